"""The explorers and exercise checks that the lessons use. Call an explorer as the last line of a cell."""

from bayesrel.widgets.exercises import check, check_all, check_solution
from bayesrel.widgets.explorers.cascades import bug_detective, cascade, which_fix
from bayesrel.widgets.explorers.changes import change_prior, jump_steps, one_change
from bayesrel.widgets.explorers.conjugate_prior import conjugate_prior
from bayesrel.widgets.explorers.constant_rate import next_failures, prior_to_posterior
from bayesrel.widgets.explorers.convergence import convergence
from bayesrel.widgets.explorers.debugging import buggy_fixes, fault_count, fix_rules
from bayesrel.widgets.explorers.fleets import marginal_likelihood, shrinkage
from bayesrel.widgets.explorers.hidden import hidden_states, label_switching, sampler_race
from bayesrel.widgets.explorers.inverse_gaussian import intensity_shape, prior_strength
from bayesrel.widgets.explorers.metropolis import metropolis
from bayesrel.widgets.explorers.ordinates import ordinates
from bayesrel.widgets.explorers.own_data import bin_width, plain_prior, trend_window
from bayesrel.widgets.explorers.planning import planning
from bayesrel.widgets.explorers.prediction import cut_off, which_tail
from bayesrel.widgets.explorers.processes import poisson_process, records

__all__ = [
    "bin_width",
    "bug_detective",
    "buggy_fixes",
    "cascade",
    "change_prior",
    "check",
    "check_all",
    "check_solution",
    "conjugate_prior",
    "convergence",
    "cut_off",
    "fault_count",
    "fix_rules",
    "hidden_states",
    "intensity_shape",
    "jump_steps",
    "label_switching",
    "marginal_likelihood",
    "metropolis",
    "next_failures",
    "one_change",
    "ordinates",
    "plain_prior",
    "planning",
    "poisson_process",
    "prior_strength",
    "prior_to_posterior",
    "records",
    "sampler_race",
    "shrinkage",
    "trend_window",
    "which_fix",
    "which_tail",
]
