"""Named columns of raw cells, each cell with the number of its row."""

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from bayesrel._display import plural
from bayesrel.data.reading.cells import is_blank, is_empty, is_rule, is_value, listed, quoted, trimmed
from bayesrel.data.reading.durations import named_with_unit
from bayesrel.data.reading.header import find_header, goes_by_place
from bayesrel.data.reading.vocabulary import meaning
from bayesrel.errors import DataError

Row = tuple[int, list[Any]]
SAMPLE_ROWS = 200
_TIME_ROLES = ("time", "times", "gaps", "ends", "lengths", "period")


class Column(NamedTuple):
    name: str
    cells: list[Any]
    rows: list[int]

    def fault(self, place: int, rule: str) -> DataError:
        return DataError(f"In row {self.rows[place]}, {quoted(self.name)} is {quoted(self.cells[place])}. {rule}")

    def refuse(self, bad: NDArray[Any], rule: str) -> None:
        if bad.any():
            raise self.fault(int(bad.argmax()), rule)


class Table:
    """Only a sample is held until the columns are chosen, so that the others cost no memory."""

    name: str | None = None
    separator: str | None = None
    encoding_assumed = False
    unit: str | None = None
    """The unit of time, if the text above the table states it."""

    def __init__(self, names: Sequence[Any], rows: Iterable[Row], notes: list[str]) -> None:
        self.names = [str(name).strip() or f"column {place + 1}" for place, name in enumerate(names)]
        self.notes = notes
        self._rest = (row for row in rows if not is_blank(row[1]))
        self._sample = list(itertools.islice(self._rest, SAMPLE_ROWS))
        if not self._sample:
            raise DataError(
                "There are no rows of data. To record a time with no failures, give the columns time,event and one "
                "row with event 0."
            )

    def sample(self, place: int) -> list[Any]:
        return [cells[place] for _, cells in self._sample if place < len(cells) and not is_empty(cells[place])]

    def columns(self, places: Sequence[int]) -> list[Column]:
        """This can be called once."""
        numbers: list[int] = []
        kept: list[list[Any]] = [[] for _ in places]
        for number, cells in itertools.chain(self._sample, self._rest):
            if len(cells) != len(self.names):
                self._require_aligned(number, cells)
                cells = cells + [""] * (len(self.names) - len(cells))
            numbers.append(number)
            for place, column in zip(places, kept, strict=True):
                column.append(cells[place])
        if len(self.names) == 1 and (blank := len({*range(numbers[0], numbers[-1])} - {*numbers})):
            self.notes.append(f"{plural(blank, 'blank row')} among the values counted as no failure.")
        return [Column(self._label(place, cells), cells, numbers) for place, cells in zip(places, kept, strict=True)]

    def _label(self, place: int, cells: list[Any]) -> str:
        """The column's name, with the unit that its cells or the text above give it."""
        name = named_with_unit(self.names[place], cells)
        known = meaning(name)
        could_be_time = known.role in _TIME_ROLES or (known.role is None and len(self.names) <= 2)
        if self.unit and could_be_time and not known.unit:
            return f"{name} ({self.unit})"
        return name

    def _require_aligned(self, number: int, cells: list[Any]) -> None:
        """In text, a cell too many shifts the ones after it. Between spaces, so does a cell too few."""
        if self.separator and (len(trimmed(cells)) > len(self.names) or self.separator.startswith(" ")):
            found = trimmed(cells)
            raise DataError(
                f"Row {number} has {plural(len(found), 'cell')} ({listed(found, 6)}), but the file has "
                f"{plural(len(self.names), 'column')}. Look for a missing cell, or a stray separator."
            )


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """All but blank rows, and the rules that frame a table. A rule among the values may stand for one, and stays."""
    above: list[Any] = []
    is_framed = False
    held: list[Row] = []
    for row in rows:
        first = next(itertools.filterfalse(is_empty, row[1]), None)
        if first is None:
            continue
        if not is_rule(first) or not all(is_empty(cell) or is_rule(cell) for cell in row[1]):
            if held:
                yield from held
                held.clear()
            yield row
            above = row[1]
        elif any(map(is_value, above)):
            held.append(row)
        else:
            is_framed = True
    if not is_framed:
        yield from held


def table_from(rows: Iterator[Row], asked_for: Collection[str]) -> Table:
    rows = filled_rows(rows)
    top = list(itertools.islice(rows, SAMPLE_ROWS))
    header = find_header(top, asked_for)
    titles, body, notes = top[: header.first_data - bool(header.names)], top[header.first_data :], []
    for number, cells in titles:
        filled = [cell for cell in cells if not is_empty(cell)]
        if len(filled) >= len(header.names) and all(map(is_value, filled)):
            raise DataError(
                f"Row {number} holds values, but the names of the columns come later, in row "
                f"{top[header.first_data - 1][0]}. Move the names to the top, or remove the rows above them."
            )
    if titles:
        first_cells = [next(cell for cell in cells if not is_empty(cell)) for _, cells in titles]
        notes.append(f"{plural(len(titles), 'row')} at the top counted as a title: {listed(first_cells, 3)}.")
    if not header.names and len(body) == 1:  # A list typed along one line.
        body = [(body[0][0], [cell]) for cell in body[0][1]]
    width = len(header.names) or max((len(trimmed(cells)) for _, cells in body), default=0)
    is_named = header.names and (header.known or not goes_by_place(asked_for))
    return Table(header.names if is_named else [""] * width, itertools.chain(body, rows), notes)
