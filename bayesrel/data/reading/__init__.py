"""From a file as people save it to a record: source, rows, table, the role of each column, record."""

from collections.abc import Mapping
from typing import Any

from bayesrel.data.reading.assembly import assemble
from bayesrel.data.reading.options import Options
from bayesrel.data.reading.roles import plan_for
from bayesrel.data.reading.sources import open_table


def read(
    source: Any,
    *,
    kind: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    start: Any = None,
    end: Any = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Any:
    """FailureTimes, FailureCounts or a Fleet from a path, an upload, pasted text or a DataFrame.

    The result's `reading` says how it was understood. A file that can mean two things raises DataError, which names
    the argument that settles it:

    - `kind`: "times", "gaps", "counts", "cumulative counts", "dates" or "fleet".
    - `columns`: the name of the column for a role, as in {"gaps": "TBF"}. The roles are times, gaps, counts, totals
      (cumulative counts), ends and lengths (of intervals), dates, event (0 marks the end of observation) and system.
    - `start`, `end`: when observation began and stopped, on the file's own clock or calendar.
    - `unit`: the unit of the result. Dates give days by default.
    """
    options = Options(kind, columns or {}, sheet, unit, start, end, dayfirst, decimal, encoding)
    with open_table(source, options) as table:
        plan = plan_for(table, options)
        data = assemble(table, plan, options)
    data.name, data.reading = table.name, "\n".join(table.notes)
    return data
