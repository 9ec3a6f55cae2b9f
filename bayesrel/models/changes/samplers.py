"""Samplers for the models that change at failures."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesrel._checks import Array
from bayesrel.distributions.priors import Beta, InverseGamma, normal_log_density
from bayesrel.inference.particles.moves import Change, Move, MoveSampler, crank_nicolson, draw_chance
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.paths import Paths
from bayesrel.inference.particles.random_walk import WalkSampler
from bayesrel.inference.particles.sampler import GapSampler
from bayesrel.models.cascades.kernels import PowerKernel
from bayesrel.models.changes.shapes import Drifting, LevellingPaths, Shapes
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
        beta = np.exp(log_beta)
        kernel = self.dynamics.kernel
        if isinstance(kernel, PowerKernel):  # The logarithms of the times are kept, which is faster.
            exposures = np.exp(beta * self._log_stops) * -np.expm1(-beta * self._log_growth)
            return (log_beta + beta * self._log_ends) * self._failed, exposures
        log_heights = np.zeros(beta.shape)
        log_heights[:, :-1] = kernel.log_height(beta[:, :-1], self.observed.times)
        return log_heights, kernel.rise(beta, self.observed.starts, self.gaps)

    def paths(self, state: State, seed: int) -> Paths:
        if self.dynamics.kernel.endless:
            return super().paths(state, seed)
        return LevellingPaths(self.dynamics, state, self.observed, seed)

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


class ConjugateSampler(WalkingSampler):
    """The slides' priors: given sigma2, ln a and the first ln beta are normal with variances that are multiples of it.

    `priors` holds their laws at sigma2 = 1. Then a, and an inverse gamma sigma2, are drawn from their conditionals.
    """

    def __init__(self, dynamics: Drifting, observed: Observations, priors: Mapping[str, Any], zero_gap: float) -> None:
        super().__init__(dynamics, observed, priors, zero_gap)
        self._linked = [name for name in ("beta", "a") if name in self.free]

    def parts(self, state: State) -> tuple[Array, Array]:
        log_rest, exposure = super().parts(state)
        return log_rest + self._log_prior_ratio(state), exposure

    def moves(self) -> dict[str, Move]:
        drawn = self._conditionals()
        return {name: move for name, move in super().moves().items() if name not in drawn}

    def steps(self) -> dict[str, Step]:
        return self._conditionals() | super().steps()

    def _conditionals(self) -> dict[str, Step]:
        steps: dict[str, Step] = {}
        if "a" in self.free:
            steps["a"] = Conditional("a", self._draw_a)
        if isinstance(self.priors["sigma2"], InverseGamma):
            steps["sigma2"] = Conditional("sigma2", self._draw_sigma2)
        return steps

    def _draw_a(self, state: State, rng: np.random.Generator) -> Array:
        prior = self.priors["a"]
        weight = prior.sigma**-2 + self._stepped(state).sum(axis=1)
        total = prior.mu / prior.sigma**2 + state["level"][:, -1] - state["level"][:, 0]
        return _from_log(rng.normal(total / weight, np.sqrt(state["sigma2"] / weight)))

    def _draw_sigma2(self, state: State, rng: np.random.Generator) -> Array:
        prior, stepped = self.priors["sigma2"], self._stepped(state)
        residuals = stepped * (np.diff(state["level"]) - np.log(state["a"])[:, None])
        count = stepped.sum(axis=1) + len(self._linked)
        squares = (residuals**2).sum(axis=1) + self._prior_squares(state)
        return (prior.scale + squares / 2) / rng.standard_gamma(prior.shape + count / 2)

    def _stepped(self, state: State) -> Array:
        """Whether the walk took a step at each failure."""
        return state.get("changed", np.ones(state["level"].shape, bool))[:, 1:]

    def _prior_squares(self, state: State) -> Array:
        logs = {"beta": state["level"][:, 0], "a": np.log(state["a"])}
        squares = (((logs[name] - self.priors[name].mu) / self.priors[name].sigma) ** 2 for name in self._linked)
        return sum(squares, np.zeros(state["a"].size))

    def _log_prior_ratio(self, state: State) -> Array:
        """The priors given sigma2, over those in `priors`, which every move already counts."""
        sigma2 = state["sigma2"]
        return (self._prior_squares(state) * (1 - 1 / sigma2) - len(self._linked) * np.log(sigma2)) / 2

    def _with_terms(self, state: State) -> State:
        state = super()._with_terms(state)
        state["terms"][:, 0] += self._log_prior_ratio(state)
        return state

    def _draw_parameters(self, chains: int, rng: np.random.Generator, spread: float = 1.0) -> State:
        state = super()._draw_parameters(chains, rng, spread)
        for name in self._linked:
            prior = self.priors[name]
            deviation = prior.sigma * ndtri(0.5 + spread * (rng.random(chains) - 0.5))
            state[name] = _from_log(prior.mu + np.sqrt(state["sigma2"]) * deviation)
        return state


class ConjugateSubsetSampler(ConjugateSampler, SubsetSampler):
    """The same priors, for a walk that stands still between changes."""


def _from_log(values: Array) -> Array:
    return np.exp(values.clip(-690, 690))


def _propose_noise(state: State, step_size: float, rng: np.random.Generator) -> Proposal:
    angle = rng.uniform(0, np.pi / 2, state["noise"].shape)
    return Proposal(state | {"noise": crank_nicolson(state["noise"], angle, rng)})


def _as_columns(state: State) -> State:
    """Parameters shaped to broadcast against (chain, gap)."""
    return {name: values if values.ndim > 1 else values[:, None] for name, values in state.items()}
