"""What `nbgrader autograde` prints: a line for each student, and whatever really needs your attention."""

import logging
import warnings
from pathlib import Path
from typing import Any

import zmq
from jupyter_client import KernelManager
from nbformat import NotebookNode
from nbgrader.preprocessors import NbGraderPreprocessor, OverwriteCells
from sqlalchemy.exc import SAWarning
from traitlets.config import Config

from marking.course import COURSE
from marking.notebooks import changed_cells

# How nbgrader begins the messages that it prints for every student when all is well. Any other message is shown.
ROUTINE = (
    "Overwriting files with master versions",
    "Copying ",
    "Sanitizing ",
    "Converting notebook ",
    "Making directory ",
    "Writing ",
    "Setting destination file permissions",
    "Autograding ",  # ReportChanges names the student sooner.
    "Removing existing assignment",  # This is what --force asks for.
)


class ReportChanges(NbGraderPreprocessor):
    """Say whose work is being marked, and warn if they changed a test, before RestoreCells puts it back."""

    def preprocess(self, nb: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        about = resources["nbgrader"]
        student, assignment = about["student"], about["assignment"]
        self.log.info("Marking %s for %s", assignment, student)
        notebook = Path(resources["metadata"]["path"], f"{about['notebook']}.ipynb")
        if changed := changed_cells(COURSE, student, assignment, notebook):
            self.log.warning("%s changed or deleted %s. Marking uses the originals.", student, ", ".join(changed))
        return nb, resources


class RestoreHiddenParts(OverwriteCells):
    """Put back the hidden tests and the marking guide, without a warning for each.

    By now RestoreCells has undone the student's changes, so a checksum differs only because of what we hid.
    """

    def report_change(self, name: str, attr: str, old: Any, new: Any) -> None:
        if attr != "checksum":
            super().report_change(name, attr, old, new)


def silence_harmless_messages(config: Config) -> None:
    """Leave out the messages that every submission sets off. `--debug` brings nbgrader's own back."""
    logging.getLogger("AutogradeApp").addFilter(_is_worth_showing)

    # nbgrader links a new submission to its student just before it saves both, and SQLAlchemy remarks on the order.
    message = r"Object of type <Submitted\w+> not in session"
    warnings.filterwarnings("ignore", message, category=SAWarning, module=r"nbgrader\.api")

    # Each kernel warns that its connection isn't encrypted. That's true, so we encrypt it where Jupyter can.
    if hasattr(KernelManager, "transport_encryption") and zmq.has("curve"):
        config.KernelManager.transport_encryption = "auto"


def _is_worth_showing(record: logging.LogRecord) -> bool:
    debugging = any(handler.level == logging.DEBUG for handler in logging.getLogger(record.name).handlers)
    return debugging or not str(record.msg).startswith(ROUTINE)
