"""Fitting and simulating, for models whose intensity depends on the failures so far or on something hidden."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, generator, whole
from bayesrel.data.records import FailureCounts, FailureTimes, Record, require_record
from bayesrel.distributions.priors import Gamma, Prior
from bayesrel.errors import DataError
from bayesrel.inference import sequential
from bayesrel.inference.history.observations import Observations
from bayesrel.inference.history.posterior import HistoryPosterior
from bayesrel.inference.history.predictive import SimulatedPredictive
from bayesrel.inference.history.sampler import Sampler
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.inference.schedule import Schedule
from bayesrel.models.base import ProperPriorModel, in_words
from bayesrel.sampling import sample
from bayesrel.sampling.diagnostics import convergence_faults, warn_if_unconverged
from bayesrel.sampling.step import State

_DOUBLINGS = 3
"""How many times a run that has not converged may double its length."""
_FEWEST_DRAWS_TO_LENGTHEN = 1000
"""Someone who asks for fewer draws than this wants a quick look, so the run is never lengthened."""
_PRIOR_DRAWS = 4000
_FEWEST_PARTICLES = 16 * sequential.REPLICATES

Fitted = TypeVar("Fitted", bound=HistoryPosterior, covariant=True)


class Tuning(NamedTuple):
    """A sampler's defaults for 4000 draws."""

    chains: int
    warmup: int
    thin: int
    particles: float = 0.25
    """The number of particles for sequential Monte Carlo, as a multiple of `draws`."""

    def chains_for(self, draws: int) -> int:
        """A sweep costs little more for many chains than for few, so more draws mean more chains of the same length."""
        in_proportion = self.chains * draws // 4000
        # R-hat needs several chains, and four draws in each. Past 256 chains, a sweep is no longer nearly free.
        return min(max(4, in_proportion), 256, draws // 4)


class HistoryModel(ProperPriorModel[Fitted]):
    """A model whose intensity depends on the failures so far, or on something hidden.

    It is fitted by MCMC, with a sampler of its own. Its evidence and its scores come from sequential Monte Carlo.

    To write one, name the parameters' `ranges`, and supply default priors (`_defaults`), a `sampler` and a simulation
    (`_simulate`). The methods `observe`, `sampler`, `describe_priors`, `priors_from_failures`, `particles` and
    `evidence` are there for the library to call, and a user of the model does not need them.

    See Also
    --------
    bayesrel.inference.history.sampler.Sampler : What a model's sampler provides.
    bayesrel.inference.sequential.forecasts : Sequential Monte Carlo: weight, resample and move.

    Notes
    -----
    The priors must be proper. The defaults use only the length of the record and its number of failures, so no
    prediction depends on the unit of time.

    Two failures at the same time make a gap of zero, which is taken as it stands unless the model says otherwise. A
    simulation stops with an error past 200,000 failures.
    """

    rescaled: tuple[str, ...] = ()
    """Parameters that the sampler holds in another unit."""
    _tuning = Tuning(8, 300, 2)
    _takes_counts = False
    _most_failures = 5000
    _posterior: type[HistoryPosterior] = HistoryPosterior

    @property
    def is_exact(self) -> bool:
        """Whether the posterior can be had without sampling."""
        return False

    def observe(self, data: Record) -> Observations:
        """The record as the sampler takes it, or an error if this model cannot use it.

        Parameters
        ----------
        data : FailureTimes or FailureCounts
            The record.

        Returns
        -------
        Observations
        """
        data = require_record(data)
        if isinstance(data, FailureCounts) and not self._takes_counts:
            raise DataError(
                f"{self.name} needs the time of each failure, but these are counts. A Poisson process, such as "
                "br.models.GoelOkumoto(), takes counts, and so does br.models.ChangePoints()."
            )
        if isinstance(data, FailureTimes) and data.n > self._most_failures:
            raise DataError(
                f"{self.name} takes at most {self._most_failures:,} failures, since a fit of {data.n:,} would run for "
                "too long. Use part of the record, or a Poisson process."
            )
        return Observations.of(data)

    @abstractmethod
    def sampler(self, observed: Observations, reference: Observations) -> Sampler:
        """The MCMC kernel for a record, with the default priors filled in.

        Parameters
        ----------
        observed : Observations
            The record, from `observe`.
        reference : Observations
            The record that default priors are scaled to.

        Returns
        -------
        Sampler
        """

    def describe_priors(self, sampler: Sampler) -> dict[str, str]:
        """The priors that a sampler has, in words.

        Parameters
        ----------
        sampler : Sampler
            One that this model made.

        Returns
        -------
        dict of str
        """
        return {name: in_words(prior) for name, prior in sampler.priors.items()}

    def priors_from_failures(self, observed: Observations) -> list[str]:
        """The parameters whose default priors would differ for other failures in a record of the same length.

        The evidence under such a prior uses the failures twice.

        Parameters
        ----------
        observed : Observations
            The record, from `observe`.

        Returns
        -------
        list of str
        """
        nothing = observed.first(0)
        other_failures = Observations.planned(observed.end, 2 * observed.n + 1)
        priors = self.sampler(nothing, observed).priors
        others = self.sampler(nothing, other_failures).priors
        return [name for name, prior in priors.items() if not np.array_equal(prior, others[name])]

    def particles(self, observed: Observations, draws: int) -> int:
        """The number of particles that sequential Monte Carlo carries through a record.

        Parameters
        ----------
        observed : Observations
            The record, from `observe`.
        draws : int
            The number of MCMC draws whose effort is to be matched.

        Returns
        -------
        int
        """
        return max(_FEWEST_PARTICLES, round(draws * self._tuning_for(observed).particles))

    def evidence(self, observed: Observations, draws: int, seed: int) -> tuple[float, float]:
        """ln p(data), by sequential Monte Carlo unless it has a closed form.

        Parameters
        ----------
        observed : Observations
            The record, from `observe`.
        draws : int
            The number of MCMC draws whose effort is to be matched.
        seed : int
            Makes the result repeatable.

        Returns
        -------
        log_evidence : float
        error : float
            Its Monte Carlo standard error.
        """
        return sequential.evidence(self.sampler, observed, self.particles(observed, draws), generator(seed))

    @abstractmethod
    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        """The default prior of each parameter, scaled to this record."""

    @abstractmethod
    def _simulate(
        self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator
    ) -> tuple[Array, State]:
        """The failure times up to `end`, or the first `most` of them, and the hidden values."""

    def _fit(self, data: Record, method: str, schedule: Schedule, rng: np.random.Generator) -> Fitted:
        """Run the sampler, and double the run a few times if its chains have not converged.

        To double a run, we carry on from where each chain stopped and then keep every other draw. So the user always
        gets the number of draws that they asked for.
        """
        observed = self.observe(data)
        draws = whole(schedule.draws, "draws", minimum=4)
        sampler = self._sampler_by(method, observed)
        tuning = self._tuning_for(observed)
        lengths = schedule.options(tuning.chains_for(draws), tuning.warmup, tuning.thin)
        may_lengthen = schedule.check and schedule.thin is None and draws >= _FEWEST_DRAWS_TO_LENGTHEN

        def run(start: State) -> State:
            return sample(sampler, start, seed=rng, progress=schedule.progress, check=False, **lengths).draws

        def posterior_of(chains: State) -> Fitted:
            return cast(Fitted, self._posterior(self, data, sampler, chains, "mcmc", int(rng.integers(2**62))))

        kept = run(sampler.start(lengths["chains"], rng))
        posterior = posterior_of(kept)
        lengths["warmup"] = 0
        for _ in range(_DOUBLINGS if may_lengthen else 0):
            if not convergence_faults(posterior.monitored):
                return posterior
            last_state = {name: values[:, -1] for name, values in kept.items()}
            more = run(last_state)
            kept = {name: np.hstack([kept[name], more[name]])[:, 1::2] for name in kept}
            posterior = posterior_of(kept)
            lengths["thin"] *= 2
        if schedule.check:
            warn_if_unconverged(posterior.monitored)
        return posterior

    def _prior_predictive(self, end: float, failures: int, rng: np.random.Generator) -> NewSystem:
        plan = Observations.planned(end, failures)
        sampler = self.sampler(plan.first(0), plan)
        state = sampler.from_prior(_PRIOR_DRAWS, rng)
        return NewSystem(SimulatedPredictive(sampler, state, plan, int(rng.integers(2**62))))

    def _simulate_record(
        self, params: Mapping[str, Any], end: float, most: float, unit: str | None, rng: np.random.Generator
    ) -> tuple[FailureTimes, dict[str, Array]]:
        with np.errstate(all="ignore"):
            times, hidden = self._simulate(self._one_value_each(params), end, most, rng)
        if len(times) == most:
            return FailureTimes(times, unit=unit), hidden
        if end == math.inf:  # The faults ran out, so let the record run on long enough to show it.
            end = 10 * max(times, default=1.0)
        return FailureTimes(times, end, unit), hidden

    def _sampler_by(self, method: str, observed: Observations) -> Sampler:
        """The sampler for this `method` of `fit`. A model that has several overrides it."""
        return self.sampler(observed, observed)

    def _tuning_for(self, observed: Observations) -> Tuning:
        return self._tuning

    def _resolved(self, reference: Observations) -> dict[str, Any]:
        """The priors that the user gave, with defaults for the rest."""
        defaults = self._defaults(reference)
        return {name: defaults[name] if prior is None else prior for name, prior in self._priors.items()}


def one_chain(params: Mapping[str, ArrayLike]) -> State:
    """Known parameters, as the state of a single chain."""
    return {name: np.asarray(value)[None] for name, value in params.items()}


def rate_prior(reference: Observations) -> Gamma:
    """The default prior of a rate. It is worth half a failure, and its mean is five times the record's average rate."""
    return Gamma(0.5, 0.1 * reference.mean_gap)


def count_prior(reference: Observations) -> Gamma:
    """The default prior of an expected count. It is worth half a failure, and its mean is 5 (n + 1)."""
    return Gamma(0.5, 0.1 / (reference.n + 1))


def require_late_start(observed: Observations, alternative: str = ", or fix beta at 1") -> Observations:
    """Refuse a failure at time 0, which a power law cannot explain. `alternative` ends the message."""
    if observed.counts is None and observed.n and observed.times[0] == 0:
        raise DataError(
            "There is a failure at time 0, where a power law's intensity is 0 or infinite. Start the clock before the "
            f"first failure{alternative}."
        )
    return observed
