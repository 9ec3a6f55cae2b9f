"""The forecast that any model should beat: the recent rate goes on."""

import numpy as np

from bayesrel.analysis.backtesting.cutting import failures_by
from bayesrel.analysis.backtesting.scoring import CountLaw
from bayesrel.data.records import FailureCounts, Record

# The squared coefficient of variation of the future rate about the recent one: give or take about 60%.
_DRIFT_VARIANCE = 1 / 3


def plain_guess(past: Record, until: float) -> CountLaw:
    """The further failures by `until`, if the rate of the record's last third goes on."""
    from scipy.stats import nbinom

    start = 2 / 3 * past.end
    if isinstance(past, FailureCounts):
        start = past.starts[min(int(np.searchsorted(past.starts, start)), past.starts.size - 1)]
    # Jeffreys's prior adds half a failure, so that a quiet stretch does not rule out any more.
    recent = past.n - failures_by(past, start) + 0.5
    mean = recent * (until - past.end) / (past.end - start)
    shape = 1 / (_DRIFT_VARIANCE + 1 / recent)
    return nbinom(shape, shape / (shape + mean))
