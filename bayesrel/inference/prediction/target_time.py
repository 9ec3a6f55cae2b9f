"""How long until the intensity is low enough."""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from scipy import special

from bayesrel._arrays import slices
from bayesrel._checks import Array
from bayesrel.inference.poisson.nodes import Nodes

# Waits are searched from far shorter than the record to as long as a float allows, in multiples of its length.
SEARCHED_WAITS = np.concatenate(
    [np.geomspace(1e-6, 1e-2, 5), np.geomspace(2e-2, 1e3, 60), np.geomspace(1e4, 1e250, 30)]
)
# Rough chances only say where to look. Any within this of the level is confirmed with the accurate one.
_MARGIN = 0.05


class TargetTimes:
    """When the chance of meeting a target reaches a level. `rough` approximates that chance at each of the `waits`."""

    def __init__(self, chance_after: Callable[[float], float], waits: Array, rough: Array, level: float) -> None:
        self._chance, self._waits, self._rough, self._level = cache(chance_after), waits, rough, level

    @cached_property
    def first(self) -> float:
        waits, rough = self._waits, self._rough
        if self._met(0.0):
            return 0.0
        for index in np.flatnonzero(rough >= self._level - _MARGIN):
            wait = waits[index]
            if not self._met(wait):
                if not (0 < index < waits.size - 1 and rough[index - 1] < rough[index] > rough[index + 1]):
                    continue
                if not self._met(wait := self._summit(waits[index - 1], waits[index + 1])):  # It may pass briefly.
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


def rough_chances(nodes: Nodes, times: Array, target_rate: float) -> Array:
    """P(intensity <= target) on the posterior's own nodes, with no refinement."""
    target, (points, log_weights) = nodes.target, nodes.base
    params, chances = target.params(points), []
    log_scale = target.log_mean_scale(params)
    for part in slices(times.size, log_weights.size):
        with np.errstate(all="ignore"):
            headroom = target_rate * np.exp(-target.curves.log_intensity(times[part, None], params) - log_scale)
            met = special.gammainc(target.shape, target.shape * headroom) if target.scale else headroom >= 1
        chances.append(np.nan_to_num(np.asarray(met, dtype=float)) @ np.exp(log_weights))
    return np.concatenate(chances)
