"""A plot described apart from its data, so that one description serves a still chart and a live one."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any, NamedTuple

import altair as alt
import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, numbers, probabilities
from bayesrel.charts.rendering import ConcatChart, LayerChart
from bayesrel.charts.theme import BLUE, INK, PALETTE, Spec
from bayesrel.errors import BayesrelError

Coordinates = tuple[ArrayLike, ...]
"""(x, y), or (x, low, high) for a band, or (left, height, right) for bins, or (x, y, low, high) for intervals.

A 2-D x or y holds one line per row. An upright line uses only x, and a level one only y. Shade is (left, 1, right).
"""

_LEGEND_KEY_WIDTH = 26
_LEGEND_LETTER_WIDTH = 5.2
_NO_AXIS: Spec = {"title": "", "labels": False, "ticks": False, "domain": False, "grid": False}
# A browser composites each mark that has an `opacity` separately, which is slow. Translucent paint costs nothing.
_MARKS: dict[str, Spec] = {
    "line": {"type": "line", "strokeWidth": 2.2},
    "dashed": {"type": "line", "strokeWidth": 2, "strokeDash": [6, 4]},
    "thin": {"type": "line", "strokeWidth": 1.2, "strokeOpacity": 0.9},
    "step": {"type": "line", "strokeWidth": 1.8, "interpolate": "step-after"},
    "dashed step": {"type": "line", "strokeWidth": 1.5, "strokeDash": [3, 2], "interpolate": "step-after"},
    "thin steps": {"type": "line", "strokeWidth": 1, "strokeOpacity": 0.45, "interpolate": "step-after"},
    "contours": {
        "type": "line",
        "interpolate": "linear-closed",
        "order": False,
        "filled": True,
        "fillOpacity": 0.13,
        "strokeWidth": 0.8,
    },
    "wires": {"type": "line", "strokeWidth": 0.8, "strokeOpacity": 0.8, "order": False},
    "band": {"type": "area", "fillOpacity": 0.25},
    "pale band": {"type": "area", "fillOpacity": 0.14},
    "bins": {"type": "rect", "fillOpacity": 0.5},
    "skyline": {"type": "area", "fillOpacity": 0.5, "interpolate": "step-after", "order": False},
    "points": {"type": "point", "filled": True, "size": 55, "opacity": 1},
    "dots": {"type": "point", "filled": True, "size": 12, "opacity": 1, "fillOpacity": 0.6},
    "crosses": {"type": "point", "shape": "cross", "angle": 45, "filled": True, "size": 90, "opacity": 1},
    "rings": {"type": "point", "size": 90, "strokeWidth": 2, "opacity": 1},
    "ticks": {"type": "point", "shape": "M0,0V-1", "size": 900, "strokeWidth": 1.5, "opacity": 1, "strokeOpacity": 0.9},
    "intervals": {"type": "point", "filled": True, "size": 35, "opacity": 1},
    "intervals across": {"type": "point", "filled": True, "size": 35, "opacity": 1},
    "stems": {"type": "rule", "strokeWidth": 2},
    "path": {"type": "line", "strokeWidth": 1.2, "strokeOpacity": 0.9, "order": False},
    "faint": {"type": "line", "strokeWidth": 1, "strokeOpacity": 0.4},
    "upright": {"type": "rule", "strokeWidth": 1.6, "strokeDash": [5, 3]},
    "level": {"type": "rule", "strokeWidth": 1.6, "strokeDash": [5, 3]},
    "shade": {"type": "rect", "fillOpacity": 0.16},
}
# Keys for a legend that has filled marks in it. Vega fills every key of such a legend, so lines are thin rectangles.
_FILLED_KEYS = {
    "line": "M-1.3,-.22H1.3V.22H-1.3Z",
    "dashed": "M-1.3,-.22H-.25V.22H-1.3Z M.25,-.22H1.3V.22H.25Z",
    "upright": "M-.2,-1H.2V1H-.2Z",
    "ring": "M-1,0A1,1 0 1 0 1,0A1,1 0 1 0 -1,0Z M-.6,0A.6,.6 0 1 1 .6,0A.6,.6 0 1 1 -.6,0Z",
    "cross": "M-.9,-.5L-.5,-.9L0,-.4L.5,-.9L.9,-.5L.4,0L.9,.5L.5,.9L0,.4L-.5,.9L-.9,.5L-.4,0Z",
    "disc": "circle",
    "area": "square",
}
_STROKED_KEYS = {"line": "stroke", "dashed": "stroke", "upright": "M0,-1V1", "ring": "circle"}
_CLASSES: dict[str, type[alt.SchemaBase]] = {
    "encoding": alt.FacetedEncoding,
    "x": alt.PositionFieldDef,
    "y": alt.PositionFieldDef,
    "color": alt.FieldOrDatumDefWithConditionMarkPropFieldDefGradientstringnull,
    "scale": alt.Scale,
    "axis": alt.Axis,
    "legend": alt.Legend,
}


class Series(NamedTuple):
    mark: str = "line"
    colour: str = BLUE
    in_legend: bool = True


class Line(NamedTuple):
    """One line of a series, or its set of points. The columns are the fields x, y, z and w, as far as it has them."""

    series: str
    number: int
    columns: list[list[float]]


def as_rows(lines: Iterable[Line]) -> list[Spec]:
    """A row for each point, as Vega-Lite takes data."""
    return [
        {"series": line.series, "line": line.number} | dict(zip("xyzw", point, strict=False))
        for line in lines
        for point in zip(*line.columns, strict=True)
    ]


class Axis(NamedTuple):
    title: str
    limits: tuple[float, float] | None = None
    log: bool = False
    zero: bool = True
    whole: bool = False
    hidden: bool = False
    names: Sequence[str] = ()
    """Labels for the places 0, 1, 2, ..."""
    title_from: str | None = None
    """In an explorer, the key of a frame's `titles` that holds the title."""
    tight: bool = False
    """Whether to end just beyond the data. Otherwise an upright log axis runs on to the next power of ten."""

    def settings(self, channel: str) -> Spec:
        scale: Spec = {"type": "log"} if self.log else {"zero": self.zero}
        if self.limits:
            scale["domain"] = [float(limit) for limit in self.limits]
        scale["nice"] = channel == "y" and not self.limits and not self.tight
        if self.tight:
            scale["padding"] = 10
        axis = self._named_ticks(channel) if self.names else self._numbered_ticks(channel)
        if self.title_from:
            axis["title"] = {"expr": f"titles[{json.dumps(self.title_from)}]"}
        shown = _NO_AXIS if self.hidden else axis
        return {"field": channel, "type": "quantitative", "title": self.title, "scale": scale, "axis": shown}

    def _numbered_ticks(self, channel: str) -> Spec:
        ticks: Spec = {"tickCount": 4 if self.log else 6, "format": ",.6~g"}
        if self.title.partition(" ")[0] == "year":  # A calendar year is written 1890, with no comma.
            ticks["format"] = ".6~g"
        if self.whole:
            ticks["tickMinStep"] = 1
        if channel == "y":  # Room for the widest label, so that a live chart does not jump sideways.
            ticks["minExtent"] = 34
        return ticks

    def _named_ticks(self, channel: str) -> Spec:
        return {
            "values": list(range(len(self.names))),
            "labelExpr": f"{json.dumps(list(self.names))}[datum.value]",
            "labelOverlap": False,
            "labelAngle": -60 if channel == "x" and len(self.names) > 6 else 0,
            "labelFontSize": 9 if len(self.names) > 20 else 11,
        }


