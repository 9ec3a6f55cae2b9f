"""How far a student has got in the whole course, and where to go on."""

import os
from pathlib import Path

from bayesrel.course.outline import LESSONS, Lesson
from bayesrel.course.progress_table import Progress, Standing
from bayesrel.course.saved_work import SavedNotebook, best_outcomes, read_folder

_CHAPTER_FOLDERS = sorted({lesson.folder_name for lesson in LESSONS})
_FIRST_EDITION_START = "00-start-here.ipynb"
_NO_LESSONS = (
    "We can't find the lessons from here. Run this in a notebook that is in your lessons folder, such as "
    "start-here.ipynb. If you have no such folder yet, the command `bayesrel lessons` makes one."
)
_ONLY_FIRST_EDITION = (
    "This folder holds the first edition of the course, and we can only follow your progress in the second. "
    "Run the command `bayesrel lessons` on this folder to add it. Your work will be kept."
)


def progress() -> Progress:
    """Show which exercises you have passed in each lesson, and where to go on.

    Call it in any notebook in your lessons folder. It reads the verdicts in your saved notebooks, so save a lesson
    first. A pass in a renamed copy counts too, if the copy is in the lessons folder, in a chapter's folder, or beside
    the notebook that you are in. It suggests the lesson that you last worked on, or the next one if that is finished.

    Returns
    -------
    Progress
        It shows itself as a table with links, and has `outcomes` and `next_lesson`.

    Examples
    --------
    >>> import bayesrel as br
    >>> so_far = br.widgets.progress()
    >>> passed = [name for name, outcome in so_far.outcomes.items() if outcome == "right"]
    """
    here = Path.cwd()
    top = next(filter(_has_chapters, (here, *here.parents)), None)
    if top is None:
        return Progress([], [_ONLY_FIRST_EDITION if os.path.exists(_FIRST_EDITION_START) else _NO_LESSONS])

    folders = dict.fromkeys([*(top / name for name in _CHAPTER_FOLDERS), top, here])
    notebooks = [notebook for folder in folders for notebook in read_folder(folder)]
    standings = [_standing(lesson, notebooks) for lesson in LESSONS]
    return Progress(standings, _notes(standings, notebooks))


def _has_chapters(folder: Path) -> bool:
    return any(os.path.isdir(folder / name) for name in _CHAPTER_FOLDERS)


def _standing(lesson: Lesson, notebooks: list[SavedNotebook]) -> Standing:
    """Gather a lesson's results from all of its copies, and link to the copy that has got furthest."""

    def merit(copy: SavedNotebook) -> tuple[int, int, bool]:
        outcomes = [copy.outcomes.get(name) for name in lesson.exercises]
        return outcomes.count("right"), outcomes.count("wrong"), copy.path.name == lesson.file_name

    copies = [notebook for notebook in notebooks if _is_copy_of(lesson, notebook)]
    saved = best_outcomes(copies)
    outcomes = {name: saved.get(name, "blank") for name in lesson.exercises}
    if not copies:
        return Standing(lesson, outcomes)
    best = max(copies, key=merit)
    return Standing(lesson, outcomes, Path(os.path.relpath(best.path)), best.saved_at, is_cleared=not saved)


def _is_copy_of(lesson: Lesson, notebook: SavedNotebook) -> bool:
    has_its_name = notebook.path.name == lesson.file_name and not notebook.is_damaged
    return has_its_name or not notebook.checks.isdisjoint(lesson.exercises)


def _notes(standings: list[Standing], notebooks: list[SavedNotebook]) -> list[str]:
    """Where the counts come from, and anything that may have kept a pass out of them."""
    notes = ["This is what your saved notebooks held when this cell was last run. To update it, save and run it again."]
    if damaged := [notebook.path.name for notebook in notebooks if notebook.is_damaged]:
        notes.append(f"We couldn't read {', '.join(damaged)}.")
    if missing := [standing.lesson.number for standing in standings if standing.path is None]:
        notes.append(
            f"There's no notebook that we can read for {', '.join(missing)}. "
            "The command `bayesrel lessons` puts back any lesson whose file is gone."
        )
    if cleared := [standing.lesson.number for standing in standings if standing.is_cleared]:
        notes.append(f"No results are saved in {', '.join(cleared)}. Run the cells and save, to count your answers.")
    if any(notebook.path.name == _FIRST_EDITION_START for notebook in notebooks):
        notes.append("The first edition's exercises aren't counted here.")
    return notes
