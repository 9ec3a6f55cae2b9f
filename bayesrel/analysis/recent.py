"""What is happening now: has the failure rate changed lately, and were the last few days a surprise?

No model is fitted here, so these are facts about the record and not forecasts. Read `last_change` first. It finds the
most recent change point by binary segmentation, with a quasi-Poisson likelihood ratio test at each step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from bayesrel._checks import Array
from bayesrel.data.records import FailureTimes, Record
from bayesrel.data.reshaping import ROUNDING

# The constants were chosen on the simulations in benchmarks/recent.py. docs/methods/checks.md has the results.
_FIRST_LEVEL = 0.01
"""The p-value that a change needs. A scan tries many, so this gives a false alarm in about one record in twenty."""
_LATER_LEVEL = 0.002
"""A further change overrules one that is already established, so it needs more evidence."""
_SHARES = np.union1d(np.linspace(0, 1, 41), 1 - np.geomspace(1 / 400, 1 / 10, 12))
"""Where a change may lie, as shares of the record. They crowd towards the end, so that a long record shows its week."""
_BINS = (12, 16, 32)
"""Bursts are measured in bins of these three sizes. A burst that lasts longer than the bins counts as a change."""
_SPILL = 3
"""Bursts spill over into the neighbouring bins, which hides some of them. We multiply what we see by this much."""
_MOST_BINS = 400
_PRIOR_FREEDOM = 4
"""The dispersion starts at a Poisson process's 1, with this many degrees of freedom, so a short record has one too."""
_FEWEST_IN_A_RISE = 3
"""One or two failures are never an alarm, however quiet it was before."""
_SLOW_START = 1 / 4
"""A rise within this share of the record is testing getting under way, which is no news by now."""
_SURPRISING_CHANCE = 0.001
_SURPRISING_FACTOR = 2
"""With large counts, a gentle trend is improbable under a constant rate. A surprise must also be this far out."""

Verdict = Literal["falling", "rising", "steady"]


class Stretch(NamedTuple):
    """The failures after `start` and up to `end`."""

    start: float
    end: float
    failures: int

    @property
    def length(self) -> float:
        """How long it lasted."""
        return self.end - self.start

    @property
    def rate(self) -> float:
        """The failures per unit of time."""
        return self.failures / self.length


class Change(NamedTuple):
    """The stretches on either side of a change point."""

    before: Stretch
    latest: Stretch

    @property
    def verdict(self) -> Verdict:
        """Which way the rate went."""
        return "rising" if self.latest.rate > self.before.rate else "falling"


class Dispersion(NamedTuple):
    """The variance of a count as a multiple of its mean, and the degrees of freedom of that estimate."""

    phi: float
    freedom: float


class Surprise(NamedTuple):
    """The last few days, the failures `expected` of them at the rate `before`, and the chance of a count so far out."""

    before: Stretch
    latest: Stretch
    expected: float
    chance: float


@dataclass(frozen=True)
class Recent:
    """The latest stretch of a record against what came before. It does not say whether a change will last.

    Attributes
    ----------
    verdict : str
        "falling" or "rising" if the failure rate has changed by more than bursts and chance explain, else "steady".
    latest, before : Stretch
        The two stretches, each with its `start`, `end`, `failures` and `rate`. With no change to divide them, the
        latest is about a quarter of the record. A record of one interval has None for `before`.
    began : float
        When the latest stretch began, in the record's own time. On a clock of effort, the stretches are in effort.
    last_days : Surprise or None
        The figures of the last few days, if they were a surprise.
    """

    verdict: Verdict
    latest: Stretch
    before: Stretch | None
    began: float
    last_days: Surprise | None

    @property
    def rate(self) -> float:
        """The failures per unit of time, or of effort, in the latest stretch."""
        return self.latest.rate

    @property
    def rate_before(self) -> float | None:
        """The same in the stretch before it."""
        return None if self.before is None else self.before.rate

    @property
    def surprise(self) -> bool:
        """Whether the last few days lie far outside what the record before them would have forecast."""
        return self.last_days is not None


