"""An explorer's frames at every point of a grid, computed by the explorer itself, for static/drawing.js to show."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import ipywidgets
import numpy as np

from bayesrel.charts.theme import Spec
from bayesrel.widgets.explorer import Explorer, Value

Grid = Mapping[str, list[Value]]


def stored(explorer: Explorer, grid: Grid) -> tuple[Spec, bytes]:
    """A description of the explorer with its frames, and the numbers that they refer to.

    The frames are listed with the last control changing fastest. A frame names its lines by their places in `lines`,
    and a line is `[series, number, length, *starts]`, with a start in the numbers for each of its columns. So
    whatever repeats between frames is stored once.
    """
    shown = {name: values for name, values in grid.items() if len(values) > 1}
    controls = [_control(explorer, name, shown) for name in shown]
    places: dict[tuple[str, int, tuple[bytes, ...]], int] = {}
    frames = []
    for values in product(*shown.values()):
        frame = _frame_at(explorer, dict(zip(shown, values, strict=True)))
        datasets: dict[str, list[int]] = {name: [] for name in frame["datasets"]}
        for name, lines in frame["datasets"].items():
            for series, number, columns in lines:
                line = series, number, tuple(map(_as_bytes, columns))
                datasets[name].append(places.setdefault(line, len(places)))
        frames.append(frame | {"datasets": datasets})

    numbers, starts = _end_to_end(column for _, _, columns in places for column in columns)
    lines = [
        [series, number, len(columns[0]) // 4, *(starts[column] for column in columns)]
        for series, number, columns in places
    ]
    view = explorer._view
    header = {"spec": view.spec, "description": view.description, "controls": controls}
    return header | {"frames": frames, "lines": lines}, numbers


def left_out(explorer: Explorer, grid: Grid) -> list[str]:
    """The labels of the controls that the notebook has and the page does not. A menu of one choice is no loss."""
    fixed = [explorer.controls[name] for name, values in grid.items() if len(values) == 1]
    return [_label(widget) for widget in fixed if len(getattr(widget, "options", ())) != 1]


def _frame_at(explorer: Explorer, values: Mapping[str, Value]) -> Spec:
    explorer.move(**values)
    for name, value in values.items():
        if explorer.controls[name].value != value:
            raise ValueError(f"The control {name} does not stay at {value!r} when the others are {values}.")
    frame = explorer._view.frame
    if frame.get("error"):
        raise ValueError(f"At {values}, the explorer says: {frame['caption']}")
    return frame


def _as_bytes(column: list[float]) -> bytes:
    """Four bytes hold seven digits, which is more than can be seen.

    A number beyond their range is kept just inside it, so that it stays finite, and above 0 on a logarithmic axis.
    """
    limits = np.finfo(np.float32)
    return (np.sign(column) * np.clip(np.abs(column), limits.tiny, limits.max)).astype("<f4").tobytes()


def _end_to_end(columns: Iterable[bytes]) -> tuple[bytes, dict[bytes, int]]:
    """The distinct columns joined, and how many numbers come before each.

    Sorting brings together those that begin alike, such as a chain after each step, and gzip then sees the likeness.
    """
    starts = {}
    total = 0
    for column in sorted(set(columns)):
        starts[column] = total
        total += len(column) // 4
    return b"".join(starts), starts


def _control(explorer: Explorer, name: str, grid: Grid) -> Spec:
    """What static/controls.js needs to know of one control."""
    widget = explorer.controls[name]
    values = grid[name]
    control = {
        "name": name,
        "label": _label(widget),
        "values": values,
        "readouts": [_readout(widget, value) for value in values],
        "opening": values.index(widget.value),
    }
    moves = [_moved_with(explorer, name, value, grid) for value in values]
    if any(moves):
        control["moves"] = _with_every_follower(explorer, moves, grid)
    return control | _kind(explorer, widget)


def _kind(explorer: Explorer, widget: ipywidgets.Widget) -> Spec:
    for box in explorer.children[0].children:
        parts = getattr(box, "children", ())
        if widget in parts and isinstance(parts[-1], ipywidgets.Play):
            return {"kind": "stepper", "milliseconds": parts[-1].interval}
    kinds = {ipywidgets.Dropdown: "menu", ipywidgets.Checkbox: "checkbox", ipywidgets.BoundedIntText: "sample"}
    return {"kind": kinds.get(type(widget), "slider")}


def _moved_with(explorer: Explorer, name: str, value: Value, grid: Grid) -> dict[str, Value]:
    """The other controls that leave their opening values when this one is set, and where they go."""
    opening = explorer._values()
    explorer._holding = True  # No frame is needed.
    explorer.controls[name].value = value
    moved = {other: now for other, now in explorer._values().items() if other != name and now != opening[other]}
    explorer.reset()
    explorer._holding = False
    for other, now in moved.items():
        if now not in grid.get(other, ()):
            raise ValueError(f"Setting {name} to {value!r} moves {other} to {now!r}, so the grid needs that value.")
    return moved


def _with_every_follower(explorer: Explorer, moves: list[dict[str, Value]], grid: Grid) -> list[dict[int, int]]:
    """For each preset, the place of every control that any preset moves. Controls are known by their order."""
    followers = {name: explorer.controls[name].value for moved in moves for name in moved}
    names = list(grid)
    return [{names.index(name): grid[name].index(at) for name, at in (followers | moved).items()} for moved in moves]


def _label(widget: Any) -> str:
    return "Simulate again" if isinstance(widget, ipywidgets.BoundedIntText) else widget.description


def _readout(widget: Any, value: Value) -> str:
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(widget, ipywidgets.FloatLogSlider):
        value = float(f"{value:.3g}")
    return f"{value:g}".replace("-", "\N{MINUS SIGN}")
