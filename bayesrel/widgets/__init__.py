"""The explorers and exercise checks that the lessons use. Call an explorer as the last line of a cell.

This folder holds the machinery that they share. The explorers and exercises themselves are in `bayesrel.course`.
"""

from typing import TYPE_CHECKING

from bayesrel import course

if TYPE_CHECKING:
    from bayesrel.course import *  # noqa: F403

__all__ = list(course.__all__)


def __getattr__(name: str) -> object:
    if name in __all__:
        return getattr(course, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
