"""The posterior of a model with a history, which is a set of sampled states."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, numbers
from bayesrel.data.records import Record
from bayesrel.distributions.base import Distribution, PointMass, plain
from bayesrel.distributions.empirical import Categorical, distribution_of
from bayesrel.distributions.ranges import Range
from bayesrel.errors import BayesrelError
from bayesrel.inference.history.observations import Observations
from bayesrel.inference.history.paths import Paths
from bayesrel.inference.history.predictive import SimulatedPredictive
from bayesrel.inference.history.sampler import Sampler
from bayesrel.inference.model_interface import ModelLike
from bayesrel.inference.posterior import Marginal, Posterior
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.sampling.diagnostics import scalars
from bayesrel.sampling.step import State


class SampledModel(ModelLike[Posterior], Protocol):
    """What such a posterior asks of its model. `HistoryModel` documents each member."""

    @property
    def ranges(self) -> Mapping[str, Range]: ...

    @property
    def rescaled(self) -> tuple[str, ...]: ...

    @property
    def priors(self) -> dict[str, Any]: ...

    def sampler(self, observed: Observations, reference: Observations) -> Sampler: ...

    def describe_priors(self, sampler: Sampler) -> dict[str, str]: ...

    def evidence(self, observed: Observations, draws: int, seed: int) -> tuple[float, float]: ...


class HistoryPosterior(Posterior):
    """The posterior of a model with a history, which is known through draws of its parameters and hidden values.

    The distribution of the next failure is averaged over the draws. Anything later depends on failures that have not
    yet happened, so we simulate one future for each draw.

    A future can run away. It is stopped at 2,000 failures, or at ten times the number in the record if that is more,
    and then counts as infinite. One such future makes a mean infinite. You get a warning if more than 2.5% of them run
    away, and an error if more than half do. `time_to_intensity` is infinite if the target is not met while the futures
    last.

    `log_evidence` is computed when you first ask for it, by sequential Monte Carlo. Its error is the spread of eight
    independent runs, but is never less than the unevenness of the particles' weights implies.
    """

    model: SampledModel

    def __init__(
        self, model: SampledModel, data: Record, sampler: Sampler, chains: State, method: str, seed: int
    ) -> None:
        """`chains` holds the sampler's states, shaped (chain, draw, ...)."""
        self.model, self.data, self.method = model, data, method
        # The futures use this seed. The evidence and a new system use the next two, to be independent of them.
        self._sampler, self._seed = sampler, seed
        self._draws_shape = next(iter(chains.values())).shape[:2]
        self._state = {name: np.concatenate(values) for name, values in chains.items()}
        self._main = self._by_chain(sampler.reported(self._state))
        self.parameters = tuple(self._main)
        self.predictive = SimulatedPredictive(sampler, self._state, sampler.observed, seed)

    @cached_property
    def draws(self) -> dict[str, Array]:
        return self._main | self._by_chain(self._further_draws())

    @property
    def priors(self) -> dict[str, str]:
        return self.model.describe_priors(self._sampler)

    @property
    def log_evidence(self) -> float:
        """ln p(data). It is estimated by sequential Monte Carlo when first asked for, which can take seconds."""
        return self._evidence[0]

    @property
    def log_evidence_error(self) -> float:
        return self._evidence[1]

    @property
    def monitored(self) -> State:
        """The chains whose convergence is checked: the parameters, and any other main quantity that varies."""
        entries = scalars(self._main)
        return {label: chains for label, chains in entries if np.ptp(chains) or label in self._sampler.free}

    def __getitem__(self, name: str) -> Marginal:
        if name in self.draws:
            return distribution_of(name, self.draws[name])
        fixed = self._sampler.priors.get(name)
        if isinstance(fixed, float):
            return Categorical(name, np.array([fixed])) if self.model.ranges[name].whole else PointMass(name, fixed)
        names = ", ".join(dict.fromkeys([*self.draws, *self.model.parameters]))
        raise KeyError(f"There is no parameter called {name!r} with a distribution of its own. This fit has {names}.")

    def prior_density(self, name: str, x: ArrayLike) -> Any:
        if not self.has_prior_density(name):
            raise BayesrelError(
                f"{name} has no prior density of its own to draw. Try br.charts.histogram of its draws."
            )
        return plain(np.asarray(self._sampler.priors[name].pdf(numbers(x, "x"))))

    def has_prior_density(self, name: str) -> bool:
        return name in self._sampler.free and name not in self.model.rescaled

    def new_system(self) -> NewSystem:
        observed = self._sampler.observed
        sampler = self.model.sampler(observed.first(0), observed)
        state = sampler.restarted(self._state, np.random.default_rng(self._seed + 2))
        return NewSystem(SimulatedPredictive(sampler, state, observed, self._seed))

    def scalars(self) -> Iterator[tuple[str, Distribution, Array | None]]:
        for label, chains in self.monitored.items():
            marginal: Any = self[label] if label in self._main else distribution_of(label, chains)
            yield label, marginal, None if self.method == "exact" else chains

    @property
    def sampler(self) -> str:
        return "exact sum" if self.method == "exact" else self._sampler.name

    @cached_property
    def _evidence(self) -> tuple[float, float]:
        return self.model.evidence(self._sampler.observed, math.prod(self._draws_shape), self._seed + 1)

    def _prior_draws(self, size: int, rng: np.random.Generator) -> State:
        """Only the model's own parameters. A derived one, such as the current rate, would be that of time 0 here."""
        observed = self._sampler.observed
        sampler = self.model.sampler(observed.first(0), observed)
        with np.errstate(all="ignore"):
            reported = sampler.reported(sampler.from_prior(size, rng))
        return {name: reported[name] for name in self.parameters if name in self.model.parameters}

    def _log_priors(self) -> State | None:
        return self._sampler.log_priors(self._state)

    def _replicates(self, part: slice, rng: np.random.Generator) -> Array | None:
        return self._paths(part).replicates(rng)

    def _pointwise_log_likelihood(self, part: slice) -> Array | None:
        return self._paths(part).log_likelihood_terms()

    def _paths(self, part: slice) -> Paths:
        return self._sampler.paths({name: values[part] for name, values in self._state.items()}, self._seed)

    def _further_draws(self) -> State:
        """Hidden quantities that are too many for the summary."""
        return {}

    def _by_chain(self, flat: State) -> State:
        return {name: values.reshape(*self._draws_shape, *values.shape[1:]) for name, values in flat.items()}
