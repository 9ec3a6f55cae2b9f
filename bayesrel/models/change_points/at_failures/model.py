"""The intensity M g(t, beta), with one M and a beta that may change at each failure.

One M with several betas is a different model in each unit of time, so t is measured in multiples of `time_scale`.
A zero gap counts as half the shortest gap above 0.

With the exponential kernel, beta is by default a rate per length of the record. The failures then run out, but a
falling beta can keep them coming for so long that a simulated future counts as infinite.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from bayesrel._checks import Array, positive
from bayesrel.data.records import Record
from bayesrel.distributions.priors import Beta, InverseGamma, LogNormal, Normal, Prior
from bayesrel.distributions.ranges import CHANCE, POSITIVE, REAL
from bayesrel.errors import BayesrelError, DataError
from bayesrel.inference.history.observations import Observations
from bayesrel.inference.history.posterior import HistoryPosterior
from bayesrel.inference.history.sampler import Sampler
from bayesrel.models.base import PriorLike
from bayesrel.models.change_points.at_failures.derivation import dynamic, dynamic_linear, hierarchical, occasional
from bayesrel.models.change_points.at_failures.dynamics import BetaDynamics, Drifting, Independent, Noisy, Occasional
from bayesrel.models.change_points.at_failures.sampler import (
    ConjugateOccasionalSampler,
    ConjugateSampler,
    DynamicSampler,
    HierarchicalSampler,
    OccasionalSampler,
)
from bayesrel.models.change_points.curves import CurveLike, PowerCurve, curve_of
from bayesrel.models.change_points.derivation import Setup
from bayesrel.models.change_points.posterior import OccasionalPosterior
from bayesrel.models.gap_simulation import simulate_gaps
from bayesrel.models.history import Fitted, HistoryModel, Tuning, count_prior, require_late_start
from bayesrel.sampling.step import State
from bayesrel.symbolic.derivation import Derivation


class _ChangesAtFailures(HistoryModel[Fitted]):
    """What the four models share. Each names its own dynamics, sampler and derivation."""

    ranges = MappingProxyType(
        dict.fromkeys(("M", "beta", "sigma2", "tau2", "a"), POSITIVE) | {"phi": REAL, "p": CHANCE, "b": CHANCE}
    )
    _dynamics: type[BetaDynamics]
    _sampler: Callable[..., Sampler]
    _derivation: Callable[[Setup], Derivation]
    _tuning = Tuning(chains=16, warmup=100, thin=2)

    def __init__(
        self, name: str, description: str, time_scale: float | None, kernel: CurveLike, **priors: PriorLike
    ) -> None:
        self._curve = curve_of(kernel)
        self._curve.require_rising(None)
        if not isinstance(self._curve, PowerCurve):
            description += f", in m(t) = {self._curve}"
        super().__init__(name, description, **priors)
        if time_scale is None and self._curve.has_unit:
            time_scale = 1.0
        self.time_scale = None if time_scale is None else positive(time_scale, "time_scale")

    def derive(self, counts: bool = False) -> Derivation:
        if counts:
            raise BayesrelError(
                f"{self.name} needs the time of each failure, so it has no derivation for counts. "
                "br.models.ChangePoints() takes counts."
            )
        return self._derivation(self._setup())

    def observe(self, data: Record) -> Observations:
        observed = super().observe(data)
        if isinstance(self._curve, PowerCurve):
            return require_late_start(observed, "")
        if 0 in observed.times:
            raise DataError(
                "There is a failure at time 0, which would reward an endless rise in the first gap's intensity. Start "
                "the clock before the first failure."
            )
        return observed

    def _setup(self) -> Setup:
        # A prior's family does not depend on the record, so any record serves.
        return Setup(self._curve.formula, self._resolved(Observations.planned(1.0, 0)), self.priors)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return {
            "M": count_prior(reference),
            "beta": LogNormal(0, 1),
            "phi": Normal(0, 1),
            "a": LogNormal(0, 0.02),
            "sigma2": InverseGamma(2, 0.005),
        }

    def sampler(self, observed: Observations, reference: Observations) -> Sampler:
        dynamics = self._dynamics(self._curve.kernel(self.time_scale or reference.end))
        sampler = self._sampler(dynamics, observed, self._resolved(reference), reference.resolution / 2)
        sampler.first_infinite_moment = self._curve.first_infinite_moment(sampler.priors["M"])
        return sampler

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
        return simulate_gaps(self._dynamics(self._curve.kernel(time_scale)), params, end, most, rng)


class _SteppingChanges(_ChangesAtFailures[Fitted]):
    """A model in which a step of ln beta has mean ln a and variance sigma2.

    With `conjugate`, the variances of the priors of ln a and the first ln beta are multiples of sigma2. We say that
    those two priors are linked to it.
    """

    conjugate = False
    _conjugate_sampler: Callable[..., Sampler]

    def describe_priors(self, sampler: Sampler) -> dict[str, str]:
        return super().describe_priors(sampler) | self._linked_in_words(sampler.priors)

    def _link_priors(self) -> None:
        for name in ("beta", "a"):
            if not isinstance(self._priors[name], LogNormal | float | None):
                raise BayesrelError(
                    f"With conjugate=True, {name} must be fixed or have a LogNormal prior, whose variance is then "
                    f"multiplied by sigma2. It has {self._priors[name]}."
                )
        self.conjugate = True
        self.rescaled = ("beta", "a")
        self._sampler = self._conjugate_sampler

    def _resolved(self, reference: Observations) -> dict[str, Any]:
        """The priors, with each linked default rescaled so that it keeps its width at the median of sigma2."""
        priors = super()._resolved(reference)
        if self.conjugate:
            sigma2 = priors["sigma2"]
            typical_sigma = math.sqrt(sigma2 if isinstance(sigma2, float) else sigma2.median())
            for name in ("beta", "a"):
                if self._priors[name] is None:
                    priors[name] = LogNormal(priors[name].mu, priors[name].sigma / typical_sigma)
        return priors

    def _setup(self) -> Setup:
        return replace(super()._setup(), conjugate=self.conjugate)

    def _prior_rows(self) -> list[tuple[str, str]]:
        words = dict(super()._prior_rows())
        if self.conjugate:
            words |= {name: "default prior, given sigma2" for name in ("beta", "a") if self._priors[name] is None}
        return list((words | self._linked_in_words(self._priors)).items())

    def _linked_in_words(self, priors: Mapping[str, Any]) -> dict[str, str]:
        return {
            name: f"LogNormal(mu={priors[name].mu:g}, sigma={priors[name].sigma:g} sqrt(sigma2))"
            for name in ("beta", "a")
            if self.conjugate and isinstance(priors[name], LogNormal)
        }


class HierarchicalChanges(_ChangesAtFailures[HistoryPosterior]):
    """A process in which each gap has its own beta, from a common distribution.

    In gap i the intensity is M g(t, beta_i), by default the power law M beta_i t^(beta_i - 1), and

        ln beta_i ~ Normal with mean phi and variance sigma2, independently

    It is fitted by Metropolis-within-Gibbs. M has a Gamma conditional, and the betas, phi and sigma2 take Metropolis
    steps.

    Parameters
    ----------
    M : prior or float, optional
        The scale. In a power law it is the failures expected by `time_scale` if beta never changed. The default is
        Gamma(0.5, 0.1 / (n + 1)), for a record of n failures.
    phi : prior or float, optional
        The mean of ln beta. The default is Normal(0, 1).
    sigma2 : prior or float, optional
        The variance of ln beta. The default is InverseGamma(2, 0.1).
    time_scale : float, optional
        t is measured in multiples of this, because one M with several betas is a different model in each unit of time.
        The default is the length of the record, or 1 for a formula with a unit of time built in.
    kernel : str, sympy.Expr or NHPP
        The curve F(t, beta), whose slope is g. It is "power" for t^beta, "exponential" for 1 - e^(-beta t) or
        "musa-okumoto" for ln(1 + beta t). Or give any m(t) with a scale and one other positive parameter, as text, in
        SymPy or as a Poisson-process model. Those two are then called M and beta.

    See Also
    --------
    bayesrel.models.change_points.at_failures.sampler.HierarchicalSampler : The sampler.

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

    _dynamics = Independent
    _sampler = HierarchicalSampler
    _derivation = staticmethod(hierarchical)
    _tuning = Tuning(chains=8, warmup=200, thin=3)

    def __init__(
        self,
        M: PriorLike = None,
        phi: PriorLike = None,
        sigma2: PriorLike = None,
        *,
        time_scale: float | None = None,
        kernel: CurveLike = "power",
    ) -> None:
        description = "each gap has its own beta"
        super().__init__("Hierarchical changes", description, time_scale, kernel, M=M, phi=phi, sigma2=sigma2)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return super()._defaults(reference) | {"sigma2": InverseGamma(2, 0.1)}


