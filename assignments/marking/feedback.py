"""The step by which `nbgrader generate_feedback` makes its page easier for a student to read."""

import re
import textwrap

from nbconvert.preprocessors import Preprocessor
from nbformat import NotebookNode
from traitlets import Bool

from marking.notebooks import is_test

IN_PLACE_OF_A_TEST = "# Here is how your answer did in the hidden test."
_GUIDE_MARKER = re.compile(r"^=== (BEGIN|END) MARK SCHEME ===$", re.MULTILINE)
_REMINDER = re.compile(r"^.* The hidden test decides the marks\.\n", re.MULTILINE)
_WIDTH = 110  # The page doesn't wrap what a cell prints.


class TidyFeedback(Preprocessor):
    """Show what each of our tests found, without its code, which marking has filled with long rows of numbers."""

    enabled = Bool(True).tag(config=True)

    def preprocess_cell(self, cell: NotebookNode, resources: dict, index: int) -> tuple[NotebookNode, dict]:
        if cell.cell_type == "markdown":
            cell.source = _GUIDE_MARKER.sub("", cell.source)
        elif is_test(cell) and "from checking import" in cell.source:
            cell.source = IN_PLACE_OF_A_TEST
            # A test's result is its part mark, which the page shows already.
            cell.outputs = [output for output in cell.outputs if output.output_type != "execute_result"]
            for output in cell.outputs:
                if output.output_type == "error":
                    output.traceback = _message_of(output)
                elif output.output_type == "stream":
                    output.text = _REMINDER.sub("", output.text)
        return cell, resources


def _message_of(error: NotebookNode) -> list[str]:
    """An error's own words. Its traceback would quote the test's code again."""
    is_our_verdict = error.ename == "AssertionError" and error.evalue
    message = error.evalue if is_our_verdict else f"{error.ename}: {error.evalue}"
    return [textwrap.fill(line, _WIDTH) for line in message.splitlines()]
