"""A chart that is built up one mark at a time, for results worked out by hand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import altair as alt
import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, numbers
from bayesrel.charts import theme
from bayesrel.charts.panel import (
    Axis,
    Coordinates,
    Panel,
    Series,
    bars,
    bins,
    histogram_edges,
    histogram_values,
    skyline,
)
from bayesrel.charts.rendering import Output
from bayesrel.charts.surfaces import regions_above
from bayesrel.errors import BayesrelError

Limits = tuple[float, float]

_HALF_WIDTH = 320


class Plot:
    """An empty chart, to which each method adds a labelled mark. Name it on the last line of a cell to show it.

    Marks take the colours blue, orange, green, red, purple, sky and grey in turn, unless you name one. A label that
    starts with an underscore is left out of the legend. `left | right` puts two plots side by side.

    Parameters
    ----------
    title, x_label, y_label : str
        The words above the chart and along its axes. With no `y_label`, there is no vertical axis.
    x_range, y_range : pair of float, optional
        The ends of an axis. By default it covers the marks.
    log_x, log_y : bool
        Whether a scale is logarithmic.
    x_names, y_names : sequence of str, optional
        Names to show at the places 0, 1, 2, ... of an axis, instead of numbers.
    height : int
        In pixels.

    Examples
    --------
    >>> import bayesrel as br
    >>> plot = br.charts.Plot("Growth slows down", "day", "failures so far")
    >>> plot = plot.line([0, 5, 10], [0, 4, 6], "expected").points([2, 7], [2, 5], "seen")
    >>> plot
    Growth slows down. A chart of failures so far against day, showing: expected, seen.
    """

    def __init__(
        self,
        title: str,
        x_label: str,
        y_label: str = "",
        *,
        x_range: Limits | None = None,
        y_range: Limits | None = None,
        log_x: bool = False,
        log_y: bool = False,
        x_names: Sequence[str] = (),
        y_names: Sequence[str] = (),
        height: int = 240,
    ) -> None:
        x = Axis(x_label, x_range or _room_for(x_names), log_x, zero=False, names=list(x_names))
        y = Axis(y_label, y_range or _room_for(y_names, downwards=True), log_y, zero=False, names=list(y_names))
        y = y._replace(hidden=not y_label and not y.names)
        self._panel = Panel(title, x, y, {}, height=height)
        self._series: dict[str, Series] = {}
        self._coordinates: dict[str, Coordinates] = {}
        self._notes: list[tuple[float, float, str]] = []

    def line(self, x: ArrayLike, y: ArrayLike, label: str, colour: str | None = None, *, dashed: bool = False) -> Self:
        """Add a curve.

        Parameters
        ----------
        x, y : array_like
            The points to join. If `y` has several rows, each is a faint curve.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        dashed : bool
            Whether the line is dashed.
        """
        kind = "faint" if np.ndim(y) == 2 else "dashed" if dashed else "line"
        return self._add(kind, label, colour, x, y)

    def steps(self, x: ArrayLike, y: ArrayLike, label: str, colour: str | None = None) -> Self:
        """Add a staircase.

        Parameters
        ----------
        x, y : array_like
            It jumps to each `y` at its `x`. If `y` has several rows, each is a faint staircase.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        """
        return self._add("thin steps" if np.ndim(y) == 2 else "step", label, colour, x, y)

    def path(self, x: ArrayLike, y: ArrayLike, label: str, colour: str | None = None) -> Self:
        """Add a thin line that may double back, such as a chain's walk.

        Parameters
        ----------
        x, y : array_like
            The points, in the order in which they are joined.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        """
        return self._add("path", label, colour, x, y)

    def points(
        self, x: ArrayLike, y: ArrayLike, label: str, colour: str | None = None, *, shape: str = "points"
    ) -> Self:
        """Add points.

        Parameters
        ----------
        x, y : array_like
            Their places.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        shape : {"points", "dots", "rings", "crosses", "ticks"}
            How they look. Dots are small points.
        """
        shapes = ("points", "dots", "rings", "crosses", "ticks")
        if shape not in shapes:
            raise BayesrelError(f"There is no shape {shape!r}. The shapes are {', '.join(shapes)}.")
        return self._add(shape, label, colour, x, y)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, label: str, colour: str | None = None) -> Self:
        """Shade the area between two curves.

        Parameters
        ----------
        x, low, high : array_like
            The band runs from `low` to `high` at each `x`.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        """
        return self._add("band", label, colour, x, low, high)

    def bars(
        self, x: ArrayLike, heights: ArrayLike, label: str, colour: str | None = None, *, width: float = 0.9
    ) -> Self:
        """Add bars.

        Parameters
        ----------
        x, heights : array_like
            The centre and the height of each bar.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        width : float
            The width of a bar, in the units of `x`.
        """
        return self._add("bins", label, colour, *bars(numbers(x, "x"), heights, width))

    def histogram(
        self, values: ArrayLike, label: str, colour: str | None = None, *, edges: ArrayLike | None = None
    ) -> Self:
        """Add a histogram whose area is 1.

        Parameters
        ----------
        values : array_like
            The draws, all finite.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        edges : array_like, optional
            The ends of the bins. By default there are 40 bins, or one for each whole number.
        """
        draws = histogram_values(values)
        if edges is None:
            edges, _ = histogram_edges(draws, self._panel.x.limits)
        return self._add("skyline", label, colour, *skyline(bins(draws, edges)))

    def intervals(
        self,
        place: ArrayLike,
        middle: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        label: str,
        colour: str | None = None,
    ) -> Self:
        """Add points with intervals, which lie flat if the plot has `y_names`.

        Parameters
        ----------
        place, middle, low, high : array_like
            At each place there is a point at `middle`, and a line from `low` to `high`.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        """
        if self._panel.y.names:
            return self._add("intervals across", label, colour, middle, place, low, high)
        return self._add("intervals", label, colour, place, middle, low, high)

    def contours(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike, levels: ArrayLike, label: str, colour: str | None = None
    ) -> Self:
        """Shade where a surface is above each of some levels.

        Parameters
        ----------
        x, y, z : array_like
            The grid's places along each axis, and its heights, with a row for each `y`.
        levels : array_like
            The heights of the contours.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        """
        x, y, z = numbers(x, "x"), numbers(y, "y"), numbers(z, "z")
        if x.ndim != 1 or y.ndim != 1 or z.shape != (y.size, x.size) or min(z.shape) < 2:
            raise BayesrelError(f"z must have a row for each y and a column for each x, but has shape {z.shape}.")
        return self._add("contours", label, colour, *regions_above(x, y, z, numbers(levels, "levels")))

    def vline(self, x: ArrayLike, label: str, colour: str = "grey") -> Self:
        """Add dashed upright lines.

        Parameters
        ----------
        x : array_like
            One place, or several.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        """
        return self._add("upright", label, colour, x, 1)

    def hline(self, y: ArrayLike, label: str, colour: str = "grey") -> Self:
        """Add dashed level lines.

        Parameters
        ----------
        y : array_like
            One height, or several.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        """
        return self._add("level", label, colour, 1, y)

    def shade(self, left: ArrayLike, right: ArrayLike, label: str, colour: str = "grey") -> Self:
        """Shade stretches of the background.

        Parameters
        ----------
        left, right : array_like
            The ends of one stretch, or of several.
        label, colour : str
            The name in the legend, and optionally a colour's name.
        """
        return self._add("shade", label, colour, left, 1, right)

    def text(self, x: float, y: float, words: str) -> Self:
        """Write a few words on the plot.

        Parameters
        ----------
        x, y : float
            The words start just to the right of this point.
        words : str
            What to write.
        """
        self._notes.append((float(x), float(y), str(words)))
        return self

    def chart(self, width: int = 560) -> alt.LayerChart:
        """The plot as an Altair chart, to save or to restyle.

        Parameters
        ----------
        width : int
            In pixels.
        """
        panel, coordinates = self.as_panel()
        return replace(panel, width=width).chart(coordinates, self._description())

    def as_panel(self) -> tuple[Panel, dict[str, Coordinates]]:
        """The plot's description apart from its data, which is how an explorer takes them."""
        if not self._series:
            raise BayesrelError("This plot is empty. Add a mark to it, with a method such as line or points.")
        x = self._panel.x._replace(whole=self._has_whole_numbers(0))
        y = self._panel.y._replace(whole=self._has_whole_numbers(1))
        return replace(self._panel, x=x, y=y, series=self._series, notes=self._notes), self._coordinates

    def __or__(self, other: Plot) -> alt.HConcatChart | alt.ConcatChart:
        return self.chart(_HALF_WIDTH) | other.chart(_HALF_WIDTH)

    def __repr__(self) -> str:
        return f"{self._panel.title}. {self._description()}"

    def _repr_mimebundle_(self, **options: Any) -> Output:
        return self.chart()._repr_mimebundle_(**options)  # type: ignore[return-value]

    def _description(self) -> str:
        x, y = self._panel.x.title, self._panel.y.title
        subject = f"{y} against {x}" if x and y else x or y
        return f"A chart of {subject}, showing: {', '.join(label.lstrip('_') for label in self._series)}."

    def _has_whole_numbers(self, column: int) -> bool:
        """Whether an axis should have no ticks between whole numbers. Bars count by their centres."""
        for label, columns in self._coordinates.items():
            values = np.asarray(columns[column])
            if self._series[label].mark == "bins" and column == 0:
                values = (values + np.asarray(columns[2])) / 2
            if not np.allclose(values, values.round(), rtol=0, atol=1e-9):
                return False
        return True

    def _add(self, mark: str, label: str, colour: str | None, *columns: ArrayLike) -> Self:
        label = str(label)
        if label in self._series:
            raise BayesrelError(f"This plot already has a mark labelled {label!r}. Give each its own label.")
        try:
            arrays: list[Array] = [np.asarray(column, dtype=float) for column in columns]
        except (TypeError, ValueError):
            raise BayesrelError(f"The places of {label!r} must be numbers, in rows of equal length.") from None
        try:
            np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            shapes = " and ".join(str(array.shape) for array in arrays)
            raise BayesrelError(f"The arrays of {label!r} must match, but have the shapes {shapes}.") from None
        self._series[label] = Series(mark, self._colour(colour), in_legend=not label.startswith("_"))
        self._coordinates[label] = tuple(arrays)
        return self

    def _colour(self, name: str | None) -> str:
        if name is not None:
            return theme.colour_named(name)
        used = [series.colour for series in self._series.values()]
        return min(theme.PALETTE, key=used.count)


def _room_for(names: Sequence[str], downwards: bool = False) -> Limits | None:
    if not len(names):
        return None
    first, last = -0.6, len(names) - 0.4
    return (last, first) if downwards else (first, last)
