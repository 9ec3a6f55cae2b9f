"""What the class report knows about one assignment, gathered from the gradebook and the notebooks."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.api import Gradebook, Student
from nbgrader.coursedir import CourseDirectory
from nbgrader.utils import is_grade, is_solution, is_task

from marking.errors import CourseError
from marking.matching import Code, written_code
from marking.notebooks import by_name, changed_cells, name_of, read_cells
from marking.submissions import (
    MARKED,
    NOT_MARKED,
    final_score,
    grades_of,
    handed_in,
    has_mark,
    marked_submission,
    status_without_marks,
    submitted_folder,
)

SLIP = re.compile(r"^Likely slip: (.+)$", flags=re.MULTILINE)
TIMEOUTS = ("CellTimeoutError", "KeyboardInterrupt")


@dataclass(frozen=True)
class Question:
    """A cell that carries marks. The instructor marks it if it is a judgement, and a test does otherwise."""

    notebook: str
    cell: str
    title: str
    out_of: float
    is_judgement: bool


@dataclass
class Result:
    """How one student did. A mark is None while it waits for the instructor."""

    id: str
    first_name: str
    last_name: str
    status: str = MARKED
    total: float | None = None
    marks: dict[Question, float | None] = field(default_factory=dict)
    slips: list[tuple[Question, str]] = field(default_factory=list)
    code: dict[str, Code] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def waiting(self) -> list[Question]:
        return [question for question, mark in self.marks.items() if mark is None]


@dataclass
class Slip:
    """A mistake that feedback names, with who made it and how many did so in each question."""

    sentence: str
    students: set[str] = field(default_factory=set)
    questions: Counter[Question] = field(default_factory=Counter)


class ClassResults:
    """The questions of an assignment, each student's result, and the folders that belong to nobody on the roster."""

    def __init__(self, course: CourseDirectory, gradebook: Gradebook, assignment: str) -> None:
        self.course, self.assignment = course, assignment
        self.released = _released_notebooks(course, gradebook, assignment)
        self.questions = [each for name, cells in self.released.items() for each in _questions(name, cells)]
        students = sorted(gradebook.students, key=lambda student: student.id.lower())
        self.results = [self._result(gradebook, student) for student in students]

        folders = {path.name for path in Path(course.root, course.submitted_directory).glob("*")}
        unknown = folders - {student.id for student in students}
        self.strangers = sorted(name for name in unknown if handed_in(course, name, assignment))

    def with_status(self, status: str) -> list[Result]:
        return [result for result in self.results if result.status == status]

    def marks_for(self, question: Question) -> list[float]:
        marks = (result.marks.get(question) for result in self.results)
        return [mark for mark in marks if mark is not None]

    def slips(self) -> list[Slip]:
        """The slips that feedback named, starting with the one that most students made."""
        slips: dict[str, Slip] = {}
        for result in self.results:
            for question, sentence in result.slips:
                slip = slips.setdefault(sentence, Slip(sentence))
                slip.students.add(result.id)
                slip.questions[question] += 1
        return sorted(slips.values(), key=lambda slip: -len(slip.students))

    def titles(self) -> dict[str, str]:
        """The heading above each cell, by the cell's name."""
        return {name: title for cells in self.released.values() for name, title in _headings(cells).items()}

    def _result(self, gradebook: Gradebook, student: Student) -> Result:
        result = Result(student.id, student.first_name or "", student.last_name or "")
        if submission := marked_submission(gradebook, student.id, self.assignment):
            grades = {(grade.notebook.name, grade.name): grade for grade in grades_of(submission)}
            for question in self.questions:
                if grade := grades.get((question.notebook, question.cell)):
                    result.marks[question] = grade.score if has_mark(grade) else None
            result.total = final_score(submission)
            if submission.late_submission_penalty:
                result.notes.append(f"The total is after a late penalty of {submission.late_submission_penalty:g}.")
        else:
            result.status = status_without_marks(self.course, student.id, self.assignment)

        for notebook in self.released:
            code = self._read_submitted(result, notebook)
            result.code |= code or {}
            if result.status == MARKED:
                self._read_autograded(result, notebook, code)
        return result

    def _read_submitted(self, result: Result, notebook: str) -> dict[str, Code] | None:
        """Note anything that is wrong with a notebook as it was handed in, and return its code if it can be read."""
        path = submitted_folder(self.course, result.id, self.assignment) / f"{notebook}.ipynb"
        cells = read_cells(path)
        if result.status == NOT_MARKED:
            result.notes.append(self._why_not_marked(result.id, path, readable=cells is not None))
        if cells is None:
            return None
        if changed := changed_cells(Path(self.course.root), result.id, self.assignment, path):
            result.notes.append(f"They changed or deleted {', '.join(changed)}. Marking uses the originals.")
        return written_code(cells, self.released[notebook])

    def _why_not_marked(self, student: str, path: Path, readable: bool) -> str:
        if readable:
            return "Either autograde hasn't run on it yet, or it failed, as it does when a kernel dies."
        if path.exists():
            return f"{path.name} is damaged, or is not a notebook."
        found = ", ".join(file.name for file in handed_in(self.course, student, self.assignment))
        return f"There is no {path.parent.name}/{path.name}. They handed in {found}."

    def _read_autograded(self, result: Result, notebook: str, submitted_code: dict[str, Code] | None) -> None:
        """Take the slips and the timeouts from the errors that marking left in the notebook."""
        folder = self.course.format_path(self.course.autograded_directory, result.id, self.assignment)
        cells = read_cells(Path(folder, f"{notebook}.ipynb"))
        if cells is None:
            result.notes.append("The marked notebook is missing, so these marks may be from an earlier attempt.")
            return
        if submitted_code and submitted_code != written_code(cells, self.released[notebook]):
            result.notes.append("Their code has changed since it was marked. Run autograde on it with --force.")
        if any(error.ename in TIMEOUTS for cell in cells for error in _errors(cell)):
            result.notes.append("A cell ran out of time and was interrupted.")
        named = by_name(cells)
        for question in self.questions:
            if question.notebook == notebook and question.cell in named:
                messages = "\n".join(error.evalue for error in _errors(named[question.cell]))
                result.slips += [(question, sentence) for sentence in dict.fromkeys(SLIP.findall(messages))]


