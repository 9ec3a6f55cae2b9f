"""Predictions averaged over several fitted models."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array
from bayesrel._display import chance
from bayesrel.distributions.base import Continuous, Distribution
from bayesrel.errors import BayesrelError
from bayesrel.inference.mixtures import whole_quantile
from bayesrel.inference.posterior import Posterior

_CURVES = 4000


class _Blend(Distribution):
    def __init__(self, laws: Sequence[Any], weights: Array) -> None:
        self.label, self._laws, self._weights = laws[0].label, laws, weights

    def mean(self) -> float:
        return self._average(lambda law: law.mean())

    def var(self) -> float:
        mean = self.mean()
        return self._average(lambda law: law.var() + (law.mean() - mean) ** 2) if mean < math.inf else math.inf

    def _average(self, function: Callable[[Any], Any]) -> Any:
        return sum(weight * function(law) for weight, law in zip(self._weights.tolist(), self._laws, strict=True))

    def _tail(self, x: Array, upper: bool) -> Array:
        return self._average(lambda law: law.sf(x) if upper else law.cdf(x))

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        sizes = rng.multinomial(size, self._weights)
        return rng.permutation(
            np.concatenate([law.rvs(own, rng) for law, own in zip(self._laws, sizes, strict=True) if own] or [[]])
        )


class _ContinuousBlend(_Blend, Continuous):
    def _density(self, x: Array) -> Array:
        return self._average(lambda law: law.pdf(x))

    def _first_guess(self) -> tuple[float, float]:
        return self._laws[int(self._weights.argmax())]._first_guess()


class _WaitBlend(_ContinuousBlend):
    @property
    def probability_of_never(self) -> float:
        return self._average(lambda law: law.probability_of_never)


class _CountBlend(_Blend):
    def pmf(self, k: ArrayLike) -> Any:
        return self._average(lambda law: law.pmf(k))

    def _quantile(self, below: float, above: float) -> float:
        return max(law.ppf(1) for law in self._laws) if above == 0 else whole_quantile(self, below, above)


class Averaged(Posterior):
    """Every prediction is the mixture of the members' own. It has no parameters: ask a member for those."""

    def __init__(self, members: dict[str, Posterior], weights: ArrayLike) -> None:
        self._names, self._members = list(members), list(members.values())
        self._weights = np.asarray(weights) / np.sum(weights)
        self.model = SimpleNamespace(name=f"The average of {len(members)} models")
        self.data, self.parameters, self._draws_shape = self._members[0].data, (), (1, _CURVES)
        self.method = "exact" if all(member.method == "exact" for member in self._members) else "mcmc"

    def __getitem__(self, name: str) -> NoReturn:
        self._refuse("parameters")

    @property
    def draws(self) -> dict[str, Array]:
        self._refuse("parameters")

    @property
    def priors(self) -> dict[str, str]:
        return {}

    @property
    def log_evidence(self) -> float:
        self._refuse("evidence")

    @property
    def log_evidence_error(self) -> float:
        self._refuse("evidence")

    def prior_density(self, name: str, x: ArrayLike) -> NoReturn:
        self._refuse("parameters")

    def mean_value(self, t: float) -> Continuous:
        return _ContinuousBlend([member.mean_value(t) for member in self._members], self._weights)

    def intensity(self, t: float) -> Continuous:
        return _ContinuousBlend([member.intensity(t) for member in self._members], self._weights)

    def count(self, t: float) -> Distribution:
        return _CountBlend([member.count(t) for member in self._members], self._weights)

    def next_failure(self, k: int = 1) -> Continuous:
        return _WaitBlend([member.next_failure(k) for member in self._members], self._weights)

    def reliability(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        return self._average(lambda member: member.reliability(duration, after, frozen=frozen))

    def expected_failures(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        return self._average(lambda member: member.expected_failures(duration, after, frozen=frozen))

    @property
    def _how(self) -> str:
        return "a mixture"

    def _rough_chances(self, times: Array, target: float) -> Array:
        return self._average(lambda member: member._rough_chances(times, target))

    def _chance_of_meeting(self, time: float, target: float) -> float:
        return self._average(lambda member: member._chance_of_meeting(time, target))

    def _drawn_curves(self, times: ArrayLike, rates: bool) -> Array:
        shares = []
        for member, weight in zip(self._members, self._weights, strict=True):
            own = member._drawn_curves(times, rates)
            shares.append(own[:, np.linspace(0, own.shape[1] - 1, round(weight * _CURVES)).astype(int)])
        return np.hstack(shares)

    def faults_run_out(self) -> bool:
        return any(member.faults_run_out() for member in self._members)

    def _average(self, function: Callable[[Posterior], Any]) -> Any:
        return sum(weight * function(each) for weight, each in zip(self._weights.tolist(), self._members, strict=True))

    def _card(self) -> tuple[str, list[list[str]], list[str], list[str]]:
        rows = [[name, chance(weight)] for name, weight in zip(self._names, self._weights, strict=True)]
        return f"{self.model.name}, from {self.data}", rows, ["model", "weight"], self._doubts()

    def _refuse(self, what: str) -> NoReturn:
        raise BayesrelError(f"An average has no {what} of its own. Ask one of the analysis's posteriors.")
