"""The exercises of lesson 05b."""

import math
from functools import cache

from bayesrel.data import datasets
from bayesrel.models import HiddenMarkov
from bayesrel.widgets.judging import Exercise


def _fast(before: float, densities: tuple[float, float] = (0.2 * math.exp(-4), 0.02 * math.exp(-0.4))) -> float:
    return before * densities[0] / (before * densities[0] + (1 - before) * densities[1])


@cache
def _bic(states: int, parameters: int) -> float:
    record = datasets.load("ntds34")
    return parameters * math.log(record.n) - 2 * HiddenMarkov(states).mle(record).log_likelihood


EXERCISES = {
    "05b.1": Exercise(
        lambda: _fast(0.8 * 0.9 + 0.2 * 0.3),
        "One gap of four fast means was enough to turn a strong belief into a toss-up.",
        "Move the belief through the transition matrix. Then weight each state by its density at 20, and rescale.",
        [
            (lambda: _fast(0.8), "You skipped the transition: the state may have changed at the failure."),
            (
                lambda: 0.8 * 0.9 + 0.2 * 0.3,
                "That is the belief before the gap is seen. Now weight it by the densities.",
            ),
            (
                lambda: _fast(0.78, (math.exp(-4), math.exp(-0.4))),
                "The gap ended in a failure, so use its density, with the rate in front.",
            ),
        ],
    ),
    "05b.2": Exercise(
        lambda: (0.3 / 0.4, (0.75 / 0.2) / (0.75 / 0.2 + 0.25 / 0.02)),
        "Most of the failures come from a state that takes up little of the time.",
        "In the long run as many moves leave the fast state as enter it. For time, weight by the mean gaps.",
        [
            (lambda: (0.75, 0.75), "Gaps in the slow state are ten times as long, so the share of time differs."),
            (lambda: (0.25, 1 - 3.75 / 16.25), "Those are the shares of the slow state."),
        ],
    ),
    "05b.3": Exercise(
        lambda: (1 + 3, 10 + 4 + 2 + 6 + 5),
        "The quiet time adds to the exposure, but not to the count.",
        "The shape gains the failures in that state, and the rate gains all the time spent in it.",
        [
            (lambda: (4, 22), "The 5 quiet days at the end were spent in that state too."),
            (lambda: (5, 27), "The last stretch did not end in a failure, so it adds nothing to the shape."),
            (lambda: (4, 1 / 27), "Give the rate, not the scale."),
        ],
    ),
    "05b.4": Exercise(
        lambda: _bic(3, 9),
        "The third state gains far less than its five extra parameters cost.",
        "BIC is (parameters) ln n - 2 (log likelihood). Each row of the matrix must add up to 1.",
        [
            (lambda: _bic(3, 12), "Each row has only two free entries, because it adds up to 1."),
            (lambda: _bic(3, 3), "Count the transition probabilities too."),
            (lambda: _bic(2, 4), "That is for two states."),
        ],
        relative=0.002,
    ),
}
