"""Failure records: exact times, counts per interval, and fleets of systems."""

from __future__ import annotations

import copy
import datetime as dt
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, Literal, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel._checks import Array, number, whole
from bayesrel._display import html_card, plural
from bayesrel.data import conditions, reshaping, writing
from bayesrel.data.calendar import Calendar
from bayesrel.data.provenance import Cut, Provenance
from bayesrel.data.validation import as_column, end_of, refuse, require_order
from bayesrel.errors import BayesrelError, DataError, Doubt

_Part = TypeVar("_Part", bound="_Record")
When = float | str | dt.date | dt.timedelta
"""A moment or a length of time, in any form that `time_of` takes."""


class _Described:
    name: str | None
    credit: str | None
    reading = ""
    """How `br.read` understood the file that this came from."""
    doubts: tuple[Doubt, ...] = ()
    """Why that reading may be wrong, and what would settle it. Parts of the record keep these."""
    provenance = Provenance()
    """What was counted, and what filters and cuts left out. Parts of the record keep this, and add their own cuts."""

    def _card(self, rows: list[tuple[str, str]], *notes: str) -> str:
        title = f"{self.name}: {self}" if self.name else str(self)
        source = [f"Source: {self.credit}"] if self.credit else []
        return html_card(title, rows, notes=[*self.doubts, *notes, *source, *self.reading.splitlines()])

    def __repr__(self) -> str:
        return "\n".join([f"<{type(self).__name__}: {self}>", *self.doubts, self.reading]).rstrip()


