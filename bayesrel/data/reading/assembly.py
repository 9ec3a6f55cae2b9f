"""From a table to a record: hold the columns, choose the rows, build it, and try any other reading that is offered."""

import dataclasses
from collections.abc import Sequence
from contextlib import suppress

from bayesrel._display import plural
from bayesrel.data.reading.builds import with_builds
from bayesrel.data.reading.cells import is_number, listed, quoted
from bayesrel.data.reading.chosen import FAILURE, Chosen
from bayesrel.data.reading.counted import counts_from
from bayesrel.data.reading.marks import code_of
from bayesrel.data.reading.offers import DetailError, Offer, UnsettledError, date_columns, spelled
from bayesrel.data.reading.options import Options
from bayesrel.data.reading.roles import plan_for
from bayesrel.data.reading.rows import Rows, choose, hold
from bayesrel.data.reading.table import SAMPLE_ROWS, Table
from bayesrel.data.reading.timed import times_from, times_from_dates
from bayesrel.data.reading.trackers import doubts_about, tells_of_reports
from bayesrel.data.reading.vocabulary import key_of, meaning
from bayesrel.data.records import FailureCounts, FailureTimes, Fleet, Record
from bayesrel.data.units import seconds_in
from bayesrel.errors import DataError

_MOST_OFFERS = 6
_NARROW = 5


def assemble(table: Table, options: Options) -> Record | Fleet:
    """The record, with its doubts. The table's notes get the account of how it was read."""
    rows = hold(table, _worth_holding(table, options), options)
    try:
        data, chosen = _build(table, rows, options, table.notes)
    except UnsettledError as question:
        ways = _working(table, rows, options, question.offers)
        advice = _advice(ways) if ways else "No other reading fits the values, so look for a mistake in the file."
        raise DataError(f"{question} {advice} {question.afterword}".strip()) from None
    except DetailError as detail:
        raise DataError(str(detail)) from None
    doubts = chosen.doubts
    for question_left in chosen.questions:
        if len(ways := _working(table, rows, options, question_left.offers)) > 1:
            doubts.append(f"{question_left} {_advice(ways)}")
    if "counts" not in chosen and "totals" not in chosen:
        doubts += doubts_about(Rows(chosen.rows.columns, chosen.failed() & chosen.counted), options)
    for each in [data, *data.values()] if isinstance(data, Fleet) else [data]:
        each.doubts = tuple(doubts)
    used = {*chosen.places.values(), *chosen.twins.values(), *chosen.kept}
    unused = [name for place, name in enumerate(table.names) if place not in used and table.sample(place)]
    if ignored := [name for name in unused if name not in {*options.where, *options.exclude}]:
        table.notes.append(f"Not used: {listed(ignored)}.")
    table.notes.insert(0, f"Read {plural(chosen.size, 'row')}: {chosen.summary}.")
    return data


def _build(table: Table, rows: Rows, options: Options, notes: list[str]) -> tuple[Record | Fleet, Chosen]:
    plan = plan_for(table, options)
    if not plan.needed <= rows.columns.keys():
        raise DataError("That reading needs a column which was passed over.")  # Only an offer can.
    chosen = Chosen(table, choose(table, rows, plan, options, notes), plan, options, notes)
    data: Record | Fleet
    if "counts" in chosen or "totals" in chosen:
        data = counts_from(chosen)
    else:
        data = times_from_dates(chosen) if "dates" in chosen else times_from(chosen)
    data = with_builds(data, chosen)
    if chosen.unit and options.unit and chosen.unit != options.unit:
        if not (seconds_in(chosen.unit) and seconds_in(options.unit)):
            raise DataError(
                f"The file's times are in {quoted(chosen.unit)}, which cannot be converted to {quoted(options.unit)}. "
                "Leave out unit=, and call rescaled on the result."
            )
        data = data.rescaled(options.unit)
        notes.append(f"Times were converted from {chosen.unit} to {options.unit}.")
    return data, chosen


def _worth_holding(table: Table, options: Options) -> set[int]:
    """The columns that have a role, or that could change or query the reading. The others cost no memory."""
    planned: dict[str, int] = {}
    places: set[int] = set()
    with suppress(UnsettledError):
        plan = plan_for(table, options)
        planned = plan.places
        places = plan.needed
    named = set(map(key_of, [*options.efforts, options.builds]))
    is_open = not planned or "unnamed" in planned
    if is_open:
        places.update(date_columns(table))
    for place, name in enumerate(table.names):
        sample = table.sample(place)
        has_repeats = len(set(map(str, sample))) < SAMPLE_ROWS
        could_be_read = is_open and (meaning(name).role or any(map(is_number, sample[:3])))
        could_mark = has_repeats and ("dates" not in planned or len(table.names) <= _NARROW)
        has_marks = any(code_of(cell) != FAILURE for cell in sample)
        if sample and (could_be_read or could_mark or has_marks):
            places.add(place)
        if tells_of_reports(name, sample) or (is_open and key_of(name) in named):
            places.add(place)
    return places


def _working(table: Table, rows: Rows, options: Options, offers: Sequence[Offer]) -> list[str]:
    """Each offer that gives a record of its own, with what it gives."""
    ways: dict[object, str] = {}
    for offer in offers:
        arguments = dict(offer.arguments)
        if "columns" in arguments:
            arguments["columns"] = {**options.columns, **arguments["columns"]}
        way = f"{spelled(arguments)} {offer.when}".strip()
        try:
            data, chosen = _build(table, rows, dataclasses.replace(options, **arguments), [])
        except DetailError:
            ways[way] = way
        except DataError:
            continue
        else:
            outcome = _outcome(data)
            if "system" in chosen and "system" not in chosen.planned:
                return [f"{way} ({outcome})"]  # The values have shown a fleet, so any other reading is wrong.
            ways.setdefault((outcome, chosen.summary), f"{way} ({outcome})")
        if len(ways) == _MOST_OFFERS:
            break
    return list(ways.values())


def _advice(ways: list[str]) -> str:
    return f"Pass {', or '.join(ways)}."


def _outcome(data: Record | Fleet) -> str:
    if not isinstance(data, FailureTimes | FailureCounts):
        return str(data)
    failures = f"{data.n:,} {'failure' if data.n == 1 else 'failures'}"
    length = f"{data.end:,.10g} {data.unit or ''}".strip()
    if isinstance(data, FailureCounts):
        return f"{failures} in {plural(data.ends.size, 'interval')} to {length}"
    return f"{failures} in {length}"
