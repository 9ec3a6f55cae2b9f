"""Distributions that are made from posterior draws."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayesrel._arrays import log_sum_exp, slices
from bayesrel._checks import Array
from bayesrel.distributions.base import Continuous, Distribution
from bayesrel.distributions.coordinates import Coordinate
from bayesrel.inference.mixtures import count_tail, log_count_pmf, mix, whole_quantile


class _Listed(Distribution):
    """Values with weights, equal unless given. A value may be inf."""

    def __init__(self, label: str, values: Array, weights: Array | None = None) -> None:
        order = np.argsort(values, axis=None)
        self.label, self._values = label, np.ravel(values)[order].astype(float)
        self._weights = np.full(order.size, 1 / order.size) if weights is None else weights[order]
        self._below = np.append(0, np.cumsum(self._weights))
        self._range = Coordinate(0 if self._values[0] >= 0 else -math.inf)

    def mean(self) -> float:
        return float(self._values @ self._weights)

    def var(self) -> float:
        with np.errstate(over="ignore"):
            return float((self._values - mean) ** 2 @ self._weights) if math.isfinite(mean := self.mean()) else math.inf

    def _tail(self, x: Array, upper: bool) -> Array:
        below = self._below[np.searchsorted(self._values, x, "right")] / self._below[-1]
        return 1 - below if upper else below

    def _quantile(self, below: float, above: float) -> float:
        place = np.searchsorted(self._below[1:], below * self._below[-1] * (1 - 1e-12))
        return float(self._values[min(place, self._values.size - 1)])

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return rng.choice(self._values, size, p=self._weights / self._weights.sum())


class Drawn(_Listed, Continuous):
    """Probabilities are shares of the draws. The density is a kernel estimate, on a log axis if it is positive."""

    @cached_property
    def _kernels(self) -> tuple[Coordinate, Array, float]:
        lower = self._range.lower
        upper = (
            1 if lower == 0 and 0.98 < self._values[-1] <= 1 else math.inf
        )  # Then it is a chance, pressed against 1.
        axis = Coordinate(lower, upper, size=1.0 if lower == 0 else 10 * float(np.abs(self._values).max()))
        centres = axis.position(self._values)
        centres = centres[np.isfinite(centres)]
        if not centres.size:
            return axis, np.array([1e300]), 1.0
        spread = min(centres.std(), np.ptp(np.quantile(centres, [0.25, 0.75])) / 1.35) or centres.std()
        return axis, centres, max(0.9 * spread * centres.size**-0.2, 1e-12)

    def _density(self, x: Array) -> Array:
        axis, centres, width = self._kernels
        u, weights = axis.position(x), np.full(centres.size, self._weights[0] / (width * math.sqrt(2 * math.pi)))
        density = mix(lambda u: np.exp(-0.5 * ((u - centres) / width) ** 2), u, weights)
        return np.where(density > 0, density * np.exp(-axis.log_slope(u)), 0)


class Categorical(_Listed):
    """A whole number."""

    def pmf(self, k: ArrayLike) -> Any:
        values, places = np.unique(self._values, return_inverse=True)
        masses = np.bincount(places, self._weights)

        def mass(k: Array) -> Array:
            nearest = np.searchsorted(values, k).clip(max=values.size - 1)
            return np.where(values[nearest] == k, masses[nearest], 0)

        return self._in_range(k, mass, 0.0, 0.0)

    def logpmf(self, k: ArrayLike) -> Any:
        with np.errstate(divide="ignore"):
            return np.log(self.pmf(k))


class DrawnArray:
    """A parameter with several entries. Index it for the distribution of one; its own methods answer for all."""

    def __init__(self, label: str, draws: Array) -> None:
        self.label, self._draws, self.shape = label, draws, draws.shape[2:]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: int | tuple[int, ...]) -> Any:
        place: Any = np.index_exp[:, :] + np.index_exp[index]
        return law_of(f"{self.label}{list(place[2:])}", self._draws[place])

    def __getattr__(self, name: str) -> Callable[..., Array]:
        if name not in ("mean", "median", "std", "var", "cdf", "sf", "ppf", "isf", "interval", "pdf"):
            raise AttributeError(f"{self.label} has several entries, and no {name!r}. Pick one: {self.label}[0].")

        def for_each(*arguments: Any, **options: Any) -> Array:
            results = np.array([getattr(self[index], name)(*arguments, **options) for index in np.ndindex(self.shape)])
            return np.moveaxis(results, 0, -1).reshape(*results.shape[1:], *self.shape)

        return for_each

    def __repr__(self) -> str:
        return "\n".join(repr(self[index]) for index in np.ndindex(self.shape))


def law_of(label: str, draws: Array) -> Any:
    """For draws shaped (chain, draw, ...)."""
    if draws.ndim > 2:
        return DrawnArray(label, draws)
    return (Categorical if draws.dtype.kind in "iub" else Drawn)(label, draws)


class Gammas(Continuous):
    """A mixture of Gamma laws that share a shape."""

    def __init__(self, label: str, shape: float, means: Array, weights: Array) -> None:
        self.label, self._shape, self._means, self._weights = label, shape, means, weights

    @staticmethod
    def nodes(shape: float, count: int) -> tuple[Array, Array]:
        """Values and weights that stand for a Gamma law with mean 1. An infinite shape is the value 1."""
        if math.isinf(shape):
            return np.ones(1), np.ones(1)
        z = np.linspace(-6.5, 6.5, count)
        return special.gammaincinv(shape, special.ndtr(z)) / shape, special.softmax(-(z**2) / 2)

    def mean(self) -> float:
        return float(self._means @ self._weights)

    def var(self) -> float:
        return float((self._means**2 / self._shape + (self._means - self.mean()) ** 2) @ self._weights)

    def _tail(self, x: Array, upper: bool) -> Array:
        tail = special.gammaincc if upper else special.gammainc
        return mix(lambda x: tail(self._shape, self._shape * x / self._means), x, self._weights)

    def _density(self, x: Array) -> Array:
        shape, rates = self._shape, self._shape / self._means
        log_constants = shape * np.log(rates) - math.lgamma(shape)
        return mix(lambda x: np.exp(log_constants + special.xlogy(shape - 1, x) - rates * x), x, self._weights)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return rng.gamma(
            self._shape, rng.choice(self._means, size, p=self._weights / self._weights.sum()) / self._shape
        )


class PoissonMixture(Distribution):
    """A count that is Poisson given each draw."""

    def __init__(self, label: str, means: Array) -> None:
        with np.errstate(divide="ignore"):
            self._log_means = np.log(means)
        self.label, self._means, self._weights = label, Drawn(label, means), np.full(means.size, 1 / means.size)

    def mean(self) -> float:
        return self._means.mean()

    def var(self) -> float:
        return self._means.mean() + self._means.var()

    def pmf(self, k: ArrayLike) -> Any:
        def mass(k: Array) -> Array:
            return np.exp(log_count_pmf(k, self._log_means, math.inf))

        return self._in_range(k, lambda k: mix(mass, k, self._weights), 0.0, 0.0)

    def _tail(self, x: Array, upper: bool) -> Array:
        return mix(lambda k: count_tail(k, self._log_means, math.inf, upper), np.floor(x), self._weights)

    def _quantile(self, below: float, above: float) -> float:
        return math.inf if above == 0 and self.mean() else whole_quantile(self, below, above)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        means = self._means.rvs(size, rng)
        return np.where(means < 1e15, rng.poisson(means.clip(max=1e15)), np.round(means))


class BinomialMixture(Distribution):
    """How many of some faults are found, where their number and the chance for each are uncertain together."""

    def __init__(self, label: str, faults: Array, chances: Array, weights: Array) -> None:
        self.label = label
        self._faults, self._chances, self._weights = map(np.ravel, np.broadcast_arrays(faults, chances, weights))

    def mean(self) -> float:
        return float(self._faults * self._chances @ self._weights)

    def var(self) -> float:
        means = self._faults * self._chances
        return float((means * (1 - self._chances) + (means - self.mean()) ** 2) @ self._weights)

    def pmf(self, k: ArrayLike) -> Any:
        faults, chances = self._faults, self._chances

        def mass(k: Array) -> Array:
            log_ways = -np.log1p(faults) - special.betaln(faults - k + 1, k + 1)
            log_mass = log_ways + special.xlogy(k, chances) + special.xlog1py(faults - k, -chances)
            return np.where((k <= faults) & (k % 1 == 0), np.exp(log_mass), 0)

        return self._in_range(k, lambda k: mix(mass, k, self._weights), 0.0, 0.0)

    def _tail(self, x: Array, upper: bool) -> Array:
        def tail(k: Array) -> Array:
            more = np.where(k < self._faults, special.betainc(k + 1, self._faults - k, self._chances), 0)
            return more if upper else 1 - more

        return mix(tail, np.floor(x), self._weights)

    def _quantile(self, below: float, above: float) -> float:
        return float(self._faults.max()) if above == 0 else whole_quantile(self, below, above)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        picked = rng.choice(self._weights.size, size, p=self._weights / self._weights.sum())
        return rng.binomial(self._faults[picked].astype(int), self._chances[picked]).astype(float)


class WaitMixture(Continuous):
    """The wait for a failure. Given flat waits, `exposure` and `log_hazard` return a column for each weight.

    Moments from the order `first_infinite` up are infinite, which no finite set of draws could show.
    """

    def __init__(
        self,
        label: str,
        exposure: Callable[[Array], Array],
        log_hazard: Callable[[Array], Array],
        weights: Array,
        typical: float,
        first_infinite: float = math.inf,
    ) -> None:
        self.label, self._exposure, self._log_hazard, self._weights = label, exposure, log_hazard, weights
        self._typical, self._first_infinite = typical, first_infinite

    @cached_property
    def probability_of_never(self) -> float:
        with np.errstate(all="ignore"):
            return float(self._tail(np.array([np.inf]), upper=True)[0])

    def mean(self) -> float:
        return self._moment(1)

    def var(self) -> float:
        return second - self._moment(1) ** 2 if math.isfinite(second := self._moment(2)) else math.inf

    def _tail(self, x: Array, upper: bool) -> Array:
        def chance(waits: Array) -> Array:
            exposure = self._exposure(waits[:, 0])
            return np.exp(-exposure) if upper else -np.expm1(-exposure)

        return mix(chance, x, self._weights)

    def _log_density(self, x: Array) -> Array:
        def log_terms(waits: Array) -> Array:
            exposure = self._exposure(waits)
            return np.where(exposure < np.inf, self._log_hazard(waits) - exposure + np.log(self._weights), -np.inf)

        return np.concatenate([log_sum_exp(log_terms(x[part]), axis=1) for part in slices(x.size, self._weights.size)])

    def _density(self, x: Array) -> Array:
        return np.exp(self._log_density(x))

    def _first_guess(self) -> tuple[float, float]:
        return math.log(self._typical), 1.0

    def _moment(self, order: int) -> float:
        if order >= self._first_infinite or self.probability_of_never > 0:
            return math.inf
        median, step = self.median(), 0.2
        log_waits = np.arange(-20, 40, step)
        terms = order * np.exp(order * log_waits) * self.sf(median * np.exp(log_waits))
        return math.inf if terms[-1] > 1e-6 * terms.max() else float(terms.sum() * step * median**order)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        log_waits = math.log(self._typical) + np.sinh(np.linspace(-6, 6, 1500))
        table = self.cdf(np.exp(log_waits))
        return np.exp(np.interp(rng.random(size), table, log_waits, right=np.inf))
