"""Small text and HTML tables for notebook display. Every cell is escaped, so users' text stays text."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple


class Card(NamedTuple):
    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    notes: Sequence[str] = ()


class ShownAsCard(ABC):
    """Prints as a text table, and shows in a notebook as an HTML one."""

    @abstractmethod
    def _card(self) -> Card: ...

    def __repr__(self) -> str:
        return text_card(*self._card())

    def _repr_html_(self) -> str:
        return html_card(*self._card())


def figure(value: float) -> str:
    """Four significant digits: enough to read, and stable from one machine to the next."""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def with_unit(value: float, unit: str | None, digits: int = 6) -> str:
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.10g} {unit or ''}".strip()


def chance(probability: float) -> str:
    """A percentage that never rounds a doubt into a certainty."""
    if probability > 0.999:
        return "over 99.9%"
    return "under 0.1%" if probability < 0.001 else f"{probability:.1%}"


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def distinct(names: Iterable[str]) -> list[str]:
    """The names in order, with (2), (3), ... after any that is already taken."""
    result: list[str] = []
    for name in map(str, names):
        candidates = (name if copy == 1 else f"{name} ({copy})" for copy in itertools.count(1))
        result.append(next(candidate for candidate in candidates if candidate not in result))
    return result


def html_card(title: str, rows: Iterable[Sequence[str]], header: Sequence[str] = (), notes: Iterable[str] = ()) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"

    head = f"<thead>{row(header, 'th')}</thead>" if header else ""
    body = "".join(row(cells, "td") for cells in rows)
    footer = "".join(f'<div style="font-size:90%">{escape(note)}</div>' for note in notes)
    # The two classes stop MathJax from typesetting dollar signs in names and units.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(title)}</strong>'
        f'<table style="margin:0.4em 0;table-layout:auto">{head}<tbody>{body}</tbody></table>{footer}</div>'
    )


def text_card(title: str, rows: Iterable[Sequence[str]], header: Sequence[str] = (), notes: Iterable[str] = ()) -> str:
    table = [header, *rows] if header else list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in table]
    return "\n".join([title, *(line.rstrip() for line in lines), *notes])
