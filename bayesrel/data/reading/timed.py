"""Records of exact failure times, for one system or a fleet."""

import numpy as np

from bayesrel._checks import Array
from bayesrel.data.reading.cells import quoted
from bayesrel.data.reading.chosen import END, START, Chosen
from bayesrel.data.reading.dates import in_words
from bayesrel.data.reading.marks import find_fleet, find_marks
from bayesrel.data.reading.offers import DetailError, Offer, UnsettledError, could_be_counts, is_long_rise, offers_for
from bayesrel.data.reading.suspicions import ask_about_unused_counts
from bayesrel.data.records import FailureTimes, Fleet

_AS_TIMES = Offer({"kind": "times"}, "if they count from the start of testing")
_AS_GAPS = Offer({"kind": "gaps"}, "if they are waits between failures")
_AS_COUNTS = Offer({"kind": "counts"}, "if each is the number of failures in an interval")

Systems = dict[str, Array]


def times_from(chosen: Chosen) -> FailureTimes | Fleet:
    role = next(role for role in ("times", "gaps", "time", "unnamed") if role in chosen)
    waits = "unnamed" if role == "unnamed" else "gaps"
    ends_quietly = waits in chosen and chosen.take_quiet_ends(waits)
    values = chosen.numbers(role)
    are_gaps = role == "gaps" or (role == "unnamed" and ends_quietly)
    if not ends_quietly:
        find_marks(chosen, np.arange(chosen.size) if are_gaps else values)
    is_fleet_of_times = not are_gaps and "entry" not in chosen and find_fleet(chosen, role, values)
    systems = chosen.systems()
    if "number" in chosen and "system" not in chosen:
        _require_numbering(chosen, role)
    reason = ""
    if role == "unnamed" and not are_gaps and not is_fleet_of_times and _must_be_gaps(chosen, values, systems):
        are_gaps = True
        reason = ", since it rises and falls"
    origin = (chosen.limit("start") or 0.0) if are_gaps else chosen.origin(role, values)
    if role == "times" and "gaps" in chosen:
        _require_agreement(chosen, values - origin, systems, origin)
    chosen.zero = origin
    times = values - origin
    with np.errstate(over="ignore"):
        for rows in systems.values() if are_gaps else ():
            times[rows] = np.cumsum(values[rows])
    chosen[role].refuse(times < 0, f"That is before the start, {origin:.10g}. Give an earlier start=.")
    if "entry" in chosen:
        systems = _unbroken(chosen, times, origin)
    elif "system" in chosen and not are_gaps and (role == "times" or is_fleet_of_times or _ends_early(chosen)):
        systems = _in_order(chosen, times)
        if any((rows[1:] < rows[:-1]).any() for rows in systems.values()):
            chosen.notes.append("Each system's rows were sorted by time.")
    _require_rising(chosen, role, times, systems)
    what = "the waits between failures" if are_gaps else "failure times, counted from the start"
    chosen.summary = f"{chosen.name(role)} holds {what}{reason}"
    chosen.summary += f", and {chosen.name('gaps')} agrees" if role == "times" and "gaps" in chosen else ""
    if role != "unnamed":
        ask_about_unused_counts(chosen, times)
    end = chosen.limit("end")
    return records_of(
        chosen, role, times, systems, None if end is None else end - origin, chosen.unit or chosen.options.unit
    )


