"""The explorers and exercise checks that the lessons use. Call an explorer as the last line of a cell.

This folder holds the machinery that they share. The explorers and exercises themselves are in `bayesrel.course`.
"""

from typing import TYPE_CHECKING

from bayesrel import course

if TYPE_CHECKING:
    from bayesrel.course import *  # noqa: F403
    from bayesrel.course.overview import progress

__all__ = ["progress"]
__all__ += course.__all__


def __getattr__(name: str) -> object:
    if name == "progress":
        from bayesrel.course import overview

        return overview.progress
    if name in __all__:
        return getattr(course, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