class _Record(_Described):
    """What a record of one system has, however its failures were written down."""

    calendar: Calendar | None = None
    """What turns the record's times into dates, if it was read from dates. Its parts and its CSV keep this."""

    def __init__(self, end: float, unit: str | None, name: str | None, credit: str | None, builds: ArrayLike) -> None:
        self._end = end
        self._builds = conditions.checked_builds(builds, end)
        self.unit, self.name, self.credit = (_label(text) for text in (unit, name, credit))

    @property
    def end(self) -> float:
        """When observation stopped. It started at time 0."""
        return self._end

    @property
    def builds(self) -> Array:
        """The times at which new builds went under test. A drifting rate may jump there."""
        return self._builds

    @property
    def date_range(self) -> tuple[dt.date, dt.date] | None:
        """The first and the last day of observation, or None if the record has no calendar."""
        return (self.calendar.origin.date(), self._last_day(self.calendar)) if self.calendar else None

    def time_of(
        self, value: When, role: Literal["start", "end", "length"] = "end", *, name: str | None = None
    ) -> float:
        """A moment or a length of time, as a user would give it, as a number in the record's unit.

        To cut a record at a date, give the date itself to `between` or `until`. They know that a failure at the
        midnight after an end date belongs to the next day, which a number cannot tell them.

        Parameters
        ----------
        value : float, str, date, datetime or timedelta
            A number such as 5000 or "5,000"; a duration such as "4 weeks" or "3 months", which needs the record to
            have a unit; or a date such as "2024-03-17" or "today", which needs it to have a calendar.
        role : {"end", "start", "length"}, default "end"
            As an end, a date includes its whole day. As a start, it is the day's first moment. For both, a duration
            counts from time 0. As a length, such as a horizon, a date gives the time from the end of the record to
            the end of that day.
        name : str, optional
            What an error calls the value, such as "horizon". It is also the error's `option`.

        Returns
        -------
        float
            The time or the length. It may lie outside the record.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.read("Created\\n2024-03-04\\n2024-03-09", start="2024-03-01", end="2024-03-09")
        >>> data.time_of("2024-03-17"), data.time_of("2024-03-17", "length"), data.time_of("4 weeks", "length")
        (17.0, 8.0, 28.0)
        """
        from bayesrel.data.reading import moments  # The reader imports this module.

        if role not in ("start", "end", "length"):
            raise BayesrelError(f'role must be "start", "end" or "length", but it is {role!r}.')
        return moments.time_of(value, role, name or role, self.calendar, self.unit, self.end)

    def with_builds(self, builds: ArrayLike) -> Self:
        """The same record, with these builds in place of any that it had.

        Parameters
        ----------
        builds : array
            The times at which new builds went under test, up to the end of observation.

        Returns
        -------
        FailureTimes or FailureCounts
            A new record.

        Notes
        -----
        Only `DriftingRate` takes notice of builds, and its fit then takes about five times as long. A build at the
        start of week 5 is at time 4. In a record of counts, it takes effect at the nearer end of its interval. One at
        the very end of the record widens the forecast. On a clock of effort, builds with no effort between them count
        as one, and those before any effort are not new.

        Cutting, binning, rescaling and `to_csv` all keep the builds, as they do the effort and the calendar.

        Examples
        --------
        >>> import bayesrel as br
        >>> print(br.FailureTimes([9, 21, 32], end=40).with_builds([30, 20]).builds)
        [20. 30.]
        """
        twin = copy.copy(self)
        twin._builds = conditions.checked_builds(builds, self.end)  # noqa: SLF001
        return twin

    def _labels(self, start: float = 0, end: float | None = None) -> dict[str, Any]:
        """What the part from `start` to `end` takes over from the whole."""
        builds = conditions.builds_between(self._builds, start, self.end if end is None else end)
        return {"unit": self.unit, "name": self.name, "credit": self.credit, "builds": builds}

    def _rescaled_labels(self, unit: str | None, factor: float | None) -> dict[str, Any]:
        return self._labels() | {"unit": unit, "builds": reshaping.converted(self._builds, self.unit, unit, factor)}

    def _written(
        self, header: list[str], rows: list[tuple[Any, ...]], path: writing.Path | None, overwrite: bool
    ) -> str | None:
        """The CSV of these rows, each of which starts with its time, and of any builds and calendar."""
        if self._builds.size:
            cells = writing.build_cells(self._builds, [row[0] for row in rows])
            header = [*header, writing.BUILDS]
            rows = [(*row, cell) for row, cell in zip(rows, cells, strict=True)]
        if self.calendar:
            header = [*header, writing.TIME_ZERO]
            cell = writing.calendar_cell(self.calendar, self.unit)
            rows = [(*row, cell) for row in rows]
        return writing.to_csv(header, rows, path, overwrite)

    def _build_rows(self) -> list[tuple[str, str]]:
        return [("builds", _listing(self._builds))] if self._builds.size else []

    def _passed_to(self, part: _Part) -> _Part:
        part.doubts, part.provenance, part.calendar = self.doubts, self.provenance, self.calendar
        return part

    def _passed_to_rescaled(self, twin: _Part, factor: float | None) -> _Part:
        twin = self._passed_to(twin)
        if self.calendar:
            old_units = reshaping.converted(
                np.array(self.calendar.seconds), twin.unit, self.unit, factor and 1 / factor
            )
            twin.calendar = Calendar(self.calendar.origin, float(old_units))
        return twin

    def _passed_to_cut(self, part: _Part, start: float, end: float, before: int, after: int) -> _Part:
        """The part from `start` to `end` also learns how many failures were cut away `before` and `after` it."""
        part = self._passed_to(part)
        part.calendar = self.calendar.starting_at(start) if self.calendar else None
        first_day, last_day = part.date_range or (None, None)
        cuts = []
        if start > 0:
            cuts.append(Cut("start", float(start), self.unit, first_day, before))
        if end < self.end or after:
            cuts.append(Cut("end", float(end), self.unit, last_day, after))
        part.provenance = self.provenance.with_cuts(cuts)
        return part

    def _range(self, start: When, end: When | None) -> tuple[float, float]:
        """The times of a user's start and end. A date may name the first or last day, though only part was observed."""
        first = self.time_of(start, "start")
        last = self.end if end is None else self.time_of(end, "end")
        if self.calendar and (_is_date(start) or _is_date(end)):
            first_day, last_day = self.calendar.origin.date(), self._last_day(self.calendar)
            if _is_date(start):
                first = max(first, 0.0)
            if end is not None and _is_date(end) and self.time_of(end, "start") <= self.end:
                last = min(last, self.end)
            if not 0 <= first < last <= self.end * (1 + reshaping.ROUNDING):
                raise BayesrelError(
                    f"The record runs from {first_day} to {last_day}. The range must start before it ends, and end "
                    "within those days."
                )
        return reshaping.checked_range(first, last, self.end)

    def _last_day(self, calendar: Calendar) -> dt.date:
        return calendar.last_day(self.end)

    def _with_unit(self, time: float) -> str:
        return f"{time:.10g} {self.unit}" if self.unit else f"{time:.10g}"


