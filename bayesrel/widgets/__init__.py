"""The explorers and exercise checks that the lessons use. Call an explorer as the last line of a cell."""

# Each lesson's folder lists its own explorers.
# ruff: noqa: F403

from bayesrel.widgets.checking import check, check_all, check_solution
from bayesrel.widgets.course import (
    bayes_by_hand,
    cascades,
    changes,
    debugging,
    fleets,
    hidden,
    inverse_gaussian,
    model_checks,
    monte_carlo,
    own_data,
    prediction,
    real_records,
    record_values,
    start_here,
)
from bayesrel.widgets.course.bayes_by_hand import *
from bayesrel.widgets.course.cascades import *
from bayesrel.widgets.course.changes import *
from bayesrel.widgets.course.debugging import *
from bayesrel.widgets.course.fleets import *
from bayesrel.widgets.course.hidden import *
from bayesrel.widgets.course.inverse_gaussian import *
from bayesrel.widgets.course.model_checks import *
from bayesrel.widgets.course.monte_carlo import *
from bayesrel.widgets.course.own_data import *
from bayesrel.widgets.course.prediction import *
from bayesrel.widgets.course.real_records import *
from bayesrel.widgets.course.record_values import *
from bayesrel.widgets.course.start_here import *

__all__ = ["check", "check_all", "check_solution"]
__all__ += bayes_by_hand.__all__
__all__ += cascades.__all__
__all__ += changes.__all__
__all__ += debugging.__all__
__all__ += fleets.__all__
__all__ += hidden.__all__
__all__ += inverse_gaussian.__all__
__all__ += model_checks.__all__
__all__ += monte_carlo.__all__
__all__ += own_data.__all__
__all__ += prediction.__all__
__all__ += real_records.__all__
__all__ += record_values.__all__
__all__ += start_here.__all__
