"""The notebooks, changed into pages to read."""

import re
from pathlib import Path

import nbformat

from tools import course
from tools.book import exercises, notebook_only, pictures, slides
from tools.book.links import SECTION_OF_THIS_PAGE, live_button, under_the_title, with_site_anchors

_DIAGRAM = re.compile(r"br\.widgets\.diagram\(.*\)")
"""Code that only fetches a diagram, and has nothing to teach."""


def write(source: Path, live: bool) -> None:
    """Write each notebook's page under `source / "lessons"`."""
    for name in course.NOTEBOOKS:
        notebook = for_reading(name)
        _link_to_slides(notebook, name)
        _say_how_to_run(notebook, name, live)
        pictures.bring_to_life(notebook, name, source, live)
        page = source / "lessons" / name
        page.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, page)


def for_reading(name: str) -> nbformat.NotebookNode:
    """A notebook of the course, as both the site and the PDF show it."""
    notebook = nbformat.read(course.FOLDER / name, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = with_site_anchors(with_site_anchors(cell.source), SECTION_OF_THIS_PAGE)
        elif _DIAGRAM.fullmatch(cell.source):
            cell.metadata["tags"] = ["remove-input"]
        for output in cell.get("outputs", []):
            if picture := output.get("metadata", {}).get("image/png"):
                cell.metadata["mystnb"] = {"image": {"width": f"{picture['width']}px", "alt": picture["alt"]}}
    pictures.trim_stills(notebook)
    notebook.cells = exercises.for_reading(notebook_only.remove(notebook.cells))
    return notebook


def _link_to_slides(notebook: nbformat.NotebookNode, name: str) -> None:
    if name in course.LESSONS:
        root = "../" * len(Path(name).parts)
        link = f'<p class="to-slides"><a href="{root}{slides.address(name)}">Show this lesson as slides</a></p>'
        title = notebook.cells[0]
        title.source = under_the_title(title.source, link)


def _say_how_to_run(notebook: nbformat.NotebookNode, name: str, live: bool) -> None:
    """The page's code does not run, so tell the reader where it does."""
    if not any(cell.cell_type == "code" for cell in notebook.cells):
        return
    root = "../" * len(Path(name).parts)
    title = notebook.cells[0]
    if course.needs_pymc(name):
        note = f"*This lesson needs PyMC, so it runs only [on your own computer]({root}docs/lessons.md#pymc).*"
        title.source = under_the_title(title.source, note)
        return
    if not live:
        note = f"*To change the code and have your answers checked, [run the lesson]({root}docs/lessons.md).*"
        title.source = under_the_title(title.source, note)
        return
    button = live_button("Run this lesson in your browser", name, root)
    title.source = under_the_title(title.source, f"<p>{button}</p>")
