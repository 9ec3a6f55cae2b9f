"""The fixtures, and the command as a user runs it."""

import json
import runpy
import sys
from pathlib import Path
from unittest import mock

FIXTURES = Path(__file__).parent / "fixtures"


def text(name):
    return (FIXTURES / name).read_text(encoding="utf-8")


def load(name):
    return json.loads(text(name))


def cells(notebook):
    """The kind and source of each cell of a notebook."""
    content = json.loads(notebook.read_text(encoding="utf-8"))
    return [(cell["cell_type"], "".join(cell["source"])) for cell in content["cells"]]


def command(*words):
    """The exit code of `python -m bayesrel` with these words."""
    with mock.patch.object(sys, "argv", ["bayesrel", *map(str, words)]):
        try:
            runpy.run_module("bayesrel", run_name="__main__")
        except SystemExit as stop:
            return stop.code or 0
    return 0
