"""The self-exciting process's arguments, simulation and results."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, numbers, times_from_start
from bayesrel.data.records import Record
from bayesrel.distributions.base import plain
from bayesrel.distributions.priors import Beta, LogNormal, Prior
from bayesrel.distributions.ranges import CHANCE, FRACTION, POSITIVE
from bayesrel.errors import BayesrelError
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.posterior import HistoryPosterior
from bayesrel.inference.particles.sampler import Sampler
from bayesrel.models.base import PriorLike, in_words
from bayesrel.models.cascades.branching import Cascades
from bayesrel.models.cascades.kernels import ExponentialKernel, Kernel, PowerKernel
from bayesrel.models.cascades.sampler import BugSampler
from bayesrel.models.gap_simulation import MOST_SIMULATED, never_stops
from bayesrel.models.history import HistoryModel, Tuning, count_prior, one_chain, require_late_start
from bayesrel.sampling.step import State
from bayesrel.symbolic.derivation import Derivation

_USUAL_CHANCE = Beta(1, 19)


class CascadePosterior(HistoryPosterior):
    """A fit of `SelfExciting`. `post["bugs_added"]` is the number of fixes that added a bug.

    `draws` also holds `bugs`, which marks those fixes, and each fix's own `p` if that has a Beta prior.
    """

    @property
    def bug_probabilities(self) -> Array:
        """For each failure, the chance that its fix added a bug."""
        return self._state["chances"].mean(axis=0)

    def _further_draws(self) -> State:
        bugs = self._state["bugs"]
        given = self.model.priors["p"]
        prior = _USUAL_CHANCE if given is None else given
        is_shared = "p" in self._sampler.free
        if is_shared or not isinstance(prior, Beta):
            return {"bugs": bugs}
        return {"bugs": bugs, "p": np.random.default_rng(self._seed).beta(prior.a + bugs, prior.b + ~bugs)}


class SelfExciting(HistoryModel[CascadePosterior]):
    """Each fix may add a bug, which is a new source of failures.

    With Z_j = 1 if the fix at time t_j added a bug, which it does with chance p_j,

        intensity = g(t) + the sum over t_j < t of Z_j rho^j g(t - t_j)

    Parameters
    ----------
    M : prior or float, optional
        The scale of g. A prior that you give is in the data's unit of time. By default M T^beta, or for the exponential
        kernel M itself, is Gamma(0.5, 0.1 / (n + 1)).
    beta : prior or float, optional
        The shape of a power law, by default LogNormal(0, 1). For the exponential kernel it is the rate of decay per
        unit of time, by default LogNormal(-ln T, 1.5).
    p : prior or float, optional
        The chance that a fix adds a bug. The default is Beta(1, 19).
    rho : prior or float
        The factor, above 0 and at most 1, by which the bug of each later fix is weaker. None gives it the prior Beta(9,
        1).
    shared : bool
        Whether all fixes have the same p. Otherwise each has its own, from that prior.
    kernel : {"power", "exponential"}
        Whether g(u) is M beta u^(beta - 1) or M beta e^(-beta u).

    Notes
    -----
    In the defaults, T is the length of the record and n its number of failures.

    A number in place of a prior fixes that parameter. The model needs failure times, at most 500 of them. That is
    because a sweep costs n^2. Under a power law none may be at time 0, unless beta is 1.

    References
    ----------
    Ruggeri and Soyer, "Advances in Bayesian software reliability" (slides).

    Examples
    --------
    >>> import bayesrel as br
    >>> truth = {"M": 1, "beta": 0.5, "p": 0.3}
    >>> record, hidden = br.models.SelfExciting().simulate_hidden(truth, failures=5, seed=1)
    >>> hidden["bugs"]
    array([False, False, False,  True, False])
    """

    ranges = MappingProxyType({"M": POSITIVE, "beta": POSITIVE, "p": CHANCE, "rho": FRACTION})
    rescaled = ("M",)
    _posterior = CascadePosterior
    _most_failures = 500

    def __init__(
        self,
        M: PriorLike = None,
        beta: PriorLike = None,
        p: PriorLike = None,
        *,
        rho: PriorLike = 1,
        shared: bool = False,
        kernel: str = "power",
    ) -> None:
        if kernel not in ("power", "exponential"):
            raise BayesrelError(f'kernel must be "power" or "exponential", but it is {kernel!r}.')
        self.shared = bool(shared)
        self.kernel = kernel
        source = "M beta u^(beta - 1)" if kernel == "power" else "M beta e^(-beta u)"
        super().__init__(
            "Self-exciting", f"each fix may add a source of intensity {source}", M=M, beta=beta, p=p, rho=rho
        )
        chance = self._priors["p"]
        self._mean_chance = float(chance.mean()) if isinstance(chance, Prior) else None

    def derive(self) -> Derivation:
        """The likelihood given the bugs, and the Gamma and Beta conditionals."""
        from bayesrel.symbolic.conditionals import self_exciting

        return self_exciting(self.kernel == "power")

    def intensity(  # type: ignore[override]  # It depends on the record too.
        self, t: ArrayLike, data: Record, params: Mapping[str, float] | None = None, bugs: ArrayLike | None = None
    ) -> Any:
        """The failure rate for known parameters and bugs, if no failure follows the record.

        Parameters
        ----------
        t : float or array_like
            Times from the start of testing.
        data : FailureTimes
            The record.
        params : dict
            A value for each parameter that is not fixed, except p.
        bugs : array_like
            For each failure, 1 if its fix added a bug and 0 if not.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> import bayesrel as br
        >>> model, data = br.models.SelfExciting(), br.FailureTimes([1, 4, 5])
        >>> round(model.intensity(8, data, {"M": 1, "beta": 0.5}, bugs=[0, 1, 0]), 3)
        0.427
        """
        times = times_from_start(t, "t")
        paths = self._given(data, params, bugs)
        with np.errstate(over="ignore"):
            return plain(np.exp(paths.log_known_intensity(times.ravel())).reshape(times.shape))

    def log_likelihood(self, data: Record, params: Mapping[str, float], bugs: ArrayLike | None = None) -> float:
        """ln p(data | params, bugs). It leaves out the chance of those bugs.

        Parameters
        ----------
        data : FailureTimes
            The record.
        params : dict
            A value for each parameter that is not fixed, except p.
        bugs : array_like
            For each failure, 1 if its fix added a bug and 0 if not.

        Returns
        -------
        float

        Examples
        --------
        >>> import bayesrel as br
        >>> model, data = br.models.SelfExciting(), br.FailureTimes([1, 4, 5])
        >>> round(model.log_likelihood(data, {"M": 1, "beta": 0.5}, bugs=[0, 1, 0]), 2)
        -5.64
        """
        paths = self._given(data, params, bugs)
        return float(
            paths.log_known_intensity(paths.observed.times).sum()
            - paths.cumulative(np.array([paths.observed.end]))[0, 0]
        )

    def _given(self, data: Record, params: Mapping[str, float] | None, bugs: ArrayLike | None) -> Cascades:
        if params is None or bugs is None:
            raise BayesrelError(
                f"In the {self.name.lower()} model this depends on which fixes added a bug. Give the record, the "
                "parameters, and bugs, which holds a 0 or a 1 for each failure."
            )
        observed = self.observe(data)
        marks = numbers(bugs, "bugs")
        if marks.shape != (observed.n,) or not np.isin(marks, (0, 1)).all():
            raise BayesrelError(f"bugs must hold a 0 or a 1 for each of the {observed.n} failures.")
        unused = {} if isinstance(self._priors["p"], float) else {"p": 0}
        values = self._one_value_each(unused | dict(params) if isinstance(params, Mapping) else params)
        state = one_chain(values | {"bugs": marks})
        return Cascades(self._kernel(1.0), state, observed, 0, observed.end)

    def _kernel(self, time_scale: float) -> Kernel:
        return PowerKernel(time_scale) if self.kernel == "power" else ExponentialKernel()

    def observe(self, data: Record) -> Observations:
        observed = super().observe(data)
        return require_late_start(observed) if self.kernel == "power" and self._priors["beta"] != 1 else observed

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        beta = LogNormal(0, 1) if self.kernel == "power" else LogNormal(-math.log(reference.end), 1.5)
        return {"M": count_prior(reference), "beta": beta, "p": _USUAL_CHANCE, "rho": Beta(9, 1)}

    def sampler(self, observed: Observations, reference: Observations) -> BugSampler:
        priors = self._resolved(reference)
        if not self.shared and isinstance(priors["p"], Prior):  # A p_j that is used once matters only by its mean.
            priors["p"] = self._mean_chance or _USUAL_CHANCE.a / (_USUAL_CHANCE.a + _USUAL_CHANCE.b)
        return BugSampler(
            observed, priors, self._kernel(reference.end if self._priors["M"] is None else 1.0), reference.end
        )

    def _tuning_for(self, observed: Observations) -> Tuning:
        return Tuning(16, 100, 4, 0.5) if observed.n < 50 else Tuning(4, 100, 1, 0.08)

    def describe_priors(self, sampler: Sampler) -> dict[str, str]:
        words = super().describe_priors(sampler)
        if self._priors["M"] is None and self.kernel == "power":
            words["M"] = f"such that M {sampler.observed.end:g}^beta ~ {words['M']}"
        prior = self._priors["p"]
        if not isinstance(prior, float):
            scope = "shared by all fixes" if self.shared else "for each fix"
            words["p"] = f"{in_words(prior or _USUAL_CHANCE)}, {scope}"
        return words

    def _simulate(
        self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator
    ) -> tuple[Array, State]:
        kernel = self._kernel(1.0)
        state = one_chain(params | {"bugs": []})
        if end == most == math.inf and kernel.endless:
            raise never_stops()
        first_failure = kernel.length_for(state["beta"], 0.0, min(1 / params["M"], 0.5))[0]
        span = end if end < math.inf else first_failure
        paths = Cascades(kernel, state, Observations(np.empty(0), 0.0), int(rng.integers(2**62)), span)
        paths.most_failures = MOST_SIMULATED
        paths.grow(end, most, exactly=True)
        if paths.lost_at[0] < math.inf:
            raise BayesrelError(
                f"The cascade explodes: soon after time {paths.lost_at[0]:.4g} it passes {MOST_SIMULATED:,} failures, "
                "where the simulation stops. Give an earlier end, or a smaller p or M."
            )
        order = np.argsort(paths.failures.time)[: int(min(most, MOST_SIMULATED))]
        return paths.failures.time[order], {"bugs": paths.failures.strength[order] > 0}
