"""The site's reference, written from the docstrings of the public interface."""

import inspect
import textwrap
from pathlib import Path

from sphinx.ext.napoleon import Config, NumpyDocstring

from tools import public_interface as public

RESULTS = "results"
# Attributes become fields of their class, so that one that is also a property is not declared twice.
NAPOLEON = Config(napoleon_use_ivar=True, napoleon_use_rtype=False)


def write(folder: Path) -> dict[str, str]:
    """Write a page for each `__all__`, and one for the classes that they return. Returns each page's title."""
    entries: dict[str, list[str]] = {}
    for name, value in public.exported().items():
        entries.setdefault(name.rpartition(".")[0], []).append(_entry(name, value))
    entries[RESULTS] = [_entry(kind.__name__, kind, f":module: {kind.__module__}") for kind in public.returned()]
    titles = {page: page for page in entries} | {RESULTS: "Results and base classes"}
    folder.mkdir()
    for page, title in titles.items():
        text = "\n".join([title, "=" * len(title), "", *entries[page]])
        (folder / f"{page}.rst").write_text(text, encoding="utf-8")
    return titles


def _entry(name: str, value: object, option: str = "") -> str:
    body = _converted(public.docstring(value))
    if not inspect.isclass(value):
        return _directive("function", name + _arguments(value), body)
    if bases := [_link(base) for base in value.__mro__[1:] if _has_entry(base)]:
        body += f"\n\nSee also the inherited methods of {', '.join(bases)}.\n"
    for member_name, member in public.members(value).items():
        text = _converted(public.docstring(member, value, member_name))
        if public.is_property(member):
            body += "\n\n" + _directive("property", member_name, text)
        else:
            body += "\n\n" + _directive("method", member_name + _arguments(member), text)
    # Users do not construct a result, so its arguments are left out.
    return _directive("class", name if option else name + _arguments(value), body, option)


def _directive(kind: str, heading: str, body: str, option: str = "") -> str:
    return f".. py:{kind}:: {heading}\n" + textwrap.indent(f"{option}\n\n{body}\n", "   ")


def _converted(docstring: str) -> str:
    return str(NumpyDocstring(docstring, NAPOLEON))


def _arguments(value: object) -> str:
    """Without annotations, since the docstring gives each type in words."""
    parameters = public.signature(value).parameters.values()
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


def _has_entry(kind: type) -> bool:
    return public.is_ours(kind) and not kind.__name__.startswith("_")


def _link(kind: type) -> str:
    names = [name for name, value in public.exported().items() if value is kind]
    return f":py:class:`{names[0]}`" if names else f":py:class:`~{kind.__module__}.{kind.__name__}`"
