"""What the site, the browser tests and the benchmarks need to know about the notebooks."""

import re
from pathlib import Path

from bayesrel.cli.lessons_folder import lessons_in, notebooks_in

FOLDER = Path(__file__).parent.parent / "lessons"
LESSONS = lessons_in(FOLDER)
"""Each lesson's path within the folder, in reading order."""
NOTEBOOKS = notebooks_in(FOLDER)
"""The same, with the start page and the glossary."""
EXPLORER = re.compile(r"\bwidgets\.(?!(?:check|check_all|check_solution|diagram|progress)\()([a-z]\w*)\(")
"""Finds the call of an explorer in a cell's code, and captures its name."""


def number_of(lesson: str) -> str:
    """The "0.7" of "0-foundations/0.7-gibbs.ipynb"."""
    return Path(lesson).name.partition("-")[0]


def needs_pymc(notebook: str) -> bool:
    """PyMC is an optional extra, and Pyodide does not have it."""
    return notebook.endswith("-pymc.ipynb")
