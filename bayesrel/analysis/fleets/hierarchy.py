"""The hierarchical model: the hyperparameters get a prior too, so that our uncertainty about them reaches every system.

Each system's own parameters are integrated out, which leaves a posterior in three dimensions::

    p(hyperparameters | fleet) ∝ hyperprior × the product of the systems' marginal likelihoods

Empirical Bayes keeps only the peak of the second factor. Here we draw from the whole.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import optimize

from bayesrel._checks import Array, Seed, generator, whole
from bayesrel._display import figure
from bayesrel.analysis.fleets.fast import ROUGH_NODES, fleet_log_marginal
from bayesrel.analysis.fleets.maximising import hyperparameters_at, log_marginal_near, typical_system
from bayesrel.analysis.fleets.posterior import Hyperparameters, MixtureFit
from bayesrel.analysis.fleets.systems import Systems, require_fleet
from bayesrel.data.records import FailureTimes, Fleet
from bayesrel.distributions.priors import LogNormal, normal_log_density
from bayesrel.errors import BayesrelError
from bayesrel.sampling.diagnostics import warn_if_unconverged
from bayesrel.sampling.importance import effective_size, log_area_and_error, normalised
from bayesrel.sampling.independence import independence_chains
from bayesrel.sampling.mixture import StudentMixture

_CHAINS = 4
_WARM_UP = 10
"""The moves that each chain discards. An independence chain forgets its start as soon as it accepts a proposal."""
_THINNING = 2
"""We keep every second move, since about half of them repeat the one before."""
_MOST_ROUNDS = 6
_EM_STEPS = 3
_TRIALS = 200, 1000
"""The fewest and the most points that a round of adapting the proposal draws."""
_GOOD_EFFICIENCY = 0.35
"""Adapting stops once the effective sample size is this share of the trials."""
_WIDENING = 2.5
"""The factor on the proposal's scale matrix. Too wide a proposal only wastes draws, but too narrow a one sticks."""
_LOG_LIMIT = 20
"""An m or a mean beta beyond e^20 either way counts as impossible, since the integrals would overflow."""
_PEAK_BOUNDS = [(-7, 14), (-7, 7), (-300, 300)]
"""Where we look for the peak, in the logs of m, of the mean beta and of the count: well inside those limits."""
_DEFAULTS = {"strength": LogNormal(2, 1.5), "mean_beta": LogNormal(0, 1), "failures": LogNormal(2, 3)}


class Hyperposterior:
    """The posterior of the hyperparameters, in the coordinates of `hyperparameters_at`, whose priors are normal."""

    def __init__(self, systems: Systems, priors: dict[str, LogNormal]) -> None:
        self.systems = systems
        self.prior_means = np.array([prior.mu for prior in priors.values()])
        self.prior_sds = np.array([prior.sigma for prior in priors.values()])

    def log_density(self, points: Array) -> Array:
        """ln(hyperprior × marginal likelihood), at points shaped (coordinate, point)."""
        in_range = np.abs(points[:2]).max(axis=0) < _LOG_LIMIT
        m, a, log_y = hyperparameters_at(np.where(in_range, points, 0), self.systems.log_typical_end)
        log_marginal = fleet_log_marginal(self.systems, m, a, log_y, ROUGH_NODES)
        log_hyperprior = normal_log_density(points.T, self.prior_means, self.prior_sds).sum(axis=1)
        return np.where(in_range, log_hyperprior + log_marginal, -np.inf)

    def laplace_approximation(self) -> StudentMixture:
        """One Student t at the peak, whose scale matrix is the inverse of the curvature there."""
        systems, means, sds = self.systems, self.prior_means, self.prior_sds

        def loss_and_gradient(point: Array) -> tuple[float, Array]:
            log_marginal, gradient, _ = log_marginal_near(systems, point, systems.log_typical_end)
            log_hyperprior = normal_log_density(point, means, sds).sum()
            return -log_marginal - log_hyperprior, (point - means) / sds**2 - gradient

        start = [means[0], *typical_system(systems)]
        peak = optimize.minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", bounds=_PEAK_BOUNDS).x
        curvature = np.diag(sds**-2) - log_marginal_near(systems, peak, systems.log_typical_end).hessian
        # We invert it along its principal axes, and let none of them be wider than the widest prior.
        precisions, axes = np.linalg.eigh(curvature)
        scale = axes / np.maximum(precisions, sds.max() ** -2) @ axes.T
        return StudentMixture(np.ones(1), peak[None], scale[None])


