"""The course's folder: where nbgrader keeps things in it, and how we write a file there."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nbgrader.apps import NbGrader
from nbgrader.coursedir import CourseDirectory

from marking.errors import CourseError

COURSE = Path(__file__).resolve().parents[1]


def load_course() -> CourseDirectory:
    """The places of the gradebook and the submissions, as nbgrader_config.py sets them."""
    app = NbGrader()
    if Path.cwd().resolve() == COURSE:
        app.load_config_file()
    if Path(app.config.CourseDirectory.get("root", "")) != COURSE:
        raise CourseError(f"run this in {COURSE}, with the nbgrader_config.py that came with it")
    return CourseDirectory(config=app.config)


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` once it is complete. Nobody gets half a file."""
    draft = path.with_name(f".{path.name}.partial")
    try:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
