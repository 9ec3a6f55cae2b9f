"""From a file, as people save it, to a failure record.

`read` takes four steps.

1. `formats` turns the source into a `Table`, which is named columns of raw cells. It has a module for each format.
2. `roles` decides from the names which column holds the times, the counts, the systems and so on.
3. `repeats` drops repeated issues, `row_filters` applies `where=` and `exclude=`, and `columns` turns the cells that
   are left into numbers.
4. `failure_times` or `failure_counts` checks those numbers, and builds the record.

`pipeline` runs steps 2 to 4, and is the place to start reading. If a file can mean two things, a step raises one of
the `questions`. The pipeline then tries each suggested answer, and tells the user what it would give.

The other modules serve all the steps. `options` has the user's arguments, `column_names` knows what a heading means,
`cells` knows what a cell looks like, `parsing` reads numbers, `dates` reads dates, `moments` reads the user's own
times, `reports` notices rows that are not new failures, and `choices` labels what the user is offered.
"""

from collections.abc import Mapping
from typing import Any, Literal, TypedDict, Unpack, overload

from bayesrel._warnings import warn
from bayesrel.data.reading.formats import open_table
from bayesrel.data.reading.options import LAST_ROW, Builds, Effort, Moment, Options, Values, split_end
from bayesrel.data.reading.pipeline import record_from
from bayesrel.data.reading.row_filters import values_to_choose_from
from bayesrel.data.records import FailureCounts, FailureTimes, Fleet, Record

_Columns = Mapping[str, str] | None


class _Settings(TypedDict, total=False):
    """The arguments of `read` that have no bearing on the type of its result."""

    sheet: str | None
    unit: str | None
    start: Moment
    end: Moment
    dayfirst: bool | None
    decimal: str | None
    encoding: str | None
    separator: str | None
    where: Mapping[str, Values] | None
    exclude: Mapping[str, Values] | None
    effort: Effort
    builds: Builds


