"""Chen's empirical Bayes: estimate the prior from the whole fleet, then use it as if it were known."""

from __future__ import annotations

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, Seed, numbers
from bayesrel._display import figure
from bayesrel._warnings import warn
from bayesrel.analysis.fleets.fast import ConjugatePosteriors, fleet_log_marginal
from bayesrel.analysis.fleets.marginal import two_hyperparameter_log_marginals
from bayesrel.analysis.fleets.maximising import best_three, best_two
from bayesrel.analysis.fleets.posterior import LEVELS, FleetFit, Hyperparameters, log_gamma_points
from bayesrel.analysis.fleets.quadrature import FINE_NODES
from bayesrel.analysis.fleets.systems import Systems, require_fleet
from bayesrel.data.records import FailureTimes, Fleet
from bayesrel.distributions.base import plain
from bayesrel.errors import BayesrelError, DoubleCountingWarning
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.models.poisson.huang_bier import HuangBier, require_form
from bayesrel.models.poisson.posterior import PoissonPosterior
from bayesrel.models.poisson.record_values import PowerLaw


class EmpiricalBayes(FleetFit):
    """What `br.empirical_bayes` returns. It also has the `posteriors` and `summary` of every fit to a fleet.

    Attributes
    ----------
    m, a : float
        The estimated shape and rate of beta's Gamma prior.
    y_m : float or None
        The estimated time by which a system expects m failures. It is None in the two-hyperparameter form.
    prior : HuangBier
        The prior with those estimates.
    log_marginal : float
        ln p(all the records | those estimates).
    """

    name = "Empirical Bayes"

    def __init__(self, fleet: Fleet, prior: HuangBier, seed: Seed) -> None:
        super().__init__(fleet, seed)
        self.prior = prior
        self.m, self.a, self.y_m = prior.m, prior.a, prior.y_m
        self.log_marginal = float(_log_marginal(self._systems, prior.m, prior.a, prior.y_m))

    def new_system(self) -> NewSystem:
        """Predictions for a further member of the fleet, not yet tested."""
        if self.y_m is None:
            raise BayesrelError(
                "The two-hyperparameter prior is built on a system's own record, so it cannot predict for a system "
                "that has none. Use hyperparameters=3."
            )
        return PowerLaw(prior=self.prior).prior_predictive(self.y_m)

    def _posterior(self, name: str) -> PoissonPosterior:
        return PowerLaw(prior=self.prior).fit(self.fleet[name], seed=self._generator(name))

    def points(self, systems: Systems) -> tuple[Array, Array]:
        fleet = self._conjugate(systems)
        beta = fleet.grid.quantile(LEVELS)
        return beta, fleet.log_omega(beta) + log_gamma_points(systems.n + self.m)

    def betas(self, systems: Systems) -> Array:
        return self._conjugate(systems).grid.quantile(LEVELS)

    def _conjugate(self, systems: Systems) -> ConjugatePosteriors:
        log_y = systems.log_end if self.y_m is None else np.log(self.y_m)
        return ConjugatePosteriors(systems, np.array(self.m), np.array(self.a), log_y, FINE_NODES)

    def new_parameters(self, size: int, rng: np.random.Generator) -> tuple[Array, Array] | None:
        if self.y_m is None:
            return None
        m, a, log_y = (np.full(size, value) for value in (self.m, self.a, np.log(self.y_m)))
        return Hyperparameters(m, a, log_y).new_systems(rng)

    def _rows(self) -> list[tuple[str, str]]:
        estimates = {"m": self.m, "a": self.a, "y_m": self.y_m}
        rows = [(name, figure(value)) for name, value in estimates.items() if value is not None]
        return [*rows, ("mean beta, m / a", figure(self.m / self.a)), ("log marginal", f"{self.log_marginal:.2f}")]


