"""Each finished case is saved, so that an interrupted run goes on where it stopped."""

import ast
import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
import scipy

from benchmarks.calibration.judging import Result, calibrate

_ROOT = Path(__file__).parents[2]
_PRESENTATION = {"app", "charts", "cli", "course", "reporting", "widgets"}
"""The parts of the package that no posterior depends on."""


def folder_for_this_code() -> Path:
    """Where results are saved. Any change that could alter one leads to another folder."""
    package = _ROOT / "bayesrel"
    library = [path for path in package.rglob("*.py") if path.relative_to(package).parts[0] not in _PRESENTATION]
    cases = Path(__file__).parent.rglob("*.py")
    name = f"{fingerprint([*library, *cases])}-numpy-{np.__version__}-scipy-{scipy.__version__}"
    return platformdirs.user_cache_path("bayesrel") / "calibration" / name


def fingerprint(sources: Iterable[Path]) -> str:
    """A digest of what some Python files do. It leaves out their comments and docstrings."""
    digest = hashlib.sha256()
    for path in sorted(sources):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                node.value.value = None
        digest.update(ast.dump(tree).encode())
    return digest.hexdigest()[:16]


def calibrate_once(case: Any, replications: int, seed: int, folder: Path) -> Result:
    """The saved result of a case, or else a new one, which is then saved."""
    name = hashlib.sha256(f"{case} {replications} {seed}".encode()).hexdigest()[:16]
    saved = folder / f"{name}.json"
    if saved.exists():
        return Result(*json.loads(saved.read_text(encoding="utf-8")))
    result = calibrate(case, replications, seed)
    folder.mkdir(parents=True, exist_ok=True)
    # Renaming is all or nothing, so an interruption cannot leave half of a result.
    draft = saved.with_suffix(".draft")
    draft.write_text(json.dumps(result), encoding="utf-8")
    draft.replace(saved)
    return result
