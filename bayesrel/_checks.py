"""Argument checks that every part shares, so that bad input is named the same way everywhere."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.errors import BayesrelError

Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.SeedSequence | None


def number(value: Any, name: str, *, infinite: bool = False, error: type[BayesrelError] = BayesrelError) -> float:
    """One real number; infinity only where it is allowed."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_real_constant = getattr(value, "is_number", False) and value.is_extended_real  # SymPy's 1/3, pi, oo
    if isinstance(value, bool) or not (isinstance(value, Real) or is_real_constant):
        raise error(f"{name} must be one number, but it is {_brief(value)}.")
    result = float(value)
    if math.isnan(result) or (math.isinf(result) and not infinite):
        raise error(f"{name} must be a {'' if infinite else 'finite '}number, but it is {result}.")
    return result


def positive(value: Any, name: str, *, infinite: bool = False, error: type[BayesrelError] = BayesrelError) -> float:
    result = number(value, name, infinite=infinite, error=error)
    if result <= 0:
        raise error(f"{name} must be above 0, but it is {result:g}.")
    return result


def non_negative(value: Any, name: str) -> float:
    result = number(value, name)
    if result < 0:
        raise BayesrelError(f"{name} cannot be negative, but it is {result:g}.")
    return result


def moment(value: Any, name: str, *, infinite: bool = False) -> float:
    """A time on the clock that starts with testing."""
    time = number(value, name, infinite=infinite)
    if time < 0:
        raise BayesrelError(f"{name} counts from the start of testing, so it cannot be {time:g}.")
    return time


def times_from_start(values: Any, name: str) -> Array:
    """An array of such times."""
    times = numbers(values, name)
    moment(times.min(initial=0), name, infinite=True)
    return times


def inner_probability(value: Any, name: str) -> float:
    result = number(value, name)
    if not 0 < result < 1:
        raise BayesrelError(f"{name} must lie strictly between 0 and 1, but it is {result:g}. Write 90% as 0.9.")
    return result


def whole(value: Any, name: str, minimum: int = 0) -> int:
    result = number(value, name)
    if result != int(result) or result < minimum:
        raise BayesrelError(f"{name} must be a whole number of at least {minimum}, but it is {result:g}.")
    return int(result)


def numbers(values: Any, name: str) -> Array:
    """An array of any shape without NaN."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise BayesrelError(f"{name} must be a number or an array of numbers, but it is {_brief(values)}.") from None
    if np.isnan(array).any():
        raise BayesrelError(f"{name} must not be NaN or None.")
    return array


def probabilities(values: Any, name: str) -> Array:
    array = numbers(values, name)
    outside = array[(array < 0) | (array > 1)]
    if outside.size:
        raise BayesrelError(f"{name} must lie between 0 and 1, but it is {outside[0]:g}. Write 90% as 0.9.")
    return array


def generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise BayesrelError(
            f"seed must be a whole number from 0 up, or a NumPy Generator, but it is {_brief(seed)}."
        ) from None


def _brief(value: Any) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."
