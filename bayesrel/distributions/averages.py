"""The weighted average of several models' laws for one quantity."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from bayesrel._checks import Array
from bayesrel._progress import checkpoint
from bayesrel.distributions.base import Continuous, Discrete, Distribution

_Law = TypeVar("_Law", bound=Distribution)


class _Average(Distribution, Generic[_Law]):
    def __init__(self, laws: Sequence[_Law], weights: Array) -> None:
        self.label = laws[0].label
        self._laws, self._weights = laws, weights

    def mean(self) -> float:
        return self._average(lambda law: law.mean())

    def var(self) -> float:
        mean = self.mean()
        return self._average(lambda law: law.var() + (law.mean() - mean) ** 2) if mean < math.inf else math.inf

    def _average(self, function: Callable[[_Law], Any]) -> Any:
        return sum(weight * function(law) for weight, law in zip(self._weights.tolist(), self._laws, strict=True))

    def _log_average(self, function: Callable[[_Law], Array]) -> Array:
        return np.logaddexp.reduce([function(law) for law in self._laws] + np.log(self._weights)[:, None])

    def _tail(self, x: Array, upper: bool) -> Array:
        checkpoint()
        return self._average(lambda law: law.sf(x) if upper else law.cdf(x))

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        sizes = rng.multinomial(size, self._weights)
        parts = [law.rvs(own, rng) for law, own in zip(self._laws, sizes, strict=True) if own]
        return rng.permutation(np.concatenate([[], *parts]))


class ContinuousAverage(_Average[Continuous], Continuous):
    """Of rates, or of waits."""

    @property
    def probability_of_never(self) -> float:
        return self._average(lambda law: law.probability_of_never)

    def search_start(self) -> tuple[float, float]:
        return self._laws[int(self._weights.argmax())].search_start()

    def _density(self, x: Array) -> Array:
        return self._average(lambda law: law.pdf(x))

    def _log_density(self, x: Array) -> Array:
        return self._log_average(lambda law: law.logpdf(x))


class DiscreteAverage(_Average[Discrete], Discrete):
    """Of counts."""

    def _mass(self, k: Array) -> Array:
        return self._average(lambda law: law.pmf(k))

    def _log_mass(self, k: Array) -> Array:
        return self._log_average(lambda law: law.logpmf(k))

    def _largest(self) -> float:
        return max(law.ppf(1) for law in self._laws)