class DynamicChanges(_SteppingChanges[HistoryPosterior]):
    """A process whose beta takes a random step at every failure.

    In gap i the intensity is M g(t, beta_i), by default the power law M beta_i t^(beta_i - 1), and

        ln beta_i = ln a + ln beta_(i-1) + e_i,   e_i ~ Normal with mean 0 and variance sigma2

    It is fitted by Metropolis-within-Gibbs. With the default priors, M, a and sigma2 are drawn from their conditionals,
    and the betas take Metropolis steps, in blocks and all together.

    Parameters
    ----------
    M : prior or float, optional
        The scale. In a power law it is the failures expected by `time_scale` if beta never changed. The default is
        Gamma(0.5, 0.1 / (n + 1)), for a record of n failures.
    beta : prior or float, optional
        The first gap's beta. Below 1 a power law's intensity falls. The default is LogNormal(0, 1).
    a : prior or float, optional
        The median factor by which a failure changes beta. The default is LogNormal(0, 0.02).
    sigma2 : prior or float, optional
        The variance of a step. The default is InverseGamma(2, 0.005).
    time_scale : float, optional
        t is measured in multiples of this, because one M with several betas is a different model in each unit of time.
        The default is the length of the record, or 1 for a formula with a unit of time built in.
    kernel : str, sympy.Expr or NHPP
        The curve F(t, beta), whose slope is g. It is "power" for t^beta, "exponential" for 1 - e^(-beta t) or
        "musa-okumoto" for ln(1 + beta t). Or give any m(t) with a scale and one other positive parameter, as text, in
        SymPy or as a Poisson-process model. Those two are then called M and beta.
    conjugate : bool
        Whether the priors of a and beta are given sigma2, as in the slides. Each must then be fixed or LogNormal, and
        LogNormal(mu, s) means that the logarithm has mean mu and variance s^2 sigma2. The defaults are as wide as
        before at the median of sigma2.

    See Also
    --------
    bayesrel.models.change_points.at_failures.sampler.DynamicSampler : The sampler.

    Notes
    -----
    A number in place of a prior fixes that parameter. The model needs failure times, at most 5,000 of them. None may be
    at time 0. A zero gap counts as half the shortest gap above 0.

    The slides make a and the first beta log-normal given sigma2, but do not print those priors' parameters, so
    `conjugate=True` takes the usual form. Without it, the three priors are independent.

    The warm-up fits a Gaussian approximation to the walk, so a `warmup` much shorter than the default slows the mixing.
    So do large steps, as on `musa_sys40`. `ChangePoints` says which formulas can serve as a `kernel`.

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

    _dynamics = Drifting
    _sampler = DynamicSampler
    _conjugate_sampler = ConjugateSampler
    _derivation = staticmethod(dynamic)

    def __init__(
        self,
        M: PriorLike = None,
        beta: PriorLike = None,
        a: PriorLike = None,
        sigma2: PriorLike = None,
        *,
        time_scale: float | None = None,
        kernel: CurveLike = "power",
        conjugate: bool = False,
    ) -> None:
        description = "ln beta takes a random step at each failure"
        super().__init__("Dynamic changes", description, time_scale, kernel, M=M, beta=beta, a=a, sigma2=sigma2)
        if conjugate:
            self._link_priors()


class DynamicLinearChanges(_ChangesAtFailures[HistoryPosterior]):
    """A process whose ln beta is a hidden walk plus noise.

    In gap i the intensity is M g(t, beta_i), by default the power law M beta_i t^(beta_i - 1), and

        ln beta_i = a theta_i + Normal noise with variance sigma2
        theta_i = b theta_(i-1) + a Normal step with variance tau2

    It is fitted by Metropolis-within-Gibbs. M has a Gamma conditional, and the walk, the noise and the other parameters
    take Metropolis steps.

    Parameters
    ----------
    M : prior or float, optional
        The scale. In a power law it is the failures expected by `time_scale` if beta never changed. The default is
        Gamma(0.5, 0.1 / (n + 1)), for a record of n failures.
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
        The default is the length of the record, or 1 for a formula with a unit of time built in.
    kernel : str, sympy.Expr or NHPP
        The curve F(t, beta), whose slope is g. It is "power" for t^beta, "exponential" for 1 - e^(-beta t) or
        "musa-okumoto" for ln(1 + beta t). Or give any m(t) with a scale and one other positive parameter, as text, in
        SymPy or as a Poisson-process model. Those two are then called M and beta.

    See Also
    --------
    bayesrel.models.change_points.at_failures.sampler.DynamicSampler : The sampler.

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

    _dynamics = Noisy
    _sampler = DynamicSampler
    _derivation = staticmethod(dynamic_linear)
    _tuning = Tuning(chains=12, warmup=100, thin=2)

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
        kernel: CurveLike = "power",
    ) -> None:
        priors = {"M": M, "beta": beta, "a": a, "b": b, "sigma2": sigma2, "tau2": tau2}
        super().__init__("Dynamic linear changes", "ln beta is a hidden walk plus noise", time_scale, kernel, **priors)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        variances = {"sigma2": InverseGamma(2, 0.03), "tau2": InverseGamma(2, 0.005)}
        return super()._defaults(reference) | variances | {"a": 1.0, "b": Beta(49, 1)}


