"""Columns of cells as numbers, under either decimal mark."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bayesrel._checks import Array
from bayesrel.data.reading.cells import is_number
from bayesrel.data.reading.durations import could_be_time_of_day, parts_of
from bayesrel.data.reading.table import Column, Table
from bayesrel.data.reading.vocabulary import meaning
from bayesrel.data.units import seconds_in

_OTHER = {".": ",", ",": "."}
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLED = {
    mark: re.compile(rf"[-+]?(\d+|[1-9]\d{{0,2}}([{other}'’\s]\d{{3}})+|(?=[{mark}]\d))([{mark}]\d*)?([eE][-+]?\d+)?")
    for mark, other in _OTHER.items()
}
_GROUPING = {mark: re.compile(rf"[{other}'’\s]") for mark, other in _OTHER.items()}
_YES, _NO = {"1", "true", "yes", "y", "failure", "failed", "fail"}, {"0", "false", "no", "n", "end", "censored"}


def decimal_mark(columns: Sequence[Column], table: Table) -> str:
    """The first value that can be read only one way decides for all."""
    doubtful: dict[str, tuple[Column, int]] = {}
    for column in columns:
        for place, text in _marked_numbers(column):
            mark = text[max(text.rfind(","), text.rfind("."))]
            if not _COULD_BE_THOUSANDS.fullmatch(text.strip()):
                return mark if text.count(mark) == 1 else _OTHER[mark]
            doubtful.setdefault(mark, (column, place))
    if "." in doubtful and table.separator != ";" and (table.separator == "," or not _dwarfed(doubtful["."][0])):
        del doubtful["."]
    for mark, (column, place) in doubtful.items():
        raise column.fault(
            place,
            f'The {mark!r} could mark decimals or thousands. Pass decimal="{mark}" for decimals, or '
            f'decimal="{_OTHER[mark]}" for thousands.',
        )
    return "."


def _marked_numbers(column: Column) -> Iterator[tuple[int, str]]:
    """Each number that is written with a point or a comma, without any unit, and its place."""
    for place, cell in enumerate(column.cells):
        if isinstance(cell, str) and ("," in cell or "." in cell):
            amounts = [cell] if is_number(cell) else [amount for amount, _ in parts_of(cell)]
            yield from ((place, text) for text in amounts if isinstance(text, str) and not text.isdecimal())


def _dwarfed(column: Column) -> bool:
    """Whether values such as 1.250 stand among whole numbers such as 980, which hints that they are thousands."""
    texts = [str(parts[0][0] if (parts := parts_of(cell)) else cell).strip() for cell in column.cells]
    dotted = [float(text) for text in texts if "." in text and _COULD_BE_THOUSANDS.fullmatch(text)]
    plain = [float(text) for text in texts if text.isdecimal()]
    return bool(plain and min(dotted) < np.median(plain) / 10 and max(plain) < 1000)


def numbers_in(column: Column, mark: str) -> Array:
    """Finite and not negative. A duration is given in the unit that the column's name has."""
    values = np.fromiter((_number(cell, mark) for cell in column.cells), float, len(column.cells))
    if np.isnan(values).any() and (seconds := seconds_in(meaning(column.name).unit)):
        _require_durations(column)
        for place in np.flatnonzero(np.isnan(values)):
            values[place] = _duration(column.cells[place], mark, seconds)
    spelling = " The file's decimal mark is the comma." if mark == "," else ""
    column.refuse(~np.isfinite(values), f"It must be a finite number.{spelling}")
    column.refuse(values < 0, "It cannot be negative.")
    return values


def _require_durations(column: Column) -> None:
    """09:15:00 may be read off a clock, unless the name says that it is a wait or another value passes a day."""
    if meaning(column.name).role in ("gaps", "times", "lengths"):
        return
    timed = [place for place, cell in enumerate(column.cells) if parts_of(cell)]
    if timed and all(could_be_time_of_day(column.cells[place]) for place in timed):
        raise column.fault(
            timed[0],
            'That could be a time of day. If it is, add a column called "date". If it is a duration, call its column '
            '"elapsed time" or "time between failures".',
        )


def _duration(cell: Any, mark: str, seconds: float) -> float:
    parts = parts_of(cell)
    amounts = (_number(amount, mark) * ((seconds_in(unit) or np.nan) / seconds) for amount, unit in parts)
    return sum(amounts) if parts else np.nan


def counts_in(column: Column, mark: str) -> Array:
    if seconds_in(meaning(column.name).unit):
        column.refuse(np.array([bool(parts_of(cell)) for cell in column.cells]), "That is a time, and not a count.")
    values = numbers_in(column, mark)
    column.refuse((values % 1 != 0) | (values > 1e12), "A count is a whole number up to 1e12.")
    return values


def flags_in(column: Column) -> Array:
    flags = list(map(flag, column.cells))
    column.refuse(
        np.array([each is None for each in flags]), "It must be 1 for a failure, or 0 where observation ends."
    )
    return np.array(flags, dtype=bool)


def flag(cell: Any) -> bool | None:
    word = re.sub(r"[.,]0+$", "", str(cell).strip().lower())
    if word in _YES:
        return True
    return False if word in _NO else None


def _number(cell: Any, mark: str) -> float:
    if not isinstance(cell, str):
        return float(cell) if is_number(cell) and not isinstance(cell, complex) and abs(cell) < 1e308 else np.nan
    if cell.isdecimal():
        return float(cell)
    text = cell.strip().replace("−", "-")
    return float(_GROUPING[mark].sub("", text).replace(",", ".")) if _SPELLED[mark].fullmatch(text) else np.nan
