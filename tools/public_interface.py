"""A walk over the public interface: the names in each `__all__`, and the classes that they return.

The reference on the site and the test of the docstrings both follow it.
"""

import inspect
import pkgutil
import re
import sys
from collections.abc import Iterator
from dataclasses import is_dataclass
from functools import cache, cached_property
from importlib import import_module
from typing import Protocol, get_args

import bayesrel

# One part of the library calls these on another, so they have no underscore. They are not meant for users.
BETWEEN_PARTS = {
    "as_panel",
    "betas",
    "describe_priors",
    "evidence",
    "free_values",
    "is_exact",
    "judge",
    "new_parameters",
    "observe",
    "particles",
    "points",
    "predictive",
    "ranges",
    "resolved_priors",
    "sampler",
}


def exported() -> dict[str, object]:
    """Each function and class of an `__all__`, under the name that a user types."""
    found = {}
    for name in bayesrel.__all__:
        value = getattr(bayesrel, name)
        if inspect.ismodule(value):
            found |= {f"br.{name}.{inner}": getattr(value, inner) for inner in value.__all__}
        else:
            found[f"br.{name}"] = value
    return {name: value for name, value in found.items() if callable(value)}


def returned() -> list[type]:
    """The classes in no `__all__` that a user meets: results, results of results, and their bases.

    A method that promises a base class hands back an instance of a subclass, so those are included.
    """
    named = list(exported().values())
    pending, seen = list(named), set()
    while pending:
        value = pending.pop()
        if value in seen or Protocol in getattr(value, "__bases__", ()):  # Nothing is an instance of a protocol alone.
            continue
        seen.add(value)
        for kind in _results(value):
            pending += [kind] if kind in named else _family(kind)
        if inspect.isclass(value):
            pending += filter(is_ours, value.__mro__)
    classes = [kind for kind in seen if kind not in named and not kind.__name__.startswith("_")]
    return sorted(classes, key=lambda kind: (kind.__name__, kind.__module__))


def members(kind: type) -> dict[str, object]:
    """The public methods and properties that a class defines, or takes from a base class with a private name.

    One that overrides another library's, such as Altair's `to_dict`, is that library's to document.
    """
    found = {}
    for name in dir(kind):
        owner = next((base for base in kind.__mro__ if name in vars(base)), object)
        is_own = owner is kind or (is_ours(owner) and owner.__name__.startswith("_"))
        is_foreign = any(name in vars(base) for base in kind.__mro__ if not is_ours(base))
        if name.startswith("_") or name in BETWEEN_PARTS or is_foreign or not is_own:
            continue
        member = getattr(kind, name)
        if is_property(member) or inspect.isroutine(member):
            found[name] = member
    return found


def is_property(member: object) -> bool:
    return isinstance(member, property | cached_property)


def signature(value: object) -> inspect.Signature:
    """What a user passes: no self, and nothing for a property or an exception."""
    if is_property(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return inspect.Signature()
    parameters = inspect.signature(value).parameters.values()
    return inspect.Signature([parameter for parameter in parameters if parameter.name != "self"])


def docstring(value: object, owner: type | None = None, name: str = "") -> str:
    """What Shift-Tab shows. A method with no docstring has that of the one it overrides, but a class needs its own."""
    if is_dataclass(value) and value.__doc__.startswith(f"{value.__name__}("):
        return ""  # Python made it from the signature.
    overridden = [getattr(base, name) for base in owner.__mro__ if name in vars(base)] if owner else []
    return inspect.cleandoc(next((item.__doc__ for item in [value, *overridden] if item.__doc__), ""))


def is_ours(value: object) -> bool:
    """A class of the package, outside its private modules."""
    return inspect.isclass(value) and bool(re.match(r"bayesrel\.[^_]", str(value.__module__)))


@cache
def _all_classes() -> list[type]:
    names = [module.name for module in pkgutil.walk_packages(bayesrel.__path__, "bayesrel.")]
    modules = [import_module(name) for name in names if not name.endswith("__main__")]
    return list({value: None for module in modules for value in vars(module).values() if is_ours(value)})


def _family(kind: type) -> list[type]:
    return [other for other in _all_classes() if kind in other.__mro__]


def _results(value: object) -> Iterator[type]:
    """Our classes in the return annotation of a function, or in those of a class's members and fields."""
    if inspect.isclass(value):
        for name, annotation in inspect.get_annotations(value).items():
            if not name.startswith("_") and name not in BETWEEN_PARTS:
                yield from _classes_in(annotation, value.__module__)
        for member in [*members(value).values(), vars(value).get("__getitem__")]:
            yield from _results(member)
    elif is_property(value):
        yield from _results(value.fget if isinstance(value, property) else value.func)
    elif callable(value):
        yield from _classes_in(inspect.get_annotations(inspect.unwrap(value)).get("return"), value.__module__)


def _classes_in(annotation: object, module: str) -> Iterator[type]:
    if is_ours(annotation):
        yield annotation
    elif isinstance(annotation, str):
        names = vars(sys.modules[module])
        for word in re.findall(r"\w+", annotation):
            if word not in names:  # It may be imported for the type checker alone.
                candidates = [kind for kind in _all_classes() if kind.__name__ == word]
                yield from [kind for kind in candidates if kind in exported().values()] or candidates
            elif not isinstance(names[word], str):
                yield from _classes_in(names[word], module)
    else:
        for argument in get_args(annotation):
            yield from _classes_in(argument, module)
