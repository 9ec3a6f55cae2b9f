"""Turning a student's answer into numbers: a value, a distribution, a formula, a function or a sampler."""

import copy
import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from bayesrel._checks import Array
from bayesrel.distributions import priors
from bayesrel.errors import BayesrelError
from bayesrel.symbolic.stable import compile_to_numpy
from bayesrel.widgets.student_errors import Interrupted, describe_error

Reader = Callable[[object], Array]
Arguments = tuple[Any, ...]

_QUANTILE_LEVELS = np.array([0.02, 0.15, 0.4, 0.6, 0.85, 0.98])

# Each family's parameters, from its mean m and its variance v.
_FROM_MOMENTS: dict[type, Callable[[float, float], tuple[float, ...]]] = {
    priors.Gamma: lambda m, v: (m**2 / v, m / v),
    priors.InverseGamma: lambda m, v: (m**2 / v + 2, m * (m**2 / v + 1)),
    priors.Beta: lambda m, v: (m * (m * (1 - m) / v - 1), (1 - m) * (m * (1 - m) / v - 1)),
    priors.Normal: lambda m, v: (m, np.sqrt(v)),
    priors.LogNormal: lambda m, v: (np.log(m) - np.log1p(v / m**2) / 2, np.sqrt(np.log1p(v / m**2))),
    priors.Poisson: lambda m, v: (m,),
}


class WrongKindError(Exception):
    """The answer is not the kind of thing that was asked for."""


class BlankError(Exception):
    """The answer still has `...` in it."""


def require_filled_in(answer: object) -> None:
    if isinstance(answer, Mapping):
        answer = list(answer.values())
    parts = answer if isinstance(answer, tuple | list) else [answer]
    if any(part is None or part is ... for part in parts):
        raise BlankError


def amount(size: int) -> str:
    return "one number" if size == 1 else f"{size} numbers"


def in_order(answer: object, parts: Sequence[str]) -> object:
    """Put a dict, Series or DataFrame in the order of `parts`, if those are its labels.

    A function is wrapped, so that the same is done to whatever it returns. Any other answer is left as it is.
    """
    if inspect.isfunction(answer):
        return functools.wraps(answer)(lambda *arguments: in_order(answer(*arguments), parts))
    if isinstance(answer, Mapping | pd.Series | pd.DataFrame):
        labelled = {str(label).casefold(): value for label, value in answer.items()}
        if set(labelled) == {part.casefold() for part in parts}:
            return tuple(labelled[part.casefold()] for part in parts)
    return answer


def read_numbers(answer: object) -> Array:
    """Read numbers of any type, or text such as "24%" and "3/35", alone or in a list, array, Series or dict."""
    if isinstance(answer, str):
        return np.array([_number_in(answer)])
    if isinstance(answer, Mapping | pd.Series):
        answer = [value for _, value in answer.items()]
    if isinstance(answer, tuple | list) and answer:
        return np.concatenate([read_numbers(part) for part in answer])
    try:
        return np.asarray(answer, dtype=float).ravel()
    except (TypeError, ValueError, OverflowError):
        raise WrongKindError(f"The answer should be made of numbers, and this is a {type(answer).__name__}.") from None


def _number_in(text: str) -> float:
    bare = text.strip()
    above, slash, below = bare.removesuffix("%").partition("/")
    try:
        number = float(above) / float(below) if slash else float(above)
    except (ValueError, ZeroDivisionError):
        raise WrongKindError(f"The answer should be a number, such as 0.24, 24% or 3/35, and not {text!r}.") from None
    return number / 100 if bare.endswith("%") else number


def read_distribution(family: type | None = None) -> Reader:
    """Read a distribution from SciPy or from this library, such as a prior, a posterior or a prediction.

    Parameters
    ----------
    family : {Gamma, InverseGamma, Beta, Normal, LogNormal, Poisson}, optional
        With a family, the student may also give its parameters, in the library's order. Every answer is then read as
        those parameters, so the exercise can name them as its `parts`. Without a family, two distributions count as
        equal if they have the same quantiles.
    """
    if family is None:
        return _read_quantiles
    from_moments = _FROM_MOMENTS[family]

    def read(answer: Any) -> Array:
        if isinstance(answer, family):
            return read_numbers([getattr(answer, field.name) for field in fields(answer)])  # type: ignore[arg-type]
        if not hasattr(answer, "cdf"):
            return read_numbers(answer)

        # The one member of the family with this mean and variance must have the same quantiles too.
        quantiles = _read_quantiles(answer)
        distribution = _with_quantiles(answer)
        try:
            with np.errstate(all="ignore"):
                parameters = from_moments(distribution.mean(), distribution.var())
            if np.allclose(_read_quantiles(family(*parameters)), quantiles, rtol=0.01, atol=0):
                return np.array(parameters, dtype=float)
        except (BayesrelError, ArithmeticError):
            pass
        raise WrongKindError(f"The answer is a {family.__name__} distribution, and this does not look like one.")

    return read


