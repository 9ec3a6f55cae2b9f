"""A chart that is embedded once and then only has its data swapped, which is what makes a slider feel live.

A page receives Vega once, however many charts it has. A chart that is still waiting for it says so, and says why if it
does not come. Colab keeps each output in a frame of its own, so each chart there would have to load Vega for itself.
That way of loading is tested in Notebook 7 and against a stand-in for a front end, but not in Colab.
"""

import json
from base64 import b64encode
from functools import cache
from pathlib import Path
from typing import ClassVar

import anywidget
import ipywidgets
import numpy as np
import traitlets

from bayesrel.charts import theme, vega
from bayesrel.charts.theme import Output, Spec

MARK = "bayesrel"
"""The key in an output's metadata by which our extension, in `widgets/labextensions`, knows our widgets."""

_HERE = Path(__file__).parent
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def _as_text(spec: Spec, _view: object) -> str:
    """Pyodide drops any entry that is None from a message, and to Vega-Lite a null is not the same as no entry."""
    return json.dumps(spec) if spec else ""


def _packed(frame: Spec, _view: object) -> Spec:
    """A frame as it is sent. Numbers go as their bytes, because writing them in decimals takes longer than a fit."""
    datasets = {}
    for name, lines in frame.get("datasets", {}).items():
        datasets[name] = [
            [series, number, len(columns), b64encode(np.array(columns, "<f8").tobytes()).decode()]
            for series, number, columns in lines
        ]
    return frame | {"datasets": datasets}


class LiveView(anywidget.AnyWidget):
    """`frame` holds `datasets` of `Line`s by name, axis `titles`, a `caption`, and whether that is an `error`."""

    _esm = "\n".join((_HERE / name).read_text(encoding="utf-8") for name in ("loading.js", "view.js"))
    _css = (_HERE / "view.css").read_text(encoding="utf-8")
    spec = traitlets.Dict().tag(sync=True, to_json=_as_text)
    description = traitlets.Unicode().tag(sync=True)
    themes = traitlets.Dict().tag(sync=True)
    frame = traitlets.Dict().tag(sync=True, to_json=_packed)
    library = traitlets.Unicode(help="The identifier of the unseen widget that carries Vega.").tag(sync=True)

    _open: ClassVar[set["LiveView"]] = set()

    def __init__(self, spec: Spec, description: str) -> None:
        themes = {"light": theme.config(), "dark": theme.config(dark=True)}
        super().__init__(spec=spec, description=description, themes=themes, library=_vega_library().model_id)
        self._open.add(self)
        self.on_msg(_send_vega)

    def close(self) -> None:
        """The last view to close takes the library with it."""
        super().close()
        if self in self._open:
            self._open.remove(self)
            if not self._open:
                _vega_library().layout.close()
                _vega_library().close()
                _vega_library.cache_clear()


def widget_output(widget: ipywidgets.Widget, still: Output) -> Output:
    """One output that holds a live widget, and what to show where the widget can't run."""
    data, metadata = still
    # In Colab, anywidget's metadata names the widget manager that can draw it. Our boxes hold anywidgets too.
    _, for_colab = anywidget.AnyWidget._repr_mimebundle_(widget) or ({}, {})
    return data | {_WIDGET_VIEW: widget.get_view_spec()}, metadata | for_colab | {MARK: "widget"}


def _send_vega(view: LiveView, message: object, _buffers: object) -> None:
    """Answer a view whose page did not run the unseen widget."""
    if message != {"want": "vega"}:
        return
    try:
        view.send({"vega": vega.bundle()})
    except Exception as error:  # Jupyter would send it to a log that the reader never sees.
        view.send({"error": f"{type(error).__name__}: {error}"})


@cache
def _vega_library() -> anywidget.AnyWidget:
    """One unseen widget carries the library, which is nearly a megabyte, for all the views."""

    class VegaLibrary(anywidget.AnyWidget):
        _esm = vega.bundle() + "\nexport default {};\n"

    return VegaLibrary()
