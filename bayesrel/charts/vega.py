"""Vega, which draws the charts: inside Python through vl-convert, or in a browser as one bundle of JavaScript.

vl-convert does not exist in Pyodide. A build for the browser puts the bundle beside this file, as `vega.js`.
"""

import contextlib
import os
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

import platformdirs

from bayesrel.errors import BayesrelError

MISSING = (
    "The chart is not drawn, because the package vl-convert-python cannot be imported "
    "and this copy of bayesrel has no Vega of its own. Install vl-convert-python to see it."
)

_SHIPPED = Path(__file__).with_suffix(".js")
# Hands Vega to every view on the page, whether they were made before or after it arrived.
_PUBLISH = """
globalThis.bayesrelEmbed = vegaEmbed;
globalThis.dispatchEvent(new Event("bayesrel-vega"));
"""


def converter() -> ModuleType | None:
    """The module vl_convert, or None where it cannot be imported."""
    try:
        import vl_convert
    except ImportError:
        return None
    return vl_convert


def has_bundle() -> bool:
    """Whether `bundle` has something to return."""
    return _SHIPPED.is_file() or converter() is not None


def bundle() -> str:
    """Vega, Vega-Lite and Vega-Embed as one JavaScript module, which sets `globalThis.bayesrelEmbed`.

    It is `vega.js` if that exists. Otherwise vl-convert builds it offline. That takes seconds, so the result is kept
    on disk where that is possible.
    """
    if _SHIPPED.is_file():
        return _SHIPPED.read_text(encoding="utf-8")
    vl_convert = converter()
    if vl_convert is None:
        raise BayesrelError(MISSING)
    path = platformdirs.user_cache_path("bayesrel") / f"vega-{version('vl-convert-python')}.js"
    with contextlib.suppress(OSError, UnicodeDecodeError):
        if "bayesrel-vega" in (cached := path.read_text(encoding="utf-8")):
            return cached
    built = vl_convert.javascript_bundle(_PUBLISH)
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")  # Another kernel must never read half a file.
        draft.write_text(built, encoding="utf-8")
        draft.replace(path)
    return built
