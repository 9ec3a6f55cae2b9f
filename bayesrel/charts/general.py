"""Charts of plain arrays, for results worked out by hand."""

from collections.abc import Mapping

import altair as alt
import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, numbers
from bayesrel.charts.panel import Axis, Coordinates, Panel, Series, bins, line_styles
from bayesrel.charts.theme import BLUE, ORANGE
from bayesrel.errors import BayesrelError


def curves(
    x: ArrayLike, lines: Mapping[str, ArrayLike], *, title: str, x_label: str, y_label: str, log_y: bool = False
) -> alt.LayerChart:
    """Labelled lines over one x."""
    x = numbers(x, "x")
    coordinates: dict[str, Coordinates] = {str(label): (x, _like(x, y, label)) for label, y in lines.items()}
    panel = Panel(title, Axis(x_label, zero=False), Axis(y_label, log=log_y), line_styles(coordinates))
    return panel.chart(coordinates, f"Lines of {y_label} against {x_label}: {', '.join(coordinates)}.")


def histogram(
    values: ArrayLike, law: object = None, *, title: str, x_label: str, labels: tuple[str, str] = ("draws", "exact")
) -> alt.LayerChart:
    """Draws as a histogram, under the pdf or pmf of the distribution `law` if one is given."""
    values = numbers(values, "values").ravel()
    if not values.size or not np.isfinite(values).all():
        raise BayesrelError("A histogram needs at least one value, and all of them finite.")
    whole = bool((values % 1 == 0).all() and np.ptp(values) <= 150)
    edges = np.arange(values.min() - 0.5, values.max() + 1) if whole else np.histogram_bin_edges(values, 40)
    series, coordinates = {labels[0]: Series("bins", BLUE)}, {labels[0]: bins(values, edges)}
    if law is not None:
        x = edges[:-1] + 0.5 if whole else np.linspace(edges[0], edges[-1], 200)
        series[labels[1]] = Series("points" if whole else "line", ORANGE)
        coordinates[labels[1]] = x, getattr(law, "pmf" if whole else "pdf")(x)
    panel = Panel(title, Axis(x_label, zero=False, whole=whole), Axis("probability" if whole else "density"), series)
    return panel.chart(coordinates, f"Histogram of {values.size} values of {x_label}: {', '.join(series)}.")


def _like(x: Array, y: ArrayLike, label: str) -> Array:
    values = np.asarray(y, dtype=float)
    if values.ndim and values.shape[-1:] != x.shape[-1:]:
        raise BayesrelError(f"The line {label!r} has {values.shape[-1]} values, but x has {x.size}.")
    return values
