"""The gaps and the samplers of the models in which each fix has a random effect."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import log_expit, logit

from bayesrel._checks import Array
from bayesrel.distributions.priors import normal_log_density
from bayesrel.inference.particles.dynamics import ConstantRate
from bayesrel.inference.particles.moves import Move, MoveSampler, Point
from bayesrel.inference.particles.random_walk import WalkSampler
from bayesrel.inference.particles.sampler import GapSampler
from bayesrel.sampling.step import State


class _Levels(ConstantRate):
    """The latent `level` is ln of the rate."""

    def log_rate(self, gap: State) -> Array:
        return gap["level"]


class ProportionalGaps(_Levels):
    latent, can_explode = ("level",), True

    def first(self, params: State, rng: np.random.Generator) -> State:
        return {"level": np.log(params["rate"])}

    def fix(self, gap: State, rng: np.random.Generator) -> State:
        return {"level": gap["level"] - rng.normal(gap["effect"], gap["spread"])}


class ProportionalSampler(WalkSampler):
    dynamics, origin, spread = ProportionalGaps(), "rate", "spread"

    def gap_parts(self, state: State) -> tuple[Array, Array]:
        return state["level"] * self.observed.failed, np.exp(state["level"]) * self.gaps

    def log_steps(self, state: State) -> Array:
        level = state["level"]
        return normal_log_density(level[:, :-1] - level[:, 1:], state["effect"][:, None], state["spread"][:, None])

    def moves(self) -> dict[str, Move]:
        return super().moves() | ({"tilt": self._tilt} if "effect" in self.free else {})

    def reported(self, state: State) -> State:
        return super().reported(state) | {"current_rate": np.exp(state["level"][:, -1])}

    def _tilt(self, state: State, step: Array, rng: np.random.Generator) -> tuple[State, Any]:
        """Move the mean effect, and the slope of the walk with it."""
        step, fixes = step / (self.observed.n + 1), np.arange(self.observed.n + 1)
        return {"effect": state["effect"] + step, "level": state["level"] - step[:, None] * fixes}, 0


class GoodAndBadGaps(_Levels):
    """The two lucks are the standard normal variables behind the fix that led to a gap."""

    latent = ("level", "good_luck", "bad_luck")

    def first(self, params: State, rng: np.random.Generator) -> State:
        return {"level": np.log(params["rate"])} | self._luck(params, rng)

    def fix(self, gap: State, rng: np.random.Generator) -> State:
        luck = self._luck(gap, rng)
        log_kept, log_added = self.effects(gap | luck)
        return {"level": np.logaddexp(gap["level"] + log_kept, log_added)} | luck

    def effects(self, values: Mapping[str, Array]) -> tuple[Array, Array]:
        """ln(1 - alpha - beta) and ln(mu beta)."""
        good, bad = (logit(values[name]) + values["spread"] * values[f"{name}_luck"] for name in ("good", "bad"))
        log_left = log_expit(-good)
        return log_left + log_expit(-bad), np.log(values["mu"]) + log_left + log_expit(bad)

    def _luck(self, params: State, rng: np.random.Generator) -> State:
        return {name: rng.standard_normal(params["rate"].size) for name in self.latent[1:]}


class GoodAndBadSampler(MoveSampler, GapSampler):
    dynamics: GoodAndBadGaps = GoodAndBadGaps()

    def point(self, state: State) -> Point:
        """The recursion is linear in the rate, so it can be unrolled into cumulative sums."""
        lucks = {name: state[name][:, 1:].T for name in self.dynamics.latent[1:]}
        log_kept, log_added = self.dynamics.effects(state | lucks)
        log_products = np.cumsum(np.vstack([np.zeros_like(state["rate"]), log_kept.clip(-700)]), axis=0)
        sources = np.vstack([np.log(state["rate"]), log_added])
        return super().point(state | {"level": (log_products + np.logaddexp.accumulate(sources - log_products)).T})

    def parts(self, state: State) -> tuple[Array, Array]:
        """The lucks' own density is left out, because the only move that changes them preserves it."""
        return state["level"][:, :-1].sum(axis=1), np.exp(state["level"]) @ self.observed.gaps

    def moves(self) -> dict[str, Move]:
        ridges = {"floor": {"bad": 1, "mu": -1}, "slope": {"rate": 1, "good": 1}}
        moves = {name: self.stretch(**powers) for name, powers in ridges.items() if set(powers) <= set(self.free)}
        moves |= {"trade": self._trade} if {"good", "bad", "mu"} <= set(self.free) else {}
        return super().moves() | moves | {"luck": self._refresh_luck}

    def reported(self, state: State) -> State:
        return super().reported(state) | {"current_rate": np.exp(state["level"][:, -1])}

    def _trade(self, state: State, step: Array, rng: np.random.Generator) -> tuple[State, Any]:
        """Along the ridge on which good + bad and mu × bad stay as they are."""
        bad = state["bad"] * np.exp(step)
        return {"bad": bad, "mu": state["mu"] * np.exp(-step), "good": state["good"] + state["bad"] - bad}, 0

    def _refresh_luck(self, state: State, step: Array, rng: np.random.Generator) -> tuple[State, Any]:
        angle, names = step[:, None], self.dynamics.latent[1:]
        return {k: np.cos(angle) * state[k] + np.sin(angle) * rng.standard_normal(state[k].shape) for k in names}, 0

    def _rough_start(self, chains: int, rng: np.random.Generator) -> State:
        lucks = {name: rng.standard_normal((chains, self.observed.n + 1)) for name in self.dynamics.latent[1:]}
        with np.errstate(all="ignore"):
            return self.point(super()._rough_start(chains, rng) | lucks).state