def times_from_dates(chosen: Chosen) -> FailureTimes | Fleet:
    calendar, options, systems = chosen.calendar(), chosen.options, chosen.systems()
    if len(systems) > 1 and options.kind != "fleet" and "system" not in options.columns:
        raise UnsettledError(
            f"{chosen.name('system')} names {len(systems)} systems.",
            [
                Offer({"kind": "fleet"}, "to keep them apart"),
                Offer({"kind": "dates"}, "to count all the failures as those of one"),
            ],
        )
    first, last = min(calendar.stamps), max(calendar.stamps)
    origin = first if options.start is None else calendar.moment(options.start, "start")
    chosen.zero = origin
    times = calendar.since(origin, calendar.stamps)
    chosen["dates"].refuse(times < 0, f"That is before the start, {in_words(origin)}. Give an earlier start=.")
    chosen.summary = f"{chosen.name('dates')} dates each failure, from {in_words(first)} to {in_words(last)}"
    find_marks(chosen, times)
    ask_about_unused_counts(chosen, times)
    is_started_by_failure = options.start is None and not (chosen.codes() == START).any()
    advice = (
        ", so the first failure is at time 0. Pass start= if testing began earlier" if is_started_by_failure else ""
    )
    chosen.notes.append(f"Time is in {calendar.unit} from {in_words(origin)}{advice}.")
    end = None if options.end is None else calendar.since(origin, [calendar.moment(options.end, "end")])[0]
    data = records_of(chosen, "dates", times, _in_order(chosen, times), end, calendar.unit)
    for record in data.values() if isinstance(data, Fleet) else [data]:
        record.started_by_failure = bool(is_started_by_failure and record.n and record.times[0] == 0)
    return data


def records_of(
    chosen: Chosen, role: str, times: Array, systems: Systems, end: float | None, unit: str | None
) -> FailureTimes | Fleet:
    codes = chosen.codes()
    failed = chosen.failed()
    records = {}
    chosen[role].refuse(np.isinf(times), "The times add up to more than a computer can hold.")
    if end is not None:
        chosen[role].refuse(
            times > end * (1 + 1e-12), "That is after the end. Give a later end=, and then cut the record with between."
        )
    for name, rows in systems.items():
        began = 0.0
        if codes[rows[0]] == START and rows.size > 1:
            began = chosen.lateness = times[rows[0]]
            rows = rows[1:]
        if (late := codes[rows] == START).any():
            raise chosen["event"].fault(rows[late.argmax()], "A start must come first, and have rows after it.")
        if not failed[rows[:-1]].all():
            place = rows[failed[rows].argmin()]
            if failed[rows[-1]] and times[place] == times[rows[-1]] and (~failed[rows]).sum() == 1:
                rows = np.append(rows[failed[rows]], place)
            else:
                advice = "" if "system" in chosen else " If there are several systems, name their column in columns=."
                raise chosen["event"].fault(place, f"That ends the observation, but more rows follow.{advice}")
        last = max(times[rows[-1]], end or 0.0) - began
        if last <= 0:
            rule = "So no time was observed. Say when observation stopped with end=."
            raise DetailError(chosen[role].fault(rows[-1], rule))
        counted = rows[failed[rows] & chosen.counted[rows]]
        records[name] = FailureTimes(times[counted] - began, last, unit, name=name or None)
    if (codes == START).any():
        chosen.notes.append(f"Time counts from the row that {chosen.name('event')} marks as the start.")
    if end is None and not (codes == END).any():
        chosen.notes.append("Observation ends at the last failure. Pass end= if it went on without one.")
    elif end is None and "event" in chosen:
        chosen.summary += f"; {chosen.name('event')} marks the end of observation"
    if "system" not in chosen:
        return records[""]
    chosen.summary += f"; {chosen.name('system')} names the systems"
    return Fleet(records)


