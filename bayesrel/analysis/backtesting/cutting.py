"""Where a record is cut, and how far each forecast from there reaches."""

from collections.abc import Iterable, Iterator

import numpy as np

from bayesrel.data.records import FailureTimes, Record

_FEWEST_INTERVALS = 5


def pasts(data: Record, shares: Iterable[float]) -> Iterator[Record]:
    """The record as it stood at each share of its length. Shares that fall in one interval give one cut."""
    if isinstance(data, FailureTimes):
        return (data.until(share * data.end) for share in sorted(set(shares)))
    fewest = min(_FEWEST_INTERVALS, data.ends.size - 1)
    sizes = {max(int(np.searchsorted(data.ends, share * data.end)) + 1, fewest) for share in shares}
    return (data.first(size) for size in sorted(sizes))


def reaches(data: Record, cut: float, horizons: Iterable[float]) -> dict[float, float]:
    """From the time at which each forecast ends to its horizon, for those that the record is long enough to judge."""
    found: dict[float, float] = {}
    for horizon in sorted(horizons):
        until = cut * (1 + horizon)
        if not cut < until <= data.end:
            continue
        if not isinstance(data, FailureTimes):
            until = float(data.ends[np.searchsorted(data.ends, until)])
        found.setdefault(until, horizon)
    return found


def failures_by(data: Record, time: float) -> int:
    """The failures up to and including that time."""
    if isinstance(data, FailureTimes):
        return int(np.searchsorted(data.times, time, side="right"))
    return int(data.counts[data.ends <= time].sum())
