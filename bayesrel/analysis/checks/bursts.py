"""A trend measured against the record's own scatter, so that bursts are not taken for one.

The square roots of binned counts are projected on the fourth root of time, and on a few slow cosines orthogonal to it.
With no trend all these projections have about the same variance, whatever the bursts, so the first over the root mean
square of the others follows Student's t. This is a fixed-b test with a cosine series estimate of the long-run variance.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesrel._checks import Array
from bayesrel.data.records import FailureTimes, Record

BINS = 24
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


def slope_until(data: Record, end: float) -> Slope | None:
    """The trend of the record up to `end`, or None if that fills too few bins."""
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
