"""The three steps that nbgrader_config.py adds to `nbgrader autograde`. They run outside the student's kernel."""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.preprocessors import NbGraderPreprocessor
from nbgrader.utils import is_grade, is_solution

from marking.identity import CourseError, record_for_marking
from marking.records import RECORDS

COURSE = Path(__file__).resolve().parents[1]
LOST = "*The cell for this answer was deleted. Look for the answer in the cells nearby.*"


class RestoreCells(NbGraderPreprocessor):
    """Give every cell of the assignment its released form again, apart from the text of the student's answers.

    nbgrader restores a test's code. It does not restore its tags, and one of those can skip the test and earn its
    marks. Cells that the student added stay where they are.
    """

    def preprocess(self, nb: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        about = resources["nbgrader"]
        release = nbformat.read(COURSE / "release" / about["assignment"] / f"{about['notebook']}.ipynb", as_version=4)
        released = {_name(cell): cell for cell in release.cells if _name(cell)}

        found: dict[str, NotebookNode] = {}
        for cell in nb.cells:
            name = _name(cell)
            # Of several copies the last counts, unless it is an answer that was left blank.
            if name in released and not (name in found and is_solution(cell) and cell.source == released[name].source):
                found[name] = cell

        cells, missing = [], []
        gaps = {}  # for each cell that is there, the missing ones that came just before it
        for name, original in released.items():
            if name in found:
                gaps[name], missing = missing, []
            elif not is_solution(original):
                missing.append(original)
            elif is_grade(original):
                original.source = LOST
                missing.append(original)

        for cell in nb.cells:
            name = _name(cell)
            if found.get(name) is cell:
                if is_solution(released[name]):
                    released[name].source = cell.source
                cells += [*gaps[name], released[name]]
            else:
                cell.metadata.pop("nbgrader", None)
                cells.append(cell)

        nb.cells, nb.nbformat_minor = cells + missing, 5
        for number, cell in enumerate(nb.cells):
            cell["id"] = f"cell-{number}"
        return nb, resources


class Personalise(NbGraderPreprocessor):
    """Supply the record of the student whose submission this is, and write its answers into the hidden tests.

    `key="name"` in a test becomes the arguments that marking/answers.py gives for that name. So a test never takes
    the truth from the student's files or variables.
    """

    def preprocess(self, nb: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        from marking.answers import KEYS  # It loads SciPy, which nbgrader's other commands can do without.

        student, assignment = resources["nbgrader"]["student"], resources["nbgrader"]["assignment"]
        if assignment not in RECORDS:
            return nb, resources
        record = record_for_marking(COURSE, student, assignment)
        checking = Path(__file__).with_name("checking.py").read_text(encoding="utf-8")
        for name, text in {f"{assignment}.csv": record, "checking.py": checking}.items():
            path = Path(resources["metadata"]["path"], name)
            path.unlink(missing_ok=True)
            path.write_text(text, encoding="utf-8")

        keys = KEYS[assignment](record)
        for cell in nb.cells:
            if _is_test(cell):
                cell.source = fill_in(cell.source, keys)
        return nb, resources


class ForgiveWarnings(NbGraderPreprocessor):
    """nbgrader fails a test that writes to stderr, but a right answer may well set off one of NumPy's warnings."""

    def preprocess_cell(self, cell: NotebookNode, resources: dict, index: int) -> tuple[NotebookNode, dict]:
        if _is_test(cell):
            for output in cell.outputs:
                if output.output_type == "stream":
                    output.name = "stdout"
        return cell, resources


def fill_in(test: str, keys: dict[str, dict]) -> str:
    def arguments(match: re.Match) -> str:
        if match[1] not in keys:
            raise CourseError(f"a hidden test asks for {match[0]}, which marking/answers.py does not give")
        return ", ".join(f"{name}={value!r}" for name, value in keys[match[1]].items())

    return re.sub(r"""\bkey=["'](\w+)["']""", arguments, test)


def _name(cell: NotebookNode) -> str | None:
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def _is_test(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and is_grade(cell) and not is_solution(cell)
