"""The steps by which `nbgrader autograde` marks each student on their own record. They run outside the kernel."""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.preprocessors import NbGraderPreprocessor
from nbgrader.utils import is_grade, is_solution

from marking.course import COURSE
from marking.identity import CourseError, record_for_marking
from marking.notebooks import by_name, is_test, name_of
from marking.own import is_own, own_answers, require_records
from marking.records import RECORDS

# The argument key="name" in a call.
KEY = re.compile(r"""\bkey *= *["']([^"'\n]+)["'](?=\s*[,)])""")
LOST = "*The cell for this answer was deleted. Look for the answer in the cells nearby.*"


class RestoreCells(NbGraderPreprocessor):
    """Give every cell of the assignment its released form again, apart from the text of the student's answers.

    nbgrader restores a test's code. It does not restore its tags, and one of those can skip the test and earn its
    marks. Cells that the student added stay where they are.
    """

    def preprocess(self, nb: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        about = resources["nbgrader"]
        release = nbformat.read(COURSE / "release" / about["assignment"] / f"{about['notebook']}.ipynb", as_version=4)
        released = by_name(release.cells)

        found: dict[str, NotebookNode] = {}
        for cell in nb.cells:
            name = name_of(cell)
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
            name = name_of(cell)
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

    `key="name"` in a test becomes the arguments that the assignment's answers give for that name. So a test never
    takes the truth from the student's files or variables.
    """

    def preprocess(self, nb: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        from marking.answers import KEYS  # It loads SciPy, which nbgrader's other commands can do without.

        student, assignment = resources["nbgrader"]["student"], resources["nbgrader"]["assignment"]
        if assignment not in RECORDS and not is_own(assignment):
            # An ordinary nbgrader assignment needs no records, but without them our tests would fail everyone.
            tests = [cell.source for cell in nb.cells if is_test(cell)]
            if any("from checking import" in test and KEY.search(test) for test in tests):
                require_records(assignment)
            return nb, resources
        record = record_for_marking(COURSE, student, assignment)
        checking = Path(__file__).with_name("checking.py").read_text(encoding="utf-8")
        for name, text in {f"{assignment}.csv": record, "checking.py": checking}.items():
            path = Path(resources["metadata"]["path"], name)
            path.unlink(missing_ok=True)
            path.write_text(text, encoding="utf-8")

        keys = own_answers(assignment, record) if is_own(assignment) else KEYS[assignment](record)
        for cell in nb.cells:
            if is_test(cell):
                cell.source = fill_in(cell.source, keys)
        return nb, resources


class ForgiveWarnings(NbGraderPreprocessor):
    """nbgrader fails a test that writes to stderr, but a right answer may well set off one of NumPy's warnings."""

    def preprocess_cell(self, cell: NotebookNode, resources: dict, index: int) -> tuple[NotebookNode, dict]:
        if is_test(cell):
            for output in cell.outputs:
                if output.output_type == "stream":
                    output.name = "stdout"
        return cell, resources


def fill_in(test: str, keys: dict[str, dict]) -> str:
    def arguments(match: re.Match) -> str:
        if match[1] not in keys:
            raise CourseError(f"a hidden test asks for {match[0]}, but the answers have only {list(keys)}")
        key = keys[match[1]]
        if getattr(key, "slips", None):
            key = key | {"slips": key.slips}
        return ", ".join(f"{name}={value!r}" for name, value in key.items())

    return KEY.sub(arguments, test)
