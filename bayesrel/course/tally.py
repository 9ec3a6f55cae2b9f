"""The tally that ends a lesson: which exercises are passed, which are left, and what to do next."""

from dataclasses import dataclass
from html import escape

from bayesrel._display import text_card
from bayesrel.charts.theme import GREEN, GREY, RED

_LOOKS = {"right": ("✓", "passed", GREEN), "wrong": ("✗", "not yet", RED), "blank": ("○", "not answered", GREY)}
"""Each outcome's sign, words and colour."""


@dataclass(frozen=True, repr=False)
class Tally:
    """What `check_all` found.

    Attributes
    ----------
    outcomes : dict of str to str
        Each exercise's latest outcome in this kernel, which is "right", "wrong" or "blank".
    """

    outcomes: dict[str, str]

    def _headline(self) -> str:
        passed = [*self.outcomes.values()].count("right")
        return f"{passed} of {len(self.outcomes)} exercises passed"

    def _advice(self) -> str:
        left = [name for name, outcome in self.outcomes.items() if outcome != "right"]
        if not left:
            return "That's all of them. Well done!"
        if self.outcomes[left[0]] == "wrong":
            return f"Have another go at exercise {left[0]}. Its hints are folded just below it."
        return f"Try exercise {left[0]} next, and then run this cell again."

    def __repr__(self) -> str:
        rows = [(name, _LOOKS[outcome][1]) for name, outcome in self.outcomes.items()]
        return text_card(self._headline(), rows, notes=[self._advice()])

    def _repr_html_(self) -> str:
        badges = " ".join(_badge(name, outcome) for name, outcome in self.outcomes.items())
        return (
            f"<div><strong>{self._headline()}</strong>"
            f'<div style="margin:6px 0">{badges}</div>'
            f"<div>{escape(self._advice())}</div></div>"
        )


def _badge(name: str, outcome: str) -> str:
    """Only the border is coloured, so that the words can be read on a light page and on a dark one."""
    sign, words, colour = _LOOKS[outcome]
    style = f"display:inline-block;margin:2px 4px 2px 0;padding:2px 10px;border:2px solid {colour};border-radius:14px"
    return f'<span style="{style}">{sign} {escape(name)} {words}</span>'
