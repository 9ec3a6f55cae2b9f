"""The lessons' explorers and exercise checks, and the classes with which you can write your own.

Call an explorer as the last line of a cell. This folder holds the machinery that they all share. The lessons' own
explorers and exercises are in `bayesrel.course`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from bayesrel import course

if TYPE_CHECKING:
    from bayesrel.course import *  # noqa: F403
    from bayesrel.widgets.own_controls import Menu as Menu
    from bayesrel.widgets.own_controls import Slider as Slider
    from bayesrel.widgets.own_exercise import Exercise as Exercise
    from bayesrel.widgets.own_explorer import Explorer as Explorer

# The module that holds each name. It is imported when the name is first used.
_HOMES = {
    "Exercise": "bayesrel.widgets.own_exercise",
    "Explorer": "bayesrel.widgets.own_explorer",
    "Menu": "bayesrel.widgets.own_controls",
    "Slider": "bayesrel.widgets.own_controls",
} | dict.fromkeys(course.__all__, "bayesrel.course")

__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
