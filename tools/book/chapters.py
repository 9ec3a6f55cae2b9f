"""The course's chapters, as the map on its start page names them."""

import re
from dataclasses import dataclass

import nbformat

from bayesrel.cli.lessons_folder import START
from tools import course

_HEADING = re.compile(r"^### Chapter (\d+\. .+)$", re.MULTILINE)
_ROW = re.compile(r"^\| \[(.+)\]\((.+\.ipynb)\) \| ([^|]+) \|$", re.MULTILINE)


@dataclass(frozen=True)
class Lesson:
    title: str
    notebook: str
    """Its path within the lessons' folder."""
    question: str


@dataclass(frozen=True)
class Chapter:
    title: str
    """With its number, as in "2. The inverse Gaussian"."""
    lessons: list[Lesson]


def read() -> list[Chapter]:
    """The chapters and their lessons, in reading order."""
    cells = nbformat.read(course.FOLDER / START, as_version=4).cells
    text = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    _introduction, *parts = _HEADING.split(text)
    titles, tables = parts[::2], parts[1::2]
    return [
        Chapter(title, [Lesson(*row) for row in _ROW.findall(table)])
        for title, table in zip(titles, tables, strict=True)
    ]
