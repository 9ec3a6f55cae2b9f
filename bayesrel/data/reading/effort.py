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


def effort_from(chosen: Chosen, order: Array, counts: Array) -> dict[str, Array]:
    """The amount of each kind in the rows at `order`. One that the user did not ask for never blocks the file."""
    effort: dict[str, Array] = {}
    forms: dict[str, str] = {}
    guessed = []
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
            values = _values(chosen, place)[order]
            stated = _stated_form(chosen, place)
            form = stated or _likely_form(heading, values, counts)
            effort[name] = _amounts(chosen, place, order, values, form)
        except DataError as error:
            if is_asked_for:
                raise
            chosen.doubts.append(f"{quoted(heading)} is not kept as effort. {error} Correct it to have it used.")
        else:
            chosen.kept.add(place)
            forms[heading] = form
            if not stated and _keeps_rising(values):
                guessed.append(heading)
    chosen.doubts += [_doubt(heading, forms) for heading in guessed]
    return effort


def _values(chosen: Chosen, place: int) -> Array:
    """Coverage is often written with a per cent sign. It is dropped only if no amount but 0 lacks it."""
    column = chosen.rows.columns[place]
    texts = [str(cell).strip() for cell in column.cells]
    if all(text.endswith("%") or text in ("", "0") for text in texts):
        column = column._replace(cells=[text.removesuffix("%") for text in texts])
    return numbers_in(column, chosen.mark_for(column))


def _stated_form(chosen: Chosen, place: int) -> str | None:
    """Whether the user or the column's name says "each" or "total"."""
    heading = chosen.table.names[place]
    if form := chosen.effort[place]:
        return form
    if marked_effort(heading):
        return "each"
    return "total" if is_running_total(heading) else None


def _keeps_rising(values: Array) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() and (steps > 0).sum() >= _STEADY_RISES)


def _likely_form(heading: str, values: Array, counts: Array) -> str:
    """A total that stood still while failures came would be no total, unless it is coverage, which levels off."""
    stalls = (np.diff(values) == 0) & (counts[1:] > 0)
    is_refuted = stalls.any() and "cov" not in heading.casefold()
    return "total" if _keeps_rising(values) and not is_refuted else "each"


def _doubt(heading: str, forms: dict[str, str]) -> str:
    """The arguments name the other kinds of effort too, since any that they left out would be dropped."""
    total, each = (spelled({"effort": forms | {heading: way}}) for way in ("total", "each"))
    if forms[heading] == "total":
        return (
            f"{quoted(heading)} never falls, so it was read as a running total of effort. "
            f"Pass {total} if it is, or {each} if each row has the effort of its own interval."
        )
    return (
        f"{quoted(heading)} never falls, but failures came while it stood still, so it was read as the effort in each "
        f"interval. Pass {each} if it is, or {total} if it is a running total."
    )


def _amounts(chosen: Chosen, place: int, order: Array, values: Array, form: str) -> Array:
    heading = chosen.table.names[place]
    if form == "each":
        chosen.notes.append(f"{quoted(heading)} is the effort in each interval.")
        return values
    steps = np.diff(values, prepend=0)
    if (steps < 0).any():
        raise chosen.rows.columns[place].fault(order[(steps < 0).argmax()], "A running total of effort cannot fall.")
    chosen.notes.append(f"{quoted(heading)} is the effort so far.")
    return steps
