"""Littlewood and Verrall's model, in which each gap has a random rate that a fix only tends to lower."""

import itertools
import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from bayesrel._arrays import log_gamma_draws
from bayesrel._checks import Array
from bayesrel.data.records import Record
from bayesrel.distributions.priors import Gamma, LogNormal, Prior
from bayesrel.distributions.ranges import NOT_NEGATIVE, POSITIVE
from bayesrel.errors import BayesrelError, NoMaximumError
from bayesrel.inference.estimate import Estimate
from bayesrel.inference.history.dynamics import ConstantRate
from bayesrel.inference.history.metropolis_within_gibbs import Move
from bayesrel.inference.history.observations import Observations
from bayesrel.models.base import PriorLike
from bayesrel.models.debugging import derivation
from bayesrel.models.debugging.base import NO_FAILURES, NO_GAIN, DebuggingModel, DebuggingSampler
from bayesrel.models.gap_simulation import simulate_gaps
from bayesrel.models.history import Tuning, one_chain
from bayesrel.sampling.gibbs import Conditional
from bayesrel.sampling.step import State, Step
from bayesrel.symbolic.derivation import Derivation
from bayesrel.symbolic.prior_lines import Priors

_POWERS = {"linear": 1, "quadratic": 2}
_BETAS = ("beta0", "beta1")
# The search for a maximum works with ln of each beta over its typical size. It starts from the best point of this grid,
# and stays within this limit.
_LOG_SIZES = np.arange(-12.0, 13.0, 2.0)
_LOG_LIMIT = 40


