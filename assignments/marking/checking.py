"""The hidden tests' comparisons. Marking puts this file beside each submission, so it holds no answer."""

from collections.abc import Callable

import numpy as np


def check_number(answer: object, right: float, within: float) -> None:
    """Pass if the answer is one number, no further than `within` from the right one."""
    given = _numbers(answer)
    if given.size != 1 or not abs(given.item() - right) <= within:
        raise AssertionError(f"For your record the answer is {right:.5g}, to within {within:.2g}. You gave {answer}.")
    print(f"Right: for your record the answer is {right:.5g}.")


def check_function(function: Callable[..., object], cases: list[tuple[tuple, object]]) -> None:
    """Pass if the function is right to 0.1% in every case. An argument that is a list is passed as an array."""
    for arguments, right in cases:
        answer = function(*(np.array(value) if isinstance(value, list) else value for value in arguments))
        given, wanted = _numbers(answer), _numbers(right)
        if given.shape != wanted.shape or not np.allclose(given, wanted, rtol=1e-3, atol=1e-6):
            raise AssertionError(f"For the arguments {arguments} the answer is {right}. You gave {answer}.")
    print(f"Right in all {len(cases)} hidden cases.")


def _numbers(answer: object) -> np.ndarray:
    try:
        return np.asarray(answer, dtype=float).ravel()
    except (TypeError, ValueError):
        raise AssertionError(f"The answer should be made of numbers. You gave {answer!r}.") from None
