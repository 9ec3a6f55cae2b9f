"""Times as a reader would say them: in dates if the record has a calendar, and in the unit that suits each length."""

import datetime as dt
import math
import re

from bayesrel._display import with_unit
from bayesrel.data.calendar import DAY
from bayesrel.data.records import Record
from bayesrel.data.units import seconds_in, unit_called
from bayesrel.reporting.attempts import attempt

_DAYS_IN = {"minutes": 1 / 1440, "hours": 1 / 24, "days": 1, "weeks": 7, "months": 365.25 / 12, "years": 365.25}
_RUNNING_UNITS = {"hours": 3600, "minutes": 60, "seconds": 1}
"""In seconds. Time without dates may be running time, and 24 hours of that are not a day, so these stop at hours."""
_CAPITALISED = re.compile(r"\b[A-Z][a-z]{2,}\b")
"""A word such as "Hours". In a symbol such as "MB" or "Hz", the capitals have a meaning."""


def day(date: dt.date) -> str:
    """Such as "7 March 2024", which no reader can take for July."""
    return f"{date.day} {date:%B} {date.year}"


def last_day(data: Record, time: float) -> str | None:
    """The last day of a period that ends at this time, or None if no calendar reaches it."""
    calendar = data.calendar
    date = attempt(lambda: calendar.last_day(time)).value if calendar else None
    return day(date) if date else None


def moment(data: Record, time: float, digits: int = 3) -> str:
    """The day on which this time falls, or else the time on the record's clock."""
    return day(data.calendar.date_of(time)) if data.calendar else in_own_unit(data, time, digits)


def in_own_unit(data: Record, time: float, digits: int) -> str:
    """A time in the record's own unit, even where another would be easier to read."""
    return with_unit(time, in_prose(data.unit), digits)


def length(data: Record, time: float, digits: int = 3) -> str:
    """A length of time. On a calendar it is a whole number of the unit that suits it, and otherwise it has `digits`."""
    return lengths(data, [time], digits)[0]


def lengths(data: Record, spans: list[float], digits: int = 3) -> list[str]:
    """Lengths of time that a reader will compare, all in the unit that suits the shortest."""
    if data.calendar:
        days = [span * data.calendar.seconds / DAY.total_seconds() for span in spans]
        if unit := _calendar_unit(days):
            decimals = 1 if unit == "years" else 0
            return [_in_words(round(each / _DAYS_IN[unit], decimals), unit, 6) for each in days]
    unit, size = readable_unit(data.unit, min(spans))
    if size == 1:
        return [_in_words(span, unit, digits) for span in spans]
    # A round number of seconds is seldom a round number of hours, and nobody says "2.222 hours".
    return [_in_words(round(span / size, 1), unit, digits) for span in spans]


def wait(data: Record, time: float, digits: int = 3) -> str:
    """A further time that is said beside its last day. Its days are counted between the dates, so the two agree."""
    calendar, observed = data.calendar, data.date_range
    if not calendar or not observed or time * calendar.seconds < 2 * DAY.total_seconds():
        return length(data, time, digits)
    if date := attempt(lambda: calendar.last_day(data.end + time)).value:
        time = (date - observed[1]).total_seconds() / calendar.seconds
    return length(data, time, digits)


def add_up(parts: list[str], whole: str) -> bool:
    """Whether lengths in words, such as "20.3 hours", still add up to the whole now that each is rounded."""
    *amounts, total = (float(words.split()[0].replace(",", "")) for words in [*parts, whole])
    return math.isclose(sum(amounts), total)


def readable_unit(unit: str | None, time: float) -> tuple[str | None, float]:
    """The unit in which to say this time, and its size in the given unit. So 9,000 seconds become 2.5 hours."""
    if seconds := seconds_in(unit):
        for name, size in _RUNNING_UNITS.items():
            if seconds < size <= time * seconds:
                return name, size / seconds
    return in_prose(unit), 1


def in_prose(unit: str | None) -> str | None:
    """A unit without the capitals that it had as a column's heading. So "CPU Hours" becomes "CPU hours"."""
    return unit and _CAPITALISED.sub(lambda word: word[0].lower(), unit)


def period(data: Record, time: float, digits: int = 3) -> str:
    """A length to follow "the next" or "every": "4 weeks", but just "week" for one of them."""
    return without_one(length(data, time, digits))


def without_one(words: str) -> str:
    """Such as "week" for "1 week"."""
    return words if words.endswith("s") else words.removeprefix("1 ")


def ahead(data: Record, time: float) -> str:
    """Such as "the next 4 weeks, to 7 March 2024", for a further time from the end of the record."""
    date = last_day(data, data.end + time)
    return f"the next {period(data, time, 4)}" + (f", to {date}" if date else "")


def _in_words(amount: float, unit: str | None, digits: int) -> str:
    name = unit or "time units"
    if with_unit(amount, None, digits) == "1" and (plural := unit_called(unit) if unit else name):
        name = plural.removesuffix("s")
    return with_unit(amount, name, digits)


def _calendar_unit(days: list[float]) -> str | None:
    """The unit that people would use for these numbers of days, or None if one is less than a minute."""
    shortest = min(days)
    minutes, hours = round(24 * 60 * shortest), round(24 * shortest)
    if minutes < 60:
        return "minutes" if minutes else None
    if hours < 48 and hours != 24:
        return "hours"
    if all(round(each) % 7 == 0 for each in days) and round(shortest) <= 26 * 7:
        return "weeks"
    if round(shortest) <= 120:
        return "days"
    return "months" if shortest < 3 * _DAYS_IN["years"] else "years"
