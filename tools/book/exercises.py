"""Exercises as a reader sees them: the question, any skeleton to fill in, and folded hints and solutions."""

import ast
import re

import nbformat

_HELP = {"hint", "solution", "answer"}
"""The tags of the folded cells that follow an exercise."""
_CHECK = re.compile(r'^(?P<named>\w+ = )?br\.widgets\.check\("[\d.]+", (?P<checked>.+)\)$', re.MULTILINE)
_CHECK_OF_SOLUTION = re.compile(r'^br\.widgets\.check_solution\("[\d.]+", (?P<checked>.+?)\)(?=  #|$)', re.MULTILINE)


def for_reading(cells: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """The same cells, with each exercise's question, code and help joined into one cell of text."""
    joined: list[nbformat.NotebookNode] = []
    remaining = list(cells)
    while remaining:
        cell = remaining.pop(0)
        if cell.cell_type == "code" and _CHECK.search(cell.source):
            lead_in, label, question = joined.pop().source.rpartition("**Exercise")
            parts = [lead_in, '<div class="exercise">', label + question, _fenced(skeleton(cell.source))]
            while remaining and _HELP & set(remaining[0].metadata.get("tags", [])):
                parts.append(_folded(remaining.pop(0)))
            cell = nbformat.v4.new_markdown_cell("\n\n".join([*parts, "</div>"]))
        joined.append(cell)
    return joined


def skeleton(code: str) -> str:
    """An exercise's code without its check, and without a bare blank such as `answer = ...`."""
    check = _CHECK.search(code)
    assert check is not None
    if check["named"]:  # Later code reads this verdict, so the reader must see where it comes from.
        return code[: check.end()]
    blank = rf"^{re.escape(check['checked'])} = \(?\.\.\..*$"
    return re.sub(blank, "", code[: check.start()], flags=re.MULTILINE).strip()


def solution(code: str) -> str:
    """A solution's code without its heading and its check. What the check was given becomes `answer`."""
    functions = {node.name for node in ast.parse(code).body if isinstance(node, ast.FunctionDef)}

    def in_place_of(check: re.Match[str]) -> str:
        return "" if check["checked"] in functions else f"answer = {check['checked']}"

    _heading, _, body = code.partition("\n")
    return _CHECK_OF_SOLUTION.sub(in_place_of, body).strip()


def _folded(cell: nbformat.NotebookNode) -> str:
    """Hints and answers in words are folded already."""
    if cell.cell_type == "markdown":
        return cell.source
    return f"<details><summary>Worked solution</summary>\n\n{_fenced(solution(cell.source))}\n\n</details>"


def _fenced(code: str) -> str:
    return f"```python\n{code}\n```" if code else ""
