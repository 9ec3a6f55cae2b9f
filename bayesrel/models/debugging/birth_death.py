"""Kremer's birth-death process, in which faults are both removed and introduced."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from bayesrel._checks import Array, Seed, generator, non_negative, numbers, positive, whole
from bayesrel.data.records import FailureTimes
from bayesrel.distributions.empirical import Categorical
from bayesrel.errors import BayesrelError
from bayesrel.models.gap_simulation import require_tame

_MOST_FAULTS = 20_000
# The equations are cut off at some number of faults, and this much probability may leak out past it.
_MOST_LOST = 1e-9
# The solver takes at least this many steps, so that it does not step over a brief change in a rate.
_FEWEST_STEPS = 200
# Rates are refused if they need this many evaluations of the equations, or if a rate times the time is this large.
_MOST_EVALUATIONS = 300_000
_MOST_EVENTS = 1e100
# A simulation takes the rates to be constant in each of this many equal slices of time.
_SLICES = 4000

Rate: TypeAlias = float | Callable[[float], float] | sp.Expr


def forward_equations(Q: Array, birth: float, death: float) -> Array:
    """The rate of change of Q_k, the chance that there are k faults, for k = 0, 1, 2 and so on.

    Q_k gains when a program with k - 1 faults has a birth, or one with k + 1 has a removal. It loses when a program
    with k faults has either:

        dQ_k/dt = (k - 1) birth Q_(k-1) + (k + 1) death Q_(k+1) - k (birth + death) Q_k

    Parameters
    ----------
    Q : ndarray
        The chance of each number of faults, from 0 up. A birth from the last of them is lost.
    birth, death : float
        The rates at which each fault adds another, and is removed.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> forward_equations(np.array([0, 0, 1, 0]), birth=0.5, death=1)
    array([ 0.,  2., -3.,  1.])
    """
    kQ = np.arange(len(Q)) * Q
    # - k (birth + death) Q_k
    slope = -float(birth + death) * kQ
    # + (k - 1) birth Q_(k-1)
    slope[1:] += birth * kQ[:-1]
    # + (k + 1) death Q_(k+1)
    slope[:-1] += death * kQ[1:]
    return slope


class FaultHistory(NamedTuple):
    """`faults[i]` is the number from `times[i]` on. `removals` is the record of the times at which it fell."""

    times: Array
    faults: Array
    removals: FailureTimes


class BirthDeath:
    """Kremer's process, in which faults are both removed and introduced.

    The chance Q_k(t) of k faults at time t follows Kolmogorov's forward equations:

        dQ_k/dt = (k - 1) birth Q_(k-1) + (k + 1) death Q_(k+1) - k (birth + death) Q_k

    Parameters
    ----------
    initial : int
        The number of faults at time 0.
    birth : float, callable or SymPy expression in t
        The rate at which each fault begets another, per unit of time.
    death : float, callable or SymPy expression in t
        The rate at which each fault is removed, per unit of time.

    See Also
    --------
    bayesrel.models.debugging.birth_death.forward_equations : The right-hand side of those equations.

    Notes
    -----
    `probabilities` and `faults` solve the equations numerically, and `simulate` draws one history.

    The rates are known, so there are no priors and no fit. The equations are solved for at most 20,000 faults.

    References
    ----------
    Kremer (1983), as presented by Ruggeri and Soyer, "Advances in Bayesian software reliability" (slides).

    Examples
    --------
    >>> import bayesrel as br
    >>> process = br.BirthDeath(10, birth=0.1, death=0.5)
    >>> round(process.faults(2).mean(), 2)
    4.49
    """

    def __init__(self, initial: int, birth: Rate, death: Rate) -> None:
        self.initial = whole(initial, "initial")
        self._birth = _as_function(birth, "birth")
        self._death = _as_function(death, "death")
        self._words = f"BirthDeath(initial={self.initial}, birth={_in_words(birth)}, death={_in_words(death)})"

    def probabilities(self, times: ArrayLike) -> Array:
        """Solve the forward equations, cut off where less than 1e-9 of the probability is lost.

        Parameters
        ----------
        times : array_like
            Times from the start.

        Returns
        -------
        ndarray
            A row for each time, with P(0 faults), P(1 fault), and so on.

        Examples
        --------
        >>> import bayesrel as br
        >>> process = br.BirthDeath(10, birth=0.1, death=0.5)
        >>> process.probabilities([5, 10])[:, 0].round(2)
        array([0.31, 0.86])
        """
        times = numbers(times, "times")
        if not times.size or not np.all((times >= 0) & np.isfinite(times)):
            raise BayesrelError("times must hold at least one time, and all must be finite and not negative.")
        distinct, places = np.unique(times, return_inverse=True)
        # Start with room for a few standard deviations above the initial count, and triple it while too much leaks out.
        size = self.initial + 30 + round(6 * math.sqrt(self.initial))
        while size <= _MOST_FAULTS:
            table = self._solve(distinct, size)
            if table[-1].sum() > 1 - _MOST_LOST:
                return table.clip(0)[places]
            size *= 3
        raise BayesrelError(
            f"By time {distinct[-1]:g} there may be over {_MOST_FAULTS:,} faults. Ask about an earlier one."
        )

    def faults(self, t: float) -> Categorical:
        """The distribution of the number of faults at time t.

        Parameters
        ----------
        t : float
            The time from the start.

        Returns
        -------
        Categorical

        Examples
        --------
        >>> import bayesrel as br
        >>> process = br.BirthDeath(10, birth=0.1, death=0.5)
        >>> process.faults(2).interval(0.9)
        (2.0, 8.0)
        """
        chances = self.probabilities([non_negative(t, "t")])[0]
        return Categorical(f"the faults at {t:g}", np.flatnonzero(chances), chances[chances > 0] / chances.sum())

    def simulate(self, end: float, seed: Seed = None, *, unit: str | None = None) -> FaultHistory:
        """One history, by Gillespie's (1977) method on a clock that runs at the sum of the rates.

        Time is cut into 4000 equal slices, and the rates are taken to be constant in each.

        Parameters
        ----------
        end : float
            The time at which to stop.
        seed : int or numpy.random.Generator, optional
            Makes the result repeatable.
        unit : str, optional
            The name of the unit of time.

        Returns
        -------
        FaultHistory

        Examples
        --------
        >>> import bayesrel as br
        >>> process = br.BirthDeath(10, birth=0.1, death=0.5)
        >>> process.simulate(2, seed=1).faults
        array([10,  9,  8,  7,  6,  7,  6,  5,  4,  3,  2])
        """
        end = positive(end, "end")
        rng = generator(seed)
        edges = np.linspace(0, end, _SLICES + 1)
        middles = (edges[1:] + edges[:-1]) / 2
        births = self._birth(middles)
        either = births + self._death(middles)
        # The clock shows the area under birth + death. By that clock, events come at the rate k while k faults live.
        clock = np.append(0, np.cumsum(either * np.diff(edges)))

        times, faults = [0.0], [self.initial]
        reading = 0.0
        while faults[-1]:
            reading += rng.standard_exponential() / faults[-1]
            if not reading < clock[-1]:
                break
            # Turn the clock's reading back into a time, in slice i.
            i = int(np.searchsorted(clock, reading)) - 1
            time = edges[i] + (reading - clock[i]) / either[i]
            is_birth = rng.random() * either[i] < births[i]
            times.append(min(time, end))
            faults.append(faults[-1] + (1 if is_birth else -1))
            require_tame(len(times), times[-1])
        removals = np.array(times[1:])[np.diff(faults) < 0]
        return FaultHistory(np.array(times), np.array(faults), FailureTimes(removals, end, unit))

    def __repr__(self) -> str:
        return self._words

    def _solve(self, times: Array, size: int) -> Array:
        """The chance of 0 to size - 1 faults, with a row for each of these rising times.

        The equations are stiff, since the states with many faults change far faster than the rest, so we use LSODA. It
        works in fractions of the last time, which makes its steps independent of the unit.
        """
        from scipy.integrate import odeint

        start = np.zeros(size)
        start[self.initial] = 1
        end = float(times[-1])
        if end == 0:
            return start[None]
        evaluations = itertools.count()

        def slope(fraction: float, Q: Array) -> Array:
            now = np.array(fraction * end)
            birth = float(self._birth(now)) * end
            death = float(self._death(now)) * end
            if next(evaluations) > _MOST_EVALUATIONS or birth + death > _MOST_EVENTS:
                raise BayesrelError(
                    f"The forward equations could not be solved, because near time {now:g} the rates are too large or "
                    "change too sharply. Ask about an earlier time, or give milder rates."
                )
            return forward_equations(Q, birth, death)

        # The solver's own first step underflows if the first time is tiny, so we choose one in which little happens.
        fastest = np.abs(slope(0, start)).max()
        first_step = 1e-9 / max(fastest, 1)
        table, report = odeint(
            slope,
            start,
            np.append(0, times / end),
            tfirst=True,
            full_output=True,
            rtol=1e-9,
            atol=1e-13,
            ml=1,  # Each equation involves only its two neighbours, so the Jacobian is a narrow band.
            mu=1,
            h0=first_step,
            hmax=1 / _FEWEST_STEPS,
            mxstep=2 * _MOST_EVALUATIONS,  # Our own limit comes first, since it can say what is wrong.
            tcrit=[1.0],  # The rates need not be defined past the end.
        )
        if report["message"] != "Integration successful.":
            raise BayesrelError(f"The forward equations could not be solved: {report['message']}")
        return table[1:]


def _as_function(rate: Rate, name: str) -> Callable[[Array], Array]:
    """Turn a number, a function or a SymPy expression into a function of an array of times, which checks its values."""
    if isinstance(rate, sp.Expr) and rate.free_symbols:
        if [symbol.name for symbol in rate.free_symbols] != ["t"]:
            raise BayesrelError(f"{name} may hold only the symbol t, but it is {rate}.")
        rate = sp.lambdify(list(rate.free_symbols), rate)
    if not callable(rate):
        constant = non_negative(rate, name)
        return lambda t: np.full(t.shape, constant)

    def checked(t: Array) -> Array:
        values = np.array([rate(time) for time in t.flat], dtype=float).reshape(t.shape)
        bad = ~((values >= 0) & np.isfinite(values))
        if bad.any():
            raise BayesrelError(
                f"{name} must be finite and not negative, but at {t[bad][0]:g} it is {values[bad][0]:g}."
            )
        return values

    return checked


def _in_words(rate: Rate) -> str:
    return "a function of time" if callable(rate) and not isinstance(rate, sp.Expr) else str(rate)
