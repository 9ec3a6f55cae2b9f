"""The columns of effort that a file of counts keeps beside them."""

import numpy as np

from bayesrel._checks import Array
from bayesrel.data.reading.cells import quoted
from bayesrel.data.reading.chosen import Chosen
from bayesrel.data.reading.numbers import numbers_in
from bayesrel.data.reading.offers import spelled
from bayesrel.data.reading.vocabulary import is_running_total, marked_effort, without_total
from bayesrel.errors import DataError

# Amounts in no particular order would rise this often, with no fall, less than one time in a hundred.
_STEADY_RISES = 4


def effort_from(chosen: Chosen, order: Array) -> dict[str, Array]:
    """The amount of each kind in the rows at `order`. One that the user did not ask for never blocks the file."""
    effort: dict[str, Array] = {}
    # A column of amounts goes before its own running total, which then adds nothing.
    for place in sorted(chosen.effort, key=lambda place: is_running_total(chosen.table.names[place])):
        heading = chosen.table.names[place]
        name = marked_effort(heading) or without_total(heading)
        is_asked_for = chosen.options.effort is not None or marked_effort(heading)
        if name.casefold() in map(str.casefold, effort):
            if is_asked_for:
                raise DataError(f"Two columns give the effort {quoted(name)}. Keep one of them.")
            continue
        try:
            effort[name] = _amounts(chosen, place, order)
        except DataError as error:
            if is_asked_for:
                raise
            chosen.doubts.append(f"{quoted(heading)} is not kept as effort. {error} Correct it to have it used.")
        else:
            chosen.kept.add(place)
    return effort


def _amounts(chosen: Chosen, place: int, order: Array) -> Array:
    column, heading = chosen.rows.columns[place], chosen.table.names[place]
    values = numbers_in(column, chosen.mark_for(column))[order]
    steps = np.diff(values, prepend=0)
    form = chosen.effort[place]
    if form is None and marked_effort(heading):
        form = "each"
    elif form is None and is_running_total(heading):
        form = "total"
    elif form is None and (steps >= 0).all() and (steps[1:] > 0).sum() >= _STEADY_RISES:
        form = "total"
        ways = [spelled({"effort": {heading: way}}) for way in ("total", "each")]
        chosen.doubts.append(
            f"{quoted(heading)} never falls, so it was read as a running total of effort. "
            f"Pass {ways[0]} if it is, or {ways[1]} if each row has the effort of its own interval."
        )
    if form != "total":
        chosen.notes.append(f"{quoted(heading)} is the effort in each interval.")
        return values
    if (steps < 0).any():
        raise column.fault(order[(steps < 0).argmax()], "A running total of effort cannot fall.")
    chosen.notes.append(f"{quoted(heading)} is the effort so far.")
    return steps
