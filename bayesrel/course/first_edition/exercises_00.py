"""The exercises of lesson 00."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from bayesrel import models
from bayesrel._checks import Array
from bayesrel.data import datasets
from bayesrel.data.records import FailureTimes
from bayesrel.distributions.priors import Gamma
from bayesrel.models.poisson.posterior import PoissonPosterior
from bayesrel.widgets.answers import Arguments, WrongKindError, read_function
from bayesrel.widgets.judging import Exercise

Intensity = Callable[[Array], Array]

_PRIOR = Gamma(2, 10)
_CAMPAIGNS = 400
_END = 10.0


class _WaitExercise(Exercise):
    """A wait may be up to a day too long, as by rounding up, but may fall short only by `absolute`."""

    def same(self, given: Array, expected: Array) -> bool:
        return given.shape == expected.shape and bool(
            np.all((expected - self.absolute <= given) & (given <= expected + 1))
        )


def _ntds(prior: Gamma = _PRIOR) -> PoissonPosterior:
    return models.Homogeneous(prior).fit(datasets.load("ntds"))


def _small(data: FailureTimes, prior: Gamma = _PRIOR) -> float:
    return models.Homogeneous(prior).fit(data)["rate"].mean()


def _chance_of_none(m: float) -> float:
    return math.exp(-m)


def _falling(t: float) -> float:
    return models.GoelOkumoto().mean_value(t, {"theta": 30, "beta": 0.01})


def _quiet_days(level: float) -> float:
    """Failure-free days after day 250 until the rate is under 0.1 with this probability."""
    ntds = datasets.load("ntds")
    # Dividing a Gamma(shape, 1) variable by a number gives a Gamma variable with that number as its rate.
    rate_needed = float(Gamma(_PRIOR.shape + ntds.n, 1).ppf(level)) / 0.1
    return max(rate_needed - _PRIOR.rate - ntds.end, 0)


def _missions() -> list[Arguments]:
    return [
        (lambda t: 0.3 * np.exp(-0.02 * t), 40, 15),
        (lambda t: 0.004 * t, 10, 12),
        (lambda t: 2 / (1 + t), 3.5, 2.5),
    ]


def _expected(intensity: Intensity, start: float, length: float) -> float:
    """The area under the intensity."""
    times = np.linspace(start, start + length, 2001)
    return float(np.trapezoid(intensity(times), times))


def _tossed(intensity: Intensity, end: float, dt: float, rng: np.random.Generator) -> Array:
    """Failure times from one toss of a coin in each slice."""
    middles = np.arange(dt / 2, end, dt)
    return middles[rng.random(middles.size) < intensity(middles) * dt]


def _read_campaigns(answer: object) -> Array:
    """Over many campaigns: the mean count in each half, and the standard deviation of the total."""
    rng = np.random.default_rng(0)
    counts = []
    for own_rng in rng.spawn(_CAMPAIGNS):
        arguments = (lambda t: 0.9 * np.exp(-0.2 * t), _END, 0.05, own_rng)
        times = read_function(partial(list, [arguments]))(answer)
        # One slice too many is a matter of rounding, and changes the counts by less than their noise.
        if not np.all((times >= 0) & (times <= 1.01 * _END)):
            raise WrongKindError("Return a list of times between 0 and `end`. Are those the slices' numbers?")
        counts.append((np.sum(times <= _END / 2), np.sum(times > _END / 2)))
    return np.r_[np.mean(counts, axis=0), np.sum(counts, axis=1).std()]


def _third_module(model: models.Homogeneous | models.GoelOkumoto, end: float | None = 120) -> float:
    return float(model.fit(FailureTimes.from_gaps(_LENGTHENING, end=end)).reliability(14))


_LENGTHENING = [1, 2, 2, 3, 5, 4, 8, 11, 16, 27]
_GROWTH = models.GoelOkumoto(Gamma(2, 0.05), Gamma(1, 100))
_GAPS = [3, 8, 14, 20]

EXERCISES = {
    "00.1": Exercise(
        lambda: _chance_of_none(_falling(120) - _falling(100)),
        "The count in any stretch is Poisson, and its mean is the rise in m(t) over that stretch.",
        "First find how many failures are expected between day 100 and day 120. When is a Poisson count zero?",
        [
            (lambda: 1 - _chance_of_none(_falling(120) - _falling(100)), "That is the chance of at least one failure."),
            (lambda: _falling(120) - _falling(100), "That is the expected count. Now turn it into the chance of none."),
            (lambda: _chance_of_none(_falling(20)), "That is the first 20 days. By day 100 the intensity is lower."),
            (lambda: _chance_of_none(_falling(120)), "That is the chance of no failure since day 0. Start at day 100."),
            (
                lambda: _chance_of_none(20 * models.GoelOkumoto().intensity(100, {"theta": 30, "beta": 0.01})),
                "That holds the intensity at its day-100 value, but it keeps falling. Use the rise in m(t).",
            ),
        ],
        relative=0.04,
    ),
    "00.2": Exercise(
        lambda: _small(FailureTimes.from_gaps(_GAPS, end=60)),
        "The 15 quiet days at the end are data too: they add to the time and nothing to the count.",
        "The posterior is Gamma(a + n, b + T), and a Gamma's mean is its shape divided by its rate.",
        [
            (
                lambda: _small(FailureTimes.from_gaps(_GAPS)),
                "You stopped the clock at the last failure. Testing ran to day 60.",
            ),
            (lambda: _small(FailureTimes(_GAPS)), "Those numbers are gaps, not times, and testing ran to day 60."),
            (
                lambda: _small(FailureTimes.from_gaps(_GAPS, end=60), Gamma(2, 0.1)),
                "The prior's 10 is a rate, not a scale: add it to T.",
            ),
            (lambda: len(_GAPS) / 60, "That is the data alone. Add the prior's failures and days."),
            (
                lambda: (2 + len(_GAPS)) * (10 + 60),
                "The second parameter is a rate, so divide by it. SciPy wants scale=1/rate.",
            ),
        ],
        relative=0.008,
        absolute=0.0001,
    ),
    "00.3": Exercise(
        lambda: _ntds().count(280).sf(4),
        "That allows both for luck and for our doubt about the rate.",
        "Use post.count(t), where t counts from day 0. Five or more means more than four.",
        [
            (lambda: _ntds().count(280).cdf(4), "That is the other tail: four or fewer."),
            (lambda: _ntds().count(280).sf(5), "That is more than five. sf(k) is the chance of more than k."),
            (lambda: _ntds().count(280).cdf(5), "That is the other tail: five or fewer."),
            (lambda: _ntds().count(280).pmf(5), "That is exactly five. Add six, seven and the rest."),
            (
                lambda: models.Homogeneous(_ntds()["rate"].mean()).fit(datasets.load("ntds")).count(280).sf(4),
                "That treats the posterior mean as the true rate. Average over the posterior instead.",
            ),
        ],
        relative=0.015,
    ),
    "00.4": _WaitExercise(
        lambda: _quiet_days(0.9),
        "That is a long wait, because a constant rate never forgets the early failures.",
        "Quiet days leave the shape alone and add to the rate. Try each number of days until cdf(0.1) reaches 0.9.",
        [
            (lambda: math.floor(_quiet_days(0.9)), "On that day the chance is still just under 0.9. Round up."),
            (lambda: 250 + _quiet_days(0.9), "That is the day on which it happens. How many further days is that?"),
            (
                lambda: 260 + _quiet_days(0.9),
                "That is the posterior's rate. Take off the prior's days and the 250 tested.",
            ),
            (
                lambda: _ntds()["rate"].mean() * 2600 - 260,
                "By then the mean is 0.1, but the rate is as likely to be above it.",
            ),
            (lambda: _quiet_days(0.1), "That is the wrong tail: you need probability 0.9 below 0.1."),
        ],
        relative=0,
        absolute=0.45,  # The exact time and the next whole day both pass, and the day before does not.
    ),
    "00.5": Exercise(
        lambda: lambda intensity, T, s: math.exp(-_expected(intensity, T, s)),
        "You need no formula for m(t): adding up slices works for any intensity.",
        "Add up intensity(t) * dt over thin slices from T to T + s. Then turn that expected count into a chance.",
        [
            (lambda: _expected, "That is the expected count. Now turn it into the chance of none."),
            (
                lambda: lambda intensity, T, s: 1 - math.exp(-_expected(intensity, T, s)),
                "That is the chance of at least one failure.",
            ),
            (
                lambda: lambda intensity, T, s: math.exp(-_expected(intensity, 0, s)),
                "Your slices start at day 0. They should start at T.",
            ),
            (
                lambda: lambda intensity, T, s: math.exp(-intensity(T) * s),
                "That holds the intensity at its value at T. Look it up afresh in each slice.",
            ),
        ],
        read=read_function(_missions, [1, 1, 1]),
        relative=0.02,
    ),
    "00.6": Exercise(
        lambda: _tossed,
        "Your campaigns have the right number of failures, early and late, and the right scatter.",
        "Your counts are off. Does each slice get its own toss, with its own chance? Return the times that failed.",
        [
            (
                lambda: lambda *arguments: np.diff(_tossed(*arguments), prepend=0),
                "The number of failures is right, but those look like gaps. Return times, counted from day 0.",
            ),
            (
                lambda: lambda intensity, end, dt, rng: _tossed(lambda t: intensity(t) / dt, end, dt, rng),
                "Far too many failures. The intensity is a rate: multiply it by dt to get a chance.",
            ),
            (
                lambda: lambda intensity, end, dt, rng: _tossed(lambda t: intensity(0 * t), end, dt, rng),
                "Your failures come at the first day's rate throughout. Look up the intensity in each slice.",
            ),
            (
                lambda: lambda intensity, end, dt, rng: _tossed(lambda t: 1 / dt - intensity(t), end, dt, rng),
                "Nearly every slice fails, so the comparison is the wrong way round.",
            ),
        ],
        read=_read_campaigns,
        # Two sets of campaigns differ by a standard error of 0.12 in the first half's mean, the noisiest figure.
        relative=0.05,
        absolute=0.35,
    ),
    "00.7": Exercise(
        lambda: _third_module(_GROWTH),
        "The waits lengthen, and the last 41 days were quiet. A constant rate would have been far too gloomy.",
        "Count the failures in each half of the 120 days to choose the model. Then fit it, and ask for 14 days.",
        [
            (
                lambda: _third_module(models.Homogeneous(_PRIOR)),
                "That is the constant rate's answer. How many of the ten failures came in the first 60 days?",
            ),
            (lambda: _third_module(_GROWTH, None), "You stopped the clock at the last failure. Pass end=120."),
            (lambda: 1 - _third_module(_GROWTH), "That is the chance of at least one failure."),
        ],
    ),
}
