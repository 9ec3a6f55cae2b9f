"""Results in, Altair charts out.

Altair's default way of showing a chart needs the internet. Importing this module replaces that default, and the
default theme, with ones that work offline; a renderer or theme that you chose yourself is left alone.
"""

from bayesrel.charts import rendering
from bayesrel.charts.checks import check
from bayesrel.charts.decisions import costs, intensity
from bayesrel.charts.fleets import mean_cumulative, shrinkage
from bayesrel.charts.general import contours, curves, histogram, stems
from bayesrel.charts.results import cumulative, gaps, ordinates, prior_posterior, reliability, traces

rendering.install()

__all__ = [
    "check",
    "contours",
    "costs",
    "cumulative",
    "curves",
    "gaps",
    "histogram",
    "intensity",
    "mean_cumulative",
    "ordinates",
    "prior_posterior",
    "reliability",
    "shrinkage",
    "stems",
    "traces",
]
