"""`bayesrel lessons`: copy the lessons, and serve them in JupyterLab."""

import argparse
import os
import secrets
import signal
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import quote

from bayesrel.cli.lessons_folder import GLOSSARY, START, CopyReport, copy_lessons, find_originals, links_to
from bayesrel.errors import BayesrelError

LAB_EXTENSIONS = Path(__file__).parents[1] / "widgets" / "labextensions"
"""Holds the extension that shows an explorer's picture once its kernel has stopped."""

_FIRST_EDITION_START = "00-start-here.ipynb"
_LESSONS_FLAGS = ("--no-launch", "--without-solutions", "-h", "--help")
_LAB_FLAGS_THAT_EXIT = {"-h", "--help", "--help-all", "--version", "--generate-config"}
_NEWS_PLUGIN = "@jupyterlab/apputils-extension:announcements"


def add_to(commands: Any) -> None:
    lessons = commands.add_parser(
        "lessons",
        help="copy the lessons to a folder and open them in JupyterLab",
        description="Copy the lessons to DIR and open them in JupyterLab. A notebook you changed is never overwritten.",
        epilog="Any other option goes to JupyterLab, for example --port 9999 or --no-browser; --help-all lists them.",
    )
    lessons.add_argument(
        "folder", metavar="DIR", nargs="?", default="bayesrel-lessons", help="where they go (default: ./%(default)s)"
    )
    lessons.add_argument("--no-launch", action="store_true", help="only copy the lessons")
    lessons.add_argument("--without-solutions", action="store_true", help="make DIR a handout for coursework")
    lessons.set_defaults(run=_run_lessons)


def split_off_lab_options(words: list[str]) -> tuple[list[str], list[str]]:
    """Our words and JupyterLab's. Left to itself, argparse would take the 9999 of `--port 9999` for DIR."""
    ours: list[str] = []
    theirs: list[str] = []
    previous = ""
    for position, word in enumerate(words):
        if word == "--":
            return ours, theirs + words[position + 1 :]
        is_theirs = word not in _LESSONS_FLAGS and (word.startswith("-") or _awaits_value(previous))
        (theirs if is_theirs else ours).append(word)
        previous = word
    return ours, theirs


def _awaits_value(word: str) -> bool:
    if not word.startswith("-") or "=" in word or word in {*_LESSONS_FLAGS, *_LAB_FLAGS_THAT_EXIT}:
        return False
    from jupyter_server.serverapp import flags as server_flags
    from jupyterlab.labapp import flags as lab_flags

    return word.lstrip("-") not in {*server_flags, *lab_flags}


def _run_lessons(arguments: argparse.Namespace) -> None:
    folder = Path(os.path.expanduser(arguments.folder)).absolute()
    originals = find_originals()
    try:
        report = copy_lessons(originals, folder, arguments.without_solutions)
    except OSError as error:
        raise BayesrelError(f"cannot copy the lessons to {folder}: {error.strerror or error}") from error
    print(_describe(report, folder), flush=True)
    if not arguments.no_launch:
        _serve(folder, START, arguments.lab_options)


def _describe(report: CopyReport, folder: Path) -> str:
    """What was done, with a line for each thing that the reader should know, and where to begin."""
    outcomes = {
        "copied": report.copied,
        "updated": report.updated,
        "up to date": report.current,
        "kept": report.kept,
        "skipped": report.skipped,
    }
    counts = ", ".join(f"{len(names)} {outcome}" for outcome, names in outcomes.items() if names)
    which = "Lessons without solutions" if report.handout else "Lessons"
    lines = [f"{which} in {folder}: {counts}."]
    if report.kept:
        lines.append(f"Kept your version of {', '.join(report.kept)}.")
        lines.append("For a fresh copy of a notebook, rename or delete yours and run this again.")
    for chapter in sorted({name.partition("/")[0] for name in report.skipped}):
        lines.append(f"Wrote nothing in {chapter}, because it is a link or a file. Rename it and run this again.")
    lines += _describe_first_edition(report, folder)
    if report.handout and (report.kept or report.first_edition_kept):
        lines.append("If the notebooks that were kept began as full lessons, they may still hold solutions.")
    lines.append(f"Begin with {START}, which has the map of the course.")
    return "\n".join(lines)


def _describe_first_edition(report: CopyReport, folder: Path) -> list[str]:
    lines = []
    if report.first_edition_kept or report.first_edition_removed:
        lines.append("The course has a second edition, which is in the numbered folders.")
    if report.first_edition_removed:
        lines.append(f"Removed the first edition ({_span(report.first_edition_removed)}), which you had not changed.")
    if report.first_edition_kept:
        lines.append(f"You have worked in the first edition ({_span(report.first_edition_kept)}), so it stays.")
        lines.append("It still runs as it did. The new lessons don't need it, so move or delete it when you like.")
    if GLOSSARY in report.kept and links_to(folder / GLOSSARY, [_FIRST_EDITION_START]):
        lines.append(f"Your {GLOSSARY} is the first edition's. Rename it and run this again to get the new one.")
    return lines


def _span(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"


def _serve(folder: Path, first_notebook: str, lab_options: list[str]) -> None:
    """Run JupyterLab until it is stopped. It runs in this process, so there is no child to leave behind.

    The server listens on 127.0.0.1 with a random token, or with JUPYTER_TOKEN if that is set, and may run as root. Its
    `python3` kernel is always this interpreter. One Ctrl-C stops the server and its kernels.
    """
    from ipykernel.kernelspec import write_kernel_spec
    from jupyterlab.labapp import LabApp
    from traitlets.config import Config

    if _LAB_FLAGS_THAT_EXIT.intersection(lab_options):
        LabApp.launch_instance(lab_options)
        return

    # These outrank the user's Jupyter configuration files, and yield to the command line.
    defaults = Config(
        ServerApp={"root_dir": str(folder), "ip": "127.0.0.1", "allow_root": True},
        # pip installs our extension for any Jupyter, except with --target. This serves it in every case.
        LabServerApp={"extra_labextensions_path": [str(LAB_EXTENSIONS)]},
        LabApp={
            "default_url": f"/lab/tree/{quote(first_notebook)}",
            "extension_manager": "readonly",
            "news_url": None,
            "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        },
    )
    token = secrets.token_hex(24)
    # Ours would mask a token given under an older name, such as --ServerApp.token.
    if not any(option.partition("=")[0].endswith(".token") for option in lab_options):
        defaults.IdentityProvider.token = os.environ.get("JUPYTER_TOKEN") or token

    server = LabApp.initialize_server(argv=lab_options, config=defaults)
    if server.identity_provider.token == token:
        # Jupyter prints the token in the URL only if it counts as generated.
        server.identity_provider.token_generated = True
    server.web_app.settings.setdefault("page_config_hook", _without_news_prompt)
    # Jupyter's own handling asks for confirmation on a terminal, and elsewhere does not shut the kernels down.
    signal.signal(signal.SIGINT, lambda *_: server.stop(from_signal=True))

    with tempfile.TemporaryDirectory(prefix="bayesrel-kernels-") as kernels:
        # Any other `python3` kernel may belong to an interpreter that lacks bayesrel.
        write_kernel_spec(Path(kernels, "python3"))
        server.kernel_spec_manager.kernel_dirs.insert(0, kernels)
        server.start()


def _without_news_prompt(_handler: object, page_config: dict[str, Any]) -> dict[str, Any]:
    return page_config | {"disabledExtensions": [*page_config.get("disabledExtensions", []), _NEWS_PLUGIN]}