def recent(data: Record, week: float | None = None) -> Recent:
    """Compare the latest stretch of the record with what came before.

    `week` is the length of the last week in the record's time. If it is not known, a fortieth of the record stands in.

    Examples
    --------
    >>> import bayesrel as br
    >>> found = recent(br.FailureCounts(range(1, 11), [2, 6, 14, 12, 15, 13, 11, 2, 1, 1]))
    >>> found.verdict, found.latest
    ('falling', Stretch(start=7.0, end=10.0, failures=4))
    """
    change = last_change(data)
    settled = 0.0
    if change and change.verdict == "rising" and change.latest.start <= _SLOW_START * data.end:
        settled, change = change.latest.start, None

    # The scan can miss a surprise, because it must allow for having looked everywhere else as well.
    surprise = surprise_in(data, data.end / 40 if week is None else week)
    if surprise:
        sudden = Change(surprise.before, surprise.latest)
        if change is None or change.verdict != sudden.verdict:
            change = sudden

    if change:
        return Recent(change.verdict, change.latest, change.before, change.latest.start, surprise)
    split = float(_nearest_edges(data, np.array([0.75 * data.end]), below_end=True)[0])
    before = _stretch(data, settled, split) if split > settled else None
    return Recent("steady", _stretch(data, split, data.end), before, split, None)


def last_change(data: Record) -> Change | None:
    """Find the most recent change in the failure rate by binary segmentation, or None if there is no clear one.

    We find the clearest change, forget what came before it, and look again in what is left, until no more is found.
    So a rise that is followed by a fall ends with the fall.
    """
    edges = np.unique(_nearest_edges(data, _SHARES * data.end))
    bursts = dispersion(data, _BINS)
    last, level = None, _FIRST_LEVEL
    while change := clearest_change(data, edges, bursts, level):
        last, level = change, _LATER_LEVEL
        edges = edges[edges >= change.latest.start]
    return last


def clearest_change(data: Record, edges: Array, bursts: Dispersion, level: float) -> Change | None:
    """Scan for the stretch at the end of the record that differs most clearly from a stretch just before it.

    Both stretches start at one of the `edges`. Suppose that they hold x and y failures, and that one rate for both
    would lead us to expect e_x and e_y. Twice the log likelihood ratio of two rates against one is the deviance::

        D = 2 [x ln(x / e_x) + y ln(y / e_y)]

    Bursts multiply the variance of a count by the dispersion phi. So, as in quasi-Poisson regression, we compare
    D / phi with an F distribution. The change is returned if its p-value is below `level`.
    """
    if edges.size < 3:
        return None
    totals = _totals(data, edges)
    first, split = np.triu_indices(edges.size - 1, k=1)
    x, x_length = totals[split] - totals[first], edges[split] - edges[first]
    y, y_length = totals[-1] - totals[split], edges[-1] - edges[split]

    # D = 2 [x ln(x / e_x) + y ln(y / e_y)]
    one_rate = (x + y) / (x_length + y_length)
    deviance = 2 * (special.rel_entr(x, one_rate * x_length) + special.rel_entr(y, one_rate * y_length))

    # The earlier stretch is the longer, or else all that there is. If not, we could pick out any old burst for it.
    is_fair = (x_length >= y_length * (1 - ROUNDING)) | (first == 0)
    is_enough = (y >= _fewest_in_a_rise(data)) | (y < one_rate * y_length)
    deviance = np.where(is_fair & is_enough, deviance.clip(min=0), 0)

    best = int(deviance.argmax())
    p_value = special.fdtrc(1, bursts.freedom, deviance[best] / bursts.phi)
    if p_value > level:
        return None
    start, change_point = float(edges[first[best]]), float(edges[split[best]])
    return Change(_stretch(data, start, change_point), _stretch(data, change_point, data.end))


def dispersion(data: Record, bins: Sequence[int]) -> Dispersion:
    """Estimate how bursty the record is, from its scatter in each of these numbers of bins. It is never below 1."""
    measured, freedom = np.mean([_scatter(data, number) for number in bins], axis=0)
    pooled = (freedom * measured + _PRIOR_FREEDOM) / (freedom + _PRIOR_FREEDOM)
    excess = max(float(pooled) - 1, 0)
    return Dispersion(1 + _SPILL * excess, float(freedom + _PRIOR_FREEDOM))


