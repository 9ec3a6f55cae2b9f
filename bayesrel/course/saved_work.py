"""Reading a student's results from the notebooks that they have saved. Nothing here writes to a file."""

import json
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayesrel.course.outline import LESSONS

# Students' saved notebooks hold these words, so they must go on being understood even if a verdict's wording changes.
_OUTCOMES = {"Not answered yet": "blank", "Not yet": "wrong", "Correct": "right"}
_WORST_TO_BEST = list(_OUTCOMES.values())
_VERDICT = re.compile(rf"^Exercise (\S+): ({'|'.join(_OUTCOMES)})\.", re.MULTILINE)
_CHECK = re.compile(r"""\bcheck\(\s*["'](\S+?)["']""")
_EXERCISES_IN = {lesson.file_name: lesson.exercises for lesson in LESSONS}
_WITHOUT_EXERCISES = ("-the-source.ipynb", "glossary.ipynb", "start-here.ipynb")


@dataclass(frozen=True)
class SavedNotebook:
    """The exercises that a notebook's code `checks`, and the `outcomes` that its outputs show."""

    path: Path
    saved_at: float = 0.0
    checks: set[str] = field(default_factory=set)
    outcomes: dict[str, str] = field(default_factory=dict)
    is_damaged: bool = False


def read_folder(folder: Path) -> list[SavedNotebook]:
    """Every notebook in this folder itself. Jupyter's checkpoints and its drafts of a save are hidden, and left out."""
    try:
        paths = sorted(folder.glob("[!.]*.ipynb"))
    except OSError:
        return []
    return [_read(path) for path in paths]


def best_outcomes(notebooks: Iterable[SavedNotebook]) -> dict[str, str]:
    """A pass in any copy of a lesson counts."""
    return _best(pair for notebook in notebooks for pair in notebook.outcomes.items())


def _read(path: Path) -> SavedNotebook:
    try:
        status = path.stat()
        if _is_as_published(path, status.st_mtime, status.st_ctime):
            exercises = _EXERCISES_IN.get(path.name, [])
            return SavedNotebook(path, status.st_mtime, set(exercises), dict.fromkeys(exercises, "blank"))
        cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
        code = "\n".join("".join(cell["source"]) for cell in cells)
        shown = "\n".join(_text_of(output) for cell in cells for output in cell.get("outputs", ()))
    except (OSError, ValueError, LookupError, TypeError, AttributeError):  # It is not a notebook that we can read.
        return SavedNotebook(path, is_damaged=True)
    outcomes = _best((name, _OUTCOMES[words]) for name, words in _VERDICT.findall(shown))
    return SavedNotebook(path, status.st_mtime, set(_CHECK.findall(code)), outcomes)


def _is_as_published(path: Path, modified: float, created: float) -> bool:
    """Whether this is a notebook of the live site that has never been saved. To read it would be to download it."""
    is_ours = path.name in _EXERCISES_IN or path.name.endswith(_WITHOUT_EXERCISES)
    return sys.platform == "emscripten" and is_ours and modified <= created


def _text_of(output: dict[str, Any]) -> str:
    """A verdict is usually a cell's result, but it may have been printed."""
    return "".join(output.get("text") or output.get("data", {}).get("text/plain", ""))


def _best(outcomes: Iterable[tuple[str, str]]) -> dict[str, str]:
    # A dict keeps the last value that it is given for each name.
    return dict(sorted(outcomes, key=lambda pair: _WORST_TO_BEST.index(pair[1])))
