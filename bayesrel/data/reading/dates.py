"""A column of dates as time since the start. General parsers guess at what is missing, so this one is strict."""

import datetime as dt
import re
from functools import lru_cache
from typing import Any

import numpy as np

from bayesrel._checks import Array
from bayesrel.data.reading.cells import DATE, is_number, quoted
from bayesrel.data.reading.months import MONTHS, in_english
from bayesrel.data.reading.offers import DetailError, Offer, UnsettledError
from bayesrel.data.reading.options import Options
from bayesrel.data.reading.table import Column
from bayesrel.data.units import UNITS, seconds_in
from bayesrel.errors import DataError

_DAY_AND_MONTH = re.compile(r"\s*(\d{1,2})[-/.](\d{1,2})[-/.]\d")


class Calendar:
    """The stamps of one column, and the way to turn them, or the user's start and end, into times."""

    def __init__(self, column: Column, options: Options, notes: list[str]) -> None:
        self.column, self.unit = column, options.unit or "days"
        seconds = seconds_in(self.unit)
        if seconds is None:
            raise DataError(f"Dates cannot be turned into {self.unit!r}. Set unit= to one of {', '.join(UNITS)}.")
        self._seconds, self._dayfirst = seconds, options.dayfirst
        self._settle_order(notes)
        self.stamps: list[dt.datetime] = []
        for place, cell in enumerate(column.cells):
            try:
                self.stamps.append(_stamp(cell, bool(self._dayfirst)))
            except ValueError as error:
                fault = column.fault(place, str(error))
                if is_number(cell):
                    raise UnsettledError(str(fault), [Offer({"kind": "times"}, "if they are plain times")]) from None
                raise fault from None
        zoned = np.array([stamp.tzinfo is not None for stamp in self.stamps])
        column.refuse(zoned != zoned[0], "Some dates have a time zone and some do not. Give all of them one, or none.")

    def moment(self, value: Any, name: str) -> dt.datetime:
        """The user's start or end. With no zone of its own, it is in that of the earliest date."""
        try:
            if self._dayfirst is None and isinstance(value, str) and _could_swap(value):
                raise ValueError("Either the day or the month could come first.")
            stamp = _stamp(value, _day_leads(value) if self._dayfirst is None else self._dayfirst)
        except ValueError:
            raise DataError(f'{name} is {quoted(value)}, but the file has dates. Write {name}="2024-03-31".') from None
        if stamp.tzinfo and not self.stamps[0].tzinfo:
            raise DataError(f"{name} has a time zone, but the file's dates have none. Leave it out of {name}=.")
        return stamp if stamp.tzinfo else stamp.replace(tzinfo=min(self.stamps).tzinfo)

    def since(self, origin: dt.datetime, stamps: list[dt.datetime]) -> Array:
        if origin.tzinfo:  # Within one zone, Python would subtract wall clocks and miss a change to summer time.
            origin = origin.astimezone(dt.UTC)
        return np.array([(stamp - origin).total_seconds() for stamp in stamps]) / self._seconds

    def _settle_order(self, notes: list[str]) -> None:
        cells = self.column.cells
        places = [place for place, cell in enumerate(cells) if isinstance(cell, str) and _DAY_AND_MONTH.match(cell)]
        if self._dayfirst is None and places:
            proof = {_day_leads(cells[place]): place for place in reversed(places) if _shows_order(cells[place])}
            if len(proof) == 2:
                earlier, later = sorted(proof.values())
                other = f"row {self.column.rows[earlier]} has {quoted(cells[earlier])}"
                raise self.column.fault(later, f"But {other}, so the day and month change places. Correct one.")
            if proof:
                self._dayfirst = next(iter(proof))
            elif (place := next((place for place in places if _could_swap(cells[place])), None)) is not None:
                rule = "No date shows whether the day or the month comes first. Pass dayfirst=True or dayfirst=False."
                raise DetailError(self.column.fault(place, rule))
        if places and self._dayfirst is not None:
            notes.append(f"The {'day' if self._dayfirst else 'month'} comes first in its dates.")


def in_words(stamp: dt.datetime) -> str:
    return stamp.isoformat(" ", "seconds").removesuffix(" 00:00:00")


def _pair(text: Any) -> tuple[int, int]:
    found = _DAY_AND_MONTH.match(text) if isinstance(text, str) else None
    return (int(found[1]), int(found[2])) if found else (0, 0)


def _day_leads(text: Any) -> bool:
    return _pair(text)[0] > 12


def _shows_order(text: str) -> bool:
    return min(_pair(text)) <= 12 < max(_pair(text)) <= 31


def _could_swap(text: str) -> bool:
    first, second = _pair(text)
    return first != second and max(first, second) <= 12


def _stamp(cell: Any, dayfirst: bool) -> dt.datetime:
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]").item()
    if isinstance(cell, dt.datetime):
        return cell
    if isinstance(cell, dt.date):
        return dt.datetime.combine(cell, dt.time())
    found = DATE.fullmatch(" ".join(in_english(cell).split())) if isinstance(cell, str) else None
    if not found:
        raise ValueError("It must be a whole date, such as 2024-03-31 or 31 Mar 2024 14:05.")
    zone = _zone(found["zone"])
    try:
        return dt.datetime.combine(_day(found["day"], dayfirst), _clock(found["clock"], found["half"]), zone)
    except ValueError as error:
        raise ValueError(f"There is no such date: {error}.") from None


@lru_cache(maxsize=4096)
def _day(text: str, dayfirst: bool) -> dt.date:
    parts = re.findall(r"\d+", text)
    if name := re.search("|".join(MONTHS), text.lower()):
        (day, year), month = parts, str(MONTHS.index(name[0]) + 1)
    elif len(parts[0]) > 2:
        year, month, day = parts
    else:
        day, month, year = parts if dayfirst else (parts[1], parts[0], parts[2])
    if len(year) not in (2, 4):
        raise ValueError("a year has two or four digits")
    century = 0
    if len(year) == 2:
        century = 2000 if int(year) < 69 else 1900
    return dt.date(century + int(year), int(month), int(day))


def _clock(text: str | None, half: str | None) -> dt.time:
    if not text:
        return dt.time()
    hour, rest = text.split(":", 1)
    if half and int(hour) > 12:
        raise ValueError("with AM or PM the hour is at most 12")
    return dt.time.fromisoformat(f"{int(hour) % 12 + 12 * (half.lower() == 'pm') if half else int(hour):02}:{rest}")


@lru_cache(maxsize=64)
def _zone(text: str | None) -> dt.tzinfo | None:
    if not text:
        return None
    offset = re.sub(r"^(z|utc|gmt)", "", text.lower())
    if offset.isalpha():
        raise ValueError(f"A zone's short name can mean several offsets. Replace {text} with one, such as +01:00.")
    return dt.time.fromisoformat(f"00:00{offset or 'Z'}").tzinfo
