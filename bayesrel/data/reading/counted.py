"""Records of counts per interval, and pysrat's layout, which can hold either counts or times."""

import datetime as dt
import itertools

import numpy as np

from bayesrel._checks import Array
from bayesrel.data.reading.chosen import Chosen
from bayesrel.data.reading.dates import in_words
from bayesrel.data.reading.effort import effort_from
from bayesrel.data.reading.offers import DetailError, Offer, UnsettledError, spelled
from bayesrel.data.reading.suspicions import ask_about_numbered_waits
from bayesrel.data.reading.vocabulary import names_effort
from bayesrel.data.records import FailureCounts, FailureTimes, Record
from bayesrel.errors import DataError

_DAY = dt.timedelta(days=1)


def counts_from(chosen: Chosen) -> Record:
    if len(chosen.systems()) > 1:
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
    effort = effort_from(chosen, order, counts)
    if clock and ends[0] == 0 == counts[0] and ends.size > 1:
        chosen.notes.append("The first row marks the start.")
        if any(amounts[0] for amounts in effort.values()):
            chosen.notes.append("Its effort is left out. If that row is an interval, say when it began with start=.")
        order, ends, counts = order[1:], ends[1:], counts[1:]
        effort = {name: amounts[1:] for name, amounts in effort.items()}
    if clock and (stalls := np.diff(ends, prepend=0) <= 0).any():
        place = int(stalls.argmax())
        advice = (
            f'If these are lengths, pass columns={{"lengths": "{chosen.heading(clock)}"}}.'
            if place
            else "If the first began earlier, say when with start=."
        )
        if place and names_effort(chosen.heading(clock)):
            as_effort = spelled({"effort": chosen.heading(clock)})
            advice += f" If they are the effort in equal intervals, pass {as_effort}."
        raise chosen[clock].fault(order[place], "Each interval must end after it starts. " + advice * (clock == "ends"))
    chosen.order = order
    ask_about_numbered_waits(chosen, counts, ends)
    return FailureCounts(ends, counts, unit, effort=effort)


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
        offers = [
            Offer({"kind": "counts"}, f"to trust {name}"),
            Offer({"kind": "cumulative counts"}, f"to trust {chosen.name('totals')}"),
        ]
        chosen.require_steps("totals", "counts", before, offers)
    elif not _is_known_layout(chosen) and (steps >= 0).all() and steps[1:].any():
        offers = [
            Offer({"kind": "cumulative counts"}, "if it is"),
            Offer({"kind": "counts"}, "if each row counts its own interval"),
        ]
        raise UnsettledError(f"{name} never falls, so it could be a running total.", offers)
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
            rule = (
                f"The later intervals are {steps[0]:.10g} long. Pass start={ends[0] - steps[0]:.10g} if the first is "
                "too, or start=0 if it runs from 0."
            )
            raise DetailError(chosen["ends"].fault(0, rule))
        if "lengths" in chosen:
            offers = [Offer({"columns": {role: chosen.heading(role)}}) for role in ("ends", "lengths")]
            chosen.require_steps("ends", "lengths", np.append(origin, ends[:-1]), offers)
        chosen.summary = f"; {chosen.name('ends')} is where it ends"
        chosen.zero = origin
        return ends - origin
    if chosen.options.start is not None:
        raise DataError("The file gives no clock for start= to refer to. Leave it out.")
    role = next((role for role in ("lengths", "time") if role in chosen), None)
    if role is None:
        chosen.notes.append("No column gives the time, so each row is an interval of length 1.")
        return np.arange(1.0, chosen.size + 1)
    lengths, name = chosen.numbers(role), chosen.heading(role)
    if role == "time" and "event" not in chosen and lengths.size > 1 and (np.diff(lengths) > 0).all():
        raise UnsettledError(
            f"In pysrat's layout {name!r} is the length of each interval, but here it keeps rising, as ends do.",
            [Offer({"columns": {meant: name}}) for meant in ("ends", "lengths")],
        )
    chosen.summary = f"; {chosen.name(role)} is its length"
    with np.errstate(over="ignore"):
        return np.cumsum(lengths)


