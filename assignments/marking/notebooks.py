"""Reading the notebooks that students hand in, which may be in any state."""

from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution


def read_cells(path: Path) -> list[NotebookNode] | None:
    """A notebook's cells, or None if the file is missing or is not a notebook."""
    try:
        return nbformat.read(path, as_version=4).cells
    except Exception:  # nbformat raises errors of many kinds for a damaged file.
        return None


def name_of(cell: NotebookNode) -> str | None:
    """The ID that nbgrader knows a cell by. A cell that the student added has none."""
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def is_test(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and is_grade(cell) and not is_solution(cell)


def by_name(cells: list[NotebookNode]) -> dict[str, NotebookNode]:
    return {name: cell for cell in cells if (name := name_of(cell))}


def changed_cells(course: Path, student: str, assignment: str, notebook: Path) -> list[str]:
    """The names of the tests and other read-only cells that a student has edited, disabled or deleted.

    We compare with the student's handout as well as the release, since you may have corrected the release since.
    """
    cells = read_cells(notebook)
    folders = [course / "release" / assignment, course / "handouts" / student / assignment]
    versions = [by_name(given) for folder in folders if (given := read_cells(folder / notebook.name))]
    if cells is None or not versions:
        return []

    submitted = by_name(cells)
    changed = []
    for name, original in versions[0].items():
        unchanged = [_essentials(version.get(name)) for version in versions]
        if not is_solution(original) and _essentials(submitted.get(name)) not in unchanged:
            changed.append(name)
    return changed


def _essentials(cell: NotebookNode | None) -> tuple | None:
    """What decides how a cell runs and what it is worth. Jupyter changes the rest by itself."""
    if cell is None:
        return None
    about = cell.metadata.nbgrader
    tags = cell.metadata.get("tags", [])
    return cell.cell_type, cell.get("source", "").strip(), tags, about.get("grade"), about.get("points")
