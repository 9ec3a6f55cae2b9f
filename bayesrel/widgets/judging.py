"""Kinds of exercise, and the verdict on an answer. Right answers are computed when needed, never written down."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal

import numpy as np
import sympy as sp

from bayesrel._checks import Array
from bayesrel._display import Card, ShownAsCard
from bayesrel.charts.theme import GREEN, GREY, RED
from bayesrel.symbolic.stable import compile_to_numpy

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


class WrongKindError(Exception):
    """The answer is not the kind of thing that was asked for."""


class BlankError(Exception):
    """The answer still has `...` in it."""


@dataclass(frozen=True)
class Exercise:
    """`read` turns an answer into numbers; they are compared with those of `right()` and of each familiar slip."""

    right: Callable[[], object]
    praise: str
    hint: str
    slips: Sequence[tuple[Callable[[], object], str]] = ()
    read: Callable[[object], Array] | None = None
    relative: float = 0.01
    absolute: float = 0.0

    def verdict(self, name: str, answer: object) -> Verdict:
        read = self.read or read_numbers
        try:
            require_filled_in(answer)
            given = read(answer)
            right = read(self.right())
            if given.shape != right.shape:
                raise WrongKindError(f"The answer is {_amount(right)}, and this is {_amount(given)}.")
        except BlankError:
            return Verdict(name, "blank", "Replace the ... with your answer, and run the cell again.")
        except WrongKindError as error:
            return Verdict(name, "wrong", str(error))
        if self._same(given, right):
            return Verdict(name, "right", self.praise)
        for slip, hint in self.slips:
            if self._same(given, read(slip())):
                return Verdict(name, "wrong", hint)
        if self.read is None and np.all((right > 0) & (right < 1)) and self._same(given / 100, right):
            return Verdict(name, "wrong", "That looks like a percentage. Give it as a number between 0 and 1.")
        if self.read is None and np.allclose(given, right, rtol=0.1, atol=0):
            return Verdict(name, "wrong", f"That is close. If you rounded, give more digits. Otherwise: {self.hint}")
        return Verdict(name, "wrong", self.hint)

    def _same(self, given: Array, expected: Array) -> bool:
        return bool(np.allclose(given, expected, rtol=self.relative, atol=self.absolute))


def require_filled_in(answer: object) -> None:
    parts = answer if isinstance(answer, tuple | list) else [answer]
    if any(part is None or part is ... for part in parts):
        raise BlankError


def read_numbers(answer: object) -> Array:
    try:
        if isinstance(answer, str):
            raise TypeError
        return np.asarray(answer, dtype=float).ravel()
    except (TypeError, ValueError):
        raise WrongKindError(f"The answer should be made of numbers, and this is a {type(answer).__name__}.") from None


def read_formula(*names: str) -> Callable[[object], Array]:
    """Formulas count as equal if they agree at a handful of points, however they are written."""

    def read(answer: object) -> Array:
        if not isinstance(answer, sp.Expr):
            raise WrongKindError(f"The answer should be a SymPy expression in {', '.join(names)}.")
        symbols = sorted(answer.free_symbols, key=str)
        if strangers := [str(symbol) for symbol in symbols if str(symbol) not in names]:
            raise WrongKindError(f"The answer should hold only {', '.join(names)}, and this has {strangers[0]}.")
        points = dict(zip(names, np.random.default_rng(0).uniform(0.3, 2.5, (len(names), 8)), strict=True))
        return _evaluate(
            lambda: compile_to_numpy(symbols, [answer.doit()])(*(points[str(s)] for s in symbols))[0] + np.zeros(8)
        )

    return read


def read_log_density(points: Sequence[float]) -> Callable[[object], Array]:
    """Log densities count as equal if they differ by a constant."""

    def read(answer: object) -> Array:
        if not callable(answer):
            raise WrongKindError("Pass the function itself, without calling it.")

        def at(point: float) -> float:
            value = answer(point)
            require_filled_in(value)
            return np.asarray(value, dtype=float).item()

        values = _evaluate(lambda: [at(point) for point in points])
        with np.errstate(invalid="ignore"):
            return values - values[0]

    return read


def _evaluate(compute: Callable[[], object]) -> Array:
    try:
        with np.errstate(all="ignore"):
            return np.asarray(compute(), dtype=float)
    except BlankError:
        raise
    except Exception as error:  # It is the student's code, so any error is a finding to report.
        finding = f"Evaluating your answer raised {type(error).__name__}: {error}"
        if isinstance(error, TypeError):
            finding += ". Is a SymPy symbol, such as n or T, standing where a number is needed?"
        raise WrongKindError(finding) from None


def _amount(values: Array) -> str:
    return "one number" if values.size == 1 else f"{values.size} numbers"
