"""Run the lessons and store their outputs, in a form that does not change unless the lesson does.

python tools/refresh_lessons.py [NOTEBOOK ...]
"""

import base64
import hashlib
import io
import os
import re
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

from bayesrel.charts.view import MARK

LESSONS = Path(__file__).parent.parent / "lessons"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
SCRIPT = "1. **Predict"
"""How an explorer's script begins."""
METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def refresh(path: Path) -> bool:
    """Returns whether the file changed."""
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata = nbformat.from_dict(METADATA)
    NotebookClient(notebook, timeout=120, record_timing=False, store_widget_state=False, coalesce_streams=True).execute(
        cwd=path.parent
    )  # As in Jupyter, so that the start page finds the lessons.
    return store(notebook, path)


def store(notebook: nbformat.NotebookNode, path: Path) -> bool:
    """Save a notebook that has just been run. Returns whether the file changed."""
    notebook.metadata, notebook.nbformat_minor = nbformat.from_dict(METADATA), 5
    mark_slides(notebook.cells)
    seen: list[str] = []
    for cell in notebook.cells:
        cell.id = hashlib.sha256(f"{seen.count(cell.source)}{cell.source}".encode()).hexdigest()[:8]
        seen.append(cell.source)
        _tidy(cell, path)
    text = nbformat.writes(notebook) + "\n"
    if path.exists() and text == path.read_text(encoding="utf-8"):
        return False
    path.write_text(text, encoding="utf-8", newline="\n")
    return True


def mark_slides(cells: list[nbformat.NotebookNode]) -> None:
    """Give a slide type to each cell that its author has not marked."""
    needs_company = False
    for cell in cells:
        slide_type = _slide_type(cell)
        if slide_type == "subslide" and needs_company:
            slide_type = "-"  # It joins the slide of its heading, or of its explorer's script.
        if not cell.metadata.get("slideshow"):
            cell.metadata["slideshow"] = {"slide_type": slide_type}
        if cell.metadata.slideshow.get("slide_type") not in ("notes", "skip"):
            needs_company = cell.cell_type == "markdown" and cell.source.startswith(("#", SCRIPT))


def _tidy(cell: nbformat.NotebookNode, path: Path) -> None:
    tags = cell.metadata.get("tags", [])
    cell.metadata = nbformat.from_dict({"slideshow": cell.metadata.slideshow} | ({"tags": tags} if tags else {}))
    if "solution" in tags:
        cell.metadata["jupyter"] = {"source_hidden": True}
    for output in cell.get("outputs", []):
        if output.get("name") == "stderr":
            raise SystemExit(f"{path.name} was not saved, because a cell warned:\n{output.text}")
        # The widget dies with the kernel, and its identifier is different on every run.
        output.get("data", {}).pop(WIDGET_VIEW, None)
        output.get("metadata", {}).pop(MARK, None)
        if "image/png" in output.get("data", {}):
            output.data["image/png"] = _with_fewer_colours(output.data["image/png"])


def _slide_type(cell: nbformat.NotebookNode) -> str:
    """Headings, pictures, formulas, questions, functions and results are slides. Prose and setting up are notes."""
    if (
        {"hint", "solution", "answer", "tally"} & set(cell.metadata.get("tags", []))
        or cell.source.startswith("<details")
        or "br.widgets.check" in cell.source
    ):
        return "skip"
    if cell.cell_type == "code":
        return "subslide" if cell.outputs or re.search(r"^def ", cell.source, re.MULTILINE) else "notes"
    if cell.source.startswith("#"):
        return "slide"
    return "subslide" if cell.source.startswith(("$$", ">", "|", "- ", "**Exercise", SCRIPT)) else "notes"


def _with_fewer_colours(png: str) -> str:
    """A chart needs few colours, and is a fifth of the size with a palette. Its background stays clear."""
    image, smaller = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGBA"), io.BytesIO()
    image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(smaller, "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"  # Whether a progress bar appears depends on the speed of the machine.
    every_notebook = sorted([*LESSONS.glob("*.ipynb"), *LESSONS.glob("[0-9]*/*.ipynb")])
    for lesson in map(Path, sys.argv[1:] or every_notebook):
        print(f"{lesson.name}: {'updated' if refresh(lesson) else 'unchanged'}")
