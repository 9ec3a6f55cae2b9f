"""Kremer's process, in which faults are both removed and introduced."""

import math
import warnings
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
_LOST = 1e-9
_GRID = 4001

Rate: TypeAlias = float | Callable[[float], float] | sp.Expr


class FaultHistory(NamedTuple):
    """`faults[i]` is the number from `times[i]` on. `removals` is the record of the times at which it fell."""

    times: Array
    faults: Array
    removals: FailureTimes


class BirthDeath:
    """Kremer's process, in which faults are both removed and introduced.

    The chance P_n(t) of n faults at time t follows Kolmogorov's forward equations:

        dP_n/dt = birth (n - 1) P_(n-1) - (birth + death) n P_n + death (n + 1) P_(n+1)

    Parameters
    ----------
    initial : int
        The number of faults at time 0.
    birth : float, callable or SymPy expression in t
        The rate at which each fault begets another, per unit of time.
    death : float, callable or SymPy expression in t
        The rate at which each fault is removed, per unit of time.

    Notes
    -----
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
        self._rates = _as_function(birth, "birth"), _as_function(death, "death")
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

        The rates are tabulated at 4001 times, and taken to be constant between them.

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
        edges = np.linspace(0, end, _GRID)
        births, deaths = (rate((edges[1:] + edges[:-1]) / 2) for rate in self._rates)
        clock = np.append(0, np.cumsum((births + deaths) * np.diff(edges)))
        times, faults = [0.0], [self.initial]
        reading = 0.0
        while faults[-1]:
            reading += rng.standard_exponential() / faults[-1]
            if not reading < clock[-1]:
                break
            cell = int(np.searchsorted(clock, reading)) - 1
            total = births[cell] + deaths[cell]
            times.append(min(edges[cell] + (reading - clock[cell]) / total, end))
            faults.append(faults[-1] + (1 if rng.random() * total < births[cell] else -1))
            require_tame(len(times), times[-1])
        removals = np.array(times[1:])[np.diff(faults) < 0]
        return FaultHistory(np.array(times), np.array(faults), FailureTimes(removals, end, unit))

    def __repr__(self) -> str:
        return self._words

    def _solve(self, times: Array, size: int) -> Array:
        from scipy.integrate import ODEintWarning, odeint

        counts = np.arange(size, dtype=float)
        start = np.eye(1, size, self.initial)[0]
        if not times[-1]:
            return start[None]

        def slope(t: float, chances: Array) -> Array:
            now = np.array(t)
            birth, death = [float(rate(now)) for rate in self._rates]
            # Each count gains from the one below by a birth, and from the one above by a death.
            return np.correlate(counts * chances, [birth, -(birth + death), death], "same")

        # Steps are kept short so that a brief change in a rate is not stepped over.
        options = {"rtol": 1e-9, "atol": 1e-13, "ml": 1, "mu": 1, "hmax": times[-1] / 200, "mxstep": 10**6}
        options["h0"] = 1e-9 * times[-1]  # The solver's own first step underflows if the first time is tiny.
        try:
            with warnings.catch_warnings(action="error", category=ODEintWarning):
                return odeint(slope, start, np.append(0, times), tfirst=True, tcrit=times[-1:], **options)[1:]
        except ODEintWarning as failure:
            raise BayesrelError(f"The forward equations could not be solved: {failure}") from None


def _as_function(rate: Rate, name: str) -> Callable[[Array], Array]:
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


def _in_words(rate: Rate) -> str:
    return "a function of time" if callable(rate) and not isinstance(rate, sp.Expr) else str(rate)
