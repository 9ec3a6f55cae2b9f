"""Columns that mark where observation starts and ends, or that name systems, known by their values."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesrel._checks import Array
from bayesrel.data.reading.cells import is_number, listed, quoted
from bayesrel.data.reading.chosen import END, FAILURE, START, Chosen, groups_in
from bayesrel.data.reading.numbers import flag, flags_in
from bayesrel.data.reading.offers import Offer, UnsettledError
from bayesrel.data.reading.table import Column
from bayesrel.data.reading.vocabulary import could_name_systems, key_of

_WATCH = "(of)?(the)?(test|testing|observation|study|data|record|run)?"
_STARTS = re.compile(rf"{_WATCH}(start(s|ed)?|begins?|beginning){_WATCH}")
_ENDS = re.compile(rf"{_WATCH}(end(s|ed)?|stop|censor(ed|ing)?|suspension){_WATCH}")
# Against gaps falling by luck into rising order within every group.
_CONVINCING_ODDS = 100

Groups = Iterable[Array]


def code_of(cell: Any) -> int:
    """What a word says about its row."""
    key = key_of(cell) if isinstance(cell, str) and len(cell) < 30 else ""
    if _STARTS.fullmatch(key):
        return START
    return END if _ENDS.fullmatch(key) else FAILURE


def find_marks(chosen: Chosen, order: Array) -> None:
    """Adopt a column whose words Start and End stand at the lowest and highest `order` of each system."""
    if "event" in chosen and all(flag(cell) is not None for cell in set(map(str, chosen["event"].cells))):
        return
    for place, column in _candidates(chosen).items():
        codes = _worded(column)
        if codes is None:
            continue
        is_named = "event" in chosen or (key_of(column.name) == "event" and "dates" not in chosen)
        if is_named or _at_the_edges(codes, order, chosen.systems().values()):
            chosen.mark(place, codes)
            if is_named:
                _doubt_other_words(chosen, column, codes)
            return


def find_fleet(chosen: Chosen, role: str, values: Array) -> bool:
    """Adopt the columns, if any, that give each of several systems one end at its latest time. Say if there are such.

    A column within whose groups the times only rise is weaker evidence, so the user is asked.
    """
    if (
        "system" in chosen
        and "event" in chosen
        and role != "unnamed"
        and _rise_within(values, chosen.systems().values())
    ):
        return False
    if "system" in chosen:
        groupings = {chosen.places["system"]: list(chosen.systems().values())}
    elif (np.diff(values) < 0).any() or ("event" in chosen and (chosen.codes() == END).sum() > 1):
        spare = sorted(chosen.spare().items(), key=lambda item: not could_name_systems(item[1].name))
        groupings = {place: list(groups_in(map(str, column.cells)).values()) for place, column in spare}
    else:
        return False
    groupings = {place: groups for place, groups in groupings.items() if 1 < len(groups) < chosen.size}
    markings = _markings(chosen) if groupings else []
    for place, groups in groupings.items():
        for marking, codes in markings:
            if marking != place and _shows_times(codes, values, groups, role):
                chosen.adopt("system", place)
                chosen.mark(marking, codes)
                if all(map(is_number, chosen["event"].cells)):
                    flags_in(chosen["event"])  # A 2 may stand for two failures, so it must not pass for one.
                return True
    for place, groups in groupings.items():
        if "system" not in chosen and _rise_within(values, groups):
            name = chosen.table.names[place]
            log_odds = sum(math.lgamma(np.unique(values[rows]).size + 1) for rows in groups)
            if could_name_systems(name) or log_odds > math.log(_CONVINCING_ODDS):
                raise _fleet_question(chosen, role, name)
    return False


def _fleet_question(chosen: Chosen, role: str, name: str) -> UnsettledError:
    return UnsettledError(
        f"Is it a fleet? {chosen.name(role)} only rises among the rows that have the same {quoted(name)}.",
        [
            Offer({"columns": {"system": name, "times": chosen.heading(role)}}, "if that names the systems"),
            Offer({"kind": "gaps"}, "if these are the waits between the failures of one system"),
        ],
    )


def _candidates(chosen: Chosen) -> dict[int, Column]:
    return {chosen.places["event"]: chosen["event"]} if "event" in chosen else chosen.spare()


def _worded(column: Column) -> Array | None:
    """The code of each row, if the column has such words, and no numbers that could be codes of another kind."""
    known = {cell: code_of(cell) for cell in set(map(str, column.cells))}
    if all(code == FAILURE for code in known.values()) or any(is_number(cell) and not flag(cell) for cell in known):
        return None
    return np.array([known[str(cell)] for cell in column.cells])


def _markings(chosen: Chosen) -> list[tuple[int, Array]]:
    """Each way in which a column could mark the ends. With no name to go by, either 0 or 1 might."""
    if "event" in chosen:
        return [(chosen.places["event"], chosen.codes())]
    found = []
    for place, column in chosen.spare().items():
        texts = set(map(str, column.cells))
        if any(flag(text) is False for text in texts) and all(
            flag(text) is not None or text.isdecimal() for text in texts
        ):
            flags = np.array([flag(cell) is not False for cell in column.cells])
            found += [(place, np.where(flags, FAILURE, END)), (place, np.where(flags, END, FAILURE))]
        elif (codes := _worded(column)) is not None:
            found.append((place, codes))
    return found


def _shows_times(codes: Array, values: Array, groups: list[Array], role: str) -> bool:
    """Gaps too can end with their longest, but would not be called times, rise all the way, or pass the end."""
    if not all((codes[rows] == END).any() for rows in groups) or not _at_the_edges(codes, values, groups):
        return False
    return role != "unnamed" or _rise_within(values, groups) or any(codes[rows[-1]] != END for rows in groups)


def _at_the_edges(codes: Array, order: Array, groups: Groups) -> bool:
    for rows in groups:
        for code, edge in ((START, order[rows].min()), (END, order[rows].max())):
            marked = rows[codes[rows] == code]
            if marked.size > 1 or (order[marked] != edge).any():
                return False
    return True


def _rise_within(values: Array, groups: Groups) -> bool:
    return all((values[rows[1:]] >= values[rows[:-1]]).all() for rows in groups)


def _doubt_other_words(chosen: Chosen, column: Column, codes: Array) -> None:
    rows = np.flatnonzero((codes == FAILURE) & chosen.counted)
    words = sorted({str(column.cells[row]).strip().casefold() for row in rows})
    if len(words) > 1 and not any(key_of(name) == key_of(column.name) for name in chosen.options.where):
        chosen.doubts.append(
            f"Is every row a failure? {quoted(column.name)} has {listed(words)}, and all were counted. List the ones "
            "that are failures in where=."
        )
