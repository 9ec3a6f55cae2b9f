"""Waiting: for the next failure, and for the intensity to fall to a target."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from bayesrel._arrays import slices
from bayesrel._checks import Array
from bayesrel.inference.distribution import Continuous, require_defined
from bayesrel.inference.nodes import Nodes
from bayesrel.inference.quadrature import QuadratureError
from bayesrel.inference.target import Points

# Waits are searched from far shorter than the record to as long as a float allows, in multiples of its length.
_SEARCHED_WAITS = np.concatenate(
    [np.geomspace(1e-6, 1e-2, 5), np.geomspace(2e-2, 1e3, 60), np.geomspace(1e4, 1e250, 30)]
)


class NextFailure(Continuous):
    """The wait from the end of the record to the next failure. If faults can run out, it has mass at infinity."""

    label = "the wait for the next failure"

    def __init__(self, nodes: Nodes) -> None:
        self._nodes, self._target = nodes, nodes.target

    def mean(self) -> float:
        return self._moment(1)

    def var(self) -> float:
        second = self._moment(2)
        return second - self._moment(1) ** 2 if math.isfinite(second) else math.inf

    @cached_property
    def probability_of_never(self) -> float:
        return float(self._tail(np.array([np.inf]), upper=True)[0])

    def _log_survival(self, wait: Any, points: Points) -> Array:
        """ln P(no failure in the wait) at each point: Choi and Kim's (4.1), with any scale integrated out."""
        target, params = self._target, self._target.params(points)
        log_mean = target.curves.log_increment(target.data.end, wait, params) + target.log_mean_scale(params)
        with np.errstate(all="ignore"):
            if target.scale:
                return -target.shape * np.logaddexp(0, log_mean - math.log(target.shape))
            return -np.exp(log_mean)

    def _log_density_at(self, wait: Any, points: Points) -> Array:
        """The integrand of their (4.2): the hazard, times the chance of getting that far."""
        target, params = self._target, self._target.params(points)
        log_hazard = target.curves.log_intensity(target.data.end + wait, params) + target.log_mean_scale(params)
        log_survival = self._log_survival(wait, points)
        with np.errstate(all="ignore"):
            # Having waited that long makes a large scale less likely, which is the 1 / shape.
            return np.where(log_survival == -np.inf, -np.inf, log_hazard + (1 + 1 / target.shape) * log_survival)

    def _average(self, function: Callable[[Array, Array], Array], waits: Array) -> Array:
        (points, log_weights), averages = self._nodes.base, []
        for part in slices(waits.size, log_weights.size):
            values = function(waits[part, None], points)
            require_defined(values, log_weights, self.label)
            averages.append(np.where(np.isnan(values), 0, values) @ np.exp(log_weights))
        return np.concatenate(averages)

    def _tail(self, x: Array, upper: bool) -> Array:
        if upper:
            return self._average(lambda wait, points: np.exp(self._log_survival(wait, points)), x)
        return self._average(lambda wait, points: -np.expm1(self._log_survival(wait, points)), x)

    def _density(self, x: Array) -> Array:
        return self._average(lambda wait, points: np.exp(self._log_density_at(wait, points)), x)

    def _log_density(self, x: Array) -> Array:
        self._density(x)  # Raises if the formula is undefined there.
        return np.array([self._log_expected(self._log_density_at, wait) for wait in x])

    def _log_expected(self, function: Callable[[float, Points], Array], wait: float, **options: float) -> float:
        return self._nodes.log_expectation(lambda points: function(wait, points), **options)

    def _first_guess(self) -> tuple[float, float]:
        return math.log(self._target.data.end / (self._target.data.n + 1)), 1.0

    @cached_property
    def _far_tail(self) -> tuple[float, float, float]:
        """A very long wait, ln P(a longer one), and the power of the wait at which that chance is falling."""
        near, far = self._target.data.end * np.exp([30.0, 60.0])
        try:
            log_near, log_far = (self._log_expected(self._log_survival, wait, tolerance=0.01) for wait in (near, far))
        except QuadratureError:  # The chance is too small, or its edge too sharp, to integrate: use the grid as is.
            with np.errstate(divide="ignore"):
                log_near, log_far = np.log(self._tail(np.array([near, far]), upper=True))
        return far, log_far, (log_near - log_far) / 30 if log_far > -np.inf else math.inf

    def _moment(self, order: int) -> float:
        from scipy.integrate import quad  # Slow to import, and a fit alone never needs it.

        if self.probability_of_never > 0:
            return math.inf
        far, log_far_survival, power = self._far_tail
        if power <= order + 0.002:
            return math.inf
        median = self.median()

        def integrand(log_wait: float) -> float:
            return order * math.exp(order * log_wait) * self.sf(median * math.exp(log_wait))

        reach = math.log(far / median)
        breaks = [point for point in (-6, -2, 0, 1, 2, 4, 8, 16) if point < reach]
        body = quad(integrand, -25, reach, points=breaks, epsabs=0, epsrel=1e-8, limit=200, full_output=True)[0]
        beyond = order * math.exp(order * reach + log_far_survival) / (power - order)
        return (body + beyond) * median**order

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        target, params = self._target, self._target.params(self._nodes.draw(size, rng))
        factor = rng.gamma(target.shape, 1 / target.shape, size) if target.scale else 1.0
        with np.errstate(divide="ignore"):
            log_rise = np.log(rng.standard_exponential(size) / factor) - target.log_mean_scale(params)
        comes = log_rise < target.curves.log_increment(target.data.end, np.inf, params)
        return np.where(comes, target.curves.length_for(log_rise, target.data.end, params), np.inf)


def time_to_intensity(nodes: Nodes, chance_after: Callable[[float], float], target_rate: float, level: float) -> float:
    """The first wait after which `chance_after(wait)`, that the intensity is at most the target, reaches the level."""
    from scipy.optimize import brentq  # Slow to import, and a fit alone never needs it.

    if chance_after(0.0) >= level:
        return 0.0
    waits = nodes.target.data.end * _SEARCHED_WAITS
    # The rough chances only say where to look; each candidate is confirmed with the accurate one.
    for index in np.flatnonzero(_rough_chances(nodes, waits, target_rate) >= level - 0.05):
        if chance_after(waits[index]) >= level:
            while index > 0 and chance_after(waits[index - 1]) >= level:
                index -= 1
            low = math.log(waits[index - 1] if index else waits[0] * 1e-12)
            if chance_after(math.exp(low)) >= level:
                return 0.0
            return math.exp(
                brentq(lambda u: chance_after(math.exp(u)) - level, low, math.log(waits[index]), xtol=1e-10)
            )
    return math.inf


def _rough_chances(nodes: Nodes, waits: Array, target_rate: float) -> Array:
    target, (points, log_weights) = nodes.target, nodes.base
    params = target.params(points)
    log_means = target.curves.log_intensity(target.data.end + waits[:, None], params) + target.log_mean_scale(params)
    with np.errstate(all="ignore"):
        headroom = np.exp(math.log(target_rate) - log_means)
        met = special.gammainc(target.shape, target.shape * headroom) if target.scale else headroom >= 1
    return np.nan_to_num(np.asarray(met, dtype=float)) @ np.exp(log_weights)
