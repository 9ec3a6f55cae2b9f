"""Cells that carry their own unit of time: 1.5 hours, 2d 4h, 36:15:00, a timedelta."""

import datetime as dt
import re
from collections.abc import Sequence

from bayesrel.data.reading.cells import is_empty, is_number
from bayesrel.data.reading.vocabulary import meaning
from bayesrel.data.units import unit_called

Part = tuple[str | float, str]
"""An amount, which may still be text with either decimal mark, and its unit."""

_AMOUNT = re.compile(r"(\d[\d.,'’]*+|[.,]\d++)\s*+([a-z]++)\.?,?\s*+", re.IGNORECASE)
_STOPWATCH = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
# A spreadsheet hands over 30 hours, in the format h:mm, as six in the morning of the day after this one.
_DAY_ZERO = dt.datetime(1899, 12, 31)


def parts_of(cell: object) -> list[Part]:
    """The amounts that add up to the duration. There are none if the cell is anything else."""
    if isinstance(cell, dt.datetime) and cell.year == 1900 and cell.month < 3 and not cell.tzinfo:
        cell = cell - _DAY_ZERO
    if isinstance(cell, dt.timedelta):
        return [(cell / dt.timedelta(hours=1), "hours")]
    if not isinstance(cell, str | dt.time):
        return []
    text, place = str(cell).strip(), 0
    parts: list[Part] = []
    while found := _AMOUNT.match(text, place):
        # Alone, an m could be months or miles.
        unit = "minutes" if found[2] == "m" and found[0] != text else unit_called(found[2])
        if unit is None or not is_number(found[1]):
            return []
        parts.append((found[1], unit))
        place = found.end()
    if watch := _STOPWATCH.fullmatch(text, place):
        return [*parts, *zip(map(float, watch.groups()), ("hours", "minutes", "seconds"), strict=True)]
    return parts if place == len(text) else []


def could_be_time_of_day(cell: object) -> bool:
    watch = _STOPWATCH.fullmatch(str(cell).strip())
    return not isinstance(cell, dt.timedelta) and watch is not None and float(watch[1]) < 24


def named_with_unit(name: str, cells: Sequence[object]) -> str:
    """The name of a column of durations gains their unit: the one that they share, or else hours."""
    if meaning(name).unit:
        return name
    units: set[str] = set()
    for cell in cells:
        if parts := parts_of(cell):
            units.update(unit for _, unit in parts)
        elif not is_empty(cell) and str(cell).strip() != "0":
            return name
    if not units:
        return name
    return f"{name} ({units.pop() if len(units) == 1 else 'hours'})"
