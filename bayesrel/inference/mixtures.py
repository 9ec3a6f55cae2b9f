"""Posterior distributions of parameters, rates and counts, as mixtures over the nodes."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayesrel._arrays import slices
from bayesrel._checks import Array
from bayesrel.distributions.base import Continuous, Distribution
from bayesrel.distributions.coordinates import Coordinate
from bayesrel.inference.moments import Moments
from bayesrel.inference.poisson.nodes import DrawnNodes, Kernels, Nodes, OfPoints


class _ScaleMixture(Distribution):
    """At each node there is a mean, exp(log_mean), and a Gamma-distributed factor around it."""

    def __init__(self, label: str, nodes: Nodes, log_mean: OfPoints) -> None:
        self.label, self._nodes, self._log_mean = label, nodes, log_mean
        self._shape = nodes.target.shape
        self._moments = Moments(label, nodes, log_mean, self._shape)

    def mean(self) -> float:
        return self._moments.mean

    def _relative_spread(self, log_means: Array) -> Array | float:
        return self._shape**-0.5

    @cached_property
    def _components(self) -> tuple[Array, Array]:
        """Log means and weights, close enough together that the mixture shows no lumps."""
        points, log_weights = self._nodes.resolving(self._log_mean, self._relative_spread)
        log_means = np.broadcast_to(self._log_mean(points), log_weights.shape)
        defined = ~np.isnan(log_means)
        return log_means[defined], np.exp(log_weights[defined])

    def _draw_means(self, size: int, rng: np.random.Generator) -> Array:
        log_means, weights = self._components
        with np.errstate(over="ignore"):
            means = np.exp(rng.choice(log_means, size, p=weights / weights.sum()))
        return means * rng.gamma(self._shape, 1 / self._shape, size) if math.isfinite(self._shape) else means


class GammaMixture(_ScaleMixture, Continuous):
    """The scale, or anything proportional to it."""

    def var(self) -> float:
        return self._moments.variance

    def _tail(self, x: Array, upper: bool) -> Array:
        log_means, weights = self._components
        tail = special.gammaincc if upper else special.gammainc
        return mix(lambda x: tail(self._shape, self._shape * _ratio(x, log_means)), x, weights)

    def _density(self, x: Array) -> Array:
        (log_means, weights), shape = self._components, self._shape

        def component(x: Array) -> Array:
            log_rates = math.log(shape) - log_means
            exponent = shape * (log_rates - _ratio(x, log_means)) + special.xlogy(shape - 1, x) - math.lgamma(shape)
            return np.where(np.isfinite(log_means), np.exp(exponent), 0)

        return mix(component, x, weights)

    def _first_guess(self) -> tuple[float, float]:
        log_means, weights = self._components
        return float(np.clip(log_means[weights.argmax()], -600, 600)), 0.5

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return self._draw_means(size, rng)


class LogGammaMixture(_ScaleMixture, Continuous):
    """A parameter whose exponential is the scale."""

    _range = Coordinate(-math.inf, math.inf)

    def __init__(self, label: str, nodes: Nodes, log_mean: OfPoints) -> None:
        super().__init__(label, nodes, log_mean)
        self._moments = Moments.of_values(label, nodes, log_mean)

    def mean(self) -> float:
        return self._moments.mean + float(special.digamma(self._shape)) - math.log(self._shape)

    def var(self) -> float:
        return self._moments.variance + float(special.polygamma(1, self._shape))

    def _tail(self, x: Array, upper: bool) -> Array:
        log_means, weights = self._components
        tail = special.gammaincc if upper else special.gammainc
        return mix(lambda x: tail(self._shape, self._shape * np.exp(x - log_means)), x, weights)

    def _density(self, x: Array) -> Array:
        (log_means, weights), shape = self._components, self._shape
        log_constant = shape * math.log(shape) - math.lgamma(shape)
        return mix(lambda x: np.exp(log_constant + shape * (x - log_means - np.exp(x - log_means))), x, weights)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        log_means, weights = self._components
        return rng.choice(log_means, size, p=weights / weights.sum()) + np.log(
            rng.gamma(self._shape, 1 / self._shape, size)
        )


class CountMixture(_ScaleMixture):
    """A number of failures: negative binomial at each node, or Poisson if no scale was integrated out."""

    def var(self) -> float:
        return self._moments.variance + self._moments.mean

    def pmf(self, k: ArrayLike) -> Any:
        log_means, weights = self._components
        return self._in_range(k, lambda k: mix(lambda k: np.exp(self._log_pmf(k, log_means)), k, weights), 0.0, 0.0)

    def logpmf(self, k: ArrayLike) -> Any:
        def one(count: Array) -> float:
            return self._nodes.log_expectation(lambda points: self._log_pmf(count, self._log_mean(points)))

        return self._in_range(k, lambda counts: np.array([one(count) for count in counts]), -np.inf, -np.inf)

    def _log_pmf(self, k: Array, log_means: Array) -> Array:
        return log_count_pmf(k, log_means, self._shape)

    def _tail(self, x: Array, upper: bool) -> Array:
        log_means, weights = self._components
        return mix(lambda k: count_tail(k, log_means, self._shape, upper), np.floor(x), weights)

    def _relative_spread(self, log_means: Array) -> Array | float:
        return np.sqrt(1 / self._shape + np.exp(-log_means))

    def _quantile(self, below: float, above: float) -> float:
        if above == 0 and self._components[0].max() > -np.inf:
            return math.inf
        return whole_quantile(self, below, above)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        means = self._draw_means(size, rng)
        countable = means < 1e15
        return np.where(countable, rng.poisson(np.where(countable, means, 0)), np.round(means))


class Smoothed(Continuous):
    """A quantity that each node determines outright. `position` gives its place on the axis `coordinate`."""

    def __init__(self, label: str, nodes: Nodes, position: OfPoints, coordinate: Coordinate, moments: Moments) -> None:
        self.label, self._nodes, self._position, self._range, self._moments = (
            label,
            nodes,
            position,
            coordinate,
            moments,
        )

    def mean(self) -> float:
        return self._moments.mean

    def var(self) -> float:
        return self._moments.variance

    @cached_property
    def _bumps(self) -> Kernels:
        centres, widths, weights = self._nodes.bumps(self._position)
        return Kernels(np.nan_to_num(centres, posinf=1e300, neginf=-1e300), np.maximum(widths, 1e-13), weights)

    def _tail(self, x: Array, upper: bool) -> Array:
        centres, widths, weights = self._bumps
        u = self._range.position(x).clip(-1e299, 1e299)
        if isinstance(self._nodes, DrawnNodes):  # Draws are counted, not smoothed.
            return mix(lambda u: (centres > u) == upper, u, weights)
        return mix(lambda u: special.ndtr((centres - u if upper else u - centres) / widths), u, weights)

    def _density(self, x: Array) -> Array:
        centres, widths, weights = self._bumps
        u = self._range.position(x)
        density = mix(lambda u: np.exp(-0.5 * ((u - centres) / widths) ** 2), u, weights / widths)
        return np.where(density > 0, density * np.exp(-self._range.log_slope(u)) / math.sqrt(2 * math.pi), 0)

    def _first_guess(self) -> tuple[float, float]:
        return float(np.clip(self._bumps.centres[self._bumps.weights.argmax()], -600, 600)), 0.1

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return self._range.value(np.broadcast_to(self._position(self._nodes.draw(size, rng)), size))


def whole_quantile(law: Distribution, below: float, above: float) -> float:
    """By doubling and then halving."""

    def reached(k: int) -> bool:
        return bool(law.cdf(k) >= below if below <= above else law.sf(k) <= above)

    low, high = -1, 0
    while not reached(high):
        if high > 1e100:
            return math.inf
        low, high = high, 2 * high + 1 if high < 2**20 else high * 2**20
    while high - low > max(1, high >> 40):
        middle = (low + high) // 2
        low, high = (low, middle) if reached(middle) else (middle, high)
    return float(high)


def log_count_pmf(k: Array, log_means: Array, shape: Any) -> Array:
    """Of a negative binomial count, or a Poisson one if the shape is infinite."""
    with np.errstate(all="ignore"):
        log_power = np.where(k > 0, k * log_means, 0)
        if np.isinf(shape).all():
            log_mass = log_power - np.exp(log_means) - special.gammaln(k + 1)
        else:
            log_ways = -np.log(shape + k) - special.betaln(shape, k + 1) - k * np.log(shape)
            log_mass = log_ways + log_power - (shape + k) * np.logaddexp(0, log_means - np.log(shape))
    return np.where((k % 1 == 0) & (log_means != np.inf), log_mass, -np.inf)


def count_tail(k: Array, log_means: Array, shape: Any, upper: bool) -> Array:
    """P(count > k) or P(count <= k), for the same laws."""
    if np.isinf(shape).all():
        return (special.gammainc if upper else special.gammaincc)(k + 1, np.exp(log_means))
    log_odds = log_means - np.log(shape)
    if not upper:
        return special.betainc(shape, k + 1, special.expit(-log_odds))
    # Near 1, the chance of a failure has lost the digits that its complement keeps.
    small, direct = log_odds < 18, special.betainc(k + 1, shape, special.expit(log_odds))
    return direct if small.all() else np.where(small, direct, 1 - count_tail(k, log_means, shape, False))


def mix(component: Callable[[Array], Any], x: Array, weights: Array) -> Array:
    """The weighted sum of the components at each x. `component` takes a column of x and returns a row for each."""
    return np.concatenate([component(x[part, None]) @ weights for part in slices(x.size, weights.size)])


def _ratio(x: Array, log_means: Array) -> Array:
    """x / mean, where a mean of 0 lies below every x."""
    return np.where(log_means == -np.inf, np.inf, np.exp(np.log(x) - log_means))
