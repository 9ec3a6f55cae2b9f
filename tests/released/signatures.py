"""Signatures as text, and whether a new one accepts every call that an old one did."""

import ast
import inspect
from inspect import Parameter

OPAQUE = "..."


class _Text(str):
    __repr__ = str.__str__


def written(function):
    """Such as "(a, b=1, *, c=None)". A default that is no plain value is written as `...`."""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty, default=_plain(each.default)) for each in parameters]
    return str(inspect.Signature(bare))


def _plain(default):
    if default is Parameter.empty or isinstance(default, bool | int | float | str | tuple | None):
        return default
    return _Text(OPAQUE)


def _parsed(text):
    arguments = ast.parse(f"def f{text}: pass").body[0].args
    positional = [each.arg for each in arguments.posonlyargs + arguments.args]
    keywords = [each.arg for each in arguments.kwonlyargs]
    padding = [None] * (len(positional) - len(arguments.defaults))
    defaults = dict(zip(positional + keywords, padding + arguments.defaults + arguments.kw_defaults, strict=True))
    return arguments, positional, defaults


def breaks(old_text, new_text):
    """The ways in which a call written for the old signature would fail, or mean something else."""
    old, old_positional, old_defaults = _parsed(old_text)
    new, new_positional, new_defaults = _parsed(new_text)
    new_keywords = {each.arg for each in new.args + new.kwonlyargs}
    # The name of a positional-only parameter is no part of a call.
    successors = {name: name for name in old_defaults}
    successors.update(zip(old_positional[: len(old.posonlyargs)], new_positional, strict=False))

    for place, name in enumerate(old_positional):
        if new_positional[place : place + 1] != [successors[name]]:
            yield f"{name} is no longer argument {place + 1}"
    for each in old.args + old.kwonlyargs:
        if each.arg not in new_keywords:
            yield f"{each.arg} is no longer a keyword"
    for name, default in old_defaults.items():
        if default is not None and successors[name] in new_defaults:
            yield from _default_breaks(name, default, new_defaults[successors[name]])
    for name, default in new_defaults.items():
        if default is None and name not in successors.values():
            yield f"{name} is new and required"
    if old.vararg and (not new.vararg or len(new_positional) != len(old_positional)):
        yield f"*{old.vararg.arg} no longer takes the same arguments"
    if old.kwarg and not new.kwarg:
        yield f"**{old.kwarg.arg} is gone"


def _default_breaks(name, old, new):
    if new is None:
        yield f"{name} is now required"
    elif _value(old) is not ... and _value(new) not in (None, _value(old)):
        yield f"the default of {name} has changed"


def _value(default):
    return eval(ast.unparse(default), {"inf": float("inf")})