def empirical_bayes(fleet: Fleet | FailureTimes, hyperparameters: int = 2, seed: Seed = None) -> EmpiricalBayes:
    """Fit a power law to each system, under the HuangBier prior that makes the whole fleet most probable.

    This is Chen's parametric empirical Bayes, or type II maximum likelihood. We integrate out each system's own
    parameters to get its marginal likelihood, add the logs over the fleet, and climb to the top by Newton's method.
    Each system then gets an ordinary posterior under that prior, which pulls it towards the others: partial pooling.
    The estimated prior is treated as known, so intervals are too narrow in a small fleet.

    Parameters
    ----------
    fleet : Fleet or FailureTimes
        The systems, all timed in one unit. One record counts as a fleet of one.
    hyperparameters : {2, 3}
        With 3, m, a and y_m are estimated. With 2, y_m is each system's own end, which counts the data twice and
        gives a `DoubleCountingWarning`.
    seed : int or Generator, optional
        Makes the posteriors' draws repeatable. The estimates do not depend on it.

    Returns
    -------
    EmpiricalBayes

    Raises
    ------
    NoMaximumError
        If there are no failures, if every failure is at the end of its record, or, with three hyperparameters, if the
        systems differ no more than chance would make them, as is always so of one system.

    Warns
    -----
    BayesrelWarning
        If a record fails only at its very end. That makes the marginal likelihood unbounded as beta goes to infinity,
        and the estimate is then its ordinary peak.

    See Also
    --------
    bayesrel.analysis.fleets.marginal.log_marginal_of : One system's marginal likelihood, as lesson 4.4 writes it.
        The lesson's n0, A0 and T0 are m, a and y_m here.
    bayesrel.analysis.fleets.marginal.log_kernel : Partial pooling: a system's posterior under the fleet's prior.

    Notes
    -----
    A system may have one failure or none. Do not pool systems whose time scales differ by orders of magnitude, for the
    reason that `br.HuangBier` gives. With two hyperparameters, the fit has no `new_system`.

    With three, the search climbs from two starts, one for a diverse fleet and one for a nearly pooled one. An m above a
    million counts as no maximum. A very uneven fleet can have further peaks that the search misses, and
    `br.fleets.log_marginal` lets you look for them.

    To see how far pooling moved each system, pass this fit and `br.fleets.no_pooling(fleet)` to `br.charts.shrinkage`.
    `br.fleets.sensitivity` and `br.fleets.bayes_risk` are Chen's two ways to ask how much the prior matters.

    Examples
    --------
    >>> import bayesrel as br
    >>> fit = br.empirical_bayes(br.datasets.load("valve_seats"), hyperparameters=3)
    >>> round(fit.m / fit.a, 1)  # the fleet's mean beta
    1.5
    """
    fleet = require_fleet(fleet)
    if require_form(hyperparameters) == 3:
        return EmpiricalBayes(fleet, best_three(Systems.of(fleet)), seed)
    prior = best_two(Systems.of(fleet))
    warn(
        "The two-hyperparameter form counts the data twice: each system's prior is built on its own record. Its "
        "intervals are too narrow, and its log marginal cannot be compared with another model's evidence. Prefer "
        "hyperparameters=3, or br.fleets.hierarchical.",
        DoubleCountingWarning,
    )
    return EmpiricalBayes(fleet, prior, seed)


@overload
def log_marginal(fleet: Fleet | FailureTimes, m: float, a: float, y_m: float | None = None) -> float: ...
@overload
def log_marginal(fleet: Fleet | FailureTimes, m: ArrayLike, a: ArrayLike, y_m: ArrayLike | None = None) -> Array: ...
def log_marginal(
    fleet: Fleet | FailureTimes, m: ArrayLike, a: ArrayLike, y_m: ArrayLike | None = None
) -> float | Array:
    """Give ln p(all the records | hyperparameters), which is what `br.empirical_bayes` maximises.

    Parameters
    ----------
    fleet : Fleet or FailureTimes
        The systems, all timed in one unit. One record counts as a fleet of one.
    m, a : float or array_like
        The shape and rate of beta's Gamma prior, as in `br.HuangBier`.
    y_m : float or array_like, optional
        The time by which a system expects m failures. Without it, each system's own end is used.

    Returns
    -------
    float or ndarray
        In the shape to which the hyperparameters broadcast.

    See Also
    --------
    bayesrel.analysis.fleets.marginal.log_marginal_of : One system's term of the sum, as lesson 4.4 writes it.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.fleets.log_marginal(br.datasets.load("valve_seats"), m=[5, 50], a=[4, 40], y_m=2000).round(1).tolist()
    [-350.4, -577.3]
    """
    m = _all_positive(m, "m")
    a = _all_positive(a, "a")
    y_m = None if y_m is None else _all_positive(y_m, "y_m")
    return plain(_log_marginal(Systems.of(require_fleet(fleet)), m, a, y_m))


def _all_positive(values: ArrayLike, name: str) -> Array:
    array = numbers(values, name)
    if not np.all((array > 0) & np.isfinite(array)):
        raise BayesrelError(f"{name} must be finite and above 0.")
    return array


def _log_marginal(systems: Systems, m: ArrayLike, a: ArrayLike, y_m: ArrayLike | None) -> Array:
    if y_m is None:
        return two_hyperparameter_log_marginals(systems, np.asarray(m)[..., None], np.asarray(a)[..., None]).sum(
            axis=-1
        )
    m, a, y_m = np.broadcast_arrays(m, a, y_m)
    return fleet_log_marginal(systems, m, a, np.log(y_m))
