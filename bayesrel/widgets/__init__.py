"""The explorers and exercise checks that the lessons use. Call an explorer as the last line of a cell."""

from bayesrel.widgets.checking import check, check_all, check_solution
from bayesrel.widgets.course.cascades.explorers import bug_detective, cascade, which_fix
from bayesrel.widgets.course.changes.explorers import change_prior, jump_steps, one_change
from bayesrel.widgets.course.debugging.explorers import buggy_fixes, fault_count, fix_rules
from bayesrel.widgets.course.fleets.conjugate_prior import conjugate_prior
from bayesrel.widgets.course.fleets.explorers import marginal_likelihood, shrinkage
from bayesrel.widgets.course.hidden.explorers import hidden_states, label_switching, sampler_race
from bayesrel.widgets.course.inverse_gaussian.convergence import convergence
from bayesrel.widgets.course.inverse_gaussian.explorers import intensity_shape, prior_strength
from bayesrel.widgets.course.own_data.explorers import bin_width, plain_prior, trend_window
from bayesrel.widgets.course.prediction.explorers import cut_off, which_tail
from bayesrel.widgets.course.prediction.planning import planning
from bayesrel.widgets.course.record_values.metropolis import metropolis
from bayesrel.widgets.course.record_values.ordinates import ordinates
from bayesrel.widgets.course.record_values.records import records
from bayesrel.widgets.course.start_here.explorers import next_failures, prior_to_posterior
from bayesrel.widgets.course.start_here.poisson_process import poisson_process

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
