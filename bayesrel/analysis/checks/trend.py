"""Is the failure rate changing at all?"""

import numpy as np
from scipy import special

from bayesrel.analysis.checks.result import LEVEL, Check
from bayesrel.data.records import Record, require_record
from bayesrel.data.trend import running_laplace
from bayesrel.errors import DataError


def laplace(data: Record) -> Check:
    """How early the failures lean, in standard deviations of what a constant rate gives. Negative means growth.

    The curve is the statistic as it stood at each point. Its limits hold for one look, not for the whole curve.
    """
    data = require_record(data)
    times, running = running_laplace(data)
    if not running.size:
        raise DataError(f"A trend test needs a failure before the end, and for counts two intervals, but has {data}.")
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
