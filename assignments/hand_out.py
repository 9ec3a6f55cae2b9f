"""Write handouts/STUDENT/ASSIGNMENT/, with the released notebook and that student's record, for the whole class."""

import argparse
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from marking.course import COURSE, draft_of, load_course
from marking.identity import CourseError, check_ids, handout_path, read_secret, record_of
from marking.notebooks import is_test, read_cells
from marking.own import is_own, own_answers, require_records
from marking.preprocessors import fill_in
from nbgrader.api import Gradebook


def enrolled() -> list[str]:
    """The IDs in nbgrader's gradebook, wherever the config keeps it."""
    course = load_course()
    with Gradebook(course.db_url, course.course_id) as gradebook:
        return [student.id for student in gradebook.students]


def hand_out(assignment: str) -> int:
    """Write every student's folder, and return how many there are."""
    require_records(assignment)
    students = enrolled()
    if not students:
        raise CourseError("there are no students; fill in roster.csv, and run nbgrader db student import roster.csv")
    check_ids(students)
    release = COURSE / "release" / assignment
    if not release.is_dir():
        raise CourseError(f"{assignment} has no student version; run nbgrader generate_assignment {assignment}")
    secret = read_secret(COURSE)
    records = {student: record_of(COURSE, secret, student, assignment) for student in students}
    if is_own(assignment):
        try_answers(assignment, records.values())
    if len(set(records.values())) < len(records):
        print(f"Some students have the same record for {assignment}, so their answers will be the same too.")

    for student, record in records.items():
        path = handout_path(COURSE, student, assignment)
        # A record that the instructor keeps beside the source, to try the notebook on, is nobody's record.
        skip = shutil.ignore_patterns(path.name)
        shutil.copytree(release, path.parent, ignore=skip, dirs_exist_ok=True, copy_function=copy_whole)
        with draft_of(path) as draft:
            draft.write_text(record, encoding="utf-8")
    return len(students)


def try_answers(assignment: str, records: Iterable[str]) -> None:
    """Fill in the hidden tests for every record, so that a mistake shows up before the students start work."""
    tests = []
    for path in (COURSE / "source" / assignment).glob("*.ipynb"):
        tests += [cell.source for cell in read_cells(path) or [] if is_test(cell)]
    for record in records:
        fill_in("\n".join(tests), own_answers(assignment, record))


def copy_whole(original: str, copy: str) -> None:
    with draft_of(Path(copy)) as draft:
        shutil.copy2(original, draft)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("assignments", nargs="+", metavar="ASSIGNMENT", help="such as chapter0, or one of your own")
    try:
        for name in parser.parse_args().assignments:
            print(f"Wrote handouts/ID/{name} for {hand_out(name)} students. Give each student only their own.")
    except (CourseError, OSError) as error:
        sys.exit(f"hand_out.py: {error}")
