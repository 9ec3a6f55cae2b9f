"""Other ways to read a file. Each is tried before it is suggested."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesrel._checks import Array
from bayesrel.data.reading.cells import is_number
from bayesrel.data.reading.months import is_any_date
from bayesrel.data.reading.options import MAIN_ROLE, Options
from bayesrel.data.reading.table import Table
from bayesrel.data.reading.vocabulary import AFTER_THE_FAILURE, is_identifier
from bayesrel.errors import DataError

_MOST_COLUMNS = 4
# Gaps or counts would hardly ever rise so many times for each fall.
_LONG_RISE = 10
_MANY_FAILURES = 30
# Of two random waits, the difference over the sum is uniform, with median 0.5. Large counts are far steadier.
_UNEVEN = 0.4


class Offer(NamedTuple):
    """Arguments of `read`, and the words that say when they are the right ones."""

    arguments: Mapping[str, Any]
    when: str = ""


class UnsettledError(DataError):
    """The file can mean several things. The reader tries the offers, and adds those that work to the message."""

    def __init__(self, problem: str, offers: Sequence[Offer] = (), afterword: str = "") -> None:
        super().__init__(problem)
        self.offers = offers
        self.afterword = afterword


class DetailError(DataError):
    """The columns suit their roles, but the user has yet to settle a detail, such as the order of day and month."""


def spelled(arguments: Mapping[str, Any]) -> str:
    """The arguments as the user would type them."""
    return ", ".join(f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in arguments.items())


def could_be_counts(values: Array) -> bool:
    """Whether they are whole numbers, and not both large and as uneven as random waits."""
    if (values % 1 != 0).any():
        return False
    if values.size < 3 or values.mean() <= _MANY_FAILURES:
        return True
    unevenness = np.abs(np.diff(values)) / (values[1:] + values[:-1]).clip(min=1)
    return bool(np.median(unevenness) < _UNEVEN)


def is_long_rise(steps: Array) -> bool:
    """Whether values with these steps between them rise too steadily to be gaps or counts."""
    return bool((steps > 0).sum() >= _LONG_RISE * ((steps < 0).sum() + 1))


def offers_for(table: Table, options: Options) -> list[Offer]:
    """The readings that suit the sample of each column, and agree with what the user has said."""
    samples = {place: rough_numbers(table.sample(place)) for place in range(len(table.names))}
    numeric = {place: values for place, values in samples.items() if values.size}
    useful = [place for place in numeric if not is_identifier(table.names[place])]
    rising = [place for place in useful if (np.diff(numeric[place]) > 0).all()]
    is_alone = sum(bool(table.sample(place)) for place in samples) == 1
    if not is_alone:
        useful = [place for place in useful if _says_something(numeric[place])]
    offers = [Offer({"columns": {"dates": table.names[place]}}) for place in date_columns(table)]
    for place in useful[:_MOST_COLUMNS]:
        name = table.names[place]
        for kind in _kinds_for(numeric[place]):
            role = MAIN_ROLE[kind]
            if options.kind not in (None, "fleet", kind):
                continue
            is_count = role in ("counts", "totals")
            if options.kind is None and (is_alone or (is_count and list(numeric)[1:] == [place])):
                offers.append(Offer({"kind": kind}))
            offers.append(Offer({"columns": {role: name}}))
            if is_count:
                clocks = [table.names[other] for other in rising if other != place]
                offers += [Offer({"columns": {role: name, "ends": clock}}) for clock in clocks[:1]]
    return offers


def date_columns(table: Table) -> list[int]:
    """The columns of dates. Those of fixes and updates count only if there are no others."""
    dated = [place for place in range(len(table.names)) if any(map(is_any_date, table.sample(place)[:3]))]
    early = [place for place in dated if not AFTER_THE_FAILURE.search(table.names[place])]
    return (early or dated)[:_MOST_COLUMNS]


def _kinds_for(values: Array) -> list[str]:
    steps = np.diff(values, prepend=0)
    rises = bool((steps >= 0).all())
    keeps_rising = is_long_rise(steps[1:])
    are_flags = bool(np.isin(values, (0, 1)).all())
    fits = {
        "counts": not keeps_rising and could_be_counts(values),
        "cumulative counts": rises and could_be_counts(steps),
        "times": not are_flags,  # Those of a fleet fall between its systems, which only a trial can show.
        "gaps": not keeps_rising and not are_flags,
    }
    return [kind for kind, fit in fits.items() if fit]


def _says_something(values: Array) -> bool:
    """A constant, or the number of the row, is no measurement."""
    is_constant = values.size > 1 and np.ptp(values) == 0
    return not is_constant and not np.array_equal(values, np.arange(1, values.size + 1))


def rough_numbers(cells: list[Any]) -> Array:
    """Good enough to judge a column's shape before its decimal mark is known. Empty unless most cells are numbers."""
    values = []
    for cell in filter(is_number, cells):
        head, point, tail = str(cell).replace(",", ".").rpartition(".")
        try:
            values.append(float("".join(filter(str.isdecimal, head)) + point + tail))
        except ValueError:
            continue
    return np.array(values if 2 * len(values) >= len(cells) else []).clip(max=1e300)
