"""Singpurwalla and Soyer's model, in which each gap is a random power of the one before."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from scipy import special

from bayesrel._checks import Array, positive
from bayesrel.data.records import Record
from bayesrel.inference.history.dynamics import Dynamics
from bayesrel.inference.history.moves import Move, MoveSampler
from bayesrel.inference.history.sampler import GapSampler
from bayesrel.inference.history.seen import Seen
from bayesrel.models.base import PriorLike
from bayesrel.models.gap_simulation import simulate_gaps
from bayesrel.models.history import NOT_NEGATIVE, POSITIVE, REAL, Effort, HistoryModel
from bayesrel.priors import LogNormal, Normal, Prior, normal_log_density
from bayesrel.sampling.step import State


class _LogNormalGaps(Dynamics):
    """The coefficient is integrated out, which leaves ln of the gap normal. A zero gap counts as `shortest`."""

    can_explode = True

    def __init__(self, shortest: float) -> None:
        self.shortest = shortest

    def law(self, gap: State) -> tuple[Array, Array]:
        """The mean and standard deviation of ln of the gap. Before the first there is a gap equal to the scale."""
        log_scale = np.log(gap["scale"])
        before = np.where(gap["index"] > 0, self.log_of(gap["last_gap"]) - log_scale, 0)
        return log_scale + gap["power"] * before, np.hypot(gap["noise"], gap["spread"] * before)

    def log_of(self, gaps: Array) -> Array:
        return np.log(np.where(gaps > 0, gaps, self.shortest))

    def log_hazard(self, gap: State, t: Any) -> Array:
        age = t - gap["since"]
        return normal_log_density(self.log_of(age), *self.law(gap)) - self.log_of(age) - self._log_survival(gap, age)

    def exposure(self, gap: State, start: Any, length: Any) -> Array:
        age = start - gap["since"]
        return self._log_survival(gap, age) - self._log_survival(gap, age + length)

    def wait(self, gap: State, start: Any, exposure: Array) -> Array:
        (mean, sd), age = self.law(gap), start - gap["since"]
        return (np.exp(mean - sd * special.ndtri_exp(self._log_survival(gap, age) - exposure)) - age).clip(0)

    def _log_survival(self, gap: State, age: Any) -> Array:
        mean, sd = self.law(gap)
        return special.log_ndtr((mean - np.log(age)) / sd)


class _Sampler(MoveSampler, GapSampler):
    dynamics: _LogNormalGaps

    def __init__(self, seen: Seen, priors: Mapping[str, Any], shortest: float) -> None:
        super().__init__(seen, priors)
        self.dynamics, gaps = _LogNormalGaps(shortest), seen.gaps[:, None]
        self._clock = {"index": np.arange(seen.n + 1)[:, None], "last_gap": np.roll(gaps, 1)}
        self._logs, self._quiet = self.dynamics.log_of(gaps[:-1]), gaps[-1]

    def parts(self, state: State) -> tuple[Array, Array]:
        mean, sd = self.dynamics.law(state | self._clock)
        log_densities = normal_log_density(self._logs, mean[:-1], sd[:-1]) - self._logs
        return log_densities.sum(axis=0), -special.log_ndtr((mean[-1] - np.log(self._quiet)) / sd[-1])

    def moves(self) -> dict[str, Move]:
        both = {"noise", "spread"} <= set(self.free)
        return super().moves() | ({"trade": self.stretch(noise=-0.2, spread=1)} if both else {})


class Autoregressive(HistoryModel):
    """With y for ln(gap / scale): y_i = theta_i y_(i-1) + e_i, where y_0 = 0.

    theta_i is Normal(power, spread) and e_i is Normal(0, noise). `scale=1` gives the original model, whose answers
    depend on the unit of time. A zero gap has no logarithm, so it counts as half the `resolution` of the clock, which
    is by default the shortest gap above 0.
    """

    _ranges: ClassVar = {"power": REAL, "spread": NOT_NEGATIVE, "noise": POSITIVE, "scale": POSITIVE}
    _effort = Effort(16, 200, 4, 0.5)

    def __init__(
        self,
        power: PriorLike = None,
        spread: PriorLike = None,
        noise: PriorLike = None,
        scale: PriorLike = None,
        *,
        resolution: float | None = None,
    ) -> None:
        description = "ln(gap / scale) is a random multiple of the one before, plus noise"
        super().__init__("Autoregressive", description, power=power, spread=spread, noise=noise, scale=scale)
        self.resolution = None if resolution is None else positive(resolution, "resolution")

    def log_likelihood(self, data: Record, params: Mapping[str, float]) -> float:
        """ln p(data | params), with the random coefficients integrated out."""
        seen, values = self._seen(data), self._complete(params)
        with np.errstate(divide="ignore"):
            log_densities, exposure = self._sampler(seen, seen).parts({k: np.array([x]) for k, x in values.items()})
        return float(log_densities[0] - exposure[0])

    def _defaults(self, yardstick: Seen) -> dict[str, Prior | float]:
        scale = LogNormal(math.log(yardstick.pace), 1.5)
        return {"power": Normal(0.5, 0.5), "spread": LogNormal(-1.5, 0.7), "noise": LogNormal(0, 0.7), "scale": scale}

    def _sampler(self, seen: Seen, yardstick: Seen) -> _Sampler:
        return _Sampler(seen, self._resolved(yardstick), (self.resolution or yardstick.resolution) / 2)

    def _simulate(self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator) -> tuple[Any, State]:
        return simulate_gaps(_LogNormalGaps((self.resolution or 1e-15 * params["scale"]) / 2), params, end, most, rng)
