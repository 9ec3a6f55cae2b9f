"""The intensity M beta t^(beta - 1), with one M and a beta that may change at each failure.

One M with several betas is a different model in each unit of time, so t is measured in multiples of `time_scale`.
A zero gap counts as half the shortest gap above 0.
"""

import math
from collections.abc import Callable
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
    """A fit of `OccasionalChanges`. `post["changes"]` is the number of failures at which beta changed."""

    @property
    def change_probabilities(self) -> Array:
        """For each failure, the chance that beta changed there."""
        return self._state["changed"][:, 1:].mean(axis=0)


class _ChangesAtFailures(HistoryModel[Fitted]):
    ranges = MappingProxyType(
        dict.fromkeys(("M", "beta", "sigma2", "tau2", "a"), POSITIVE) | {"phi": REAL, "p": CHANCE, "b": CHANCE}
    )
    _shapes: type[Shapes]
    _sampler: Callable[..., Sampler]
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
        shapes = self._shapes(self.time_scale or reference.end)
        return self._sampler(shapes, observed, self._resolved(reference), reference.resolution / 2)

    def describe_priors(self, sampler: Sampler) -> dict[str, str]:
        words = super().describe_priors(sampler)
        return words | {"M": f"{words['M']}, with time in multiples of {self.time_scale or sampler.observed.end:g}"}

    def _simulate(
        self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator
    ) -> tuple[Array, State]:
        time_scale = self.time_scale or end
        if time_scale == math.inf:
            raise BayesrelError(
                "Time is measured in lengths of the record, so give an end, or give the model a time_scale."
            )
        return simulate_gaps(self._shapes(time_scale), params, end, most, rng)


class HierarchicalChanges(_ChangesAtFailures[HistoryPosterior]):
    """A power law in which each gap has its own beta, from a common distribution.

    In gap i the intensity is M beta_i t^(beta_i - 1), and

        ln beta_i ~ Normal with mean phi and variance sigma2, independently

    Parameters
    ----------
    M : prior or float, optional
        The failures expected by `time_scale` if beta never changed. The default is Gamma(0.5, 0.1 / (n + 1)), for a
        record of n failures.
    phi : prior or float, optional
        The mean of ln beta. The default is Normal(0, 1).
    sigma2 : prior or float, optional
        The variance of ln beta. The default is InverseGamma(2, 0.1).
    time_scale : float, optional
        t is measured in multiples of this, because one M with several betas is a different model in each unit of time.
        The default is the length of the record.

    Notes
    -----
    A number in place of a prior fixes that parameter. The model needs failure times, at most 5,000 of them. None may be
    at time 0. A zero gap counts as half the shortest gap above 0.

    References
    ----------
    Ruggeri and Sivaganesan (2005), as presented by Ruggeri and Soyer, "Advances in Bayesian software reliability"
    (slides).

    Examples
    --------
    >>> import bayesrel as br
    >>> truth = {"M": 20, "phi": -0.3, "sigma2": 0.05}
    >>> br.models.HierarchicalChanges().simulate(truth, end=100, seed=1).n
    19
    """

    _shapes = Independent
    _sampler = IndependentSampler
    _tuning = Tuning(8, 200, 3)

    def __init__(
        self, M: PriorLike = None, phi: PriorLike = None, sigma2: PriorLike = None, *, time_scale: float | None = None
    ) -> None:
        super().__init__("Hierarchical changes", "each gap has its own beta", time_scale, M=M, phi=phi, sigma2=sigma2)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return super()._defaults(reference) | {"sigma2": InverseGamma(2, 0.1)}


