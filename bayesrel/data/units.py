"""The units of time that can be converted into each other. Any other text is still a valid label."""

_SPELLINGS = {
    "milliseconds": (1e-3, "ms msec millisecond miliseconds"),
    "seconds": (1.0, "s sec secs second"),
    "minutes": (60.0, "min mins minute"),
    "hours": (3600.0, "h hr hrs hour"),
    "days": (86400.0, "d day"),
    "weeks": (604800.0, "wk wks week"),
    "years": (365.25 * 86400, "yr yrs year"),
}
UNITS = tuple(_SPELLINGS)
_SECONDS = {word: length for name, (length, others) in _SPELLINGS.items() for word in (name, *others.split())}


def seconds_in(unit: str | None) -> float | None:
    return _SECONDS.get((unit or "").strip().lower())


def unit_called(word: str) -> str | None:
    """The full name of a unit, from any of its spellings."""
    return next((name for name, (length, _) in _SPELLINGS.items() if length == seconds_in(word)), None)
