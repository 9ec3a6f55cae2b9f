"""The methods of a frozen scipy.stats law, for results that are not one."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, Seed, generator, numbers, probabilities
from bayesrel._display import figure
from bayesrel.distributions.coordinates import Coordinate
from bayesrel.errors import BayesrelError

# A quantile beyond e^650, or below e^-650, is reported as the limit of the range.
_FARTHEST = 650.0


class Distribution(ABC):
    """Methods take a number or an array. A mean or variance that is infinite is returned as inf."""

    label = ""
    _range = Coordinate()

    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def var(self) -> float: ...

    @abstractmethod
    def _tail(self, x: Array, upper: bool) -> Array:
        """P(X > x) or P(X <= x), for a flat array of finite x at or above the lower limit."""

    @abstractmethod
    def _draw(self, size: int, rng: np.random.Generator) -> Array: ...

    def std(self) -> float:
        return math.sqrt(self.var())

    def median(self) -> float:
        return self.ppf(0.5)

    def support(self) -> tuple[float, float]:
        return self._range.lower, self._range.upper

    def cdf(self, x: ArrayLike) -> Any:
        return self._in_range(x, lambda inside: self._tail(inside, upper=False).clip(0, 1), below=0.0, above=1.0)

    def sf(self, x: ArrayLike) -> Any:
        return self._in_range(x, lambda inside: self._tail(inside, upper=True).clip(0, 1), below=1.0, above=0.0)

    def ppf(self, q: ArrayLike) -> Any:
        return elementwise(lambda p: self._quantile(p, 1 - p), probabilities(q, "q"))

    def isf(self, q: ArrayLike) -> Any:
        return elementwise(lambda p: self._quantile(1 - p, p), probabilities(q, "q"))

    def interval(self, confidence: ArrayLike = 0.95) -> tuple[Any, Any]:
        """The credible interval that leaves equal probability on each side."""
        tail = (1 - probabilities(confidence, "confidence")) / 2
        return self.ppf(tail), self.isf(tail)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Any:
        shape = () if size is None else np.empty(size, dtype=bool).shape
        return plain(self._draw(math.prod(shape), generator(random_state)).reshape(shape))

    def __repr__(self) -> str:
        low, high = self.interval(0.95)
        return (
            f"{self.label}: mean {figure(self.mean())}, median {figure(self.median())}, "
            f"95% interval {figure(low)} to {figure(high)}"
        )

    def _in_range(self, x: ArrayLike, function: Callable[[Array], Array], below: float, above: float) -> Any:
        x = numbers(x, "x")
        lower, upper = self.support()
        inside = (x >= lower) & (x <= upper) & np.isfinite(x)
        result = np.where((x > upper) | (x == np.inf), above, below)
        if inside.any():
            with np.errstate(all="ignore"):
                result[inside] = function(x[inside])
        return plain(result)

    def _quantile(self, below: float, above: float) -> float:
        """Both tails are given, so that the smaller keeps all its digits."""
        if below == 0 or above == 0:
            return self.support()[above == 0]

        def excess(u: float) -> float:
            x = self._range.value(np.array([u]))
            return float(self.cdf(x)[0] - below if below <= above else above - self.sf(x)[0])

        from scipy.optimize import brentq  # Slow to import, and a fit alone never needs it.

        near, stride = self._first_guess()
        direction = -1 if excess(near) >= 0 else 1
        while direction * near < _FARTHEST:
            far = float(np.clip(near + direction * stride, -_FARTHEST, _FARTHEST))
            if (excess(far) >= 0) == (direction > 0):
                return float(self._range.value(np.array(brentq(excess, near, far, xtol=1e-13))))
            near, stride = far, stride * 3
        return self.support()[direction > 0]

    def _first_guess(self) -> tuple[float, float]:
        """Where on the axis to start looking for a quantile, and the first stride."""
        return 0.0, 1.0


class Continuous(Distribution):
    @abstractmethod
    def _density(self, x: Array) -> Array: ...

    def pdf(self, x: ArrayLike) -> Any:
        return self._in_range(x, self._density, below=0.0, above=0.0)

    def logpdf(self, x: ArrayLike) -> Any:
        return self._in_range(x, self._log_density, below=-np.inf, above=-np.inf)

    def _log_density(self, x: Array) -> Array:
        return np.log(self._density(x))


class PointMass(Continuous):
    """A value with no uncertainty, such as a fixed parameter. Its density is infinite there."""

    def __init__(self, label: str, value: float) -> None:
        self.label, self._value = label, value

    def mean(self) -> float:
        return self._value

    def var(self) -> float:
        return 0.0 if math.isfinite(self._value) else math.inf

    def support(self) -> tuple[float, float]:
        return self._value, self._value

    def _tail(self, x: Array, upper: bool) -> Array:
        return np.full_like(x, not upper)

    def _density(self, x: Array) -> Array:
        return np.full_like(x, np.inf)

    def _quantile(self, below: float, above: float) -> float:
        return self._value

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return np.full(size, self._value)


def plain(values: Array) -> Any:
    """A Python float for a single number, so that a notebook shows 0.5 and not np.float64(0.5)."""
    return values.item() if values.ndim == 0 else values


def elementwise(function: Callable[[float], float], values: Array) -> Any:
    return plain(np.array([function(float(value)) for value in values.flat], dtype=float).reshape(values.shape))


def require_defined(values: Array, log_weights: Array, label: str) -> None:
    """Refuse a prediction that the formula cannot make for a noticeable share of the posterior."""
    share = np.exp(log_weights[np.isnan(values).reshape(-1, log_weights.size).any(axis=0)]).sum()
    if share > 1e-9:
        raise BayesrelError(
            f"Cannot find {label}: with posterior probability {share:.2g}, m(t) is falling or undefined by then. "
            "Ask about an earlier time, or use a formula that keeps rising."
        )
