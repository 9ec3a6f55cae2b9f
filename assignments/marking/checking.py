"""The hidden tests' comparisons and feedback. Marking puts this file beside each submission, so it holds no answer."""

import io
import reprlib
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import NoReturn

import numpy as np

LIKELY_SLIP = "Likely slip: "  # class_report.py counts the lines that begin with this.
USE_LOGS = (
    "That usually means that a power, a product or a factorial became too large or too small for the computer. "
    "Work in logs, and subtract the largest log before you exponentiate."
)
CURES = {
    OverflowError: USE_LOGS,
    FloatingPointError: USE_LOGS,
    ZeroDivisionError: "Look for a divisor that is zero for this input. If it's a product of chances, work in logs.",
    NameError: "Your function should use only its arguments, and things that your notebook imports or defines.",
    IndexError: "Check that your function copes with arrays of any length, including very short ones.",
    TypeError: "Check that your function takes the arguments in the question, and uses NumPy's functions on arrays.",
    ValueError: "Check that the arrays that you combine have matching shapes, and that you never take the log of 0.",
}


def check_number(answer: object, right: float, within: float, slips: dict[str, tuple] | None = None) -> None:
    """Pass if the answer is one number, no further than `within` from the right one.

    `slips` maps a sentence about a mistake to the number that the mistake gives, and that number's tolerance.
    """
    given = _numbers(answer)
    verdict = f"For your record the answer is {right:.5g}, to within {within:.2g}. You gave {_shown(answer)}."
    if given is None or given.size != 1:
        _fail([verdict, "The answer should be one number."])
    number = given.item()
    if not np.isfinite(number):
        _fail([verdict, USE_LOGS])
    if abs(number - right) <= within:
        print(f"Right: for your record the answer is {right:.5g}.")
        return

    misses = {slip: abs(number - value) for slip, (value, near) in (slips or {}).items() if abs(number - value) <= near}
    if misses:
        _fail([verdict, LIKELY_SLIP + min(misses, key=misses.__getitem__)])
    _fail([verdict])


def check_function(
    function: Callable[..., object],
    cases: list[tuple[tuple, object]],
    slips: dict[str, list] | None = None,
    marks: float | None = None,
) -> None:
    """Pass if the function is right to 0.1% in every case. An argument that is a list is passed as an array.

    `slips` maps a sentence about a mistake to what the mistake returns in each case. A test that states its `marks`
    gives them in proportion to the cases passed, and any other is all or nothing.
    """
    answers, passed, complaints = [], [], []
    for arguments, right in cases:
        answer, complaint = _try_case(function, arguments, right)
        answers.append(answer)
        if complaint:
            complaints.append(f"For the arguments {_shown(arguments)} the answer is {_shown(right)}. {complaint}")
        else:
            passed.append(right)
    if not complaints:
        print(f"Right in all {len(cases)} hidden cases.")
        return

    lines = [f"Right in {len(passed)} of the {len(cases)} hidden cases.", *complaints]
    for slip, results in (slips or {}).items():
        if _explains(results, answers, [right for _, right in cases]):
            lines.append(LIKELY_SLIP + slip)
            break
    if marks is not None and passed:
        if all(_agree(_numbers(right), passed[0]) for right in passed):
            lines.append("A constant could do as well, so part marks need two right cases with different answers.")
        else:
            earned = round(marks * len(passed) / len(cases), 2)
            lines.append(f"That earns {earned:g} of the {marks:g} marks.")
            # nbgrader takes the mark from a cell's first result or error, so this must come before the error.
            sys.displayhook(_Marks(earned))
    _fail(lines)


class _Marks:
    """A mark that is always displayed the same way. A plain float would obey the student's `%precision`."""

    def __init__(self, earned: float) -> None:
        self.earned = earned

    def __repr__(self) -> str:
        return str(self.earned)


def _try_case(function: Callable[..., object], arguments: tuple, right: object) -> tuple[np.ndarray | None, str]:
    """The function's answer, if that is made of finite numbers, and what is wrong with it, if anything is."""
    try:
        with redirect_stdout(io.StringIO()):  # What the function prints must not pass for feedback.
            answer = function(*(np.array(value) if isinstance(value, list) else value for value in arguments))
    except NotImplementedError:
        return None, "You haven't written this function yet."
    except Exception as error:
        cures = (cure for kind, cure in CURES.items() if isinstance(error, kind))
        cure = next(cures, "Call it with these arguments yourself, to see which line stops it.")
        message = " ".join(str(error).split())
        return None, f"Your function stopped with {type(error).__name__} ({message}). {cure}"

    given, size = _numbers(answer), np.size(right)
    you_gave = f"You gave {_shown(answer)}."
    if answer is None:
        return None, f"{you_gave} Does every path through your function end in `return`?"
    if given is None:
        return None, f"{you_gave} The answer should be made of numbers."
    if not np.isfinite(given).all():
        return None, f"{you_gave} {USE_LOGS}"
    if given.size != size:
        return given, f"{you_gave} Its length is {given.size}, and should be {size}. Check what you sum or loop over."
    return given, "" if _agree(given, right) else you_gave


def _explains(results: list, answers: list[np.ndarray | None], rights: list) -> bool:
    """Whether a slip's results match every answer that the student gave, including at least one wrong one."""
    given = [case for case in zip(answers, results, rights, strict=True) if case[0] is not None]
    matches = all(_agree(answer, result) for answer, result, _ in given)
    return matches and not all(_agree(answer, right) for answer, _, right in given)


def _agree(given: np.ndarray, wanted: object) -> bool:
    return given.size == np.size(wanted) and np.allclose(given, _numbers(wanted), rtol=1e-3, atol=1e-6)


def _numbers(answer: object) -> np.ndarray | None:
    try:
        return None if answer is None else np.asarray(answer, dtype=float).ravel()
    except (TypeError, ValueError, OverflowError):
        return None


def _shown(value: object) -> str:
    """A value on one short line, with six significant digits and without the names of NumPy's types."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return f"{value:.6g}"
    if not isinstance(value, list | tuple):
        return " ".join(reprlib.repr(value).split())
    items = [_shown(item) for item in value[:8]]
    if len(value) > 8:
        items.append(f"and {len(value) - 8} more")
    return ("[{}]" if isinstance(value, list) else "({})").format(", ".join(items))


def _fail(lines: list[str]) -> NoReturn:
    error = AssertionError("\n".join(lines))
    error._render_traceback_ = lambda: lines  # IPython shows these lines in place of a traceback through this file.
    raise error
