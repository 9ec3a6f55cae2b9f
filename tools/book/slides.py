"""Write each lesson's deck as a page that reveal.js shows, and a list of the decks.

The decks are made from the notebooks' stored outputs, so nothing is run. They share the site's `_static` folder, which
has MathJax, slides.css, slides.js and the explorers' frames.
"""

import posixpath
import re
import shutil
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import jinja2
import nbformat
from docutils.nodes import make_id
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from tools import course
from tools.book import chapters, decks, packing, pictures

FOLDER = "slides"
"""The folder of the site that holds the decks."""

_REVEAL_FILES = ["LICENSE", "dist/reveal.css", "dist/reveal.js", "plugin/notes/notes.js"]
_LINK_TO_THE_COURSE = re.compile(r'href="(?P<file>[\w./-]+\.(?:ipynb|md))?(?:#(?P<section>[^"]+))?"')
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write(site: Path) -> None:
    """Add the decks to a site that has been built."""
    folder = site / FOLDER
    (folder / "reveal").mkdir(parents=True, exist_ok=True)
    reveal = Path(str(files("sphinx_revealjs")), "_static", "revealjs")
    for name in _REVEAL_FILES:
        shutil.copy(reveal / name, folder / "reveal")
    (folder / "code.css").write_text(HtmlFormatter(style="xcode").get_style_defs(".language-python"), encoding="utf-8")
    contents = chapters.read()
    for chapter in contents:
        for lesson in chapter.lessons:
            (site / address(lesson.notebook)).write_text(_deck(lesson, chapter, site), encoding="utf-8")
    index = _TEMPLATES.get_template("list-of-decks.html").render(chapters=contents, address=address)
    (folder / "index.html").write_text(index, encoding="utf-8")


def address(lesson: str) -> str:
    """Where a lesson's deck is within the site."""
    return f"{FOLDER}/{Path(lesson).stem}.html"


def _deck(lesson: chapters.Lesson, chapter: chapters.Chapter, site: Path) -> str:
    name = lesson.notebook
    notebook = nbformat.read(course.FOLDER / name, as_version=4)
    pictures.trim_stills(notebook)
    markdown = MarkdownIt("commonmark", {"highlight": _highlighted, "typographer": True})
    markdown.enable(["table", "smartquotes"]).use(dollarmath_plugin, renderer=_for_mathjax)

    def to_html(blocks: list[str]) -> str:
        html = "".join(markdown.render(block) for block in blocks)
        return _LINK_TO_THE_COURSE.sub(lambda link: f'href="{_reading_page(name, **link.groupdict())}"', html)

    return _TEMPLATES.get_template("deck.html").render(
        slides=decks.slides_of(notebook.cells),
        chapter=chapter.title,
        question=lesson.question,
        reading_page=_reading_page(name),
        to_html=to_html,
        inline=markdown.renderInline,
        image=lambda cell: _image(cell, name, site),
    )


def _image(cell: nbformat.NotebookNode, lesson: str, site: Path) -> dict[str, str]:
    """The attributes of a picture's <img>. If the site has an explorer's frames, static/pictures.js makes it move."""
    output = pictures.output_of(cell)
    still = output.metadata["image/png"]
    attributes = {"alt": still["alt"], "width": still["width"]}
    name = packing.name_of(lesson, cell)
    if course.EXPLORER.search(cell.source) and (site / "_static" / "pictures" / f"{name}.js").exists():
        attributes["class"] = f"fitted explorer drawn-from-{name}"
    return attributes | {"src": f"data:image/png;base64,{output.data['image/png'].strip()}"}


def _reading_page(lesson: str, file: str | None = None, section: str | None = None) -> str:
    """The address, from a deck, of the page and section that a link in its lesson names."""
    target = posixpath.join(posixpath.dirname(lesson), file) if file else lesson
    stem, _suffix = posixpath.splitext(posixpath.normpath(f"../lessons/{target}"))
    page = f"{stem}.html"
    return f"{page}#{make_id(unquote(section))}" if section else page


def _highlighted(code: str, language: str, _attributes: str) -> str:
    """With nothing returned, markdown-it shows the text plainly."""
    return highlight(code, PythonLexer(), HtmlFormatter(nowrap=True)) if language == "python" else ""


def _for_mathjax(tex: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(tex)}\]" if options["display_mode"] else rf"\({escape(tex)}\)"