def sample_hyperparameters(posterior: Hyperposterior, length: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw from the posterior of the hyperparameters, by independence Metropolis-Hastings.

    The proposal starts as the Laplace approximation. A small fleet's posterior is skewed, so we first refit the
    proposal to weighted trial points until it is a good match. Then we draw all the proposals, and let the chains
    accept or reject them.

    Returns
    -------
    draws : ndarray
        Shaped (coordinate, chain, draw), with `length` draws in each chain.
    log_weights : ndarray
        ln of the importance weights of all the proposals. Their mean weight estimates the evidence.
    """
    fitted = posterior.laplace_approximation()
    trials = int(np.clip(length, *_TRIALS))
    for _ in range(_MOST_ROUNDS):
        points, log_weights = _widened(fitted).weighted_draws(posterior.log_density, trials, rng)
        for _ in range(_EM_STEPS):
            fitted = fitted.refitted(points, normalised(log_weights))
        if effective_size(log_weights) > _GOOD_EFFICIENCY * trials:
            break

    moves = _WARM_UP + _THINNING * length
    points, log_weights = _widened(fitted).weighted_draws(posterior.log_density, _CHAINS * moves, rng)
    held = independence_chains(log_weights, _CHAINS, rng)
    kept = held[_WARM_UP::_THINNING]
    return points[:, kept.T], log_weights


def _widened(proposal: StudentMixture) -> StudentMixture:
    return replace(proposal, scales=_WIDENING * proposal.scales)


class Hierarchy(MixtureFit):
    """What `hierarchical` returns: a fit in which uncertainty about the shared prior reaches every system.

    Attributes
    ----------
    draws : dict of ndarray
        `m`, `a`, `log_y_m` and `mean_beta`, each shaped (chain, draw).
    priors : dict of LogNormal
        Those of `strength`, `mean_beta` and `failures`.
    log_evidence, log_evidence_error : float
        ln p(fleet), by importance sampling, and its standard error.
    """

    name = "Hierarchical fit"
    _sampler = "independence Metropolis-Hastings"

    def __init__(self, fleet: Fleet, priors: dict[str, LogNormal], draws: int, rng: np.random.Generator) -> None:
        super().__init__(fleet, rng)
        self.priors = priors
        posterior = Hyperposterior(self._systems, priors)
        points, log_weights = sample_hyperparameters(posterior, math.ceil(draws / _CHAINS), rng)
        self.log_evidence, self.log_evidence_error = log_area_and_error(log_weights)
        m, a, log_y = hyperparameters_at(points, self._systems.log_typical_end)
        self.draws = {"m": m, "a": a, "log_y_m": log_y, "mean_beta": m / a}

    @property
    def _draws_shape(self) -> tuple[int, int]:
        return self.draws["m"].shape

    def _given(self, systems: Systems | None, size: int, rng: np.random.Generator) -> Hyperparameters:
        """The draws have seen the whole fleet already, so they serve for every system."""
        picked = np.linspace(0, self.draws["m"].size - 1, size).astype(int)
        return Hyperparameters(*(self.draws[name].ravel()[picked, None] for name in ("m", "a", "log_y_m")))

    def _rows(self) -> list[tuple[str, str]]:
        def row(name: str) -> tuple[str, str]:
            median, low, high = np.quantile(self.draws[name], [0.5, 0.05, 0.95])
            return name, f"{median:.3g} (90% from {low:.3g} to {high:.3g})"

        return [row("m"), row("mean_beta"), ("log evidence", figure(self.log_evidence))]


def hierarchical(
    fleet: Fleet | FailureTimes,
    draws: int = 4000,
    seed: Seed = None,
    *,
    strength: LogNormal | None = None,
    mean_beta: LogNormal | None = None,
    failures: LogNormal | None = None,
    check: bool = True,
) -> Hierarchy:
    """Fit a power law to each system, under a Huang-Bier prior that is itself learned from the fleet.

    Its three hyperparameters are sampled by independence Metropolis-Hastings, with every system's own parameters
    integrated out.

    Parameters
    ----------
    fleet : Fleet or FailureTimes
        The failure times of each system.
    draws : int
        How many draws to keep, over four chains.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable.
    strength : LogNormal, optional
        The prior of m, which is large when the systems are alike. The default is LogNormal(2, 1.5).
    mean_beta : LogNormal, optional
        The prior of m / a. The default is LogNormal(0, 1).
    failures : LogNormal, optional
        The prior of the count that a system with the mean beta expects by the geometric mean of the ends. The default
        is LogNormal(2, 3).
    check : bool
        Whether to warn of a poor R-hat or ESS.

    Returns
    -------
    Hierarchy

    See Also
    --------
    bayesrel.analysis.fleets.hierarchy.sample_hyperparameters : The sampler.
    bayesrel.analysis.fleets.marginal.log_marginal_of : One system's marginal likelihood, as lesson 4.4 writes it.

    Notes
    -----
    In a small fleet, the answer depends on the priors of `strength`, `mean_beta` and `failures`, so try more than one.

    Examples
    --------
    >>> import bayesrel as br
    >>> fleet = br.Fleet({"A": br.FailureTimes([2, 5, 11], 20), "B": br.FailureTimes([4, 9], 20)})
    >>> fit = br.fleets.hierarchical(fleet, seed=1)
    >>> round(fit.posteriors["A"]["beta"].median(), 1)
    0.7
    """
    given = {"strength": strength, "mean_beta": mean_beta, "failures": failures}
    priors = {name: _DEFAULTS[name] if prior is None else prior for name, prior in given.items()}
    for name, prior in priors.items():
        if not isinstance(prior, LogNormal):
            raise BayesrelError(f"{name} takes a br.LogNormal prior, such as {_DEFAULTS[name]}, but it is {prior!r}.")
    result = Hierarchy(require_fleet(fleet), priors, whole(draws, "draws", minimum=4 * _CHAINS), generator(seed))
    if check:
        warn_if_unconverged(result.draws)
    return result
