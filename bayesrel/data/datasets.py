"""Published failure data that ships with the package. Each record carries its source in `.credit`."""

import csv
from importlib.resources import files
from typing import Any, NamedTuple

from bayesrel.data.records import FailureCounts, FailureTimes, Fleet
from bayesrel.errors import DataError

__all__ = ["load", "names"]


class _Entry(NamedTuple):
    title: str
    unit: str | None
    credit: str


_NTDS = "Z. Jelinski and P. B. Moranda, Software reliability research (1972)"
_MUSA = "J. D. Musa, Software Reliability Data, DACS; values read from pysrat 0.2.7 (MIT)"
_CATALOGUE = {
    "ntds": _Entry("NTDS", "days", _NTDS),
    "ntds34": _Entry("NTDS with eight later failures", "days", f"{_NTDS}; as tabulated by F. Ruggeri and R. Soyer"),
    "musa_sys1": _Entry("Musa System 1", "seconds", _MUSA),
    "musa_sys1_daily": _Entry("Musa System 1 by day", "working days", _MUSA),
    "musa_ss2": _Entry("Musa SS2", None, _MUSA),
    "musa_systems": _Entry("Nine of Musa's systems", None, _MUSA),
    "valve_seats": _Entry(
        "Valve seat replacements", "days", "W. Nelson, Technometrics 37 (1995); values read from R's survival package"
    ),
    "coal_disasters": _Entry(
        "Coal mining disasters from 1851",
        "years",
        "R. G. Jarrett, Biometrika 66 (1979); values read from R's boot package",
    ),
}
_COAL_FIRST_YEAR, _COAL_YEARS_OBSERVED = 1851, 112


def names() -> list[str]:
    """The names that `load` accepts."""
    return list(_CATALOGUE)


def load(name: str) -> Any:
    """A bundled data set, as FailureTimes, FailureCounts or a Fleet."""
    if not isinstance(name, str) or name not in _CATALOGUE:
        raise DataError(f"There is no bundled data set called {name!r}. Choose from: {', '.join(_CATALOGUE)}.")
    title, unit, credit = _CATALOGUE[name]
    text = files("bayesrel.data").joinpath("files", f"{name}.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(text.splitlines()))
    if "year" in rows[0]:
        years = [float(row["year"]) - _COAL_FIRST_YEAR for row in rows]
        return FailureTimes(years, _COAL_YEARS_OBSERVED, unit, name=title, credit=credit)
    if "count" in rows[0]:
        ends, counts = [float(row["interval_end"]) for row in rows], [int(row["count"]) for row in rows]
        return FailureCounts(ends, counts, unit, name=title, credit=credit)
    if "system" in rows[0]:
        systems: dict[str, list[dict[str, str]]] = {}
        for row in rows:
            systems.setdefault(row["system"], []).append(row)
        records = {system: _times(own, _Entry(system, unit, credit)) for system, own in systems.items()}
        return Fleet(records, name=title, credit=credit)
    return _times(rows, _CATALOGUE[name])


def _times(rows: list[dict[str, str]], entry: _Entry) -> FailureTimes:
    """A row with event 0 marks the end of observation, not a failure."""
    failures = [float(row["time"]) for row in rows if row["event"] == "1"]
    return FailureTimes(failures, float(rows[-1]["time"]), entry.unit, name=entry.title, credit=entry.credit)
