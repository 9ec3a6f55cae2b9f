"""Build the lessons, the docs and the reference into a site that reads offline, with Sphinx and MyST-NB.

With --live, each lesson's page also opens its notebook in JupyterLite, where it runs in the reader's browser.
"""

import argparse
import re
import shutil
import sys
import tempfile
from itertools import groupby
from pathlib import Path
from urllib.parse import unquote

import nbformat
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx.cmd.build import build_main

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT))  # Run as a script, this file would not find the package `tools` that it is in.

from bayesrel.cli.lessons_folder import GLOSSARY, START  # noqa: E402
from tools import course, reference  # noqa: E402
from tools.live import lite, runtime  # noqa: E402

CONFIGURATION = r"""
project = html_title = "bayesrel"
extensions = ["myst_nb", "sphinx-mathjax-offline"]
html_theme, html_show_copyright, html_copy_source = "furo", False, False
html_static_path, html_css_files = ["static"], ["book.css"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 4
default_role, add_module_names, toc_object_entries_show_parents = "code", False, "hide"
suppress_warnings = ["ref.python"]  # As a type, "Gamma" could be the prior or the model.
nb_execution_mode, nb_render_markdown_format = "off", "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the worked solution", "Hide the worked solution"
"""
LIVE = "live"
"""The folder of the site that holds JupyterLite."""
# The end of a link to a section. An anchor may hold brackets, if its heading does.
_ANCHOR = r"#((?:[^()\s]|\([^()\s]*\))+)(?=\))"
_SECTION_OF_A_NOTEBOOK = re.compile(r"(?<=\.ipynb)" + _ANCHOR)
_SECTION_OF_THIS_PAGE = re.compile(r"(?<=\]\()" + _ANCHOR)


def build(folder: Path, pyodide: Path | None = None) -> int:
    """Returns Sphinx's exit code. Any warning, such as a broken link, is a failure. Pyodide makes the site live."""
    if folder.exists() and not (folder / ".buildinfo").exists() and (folder.is_file() or any(folder.iterdir())):
        raise SystemExit(f"{folder} holds other files. Name a new folder, or one that an earlier build made.")
    live = pyodide is not None
    with tempfile.TemporaryDirectory() as temporary:
        if live:
            lite.build(Path(temporary, LIVE), pyodide)
        source = Path(temporary, "source")
        shutil.copytree(ROOT / "docs", source / "docs")
        for page in (source / "docs").glob("*.md"):
            page.write_text(_with_site_anchors(page.read_text(encoding="utf-8")), encoding="utf-8")
        shutil.copy(ROOT / "LICENSE", source)
        for name in course.NOTEBOOKS:
            notebook = _for_reading(nbformat.read(course.FOLDER / name, as_version=4))
            _say_how_to_run(notebook, name, live)
            (source / "lessons" / name).parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(notebook, source / "lessons" / name)
        shutil.copytree(ROOT / "tools" / "book" / "static", source / "static")
        (source / "conf.py").write_text(CONFIGURATION, encoding="utf-8")
        titles = reference.write(source / "reference")
        (source / "index.md").write_text(_front_page(titles, live), encoding="utf-8")
        code = build_main(["-q", "-W", "-d", f"{temporary}/cache", str(source), str(folder)])
        if live and not code:
            if (folder / LIVE / "jupyter-lite.json").is_file():
                shutil.rmtree(folder / LIVE)
            shutil.copytree(Path(temporary, LIVE), folder / LIVE, dirs_exist_ok=True)
        return code


def _front_page(reference_titles: dict[str, str], live: bool) -> str:
    """The README, with a menu for each chapter, one for the pages in its table of the manual, and the reference."""
    text = _with_site_anchors((ROOT / "README.md").read_text(encoding="utf-8"))
    if live:
        buttons = _button("Start the course", START) + _button("Analyse a file", lite.WORKBENCH)
        promise = "Both run in your browser with nothing installed, and your file never leaves your machine."
        text = _under_the_title(text, f"<p>{buttons}</p>\n\n{promise}")
    manual = re.findall(r"^\| \[(.+?)\]\((docs/.+?)\)", text, flags=re.MULTILINE)
    text += _menu("The course", [f"lessons/{START}"])
    for chapter, lessons in groupby(course.LESSONS, key=lambda name: name.partition("/")[0]):
        number, *words = chapter.split("-")
        text += _menu(f"{number}. {' '.join(words).title()}", [f"lessons/{name}" for name in lessons])
    text += _menu("The manual", [f"lessons/{GLOSSARY}", *(f"{title} <{page}>" for title, page in manual)])
    return text + _menu(
        "The reference", [f"{title} <reference/{page}.rst>" for page, title in reference_titles.items()]
    )