class OccasionalChanges(_SteppingChanges[OccasionalPosterior]):
    """A process whose beta takes a random step at some of the failures.

    In gap i the intensity is M g(t, beta_i), by default the power law M beta_i t^(beta_i - 1), and

        ln beta_i = ln a + ln beta_(i-1) + e_i with chance p, and otherwise ln beta_(i-1)

    It is fitted by reversible jump, which proposes the birth or the death of a change at a failure. Metropolis and
    Gibbs steps update the rest.

    Parameters
    ----------
    M : prior or float, optional
        The scale. In a power law it is the failures expected by `time_scale` if beta never changed. The default is
        Gamma(0.5, 0.1 / (n + 1)), for a record of n failures.
    beta : prior or float, optional
        The first gap's beta. Below 1 a power law's intensity falls. The default is LogNormal(0, 1).
    a : prior or float, optional
        The median factor by which a change moves beta. The default is LogNormal(0, 0.1).
    sigma2 : prior or float, optional
        The variance of e_i, which is Normal with mean 0. The default is InverseGamma(3, 0.2).
    p : prior or float, optional
        The chance of a change at each failure. The default is Beta(3, n + 3).
    time_scale : float, optional
        t is measured in multiples of this, because one M with several betas is a different model in each unit of time.
        The default is the length of the record, or 1 for a formula with a unit of time built in.
    kernel : str, sympy.Expr or NHPP
        The curve F(t, beta), whose slope is g. It is "power" for t^beta, "exponential" for 1 - e^(-beta t) or
        "musa-okumoto" for ln(1 + beta t). Or give any m(t) with a scale and one other positive parameter, as text, in
        SymPy or as a Poisson-process model. Those two are then called M and beta.
    conjugate : bool
        Whether the priors of a and beta are given sigma2, as in the slides. Each must then be fixed or LogNormal, and
        LogNormal(mu, s) means that the logarithm has mean mu and variance s^2 sigma2. The defaults are as wide as
        before at the median of sigma2.

    See Also
    --------
    bayesrel.models.change_points.at_failures.sampler.OccasionalSampler : The sampler.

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

    _dynamics = Occasional
    _sampler = OccasionalSampler
    _conjugate_sampler = ConjugateOccasionalSampler
    _derivation = staticmethod(occasional)
    _posterior = OccasionalPosterior
    _tuning = Tuning(chains=12, warmup=100, thin=3)

    def __init__(
        self,
        M: PriorLike = None,
        beta: PriorLike = None,
        a: PriorLike = None,
        sigma2: PriorLike = None,
        p: PriorLike = None,
        *,
        time_scale: float | None = None,
        kernel: CurveLike = "power",
        conjugate: bool = False,
    ) -> None:
        description = "ln beta takes a random step at some of the failures"
        super().__init__("Occasional changes", description, time_scale, kernel, M=M, beta=beta, a=a, sigma2=sigma2, p=p)
        if conjugate:
            self._link_priors()

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return super()._defaults(reference) | {
            "a": LogNormal(0, 0.1),
            "sigma2": InverseGamma(3, 0.2),
            "p": Beta(3, reference.n + 3),
        }
