"""What a model's own sampler provides, so that fitting, scoring and predicting can be written once."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel._checks import Array
from bayesrel.distributions.priors import Prior
from bayesrel.inference.particles.dynamics import Dynamics, GapPaths, gaps_of
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.paths import Paths
from bayesrel.sampling.step import State, Step, StepRecord

_SMALLEST = 1e-300


class Sampler(Step):
    """One sweep for one record. `steps` holds the size of each Metropolis move, which `adapt` tunes.

    A sweep's record gives each of those moves' share of acceptances.
    """

    first_infinite_moment = np.inf
    """Of the wait for the next failure."""
    zero_gap = 0.0
    """The length that a zero gap counts as.

    Where every gap has a rate of its own, a true 0 would reward an endless rise: an improper posterior.
    """

    def __init__(self, observed: Observations, priors: Mapping[str, Any]) -> None:
        self.observed, self.priors = observed, dict(priors)
        self.free = [name for name, prior in priors.items() if isinstance(prior, Prior)]
        self.steps: dict[str, float] = {}

    @cached_property
    def gaps(self) -> Array:
        gaps = self.observed.gaps
        return np.append(np.where(gaps[:-1] > 0, gaps[:-1], self.zero_gap), gaps[-1])

    @abstractmethod
    def start(self, chains: int, rng: np.random.Generator) -> State:
        """Scattered states that the record could have come from."""

    def from_prior(self, chains: int, rng: np.random.Generator) -> State:
        """Independent states for a record with nothing in it."""
        return self.restarted(self._draw_parameters(chains, rng), rng)

    @abstractmethod
    def restarted(self, state: State, rng: np.random.Generator) -> State:
        """States for a new system, with the same parameters, fresh hidden values and nothing in its record."""

    @abstractmethod
    def paths(self, state: State, seed: int) -> Paths: ...

    def extended(self, state: State, time: float, rng: np.random.Generator) -> State:
        """With whatever is hidden about one more failure, drawn from its prior."""
        return state

    def reported(self, state: State) -> State:
        """The main quantities, as a user knows them."""
        return {name: state[name] for name in self.free}

    @property
    def cells(self) -> int:
        """Roughly how many numbers a sweep handles for each chain."""
        return self.observed.times.size + 10

    def adapt(self, state: State, record: StepRecord, progress: float) -> None:
        for name, accepted in record.items():
            self.steps[name] = min(self.steps[name] * np.exp((1.1 - progress) * (accepted.mean() - 0.4)), 10)

    def _draw_parameters(self, chains: int, rng: np.random.Generator, spread: float = 1.0) -> State:
        """From the priors, or from that share of their middles."""
        state = {name: np.full(chains, value) for name, value in self.priors.items() if isinstance(value, float)}
        for name in self.free:
            state[name] = inside(self.priors[name], self.priors[name].ppf(0.5 + spread * (rng.random(chains) - 0.5)))
        return state

    def _step(self, name: str, size: Any, rng: np.random.Generator, first: float = 0.3) -> Array:
        """Jumps of several sizes, which cope with a posterior that is wider in some places than in others."""
        return self.steps.setdefault(name, first) * rng.standard_normal(size) * np.exp(rng.uniform(-1, 1, size))


class GapSampler(Sampler):
    """For a process that changes only at a failure."""

    dynamics: Dynamics

    def restarted(self, state: State, rng: np.random.Generator) -> State:
        params = {name: values for name, values in state.items() if name not in self.dynamics.latent}
        return params | {name: values[:, None] for name, values in self.dynamics.first(params, rng).items()}

    def paths(self, state: State, seed: int) -> Paths:
        return GapPaths(self.dynamics, state, self.observed, seed)

    def extended(self, state: State, time: float, rng: np.random.Generator) -> State:
        with np.errstate(all="ignore"):
            gap = self.dynamics.after_failure(gaps_of(self.dynamics, state, self.observed, self.observed.n), time, rng)
        return state | {name: np.column_stack([state[name], gap[name]]) for name in self.dynamics.latent}


def inside(prior: Prior, values: Array) -> Array:
    """Never rounded onto a limit, where the density may be 0 or infinite."""
    lower, upper = prior.support()
    if prior.discrete:
        return values
    return np.clip(values, np.nextafter(lower, np.inf) if lower else _SMALLEST, np.nextafter(upper, -np.inf))


def accepts(log_ratio: Array, rng: np.random.Generator) -> Array:
    """Metropolis's rule. A ratio that is NaN is refused."""
    return log_ratio > -rng.standard_exponential(np.shape(log_ratio))


def merged(accepted: Array, new: State, old: State) -> State:
    """The new values in the chains that accepted."""
    changed = {name: values for name, values in new.items() if values is not old[name]}
    return old | {name: np.where(accepted, values.T, old[name].T).T for name, values in changed.items()}
