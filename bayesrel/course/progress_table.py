"""The table of a student's progress, with a row for each chapter and a link to the lesson to go on with."""

import os
from dataclasses import dataclass
from html import escape
from pathlib import Path
from urllib.parse import quote

from bayesrel._display import text_card
from bayesrel.course.outline import CHAPTERS, Lesson
from bayesrel.course.tally import BLUE, GREEN, GREY, badge_style

_FAINT_GREY = "rgba(128,128,128,0.3)"


@dataclass(frozen=True)
class Standing:
    """How one lesson stands. Its `path` starts from the working folder, and is None if it has no notebook."""

    lesson: Lesson
    outcomes: dict[str, str]
    path: Path | None = None
    saved_at: float = 0.0
    is_cleared: bool = False

    @property
    def passed(self) -> int:
        return [*self.outcomes.values()].count("right")

    @property
    def is_begun(self) -> bool:
        return set(self.outcomes.values()) != {"blank"}

    @property
    def is_finished(self) -> bool:
        return self.passed == self.lesson.exercise_count


class Progress:
    """What `progress` found in the saved notebooks."""

    def __init__(self, standings: list[Standing], notes: list[str]) -> None:
        self._standings = standings
        self._notes = [_printable(note) for note in notes]
        self._next = _next_of(standings)

    @property
    def outcomes(self) -> dict[str, str]:
        """Each exercise's saved outcome, which is "right", "wrong" or "blank". It is empty if there are no lessons."""
        return {name: outcome for standing in self._standings for name, outcome in standing.outcomes.items()}

    @property
    def next_lesson(self) -> str | None:
        """The number of the lesson to go on with, such as "0.3", or None if there is none left."""
        return self._next.lesson.number if self._next else None

    def _headline(self) -> str:
        passed = sum(standing.passed for standing in self._standings)
        headline = f"{passed} of {len(self.outcomes)} exercises passed."
        return f"{headline} That's the whole course. Congratulations!" if passed == len(self.outcomes) else headline

    def _invitation(self, standing: Standing) -> tuple[str, str]:
        """The words before the link to the next lesson, and the words of the link."""
        if standing.is_begun:
            verb = "Carry on with"
        else:
            verb = "Go on to" if any(other.is_begun for other in self._standings) else "Begin with"
        return verb, f"lesson {standing.lesson.number}, {standing.lesson.title}"

    def _chapters(self) -> dict[str, list[Standing]]:
        return {
            f"{number}. {title}": [standing for standing in self._standings if standing.lesson.chapter == number]
            for number, title in CHAPTERS.items()
        }

    def __repr__(self) -> str:
        if not self._standings:
            return "\n".join(self._notes)
        rows = [(title, "  ".join(map(_label, own))) for title, own in self._chapters().items()]
        invitation = [" ".join(self._invitation(self._next))] if self._next else []
        return text_card(self._headline(), rows, notes=[*invitation, *self._notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<div>{escape(note)}</div>" for note in self._notes)
        if not self._standings:
            return notes
        invitation = ""
        if self._next:
            verb, words = self._invitation(self._next)
            invitation = f" {verb} {_link(self._next, escape(words))}"
        rows = "".join(_row(title, own) for title, own in self._chapters().items())
        # The two classes stop MathJax from typesetting dollar signs in a file's name.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><strong>{self._headline()}{invitation}</strong>'
            f'<table style="margin:8px 0;table-layout:auto"><tbody>{rows}</tbody></table>'
            f'<div style="font-size:90%"><div>Each dot is an exercise, and a filled one is passed.</div>{notes}</div>'
            "</div>"
        )


def _next_of(standings: list[Standing]) -> Standing | None:
    """The first unfinished lesson, counting from the one that was last worked on, since a student may skip some."""
    begun = [(standing.saved_at, place) for place, standing in enumerate(standings) if standing.is_begun]
    _, latest = max(begun, default=(0.0, 0))
    in_turn = standings[latest:] + standings[:latest]
    return next((standing for standing in in_turn if standing.path and not standing.is_finished), None)


def _label(standing: Standing) -> str:
    dots = "".join("●" if outcome == "right" else "○" for outcome in standing.outcomes.values())
    return f"{standing.lesson.number} {dots}"


def _row(title: str, standings: list[Standing]) -> str:
    badges = " ".join(map(_badge, standings))
    return (
        '<tr style="background:transparent">'
        f'<th style="text-align:left;padding:1px 12px 1px 0;white-space:nowrap">{escape(title)}</th>'
        f'<td style="text-align:left;padding:1px 0">{badges}</td></tr>'
    )


def _badge(standing: Standing) -> str:
    unfinished_colour = BLUE if standing.is_begun else _FAINT_GREY
    colour = GREEN if standing.is_finished else unfinished_colour
    # These are narrower than a tally's, so that a chapter of seven lessons fits on one line.
    style = f"{badge_style(colour)};margin-right:0;padding:2px 5px;white-space:nowrap"
    return f'<span style="{style}">{_link(standing, _label(standing))}</span>'


def _link(standing: Standing, words: str) -> str:
    """A link to the lesson's notebook, with a tooltip. The `words` are HTML."""
    if standing.path is None:
        return f'<span style="color:{GREY}">{words}</span>'
    address = quote(os.fsencode(standing.path.as_posix()))
    tooltip = f"{standing.lesson.title}: {standing.passed} of {standing.lesson.exercise_count} passed"
    return f'<a href="{address}" title="{escape(tooltip)}">{words}</a>'


def _printable(text: str) -> str:
    """A file's name may hold bytes that are no character, and Jupyter could not send those."""
    return text.encode(errors="replace").decode()
