"""Telling apart work that was marked, work that is waiting or couldn't be marked, and no work at all."""

from pathlib import Path

from nbgrader.api import Grade, Gradebook, MissingEntry, SubmittedAssignment
from nbgrader.coursedir import CourseDirectory

MARKED = "marked"
NOT_MARKED = "not marked"
NO_SUBMISSION = "no submission"


def submitted_folder(course: CourseDirectory, student: str, assignment: str) -> Path:
    return Path(course.format_path(course.submitted_directory, student, assignment))


def handed_in(course: CourseDirectory, student: str, assignment: str) -> list[Path]:
    """The files in a student's folder for this assignment, and any that was left just outside it by mistake."""
    folder = submitted_folder(course, student, assignment)
    paths = [*folder.rglob("*"), *folder.parent.glob(f"{assignment}.*")]
    return sorted(path for path in paths if path.is_file() and not path.name.startswith("."))


def marked_submission(gradebook: Gradebook, student: str, assignment: str) -> SubmittedAssignment | None:
    """The gradebook's entry, if it has any marks. nbgrader makes the entry first, and leaves it if marking fails."""
    try:
        submission = gradebook.find_submission(assignment, student)
    except MissingEntry:
        return None
    return submission if any(map(has_mark, grades_of(submission))) else None


def status_without_marks(course: CourseDirectory, student: str, assignment: str) -> str:
    return NOT_MARKED if handed_in(course, student, assignment) else NO_SUBMISSION


def grades_of(submission: SubmittedAssignment) -> list[Grade]:
    return [grade for notebook in submission.notebooks for grade in notebook.grades]


def has_mark(grade: Grade) -> bool:
    """nbgrader's `needs_manual_grade` won't do, since marking again sets it even where you have given a mark."""
    return grade.auto_score is not None or grade.manual_score is not None


def final_score(submission: SubmittedAssignment) -> float:
    return max(0.0, submission.score - submission.late_submission_penalty)
