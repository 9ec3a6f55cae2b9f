"""The machinery that every explorer shares: controls above a live chart, a caption and a reset."""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import ipywidgets

from bayesrel.charts import theme
from bayesrel.charts.panel import Coordinates, Panel, as_rows, side_by_side
from bayesrel.charts.rendering import Output, picture
from bayesrel.charts.view import LiveView, widget_output
from bayesrel.errors import BayesrelError
from bayesrel.widgets.assembly import Assembly
from bayesrel.widgets.controls import Control
from bayesrel.widgets.off_chart import off_chart_notes

_HALF_WIDTH = 340

Value = float | str
"""What a control holds. A switch holds a bool."""


class Frame(NamedTuple):
    """For each panel, the coordinates of its series; and a sentence or two that reads them out."""

    panels: Sequence[Mapping[str, Coordinates]]
    caption: str
    titles: Mapping[str, str] | None = None
    """For the axes whose titles follow the controls."""
    layout: Sequence[Panel] | None = None
    """The panels themselves, if they follow the controls too. A change to them makes the browser build a new chart."""


class Explorer(Assembly):
    """Controls above a live chart and its caption. It is an `ipywidgets.VBox`, so it can go inside other widgets.

    When a series lies wholly or mostly outside its panel's fixed limits, the caption names it and says so.

    Attributes
    ----------
    controls : dict of str to widget
        The controls by name, to move them from code.

    Examples
    --------
    >>> import bayesrel as br
    >>> explorer = br.widgets.records()
    >>> list(explorer.controls)
    ['law', 'length', 'seed']
    >>> explorer.close()
    """

    def __init__(self, controls: Mapping[str, Control], panels: Sequence[Panel], compute: Callable[..., Any]) -> None:
        """`compute` takes the value of each control, by name. Several panels stand in two columns."""
        self.controls = {name: control.input for name, control in controls.items()}
        self._players = [control.player for control in controls.values() if control.player]
        self._panels = panels
        self._compute = compute
        self._initial = self._values()
        self._holding = False

        self._view = LiveView(_spec(panels), _description(panels))
        reset = ipywidgets.Button(
            description="Reset", icon="undo", tooltip="Put every control back", layout={"width": "90px"}
        )
        reset.on_click(lambda _: self.reset())
        boxes = [control.box for control in controls.values()]
        row = ipywidgets.Box([*boxes, reset], layout={"flex_flow": "row wrap", "align_items": "center"})
        super().__init__([row, self._view], unseen=self.controls.values())
        self.add_class("bayesrel-explorer")

        try:  # Bad arguments raise here, before there is any place to show an error.
            self._show(self._finished())
        except BaseException:
            self.close()
            raise
        for widget in self.controls.values():
            widget.observe(self._update, "value")

    @property
    def caption(self) -> str:
        """The sentences under the chart."""
        return self._view.frame["caption"]

    def reset(self) -> None:
        """Stop playing, and put every control back where it began."""
        for player in self._players:
            player.playing = False
        self.move(**self._initial)

    def move(self, **values: Value) -> None:
        """Set several controls, and draw once.

        Parameters
        ----------
        **values : float, str or bool
            New values, by the names in `controls`.

        Examples
        --------
        >>> import bayesrel as br
        >>> explorer = br.widgets.records()
        >>> explorer.move(law="Pareto", length=1)
        >>> explorer.caption.split(".")[0]
        '1 record value in a stream of 1'
        """
        if unknown := [name for name in values if name not in self.controls]:
            raise KeyError(f"There is no control {unknown[0]!r}. The controls are {', '.join(self.controls)}.")
        with self._held():
            for name, value in values.items():
                self.controls[name].value = value

    @contextmanager
    def _held(self) -> Iterator[None]:
        outer = self._holding
        self._holding = True
        try:
            yield
        finally:
            self._holding = outer
        self._update()

    def _values(self) -> dict[str, Value]:
        return {name: widget.value for name, widget in self.controls.items()}

    def _finished(self) -> Frame:
        return self._compute(**self._values())

    def _show(self, frame: Frame) -> None:
        panels = frame.layout or self._panels
        lines = [panel.lines(coordinates) for panel, coordinates in zip(panels, frame.panels, strict=True)]
        datasets = {f"panel{place}": own for place, own in enumerate(lines)}
        notes = [note for panel, own in zip(panels, lines, strict=True) for note in off_chart_notes(panel, own)]
        caption = " ".join([frame.caption, *dict.fromkeys(notes)])
        with self._view.hold_sync():  # The browser must get new panels and their data in one message.
            if frame.layout:
                self._view.spec = _spec(panels)
                self._view.description = _description(panels)
            self._view.frame = {"datasets": datasets, "titles": dict(frame.titles or {}), "caption": caption}

    def _update(self, _: object = None) -> None:
        if not self._holding:
            self._redraw()

    def _redraw(self) -> None:
        with self._errors_in_place():
            self._show(self._finished())

    @contextmanager
    def _errors_in_place(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Jupyter would send it to a log that the reader never sees.
            reason = str(error) if isinstance(error, BayesrelError) else f"{type(error).__name__}: {error}"
            self._view.frame = self._view.frame | {"caption": reason, "error": True}

    def __repr__(self) -> str:
        return f"{self._view.description}. {self.caption}"

    def _repr_mimebundle_(self, **_: object) -> Output:
        """Live in JupyterLab; elsewhere a picture and its caption."""
        note = [part for line in self.caption.splitlines() for part in textwrap.wrap(line, 125)]
        note += ["(A still picture. Run the cell to get the controls.)"]
        still = self._view.spec | {
            "datasets": {name: as_rows(lines) for name, lines in self._view.frame["datasets"].items()},
            "params": [{"name": "titles", "value": self._view.frame["titles"]}],
            "config": theme.config(),
            "title": {"text": note, "orient": "bottom", "fontWeight": "normal", "fontSize": 12, "offset": 12},
        }
        return widget_output(self, picture(still, repr(self)))


def _spec(panels: Sequence[Panel]) -> theme.Spec:
    """The chart without its data. Each panel reads a data set that is named for its place."""
    if len(panels) > 1:
        panels = [replace(panel, width=_HALF_WIDTH) for panel in panels]
    spec = side_by_side([panel.spec({"name": f"panel{place}"}) for place, panel in enumerate(panels)])
    return spec | {"params": [{"name": "titles", "value": {}}]}


def _description(panels: Sequence[Panel]) -> str:
    return ". ".join(panel.title for panel in panels)
