"""Build the lessons, the docs and the reference into a site that reads offline, with Sphinx and MyST-NB.

python tools/build_site.py [FOLDER]
"""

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
"""


def build(folder: Path) -> int:
    """Returns Sphinx's exit code. Any warning, such as a broken link, is a failure."""
    if folder.exists() and not (folder / ".buildinfo").exists() and (folder.is_file() or any(folder.iterdir())):
        raise SystemExit(f"{folder} holds other files. Name a new folder, or one that an earlier build made.")
    with tempfile.TemporaryDirectory() as temporary:
        source = Path(temporary, "source")
        shutil.copytree(ROOT / "docs", source / "docs")
        shutil.copy(ROOT / "LICENSE", source)
        (source / "lessons").mkdir()
        for lesson in (ROOT / "lessons").glob("*.ipynb"):
            nbformat.write(_for_reading(nbformat.read(lesson, as_version=4)), source / "lessons" / lesson.name)
        (source / "static").mkdir()
        (source / "static" / "lessons.css").write_text(STYLE, encoding="utf-8")
        (source / "conf.py").write_text(CONFIGURATION, encoding="utf-8")
        titles = reference.write(source / "reference")
        (source / "index.md").write_text(_front_page(titles), encoding="utf-8")
        return build_main(["-q", "-W", "-d", f"{temporary}/cache", str(source), str(folder)])


def _front_page(reference_titles: dict[str, str]) -> str:
    """The README, with menus in the order of its own tables, and one for the reference."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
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


if __name__ == "__main__":
    site = Path(sys.argv[1] if sys.argv[1:] else "site")
    if code := build(site):
        raise SystemExit(code)
    print(f"Open {site / 'index.html'}")