def _scatter(data: Record, bins: int) -> Dispersion:
    """Compare each bin with its two neighbours, so that a smooth trend cancels.

    If the three hold n failures, and the middle one has the share p of their length, then a Poisson process gives it a
    binomial count with variance n p (1 - p). The dispersion is how many times that variance we find.
    """
    edges = np.unique(_nearest_edges(data, np.linspace(0, data.end, bins + 1)))
    totals = _totals(data, edges)
    n = totals[3:] - totals[:-3]
    if not n.any():
        return Dispersion(1, 0)
    middle = np.diff(totals)[1:-1]
    p = np.diff(edges)[1:-1] / (edges[3:] - edges[:-3])
    phi = np.sum((middle - n * p) ** 2 / (p * (1 - p))) / n.sum()
    # Satterthwaite's count of the terms that matter, halved because neighbouring triples overlap.
    freedom = n.sum() ** 2 / np.sum(n**2) / 2
    return Dispersion(phi, freedom)


def surprise_in(data: Record, week: float) -> Surprise | None:
    """The last day, three days or week, whichever is furthest from its forecast, if that is far enough to surprise.

    Counts cannot be split, so for them we look at the last interval at least.
    """
    # Most of the record must be left to forecast from.
    lengths = np.minimum(week * np.array([1, 3, 7]) / 7, data.end / 5)
    starts = np.unique(_nearest_edges(data, data.end - lengths, below_end=True))
    starts = starts[(data.end / 2 < starts) & (starts < data.end)]
    if not starts.size:
        return None
    # Bursts are measured in bins as long as the longest of these, and only before it.
    bins = min(round(starts[0] / (data.end - starts[0])), _MOST_BINS)
    phi = dispersion(data.until(starts[0]), [bins]).phi
    forecasts = [_against_forecast(data, start, phi) for start in starts.tolist()]
    surprises = [each for each in forecasts if _is_surprising(data, each)]
    return min(surprises, key=lambda each: each.chance, default=None)


def _against_forecast(data: Record, start: float, phi: float) -> Surprise:
    """Forecast the failures after `start` from the rate since the last change before it, and see how far out they are.

    The forecast is negative binomial. Its variance allows for bursts, and for our doubt about that rate.
    """
    change = last_change(data.until(start))
    before = change.latest if change else _stretch(data, 0.0, start)
    latest = _stretch(data, start, data.end)

    # The half failure is Jeffreys's prior, and keeps the forecast above 0 after a silence.
    mean = (before.failures + 0.5) * latest.length / before.length
    variance = mean * phi * (1 + latest.length / before.length)
    p = mean / variance
    size = mean * p / (1 - p)
    if latest.failures > mean:
        chance = special.betainc(latest.failures, size, 1 - p)  # P(at least so many)
    else:
        chance = special.betainc(size, latest.failures + 1, p)  # P(at most so many)
    return Surprise(before, latest, mean, float(chance))


def _is_surprising(data: Record, found: Surprise) -> bool:
    failures = found.latest.failures
    is_high = failures >= max(_SURPRISING_FACTOR * found.expected, _fewest_in_a_rise(data))
    is_low = failures <= found.expected / _SURPRISING_FACTOR
    return found.chance < _SURPRISING_CHANCE and (is_high or is_low)


def _fewest_in_a_rise(data: Record) -> int:
    """A record that was stopped at a failure is sure to have one in its latest stretch, so that one is no evidence."""
    return _FEWEST_IN_A_RISE + (isinstance(data, FailureTimes) and data.ends_at_failure)


def _nearest_edges(data: Record, times: Array, below_end: bool = False) -> Array:
    """The nearest places to cut the record: anywhere for failure times, and between intervals for counts."""
    if isinstance(data, FailureTimes):
        return times
    edges = data.starts if below_end else np.append(0, data.ends)
    halfway = (edges[:-1] + edges[1:]) / 2
    return edges[np.searchsorted(halfway, times * (1 - ROUNDING))]


def _totals(data: Record, edges: Array) -> Array:
    """The failures up to each edge. Any at time 0 come after the edge at 0."""
    nudged = edges * (1 + ROUNDING)
    if isinstance(data, FailureTimes):
        return np.where(edges > 0, np.searchsorted(data.times, nudged, side="right"), 0.0)
    return np.append(0.0, np.cumsum(data.counts))[np.searchsorted(data.ends, nudged, side="right")]


def _stretch(data: Record, start: float, end: float) -> Stretch:
    earlier, later = _totals(data, np.array([start, end]))
    return Stretch(start, end, int(later - earlier))
