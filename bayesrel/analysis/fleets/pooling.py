"""The two extremes: no pooling, where systems have nothing in common, and complete pooling, where all are the same."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import special

from bayesrel._checks import Array, Seed
from bayesrel.analysis.fleets.posterior import DRAWS_SHAPE, LEVELS, POINTS, FleetFit, log_gamma_points
from bayesrel.analysis.fleets.quadrature import FINE_NODES, BetaGrid, grid_around_peak
from bayesrel.analysis.fleets.systems import Systems, require_fleet
from bayesrel.data.records import FailureTimes, Fleet
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.models.poisson.fast import SharedLikelihood
from bayesrel.models.poisson.posterior import PoissonPosterior
from bayesrel.models.poisson.priors import EXPECTED_COUNT
from bayesrel.models.poisson.quadrature import fit_exactly
from bayesrel.models.poisson.record_values import PowerLaw
from bayesrel.models.poisson.target import Target


class NoPooling(FleetFit):
    """What `no_pooling` returns: a fit in which no system learns from another."""

    name = "No pooling"

    def _posterior(self, name: str) -> PoissonPosterior:
        return PowerLaw().fit(self.fleet[name], seed=self._generator(name))

    def points(self, systems: Systems) -> tuple[Array, Array]:
        log_counts = log_gamma_points(systems.n + EXPECTED_COUNT.shape) - np.log1p(EXPECTED_COUNT.rate)
        return self.betas(systems), log_counts

    def betas(self, systems: Systems) -> Array:
        """Quantiles of each system's beta, under the default prior, in which ln beta is a standard normal variable."""
        n, earliness = systems.n[:, None], systems.earliness[:, None]

        def log_density(log_beta: Array) -> Array:
            # The likelihood beta^n e^(-A beta), times the prior.
            return n * log_beta - earliness * np.exp(log_beta) - log_beta**2 / 2

        # The slope is 0 where ln beta = n - w, with w = A beta. So w + ln w = ln A + n, which Wright's omega solves.
        with np.errstate(divide="ignore"):
            w = special.wrightomega(np.log(systems.earliness) + systems.n).real
        grid = BetaGrid(log_density, centre=systems.n - w, width=(1 + w) ** -0.5, nodes=FINE_NODES)
        return grid.quantile(LEVELS)


class CompletePooling(FleetFit):
    """What `complete_pooling` returns: a fit in which every system has the same parameters."""

    name = "Complete pooling"

    def new_system(self) -> NewSystem:
        """Predictions for a further member of the fleet, not yet tested."""
        return self._shared.new_system()

    @cached_property
    def _shared(self) -> PoissonPosterior:
        return self._posterior(next(iter(self.fleet)))

    def _posterior(self, name: str) -> PoissonPosterior:
        model = PowerLaw()
        likelihood = SharedLikelihood(model.curves, self.fleet.values())
        target = Target(model.curves, self.fleet[name], model.resolved_priors(likelihood.data.end), True, likelihood)
        return PoissonPosterior(model, fit_exactly(target), DRAWS_SHAPE, self._generator())

    def points(self, systems: Systems) -> tuple[Array, Array]:
        return self.betas(systems), self._log_etas + self._betas * systems.log_end[:, None]

    def betas(self, systems: Systems) -> Array:
        return np.broadcast_to(self._betas, (systems.n.size, POINTS))

    @cached_property
    def _betas(self) -> Array:
        """Quantiles of the shared beta, under the default priors and with eta integrated out.

        The fleet acts as one record, whose earliness is measured from the longest end.
        """
        systems = self._systems
        n = systems.n.sum()
        earliness = np.sum(systems.earliness + systems.n * (systems.log_end.max() - systems.log_end))
        if n and not earliness:  # Only the prior then limits beta, and the full fit says if that is not enough.
            return np.quantile(self._shared.draws["beta"], LEVELS)

        def log_density(log_beta: Array) -> Array:
            beta = np.exp(log_beta)
            when = n * log_beta - earliness * beta
            how_many = -(n + EXPECTED_COUNT.shape) * self._log_rate(beta)
            log_prior = -(log_beta**2) / 2
            return when + how_many + log_prior

        return grid_around_peak(log_density).quantile(LEVELS)

    @cached_property
    def _log_etas(self) -> Array:
        shape = self._systems.n.sum(keepdims=True) + EXPECTED_COUNT.shape
        log_longest_count = log_gamma_points(shape) - self._log_rate(self._betas)
        return log_longest_count - self._betas * self._systems.log_end.max()

    def _log_rate(self, beta: Array) -> Array:
        """Given beta, the failures expected by the longest end have a Gamma posterior. This is ln of its rate."""
        log_ends = self._systems.log_end
        exposure = np.exp(beta[:, None] * (log_ends - log_ends.max())).sum(axis=1)
        return np.log(exposure + EXPECTED_COUNT.rate)


def no_pooling(fleet: Fleet | FailureTimes, seed: Seed = None) -> NoPooling:
    """Fit a power law, m(t) = eta t^beta, to each system by itself, with the default priors.

    The systems share nothing, so this fit has no `new_system`.

    Parameters
    ----------
    fleet : Fleet or FailureTimes
        The failure times of each system.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable.

    Returns
    -------
    NoPooling

    Examples
    --------
    >>> import bayesrel as br
    >>> fleet = br.Fleet({"A": br.FailureTimes([2, 5, 11], 20), "B": br.FailureTimes([4, 9], 20)})
    >>> round(br.fleets.no_pooling(fleet, seed=1).posteriors["A"]["beta"].median(), 2)
    0.72
    """
    return NoPooling(require_fleet(fleet), seed)


def complete_pooling(fleet: Fleet | FailureTimes, seed: Seed = None) -> CompletePooling:
    """Fit one power law, m(t) = eta t^beta, to the whole fleet, with the default priors.

    Parameters
    ----------
    fleet : Fleet or FailureTimes
        The failure times of each system.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable.

    Returns
    -------
    CompletePooling

    Examples
    --------
    >>> import bayesrel as br
    >>> fleet = br.Fleet({"A": br.FailureTimes([2, 5, 11], 20), "B": br.FailureTimes([4, 9], 20)})
    >>> round(br.fleets.complete_pooling(fleet, seed=1).posteriors["A"]["beta"].median(), 2)
    0.75
    """
    return CompletePooling(require_fleet(fleet), seed)
