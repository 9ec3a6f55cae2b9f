"""What a single cell looks like, before anything is known about its column."""

import datetime
import re
from collections.abc import Sequence
from numbers import Number
from typing import Any

_NUMBER = re.compile(r"[-+−]?(\d+|\d{1,3}([,.'’\xa0\u202f]\d{3})+|(?=[.,]\d))([.,]\d*)?([eE][-+]?\d+)?")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    r"(?P<day>\d{1,4}(?P<mark>[-/.])\d{1,2}(?P=mark)(?:\d{4}|\d{1,2})"
    rf"|\d{{1,2}}(?:st|nd|rd|th)?[-/. ]+{_MONTH}[-/, ]+(?:\d{{4}}|\d\d)"
    rf"|{_MONTH} +\d{{1,2}}(?:st|nd|rd|th)?,? +\d{{4}})"
    r"(?:(?:t|,? +(?:at )?)(?P<clock>\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?) *(?P<half>[ap]m)? *"
    r"(?P<zone>z|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?|[a-z]{3,4})?)?",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)? *([ap]m)?", re.IGNORECASE)
_STARTS_AS_A_NUMBER = re.compile(r"[-+−~<>]?[.,]?\d")
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf", "?", "-"}


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_NUMBER.fullmatch(cell.strip())) and not is_date(cell)
    return isinstance(cell, Number) and not isinstance(cell, bool)


def is_date(cell: Any) -> bool:
    return bool(DATE.fullmatch(" ".join(cell.split()))) if isinstance(cell, str) else isinstance(cell, datetime.date)


def is_clock(cell: Any) -> bool:
    return bool(_CLOCK.fullmatch(cell.strip())) if isinstance(cell, str) else isinstance(cell, datetime.time)


def is_value(cell: Any) -> bool:
    """Whether it was meant as data, even if it is mistyped or missing. Such a cell is never a heading."""
    if not isinstance(cell, str):
        return True
    return bool(_STARTS_AS_A_NUMBER.match(cell.strip())) or cell.strip().lower() in _MISSING or is_date(cell)


def is_empty(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_rule(cell: Any) -> bool:
    """Whether it is a line drawn with dashes or the like."""
    return isinstance(cell, str) and ("--" in cell or "==" in cell or "__" in cell) and not cell.strip("-=_+|: \t")


def is_blank(cells: Sequence[Any]) -> bool:
    return all(map(is_empty, cells))


def trimmed(cells: Sequence[Any]) -> Sequence[Any]:
    width = len(cells)
    while width and is_empty(cells[width - 1]):
        width -= 1
    return cells[:width]


def quoted(cell: Any) -> str:
    text = str(cell).strip()
    return repr(text if len(text) <= 40 else text[:37] + "...") if text else "blank"


def listed(names: Sequence[Any], most: int = 12) -> str:
    return ", ".join(map(quoted, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
