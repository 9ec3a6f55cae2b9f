"""Singpurwalla and Soyer's model, in which each gap is a random power of the one before."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from bayesrel._checks import positive
from bayesrel.data.records import Record
from bayesrel.distributions.priors import LogNormal, Normal, Prior
from bayesrel.distributions.ranges import NOT_NEGATIVE, POSITIVE, REAL
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.posterior import HistoryPosterior
from bayesrel.models.base import PriorLike
from bayesrel.models.debugging.autoregression_steps import AutoregressiveSampler, LogNormalGaps
from bayesrel.models.gap_simulation import simulate_gaps
from bayesrel.models.history import HistoryModel, Tuning
from bayesrel.sampling.step import State


class Autoregressive(HistoryModel[HistoryPosterior]):
    """With y for ln(gap / scale): y_i = theta_i y_(i-1) + e_i, where y_0 = 0.

    theta_i is Normal(power, spread) and e_i is Normal(0, noise). `scale=1` gives the original model, whose answers
    depend on the unit of time. A zero gap has no logarithm, so it counts as half the `resolution` of the clock, which
    is by default the shortest gap above 0.
    """

    ranges = MappingProxyType({"power": REAL, "spread": NOT_NEGATIVE, "noise": POSITIVE, "scale": POSITIVE})
    _tuning = Tuning(16, 200, 4, 0.5)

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
        observed, values = self.observe(data), self._one_value_each(params)
        with np.errstate(divide="ignore"):
            log_densities, exposure = self.sampler(observed, observed).parts(
                {k: np.array([x]) for k, x in values.items()}
            )
        return float(log_densities[0] - exposure[0])

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        scale = LogNormal(math.log(reference.mean_gap), 1.5)
        return {"power": Normal(0.5, 0.5), "spread": LogNormal(-1.5, 0.7), "noise": LogNormal(0, 0.7), "scale": scale}

    def sampler(self, observed: Observations, reference: Observations) -> AutoregressiveSampler:
        return AutoregressiveSampler(observed, self._resolved(reference), (self.resolution or reference.resolution) / 2)

    def _simulate(self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator) -> tuple[Any, State]:
        return simulate_gaps(LogNormalGaps((self.resolution or 1e-15 * params["scale"]) / 2), params, end, most, rng)
