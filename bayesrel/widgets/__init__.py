"""The explorers and exercise checks that the lessons use. Call an explorer as the last line of a cell."""

from bayesrel.widgets.exercises import check, check_solution
from bayesrel.widgets.explorers.conjugate_prior import conjugate_prior
from bayesrel.widgets.explorers.constant_rate import next_failures, prior_to_posterior
from bayesrel.widgets.explorers.convergence import convergence
from bayesrel.widgets.explorers.fleets import marginal_likelihood, shrinkage
from bayesrel.widgets.explorers.inverse_gaussian import intensity_shape, prior_strength
from bayesrel.widgets.explorers.metropolis import metropolis
from bayesrel.widgets.explorers.ordinates import ordinates
from bayesrel.widgets.explorers.planning import planning
from bayesrel.widgets.explorers.prediction import cut_off, which_tail
from bayesrel.widgets.explorers.processes import poisson_process, records

__all__ = [
    "check",
    "check_solution",
    "conjugate_prior",
    "convergence",
    "cut_off",
    "intensity_shape",
    "marginal_likelihood",
    "metropolis",
    "next_failures",
    "ordinates",
    "planning",
    "poisson_process",
    "prior_strength",
    "prior_to_posterior",
    "records",
    "shrinkage",
    "which_tail",
]
