"""The wait for a failure."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel._checks import Array
from bayesrel.distributions.base import Continuous
from bayesrel.inference.mixtures import count_tail, log_count_pmf
from bayesrel.inference.poisson.future import average, log_mean_count, log_no_failure
from bayesrel.inference.poisson.nodes import Nodes, Weighted
from bayesrel.inference.poisson.target import Points
from bayesrel.inference.quadrature.grid import QuadratureError


class Wait(Continuous):
    """The wait from `start` to the k-th failure after it. If faults can run out, it has mass at infinity."""

    def __init__(self, label: str, nodes: Nodes, start: float, k: int) -> None:
        self.label, self._nodes, self._target, self._start, self._k = label, nodes, nodes.target, start, k

    def mean(self) -> float:
        return self._moment(1)

    def var(self) -> float:
        second = self._moment(2)
        return second - self._moment(1) ** 2 if math.isfinite(second) else math.inf

    @cached_property
    def probability_of_never(self) -> float:
        return float(self._tail(np.array([np.inf]), upper=True)[0])

    def _log_mean(self, wait: Any, points: Points) -> Array:
        return log_mean_count(self._target, self._start, wait, points)

    def _log_survival(self, wait: Any, points: Points) -> Array:
        """ln P(fewer than k failures in the wait) at each point. For k = 1 it is Choi and Kim's (4.1)."""
        log_mean, shape, most = self._log_mean(wait, points), self._target.shape, np.array(self._k - 1.0)
        if self._k == 1:
            return log_no_failure(log_mean, shape)
        with np.errstate(all="ignore"):  # Where the sum underflows, its last term is most of it.
            return np.maximum(np.log(count_tail(most, log_mean, shape, False)), log_count_pmf(most, log_mean, shape))

    def _log_density_at(self, wait: Any, points: Points) -> Array:
        """The integrand of their (4.2): the chance of k - 1 failures so far, times the hazard of one more."""
        target, params, log_mean = self._target, self._target.params(points), self._log_mean(wait, points)
        log_rate = target.curves.log_intensity(self._start + wait, params) + target.log_mean_scale(params)
        with np.errstate(all="ignore"):
            # What has happened during the wait is evidence about the scale.
            learned = math.log1p((self._k - 1) / target.shape) - np.logaddexp(0, log_mean - math.log(target.shape))
            log_chance = log_count_pmf(np.array(self._k - 1.0), log_mean, target.shape)
            return np.where(log_chance == -np.inf, -np.inf, log_rate + learned + log_chance)

    @cached_property
    def _points(self) -> Weighted:
        """The wait for a late failure is sharp at each node, so it needs closer nodes than the posterior did."""
        if self._k == 1:
            return self._nodes.base
        spread = math.sqrt(1 / self._target.shape + 1 / self._k)
        waits = self._target.data.end * np.geomspace(1e-4, 1e8, 25)
        points, log_weights = self._nodes.base
        near = np.abs(self._log_mean(waits[:, None], points) - math.log(self._k)) < 2 + 3 * spread
        telling = waits[np.argsort(near @ np.exp(log_weights), kind="stable")[-4:]]

        def resolved(wait: float) -> Weighted:
            return self._nodes.resolving(lambda points: self._log_mean(wait, points), lambda _: spread)

        return max(map(resolved, telling), key=lambda nodes: nodes.log_weights.size)

    def _average(self, function: Callable[[Array, Array], Array], waits: Array) -> Array:
        return average(function, self._points, self.label, waits)

    def _tail(self, x: Array, upper: bool) -> Array:
        def chance(wait: Array, points: Array) -> Array:
            if upper or self._k == 1:
                log_survival = self._log_survival(wait, points)
                return np.exp(log_survival) if upper else -np.expm1(log_survival)
            return count_tail(np.array(self._k - 1.0), self._log_mean(wait, points), self._target.shape, True)

        return self._average(chance, x)

    def _density(self, x: Array) -> Array:
        return self._average(lambda wait, points: np.exp(self._log_density_at(wait, points)), x)

    def _log_density(self, x: Array) -> Array:
        self._density(x)  # Raises if the formula is undefined there.
        return np.array([self._log_expected(self._log_density_at, wait) for wait in x])

    def _log_expected(self, function: Callable[[float, Points], Array], wait: float, **options: float) -> float:
        return self._nodes.log_expectation(lambda points: function(wait, points), **options)

    def _first_guess(self) -> tuple[float, float]:
        return math.log(self._k * self._target.data.end / (self._target.data.n + 1)), 1.0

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

    def _has_heavy_part(self, order: int) -> bool:
        """Whether any parameter values that the posterior allows, however unlikely, make the moment infinite."""
        points, log_weights = self._nodes.base
        centre = points[:, [log_weights.argmax()]]
        if centre.size:
            centre = np.hstack([centre + np.outer(axis, np.linspace(-30, 30, 13)) for axis in np.eye(centre.size)])
        log_survivals = self._log_survival(self._target.data.end * np.exp([[75.0], [150.0], [300.0], [600.0]]), centre)
        with np.errstate(invalid="ignore"):
            near, far = (log_survivals[0::2] - log_survivals[1::2]) / [[75], [300]]
            # A power that keeps falling is a tail in ln t, which no moment survives.
            return bool(np.any(np.isfinite(self._target(centre) + far) & ((far <= order) | (far < 0.4 * near))))

    def _moment(self, order: int) -> float:
        from scipy.integrate import quad  # Slow to import, and a fit alone never needs it.

        if self.probability_of_never > 0 or self._has_heavy_part(order):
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
            log_rise = np.log(rng.standard_gamma(self._k, size) / factor) - target.log_mean_scale(params)
        comes = log_rise < target.curves.log_increment(self._start, np.inf, params)
        return np.where(comes, target.curves.length_for(log_rise, self._start, params), np.inf)
