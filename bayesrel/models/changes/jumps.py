"""Reversible jump for change points, with the slides' four moves."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import gammaln

from bayesrel._arrays import log_gamma_draws
from bayesrel._checks import Array
from bayesrel.inference.history.moves import gamma_like
from bayesrel.inference.history.sampler import Sampler, accepts, inside, merged
from bayesrel.inference.history.seen import Seen
from bayesrel.models.cascades.kernels import PowerKernel
from bayesrel.models.changes.segments import UNUSED, Segments
from bayesrel.priors import Gamma, LogNormal
from bayesrel.sampling.step import State, StepRecord

MOVES = ("height", "location", "jump", "location", "jump")


class ChangeSampler(Sampler):
    """The state holds `changes`, and `locations`, `M` and `beta` with a slot for the most that there can be.

    A move gives each segment that it touches a new M, from a Gamma law. For failure times and a Gamma prior that is its
    exact conditional, so M is in effect integrated out. Otherwise the acceptance ratio corrects for the difference.
    """

    def __init__(
        self, seen: Seen, priors: Mapping[str, Any], kernel: PowerKernel, span: float, log_chances: Array
    ) -> None:
        super().__init__(seen, priors)
        self._kernel, self._span, self._log_chances = kernel, span, log_chances
        self._slots = np.arange(log_chances.size - 1)
        self._like = gamma_like(priors["M"]) if "M" in self.free else None
        if seen.counts is None:
            self._log_sums = np.append(0, np.cumsum(np.log(seen.times.clip(1e-300) / kernel.time_scale)))

    @property
    def cells(self) -> int:
        return self._slots.size * (5 if self.seen.counts is None else 5 + self.seen.times.size)

    def __call__(self, state: State, rng: np.random.Generator) -> tuple[State, StepRecord]:
        with np.errstate(all="ignore"):
            log_density = self.log_density(state)
            for kind in MOVES:
                new, log_ratio = self.propose(state, kind, rng)
                new_log_density = self.log_density(new)
                accepted = accepts(log_ratio + new_log_density - log_density, rng)
                state, log_density = merged(accepted, new, state), np.where(accepted, new_log_density, log_density)
        return state, {}

    def from_prior(self, chains: int, rng: np.random.Generator) -> State:
        changes, shape = (
            rng.choice(self._log_chances.size, chains, p=np.exp(self._log_chances)),
            (chains, self._slots.size),
        )
        locations = np.where(self._slots[:-1] < changes[:, None], self._span * rng.random(shape)[:, 1:], UNUSED)
        return {"changes": changes, "locations": np.sort(locations)} | {
            k: self._draw(k, shape, rng) for k in ("M", "beta")
        }

    def start(self, chains: int, rng: np.random.Generator) -> State:
        state = self.from_prior(chains, rng)
        if "beta" in self.free:
            state["beta"] = state["beta"].clip(*self.priors["beta"].ppf([0.2, 0.8]))
        with np.errstate(all="ignore"):
            scale = self._with_new_scales(state, True, rng)[0]["M"]
            allowed = np.isfinite(self.priors["M"].logpdf(scale)) if self._like else False
        return state | {"M": np.where(allowed, scale, state["M"])}

    def paths(self, state: State, seed: int) -> Segments:
        return Segments(self._kernel, state, self.seen, seed)

    def reported(self, state: State) -> State:
        log_rate = self.paths(state, 0).log_intensity(np.array([self.seen.end]))[0]
        changes = {"changes": state["changes"]} if "changes" in self.free else {}
        beta = (
            {"current_beta": state["beta"][np.arange(log_rate.size), state["changes"]]} if "beta" in self.free else {}
        )
        return changes | beta | {"current_rate": np.exp(log_rate.clip(-700, 700))}

    def log_density(self, state: State) -> Array:
        """The likelihood, and the prior of each M. The other priors appear in the moves' own ratios."""
        used, scale = self._slots <= state["changes"][:, None], state["M"]
        terms = self.priors["M"].logpdf(scale) if self._like else np.zeros(scale.shape)
        if self.seen.counts is not None:
            means = self.paths(state, 0).exposure(self.seen.starts[:-1], self.seen.gaps[:-1])
            log_likelihood = (
                np.where(self.seen.counts[:, None] > 0, self.seen.counts[:, None] * np.log(means), 0) - means
            )
            return np.where(used, terms, 0).sum(axis=1) + log_likelihood.sum(axis=0)
        passed, areas = self._tallies(state)
        failures, log_times = np.diff(passed), np.diff(self._log_sums[passed])
        terms = terms + failures * np.log(scale * state["beta"]) + (state["beta"] - 1) * log_times - scale * areas
        return np.where(used, terms, 0).sum(axis=1)

    def propose(self, state: State, kind: str, rng: np.random.Generator) -> tuple[State, Array]:
        """A new state, and ln of the rest of its acceptance ratio: all but the change in `log_density`."""
        move = {"height": self._height, "location": self._location, "jump": self._jump}[kind]
        new, log_ratio, first, old_count, new_count = move(state, rng)
        old_touched, new_touched = (
            (self._slots >= first[:, None]) & (self._slots < (first + count)[:, None])
            for count in (old_count, new_count)
        )
        new, log_forward = self._with_new_scales(new, new_touched, rng)
        return new, log_ratio + self._log_proposal(state, *self._scale_laws(state), old_touched) - log_forward

    def _height(self, state: State, rng: np.random.Generator) -> tuple[Any, ...]:
        """A new M and beta for one segment."""
        k = state["changes"]
        chosen = (rng.random(k.size) * (k + 1)).astype(int)
        if "beta" not in self.free:
            return state, 0.0, chosen, 1, 1
        step = rng.standard_normal(k.size) * np.exp(rng.uniform(-3.5, 0.5, k.size))
        rows, beta, prior = np.arange(k.size), state["beta"].copy(), self.priors["beta"]
        beta[rows, chosen] *= np.exp(step)
        log_ratio = prior.logpdf(beta[rows, chosen]) - prior.logpdf(state["beta"][rows, chosen]) + step
        return state | {"beta": beta}, log_ratio, chosen, 1, 1

    def _location(self, state: State, rng: np.random.Generator) -> tuple[Any, ...]:
        """One change moves between its neighbours: anywhere there, or by a small step."""
        k = state["changes"]
        rows, chosen = np.arange(k.size), (rng.random(k.size) * k).astype(int)
        edges = np.column_stack([np.zeros(k.size), state["locations"], np.full((k.size, 2), UNUSED)])
        low, here, high = (edges[rows, chosen + offset].clip(max=self._span) for offset in range(3))
        step = (high - low) * rng.standard_normal(k.size) * np.exp(rng.uniform(-5, -1, k.size))
        there = np.where(rng.random(k.size) < 0.3, low + (high - low) * rng.random(k.size), here + step)
        possible = (k > 0) & (low < there) & (there < high)
        edges[rows[possible], chosen[possible] + 1] = there[possible]
        return state | {"locations": edges[:, 1:-2]}, np.where(possible, 0, -np.inf), chosen, 2, 2

    def _jump(self, state: State, rng: np.random.Generator) -> tuple[Any, ...]:
        """The birth of a change anywhere, or the death of one. One side keeps its beta, and a coin decides which.

        The density of uniform locations cancels against the chances of proposing these two moves, and the prior of the
        new beta against its proposal. Only the prior of the number of changes is left.
        """
        k, locations = state["changes"], state["locations"]
        birth = rng.random(k.size) < 0.5
        log_ratio = self._log_chances[np.where(birth, k + 1, k - 1)] - self._log_chances[k]
        birth, death = birth & (log_ratio > -np.inf), ~birth & (log_ratio > -np.inf)
        place, side = self._span * rng.random(k.size), rng.integers(2, size=k.size)
        first = np.where(birth, (locations < place[:, None]).sum(axis=1), (rng.random(k.size) * k).astype(int))

        def spliced(values: Array, slot: Array, born: Array) -> Array:
            columns, slot = np.arange(values.shape[1]), slot[:, None]
            source = columns - (birth[:, None] & (columns > slot)) + (death[:, None] & (columns >= slot))
            shifted = np.take_along_axis(np.column_stack([values, np.ones(k.size)]), source, axis=1)
            return np.where(birth[:, None] & (columns == slot), born[:, None], shifted)

        new = {name: spliced(state[name], first + side, self._draw(name, k.shape, rng)) for name in ("M", "beta")}
        new["changes"] = k + birth - death
        new["locations"] = np.where(
            self._slots[:-1] < new["changes"][:, None], spliced(locations, first, place), UNUSED
        )
        return new, log_ratio, first, 1 + death, 1 + birth

    def _tallies(self, state: State) -> tuple[Array, Array]:
        """The failures up to each segment's edges, and its area at M = 1. Counts are spread evenly over their intervals."""
        chains, seen = len(state["M"]), self.seen
        edges = np.column_stack([np.zeros(chains), state["locations"], np.full(chains, UNUSED)])
        if seen.counts is None:
            passed = np.searchsorted(seen.times, edges, "right") * (edges > 0)
        else:
            passed = np.interp(edges, seen.starts, np.append(0, np.cumsum(seen.counts)))
        edges = edges.clip(max=seen.end)
        return passed, self._kernel.rise(state["beta"], edges[:, :-1], np.diff(edges))

    def _scale_laws(self, state: State) -> tuple[Array, Array]:
        passed, areas = self._tallies(state)
        like = self._like or Gamma(1, 1)
        return like.shape + np.diff(passed), like.rate + areas

    def _with_new_scales(self, state: State, touched: Any, rng: np.random.Generator) -> tuple[State, Array | float]:
        if not self._like:
            return state, 0.0
        shapes, rates = self._scale_laws(state)
        state = state | {
            "M": np.where(touched, np.exp((log_gamma_draws(shapes, rng) - np.log(rates)).clip(-690)), state["M"])
        }
        return state, self._log_proposal(state, shapes, rates, touched)

    def _log_proposal(self, state: State, shapes: Array, rates: Array, touched: Any) -> Array | float:
        if not self._like:
            return 0.0
        logs = shapes * np.log(rates) - gammaln(shapes) + (shapes - 1) * np.log(state["M"]) - rates * state["M"]
        return np.where(touched, logs, 0).sum(axis=1)

    def _draw(self, name: str, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        """From the prior. SciPy's general method is slow, so the two usual ones are written out."""
        prior = self.priors[name]
        if isinstance(prior, float):
            return np.full(shape, prior)
        if isinstance(prior, LogNormal):
            return rng.lognormal(prior.mu, prior.sigma, shape)
        if isinstance(prior, Gamma):
            return np.exp((log_gamma_draws(prior.shape, rng, shape) - math.log(prior.rate)).clip(-690))
        return inside(prior, prior.ppf(rng.random(shape)))
