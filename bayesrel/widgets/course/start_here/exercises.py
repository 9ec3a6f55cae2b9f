"""The exercises of lesson 00."""

import math

from bayesrel import models
from bayesrel.data import datasets
from bayesrel.data.records import FailureTimes
from bayesrel.distributions.priors import Gamma
from bayesrel.inference.poisson.posterior import PoissonPosterior
from bayesrel.widgets.judging import Exercise

_PRIOR = Gamma(2, 10)


def _ntds(prior: Gamma = _PRIOR) -> PoissonPosterior:
    return models.Homogeneous(prior).fit(datasets.load("ntds"))


def _small(data: FailureTimes, prior: Gamma = _PRIOR) -> float:
    return models.Homogeneous(prior).fit(data)["rate"].mean()


def _chance_of_none(m: float) -> float:
    return math.exp(-m)


def _falling(t: float) -> float:
    return models.GoelOkumoto().mean_value(t, {"theta": 30, "beta": 0.01})


def _quiet_days(level: float) -> int:
    """Failure-free days after day 250 until the rate is under 0.1 with this probability."""
    times = datasets.load("ntds").times
    model = models.Homogeneous(_PRIOR)
    return next(days for days in range(1000) if model.fit(FailureTimes(times, 250 + days))["rate"].cdf(0.1) >= level)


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
        "The count is negative binomial, with a heavier tail than a Poisson of the same mean.",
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
    "00.4": Exercise(
        lambda: _quiet_days(0.9),
        "That is a long wait, because a constant rate never forgets the early failures.",
        "Quiet days leave the shape alone and add to the rate. Try each number of days until cdf(0.1) reaches 0.9.",
        [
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
        absolute=1,
    ),
}
