"""Gibbs sampling for a known number of hidden states (Robert, Celeux and Diebolt, 1993; Chib, 1996)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bayesrel._arrays import log_gamma_draws
from bayesrel._checks import Array
from bayesrel.distributions.priors import Gamma
from bayesrel.inference.particles.dynamics import ConstantRate
from bayesrel.inference.particles.moves import draw_log_rate
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.sampler import GapSampler, inside
from bayesrel.models.hidden.filtering import LEAST_CHANCE, Filter, pick
from bayesrel.sampling.gibbs import Block, Conditional, Deterministic
from bayesrel.sampling.step import State, Step


class Layout(NamedTuple):
    """The Dirichlet weight of each transition, 0 if it is forbidden, and the chances of the first state."""

    weights: Array
    first: Array

    @property
    def symmetric(self) -> bool:
        """Whether swapping two labels leaves the prior as it was."""
        off_diagonal = self.weights[~np.eye(self.first.size, dtype=bool)]
        return all((values == values[:1]).all() for values in (np.diag(self.weights), off_diagonal, self.first))


class Switching(ConstantRate):
    latent = ("state",)

    def __init__(self, first: Array) -> None:
        self._first = first

    def first_chances(self, params: State) -> Array:
        """With an unknown number of states, the slots past that number are empty."""
        if "states" not in params:
            return np.broadcast_to(self._first, params["log_rate"].shape)
        return (np.arange(self._first.size) < params["states"][:, None]) / params["states"][:, None]

    def first(self, params: State, rng: np.random.Generator) -> State:
        return {"state": pick(self.first_chances(params).T, rng).astype(np.int8)}

    def fix(self, gap: State, rng: np.random.Generator) -> State:
        return {"state": pick(gap["transition"][np.arange(gap["state"].size), gap["state"]].T, rng).astype(np.int8)}

    def log_rate(self, gap: State) -> Array:
        return gap["log_rate"][np.arange(len(gap["log_rate"])), gap["state"]]


class StateSampler(GapSampler):
    """The state holds `log_rate` (chain, state), highest first, `transition`, and `state` (chain, gap)."""

    dynamics: Switching

    def __init__(
        self, observed: Observations, priors: Mapping[str, Any], layout: Layout, one_at_a_time: bool = False
    ) -> None:
        super().__init__(observed, priors)
        self.layout = layout
        self.dynamics = Switching(layout.first)
        self._one_at_a_time = one_at_a_time
        self._size = layout.first.size
        self._symmetric = layout.symmetric
        if isinstance(prior := priors["rate"], Gamma):  # A state that no gap visits keeps the prior's heavy tail.
            self.first_infinite_moment = prior.shape + (observed.n if self._size == 1 else 0)

    @property
    def cells(self) -> int:
        return super().cells * self._size**2 // 4

    def steps(self) -> dict[str, Step]:
        steps: dict[str, Step] = {"parameters": Block(self.draw_parameters)}
        if self._symmetric:
            steps["relabel"] = Deterministic(self._relabelled)
        steps["path"] = Conditional("state", self.each_given_its_neighbours if self._one_at_a_time else self.draw_path)
        return steps

    def draw_path(self, state: State, rng: np.random.Generator) -> Array:
        """Every gap's state at once, given the parameters, by forward filtering and backward sampling."""
        return self.filter(state).sample(rng)

    def filter(self, state: State) -> Filter:
        return Filter(self.observed, state["log_rate"], state["transition"], self.dynamics.first_chances(state))

    def start(self, chains: int, rng: np.random.Generator) -> State:
        state = self.from_prior(chains, rng)
        if "rate" in self.free:
            rates = np.exp(np.sort(rng.normal(0, 1, state["log_rate"].shape))[:, ::-1]) / self.observed.mean_gap
            allowed = np.isfinite(self.priors["rate"].logpdf(rates)).all(axis=1, keepdims=True)
            state["log_rate"] = np.where(allowed, np.log(rates), state["log_rate"])
        return state | {"state": self.draw_path(state, rng)}

    def from_prior(self, chains: int, rng: np.random.Generator) -> State:
        log_rate = np.sort(self._prior_log_rates((chains, self._size), rng))[:, ::-1]
        params = {"log_rate": log_rate, "transition": dirichlet(self.layout.weights + np.zeros((chains, 1, 1)), rng)}
        return self.restarted(params, rng)

    def reported(self, state: State) -> State:
        values = {}
        if "rate" in self.free:
            values["rate"] = np.exp(state["log_rate"].clip(-700))
        if self._size > 1:
            values["transition"] = state["transition"]
        return values

    def draw_parameters(self, state: State, rng: np.random.Generator) -> State:
        """The rates and the transition matrix, given the path."""
        path = state["state"]
        size = self._size
        cells = path + size * np.arange(len(path))[:, None]
        moves = np.bincount((cells[:, :-1] * size + path[:, 1:]).ravel(), minlength=len(path) * size**2)
        moves = moves.reshape(-1, size, size)
        exposure = np.bincount(cells.ravel(), np.tile(self.observed.gaps, len(path)), len(path) * size).reshape(
            -1, size
        )
        log_rate = self._draw_log_rates(state["log_rate"], moves.sum(axis=2), exposure, rng)
        return state | {"log_rate": log_rate, "transition": dirichlet(self._weights(state) + moves, rng)}

    def _weights(self, state: State) -> Array:
        return self.layout.weights

    def _prior_log_rates(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        prior = self.priors["rate"]
        if "rate" not in self.free:
            return np.log(prior) + np.zeros(shape)
        if isinstance(prior, Gamma):
            return log_gamma_draws(prior.shape, rng, shape) - np.log(prior.rate)
        return np.log(inside(prior, prior.ppf(rng.random(shape))))

    def _draw_log_rates(self, current: Array, failures: Array, exposure: Array, rng: np.random.Generator) -> Array:
        if "rate" not in self.free:
            return current
        if self._symmetric:  # Sorting afterwards is then the same as drawing them in order.
            return draw_log_rate(self.priors["rate"], failures, exposure, current, rng)
        padded = np.pad(current, ((0, 0), (1, 1)), constant_values=(np.inf, -np.inf))
        for own in (np.arange(0, self._size, 2), np.arange(1, self._size, 2)):
            limits = padded[:, own + 2], padded[:, own]
            padded[:, own + 1] = draw_log_rate(
                self.priors["rate"], failures[:, own], exposure[:, own], padded[:, own + 1], rng, limits
            )
        return padded[:, 1:-1]

    def _relabelled(self, state: State) -> State:
        order = np.argsort(-state["log_rate"], axis=1, kind="stable")
        if self._one_at_a_time:  # Otherwise the path is about to be drawn afresh.
            state = state | {"state": np.take_along_axis(order.argsort(axis=1).astype(np.int8), state["state"], 1)}
        return reordered(state, order)

    def each_given_its_neighbours(self, state: State, rng: np.random.Generator) -> Array:
        """The slides' single-site update. Given the even gaps the odd ones are independent, so they go together."""
        path = state["state"].T.copy()
        chains = np.arange(len(state["state"]))
        parts = self.filter(state)
        for parity in (0, 1):
            weights = parts.likelihoods.transpose(1, 0, 2).copy()
            weights[:, 0] *= parts.first
            weights[:, 1:] *= parts.transition.transpose(1, 0, 2)[:, path[:-1], chains]
            weights[:, :-1] *= parts.transition[:, path[1:], chains]
            path[parity::2] = pick(weights[:, parity::2], rng)
        return path.T


def dirichlet(weights: Array, rng: np.random.Generator) -> Array:
    """Rows of chances. They are drawn as logs, since a small weight would give a row of zeros."""
    allowed = weights > 0
    return normalised(log_gamma_draws(np.where(allowed, weights, 1), rng), allowed)


def normalised(log_weights: Array, allowed: Array) -> Array:
    """Rows of chances in proportion to the weights. None that is allowed is 0."""
    logs = np.where(allowed, log_weights, -np.inf)
    chances = np.exp(logs - logs.max(axis=-1, keepdims=True)) + LEAST_CHANCE * allowed
    return chances / chances.sum(axis=-1, keepdims=True)


def reordered(state: State, order: Array) -> State:
    """The rates and the transition matrix, with the states taken in this order."""
    chains = np.arange(len(order))[:, None]
    transition = state["transition"][chains[..., None], order[..., None], order[:, None]]
    return state | {"log_rate": state["log_rate"][chains, order], "transition": transition}
