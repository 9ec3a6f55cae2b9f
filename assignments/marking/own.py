"""An instructor's own assignments. The one called `midterm` has its record and its answers in own/midterm.py."""

import ast
import runpy
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from random import Random
from typing import Any

from marking.errors import CourseError
from marking.records import RECORDS

FOLDER = Path(__file__).resolve().parents[1] / "own"


def is_own(assignment: str) -> bool:
    """Whether the instructor has written a file for this assignment."""
    found = (FOLDER / f"{assignment}.py").is_file()
    if found and assignment in RECORDS:
        raise CourseError(f"marking/records.py already has a {assignment}; give own/{assignment}.py another name")
    return found


def require_records(assignment: str) -> None:
    """Raise an error that says what to write, unless this assignment has a record for each student."""
    if not is_own(assignment) and assignment not in RECORDS:
        known = [*RECORDS, *sorted(path.stem for path in FOLDER.glob("*.py"))]
        raise CourseError(
            f"there are no records for {assignment}. Choose from {', '.join(known)}, "
            f"or write own/{assignment}.py with the functions draw_record(rng) and answers(record)"
        )


def own_record(assignment: str, seed: int) -> str:
    """Draw a record twice, because marking will have to draw the same one again."""
    record = _call(assignment, "draw_record", Random(seed))
    if not isinstance(record, str) or not record.strip():
        raise CourseError(f"draw_record in own/{assignment}.py must return the text of a CSV file, not {record!r:.60}")
    if record != _call(assignment, "draw_record", Random(seed)):
        raise CourseError(
            f"draw_record in own/{assignment}.py gives the same student a new record each time; "
            "take every random number from its argument, rng"
        )
    # The csv module ends lines with \r\n, but a handout is read back with \n.
    return record.replace("\r\n", "\n")


def own_answers(assignment: str, record: str) -> dict[str, dict]:
    """The arguments of each hidden test. They are written into the test as code, so they must be plain values."""
    answers = _call(assignment, "answers", record)
    if not isinstance(answers, dict) or not all(isinstance(answer, dict) for answer in answers.values()):
        raise CourseError(
            f"answers in own/{assignment}.py must return a dict whose values come from number(...) or function(...)"
        )
    for name, answer in answers.items():
        try:
            ast.literal_eval(repr(answer))
        except (SyntaxError, ValueError):
            raise CourseError(
                f"the answer {name!r} in own/{assignment}.py must be made of finite Python numbers and lists, "
                f"but it is {answer!r:.200}"
            ) from None
    return answers


def _call(assignment: str, name: str, argument: object) -> Any:
    path = FOLDER / f"{assignment}.py"
    function = _load(path)[name]
    with _explaining_errors(path):
        return function(argument)


@cache
def _load(path: Path) -> dict[str, Any]:
    with _explaining_errors(path):
        names = runpy.run_path(str(path))
    for name, argument in [("draw_record", "rng"), ("answers", "record")]:
        if not callable(names.get(name)):
            raise CourseError(f"own/{path.name} needs a function {name}({argument})")
    return names


@contextmanager
def _explaining_errors(path: Path) -> Iterator[None]:
    """Turn an error in the instructor's code into one line that says where it happened."""
    try:
        yield
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"own/{path.name}, line {lines[-1]}" if lines else f"own/{path.name}"
        raise CourseError(f"{place}: {type(error).__name__}: {error}") from error
