"""The steps of time on which the rate is constant, and what happens to it from one to the next.

Time here is in multiples of the model's time scale, which is by default the length of the record.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from bayesrel._checks import Array
from bayesrel.data.records import FailureCounts, Record

STEPS = 30
"""The number of steps in one time scale."""
KNEE = 0.03
"""The growth curve is (1 + t / KNEE)^trend, which is a power of t that is finite at 0."""
_MOST_STEPS = 300  # A record of more than ten time scales gets longer steps, which bounds the time of a fit.
# A build gets an edge of its own unless that would make a step shorter than this share of an ordinary one.
_SHORTEST_STEP = 0.3
# The last step is halved this many times, which leaves four days at the end of a record of five years.
_LAST_HALVINGS = 4
# A step is crowded if it holds more than this share of the failures, and more than a few.
_CROWDED_SHARE = 1 / 8
_FEW_FAILURES = 4
_MOST_HALVINGS = 8  # No number of halvings would separate failures that came at the same time.
FINEST_PARTS = 2**_MOST_HALVINGS
"""The number of parts in a step that has been halved as often as it can be."""
# A Gamma factor with this shape is 1 to six digits, so no bursts need no formula of their own.
_LARGEST_SHAPE = 1e12


def log_curve(trend: Array, starts: Array, ends: Array) -> Array:
    """ln of the growth curve's mean over each step. With exprel, a trend of -1 needs no formula of its own."""
    log_growth = np.log1p((ends - starts) / (KNEE + starts))
    mean_factor = special.exprel((trend + 1) * log_growth) / special.exprel(log_growth)
    return trend * np.log1p(starts / KNEE) + np.log(mean_factor)


def walk_variance(earlier: Array, later: Array) -> Array:
    """The walk's variance between two times, at volatility 1. It grows at the rate 2 / (1 + t), so the walk calms."""
    return 2 * (np.log1p(later) - np.log1p(earlier))


def burst_shape(bursts: Array, lengths: Array) -> Array:
    """The shape of a step's Gamma factor. It grows with the length, since a long step averages several bursts."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.minimum(STEPS * lengths / bursts**2, _LARGEST_SHAPE)


def steps_ahead() -> Array:
    """The edges of future steps, counted from now: even for two time scales, and then ever longer."""
    near = np.arange(2 * STEPS) / STEPS
    far = np.geomspace(2, 100, 40, endpoint=False)  # Each is about a tenth longer than the last.
    remote = np.geomspace(100, 1e9, 30)  # These serve only the far tail of a wait.
    return np.concatenate([near, far, remote])


@dataclass(frozen=True, eq=False)
class Steps:
    """A record as counts in steps."""

    edges: Array
    counts: Array
    log_given_counts: float
    """ln p(the record | these counts): where the failures fall within their steps."""
    builds: Array = field(default_factory=lambda: np.empty(0))

    @classmethod
    def even(cls, data: Record, time_scale: float) -> "Steps":
        """Cut a record into about `STEPS` steps for each time scale."""
        return cls._between(_even_edges(data, time_scale), data, time_scale)

    @classmethod
    def of(cls, data: Record, time_scale: float) -> "Steps":
        """The steps of a fit. They are the even ones, cut finer where one count would hide too much.

        We halve the last step a few times, so that the latest days count for themselves. We also halve every crowded
        step, since a busy spell that fits into one step could not be told from a single burst. Whether a step is
        halved depends only on counts that the fit goes on to use, so looking closer does not bias the posterior.
        """
        edges = _even_edges(data, time_scale)
        for _ in range(_LAST_HALVINGS):
            edges = np.union1d(edges, _middles(edges)[-1])
        most_in_a_step = max(_CROWDED_SHARE * data.n, _FEW_FAILURES)
        for _ in range(_MOST_HALVINGS):
            edges, counts = _counted(data, edges)
            edges = np.union1d(edges, _middles(edges)[counts > most_in_a_step])
        return cls._between(edges, data, time_scale)

    @classmethod
    def _between(cls, edges: Array, data: Record, time_scale: float) -> "Steps":
        """The rate is constant within a step. So, given a step's count, its failures are uniform over it, or
        multinomial over its intervals, whatever the parameters are.
        """
        edges, counts = _counted(data, edges)
        log_parts = 0.0
        if isinstance(data, FailureCounts):
            log_parts = np.sum(data.counts * np.log(data.ends - data.starts) - special.gammaln(data.counts + 1))
        log_wholes = np.sum(counts * np.log(np.diff(edges)) - special.gammaln(counts + 1))
        return cls(edges / time_scale, counts, float(log_parts - log_wholes), data.builds / time_scale)

    @property
    def lengths(self) -> Array:
        return np.diff(self.edges)

    @property
    def middles(self) -> Array:
        return _middles(self.edges)

    @property
    def walk_variances(self) -> Array:
        """The variance of the move into each step, at volatility 1. The first starts from time 0."""
        return walk_variance(np.append(0, self.middles[:-1]), self.middles)

    @property
    def new_builds(self) -> Array:
        """How many builds come with the move into each step, and lastly with the move into the future."""
        return np.bincount(np.searchsorted(self.middles, self.builds), minlength=self.counts.size + 1)

    def log_curves(self, trend: Array) -> Array:
        """ln of the growth curve's mean, as (step, trend)."""
        return log_curve(trend, self.edges[:-1, None], self.edges[1:, None])


def _middles(edges: Array) -> Array:
    return (edges[:-1] + edges[1:]) / 2


def _even_edges(data: Record, time_scale: float) -> Array:
    size = int(np.clip(round(STEPS * data.end / time_scale), 1, _MOST_STEPS))
    return _with_builds(np.linspace(0, data.end, size + 1), data.builds)


def _counted(data: Record, edges: Array) -> tuple[Array, Array]:
    """The edges, and the number of failures between each and the next.

    The intervals of a record of counts are joined but never split, so each edge moves to the nearest of their ends.
    """
    if isinstance(data, FailureCounts):
        own_edges = np.append(0, data.ends)
        positions = np.interp(edges, own_edges, np.arange(own_edges.size))
        # Rounding twice settles a tie in the same way whatever the unit of time.
        nearest = np.unique(positions.round(6).round().astype(int))
        edges = own_edges[nearest]
        totals = np.append(0, np.cumsum(data.counts))[nearest]
    else:
        # The margin keeps a failure on an edge in the same step whatever the unit of time.
        totals = np.append(0, np.searchsorted(data.times, edges[1:] * (1 + 1e-12), side="right"))
    return edges, np.diff(totals).astype(float)


def _with_builds(edges: Array, builds: Array) -> Array:
    """Put an edge at each build, and drop any even edge that is within half a step of one."""
    if not builds.size:
        return edges
    step, end = edges[1], edges[-1]
    fixed = [0.0]
    for build in builds:
        if min(build - fixed[-1], end - build) > _SHORTEST_STEP * step:
            fixed.append(build)
    distances = np.abs(edges[:, None] - fixed).min(axis=1)
    return np.unique(
        [*fixed, *edges[distances > 0.501 * step], end]
    )  # Just over a half, so that rounding settles no tie.
