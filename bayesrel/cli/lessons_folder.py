"""Copies the lessons to a folder of the reader's, without ever losing their work.

A record of what was written is kept in the folder's `.bayesrel-lessons.json`. It holds
`{"format": 1, "sha256": {name: hash}}`, with `"handout": true` for a handout. A name is a path such as
`0-foundations/0.7-gibbs.ipynb`, and the hashes leave out the metadata that JupyterLab rewrites on opening. If the
record is missing or unreadable, no lesson is replaced or removed. Nothing is written through a symbolic link inside the
folder, so a chapter whose folder is a link is skipped, and the command says so.

The first edition's notebooks have names such as `00-start-here.ipynb`, and no chapter folders. They all stay if the
reader has changed one, or has a notebook beside them that links to one. Otherwise they are removed. Both editions have
a `glossary.ipynb`, so a reader who has changed theirs must rename it to get the new one.
"""

import hashlib
import json
import os
import tomllib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from bayesrel._files import create, replace
from bayesrel.cli.handout import handout
from bayesrel.errors import BayesrelError

RECORD_NAME = ".bayesrel-lessons.json"
RECORD_FORMAT = 1
START = "start-here.ipynb"
"""The notebook that a reader opens first."""
GLOSSARY = "glossary.ipynb"


@dataclass
class CopyReport:
    """What became of each notebook. A name is a path within the folder, such as "0-foundations/0.7-gibbs.ipynb"."""

    copied: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    current: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    """Lessons that were not written, because a link or a file has the name of their chapter's folder."""
    first_edition_kept: list[str] = field(default_factory=list)
    first_edition_removed: list[str] = field(default_factory=list)
    handout: bool = False


def find_originals(package: Path = Path(__file__).parents[1]) -> Path:
    """The folder of the notebooks that go with this copy of the library."""
    originals = (package.parent if _is_checkout(package.parent) else package) / "lessons"
    if not notebooks_in(originals):
        raise BayesrelError(f"there are no lessons in {originals}; install bayesrel again")
    return originals


def lessons_in(folder: Path) -> list[str]:
    """The names of the lessons in the chapters' folders, in reading order."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.glob("[0-9]*/[0-9]*.ipynb"))


def notebooks_in(folder: Path) -> list[str]:
    """The names of the lessons, and then of the notebooks that belong to no chapter, such as the glossary."""
    return lessons_in(folder) + sorted(path.name for path in folder.glob("[!.]*.ipynb"))


def copy_lessons(originals: Path, folder: Path, without_solutions: bool = False) -> CopyReport:
    """Add the missing notebooks to `folder`, and replace only those that the reader has not changed.

    A folder that is once a handout stays one, so that opening it again gives nothing away.
    """
    if os.path.lexists(folder) and not folder.is_dir():
        raise BayesrelError(f"{folder} is not a folder; name another place for the lessons")
    folder.mkdir(parents=True, exist_ok=True)
    names = notebooks_in(originals)
    if folder.samefile(originals):
        if without_solutions:
            raise BayesrelError(f"{folder} holds the original lessons; name another place for the handout")
        # An author is working on the originals, which need no record.
        return CopyReport(current=names)

    recorded, was_handout = _read_record(folder / RECORD_NAME)
    hashes = dict(recorded)
    report = CopyReport(handout=without_solutions or was_handout)
    for name in names:
        copy = folder / name
        if copy.parent != folder and not _make_chapter(copy.parent):
            report.skipped.append(name)
            continue
        content = (originals / name).read_bytes()
        if report.handout:
            content = handout(copy.name, content)
        packaged_hash = _hash_of_notebook(content)
        copy_hash = _hash_of_plain_file(copy)
        if not os.path.lexists(copy):
            create(copy, content)
            report.copied.append(name)
        elif copy_hash == packaged_hash:
            report.current.append(name)
        elif copy_hash is not None and copy_hash == recorded.get(name):
            replace(copy, content)
            report.updated.append(name)
        else:
            report.kept.append(name)
            continue
        hashes[name] = packaged_hash

    # The first edition had no chapters. Its notebooks are those that we once wrote here, and no longer publish.
    first_edition = sorted(path.name for path in folder.glob("*.ipynb") if path.name in recorded.keys() - names)
    if _is_in_use(first_edition, folder, recorded, ours=set(names) - set(report.kept)):
        report.first_edition_kept = first_edition
    else:
        for name in first_edition:
            (folder / name).unlink()
            del hashes[name]
        report.first_edition_removed = first_edition

    if (hashes, report.handout) != (recorded, was_handout):
        fields = {"format": RECORD_FORMAT, "sha256": hashes} | ({"handout": True} if report.handout else {})
        record = json.dumps(fields, indent=2, sort_keys=True)
        replace(folder / RECORD_NAME, f"{record}\n".encode())
    return report


def links_to(notebook: Path, names: list[str]) -> bool:
    """Whether a notebook links to any of those that are named. In doubt, it does."""
    try:
        content = notebook.read_bytes()
    except OSError:
        return True
    return any(name.encode() in content for name in names)


def _make_chapter(chapter: Path) -> bool:
    """Make a chapter's folder if there is none. Returns False if a link or a file has its name."""
    if not os.path.lexists(chapter):
        chapter.mkdir()
    # Unlike is_symlink, this also sees a junction on Windows.
    return chapter.is_dir() and chapter.resolve() == chapter.parent.resolve() / chapter.name


def _is_in_use(first_edition: list[str], folder: Path, recorded: dict[str, str], ours: set[str]) -> bool:
    """Whether the reader has changed one of these notebooks, or has another, such as a renamed copy, that links to one.

    They all link to each other, so they stay or go together. `ours` names the notebooks that are as we wrote them.
    """
    if not first_edition:
        return False
    for name in first_edition:
        copy_hash = _hash_of_plain_file(folder / name)
        if copy_hash is None or copy_hash != recorded[name]:
            return True
    others = [path for path in folder.glob("*.ipynb") if path.name not in {*first_edition, *ours}]
    return any(links_to(path, first_edition) for path in others)


def _is_checkout(folder: Path) -> bool:
    # The name matters: an installed package can sit beside some other project's pyproject.toml.
    try:
        return tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))["project"]["name"] == "bayesrel"
    except (OSError, ValueError, KeyError):
        return False


def _read_record(path: Path) -> tuple[dict[str, str], bool]:
    """Each lesson's hash when it was copied, and whether as a handout. In doubt, nothing counts as safe to replace."""
    try:
        record = json.loads(path.read_bytes())
        return dict(record["sha256"]) if record["format"] == RECORD_FORMAT else {}, bool(record.get("handout"))
    except (OSError, ValueError, KeyError, TypeError):
        return {}, False


def _hash_of_plain_file(path: Path) -> str | None:
    """None for a link, a folder, or a file that is missing or unreadable."""
    if path.is_symlink() or not path.is_file():
        return None
    try:
        return _hash_of_notebook(path.read_bytes())
    except OSError:
        return None


def _hash_of_notebook(content: bytes) -> str:
    """Leaves out what JupyterLab rewrites and autosaves when a notebook is merely opened."""
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        notebook = json.loads(content)
        notebook["metadata"].pop("language_info", None)
        notebook["metadata"].get("kernelspec", {}).pop("display_name", None)
        content = json.dumps(notebook, sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()
