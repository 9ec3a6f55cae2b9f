"""The wait for a failure."""

import math
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from bayesrel._checks import Array
from bayesrel.distributions.base import Continuous
from bayesrel.distributions.counts import count_tail, log_count_pmf, log_no_failure
from bayesrel.distributions.nodes import Nodes, Weighted, average


class Arrivals(Protocol):
    """Failures from now on. At each node they are a Poisson process, whose rate has a Gamma factor of this `shape`."""

    nodes: Nodes
    shape: float
    span: float
    """The length of the record, which sets the scale of every search."""
    mean_gap: float

    def log_mean_count(self, wait: Array | float, points: Array) -> Array:
        """ln of the failures expected during the wait."""

    def log_mean_rate(self, wait: Array | float, points: Array) -> Array:
        """ln of the slope of that number."""

    def draw_waits(self, k: int, size: int, rng: np.random.Generator) -> Array:
        """Independent waits for the k-th failure."""


class Wait(Continuous):
    """The wait for the k-th failure from now. If faults can run out, it has mass at infinity.

    Moments from the order `first_infinite` up are known to be infinite, which a finite set of nodes may not show.
    """

    def __init__(self, label: str, arrivals: Arrivals, k: int = 1, first_infinite: float = math.inf) -> None:
        self.label = label
        self._arrivals, self._nodes, self._shape = arrivals, arrivals.nodes, arrivals.shape
        self._k = k
        self._before = np.array(k - 1.0)
        self._first_infinite = first_infinite

    def mean(self) -> float:
        return self._mean

    def var(self) -> float:
        return self._mean_square - self._mean**2 if math.isfinite(self._mean_square) else math.inf

    @cached_property
    def probability_of_never(self) -> float:
        return float(self._tail(np.array([np.inf]), upper=True)[0])

    def search_start(self) -> tuple[float, float]:
        return math.log(self._k * self._arrivals.mean_gap), 1.0

    def _log_survival_at(self, wait: Array | float, points: Array) -> Array:
        """ln P(fewer than k failures in the wait) at each point. For k = 1 it is Choi and Kim's (4.1)."""
        log_mean = self._arrivals.log_mean_count(wait, points)
        if self._k == 1:
            return log_no_failure(log_mean, self._shape)
        with np.errstate(all="ignore"):  # Where the sum underflows, its last term is most of it.
            log_sum = np.log(count_tail(self._before, log_mean, self._shape, upper=False))
            return np.maximum(log_sum, log_count_pmf(self._before, log_mean, self._shape))

    def _log_density_at(self, wait: Array | float, points: Array) -> Array:
        """The integrand of their (4.2): the chance of k - 1 failures so far, times the hazard of one more."""
        log_mean = self._arrivals.log_mean_count(wait, points)
        log_rate = self._arrivals.log_mean_rate(wait, points)
        with np.errstate(all="ignore"):
            # What has happened during the wait is evidence about the Gamma factor.
            learned = math.log1p((self._k - 1) / self._shape) - np.logaddexp(0, log_mean - math.log(self._shape))
            log_chance = log_count_pmf(self._before, log_mean, self._shape)
            return np.where(log_chance == -np.inf, -np.inf, log_rate + learned + log_chance)

    @cached_property
    def _points(self) -> Weighted:
        """The wait for a late failure is sharp at each node, so it needs closer nodes than the posterior did."""
        if self._k == 1:
            return self._nodes.base
        log_mean = self._arrivals.log_mean_count
        spread = math.sqrt(1 / self._shape + 1 / self._k)
        waits = self._arrivals.span * np.geomspace(1e-4, 1e8, 25)
        points, log_weights = self._nodes.base
        near = np.abs(log_mean(waits[:, None], points) - math.log(self._k)) < 2 + 3 * spread
        likeliest = waits[np.argsort(near @ np.exp(log_weights), kind="stable")[-4:]]
        grids = (self._nodes.resolving(partial(log_mean, wait), lambda _: spread) for wait in likeliest)
        return max(grids, key=lambda grid: grid.log_weights.size)

    def _tail(self, x: Array, upper: bool) -> Array:
        def chance(wait: Array, points: Array) -> Array:
            if upper:
                return np.exp(self._log_survival_at(wait, points))
            if self._k == 1:
                return -np.expm1(self._log_survival_at(wait, points))
            return count_tail(self._before, self._arrivals.log_mean_count(wait, points), self._shape, upper=True)

        return average(chance, self._points, self.label, x)

    def _density(self, x: Array) -> Array:
        return average(lambda wait, points: np.exp(self._log_density_at(wait, points)), self._points, self.label, x)

    def _log_density(self, x: Array) -> Array:
        self._density(x)  # Raises if the formula is undefined there.
        return np.array([self._nodes.log_expectation(partial(self._log_density_at, wait)) for wait in x])

    @cached_property
    def _far_tail(self) -> tuple[float, float, float]:
        """A very long wait, ln P(a longer one), and the power of the wait at which that chance is falling."""
        near, far = self._arrivals.span * np.exp([30.0, 60.0])
        log_near = self._nodes.log_expectation(partial(self._log_survival_at, near), rough=True)
        log_far = self._nodes.log_expectation(partial(self._log_survival_at, far), rough=True)
        return far, log_far, (log_near - log_far) / 30 if log_far > -np.inf else math.inf

    def _has_heavy_part(self, order: int) -> bool:
        """Whether any parameter values that the posterior allows, however unlikely, make the moment infinite."""
        waits = self._arrivals.span * np.exp([[75.0], [150.0], [300.0], [600.0]])
        log_survivals = self._log_survival_at(waits, self._nodes.extremes())
        with np.errstate(invalid="ignore"):
            near_power, far_power = (log_survivals[0::2] - log_survivals[1::2]) / [[75], [300]]
            # A power that keeps falling is a tail in ln t, which no moment survives.
            heavy = (far_power <= order) | (far_power < 0.4 * near_power)
        return bool(np.any(np.isfinite(far_power) & heavy))

    @cached_property
    def _mean(self) -> float:
        return self._moment(1)

    @cached_property
    def _mean_square(self) -> float:
        return self._moment(2)

    def _moment(self, order: int) -> float:
        """E[W^order] is the integral of order w^(order - 1) P(W > w), which is taken in ln w."""
        from scipy.integrate import quad  # Slow to import, and a fit alone never needs it.

        if order >= self._first_infinite or self.probability_of_never > 0 or self._has_heavy_part(order):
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
        return self._arrivals.draw_waits(self._k, size, rng)
