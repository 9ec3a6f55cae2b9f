"""The exercises of lesson 06."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from bayesrel import models
from bayesrel.analysis.checks import laplace
from bayesrel.analysis.release import Release
from bayesrel.data import datasets
from bayesrel.reporting import analyse
from bayesrel.widgets.judging import Exercise, Verdict

_TOTALS = np.array([9, 16, 20, 23, 23, 24])
_SCORES = np.array([-120.0, -121.0, -124.0])
_CHANCES = np.array([0.8, 0.5, 0.1])


def _daily(start: int) -> float:
    return laplace(datasets.load("musa_sys1_daily").between(start)).statistic


@cache
def _decision(curves_only: bool, life: float = 365) -> Release:
    costs = {"test_cost": 5, "test_failure_cost": 20, "field_failure_cost": 400, "life": life}
    curves = [models.Homogeneous(), models.GoelOkumoto(), models.DelayedS(), models.MusaOkumoto(), models.PowerLaw()]
    decision = analyse(datasets.load("ntds34"), curves if curves_only else None, costs=costs).release
    assert decision is not None
    return decision


@dataclass(frozen=True, kw_only=True)
class _TwoAnswers(Exercise):
    """An exercise with a second right answer, which has its own praise."""

    other: Callable[[], object]
    other_praise: str

    def verdict(self, name: str, answer: object) -> Verdict:
        first = super().verdict(name, answer)
        if first.outcome != "wrong":
            return first
        second = Exercise(self.other, self.other_praise, self.hint).verdict(name, answer)
        return second if second.correct else first


EXERCISES = {
    "06.1": Exercise(
        lambda: np.diff(_TOTALS, prepend=0),
        "The column was a running total, and only you could know that.",
        "Read the error that br.read gives, and pass the argument that it names. Then give the record's counts.",
        [
            (lambda: _TOTALS, 'Those are the totals so far. Pass kind="cumulative counts".'),
            (lambda: np.arange(1, 7), "Those are the ends of the intervals. Give .counts."),
        ],
    ),
    "06.2": Exercise(
        lambda: _daily(60),
        "From day 60 on there is clear growth, though the whole record shows decay.",
        "Cut the record with between(60), and take the statistic of br.checks.laplace.",
        [
            (lambda: _daily(0), "That is the whole record. Cut it first."),
            (lambda: -_daily(60), "Keep the sign: failures that lean early give a negative statistic."),
        ],
    ),
    "06.3": Exercise(
        lambda: np.average(_CHANCES, weights=np.exp(_SCORES - _SCORES.max())),
        "The third model hardly counts: four points behind is odds of 55 to 1.",
        "Turn the scores into odds with exp, scale them to add up to 1, and average the three chances.",
        [
            (lambda: _CHANCES.mean(), "That gives each model the same weight."),
            (lambda: _CHANCES[0], "That is the best model alone."),
            (lambda: np.average(_CHANCES, weights=_SCORES), "Scores are logarithms. Take exp before you scale them."),
        ],
        relative=0.004,
    ),
    # Saved notebooks hold the answer from when the five curves alone were the default.
    "06.4": _TwoAnswers(
        lambda: _decision(curves_only=False).cost_now,
        "That is 400 times the failures expected in a year. A day of testing saves less than it costs: release now.",
        "Pass the four costs to br.analyse as a dict, and take analysis.release.cost_now.",
        [
            (lambda: _decision(curves_only=False).cost_now / 400, "That is the number of failures. Give their cost."),
            (lambda: _decision(curves_only=True).cost_now / 400, "That is the number of failures. Give their cost."),
            (lambda: _decision(curves_only=False, life=1).cost_now, "The life is a year, and the unit is days."),
            (lambda: _decision(curves_only=True, life=1).cost_now, "The life is a year, and the unit is days."),
        ],
        other=lambda: _decision(curves_only=True).cost_now,
        other_praise="That is the cost under the five curves alone. With the drifting rate beside them it is higher.",
    ),
}