@overload
def read(source: object, *, kind: Literal["dates"], **settings: Unpack[_Settings]) -> FailureTimes: ...
@overload
def read(
    source: object,
    *,
    kind: Literal["counts", "cumulative counts"],
    columns: _Columns = None,
    **settings: Unpack[_Settings],
) -> FailureCounts: ...
@overload
def read(
    source: object, *, kind: Literal["fleet"], columns: _Columns = None, **settings: Unpack[_Settings]
) -> Fleet: ...
@overload
def read(
    source: object, *, kind: Literal["times", "gaps"], columns: _Columns = None, **settings: Unpack[_Settings]
) -> FailureTimes | Fleet: ...
@overload
def read(
    source: object, *, kind: str | None = None, columns: _Columns = None, **settings: Unpack[_Settings]
) -> Record | Fleet: ...
def read(
    source: object,
    *,
    kind: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    start: Moment = None,
    end: Moment = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    where: Mapping[str, Values] | None = None,
    exclude: Mapping[str, Values] | None = None,
    effort: Effort = None,
    builds: Builds = None,
) -> Record | Fleet:
    """Read a failure record from a file, an upload, pasted text or a table.

    Columns are known by their names. The result's `reading` says how the file was understood: read that before
    you go on. A reading that may well be wrong gives a `BayesrelWarning`, which the record keeps in `doubts`.

    Parameters
    ----------
    source : path, str, bytes, open file, FileUpload, DataFrame or array
        Delimited text such as CSV, a tracker's JSON, an xlsx workbook, or a table in memory.
    kind : {"times", "gaps", "counts", "cumulative counts", "dates", "fleet"}, optional
        What the file holds. It is needed for an unnamed column that mostly rises, for counts that never fall,
        and for two columns that contradict each other.
    columns : dict, optional
        The name of the column for a role, as in {"gaps": "TBF"}. The roles are times, gaps, counts, totals
        (cumulative counts), ends and lengths (of intervals), dates, event (0 marks the end of observation) and
        system. Unnamed columns are "column 1", "column 2" and so on.
    sheet : str, optional
        Which sheet to read, if a workbook has several.
    unit : str, optional
        The unit of the result. Dates give days by default, and a unit in a column's name is converted.
    start : float, str or date, optional
        When observation began, on the file's own clock or calendar. A date means its first moment. It is needed
        for calendar years, a computer's clock, and counts whose first interval is unclear. With dates and no
        start the first failure is at time 0, and `br.analyse` takes it as what started the clock. Anything before the
        start is cut away, and the reading says so.
    end : float, str or date, optional
        When observation stopped, on the same clock, or "today". The default is the last failure. Anything later
        is cut away. A date includes its whole day. The one exception is a list of dated failures that has a `start`
        and no row as late as the end date: it stops as that day begins, unless you write "2024-04-01 24:00".
        In a list of dated failures, "last row" is the latest date of any row, even one that a filter leaves out.
    dayfirst : bool, optional
        Whether 03/04/2024 is the third of April. It is needed if no date has a day above 12.
    decimal : {".", ","}, optional
        The decimal mark. It is needed if every separated number looks like 1,250.
    encoding : str, optional
        The encoding of text that is not UTF-8, UTF-16 or UTF-32. The default is Western European.
    separator : str, optional
        The character between the cells of text, such as ";" or "tab". The default is the one that fits best.
    where : dict, optional
        Use only the rows that have one of these values in each of these columns, as in {"Issue Type": "Bug",
        "Priority": ["High", "Highest"]}. Case is ignored, and a cell such as "bug, ui" matches either item.
        "High,Highest" is two values, unless a cell has that very text.
    exclude : dict, optional
        Leave out the rows that have any of these values, as in {"Resolution": "Duplicate"}.
    effort : str, list or dict, optional
        The columns that hold the effort in each interval of counts, such as "Hours". By default those with a
        familiar name are kept, and [] keeps none. {"Coverage": "total"} says that a column is a running total, and
        "each" that it is not.
    builds : list or str, optional
        When new builds went under test, on the file's own clock or calendar. For counts it may also name a column
        that has the build of each interval, or marks the intervals that began with a new one.

    Returns
    -------
    FailureTimes, FailureCounts or Fleet
        Whichever the file holds.

    Raises
    ------
    DataError
        If the file is not valid, or can mean two things. The message names the argument that settles it, and the
        error has the same as data, in `problem`, `choices` and `option`.

    Notes
    -----
    "Preparing a file" in the manual covers the usual cases. These notes have the rest.

    **Text.** The format is known from the content, whatever the file is called. Cells may be separated by commas,
    semicolons, tabs, bars or spaces, and may be of any length. A title needs no quoting if its quotation marks pair up
    within the line, but a mark that opens a cell and never closes is an error, since it could swallow the rows after
    it. Titles, blank rows and rules of dashes are passed over. So are rows below the table that are labelled Total, Sum
    or Average, and a note that follows an empty row or begins with words such as "Source:". A total of failures must
    agree with the rows above it. In a file of one column, an empty cell is a blank row, and the reading counts them.

    **Workbooks and frames.** If just one sheet holds a table of numbers or dates, that sheet is read. A formula needs
    the result that a spreadsheet saves with it, and the limit of 400 MB is on the unpacked workbook. A DataFrame or
    Series may be from pandas or polars.

    **Other tools' columns.**

    - SFRAT has `FN`, `IF` and `FT` for a failure's number, gap and time. Either of the last two is enough.
    - SFRAT and C-SFRAT have `T`, `FC` and `CFC` for an interval's end, count and cumulative count. Every further column
      of C-SFRAT's is a kind of effort.
    - pysrat has `time` and `fault` for an interval's length and count. An `indicator` of 1 is a failure at its end.
    - SurPyval has `x`, `i`, `c` and `n` for the time, system, censoring and count, where `c` is 1 at the end of
      observation. `x` needs only `i` or `c` beside it.
    - R has `id`, `start`, `stop` and `status` for stretches of observation, which must run unbroken from 0.
    - CASRE has the unit on its first line. Rows of three numbers are a failure's number, gap and severity. Rows of four
      are an interval's number, count, length and severity, and an interval's severities are added up.

    **Tables under a description,** as in Lyu's handbook, take their names from lines such as "Column2: Number of
    Failures", or else from the heading over the last rule of dashes. `T(i)` is the time and `C(i)` the cumulative
    count, and if that runs 1, 2, 3, each row is one failure. `Time-To-Failure` holds gaps if the description speaks of
    time between failures. A phrase such as "time unit in weeks" gives the unit, unless another contradicts it. Blocks
    that stand side by side are read one after another. A second table is refused, unless it is headed "Format 2", which
    only repeats the failures. Percentages of failures are refused, and so is a time or a cumulative count that falls.

    **JSON and JSON Lines** may come from a file or be already parsed. Any list of objects will do, or an object of
    equally long lists. A nested object stands for its name, or else gives columns such as `reactions.total_count`, and
    a list becomes its members' names with commas between them. These fields get common names, and the others keep
    theirs:

    - `created` is GitHub's and GitLab's `created_at`, GitHub's `createdAt`, and Bugzilla's `creation_time`.
    - `type` is GitLab's `issue_type` and Jira's `issuetype`. GitHub's pull requests get the type "pull request".
    - `resolution` is GitHub's `state_reason`, `version` is Jira's `versions`, and `labels` is Bugzilla's `keywords`.

    A file of pages is refused if it has fewer issues than a page states in `total`, `totalCount`, `total_matches` or
    `@odata.count`. It is also refused if every page says that another follows, with a field such as `isLast`,
    `hasNextPage`, `has_more`, `nextPageToken`, `next` or `total_pages`, or that another comes before.

    **Dates** may also be written as JavaScript, C and git print them. Month names, and Jira's name for "Created", may
    be English, German, French, Spanish, Italian, Portuguese, Dutch, Scandinavian, Polish or Russian. A two-digit year
    is from 1969 to 2068. The file's other columns of dates may settle whether the day comes first. `end="last row"`
    passes over rows that are dated in the future.

    **Durations** may be written as "1.5 hours", "2d 4h" or "1 days 06:00:00", or be a timedelta or a spreadsheet's
    duration. A day is 24 hours. The result is in the unit of the column's name, or else the one that all the cells
    share, or else hours. Plain numbers may stand among durations only if the name gives a unit. "09:15:00" is a
    duration if the column is named as gaps, elapsed times or lengths, or if another of its values reaches 24 hours.

    **The end of observation** can be marked in the file. Rows marked Start and End in a column of words are its limits.
    A negative last gap is the time observed after the last failure, as Musa writes it, and so is a last gap or time
    such as "(20)" or "20+". Beside times and such marks, a count is the number of failures that came at once. A fleet
    is recognised under any names, and in any order, if one column groups the rows and another marks an end at each
    group's latest time.

    **Counts** may be dated by the first or last day of each month or quarter, or by day across a change of the clocks.
    If `start` is before the first date, each date ends its interval. An interval that a `start` or an `end` passes
    through is dropped, since a count cannot be split. Rows for each period and group, such as a service, are added up,
    unless they have effort beside them or could be running totals, in which case they are refused.

    **Effort** is recognised under names such as hours, effort, test time, testers, test cases and coverage, and its
    cells may be like "7 h" or "80%". A column that you did not name is left out, with a warning, if it has a blank or
    negative cell. Hours that rise steadily are the clock if no other column could be. A name such as "Cumulative hours"
    marks a running total. A column that rises four times or more and never falls is taken for one too, with a warning,
    unless it is not coverage and stood still while failures came.

    **Filters** compare values as text, in any case or Unicode form, and "" is a blank. If several columns share a name,
    as Jira's versions do, any of them may match. In a file of gaps, the wait before a failure that is left out still
    passes. The exception is one unbroken block of rows, chosen by something other than type, severity, priority or
    status, which is taken for a test of its own. The record's `provenance` says what each filter left out.

    **Doubts** are raised in these cases, and each says what would settle it:

    - Unnamed whole numbers were read as gaps, but could be counts. Numbers that average over 30, and vary as much as
      random waits do, raise no doubt.
    - A column shows stories, tasks, duplicates, invalid reports or the like, or an `event` column has several words
      besides Start and End.
    - A value in `where` matches no row, or one in `exclude` looks mistyped.
    - The dates are those of an update or a fix, one issue has several dates, or the dates could be periods beside an
      empty column of counts.
    - The times run 1, 2, 3, like row numbers. Beside another column of numbers, that is an error.

    When the reader has to ask, it offers only the readings that the numbers leave plausible. Their order is not advice.

    Examples
    --------
    >>> import bayesrel as br
    >>> print(br.read("9 12 11", kind="gaps", unit="days").times)
    [ 9. 21. 32.]
    >>> export = b"Key,Created\\nB-2,2024-03-09\\nB-1,2024-03-04"
    >>> print(br.read(export, start="2024-03-01", end="2024-04-01"))
    2 failures in 31 days
    """
    ends_at_last_row = isinstance(end, str) and end.strip().lower() == LAST_ROW
    end, insists_on_last_day = split_end(None if ends_at_last_row else end)
    options = Options(
        kind=kind,
        columns=columns or {},
        sheet=sheet,
        unit=unit,
        start=start,
        end=end,
        dayfirst=dayfirst,
        decimal=decimal,
        encoding=encoding,
        separator=separator,
        where=where or {},
        exclude=exclude or {},
        effort=effort,
        builds=builds,
        insists_on_last_day=insists_on_last_day,
        ends_at_last_row=ends_at_last_row,
    )
    with open_table(source, options) as table:
        data = record_from(table, options)
    data.name = table.name
    data.reading = "\n".join(table.notes)
    for doubt in data.doubts:
        warn(doubt)
    return data


def column_values(source: object, **options: Any) -> dict[str, dict[str, int]]:
    """The columns by which a file's rows can be chosen, with the values of each and how many rows have them.

    Dates, keys, measurements and free text are left out. It works even if `read` would ask a question of the file.

    Parameters
    ----------
    source : path, str, bytes, open file, FileUpload, DataFrame or array
        Anything that `read` takes.
    **options
        Any arguments of `read`. Only those that find the table matter, so the counts are those before any filter.

    Returns
    -------
    dict
        For each column, its values from the commonest down. Types, priorities and the like come first. A blank is
        "", and each item of a cell such as "bug, ui" is counted on its own, as `where` and `exclude` match it.

    Examples
    --------
    >>> from bayesrel.data.reading import column_values
    >>> column_values("Key,Type,Created\\nB-1,Bug,2024-03-04\\nB-2,Story,2024-03-05\\nB-3,Bug,2024-03-09")
    {'Type': {'Bug': 2, 'Story': 1}}
    """
    given = {name: value for name, value in options.items() if value is not None}
    with open_table(source, Options(**given)) as table:
        return values_to_choose_from(table)
