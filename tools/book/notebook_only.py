"""Leave out of a reading page whatever makes sense only in a running notebook."""

import re

import nbformat

_TAG = "tally"
"""The tag of the cells that report on the reader's own answers."""
_MARKED = re.compile(r' ?<span class="notebook-only">.*?</span>', re.DOTALL)
"""A lesson marks such a sentence with this span, which Jupyter shows as ordinary text."""
_WAITS_FOR_AN_ANSWER = re.compile(r"\bis \.\.\.")
"""Code that tests for an exercise's blank prints only a reminder to fill it in."""


def remove(cells: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """The cells that are left, without their marked sentences and reminders."""
    kept = [cell for cell in cells if _TAG not in cell.metadata.get("tags", [])]
    for cell in kept:
        if cell.cell_type == "markdown":
            cell.source = _MARKED.sub("", cell.source).strip()
        elif _WAITS_FOR_AN_ANSWER.search(cell.source):
            cell.outputs = []
    return [cell for cell in kept if cell.source]