class FailureTimes(_Record):
    """The times at which one system failed, counted from the start of testing.

    Parameters
    ----------
    times : array
        In order. Ties are valid, and so is no failure at all, provided there is an end.
    end : float, optional
        When observation stopped, counted from the start of testing. The default is the last failure. Give it
        whenever testing went on, because quiet time is evidence.
    unit : str, optional
        The unit of time, such as "days". It labels results, and `rescaled` converts from it.
    name, credit : str, optional
        A title and a source, shown with the record.
    builds : array, optional
        The times at which new builds went under test.

    Examples
    --------
    >>> import bayesrel as br
    >>> data = br.FailureTimes([9, 21, 32], end=40, unit="days")
    >>> print(data)
    3 failures in 40 days
    >>> print(data.gaps)
    [ 9. 12. 11.]
    """

    started_by_failure = False
    """Whether time 0 is only the date of the first report, since `br.read` was given no start."""
    dated = False
    """Whether `br.read` took the times from dates, in which a day without a time of day stands for its start."""

    def __init__(
        self,
        times: ArrayLike,
        end: float | None = None,
        unit: str | None = None,
        *,
        name: str | None = None,
        credit: str | None = None,
        builds: ArrayLike = (),
    ) -> None:
        self._times = as_column(times, "times")
        require_order(
            self._times,
            "times",
            np.diff(self._times) < 0,
            "Times count from the start of testing, so they cannot fall. "
            "If these are waits between failures, use FailureTimes.from_gaps.",
        )
        super().__init__(end_of(self._times, end), unit, name, credit, builds)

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
        """Build the record from the waits between failures.

        Parameters
        ----------
        gaps : array
            The wait before each failure.
        end : float, optional
            When observation stopped, counted from the start of testing. The default is the last failure. Give it
            whenever testing went on, because quiet time is evidence.
        unit : str, optional
            The unit of time, such as "days". It labels results, and `rescaled` converts from it.
        name, credit : str, optional
            A title and a source, shown with the record.

        Returns
        -------
        FailureTimes
            The record.

        Examples
        --------
        >>> import bayesrel as br
        >>> print(br.FailureTimes.from_gaps([9, 12, 11], end=40).times)
        [ 9. 21. 32.]
        """
        with np.errstate(over="ignore"):
            times = np.cumsum(as_column(gaps, "gaps"))
        if end is not None and times.size:
            end = number(end, "end", error=DataError)
            # Adding up 0.1 and 0.2 must not put the last failure after an end of 0.3.
            if end < times[-1] <= end * (1 + times.size * np.finfo(float).eps):
                times = np.minimum(times, end)
        return cls(times, end, unit, name=name, credit=credit)

    @property
    def times(self) -> Array:
        """The time of each failure, from the start of testing."""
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
        """Whether observation stopped at the last failure."""
        return bool(self.n and self._times[-1] == self.end)

    def first(self, failures: int) -> FailureTimes:
        """The record as it stood at the moment of that failure.

        Parameters
        ----------
        failures : int
            How many failures to keep.

        Returns
        -------
        FailureTimes
            A record that ends at a failure.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureTimes([9, 21, 32], end=40, unit="days")
        >>> print(data.first(2))
        2 failures in 21 days, ended at a failure
        """
        failures = whole(failures, "failures", minimum=1)
        if failures > self.n:
            raise BayesrelError(f"The record has {plural(self.n, 'failure')}, so it has no first {failures}.")
        times = self._times[:failures]
        part = FailureTimes(times, None, **self._labels(0, times[-1]))
        return self._passed_to_cut(part, 0, part.end, before=0, after=self.n - failures)

    def until(self, time: When) -> FailureTimes:
        """The record as it stood at that time.

        Parameters
        ----------
        time : float, str or date
            The new end of observation, in any form that `time_of` takes. A date includes that whole day.

        Returns
        -------
        FailureTimes
            The failures up to and including that time.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureTimes([9, 21, 32], end=40, unit="days")
        >>> print(data.until(30))
        2 failures in 30 days
        """
        return self.between(0, time)

    def between(self, start: When = 0, end: When | None = None) -> FailureTimes:
        """The failures after `start` and up to `end`.

        Parameters
        ----------
        start, end : float, str or date, optional
            Times on the record's clock, in any form that `time_of` takes. The defaults are 0 and the end of
            observation. A date includes that whole day.

        Returns
        -------
        FailureTimes
            A record whose clock begins at `start`.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureTimes([9, 21, 32], end=40, unit="days")
        >>> print(data.between(10, 35).times)
        [11. 22.]
        """
        first, last = self._range(start, end)
        # A failure that has only a date is at that day's first moment, so a day owns the midnight that begins it.
        keeps_first = first == 0 or _is_date(start)
        keeps_last = end is None or not _is_date(end) or self.time_of(end, "start") >= last or self.time_of(end) > last
        slack = reshaping.ROUNDING * self.end if _is_date(start) or _is_date(end) else 0.0
        before = self._times < first - slack if keeps_first else self._times <= first
        after = self._times > last + slack if keeps_last else self._times >= last - slack
        times = self._times[~before & ~after].clip(first, last) - first
        part = FailureTimes(times, last - first, **self._labels(first, last))
        return self._passed_to_cut(part, first, last, int(before.sum()), int(after.sum()))

    def binned(self, width: float | None = None, *, ends: ArrayLike | None = None) -> FailureCounts:
        """Count the failures in intervals.

        A failure on a boundary is in the earlier interval. In a record read from dates it is in the later one, so that
        a failure dated Monday counts in the week that begins on that Monday.

        Parameters
        ----------
        width : float, optional
            The length of each interval. The last stops where observation did, so it may be shorter.
        ends : array, optional
            The time at which each interval ends, in place of `width`.

        Returns
        -------
        FailureCounts
            The counts.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureTimes([9, 21, 32], end=40, unit="days")
        >>> print(data.binned(20).counts)
        [1 2]
        """
        edges = reshaping.bin_ends(width, ends, self.end)
        totals = np.searchsorted(self._times, edges * (1 + reshaping.ROUNDING), side="right")
        if self.dated:  # A date with no time of day is the midnight that begins its day.
            early = edges < self.end * (1 - reshaping.ROUNDING)
            totals[early] = np.searchsorted(self._times, edges[early] * (1 - reshaping.ROUNDING))
        return self._passed_to(FailureCounts(edges, np.diff(totals, prepend=0), **self._labels()))

    def rescaled(self, unit: str | None, factor: float | None = None) -> FailureTimes:
        """The record in another unit of time.

        Parameters
        ----------
        unit : str or None
            The new unit, such as "hours".
        factor : float, optional
            The number to multiply each time by. It is needed only if either unit is not a known one.

        Returns
        -------
        FailureTimes
            A new record.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureTimes([9, 21, 32], end=40, unit="days")
        >>> print(data.rescaled("hours"))
        3 failures in 960 hours
        >>> print(data.rescaled("shifts", factor=3))
        3 failures in 120 shifts
        """
        times = reshaping.converted(np.append(self._times, self.end), self.unit, unit, factor)
        return self._passed_to_rescaled(
            FailureTimes(times[:-1], times[-1], **self._rescaled_labels(unit, factor)), factor
        )

    def to_csv(self, path: writing.Path | None = None, *, overwrite: bool = False) -> str | None:
        """Write CSV that `br.read` reads back unchanged, with the columns time and event.

        Parameters
        ----------
        path : str or path, optional
            The file to write, in UTF-8.
        overwrite : bool, default False
            Whether to replace a file that is already there.

        Returns
        -------
        str or None
            The text, if there is no path.

        Notes
        -----
        The file has commas between its cells, a row of headings, and then a row for each failure, in order. Each number
        is the shortest text that reads back exactly.

        - `time` is counted from the start of testing. Any unit follows in brackets, as in "time (days)".
        - `event` is 1 for a failure. If observation went on after the last one, a final row has its end, with event 0.
        - `build_times` is there only if the record has builds. It lists those since the row before, up to and including
          this row's time, with spaces between them.
        - `time_zero` is there only if the record has a calendar. Every row has the moment of time 0 in ISO 8601, such
          as "2024-01-08". If the unit's name does not give its length, that follows in seconds, as in
          "2024-01-08/PT28800S".

        The file does not keep the record's `reading`, `doubts` or `provenance`, or that a first report only started the
        clock.

        It is written whole or not at all, so a full disk leaves the old file as it was. That needs the right to write
        in its folder. A file that is replaced keeps its permissions, and a symbolic link still points to it.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureTimes([9, 21, 32], end=40, unit="days")
        >>> data.to_csv().splitlines()
        ['time (days),event', '9,1', '21,1', '32,1', '40,0']
        """
        return self._written([writing.heading("time", self.unit), "event"], _event_rows(self), path, overwrite)

    def _passed_to(self, part: _Part) -> _Part:
        if isinstance(part, FailureTimes):
            part.started_by_failure = bool(self.started_by_failure and part.n and part.times[0] == 0)
            part.dated = self.dated
        return super()._passed_to(part)

    def _last_day(self, calendar: Calendar) -> dt.date:
        return calendar.date_of(self.end).date() if self.ends_at_failure else calendar.last_day(self.end)

    def __len__(self) -> int:
        return self.n

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureTimes)
            and (self.end, self.unit) == (other.end, other.unit)
            and np.array_equal(self.times, other.times)
            and np.array_equal(self.builds, other.builds)
        )

    def __str__(self) -> str:
        ending = ", ended at a failure" if self.ends_at_failure else ""
        return f"{plural(self.n, 'failure')} in {self._with_unit(self.end)}{ending}"

    def _repr_html_(self) -> str:
        return self._card([("times", _listing(self.times)), ("gaps", _listing(self.gaps)), *self._build_rows()])


