"""Is the failure rate changing at all?"""

import numpy as np
from scipy import special

from bayesrel._checks import Array
from bayesrel.analysis.checks.result import LEVEL, Check
from bayesrel.data.records import FailureCounts, FailureTimes, Record, require_record
from bayesrel.errors import DataError


def laplace(data: Record) -> Check:
    """How early the failures lean, in standard deviations of what a constant rate gives. Negative means growth.

    The curve is the statistic as it stood at each point. Its limits hold for one look, not for the whole curve.
    """
    data = require_record(data)
    with np.errstate(divide="ignore", invalid="ignore"):
        times, running = _for_times(data) if isinstance(data, FailureTimes) else _for_counts(data)
    defined = np.isfinite(running)
    if not defined[-1:].any():
        raise DataError(f"A trend test needs a failure before the end, and for counts two intervals, but has {data}.")
    times, running = times[defined], running[defined]
    statistic, limit = float(running[-1]), np.full(running.size, -special.ndtri(LEVEL / 2))
    p_value = float(2 * special.ndtr(-abs(statistic)))
    trend = (
        "no clear trend"
        if p_value > LEVEL
        else "reliability is growing"
        if statistic < 0
        else "reliability is decaying"
    )
    labels = f"time ({data.unit})" if data.unit else "time", "Laplace statistic so far"
    finding = f"{trend} (statistic {statistic:.2f}, p = {p_value:.2g})"
    return Check("Laplace trend test", finding, *labels, times, running, 0 * running, statistic, -limit, limit, p_value)


def _for_times(data: FailureTimes) -> tuple[Array, Array]:
    """At each failure only the earlier ones are free to vary; after the last, all of them are."""
    ends = data.times[1:] if data.ends_at_failure else np.append(data.times[1:], data.end)[: data.n]
    free = np.arange(1, ends.size + 1)
    return ends, (np.cumsum(data.times)[: ends.size] / free - ends / 2) / (ends / np.sqrt(12 * free))


def _for_counts(data: FailureCounts) -> tuple[Array, Array]:
    """Each failure stands at the middle of its interval, which lowers the variance by the spread within intervals."""
    ends, lengths, totals = data.ends / data.end, (data.ends - data.starts) / data.end, np.cumsum(data.counts)
    variance = (ends**2 - np.cumsum(lengths**3) / ends) / 12
    lean = np.cumsum(data.counts * (ends - lengths / 2)) - totals * ends / 2
    return data.ends[1:], (lean / np.sqrt(totals * variance))[1:]
