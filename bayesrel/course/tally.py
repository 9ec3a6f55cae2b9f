"""The tally that ends a lesson: which exercises are passed, which are left, and what to do next."""

from dataclasses import dataclass
from html import escape

from bayesrel._display import text_card

# These are the charts' colours. To import them would load Altair, and keep the start page waiting.
BLUE, GREEN, GREY, RED = "#0E7FC0", "#009E73", "#858585", "#D55E00"

_LOOKS = {"right": ("✓", "passed", GREEN), "wrong": ("✗", "not yet", RED), "blank": ("○", "not answered", GREY)}
"""Each outcome's sign, words and colour."""


@dataclass(frozen=True, repr=False)
class Tally:
    """What `check_all` found.

    Attributes
    ----------
    outcomes : dict of str to str
        Each exercise's latest outcome in this kernel, which is "right", "wrong" or "blank".
    earlier : dict of str to str or None
        The saved outcome of each exercise that this kernel has not checked, or None where there is none.
    """

    outcomes: dict[str, str]
    earlier: dict[str, str | None]

    def _shown(self) -> dict[str, str]:
        return {name: self.earlier.get(name) or outcome for name, outcome in self.outcomes.items()}

    def _headline(self) -> str:
        if not self.outcomes:
            return "This lesson has no exercises"
        passed = [*self._shown().values()].count("right")
        return f"{passed} of {len(self.outcomes)} exercises passed"

    def _notes(self) -> list[str]:
        """What to do next, and where the outcomes came from if that might be a surprise."""
        notes = [_advice(self._shown())] if self.outcomes else []
        if {"right", "wrong"} & set(self.earlier.values()):
            notes.append("This includes what you saved in an earlier sitting.")
        if None in self.earlier.values():
            notes.append("If an exercise that you've passed is missing here, run the lesson's cells again to count it.")
        return notes

    def __repr__(self) -> str:
        rows = [(name, _LOOKS[outcome][1]) for name, outcome in self._shown().items()]
        return text_card(self._headline(), rows, notes=self._notes())

    def _repr_html_(self) -> str:
        badges = " ".join(_badge(name, outcome) for name, outcome in self._shown().items())
        return (
            f"<div><strong>{self._headline()}</strong>"
            f'<div style="margin:6px 0">{badges}</div>'
            f"<div>{escape(' '.join(self._notes()))}</div></div>"
        )


def badge_style(colour: str) -> str:
    """Only the border is coloured, so that the words can be read on a light page and on a dark one."""
    return f"display:inline-block;margin:2px 4px 2px 0;padding:2px 10px;border:2px solid {colour};border-radius:14px"


def _badge(name: str, outcome: str) -> str:
    sign, words, colour = _LOOKS[outcome]
    return f'<span style="{badge_style(colour)}">{sign} {escape(name)} {words}</span>'


def _advice(outcomes: dict[str, str]) -> str:
    left = [name for name, outcome in outcomes.items() if outcome != "right"]
    if not left:
        return "That's all of them. Well done!"
    if outcomes[left[0]] == "wrong":
        return f"Have another go at exercise {left[0]}. Its hints are folded just below it."
    return f"Try exercise {left[0]} next, and then run this cell again."
