"""Jelinski and Moranda's model: N equal faults, and a perfect fix after each failure."""

import math
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._arrays import log_gamma_draws, log_sum_exp
from bayesrel._checks import Array, Seed, generator, whole
from bayesrel.data.records import Record
from bayesrel.distributions.base import Distribution, plain
from bayesrel.distributions.priors import Gamma, Poisson, Prior
from bayesrel.errors import BayesrelError, DataError
from bayesrel.inference.particles.laws import BinomialMixture, Categorical, Gammas, WaitMixture
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.posterior import HistoryPosterior
from bayesrel.inference.poisson.maximum_likelihood import Estimate
from bayesrel.inference.prediction.questions import count_label, later_time, stretches, wait_label
from bayesrel.models.base import PriorLike
from bayesrel.models.debugging.fault_steps import FaultSampler, WholeFaults
from bayesrel.models.debugging.scaled_rates import ScaledRateModel, fault_defaults
from bayesrel.models.history import NOT_NEGATIVE, POSITIVE, Tuning
from bayesrel.symbolic.derivation import Derivation

_MOST_TERMS, _MOST_GROUPS = 5_000_000, 600


class _Terms:
    """The posterior of N, term by term. Given N, phi is Gamma(`shape`, `rates`), or is fixed if `shape` is inf."""

    def __init__(self, sampler: FaultSampler) -> None:
        self.observe, self._prior, self._phi = sampler.observed, sampler.priors["N"], sampler.priors["phi"]
        self.shape = self._phi.shape + self.observe.n if isinstance(self._phi, Gamma) else math.inf
        faults = np.array([self._prior]) if isinstance(self._prior, float) else self._candidates()
        log_terms = self._log_terms(faults)
        self.log_evidence = float(log_sum_exp(log_terms))
        if self.log_evidence == -math.inf:
            raise DataError(f"The record has {self.observe.n} failures, but the prior of N rules out that many faults.")
        weights = np.exp(log_terms - self.log_evidence)
        self.faults, self.weights = faults[weights > 1e-18], weights[weights > 1e-18]

    def mean_phi(self, faults: Array) -> Array:
        if isinstance(self._phi, float):
            return np.full(faults.shape, self._phi)
        return self.shape / (self._phi.rate + WholeFaults().parts({"N": faults}, self.observe)[1])

    @cached_property
    def groups(self) -> tuple[Array, Array, Array]:
        """The faults left, the mean of phi and the weight. A long tail is merged into runs under 1% wide."""
        left, n = self.faults - self.observe.n, self.observe.n
        if left.size <= _MOST_GROUPS:
            return left, self.mean_phi(self.faults), self.weights
        widths = np.minimum(1 + left / 100, left.size / _MOST_GROUPS)
        runs = np.unique(np.cumsum(np.where(left < 200, 1, 1 / widths)).astype(int), return_inverse=True)[1]
        weights = np.bincount(runs, self.weights)
        left = np.round(np.bincount(runs, self.weights * left) / weights)
        return left, self.mean_phi(left + n), weights

    def _candidates(self) -> Array:
        """Every N in the range where a coarse look finds any mass."""
        lower, upper = max(self.observe.n, self._prior.support()[0]), self._prior.support()[1]
        middle = self._prior.rate if isinstance(self._prior, Poisson) else 0
        coarse = np.unique(
            np.round(np.r_[lower - 1 + np.geomspace(1, 1e15, 700), middle]).clip(lower, max(lower, upper))
        )
        log_terms = self._log_terms(coarse)
        if log_terms.max() == -np.inf and upper - lower < _MOST_TERMS:
            return np.arange(lower, max(lower, upper) + 1)
        log_masses = log_terms + np.log1p(coarse - lower)
        first, last = np.flatnonzero(log_masses >= log_terms.max() - 30)[[0, -1]]
        low, high = coarse[max(first - 1, 0)], coarse[min(last + 1, coarse.size - 1)]
        if high - low > _MOST_TERMS:
            raise BayesrelError(
                f'The posterior of N spreads over more than {_MOST_TERMS:,} values. Use method="mcmc", or a prior '
                "that rules out absurd numbers of faults."
            )
        return np.arange(low, high + 1)

    def _log_terms(self, faults: Array) -> Array:
        (log_ways, exposure), phi = WholeFaults().parts({"N": faults}, self.observe), self._phi
        log_prior = 0.0 if isinstance(self._prior, float) else self._prior.logpdf(faults)
        if isinstance(phi, float):
            return log_prior + log_ways + self.observe.n * math.log(phi) - phi * exposure
        log_constant = math.lgamma(self.shape) - math.lgamma(phi.shape) + phi.shape * math.log(phi.rate)
        return log_prior + log_ways + log_constant - self.shape * np.log(phi.rate + exposure)


