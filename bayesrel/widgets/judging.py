"""Kinds of exercise, and the verdict on an answer. Right answers are computed when needed, never written down."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal

import numpy as np

from bayesrel._checks import Array
from bayesrel._display import Card, ShownAsCard
from bayesrel.charts.theme import GREEN, GREY, RED
from bayesrel.widgets.answers import BlankError, Reader, WrongKindError, amount, read_numbers, require_filled_in

_LOOKS = {"right": ("Correct.", GREEN), "wrong": ("Not yet.", RED), "blank": ("Not answered yet.", GREY)}


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` found: the `outcome`, which is "right", "wrong" or "blank", and a `message` of praise or help."""

    exercise: str
    outcome: Literal["right", "wrong", "blank"]
    message: str

    @property
    def correct(self) -> bool:
        """Whether the answer was right."""
        return self.outcome == "right"

    def __repr__(self) -> str:
        return f"Exercise {self.exercise}: {_LOOKS[self.outcome][0]} {self.message}"

    def _repr_html_(self) -> str:
        headline, colour = _LOOKS[self.outcome]
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="border-left:4px solid {colour};padding:4px 10px">'
            f"<strong>{headline}</strong> {escape(self.message)}</div>"
        )


@dataclass(frozen=True, repr=False)
class Progress(ShownAsCard):
    """What `check_all` found. `outcomes` maps each exercise to "right", "wrong" or "blank"."""

    outcomes: dict[str, str]

    def _card(self) -> Card:
        words = {"right": "passed", "wrong": "not yet", "blank": "not answered"}
        passed = [*self.outcomes.values()].count("right")
        rows = [(name, words[outcome]) for name, outcome in self.outcomes.items()]
        return Card(f"{passed} of {len(rows)} checked exercises passed", rows)


@dataclass(frozen=True)
class Exercise:
    """`read` turns an answer into numbers; they are compared with those of `right()` and of each familiar slip."""

    right: Callable[[], object]
    praise: str
    hint: str
    slips: Sequence[tuple[Callable[[], object], str]] = ()
    read: Reader | None = None
    relative: float = 0.01
    absolute: float = 0.0

    def verdict(self, name: str, answer: object) -> Verdict:
        try:
            require_filled_in(answer)
            correct, message = self._feedback(self._read(answer))
        except BlankError:
            return Verdict(name, "blank", "Replace the ... with your answer, and run the cell again.")
        except WrongKindError as error:
            return Verdict(name, "wrong", str(error))
        return Verdict(name, "right" if correct else "wrong", message)

    def _read(self, answer: object) -> Array:
        return (self.read or read_numbers)(answer)

    def _feedback(self, given: Array) -> tuple[bool, str]:
        """Whether these numbers are right, and what to say."""
        right = self._read(self.right())
        if given.shape != right.shape:
            raise WrongKindError(f"The answer is {amount(right.size)}, and this is {amount(given.size)}.")
        if self._same(given, right):
            return True, self.praise
        for slip, hint in self.slips:
            if self._same(given, self._read(slip())):
                return False, hint
        if self.read is None and np.all((right > 0) & (right < 1)) and self._same(given / 100, right):
            return False, "That looks like a percentage. Give it as a number between 0 and 1."
        if self.read is None and _is_rounded(given, right):
            return False, f"If you rounded, give more digits. Otherwise: {self.hint}"
        return False, self.hint

    def _same(self, given: Array, expected: Array) -> bool:
        return given.shape == expected.shape and bool(np.allclose(given, expected, self.relative, self.absolute))


def _is_rounded(given: Array, right: Array) -> bool:
    """Whether each number is the right one to a few significant digits. One that is merely near may be a real error."""
    return all(
        any(value == float(f"{exact:.{digits}g}") for digits in (1, 2, 3)) or np.isclose(value, exact)
        for value, exact in zip(given, right, strict=True)
    )
