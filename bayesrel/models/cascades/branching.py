"""The futures of a self-exciting process, in which later failures have offspring too.

They are grown a generation at a time, from the cluster representation of Hawkes and Oakes (1974).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesrel._checks import Array
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.paths import CountedPaths
from bayesrel.models.cascades.kernels import Kernel
from bayesrel.sampling.step import State

# Both are multiples of the length of the record.
_FIRST_STAGE = 1 / 32
_FARTHEST = 1e13


class Events(NamedTuple):
    """Failures of all the draws together. `strength` is the M of the bug that its fix added, or 0."""

    draw: Array
    time: Array
    strength: Array

    def emptied(self) -> "Events":
        return self.where(np.zeros(self.draw.size, bool))

    def where(self, keep: Array) -> "Events":
        return Events(*(values[keep] for values in self))

    def joined(self, other: "Events") -> "Events":
        return Events(*map(np.concatenate, zip(self, other, strict=True)))


class Cascades(CountedPaths):
    """`state` holds `M`, `beta`, `rho`, `p` (the chance of a bug at a future fix) and `bugs`.

    The future is grown in fixed stages, so it is the same whatever was asked first.
    """

    can_explode = True

    def __init__(self, kernel: Kernel, state: State, observed: Observations, seed: int, span: float) -> None:
        super().__init__(observed, len(state["M"]), seed)
        self._kernel = kernel
        self._state = state
        self._span = span
        self._rng = self._generator()
        draw, number = np.nonzero(np.column_stack([np.ones(self.size), state["bugs"]]))
        self._known = Events(draw, observed.starts[number], state["M"][draw] * state["rho"][draw] ** number)
        self.failures = self._known.emptied()
        self._sources = self._known
        self._reached = observed.end
        self._totals = np.zeros(self.size)
        self.lost_at = np.full(self.size, np.inf)
        """When each future ran away."""

    def log_intensity(self, times: Array) -> Array:
        self.grow(times.max(initial=0))
        with np.errstate(divide="ignore"):
            return np.log(self._summed(self._sources, times, self._height))

    def cumulative(self, times: Array) -> Array:
        self.grow(times.max(initial=0))
        return self._summed(self._sources, times, lambda beta, age, _: self._kernel.area(beta, age))

    def counts(self, times: Array) -> Array:
        self.grow(times.max(initial=0))
        distinct, places = np.unique(times, return_inverse=True)
        cells = np.searchsorted(distinct, self.failures.time) * self.size + self.failures.draw
        table = np.bincount(cells, minlength=(distinct.size + 1) * self.size).reshape(-1, self.size)
        return np.where(times[:, None] > self.lost_at, np.inf, table.cumsum(axis=0)[places])

    def exposure(self, starts: Array, lengths: Array) -> Array:
        self.grow(starts.max(initial=0))
        return self._summed(self._sources, starts, lambda beta, age, row: self._kernel.rise(beta, age, lengths[row]))

    def log_hazard(self, waits: Array) -> Array:
        return self.log_known_intensity(self.observed.end + waits)

    def log_known_intensity(self, times: Array) -> Array:
        """From the bugs of the recorded fixes alone."""
        with np.errstate(divide="ignore"):
            return np.log(self._summed(self._known, times, self._height, any_future=False))

    def remaining(self) -> Array:
        return super().remaining() if self._kernel.endless else self.counts(np.array([math.inf]))[0]

    def wait_for(self, k: int) -> Array:
        self.grow(math.inf, enough=k)
        order = np.lexsort((self.failures.time, self.failures.draw))
        counts = np.bincount(self.failures.draw, minlength=self.size)
        kth = np.where(counts >= k, counts.cumsum() - counts + k - 1, -1)
        times = np.append(self.failures.time[order], np.inf)[kth]
        return np.minimum(times, self.lost_at) - self.observed.end

    def grow(self, until: float, enough: float = math.inf, exactly: bool = False) -> None:
        """Add stages until that time, or until each future has had that many failures. `exactly` stops there."""
        while self._reached < min(until, _FARTHEST * self._span):
            if not ((self.lost_at == np.inf) & (self._totals < enough)).any():
                return
            elapsed = self._reached - self.observed.end
            stop = self._reached + max(_FIRST_STAGE * self._span, elapsed / 2)
            with np.errstate(all="ignore"):
                self._add_stage(min(stop, until) if exactly else stop)

    def _add_stage(self, stop: float) -> None:
        """Every source fires up to `stop`, then the bugs born of those failures do, and so on."""
        state, rng, start = self._state, self._rng, self._reached
        parents = self._sources
        born = self.failures.emptied()
        # A bug's strength depends on its place in the order of failures, which is known only as time goes on.
        decaying = (state["rho"] < 1).any()
        ceiling = state["M"] * state["rho"] ** (self.observed.n + self._totals + 1)
        earlier_totals = self._totals.copy()
        parent_of = []
        identities = np.full(parents.draw.size, -1)
        while parents.draw.size:
            beta = state["beta"][parents.draw]
            age = (start - parents.time).clip(0)
            rises = self._kernel.rise(beta, age, stop - parents.time - age)
            counts = rng.poisson(np.nan_to_num(parents.strength * rises, nan=np.inf).clip(max=10 * self.most_failures))
            self._totals += np.bincount(parents.draw, counts, self.size)
            self.lost_at[(self._totals > self.most_failures) & (self.lost_at == np.inf)] = start
            own = np.repeat(np.arange(counts.size), counts * (self.lost_at[parents.draw] == np.inf))
            draw = parents.draw[own]
            lengths = self._kernel.length_for(beta[own], age[own], rises[own] * rng.random(own.size))
            times = (parents.time[own] + age[own] + lengths).clip(np.nextafter(start, stop), stop)
            children = Events(draw, times, ceiling[draw] * (rng.random(own.size) < state["p"][draw]))
            parent_of.append(identities[own])
            identities = born.draw.size + np.flatnonzero(children.strength)
            born = born.joined(children)
            parents = children.where(children.strength > 0)
        if decaying and born.draw.size:
            born = self._thinned(born, np.concatenate(parent_of))
            self._totals = earlier_totals + np.bincount(born.draw, minlength=self.size)
        self.failures = self.failures.joined(born)
        self._reached = stop
        self._sources = self._sources.joined(born.where(born.strength > 0))

    def _thinned(self, born: Events, parent_of: Array) -> Events:
        """Thinning (Lewis and Shedler, 1979): keep each failure with its parent's true share.

        New bugs fired too strongly, as if each came from the very next fix.
        """
        order = np.lexsort((born.time, born.draw))
        counts = np.bincount(born.draw, minlength=self.size)
        firsts = counts.cumsum() - counts
        kept = np.zeros(order.size, bool)
        kept_so_far = np.zeros(self.size)
        shares = np.append(np.zeros(order.size), 1)  # The last is for parents from earlier stages, numbered -1.
        for rank in range(counts.max()):
            draws = np.flatnonzero(counts > rank)
            events = order[firsts[draws] + rank]
            kept[events] = self._rng.random(events.size) < shares[parent_of[events]]
            shares[events] = kept[events] * self._state["rho"][draws] ** kept_so_far[draws]
            kept_so_far[draws] += kept[events]
        return born._replace(strength=born.strength * shares[:-1]).where(kept)

    def _height(self, beta: Array, age: Array, row: int) -> Array:
        """Only strictly earlier failures excite. The original faults count from time 0 itself."""
        return np.where(age > 0, np.exp(self._kernel.log_height(beta, age)), 0)

    def _summed(
        self, sources: Events, times: Array, function: Callable[[Array, Array, int], Array], any_future: bool = True
    ) -> Array:
        rows = np.empty((times.size, self.size))
        beta = self._state["beta"][sources.draw]
        with np.errstate(all="ignore"):
            for row, time in enumerate(times.clip(1e-300)):
                live = sources.time <= time
                values = sources.strength[live] * function(beta[live], time - sources.time[live], row)
                rows[row] = np.bincount(sources.draw[live], np.where(sources.strength[live] > 0, values, 0), self.size)
        return np.where(any_future & (times[:, None] > self.lost_at), np.inf, rows)