def _must_be_gaps(chosen: Chosen, values: Array, systems: Systems) -> bool:
    """Times can only rise. But values that mostly rise, or mostly fall, could be times mistyped or listed backwards."""
    if chosen.key("unnamed") == "year" and values.min() > 1000:
        return False
    steps = np.concatenate([np.diff(values[rows]) for rows in systems.values()])
    if (steps >= 0).all() and (chosen.codes() == START).any():
        return False
    name = chosen.name("unnamed")
    against = min((steps < 0).sum(), (steps > 0).sum())
    if against < 2 or against < np.count_nonzero(steps) / 5:
        offers = offers_for(chosen.table, chosen.options)
        if "system" in chosen or len(chosen.table.names) == 1:
            others = [offer for offer in offers if offer.arguments.get("kind") in ("counts", "cumulative counts")]
            offers = [_AS_TIMES] if is_long_rise(steps) else [_AS_TIMES, _AS_GAPS]
            offers += [] if chosen.unit else others
        afterword = "If they are times, correct or sort the rows where they fall." if (steps < 0).any() else ""
        raise UnsettledError(f"Nothing says what the numbers in {name} are.", offers, afterword)
    if not chosen.unit and "system" not in chosen and "event" not in chosen and could_be_counts(values):
        problem = f"Are the numbers in {name} gaps or counts? Nothing says, and they were read as gaps."
        # Beside columns that are named for time, the kind alone would pick one of those.
        by_name = Offer({"columns": {"gaps": chosen.heading("unnamed")}}, _AS_GAPS.when)
        chosen.questions.append(UnsettledError(problem, [_AS_GAPS, by_name, _AS_COUNTS]))
    return True


def _in_order(chosen: Chosen, times: Array) -> Systems:
    """Each system's rows by time. In a tie, the start comes first and the end last."""
    codes = chosen.codes()
    rank = np.select([codes == START, codes == END], [0, 2], 1)
    return {name: rows[np.lexsort((rank[rows], times[rows]))] for name, rows in chosen.systems().items()}


def _ends_early(chosen: Chosen) -> bool:
    """Whether a row follows the end of its system, so that the rows cannot be gaps in order."""
    codes = chosen.codes()
    return any((codes[rows[:-1]] == END).any() for rows in chosen.systems().values())


def _unbroken(chosen: Chosen, times: Array, origin: float) -> Systems:
    """R's stretches from start to stop, in order. One that only hands over to the next, with no failure, is dropped."""
    entries = chosen.numbers("entry") - origin
    failed = chosen.failed()
    systems = {}
    for name, unsorted in chosen.systems().items():
        rows = unsorted[np.lexsort((entries[unsorted], times[unsorted]))]
        before = np.append(0, times[rows[:-1]])
        if (breaks := ~np.isclose(entries[rows], before, rtol=1e-9, atol=0)).any():
            place = int(breaks.argmax())
            rule = f"Observation must run unbroken from the start, so this should be {before[place] + origin:.10g}."
            raise chosen["entry"].fault(rows[place], rule)
        systems[name] = rows[np.append(failed[rows[:-1]], True)]
    return systems


def _require_numbering(chosen: Chosen, role: str) -> None:
    if (wrong := chosen.numbers("number") != np.arange(1, chosen.size + 1)).any():
        rule = "The failures should be numbered 1, 2, 3, ..., so a row is missing or out of order."
        offer = Offer({"kind": "gaps" if role == "gaps" else "times"}, "to read the rows as they stand")
        raise UnsettledError(str(chosen["number"].fault(int(wrong.argmax()), rule)), [offer])


def _require_rising(chosen: Chosen, role: str, times: Array, systems: Systems) -> None:
    for rows in systems.values():
        if (falls := times[rows[1:]] < times[rows[:-1]]).any():
            before = quoted(chosen[role].cells[rows[falls.argmax()]])
            rule = f"The time before it is {before}, and times cannot fall. Correct it or sort the rows."
            fault = chosen[role].fault(rows[falls.argmax() + 1], rule)
            if role != "time" or is_long_rise(np.diff(times[rows])):
                raise fault
            raise UnsettledError(str(fault), [_AS_GAPS, Offer({"kind": "times"}, "to sort each system's times")])


def _require_agreement(chosen: Chosen, times: Array, systems: Systems, origin: float) -> None:
    before = np.zeros(chosen.size)
    for rows in systems.values():
        before[rows[1:]] = times[rows[:-1]]
    offers = [Offer({"kind": role}, f"to trust {chosen.name(role)}") for role in ("times", "gaps")]
    chosen.require_steps("times", "gaps", before + origin, offers)
