"""Shift-Tab is the manual: each public name has a docstring that is true to its signature."""

import ast
import doctest
import inspect

import pytest
from numpydoc.docscrape import NumpyDocString

import bayesrel as br
from tests.support import ROOT
from tools import public_interface as public

EXPORTED = public.exported()
RETURNED = public.returned()
CLASSES = {kind: kind.__name__ for kind in RETURNED}
CLASSES |= {value: name for name, value in EXPORTED.items() if inspect.isclass(value)}
MEMBERS = [
    pytest.param(kind, name, id=f"{label}.{name}") for kind, label in CLASSES.items() for name in public.members(kind)
]


def faults(text, arguments, needs_example):
    parsed = NumpyDocString(text)
    entries = parsed["Parameters"] + parsed["Other Parameters"]
    described = {name.strip(" *\\"): "".join(entry.desc) for entry in entries for name in entry.name.split(",")}
    found = [f"{name} is not described" for name in arguments if not described.get(name)]
    found += [f"{name} is not an argument" for name in described if name not in arguments]
    if not "".join(parsed["Summary"]):
        found.append("no summary")
    if needs_example and not doctest.DocTestParser().get_examples("\n".join(parsed["Examples"])):
        found.append("no example")
    return found


@pytest.mark.parametrize("name", EXPORTED)
def test_exported_name(name):
    value = EXPORTED[name]
    assert faults(public.docstring(value), public.signature(value).parameters, needs_example=True) == []


@pytest.mark.parametrize("kind", RETURNED, ids=lambda kind: kind.__name__)
def test_returned_class(kind):
    """Users do not construct these, so a summary is enough."""
    assert public.docstring(kind)


@pytest.mark.parametrize(("kind", "name"), MEMBERS)
def test_member(kind, name):
    """A method needs no example of its own, since its class has one."""
    member = getattr(kind, name)
    arguments = public.signature(member).parameters
    assert faults(public.docstring(member, kind, name), arguments, needs_example=False) == []


def test_no_signature_spells_out_the_types_of_numpy():
    """Without `from __future__ import annotations`, `help` prints three lines for each ArrayLike."""
    members = {case.id: getattr(*case.values) for case in MEMBERS}
    signatures = {name: str(public.signature(value)) for name, value in (EXPORTED | members).items()}
    assert [name for name, signature in signatures.items() if "numpy._typing" in signature] == []


def test_each_kind_of_fault_is_found():
    text = "\n\nParameters\n----------\nold : int\n    Gone.\nbare : int\n\nExamples\n--------\nOnly words."
    assert faults(text, ["bare", "new"], needs_example=True) == [
        "bare is not described",
        "new is not described",
        "old is not an argument",
        "no summary",
        "no example",
    ]


@pytest.mark.filterwarnings("ignore::bayesrel.errors.BayesrelWarning")
@pytest.mark.parametrize("name", ["GoelOkumoto", "JelinskiMoranda", "HiddenMarkov", "SelfExciting"])
def test_the_walk_reaches_what_real_calls_return(name, ntds):
    """The walk reads annotations, so a result that is annotated as Any would escape it."""
    post = getattr(br.models, name)().fit(ntds, draws=200, seed=1)
    results = [post, post.count(300), post.next_failure(), post.intensity(300), *(post[key] for key in post.draws)]
    ours = {type(result) for result in results if type(result).__module__.startswith("bayesrel.")}
    assert len(ours) > 2
    assert {kind for kind in ours if not kind.__name__.startswith("_")} <= set(CLASSES)


def test_long_functions_of_the_library_say_what_they_do():
    """A constructor is described by its class, and a method that overrides a documented one by that."""
    parts = ("analysis", "data", "distributions", "inference", "models", "sampling", "symbolic")
    paths = [path for part in parts for path in (ROOT / "bayesrel" / part).rglob("*.py")]
    functions = [
        (path, node)
        for path in paths
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("__")
    ]
    documented = {node.name for _, node in functions if ast.get_docstring(node) and not node.name.startswith("_")}
    bare = [
        f"{path.relative_to(ROOT)}: {node.name}"
        for path, node in functions
        if node.end_lineno - node.lineno >= 15 and not ast.get_docstring(node) and node.name not in documented
    ]
    assert bare == []
