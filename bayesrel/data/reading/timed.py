"""Records of exact failure times, for one system or a fleet."""

import numpy as np

from bayesrel._checks import Array
from bayesrel.data.reading.cells import quoted
from bayesrel.data.reading.chosen import Chosen
from bayesrel.data.reading.dates import in_words
from bayesrel.data.reading.text import looks_western
from bayesrel.data.records import FailureTimes, Fleet
from bayesrel.data.writing import unguarded
from bayesrel.errors import DataError

_EITHER = (
    'Pass kind="times" if they count from the start of testing, or kind="gaps" if they are waits between failures.'
)


def times_from(chosen: Chosen) -> FailureTimes | Fleet:
    role = next(role for role in ("times", "gaps", "time", "unnamed") if role in chosen)
    values, systems = chosen.numbers(role), systems_in(chosen)
    if "number" in chosen and "system" not in chosen:
        chosen["number"].refuse(
            chosen.numbers("number") != np.arange(1, chosen.size + 1),
            f"The failures should be numbered 1, 2, 3, ..., so a row is missing or out of order. To read the rows as "
            f'they stand, pass kind="{"gaps" if role == "gaps" else "times"}".',
        )
    are_gaps = role == "gaps" or (role == "unnamed" and _must_be_gaps(chosen, values, systems))
    origin = (chosen.limit("start") or 0.0) if are_gaps else chosen.origin(role, values)
    if role == "times" and "gaps" in chosen:
        _require_agreement(chosen, values - origin, systems, origin)
    times = values - origin
    with np.errstate(over="ignore"):
        for rows in systems.values() if are_gaps else ():
            times[rows] = np.cumsum(values[rows])
    chosen[role].refuse(times < 0, f"That is before the start, {origin:.10g}. Give an earlier start=.")
    for rows in systems.values():
        if (falls := np.diff(times[rows]) < 0).any():
            advice = ' If they are waits between failures, pass kind="gaps".' if role == "time" else ""
            before = quoted(chosen[role].cells[rows[falls.argmax()]])
            rule = f"The time before it is {before}, and times cannot fall. Correct it or sort the rows.{advice}"
            raise chosen[role].fault(rows[falls.argmax() + 1], rule)
    what = "the waits between failures" if are_gaps else "failure times, counted from the start"
    chosen.summary = f"{chosen.name(role)} holds {what}" + (
        ", since it rises and falls" if role == "unnamed" and are_gaps else ""
    )
    chosen.summary += f", and {chosen.name('gaps')} agrees" if role == "times" and "gaps" in chosen else ""
    end = chosen.limit("end")
    return records_of(
        chosen, role, times, systems, None if end is None else end - origin, chosen.unit or chosen.options.unit
    )


def times_from_dates(chosen: Chosen) -> FailureTimes | Fleet:
    calendar, options, systems = chosen.calendar(), chosen.options, systems_in(chosen)
    if len(systems) > 1 and options.kind != "fleet" and "system" not in options.columns:
        raise DataError(
            f'{chosen.name("system")} names {len(systems)} systems. Pass kind="fleet" to keep them apart, or '
            'kind="dates" to count all the failures as those of one.'
        )
    first, last = min(calendar.stamps), max(calendar.stamps)
    origin = first if options.start is None else calendar.moment(options.start, "start")
    times = calendar.since(origin, calendar.stamps)
    chosen["dates"].refuse(times < 0, f"That is before the start, {in_words(origin)}. Give an earlier start=.")
    chosen.summary = f"{chosen.name('dates')} dates each failure, from {in_words(first)} to {in_words(last)}"
    chosen.notes.append(
        f"Time is in {calendar.unit} from {in_words(origin)}"
        + (
            ", so the first failure is at time 0. Pass start= if testing began earlier."
            if options.start is None
            else "."
        )
    )
    end = None if options.end is None else calendar.since(origin, [calendar.moment(options.end, "end")])[0]
    failed = chosen.failed()
    in_order = {name: rows[np.lexsort((~failed[rows], times[rows]))] for name, rows in systems.items()}
    return records_of(chosen, "dates", times, in_order, end, calendar.unit)


def systems_in(chosen: Chosen) -> dict[str, Array]:
    """The places of each system's rows. A file with no systems has one, with no name."""
    if "system" not in chosen:
        return {"": np.arange(chosen.size)}
    places: dict[str, list[int]] = {}
    for place, cell in enumerate(chosen["system"].cells):
        if not str(cell).strip():
            raise chosen["system"].fault(place, "Every row needs the name of its system.")
        name = unguarded(cell) if isinstance(cell, str) else str(cell).removesuffix(".0")
        if chosen.encoding_assumed and name not in places and not looks_western(name):
            rule = 'The file is neither UTF-8 nor Western European text. Name its encoding, as in encoding="cp1251".'
            raise chosen["system"].fault(place, rule)
        places.setdefault(name, []).append(place)
    return {name: np.array(rows) for name, rows in places.items()}


def records_of(
    chosen: Chosen, role: str, times: Array, systems: dict[str, Array], end: float | None, unit: str | None
) -> FailureTimes | Fleet:
    failed, records = chosen.failed(), {}
    chosen[role].refuse(np.isinf(times), "The times add up to more than a computer can hold.")
    if end is not None:
        chosen[role].refuse(
            times > end * (1 + 1e-12), "That is after the end. Give a later end=, and then cut the record with between."
        )
    for name, rows in systems.items():
        if not failed[rows[:-1]].all():
            place = rows[failed[rows].argmin()]
            if failed[rows[-1]] and times[place] == times[rows[-1]] and (~failed[rows]).sum() == 1:
                rows = np.append(rows[failed[rows]], place)
            else:
                advice = (
                    "" if "system" in chosen else ' If there are several systems, name them: columns={"system": "id"}.'
                )
                raise chosen["event"].fault(place, f"That ends the observation, but more rows follow.{advice}")
        last = max(times[rows[-1]], end or 0.0)
        if last <= 0:
            raise chosen[role].fault(rows[-1], "So no time was observed. Say when observation stopped with end=.")
        records[name] = FailureTimes(times[rows][failed[rows]], last, unit, name=name or None)
    if end is None and failed.all():
        chosen.notes.append("Observation ends at the last failure. Pass end= if it went on without one.")
    elif end is None:
        chosen.summary += f"; {chosen.name('event')} marks the end of observation"
    if "system" not in chosen:
        return records[""]
    chosen.summary += f"; {chosen.name('system')} names the systems"
    return Fleet(records)


def _must_be_gaps(chosen: Chosen, values: Array, systems: dict[str, Array]) -> bool:
    """Times can only rise. But values that mostly rise, or mostly fall, could be times mistyped or listed backwards."""
    if chosen.key("unnamed") == "year" and values.min() > 1000:
        return False
    steps = np.concatenate([np.diff(values[rows]) for rows in systems.values()])
    against = min((steps < 0).sum(), (steps > 0).sum())
    if against < 2 or against < np.count_nonzero(steps) / 5:
        raise DataError(f"The numbers in {chosen.name('unnamed')} could be failure times or gaps. {_EITHER}")
    return True


def _require_agreement(chosen: Chosen, times: Array, systems: dict[str, Array], origin: float) -> None:
    before = np.zeros(chosen.size)
    for rows in systems.values():
        before[rows[1:]] = times[rows[:-1]]
    settle = f'Pass kind="times" to trust {chosen.name("times")}, or kind="gaps" to trust {chosen.name("gaps")}.'
    chosen.require_steps("times", "gaps", before + origin, settle)
