"""Models in which each fix has its own random effect on the rate, and may raise it."""

from types import MappingProxyType
from typing import Any

import numpy as np

from bayesrel.distributions.priors import Beta, Gamma, LogNormal, Normal, Prior
from bayesrel.distributions.ranges import CHANCE, NOT_NEGATIVE, POSITIVE, REAL
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.posterior import HistoryPosterior
from bayesrel.models.base import PriorLike
from bayesrel.models.debugging.random_fix_steps import (
    GoodAndBadGaps,
    GoodAndBadSampler,
    ProportionalGaps,
    ProportionalSampler,
)
from bayesrel.models.gap_simulation import simulate_gaps
from bayesrel.models.history import HistoryModel, Tuning, rate_prior
from bayesrel.sampling.step import State


class Proportional(HistoryModel[HistoryPosterior]):
    """Gaudoin, Lavergne and Soler's: fix i multiplies the rate by e^(-theta_i), so a negative theta_i does harm.

    The theta_i are independent Normal(effect, spread), and `rate` is that of the first gap. A zero gap counts as
    half the shortest gap above 0.
    """

    ranges = MappingProxyType({"rate": POSITIVE, "effect": REAL, "spread": POSITIVE})
    _tuning = Tuning(8, 300, 3)

    def __init__(self, rate: PriorLike = None, effect: PriorLike = None, spread: PriorLike = None) -> None:
        super().__init__(
            "Proportional", "fix i multiplies the rate by e^(-theta_i)", rate=rate, effect=effect, spread=spread
        )

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return {"rate": rate_prior(reference), "effect": Normal(0.05, 0.1), "spread": LogNormal(-2, 0.7)}

    def sampler(self, observed: Observations, reference: Observations) -> ProportionalSampler:
        sampler = ProportionalSampler(observed, self._resolved(reference))
        sampler.zero_gap = reference.resolution / 2
        return sampler

    def _simulate(self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator) -> tuple[Any, State]:
        return simulate_gaps(ProportionalGaps(), params, end, most, rng)


class GoodAndBadFixes(HistoryModel[HistoryPosterior]):
    """Gaudoin's: fix i turns the rate into (1 - alpha_i - beta_i) rate + mu beta_i.

    The fix removes a share alpha_i, and then replaces a share of what is left by new code that fails at rate mu. The
    two shares are logit-normal, with medians `good` and `bad` and a common `spread`; a spread of 0 makes them constant.
    The data identify little more than the two shares together, and the rate at which the program settles.
    """

    ranges = MappingProxyType({"rate": POSITIVE, "good": CHANCE, "bad": CHANCE, "mu": POSITIVE, "spread": NOT_NEGATIVE})
    _tuning = Tuning(8, 200, 3)

    def __init__(
        self,
        rate: PriorLike = None,
        good: PriorLike = None,
        bad: PriorLike = None,
        mu: PriorLike = None,
        spread: PriorLike = 0.5,
    ) -> None:
        description = "fix i turns the rate into (1 - alpha_i - beta_i) rate + mu beta_i"
        super().__init__("Good and bad fixes", description, rate=rate, good=good, bad=bad, mu=mu, spread=spread)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        shares: dict[str, Prior | float] = {"good": Beta(1, 9), "bad": Beta(1, 29), "spread": 0.5}
        return shares | {"rate": rate_prior(reference), "mu": Gamma(1, reference.mean_gap)}

    def sampler(self, observed: Observations, reference: Observations) -> GoodAndBadSampler:
        return GoodAndBadSampler(observed, self._resolved(reference))

    def _simulate(self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator) -> tuple[Any, State]:
        return simulate_gaps(GoodAndBadGaps(), params, end, most, rng)
