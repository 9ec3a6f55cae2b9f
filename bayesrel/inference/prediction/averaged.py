"""Predictions averaged over several fitted models."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array
from bayesrel._display import Card, chance
from bayesrel.distributions.averages import ContinuousAverage, DiscreteAverage
from bayesrel.distributions.base import Continuous, Discrete
from bayesrel.errors import BayesrelError
from bayesrel.inference.posterior import Posterior
from bayesrel.inference.prediction.base import Predictive

_CURVES = 4000
"""The number of curves that a band is read from. Each model supplies its share."""


class AveragedPredictive(Predictive):
    """Every prediction is the mixture of the members' own."""

    def __init__(self, members: Sequence[Predictive], weights: Array) -> None:
        self._members, self._weights = members, weights
        self.start, self.span = members[0].start, members[0].span
        self.smooth = all(member.smooth for member in members)

    def mean_value(self, label: str, t: float) -> Continuous:
        return ContinuousAverage([member.mean_value(label, t) for member in self._members], self._weights)

    def intensity(self, label: str, t: float) -> Continuous:
        return ContinuousAverage([member.intensity(label, t) for member in self._members], self._weights)

    def count(self, label: str, t: float) -> Discrete:
        return DiscreteAverage([member.count(label, t) for member in self._members], self._weights)

    def wait(self, label: str, k: int) -> Continuous:
        return ContinuousAverage([member.wait(label, k) for member in self._members], self._weights)

    def quiet_chances(self, after: Array, lengths: Array, frozen: bool) -> Array:
        return self._average(lambda member: member.quiet_chances(after, lengths, frozen))

    def expected_counts(self, after: Array, lengths: Array, frozen: bool) -> Array:
        return self._average(lambda member: member.expected_counts(after, lengths, frozen))

    def curves(self, times: Array, rates: bool) -> Array:
        shares = []
        for member, weight in zip(self._members, self._weights, strict=True):
            own = member.curves(times, rates)
            picked = np.linspace(0, own.shape[1] - 1, round(weight * _CURVES)).astype(int)
            shares.append(own[:, picked])
        return np.hstack(shares)

    def rough_target_chances(self, waits: Array, target: float) -> Array:
        return self._average(lambda member: member.rough_target_chances(waits, target))

    def target_chance(self, wait: float, target: float) -> float:
        return self._average(lambda member: member.target_chance(wait, target))

    def faults_run_out(self) -> bool:
        return any(member.faults_run_out() for member in self._members)

    def _average(self, function: Callable[[Predictive], Any]) -> Any:
        return sum(weight * function(each) for weight, each in zip(self._weights.tolist(), self._members, strict=True))


class _SeveralModels:
    """Stands in for the model of an average."""

    parameters: tuple[str, ...] = ()

    def __init__(self, name: str) -> None:
        self.name = name

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        _refuse("model")

    fit = prior_predictive = log_likelihood = mean_value = intensity = _refuse


class Averaged(Posterior):
    """A mixture of several models' posteriors. It predicts like any other, but has no parameters of its own."""

    def __init__(self, members: dict[str, Posterior], weights: ArrayLike) -> None:
        self._members = members
        self._weights = np.asarray(weights) / np.sum(weights)
        self._draws_shape = (1, _CURVES)
        self.model = _SeveralModels(f"The average of {len(members)} models")
        self.data = next(iter(members.values())).data
        self.parameters = ()
        self.method = "exact" if all(member.method == "exact" for member in members.values()) else "mcmc"
        self.predictive = AveragedPredictive([member.predictive for member in members.values()], self._weights)

    def __getitem__(self, name: str) -> NoReturn:
        _refuse("parameters")

    @property
    def draws(self) -> dict[str, Array]:
        _refuse("parameters")

    @property
    def priors(self) -> dict[str, str]:
        return {}

    @property
    def log_evidence(self) -> float:
        _refuse("evidence")

    @property
    def log_evidence_error(self) -> float:
        _refuse("evidence")

    def prior_density(self, name: str, x: ArrayLike) -> NoReturn:
        _refuse("parameters")

    def new_system(self) -> NoReturn:
        _refuse("parameters")

    @property
    def sampler(self) -> str:
        return ", ".join(dict.fromkeys(member.sampler for member in self._members.values()))

    def _card(self) -> Card:
        rows = [[name, chance(weight)] for name, weight in zip(self._members, self._weights, strict=True)]
        return Card(f"{self.model.name}, from {self.data}", rows, ["model", "weight"], self._doubts())


def _refuse(what: str) -> NoReturn:
    raise BayesrelError(f"An average has no {what} of its own. Ask one of the analysis's posteriors.")
