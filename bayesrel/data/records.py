"""Failure records: exact times, counts per interval, and fleets of systems."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel._checks import Array, number, whole
from bayesrel._display import html_card, plural
from bayesrel.errors import BayesrelError, DataError


class _Record:
    """What a record of one system has, however its failures were written down."""

    def __init__(self, end: float, unit: str | None, name: str | None, credit: str | None) -> None:
        self._end = end
        self.unit, self.name, self.credit = (_label(text) for text in (unit, name, credit))

    @property
    def end(self) -> float:
        """When observation stopped. It started at time 0."""
        return self._end

    def _labels(self) -> dict[str, Any]:
        return {"unit": self.unit, "name": self.name, "credit": self.credit}

    def _with_unit(self, time: float) -> str:
        return f"{time:.10g} {self.unit}" if self.unit else f"{time:.10g}"

    def _card(self, rows: list[tuple[str, str]]) -> str:
        title = f"{self.name}: {self}" if self.name else str(self)
        return html_card(title, rows, notes=[f"Source: {self.credit}"] if self.credit else [])

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"


class FailureTimes(_Record):
    """The times at which one system failed, counted from the start of testing.

    `end` is when observation stopped, and defaults to the last failure. Ties are valid, and so is a record with
    no failures, provided it has an end.
    """

    def __init__(
        self,
        times: ArrayLike,
        end: float | None = None,
        unit: str | None = None,
        *,
        name: str | None = None,
        credit: str | None = None,
    ) -> None:
        self._times = _column(times, "times")
        _require_order(
            self._times,
            "times",
            np.diff(self._times) < 0,
            "Times count from the start of testing, so they cannot fall. "
            "If these are waits between failures, use FailureTimes.from_gaps.",
        )
        super().__init__(_end_of(self._times, end), unit, name, credit)

    @classmethod
    def from_gaps(
        cls,
        gaps: ArrayLike,
        end: float | None = None,
        unit: str | None = None,
        *,
        name: str | None = None,
        credit: str | None = None,
    ) -> Self:
        """Build the record from the waits between failures. `end` still counts from the start of testing."""
        with np.errstate(over="ignore"):
            times = np.cumsum(_column(gaps, "gaps"))
        if end is not None and times.size:
            end = number(end, "end", error=DataError)
            # Adding up 0.1 and 0.2 must not put the last failure after an end of 0.3.
            if end < times[-1] <= end * (1 + times.size * np.finfo(float).eps):
                times = np.minimum(times, end)
        return cls(times, end, unit, name=name, credit=credit)

    @property
    def times(self) -> Array:
        return self._times

    @property
    def gaps(self) -> Array:
        """The wait before each failure."""
        return np.diff(self._times, prepend=0.0)

    @property
    def n(self) -> int:
        """The number of failures."""
        return self._times.size

    @property
    def ends_at_failure(self) -> bool:
        return bool(self.n and self._times[-1] == self.end)

    def first(self, failures: int) -> FailureTimes:
        """The record as it stood at the moment of that failure."""
        failures = whole(failures, "failures", minimum=1)
        if failures > self.n:
            raise BayesrelError(f"The record has {plural(self.n, 'failure')}, so it has no first {failures}.")
        return FailureTimes(self._times[:failures], **self._labels())

    def until(self, time: float) -> FailureTimes:
        """The record as it stood at that time."""
        time = number(time, "time")
        if time > self.end:
            raise BayesrelError(f"Observation stopped at {self.end:g}, so nothing is known up to {time:g}.")
        return FailureTimes(self._times[self._times <= time], time, **self._labels())

    def __len__(self) -> int:
        return self.n

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureTimes)
            and (self.end, self.unit) == (other.end, other.unit)
            and np.array_equal(self.times, other.times)
        )

    def __str__(self) -> str:
        ending = ", ended at a failure" if self.ends_at_failure else ""
        return f"{plural(self.n, 'failure')} in {self._with_unit(self.end)}{ending}"

    def _repr_html_(self) -> str:
        return self._card([("times", _listing(self.times)), ("gaps", _listing(self.gaps))])


class FailureCounts(_Record):
    """How many failures fell in each of a run of intervals. The first starts at 0; `ends` closes each one."""

    def __init__(
        self,
        ends: ArrayLike,
        counts: ArrayLike,
        unit: str | None = None,
        *,
        name: str | None = None,
        credit: str | None = None,
    ) -> None:
        self._ends, tallies = _column(ends, "ends"), _column(counts, "counts")
        if self._ends.size != tallies.size:
            raise DataError(f"ends has {self._ends.size} values and counts has {tallies.size}; give one of each.")
        if not tallies.size:
            raise DataError("ends is empty. Give at least one interval, even if its count is 0.")
        if self._ends[0] == 0:
            raise DataError("ends[0] is 0. The first interval starts at 0 by itself, so list only where each ends.")
        _require_order(self._ends, "ends", np.diff(self._ends) <= 0, "Each interval must end after the one before.")
        _refuse(tallies, "counts", (tallies % 1 != 0) | (tallies > 1e12), "A count is a whole number up to 1e12.")
        self._counts = tallies.astype(np.int64)
        self._counts.flags.writeable = False
        super().__init__(float(self._ends[-1]), unit, name, credit)

    @property
    def ends(self) -> Array:
        return self._ends

    @property
    def starts(self) -> Array:
        return np.concatenate([[0.0], self._ends[:-1]])

    @property
    def counts(self) -> NDArray[np.int64]:
        return self._counts

    @property
    def n(self) -> int:
        """The number of failures in all the intervals."""
        return int(self._counts.sum())

    def first(self, intervals: int) -> FailureCounts:
        """The record as it stood at the end of that interval."""
        intervals = whole(intervals, "intervals", minimum=1)
        if intervals > self._ends.size:
            raise BayesrelError(f"The record has {plural(self._ends.size, 'interval')}, so no first {intervals}.")
        return FailureCounts(self._ends[:intervals], self._counts[:intervals], **self._labels())

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureCounts)
            and self.unit == other.unit
            and np.array_equal(self.ends, other.ends)
            and np.array_equal(self.counts, other.counts)
        )

    def __str__(self) -> str:
        return f"{plural(self.n, 'failure')} in {plural(self._ends.size, 'interval')} to {self._with_unit(self.end)}"

    def _repr_html_(self) -> str:
        return self._card([("ends", _listing(self.ends)), ("counts", _listing(self.counts))])


Record = FailureTimes | FailureCounts


class Fleet(Mapping[str, FailureTimes]):
    """Several systems by name, each with its own failures and its own end of observation."""

    def __init__(
        self, systems: Mapping[str, FailureTimes], *, name: str | None = None, credit: str | None = None
    ) -> None:
        if not isinstance(systems, Mapping) or not systems:
            raise DataError('A fleet needs a mapping of names to records, such as Fleet({"A": FailureTimes(...)}).')
        for key, record in systems.items():
            if not isinstance(record, FailureTimes):
                raise DataError(f"System {key!r} is a {type(record).__name__}; wrap its times in FailureTimes.")
        units = sorted({record.unit for record in systems.values() if record.unit})
        if len(units) > 1:
            raise DataError(f"The systems are timed in different units ({', '.join(units)}). Convert them to one.")
        self._systems = dict(systems)
        self.name, self.credit = _label(name), _label(credit)

    def __getitem__(self, name: str) -> FailureTimes:
        return self._systems[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._systems)

    def __len__(self) -> int:
        return len(self._systems)

    def __str__(self) -> str:
        return f"{plural(len(self), 'system')} with {plural(sum(record.n for record in self.values()), 'failure')}"

    def __repr__(self) -> str:
        return f"<Fleet: {self}>"

    def _repr_html_(self) -> str:
        rows = [(str(key), str(record)) for key, record in list(self.items())[:12]]
        notes = [f"... and {len(self) - len(rows)} more."] if len(self) > len(rows) else []
        notes += [f"Source: {self.credit}"] if self.credit else []
        return html_card(f"{self.name}: {self}" if self.name else str(self), rows, notes=notes)


def require_record(data: object) -> Record:
    """The argument itself, if it is the record of one system."""
    if isinstance(data, Fleet):
        raise DataError(f"This takes one system, not a fleet. Pick one, such as fleet[{next(iter(data))!r}].")
    if not isinstance(data, FailureTimes | FailureCounts):
        raise DataError(
            f"The data is a {type(data).__name__}. Say what the numbers are: FailureTimes(times), "
            "FailureTimes.from_gaps(gaps) or FailureCounts(ends, counts)."
        )
    return data


def _label(text: object) -> str | None:
    return None if text is None else str(text)


def _column(values: Any, name: str) -> Array:
    """A private, read-only copy of a flat list of finite, non-negative numbers."""
    if np.ma.is_masked(values):
        raise DataError(f"{name}[{np.flatnonzero(values.mask)[0]}] is masked. Remove it or supply its value.")
    try:
        raw = np.asarray(list(values) if isinstance(values, Iterator) else values)
    except ValueError:
        raise DataError(f"{name} holds lists of different lengths; it must be one flat list of numbers.") from None
    if raw.ndim != 1:
        found = f"has shape {raw.shape}" if raw.ndim else f"is a single {type(values).__name__}"
        raise DataError(f"{name} must be one-dimensional, a flat list of numbers, but it {found}.")
    if raw.dtype.kind in "mM":
        raise DataError(f"{name} holds dates or durations. Convert them to numbers in one unit, such as days.")
    if raw.dtype.kind not in "iuf":
        # NumPy turns a list with one word in it into all words, so look at the original to find the place.
        entries = list(raw if isinstance(values, Iterator) else values)
        raw = np.array([number(x, f"{name}[{i}]", infinite=True, error=DataError) for i, x in enumerate(entries)])
    column = raw.astype(float)
    _refuse(column, name, ~np.isfinite(column), "Every value must be a finite number.")
    _refuse(column, name, column < 0, "No value can be negative.")
    column.flags.writeable = False
    return column


def _refuse(column: Array, name: str, bad: NDArray[np.bool_], rule: str) -> None:
    if bad.any():
        place = int(bad.argmax())
        raise DataError(f"{name}[{place}] is {column[place]:.15g}. {rule}")


def _require_order(column: Array, name: str, out_of_order: NDArray[np.bool_], rule: str) -> None:
    if out_of_order.any():
        place = int(out_of_order.argmax()) + 1
        raise DataError(
            f"{name}[{place}] is {column[place]:.15g}, but {name}[{place - 1}] is {column[place - 1]:.15g}. {rule}"
        )


def _end_of(times: Array, end: float | None) -> float:
    if end is None and not times.size:
        raise DataError("times is empty and there is no end. Say how long nothing failed: FailureTimes([], end=100).")
    end = float(times[-1]) if end is None else number(end, "end", error=DataError)
    if times.size and end < times[-1]:
        raise DataError(
            f"end is {end:.15g}, before the last failure: times[{times.size - 1}] is {times[-1]:.15g}. "
            "end counts from the start of testing."
        )
    if end <= 0:
        raise DataError(f"Observation ends at {end:g}, so no time was observed. Give an end above 0.")
    return end


def _listing(values: NDArray[Any]) -> str:
    def join(part: NDArray[Any]) -> str:
        return ", ".join(f"{value:.8g}" for value in part)

    return (join(values) or "none") if values.size <= 36 else f"{join(values[:12])}, ..., {join(values[-6:])}"
