"""Turning a student's answer into numbers: a value, a formula, a function or a sampler."""

import copy
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from bayesrel._checks import Array
from bayesrel.symbolic.stable import compile_to_numpy

Reader = Callable[[object], Array]
Arguments = tuple[Any, ...]

_ADVICE = {
    NameError: "Check the spelling, and run the cell that defines that name.",
    IndexError: "Python counts from 0, so the last of n items has the index n - 1.",
    ZeroDivisionError: "Something that it divides by was 0 for one of the inputs that the check tried.",
    OverflowError: "A number grew too large. Work with logarithms.",
}


class WrongKindError(Exception):
    """The answer is not the kind of thing that was asked for."""


class BlankError(Exception):
    """The answer still has `...` in it."""


def require_filled_in(answer: object) -> None:
    parts = answer if isinstance(answer, tuple | list) else [answer]
    if any(part is None or part is ... for part in parts):
        raise BlankError


def amount(size: int) -> str:
    return "one number" if size == 1 else f"{size} numbers"


def read_numbers(answer: object) -> Array:
    try:
        if isinstance(answer, str):
            raise TypeError
        return np.asarray(answer, dtype=float).ravel()
    except (TypeError, ValueError):
        raise WrongKindError(f"The answer should be made of numbers, and this is a {type(answer).__name__}.") from None


def read_formula(*names: str) -> Reader:
    """Formulas count as equal if they agree at a handful of points, however they are written."""

    def read(answer: object) -> Array:
        if not isinstance(answer, sp.Expr):
            raise WrongKindError(f"The answer should be a SymPy expression in {', '.join(names)}.")
        symbols = sorted(answer.free_symbols, key=str)
        if strangers := [str(symbol) for symbol in symbols if str(symbol) not in names]:
            raise WrongKindError(f"The answer should hold only {', '.join(names)}, and this has {strangers[0]}.")
        points = dict(zip(names, np.random.default_rng(0).uniform(0.3, 2.5, (len(names), 8)), strict=True))
        try:
            with np.errstate(all="ignore"):
                formula = compile_to_numpy(symbols, [answer.doit()])
                return np.asarray(formula(*(points[str(symbol)] for symbol in symbols))[0] + np.zeros(8), dtype=float)
        except Exception as error:  # SymPy has many ways to refuse, and each is a finding to report.
            raise WrongKindError(f"Your formula could not be turned into numbers: {error}") from None

    return read


def read_log_density(points: Sequence[float | Arguments]) -> Reader:
    """Log densities count as equal if they differ by a constant. A point is one number, or a tuple of arguments."""

    def read(answer: object) -> Array:
        values = []
        for point in points:
            value = _flattened(_called(answer, point if isinstance(point, tuple) else (point,)))
            if value.size != 1:
                raise WrongKindError(
                    f"Your function should return one number, and it returned {amount(value.size)}. "
                    "Is there an array whose terms should be added up?"
                )
            values.append(value.item())
        with np.errstate(invalid="ignore"):
            return np.array(values) - values[0]

    return read


def read_function(cases: Callable[[], Sequence[Arguments]], sizes: Sequence[int] | None = None) -> Reader:
    """Functions count as equal if they agree on these arguments. `sizes` has how many numbers each call must return."""

    def read(answer: object) -> Array:
        results = [_flattened(_called(answer, arguments)) for arguments in cases()]
        for result, size in zip(results, sizes or (), strict=False):
            if result.size != size:
                raise WrongKindError(
                    f"On one of the check's inputs your function should return {amount(size)}, "
                    f"and it returned {amount(result.size)}."
                )
        return np.concatenate(results)

    return read


def read_draws(arguments: Callable[[], Arguments], variables: int = 1) -> Reader:
    """The draws of a sampler, with a column for each variable. It is called with a generator as its last argument."""

    def read(answer: object) -> Array:
        result = _called(answer, (*arguments(), np.random.default_rng(0)))
        try:
            draws = np.asarray(result, dtype=float)
        except (TypeError, ValueError):
            raise WrongKindError("Your sampler should return its draws as an array of numbers.") from None
        shape = draws.shape
        if draws.ndim == 1:
            draws = draws[:, None]
        if draws.ndim == 2 and draws.shape[0] == variables:
            draws = draws.T
        if draws.ndim != 2 or draws.shape[1] != variables:
            raise WrongKindError(
                f"Your sampler should return a row for each draw, with {amount(variables)} in it. "
                f"It returned an array of shape {shape}."
            )
        return draws

    return read


def _called(function: object, arguments: Arguments) -> object:
    """What the student's function returns. It gets copies, so that it cannot spoil the inputs of a later call."""
    if not callable(function) or isinstance(function, sp.Basic):
        raise WrongKindError("Pass the function itself, without calling it.")
    try:
        with np.errstate(all="ignore"):
            result = function(*copy.deepcopy(arguments))
    except Exception as error:  # It is the student's code, so any error is a finding to report.
        if isinstance(error, TypeError | AttributeError) and _has_blank(function):
            raise BlankError from None
        raise WrongKindError(_described(error, function, len(arguments))) from None
    if result is None and not _has_blank(function):
        raise WrongKindError("Your function returned nothing. Does it end with a return statement?")
    require_filled_in(result)
    return result


def _has_blank(function: object) -> bool:
    return any(constant is ... for constant in getattr(getattr(function, "__code__", None), "co_consts", ()))


def _described(error: Exception, function: object, arguments: int) -> str:
    """The error in plain words, with the student's own line in place of a traceback through the check."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    if not frames and isinstance(error, TypeError):
        return f"The check calls your function with the {arguments} argument(s) of the question, and it takes others."
    own_file = getattr(getattr(function, "__code__", None), "co_filename", None)
    own_lines = [frame.line for frame in frames if frame.filename == own_file and frame.line]
    place = f" at the line `{own_lines[-1]}`" if own_lines else ""
    advice = next((words for kind, words in _ADVICE.items() if isinstance(error, kind)), "")
    if isinstance(error, TypeError):
        advice = "Is a SymPy symbol, a list or a ... standing where a number is needed?"
    return f"Your function stopped{place} with this {type(error).__name__}: {str(error).rstrip('.')}. {advice}".strip()


def _flattened(result: object) -> Array:
    """A function may return several arrays of different shapes."""
    if isinstance(result, tuple | list) and result:
        return np.concatenate([_flattened(part) for part in result])
    require_filled_in(result)
    try:
        return read_numbers(result)
    except WrongKindError:
        symbolic = " Is a SymPy symbol standing where a number is needed?" if isinstance(result, sp.Basic) else ""
        raise WrongKindError(
            f"Your function should return numbers, and it returned a {type(result).__name__}.{symbolic}"
        ) from None