class LittlewoodVerrall(DebuggingModel):
    """Each gap has a random rate of its own, which a fix tends to lower but may raise.

    Gap i is exponential, and the rates are independent:

        rate_i ~ Gamma(alpha, psi(i)),   psi(i) = beta0 + beta1 i,  or  beta0 + beta1 i^2

    Parameters
    ----------
    alpha : prior or float, optional
        The shape of each rate's distribution, which has no unit. The smaller it is, the more the rates scatter. The
        default is Gamma(2, 0.5).
    beta0 : prior or float, optional
        The constant part of psi, in the unit of time. The default is LogNormal(ln g, 1.5).
    beta1 : prior or float, optional
        The growth of psi, in the unit of time. 0 means no growth. The default is LogNormal(ln(g / (n + 1)), 2) for a
        linear psi, and has (n + 1)^2 for a quadratic one.
    growth : {"linear", "quadratic"}
        How psi depends on i.

    See Also
    --------
    bayesrel.models.debugging.littlewood_verrall.GammaRateSampler.parts : The Pareto likelihood.

    Notes
    -----
    The fit is Metropolis-within-Gibbs, with the rates integrated out. Each sweep draws alpha given the betas, gives the
    betas Metropolis steps, and then draws each rate from its Gamma full conditional.

    In the defaults, n is the number of failures, and g is a typical gap: the length of the record over n + 1.

    With its rate integrated out a gap is Pareto, and `log_likelihood` and `mle` use that. Its mean is
    psi(i) / (alpha - 1), so the mean wait is infinite if the prior lets alpha reach 1. Quote its median.

    A number in place of a prior fixes that parameter. The model needs failure times, at most 5,000 of them. A zero gap
    counts as half the shortest gap above 0, which keeps the likelihood bounded and the posterior proper.

    `post["current_rate"]` is the rate of the gap in progress. Either beta may be fixed at 0, but neither can be
    negative, so for a record with no growth `mle` gives a beta1 of 0. If the gaps scatter no more than exponential ones
    do, the likelihood keeps rising with alpha, and `mle` raises `NoMaximumError`.

    References
    ----------
    Littlewood and Verrall (1973), "A Bayesian reliability growth model for computer software".

    Examples
    --------
    >>> import bayesrel as br
    >>> model = br.models.LittlewoodVerrall(growth="quadratic")
    >>> round(model.log_likelihood(br.datasets.load("ntds"), {"alpha": 4, "beta0": 15, "beta1": 0.05}), 1)
    -81.9
    """

    ranges = MappingProxyType({"alpha": POSITIVE, "beta0": NOT_NEGATIVE, "beta1": NOT_NEGATIVE})
    _tuning = Tuning(chains=16, warmup=200, thin=3, particles=1.0)

    def __init__(
        self, alpha: PriorLike = None, beta0: PriorLike = None, beta1: PriorLike = None, *, growth: str = "linear"
    ) -> None:
        if not isinstance(growth, str) or growth not in _POWERS:
            raise BayesrelError(f'growth must be "linear" or "quadratic", not {growth!r}.')
        name = "Littlewood-Verrall" if growth == "linear" else "Littlewood-Verrall, quadratic"
        term = "i" if growth == "linear" else "i^2"
        description = f"gap i has a rate that is Gamma(alpha, beta0 + beta1 {term})"
        super().__init__(name, description, alpha=alpha, beta0=beta0, beta1=beta1)
        _require_positive_psi(self._fixed)
        self.growth = growth
        self._dynamics = GammaRateGaps(_POWERS[growth])

    def log_likelihood(self, data: Record, params: Mapping[str, float]) -> float:
        observed = self.observe(data)
        values = _require_positive_psi(self._one_value_each(params))
        scored = self.sampler(observed, observed).scored(one_chain(values))
        return float(scored["log_density"][0])

    def mle(self, data: Record) -> Estimate:
        observed = self.observe(data)
        if not observed.n:
            raise NoMaximumError(NO_FAILURES)
        sampler = self.sampler(observed, observed)
        free = [name for name in _BETAS if name not in self._fixed]

        # The maximum may have a beta at 0, which a search over logarithms cannot reach. So we try each beta at 0 as
        # well, and prefer those cases in a tie.
        cases = [{name: 0.0} for name in free] + [{}]
        candidates = [self._best_given(sampler, zeros | self._fixed) for zeros in cases]
        highest = max(estimate.log_likelihood for estimate in candidates)
        best = next(estimate for estimate in candidates if estimate.log_likelihood >= highest - NO_GAIN)

        # If far larger betas do just as well, the search stopped on a plateau and not at a peak.
        larger = {name: 1000 * best.params[name] for name in free if best.params[name]}
        if larger and self._profile(sampler, best.params | larger).log_likelihood >= highest - NO_GAIN:
            raise NoMaximumError(
                "The likelihood has no maximum: it never falls as alpha and psi go to infinity together, because the "
                "gaps scatter no more than exponential ones do. Fix alpha, or use model.fit(data)."
            )
        return best

    def sampler(self, observed: Observations, reference: Observations) -> "GammaRateSampler":
        return GammaRateSampler(self._dynamics, observed, self._resolved(reference), reference.resolution / 2)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        sizes = self._typical_betas(reference)
        return {
            "alpha": Gamma(2, 0.5),
            "beta0": LogNormal(math.log(sizes["beta0"]), 1.5),
            "beta1": LogNormal(math.log(sizes["beta1"]), 2),
        }

    def _derive(self, priors: Priors) -> Derivation:
        return derivation.littlewood_verrall(priors, self._dynamics.power)

    def _simulate(
        self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator
    ) -> tuple[Array, State]:
        return simulate_gaps(self._dynamics, _require_positive_psi(params), end, most, rng)

    def _typical_betas(self, reference: Observations) -> dict[str, float]:
        """The betas at which each term of psi equals a typical gap by the end of the record."""
        gap = reference.mean_gap
        return {"beta0": gap, "beta1": gap / (reference.n + 1) ** self._dynamics.power}

    def _profile(self, sampler: "GammaRateSampler", values: Mapping[str, float]) -> Estimate:
        """The profile likelihood: the estimate with the betas among these values, and the best alpha for them."""
        betas = {name: float(values[name]) for name in _BETAS}
        if not any(betas.values()):
            return Estimate({}, -math.inf)
        (log_product,), (exposure,) = sampler.parts(one_chain(betas))
        n = sampler.observed.n
        alpha = self._fixed.get("alpha", n / float(exposure))
        log_likelihood = log_product + n * math.log(alpha) - alpha * exposure
        return Estimate({"alpha": alpha} | betas, float(log_likelihood))

    def _best_given(self, sampler: "GammaRateSampler", known: Mapping[str, float]) -> Estimate:
        """Maximise the profile likelihood over the betas that are not known.

        It can be nearly flat over a wide range, so we look over a coarse grid first, and then refine the best point by
        the Nelder-Mead method.
        """
        from scipy.optimize import minimize

        free = [name for name in _BETAS if name not in known]
        if not free:
            return self._profile(sampler, known)
        typical = self._typical_betas(sampler.observed)
        sizes = known.get("alpha", 1.0) * np.array([typical[name] for name in free])

        def estimate_at(logs: Array) -> Estimate:
            betas = dict(zip(free, sizes * np.exp(logs), strict=True))
            return self._profile(sampler, {**known, **betas})

        def loss(logs: Array) -> float:
            return -estimate_at(logs).log_likelihood

        grid = np.array(list(itertools.product(_LOG_SIZES, repeat=len(free))))
        start = min(grid, key=loss)
        simplex = np.vstack([start, start + np.eye(len(free))])
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-10, "maxfev": 2000}
        bounds = [(-_LOG_LIMIT, _LOG_LIMIT)] * len(free)
        result = minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=options)
        return estimate_at(result.x)