class _ExactPosterior(HistoryPosterior):
    """The parameters, the next failure and the counts are sums over N. Other answers use independent draws."""

    def __init__(self, model: Any, data: Record, sampler: FaultSampler, shape: tuple[int, int], seed: Seed) -> None:
        self._terms, rng = _Terms(sampler), generator(seed)
        faults = rng.choice(self._terms.faults, shape, p=self._terms.weights / self._terms.weights.sum())
        phi, gamma_shape = self._terms.mean_phi(faults), self._terms.shape
        if math.isfinite(gamma_shape):
            phi = phi * np.exp(log_gamma_draws(gamma_shape, rng, shape).clip(-600)) / gamma_shape
        super().__init__(model, data, sampler, {"N": faults, "phi": phi}, "exact", int(rng.integers(2**62)))

    def __getitem__(self, name: str) -> Any:
        if name not in self.parameters:
            return super().__getitem__(name)
        if name == "N":
            return Categorical(name, self._terms.faults, self._terms.weights)
        return Gammas(name, self._terms.shape, *self._terms.groups[1:])

    def count(self, t: float) -> Distribution:
        length, terms = later_time(t, self.data.end) - self.data.end, self._terms
        if length == math.inf:
            return Categorical(count_label(self.data.end, t), terms.faults - self.data.n, terms.weights)
        left, phi, weights = terms.groups
        # The more faults are found, the sharper the count is for a given phi, and the closer its values must be.
        found = np.sum(weights * left * -np.expm1(-phi * length))
        factors, shares = Gammas.nodes(terms.shape, int(np.clip(60 * math.sqrt(found / terms.shape), 40, 400)))
        chances = -np.expm1(-phi[:, None] * factors * length)
        return BinomialMixture(count_label(self.data.end, t), left[:, None], chances, weights[:, None] * shares)

    def next_failure(self, k: int = 1) -> Distribution:
        if whole(k, "k", minimum=1) > 1:
            return super().next_failure(k)
        (left, phi, weights), shape = self._terms.groups, self._terms.shape

        def exposure(waits: Array) -> Array:
            return np.where(left > 0, _averaged_exposure(left * phi * waits[:, None], shape), 0)

        def log_hazard(waits: Array) -> Array:
            return np.log(left * phi) - np.log1p(left * phi * waits[:, None] / shape)

        # No number of faults is ruled out, however unlikely, so the wait is infinite if N may equal n.
        may_end = np.isfinite(self._terms._log_terms(np.array([float(self.data.n)]))[0]) and "N" in self.parameters
        return WaitMixture(
            wait_label(1), exposure, log_hazard, weights, self._sampler.observed.mean_gap, 0 if may_end else shape
        )

    def expected_failures(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        (left, phi, weights), shape = self._terms.groups, self._terms.shape
        after, duration = (values[..., None] for values in stretches(after, duration))
        unfound = np.exp(-_averaged_exposure(phi * after, shape))
        if frozen:
            rate = (left * unfound * phi / (1 + phi * after / shape)) @ weights
            return plain(np.asarray(rate * np.where(rate > 0, duration[..., 0], 0)))
        return plain(
            np.asarray(left * (unfound - np.exp(-_averaged_exposure(phi * (after + duration), shape))) @ weights)
        )

    @cached_property
    def _evidence(self) -> tuple[float, float]:
        return self._terms.log_evidence, 0.0


def _averaged_exposure(mean: Array, shape: float) -> Array:
    """-ln E[exp(-X)], for a Gamma X with this mean and shape."""
    return mean if math.isinf(shape) else shape * np.log1p(mean / shape)


class JelinskiMoranda(ScaledRateModel):
    """Gap i has rate phi (N - i + 1). The fit is exact if phi is fixed or has a Gamma prior."""

    _ranges: ClassVar = {"N": NOT_NEGATIVE, "phi": POSITIVE}
    _whole, _dynamics, _methods = ("N",), WholeFaults(), ("auto", "exact", "mcmc")
    _tuning, _most_failures = Tuning(16, 200, 6, 1.0), 1_000_000

    def __init__(self, N: PriorLike = None, phi: PriorLike = None) -> None:
        super().__init__("Jelinski-Moranda", "gap i has rate phi (N - i + 1)", N=N, phi=phi)

    def fit(self, data: Record, method: str = "auto", draws: int = 4000, seed: Seed = None, **options: Any) -> Any:
        """The posterior: "exact" sums over N, "mcmc" is the Gibbs sampler, and "auto" sums whenever it can."""
        self._require_method(method)
        if method == "mcmc" or (method == "auto" and not self.is_exact):
            return super().fit(data, method, draws, seed, **options)
        if not self.is_exact:
            raise BayesrelError('An exact fit needs phi to be fixed or to have a Gamma prior. Use method="mcmc".')
        observed, draws = self.observe(data), whole(draws, "draws", minimum=1)
        chains = whole(options.get("chains") or 4, "chains", minimum=1)
        shape = (chains, draws // chains) if draws % chains == 0 else (1, draws)
        return _ExactPosterior(self, data, self.sampler(observed, observed), shape, seed)

    def derive(self) -> Derivation:
        """The likelihood, the two conditionals of the Gibbs sampler, and each parameter summed or integrated out."""
        from bayesrel.symbolic.conditionals import jelinski_moranda

        return jelinski_moranda()

    def mle(self, data: Record) -> Estimate:
        """The maximum likelihood estimate, with a whole N."""
        return self._best_whole(self.observe(data), {})

    @property
    def is_exact(self) -> bool:
        return isinstance(self._priors["phi"], Gamma | float | None)

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return fault_defaults(reference)

    def sampler(self, observed: Observations, reference: Observations) -> FaultSampler:
        return FaultSampler(self._dynamics, observed, self._resolved(reference))