def _menu(caption: str, pages: list[str]) -> str:
    """A page is listed under its own title, unless it is given as `title <path>`."""
    entries = "".join(f"{page}\n" for page in pages)
    return f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{entries}```\n"


def _with_site_anchors(text: str, links: re.Pattern[str] = _SECTION_OF_A_NOTEBOOK) -> str:
    """JupyterLab's anchor keeps its heading's capitals and punctuation, and MyST's does not."""
    return links.sub(lambda found: "#" + default_slugify(unquote(found[1])), text)


def _for_reading(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _with_site_anchors(_with_site_anchors(cell.source), _SECTION_OF_THIS_PAGE)
        if "solution" in cell.metadata.get("tags", []):
            cell.metadata.tags.append("hide-cell")
        for output in cell.get("outputs", []):
            if picture := output.get("metadata", {}).get("image/png"):
                cell.metadata["mystnb"] = {"image": {"width": f"{picture['width']}px", "alt": picture["alt"]}}
        if cell.cell_type == "code" and "br.widgets.check(" in cell.source:
            cell.outputs = []  # Nobody can answer here.
    return notebook


def _say_how_to_run(notebook: nbformat.NotebookNode, name: str, live: bool) -> None:
    """The page's explorers are pictures, so tell the reader where they move: at the top, and under each one."""
    if not any(cell.cell_type == "code" for cell in notebook.cells):
        return
    root = "../" * len(Path(name).parts)
    title = notebook.cells[0]
    if course.needs_pymc(name):
        note = f"*This lesson needs PyMC, so it runs only [on your own computer]({root}docs/lessons.md#pymc).*"
        title.source = _under_the_title(title.source, note)
        return
    if not live:
        note = f"*The explorers on this page are pictures. [Run the lesson]({root}docs/lessons.md) to move them.*"
        title.source = _under_the_title(title.source, note)
        return
    button = _button("Run this lesson in your browser", name, root)
    title.source = _under_the_title(title.source, f"<p>{button}</p>")
    link = f'<a href="{root}{LIVE}/{lite.address(name)}">Open the live lesson</a>'
    for position, cell in reversed(list(enumerate(notebook.cells))):
        if cell.cell_type == "code" and (course.EXPLORER.search(cell.source) or "br.explore(" in cell.source):
            note = nbformat.v4.new_markdown_cell(f"<p><em>This is a picture. {link} to move its controls.</em></p>")
            notebook.cells.insert(position + 1, note)


def _button(label: str, notebook: str, root: str = "") -> str:
    return f'<a class="live" href="{root}{LIVE}/{lite.address(notebook)}">{label}</a>'


def _under_the_title(text: str, addition: str) -> str:
    title, _, rest = text.partition("\n")
    return f"{title}\n\n{addition}\n\n{rest}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("site"), help="where to write (default: site)")
    parser.add_argument("--live", action="store_true", help="add JupyterLite, with Pyodide from its official release")
    parser.add_argument("--pyodide", type=Path, metavar="DIR", help=f"the same, with your Pyodide {runtime.VERSION}")
    arguments = parser.parse_args()
    pyodide = arguments.pyodide or (runtime.official_release() if arguments.live else None)
    if code := build(arguments.folder, pyodide):
        raise SystemExit(code)
    if pyodide:
        print(
            f"Copy {arguments.folder} to a static host, or try it with: python -m http.server -b 127.0.0.1 -d", end=" "
        )
        print(arguments.folder)
    else:
        print(f"Open {arguments.folder / 'index.html'}")


if __name__ == "__main__":
    main()
