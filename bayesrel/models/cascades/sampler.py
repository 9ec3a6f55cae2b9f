"""Gibbs and Metropolis steps for the self-exciting process. A sweep costs n² for each chain."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

from bayesrel._checks import Array
from bayesrel.distributions.priors import Beta, Gamma
from bayesrel.inference.particles.moves import Change, Move, MoveSampler, draw_chance
from bayesrel.inference.particles.observations import Observations
from bayesrel.models.cascades.branching import Cascades
from bayesrel.models.cascades.kernels import Kernel, PowerKernel
from bayesrel.sampling.gibbs import Block, Conditional
from bayesrel.sampling.step import State, Step


class BugSampler(MoveSampler):
    """`bugs` is Z, as (chain, fix), and `chances` holds the probability with which each was last drawn as 1."""

    scale = "M"

    def __init__(self, observed: Observations, priors: Mapping[str, Any], kernel: Kernel, span: float) -> None:
        super().__init__(observed, priors)
        self._kernel = kernel
        self._span = span
        self._later = observed.times > observed.times[:, None]
        ages = np.where(self._later, observed.times - observed.times[:, None], span)
        # Either kernel is a constant times exp(coefficient × this), which saves n² logarithms at each value of beta.
        self._table = np.log(ages / span) if isinstance(kernel, PowerKernel) else -ages

    @property
    def cells(self) -> int:
        return self.observed.n**2 // 4 + 10

    def parts(self, state: State) -> tuple[Array, Array]:
        beta = state["beta"][:, None]
        weights = state["bugs"] * self._decay(state)
        sources = np.flatnonzero(weights.any(axis=0))
        heights = self._own_heights(beta) + (weights[:, None, sources] @ self._heights(beta, sources))[:, 0]
        exposure = self._kernel.area(state["beta"], self.observed.end) + (weights * self._areas(beta)).sum(axis=1)
        log_rest = np.log(heights).sum(axis=1)
        if "p" in self.free:
            bugs = state["bugs"].sum(axis=1)
            log_rest += bugs * np.log(state["p"]) + (self.observed.n - bugs) * np.log1p(-state["p"])
        return log_rest, exposure

    def moves(self) -> dict[str, Move]:
        moves = super().moves()
        if "p" in self.free:
            moves["p with the bugs"] = partial(self._move_non_centred, moves["p"])
        if isinstance(self.priors["p"], Beta):
            del moves["p"]  # It is drawn from its conditional instead.
        return moves

    def steps(self) -> dict[str, Step]:
        steps = super().steps()
        steps["bugs"] = Block(self._each_bug)
        if isinstance(prior := self.priors["p"], Beta):
            steps["p"] = Conditional("p", partial(draw_chance, prior, "bugs", self.observed.n))
        return steps

    def restarted(self, state: State, rng: np.random.Generator) -> State:
        chains = state["p"].size
        return state | {"bugs": np.zeros((chains, 0), bool), "chances": np.zeros((chains, 0))}

    def extended(self, state: State, time: float, rng: np.random.Generator) -> State:
        new = {"bugs": rng.random(state["p"].size) < state["p"], "chances": state["p"]}
        return state | {name: np.column_stack([state[name], values]) for name, values in new.items()}

    def paths(self, state: State, seed: int) -> Cascades:
        return Cascades(self._kernel, state, self.observed, seed, self._span)

    def reported(self, state: State) -> State:
        values = super().reported(state) | {"bugs_added": state["bugs"].sum(axis=1)}
        if "M" in values and isinstance(self._kernel, PowerKernel):
            values["M"] = np.exp((np.log(state["M"]) - state["beta"] * np.log(self._kernel.time_scale)).clip(-700, 700))
        return values

    def _each_bug(self, state: State, rng: np.random.Generator) -> State:
        """Each Z_j in turn, given the others. A Gamma M is integrated out for this, and drawn again afterwards.

        That makes it a collapsed Gibbs step (Liu, 1994).
        The intensity without bug j is built by adding, never by subtracting: a near tie could swamp the rest.
        """
        n = self.observed.n
        beta = state["beta"][:, None]
        decay = self._decay(state)
        added = decay[..., None] * self._heights(beta, np.arange(n))
        areas = decay * self._areas(beta)
        old = state["bugs"]
        others = np.zeros_like(added)
        np.cumsum((added * old[..., None])[:, :0:-1], axis=1, out=others[:, -2::-1])
        earlier = self._own_heights(beta)
        exposure = self._kernel.area(beta[:, 0], self.observed.end)
        later_areas = np.cumsum((areas * old)[:, ::-1], axis=1)[:, ::-1] - areas * old
        prior = self.priors["M"]
        collapsed = isinstance(prior, Gamma)
        log_odds = np.repeat(np.log(state["p"] / (1 - state["p"]))[:, None], n, axis=1)
        thresholds = rng.logistic(size=old.shape)  # Log odds exceed one with just the chance that they stand for.
        bugs = old.copy()
        for j in range(n):
            gain = np.log1p(added[:, j, j:] / (earlier[:, j:] + others[:, j, j:])).sum(axis=1)
            if collapsed:
                cost = (prior.shape + n) * np.log1p(areas[:, j] / (prior.rate + exposure + later_areas[:, j]))
            else:
                cost = state["M"] * areas[:, j]
            log_odds[:, j] += gain - cost
            bugs[:, j] = chosen = log_odds[:, j] > thresholds[:, j]
            earlier += added[:, j] * chosen[:, None]
            exposure = exposure + areas[:, j] * chosen
        scale = rng.gamma(prior.shape + n, 1 / (prior.rate + exposure)).clip(1e-300) if collapsed else state["M"]
        return state | {"bugs": bugs, "chances": np.nan_to_num(expit(log_odds)), "M": scale}

    def _move_non_centred(self, walk: Move, state: State, step: Array, rng: np.random.Generator) -> Change:
        """Z_j is 1 when a uniform number is below p. Move p with those numbers held, and the Z_j follow.

        This is a non-centred parametrisation (Papaspiliopoulos, Roberts and Sköld, 2007).
        """
        changes, log_jacobian = walk(state, step, rng)
        old_p, new_p = state["p"][:, None], changes["p"][:, None]
        share = rng.random(state["bugs"].shape)
        uniforms = np.where(state["bugs"], share * old_p, old_p + share * (1 - old_p))
        bugs = uniforms < new_p
        # The move already respects the Bernoulli probabilities, so they are taken back out of the ratio.
        before = np.log(np.where(state["bugs"], old_p, 1 - old_p)).sum(axis=1)
        after = np.log(np.where(bugs, new_p, 1 - new_p)).sum(axis=1)
        return changes | {"bugs": bugs}, log_jacobian + before - after

    def _rough_start(self, chains: int, rng: np.random.Generator) -> State:
        state = super()._rough_start(chains, rng)
        chances = np.repeat(state["p"][:, None], self.observed.n, axis=1)
        return state | {"bugs": rng.random(chances.shape) < chances, "chances": chances}

    def _decay(self, state: State) -> Array:
        return state["rho"][:, None] ** np.arange(1, self.observed.n + 1)

    def _own_heights(self, beta: Array) -> Array:
        return np.exp(self._kernel.log_height(beta, self.observed.times))

    def _areas(self, beta: Array) -> Array:
        return self._kernel.area(beta, self.observed.end - self.observed.times)

    def _heights(self, beta: Array, sources: Array) -> Array:
        """(chain, source, failure): what a bug from each of these fixes adds at each failure."""
        power = isinstance(self._kernel, PowerKernel)
        log_constant = self._kernel.log_height(beta, self._span if power else 0.0)
        logs = (beta - power)[..., None] * self._table[sources]
        logs += log_constant[..., None]
        return np.multiply(np.exp(logs, out=logs), self._later[sources], out=logs)
