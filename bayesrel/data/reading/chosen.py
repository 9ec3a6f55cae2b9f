"""The columns that have a role, with their values."""

import numpy as np

from bayesrel._checks import Array, number
from bayesrel.data.reading.cells import is_number, quoted
from bayesrel.data.reading.dates import Calendar
from bayesrel.data.reading.numbers import counts_in, decimal_mark, flags_in, numbers_in
from bayesrel.data.reading.options import ROLES, Options
from bayesrel.data.reading.roles import Plan
from bayesrel.data.reading.table import Column, Table
from bayesrel.data.reading.vocabulary import meaning
from bayesrel.errors import DataError

_CLOCKS = ("times", "time", "unnamed", "ends", "gaps", "lengths")


class Chosen:
    summary = ""
    """What the columns turned out to hold."""

    def __init__(self, table: Table, plan: Plan, options: Options) -> None:
        self.options, self.settled, self.notes = options, plan.settled, table.notes
        columns = table.columns([*plan.places.values(), *plan.twins.values()])
        self._columns = dict(zip(plan.places, columns, strict=False))
        self.encoding_assumed = table.encoding_assumed
        self.size = len(columns[0].cells)
        for role, twin in zip(plan.twins, columns[len(plan.places) :], strict=True):
            differs = [str(a).strip() != str(b).strip() for a, b in zip(twin.cells, self[role].cells, strict=True)]
            example = f'columns={{"{role if role in ROLES else "times"}": "{self[role].name}"}}'
            twin.refuse(
                np.array(differs), f"{self.name(role)} claims the same role, and differs. Choose one: {example}."
            )
        numeric = [self[role] for role in (*_CLOCKS, "counts", "totals") if role in self]
        self._mark = options.decimal or decimal_mark(numeric, table)
        if self._mark == ",":
            self.notes.append("Its decimal mark is the comma.")
        self.unit = next(filter(None, (meaning(self[role].name).unit for role in _CLOCKS if role in self)), None)

    def __contains__(self, role: str) -> bool:
        return role in self._columns

    def __getitem__(self, role: str) -> Column:
        return self._columns[role]

    def name(self, role: str) -> str:
        return quoted(self[role].name)

    def key(self, role: str) -> str:
        return meaning(self[role].name).key if role in self else ""

    def numbers(self, role: str) -> Array:
        return (counts_in if role in ("counts", "totals") else numbers_in)(self[role], self._mark)

    def failed(self) -> Array:
        """For each row, whether it is a failure and not an end of observation."""
        if "event" not in self:
            return np.ones(self.size, dtype=bool)
        return flags_in(self["event"]) != (self.key("event") == "censored")

    def calendar(self) -> Calendar:
        column = self["dates"]
        if "clock" in self:
            pairs = zip(column.cells, self["clock"].cells, strict=True)
            column = column._replace(cells=[f"{str(day).removesuffix(' 00:00:00')} {clock}" for day, clock in pairs])
        self.unit = None
        return Calendar(column, self.options, self.notes)

    def limit(self, name: str) -> float | None:
        """The user's start or end, for a file of numbers."""
        value = getattr(self.options, name)
        if isinstance(value, str):
            if not is_number(value) or "," in value:
                raise DataError(f"{name} is {quoted(value)}, but the file holds numbers. Give {name}= as a number.")
            value = numbers_in(Column(name, [value], [0]), ".")[0]
        return None if value is None else number(value, name, error=DataError)

    def origin(self, role: str, values: Array) -> float:
        """Where the file's clock stood when observation began."""
        start = self.limit("start")
        if start is None and self.key(role) in ("year", "years") and values.min() > 1000:
            year = int(values.min()) - (role == "ends")
            raise self[role].fault(
                0,
                f"That is a calendar year. Say when observation began, as in start={year}.",
            )
        is_ours = "event" in self or self.key(role) == "intervalend"
        if start is None and not is_ours and values.min() > 1e9 and values.min() > 5 * np.ptp(values) > 0:
            raise self[role].fault(
                0, "That looks like a computer's clock. Say when observation began with start=, or pass start=0."
            )
        if start:
            self.notes.append(f"Time counts from {start:.10g}.")
        return start or 0.0

    def require_steps(self, totals: str, steps: str, before: Array, settle: str) -> None:
        """That each total is the one `before` it plus its step, to within the rounding of any decimals."""
        running, added = self.numbers(totals), self.numbers(steps)
        both = np.append(running, added).clip(max=1e15)
        digits = next((k for k in range(9) if np.allclose(both.round(k), both, rtol=1e-14, atol=0)), 9)
        slack = 1.51 * 10.0**-digits + 1e-12 * running if digits else 0
        if (wrong := np.abs(running - before - added) > slack).any():
            place = int(wrong.argmax())
            raise self[totals].fault(
                place,
                f"By {self.name(steps)} it should be {before[place] + added[place]:.10g}, so the two contradict each "
                f"other. {settle}",
            )
