"""Prior distributions.

A proper prior has the methods of a frozen scipy.stats law. Its log density is written out here because a fit calls
it many times, and importing scipy.stats takes longer than a hundred fits.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, gammaincinv, gammaln, ndtri, xlog1py, xlogy

from bayesrel._checks import Array, inner_probability, number, positive
from bayesrel.errors import BayesrelError

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_SCIPY_METHODS = ("mean", "median", "std", "var", "cdf", "sf", "ppf", "isf", "interval", "rvs", "pmf", "logpmf")


class Prior(ABC):
    """What is believed about one parameter before the data are seen."""

    discrete = False

    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @abstractmethod
    def _log_density(self, x: Array) -> Array:
        """The log density at points inside the support."""

    @abstractmethod
    def _freeze(self, stats: Any) -> Any: ...

    @property
    def proper(self) -> bool:
        """Whether the density has a finite area."""
        return True

    def logpdf(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        lower, upper = self.support()
        with np.errstate(all="ignore"):
            return np.where((x < lower) | (x > upper) | np.isinf(x), -np.inf, self._log_density(x))[()]

    def pdf(self, x: ArrayLike) -> Array:
        return np.exp(self.logpdf(x))

    @cached_property
    def _law(self) -> Any:
        if not self.proper:
            raise BayesrelError(f"{self} has infinite area, so it has no mean, quantiles or draws. Give it limits.")
        from scipy import stats

        return self._freeze(stats)

    def __getattr__(self, name: str) -> Any:
        if name not in _SCIPY_METHODS:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return lambda *args, **kwargs: getattr(self._law, name)(*args, **kwargs)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_SCIPY_METHODS]

    def __repr__(self) -> str:
        settings = [(field.name, getattr(self, field.name), field.default) for field in fields(self)]  # type: ignore[arg-type]
        shown = ", ".join(f"{name}={value:.6g}" for name, value, default in settings if value != default)
        return f"{type(self).__name__}({shown})"

    def _require(self, check: Any, *names: str, **options: Any) -> None:
        for name in names:
            object.__setattr__(self, name, check(getattr(self, name), f"{type(self).__name__}'s {name}", **options))


@dataclass(frozen=True, repr=False)
class Gamma(Prior):
    """Mean shape / rate. The second argument is a rate, where scipy.stats takes a scale."""

    shape: float
    rate: float

    def __post_init__(self) -> None:
        self._require(positive, "shape", "rate")

    @classmethod
    def between(cls, low: float, high: float, level: float = 0.9) -> Gamma:
        """The one with that probability between these limits, and equal tails beyond them."""
        from scipy.optimize import brentq

        low, high, tail = _plausible_range(low, high, level)

        def excess(log_shape: float) -> float:
            left, right = gammaincinv(math.exp(log_shape), [tail, 1 - tail])
            return math.log(max(right, 1e-300) / max(left, 1e-300)) - math.log(high / low)

        if not excess(-4) > 0 > excess(25):
            raise BayesrelError(f"No Gamma prior fits a range as narrow, or as wide, as {low:g} to {high:g}.")
        shape = math.exp(brentq(excess, -4, 25, xtol=1e-12))
        return cls(shape, float(gammaincinv(shape, tail)) / low)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _log_density(self, x: Array) -> Array:
        return self.shape * math.log(self.rate) - math.lgamma(self.shape) + xlogy(self.shape - 1, x) - self.rate * x

    def _freeze(self, stats: Any) -> Any:
        return stats.gamma(self.shape, scale=1 / self.rate)


@dataclass(frozen=True, repr=False)
class InverseGamma(Prior):
    """For a variance: its reciprocal is Gamma(shape, scale). The mean is scale / (shape - 1)."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        self._require(positive, "shape", "scale")

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _log_density(self, x: Array) -> Array:
        log_constant = self.shape * math.log(self.scale) - math.lgamma(self.shape)
        return np.where(x > 0, log_constant - (self.shape + 1) * np.log(x) - self.scale / x, -np.inf)

    def _freeze(self, stats: Any) -> Any:
        return stats.invgamma(self.shape, scale=self.scale)


@dataclass(frozen=True, repr=False)
class Beta(Prior):
    """A probability, with mean a / (a + b)."""

    a: float
    b: float

    def __post_init__(self) -> None:
        self._require(positive, "a", "b")

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _log_density(self, x: Array) -> Array:
        return xlogy(self.a - 1, x) + xlog1py(self.b - 1, -x) - betaln(self.a, self.b)

    def _freeze(self, stats: Any) -> Any:
        return stats.beta(self.a, self.b)


@dataclass(frozen=True, repr=False)
class Poisson(Prior):
    """A whole number whose mean and variance are both `rate`."""

    rate: float
    discrete = True

    def __post_init__(self) -> None:
        self._require(positive, "rate")

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _log_density(self, x: Array) -> Array:
        return np.where(x % 1 == 0, xlogy(x, self.rate) - self.rate - gammaln(x + 1), -np.inf)

    def _freeze(self, stats: Any) -> Any:
        return stats.poisson(self.rate)