class FailureCounts(_Record):
    """How many failures of one system fell in each of a run of intervals.

    Parameters
    ----------
    ends : array
        The time at which each interval ends, rising. The first starts at 0, and each includes its end.
    counts : array of int
        The number of failures in each.
    unit : str, optional
        The unit of time, such as "days". It labels results, and `rescaled` converts from it.
    name, credit : str, optional
        A title and a source, shown with the record.
    effort : dict of array, optional
        For each kind of effort, such as "hours" or "test cases", the amount in each interval. It may be 0.
    builds : array, optional
        The times at which new builds went under test.

    Examples
    --------
    >>> import bayesrel as br
    >>> print(br.FailureCounts(ends=[20, 40], counts=[13, 16], unit="days"))
    29 failures in 2 intervals to 40 days
    """

    def __init__(
        self,
        ends: ArrayLike,
        counts: ArrayLike,
        unit: str | None = None,
        *,
        name: str | None = None,
        credit: str | None = None,
        effort: Mapping[str, ArrayLike] | None = None,
        builds: ArrayLike = (),
    ) -> None:
        self._ends, tallies = as_column(ends, "ends"), as_column(counts, "counts")
        if self._ends.size != tallies.size:
            raise DataError(f"ends has {self._ends.size} values and counts has {tallies.size}; give one of each.")
        if not tallies.size:
            raise DataError("ends is empty. Give at least one interval, even if its count is 0.")
        if self._ends[0] == 0:
            raise DataError("ends[0] is 0. The first interval starts at 0 by itself, so list only where each ends.")
        require_order(self._ends, "ends", np.diff(self._ends) <= 0, "Each interval must end after the one before.")
        refuse(tallies, "counts", (tallies % 1 != 0) | (tallies > 1e12), "A count is a whole number up to 1e12.")
        self._counts = tallies.astype(np.int64)
        self._counts.flags.writeable = False
        self._effort = conditions.checked_effort(effort, tallies.size)
        super().__init__(float(self._ends[-1]), unit, name, credit, builds)

    @property
    def ends(self) -> Array:
        """The time at which each interval ends."""
        return self._ends

    @property
    def starts(self) -> Array:
        """The time at which each interval starts."""
        return np.concatenate([[0.0], self._ends[:-1]])

    @property
    def counts(self) -> NDArray[np.int64]:
        """The number of failures in each interval."""
        return self._counts

    @property
    def effort(self) -> Mapping[str, Array]:
        """For each kind of effort that the record has, the amount in each interval."""
        return MappingProxyType(self._effort)

    @property
    def n(self) -> int:
        """The number of failures in all the intervals."""
        return int(self._counts.sum())

    def first(self, intervals: int) -> FailureCounts:
        """The record as it stood at the end of that interval.

        Parameters
        ----------
        intervals : int
            How many intervals to keep.

        Returns
        -------
        FailureCounts
            The shorter record.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureCounts([10, 20, 30], [5, 3, 1], unit="days")
        >>> print(data.first(2))
        8 failures in 2 intervals to 20 days
        """
        intervals = whole(intervals, "intervals", minimum=1)
        if intervals > self._ends.size:
            raise BayesrelError(f"The record has {plural(self._ends.size, 'interval')}, so no first {intervals}.")
        return self._part(0, intervals)

    def until(self, time: When) -> FailureCounts:
        """The record as it stood at that time.

        Parameters
        ----------
        time : float, str or date
            The end of one of its intervals, or a date by the end of which the intervals kept are complete.

        Returns
        -------
        FailureCounts
            The intervals up to that time.

        Examples
        --------
        >>> import bayesrel as br
        >>> print(br.FailureCounts([10, 20, 30], [5, 3, 1], unit="days").until(20))
        8 failures in 2 intervals to 20 days
        """
        return self.between(0, time)

    def between(self, start: When = 0, end: When | None = None) -> FailureCounts:
        """The intervals from `start` to `end`. A number may not split an interval, and a date drops one that it splits.

        Parameters
        ----------
        start, end : float, str or date, optional
            Times on the record's clock, in any form that `time_of` takes. The defaults are 0 and the end of
            observation. A date includes that whole day.

        Returns
        -------
        FailureCounts
            A record whose clock begins at `start`.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureCounts([10, 20, 30], [5, 3, 1], unit="days")
        >>> print(data.between(10, 30))
        4 failures in 2 intervals to 20 days
        """
        limits = self._range(start, end)
        if _is_date(start) or _is_date(end):
            limits = reshaping.whole_intervals(self._ends, *limits)
        first, last = reshaping.boundaries(self._ends, limits)
        return self._part(first, last)

    def binned(self, width: float | None = None, *, ends: ArrayLike | None = None) -> FailureCounts:
        """Join the intervals into longer ones. A count cannot be split.

        Parameters
        ----------
        width : float, optional
            The length of each interval. The last stops where observation did, so it may be shorter.
        ends : array, optional
            The time at which each interval ends, in place of `width`.

        Returns
        -------
        FailureCounts
            The joined counts.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureCounts([10, 20, 30], [5, 3, 1], unit="days")
        >>> print(data.binned(20).counts)
        [8 1]
        """
        last = reshaping.boundaries(self._ends, reshaping.bin_ends(width, ends, self.end)) - 1
        firsts = np.append(0, last[:-1] + 1)
        effort = {name: np.add.reduceat(amounts, firsts) for name, amounts in self._effort.items()}
        counts = np.diff(np.cumsum(self._counts)[last], prepend=0)
        return self._passed_to(FailureCounts(self._ends[last], counts, effort=effort, **self._labels()))

    def rescaled(self, unit: str | None, factor: float | None = None) -> FailureCounts:
        """The record in another unit of time.

        Parameters
        ----------
        unit : str or None
            The new unit, such as "hours".
        factor : float, optional
            The number to multiply each time by. It is needed only if either unit is not a known one.

        Returns
        -------
        FailureCounts
            A new record.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureCounts([10, 20, 30], [5, 3, 1], unit="days")
        >>> print(data.rescaled("hours").ends)
        [240. 480. 720.]
        """
        ends = reshaping.converted(self._ends, self.unit, unit, factor)
        return self._passed_to_rescaled(
            FailureCounts(ends, self._counts, effort=self._effort, **self._rescaled_labels(unit, factor)), factor
        )

    def to_csv(self, path: writing.Path | None = None, *, overwrite: bool = False) -> str | None:
        """Write CSV that `br.read` reads back unchanged, with the columns interval_end and count.

        There is a row for each interval, and the first starts at time 0. Any unit follows the heading, as in
        "interval_end (days)". Each kind of effort comes next, in a column such as "effort: hours". The columns
        build_times and time_zero, and the way in which the file is written, are as in `FailureTimes.to_csv`.

        Parameters
        ----------
        path : str or path, optional
            The file to write, in UTF-8.
        overwrite : bool, default False
            Whether to replace a file that is already there.

        Returns
        -------
        str or None
            The text, if there is no path.

        Examples
        --------
        >>> import bayesrel as br
        >>> data = br.FailureCounts([10, 20, 30], [5, 3, 1], unit="days")
        >>> data.to_csv().splitlines()
        ['interval_end (days),count', '10,5', '20,3', '30,1']
        """
        header = [writing.heading("interval_end", self.unit), "count"]
        header += [writing.EFFORT_PREFIX + name for name in self._effort]
        columns = [values.tolist() for values in (self._ends, self._counts, *self._effort.values())]
        return self._written(header, list(zip(*columns, strict=True)), path, overwrite)

    def _part(self, first: int, last: int) -> FailureCounts:
        start, ends = self.starts[first], self._ends[first:last]
        effort = {name: amounts[first:last] for name, amounts in self._effort.items()}
        labels = self._labels(start, ends[-1])
        part = FailureCounts(ends - start, self._counts[first:last], effort=effort, **labels)
        before, after = int(self._counts[:first].sum()), int(self._counts[last:].sum())
        return self._passed_to_cut(part, start, ends[-1], before, after)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureCounts)
            and self.unit == other.unit
            and np.array_equal(self.ends, other.ends)
            and np.array_equal(self.counts, other.counts)
            and np.array_equal(self.builds, other.builds)
            and conditions.same_effort(self.effort, other.effort)
        )

    def __str__(self) -> str:
        return f"{plural(self.n, 'failure')} in {plural(self._ends.size, 'interval')} to {self._with_unit(self.end)}"

    def _repr_html_(self) -> str:
        columns = [("ends", self.ends), ("counts", self.counts), *self.effort.items()]
        return self._card([(name, _listing(values)) for name, values in columns] + self._build_rows())


