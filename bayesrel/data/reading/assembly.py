"""From the chosen columns to a record."""

from bayesrel._display import plural
from bayesrel.data.reading.cells import listed, quoted
from bayesrel.data.reading.chosen import Chosen
from bayesrel.data.reading.counted import counts_from
from bayesrel.data.reading.options import Options
from bayesrel.data.reading.roles import Plan
from bayesrel.data.reading.table import Table
from bayesrel.data.reading.timed import times_from, times_from_dates
from bayesrel.data.records import Fleet, Record
from bayesrel.data.units import seconds_in
from bayesrel.errors import DataError


def assemble(table: Table, plan: Plan, options: Options) -> Record | Fleet:
    chosen = Chosen(table, plan, options)
    data: Record | Fleet
    if "counts" in chosen or "totals" in chosen:
        data = counts_from(chosen)
    else:
        data = times_from_dates(chosen) if "dates" in chosen else times_from(chosen)
    if chosen.unit and options.unit and chosen.unit != options.unit:
        if not (seconds_in(chosen.unit) and seconds_in(options.unit)):
            raise DataError(
                f"The file's times are in {quoted(chosen.unit)}, which cannot be converted to {quoted(options.unit)}. "
                "Leave out unit=, and call rescaled on the result."
            )
        data = data.rescaled(options.unit)
        table.notes.append(f"Times were converted from {chosen.unit} to {options.unit}.")
    used = {*plan.places.values(), *plan.twins.values()}
    if ignored := [name for place, name in enumerate(table.names) if place not in used and table.sample(place)]:
        table.notes.append(f"Not used: {listed(ignored)}.")
    table.notes.insert(0, f"Read {plural(chosen.size, 'row')}: {chosen.summary}.")
    return data
