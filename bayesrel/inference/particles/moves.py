"""Metropolis within Gibbs, for models that state their likelihood and some good directions to move in."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayesrel._arrays import log_gamma_draws
from bayesrel._checks import Array
from bayesrel.distributions.coordinates import Coordinate
from bayesrel.distributions.priors import Gamma
from bayesrel.errors import DataError
from bayesrel.inference.particles.sampler import Sampler, accepts, merged
from bayesrel.sampling.step import State, StepRecord

Move = Callable[[State, Array, np.random.Generator], tuple[State, Any]]
"""From a state and a symmetric random step to the values that change, and ln of the Jacobian."""


class Point(NamedTuple):
    """A state with the two parts of its likelihood, which no move needs to work out twice."""

    state: State
    log_rest: Array
    exposure: Array


class MoveSampler(Sampler):
    """The likelihood is scale^n exp(log_rest - scale × exposure), where `scale` names a parameter or is None.

    The scale follows every other move, so that the expected number of failures stays put. With a Gamma prior that is
    the same as integrating it out.
    """

    scale: str | None = None

    @abstractmethod
    def parts(self, state: State) -> tuple[Array, Array]:
        """`log_rest`, which includes the density of any latent values, and `exposure`."""

    def moves(self) -> dict[str, Move]:
        return {name: self.nudge(name) for name in self.free if name != self.scale}

    def __call__(self, state: State, rng: np.random.Generator) -> tuple[State, StepRecord]:
        record: StepRecord = {}
        with np.errstate(all="ignore"):
            return self._sweep(self.point(state), record, rng).state, record

    def start(self, chains: int, rng: np.random.Generator) -> State:
        state = self._rough_start(chains, rng)
        with np.errstate(all="ignore"):
            point = self.point(state)
            if self.scale in self.free:
                prior = self.priors[self.scale]
                state[self.scale] = np.clip((self.observed.n + 1) / point.exposure, *prior.ppf([1e-9, 1 - 1e-9]))
            possible = np.flatnonzero(np.isfinite(self.log_likelihood(point)))
        if not possible.size:
            raise DataError("The model cannot produce this record with any likely values of its priors.")
        return {name: values[np.resize(possible, chains)] for name, values in state.items()}

    def point(self, state: State) -> Point:
        return Point(state, *self.parts(state))

    def log_likelihood(self, point: Point) -> Array:
        scale = point.state[self.scale] if self.scale else 1.0
        return point.log_rest + self.observed.n * np.log(scale) - scale * point.exposure

    def nudge(self, name: str) -> Move:
        """A step of one parameter, on an axis that keeps it inside its prior's range."""
        if self.priors[name].discrete:
            return self.stretch(**{name: 1})
        axis = Coordinate(*self.priors[name].support())

        def move(state: State, step: Array, rng: np.random.Generator) -> tuple[State, Any]:
            u = axis.position(state[name])
            return {name: axis.inner_value(u + step)}, axis.log_slope(u + step) - axis.log_slope(u)

        return move

    def stretch(self, **powers: float) -> Move:
        """Multiply each parameter by a power of one random factor. A whole number is first spread over its unit."""

        def move(state: State, step: Array, rng: np.random.Generator) -> tuple[State, Any]:
            changes = {}
            for name, power in powers.items():
                whole = self.priors[name].discrete
                value = (state[name] + rng.random(step.size) if whole else state[name]) * np.exp(power * step)
                changes[name] = np.floor(value) if whole else value
            return changes, sum(powers.values()) * step

        return move

    def metropolis(
        self, point: Point, changes: State, log_jacobian: Any, rng: np.random.Generator
    ) -> tuple[Point, Any]:
        new = self.point(point.state | changes)
        if self.scale in self.free and self.scale not in changes:
            floor = prior.rate if isinstance(prior := self.priors[self.scale], Gamma) else 0.0
            factor = (point.exposure + floor) / (new.exposure + floor)
            new.state[self.scale], log_jacobian = point.state[self.scale] * factor, log_jacobian + np.log(factor)
        log_ratio = self.log_likelihood(new) - self.log_likelihood(point) + log_jacobian
        for name in self.free:
            if new.state[name] is not point.state[name]:
                after, before = self.priors[name].logpdf([new.state[name], point.state[name]])
                log_ratio += after - before
        accepted = accepts(log_ratio, rng) & (log_ratio < np.inf)
        parts = (np.where(accepted, *pair) for pair in zip(new[1:], point[1:], strict=True))
        return Point(merged(accepted, new.state, point.state), *parts), accepted

    def _sweep(self, point: Point, record: StepRecord, rng: np.random.Generator) -> Point:
        if self.scale in self.free:
            scale = point.state[self.scale]
            log_scale = draw_log_rate(self.priors[self.scale], self.observed.n, point.exposure, np.log(scale), rng)
            point = point._replace(state=point.state | {self.scale: np.exp(log_scale.clip(-690))})
        for name, move in self.moves().items():
            step = self._step(name, point.log_rest.size, rng)
            point, record[name] = self.metropolis(point, *move(point.state, step, rng), rng)
        return point

    def _rough_start(self, chains: int, rng: np.random.Generator) -> State:
        return self._draw_parameters(chains, rng, spread=0.6)


def draw_log_rate(
    prior: Any,
    failures: Any,
    exposure: Array,
    current: Array,
    rng: np.random.Generator,
    limits: tuple[Array, Array] | None = None,
) -> Array:
    """Update ln of a rate whose likelihood is rate^failures exp(-rate × exposure), within limits on that log.

    A Gamma prior without limits gives a Gamma draw. Otherwise a Gamma proposal is followed by a random walk.
    """
    if isinstance(prior, Gamma) and limits is None:
        return log_gamma_draws(prior.shape + failures, rng, current.shape) - np.log(prior.rate + exposure)

    def log_density(u: Array) -> Array:
        # The Gamma kernel is written out because a rate that underflows still has a logarithm.
        gamma = isinstance(prior, Gamma)
        log_prior = prior.shape * u - prior.rate * np.exp(u) if gamma else prior.logpdf(np.exp(u)) + u
        value = log_prior + failures * u - exposure * np.exp(u)
        return value if limits is None else np.where((limits[0] < u) & (u < limits[1]), value, -np.inf)

    like = gamma_like(prior)
    shape, rate = like.shape + failures, like.rate + exposure
    proposal = log_gamma_draws(shape, rng, current.shape) - np.log(rate)
    log_proposal_ratio = shape * (proposal - current) - rate * (np.exp(proposal) - np.exp(current))
    current = np.where(
        accepts(log_density(proposal) - log_density(current) - log_proposal_ratio, rng), proposal, current
    )
    proposal = current + rng.standard_normal(current.shape) * np.exp(rng.uniform(-2, 1, current.shape)) / np.sqrt(shape)
    return np.where(accepts(log_density(proposal) - log_density(current), rng), proposal, current)


def gamma_like(prior: Any) -> Gamma:
    """A Gamma law of about the same place and width, to propose from."""
    if isinstance(prior, Gamma):
        return prior
    if "_gamma_like" not in vars(prior):  # Kept on the prior, since SciPy's quantiles are slow.
        low, median, high = prior.ppf([0.16, 0.5, 0.84])
        shape = 2 / math.log(high / max(low, 1e-9 * high)) ** 2 + 0.3
        vars(prior)["_gamma_like"] = Gamma(shape, shape / median)
    return vars(prior)["_gamma_like"]
