"""Working out one part of an analysis, so that the rest can go on if it fails."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from bayesrel.errors import BayesrelError

T = TypeVar("T")


@dataclass(frozen=True)
class Attempt(Generic[T]):
    """A value, or the problem that prevented it."""

    value: T | None = None
    problem: str = ""


def attempt(work: Callable[[], T]) -> Attempt[T]:
    """Warnings are caught too, for a user who has turned them into errors."""
    try:
        return Attempt(work())
    except (BayesrelError, Warning) as failure:
        return Attempt(problem=str(failure))
