"""Is the failure rate changing at all?"""

import numpy as np
from scipy import special

from bayesrel.analysis.checks.result import LEVEL, Check, time_label
from bayesrel.data.records import Record, require_record
from bayesrel.data.trend import running_laplace
from bayesrel.errors import DataError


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
    if p_value > LEVEL:
        trend = "no clear trend"
    elif statistic < 0:
        trend = "reliability is growing"
    else:
        trend = "reliability is decaying"
    return Check(
        name="Laplace trend test",
        finding=f"{trend} (statistic {statistic:.2f}, p = {p_value:.2g})",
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
