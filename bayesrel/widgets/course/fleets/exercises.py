"""The exercises of lesson 04."""

import math
from functools import cache

from bayesrel import models
from bayesrel.analysis import fleets
from bayesrel.analysis.fleets.empirical import EmpiricalBayes
from bayesrel.analysis.fleets.result import FleetFit
from bayesrel.data import datasets
from bayesrel.widgets.judging import Exercise

_EARLINESS = sum(math.log(100 / time) for time in (10, 30, 70))


@cache
def _valves() -> EmpiricalBayes:
    return fleets.empirical_bayes(datasets.load("valve_seats"), 3)


def _quiet_year(fit: FleetFit | None = None) -> float:
    return (fit or _valves()).posteriors["251"].reliability(365)


def _from_own_record() -> float:
    return (
        models.PowerLaw(prior=_valves().prior).fit(datasets.load("valve_seats")["251"]).new_system().count(365).pmf(0)
    )


EXERCISES = {
    "04.1": Exercise(
        lambda: (4, sum(math.log(200 / time) for time in (25, 50, 100, 200)), 200),
        "So beta has prior mean m / a, close to 1: gaps that double look like growth, but four failures are few.",
        "m counts the imagined failures, y_m is their end, and a is the sum of ln(y_m / y) over them.",
        [
            (lambda: (4, sum(math.log(time) for time in (25, 50, 100, 200)), 200), "a sums ln(y_m / y), not ln y."),
            (lambda: (4, math.log10(64), 200), "Use natural logarithms."),
            (lambda: (4, 200, math.log(64)), "The order is m, a, y_m."),
        ],
    ),
    "04.2": Exercise(
        lambda: (4 + 3) / (8 + _EARLINESS),
        "It lies between the prior's 0.5 and the record's own n / S, nearer the prior, which has the larger a.",
        "The posterior mean is (m + n) / (a + S), where S sums ln(T / x) over the failures.",
        [
            (lambda: 3 / _EARLINESS, "That is the record alone, the maximum likelihood estimate."),
            (
                lambda: 7 / (8 + _EARLINESS + 3 * math.log(0.7)),
                "T is the end of observation, 100, not the last failure.",
            ),
            (lambda: (8 + _EARLINESS) / 7, "That is upside down."),
        ],
    ),
    "04.3": Exercise(
        _quiet_year,
        "A clean record counts for little when the fleet is this uniform, and the seats are wearing out.",
        "Take that engine's posterior from fit.posteriors, and ask for its reliability.",
        [
            (
                lambda: _quiet_year(fleets.no_pooling(datasets.load("valve_seats"))),
                "That is the engine alone. Use the fleet's prior.",
            ),
            (lambda: 1 - _quiet_year(), "That is the chance of at least one."),
            (_from_own_record, "That is the first year of a copy of this engine, not its next year."),
        ],
        relative=0.02,
    ),
    "04.4": Exercise(
        lambda: _valves().new_system().count(730).sf(2),
        "No engine's own record could have told you that.",
        "fit.new_system().count(t) is a distribution, and three or more is more than two.",
        [
            (lambda: _valves().new_system().count(730).sf(3), "That is more than three."),
            (lambda: _valves().new_system().count(730).cdf(2), "That is the other tail: two or fewer."),
            (lambda: _valves().new_system().count(730).pmf(3), "That is exactly three."),
        ],
        relative=0.03,
    ),
}
