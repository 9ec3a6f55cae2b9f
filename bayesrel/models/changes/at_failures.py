"""The intensity M beta t^(beta - 1), with one M and a beta that may change at each failure.

One M with several betas is a different model in each unit of time, so t is measured in multiples of `time_scale`.
A zero gap counts as half the shortest gap above 0.
"""

import math
from types import MappingProxyType
from typing import Any

import numpy as np

from bayesrel._checks import Array, positive
from bayesrel.data.records import Record
from bayesrel.distributions.priors import Beta, InverseGamma, LogNormal, Normal, Prior
from bayesrel.distributions.ranges import CHANCE, POSITIVE, REAL
from bayesrel.errors import BayesrelError
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.posterior import HistoryPosterior
from bayesrel.inference.particles.sampler import Sampler
from bayesrel.models.base import PriorLike
from bayesrel.models.changes.samplers import IndependentSampler, SubsetSampler, WalkingSampler
from bayesrel.models.changes.shapes import Drifting, Independent, Noisy, Occasional, Shapes
from bayesrel.models.gap_simulation import simulate_gaps
from bayesrel.models.history import Fitted, HistoryModel, Tuning, count_prior, require_late_start
from bayesrel.sampling.step import State


class SubsetPosterior(HistoryPosterior):
    @property
    def change_probabilities(self) -> Array:
        """For each failure, the chance that beta changed there."""
        return self._state["changed"][:, 1:].mean(axis=0)


class _ChangesAtFailures(HistoryModel[Fitted]):
    ranges = MappingProxyType(
        dict.fromkeys(("M", "beta", "sigma2", "tau2", "a"), POSITIVE) | {"phi": REAL, "p": CHANCE, "b": CHANCE}
    )
    _shapes: type[Shapes]
    _kind: Any
    _tuning = Tuning(8, 300, 4)

    def __init__(self, name: str, description: str, time_scale: float | None, **priors: PriorLike) -> None:
        super().__init__(name, description, **priors)
        self.time_scale = None if time_scale is None else positive(time_scale, "time_scale")

    def observe(self, data: Record) -> Observations:
        return require_late_start(super().observe(data), "")

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return {
            "M": count_prior(reference),
            "beta": LogNormal(0, 1),
            "phi": Normal(0, 1),
            "a": LogNormal(0, 0.02),
            "sigma2": InverseGamma(2, 0.005),
        }

    def sampler(self, observed: Observations, reference: Observations) -> Sampler:
        return self._kind(
            self._shapes(self.time_scale or reference.end),
            observed,
            self._resolved(reference),
            reference.resolution / 2,
        )

    def describe_priors(self, sampler: Sampler) -> dict[str, str]:
        words = super().describe_priors(sampler)
        return words | {"M": f"{words['M']}, with time in multiples of {self.time_scale or sampler.observed.end:g}"}

    def _simulate(self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator) -> tuple[Any, State]:
        if (time_scale := self.time_scale or end) == math.inf:
            raise BayesrelError(
                "Time is measured in lengths of the record, so give an end, or give the model a time_scale."
            )
        return simulate_gaps(self._shapes(time_scale), params, end, most, rng)


class HierarchicalChanges(_ChangesAtFailures[HistoryPosterior]):
    """Each gap has its own beta, and their logs are independent Normal with mean phi and variance sigma2.

    Time is measured in multiples of `time_scale`, which is by default the length of the record.
    """

    _shapes, _kind, _tuning = Independent, IndependentSampler, Tuning(8, 200, 3)

    def __init__(
        self, M: PriorLike = None, phi: PriorLike = None, sigma2: PriorLike = None, *, time_scale: float | None = None
    ) -> None:
        super().__init__("Hierarchical changes", "each gap has its own beta", time_scale, M=M, phi=phi, sigma2=sigma2)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return super()._defaults(reference) | {"sigma2": InverseGamma(2, 0.1)}


class DynamicChanges(_ChangesAtFailures[HistoryPosterior]):
    """At each failure ln beta gains ln a, and a Normal step with variance sigma2. `beta` is that of the first gap.

    Time is measured in multiples of `time_scale`, which is by default the length of the record.
    """

    _shapes, _kind = Drifting, WalkingSampler

    def __init__(
        self,
        M: PriorLike = None,
        beta: PriorLike = None,
        a: PriorLike = None,
        sigma2: PriorLike = None,
        *,
        time_scale: float | None = None,
    ) -> None:
        description = "ln beta takes a random step at each failure"
        super().__init__("Dynamic changes", description, time_scale, M=M, beta=beta, a=a, sigma2=sigma2)


class DynamicLinearChanges(_ChangesAtFailures[HistoryPosterior]):
    """ln beta_i = a theta_i + noise with variance sigma2, where theta_i = b theta_(i-1) + a step with variance tau2.

    `beta` is e^(a theta_0). Only a² tau2 is identified, so `a` is fixed at 1 unless you give it a prior. Time is
    measured in multiples of `time_scale`, which is by default the length of the record.
    """

    _shapes, _kind = Noisy, WalkingSampler

    def __init__(
        self,
        M: PriorLike = None,
        beta: PriorLike = None,
        a: PriorLike = None,
        b: PriorLike = None,
        sigma2: PriorLike = None,
        tau2: PriorLike = None,
        *,
        time_scale: float | None = None,
    ) -> None:
        priors = {"M": M, "beta": beta, "a": a, "b": b, "sigma2": sigma2, "tau2": tau2}
        super().__init__("Dynamic linear changes", "ln beta is a hidden walk plus noise", time_scale, **priors)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        variances = {"sigma2": InverseGamma(2, 0.03), "tau2": InverseGamma(2, 0.005)}
        return super()._defaults(reference) | variances | {"a": 1.0, "b": Beta(49, 1)}


class OccasionalChanges(_ChangesAtFailures[SubsetPosterior]):
    """As DynamicChanges, but beta takes its step at a failure only with chance p, and otherwise stays as it was.

    The posterior has `changes`, their number, and `change_probabilities`, one for each failure.
    """

    _shapes, _kind, _posterior, _tuning = Occasional, SubsetSampler, SubsetPosterior, Tuning(8, 200, 5)

    def __init__(
        self,
        M: PriorLike = None,
        beta: PriorLike = None,
        a: PriorLike = None,
        sigma2: PriorLike = None,
        p: PriorLike = None,
        *,
        time_scale: float | None = None,
    ) -> None:
        description = "ln beta takes a random step at some of the failures"
        super().__init__("Occasional changes", description, time_scale, M=M, beta=beta, a=a, sigma2=sigma2, p=p)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return super()._defaults(reference) | {
            "a": LogNormal(0, 0.1),
            "sigma2": InverseGamma(3, 0.2),
            "p": Beta(3, reference.n + 3),
        }
