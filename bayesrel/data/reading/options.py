"""What the user can say about a file, and how large it may be."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from bayesrel.errors import DataError

KINDS = ("times", "gaps", "counts", "cumulative counts", "dates", "fleet")
ROLES = ("times", "gaps", "counts", "totals", "ends", "lengths", "dates", "event", "system")
MOST_ROWS = 2_000_000
MOST_BYTES = 400_000_000

Moment = float | str | dt.date | None
"""A time on the file's own clock, or a date on its calendar."""


@dataclass(frozen=True)
class Options:
    kind: str | None
    columns: Mapping[str, str]
    sheet: str | None
    unit: str | None
    start: Moment
    end: Moment
    dayfirst: bool | None
    decimal: str | None
    encoding: str | None
    separator: str | None = None

    def __post_init__(self) -> None:
        for name, choices in {"kind": KINDS, "decimal": (".", ","), "dayfirst": (True, False)}.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise DataError(f"{name} must be one of {', '.join(map(repr, choices))}, but it is {value!r}.")
        if not isinstance(self.columns, Mapping) or not set(self.columns) <= set(ROLES):
            raise DataError(
                f'columns maps a role to a name, as in columns={{"gaps": "TBF"}}. Roles: {", ".join(ROLES)}.'
            )
        if not isinstance(self.unit, str | None):
            raise DataError(f'unit is a name such as "hours", but it is {self.unit!r}.')


def require_size(size: int, what: str = "bytes") -> None:
    if size > (MOST_ROWS if what == "rows" else MOST_BYTES):
        raise DataError(
            f"The file is too large: the limits are {MOST_ROWS:,} rows and {MOST_BYTES // 10**6} MB unpacked, and it "
            f"has at least {size:,} {what}. Keep only the columns that you need, or count the failures per interval."
        )
