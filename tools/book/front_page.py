"""The site's front page, which also holds its menus."""

import re
from itertools import groupby
from pathlib import Path

from bayesrel.cli.lessons_folder import GLOSSARY, START
from tools import course
from tools.book import ROOT
from tools.book.links import live_button, under_the_title, with_site_anchors
from tools.live import lite


def write(source: Path, reference_titles: dict[str, str], live: bool) -> None:
    """The README, with a menu for each chapter, one for the pages in its table of the manual, and the reference."""
    text = with_site_anchors((ROOT / "README.md").read_text(encoding="utf-8"))
    if live:
        buttons = live_button("Start the course", START) + live_button("Analyse a file", lite.WORKBENCH)
        promise = "Both run in your browser with nothing installed, and your file never leaves your machine."
        text = under_the_title(text, f"<p>{buttons}</p>\n\n{promise}")
    manual = re.findall(r"^\| \[(.+?)\]\((docs/.+?)\)", text, flags=re.MULTILINE)
    text += _menu("The course", [f"lessons/{START}"])
    for chapter, lessons in groupby(course.LESSONS, key=lambda name: name.partition("/")[0]):
        number, *words = chapter.split("-")
        text += _menu(f"{number}. {' '.join(words).title()}", [f"lessons/{name}" for name in lessons])
    text += _menu("The manual", [f"lessons/{GLOSSARY}", *(f"{title} <{page}>" for title, page in manual)])
    text += _menu("The reference", [f"{title} <reference/{page}.rst>" for page, title in reference_titles.items()])
    (source / "index.md").write_text(text, encoding="utf-8")


def _menu(caption: str, pages: list[str]) -> str:
    """A page is listed under its own title, unless it is given as `title <path>`."""
    entries = "".join(f"{page}\n" for page in pages)
    return f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{entries}```\n"
