"""The rate of each draw in every step: those of the record, and simulated ones after it."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from bayesrel._checks import Array
from bayesrel.inference.history.observations import Observations
from bayesrel.inference.history.paths import Paths
from bayesrel.models.drift.steps import FINEST_PARTS, burst_shape, log_curve, steps_ahead, walk_variance


class StepRates:
    """Rates that are constant between `edges`, as (step, draw). The last step never ends."""

    def __init__(self, edges: Array, log_rates: Array, burst_factors: Array) -> None:
        self.edges = edges
        self.log_rates = log_rates.clip(-600, 600)  # So that a rate times a length of time still fits in a float.
        self.with_bursts = np.exp(self.log_rates) * burst_factors
        areas = np.cumsum(self.with_bursts[:-1] * np.diff(edges)[:, None], axis=0)
        self.areas_before = np.vstack([np.zeros_like(log_rates[0]), areas])

    def step_of(self, times: Array) -> Array:
        return np.searchsorted(self.edges, times, side="right") - 1

    def area(self, times: Array) -> Array:
        """The area under the rate up to each time, which is the expected number of failures, as (time, draw)."""
        steps = self.step_of(times)
        with np.errstate(over="ignore"):
            return self.areas_before[steps] + self.with_bursts[steps] * (times - self.edges[steps])[:, None]

    def time_of(self, areas: Array) -> Array:
        """The inverse of `area`, for the first draw."""
        steps = np.searchsorted(self.areas_before[:, 0], areas, side="right") - 1
        return self.edges[steps] + (areas - self.areas_before[steps, 0]) / self.with_bursts[steps, 0]


def future_rates(
    state: Mapping[str, Array], now: float, known_at: float, time_scale: float, ceiling: float, rng: np.random.Generator
) -> StepRates:
    """Simulate one future for each draw: a random walk from its level, times the growth curve, times bursts.

    The result's times are counted from `now`. `state["level"]` is the level at the time `known_at`, and both of those
    times are in time scales. If builds have come since `known_at`, `state["build_sd"]` is the standard deviation of
    the move that they made.
    """
    offsets = steps_ahead()
    starts = now + offsets[:, None]
    ends = np.vstack([starts[1:], 2 * starts[-1]])
    middles = (starts + ends) / 2

    previous_middles = np.vstack([[known_at], middles[:-1]])
    spreads = state["volatility"] * np.sqrt(walk_variance(previous_middles, middles))
    spreads[0] = np.hypot(spreads[0], state.get("build_sd", 0.0))
    walk = np.cumsum(spreads * rng.standard_normal(spreads.shape), axis=0)
    # Reflect the walk at the ceiling, by taking off the most that it has overshot so far (Skorokhod's map).
    overshoot = np.maximum.accumulate(walk) - math.log(ceiling)
    walk -= overshoot.clip(0)
    log_rates = state["level"] + walk + log_curve(state["trend"], starts, ends) - math.log(time_scale)

    shapes = burst_shape(state["bursts"], ends - starts)
    return StepRates(offsets * time_scale, log_rates, rng.standard_gamma(shapes) / shapes)


def with_fine_bursts(rates: StepRates, bursts: Array, time_scale: float, rng: np.random.Generator) -> StepRates:
    """One draw's rates again, with a burst factor for every part of a step that a fit could look at.

    Gamma shapes add up, so a whole step's count has the same distribution as before. But its failures now bunch
    together. If they were spread evenly, a fit that cut the step finer would conclude that the bursts are small.
    """
    starts = np.linspace(rates.edges[:-1], rates.edges[1:], FINEST_PARTS, endpoint=False, axis=1)
    edges = np.append(starts, rates.edges[-1])
    shapes = burst_shape(bursts, np.diff(edges) / time_scale)
    factors = np.append(rng.standard_gamma(shapes) / shapes, 1)  # The last step never ends, so its bursts average out.
    return StepRates(edges, rates.log_rates[rates.step_of(edges)], factors[:, None])


class DriftPaths(Paths):
    """The intensity is the rate without its bursts. Counts, waits and m(t) have them.

    The past and the future are each made by a function, when first needed.
    """

    def __init__(
        self, observed: Observations, size: int, past: Callable[[], StepRates], future: Callable[[], StepRates]
    ) -> None:
        super().__init__(observed, size, seed=0)
        self._past, self._make_future = past, future

    def log_intensity(self, times: Array) -> Array:
        values = self._future.log_rates[self._future.step_of(self._ahead(times))]
        early = times < self.observed.end
        if early.any():
            past = self._past()
            values[early] = past.log_rates[past.step_of(times[early])]
        return values

    def cumulative(self, times: Array) -> Array:
        before = self._past().area(np.minimum(times, self.observed.end)) if self.observed.end else 0
        return before + self._future.area(self._ahead(times))

    def exposure(self, starts: Array, lengths: Array) -> Array:
        ahead = self._ahead(starts)
        return self._future.area(ahead + lengths) - self._future.area(ahead)

    def log_hazard(self, waits: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self._future.with_bursts[self._future.step_of(waits)])

    @cached_property
    def _future(self) -> StepRates:
        return self._make_future()

    def _ahead(self, times: Array) -> Array:
        return (times - self.observed.end).clip(0)
