"""`bayesrel assignments`: set up an nbgrader course from a clone, without overwriting anything."""

import argparse
import os
import secrets
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bayesrel._files import PRIVATE, create
from bayesrel.errors import BayesrelError

_COURSE_FILES = ("*.py", "roster.csv", ".gitignore", "marking/*.py", "marking/report.*", "source/[!.]*/[!.]*.ipynb")
_UPGRADE = """\
Your course marks as it did before. For quieter marking, a clearer grades.csv and assignments of your own, rename
hand_out.py, nbgrader_config.py, marking/identity.py and marking/preprocessors.py, and run this command again.
Your records and marks will stay as they are."""
_NEXT_STEPS = """\
Put your students in roster.csv. Then, in that folder:
    nbgrader db student import roster.csv
    nbgrader generate_assignment chapter0
    python hand_out.py chapter0
Marking runs students' code as you. Read docs/coursework.md first."""


def add_to(commands: Any) -> None:
    assignments = commands.add_parser(
        "assignments",
        help="set up an nbgrader course, with an assignment for each chapter",
        description="Set up an nbgrader course in DIR. A file that is already there is never overwritten.",
    )
    assignments.add_argument("folder", metavar="DIR", help="the course's folder, which students must not see")
    assignments.add_argument(
        "--clone", metavar="PATH", help="a clone of bayesrel's repository (default: the one that this runs from)"
    )
    assignments.set_defaults(run=_run_assignments)


def _run_assignments(arguments: argparse.Namespace) -> None:
    if find_spec("nbgrader") is None:
        raise BayesrelError("assignments need nbgrader; in a clone of bayesrel, run pip install '.[coursework]'")
    folder = Path(os.path.expanduser(arguments.folder)).absolute()
    try:
        originals = _find_originals(arguments.clone)
        _make_folder(folder, originals)
        added, kept = _copy_missing(originals, folder)
        notes = [f"Course in {folder}: {added} files added.", _make_secret(folder)]
        if kept:
            notes.append(f"Kept your version of {', '.join(kept)}.")
        config = (folder / "nbgrader_config.py").read_bytes()
        if b"marking.preprocessors" not in config:
            notes.append(f"Marking will not work until your config has the lines of {originals}/nbgrader_config.py.")
        elif b"marking.export" not in config:
            notes.append(_UPGRADE)
    except OSError as error:
        raise BayesrelError(f"cannot set up {error.filename or folder}: {error.strerror or error}") from error
    if not (folder / "handouts").exists():
        notes.append(_NEXT_STEPS)
    print(*notes, sep="\n")


def _find_originals(clone: str | None) -> Path:
    root = Path(__file__).parents[2] if clone is None else Path(os.path.expanduser(clone))
    originals = root / "assignments"
    if (originals / "marking" / "answers.py").is_file():
        return originals
    problem = "the installed package holds no assignments" if clone is None else f"there are no assignments in {root}"
    raise BayesrelError(f"{problem}; clone bayesrel's repository, and name its top folder with --clone PATH")


def _make_folder(folder: Path, originals: Path) -> None:
    if os.path.lexists(folder) and not folder.is_dir():
        raise BayesrelError(f"{folder} is not a folder; name another place for the course")
    if folder.resolve().is_relative_to(originals.resolve()) or folder.resolve() == originals.resolve().parent:
        raise BayesrelError(f"{folder} holds the original assignments; name another place for the course")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)


def _copy_missing(originals: Path, folder: Path) -> tuple[int, list[str]]:
    """How many files were added, and which differ. Even an unedited file stays, since marks may rest on it."""
    added, kept = 0, []
    for original in sorted(path for pattern in _COURSE_FILES for path in originals.glob(pattern)):
        name = original.relative_to(originals)
        copy = folder / name
        if not os.path.lexists(copy):
            copy.parent.mkdir(parents=True, exist_ok=True)
            create(copy, original.read_bytes())
            added += 1
        elif not copy.is_file() or copy.read_bytes() != original.read_bytes():
            kept.append(name.as_posix())
    return added, kept


def _make_secret(folder: Path) -> str:
    """Make the secret unless there has been one, and say what happened."""
    path = folder / "secret"
    if os.path.lexists(path):
        return "Kept the secret."
    if (folder / "handouts").exists():
        return f"Made no new secret, because records have been handed out. To hand out more, restore {path}."
    create(path, f"{secrets.token_hex(32)}\n".encode(), PRIVATE)
    return f"Made {path}, from which every student's record comes. Keep it private, and back it up."
