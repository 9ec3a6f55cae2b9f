"""Is the failure rate changing at all?

`laplace` answers for a Poisson process. `trend` also allows for bursts, by measuring the trend against the record's own
scatter, and `slope_until` is its statistic.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesrel._checks import Array
from bayesrel.analysis.checks.result import LEVEL, Check, time_label
from bayesrel.data.records import FailureTimes, Record, require_record
from bayesrel.data.trend import running_laplace
from bayesrel.errors import DataError

_LOOKS = 20
"""How many points the curve of `trend` has, at most."""


BINS = 24
"""The bins, the cosines and the shape of the trend were chosen by the simulations in docs/methods/checks.md."""
FEWEST_BINS = 3
"""One each for the level, the trend and the scatter."""
COSINES = 9
"""More would add power on short records, but they see only the quicker bursts."""
MEMORY = 1 / 20
"""The longest correlation time that is allowed for, as a share of the record."""
_UNEVENNESS = 2
"""Short intervals are merged until the longest is about this many bins long."""
_ROUNDING = 1e-9


class Slope(NamedTuple):
    z: float
    """The t ratio as a normal score. Negative means growth."""
    dispersion: float
    """The variance about the trend, as a multiple of a Poisson process's."""
    degrees_of_freedom: int


def laplace(data: Record) -> Check:
    """Test for a trend in the failure rate, by Laplace's test (Cox and Lewis, 1966).

    The statistic is how early the failures lean, in standard deviations of what a constant rate gives. Negative means
    growth. The test uses the normal approximation, and leaves out a failure that ends the record.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        It needs a failure before the end, and for counts two intervals.

    Returns
    -------
    Check
        Its curve is the statistic as it stood at each point. Its limits hold for one look, not for the whole curve.

    See Also
    --------
    bayesrel.data.trend.running_laplace : The statistic.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.checks.laplace(br.datasets.load("ntds"))
    Laplace trend test: reliability is growing (statistic -2.45, p = 0.014)
    """
    data = require_record(data)
    times, running = running_laplace(data)
    if not running.size:
        raise DataError(f"A trend test needs a failure before the end, and for counts two intervals, but has {data}.")
    statistic = float(running[-1])
    p_value = float(2 * special.ndtr(-abs(statistic)))
    limit = np.full(running.size, -special.ndtri(LEVEL / 2))
    return Check(
        name="Laplace trend test",
        finding=_direction(statistic, p_value),
        x_label=time_label(data),
        y_label="Laplace statistic so far",
        x=times,
        y=running,
        expected=np.zeros(running.size),
        statistic=statistic,
        lower=-limit,
        upper=limit,
        p_value=p_value,
    )


def trend(data: Record) -> Check:
    """Test for a trend in the failure rate, allowing for failures that come in bursts.

    Laplace's test takes a burst for a trend. This one measures the trend against the record's own scatter, by a t test
    on the square roots of the counts in up to 24 bins. The statistic is that test's normal score or Laplace's,
    whichever is nearer 0, and is 0 if they differ in sign. Negative means growth. Bursts may last up to about a
    twentieth of the record; a slower swing of the rate can still pass for a trend.

    It has little power after a slow start, because a rate that rises before it falls counts as scatter. On a short
    record of that shape, "no clear trend" is no evidence against growth.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        It needs a failure before the end, and for counts three intervals.

    Returns
    -------
    Check
        Its curve is the statistic as it stood at up to 20 points. Its limits hold for one look, not for the whole
        curve. Its finding also says how bursty the record is.

    See Also
    --------
    bayesrel.analysis.checks.trends.slope_until : The t test.

    Notes
    -----
    The square roots steady the variance of the counts. We project them on the fourth root of time, which is steepest at
    first, as growth is, so that little of a true trend is left to count as scatter. An interval of counts is never
    split, and those far shorter than the longest are merged.

    On about 15 failures whose gaps have a heavy tail, it claims a trend that is not there up to about 5% of the time.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.checks.trend(br.datasets.load("musa_sys1"))
    Trend test allowing for bursts: reliability is growing (statistic -3.94, p = 8e-05); no clear bursts
    """
    data = require_record(data)
    times, poisson_scores = running_laplace(data)
    whole = slope_until(data, data.end)
    if whole is None or not times.size:
        raise DataError(
            f"A trend test that allows for bursts needs a failure before the end, and for counts {FEWEST_BINS} "
            f"intervals (after merging any far shorter than the longest), but has {data}."
        )
    # We look at the last failure or interval before each of some evenly spaced times.
    looks = np.unique(np.searchsorted(times, _even_ends(data.end, _LOOKS)))
    x, y = [], []
    for look in looks[looks > 0] - 1:
        if slope := slope_until(data, times[look]):
            x.append(times[look])
            # Scatter that is small by chance must not make a trend of what even a Poisson process would give.
            y.append(weaker(slope.z, float(poisson_scores[look])))
    statistic = y[-1]
    p_value = float(2 * special.ndtr(-abs(statistic)))
    limit = np.full(len(y), -special.ndtri(LEVEL / 2))
    return Check(
        name="Trend test allowing for bursts",
        finding=f"{_direction(statistic, p_value)}; {_burstiness(whole)}",
        x_label=time_label(data),
        y_label="trend statistic so far",
        x=np.array(x),
        y=np.array(y),
        expected=np.zeros(len(y)),
        statistic=statistic,
        lower=-limit,
        upper=limit,
        p_value=p_value,
    )


