"""The full hierarchy: the hyperparameters get a prior too, so that doubt about them reaches every system."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from bayesrel._arrays import log_gamma_draws, slices
from bayesrel._checks import Array, Seed, generator, whole
from bayesrel._display import figure
from bayesrel.analysis.fleets.marginal import Conjugate, fleet_log_marginal, hyperparameters_at
from bayesrel.analysis.fleets.maximising import log_marginal_with_slopes, typical_system
from bayesrel.analysis.fleets.result import POINTS, FleetFit
from bayesrel.analysis.fleets.systems import Systems, require_fleet
from bayesrel.data.records import FailureTimes, Fleet
from bayesrel.distributions.priors import LogNormal, normal_log_density
from bayesrel.errors import BayesrelError
from bayesrel.inference.poisson.fitting import Fit
from bayesrel.inference.poisson.likelihood import SharedLikelihood
from bayesrel.inference.poisson.nodes import TargetNodes
from bayesrel.inference.poisson.posterior import PoissonPosterior
from bayesrel.inference.poisson.predictive import PoissonPredictive
from bayesrel.inference.poisson.target import Target
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.models.poisson.huang_bier import HuangBier
from bayesrel.models.poisson.record_values import PowerLaw
from bayesrel.sampling.diagnostics import warn_if_unconverged
from bayesrel.sampling.independence import independence_sample

_CHAINS = 4
_NODES = 24
_DEFAULTS = {"strength": LogNormal(2, 1.5), "mean_beta": LogNormal(0, 1), "failures": LogNormal(2, 3)}


class Hierarchy(FleetFit):
    """What `hierarchical` returns: a fit in which doubt about the shared prior reaches every system.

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

    def __init__(self, fleet: Fleet, priors: dict[str, LogNormal], draws: int, rng: np.random.Generator) -> None:
        super().__init__(fleet, rng)
        self.priors = priors
        systems = self._systems
        log_reference = float(systems.log_end.mean())
        centres, spreads = np.array([(prior.mu, prior.sigma) for prior in priors.values()]).T

        def loss(point: Array) -> tuple[float, Array]:
            value, slopes = log_marginal_with_slopes(systems, point, log_reference)
            return -value - normal_log_density(point, centres, spreads).sum(), (point - centres) / spreads**2 - slopes

        def log_density(points: Array) -> Array:
            sane = np.abs(points[:2]).max(axis=0) < 20
            log_marginal = fleet_log_marginal(systems, *hyperparameters_at(points * sane, log_reference), _NODES)
            return np.where(sane, log_marginal + normal_log_density(points.T, centres, spreads).sum(axis=1), -np.inf)

        # The proposal is shaped by the Laplace approximation, and is never wider than the widest prior.
        start = [centres[0], *typical_system(systems)]
        bounds = [(-7, 14), (-7, 7), (-300, 300)]
        peak = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds).x
        hessian = np.array([loss(peak + step)[1] - loss(peak - step)[1] for step in 1e-3 * np.eye(3)]) / 2e-3
        sizes, directions = np.linalg.eigh((hessian + hessian.T) / 2)
        covariance = directions / np.maximum(sizes, spreads.max() ** -2) @ directions.T
        points, self.log_evidence, self.log_evidence_error = independence_sample(
            log_density, peak, covariance, (_CHAINS, math.ceil(draws / _CHAINS)), rng
        )
        m, a, log_y = hyperparameters_at(points, log_reference)
        self.draws = {"m": m, "a": a, "log_y_m": log_y, "mean_beta": m / a}

    def new_system(self) -> NewSystem:
        """Predictions for a further member of the fleet, not yet tested."""
        plan = FailureTimes([], math.exp(self._systems.log_end.mean()))
        return NewSystem(PoissonPredictive(self._nodes(plan, None), 0.0))

    def _posterior(self, name: str) -> PoissonPosterior:
        fit = Fit(self._nodes(self.fleet[name], name), self.log_evidence, self.log_evidence_error, True)
        return _Member(PowerLaw(), fit, self.draws["m"].shape, self._generator(name))

    def _points(self, systems: Systems) -> tuple[Array, Array]:
        return self._draw(systems, np.linspace(0, self.draws["m"].size - 1, POINTS).astype(int), self._generator())

    def _draw(self, systems: Systems, which: Array | slice, rng: np.random.Generator) -> tuple[Array, Array]:
        """A beta and an ln m(end) for each system, at each of these draws of the hyperparameters."""
        blocks = []
        m, a, log_y = (self.draws[name].ravel()[which, None] for name in ("m", "a", "log_y_m"))
        for part in slices(m.size, 200 * systems.n.size):
            fleet = Conjugate(systems, m[part], a[part], log_y[part])
            beta = fleet.lines.quantile(rng.random((*fleet.lines.log_area.shape, 1)))
            blocks.append(
                [beta[..., 0], fleet.log_unit_count(beta)[..., 0] + log_gamma_draws(systems.n + m[part], rng)]
            )
        beta, log_count = np.concatenate(blocks, axis=1)
        return beta.T, log_count.T

    def _nodes(self, record: FailureTimes, system_name: str | None) -> TargetNodes:
        """For a member of the fleet, or with no name for a new system."""
        rng = self._generator(system_name)
        observed = system_name is not None
        m, a, log_y = (self.draws[name].ravel() for name in ("m", "a", "log_y_m"))
        if observed:
            system = Systems.of(require_fleet(record))
            (beta,), (log_count,) = self._draw(system, slice(None), rng)
            log_eta = log_count - beta * system.log_end
            excess = system.log_end - log_y
            tail_rates = a + np.where(excess > 0, m, -record.n) * excess
        else:
            beta = np.exp(log_gamma_draws(m, rng)).clip(1e-300) / a
            log_eta = log_gamma_draws(m, rng) - beta * log_y
            tail_rates = a + log_y
        # A mean is infinite if it is so under any of the priors drawn, so the one with the heaviest tail decides.
        worst = tail_rates.argmin()
        model = PowerLaw(prior=HuangBier(m[worst], a[worst], math.exp(np.clip(log_y[worst], -600, 600))))
        likelihood = None if observed else SharedLikelihood(model.curves, [])
        target = Target(model.curves, record, model.resolved_priors(record.end), False, likelihood)
        logs = {"eta": log_eta, "beta": np.log(beta)}
        return TargetNodes(target, np.array([logs[name] - math.log(axis.size) for name, axis in target.axes.items()]))

    def _rows(self) -> list[tuple[str, str]]:
        def row(name: str) -> tuple[str, str]:
            median, low, high = np.quantile(self.draws[name], [0.5, 0.05, 0.95])
            return name, f"{median:.3g} (90% from {low:.3g} to {high:.3g})"

        return [row("m"), row("mean_beta"), ("log evidence", figure(self.log_evidence))]


class _Member(PoissonPosterior):
    """One system of a hierarchy. Its `log_evidence` is that of the whole fleet."""

    @property
    def priors(self) -> dict[str, str]:
        return dict.fromkeys(self.parameters, "HuangBier, averaged over what the fleet says of its hyperparameters")

    def prior_density(self, name: str, x: ArrayLike) -> Any:
        raise BayesrelError("In a hierarchy a system has no prior of its own: it is learned from the whole fleet.")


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
