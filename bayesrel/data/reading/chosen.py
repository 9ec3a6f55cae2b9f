"""The columns that have a role, with their values."""

import datetime as dt
from collections.abc import Iterable

import numpy as np

from bayesrel._checks import Array, number
from bayesrel.data.reading.cells import is_number, quoted
from bayesrel.data.reading.dates import Calendar
from bayesrel.data.reading.numbers import counts_in, decimal_mark, flags_in, numbers_in
from bayesrel.data.reading.offers import DetailError, Offer, UnsettledError
from bayesrel.data.reading.options import ROLES, Options
from bayesrel.data.reading.roles import Plan
from bayesrel.data.reading.rows import Rows
from bayesrel.data.reading.table import Column, Table
from bayesrel.data.reading.text import looks_western
from bayesrel.data.reading.vocabulary import meaning
from bayesrel.data.writing import unguarded
from bayesrel.errors import DataError

_CLOCKS = ("times", "time", "unnamed", "ends", "gaps", "lengths")
START, END, FAILURE = -1, 0, 1


class Chosen:
    summary = ""
    """What the columns turned out to hold."""

    def __init__(self, table: Table, rows: Rows, plan: Plan, options: Options, notes: list[str]) -> None:
        self.table = table
        self.rows = rows
        self.options = options
        self.notes = notes
        self.settled = plan.settled
        self.planned = plan.places.keys()
        self.places = dict(plan.places)
        self.twins = plan.twins
        self.effort = plan.effort
        self.builds = plan.builds
        self.kept: set[int] = set()
        """The columns of effort and builds that reached the record."""
        self.order = np.arange(rows.counted.size)
        """The row of each interval of counts."""
        self.zero: float | dt.datetime = 0.0
        """Where the file's clock or calendar stood when observation began."""
        self.lateness = 0.0
        """How long after that a marked start came."""
        self.counted = rows.counted
        self.size = rows.counted.size
        self.doubts: list[str] = []
        self.questions: list[UnsettledError] = []
        """Each becomes a doubt if more than one of its offers works."""
        self._columns = {role: rows.columns[place] for role, place in plan.places.items()}
        self._codes: Array | None = None
        self._calendar: Calendar | None = None
        self._systems: dict[str, Array] | None = None
        for role, place in plan.twins.items():
            twin = rows.columns[place]
            differs = [str(a).strip() != str(b).strip() for a, b in zip(twin.cells, self[role].cells, strict=True)]
            example = f'columns={{"{role if role in ROLES else "times"}": "{self.heading(role)}"}}'
            twin.refuse(
                np.array(differs), f"{self.name(role)} claims the same role, and differs. Choose one: {example}."
            )
        self._numeric = [self[role] for role in (*_CLOCKS, "entry", "counts", "totals") if role in self]
        self._mark = options.decimal or decimal_mark(self._numeric, table)
        if self._mark == ",":
            self.notes.append("Its decimal mark is the comma.")
        self.unit = next(filter(None, (meaning(self[role].name).unit for role in _CLOCKS if role in self)), None)

    def __contains__(self, role: str) -> bool:
        return role in self._columns

    def __getitem__(self, role: str) -> Column:
        return self._columns[role]

    def name(self, role: str) -> str:
        return quoted(self[role].name)

    def heading(self, role: str) -> str:
        """The name as `columns` takes it, without any unit that was added."""
        return self.table.names[self.places[role]]

    def key(self, role: str) -> str:
        return meaning(self[role].name).key if role in self else ""

    def numbers(self, role: str) -> Array:
        return (counts_in if role in ("counts", "totals") else numbers_in)(self[role], self._mark)

    def spare(self) -> dict[int, Column]:
        """The columns with no role, by their place."""
        taken = {*self.places.values(), self.builds}
        return {place: column for place, column in self.rows.columns.items() if place not in taken}

    def adopt(self, role: str, place: int) -> None:
        self.places[role] = place
        self._columns[role] = self.rows.columns[place]
        self._systems = None

    def mark(self, place: int, codes: Array) -> None:
        """Let this column say which rows are a START, an END or a FAILURE."""
        self.adopt("event", place)
        self._codes = codes

    def codes(self) -> Array:
        """For each row: START, END or FAILURE."""
        if self._codes is not None:
            return self._codes
        if "event" not in self:
            return np.full(self.size, FAILURE)
        marks_ends = self.key("event") == "censored" or (self.key("event"), self.key("times")) == ("c", "x")
        self._codes = np.where(flags_in(self["event"]) != marks_ends, FAILURE, END)
        return self._codes

    def failed(self) -> Array:
        """For each row, whether it is a failure and not a limit of observation."""
        return self.codes() == FAILURE

    def take_quiet_ends(self, role: str) -> bool:
        """Musa writes the quiet time after a system's last failure as a negative gap. Say if there is one."""
        cells = list(self[role].cells)
        lasts = [rows[-1] for rows in self.systems().values() if rows.size > 1 or "system" in self]
        quiet = [row for row in lasts if is_number(cells[row]) and str(cells[row]).strip()[0] in "-−"]
        if not quiet or "event" in self:
            return False
        for row in quiet:
            cells[row] = cells[row].strip()[1:] if isinstance(cells[row], str) else -cells[row]
        self._columns[role] = self[role]._replace(cells=cells)
        self._codes = np.full(self.size, FAILURE)
        self._codes[quiet] = END
        self.notes.append("A negative last gap is the time observed after the last failure, as Musa writes it.")
        return True

    def systems(self) -> dict[str, Array]:
        """The places of each system's rows. A file with no systems has one, with no name."""
        if "system" not in self:
            return {"": np.arange(self.size)}
        if self._systems is None:
            column = self["system"]
            blank = np.array([not str(cell).strip() for cell in column.cells])
            column.refuse(blank, "Every row needs the name of its system.")
            names = (
                unguarded(cell) if isinstance(cell, str) else str(cell).removesuffix(".0") for cell in column.cells
            )
            self._systems = groups_in(names)
            for name, rows in self._systems.items():
                if self.table.encoding_assumed and not looks_western(name):
                    advice = 'Name its encoding, as in encoding="cp1251".'
                    raise column.fault(rows[0], f"The file is neither UTF-8 nor Western European text. {advice}")
        return self._systems

    def calendar(self) -> Calendar:
        column = self["dates"]
        if "clock" in self:
            pairs = zip(column.cells, self["clock"].cells, strict=True)
            column = column._replace(cells=[f"{str(day).removesuffix(' 00:00:00')} {clock}" for day, clock in pairs])
        self.unit = None
        self._calendar = Calendar(column, self.options, self.notes)
        return self._calendar

    def on_the_clock(self, moment: object, name: str) -> float:
        """A time or date of the user's, as time since observation began."""
        if isinstance(self.zero, dt.datetime):
            calendar = self._calendar or self.calendar()
            return calendar.since(self.zero, [calendar.moment(moment, name)])[0] - self.lateness
        return _plain_time(moment, name) - self.zero - self.lateness

    def mark_for(self, column: Column) -> str:
        """The decimal mark of a further column, which may be the only one that has decimals."""
        return self.options.decimal or decimal_mark([*self._numeric, column], self.table)

    def limit(self, name: str) -> float | None:
        """The user's start or end, for a file of numbers."""
        value = getattr(self.options, name)
        return None if value is None else _plain_time(value, name)

    def origin(self, role: str, values: Array) -> float:
        """Where the file's clock stood when observation began."""
        start = self.limit("start")
        if start is None and self.key(role) in ("year", "years") and values.min() > 1000:
            year = int(values.min()) - (role == "ends")
            rule = f"That is a calendar year. Say when observation began, as in start={year}."
            raise DetailError(self[role].fault(0, rule))
        is_ours = "event" in self or self.key(role) == "intervalend"
        if start is None and not is_ours and values.min() > 1e9 and values.min() > 5 * np.ptp(values) > 0:
            rule = "That looks like a computer's clock. Say when observation began with start=, or pass start=0."
            raise DetailError(self[role].fault(0, rule))
        if start:
            self.notes.append(f"Time counts from {start:.10g}.")
        return start or 0.0

    def require_steps(self, totals: str, steps: str, before: Array, offers: list[Offer]) -> None:
        """That each total is the one `before` it plus its step, to within the rounding of any decimals."""
        running, added = self.numbers(totals), self.numbers(steps)
        both = np.append(running, added).clip(max=1e15)
        digits = next((k for k in range(9) if np.allclose(both.round(k), both, rtol=1e-14, atol=0)), 9)
        slack = 1.51 * 10.0**-digits + 1e-12 * running if digits else 0
        if (wrong := np.abs(running - before - added) > slack).any():
            place = int(wrong.argmax())
            expected = before[place] + added[place]
            rule = f"By {self.name(steps)} it should be {expected:.10g}, so the two contradict each other."
            raise UnsettledError(str(self[totals].fault(place, rule)), offers)


def _plain_time(value: object, name: str) -> float:
    if isinstance(value, str):
        if not is_number(value) or "," in value:
            raise DataError(f"{name} is {quoted(value)}, but the file holds numbers. Give {name}= as a number.")
        value = numbers_in(Column(name, [value], [0]), ".")[0]
    return number(value, name, error=DataError)


def groups_in(names: Iterable[str]) -> dict[str, Array]:
    """The places at which each name stands."""
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
    return {name: np.array(rows) for name, rows in places.items()}
