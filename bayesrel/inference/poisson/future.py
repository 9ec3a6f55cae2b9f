"""Failures that have not happened yet: expected counts and quiet spells, for many stretches of time at once."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bayesrel._arrays import slices
from bayesrel._checks import Array
from bayesrel.distributions.base import require_defined
from bayesrel.inference.moments import Moments
from bayesrel.inference.poisson.nodes import Nodes, Weighted
from bayesrel.inference.poisson.target import Points, Target


def log_mean_count(target: Target, start: Any, length: Any, points: Points, frozen: bool = False) -> Array:
    """ln of the failures expected in a stretch, at each point. If `frozen`, the intensity stays as it starts."""
    params, log_scale = target.at(points)
    with np.errstate(all="ignore"):
        if frozen:
            rise = np.where(np.greater(length, 0), target.curves.log_intensity(start, params) + np.log(length), -np.inf)
        else:
            rise = target.curves.log_increment(start, length, params)
        return rise + log_scale


def log_no_failure(log_mean: Array, shape: float) -> Array:
    """For a Poisson count whose mean is Gamma with this shape. An infinite shape is a known mean."""
    with np.errstate(all="ignore"):
        return -np.exp(log_mean) if math.isinf(shape) else -shape * np.logaddexp(0, log_mean - math.log(shape))


def average(function: Callable[..., Array], nodes: Weighted, label: str, *arguments: Array) -> Array:
    """The posterior mean of function(*arguments, points), for each entry of these flat arrays."""
    averages = [np.empty(0)]
    for part in slices(arguments[0].size, nodes.log_weights.size):
        with np.errstate(over="ignore"):
            values = function(*(argument[part, None] for argument in arguments), nodes.points)
        require_defined(values, nodes.log_weights, label)
        averages.append(np.where(np.isnan(values), 0, values) @ np.exp(nodes.log_weights))
    return np.concatenate(averages)


class Future:
    """Each method takes flat arrays of the starts and lengths of some stretches."""

    def __init__(self, nodes: Nodes) -> None:
        self._nodes, self._target = nodes, nodes.target
        self._trusted_until = {False: 0.0, True: 0.0}

    def quiet_chances(self, starts: Array, lengths: Array, frozen: bool) -> Array:
        def chance(start: Array, length: Array, points: Points) -> Array:
            log_mean = log_mean_count(self._target, start, length, points, frozen)
            return np.exp(log_no_failure(log_mean, self._target.shape))

        return average(chance, self._nodes.base, "the reliability", starts, lengths).clip(0, 1)

    def expected_counts(self, starts: Array, lengths: Array, frozen: bool) -> Array:
        log_mean, label = partial(log_mean_count, self._target, frozen=frozen), "the expected number of failures"

        def carefully(index: int) -> float:
            return Moments(label, self._nodes, partial(log_mean, starts[index], lengths[index]), math.inf).mean

        means = average(lambda *where: np.exp(log_mean(*where)), self._nodes.base, label, starts, lengths)
        # A mean can rest on a tail that the posterior's own grid leaves out. The furthest stretch is most at risk.
        ends = np.where(lengths > 0, starts + lengths, 0)
        if ends.max(initial=0) > self._trusted_until[bool(frozen)]:
            last = int(ends.argmax())
            if not (math.isfinite(means[last]) and math.isclose(carefully(last), means[last], rel_tol=1e-5)):
                return np.array([carefully(index) for index in range(starts.size)])
            self._trusted_until[bool(frozen)] = ends[last]
        return means
