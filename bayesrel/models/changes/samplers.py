"""Samplers for the models that change at failures."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from bayesrel._checks import Array
from bayesrel.distributions.priors import Beta, normal_log_density
from bayesrel.inference.particles.moves import Change, Move, MoveSampler, crank_nicolson, draw_chance
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.random_walk import WalkSampler
from bayesrel.inference.particles.sampler import GapSampler
from bayesrel.models.changes.shapes import Drifting, Shapes
from bayesrel.sampling.gibbs import Conditional
from bayesrel.sampling.hastings import MetropolisHastings, Proposal
from bayesrel.sampling.step import State, Step


class _ShapeSampler(MoveSampler, GapSampler):
    scale = "M"
    dynamics: Shapes

    def __init__(self, dynamics: Shapes, observed: Observations, priors: Mapping[str, Any], zero_gap: float) -> None:
        super().__init__(observed, priors)
        self.dynamics = dynamics
        self.zero_gap = zero_gap
        self._failed = observed.failed
        with np.errstate(all="ignore"):
            self._log_ends = np.log(np.append(observed.times, observed.end) / dynamics.kernel.time_scale)
            self._log_stops = np.log((observed.starts + self.gaps) / dynamics.kernel.time_scale)
            self._log_growth = np.log1p(self.gaps / observed.starts)

    def gap_parts(self, state: State) -> tuple[Array, Array]:
        """Without M, and without a constant that depends only on the times."""
        log_beta = self.dynamics.log_beta(_as_columns(state))
        power = np.exp(log_beta)
        exposures = np.exp(power * self._log_stops) * -np.expm1(-power * self._log_growth)
        return (log_beta + power * self._log_ends) * self._failed, exposures

    def reported(self, state: State) -> State:
        current = {name: values[:, -1] if values.ndim > 1 else values for name, values in state.items()}
        return super().reported(state) | {"current_beta": np.exp(self.dynamics.log_beta(current))}

    def steps(self) -> dict[str, Step]:
        steps = super().steps()
        if "noise" in self.dynamics.latent:
            steps["noise"] = MetropolisHastings(self._gap_log_likelihoods, _propose_noise)
        return steps

    def _gap_log_likelihoods(self, state: State) -> Array:
        log_hazards, exposures = self.gap_parts(state)
        return log_hazards - state["M"][:, None] * exposures

    def _rough_start(self, chains: int, rng: np.random.Generator) -> State:
        noise = {"noise": rng.standard_normal((chains, self.observed.n + 1))} if "noise" in self.dynamics.latent else {}
        return super()._rough_start(chains, rng) | noise


class IndependentSampler(_ShapeSampler):
    def parts(self, state: State) -> tuple[Array, Array]:
        log_hazards, exposures = self.gap_parts(state)
        return log_hazards.sum(axis=1) - (state["noise"] ** 2).sum(axis=1) / 2, exposures.sum(axis=1)

    def moves(self) -> dict[str, Move]:
        """Each hyperparameter moves twice: non-centred, which drags the betas along, and centred, which leaves them.

        One or the other mixes well, however much the data say (Papaspiliopoulos, Roberts and Sköld, 2007).
        """
        walks = super().moves()
        return walks | {f"{name}, centred": partial(self._centred, walk) for name, walk in walks.items()}

    def _centred(self, walk: Move, state: State, step: Array, rng: np.random.Generator) -> Change:
        changes, log_jacobian = walk(state, step, rng)
        new = _as_columns(state | changes)
        noise = (self.dynamics.log_beta(_as_columns(state)) - new["phi"]) / np.sqrt(new["sigma2"])
        log_shrink = np.log(state["sigma2"] / new["sigma2"][:, 0]) / 2
        return changes | {"noise": noise}, log_jacobian + (self.observed.n + 1) * log_shrink


class WalkingSampler(_ShapeSampler, WalkSampler):
    origin = "beta"
    spread_power = 2
    dynamics: Drifting

    def __init__(self, dynamics: Drifting, observed: Observations, priors: Mapping[str, Any], zero_gap: float) -> None:
        super().__init__(dynamics, observed, priors, zero_gap)
        self.spread = "tau2" if "tau2" in priors else "sigma2"

    def log_steps(self, state: State) -> Array:
        level = state["level"]
        return normal_log_density(level[:, 1:], *self.dynamics.step_law(_as_columns(state), level[:, :-1]))


class SubsetSampler(WalkingSampler):
    """The walk stands still between changes, so it is moved a flat piece at a time.

    Changes are born and die by reversible jump (Green, 1995).
    """

    def log_steps(self, state: State) -> Array:
        chance = state["p"][:, None]
        return np.where(state["changed"][:, 1:], np.log(chance) + super().log_steps(state), np.log1p(-chance))

    def moves(self) -> dict[str, Move]:
        moves = super().moves()
        if isinstance(self.priors["p"], Beta):
            del moves["p"]  # It is drawn from its conditional instead.
        if self.observed.n:
            moves["resize a step"] = self._resize_step
            moves["scale the steps"] = self._scale_steps
            moves["birth or death"] = moves["another birth or death"] = self._birth_or_death
        return moves

    def steps(self) -> dict[str, Step]:
        if isinstance(prior := self.priors["p"], Beta):
            return {"p": Conditional("p", partial(draw_chance, prior, "changed", self.observed.n))} | super().steps()
        return super().steps()

    def reported(self, state: State) -> State:
        return super().reported(state) | {"changes": state["changed"].sum(axis=1)}

    @property
    def widths(self) -> list[int]:
        return [max(2, (self.observed.n + 2) * 4 // share) for share in (1, 2, 12)]

    def _spread_moves(self) -> dict[str, Move]:
        """None, because scaling between knots would bend the flat pieces."""
        return {}

    def _propose_in_blocks(self, width: int, state: State, step_size: float, rng: np.random.Generator) -> Proposal:
        """In each block, pick a gap and a side. The flat piece on that side gets a new level, or joins the other.

        With `toggle` this is the birth or death of a change at that gap; without, the piece just moves.
        """
        level = state["level"]
        chains, gaps = level.shape
        index = np.arange(gaps)
        rows = np.arange(chains)[:, None]
        blocks, _ = self._random_blocks(width, rng)
        firsts = np.flatnonzero(np.diff(blocks, prepend=-1))
        lasts = np.append(firsts[1:], gaps) - 1
        site = rng.integers(firsts, lasts + 1, (chains, firsts.size))
        before = np.maximum(site - 1, 0)
        rightward = rng.random(site.shape) < 0.5
        toggle = rng.random(site.shape) < 0.75

        next_change = np.minimum.accumulate(np.where(state["changed"], index, gaps)[:, ::-1], axis=1)[:, ::-1]
        stop = np.where(rightward, np.column_stack([next_change, np.full(chains, gaps)])[rows, site + 1], site)
        start = np.where(rightward, site, np.maximum.accumulate(state["changed"] * index, axis=1)[rows, before])

        was_change = state["changed"][rows, site]
        own = level[rows, np.where(rightward, site, before)]
        other = level[rows, np.where(rightward, before, site)]
        spread = np.sqrt(state["sigma2"])[:, None] / 2
        jump = np.where(toggle & was_change, own - other, spread * rng.standard_normal(site.shape))
        new_level = np.where(toggle & was_change, other, own + jump)
        log_correction = toggle * np.where(was_change, 1, -1) * normal_log_density(jump, 0.0, spread)
        # The piece and the steps at its two ends must lie in the block, so that no other move touches them.
        fits = (site > 0) & (start >= firsts) & (np.minimum(stop, gaps - 1) <= lasts) & (toggle | was_change)
        inside = fits[:, blocks] & (index >= start[:, blocks]) & (index < stop[:, blocks])
        changes = {
            "level": np.where(inside, new_level[:, blocks], level),
            "changed": state["changed"] ^ ((fits & toggle)[:, blocks] & (index == site[:, blocks])),
        }
        return Proposal(self._with_terms(state | changes), np.where(fits, log_correction, -np.inf), blocks)

    def _resize_step(self, state: State, step: Array, rng: np.random.Generator) -> Change:
        """Resize one step, and carry the rest of the walk along. M follows, which the moves in blocks cannot do."""
        chosen = (state["changed"] * rng.random(state["level"].shape)).argmax(axis=1)
        return {"level": state["level"] + (step * (chosen > 0))[:, None] * self._from(chosen)}, 0

    def _birth_or_death(self, state: State, step: Array, rng: np.random.Generator) -> Change:
        """The same for the birth of a step, from its prior, or the death of one."""
        changed, level = state["changed"], state["level"]
        rows = np.arange(step.size)
        birth = rng.random(step.size) < 0.5
        candidates = (changed != birth[:, None])[:, 1:]
        site = 1 + (candidates * rng.random(candidates.shape)).argmax(axis=1)
        law = np.log(state["a"]), np.sqrt(state["sigma2"])
        jump = np.where(birth, rng.normal(*law), level[rows, site] - level[rows, site - 1])
        # A birth picks one of the unchanged failures, and the death that undoes it one of the changes.
        fewer = changed.sum(axis=1) - ~birth
        sign = np.where(birth, 1, -1)
        log_ratio = sign * (np.log((self.observed.n - fewer) / (fewer + 1)) - normal_log_density(jump, *law))
        new = {
            "level": level + (sign * jump)[:, None] * self._from(site),
            "changed": changed ^ (self._from(site) & ~self._from(site + 1)),
        }
        return new, np.where(candidates.any(axis=1), log_ratio, -np.inf)

    def _scale_steps(self, state: State, step: Array, rng: np.random.Generator) -> Change:
        first = state["level"][:, :1]
        return {"level": first + np.exp(step)[:, None] * (state["level"] - first)}, state["changed"].sum(axis=1) * step

    def _from(self, site: Array) -> Array:
        return np.arange(self.observed.n + 1) >= site[:, None]

    def _rough_start(self, chains: int, rng: np.random.Generator) -> State:
        state = super()._rough_start(chains, rng)
        changed = (rng.random(state["level"].shape) < state["p"][:, None]) & (np.arange(self.observed.n + 1) > 0)
        since = np.maximum.accumulate(changed * np.arange(self.observed.n + 1), axis=1)
        return state | {"changed": changed, "level": np.take_along_axis(state["level"], since, axis=1)}


def _propose_noise(state: State, step_size: float, rng: np.random.Generator) -> Proposal:
    angle = rng.uniform(0, np.pi / 2, state["noise"].shape)
    return Proposal(state | {"noise": crank_nicolson(state["noise"], angle, rng)})


def _as_columns(state: State) -> State:
    """Parameters shaped to broadcast against (chain, gap)."""
    return {name: values if values.ndim > 1 else values[:, None] for name, values in state.items()}
