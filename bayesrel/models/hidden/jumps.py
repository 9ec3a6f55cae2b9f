"""Reversible jump between numbers of hidden states, with the path summed out.

Every chain has a slot for each state that it might need. `states` says how many are in use, and those come first.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel._arrays import log_gamma_draws
from bayesrel._checks import Array
from bayesrel.distributions.priors import Gamma, normal_log_density
from bayesrel.distributions.whole_priors import log_chances_between
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.sampler import accepts, merged
from bayesrel.models.hidden.filtering import LEAST_CHANCE
from bayesrel.models.hidden.gibbs import Layout, StateSampler, reordered
from bayesrel.sampling.step import State, StepRecord

_SPLIT_SPREAD = 1.2


class JumpSampler(StateSampler):
    def __init__(self, observed: Observations, priors: Mapping[str, Any], layout: Layout) -> None:
        super().__init__(observed, priors, layout)
        self._log_chances = log_chances_between(priors["states"], 1, self._size, "states")
        self._weight, self._slots = layout.weights[0, 0], np.arange(self._size)

    def __call__(self, state: State, rng: np.random.Generator) -> tuple[State, StepRecord]:
        with np.errstate(all="ignore"):
            state = self._sorted(self.draw_parameters(state, rng))
            log_likelihood = self.filter(state).log_likelihood
            for splitting in (True, False):
                new, log_ratio = self._propose(state, splitting, rng)
                new_log_likelihood = self.filter(new).log_likelihood
                accepted = accepts(log_ratio + new_log_likelihood - log_likelihood, rng)
                state, log_likelihood = (
                    merged(accepted, new, state),
                    np.where(accepted, new_log_likelihood, log_likelihood),
                )
            return state | {"state": self.filter(state).sample(rng)}, {}

    def start(self, chains: int, rng: np.random.Generator) -> State:
        state = super().start(chains, rng)
        return self._sorted(state)

    def from_prior(self, chains: int, rng: np.random.Generator) -> State:
        states = rng.choice(self._size + 2, chains, p=np.exp(self._log_chances))
        params = {"states": states, "log_rate": self._prior_log_rates((chains, self._size), rng)}
        params["transition"] = self._normalised(
            log_gamma_draws(self._weight, rng, (chains, self._size, self._size)), states
        )
        return self.restarted(self._sorted(params), rng)

    def reported(self, state: State) -> State:
        current = state["log_rate"][np.arange(len(state["states"])), state["state"][:, -1]]
        return {"states": state["states"], "current_rate": np.exp(current.clip(-700))}

    def _weights(self, state: State) -> Array:
        return self.layout.weights * (self._slots < state["states"][:, None, None])

    def _sorted(self, state: State, used: Array | None = None) -> State:
        """Those in use first, highest rate first. The others copy the first rate, so that they disturb no maximum."""
        used = self._slots < state["states"][:, None] if used is None else used
        state = reordered(state, np.argsort(np.where(used, -state["log_rate"], np.inf), axis=1, kind="stable"))
        log_rate = state["log_rate"]
        return state | {"log_rate": np.where(self._slots < state["states"][:, None], log_rate, log_rate[:, :1])}

    def _propose(self, state: State, splitting: bool, rng: np.random.Generator) -> tuple[State, Array]:
        """Add a state or take one away, by splitting and merging or by a birth from the prior and a death.

        Returns ln of the acceptance ratio, without the likelihoods.
        """
        k, log_rate = state["states"], state["log_rate"].copy()
        chains, up = np.arange(k.size), rng.random(k.size) < 0.5
        log_ratio = self._log_chances[np.where(up, k + 1, k - 1)] - self._log_chances[k]
        possible = log_ratio > -np.inf
        up, down = up & possible, ~up & possible
        spare = np.minimum(k, self._size - 1)
        if splitting:
            # One of the pair keeps the parent's transitions, and a coin decides which.
            chosen, side = (rng.random(k.size) * (k - down)).astype(int), rng.integers(2, size=k.size)
            neighbour = np.minimum(chosen + 1, self._size - 1)
            drawn = _SPLIT_SPREAD * np.abs(rng.standard_normal(k.size))
            half = np.where(up, drawn, (log_rate[chains, chosen] - log_rate[chains, neighbour]) / 2)
            centre = log_rate[chains, chosen] - np.where(up, 0, half)
            between = (np.abs(log_rate - centre[:, None]) < half[:, None]) & (self._slots < k[:, None])
            log_ratio += np.where(up, 1, -1) * self._log_split_ratio(centre, half, k + up)
            log_ratio[up & (between.sum(axis=1) > 1)] = -np.inf  # No merge of neighbours could undo that split.
            offset = np.where(up, half * (2 * side - 1), 0)
            log_rate[chains, np.where(down, chosen + side, chosen)] = centre + offset
            born, dying = centre - offset, chosen + 1 - side
        else:
            born, dying = self._prior_log_rates(k.shape, rng), (rng.random(k.size) * k).astype(int)
        log_rate[up, spare[up]] = born[up]

        # A row of chances is a row of independent Gamma weights over their sum, so one can be added or dropped.
        was_used = self._slots < k[:, None]
        log_weights = np.log(state["transition"]) + log_gamma_draws(
            k[:, None, None] * self._weight, rng, (k.size, self._size, 1)
        )
        fresh = log_gamma_draws(self._weight, rng, log_weights.shape)
        log_weights = np.where(was_used[:, None] & was_used[..., None], log_weights, fresh)
        used = (self._slots < (k + up)[:, None]) & ~(down[:, None] & (self._slots == dying[:, None]))
        new = self._sorted(state | {"states": k + up - down, "log_rate": log_rate, "transition": log_weights}, used)
        return new | {"transition": self._normalised(new["transition"], new["states"])}, log_ratio

    def _log_split_ratio(self, centre: Array, half: Array, states_after: Array) -> Array:
        """The priors, the orderings of one more state, the Jacobian of 2, and the half-normal proposal."""
        log_priors = self._log_prior(centre + half) + self._log_prior(centre - half) - self._log_prior(centre)
        log_proposal = math.log(2) + normal_log_density(half, 0.0, _SPLIT_SPREAD)
        return log_priors + np.log(states_after) + math.log(2) - log_proposal

    def _log_prior(self, log_rate: Array) -> Array:
        prior = self.priors["rate"]
        if isinstance(prior, Gamma):
            return (
                prior.shape * (math.log(prior.rate) + log_rate)
                - prior.rate * np.exp(log_rate)
                - math.lgamma(prior.shape)
            )
        return prior.logpdf(np.exp(log_rate)) + log_rate

    def _normalised(self, log_weights: Array, states: Array) -> Array:
        used = self._slots < states[:, None, None]
        logs = np.where(used, log_weights, -np.inf)
        chances = np.exp(logs - logs.max(axis=2, keepdims=True)) + LEAST_CHANCE * used
        return chances / chances.sum(axis=2, keepdims=True)
