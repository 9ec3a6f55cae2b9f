"""The file that `nbgrader export` writes. It has nbgrader's columns, but shows which zeros are not real marks."""

import csv

from nbgrader.api import Assignment, Gradebook, Student
from nbgrader.plugins import CsvExportPlugin

from marking.spreadsheets import as_text
from marking.submissions import (
    NO_SUBMISSION,
    NOT_MARKED,
    final_score,
    grades_of,
    has_mark,
    marked_submission,
    status_without_marks,
)

COLUMNS = (
    "assignment",
    "duedate",
    "timestamp",
    "student_id",
    "last_name",
    "first_name",
    "email",
    "raw_score",
    "late_submission_penalty",
    "score",
    "max_score",
)


class GradesCsv(CsvExportPlugin):
    """Where there are no marks, `raw_score` says why.

    No submission still has a `score` of 0, since that is what it counts for. Work that isn't marked has no score yet.
    """

    def export(self, gradebook: Gradebook) -> None:
        assignments = [each for each in gradebook.assignments if _is_chosen(each.name, self.assignment)]
        students = [each for each in gradebook.students if _is_chosen(each.id, self.student)]
        rows = []
        for assignment in assignments:
            rows += self._rows(gradebook, assignment, students)

        path = self.to or "grades.csv"
        self.log.info("Exporting grades to %s", path)
        with open(path, "w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)

    def _rows(self, gradebook: Gradebook, assignment: Assignment, students: list[Student]) -> list[dict]:
        """One assignment's rows, with a warning if any of its scores is not final."""
        rows, waiting = [], 0
        for student in students:
            row = {
                "assignment": as_text(assignment.name),
                "duedate": assignment.duedate,
                "student_id": as_text(student.id),
                "last_name": as_text(student.last_name),
                "first_name": as_text(student.first_name),
                "email": as_text(student.email),
                "max_score": assignment.max_score,
            }
            if submission := marked_submission(gradebook, student.id, assignment.name):
                row["timestamp"] = submission.timestamp
                row["raw_score"] = submission.score
                row["late_submission_penalty"] = submission.late_submission_penalty
                row["score"] = final_score(submission)
                waiting += sum(not has_mark(grade) for grade in grades_of(submission))
            else:
                row["raw_score"] = status_without_marks(self.parent.coursedir, student.id, assignment.name)
                if row["raw_score"] == NO_SUBMISSION:
                    row["late_submission_penalty"] = row["score"] = 0.0
            rows.append(row)

        if unmarked := [row["student_id"] for row in rows if row["raw_score"] == NOT_MARKED]:
            self.log.warning("%s was handed in but has no marks for: %s", assignment.name, ", ".join(unmarked))
        if waiting:
            self.log.warning("Judgements of %s that count as 0 until you mark them: %d", assignment.name, waiting)
        return rows


def _is_chosen(name: str, chosen: list) -> bool:
    """Whether `--student` or `--assignment` lets this name through. With neither, all are exported."""
    return not chosen or name in map(str, chosen)
