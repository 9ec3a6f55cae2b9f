"""The columns that may matter, held in memory, and the rows of them that the user wants."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesrel._display import plural
from bayesrel.data.reading.cells import listed, quoted
from bayesrel.data.reading.options import Options, Values
from bayesrel.data.reading.roles import Plan
from bayesrel.data.reading.table import Column, Table
from bayesrel.data.reading.vocabulary import describes_a_failure, key_of
from bayesrel.errors import DataError

Mask = NDArray[np.bool_]


class Rows(NamedTuple):
    """Columns by their place in the table. A row that is not `counted` is no failure, but its time still passes."""

    columns: dict[int, Column]
    counted: Mask


def hold(table: Table, places: Iterable[int], options: Options) -> Rows:
    """All the rows of those columns, and of the ones that choose rows."""
    choosing = [place for name in (*options.where, *options.exclude) for place in _places_of(table, name)]
    wanted = sorted({*places, *choosing} or {0})
    columns = table.columns(wanted)
    return Rows(dict(zip(wanted, columns, strict=True)), np.ones(len(columns[0].cells), dtype=bool))


def choose(table: Table, rows: Rows, plan: Plan, options: Options, notes: list[str]) -> Rows:
    """The rows that pass `where` and `exclude`."""
    if not options.where and not options.exclude:
        return rows
    present = rows.counted.copy()
    counted = rows.counted.copy()
    for keep, choices in ((True, options.where), (False, options.exclude)):
        for name, values in choices.items():
            places = _places_of(table, name)
            columns = [rows.columns[place] for place in places]
            passes = _passing(columns, values, keep, notes)
            counted &= passes
            if not _shares_the_clock(plan, places[0], columns[0], passes):
                present &= passes
    if not counted.any():
        raise DataError("No row meets all the conditions in where= and exclude=. Take one of them out.")
    columns_left = {
        place: Column(column.name, _compress(column.cells, present), _compress(column.rows, present))
        for place, column in rows.columns.items()
    }
    return Rows(columns_left, counted[present])


def labels_in(cell: Any) -> set[str]:
    """What a cell can be chosen by: its whole text, or any one item of a list such as "bug, ui"."""
    text = _label(cell)
    return {text, *filter(None, (part.strip() for part in re.split("[,;]", text)))}


def labels_for(choices: Mapping[str, Values], name: str) -> set[str]:
    """The values that the user gave for a column."""
    given = (values for own, values in choices.items() if key_of(own) == key_of(name))
    return {_label(value) for values in given for value in as_list(values)}


def as_list(values: Values) -> list[Any]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _label(cell: Any) -> str:
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    return text.strip().casefold()


def _passing(columns: list[Column], values: Values, keep: bool, notes: list[str]) -> Mask:
    wanted = {_label(value): value for value in as_list(values)}
    matches = np.zeros(len(columns[0].cells), dtype=bool)
    seen: set[str] = set()
    # The spare columns of a repeated name are blank in most rows, so only the first says that a row has no value.
    for column, looked_for in zip(columns, [set(wanted)] + [set(wanted) - {""}] * len(columns), strict=False):
        for place, cell in enumerate(column.cells):
            if found := labels_in(cell) & looked_for:
                matches[place] = True
                seen |= found
    passes = matches == keep
    name, given = quoted(columns[0].name), listed(list(wanted.values()))
    if not passes.any():
        common = [label for label, _ in Counter(map(str, columns[0].cells)).most_common()]
        argument = "where" if keep else "exclude"
        raise DataError(f"No row is left by {argument}= with {given} for {name}, whose values are {listed(common)}.")
    notes.append(f"Left out {plural(int((~passes).sum()), 'row')} where {name} is {'not ' if keep else ''}{given}.")
    if unseen := [value for label, value in wanted.items() if label not in seen]:
        notes.append(f"No row has {listed(unseen)} for {name}.")
    return passes


def _shares_the_clock(plan: Plan, place: int, column: Column, passes: Mask) -> bool:
    """Whether the rows left out are other failures of the same test, as against the rows of another test."""
    roles = plan.places.keys()
    if roles & {"counts", "totals"} or plan.places.get("system") == place:
        return False
    if "event" in roles and (place == plan.places["event"] or not all(map(_label, column.cells))):
        return True  # The row that ends observation has no severity or version, and must stay.
    if "dates" in roles:
        return False
    is_one_block = (np.diff(np.flatnonzero(passes)) == 1).all()
    return describes_a_failure(column.name) or bool(roles & {"gaps", "unnamed", "number"} and not is_one_block)


def _places_of(table: Table, name: str) -> list[int]:
    """Jira repeats a column for each version or label that an issue has."""
    for simplify in (str, key_of):
        if found := [place for place, own in enumerate(table.names) if simplify(own) == simplify(name)]:
            return found
    raise DataError(f"Rows are to be chosen by {quoted(name)}, but the columns are {listed(table.names, 30)}.")


def _compress(items: list[Any], kept: Mask) -> list[Any]:
    return list(itertools.compress(items, kept))