def _ends_from_dates(chosen: Chosen) -> tuple[Array, Array, str]:
    """Evenly spaced dates give the same intervals whichever end of one they name. Uneven ones must name its end."""
    calendar, start = chosen.calendar(), chosen.options.start
    origin = min(calendar.stamps) if start is None else calendar.moment(start, "start")
    chosen.zero = origin
    times = calendar.since(origin, calendar.stamps)
    order = np.argsort(times, kind="stable")
    steps = np.diff(times[order])
    if (steps == 0).any():
        rule = 'That date has two rows. Join them; or, if each row is one failure, pass kind="dates".'
        raise chosen["dates"].fault(order[(steps == 0).argmax() + 1], rule)
    stamps = [calendar.stamps[place] for place in order]
    # A first count that falls on the start itself cannot be of an interval that ends there.
    opens_at_start = times[order[0]] == 0 and "counts" in chosen and chosen.numbers("counts")[order[0]] > 0
    is_even = bool(steps.size) and np.allclose(steps, steps[0])
    is_by_calendar = opens_at_start if start is not None else not is_even
    if is_by_calendar and (edges := _calendar_edges(stamps)):
        chosen.summary = (
            f"; {chosen.name('dates')} names its period of the calendar, in {calendar.unit} from {in_words(edges[0])}"
        )
        chosen.zero = edges[0]
        return order, calendar.since(edges[0], edges[1:]), calendar.unit
    if start is not None:
        chosen.summary = f"; {chosen.name('dates')} is when it ends, in {calendar.unit} from {in_words(origin)}"
        return order, times[order], calendar.unit
    if not is_even:
        raise DetailError(
            f"The dates in {chosen.name('dates')} are not evenly spaced, so the first interval has no length. "
            "If each date ends its interval, say when the first began with start=. If each row is one failure, "
            'pass kind="dates".'
        )
    chosen.summary = (
        f"; {chosen.name('dates')} moves on by {steps[0]:.10g} {calendar.unit} a row, from {in_words(origin)}"
    )
    if chosen.options.builds is not None and not isinstance(chosen.options.builds, str):
        chosen.notes.append(
            "To place the builds, each date is taken to begin its interval. If it ends it, say when the first began "
            "with start=."
        )
    return order, times[order] + steps[0], calendar.unit


def _calendar_edges(stamps: list[dt.datetime]) -> list[dt.datetime]:
    try:
        return _month_edges(stamps) or _day_edges(stamps)
    except (OverflowError, ValueError):  # The outer limit is beyond the years that a date can have.
        return []


def _month_edges(stamps: list[dt.datetime]) -> list[dt.datetime]:
    """The limits of the intervals, if the dates are the first or the last days of evenly spaced months."""
    are_last_days = all((stamp + _DAY).day == 1 for stamp in stamps)
    edges = [stamp + _DAY for stamp in stamps] if are_last_days else stamps
    months = [12 * edge.year + edge.month - 1 for edge in edges]
    steps = set(np.diff(months).tolist())
    if len(steps) != 1 or 0 in steps or any(edge.day != 1 for edge in edges):
        return []
    if are_last_days:
        year, month = divmod(months[0] - steps.pop(), 12)
        return [edges[0].replace(year=year, month=month + 1), *edges]
    year, month = divmod(months[-1] + steps.pop(), 12)
    return [*edges, edges[-1].replace(year=year, month=month + 1)]


def _day_edges(stamps: list[dt.datetime]) -> list[dt.datetime]:
    """The same, if they are a fixed number of days apart but for the hour by which clocks change."""
    steps = np.array([(later - earlier) / _DAY for earlier, later in itertools.pairwise(stamps)])
    days = round(steps[0]) if steps.size else 0
    if not days or (np.abs(steps - days) > 1.001 / 24).any():
        return []
    return [*stamps, stamps[-1] + days * _DAY]
