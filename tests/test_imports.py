import ast
import subprocess
import sys

import pytest

import bayesrel as br
from tests.support import ROOT

LAYERS = [
    "cli",
    "widgets",
    "reporting",
    "charts",
    "analysis",
    "models",
    "inference",
    "symbolic sampling",
    "distributions",
    "data errors",
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer.split()}


def test_heavy_libraries_load_only_when_used():
    program = (
        "import sys, bayesrel as br; br.datasets.load('ntds'); br.Gamma(1, 1)\n"
        "print(*{'altair', 'ipywidgets', 'pandas', 'sympy'} & set(sys.modules))\n"
        "br.models.GoelOkumoto().fit(br.datasets.load('ntds')).draws\n"
        "print(*{'altair', 'ipywidgets', 'pandas', 'scipy.stats', 'arviz_stats'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True, cwd=ROOT) == "\n\n"


@pytest.mark.parametrize("name", br.__all__)
def test_every_public_name_loads(name):
    assert getattr(br, name).__doc__


def test_imports_point_down():
    upward = []
    for path in (ROOT / "bayesrel").rglob("*.py"):
        part = path.relative_to(ROOT / "bayesrel").parts[0].removesuffix(".py")
        if part in ("__init__", "__main__"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bayesrel"):
                for target in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    if DEPTH.get(target, len(LAYERS)) < DEPTH.get(part, len(LAYERS) - 1):
                        upward.append(f"{path.name} imports {target}")
    assert not upward