@dataclass(frozen=True)
class Panel:
    """Series are drawn in order, and each label appears in the legend unless its series says otherwise."""

    title: str
    x: Axis
    y: Axis
    series: Mapping[str, Series] = field(default_factory=dict)
    width: int = 560
    height: int = 240
    notes: Sequence[tuple[float, float, str]] = ()
    """Words to write on the plot, each just to the right of its x and y."""

    @property
    def legend(self) -> list[str]:
        """The labels that have a key in the legend."""
        return [label for label, series in self.series.items() if series.in_legend]

    def spec(self, data: Spec) -> Spec:
        """The Vega-Lite specification. `data` holds the rows, or names a data set that will."""
        marks = [layer for label in self.series for layer in self._layers(label)]
        return {
            "title": {"text": textwrap.wrap(self.title, self.width // 6 - 4) or [""]},
            "width": self.width,
            "height": self.height,
            "data": data,
            "layer": marks + [_note_layer(*note) for note in self.notes],
        }

    def chart(self, coordinates: Mapping[str, Coordinates], description: str) -> LayerChart:
        layers = self.spec({})
        data = alt.InlineData(values=[])
        data.values = as_rows(self.lines(coordinates))  # Altair would check every row given to the constructor.
        return LayerChart(
            data=data,
            layer=[_as_chart(layer) for layer in layers["layer"]],
            title=alt.TitleParams(**layers["title"]),
            width=self.width,
            height=self.height,
            description=f"{self.title}. {description}",
        )

    def lines(self, coordinates: Mapping[str, Coordinates]) -> list[Line]:
        """Points that cannot be placed, such as an infinite density at 0, are left out."""
        lines = []
        for label, values in coordinates.items():
            columns = np.array(np.broadcast_arrays(*(np.atleast_2d(np.asarray(v, dtype=float)) for v in values)))
            placed = np.isfinite(columns).all(axis=0)
            for axis, column in ((self.x, columns[0]), (self.y, columns[1])):
                if axis.log:
                    placed &= column > 0
            for number, shown in enumerate(placed):
                if shown.any():
                    lines.append(Line(label, number, columns[:, number, shown].tolist()))
        return lines

    def _layers(self, label: str) -> list[Spec]:
        layer = self._layer(label)
        along = {"intervals": "y", "intervals across": "x"}.get(self.series[label].mark)
        if along is None:
            return [layer]
        ends = {along: layer["encoding"][along] | {"field": "z"}, f"{along}2": {"field": "w"}}
        rule = {"type": "rule", "strokeWidth": 1.5, "clip": layer["mark"]["clip"], "aria": False}
        return [layer | {"mark": rule, "encoding": layer["encoding"] | ends}, layer]

    def _legend_settings(self) -> Spec | None:
        """Each key looks like the mark that it stands for."""
        if not self.legend:
            return None
        settings: Spec = {"title": "", "columns": _legend_columns(self.legend, self.width)}
        if len(self.legend) < len(self.series):
            settings["values"] = self.legend
        keys = {label: _key(self.series[label].mark) for label in self.legend}
        if any(_is_filled(_MARKS[self.series[label].mark]) for label in self.legend):
            shapes = {label: _FILLED_KEYS[key] for label, key in keys.items()}
            opacities = {label: 0.45 if key == "area" else 1 for label, key in keys.items()}
            looks = {"symbolType": _by_label(shapes), "symbolOpacity": _by_label(opacities), "symbolStrokeWidth": 0}
            return settings | looks
        shapes = {label: _STROKED_KEYS[key] for label, key in keys.items()}
        dashes = {label: [4, 2] if key == "dashed" else [1, 0] for label, key in keys.items()}
        return settings | {"symbolType": _by_label(shapes), "symbolDash": _by_label(dashes), "symbolStrokeWidth": 2.5}

    def _layer(self, label: str) -> Spec:
        """The Vega-Lite layer that draws one series. All layers share a colour scale, and so one legend."""
        kind = self.series[label].mark
        labels = list(self.series)
        colours = {"domain": labels, "range": [series.colour for series in self.series.values()]}
        encoding: Spec = {
            "x": self.x.settings("x"),
            "y": self.y.settings("y"),
            "color": {"field": "series", "type": "nominal", "scale": colours, "legend": self._legend_settings()},
        }
        if _MARKS[kind]["type"] == "line":
            encoding |= {"detail": {"field": "line", "type": "nominal"}}
        if kind == "contours":
            encoding |= {"stroke": {"value": self.series[label].colour}}
        if kind in ("band", "pale band"):
            encoding |= {"y2": {"field": "z"}}
        if kind in ("bins", "skyline", "stems"):
            encoding |= {"y2": {"datum": 0}}
        if kind in ("bins", "shade"):
            encoding |= {"x2": {"field": "z"}}
        if kind in ("upright", "shade"):
            del encoding["y"]
        if kind == "level":
            del encoding["x"]
        return {
            "transform": [{"filter": {"field": "series", "equal": label}}],
            "mark": _MARKS[kind] | {"clip": bool(self.x.limits or self.y.limits), "aria": False},
            "encoding": encoding,
        }


def _note_layer(x: float, y: float, words: str) -> Spec:
    return {
        "data": {"values": [{}]},
        "mark": {"type": "text", "align": "left", "dx": 6, "color": INK, "fontSize": 12},
        "encoding": {"x": {"datum": x}, "y": {"datum": y}, "text": {"value": words}},
    }


def _as_chart(layer: Spec) -> alt.Chart:
    """`alt.Chart.from_dict` finds the class of each part by trial, which takes longer than drawing the chart."""
    return alt.Chart(**{key: _as_altair(key, part) for key, part in layer.items()})


def _as_altair(key: str, part: Any) -> Any:
    if key == "mark":
        return alt.MarkDef(**part)
    if key not in _CLASSES or part is None:
        return part
    built = _CLASSES[key]()
    for name, setting in part.items():  # Altair checks a constructor's arguments, and again when the chart is shown.
        built[name] = _as_altair(name, setting)
    return built


def _legend_columns(labels: Sequence[str], width: int) -> int:
    """The fewest rows that fit under the plot, filled evenly. A column is as wide as its longest label."""
    widths = [_LEGEND_KEY_WIDTH + _LEGEND_LETTER_WIDTH * len(str(label)) for label in labels]
    for rows in range(1, len(labels)):
        columns = math.ceil(len(labels) / rows)
        if sum(max(widths[column::columns]) for column in range(columns)) <= width:
            return columns
    return 1


def _key(kind: str) -> str:
    """Which of the legend's keys stands for this kind of mark."""
    special = {"rings": "ring", "crosses": "cross", "stems": "upright", "ticks": "upright", "upright": "upright"}
    mark = _MARKS[kind]
    if kind in special:
        return special[kind]
    if mark["type"] == "point":
        return "disc"
    if _is_filled(mark):
        return "area"
    return "dashed" if "strokeDash" in mark else "line"


def _by_label(values: Mapping[str, object]) -> Spec:
    """A Vega expression that looks up a key's setting by its label."""
    return {"expr": f"{json.dumps(list(values.values()))}[indexof({json.dumps(list(values))}, datum.value)]"}


def _is_filled(mark: Spec) -> bool:
    return mark.get("filled", mark["type"] in ("area", "rect"))


def side_by_side(specs: Sequence[Spec]) -> Spec:
    return {"concat": list(specs), "columns": 2, "resolve": {"scale": {"color": "independent"}}}


def joined(charts: Sequence[alt.LayerChart], title: str | None = None) -> alt.LayerChart | ConcatChart:
    """Charts in two columns, each with its own legend."""
    if len(charts) == 1 and not title:
        return charts[0]
    combined = ConcatChart(concat=charts, columns=2).resolve_scale(color="independent")
    return combined.properties(title=title) if title else combined


def bars(x: Array, heights: ArrayLike, width: float = 0.9) -> Coordinates:
    """Bins centred on x."""
    return x - width / 2, heights, x + width / 2


def skyline(bins: Coordinates) -> Coordinates:
    """Bins as the corners of one shape. A browser moves that far more quickly than a hundred rectangles."""
    left, heights, right = np.broadcast_arrays(*bins)
    return np.column_stack([left, right]).ravel(), np.column_stack([heights, np.zeros(heights.shape)]).ravel()


def steps(changes: ArrayLike, levels: Array, end: float) -> Coordinates:
    """The corners of a function on (0, end) that is constant between the changes."""
    return np.r_[0, changes, end], np.append(levels, levels[-1])


def bins(values: ArrayLike, edges: ArrayLike | int, total: int | None = None) -> Coordinates:
    """A histogram as a density. `total` is the number of values, if some fall outside the edges."""
    counts, edges = np.histogram(np.ravel(values), edges)
    return edges[:-1], counts / np.diff(edges) / max(total or np.size(values), 1), edges[1:]


def histogram_edges(values: Array, limits: tuple[float, float] | None = None) -> tuple[Array, bool]:
    """The edges of 40 bins, or of a bar for each whole number if those span at most 150; and whether they do."""
    if (values % 1 == 0).all() and np.ptp(values) <= 150:
        return np.arange(values.min() - 0.5, values.max() + 1), True
    return np.histogram_bin_edges(values, 40, limits), False


def histogram_values(values: ArrayLike) -> Array:
    """A user's draws as one row, if a histogram can be made of them."""
    draws = numbers(values, "values").ravel()
    if not draws.size or not np.isfinite(draws).all():
        raise BayesrelError("A histogram needs at least one value, and all of them finite.")
    return draws


def line_styles(labels: Iterable[str]) -> dict[str, Series]:
    """Every second line is dashed, so that one lying on another still shows."""
    return dict(zip(labels, map(Series, cycle(("line", "dashed")), cycle(PALETTE)), strict=False))


def time_axis(
    unit: str | None, what: str = "time", limits: tuple[float, float] | None = None, log: bool = False
) -> Axis:
    return Axis(f"{what} ({unit})" if unit else what, limits, log)


def count_axis(limits: tuple[float, float] | None = None) -> Axis:
    return Axis("failures so far", limits, whole=True)


def percent(level: float) -> str:
    """A band's level, for its label."""
    return f"{100 * float(probabilities(level, 'level')):g}%"
