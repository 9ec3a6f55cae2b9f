"""Sampling a hidden random walk that takes one step at each failure.

Changing one value at a time would take some n² sweeps to move the whole walk. So each sweep adds tent functions of
every width, as multigrid Monte Carlo does (Goodman and Sokal, 1989). The tents of one width lie in separate blocks of
gaps, and are accepted or rejected separately, in one array operation.
"""

from abc import abstractmethod
from functools import partial
from operator import itemgetter

import numpy as np

from bayesrel._checks import Array
from bayesrel.inference.particles.moves import Change, Move, MoveSampler
from bayesrel.inference.particles.sampler import GapSampler
from bayesrel.sampling.gibbs import Deterministic
from bayesrel.sampling.hastings import MetropolisHastings, Proposal, mixed_steps
from bayesrel.sampling.step import State, Step


class WalkSampler(MoveSampler, GapSampler):
    """`state["level"]` is (chain, gap). Its first value is ln of the parameter named by `origin`."""

    origin: str
    spread: str
    """The parameter that sets the size of the walk's steps. It goes as their `spread_power`."""
    spread_power = 1

    @abstractmethod
    def gap_parts(self, state: State) -> tuple[Array, Array]:
        """For each gap, ln of the hazard at its failure (0 for the last), and its exposure."""

    @abstractmethod
    def log_steps(self, state: State) -> Array:
        """The log density of each step of the walk, as (chain, failure)."""

    @property
    def widths(self) -> list[int]:
        return [2 * 3**power for power in range(12) if 3**power < self.observed.n + 2]

    def parts(self, state: State) -> tuple[Array, Array]:
        log_hazards, exposures = self.gap_parts(state)
        return log_hazards.sum(axis=1) + self.log_steps(state).sum(axis=1), exposures.sum(axis=1)

    def moves(self) -> dict[str, Move]:
        moves = super().moves() | self._spread_moves()
        if self.origin in self.free:
            del moves[self.origin]
            moves["shift the walk"] = self._shift
        return moves

    def steps(self) -> dict[str, Step]:
        steps = super().steps()
        steps["score each gap"] = Deterministic(self._with_terms)
        for place, width in enumerate(self.widths):
            propose = partial(self._propose_in_blocks, width)
            steps[f"blocks {place}"] = MetropolisHastings(itemgetter("terms"), propose, step_size=0.1)
        if self.origin in self.free:
            steps[self.origin] = Deterministic(self._origin)
        return steps

    def _propose_in_blocks(self, width: int, state: State, step_size: float, rng: np.random.Generator) -> Proposal:
        """A tent is 0 at the last gap of its block, so that no step of the walk is touched by two tents."""
        blocks, place = self._random_blocks(width, rng)
        tent = 1 - np.abs(2 * (place + 1) / width - 1)
        heights = mixed_steps((len(state["level"]), blocks[-1] + 1), step_size, rng)
        level = state["level"] + heights[:, blocks] * tent
        return Proposal(self._with_terms(state | {"level": level}), blocks=blocks)

    def _random_blocks(self, width: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Each gap's block and its place in that block. The edges fall somewhere new each time."""
        return np.divmod(np.arange(self.observed.n + 1) + rng.integers(width), width)

    def _with_terms(self, state: State) -> State:
        """With `terms`, the log density split among the gaps. Each has the step that led to it."""
        log_hazards, exposures = self.gap_parts(state)
        scale = state[self.scale][:, None] if self.scale else 1
        terms = log_hazards - scale * exposures
        terms[:, 1:] += self.log_steps(state)
        first = state["level"][:, 0]
        prior = self.priors[self.origin]
        if self.origin in self.free:
            terms[:, 0] += prior.logpdf(np.exp(first)) + first
        else:
            terms[:, 0] += np.where(np.abs(first - np.log(prior)) < 1e-12, 0, -np.inf)
        return state | {"terms": terms}

    def _origin(self, state: State) -> State:
        return {self.origin: np.exp(state["level"][:, 0])}

    def _shift(self, state: State, step: Array, rng: np.random.Generator) -> Change:
        return {"level": state["level"] + step[:, None], self.origin: state[self.origin] * np.exp(step)}, step

    def _spread_moves(self) -> dict[str, Move]:
        if self.spread not in self.free:
            return {}
        return {f"spread, with knots {width} apart": self._scaling_between_knots(width) for width in self.widths[1:4]}

    def _scaling_between_knots(self, width: int) -> Move:
        gaps = np.arange(self.observed.n + 1)
        left = gaps // width * width
        right = np.minimum(left + width, gaps[-1])
        share = (gaps - left) / np.maximum(right - left, 1)
        return partial(self._scale_residuals, left, right, share)

    def _scale_residuals(
        self, left: Array, right: Array, share: Array, state: State, step: Array, rng: np.random.Generator
    ) -> Change:
        """Scale the spread together with the walk's distances from a line through knots, which the data barely fix."""
        level = state["level"]
        factor = np.exp(step)
        line = level[:, left] * (1 - share) + level[:, right] * share
        changes = {
            "level": line + factor[:, None] * (level - line),
            self.spread: state[self.spread] * factor**self.spread_power,
        }
        between_knots = np.count_nonzero((share > 0) & (share < 1))
        return changes, (between_knots + self.spread_power) * step

    def _rough_start(self, chains: int, rng: np.random.Generator) -> State:
        state = super()._rough_start(chains, rng)
        sd = state[self.spread][:, None] ** (1 / self.spread_power)
        scatter = 0.7 * sd * rng.standard_normal((chains, self.observed.n + 1))
        scatter[:, 0] = 0
        return state | {"level": np.log(state[self.origin])[:, None] + scatter}
