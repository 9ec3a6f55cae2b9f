"""A chart that is embedded once and then only has its data swapped, which is what makes a slider feel live."""

import contextlib
import os
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import anywidget
import platformdirs
import traitlets
import vl_convert

from bayesrel.charts import theme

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

    def __init__(self, spec: dict[str, Any], description: str) -> None:
        _send_vega()
        themes = {"light": theme.config(), "dark": theme.config(dark=True)}
        super().__init__(spec=spec, description=description, themes=themes)


def widget_output(widget: Any) -> dict[str, Any]:
    return {_WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}}


@cache
def _send_vega() -> anywidget.AnyWidget:
    """One unseen widget per kernel carries the library, which is nearly a megabyte."""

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
