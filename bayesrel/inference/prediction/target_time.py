"""How long until the intensity is low enough."""

import math
from functools import cached_property

import numpy as np

from bayesrel.inference.prediction.base import Predictive

# Waits are searched from far shorter than the record to as long as a float allows, in multiples of its length.
SEARCHED_WAITS = np.concatenate(
    [np.geomspace(1e-6, 1e-2, 5), np.geomspace(2e-2, 1e3, 60), np.geomspace(1e4, 1e250, 30)]
)
# Rough chances only say where to look. Any within this of the level is confirmed with the accurate one.
_MARGIN = 0.05


class TargetTimes:
    """When the chance that the intensity is at most `target` reaches `level`: a scan, then Brent's (1973) method."""

    def __init__(self, predictive: Predictive, target: float, level: float) -> None:
        self.goal = target, level
        self._predictive, self._target, self._level = predictive, target, level
        self._waits = predictive.span * SEARCHED_WAITS
        self._rough = predictive.rough_target_chances(self._waits, target)
        self._chances: dict[float, float] = {}

    @cached_property
    def first(self) -> float:
        """The wait after which the chance first reaches the level."""
        waits, rough = self._waits, self._rough
        if self._met(0.0):
            return 0.0
        for index in np.flatnonzero(rough >= self._level - _MARGIN):
            wait = waits[index]
            if not self._met(wait):
                is_peak = 0 < index < waits.size - 1 and rough[index - 1] < rough[index] > rough[index + 1]
                if not (is_peak and self._predictive.smooth):
                    continue
                wait = self._summit(waits[index - 1], waits[index + 1])  # It may pass briefly.
                if not self._met(wait):
                    continue
            while index > 0 and self._met(waits[index - 1]):
                index -= 1
                wait = waits[index]
            return self._crossing(waits[index - 1] if index else waits[0] * 1e-12, wait)
        return math.inf

    @cached_property
    def lasting(self) -> float:
        """The wait after which the chance never again falls below the level."""
        waits = self._waits
        for index in np.flatnonzero((self._rough < self._level + _MARGIN) & (waits > self.first))[::-1]:
            if not self._met(waits[index]):
                while index + 1 < waits.size and not self._met(waits[index + 1]):
                    index += 1
                return self._crossing(*waits[index : index + 2]) if index + 1 < waits.size else math.inf
        return self.first

    def _chance(self, wait: float) -> float:
        if wait not in self._chances:
            self._chances[wait] = self._predictive.target_chance(wait, self._target)
        return self._chances[wait]

    def _met(self, wait: float) -> bool:
        return self._chance(wait) >= self._level

    def _crossing(self, short: float, enough: float) -> float:
        from scipy.optimize import brentq  # Slow to import, and a fit alone never needs it.

        if self._met(short):
            return 0.0
        ends = {math.log(wait): wait for wait in (short, enough)}  # So that rounding cannot move them.
        return math.exp(brentq(lambda u: self._chance(ends.get(u) or math.exp(u)) - self._level, *ends, xtol=1e-9))

    def _summit(self, low: float, high: float) -> float:
        from scipy.optimize import minimize_scalar

        return math.exp(minimize_scalar(lambda u: -self._chance(math.exp(u)), bounds=np.log([low, high])).x)