@dataclass(frozen=True, repr=False)
class Normal(Prior):
    """Mean mu and standard deviation sigma."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        self._require(number, "mu")
        self._require(positive, "sigma")

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _log_density(self, x: Array) -> Array:
        return normal_log_density(x, self.mu, self.sigma)

    def _freeze(self, stats: Any) -> Any:
        return stats.norm(self.mu, self.sigma)


@dataclass(frozen=True, repr=False)
class LogNormal(Prior):
    """The logarithm has mean mu and standard deviation sigma, so the median is exp(mu)."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        self._require(number, "mu")
        self._require(positive, "sigma")

    @classmethod
    def between(cls, low: float, high: float, level: float = 0.9) -> LogNormal:
        """The one with that probability between these limits, and equal tails beyond them."""
        low, high, tail = _plausible_range(low, high, level)
        return cls((math.log(low) + math.log(high)) / 2, (math.log(low) - math.log(high)) / (2 * float(ndtri(tail))))

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _log_density(self, x: Array) -> Array:
        return np.where(x > 0, normal_log_density(np.log(x), self.mu, self.sigma) - np.log(x), -np.inf)

    def _freeze(self, stats: Any) -> Any:
        return stats.lognorm(self.sigma, scale=math.exp(self.mu))


@dataclass(frozen=True, repr=False)
class Flat(Prior):
    """Density 1 wherever the parameter may be. With both limits it is the uniform distribution."""

    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        self._require(number, "lower", "upper", infinite=True)
        _require_order(self.lower, self.upper)

    @property
    def proper(self) -> bool:
        return math.isfinite(self.upper - self.lower)

    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    def _log_density(self, x: Array) -> Array:
        return np.full_like(x, -math.log(self.upper - self.lower) if self.proper else 0.0)

    def _freeze(self, stats: Any) -> Any:
        return stats.uniform(self.lower, self.upper - self.lower)


@dataclass(frozen=True, repr=False)
class Reciprocal(Prior):
    """Density 1/x: every order of magnitude is equally likely. With both limits it is proper."""

    lower: float = 0.0
    upper: float = math.inf

    def __post_init__(self) -> None:
        self._require(number, "lower", "upper", infinite=True)
        _require_order(self.lower, self.upper)
        if self.lower < 0:
            raise BayesrelError(f"Reciprocal is for positive values, but its lower limit is {self.lower:g}.")

    @property
    def proper(self) -> bool:
        return self.lower > 0 and self.upper < math.inf

    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    def _log_density(self, x: Array) -> Array:
        return -np.log(x) - (math.log(math.log(self.upper) - math.log(self.lower)) if self.proper else 0.0)

    def _freeze(self, stats: Any) -> Any:
        return stats.loguniform(self.lower, self.upper)


class ScipyPrior(Prior):
    def __init__(self, frozen: Any) -> None:
        self._frozen = frozen
        self.discrete = not hasattr(frozen.dist, "pdf")
        lower, upper = frozen.support()
        if np.ndim(lower) or np.isnan(lower):
            raise BayesrelError(f"{self} is not one valid distribution. Check its arguments.")
        self._support = float(lower), float(upper)

    def support(self) -> tuple[float, float]:
        return self._support

    def _log_density(self, x: Array) -> Array:
        return self._frozen.logpmf(x) if self.discrete else self._frozen.logpdf(x)

    def _freeze(self, stats: Any) -> Any:
        return self._frozen

    def __repr__(self) -> str:
        settings = [*map(str, self._frozen.args), *(f"{key}={value}" for key, value in self._frozen.kwds.items())]
        return f"scipy.stats.{self._frozen.dist.name}({', '.join(settings)})"


def as_prior(value: Any, parameter: str) -> Prior | float | None:
    """Read what a user gave for a parameter: a prior, a number that fixes it, or None for the default."""
    if value is None or isinstance(value, Prior):
        return value
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        prior = ScipyPrior(value)
        if value.dist.name in ("gamma", "erlang", "expon", "chi2") and prior.support()[0] == 0:
            mean, variance = float(value.mean()), float(value.var())
            return Gamma(mean**2 / variance, mean / variance)  # So that it counts as conjugate.
        return prior
    if callable(value) or isinstance(value, str | tuple | list | dict):
        raise BayesrelError(
            f"{parameter} takes a prior with its numbers filled in, such as br.Gamma(2, 0.05) or "
            f"scipy.stats.lognorm(1), or one number that fixes it. It was given a {type(value).__name__}."
        )
    return number(value, parameter)


def normal_log_density(x: Array, mu: Array | float, sigma: Array | float) -> Array:
    return -0.5 * ((x - mu) / sigma) ** 2 - np.log(sigma) - _LOG_ROOT_TWO_PI


def _plausible_range(low: float, high: float, level: float) -> tuple[float, float, float]:
    low, high = positive(low, "low"), positive(high, "high")
    _require_order(low, high)
    return low, high, (1 - inner_probability(level, "level")) / 2


def _require_order(lower: float, upper: float) -> None:
    if lower >= upper:
        raise BayesrelError(f"The lower limit, {lower:g}, must be below the upper limit, {upper:g}.")
