"""Each extra must install all that its job imports. The tests run with every extra, which would hide a gap."""

import ast
import sys
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support import PROJECT, ROOT

OURS = {"bayesrel", "tools", "marking"}
# The site's reference imports every module of the package.
SOURCES = {
    "app": ["bayesrel/**/*.py"],
    "coursework": ["assignments/**/*.py"],
    "site": ["bayesrel/**/*.py", "tools/book/*.py", "tools/live/*.py", "tools/build_*.py", "tools/reference.py"],
}


def requirements_of(name, extra):
    if name == "bayesrel":
        lines = PROJECT["optional-dependencies"][extra] if extra else PROJECT["dependencies"]
    else:
        lines = metadata.requires(name) or []
    return [need for need in map(Requirement, lines) if not need.marker or need.marker.evaluate({"extra": extra})]


def installed_by(extra):
    pending, seen = [("bayesrel", ""), ("bayesrel", extra)], set()
    while pending:
        if (item := pending.pop()) not in seen:
            seen.add(item)
            for need in requirements_of(*item):
                pending += [(canonicalize_name(need.name), wanted) for wanted in ["", *need.extras]]
    return {name for name, _ in seen}


def imported_on_loading(path):
    for statement in ast.parse(path.read_text("utf-8")).body:
        if isinstance(statement, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and not statement.level:
            yield statement.module.partition(".")[0]


@pytest.mark.parametrize("extra", SOURCES)
@pytest.mark.long
def test_an_extra_installs_what_its_job_imports(extra):
    paths = [path for pattern in SOURCES[extra] for path in ROOT.glob(pattern)]
    modules = {name for path in paths for name in imported_on_loading(path)} - OURS - sys.stdlib_module_names
    installed, providers = installed_by(extra), metadata.packages_distributions()
    assert "numpy" in modules
    assert [name for name in modules if not installed & set(map(canonicalize_name, providers[name]))] == []
