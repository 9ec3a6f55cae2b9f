"""An instructor's exercise. We look at the right answer to see how to read a student's, and judge as the lessons do."""

import copy
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from bayesrel._checks import Array, non_negative, number
from bayesrel.errors import BayesrelError
from bayesrel.widgets import judging
from bayesrel.widgets.answers import (
    BlankError,
    Reader,
    WrongKindError,
    amount,
    read_distribution,
    read_formula,
    read_function,
    read_numbers,
    require_filled_in,
    result_of,
)

# People round the numbers that they type, but nobody rounds a function or a formula.
_RTOL_IF_ROUNDED = 0.01
_RTOL_IF_EXACT = 1e-6
_RIGHT = "The right answer"


class Exercise:
    """An exercise of your own, for `check` and `check_solution`. It never counts towards the course's progress.

    Parameters
    ----------
    answer : number, list or dict of numbers, distribution, SymPy expression or function
        The right answer. If the student is to write a function, give yours, and some `inputs`. Without `inputs`, a
        function takes no arguments and returns the right answer. It runs only once, at the first check.
    hint : str
        What to say to a wrong answer that is none of the slips.
    praise : str
        What to add to "Correct."
    slips : list of (wrong answer, str)
        The mistakes that you expect, each with its own hint. Write them as you wrote `answer`.
    inputs : list, optional
        Where to compare two functions. Each entry is one argument, or a tuple of them. For a formula, each entry is a
        dict with a value for every symbol, and by default we try values between 0.3 and 2.5.
    rtol, atol : float, optional
        The relative and absolute tolerances, as in `numpy.allclose`. By default a number or a distribution may be 1%
        out, and a function or a formula one part in a million. Give `rtol=0` for a count that must be exact, and an
        `atol` if a right answer is 0.

    Notes
    -----
    A student may write 0.24 as "24%" or "6/25", so give a probability and never a percentage. If the answer is a dict,
    the feedback names the parts that are wrong. Two distributions agree if their quantiles do, whether they come from
    this library or from SciPy. Hints and praise are shown as plain text.

    Examples
    --------
    >>> import bayesrel as br
    >>> mtbf = br.widgets.Exercise(1200 / 8, slips=[(8 / 1200, "That's the failure rate.")])
    >>> br.widgets.check(mtbf, 0.00667)
    Not yet. That's the failure rate.
    >>> br.widgets.check(mtbf, 150)
    Correct.

    Here the student writes a function, and then a formula.

    >>> rate = br.widgets.Exercise(lambda failures, hours: failures / hours, inputs=[(8, 1200), (3, 50)])
    >>> br.widgets.check(rate, lambda n, t: n / t)
    Correct.
    >>> import sympy as sp
    >>> a, b, t = sp.symbols("a b t")
    >>> intensity = br.widgets.Exercise(a * b * sp.exp(-b * t), hint="Differentiate m(t).")
    >>> br.widgets.check(intensity, a * sp.exp(-b * t))
    Not yet. Differentiate m(t).
    """

    def __init__(
        self,
        answer: object,
        *,
        hint: str = "Have another look at the question.",
        praise: str = "",
        slips: Iterable[tuple[object, str]] = (),
        inputs: Iterable[object] | None = None,
        rtol: float | None = None,
        atol: float = 0.0,
    ) -> None:
        self._answer = answer
        self._hint = _words(hint, "hint")
        self._praise = _words(praise, "praise")
        self._slips = _pairs(slips)
        self._inputs = None if inputs is None else _listed_inputs(inputs)
        self._rtol = None if rtol is None else non_negative(rtol, "rtol")
        self._atol = non_negative(atol, "atol")

        # Mistakes are best found now, but a module of slow answers should still be quick to import.
        if not self._is_computed_later(answer):
            _ = self.judge

    def _is_computed_later(self, answer: object) -> bool:
        if self._inputs is not None or not _is_function(answer):
            return False
        try:
            inspect.signature(answer).bind()  # type: ignore[arg-type]
        except (TypeError, ValueError):
            raise BayesrelError(
                "This answer is a function with arguments, so the exercise needs some inputs to try it on, "
                "such as inputs=[(8, 1200), (3, 50)]."
            ) from None
        return True

    def _computed(self, answer: Any, name: str) -> object:
        with _blaming(name):
            return result_of(answer, ()) if self._is_computed_later(answer) else answer

    @cached_property
    def judge(self) -> judging.Exercise:
        """The same exercise in the lessons' form, once we have seen that its answer and its slips can be used."""
        names = [f"The slip with the hint {hint!r}" for _, hint in self._slips]
        right = self._computed(self._answer, _RIGHT)
        wrongs = [self._computed(wrong, name) for (wrong, _), name in zip(self._slips, names, strict=True)]
        with _blaming(_RIGHT):
            read, parts = _way_to_read(right, wrongs, self._inputs)

        usual_rtol = _RTOL_IF_EXACT if _is_formula(right) or _is_function(right) else _RTOL_IF_ROUNDED
        judge = judging.Exercise(
            _returning(right),
            self._praise,
            self._hint,
            [(_returning(wrong), hint) for wrong, (_, hint) in zip(wrongs, self._slips, strict=True)],
            read=read,
            relative=usual_rtol if self._rtol is None else self._rtol,
            absolute=self._atol,
            parts=parts,
        )
        _require_distinct_answers(judge, names)
        return judge