def _direction(statistic: float, p_value: float) -> str:
    if p_value > LEVEL:
        words = "no clear trend"
    elif statistic < 0:
        words = "reliability is growing"
    else:
        words = "reliability is decaying"
    return f"{words} (statistic {statistic:.2f}, p = {p_value:.2g})"


def _burstiness(slope: Slope) -> str:
    """Whether the scatter is more than a Poisson process would give, by a chi-squared test, in words."""
    freedom = slope.degrees_of_freedom
    if special.chdtrc(freedom, freedom * slope.dispersion) > LEVEL:
        return "no clear bursts"
    return f"failures are bursty, with {slope.dispersion:,.1f} times the Poisson variance about the trend"


def slope_until(data: Record, end: float) -> Slope | None:
    """The trend of the record up to `end`, or None if that fills too few bins.

    We project the square roots of the binned counts on a rising curve, and on a few slow cosines that are orthogonal to
    it. With no trend, all these projections have about the same variance, whatever the bursts. So the first, over the
    root mean square of the others, follows Student's t. This is a fixed-b test, with a cosine series estimate of the
    long-run variance.
    """
    edges, counts = _binned(data, end)
    if counts.size < FEWEST_BINS:
        return None
    # Anscombe's root has a variance of about 1. Its offset is shared by length, so that it adds no trend.
    roots = 2 * np.sqrt(counts + 3 / 8 * counts.size * np.diff(edges))
    contrasts, inflation = _design(tuple(edges.tolist()))
    projections = roots @ contrasts
    freedom = projections.size - 1
    dispersion = max(float(np.mean(projections[1:] ** 2)), _ROUNDING)
    t = projections[0] / np.sqrt(dispersion * inflation)
    # The normal score is the z that has the same tail probability as t.
    z = np.copysign(special.ndtri(special.stdtr(freedom, -abs(t))), t)
    return Slope(float(z), dispersion, freedom)


def weaker(first: float, second: float) -> float:
    """The score nearer 0, or 0 if they differ in sign. A test on it rejects only when both tests do."""
    return sorted([0.0, first, second])[1]


def _binned(data: Record, end: float) -> tuple[Array, Array]:
    """Edges from 0 to 1, as even as the record's intervals allow, and the counts between them."""
    if isinstance(data, FailureTimes):
        totals = np.searchsorted(data.times, _even_ends(end, BINS))
        return np.linspace(0, 1, BINS + 1), np.diff(totals, prepend=0).astype(float)
    intervals = np.searchsorted(data.ends, end) + 1
    starts, ends = data.starts[:intervals], data.ends[:intervals]
    # The root of a small count is biased low, so short bins beside long ones would look like a change of rate.
    bins = min(BINS, int(_UNEVENNESS * end / np.max(ends - starts) + _ROUNDING))
    kept = np.union1d(0, np.searchsorted((starts + ends) / 2, _even_ends(end, bins)))
    totals = np.append(0, np.cumsum(data.counts[:intervals]))
    return np.append(0, ends)[kept] / end, np.diff(totals[kept]).astype(float)


def _even_ends(end: float, bins: int) -> Array:
    """Nudged, so that a time on an edge falls on the same side of it in any unit."""
    return (np.arange(1, bins + 1) / bins + _ROUNDING) * end


@lru_cache(maxsize=32)  # Every record of times has the same edges.
def _design(edges: tuple[float, ...]) -> tuple[Array, float]:
    contrasts = _contrasts(np.array(edges))
    return contrasts, _inflation(np.array(edges), contrasts)


def _contrasts(edges: Array) -> Array:
    """Orthonormal columns that ignore a constant rate: a rising trend first, and then the cosines."""
    middles = (edges[:-1] + edges[1:]) / 2
    shapes = np.cos(np.pi * np.outer(middles, np.arange(min(COSINES + 2, middles.size))))
    # Growth is steepest at first. A straight line would leave that bend to be counted as scatter.
    shapes[:, 1] = middles**0.25
    basis, triangle = np.linalg.qr(shapes * np.sqrt(np.diff(edges))[:, None])
    return (basis * np.copysign(1, np.diag(triangle)))[:, 1:]


def _inflation(edges: Array, contrasts: Array) -> float:
    """How much more the trend varies than the cosines do, if the rate's correlation decays over MEMORY."""
    lags = np.abs(edges[:, None] - edges) / MEMORY
    # Differencing the twice integrated correlation gives the covariance of its integrals over the bins.
    covariance = -np.diff(np.diff(lags + np.expm1(-lags), axis=0), axis=1)
    weights = contrasts / np.sqrt(np.diff(edges))[:, None]
    variances = np.sum(weights * (covariance @ weights), axis=0)
    return max(float(variances[0] / variances[1:].mean()), 1)
