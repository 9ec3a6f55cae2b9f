"""Write the files from which a page draws its explorers and its narrow charts. static/pictures.js reads them."""

import gzip
import json
import re
from base64 import b64encode
from pathlib import Path
from typing import Any

import altair as alt
import nbformat

from bayesrel.charts import Plot, theme, vega
from bayesrel.charts.theme import Spec
from bayesrel.charts.view import LiveView
from bayesrel.widgets.explorer import Explorer
from tools import course
from tools.book import frames
from tools.book.grids import GRIDS, grid_of
from tools.book.running import pictured

MOST_BYTES = 1_000_000
"""For one file, as it is downloaded."""

_MOST_NOTES = 4
_STATIC = Path(__file__).parent / "static"


def name_of(lesson: str, cell: nbformat.NotebookNode) -> str:
    """The name of a picture's file, which also has to serve as part of a CSS class."""
    return re.sub(r"[^a-z0-9]+", "-", f"{course.number_of(lesson)}-{cell.id}".lower())


def index_of(lesson: str, folder: Path) -> Path:
    """A JSON file that lists the pictures that have files, each with the labels of any controls left out."""
    return folder / f"{course.number_of(lesson)}.json"


def write_lesson(lesson: str, folder: Path) -> None:
    """Run a lesson. Write a file for each explorer and each chart that can be laid out again, and then the index."""
    index = {}
    for cell, shown in pictured(lesson):
        name = name_of(lesson, cell)
        if call := course.EXPLORER.search(cell.source):
            try:
                index[name] = _write_explorer(shown, call[1], folder, name)
            except ValueError as error:
                raise ValueError(f"{call[1]} in {lesson}: {error} See tools/book/grids.py.") from error
        elif spec := _chart_spec(shown):
            _write(folder, name, {"spec": spec})
            index[name] = []
    index_of(lesson, folder).write_text(json.dumps(index), encoding="utf-8")


def write_library(folder: Path) -> None:
    """One file holds Vega and the code that draws with it, so that a page loads them only when it needs them."""
    own = [(_STATIC / name).read_text(encoding="utf-8") for name in ("narrow.js", "controls.js", "drawing.js")]
    drawing = "\n".join([str(LiveView._esm), *own])
    themes = {"light": theme.config(), "dark": theme.config(dark=True)}
    _write(
        folder, "library", {"vega": vega.bundle(), "drawing": drawing, "style": str(LiveView._css), "themes": themes}
    )


def _write_explorer(explorer: Explorer, function: str, folder: Path, name: str) -> list[str]:
    """Returns the labels of the controls that are left out."""
    if function not in GRIDS:
        raise ValueError("It has no grid.")
    grid = grid_of(explorer, GRIDS[function])
    _write(folder, name, *frames.stored(explorer, grid))
    explorer.close()
    return frames.left_out(explorer, grid)


def _chart_spec(shown: Any) -> Spec | None:
    """The Vega-Lite of a chart, unless it has to keep its width.

    A diagram has no axes, and its parts have fixed places. Many notes on one plot would run into each other.
    """
    chart = shown.chart() if isinstance(shown, Plot) else shown
    if not isinstance(chart, alt.TopLevelMixin):
        return None
    text = json.dumps(chart.to_dict(validate=False, context={"pre_transform": False}))
    if '"encoding"' not in text or text.count('"type": "text"') > _MOST_NOTES:
        return None
    return json.loads(text, parse_float=lambda number: float(f"{float(number):.7g}"))


def _write(folder: Path, name: str, header: Spec, numbers: bytes = b"") -> None:
    """The content is gzipped here, because many hosts do not compress, and a disk never does."""
    content = json.dumps(header, separators=(",", ":"), allow_nan=False).encode() + b"\n" + numbers
    script = f'bayesrelUnpack("{name}", "{b64encode(gzip.compress(content, 6, mtime=0)).decode()}");\n'
    if len(script) > MOST_BYTES:
        raise ValueError(f"The file {name}.js would have {len(script):,} bytes, and may have {MOST_BYTES:,}.")
    (folder / f"{name}.js").write_text(script, encoding="ascii")