def _require_positive_psi(values: dict[str, float]) -> dict[str, float]:
    if all(values.get(name) == 0 for name in _BETAS):
        raise BayesrelError("beta0 and beta1 cannot both be 0, since psi would be 0 and every rate infinite.")
    return values


class GammaRateGaps(ConstantRate):
    """The latent `level` is ln of the gap's rate, which is Gamma(alpha, psi(i)) whatever came before."""

    latent = ("level",)

    def __init__(self, power: int) -> None:
        self.power = power

    def psi(self, params: State, i: Array | float) -> Array:
        return params["beta0"] + params["beta1"] * i**self.power

    def log_rate(self, gap: State) -> Array:
        return gap["level"]

    def first(self, params: State, rng: np.random.Generator) -> State:
        return self._draw_level(params, 1.0, rng)

    def fix(self, gap: State, rng: np.random.Generator) -> State:
        return self._draw_level(gap, gap["index"] + 1.0, rng)

    def _draw_level(self, params: State, i: Array | float, rng: np.random.Generator) -> State:
        alpha = params["alpha"]
        return {"level": log_gamma_draws(alpha, rng, alpha.shape) - np.log(self.psi(params, i))}


class GammaRateSampler(DebuggingSampler):
    """The parameters move with the rates integrated out. Each sweep then draws the rates, for predictions to use."""

    scale = "alpha"
    dynamics: GammaRateGaps

    def __init__(
        self, dynamics: GammaRateGaps, observed: Observations, priors: Mapping[str, Prior | float], zero_gap: float
    ) -> None:
        super().__init__(observed, priors)
        self.dynamics = dynamics
        self.zero_gap = zero_gap
        # A Pareto gap has only the moments below alpha.
        alpha = priors["alpha"]
        self.first_infinite_moment = alpha.support()[0] if isinstance(alpha, Prior) else alpha

    def parts(self, state: State) -> tuple[Array, Array]:
        """ln W and E in the likelihood L = alpha^n W exp(-alpha E), for each chain.

        With its rate integrated out, a gap has the Pareto survival function

            P(gap i > w) = (psi_i / (psi_i + w))^alpha = exp(-alpha ln(1 + w / psi_i))

        Every gap contributes that. One that ended in a failure also contributes its hazard, alpha / (psi_i + w).
        """
        psi = self._psi(state)
        # E = the sum over all n + 1 gaps of ln(1 + w_i / psi_i)
        exposure = np.log1p(self.gaps / psi).sum(axis=1)
        # W = the product over the n failures of 1 / (psi_i + w_i)
        log_product = -np.log(psi + self.gaps)[:, :-1].sum(axis=1)
        return log_product, exposure

    def moves(self) -> dict[str, Move]:
        moves = super().moves()
        if {"beta0", "beta1"} <= set(self.free):
            # The data identify little more than psi / alpha. This move scales psi, and alpha follows it.
            moves["beta0 with beta1"] = self.scaling(beta0=1, beta1=1)
        return moves

    def steps(self) -> dict[str, Step]:
        return super().steps() | {"level": Conditional("level", self._draw_levels)}

    def start(self, chains: int, rng: np.random.Generator) -> State:
        state = super().start(chains, rng)
        return state | {"level": self._draw_levels(state, rng)}

    def reported(self, state: State) -> State:
        return super().reported(state) | {"current_rate": np.exp(state["level"][:, -1])}

    def _psi(self, state: State) -> Array:
        """psi_i, with a row for each chain and a column for each gap."""
        i = np.arange(1.0, self.observed.n + 2)
        return self.dynamics.psi(state, i[:, None]).T

    def _draw_levels(self, state: State, rng: np.random.Generator) -> Array:
        """Draw ln of each rate. Given its gap, it is Gamma(alpha + 1, psi_i + w_i), without the 1 for the last gap."""
        shapes = state["alpha"][:, None] + self.observed.failed
        rates = self._psi(state) + self.gaps
        return log_gamma_draws(shapes, rng, shapes.shape) - np.log(rates)