def _way_to_read(right: Any, wrongs: list[object], inputs: list[Any] | None) -> tuple[Reader | None, list[str]]:
    """The reader that suits the right answer, and the names of the answer's parts."""
    if _is_formula(right):
        formulas: list[Any] = [formula for formula in (right, *wrongs) if _is_formula(formula)]
        names = sorted({str(symbol) for formula in formulas for symbol in formula.free_symbols})
        return read_formula(*names, at=None if inputs is None else _symbol_values(names, inputs)), []
    if inputs is None:
        return _reader_of_value(right), _labels(right)
    if not _is_function(right):
        raise WrongKindError("It is neither a function nor a formula, so leave out the inputs.")

    cases = [case if isinstance(case, tuple) else (case,) for case in inputs]
    results = [result_of(right, case) for case in cases]
    returns = _reader_of_value(results[0])
    sizes = [(returns or read_numbers)(result).size for result in results]
    return read_function(lambda: cases, sizes, returns), _labels(results[0])


def _reader_of_value(value: object) -> Reader | None:
    """Numbers need no special reader."""
    if _holds_text(value):
        raise WrongKindError("It is text, and we can check only numbers, distributions, formulas and functions.")
    return read_distribution() if hasattr(value, "cdf") else None


def _require_distinct_answers(judge: judging.Exercise, slip_names: Sequence[str]) -> None:
    """A slip's hint could never be shown if the slip passed for the right answer, or for an earlier slip."""
    right = _usable_numbers(judge, judge.right, _RIGHT)
    earlier = {_RIGHT: right}
    for (wrong, _), name in zip(judge.slips, slip_names, strict=True):
        numbers = _usable_numbers(judge, wrong, name)
        if numbers.size != right.size:
            raise BayesrelError(f"{name} gives {amount(numbers.size)}, but the right answer gives {right.size}.")
        for other_name, other in earlier.items():
            if judge.same(numbers, other):
                raise BayesrelError(
                    f"{name} can't be told from {other_name.replace('The', 'the', 1)}. "
                    "Choose numbers or inputs for which they differ, or a smaller tolerance."
                )
        earlier[name] = numbers


def _usable_numbers(judge: judging.Exercise, answer: Callable[[], object], name: str) -> Array:
    with _blaming(name):
        value = answer()
        require_filled_in(value)
        numbers = judge.numbers_of(answer)
        if not numbers.size:
            raise WrongKindError("It is empty.")
        if np.isnan(numbers).any():
            advice = ' Give inputs at which it is defined, such as inputs=[{"p": 0.2}, {"p": 0.7}].'
            raise WrongKindError(f"It gives NaN, which no answer can equal.{advice if _is_formula(value) else ''}")
    return numbers


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """What would be a finding about a student's answer is an error in the instructor's."""
    try:
        yield
    except BlankError:
        raise BayesrelError(f"{name} can't be used. It has None or ... in it.") from None
    except WrongKindError as error:
        raise BayesrelError(f"{name} can't be used. {error}") from None


def _words(text: object, name: str) -> str:
    if not isinstance(text, str):
        raise BayesrelError(f"{name} must be text, but it is {text!r}.")
    return " ".join(text.split())


def _pairs(slips: Any) -> list[tuple[object, str]]:
    pairs = list(slips) if isinstance(slips, Iterable) else [slips]
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[1], str) for pair in pairs):
        raise BayesrelError('slips must be a list of (wrong answer, hint) pairs, such as [(0.5, "That is the rate.")].')
    return [(wrong, _words(hint, "hint")) for wrong, hint in pairs]


def _listed_inputs(inputs: object) -> list[Any]:
    """A copy, since a notebook may go on to change the arrays in them."""
    listed = list(inputs) if isinstance(inputs, Iterable) and not isinstance(inputs, str | Mapping) else []
    if not listed:
        raise BayesrelError(f"inputs must be a list with at least one entry, but it is {inputs!r}.")
    return copy.deepcopy(listed)


def _symbol_values(names: Sequence[str], inputs: list[Any]) -> Array:
    """A row for each symbol, and a column for each input. A symbol may be given as itself or by its name."""
    columns = []
    for case in inputs:
        values = {str(symbol): value for symbol, value in case.items()} if isinstance(case, Mapping) else {}
        if not set(names) <= set(values):
            raise BayesrelError(f"Each input must be a dict with values for {', '.join(names)}, but one is {case!r}.")
        columns.append([number(values[name], name) for name in names])
    return np.transpose(columns)


def _returning(value: object) -> Callable[[], object]:
    return lambda: value


def _is_formula(answer: object) -> bool:
    return isinstance(answer, sp.Expr) and bool(answer.free_symbols)


def _is_function(answer: object) -> bool:
    """SymPy's objects and SciPy's families of distributions can be called too."""
    return callable(answer) and not isinstance(answer, sp.Basic) and not hasattr(answer, "cdf")


def _labels(value: object) -> list[str]:
    labels = list(value.keys()) if isinstance(value, Mapping | pd.Series) else []
    return labels if all(isinstance(label, str) for label in labels) else []


def _holds_text(value: object) -> bool:
    if isinstance(value, Mapping):
        value = list(value.values())
    return any(map(_holds_text, value)) if isinstance(value, tuple | list) else isinstance(value, str)
