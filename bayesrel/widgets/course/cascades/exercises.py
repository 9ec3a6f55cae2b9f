"""The exercises of lesson 05c."""

import math

from bayesrel.data.records import FailureTimes
from bayesrel.models import SelfExciting
from bayesrel.widgets.judging import Exercise


def _first_fix_guilty(chance: float) -> float:
    record = FailureTimes([4, 5], 9)
    params = {"M": 0.5, "beta": 0.5}
    without, with_bug = (SelfExciting().log_likelihood(record, params, [bug, 0]) for bug in (0, 1))
    odds = chance / (1 - chance) * math.exp(with_bug - without)
    return odds / (1 + odds)


EXERCISES = {
    "05c.1": Exercise(
        lambda: 2 * 0.5 * (25**-0.5 + 16**-0.5 + 1),
        "The newest bug alone accounts for more than two thirds of it.",
        "Add M beta u^(beta - 1) over the sources, where u is the age of each: the original faults, and two bugs.",
        [
            (lambda: 16**-0.5 + 1, "The original faults are a source too, with age 25."),
            (lambda: 25**-0.5 + 16**-0.5 + 9**-0.5 + 1, "The fix at 16 added no bug."),
            (lambda: 25**-0.5 + 9**-0.5 + 24**-0.5, "Use each bug's age, 25 minus the time of its fix."),
            (lambda: 25**-0.5 + 16 + 1, "That is A as printed, without the exponent."),
        ],
    ),
    "05c.2": Exercise(
        lambda: _first_fix_guilty(0.2),
        "The quick second failure is evidence for a bug, and the four quiet days are evidence against.",
        "The posterior odds are the prior odds times the ratio of the likelihoods with and without that bug.",
        [
            (lambda: _first_fix_guilty(0.5), "That is the printed conditional, without the factors p and 1 - p."),
            (
                lambda: 1 / (1 + 4 / (1 + 5**0.5)),
                "A bug also predicts failures that did not come. Keep the exponential factor.",
            ),
        ],
    ),
    "05c.3": Exercise(
        lambda: 6 / (1 - 6 * 0.1),
        "A one-in-ten chance of a bad fix more than doubles the work.",
        "The original faults give M failures. Those add M p bugs, which give M (M p) failures, and so on.",
        [
            (lambda: 6 * 1.6, "That stops after one generation of bugs. Their fixes can add bugs too."),
            (lambda: 6 / 0.9, "Each bug brings M failures, not one."),
            (lambda: 1 / 0.4, "That is the number of sources. Each gives M failures."),
        ],
    ),
    "05c.4": Exercise(
        lambda: (2 / 5, (1 + 4) / (1 + 3 + 40)),
        "A p of its own sees one toss of its coin. Only a shared p can be learned.",
        "Beta(a, b) after k bugs in n fixes has mean (a + k) / (a + b + n). What are k and n in each case?",
        [
            (lambda: (5 / 44, 5 / 44), "A fix's own p learns only from that one fix."),
            (lambda: (1, 0.1), "Those leave out the prior."),
        ],
    ),
}
