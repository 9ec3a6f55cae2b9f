"""Kremer's process, in which faults are both removed and introduced."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from bayesrel._checks import Array, Seed, generator, non_negative, numbers, positive, whole
from bayesrel.data.records import FailureTimes
from bayesrel.distributions.empirical import Categorical
from bayesrel.errors import BayesrelError
from bayesrel.models.gap_simulation import require_tame

_MOST_FAULTS, _LOST = 20_000, 1e-9
_GRID = 4001


class FaultHistory(NamedTuple):
    """`faults[i]` is the number from `times[i]` on. `removals` is the record of the times at which it fell."""

    times: Array
    faults: Array
    removals: FailureTimes


class BirthDeath:
    """There are `initial` faults. Each is removed at the rate `death`, and begets another at the rate `birth`.

    A rate is a number, a function of time, or a SymPy expression in t.
    """

    def __init__(self, initial: int, birth: Any, death: Any) -> None:
        self.initial = whole(initial, "initial")
        self._rates = _as_function(birth, "birth"), _as_function(death, "death")
        self._words = f"BirthDeath(initial={self.initial}, birth={_in_words(birth)}, death={_in_words(death)})"

    def probabilities(self, times: ArrayLike) -> Array:
        """The solution of the forward equations: a row for each time, with P(0 faults), P(1 fault), and so on.

        The equations are cut off where less than 1e-9 of the probability is lost.
        """
        times = numbers(times, "times")
        if not times.size or not np.all((times >= 0) & np.isfinite(times)):
            raise BayesrelError("times must hold at least one time, and all must be finite and not negative.")
        distinct, places = np.unique(times, return_inverse=True)
        size = self.initial + 30 + round(6 * math.sqrt(self.initial))
        while size <= _MOST_FAULTS:
            table = self._solve(distinct, size)
            if table[-1].sum() > 1 - _LOST:
                return table.clip(0)[places]
            size *= 3
        raise BayesrelError(
            f"By time {distinct[-1]:g} there may be over {_MOST_FAULTS:,} faults. Ask about an earlier one."
        )

    def faults(self, t: float) -> Categorical:
        """The distribution of the number of faults at time t."""
        chances = self.probabilities([non_negative(t, "t")])[0]
        return Categorical(f"the faults at {t:g}", np.flatnonzero(chances), chances[chances > 0] / chances.sum())

    def simulate(self, end: float, seed: Seed = None, *, unit: str | None = None) -> FaultHistory:
        """One history. The rates are tabulated at 4001 times, and taken to be constant between them."""
        end, rng = positive(end, "end"), generator(seed)
        edges = np.linspace(0, end, _GRID)
        births, deaths = (rate((edges[1:] + edges[:-1]) / 2) for rate in self._rates)
        clock = np.append(0, np.cumsum((births + deaths) * np.diff(edges)))
        times, faults, reading = [0.0], [self.initial], 0.0
        while faults[-1] and (reading := reading + rng.standard_exponential() / faults[-1]) < clock[-1]:
            cell = int(np.searchsorted(clock, reading)) - 1
            total = births[cell] + deaths[cell]
            times.append(min(edges[cell] + (reading - clock[cell]) / total, end))
            faults.append(faults[-1] + (1 if rng.random() * total < births[cell] else -1))
            require_tame(times[-1:], len(times))
        removals = np.array(times[1:])[np.diff(faults) < 0]
        return FaultHistory(np.array(times), np.array(faults), FailureTimes(removals, end, unit))

    def __repr__(self) -> str:
        return self._words

    def _solve(self, times: Array, size: int) -> Array:
        from scipy.integrate import solve_ivp

        counts, start = np.arange(size), np.eye(1, size, self.initial)[0]
        if not times[-1]:
            return start[None]

        def slope(t: float, chances: Array) -> Array:
            birth, death = (rate(np.array(t)) for rate in self._rates)
            flow = counts * chances
            change = -(birth + death) * flow
            change[1:] += birth * flow[:-1]
            change[:-1] += death * flow[1:]
            return change

        # Steps are kept short so that a brief change in a rate is not stepped over.
        options = {"rtol": 1e-9, "atol": 1e-13, "lband": 1, "uband": 1, "max_step": times[-1] / 200}
        solution = solve_ivp(slope, (0, times[-1]), start, "LSODA", times, **options)
        if not solution.success:
            raise BayesrelError(f"The forward equations could not be solved: {solution.message}")
        return solution.y.T


def _as_function(rate: Any, name: str) -> Callable[[Array], Array]:
    if isinstance(rate, sp.Expr) and rate.free_symbols:
        if [symbol.name for symbol in rate.free_symbols] != ["t"]:
            raise BayesrelError(f"{name} may hold only the symbol t, but it is {rate}.")
        rate = sp.lambdify(list(rate.free_symbols), rate)
    if not callable(rate):
        constant = non_negative(rate, name)
        return lambda t: np.full(t.shape, constant)

    def checked(t: Array) -> Array:
        values = np.array([rate(time) for time in t.flat], dtype=float).reshape(t.shape)
        if (bad := ~((values >= 0) & np.isfinite(values))).any():
            raise BayesrelError(
                f"{name} must be finite and not negative, but at {t[bad][0]:g} it is {values[bad][0]:g}."
            )
        return values

    return checked


def _in_words(rate: Any) -> str:
    return "a function of time" if callable(rate) and not isinstance(rate, sp.Expr) else str(rate)
