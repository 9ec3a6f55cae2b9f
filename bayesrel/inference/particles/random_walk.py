"""Sampling a hidden random walk that takes one step at each failure.

Changing one value at a time would take some n² sweeps to move the whole walk. So each sweep tries bumps of every
width, and all the bumps of one width are accepted or refused separately, in one array operation.
"""

from abc import abstractmethod
from typing import Any

import numpy as np

from bayesrel._checks import Array
from bayesrel.inference.particles.moves import Move, MoveSampler, Point
from bayesrel.inference.particles.sampler import GapSampler, accepts
from bayesrel.sampling.step import State, StepRecord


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
        moves = {name: move for name, move in super().moves().items() if name != self.origin}
        if self.spread in self.free:
            moves |= {f"roughness {width}": self._roughen(width) for width in self.widths[1:4]}
        return moves | ({"lift": self._lift} if self.origin in self.free else {})

    def _sweep(self, point: Point, record: StepRecord, rng: np.random.Generator) -> Point:
        state = super()._sweep(point, record, rng).state
        terms = self._terms(state)
        for width in self.widths:
            place = np.arange(self.observed.n + 1) + rng.integers(width)
            window = place // width
            state, terms = self._change_windows(state, terms, window, place % width, width, record, rng)
        return self.point(state)

    def _change_windows(
        self, state: State, terms: Array, window: Array, place: Array, width: int, record: StepRecord, rng: Any
    ) -> tuple[State, Array]:
        """A bump is 0 at the last gap of its window, so that no step of the walk is touched by two bumps."""
        heights = self._step(f"bump {width}", (len(terms), window[-1] + 1), rng, first=0.1)
        level = state["level"] + heights[:, window] * (1 - np.abs(2 * (place + 1) / width - 1))
        state, terms, record[f"bump {width}"] = self._settle(state, terms, {"level": level}, window, 0.0, rng)
        return state, terms

    def _settle(
        self, state: State, terms: Array, changes: State, window: Array, log_correction: Any, rng: np.random.Generator
    ) -> tuple[State, Array, Array]:
        """Metropolis for each window by itself. `changes` are (chain, gap), and so is `terms`."""
        new_terms = self._terms(self._with_origin(state | changes))
        log_ratios = np.add.reduceat(new_terms - terms, np.flatnonzero(np.diff(window, prepend=-1)), axis=1)
        accepted = accepts(log_ratios + log_correction, rng)
        taken = accepted[:, window]
        state = state | {name: np.where(taken, values, state[name]) for name, values in changes.items()}
        return self._with_origin(state), np.where(taken, new_terms, terms), accepted

    def _terms(self, state: State) -> Array:
        """The log density, split among the gaps. Each has the step that led to it."""
        log_hazards, exposures = self.gap_parts(state)
        terms = log_hazards - (state[self.scale][:, None] if self.scale else 1) * exposures
        terms[:, 1:] += self.log_steps(state)
        first, prior = state["level"][:, 0], self.priors[self.origin]
        if self.origin in self.free:
            terms[:, 0] += prior.logpdf(state[self.origin]) + first
        else:
            terms[:, 0] += np.where(np.abs(first - np.log(prior)) < 1e-12, 0, -np.inf)
        return terms

    def _with_origin(self, state: State) -> State:
        return state | {self.origin: np.exp(state["level"][:, 0])} if self.origin in self.free else state

    def _lift(self, state: State, step: Array, rng: np.random.Generator) -> tuple[State, Any]:
        return {"level": state["level"] + step[:, None], self.origin: state[self.origin] * np.exp(step)}, step

    def _roughen(self, width: int) -> Move:
        """Scale the spread together with the wiggles between knots, which the data say little about."""
        gaps = np.arange(self.observed.n + 1)
        left = gaps // width * width
        right = np.minimum(left + width, gaps[-1])
        share = (gaps - left) / np.maximum(right - left, 1)
        between = np.count_nonzero((share > 0) & (share < 1))

        def move(state: State, step: Array, rng: np.random.Generator) -> tuple[State, Any]:
            level, factor = state["level"], np.exp(step)
            smooth = level[:, left] * (1 - share) + level[:, right] * share
            spread = state[self.spread] * factor**self.spread_power
            changes = {"level": smooth + factor[:, None] * (level - smooth), self.spread: spread}
            return changes, (between + self.spread_power) * step

        return move

    def _rough_start(self, chains: int, rng: np.random.Generator) -> State:
        state = super()._rough_start(chains, rng)
        wiggles = (
            0.7
            * state[self.spread][:, None] ** (1 / self.spread_power)
            * rng.standard_normal((chains, self.observed.n + 1))
        )
        return state | {"level": np.log(state[self.origin])[:, None] + wiggles * (np.arange(self.observed.n + 1) > 0)}
