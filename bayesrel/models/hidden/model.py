"""The hidden Markov model's arguments, and the ways to fit it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, Seed, generator, numbers, positive, probabilities, whole
from bayesrel.data.records import Record
from bayesrel.distributions.discrete_priors import log_chances_between
from bayesrel.distributions.priors import Gamma, Prior
from bayesrel.distributions.ranges import NOT_NEGATIVE, POSITIVE, WHOLE
from bayesrel.errors import BayesrelError
from bayesrel.inference.estimate import Estimate
from bayesrel.inference.history.observations import Observations
from bayesrel.inference.history.sampler import Sampler
from bayesrel.inference.schedule import Schedule
from bayesrel.models.base import PriorLike, in_words
from bayesrel.models.gap_simulation import simulate_gaps
from bayesrel.models.hidden import independence
from bayesrel.models.hidden.em import maximise_likelihood
from bayesrel.models.hidden.fast import Filter
from bayesrel.models.hidden.markov_chain import ChainPrior, markov_chain
from bayesrel.models.hidden.posterior import HiddenPosterior
from bayesrel.models.hidden.reversible_jump import JumpSampler
from bayesrel.models.hidden.sampler import SeparatePriorsSampler, StateSampler
from bayesrel.models.history import HistoryModel, Tuning, one_chain, rate_prior
from bayesrel.sampling.diagnostics import FEWEST_DRAWS, convergence_faults
from bayesrel.sampling.step import State
from bayesrel.symbolic.derivation import Derivation

if TYPE_CHECKING:
    import pandas as pd

_STRUCTURES = {"full": (-math.inf, math.inf), "upper": (0, math.inf), "tridiagonal": (-1, 1)}
"""For each structure, the least and the most by which a move may change the number of the state."""
_MOST_STATES = 100  # A path is stored with one byte for each gap.
_FEWEST_INDEPENDENT_DRAWS = 1000  # Fewer are too few to show that the proposal fits.


class HiddenMarkov(HistoryModel[HiddenPosterior]):
    """The failure rate switches between hidden states, and can do so only at a failure.

    The states s_i are a Markov chain. They are numbered from 0, highest rate first, and

        gap i ~ Exponential(rate[s_i]),   P(s_(i+1) = k | s_i = j) = transition[j, k]

    Lesson 5.3 fits it by Gibbs sampling, drawing the path of states by forward filtering and backward sampling, and
    then the rates and the matrix given that path. `fit(data, "mcmc")` does the same. If you name no method, `fit` first
    tries a quicker independence Metropolis-Hastings sampler of the same posterior. `post.sampler` says which one ran.

    Parameters
    ----------
    states : int or prior
        The number of states, at most 100. With a prior it is inferred, as `post["states"]`. The states must then be
        alike beforehand: a prior for `rate`, one number for `transition`, the full structure, no `first` and no
        `half_life`.
    rate : prior, list of priors or list of float, optional
        The prior of every state's rate, in failures per unit of time, or a falling list that fixes them. The default is
        Gamma(0.5, 0.1 g). With a list of priors the rates are independent and not sorted: state i has prior i.
    transition : float or array_like
        The Dirichlet weight of each move, as one number or a matrix.
    structure : {"full", "upper", "tridiagonal"}
        The moves that are allowed: any, only to a lower rate, or only to a neighbouring state.
    first : array_like, optional
        The chances of the first gap's state, which are otherwise equal.
    max_states : int
        Where a prior for `states` is cut.
    half_life : float, optional
        Lets the transitions change as testing goes on. The matrix at failure m is then w transition + (1 - w)
        late_transition, where w = 2^(-(m - 1) / half_life). Both matrices are inferred, with the same prior.

    See Also
    --------
    bayesrel.models.hidden.filtering.forward : The forward filter, as the lesson writes it.
    bayesrel.models.hidden.filtering.backward : Backward sampling of a path.
    bayesrel.models.hidden.filtering.smooth : The probability of each state, given the whole record.
    bayesrel.models.hidden.gibbs.gibbs_sweep : One sweep of the Gibbs sampler.
    bayesrel.models.hidden.gibbs.draw_parameters : The rates and the matrix, given a path.
    bayesrel.models.hidden.gibbs.single_site_sweep : Redrawing one state at a time.
    bayesrel.models.hidden.gibbs.put_in_order : The cure for label switching.
    bayesrel.models.hidden.em.em_step : One step of EM, which `mle` repeats.
    bayesrel.models.hidden.sampler.StateSampler : What a Gibbs fit runs: the same sweep, for many chains at once.

    Notes
    -----
    In the defaults, g is a typical gap: the length of the record over its failures plus one.

    method="mcmc" draws each path whole (Chib, 1996), and method="single-site" draws one state at a time. The default
    turns to "mcmc" if the independence sampler's proposal fits badly. An unknown number of states is sampled by
    reversible jump (Green, 1995). `log_likelihood` sums over every path, by the forward filter.

    With a Gamma prior of shape 1 or less, an unvisited state makes the mean wait infinite, so quote the median. The
    model needs failure times, at most 100,000 of them.

    A list of priors imposes no order. If two of them overlap, either state may be the faster one, and the posterior of
    each rate can have two peaks. For states that are easy to read, give priors that hardly overlap, or a single prior.
    A list of equal priors counts as a single prior, unless `transition`, `structure` or `first` tells the states apart.
    With a list, `structure` refers to places in it, and the rates given to `simulate` and `log_likelihood` may be in
    any order. A list cannot mix priors with numbers, and method="single-site" takes no list of priors.

    The slides suggest transitions that change with time, but give them no form, so `half_life` is this library's own.
    You choose the number, and `br.compare` can rank several. Such a model has no `mle`. Its `stationary_distribution`
    belongs to the late matrix, about which a record much shorter than the half-life says little. A new system starts
    again from the early matrix.

    The independence sampler is tried if you ask for at least 1,000 draws, and give neither `warmup` nor `thin`. It
    needs a known number of states above 1, priors for the rates, and no half-life. The record can have up to about
    1,500 failures with two states, or 650 with three. A model with more states than the record can tell apart usually
    falls back on Gibbs sampling. `post.sampler` says "Metropolis-within-Gibbs" in place of "Gibbs" if the rates' prior
    is not a Gamma, or if the priors tell the states apart.

    The default prior of the rates is scaled to the record's mean gap, so `log_evidence` then uses the failures twice,
    and `br.compare` says so. Give a prior of your own before you form a Bayes factor.

    References
    ----------
    Durand and Gaudoin (2005), with the Bayesian treatment of Ruggeri and Soyer, "Advances in Bayesian software
    reliability" (slides).

    Examples
    --------
    >>> import bayesrel as br
    >>> known = {"rate": [0.2, 0.02], "transition": [[0.9, 0.1], [0.2, 0.8]]}
    >>> round(br.models.HiddenMarkov(states=2).log_likelihood(br.datasets.load("ntds"), known), 1)
    -81.1
    """

    ranges = MappingProxyType({"states": WHOLE, "rate": POSITIVE})
    methods = ("auto", "mcmc", "single-site")
    rescaled = ("rate",)
    _posterior = HiddenPosterior
    _most_failures = 100_000

    def __init__(
        self,
        states: PriorLike = 2,
        rate: PriorLike | Sequence[PriorLike] = None,
        transition: ArrayLike | None = 1,
        *,
        structure: str = "full",
        first: ArrayLike | None = None,
        max_states: int = 6,
        half_life: float | None = None,
    ) -> None:
        listed = isinstance(rate, list | tuple | np.ndarray) and np.ndim(rate) > 0
        super().__init__(
            "Hidden Markov",
            "the rate switches between hidden states",
            states=2 if states is None else states,
            rate=None if listed else cast(PriorLike, rate),
        )
        self._infers_states = isinstance(self._priors["states"], Prior)
        size = whole(max_states if self._infers_states else self._priors["states"], "The number of states", minimum=1)
        if size > _MOST_STATES:
            raise BayesrelError(f"There can be at most {_MOST_STATES} states, but there are {size}.")
        self.structure = structure
        self._chain_prior = _chain_prior(size, 1 if transition is None else transition, structure, first, half_life)
        if listed:
            self._priors["rate"] = self._listed_rates(list(cast(Sequence[PriorLike], rate)))
        self._priors["transition"] = _describe_rows(self._chain_prior, structure)
        if half_life is not None:
            self._priors["late_transition"] = f"the same, with a half-life of {self._chain_prior.half_life:g} failures"
        if self._infers_states:
            log_chances_between(self._priors["states"], 1, size, "states")  # This raises if the prior is unfit.
            one_rate_prior = not listed and self._fixed_rates is None
            one_weight = np.ptp(self._chain_prior.weights) == 0
            if not (one_rate_prior and one_weight and first is None and half_life is None):
                raise BayesrelError(
                    "With an unknown number of states they must all be alike beforehand: a prior for the rate, one "
                    'number for transition, the structure "full", no first and no half_life.'
                )
        elif size != 2:
            self.name = "Hidden Markov (1 state)" if size == 1 else f"Hidden Markov ({size} states)"

    def derive(self, counts: bool = False) -> Derivation:
        from bayesrel.models.hidden.derivation import hidden_markov

        self._refuse_counts(counts)
        chain_prior = self._chain_prior
        weights = None if self._infers_states else chain_prior.weights
        return hidden_markov(weights, self._priors["rate"], chain_prior.exchangeable, chain_prior.half_life)

    def log_likelihood(self, data: Record, params: Mapping[str, Any]) -> float:
        return float(self._filter(data, params).log_likelihood[0])

    def state_probabilities(self, data: Record, params: Mapping[str, Any]) -> Array:
        """The chance of each state for known parameters, by the forward-backward algorithm.

        Parameters
        ----------
        data : FailureTimes
            The record.
        params : dict
            The `rate` of each state, and the `transition` matrix. With a `half_life`, also `late_transition`.

        Returns
        -------
        ndarray
            (failure, state), for the gap before each failure.

        See Also
        --------
        bayesrel.models.hidden.filtering.forward : The forward pass, as lesson 5.2 writes it.
        bayesrel.models.hidden.filtering.smooth : The backward pass.

        Examples
        --------
        >>> import bayesrel as br
        >>> known = {"rate": [0.2, 0.02], "transition": [[0.9, 0.1], [0.2, 0.8]]}
        >>> br.models.HiddenMarkov().state_probabilities(br.FailureTimes([2, 5, 60]), known)[:, 0].round(2)
        array([0.85, 0.76, 0.  ])
        """
        smoothed, _ = self._filter(data, params).smooth()
        return smoothed[:-1, :, 0]  # Without the unfinished gap at the end, and for the only chain.

    def mle(self, data: Record, starts: int = 30, seed: Seed = 0) -> Estimate:
        """The maximum likelihood estimate: the best of several runs of EM (Baum-Welch).

        No rate may exceed 1 / (the shortest gap above 0), since a zero gap would make the likelihood unbounded.

        Parameters
        ----------
        data : FailureTimes
            The record.
        starts : int
            The number of random starts for EM.
        seed : int or numpy.random.Generator, optional
            Makes the result repeatable.

        Returns
        -------
        Estimate

        See Also
        --------
        bayesrel.models.hidden.em.em_step : One step of EM, as lesson 5.7 describes it.

        Examples
        --------
        >>> import bayesrel as br
        >>> br.models.HiddenMarkov().mle(br.datasets.load("ntds"), starts=5).params["rate"].round(2)
        array([0.19, 0.02])
        """
        if self._infers_states:
            raise BayesrelError("Maximum likelihood needs a number of states. HiddenMarkov.select(data) chooses one.")
        if self._chain_prior.half_life is not None:
            self._cannot("maximum likelihood estimate", "its transitions change with a half_life")
        observed = self.observe(data)
        starts = whole(starts, "starts", minimum=1)
        return maximise_likelihood(observed, self._chain_prior, self._fixed_rates, starts, generator(seed))

    @staticmethod
    def select(
        data: Record,
        max_states: int = 4,
        structures: Iterable[str] = tuple(_STRUCTURES),
        starts: int = 30,
        seed: Seed = 0,
    ) -> pd.DataFrame:
        """Durand and Gaudoin's choice of model: fit each number of states and structure by EM, and rank them by BIC.

        Parameters
        ----------
        data : FailureTimes
            The record.
        max_states : int
            The most states to try.
        structures : iterable of str
            The structures to try.
        starts : int
            The number of random starts for EM.
        seed : int or numpy.random.Generator, optional
            Makes the result repeatable.

        Returns
        -------
        pandas.DataFrame
            A row for each model, lowest BIC first. `at_limit` marks a fit whose top rate is held back by the guard
            against zero gaps.

        Examples
        --------
        >>> import bayesrel as br
        >>> table = br.models.HiddenMarkov.select(br.datasets.load("ntds"), max_states=2, starts=5)
        >>> table["states"].tolist()
        [1, 2, 2]
        """
        import pandas as pd

        rng = generator(seed)
        rows = []
        tried = set()
        structures = [structures] if isinstance(structures, str) else list(structures)
        for states in range(1, whole(max_states, "max_states", minimum=1) + 1):
            for structure in structures:
                model = HiddenMarkov(states, structure=structure)
                # With one or two states, some structures allow the very same moves.
                pattern = model._chain_prior.weights.tobytes()
                if pattern in tried:
                    continue
                tried.add(pattern)
                estimate = model.mle(data, starts, rng)
                observed = model.observe(data)
                # A row's probabilities add up to 1, so one of them is not free, but its state also has a rate.
                parameters = np.count_nonzero(model._chain_prior.weights)
                bic = parameters * math.log(observed.n) - 2 * estimate.log_likelihood
                has_zero_gap = not observed.gaps[:-1].all()
                at_limit = has_zero_gap and math.isclose(estimate.params["rate"][0], 1 / observed.resolution)
                rows.append((states, structure, parameters, estimate.log_likelihood, bic, at_limit))
        table = pd.DataFrame(rows, columns=["states", "structure", "parameters", "log_likelihood", "BIC", "at_limit"])
        return table.sort_values("BIC", ignore_index=True)

    @property
    def _fixed_rates(self) -> Array | None:
        rate = self._priors["rate"]
        return None if isinstance(rate, Prior | tuple | None) else rate

    @property
    def _has_separate_priors(self) -> bool:
        return isinstance(self._priors["rate"], tuple)

    def _listed_rates(self, listed: list[PriorLike]) -> Array | Prior | tuple[Prior, ...]:
        """Read a list given as `rate`. It is either the fixed rates, or a prior for each state."""
        size = self._chain_prior.states
        if all(isinstance(each, Real) for each in listed):
            return _rates(cast(ArrayLike, listed), size)
        checked = [self._checked_prior("rate", each) for each in listed]
        priors = tuple(each for each in checked if isinstance(each, Prior))
        if not len(priors) == len(listed) == size:
            raise BayesrelError(
                f"rate must list {size} priors or {size} numbers, one for each state, but it is {listed}."
            )
        if self._chain_prior.exchangeable and all(prior == priors[0] for prior in priors):
            return priors[0]  # Nothing else would tell the states apart, so they are sorted.
        return priors

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return {"rate": rate_prior(reference)}

    def sampler(self, observed: Observations, reference: Observations) -> Sampler:
        if self._infers_states:
            return JumpSampler(observed, self._resolved(reference), self._chain_prior)
        priors = {name: prior for name, prior in self._resolved(reference).items() if name != "states"}
        if self._has_separate_priors:
            return SeparatePriorsSampler(observed, priors, self._chain_prior)
        return StateSampler(observed, priors, self._chain_prior)

    @property
    def free_values(self) -> int:
        """How many numbers `mle` is free to choose, which is the k of AIC and BIC."""
        chain = self._chain_prior
        rates = chain.states if self._fixed_rates is None else 0
        # Each row of the transition matrix adds up to 1, so one of its allowed moves is not free.
        moves = np.count_nonzero(chain.allowed) - chain.states
        return int(rates + moves)

    def _fit(self, data: Record, method: str, schedule: Schedule, rng: np.random.Generator) -> HiddenPosterior:
        # Whoever sets a warm-up or a thinning has Gibbs sampling in mind.
        free_to_choose = method == "auto" and schedule.warmup is None and schedule.thin is None
        if free_to_choose and not self._infers_states:
            posterior = self._fit_by_independence(data, schedule, rng)
            if posterior is not None:
                return posterior
        return super()._fit(data, method, schedule, rng)

    def _fit_by_independence(
        self, data: Record, schedule: Schedule, rng: np.random.Generator
    ) -> HiddenPosterior | None:
        """Fit by the independence sampler, or return None if it does not suit the model or fails a check."""
        observed = self.observe(data)
        sampler = cast(StateSampler, self.sampler(observed, observed))
        if schedule.draws < _FEWEST_INDEPENDENT_DRAWS or not independence.is_worth_trying(sampler):
            return None
        chains = schedule.chains or self._tuning_for(observed).chains_for(schedule.draws)
        draws = whole(schedule.draws, "draws", minimum=FEWEST_DRAWS * chains)
        length = math.ceil(draws / chains)
        run = independence.sample_independently(sampler, chains, length, rng)
        if run is None:
            return None
        posterior = HiddenPosterior(self, data, sampler, run.chains, "mcmc", int(rng.integers(2**62)))
        posterior.proposal_efficiency = run.efficiency
        return None if schedule.check and convergence_faults(posterior.monitored) else posterior

    def _sampler_by(self, method: str, observed: Observations) -> Sampler:
        sampler = self.sampler(observed, observed)
        if method != "single-site":
            return sampler
        if self._infers_states or self._has_separate_priors:
            raise BayesrelError('method="single-site" needs a known number of states, with one prior for their rates.')
        return StateSampler(observed, sampler.priors, self._chain_prior, single_site=True)

    def _tuning_for(self, observed: Observations) -> Tuning:
        """These settings reach an R-hat under 1.01 on typical records.

        On a short record a sweep's time goes on Python and not on arithmetic, so further chains cost very little. A
        long record pins the parameters down, so the chains mix well without thinning.
        """
        if self._infers_states:
            return Tuning(chains=16, warmup=150, thin=4, particles=0.5)
        if observed.n < 50:
            return Tuning(chains=32, warmup=40, thin=5, particles=3.0)
        if observed.n <= 300:
            return Tuning(chains=32, warmup=40, thin=8, particles=0.5)
        return Tuning(chains=8, warmup=100, thin=1)

    def evidence(self, observed: Observations, draws: int, seed: int) -> tuple[float, float]:
        prior = self._resolved(observed)["rate"]
        if self._chain_prior.states > 1 or not isinstance(prior, Gamma):
            return super().evidence(observed, draws, seed)
        # One state is a Poisson process, whose evidence is b^a Gamma(a + n) / (Gamma(a) (b + T)^(a + n)).
        a, b, n = prior.shape, prior.rate, observed.n
        log_gammas = math.lgamma(a + n) - math.lgamma(a)
        return log_gammas + a * math.log(b) - (a + n) * math.log(b + observed.end), 0.0

    def describe_priors(self, sampler: Sampler) -> dict[str, str]:
        words = {"states": in_words(self._priors["states"])} | super().describe_priors(sampler)
        if self._infers_states:
            words["states"] += f", cut to 1 ... {self._chain_prior.states}"
        return words

    def _filter(self, data: Record, params: Mapping[str, Any]) -> Filter:
        values = self._one_value_each(params)
        observed = self.observe(data)
        dynamics = markov_chain(values["first"], self._chain_prior.half_life)
        transitions = dynamics.transitions(one_chain(values), observed.n)
        return Filter(observed, np.log(values["rate"])[None], transitions, values["first"])

    def _simulate(
        self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator
    ) -> tuple[Array, State]:
        values = {"log_rate": np.log(params["rate"])} | {name: params[name] for name in self._chain_prior.matrices}
        return simulate_gaps(markov_chain(params["first"], self._chain_prior.half_life), values, end, most, rng)

    def _one_value_each(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Check the parameters that a user gives, and add those that the model fixes."""
        fixed: dict[str, Any] = {} if self._fixed_rates is None else {"rate": self._fixed_rates}
        single = {"transition": [[1]]} if self._chain_prior.states == 1 else {}
        values = fixed | single | dict(params) if isinstance(params, Mapping) else {}
        if set(values) - {"states"} != {"rate", *self._chain_prior.matrices}:
            late = "" if self._chain_prior.half_life is None else ', with a "late_transition" too'
            raise BayesrelError(
                f'This model takes a dict such as {{"rate": [2, 0.1], "transition": [[0.9, 0.1], [0.2, 0.8]]}}{late}.'
            )
        size = np.size(values["rate"]) if self._infers_states else self._chain_prior.states
        matrices = {name: self._checked_matrix(name, values[name], size) for name in self._chain_prior.matrices}
        first = np.full(size, 1 / size) if self._infers_states else self._chain_prior.first
        return {"rate": _rates(values["rate"], size, falling=not self._has_separate_priors), "first": first} | matrices

    def _checked_matrix(self, name: str, given: ArrayLike, size: int) -> Array:
        matrix = probabilities(given, name)
        if matrix.shape != (size, size) or not np.allclose(matrix.sum(axis=1), 1, atol=1e-6):
            raise BayesrelError(f"{name} must have {size} rows of {size} chances, and each row must add up to 1.")
        if not self._infers_states and matrix[self._chain_prior.weights == 0].any():
            raise BayesrelError(f"{name} holds a move that this model ({self.structure}) forbids.")
        return matrix


