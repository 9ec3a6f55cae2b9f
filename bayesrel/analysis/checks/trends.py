"""Is the failure rate changing at all?"""

import numpy as np
from scipy import special

from bayesrel.analysis.checks.bursts import FEWEST_BINS, Slope, slope_until, weaker
from bayesrel.analysis.checks.result import LEVEL, Check, time_label
from bayesrel.data.records import Record, require_record
from bayesrel.data.trend import running_laplace
from bayesrel.errors import DataError

_LOOKS = 20
"""How many points the curve of `trend` has, at most."""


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
    looks = np.unique(np.searchsorted(times, (np.arange(1, _LOOKS + 1) / _LOOKS + 1e-9) * data.end))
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
    freedom = slope.degrees_of_freedom
    if special.chdtrc(freedom, freedom * slope.dispersion) > LEVEL:
        return "no clear bursts"
    return f"failures are bursty, with {slope.dispersion:,.1f} times the Poisson variance about the trend"
