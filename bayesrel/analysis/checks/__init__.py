"""Does a model suit a record? Each check prints its verdict, and `br.charts.check` draws it.

- `posterior_predictive.py` compares the record with replicates from the posterior. Read this one first.
- `forecasts.py` checks the one-step forecasts, with the u-plot and the y-plot.
- `trends.py` tests for a trend, with no model.
- `influence.py` shows how much of a posterior came from its prior.
- `result.py` has the `Check` that they return, and the global envelope test.

Passing is weak evidence, because a short record passes many models, and a prior that was tuned to the record flatters
every check. On the other hand, if you run several checks, one may fail by chance.

The p-values of `qq`, `residuals` and `replications` move with the seed, and by more than their number of replicates
suggests, because the replicates also set the envelope's shape. Raise `replicates` before you quote one.
"""

from bayesrel.analysis.checks.forecasts import likelihood_ratio, u_plot, y_plot
from bayesrel.analysis.checks.influence import prior_influence
from bayesrel.analysis.checks.posterior_predictive import qq, replications, residuals
from bayesrel.analysis.checks.result import Check
from bayesrel.analysis.checks.trends import laplace, trend

__all__ = [
    "Check",
    "laplace",
    "likelihood_ratio",
    "prior_influence",
    "qq",
    "replications",
    "residuals",
    "trend",
    "u_plot",
    "y_plot",
]
