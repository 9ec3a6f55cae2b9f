"""How to state a question's key: its right answer, its tolerance, and what the familiar slips would give."""

from collections.abc import Callable

import numpy as np

from marking import checking
from marking.identity import CourseError

if not hasattr(checking, "LIKELY_SLIP"):
    raise CourseError(
        "marking/checking.py is older than the answers, and would mark them wrongly. "
        "Rename it, and run bayesrel assignments again to get the new one"
    )

# Slips that turn up in several chapters. Each is a whole sentence, and the same for every student.
PLUG_IN = "You plugged in the posterior mean. Average the prediction over the whole posterior instead (lesson 0.3)."
NO_PRIOR = "You left out the prior, and used the data alone."
NO_UPDATE = "You used the prior as it stands, without updating it with the data."
NO_QUIET_TIME = "You stopped the clock at the last failure. The quiet time after it is data too (lesson 0.2)."
SCALE = "You gave the Gamma's b where NumPy and SciPy want the scale, which is 1 / b."
WRONG_TAIL = "You took the wrong tail of the distribution, so your answer is for the opposite event."
PERCENTAGE = "You gave a percentage, where the question asks for a probability between 0 and 1."
WRONG_ORDER = "You subtracted the log evidences in the wrong order."
BASE_TEN = "You used logs to base 10. Every log in this course is a natural log, which is np.log."


class Key(dict):
    """The arguments of a check. The slips are kept apart from them, since they never affect a mark."""

    def __init__(self, slips: dict, **arguments: object) -> None:
        super().__init__(arguments)
        self.slips = slips


def number(
    right: float, share: float = 0.002, within: float | None = None, slips: dict[str, float] | None = None
) -> Key:
    """The key for `check_number`. The tolerance is a share of the answer, unless `within` is given.

    `slips` maps a sentence about a mistake to the number that the mistake would give.
    """

    def tolerance(value: float) -> float:
        return float(share * abs(value) if within is None else within)

    wrong = {slip: (float(value), tolerance(value)) for slip, value in (slips or {}).items() if np.isfinite(value)}
    return Key(wrong, right=float(right), within=tolerance(right))


def probability(right: float, slips: dict[str, float], share: float = 0.002) -> Key:
    """The key for a number that is a probability, with the two slips that any probability invites."""
    return number(right, share, slips=slips | {WRONG_TAIL: 1 - right, PERCENTAGE: 100 * right})


def function(reference: Callable, *inputs: tuple, slips: dict[str, Callable] | None = None) -> Key:
    """The key for `check_function`: each tuple of inputs, with what the reference returns for it.

    `slips` maps a sentence about a mistake to a function that makes that mistake.
    """

    def results(candidate: Callable) -> list:
        calls = ([np.array(value) if isinstance(value, list) else value for value in case] for case in inputs)
        return [np.asarray(candidate(*arguments)).tolist() for arguments in calls]

    # A key is written into the test as Python, which has no way to spell NaN or infinity. None matches no answer.
    wrong = {}
    with np.errstate(all="ignore"):
        for slip, mistaken in (slips or {}).items():
            wrong[slip] = [result if np.isfinite(result).all() else None for result in results(mistaken)]
    return Key(wrong, cases=list(zip(inputs, results(reference), strict=True)))
