"""The fleet's average history, with no model at all."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from bayesrel._checks import inner_probability
from bayesrel.analysis.fleets.systems import require_fleet
from bayesrel.data.records import FailureTimes, Fleet

if TYPE_CHECKING:
    import pandas as pd


def mean_cumulative(fleet: Fleet | FailureTimes, level: float = 0.9) -> pd.DataFrame:
    """Nelson's mean cumulative function: each failure adds 1 / (the number of systems then under observation).

    There is a row for each failure time. The standard error is Lawless and Nadeau's, which allows systems to differ.
    It is too small where few are left under observation, and is 0 for a single system.
    """
    import pandas as pd

    records, level = list(require_fleet(fleet).values()), inner_probability(level, "level")
    times, failures = np.unique(np.concatenate([record.times for record in records]), return_counts=True)
    observed = len(records) - np.searchsorted(np.sort([record.end for record in records]), times)
    mean, variance = np.cumsum(failures / observed), np.zeros(times.size)
    for record in records:
        own = np.bincount(np.searchsorted(times, record.times), minlength=times.size)
        variance += np.cumsum((own - failures / observed) * (times <= record.end) / observed) ** 2
    factor = np.exp(special.ndtri((1 + level) / 2) * np.sqrt(variance) / mean)
    columns = {"observed": observed, "mean": mean, "se": np.sqrt(variance), "low": mean / factor, "high": mean * factor}
    return pd.DataFrame(columns, index=pd.Index(times, name="time"))
