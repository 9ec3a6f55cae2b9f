"""When new builds came: from the user's list, from a column of the build under test, or from our own CSV."""

import numpy as np

from bayesrel._checks import Array
from bayesrel._display import plural
from bayesrel.data.reading.cells import is_empty, quoted
from bayesrel.data.reading.chosen import Chosen
from bayesrel.data.reading.numbers import numbers_in
from bayesrel.data.reading.table import Column
from bayesrel.data.reading.vocabulary import lists_builds
from bayesrel.data.records import FailureCounts, Fleet, Record
from bayesrel.errors import DataError

_NO, _YES = {"", "0", "false", "no", "n"}, {"1", "true", "yes", "y", "x"}


def with_builds(data: Record | Fleet, chosen: Chosen) -> Record | Fleet:
    given = chosen.options.builds
    if given is None and chosen.builds is None:
        return data
    if isinstance(data, Fleet):
        raise DataError("Builds belong to one system. Read the fleet without them, then call with_builds on a member.")
    if chosen.builds is None:
        moments = [given] if isinstance(given, str) else () if given is None else given
        times = np.array([_in_range(chosen.on_the_clock(moment, "builds"), moment, data) for moment in moments])
    elif lists_builds(chosen.table.names[chosen.builds]):
        times = _written_out(chosen, chosen.rows.columns[chosen.builds])
    else:
        times = _from_labels(chosen, chosen.rows.columns[chosen.builds], data)
    data = data.with_builds(times)
    if chosen.builds is not None:
        chosen.kept.add(chosen.builds)
    chosen.notes.append(f"It has {plural(data.builds.size, 'new build')}.")
    return data


def _in_range(time: float, moment: object, data: Record) -> float:
    if time < 0:
        raise DataError(f"The build at {quoted(moment)} is before the record starts. Leave it out, or give start=.")
    if time > data.end * (1 + 1e-12):
        raise DataError(f"The build at {quoted(moment)} is after the record ends. Leave it out, or extend the record.")
    return time


def _written_out(chosen: Chosen, column: Column) -> Array:
    """A cell lists the times of the builds since the row before."""
    found = [(part, row) for cell, row in zip(column.cells, column.rows, strict=True) for part in str(cell).split()]
    parts = Column(column.name, [part for part, _ in found], [row for _, row in found])
    times = [chosen.on_the_clock(time, "builds") for time in numbers_in(parts, chosen.mark_for(parts)).tolist()]
    return np.array([time for time in times if time > 0])


def _from_labels(chosen: Chosen, column: Column, data: Record) -> Array:
    """A build came at the start of each interval that is marked, or that is the first with its label."""
    if not isinstance(data, FailureCounts):
        raise DataError(
            f"{quoted(column.name)} tells which build each failure was in, and not when that build came. "
            "Give builds= a list of times or dates."
        )
    cells = [column.cells[row] for row in chosen.order]
    labels = ["" if is_empty(cell) else str(cell).strip().casefold() for cell in cells]
    if {label.removesuffix(".0") for label in labels} <= _NO | _YES and set(labels) - {"1", "1.0"}:
        return data.starts[[label.removesuffix(".0") in _YES for label in labels]]
    _, firsts = np.unique(labels, return_index=True)
    return data.starts[[first for first in firsts if labels[first]]]
