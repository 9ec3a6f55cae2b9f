"""What the user can say about a file, and how large it may be."""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from numbers import Real

from bayesrel.errors import DataError

KINDS = ("times", "gaps", "counts", "cumulative counts", "dates", "fleet")
ROLES = ("times", "gaps", "counts", "totals", "ends", "lengths", "dates", "event", "system")
MAIN_ROLE = {"times": "times", "gaps": "gaps", "counts": "counts", "cumulative counts": "totals", "dates": "dates"}
MOST_ROWS = 2_000_000
MOST_BYTES = 400_000_000

Moment = float | str | dt.date | None
"""A time on the file's own clock, or a date on its calendar."""
Values = str | float | Collection[str | float]
"""One value of a column, or several."""
Effort = str | Collection[str] | Mapping[str, str] | None
"""The columns of effort. A mapping says of each whether it has "each" interval's amount, or the "total" so far."""
Builds = str | Collection[Moment] | None
"""When the builds came, or the column that says so."""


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
    where: Mapping[str, Values] = field(default_factory=dict)
    exclude: Mapping[str, Values] = field(default_factory=dict)
    effort: Effort = None
    builds: Builds = None

    def __post_init__(self) -> None:
        for name, choices in {"kind": KINDS, "decimal": (".", ","), "dayfirst": (True, False)}.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise DataError(f"{name} must be one of {', '.join(map(repr, choices))}, but it is {value!r}.")
        if not isinstance(self.columns, Mapping) or not set(self.columns) <= set(ROLES):
            raise DataError(
                f'columns maps a role to a name, as in columns={{"gaps": "TBF"}}. Roles: {", ".join(ROLES)}.'
            )
        for name, chosen in {"where": self.where, "exclude": self.exclude}.items():
            if not isinstance(chosen, Mapping) or not all(map(_are_values, chosen.values())):
                raise DataError(f'{name} maps a column to a value or a list of them, as in {name}={{"Type": "Bug"}}.')
        if not isinstance(self.unit, str | None):
            raise DataError(f'unit is a name such as "hours", but it is {self.unit!r}.')
        is_names = isinstance(self.effort, Collection) and all(isinstance(name, str) for name in self.effort)
        if self.effort is not None and not (is_names and set(self.efforts.values()) <= {None, "each", "total"}):
            raise DataError('effort names columns, as in effort="Hours", ["Hours", "Cases"] or {"Coverage": "total"}.')
        if not isinstance(self.builds, Collection | None) or isinstance(self.builds, Mapping | bytes):
            raise DataError('builds is a list of times or dates, as in builds=["2024-03-31"], or a column\'s name.')

    @property
    def efforts(self) -> dict[str, str | None]:
        """Each column of effort that the user named, with what it holds if they said."""
        if isinstance(self.effort, Mapping):
            return dict(self.effort)
        if self.effort is None:
            return {}
        return dict.fromkeys([self.effort] if isinstance(self.effort, str) else self.effort)


def _are_values(values: object) -> bool:
    if isinstance(values, Collection) and not isinstance(values, str | Mapping):
        return len(values) > 0 and all(isinstance(value, str | Real) for value in values)
    return isinstance(values, str | Real)


def require_size(size: int, what: str = "bytes") -> None:
    if size > (MOST_ROWS if what == "rows" else MOST_BYTES):
        raise DataError(
            f"The file is too large: the limits are {MOST_ROWS:,} rows and {MOST_BYTES // 10**6} MB unpacked, and it "
            f"has at least {size:,} {what}. Keep only the columns that you need, or count the failures per interval."
        )