def _with_quantiles(distribution: Any) -> Any:
    """SciPy's newer distributions call their quantile function `icdf`, where all the others say `ppf`."""
    return priors.ScipyPrior(distribution) if hasattr(distribution, "icdf") else distribution


def _read_quantiles(answer: object) -> Array:
    """Some quantiles, and the cdf at each, which tells apart two distributions of counts that share their quantiles."""
    try:
        distribution = _with_quantiles(answer)
        quantiles = distribution.ppf(_QUANTILE_LEVELS)
        numbers = read_numbers([quantiles, distribution.cdf(quantiles)])
    except (AttributeError, TypeError, ValueError, BayesrelError):
        raise WrongKindError(
            "Give one proper distribution with its numbers filled in, such as br.Gamma(2, 10) or one from scipy.stats."
        ) from None
    if np.isnan(numbers).any():
        raise WrongKindError("The quantiles of your distribution are nan. Are its parameters allowed?")
    return numbers


def read_formula(*names: str, at: Array | None = None) -> Reader:
    """Formulas count as equal if they agree at a handful of points, however they are written.

    `at` has a row of values for each name, for a formula that is not defined at the usual points.
    """
    rows = np.random.default_rng(0).uniform(0.3, 2.5, (len(names), 8)) if at is None else at
    points = dict(zip(names, rows, strict=True))

    def read(answer: object) -> Array:
        if not isinstance(answer, sp.Expr):
            raise WrongKindError(f"The answer should be a SymPy expression in {', '.join(names)}.")
        symbols = sorted(answer.free_symbols, key=str)
        if strangers := [str(symbol) for symbol in symbols if str(symbol) not in names]:
            raise WrongKindError(f"The answer should hold only {', '.join(names)}, and this has {strangers[0]}.")
        try:
            with np.errstate(all="ignore"):
                formula = compile_to_numpy(symbols, [answer.doit()])
                values = formula(*(points[str(symbol)] for symbol in symbols))[0]
                return np.asarray(values + np.zeros(rows.shape[1]), dtype=float)
        except Exception as error:  # SymPy has many ways to refuse, and each is a finding to report.
            raise WrongKindError(f"Your formula could not be turned into numbers: {error}") from None

    return read


def read_log_density(points: Sequence[float | Arguments]) -> Reader:
    """Log densities count as equal if they differ by a constant. A point is one number, or a tuple of arguments."""

    def read(answer: object) -> Array:
        values = []
        for point in points:
            value = _flattened(result_of(answer, point if isinstance(point, tuple) else (point,)))
            if value.size != 1:
                raise WrongKindError(
                    f"Your function should return one number, and it returned {amount(value.size)}. "
                    "Is there an array whose terms should be added up?"
                )
            values.append(value.item())
        with np.errstate(invalid="ignore"):
            return np.array(values) - values[0]

    return read


def read_function(
    cases: Callable[[], Sequence[Arguments]], sizes: Sequence[int] | None = None, returns: Reader | None = None
) -> Reader:
    """Functions count as equal if they agree on these arguments.

    `sizes` has how many numbers each call must return. `returns` reads each result, if that need not be plain numbers:
    with `returns=read_distribution(Gamma)`, the function may return a Gamma distribution or its shape and rate.
    """
    read_result = returns or _flattened

    def read(answer: object) -> Array:
        results = [read_result(result_of(answer, arguments)) for arguments in cases()]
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
        result = result_of(answer, (*arguments(), np.random.default_rng(0)))
        if isinstance(result, Mapping):
            result = list(result.values())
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


def result_of(function: Any, arguments: Arguments) -> object:
    """What the student's function returns. It gets copies, so that it cannot spoil the inputs of a later call."""
    if not callable(function) or isinstance(function, sp.Basic):
        raise WrongKindError("Pass the function itself, without calling it.")
    try:
        with np.errstate(all="ignore"):
            result = function(*copy.deepcopy(arguments))
    except KeyboardInterrupt as interrupt:
        raise Interrupted(interrupt, function) from None
    except Exception as error:  # It is the student's code, so any error is a finding to report.
        if isinstance(error, TypeError | AttributeError) and _has_blank(function):
            raise BlankError from None
        raise WrongKindError(describe_error(error, function, arguments)) from None
    if result is None and not _has_blank(function):
        raise WrongKindError("Your function returned nothing. Does it end with a return statement?")
    require_filled_in(result)
    return result


def _has_blank(function: Callable[..., object]) -> bool:
    code = getattr(inspect.unwrap(function), "__code__", None)
    return any(constant is ... for constant in getattr(code, "co_consts", ()))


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
