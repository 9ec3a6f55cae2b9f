"""Explorers that move on a page with no Python, and pictures that fit a phone.

`write` runs the lessons and stores what the pages need, which takes a few minutes of CPU. While you work on something
else, SET BAYESREL_REUSE_FRAMES=1. The results are then kept in your user cache and reused, even if they are stale.

After `write`, `bring_to_life` prepares a lesson's page, and `explorer` gives the Markdown that puts one of the
lessons' explorers on any other page::

    text += pictures.explorer(source, "gamma_update")
"""

import io
import json
import os
import shutil
from base64 import b64decode, b64encode
from concurrent.futures import ProcessPoolExecutor
from html import escape
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path

import nbformat
import numpy as np
import platformdirs
from PIL import Image

from tools import course
from tools.book import packing
from tools.book.links import live_address
from tools.book.running import has_picture

FOLDER = Path("static", "pictures")
"""Where the files go, within the site's sources."""

_MOST_PROCESSES = 4  # Each needs about half a gigabyte.


def write(source: Path) -> None:
    """Store every explorer's frames, every chart, and the code that draws them."""
    folder = source / FOLDER
    if os.environ.get("BAYESREL_REUSE_FRAMES"):
        kept = platformdirs.user_cache_path("bayesrel") / "frames"
        _write_missing_lessons(kept)
        shutil.copytree(kept, folder)
    else:
        _write_missing_lessons(folder)
    packing.write_library(folder)


def bring_to_life(notebook: nbformat.NotebookNode, name: str, source: Path, live: bool) -> None:
    """Mark a notebook's pictures for static/pictures.js, and name any controls that the page leaves out."""
    index = {}
    if name in course.LESSONS:
        index = json.loads(packing.index_of(name, source / FOLDER).read_text(encoding="utf-8"))
    for position, cell in reversed(list(enumerate(notebook.cells))):
        if not has_picture(cell):
            continue
        picture = packing.name_of(name, cell)
        classes = ["fitted"]
        if picture in index:
            classes.append(f"drawn-from-{picture}")
        if course.EXPLORER.search(cell.source):
            classes.append("explorer")
        cell.metadata.setdefault("mystnb", {}).setdefault("image", {})["classes"] = " ".join(classes)
        if labels := index.get(picture):
            notebook.cells.insert(position + 1, nbformat.v4.new_markdown_cell(_offer(labels, name, live)))


def explorer(source: Path, function: str) -> str:
    """MyST Markdown for the course's first call of `br.widgets.<function>`, with its still picture until it loads."""
    for lesson in course.LESSONS:
        for cell in nbformat.read(course.FOLDER / lesson, as_version=4).cells:
            if cell.cell_type == "code" and function in course.EXPLORER.findall(cell.source):
                return _image(source, packing.name_of(lesson, cell), output_of(cell))
    raise ValueError(f"No lesson calls an explorer named {function}.")


def trim_stills(notebook: nbformat.NotebookNode) -> None:
    """Cut the last line off each explorer's still picture. It says to run the cell, which only suits a notebook."""
    for cell in notebook.cells:
        if has_picture(cell) and course.EXPLORER.search(cell.source):
            data = output_of(cell).data
            data["image/png"] = b64encode(_without_last_line(b64decode(data["image/png"]))).decode()


def _without_last_line(png: bytes) -> bytes:
    """The picture down to the last blank row above its last line of words. Its background is clear."""
    image = Image.open(io.BytesIO(png))
    inked = np.asarray(image.convert("RGBA").getchannel("A")).any(axis=1)
    tops_of_lines = np.flatnonzero(inked[1:] & ~inked[:-1])
    cropped = io.BytesIO()
    image.crop((0, 0, image.width, tops_of_lines[-1])).save(cropped, "png")
    return cropped.getvalue()


def _write_missing_lessons(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    missing = [lesson for lesson in course.LESSONS if not packing.index_of(lesson, folder).exists()]
    processes = min(os.cpu_count() or 1, _MOST_PROCESSES)
    # A fork could inherit a lock that one of vl-convert's threads holds.
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        list(pool.map(packing.write_lesson, missing, repeat(folder)))


def output_of(cell: nbformat.NotebookNode) -> nbformat.NotebookNode:
    return next(output for output in cell.outputs if "image/png" in output.get("data", {}))


def _image(source: Path, name: str, output: nbformat.NotebookNode) -> str:
    (source / f"{name}.png").write_bytes(_without_last_line(b64decode(output.data["image/png"])))
    still = output.metadata["image/png"]
    options = {"class": f"fitted explorer drawn-from-{name}", "width": f"{still['width']}px", "alt": still["alt"]}
    lines = "".join(f":{option}: {json.dumps(value, ensure_ascii=False)}\n" for option, value in options.items())
    return f"\n```{{image}} /{name}.png\n{lines}```\n"


def _offer(labels: list[str], lesson: str, live: bool) -> str:
    """A note that names the controls which only the notebook has, and says how to get there."""
    root = "../" * len(Path(lesson).parts)
    *others, last = (f"<em>{escape(label)}</em>" for label in labels)
    named = f"controls for {', '.join(others)} and {last}" if others else f"a control for {last}"
    if live and not course.needs_pymc(lesson):
        link = f'<a href="{live_address(lesson, root)}">Open the live lesson</a>'
    else:
        link = f'<a href="{root}docs/lessons.html">Run the lesson</a>'
    return f'<p class="explorer-note">The notebook also has {named}. {link} to try {"them" if others else "it"}.</p>'
