"""Which column plays which role, judged from the names and a sample. Doubts that need every value wait for assembly."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from bayesrel.data.reading.cells import is_clock, is_date, is_number, listed, quoted
from bayesrel.data.reading.numbers import flag
from bayesrel.data.reading.options import Options
from bayesrel.data.reading.table import Table
from bayesrel.data.reading.vocabulary import AFTER_THE_FAILURE, key_of, meaning
from bayesrel.errors import DataError

_MAIN_ROLE = {"times": "times", "gaps": "gaps", "counts": "counts", "cumulative counts": "totals", "dates": "dates"}
_TIME_ROLES = ("times", "gaps", "ends", "lengths", "time")


@dataclass
class Plan:
    """`places` gives the column for each role. Besides the roles that a user can name there are `time` (times or
    gaps, as the values show), `unnamed` (the same, with no name to go by), `number` and `clock`.
    """

    places: dict[str, int]
    twins: dict[str, int] = field(default_factory=dict)
    """A second column that claims a role, and so must agree with the first."""
    settled: bool = False
    """Whether the user said what the main column holds."""


def plan_for(table: Table, options: Options) -> Plan:
    return _Planner(table, options).plan()


class _Planner:
    def __init__(self, table: Table, options: Options) -> None:
        self._table, self._kind = table, options.kind
        self._meanings = [meaning(name) for name in table.names]
        self._given = {role: self._place_of(name) for role, name in options.columns.items()}
        self._claims: dict[str, list[int]] = {}
        for place in sorted(range(len(table.names)), key=lambda place: not self._meanings[place].bare):
            if place not in self._given.values() and (role := self._role_of(place)):
                self._claims.setdefault(role, []).append(place)
        self._claims |= {role: [place] for role, place in self._given.items()}

    def plan(self) -> Plan:
        asked = [role for role in ("counts", "totals", "times", "gaps", "dates") if role in self._given]
        main = _MAIN_ROLE.get(self._kind or "") or next(iter(asked), None)
        counted = main in ("counts", "totals") or (
            main in (None, "dates") and self._kind != "dates" and self._has("counts", "totals")
        )
        if counted and not (main is None and self._has("gaps", "times") and not self._has("time", "ends")):
            places = self._for_counts(main)
        elif main == "dates" or (main is None and self._has("dates", "other dates") and not self._has(*_TIME_ROLES)):
            places = self._for_dates()
        else:
            places = self._for_times(main)
        places |= {role: self._claims[role][0] for role in ("event", "system") if self._has(role)}
        if "dates" in places and self._has("clock"):
            places["clock"] = self._claims["clock"][0]
        if self._kind == "dates" and "system" not in self._given:
            places.pop("system", None)
        if self._kind == "fleet" and "system" not in places:
            raise self._ask("which column names the systems", "system")
        if unused := [role for role in self._given if role not in places]:
            raise DataError(f"The role {unused[0]!r} does not go with {listed(list(places))}. Take it out of columns=.")
        return Plan(places, self._twins(places), settled=main is not None)

    def _for_times(self, main: str | None) -> dict[str, int]:
        if main:
            place = self._first(main, "time", "period", "times", "gaps")
            return {main: self._lone_column(main) if place is None else place}
        places = {role: self._claims[role][0] for role in ("times", "gaps", "number") if self._has(role)}
        if "gaps" in places and "times" not in places and self._has("time"):
            places["times"] = self._claims["time"][0]
        if places.keys() & {"times", "gaps"}:
            return places
        if self._has("time"):
            return places | {"time": self._claims["time"][0]}
        if len(self._claims.get("period", ())) == 1:
            return places | {"unnamed": self._claims["period"][0]}
        return places | {"unnamed": self._lone_column("times")}

    def _for_counts(self, main: str | None) -> dict[str, int]:
        places = {role: self._claims[role][0] for role in ("counts", "totals") if self._has(role)}
        spare = self._spare_numbers()
        if main in ("counts", "totals"):
            place = self._first(main, "counts", "totals")
            if place is None and not 1 <= len(spare) <= 2 - self._has(*_TIME_ROLES, "period", "dates"):
                raise self._ask("which column holds the counts", main)
            places = {main: spare.pop() if place is None else place}
        for role in ("ends", "lengths", "dates"):
            if role in self._given:
                return places | {role: self._given[role]}
        clock = self._first("ends", "time", "times", "period")
        if clock is not None and main != "dates":
            is_loose = (
                self._meanings[clock].key == "time" and self._meanings[next(iter(places.values()))].key == "fault"
            )
            lengths = {"lengths": self._claims["lengths"][0]} if self._has("lengths") else {}
            return places | {"time" if is_loose else "ends": clock} | lengths
        if (place := self._first("lengths", "gaps")) is not None:
            return places | {"lengths": place}
        if self._has("dates", "other dates"):
            return places | self._for_dates()
        if len(spare) == 1 and (main or self._is_row_number(spare[0])):
            return places | {"ends": spare[0]}
        if spare:
            raise self._ask("where each interval ends", "ends")
        return places

    def _for_dates(self) -> dict[str, int]:
        found = self._claims.get("dates") or self._claims.get("other dates", [])
        if self._has("dates") or (len(found) == 1 and not AFTER_THE_FAILURE.search(self._table.names[found[0]])):
            return {"dates": found[0]}
        raise self._ask("which column says when each failure was found", "dates", found)

    def _role_of(self, place: int) -> str | None:
        role, sample = self._meanings[place].role, self._table.sample(place)
        if role != "system" and _mostly(is_date, sample):
            return "dates" if role in ("dates", "time", "period", "event") else "other dates"
        if role == "time" and _mostly(is_clock, sample) and any(each.role == "dates" for each in self._meanings):
            return "clock"
        if (
            role == "event"
            and self._meanings[place].key == "failure"
            and len(sample) > 1
            and self._is_row_number(place)
        ):
            return "number"
        if role == "event":  # A tracker's status or event is text of its own.
            has_numbers = _mostly(is_number, sample) and self._meanings[place].key != "status"
            beside_times = any(each.role in _TIME_ROLES for each in self._meanings)
            is_flag = _mostly(lambda cell: flag(cell) is not None, sample) or has_numbers
            return role if is_flag or (beside_times and self._meanings[place].key == "event") else None
        if role in ("counts", "totals", "number", "period") and not _mostly(is_number, sample):
            return (
                role if len(self._table.names) <= 2 and not any(map(is_date, self._table.sample(1 - place))) else None
            )
        return role

    def _twins(self, places: dict[str, int]) -> dict[str, int]:
        """FT beside FT (minutes) is the plain one. Two that are equally plain have to agree."""
        twins = {}
        for role, place in places.items():
            rivals = next((claim for claim in self._claims.values() if claim[0] == place), [])[1:]
            if rivals and self._meanings[rivals[0]].bare == self._meanings[place].bare:
                twins[role] = rivals[0]
        return twins

    def _lone_column(self, role: str) -> int:
        spare = self._spare_numbers()
        spare = [place for place in spare if not self._is_row_number(place)] if len(spare) > 1 else spare
        filled = [place for place in range(len(self._table.names)) if self._table.sample(place)]
        if len(filled) == 1:
            return filled[0]
        if len(spare) == 1 and (self._kind or len(self._spare_numbers()) == 1):
            return spare[0]
        if self._kind is None and len(filled) == len(self._spare_numbers()) == 2:
            raise DataError(
                f"The names {listed(self._table.names)} do not say what the columns hold. For the ends of intervals "
                'and their failures, pass kind="counts" or kind="cumulative counts". Otherwise name the column, as in '
                f'columns={{"times": "{self._table.names[filled[1]]}"}}.'
                + (' If each row is one number, pass decimal=",".' if self._table.separator == "," else "")
            )
        raise self._ask("which column holds the failures", role, spare)

    def _spare_numbers(self) -> list[int]:
        claimed = {place for places in self._claims.values() for place in places}
        places = (place for place in range(len(self._table.names)) if place not in claimed)
        return [place for place in places if _mostly(is_number, self._table.sample(place))]

    def _is_row_number(self, place: int) -> bool:
        return all(str(cell).strip() == str(count) for count, cell in enumerate(self._table.sample(place), start=1))

    def _has(self, *roles: str) -> bool:
        return any(role in self._claims for role in roles)

    def _first(self, *roles: str) -> int | None:
        return next((self._claims[role][0] for role in roles if role in self._claims), None)

    def _place_of(self, name: str) -> int:
        for simplify in (str, key_of):
            found = [place for place, own in enumerate(self._table.names) if simplify(own) == simplify(name)]
            if len(found) > 1:
                raise DataError(f"{len(found)} columns are called {quoted(name)}. Rename one of them.")
            if found:
                return found[0]
        raise DataError(f"columns= names {quoted(name)}, but the columns are {listed(self._table.names, 30)}.")

    def _ask(self, what: str, role: str, candidates: list[int] | None = None) -> DataError:
        example = self._table.names[(candidates or self._spare_numbers() or [0])[0]]
        return DataError(
            f"The names {listed(self._table.names)} do not say {what}. Name it, as in "
            f'columns={{"{role}": "{example[:40]}"}}.'
        )


def _mostly(test: Callable[[Any], bool], cells: list[Any]) -> bool:
    return bool(cells) and 2 * sum(map(test, cells)) >= len(cells)
