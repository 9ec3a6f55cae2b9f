"""The class `SelfExciting`: its options and default priors, its likelihood, and its simulation."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, numbers, times_from_start
from bayesrel.data.records import Record
from bayesrel.distributions.base import plain
from bayesrel.distributions.priors import Beta, Gamma, LogNormal, Prior
from bayesrel.distributions.ranges import CHANCE, FRACTION, NOT_NEGATIVE, POSITIVE, REAL, Range
from bayesrel.errors import BayesrelError
from bayesrel.inference.history.observations import Observations
from bayesrel.inference.history.sampler import Sampler
from bayesrel.models.base import PriorLike, in_words
from bayesrel.models.gap_simulation import never_stops
from bayesrel.models.history import HistoryModel, Tuning, count_prior, one_chain, require_late_start
from bayesrel.models.self_exciting.fixes import (
    CHANCE_PARAMETERS,
    DEFAULT_CHANCE,
    SCALE_PARAMETERS,
    Strengths,
    shape_name,
)
from bayesrel.models.self_exciting.kernels import KERNELS, PowerKernel
from bayesrel.models.self_exciting.next_reaction import cascades
from bayesrel.models.self_exciting.paths import Cascades
from bayesrel.models.self_exciting.posterior import CascadePosterior
from bayesrel.models.self_exciting.sampler import BugSampler
from bayesrel.sampling.step import State
from bayesrel.symbolic.derivation import Derivation

# The defaults that do not depend on the record.
_DEFAULTS: dict[str, Prior] = {
    "p": DEFAULT_CHANCE,
    "rho": Beta(9, 1),
    "bug_M": Gamma(1, 0.5),
    "delta": Gamma(1, 5),
    "phi": Beta(9, 1),
    "eta": Beta(1, 199),
    "tau": Gamma(2, 8),
}


class SelfExciting(HistoryModel[CascadePosterior]):
    """Each fix may add a bug, which is a new source of failures.

    With Z_j = 1 if the fix at time t_j added a bug, which it does with chance p_j,

        intensity = M [g'(t) + the sum over t_j < t of Z_j rho^j g'(t - t_j)]

    Options give the bugs an M and a beta of their own, and let M_j and p_j change from one fix to the next.

    Parameters
    ----------
    M : prior or float, optional
        The scale of a source. A prior that you give is in the data's unit of time. By default M T^beta, or for the
        exponential kernel M itself, is Gamma(0.5, 0.1 / (n + 1)).
    beta : prior or float, optional
        The shape of a power law, by default LogNormal(0, 1). For the exponential kernel it is the rate of decay per
        unit of time, by default LogNormal(-ln T, 1.5).
    p : prior, float or list of them, optional
        The chance that a fix adds a bug. The default is Beta(1, 19). A list has an entry for each fix in turn, and its
        last entry holds for every later fix. With `phi`, `eta` or `tau`, p is the chance at the first fix.
    rho : prior or float
        The factor, above 0 and at most 1, by which the bug of each later fix is weaker. None gives it the prior
        Beta(9, 1).
    shared : bool
        Whether all fixes have the same p. Otherwise each has its own, from that prior.
    kernel : {"power", "exponential"}
        Whether the curve g(u) is u^beta or 1 - e^(-beta u).
    bug_M : prior, float or "same"
        The M of the added bugs, before `rho` and `delta` act. None gives bug_M T^bug_beta, or for the exponential
        kernel bug_M itself, the prior Gamma(1, 0.5).
    bug_beta : prior, float or "same"
        The beta of the added bugs. None gives it the default prior of beta. Under a power law it needs `bug_M` too.
    delta : prior or float
        The bug of fix j has M_j = rho M_(j-1) + delta, or 0 if that is negative, and M_0 is bug_M. The slides write
        alpha for rho. It has the unit of bug_M. None gives it the prior Gamma(1, 5), scaled as for bug_M.
    phi, eta : prior or float
        The chance at fix j is p_j = phi p_(j-1) + eta, cut to lie between 0 and 1. phi is between 0 and 1, and eta
        between -1 and 1. None gives them the priors Beta(9, 1) and Beta(1, 199).
    tau : prior or float
        Makes the p_j a Markov chain: the log odds of p_j are those of phi p_(j-1) + eta, plus a normal step with this
        standard deviation. None gives it the prior Gamma(2, 8).

    See Also
    --------
    bayesrel.models.self_exciting.bug_indicators.chance_of_bug : The full conditional of one bug indicator.
    bayesrel.models.self_exciting.bug_indicators.update_bugs : A Gibbs sweep through the indicators.

    Notes
    -----
    The fit is Metropolis-within-Gibbs, with the indicators Z_j as latent variables. Each sweep draws M from its Gamma
    full conditional, gives beta a Metropolis step, and then draws each Z_j given everything else.

    In the defaults, T is the length of the record and n its number of failures.

    A number in place of a prior fixes that parameter. The model needs failure times, at most 500 of them. That is
    because a sweep costs n^2. Under a power law none may be at time 0, unless beta is 1.

    With rho below 1, M_j tends to delta / (1 - rho). The slides ask that delta keep M_j positive, but no negative delta
    does so for ever. So M_j is cut at 0, and a bug of strength 0 never fails. All the bugs share one `bug_beta`, and
    the slides' idea of an unrelated M and beta for each bug is not offered.

    Give the chance of a bug in just one way: as a prior for each fix, as a list, as one `shared` value, or through
    `phi`, `eta` and `tau`. A chance that belongs to one fix alone affects the failures only through its prior mean.
    `post.draws` has the chances as `p` if they are shared or have Beta priors, and as `p_j` if they follow the
    recursion. To simulate from a model with a list, give `p` a value for each entry.

    The slides propose a Markov chain for the p_j but give it no form, so `tau` is this library's own. A short record
    says little about phi, eta or tau, so expect their posteriors to be close to their priors.

    Forecasts include the bugs that future fixes will add, and a new system starts again from the first fix. With a
    list, `delta`, `phi`, `eta` or `tau`, futures are simulated one failure at a time. That is slower, so `simulate`
    then stops with an error past 20,000 failures.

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

    The first two fixes were rushed, and the rest were reviewed:

    >>> rushed = br.models.SelfExciting(M=1, beta=0.5, p=[1, 1, 0])
    >>> rushed.simulate_hidden({}, failures=4, seed=1)[1]["bugs"]
    array([ True,  True, False, False])
    """

    ranges = MappingProxyType(
        {
            "M": POSITIVE,
            "beta": POSITIVE,
            "p": CHANCE,
            "rho": FRACTION,
            "bug_M": POSITIVE,
            "bug_beta": POSITIVE,
            "delta": REAL,
            "phi": CHANCE,
            "eta": Range(-1, 1),
            "tau": NOT_NEGATIVE,
        }
    )
    rescaled = SCALE_PARAMETERS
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
        bug_M: PriorLike = "same",
        bug_beta: PriorLike = "same",
        delta: PriorLike = 0,
        phi: PriorLike = 1,
        eta: PriorLike = 0,
        tau: PriorLike = 0,
    ) -> None:
        if kernel not in ("power", "exponential"):
            raise BayesrelError(f'kernel must be "power" or "exponential", but it is {kernel!r}.')
        self.shared = bool(shared)
        self.kernel = kernel
        source = "M beta u^(beta - 1)" if kernel == "power" else "M beta e^(-beta u)"
        description = f"each fix may add a source of intensity {source}"
        listed = isinstance(p, list | tuple) or (isinstance(p, np.ndarray) and p.ndim > 0)
        super().__init__("Self-exciting", description, M=M, beta=beta, p=None if listed else p, rho=rho)
        if listed:
            self._priors["p"] = self._checked_list(p)
        self._add_options(bug_M=bug_M, bug_beta=bug_beta, delta=delta, phi=phi, eta=eta, tau=tau)
        self._refuse_conflicts()
        self._mean_chance = _mean(self._priors["p"])

    def derive(self, counts: bool = False) -> Derivation:
        """The likelihood given the bugs, and the conditional of each unknown, for this model's options and priors.

        Parameters
        ----------
        counts : bool
            Must be False, since this model needs failure times.

        Returns
        -------
        Derivation

        Examples
        --------
        >>> import bayesrel as br
        >>> br.models.SelfExciting(rho=0.5, shared=True).derive().only("bug_cost", "p_parameters")
        bug_cost: 0.5**j*M*(T - t[j])**beta
        p_parameters: (K + mu, -K + n + sigma)
        """
        from bayesrel.models.self_exciting.derivation import self_exciting

        self._refuse_counts(counts)
        priors = {name: _DEFAULTS.get(name) if prior is None else prior for name, prior in self._priors.items()}
        return self_exciting(priors, self.kernel == "power", self.shared, self._scaled_to_record)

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
            A value for each parameter that is not fixed, except p, phi, eta and tau.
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
        paths = self._known_sources(data, params, bugs)
        with np.errstate(over="ignore"):
            return plain(np.exp(paths.log_known_intensity(times.ravel())).reshape(times.shape))

    def log_likelihood(self, data: Record, params: Mapping[str, float], bugs: ArrayLike | None = None) -> float:
        """ln p(data | params, bugs). It leaves out the chance of those bugs.

        Parameters
        ----------
        data : FailureTimes
            The record.
        params : dict
            A value for each parameter that is not fixed, except p, phi, eta and tau.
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
        paths = self._known_sources(data, params, bugs)
        # L = the product of the intensities at the failures × exp(-the area under the intensity up to T)
        log_intensities = paths.log_known_intensity(paths.observed.times)
        area = paths.cumulative(np.array([paths.observed.end]))[0, 0]
        return float(log_intensities.sum() - area)

    def _known_sources(self, data: Record, params: Mapping[str, float] | None, bugs: ArrayLike | None) -> Cascades:
        """Check the parameters and the pattern of bugs, and return the sources of failures that they describe."""
        if params is None or bugs is None:
            raise BayesrelError(
                f"In the {self.name.lower()} model this depends on which fixes added a bug. Give the record, the "
                "parameters, and bugs, which holds a 0 or a 1 for each failure."
            )
        observed = self.observe(data)
        pattern = numbers(bugs, "bugs")
        if pattern.shape != (observed.n,) or not np.isin(pattern, (0, 1)).all():
            raise BayesrelError(f"bugs must hold a 0 or a 1 for each of the {observed.n} failures.")
        self._require_known(params)
        # Given the pattern, the chances of a bug play no part, so any valid values will do for them.
        unused = {name: self._any_value(name) for name in CHANCE_PARAMETERS if name in self._priors}
        state = one_chain(self._one_value_each(unused | dict(params)) | {"bugs": pattern})
        return cascades(KERNELS[self.kernel], Strengths(), state, observed, 0, observed.end)

    def _any_value(self, name: str) -> float | tuple[float, ...]:
        return self._mean_chance if name == "p" else self._fixed.get(name, 0.0)

    def _checked_list(self, entries: Sequence[PriorLike]) -> tuple[Prior | float, ...]:
        if len(entries) == 0:
            raise BayesrelError("The list for p is empty. Give a prior or a number for the first fix at least.")
        checked = (self._checked_prior("p", entry) for entry in entries)
        return tuple(DEFAULT_CHANCE if entry is None else entry for entry in checked)

    def _add_options(self, **given: PriorLike) -> None:
        """Make a parameter of each option that is in use. One that is left at its default is not a parameter."""
        for name in ("bug_M", "bug_beta"):
            is_same = isinstance(given[name], str) and given[name] == "same"
            if not is_same:
                self._priors[name] = self._checked_prior(name, given[name])
        delta, phi, eta, tau = (self._checked_prior(name, given[name]) for name in ("delta", "phi", "eta", "tau"))
        if delta != 0:
            self._priors["delta"] = delta
        if (phi, eta, tau) != (1, 0, 0):
            self._priors |= {"phi": phi, "eta": eta}
        if tau != 0:
            self._priors["tau"] = tau

    def _refuse_conflicts(self) -> None:
        """Raise an error if the options contradict each other."""
        ways = {
            "a list for p": isinstance(self._priors["p"], tuple),
            "shared=True": self.shared,
            "phi, eta or tau": "phi" in self._priors,
        }
        chosen = [way for way, used in ways.items() if used]
        if len(chosen) > 1:
            raise BayesrelError(
                f"You gave {chosen[0]}, and also {chosen[1]}. Each says how the fixes' chances are related: choose one."
            )
        if self.kernel == "power" and "bug_beta" in self._priors and "bug_M" not in self._priors:
            raise BayesrelError(
                "Under a power law the unit of M depends on beta, so bugs with their own beta need their own M. Give "
                "bug_M too, or bug_M=None for its default prior."
            )

    def _one_value_each(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Check that each parameter has a value. If the model has a list for p, each entry of the list needs one."""
        entries = self._priors["p"]
        if not isinstance(entries, tuple):
            return super()._one_value_each(params)
        self._require_known(params)
        if "p" not in params and any(isinstance(entry, Prior) for entry in entries):
            raise BayesrelError(f"p has no value. {self._expected_params}")
        chances = CHANCE.require("p", params.get("p", entries))
        if chances.shape != (len(entries),):
            raise BayesrelError(f"p must hold a chance for each of the {len(entries)} entries of this model's list.")
        for fix, (entry, chance) in enumerate(zip(entries, chances, strict=True), 1):
            if isinstance(entry, float) and chance != entry:
                raise BayesrelError(f"This model fixes p at {entry:g} for fix {fix}, so it takes no other value.")
        return super()._one_value_each({**params, "p": 0}) | {"p": chances}

    @property
    def _scaled_to_record(self) -> tuple[str, ...]:
        """The parameters whose prior is on their product with T^beta."""
        if self.kernel != "power":
            return ()
        return tuple(name for name in SCALE_PARAMETERS if name in self._priors and self._priors[name] is None)

    def observe(self, data: Record) -> Observations:
        observed = super().observe(data)
        if self.kernel == "power" and self._priors["beta"] != 1:
            require_late_start(observed)
        return observed

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        beta = LogNormal(0, 1) if self.kernel == "power" else LogNormal(-math.log(reference.end), 1.5)
        return {"M": count_prior(reference), "beta": beta, "bug_beta": beta, **_DEFAULTS}

    def sampler(self, observed: Observations, reference: Observations) -> BugSampler:
        priors = self._resolved(reference)
        if not self.shared and "phi" not in priors:
            # A p_j that belongs to one fix alone can be integrated out, which leaves its prior mean.
            priors["p"] = self._mean_chance
        kernel = KERNELS[self.kernel]
        strengths = Strengths()
        if self._scaled_to_record:
            in_data_unit = tuple(name for name in SCALE_PARAMETERS if name not in self._scaled_to_record)
            kernel = PowerKernel(time_scale=reference.end)
            strengths = Strengths(reference.end, in_data_unit)
        return BugSampler(observed, priors, kernel, strengths, reference.end)

    def _tuning_for(self, observed: Observations) -> Tuning:
        """A sweep costs n², so a long record gets fewer chains and particles, and no thinning."""
        if observed.n < 50:
            return Tuning(chains=16, warmup=100, thin=4, particles=0.5)
        return Tuning(chains=4, warmup=100, thin=1, particles=0.08)

    def describe_priors(self, sampler: Sampler) -> dict[str, str]:
        words = super().describe_priors(sampler)
        for name in self._scaled_to_record:
            words[name] = f"such that {name} {sampler.observed.end:g}^{shape_name(name, self._priors)} ~ {words[name]}"
        prior = self._priors["p"]
        if isinstance(prior, tuple):
            words["p"] = _list_in_words(prior)
        elif "phi" in self._priors:
            words["p"] += ", for the first fix"
        elif not isinstance(prior, float):
            scope = "shared by all fixes" if self.shared else "for each fix"
            words["p"] = f"{in_words(prior or DEFAULT_CHANCE)}, {scope}"
        return words

    def _prior_rows(self) -> list[tuple[str, str]]:
        rows = dict(super()._prior_rows())
        if isinstance(self._priors["p"], tuple):
            rows["p"] = _list_in_words(self._priors["p"])
        return list(rows.items())

    def _simulate(
        self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator
    ) -> tuple[Array, State]:
        """Simulate a record as the future of an empty one, by the same code that makes forecasts."""
        kernel = KERNELS[self.kernel]
        state = one_chain(params | {"bugs": []})
        if end == most == math.inf and kernel.endless:
            raise never_stops()
        # With no end to set the scale of time, we use the time by which one failure is expected. That is where
        # g = 1 / M, but we go no further than g = 1 / 2, since the exponential curve never passes 1.
        first_failure = kernel.length_for(state["beta"], 0.0, min(1 / params["M"], 0.5))[0]
        span = end if end < math.inf else first_failure
        empty_record = Observations(np.empty(0), 0.0)
        paths = cascades(kernel, Strengths(), state, empty_record, int(rng.integers(2**62)), span)
        paths.most_failures = paths.longest_simulation
        paths.grow(end, most, exactly=True)
        if paths.exploded_at[0] < math.inf:
            raise BayesrelError(
                f"The cascade explodes: soon after time {paths.exploded_at[0]:.4g} it passes {paths.most_failures:,} "
                "failures, where the simulation stops. Give an earlier end, or a smaller p or M."
            )
        times = np.sort(paths.failures.time)[: int(min(most, paths.most_failures))]
        return times, paths.hidden(times.size)


def _mean(chance: Prior | float | tuple[Prior | float, ...] | None) -> float | tuple[float, ...]:
    """The prior mean of a chance, or of each chance in a list."""
    if isinstance(chance, tuple):
        return tuple(float(entry.mean()) if isinstance(entry, Prior) else entry for entry in chance)
    if chance is None:
        return DEFAULT_CHANCE.a / (DEFAULT_CHANCE.a + DEFAULT_CHANCE.b)
    return float(chance.mean()) if isinstance(chance, Prior) else chance


def _list_in_words(entries: tuple[Prior | float, ...]) -> str:
    """Describe a list of priors, naming each run of equal entries only once."""
    phrases = []
    first = 1
    for words, run in groupby(map(in_words, entries)):
        last = first + len(list(run)) - 1
        if last == len(entries):
            phrases.append(f"{words} for each fix from {first} on")
        elif last == first:
            phrases.append(f"{words} for fix {first}")
        else:
            phrases.append(f"{words} for each of fixes {first} to {last}")
        first = last + 1
    return ", then ".join(phrases)
