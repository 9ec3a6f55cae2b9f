"""The values that a parameter may take."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, numbers
from bayesrel.errors import BayesrelError


@dataclass(frozen=True)
class Range:
    """From `lower` to `upper`, finite, and with both limits allowed unless the lower one is `open`."""

    lower: float = -math.inf
    upper: float = math.inf
    open: bool = False
    whole: bool = False

    def __str__(self) -> str:
        if self.whole:
            return f"a whole number of at least {self.lower:g}"
        if self.open:
            return f"above {self.lower:g}" + (f" and at most {self.upper:g}" if self.upper < math.inf else "")
        if self.upper < math.inf:
            return f"between {self.lower:g} and {self.upper:g}"
        return f"{self.lower:g} or more" if self.lower > -math.inf else "finite"

    def holds(self, values: Array) -> bool:
        """Whether every one of the values is allowed."""
        return bool(self._allows(values).all())

    def require(self, name: str, value: ArrayLike) -> Array:
        """The value as an array, or an error that names the parameter."""
        values = numbers(value, name)
        wrong = values[~self._allows(values)]
        if wrong.size:
            wanted = self if np.isfinite(wrong[0]) else "finite"
            raise BayesrelError(f"{name} must be {wanted} in this model, but it is {wrong[0]:g}.")
        return values

    def _allows(self, values: Array) -> Array:
        above = values > self.lower if self.open else values >= self.lower
        allowed = above & (values <= self.upper) & np.isfinite(values)
        return allowed & (values == np.round(values)) if self.whole else allowed


REAL = Range()
POSITIVE = Range(0, open=True)
NOT_NEGATIVE = Range(0)
WHOLE = Range(0, whole=True)
CHANCE = Range(0, 1)
FRACTION = Range(0, 1, open=True)
