"""Bayesian software reliability: write a model as one formula, then derive, integrate and sample it.

Start from a record (`read`, `datasets.load`) and one of `models`, or let `analyse` or `explore` try several.

Examples
--------
>>> import bayesrel as br
>>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"))
>>> round(post.reliability(10), 2)  # the chance of ten days without a failure
0.53
"""

from importlib import import_module
from typing import TYPE_CHECKING

from bayesrel.errors import (
    BayesrelError,
    BayesrelWarning,
    ConvergenceWarning,
    DataError,
    DoubleCountingWarning,
    ImproperPosteriorError,
    NoGrowthWarning,
    NoMaximumError,
)

if TYPE_CHECKING:
    from bayesrel import charts, models, sampling, widgets
    from bayesrel.analysis import checks, fleets
    from bayesrel.analysis.backtesting import backtest
    from bayesrel.analysis.comparison import compare
    from bayesrel.analysis.covariates import compare_covariates
    from bayesrel.analysis.fleets import empirical_bayes
    from bayesrel.analysis.prequential import prequential
    from bayesrel.analysis.questions import four_questions
    from bayesrel.analysis.release import release
    from bayesrel.analysis.stages import staged_release
    from bayesrel.data import datasets
    from bayesrel.data.reading import read
    from bayesrel.data.records import FailureCounts, FailureTimes, Fleet
    from bayesrel.distributions.priors import Beta, Flat, Gamma, InverseGamma, LogNormal, Normal, Poisson, Reciprocal
    from bayesrel.models.debugging.birth_death import BirthDeath
    from bayesrel.models.poisson.huang_bier import HuangBier
    from bayesrel.models.poisson.nhpp import NHPP
    from bayesrel.models.poisson.propositions import Propositions
    from bayesrel.reporting import analyse
    from bayesrel.reporting.page import report
    from bayesrel.widgets.workbench import explore

__version__ = "0.1.0"

__all__ = [
    "NHPP",
    "BayesrelError",
    "BayesrelWarning",
    "Beta",
    "BirthDeath",
    "ConvergenceWarning",
    "DataError",
    "DoubleCountingWarning",
    "FailureCounts",
    "FailureTimes",
    "Flat",
    "Fleet",
    "Gamma",
    "HuangBier",
    "ImproperPosteriorError",
    "InverseGamma",
    "LogNormal",
    "NoGrowthWarning",
    "NoMaximumError",
    "Normal",
    "Poisson",
    "Propositions",
    "Reciprocal",
    "analyse",
    "backtest",
    "charts",
    "checks",
    "compare",
    "compare_covariates",
    "datasets",
    "empirical_bayes",
    "explore",
    "fleets",
    "four_questions",
    "models",
    "prequential",
    "read",
    "release",
    "report",
    "sampling",
    "staged_release",
    "widgets",
]

# Names load on first use, because SymPy, pandas and Altair each take longer to import than a fit takes to run.
_MODULES = {
    "charts": "charts",
    "models": "models",
    "sampling": "sampling",
    "widgets": "widgets",
    "checks": "analysis.checks",
    "fleets": "analysis.fleets",
    "datasets": "data.datasets",
}
_HOMES = {
    "BirthDeath": "models.debugging.birth_death",
    "HuangBier": "models.poisson.huang_bier",
    "empirical_bayes": "analysis.fleets",
    "NHPP": "models.poisson.nhpp",
    "analyse": "reporting",
    "explore": "widgets.workbench",
    "report": "reporting.page",
    "read": "data.reading",
    "Propositions": "models.poisson.propositions",
    "backtest": "analysis.backtesting",
    "compare": "analysis.comparison",
    "compare_covariates": "analysis.covariates",
    "four_questions": "analysis.questions",
    "release": "analysis.release",
    "staged_release": "analysis.stages",
    "prequential": "analysis.prequential",
    **dict.fromkeys(("FailureCounts", "FailureTimes", "Fleet"), "data.records"),
    **dict.fromkeys(
        ("Beta", "Flat", "Gamma", "InverseGamma", "LogNormal", "Normal", "Poisson", "Reciprocal"),
        "distributions.priors",
    ),
}


def __getattr__(name: str) -> object:
    if name in _MODULES:
        return import_module(f"{__name__}.{_MODULES[name]}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
