"""The exercises of lesson 03."""

import math
from functools import cache
from typing import Any

from bayesrel import models
from bayesrel.analysis.release import release
from bayesrel.data import datasets
from bayesrel.distributions.priors import Gamma
from bayesrel.inference.poisson.posterior import PoissonPosterior
from bayesrel.models.poisson.propositions import Propositions
from bayesrel.widgets.judging import Exercise

_SMALL = Propositions(12, 100, 0.05)
_END = 91_208


@cache
def _system_1() -> PoissonPosterior:
    return models.MusaOkumoto(Gamma(2, 0.05), Gamma(1, 1000)).fit(datasets.load("musa_sys1"))


def _best_time(**changes: Any) -> float:
    costs: dict[str, Any] = {"test_cost": 0.05, "test_failure_cost": 50, "field_failure_cost": 500, "life": 200_000}
    return release(_system_1(), **costs | changes).further_time


EXERCISES = {
    "03.1": Exercise(
        lambda: _SMALL.at_most(0, 110),
        "The term j = 0 is just (ln(1 + beta T) / ln(1 + beta tau)) to the power n.",
        "Put j = 0 in the count. tau is the time at which the stretch ends.",
        [
            (
                lambda: math.exp(-12 * math.log(6.5 / 6) / math.log(6)),
                "That plugs in the mean of alpha. Average over it.",
            ),
            (lambda: 1 - _SMALL.at_most(0, 110), "That is the chance of at least one failure."),
            (lambda: (math.log(6) / (math.log(6) + math.log(1.5))) ** 12, "The ten hours start at 100, not at 0."),
        ],
        relative=0.004,
    ),
    "03.2": Exercise(
        lambda: _SMALL.time_to_target(0.02, 0.95),
        "Four times the testing done so far. A logarithm makes assurance expensive.",
        "Use proposition 3, with the point that has 95% of chi-square(24) below it.",
        [
            (lambda: _SMALL.time_to_target(0.02, 0.05), "That is the other tail, which gives 5% assurance."),
            (lambda: _SMALL.time_to_target(0.02, 0.95) + 100, "That is tau. The question asks for the further time."),
            (lambda: _SMALL.time_to_target(0.02, 0.975), "That point is for a two-sided interval. This limit has one."),
            (
                lambda: 12 / (0.02 * math.log(6)) - 120,
                "That is when the mean rate meets the target: about an even bet.",
            ),
        ],
    ),
    "03.3": Exercise(
        lambda: _system_1().new_system().count(20_000).sf(100),
        "The first copy had 79 by then, so the second could easily do somewhat worse, but rarely this much.",
        "post.new_system().count(t) is a distribution, with pmf, cdf and sf.",
        [
            (lambda: _system_1().new_system().count(20_000).cdf(100), "That is the other tail: 100 or fewer."),
            (
                lambda: _system_1().new_system().count(20_000).sf(99),
                "That is 100 or more. The question is more than 100.",
            ),
            (lambda: _system_1().mean_value(20_000).sf(100), "m(t) is only the expected count. Ask for the count."),
        ],
        relative=0.03,
    ),
    "03.4": Exercise(
        lambda: _best_time(reliability=0.9, mission=600),
        "The contract, not the cost, now sets the date.",
        "Give br.release the same costs, with reliability and mission, and read its further_time.",
        [
            (_best_time, "That is the cheapest time, but it misses the requirement. Is your mission in seconds?"),
            (lambda: _best_time(reliability=0.9, mission=600) + _END, "That counts from the start of testing."),
        ],
    ),
}
