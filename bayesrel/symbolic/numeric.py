"""The functions that compiled formulas call, beyond those of NumPy and SciPy."""

from typing import Any

import numpy as np


def log_abs_difference(a: Any, b: Any) -> Any:
    """ln |e^a - e^b|."""
    gap = np.abs(a - b)
    return np.maximum(a, b) + np.where(gap < 1, np.log(-np.expm1(-gap)), np.log1p(-np.exp(-gap)))


def log_unless_cancelled(value: Any, size: Any) -> Any:
    """ln |value|, or NaN if it is what rounding left of much larger terms."""
    return np.where(np.abs(value) < 1e-8 * size, np.nan, np.log(np.abs(value)))


def nothing(value: Any) -> Any:
    """Adds nothing, but passes a NaN on."""
    return np.where(np.isnan(value), np.nan, 0.0)
