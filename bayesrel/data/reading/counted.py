"""Records of counts per interval, and pysrat's layout, which can hold either counts or times."""

import numpy as np

from bayesrel._checks import Array
from bayesrel.data.reading.chosen import Chosen
from bayesrel.data.reading.dates import in_words
from bayesrel.data.reading.timed import systems_in
from bayesrel.data.records import FailureCounts, FailureTimes, Record
from bayesrel.errors import DataError


def counts_from(chosen: Chosen) -> Record:
    if len(systems_in(chosen)) > 1:
        raise DataError(
            f"{chosen.name('system')} names several systems, but a fleet needs times. Give each its own file."
        )
    if chosen.options.end is not None:
        raise DataError("Counts end with their last interval, so leave out end=. Add a row with a count of 0 instead.")
    order, unit = np.arange(chosen.size), chosen.unit or chosen.options.unit
    if "dates" in chosen:
        order, ends, unit = _ends_from_dates(chosen)
    else:
        ends = _ends(chosen)
    counts = _counts(chosen, order)
    if "event" in chosen:
        if chosen.key("event") != "indicator":
            raise DataError(
                f'{chosen.name("event")} marks single failures, but there are counts too. Pass kind="times" to use '
                "the marks, or remove that column to use the counts."
            )
        if not counts.any():
            chosen.summary = (
                f"in pysrat's layout, each row is a wait, which ends in a failure if {chosen.name('event')} is 1"
            )
            return FailureTimes(ends[chosen.failed()], ends[-1], unit)
        counts = counts + chosen.failed()
        if chosen.failed().any():
            chosen.notes.append("A failure at the end of an interval is counted in it.")
    clock = next((role for role in ("ends", "time", "lengths", "dates") if role in chosen), None)
    if clock and ends[0] == 0 == counts[0] and ends.size > 1:
        chosen.notes.append("The first row marks the start.")
        order, ends, counts = order[1:], ends[1:], counts[1:]
    if clock and (stalls := np.diff(ends, prepend=0) <= 0).any():
        place = int(stalls.argmax())
        advice = (
            f'If these are lengths, pass columns={{"lengths": "{chosen[clock].name}"}}.'
            if place
            else "If the first began earlier, say when with start=."
        )
        raise chosen[clock].fault(order[place], "Each interval must end after it starts. " + advice * (clock == "ends"))
    return FailureCounts(ends, counts, unit)


def _counts(chosen: Chosen, order: Array) -> Array:
    role = "counts" if "counts" in chosen else "totals"
    values = chosen.numbers(role)[order]
    steps, name = np.diff(values, prepend=0), chosen.name(role)
    if role == "totals":
        if (steps < 0).any():
            raise chosen[role].fault(order[(steps < 0).argmax()], "A cumulative count cannot fall.")
        chosen.summary = f"{name} holds cumulative counts{chosen.summary}"
        return steps
    if "totals" in chosen:
        before = np.empty(chosen.size)
        before[order] = np.append(0, chosen.numbers("totals")[order][:-1])
        settle = f'Pass kind="counts" to trust {name}, or kind="cumulative counts" to trust {chosen.name("totals")}.'
        chosen.require_steps("totals", "counts", before, settle)
    elif not _is_known_layout(chosen) and (steps >= 0).all() and steps[1:].any():
        raise DataError(
            f'{name} never falls, so it could be a running total. Pass kind="cumulative counts" if it is, or '
            'kind="counts" if each row counts its own interval.'
        )
    chosen.summary = f"{name} counts the failures in each interval{chosen.summary}"
    return values


def _is_known_layout(chosen: Chosen) -> bool:
    return chosen.settled or chosen.key("counts") in ("fc", "fault") or chosen.key("ends") == "intervalend"


def _ends(chosen: Chosen) -> Array:
    if "ends" in chosen:
        ends = chosen.numbers("ends")
        origin, steps = chosen.origin("ends", ends), np.diff(ends)
        is_ours = chosen.key("ends") == "intervalend" or chosen.options.start is not None
        if not is_ours and steps.size > 2 and np.allclose(steps, steps[0]) and ends[0] > 2 * steps[0] > 0:
            raise chosen["ends"].fault(
                0,
                f"The later intervals are {steps[0]:.10g} long. Pass start={ends[0] - steps[0]:.10g} if the first is "
                "too, or start=0 if it runs from 0.",
            )
        if "lengths" in chosen:
            settle = f'Choose one, as in columns={{"ends": "{chosen["ends"].name}"}}.'
            chosen.require_steps("ends", "lengths", np.append(origin, ends[:-1]), settle)
        chosen.summary = f"; {chosen.name('ends')} is where it ends"
        return ends - origin
    if chosen.options.start is not None:
        raise DataError("The file gives no clock for start= to refer to. Leave it out.")
    role = next((role for role in ("lengths", "time") if role in chosen), None)
    if role is None:
        chosen.notes.append("No column gives the time, so each row is an interval of length 1.")
        return np.arange(1.0, chosen.size + 1)
    lengths, name = chosen.numbers(role), chosen[role].name
    if role == "time" and "event" not in chosen and lengths.size > 1 and (np.diff(lengths) > 0).all():
        raise DataError(
            f"In pysrat's layout {name!r} is the length of each interval, but here it keeps rising, as ends do. "
            f'Pass columns={{"ends": "{name}"}} or columns={{"lengths": "{name}"}}.'
        )
    chosen.summary = f"; {chosen.name(role)} is its length"
    with np.errstate(over="ignore"):
        return np.cumsum(lengths)


def _ends_from_dates(chosen: Chosen) -> tuple[Array, Array, str]:
    """Evenly spaced dates give the same intervals whichever end of one they name. Uneven ones must name its end."""
    calendar, start = chosen.calendar(), chosen.options.start
    origin = min(calendar.stamps) if start is None else calendar.moment(start, "start")
    times = calendar.since(origin, calendar.stamps)
    order = np.argsort(times, kind="stable")
    steps = np.diff(times[order])
    if (steps == 0).any():
        rule = 'That date has two rows. Join them; or, if each row is one failure, pass kind="dates".'
        raise chosen["dates"].fault(order[(steps == 0).argmax() + 1], rule)
    if start is not None:
        chosen.summary = f"; {chosen.name('dates')} is when it ends, in {calendar.unit} from {in_words(origin)}"
        return order, times[order], calendar.unit
    if not steps.size or not np.allclose(steps, steps[0]):
        raise DataError(
            f"The dates in {chosen.name('dates')} are not evenly spaced, so the first interval has no length. "
            "If each date ends its interval, say when the first began with start=. If each row is one failure, "
            'pass kind="dates".'
        )
    chosen.summary = (
        f"; {chosen.name('dates')} moves on by {steps[0]:.10g} {calendar.unit} a row, from {in_words(origin)}"
    )
    return order, times[order] + steps[0], calendar.unit
