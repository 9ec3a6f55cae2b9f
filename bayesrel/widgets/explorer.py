"""The machinery that every explorer shares: controls above a live chart, a caption and a reset."""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import ipywidgets

from bayesrel.charts import theme
from bayesrel.charts.panel import Coordinates, Panel, side_by_side
from bayesrel.charts.rendering import picture
from bayesrel.charts.view import LiveView, widget_output
from bayesrel.errors import BayesrelError
from bayesrel.widgets.controls import Control

HALF_WIDTH = 340


class Frame(NamedTuple):
    """For each panel, the coordinates of its series; and a sentence or two that reads them out."""

    panels: Sequence[Mapping[str, Coordinates]]
    caption: str


class Explorer:
    """`compute` takes the value of each control, by name. `controls` holds the widgets, to move them from code."""

    def __init__(self, controls: Mapping[str, Control], panels: Sequence[Panel], compute: Callable[..., Any]) -> None:
        self.controls = {name: control.input for name, control in controls.items()}
        self._panels, self._compute = panels, compute
        self._initial = self._values()
        self._holding = False

        spec = side_by_side([panel.spec({"name": f"panel{place}"}) for place, panel in enumerate(panels)])
        self._view = LiveView(spec, ". ".join(panel.title for panel in panels))
        self._view.frame = self._frame(
            self._finished()
        )  # Bad arguments raise here, before there is any place to show an error.
        for widget in self.controls.values():
            widget.observe(self._update, "value")

        self._players = [control.player for control in controls.values() if control.player]
        reset = ipywidgets.Button(description="Reset", icon="undo", tooltip="Put every control back")
        reset.on_click(lambda _: self.reset())
        reset.layout.width = "90px"
        row = ipywidgets.Layout(flex_flow="row wrap", align_items="center")
        self._box = ipywidgets.VBox(
            [ipywidgets.Box([*(c.box for c in controls.values()), reset], layout=row), self._view]
        )
        self._box.add_class("bayesrel-explorer")

    @property
    def caption(self) -> str:
        return self._view.frame["caption"]

    def reset(self) -> None:
        for player in self._players:
            player.playing = False
        self.move(**self._initial)

    def move(self, **values: Any) -> None:
        """Set several controls, and draw once."""
        with self._held():
            for name, value in values.items():
                self.controls[name].value = value

    @contextmanager
    def _held(self) -> Iterator[None]:
        outer, self._holding = self._holding, True
        try:
            yield
        finally:
            self._holding = outer
        self._update()

    def _values(self) -> dict[str, Any]:
        return {name: widget.value for name, widget in self.controls.items()}

    def _finished(self) -> Frame:
        return self._compute(**self._values())

    def _frame(self, frame: Frame) -> dict[str, Any]:
        rows = [panel.rows(coordinates) for panel, coordinates in zip(self._panels, frame.panels, strict=True)]
        return {"datasets": {f"panel{place}": own for place, own in enumerate(rows)}, "caption": frame.caption}

    def _update(self, _: object = None) -> None:
        if not self._holding:
            self._redraw()

    def _redraw(self) -> None:
        with self._errors_in_place():
            self._view.frame = self._frame(self._finished())

    @contextmanager
    def _errors_in_place(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Jupyter would send it to a log that the reader never sees.
            reason = str(error) if isinstance(error, BayesrelError) else f"{type(error).__name__}: {error}"
            self._view.frame = self._view.frame | {"caption": reason, "error": True}

    def __repr__(self) -> str:
        return f"{self._view.description}. {self.caption}"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Live in JupyterLab; elsewhere a picture and its caption."""
        note = [part for line in self.caption.splitlines() for part in textwrap.wrap(line, 125)]
        note += ["(A still picture. Run the cell to get the controls.)"]
        still = self._view.spec | {
            "datasets": self._view.frame["datasets"],
            "config": theme.config(),
            "title": {"text": note, "orient": "bottom", "fontWeight": "normal", "fontSize": 12, "offset": 12},
        }
        data, metadata = picture(still, repr(self))
        return data | widget_output(self._box), metadata
