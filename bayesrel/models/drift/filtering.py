"""The filter: Kitagawa's (1987) recursion on a grid of levels, for every set of parameters at once.

The level of a step is ln of its rate, with the growth curve taken off. It is a random walk, so the filter
alternates two moves: spread the level's distribution by one step of the walk, then weigh it by the count that came.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bayesrel._checks import Array
from bayesrel._progress import checkpoint
from bayesrel.distributions.counts import log_count_pmf
from bayesrel.distributions.priors import Prior
from bayesrel.models.drift.axes import quantile
from bayesrel.models.drift.steps import Steps, burst_shape

_WIDEST_SPACING, _MOST_LEVELS = 0.2, 500
# A floor under every chance. It keeps products above the smallest float, where arithmetic is slow.
_LEAST = 1e-100
# A strict filter, which checks an ordinary one, has this many times the levels, and this floor.
_STRICT_FINENESS, _STRICT_LEAST = 3, 1e-150


class Update(NamedTuple):
    """One step of the filter. Arrays are (volatility, bursts, trend), and then the level for a distribution."""

    predicted: Array
    filtered: Array
    log_chances: Array
    """ln p(this step's count | those before it)."""


class GridFilter:
    """`rate` is the prior of the rate at time 0, in the data's unit. Each trend has a row of `levels` of its own.

    `jump` has a value for each volatility: the standard deviation of the level's move at a new build.
    """

    def __init__(
        self,
        steps: Steps,
        rate: Prior | float,
        time_scale: float,
        volatility: Array,
        bursts: Array,
        trend: Array,
        jump: Array | float = 0.0,
        *,
        strict: bool = False,
    ) -> None:
        self.steps = steps
        self.log_curves = steps.log_curves(trend)
        self.shape = volatility.size, bursts.size, trend.size
        self._volatility, self._bursts = volatility, bursts
        self._jump = jump
        self._rate, self._time_scale = rate, time_scale
        self._least = _STRICT_LEAST if strict else _LEAST
        self.levels, self.spacing = self._lay_out(_STRICT_FINENESS if strict else 1)
        self.first = self._prior_chances() + self._least

    def log_means(self, step: int) -> Array:
        """ln of the count that each (trend, level) expects in a step."""
        return self.levels + self.log_curves[step, :, None] + math.log(self.steps.lengths[step])

    def burst_shapes(self, step: int) -> Array:
        """Shaped to broadcast against (bursts, trend, level)."""
        return burst_shape(self._bursts, self.steps.lengths[step])[:, None, None]

    def forward(self) -> Iterator[Update]:
        chances = np.broadcast_to(self.first, (*self.shape, self.levels.shape[1]))
        for step, count in enumerate(self.steps.counts):
            checkpoint()
            rows = chances.reshape(self.shape[0], -1, chances.shape[-1])
            predicted = (rows @ self._transitions(step)).reshape(chances.shape)

            log_likelihoods = log_count_pmf(count, self.log_means(step), self.burst_shapes(step))
            log_top = log_likelihoods.max(axis=-1, keepdims=True)
            chances = predicted * (np.exp(log_likelihoods - log_top) + self._least)
            totals = chances.sum(axis=-1, keepdims=True)
            chances /= totals
            chances += self._least
            yield Update(predicted, chances, (np.log(totals) + log_top)[..., 0])

    def backward(self, nodes: tuple[Array, ...], last: Array, rng: np.random.Generator) -> Array:
        """Whole paths that end at these places, by backward sampling (Carter and Kohn, 1994).

        The result is (time, draw) places among the levels: for time 0, and then for each step.
        """
        earlier = [np.broadcast_to(self.first, (*self.shape, self.levels.shape[1]))]
        earlier += [update.filtered for update in self.forward()][:-1]
        path = [last]
        for step in reversed(range(len(earlier))):
            path.append(pick(earlier[step][nodes] * self._transitions(step)[nodes[0], path[-1]], rng))
        return np.array(path[::-1])

    def _transitions(self, step: int) -> Array:
        """(volatility, from, to). Each matrix is symmetric."""
        walk = self._volatility**2 * self.steps.walk_variances[step]
        variances = (walk + self._jump**2 * self.steps.new_builds[step]) / self.spacing**2
        size = self.levels.shape[1]
        kernels = np.array([_kernel(variance, size, self._least) for variance in variances])
        both_ways = np.hstack([kernels[:, :0:-1], kernels])
        return sliding_window_view(both_ways, size, axis=1)[:, ::-1].copy()

    def _prior_levels(self, z: list[float]) -> Array:
        return np.log(quantile(self._rate, np.array(z)).clip(1e-300, 1e300)) + math.log(self._time_scale)

    def _prior_spread(self) -> float:
        """About the standard deviation of the level at time 0."""
        below, above = self._prior_levels([-1, 1])
        return (above - below) / 2

    def _lay_out(self, fineness: int) -> tuple[Array, float]:
        """Around the levels that the counts suggest, and as far as the prior, whose median is on the grid."""
        counts = self.steps.counts[:, None]
        suggested = np.log((counts + 0.5) / self.steps.lengths[:, None]) - self.log_curves
        low = (suggested - 1.5 - 6 / np.sqrt(1 + counts)).min(axis=0)
        high = suggested.max(axis=0) + 3
        prior_low, median, prior_high = self._prior_levels([-4.5, 0, 4.5])
        if min(counts.sum(), counts.size) < 5:  # So short a record may leave the prior much as it was.
            low = np.minimum(low, np.maximum(prior_low, low - 40))
            high = np.maximum(high, np.minimum(prior_high, high + 40))
        low = np.minimum(low, prior_high - 2)
        high = np.maximum(high, prior_low + 2)

        width = float((high - low).max())
        spacing = min(self._sharpest(), _WIDEST_SPACING)
        if isinstance(self._rate, Prior):  # The grid must follow the prior too, and its edges above all.
            spacing = min(spacing, self._prior_spread() / (8 if _is_bounded(self._rate) else 1.5))
        spacing = max(spacing, width / _MOST_LEVELS) / fineness
        low = median + spacing * np.floor((low - median) / spacing)
        return low[:, None] + spacing * np.arange(math.ceil(width / spacing) + 2), spacing

    def _sharpest(self) -> float:
        """About the least standard deviation that the level will have, as a Kalman filter would find it."""
        counts = self.steps.counts
        volatility, bursts = np.quantile(self._volatility, 0.35), np.quantile(self._bursts, 0.35)
        noise = 1 / (counts.max() + 1) + bursts**2
        if_steady = 1 / (counts.sum() + 1) + bursts**2 / counts.size
        if_moving = min(volatility * math.sqrt(noise * self.steps.walk_variances.mean()), noise)
        return math.sqrt(max(if_steady, if_moving))

    def _prior_chances(self) -> Array:
        """(trend, level) at time 0. A prior that is narrower than the grid keeps its variance on three points."""
        (median,) = self._prior_levels([0])
        spread = self._prior_spread() / self.spacing
        if isinstance(self._rate, float) or spread < 0.7:
            distances = np.round(np.abs(self.levels - median) / self.spacing).astype(int)
            return _kernel(spread**2, distances.max() + 2, self._least)[distances]
        rates = np.exp(self.levels) / self._time_scale
        half_cell = math.exp(self.spacing / 2)
        if _is_bounded(self._rate):  # A density at the points would miss where in a cell the prior stops.
            chances = self._rate.cdf(rates * half_cell) - self._rate.cdf(rates / half_cell)
        else:
            chances = self._rate.pdf(rates) * rates * self.spacing
        if not self.steps.counts.any() and self._prior_levels([-4.5])[0] < self.levels.min():
            chances[:, 0] = self._rate.cdf(rates[:, 0] * half_cell)  # All lower rates explain silence equally well.
        return chances


def _is_bounded(prior: Prior) -> bool:
    return prior.support() != (0, math.inf)


def _kernel(variance: float, size: int, least: float) -> Array:
    """The chance of a move by 0, 1, 2, ... points in one direction. The variance is in squared points."""
    if variance < 0.5:  # A normal curve sampled so coarsely would have too little variance.
        return np.concatenate([[1 - variance, variance / 2], np.zeros(size - 2)])
    exponents = -(np.arange(size) ** 2) / (2 * variance)
    return np.exp(exponents.clip(math.log(least))) / math.sqrt(2 * math.pi * variance)


def pick(weights: Array, rng: np.random.Generator) -> Array:
    """A column for each row, with chances in proportion to the weights."""
    totals = np.cumsum(weights, axis=1)
    return (totals < rng.random((len(totals), 1)) * totals[:, -1:]).sum(axis=1)