class DynamicChanges(_ChangesAtFailures[HistoryPosterior]):
    """A power law whose beta takes a random step at every failure.

    In gap i the intensity is M beta_i t^(beta_i - 1), and

        ln beta_i = ln a + ln beta_(i-1) + e_i,   e_i ~ Normal with mean 0 and variance sigma2

    Parameters
    ----------
    M : prior or float, optional
        The failures expected by `time_scale` if beta never changed. The default is Gamma(0.5, 0.1 / (n + 1)), for a
        record of n failures.
    beta : prior or float, optional
        The first gap's beta. Below 1 the intensity falls. The default is LogNormal(0, 1).
    a : prior or float, optional
        The median factor by which a failure changes beta. The default is LogNormal(0, 0.02).
    sigma2 : prior or float, optional
        The variance of a step. The default is InverseGamma(2, 0.005).
    time_scale : float, optional
        t is measured in multiples of this, because one M with several betas is a different model in each unit of time.
        The default is the length of the record.

    Notes
    -----
    A number in place of a prior fixes that parameter. The model needs failure times, at most 5,000 of them. None may be
    at time 0. A zero gap counts as half the shortest gap above 0.

    References
    ----------
    Ruggeri and Sivaganesan (2005), as presented by Ruggeri and Soyer, "Advances in Bayesian software reliability"
    (slides).

    Examples
    --------
    >>> import bayesrel as br
    >>> truth = {"M": 20, "beta": 0.8, "a": 0.99, "sigma2": 0.005}
    >>> br.models.DynamicChanges().simulate(truth, end=100, seed=1).n
    20
    """

    _shapes = Drifting
    _sampler = WalkingSampler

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
    """A power law whose ln beta is a hidden walk plus noise.

    In gap i the intensity is M beta_i t^(beta_i - 1), and

        ln beta_i = a theta_i + Normal noise with variance sigma2
        theta_i = b theta_(i-1) + a Normal step with variance tau2

    Parameters
    ----------
    M : prior or float, optional
        The failures expected by `time_scale` if beta never changed. The default is Gamma(0.5, 0.1 / (n + 1)), for a
        record of n failures.
    beta : prior or float, optional
        e^(a theta_0), where the walk starts. The default is LogNormal(0, 1).
    a : prior or float, optional
        The weight of the walk. Only a^2 tau2 is identified, so by default it is fixed at 1.
    b : prior or float, optional
        The share of theta that carries over a failure, from 0 to 1. The default is Beta(49, 1).
    sigma2 : prior or float, optional
        The variance of the noise. The default is InverseGamma(2, 0.03).
    tau2 : prior or float, optional
        The variance of a step. The default is InverseGamma(2, 0.005).
    time_scale : float, optional
        t is measured in multiples of this, because one M with several betas is a different model in each unit of time.
        The default is the length of the record.

    Notes
    -----
    A number in place of a prior fixes that parameter. The model needs failure times, at most 5,000 of them. None may be
    at time 0. A zero gap counts as half the shortest gap above 0.

    References
    ----------
    Ruggeri and Sivaganesan (2005), as presented by Ruggeri and Soyer, "Advances in Bayesian software reliability"
    (slides).

    Examples
    --------
    >>> import bayesrel as br
    >>> truth = {"M": 20, "beta": 0.8, "a": 1, "b": 0.98, "sigma2": 0.03, "tau2": 0.005}
    >>> br.models.DynamicLinearChanges().simulate(truth, end=100, seed=1).n
    10
    """

    _shapes = Noisy
    _sampler = WalkingSampler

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
    """A power law whose beta takes a random step at some of the failures.

    In gap i the intensity is M beta_i t^(beta_i - 1), and

        ln beta_i = ln a + ln beta_(i-1) + e_i with chance p, and otherwise ln beta_(i-1)

    Parameters
    ----------
    M : prior or float, optional
        The failures expected by `time_scale` if beta never changed. The default is Gamma(0.5, 0.1 / (n + 1)), for a
        record of n failures.
    beta : prior or float, optional
        The first gap's beta. Below 1 the intensity falls. The default is LogNormal(0, 1).
    a : prior or float, optional
        The median factor by which a change moves beta. The default is LogNormal(0, 0.1).
    sigma2 : prior or float, optional
        The variance of e_i, which is Normal with mean 0. The default is InverseGamma(3, 0.2).
    p : prior or float, optional
        The chance of a change at each failure. The default is Beta(3, n + 3).
    time_scale : float, optional
        t is measured in multiples of this, because one M with several betas is a different model in each unit of time.
        The default is the length of the record.

    Notes
    -----
    The posterior has `post["changes"]`, their number, and `change_probabilities`, one for each failure.

    A number in place of a prior fixes that parameter. The model needs failure times, at most 5,000 of them. None may be
    at time 0. A zero gap counts as half the shortest gap above 0.

    References
    ----------
    Ruggeri and Sivaganesan (2005), as presented by Ruggeri and Soyer, "Advances in Bayesian software reliability"
    (slides).

    Examples
    --------
    >>> import bayesrel as br
    >>> truth = {"M": 20, "beta": 0.8, "a": 0.9, "sigma2": 0.1, "p": 0.1}
    >>> br.models.OccasionalChanges().simulate(truth, end=100, seed=1).n
    17
    """

    _shapes = Occasional
    _sampler = SubsetSampler
    _posterior = SubsetPosterior
    _tuning = Tuning(8, 200, 5)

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
