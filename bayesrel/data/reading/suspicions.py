"""Doubts about whether the right column was taken for the failures. The reading stands, and the user is asked."""

import numpy as np

from bayesrel._checks import Array
from bayesrel.data.reading.cells import is_number, quoted
from bayesrel.data.reading.chosen import Chosen
from bayesrel.data.reading.offers import Offer, UnsettledError, could_be_counts, rough_numbers
from bayesrel.data.reading.vocabulary import describes_a_failure, is_identifier, meaning, names_effort

_FEWEST_ROWS = 3
# In a list of failures, fewer dates than this could be evenly spaced by chance.
_FEWEST_EVEN = 4


def ask_about_unused_counts(chosen: Chosen, times: Array) -> None:
    """Each row was taken for one failure, at these times. Ask if another column could count the failures in it."""
    if chosen.settled or chosen.size < _FEWEST_ROWS or "event" in chosen or "system" in chosen:
        return
    are_periods = "dates" in chosen and _could_be_periods(chosen, np.diff(np.sort(times)))
    for place in chosen.spare():
        name, values = chosen.table.names[place], rough_numbers(chosen.table.sample(place))
        if values.size < _FEWEST_ROWS or np.isin(np.diff(values), (0, 1)).all() or not could_be_counts(values):
            continue  # A constant or a serial number counts nothing.
        is_named = meaning(name).role in ("counts", "totals")
        is_other = is_identifier(name) or describes_a_failure(name) or names_effort(name)
        if is_other or not (is_named or are_periods):
            continue
        role = "dates" if "dates" in chosen else "gaps" if "gaps" in chosen and "times" not in chosen else "times"
        offers = [Offer({"columns": {"counts": name}}, "if it does")]
        if (np.diff(values) >= 0).all():
            offers.append(Offer({"columns": {"totals": name}}, "if it is their running total"))
        offers.append(Offer({"kind": role}, "if each row is one failure"))
        problem = f"Does {quoted(name)} count the failures? It was not used, and each row was read as one failure."
        chosen.questions.append(UnsettledError(problem, offers))
        return


def ask_about_numbered_waits(chosen: Chosen, counts: Array, ends: Array) -> None:
    """A list of failures, each with its number and its wait, also passes for counts, but gives far too many."""
    if "counts" not in chosen or "counts" in chosen.options.columns or counts.size < _FEWEST_ROWS:
        return
    if meaning(chosen.heading("counts")).role in ("counts", "totals"):
        return
    numbers = np.arange(1, counts.size + 1)
    is_numbered = "ends" in chosen and not meaning(chosen.heading("ends")).role and np.array_equal(ends, numbers)
    if is_numbered and not could_be_counts(counts):
        looks = "is as large and uneven as waits between failures are"
    elif "lengths" in chosen and np.array_equal(counts, numbers):
        looks = "only numbers the rows"
    else:
        return
    offers = [
        Offer({"kind": "gaps"}, "if each row is one failure"),
        Offer({"columns": {"counts": chosen.heading("counts")}}, "if it does count them"),
    ]
    chosen.questions.append(UnsettledError(f"{chosen.name('counts')} was read as counts, but it {looks}.", offers))


def _could_be_periods(chosen: Chosen, steps: Array) -> bool:
    """No date has two rows, and either they are evenly spaced or the table has nothing but numbers beside them."""
    if not steps.all():
        return False
    others = [place for place in range(len(chosen.table.names)) if place not in chosen.places.values()]
    is_bare = all(is_number(cell) for place in others for cell in chosen.table.sample(place))
    is_even = chosen.size >= _FEWEST_EVEN and np.allclose(steps, steps[0], rtol=0.11, atol=0)  # Months differ so much.
    return bool(is_even or (is_bare and np.allclose(steps / steps.min() % 1, 0)))
