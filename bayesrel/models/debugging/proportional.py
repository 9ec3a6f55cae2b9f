"""The proportional model of Gaudoin, Lavergne and Soler, in which each fix multiplies the rate by a random factor."""

from types import MappingProxyType
from typing import Any

import numpy as np

from bayesrel._checks import Array
from bayesrel.distributions.priors import LogNormal, Normal, Prior
from bayesrel.distributions.ranges import POSITIVE, REAL
from bayesrel.inference.history.dynamics import ConstantRate
from bayesrel.inference.history.gaussian_walk import StepDistribution
from bayesrel.inference.history.observations import Observations
from bayesrel.inference.history.random_walk import WalkSampler
from bayesrel.models.base import PriorLike
from bayesrel.models.debugging import derivation
from bayesrel.models.debugging.base import DebuggingModel
from bayesrel.models.gap_simulation import simulate_gaps
from bayesrel.models.history import Tuning, rate_prior
from bayesrel.sampling.step import State
from bayesrel.symbolic.derivation import Derivation
from bayesrel.symbolic.prior_lines import Priors


class Proportional(DebuggingModel):
    """Each fix multiplies the failure rate by a random factor, and may raise it.

    Gaps are exponential, and after fix i

        rate_(i+1) = rate_i e^(-theta_i),   theta_i ~ Normal(effect, spread), independently

    Parameters
    ----------
    rate : prior or float, optional
        The rate of the first gap, in failures per unit of time. The default is Gamma(0.5, 0.1 g).
    effect : prior or float, optional
        The mean of theta_i. A negative theta_i does harm. The default is Normal(0.05, 0.1).
    spread : prior or float, optional
        The standard deviation of theta_i. The default is LogNormal(-2, 0.7).

    See Also
    --------
    bayesrel.inference.history.random_walk.WalkSampler : The sampler of a random walk in the log rate.

    Notes
    -----
    The logarithm of the rate is a random walk, with a step at each fix. The fit is Metropolis-within-Gibbs, on the
    parameters and the whole walk.

    In the defaults, g is a typical gap: the length of the record over its failures plus one.

    A number in place of a prior fixes that parameter. The model needs failure times, at most 5,000 of them. A zero gap
    counts as half the shortest gap above 0.

    The effect of a fix lasts, for better or worse. Fixes help on average if `post["effect"]` is above 0.

    References
    ----------
    Gaudoin, Lavergne and Soler (1994), as presented by Ruggeri and Soyer, "Advances in Bayesian software reliability"
    (slides).

    Examples
    --------
    >>> import bayesrel as br
    >>> model = br.models.Proportional()
    >>> model.simulate({"rate": 0.5, "effect": 0.2, "spread": 0.1}, failures=4, seed=1).times.round(1)
    array([2.1, 2.3, 3.4, 9.9])
    """

    ranges = MappingProxyType({"rate": POSITIVE, "effect": REAL, "spread": POSITIVE})
    _tuning = Tuning(chains=16, warmup=100, thin=2)

    def __init__(self, rate: PriorLike = None, effect: PriorLike = None, spread: PriorLike = None) -> None:
        super().__init__(
            "Proportional", "fix i multiplies the rate by e^(-theta_i)", rate=rate, effect=effect, spread=spread
        )

    def sampler(self, observed: Observations, reference: Observations) -> "ProportionalSampler":
        sampler = ProportionalSampler(observed, self._resolved(reference))
        sampler.zero_gap = reference.resolution / 2
        return sampler

    def _derive(self, priors: Priors) -> Derivation:
        return derivation.proportional(priors)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return {"rate": rate_prior(reference), "effect": Normal(0.05, 0.1), "spread": LogNormal(-2, 0.7)}

    def _simulate(
        self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator
    ) -> tuple[Array, State]:
        return simulate_gaps(ProportionalGaps(), params, end, most, rng)


class ProportionalGaps(ConstantRate):
    """Exponential gaps. The latent `level` is ln of the rate, and each fix subtracts a normal theta_i from it."""

    latent = ("level",)
    can_explode = True

    def log_rate(self, gap: State) -> Array:
        return gap["level"]

    def first(self, params: State, rng: np.random.Generator) -> State:
        return {"level": np.log(params["rate"])}

    def fix(self, gap: State, rng: np.random.Generator) -> State:
        theta = rng.normal(gap["effect"], gap["spread"])
        return {"level": gap["level"] - theta}


class ProportionalSampler(WalkSampler):
    """`WalkSampler` does the sampling. This class gives it the likelihood of a gap, and the steps of the walk."""

    name = "Metropolis-within-Gibbs"
    dynamics = ProportionalGaps()
    origin = "rate"
    spread = "spread"

    def gap_parts(self, state: State) -> tuple[Array, Array]:
        # Gap i adds ln(rate) to the log likelihood if it ended in a failure, and takes away rate × length in any case.
        log_hazards = state["level"] * self.observed.failed
        exposures = np.exp(state["level"]) * self.gaps
        return log_hazards, exposures

    def step_distribution(self, state: State) -> StepDistribution:
        # level_(i+1) ~ Normal(level_i - effect, spread)
        return StepDistribution(slope=np.ones((1, 1)), drift=-state["effect"][:, None], sd=state["spread"][:, None])

    def reported(self, state: State) -> State:
        return super().reported(state) | {"current_rate": np.exp(state["level"][:, -1])}
