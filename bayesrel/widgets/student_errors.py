"""What to say when a student's function fails or is interrupted: their own line, and advice that fits the cause."""

import inspect
import re
import traceback
from collections.abc import Callable, Sequence

# The first entry that fits gives the advice. Each has a kind of error, and a pattern for the error's message.
_ADVICE: list[tuple[type[Exception], str, str]] = [
    (NameError, "", "Check the spelling, and run the cell that defines that name."),
    (IndexError, "out of", "Python counts from 0, so the last of n items has the index n - 1."),
    (IndexError, "integer", "An index must be a whole number."),
    (ZeroDivisionError, "", "Something that it divides by was 0 for one of the inputs that the check tried."),
    (OverflowError, "", "A number grew too large. Work with logarithms."),
    (TypeError, r"for \^|bitwise_xor", "In Python a power is written x**2, and not x^2."),
    (
        TypeError,
        r"\b(Symbol|Add|Mul|Pow|Float|Relational)\b|convert expression",
        "Is a SymPy symbol standing where a number is needed?",
    ),
    (TypeError, "not callable", "Is a * missing before a bracket, or has a variable taken the name of a function?"),
    (TypeError, "'(builtin_function_or_method|method|function)'", "Is a function missing the brackets that call it?"),
    (TypeError, "NoneType", "Something is None. Does each of your functions end with a return statement?"),
    (TypeError, "as an integer|indices must be", "A count or an index must be a whole number. Use int(...) or //."),
    (
        TypeError,
        "operand.*'(list|tuple)'|multiply sequence|only concatenate (list|tuple)",
        "Arithmetic does not work on a list. Turn it into an array with np.array(...).",
    ),
    (TypeError, "arrays can be converted", "That needs one number, and got an array. Use np.log, not math.log, say."),
]


class Interrupted(KeyboardInterrupt):
    """The student stopped a check. This stops a Run All as any interrupt does, but Jupyter shows no traceback."""

    def __init__(self, interrupt: KeyboardInterrupt, function: Callable[..., object]) -> None:
        super().__init__(
            f"Not yet. You interrupted your function{_place(interrupt, function)}. "
            "If it was in a loop that never ends, check that each pass brings the loop nearer to stopping."
        )

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


def describe_error(error: Exception, function: Callable[..., object], arguments: Sequence[object]) -> str:
    """The error in plain words, with the student's own line in place of a traceback through the check."""
    if isinstance(error, TypeError) and not _takes(function, arguments):
        count = len(arguments)
        return f"The check calls your function with the {count} argument(s) of the question, and it takes others."
    message = str(error).rstrip(".")
    advice = (words for kind, pattern, words in _ADVICE if isinstance(error, kind) and re.search(pattern, message))
    return f"{where_it_stopped(error, function)} {next(advice, '')}".strip()


def where_it_stopped(error: Exception, function: Callable[..., object]) -> str:
    """A sentence with the error, and the line of the function's own file that raised it."""
    return f"Your function stopped{_place(error, function)} with this {type(error).__name__}: {str(error).rstrip('.')}."


def _takes(function: Callable[..., object], arguments: Sequence[object]) -> bool:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        return False
    except ValueError:  # Some built-in functions have no signature to ask.
        pass
    return True


def _place(error: BaseException, function: Callable[..., object]) -> str:
    """The last line of the student's own cell that was running, as words to put in a sentence."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    own_file = getattr(code, "co_filename", None)
    frames = traceback.extract_tb(error.__traceback__)
    own_lines = [frame.line for frame in frames if frame.filename == own_file and frame.line]
    return f" at the line `{own_lines[-1]}`" if own_lines else ""
