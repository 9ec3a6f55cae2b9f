"""From a student's ID and the course's secret to that student's record."""

import hmac
import re
from pathlib import Path
from random import Random

from marking.errors import CourseError
from marking.own import is_own, own_record, require_records
from marking.records import RECORDS


def check_ids(students: list[str]) -> None:
    """An ID names a folder on any system, and passes unquoted through nbgrader's patterns and its CSV."""
    seen: dict[str, str] = {}
    for student in students:
        if not re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9._@-]{0,98}[A-Za-z0-9])?", student):
            raise CourseError(
                f"the ID {student!r} will not do: use up to 100 of A-Z, a-z and 0-9, with . _ @ or - only inside. "
                "Remove it with nbgrader db student remove, correct the roster, and import it again"
            )
        twin = seen.setdefault(student.lower(), student)
        if twin != student:
            raise CourseError(f"the IDs {twin!r} and {student!r} differ only in case, so they could share a folder")


def read_secret(course: Path) -> bytes:
    path = course / "secret"
    secret = path.read_bytes().strip() if path.is_file() else b""
    if len(secret) < 32:
        raise CourseError(f"{path} is missing or damaged; restore it from your backup")
    return secret


def make_record(secret: bytes, student: str, assignment: str) -> str:
    """The text of the record's file. An HMAC seeds it, so it tells nothing about the secret or any other record."""
    require_records(assignment)
    seed = int.from_bytes(hmac.digest(secret, f"{assignment}/{student}".encode(), "sha256"))
    return own_record(assignment, seed) if is_own(assignment) else RECORDS[assignment](Random(seed))


def handout_path(course: Path, student: str, assignment: str) -> Path:
    return course / "handouts" / student / assignment / f"{assignment}.csv"


def record_of(course: Path, secret: bytes, student: str, assignment: str) -> str:
    """The student's record, which must agree with any that they have already been given."""
    record = make_record(secret, student, assignment)
    path = handout_path(course, student, assignment)
    if path.exists() and path.read_text(encoding="utf-8") != record:
        code = f"own/{assignment}.py" if is_own(assignment) else "marking/records.py"
        raise CourseError(
            f"{path} is not the record that the secret and {code} now give. "
            "Restore whichever changed, or delete that file if the student has not seen it"
        )
    return record


def record_for_marking(course: Path, student: str, assignment: str) -> str:
    """A copy of the course that has no secret can still mark, from the instructor's copy of the handout."""
    check_ids([student])
    path = handout_path(course, student, assignment)
    if path.exists() and not (course / "secret").exists():
        return path.read_text(encoding="utf-8")
    return record_of(course, read_secret(course), student, assignment)
