"""Build the lessons, the docs and the reference into a site that reads offline, with Sphinx and MyST-NB.

With --live, each lesson's page also opens its notebook in JupyterLite, where it runs in the reader's browser.
"""

import argparse
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT))  # Run as a script, this file would not find the package `tools` that it is in.

from tools import reference  # noqa: E402
from tools.live import lite, runtime  # noqa: E402

CONFIGURATION = r"""
project = html_title = "bayesrel"
extensions = ["myst_nb", "sphinx-mathjax-offline"]
html_theme, html_show_copyright, html_copy_source = "furo", False, False
html_static_path, html_css_files = ["static"], ["lessons.css"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
default_role, add_module_names, toc_object_entries_show_parents = "code", False, "hide"
suppress_warnings = ["ref.python"]  # As a type, "Gamma" could be the prior or the model.
nb_execution_mode, nb_render_markdown_format = "off", "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the worked solution", "Hide the worked solution"
"""
# The lessons' code is 100 columns wide, and their tables expect Jupyter's style.
STYLE = """
.content { width: 58em; max-width: 100% }
.cell_output pre { white-space: pre-wrap }
.cell_output table { border: 0; border-collapse: collapse; font-size: 0.9em }
.cell_output :is(td, th) { border: 0; border-bottom: 1px solid #8884; padding: 0.2em 0.6em }
a.live { display: inline-block; margin: 0.2em 0.6em 0.2em 0; padding: 0.4em 1em; border-radius: 0.3em }
a.live, a.live:visited, a.live:hover { background: #1c5cab; color: white; text-decoration: none }
"""
LIVE = "live"
"""The folder of the site that holds JupyterLite."""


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
        shutil.copy(ROOT / "LICENSE", source)
        (source / "lessons").mkdir()
        for lesson in (ROOT / "lessons").glob("*.ipynb"):
            notebook = _for_reading(nbformat.read(lesson, as_version=4))
            _say_how_to_run(notebook, lesson.name, live)
            nbformat.write(notebook, source / "lessons" / lesson.name)
        (source / "static").mkdir()
        (source / "static" / "lessons.css").write_text(STYLE, encoding="utf-8")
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
    """The README, with menus in the order of its own tables, and one for the reference."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    if live:
        buttons = _button("Start the first lesson", "00-start-here.ipynb") + _button("Analyse a file", lite.WORKBENCH)
        promise = "Both run in your browser with nothing installed, and your file never leaves your machine."
        text = _under_the_title(text, f"<p>{buttons}</p>\n\n{promise}")
    for caption, folder in {"The course": "lessons", "The manual": "docs"}.items():
        links = re.findall(rf"^\| \[(.+?)\]\(({folder}/.+?)\)", text, flags=re.MULTILINE)
        text += _menu(caption, links)
    return text + _menu("The reference", [(title, f"reference/{page}.rst") for page, title in reference_titles.items()])


def _menu(caption: str, links: list[tuple[str, str]]) -> str:
    entries = "".join(f"{title} <{target}>\n" for title, target in links)
    return f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{entries}```\n"


def _for_reading(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    for cell in notebook.cells:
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
    if not live:
        note = "*The explorers on this page are pictures. [Run the lesson](../docs/lessons.md) to move them.*"
        notebook.cells[0].source = _under_the_title(notebook.cells[0].source, note)
        return
    button = _button("Run this lesson in your browser", name, root="../")
    notebook.cells[0].source = _under_the_title(notebook.cells[0].source, f"<p>{button}</p>")
    link = f'<a href="../{LIVE}/{lite.address(name)}">Open the live lesson</a>'
    for position, cell in reversed(list(enumerate(notebook.cells))):
        if cell.cell_type == "code" and re.search(r"br\.widgets\.(?!check)|br\.explore\(", cell.source):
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
