"""A chart that is embedded once and then only has its data swapped, which is what makes a slider feel live."""

import contextlib
import os
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import ClassVar

import anywidget
import ipywidgets
import platformdirs
import traitlets
import vl_convert

from bayesrel.charts import theme
from bayesrel.charts.theme import Spec

_HERE = Path(__file__).parent
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
# Hands Vega to every view on the page, whether they were made before or after it arrived.
_PUBLISH = """
globalThis.bayesrelEmbed = vegaEmbed;
globalThis.dispatchEvent(new Event("bayesrel-vega"));
"""


class LiveView(anywidget.AnyWidget):
    """`frame` holds `datasets` by name, a `caption`, and whether the caption is an `error`. It is drawn as one."""

    _esm = (_HERE / "view.js").read_text(encoding="utf-8")
    _css = (_HERE / "view.css").read_text(encoding="utf-8")
    spec = traitlets.Dict().tag(sync=True)
    description = traitlets.Unicode().tag(sync=True)
    themes = traitlets.Dict().tag(sync=True)
    frame = traitlets.Dict().tag(sync=True)

    _open: ClassVar[set["LiveView"]] = set()

    def __init__(self, spec: Spec, description: str) -> None:
        _vega_library()
        themes = {"light": theme.config(), "dark": theme.config(dark=True)}
        super().__init__(spec=spec, description=description, themes=themes)
        self._open.add(self)

    def close(self) -> None:
        """The last view to close takes the library with it."""
        super().close()
        if self in self._open:
            self._open.remove(self)
            if not self._open:
                _vega_library().layout.close()
                _vega_library().close()
                _vega_library.cache_clear()


def widget_output(widget: ipywidgets.Widget) -> dict[str, object]:
    return {_WIDGET_VIEW: widget.get_view_spec()}


@cache
def _vega_library() -> anywidget.AnyWidget:
    """One unseen widget carries the library, which is nearly a megabyte, for all the views."""

    class VegaLibrary(anywidget.AnyWidget):
        _esm = _vega_bundle() + "\nexport default {};\n"

    return VegaLibrary()


def _vega_bundle() -> str:
    """Built offline by vl-convert. That takes seconds, so the result is kept on disk where that is possible."""
    path = platformdirs.user_cache_path("bayesrel") / f"vega-{version('vl-convert-python')}.js"
    with contextlib.suppress(OSError, UnicodeDecodeError):
        if "bayesrel-vega" in (cached := path.read_text(encoding="utf-8")):
            return cached
    bundle = vl_convert.javascript_bundle(_PUBLISH)
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")  # Another kernel must never read half a file.
        draft.write_text(bundle, encoding="utf-8")
        draft.replace(path)
    return bundle
