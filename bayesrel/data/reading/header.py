"""Which row names the columns, if any does."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from bayesrel.data.reading.cells import is_empty, is_value, trimmed
from bayesrel.data.reading.vocabulary import key_of, meaning

_MOST_TITLE_ROWS = 40


class Header(NamedTuple):
    names: Sequence[Any]
    first_data: int
    known: int = 0
    """How many of the names are recognised."""


def goes_by_place(asked_for: Iterable[str]) -> bool:
    """Whether the user calls the columns "column 1", "column 2" and so on."""
    keys = [key_of(name) for name in asked_for]
    return bool(keys) and all(re.fullmatch(r"column\d+", key) for key in keys)


def find_header(rows: Sequence[tuple[int, Sequence[Any]]], asked_for: Iterable[str]) -> Header:
    """The row of words with the most known names; failing that, the last row of words above the values."""
    asked, best, values_since = {key_of(name) for name in asked_for} - {""}, Header((), 0), False
    for place, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        words = [cell for cell in cells if not is_empty(cell)]
        if any(is_value(cell) and not (isinstance(cell, str) and key_of(cell) in asked) for cell in words):
            values_since = True
            continue
        known = sum(bool(meaning(word).role) or key_of(word) in asked for word in words)
        merit, to_beat = (known, len(trimmed(cells))), (best.known, len(best.names))
        if known and (merit > to_beat or (merit == to_beat and not values_since)):
            best, values_since = Header(trimmed(cells), place + 1, known), False
    first = next((place for place, (_, cells) in enumerate(rows) if any(map(is_value, cells))), min(len(rows), 1))
    above = Header(trimmed(rows[first - 1][1]), first) if first else Header((), 0)
    if best.known and not (best.first_data < first and len(best.names) == 1 < len(above.names)):
        return best
    # One cell above several columns is a title.
    is_title = len(above.names) == 1 and first < len(rows) and len(trimmed(rows[first][1])) > 1
    return Header((), first) if is_title else above
