"""Run a lesson's cells in this process, to get at its charts and explorers without painting them."""

import ast
import io
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout
from typing import Any

import nbformat

import bayesrel
from tools import course


def has_picture(cell: nbformat.NotebookNode) -> bool:
    return any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))


def pictured(lesson: str) -> Iterator[tuple[nbformat.NotebookNode, Any]]:
    """Each cell that shows a picture, with the object that it shows. Of the PyMC lesson, only explorers are run."""
    notebook = nbformat.read(course.FOLDER / lesson, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if course.needs_pymc(lesson):
        cells = [cell for cell in cells if course.EXPLORER.search(cell.source)]
    while cells and not has_picture(cells[-1]):
        cells.pop()
    variables = {"__name__": "__main__", "br": bayesrel}
    with tempfile.TemporaryDirectory() as folder:
        for cell in cells:
            with chdir(folder), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                shown = _run(cell.source, f"a cell of {lesson}", variables)
            if has_picture(cell):
                yield cell, shown


def _run(code: str, name: str, variables: dict[str, Any]) -> Any:
    """Run a cell, and return the value of its last line as Jupyter does."""
    tree = ast.parse(code, name)
    last = tree.body[-1] if tree.body else None
    if not isinstance(last, ast.Expr):
        return exec(compile(tree, name, "exec"), variables)
    tree.body.pop()
    exec(compile(tree, name, "exec"), variables)
    return eval(compile(ast.Expression(last.value), name, "eval"), variables)
