"""Fitting and simulating, for models whose intensity depends on the failures so far or on something hidden."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bayesrel._checks import Array, Seed, generator, number, positive, whole
from bayesrel._display import html_card, text_card
from bayesrel.data.records import FailureCounts, FailureTimes, Record, require_record
from bayesrel.distributions.priors import Gamma, Prior, as_prior
from bayesrel.distributions.whole_priors import Rounded
from bayesrel.errors import BayesrelError, DataError, ImproperPosteriorError
from bayesrel.inference.particles import sequential
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.posterior import HistoryPosterior
from bayesrel.inference.particles.sampler import Sampler
from bayesrel.inference.poisson.maximum_likelihood import Estimate
from bayesrel.models.base import Model, PriorLike, in_words
from bayesrel.sampling import sample
from bayesrel.sampling.diagnostics import convergence_faults, warn_if_unconverged
from bayesrel.sampling.step import State

_DOUBLINGS = 3


class Range(NamedTuple):
    lower: float
    upper: float
    words: str

    def holds(self, value: Any) -> bool:
        above = value > 0 if self.words.startswith("above 0") else value >= self.lower
        return bool(np.all(above & (value <= self.upper) & np.isfinite(value)))


POSITIVE, NOT_NEGATIVE = Range(0, math.inf, "above 0"), Range(0, math.inf, "0 or more")
REAL, CHANCE = Range(-math.inf, math.inf, "finite"), Range(0, 1, "between 0 and 1")


class Tuning(NamedTuple):
    """The defaults for 4000 draws."""

    chains: int
    warmup: int
    thin: int
    cloud: float = 0.25
    """The states that sequential Monte Carlo carries, as a multiple of `draws`."""


class HistoryModel(Model):
    """A subclass names its parameters' ranges, and supplies default priors and a sampler."""

    description: str
    _ranges: ClassVar[dict[str, Range]]
    _whole: tuple[str, ...] = ()
    _rescaled: tuple[str, ...] = ()
    """Parameters that the sampler holds in another unit."""
    _methods: tuple[str, ...] = ("auto", "mcmc")
    _tuning = Tuning(8, 300, 2)
    _takes_counts = False
    _most_failures = 5000
    _posterior: type[HistoryPosterior] = HistoryPosterior

    def __init__(self, name: str, description: str, **priors: PriorLike) -> None:
        self.name, self.description = name, description
        self._priors = {key: self._checked_prior(key, value) for key, value in priors.items()}

    def fit(
        self,
        data: Record,
        method: str = "auto",
        draws: int = 4000,
        seed: Seed = None,
        *,
        chains: int | None = None,
        warmup: int | None = None,
        thin: int | None = None,
        progress: bool = True,
        check: bool = True,
    ) -> Any:
        """The posterior. `draws` counts all chains.

        With no `thin`, a run whose R-hat or ESS is poor is doubled in length, up to three times, and thinned to match.
        Without `check` it is neither examined nor lengthened.
        """
        self._require_method(method)
        observed, rng, draws = self.observe(data), generator(seed), whole(draws, "draws", minimum=4)
        sampler, tuning = self._sampler_by(method, observed), self._tuning_for(observed)
        # A sweep costs little more for many chains than for few, so more draws mean more chains of the same length.
        chains = (
            min(max(4, tuning.chains * draws // 4000), 256, draws // 4)
            if chains is None
            else whole(chains, "chains", 1)
        )
        options: dict[str, Any] = {"draws": draws, "chains": chains, "seed": rng, "progress": progress, "check": False}

        def run(start: State, warmup: int, thin: int) -> State:
            return sample(sampler, start, warmup=warmup, thin=thin, **options).draws

        spacing = tuning.thin if thin is None else thin
        kept = run(sampler.start(chains, rng), tuning.warmup if warmup is None else warmup, spacing)
        for doubling in range(_DOUBLINGS + 1):
            posterior = self._posterior(self, data, sampler, kept, "mcmc", int(rng.integers(2**62)))
            if not check or not convergence_faults(posterior._monitored):
                return posterior
            if doubling == _DOUBLINGS or thin is not None or draws < 1000:
                break
            more = run({name: values[:, -1] for name, values in kept.items()}, 0, spacing << doubling)
            kept = {name: np.hstack([kept[name], more[name]])[:, 1::2] for name in kept}
        warn_if_unconverged(posterior._monitored, stacklevel=2)
        return posterior

    def simulate(
        self,
        params: Mapping[str, Any],
        end: float | None = None,
        seed: Seed = None,
        *,
        failures: int | None = None,
        unit: str | None = None,
    ) -> FailureTimes:
        """A record that stops at `end`, at that many `failures`, or when the faults run out, whichever is first."""
        return self.simulate_hidden(params, end, seed, failures=failures, unit=unit)[0]

    def simulate_hidden(
        self,
        params: Mapping[str, Any],
        end: float | None = None,
        seed: Seed = None,
        *,
        failures: int | None = None,
        unit: str | None = None,
    ) -> tuple[FailureTimes, dict[str, Array]]:
        """The same record, and what a tester could not have seen, such as the state of each gap."""
        end = math.inf if end is None else positive(end, "end", infinite=True)
        most = math.inf if failures is None else whole(failures, "failures", minimum=1)
        with np.errstate(all="ignore"):
            times, hidden = self._simulate(self._complete(params), end, most, generator(seed))
        if len(times) == most:
            return FailureTimes(times, unit=unit), hidden
        # If the faults ran out, the record runs on long enough to show it.
        return FailureTimes(times, end if end < math.inf else 10 * max(times, default=1.0), unit), hidden

    def mle(self, data: Record) -> Estimate:
        raise BayesrelError(
            f"{self.name} has no maximum likelihood fit here, because its hidden quantities would have to be "
            "integrated out. Use model.fit(data)."
        )

    def __repr__(self) -> str:
        return text_card(f"{self.name}: {self.description}", self._prior_rows())

    def _repr_html_(self) -> str:
        return html_card(f"{self.name}: {self.description}", self._prior_rows())

    @property
    def is_exact(self) -> bool:
        return False

    @abstractmethod
    def _defaults(self, reference: Observations) -> dict[str, Prior | float]: ...

    @abstractmethod
    def sampler(self, observed: Observations, reference: Observations) -> Sampler:
        """For the first record, with default priors from the second."""

    @abstractmethod
    def _simulate(self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator) -> tuple[Any, State]:
        """The failure times, and the hidden values."""

    def _sampler_by(self, method: str, observed: Observations) -> Sampler:
        return self.sampler(observed, observed)

    def _tuning_for(self, observed: Observations) -> Tuning:
        return self._tuning

    def _cloud_size(self, observed: Observations, draws: int) -> int:
        return max(16 * sequential.CLOUDS, round(draws * self._tuning_for(observed).cloud))

    def _evidence(self, observed: Observations, draws: int, seed: int) -> tuple[float, float]:
        return sequential.evidence(self.sampler, observed, self._cloud_size(observed, draws), generator(seed))

    def _resolved(self, reference: Observations) -> dict[str, Any]:
        defaults = self._defaults(reference)
        return {name: defaults[name] if prior is None else prior for name, prior in self._priors.items()}

    def _describe_priors(self, sampler: Sampler) -> dict[str, str]:
        return {name: in_words(prior) for name, prior in sampler.priors.items()}

    def _require_method(self, method: str) -> None:
        if method not in self._methods:
            raise BayesrelError(
                f"For {self.name}, method must be {' or '.join(map(repr, self._methods))}, not {method!r}."
            )

    def observe(self, data: Record) -> Observations:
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

    def _checked_prior(self, name: str, value: PriorLike) -> Any:
        prior, allowed = as_prior(value, name), self._ranges[name]
        if isinstance(prior, float):
            return self._checked_value(name, prior)
        if prior is None:
            return None
        if not prior.proper:
            raise ImproperPosteriorError(
                f"The prior of {name}, {prior}, has infinite area. In {self.name} that can leave the posterior "
                "improper with nothing to show it. Give a proper prior, or leave it out to get the default."
            )
        if prior.support()[0] < allowed.lower or prior.support()[1] > allowed.upper:
            raise BayesrelError(f"{name} must be {allowed.words}, but its prior, {prior}, reaches outside that.")
        if prior.discrete and name not in self._whole:
            raise BayesrelError(f"{name} is continuous, but {prior} is a prior for whole numbers. Try br.Gamma.")
        return Rounded(prior) if name in self._whole and not prior.discrete else prior

    def _checked_value(self, name: str, value: Any) -> Any:
        value = float(whole(value, name)) if name in self._whole else number(value, name)
        if not self._ranges[name].holds(value):
            raise BayesrelError(f"{name} must be {self._ranges[name].words} in this model, but it is {value:g}.")
        return value

    def _complete(self, params: Mapping[str, Any], extra: tuple[str, ...] = ()) -> dict[str, Any]:
        """A checked value for every parameter, with the fixed ones filled in."""
        names = (*self.parameters, *extra)
        expected = f"This model takes a dict with {', '.join(names)}."
        if not isinstance(params, Mapping):
            raise BayesrelError(f"The parameters are a {type(params).__name__}. {expected}")
        if unknown := [name for name in params if name not in names]:
            raise BayesrelError(f"There is no parameter called {unknown[0]!r}. {expected}")
        fixed = {name: value for name, value in self._priors.items() if isinstance(value, float)}
        values = fixed | {name: self._checked_value(name, value) for name, value in params.items()}
        for name in names:
            if name not in values:
                raise BayesrelError(f"{name} has no value. {expected}")
            if name in fixed and np.any(values[name] != fixed[name]):
                raise BayesrelError(f"This model fixes {name} at {fixed[name]:g}, so it takes no other value.")
        return values


def rate_prior(reference: Observations) -> Gamma:
    """Worth half a failure, with a mean of five times the record's average rate."""
    return Gamma(0.5, 0.1 * reference.mean_gap)


def count_prior(reference: Observations) -> Gamma:
    """The same belief, about the number of failures in a record of that length."""
    return Gamma(0.5, 0.1 / (reference.n + 1))


def require_late_start(observed: Observations, alternative: str = ", or fix beta at 1") -> Observations:
    if observed.counts is None and observed.n and observed.times[0] == 0:
        raise DataError(
            "There is a failure at time 0, where a power law's intensity is 0 or infinite. Start the clock before the "
            f"first failure{alternative}."
        )
    return observed
