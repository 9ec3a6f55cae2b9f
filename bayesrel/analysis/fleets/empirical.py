"""Chen's empirical Bayes: estimate the prior from the whole fleet, then use it as if it were known."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, Seed, numbers
from bayesrel._display import figure
from bayesrel.analysis.fleets.marginal import Conjugate, fleet_log_marginal, two_form_log_marginals
from bayesrel.analysis.fleets.maximising import best_three, best_two
from bayesrel.analysis.fleets.result import LEVELS, FleetFit, log_gamma_points
from bayesrel.analysis.fleets.systems import Systems, require_fleet
from bayesrel.data.records import FailureTimes, Fleet
from bayesrel.distributions.base import plain
from bayesrel.errors import BayesrelError, DoubleCountingWarning
from bayesrel.inference.poisson.posterior import PoissonPosterior
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.models.poisson.huang_bier import HuangBier, require_form
from bayesrel.models.poisson.record_values import PowerLaw


class EmpiricalBayes(FleetFit):
    """`m`, `a` and `y_m` are the estimates, `prior` holds them, and `y_m` is None in the two-hyperparameter form."""

    name = "Empirical Bayes"

    def __init__(self, fleet: Fleet, prior: HuangBier, seed: Seed) -> None:
        super().__init__(fleet, seed)
        self.prior, self.m, self.a, self.y_m = prior, prior.m, prior.a, prior.y_m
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

    def _points(self, systems: Systems) -> tuple[Array, Array]:
        log_y = systems.log_end if self.y_m is None else np.log(self.y_m)
        fleet = Conjugate(systems, np.array(self.m), np.array(self.a), log_y, nodes=200)
        beta = fleet.lines.quantile(LEVELS)
        return beta, fleet.log_unit_count(beta) + log_gamma_points(systems.n + self.m)

    def _rows(self) -> list[tuple[str, str]]:
        rows = [(name, figure(value)) for name in ("m", "a", "y_m") if (value := getattr(self, name))]
        return [*rows, ("mean beta, m / a", figure(self.m / self.a)), ("log marginal", f"{self.log_marginal:.2f}")]


def empirical_bayes(fleet: Fleet | FailureTimes, hyperparameters: int = 2, seed: Seed = None) -> EmpiricalBayes:
    """Fit a power law to each system, under the HuangBier prior that makes the whole fleet most probable.

    With 2 hyperparameters y_m is each system's own end, and with 3 it is estimated. `seed` is for posterior draws.
    """
    fleet, form = require_fleet(fleet), require_form(hyperparameters)
    prior = (best_two if form == 2 else best_three)(Systems.of(fleet))
    if form == 2:
        warnings.warn(
            "The two-hyperparameter form counts the data twice: each system's prior is built on its own record. Its "
            "intervals are too narrow, and its log marginal cannot be compared with another model's evidence. Prefer "
            "hyperparameters=3, or br.fleets.hierarchical.",
            DoubleCountingWarning,
            stacklevel=2,
        )
    return EmpiricalBayes(fleet, prior, seed)


def log_marginal(fleet: Fleet | FailureTimes, m: ArrayLike, a: ArrayLike, y_m: ArrayLike | None = None) -> Any:
    """ln p(all the records | hyperparameters), which may be arrays. Without `y_m` it is the two-hyperparameter form."""
    values = {name: numbers(value, name) for name, value in {"m": m, "a": a, "y_m": 1 if y_m is None else y_m}.items()}
    for name, value in values.items():
        if not np.all((value > 0) & np.isfinite(value)):
            raise BayesrelError(f"{name} must be finite and above 0.")
    systems = Systems.of(require_fleet(fleet))
    return plain(_log_marginal(systems, values["m"], values["a"], None if y_m is None else values["y_m"]))


def _log_marginal(systems: Systems, m: Any, a: Any, y_m: Any) -> Array:
    if y_m is None:
        return two_form_log_marginals(systems, np.asarray(m)[..., None], np.asarray(a)[..., None]).sum(axis=-1)
    m, a, y_m = np.broadcast_arrays(m, a, y_m)
    return fleet_log_marginal(systems, m, a, np.log(y_m))