def _released_notebooks(course: CourseDirectory, gradebook: Gradebook, assignment: str) -> dict[str, list]:
    known = [each.name for each in gradebook.assignments]
    if assignment not in known:
        raise CourseError(f"the gradebook has no assignment called {assignment}. It has {', '.join(known) or 'none'}")
    folder = course.format_path(course.release_directory, ".", assignment)
    notebooks = {}
    for notebook in gradebook.find_assignment(assignment).notebooks:
        path = Path(folder, f"{notebook.name}.ipynb")
        cells = read_cells(path)
        if cells is None:
            raise CourseError(f"{path} is missing or damaged; run nbgrader generate_assignment {assignment} --force")
        notebooks[notebook.name] = cells
    return notebooks


def _questions(notebook: str, cells: list[NotebookNode]) -> list[Question]:
    """The cells that carry marks. Each goes by its heading, or by its name if it has no heading to itself."""
    headings = _headings(cells)
    graded = {name: cell for name, cell in by_name(cells).items() if is_grade(cell) or is_task(cell)}
    uses = Counter(headings.get(name) for name in graded)
    questions = []
    for name, cell in graded.items():
        title = headings[name] if name in headings and uses[headings[name]] == 1 else name
        is_judgement = is_solution(cell) or is_task(cell)
        questions.append(Question(notebook, name, title, cell.metadata.nbgrader.points, is_judgement))
    return questions


def _headings(cells: list[NotebookNode]) -> dict[str, str]:
    """For each named cell, the last `##` heading before it, without its "(2 marks)"."""
    headings, heading = {}, None
    for cell in cells:
        if cell.cell_type == "markdown" and (found := re.findall(r"(?m)^## +(.+)", cell.source)):
            heading = re.sub(r"\(\S+ marks?\)", "", found[-1]).strip()
        if heading and (name := name_of(cell)):
            headings[name] = heading
    return headings


def _errors(cell: NotebookNode) -> list[NotebookNode]:
    return [output for output in cell.get("outputs", []) if output.output_type == "error"]