def _rates(values: ArrayLike, size: int, falling: bool = True) -> Array:
    """Check that there is a positive rate for each state. One number stands for them all."""
    rates = np.full(size, numbers(values, "rate")) if np.ndim(values) == 0 else numbers(values, "rate")
    if rates.shape != (size,) or not POSITIVE.holds(rates) or (falling and (np.diff(rates) > 0).any()):
        order = ", highest first" if falling else ""
        raise BayesrelError(f"rate must list {size} numbers above 0{order}, but it is {rates}.")
    return rates


def _chain_prior(
    size: int, transition: ArrayLike, structure: str, first: ArrayLike | None, half_life: float | None
) -> ChainPrior:
    """Check the model's arguments about the chain of states, and give each forbidden move the weight 0."""
    if structure not in _STRUCTURES:
        raise BayesrelError(f"structure must be one of {', '.join(map(repr, _STRUCTURES))}, but it is {structure!r}.")
    weights = numbers(transition, "transition")
    if weights.shape not in ((), (size, size)) or not NOT_NEGATIVE.holds(weights):
        raise BayesrelError(f"transition is a Dirichlet weight above 0, or a {size} by {size} matrix of them.")
    changes = np.arange(size) - np.arange(size)[:, None]  # changes[j, k] = k - j
    lowest, highest = _STRUCTURES[structure]
    weights = np.where((lowest <= changes) & (changes <= highest), weights, 0.0)
    if not np.diag(weights).all():
        raise BayesrelError("transition must give a weight above 0 to staying in each state.")
    chances = np.full(size, 1 / size) if first is None else probabilities(first, "first")
    if chances.shape != (size,) or not math.isclose(chances.sum(), 1, abs_tol=1e-6):
        raise BayesrelError(f"first must hold {size} chances that add up to 1.")
    if half_life is not None:
        half_life = positive(half_life, "half_life")
        if size == 1:
            raise BayesrelError("One state has no transitions to change, so it takes no half_life.")
    return ChainPrior(weights, chances / chances.sum(), half_life)


def _describe_rows(chain_prior: ChainPrior, structure: str) -> str:
    used = np.unique(chain_prior.weights[chain_prior.weights > 0])
    weights = f"weight {used[0]:g}" if used.size == 1 else f"weights {chain_prior.weights.tolist()}"
    words = f"Dirichlet rows with {weights}"
    return words if structure == "full" else f"{words}, {structure}"