Record = FailureTimes | FailureCounts


class Fleet(_Described, Mapping[str, FailureTimes]):
    """Several systems by name, each with its own failures and its own end of observation.

    It is a mapping. A model fits one system, such as `fleet["A"]`; `br.fleets` has the methods for all
    together.

    Parameters
    ----------
    systems : mapping of str to FailureTimes
        The records, all in one unit of time.
    name, credit : str, optional
        A title and a source, shown with the record.

    Examples
    --------
    >>> import bayesrel as br
    >>> fleet = br.Fleet({"A": br.FailureTimes([9, 21], end=40), "B": br.FailureTimes([], end=30)})
    >>> print(fleet)
    2 systems with 2 failures
    >>> fleet["B"].end
    30.0
    """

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

    def rescaled(self, unit: str | None, factor: float | None = None) -> Fleet:
        """Every system in another unit of time.

        Parameters
        ----------
        unit : str or None
            The new unit, such as "hours".
        factor : float, optional
            The number to multiply each time by. It is needed only if either unit is not a known one.

        Returns
        -------
        Fleet
            A new fleet.

        Examples
        --------
        >>> import bayesrel as br
        >>> fleet = br.Fleet({"A": br.FailureTimes([7, 21], end=28, unit="days")})
        >>> print(fleet.rescaled("weeks")["A"])
        2 failures in 4 weeks
        """
        systems = {key: record.rescaled(unit, factor) for key, record in self.items()}
        fleet = Fleet(systems, name=self.name, credit=self.credit)
        fleet.doubts, fleet.provenance = self.doubts, self.provenance
        return fleet

    def to_csv(self, path: writing.Path | None = None, *, overwrite: bool = False) -> str | None:
        """Write CSV that `br.read` reads back unchanged, with the columns system, time and event.

        Each system's rows come together, and have the time and event of `FailureTimes.to_csv`. A name gets a leading
        apostrophe if it is empty, has a space at either end, or begins with an apostrophe or one of ``= + - @``. That
        stops a spreadsheet from running it as a formula, and the reader takes it off again.

        If any system has a calendar, the column time_zero has each system's own. A fleet with builds cannot be written.

        Parameters
        ----------
        path : str or path, optional
            The file to write, in UTF-8.
        overwrite : bool, default False
            Whether to replace a file that is already there.

        Returns
        -------
        str or None
            The text, if there is no path.

        Examples
        --------
        >>> import bayesrel as br
        >>> fleet = br.Fleet({"A": br.FailureTimes([7, 21], end=28, unit="days")})
        >>> fleet.to_csv().splitlines()
        ['system,time (days),event', 'A,7,1', 'A,21,1', 'A,28,0']
        """
        if any(record.builds.size for record in self.values()):
            raise BayesrelError("A fleet's CSV has no place for builds. Write each system to a file of its own.")
        unit = next((record.unit for record in self.values() if record.unit), None)
        header = ["system", writing.heading("time", unit), "event"]
        is_dated = any(record.calendar for record in self.values())
        rows = []
        for key, record in self.items():
            dated = [writing.calendar_cell(record.calendar, unit)] if is_dated else []
            rows += [(writing.guarded(str(key)), *row, *dated) for row in _event_rows(record)]
        return writing.to_csv([*header, writing.TIME_ZERO] if is_dated else header, rows, path, overwrite)

    def __getitem__(self, name: str) -> FailureTimes:
        return self._systems[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._systems)

    def __len__(self) -> int:
        return len(self._systems)

    def __str__(self) -> str:
        return f"{plural(len(self), 'system')} with {plural(sum(record.n for record in self.values()), 'failure')}"

    def _repr_html_(self) -> str:
        rows = [(str(key), str(record)) for key, record in list(self.items())[:12]]
        notes = [f"... and {len(self) - len(rows)} more."] if len(self) > len(rows) else []
        return self._card(rows, *notes)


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


def effort_of(data: Record | Fleet) -> Mapping[str, Array]:
    """Only a record of counts has any."""
    return data.effort if isinstance(data, FailureCounts) else {}


def _event_rows(record: FailureTimes) -> list[tuple[float, int]]:
    """A failure is event 1. Quiet time after the last one ends with event 0."""
    rows = [(time, 1) for time in record.times.tolist()]
    if not record.ends_at_failure:
        rows.append((record.end, 0))
    return rows


def _is_date(value: object) -> bool:
    from bayesrel.data.reading.moments import is_date_like  # The reader imports this module.

    return is_date_like(value)


def _label(text: object) -> str | None:
    return None if text is None else str(text)


def _listing(values: NDArray[Any]) -> str:
    def join(part: NDArray[Any]) -> str:
        return ", ".join(f"{value:.8g}" for value in part)

    return (join(values) or "none") if values.size <= 36 else f"{join(values[:12])}, ..., {join(values[-6:])}"
