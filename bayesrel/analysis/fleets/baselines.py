"""The two extremes: systems with nothing in common, and systems that are all the same."""

from functools import cached_property

import numpy as np

from bayesrel._checks import Array, Seed
from bayesrel.analysis.fleets.marginal import Lines
from bayesrel.analysis.fleets.result import LEVELS, POINTS, FleetFit, log_gamma_points
from bayesrel.analysis.fleets.systems import Systems, require_fleet
from bayesrel.data.records import FailureTimes, Fleet
from bayesrel.inference.poisson.fitting import fit_exactly
from bayesrel.inference.poisson.likelihood import SharedLikelihood
from bayesrel.inference.poisson.posterior import PoissonPosterior
from bayesrel.inference.poisson.target import Target
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.models.poisson.default_priors import EXPECTED_COUNT
from bayesrel.models.poisson.record_values import PowerLaw


class NoPooling(FleetFit):
    """What `no_pooling` returns: a fit in which no system learns from another."""

    name = "No pooling"

    def _posterior(self, name: str) -> PoissonPosterior:
        return PowerLaw().fit(self.fleet[name], seed=self._generator(name))

    def points(self, systems: Systems) -> tuple[Array, Array]:
        log_counts = log_gamma_points(systems.n + EXPECTED_COUNT.shape) - np.log1p(EXPECTED_COUNT.rate)
        return self.betas(systems), log_counts

    def betas(self, systems: Systems) -> Array:
        from scipy.special import wrightomega

        n, earliness = systems.n[:, None], systems.earliness[:, None]
        with np.errstate(divide="ignore"):  # Under the default prior ln beta is a standard normal variable.
            pull = wrightomega(np.log(systems.earliness) + systems.n).real
        lines = Lines(lambda u: n * u - earliness * np.exp(u) - u**2 / 2, systems.n - pull, (1 + pull) ** -0.5, 200)
        return lines.quantile(LEVELS)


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
        return PoissonPosterior(model, fit_exactly(target), (4, 1000), self._generator())

    def points(self, systems: Systems) -> tuple[Array, Array]:
        draws = self._shared.parameter_draws(4 * POINTS)
        log_counts = np.log(draws["eta"].clip(1e-300)) + draws["beta"] * systems.log_end[:, None]
        return np.broadcast_to(draws["beta"], log_counts.shape), log_counts


def no_pooling(fleet: Fleet | FailureTimes, seed: Seed = None) -> NoPooling:
    """Fit a power law, m(t) = eta t^beta, to each system by itself, with the default priors.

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
