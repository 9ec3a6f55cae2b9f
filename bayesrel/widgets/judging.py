"""Kinds of exercise, and the verdict on an answer. Right answers are computed when needed, never written down."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from html import escape
from typing import Literal

import numpy as np

from bayesrel._checks import Array
from bayesrel.charts.theme import GREEN, GREY, RED
from bayesrel.widgets.answers import (
    BlankError,
    Reader,
    WrongKindError,
    amount,
    in_order,
    read_numbers,
    require_filled_in,
)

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
        name = f"Exercise {self.exercise}: " if self.exercise else ""
        return f"{name}{_LOOKS[self.outcome][0]} {self.message}".rstrip()

    def _repr_html_(self) -> str:
        headline, colour = _LOOKS[self.outcome]
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="border-left:4px solid {colour};padding:4px 10px">'
            f"<strong>{headline}</strong> {escape(self.message)}</div>"
        )


@dataclass(frozen=True)
class Exercise:
    """A question whose answer is turned into numbers, and compared with the right answer and with familiar slips.

    The lessons use this class. `br.widgets.Exercise`, in own_exercise.py, builds one from an instructor's plain values.

    Parameters
    ----------
    right : function of no arguments
        Returns the right answer, in a form that a student might give. It runs at the first check, and only once.
    praise, hint : str
        What to say to a right answer, and to a wrong one that is no familiar slip.
    slips : sequence of (function of no arguments, str)
        Each familiar wrong answer with its own hint. A slip is computed once, when a wrong answer first needs it.
        Give at least two, and choose the question's numbers so that each slip changes the answer.
    read : reader, optional
        One of `read_distribution`, `read_function`, `read_log_density` and `read_formula`, which are in
        `bayesrel.widgets.answers`. Without it the answer is numbers: floats, fractions, or text such as "0.24", "24%"
        and "3/35", alone or in a list, array, Series or dict. "24%" means 0.24, so let `right` return a probability
        and never a percentage.
    relative, absolute : float
        The tolerance, as in `numpy.allclose`. Nobody rounds what a function returns, so give it `relative=1e-6`.
    parts : sequence of str, optional
        The names of the parts of the answer, or of what a function returns. The feedback then says which are wrong,
        and a dict or Series with these labels may come in any order. Other labels are read in the order written.

    Examples
    --------
    >>> from scipy import stats
    >>> from bayesrel import Gamma
    >>> from bayesrel.widgets.answers import read_distribution
    >>> update = Exercise(
    ...     lambda: (2 + 3, 10 + 30),
    ...     "The prior counts as earlier data.",
    ...     "Add the failures to the shape, and the days to the rate.",
    ...     [(lambda: (3, 30), "You left out the prior.")],
    ...     read=read_distribution(Gamma),
    ...     parts=("shape", "rate"),
    ... )
    >>> update.verdict("1", stats.gamma(5, scale=1 / 40)).correct
    True
    >>> update.verdict("1", {"rate": 30, "shape": 5})
    Exercise 1: Not yet. Your shape is right, but your rate is not. Add the failures ...
    """

    right: Callable[[], object]
    praise: str
    hint: str
    slips: Sequence[tuple[Callable[[], object], str]] = ()
    read: Reader | None = None
    relative: float = 0.01
    absolute: float = 0.0
    parts: Sequence[str] = ()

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
        if self.parts:
            if self.read is None and is_dataclass(answer) and all(hasattr(answer, part) for part in self.parts):
                answer = [getattr(answer, part) for part in self.parts]
                require_filled_in(answer)
            answer = in_order(answer, self.parts)
        return (self.read or read_numbers)(answer)

    @cached_property
    def _known(self) -> dict[Callable[[], object], Array]:
        return {}

    def numbers_of(self, answer: Callable[[], object]) -> Array:
        """The numbers of the right answer or of a slip. They are kept, since a student runs a check many times."""
        if answer not in self._known:
            self._known[answer] = self._read(answer()).copy()  # The array may be one that a notebook changes.
        return self._known[answer]

    def _feedback(self, given: Array) -> tuple[bool, str]:
        """Whether these numbers are right, and what to say."""
        right = self.numbers_of(self.right)
        if given.shape != right.shape:
            wanted = f" Give {_listed(self.parts)}." if self.parts else ""
            raise WrongKindError(f"The answer is {amount(right.size)}, and this is {amount(given.size)}.{wanted}")
        if self.same(given, right):
            return True, self.praise
        for slip, hint in self.slips:
            if self.same(given, self.numbers_of(slip)):
                return False, hint
        if self.read is None and np.all((right > 0) & (right < 1)) and self.same(given / 100, right):
            return False, "That looks like a percentage. Give it as a number between 0 and 1."
        if self.read is None and _is_rounded(given, right):
            return False, f"If you rounded, give more digits. Otherwise: {self.hint}"
        return False, self._which_parts(given, right) + self.hint

    def _which_parts(self, given: Array, right: Array) -> str:
        """A sentence that names the right parts and the wrong ones, if the answer has some of each."""
        if not self.parts or self._part_numbers.shape != right.shape:
            return ""
        places = {part: self._part_numbers == number for number, part in enumerate(self.parts)}
        good = [part for part, place in places.items() if self.same(given[place], right[place])]
        bad = [part for part in self.parts if part not in good]
        if not good or not bad:
            return ""
        good_verb, bad_verb = ("is" if len(names) == 1 else "are" for names in (good, bad))
        return f"Your {_listed(good)} {good_verb} right, but your {_listed(bad)} {bad_verb} not. "

    @cached_property
    def _part_numbers(self) -> Array:
        """Which part each number of the answer belongs to. A part may be an array, and a function has many results."""
        right = in_order(self.right(), self.parts)
        results = [] if callable(right) else [right]
        if callable(right):

            def recording(*arguments: object) -> object:
                results.append(in_order(right(*arguments), self.parts))
                return results[-1]

            self._read(recording)

        count = len(self.parts)
        if all(isinstance(result, tuple | list) and len(result) == count for result in results):
            sizes = [read_numbers(part).size for result in results for part in result]  # type: ignore[attr-defined]
            return np.repeat(np.arange(len(sizes)) % count, sizes)
        return np.arange(self.numbers_of(self.right).size) % count

    def same(self, given: Array, expected: Array) -> bool:
        """Whether the numbers agree, to within the tolerance."""
        return given.shape == expected.shape and bool(np.allclose(given, expected, self.relative, self.absolute))


def _listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def _is_rounded(given: Array, right: Array) -> bool:
    """Whether each number is the right one to a few significant digits. One that is merely near may be a real error."""
    return all(
        any(value == float(f"{exact:.{digits}g}") for digits in (1, 2, 3)) or np.isclose(value, exact)
        for value, exact in zip(given, right, strict=True)
    )
