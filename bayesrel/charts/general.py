"""Charts of plain arrays, for results worked out by hand."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import cycle

import altair as alt
import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, numbers
from bayesrel.charts.panel import Axis, Coordinates, Panel, Series, bins, histogram_edges, histogram_values, line_styles
from bayesrel.charts.surfaces import regions_above
from bayesrel.charts.theme import BLUE, GREEN, ORANGE, SKY
from bayesrel.distributions.base import Distribution
from bayesrel.errors import BayesrelError


def curves(
    x: ArrayLike, lines: Mapping[str, ArrayLike], *, title: str, x_label: str, y_label: str, log_y: bool = False
) -> alt.LayerChart:
    """Labelled lines over one x.

    Parameters
    ----------
    x : array_like
        The horizontal places.
    lines : dict of str to array_like
        The heights under each label: one number, one for each x, or several rows of them.
    title, x_label, y_label : str
        The words above the chart and along its axes.
    log_y : bool
        Whether the vertical scale is logarithmic.

    Returns
    -------
    altair.LayerChart

    Examples
    --------
    >>> import bayesrel as br
    >>> chart = br.charts.curves([0, 1, 2], {"square": [0, 1, 4]}, title="Growth", x_label="t", y_label="m(t)")
    """
    x = numbers(x, "x")
    coordinates: dict[str, Coordinates] = {str(label): (x, _like(x, y, label)) for label, y in lines.items()}
    panel = Panel(title, Axis(x_label, zero=False), Axis(y_label, log=log_y), line_styles(coordinates))
    return panel.chart(coordinates, f"Lines of {y_label} against {x_label}: {', '.join(coordinates)}.")


def stems(x: ArrayLike, heights: Mapping[str, ArrayLike], *, title: str, x_label: str, y_label: str) -> alt.LayerChart:
    """Values at whole numbers, such as probabilities. The first set is drawn as stems, and any others as marks.

    Parameters
    ----------
    x : array_like
        The whole numbers.
    heights : dict of str to array_like
        Under each label, a value for each x.
    title, x_label, y_label : str
        The words above the chart and along its axes.

    Returns
    -------
    altair.LayerChart

    Examples
    --------
    >>> import bayesrel as br
    >>> chart = br.charts.stems([0, 1], {"coin": [0.5, 0.5]}, title="A toss", x_label="k", y_label="chance")
    """
    x = numbers(x, "x")
    coordinates: dict[str, Coordinates] = {str(label): (x, _like(x, y, label)) for label, y in heights.items()}
    marks = [Series("stems"), Series("rings", ORANGE), Series("crosses", GREEN)]
    series = dict(zip(coordinates, cycle(marks), strict=False))
    panel = Panel(title, Axis(x_label, (x.min() - 0.5, x.max() + 0.5), whole=True), Axis(y_label), series, height=200)
    return panel.chart(coordinates, f"{y_label} for each {x_label}: {', '.join(coordinates)}.")


def histogram(
    values: ArrayLike,
    laws: Mapping[str, Distribution | Callable[[Array], ArrayLike]] | None = None,
    *,
    title: str,
    x_label: str,
    label: str = "draws",
) -> alt.LayerChart:
    """Draws as a histogram, under the distributions that they should follow.

    Parameters
    ----------
    values : array_like
        The draws, all finite. Whole numbers that span at most 150 get a bar each.
    laws : dict of str to distribution or callable, optional
        Under each label, a distribution or a function giving its pdf or pmf.
    title, x_label, label : str
        The words above the chart, along its axis, and for the draws in the legend.

    Returns
    -------
    altair.LayerChart

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
    >>> chart = br.charts.histogram(post.draws["beta"], {"exact": post["beta"]}, title="Draws", x_label="beta")
    """
    values = histogram_values(values)
    if not isinstance(laws, Mapping | None):
        raise BayesrelError('Give each distribution a label, as in histogram(draws, {"exact": law}, ...).')
    edges, whole = histogram_edges(values)
    x = edges[:-1] + 0.5 if whole else np.linspace(edges[0], edges[-1], 120)
    series = {label: Series("bins", SKY)}
    coordinates = {label: bins(values, edges)}
    styles = map(Series, cycle(("points", "dots") if whole else ("line", "dashed")), cycle((ORANGE, BLUE, GREEN)))
    for (name, law), style in zip((laws or {}).items(), styles, strict=False):
        series[name] = style
        coordinates[name] = x, (law if callable(law) else getattr(law, "pmf" if whole else "pdf"))(x)
    panel = Panel(title, Axis(x_label, zero=False, whole=whole), Axis("probability" if whole else "density"), series)
    return panel.chart(coordinates, f"Histogram of {values.size} values of {x_label}: {', '.join(series)}.")


def contours(
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    levels: ArrayLike,
    *,
    title: str,
    x_label: str,
    y_label: str,
    log: bool = False,
) -> alt.LayerChart:
    """Shade where z is above each level.

    Parameters
    ----------
    x, y : array_like
        The places of the grid along each axis.
    z : array_like
        The heights, with a row for each y and a column for each x.
    levels : array_like
        The heights of the contours.
    title, x_label, y_label : str
        The words above the chart and along its axes.
    log : bool
        Whether both scales are logarithmic.

    Returns
    -------
    altair.LayerChart

    Examples
    --------
    >>> import bayesrel as br
    >>> chart = br.charts.contours([0, 1], [0, 1], [[0, 1], [1, 2]], [1], title="A slope", x_label="x", y_label="y")
    """
    x, y, z, levels = (numbers(value, name) for name, value in {"x": x, "y": y, "z": z, "levels": levels}.items())
    if x.ndim != 1 or y.ndim != 1 or z.shape != (y.size, x.size) or min(z.shape) < 2:
        raise BayesrelError(f"z must have a row for each y and a column for each x, but has shape {z.shape}.")
    label = f"above {', '.join(f'{level:.6g}' for level in np.sort(levels.ravel()))}"
    x_axis = Axis(x_label, (x.min(), x.max()), log)
    y_axis = Axis(y_label, (y.min(), y.max()), log)
    panel = Panel(title, x_axis, y_axis, {label: Series("contours")}, 420)
    return panel.chart({label: regions_above(x, y, z, levels)}, f"Contours over {x_label} and {y_label}.")


def _like(x: Array, y: ArrayLike, label: str) -> Array:
    values = np.asarray(y, dtype=float)
    if values.ndim and values.shape[-1:] != x.shape[-1:]:
        raise BayesrelError(f"The line {label!r} has {values.shape[-1]} values, but x has {x.size}.")
    return values
