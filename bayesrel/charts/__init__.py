"""Results in, Altair charts out.

These charts show as pictures, because Altair's default renderer needs the internet. So does whatever is built from
one with its own methods, or with `+`, `|` or `&` when it is on the left. An interactive one shows as a widget,
and so does every one where vl-convert cannot draw, as in Pyodide.
No setting of Altair's is changed, and a renderer or theme that you enable applies to these charts as to your own.

`cumulative`, `intensity` and `reliability` can show several fits, each in its own colour. Give them a list or a dict,
or add two charts of one kind with `+`, which Altair's own `alt.layer` does not do for you. To draw numbers of your own,
use `Plot`, or `curves`, `stems`, `contours` and `histogram`, which take plain arrays.
"""

from bayesrel.charts.checks import check
from bayesrel.charts.decisions import costs
from bayesrel.charts.fits import cumulative, intensity, reliability
from bayesrel.charts.fleets import mean_cumulative, shrinkage
from bayesrel.charts.forecasts import backtest, forecast
from bayesrel.charts.general import contours, curves, histogram, stems
from bayesrel.charts.pair_plot import pairs
from bayesrel.charts.plot import Plot
from bayesrel.charts.results import gaps, ordinates, prior_posterior, traces

__all__ = [
    "Plot",
    "backtest",
    "check",
    "contours",
    "costs",
    "cumulative",
    "curves",
    "forecast",
    "gaps",
    "histogram",
    "intensity",
    "mean_cumulative",
    "ordinates",
    "pairs",
    "prior_posterior",
    "reliability",
    "shrinkage",
    "stems",
    "traces",
]
