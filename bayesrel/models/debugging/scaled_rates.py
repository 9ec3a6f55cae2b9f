"""Models in which the rate of gap i is phi times a known function of i: imperfect and geometric debugging."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from bayesrel.data.records import Record
from bayesrel.distributions.priors import Beta, Gamma, Prior
from bayesrel.distributions.ranges import CHANCE, FRACTION, POSITIVE, WHOLE
from bayesrel.distributions.whole_priors import PoissonGamma
from bayesrel.errors import DataError, NoMaximumError
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.posterior import HistoryPosterior
from bayesrel.inference.poisson.maximum_likelihood import Estimate
from bayesrel.models.base import PriorLike
from bayesrel.models.debugging.scaled_steps import Faults, Geometric, ScaledRate, ScaledSampler
from bayesrel.models.gap_simulation import simulate_gaps
from bayesrel.models.history import HistoryModel, Tuning, rate_prior
from bayesrel.models.poisson.default_priors import EXPECTED_COUNT
from bayesrel.sampling.step import State

NO_GROWTH = "The record shows too little reliability growth. model.fit(data) still has an answer."


class ScaledRateModel(HistoryModel[HistoryPosterior]):
    _dynamics: ScaledRate
    _tuning = Tuning(16, 200, 4, 1.0)

    def log_likelihood(self, data: Record, params: Mapping[str, float]) -> float:
        """ln p(data | params)."""
        observed, values = self.observe(data), self._one_value_each(params)
        with np.errstate(divide="ignore"):
            log_weights, exposure = self._dynamics.parts({name: np.array([x]) for name, x in values.items()}, observed)
        return float(log_weights[0] + observed.n * math.log(values["phi"]) - values["phi"] * exposure[0])

    def sampler(self, observed: Observations, reference: Observations) -> ScaledSampler:
        return ScaledSampler(self._dynamics, observed, self._resolved(reference))

    def _simulate(self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator) -> tuple[Any, State]:
        return simulate_gaps(self._dynamics, params, end, most, rng)

    def _profile(self, observed: Observations, params: Mapping[str, float]) -> Estimate:
        """The best phi for these values of the others."""
        if not observed.n:
            raise NoMaximumError("With no failures, the likelihood keeps rising as the rate falls to 0. Use model.fit.")
        with np.errstate(all="ignore"):
            log_weights, exposure = self._dynamics.parts({name: np.array([x]) for name, x in params.items()}, observed)
            phi = fixed if isinstance(fixed := self._priors["phi"], float) else observed.n / exposure[0]
            value = log_weights[0] + observed.n * np.log(phi) - phi * exposure[0]
        values = {**params, "phi": phi}
        return Estimate(
            {name: float(values[name]) for name in self.parameters},
            float(np.nan_to_num(value, nan=-np.inf, neginf=-np.inf)),
        )

    def _best_whole(self, observed: Observations, others: Mapping[str, float]) -> Estimate:
        """The profile likelihood of N has one peak, or rises for ever."""

        def at(faults: float) -> Estimate:
            return self._profile(observed, {**others, "N": faults})

        if isinstance(fixed := self._priors["N"], float):
            return require_possible(at(fixed))
        low = math.floor(others.get("p", 1) * (observed.n - 1)) + 1
        high, farthest = low, 1e4 * low
        while at(2 * high).log_likelihood > at(high).log_likelihood and high < farthest:
            high *= 2
        high *= 2
        while high > low:
            middle = (low + high) // 2
            low, high = (
                (middle + 1, high) if at(middle + 1).log_likelihood > at(middle).log_likelihood else (low, middle)
            )
        if low > farthest or at(low).log_likelihood <= at(farthest).log_likelihood + 1e-7:
            raise NoMaximumError(f"The likelihood has no maximum: it never falls as N goes to infinity. {NO_GROWTH}")
        return at(low)


def fault_defaults(reference: Observations) -> dict[str, Prior | float]:
    return {"N": PoissonGamma(EXPECTED_COUNT), "phi": Gamma(1, reference.end / 3)}


def require_possible(estimate: Estimate) -> Estimate:
    if estimate.log_likelihood == -math.inf:
        raise DataError("The model cannot produce this record: its faults would have run out.")
    return estimate


class ImperfectDebugging(ScaledRateModel):
    """Goel and Okumoto's: gap i has rate phi (N - p (i - 1)), or 0 once that is negative.

    The data identify only phi p and N / p, so what the posterior says of p alone comes from the priors.
    """

    ranges = MappingProxyType({"N": WHOLE, "phi": POSITIVE, "p": CHANCE})
    _dynamics = Faults()

    def __init__(self, N: PriorLike = None, phi: PriorLike = None, p: PriorLike = None) -> None:
        super().__init__("Imperfect debugging", "gap i has rate phi (N - p (i - 1))", N=N, phi=phi, p=p)

    def mle(self, data: Record) -> Estimate:
        """The maximum likelihood estimate, for a fixed p."""
        if not isinstance(chance := self._priors["p"], float):
            raise NoMaximumError(
                "The likelihood has no single maximum: it depends only on phi p and N / p, so p is not identified. "
                "Fix p, or use model.fit(data)."
            )
        return self._best_whole(self.observe(data), {"p": chance})

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return fault_defaults(reference) | {"p": Beta(4, 1)}


class Moranda(ScaledRateModel):
    """Moranda's geometric model: gap i has rate phi delta^i, so each fix removes the same share of the rate."""

    ranges = MappingProxyType({"phi": POSITIVE, "delta": FRACTION})
    _dynamics = Geometric()

    def __init__(self, phi: PriorLike = None, delta: PriorLike = None) -> None:
        super().__init__("Moranda", "gap i has rate phi delta^i", phi=phi, delta=delta)

    def mle(self, data: Record) -> Estimate:
        """The maximum likelihood estimate. With no growth, delta is 1."""
        from scipy.optimize import minimize_scalar

        observed = self.observe(data)
        if isinstance(fixed := self._priors["delta"], float):
            return self._profile(observed, {"delta": fixed})

        def at(log_delta: float) -> Estimate:
            return self._profile(observed, {"delta": math.exp(log_delta)})

        steepest = -600 / (observed.n + 1)  # The log likelihood is concave in ln delta.
        best = minimize_scalar(lambda u: -at(u).log_likelihood, bounds=(steepest, 0), options={"xatol": 1e-12}).x
        if at(steepest).log_likelihood > at(best).log_likelihood - 1e-7:
            raise NoMaximumError(
                "The likelihood has no maximum: this record cannot tell phi from delta. Use model.fit."
            )
        return max(at(best), at(0), key=lambda estimate: estimate.log_likelihood)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return {"phi": rate_prior(reference), "delta": Beta(9, 1)}
