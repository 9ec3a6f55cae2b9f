"""The workbench: a whole analysis with no code."""

from typing import Any

from bayesrel.widgets.workbench.bench import Workbench


def explore(data: Any = None) -> Workbench:
    """Open the workbench, on a record, a fleet or anything that `br.read` takes. With none, it starts on NTDS."""
    return Workbench(data)
