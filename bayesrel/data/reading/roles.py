"""Which column plays which role, judged from the names and a sample. Doubts that need every value wait for assembly."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesrel.data.reading.cells import is_clock, is_number, is_value, listed, quoted
from bayesrel.data.reading.months import is_any_date
from bayesrel.data.reading.numbers import flag
from bayesrel.data.reading.offers import Offer, UnsettledError, offers_for, rough_numbers
from bayesrel.data.reading.options import MAIN_ROLE, Options
from bayesrel.data.reading.table import Table
from bayesrel.data.reading.vocabulary import (
    AFTER_THE_FAILURE,
    could_name_systems,
    is_identifier,
    key_of,
    lists_builds,
    marked_effort,
    meaning,
    names_effort,
)
from bayesrel.errors import DataError

_TIME_ROLES = ("times", "gaps", "ends", "lengths", "time")
# Names that mean something only in each other's company: SurPyval's, and those of R's counting processes.
_LAYOUTS = (
    {"times": "x", "system": "i", "event": "c"},
    {"times": "x", "system": "i"},
    {"times": "t?stop|time2", "entry": "t?start|time1", "event": "status|event", "system": "id|subject|system|unit"},
    {"times": "t?stop|time2", "entry": "t?start|time1", "event": "status|event"},
)


@dataclass
class Plan:
    """`places` gives the column for each role. Besides the roles that a user can name there are `time` (times or
    gaps, as the values show), `unnamed` (the same, with no name to go by), `number`, `clock` and `entry`
    (when the row's stretch of observation began).
    """

    places: dict[str, int]
    twins: dict[str, int] = field(default_factory=dict)
    """A second column that claims a role, and so must agree with the first."""
    settled: bool = False
    """Whether the user said what the main column holds."""
    effort: dict[int, str | None] = field(default_factory=dict)
    """The columns of effort, each with what the user said it holds."""
    builds: int | None = None

    @property
    def needed(self) -> set[int]:
        """Every column that the reading uses."""
        builds = [] if self.builds is None else [self.builds]
        return {*self.places.values(), *self.twins.values(), *self.effort, *builds}


def plan_for(table: Table, options: Options) -> Plan:
    return _Planner(table, options).plan()


class _Planner:
    def __init__(self, table: Table, options: Options) -> None:
        self._table, self._kind = table, options.kind
        self._options = options
        self._meanings = [meaning(name) for name in table.names]
        self._given = {role: self._place_of(name) for role, name in options.columns.items()}
        if not self._given and self._kind in (None, "times", "fleet"):
            self._given = self._known_layout()
        self._effort = {self._place_of(name, "effort"): form for name, form in options.efforts.items()}
        self._builds = self._column_of_builds()
        if both := [place for place in self._given.values() if place in self._effort or place == self._builds]:
            raise DataError(f"{quoted(table.names[both.pop()])} is named for two purposes. Choose one.")
        self._aside = {*self._effort, self._builds, *self._efforts_that_are_no_clock()}
        self._claims: dict[str, list[int]] = {}
        for place in sorted(range(len(table.names)), key=lambda place: not self._meanings[place].bare):
            if place not in {*self._given.values(), *self._aside} and (role := self._role_of(place)):
                self._claims.setdefault(role, []).append(place)
        self._claims |= {role: [place] for role, place in self._given.items()}

    def plan(self) -> Plan:
        asked = [role for role in ("counts", "totals", "times", "gaps", "dates") if role in self._given]
        main = MAIN_ROLE.get(self._kind or "") or next(iter(asked), None)
        counted = main in ("counts", "totals") or (
            main in (None, "dates") and self._kind != "dates" and self._has("counts", "totals")
        )
        if counted and not (main is None and self._has("gaps", "times") and not self._has("time", "ends")):
            places = self._for_counts(main)
        elif main == "dates" or (main is None and self._has("dates", "other dates") and not self._has(*_TIME_ROLES)):
            places = self._for_dates()
        else:
            places = self._for_times(main)
        places |= {role: self._claims[role][0] for role in ("event", "system", "entry") if self._has(role)}
        if "dates" in places and self._has("clock"):
            places["clock"] = self._claims["clock"][0]
        if self._kind == "dates" and "system" not in self._given:
            places.pop("system", None)
        if self._kind == "fleet" and "system" not in places:
            places["system"] = self._system_column(places)
        if unused := [role for role in self._given if role not in places]:
            raise DataError(f"The role {unused[0]!r} does not go with {listed(list(places))}. Take it out of columns=.")
        return Plan(places, self._twins(places), main is not None, self._effort_beside(places), self._builds)

    def _column_of_builds(self) -> int | None:
        if isinstance(given := self._options.builds, str):
            is_one_build = (is_number(given) or is_any_date(given)) and given not in self._table.names
            return None if is_one_build else self._place_of(given, "builds")
        ours = [place for place, name in enumerate(self._table.names) if lists_builds(name)]
        return ours[0] if ours and self._options.builds is None else None

    def _could_be_effort(self) -> list[int]:
        names = self._table.names
        is_c_sfrat = [each.key for each in self._meanings[:2]] == ["t", "fc"]
        return [
            place
            for place, name in enumerate(names)
            if marked_effort(name)
            or (
                (names_effort(name) or (is_c_sfrat and not self._meanings[place].role))
                and place not in self._given.values()
                and _mostly(_is_amount, self._table.sample(place))
            )
        ]

    def _efforts_that_are_no_clock(self) -> list[int]:
        """Hours beside weeks are effort. Beside dates they are only if they fall, since they could be the clock."""
        roles = {place: self._role_of(place) for place in range(len(self._table.names))}
        is_counted = self._kind in ("counts", "cumulative counts") or {"counts", "totals"} & {
            *roles.values(),
            *self._given,
        }
        efforts = self._could_be_effort() if is_counted and self._kind not in ("times", "gaps", "dates") else []
        others = {role for place, role in roles.items() if place not in efforts} | set(self._given)
        has_counts = bool(others & {"counts", "totals"})
        if not has_counts and not any(
            role is None and place not in efforts and _mostly(is_number, self._table.sample(place))
            for place, role in roles.items()
        ):
            return []  # Nothing else could hold the counts.
        # "Cumulative hours" is no total of failures.
        totals = [place for place in efforts if roles[place] == "totals"]
        if not others & {*_TIME_ROLES, "period", "dates"}:
            return totals
        rising = [place for place in efforts if (np.diff(rough_numbers(self._table.sample(place))) > 0).all()]
        clocks = [place for place in rising if roles[place] != "period" or "period" not in others]
        if any(role in ("counts", "totals") and self._numbers_the_failures(place) for place, role in roles.items()):
            clocks += [place for place in efforts if roles[place] == "times"]  # Two failures can come at one time.
        return [place for place in efforts if place in totals or place not in clocks]

    def _numbers_the_failures(self, place: int) -> bool:
        return self._kind is None and not self._given and self._is_row_number(place)

    def _effort_beside(self, places: dict[str, int]) -> dict[int, str | None]:
        if not places.keys() & {"counts", "totals"}:
            if self._effort:
                raise DataError(
                    "effort= goes with counts per interval, and this file has a row for each failure. If a column "
                    'has the effort so far at each failure, make it the clock, as in columns={"times": "Hours"}.'
                )
            return {}
        if self._options.effort is not None:
            return self._effort
        return dict.fromkeys(
            place for place in self._could_be_effort() if place not in {*places.values(), self._builds}
        )

    def _known_layout(self) -> dict[str, int]:
        if any(each.role in _TIME_ROLES for each in self._meanings):
            return {}
        keys = [each.key for each in self._meanings]
        for layout in _LAYOUTS:
            found = {
                role: place for place, key in enumerate(keys) for role in layout if re.fullmatch(layout[role], key)
            }
            if len(found) == len(layout) and _mostly(is_number, self._table.sample(found["times"])):
                if "event" not in found and not self._has_repeats(found["system"]):
                    continue  # This i only numbers the rows.
                if layout["times"] == "x" and "n" in keys:
                    self._require_single(keys.index("n"))
                return found
        return {}

    def _require_single(self, place: int) -> None:
        if not all(map(flag, self._table.sample(place))):
            raise DataError("In SurPyval's layout, 'n' counts the events in a row. Give each event a row of its own.")

    def _system_column(self, places: dict[str, int]) -> int:
        names = self._table.names
        others = [place for place in range(len(names)) if place not in places.values()]
        repeating = list(filter(self._has_repeats, others))
        if len(named := [place for place in repeating if could_name_systems(names[place])]) == 1:
            return named[0]
        offers = [Offer({"columns": {"system": names[place]}}) for place in named or repeating]
        raise self._ask("which column names the systems", offers)

    def _for_times(self, main: str | None) -> dict[str, int]:
        if main:
            place = self._first(main, "time", "period", "times", "gaps")
            return {main: self._lone_column() if place is None else place}
        places = {role: self._claims[role][0] for role in ("times", "gaps", "number") if self._has(role)}
        if "gaps" in places and "times" not in places and self._has("time"):
            places["times"] = self._claims["time"][0]
        if places.keys() & {"times", "gaps"}:
            return places
        if self._has("time"):
            return places | {"time": self._claims["time"][0]}
        if len(self._claims.get("period", ())) == 1:
            return places | {"unnamed": self._claims["period"][0]}
        return places | {"unnamed": self._lone_column()}

    def _for_counts(self, main: str | None) -> dict[str, int]:
        places = {role: self._claims[role][0] for role in ("counts", "totals") if self._has(role)}
        spare = self._spare_numbers()
        if main in ("counts", "totals"):
            place = self._first(main, "counts", "totals")
            if place is None and not 1 <= len(spare) <= 2 - self._has(*_TIME_ROLES, "period", "dates"):
                listings = [Offer({"kind": role}, "if each row is one failure") for role in ("gaps", "times")]
                offers = [offer for offer in listings if self._has(offer.arguments["kind"])]
                raise self._ask("which column holds the counts", offers_for(self._table, self._options) + offers)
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
            efforts = [name for place in spare if names_effort(name := self._table.names[place])]
            as_effort = [Offer({"effort": name}, "if each row is one unit of time") for name in efforts]
            raise self._ask("where each interval ends", self._offers("ends", spare) + as_effort)
        return places

    def _for_dates(self) -> dict[str, int]:
        found = self._claims.get("dates") or self._claims.get("other dates", [])
        if self._has("dates") or (len(found) == 1 and not AFTER_THE_FAILURE.search(self._table.names[found[0]])):
            return {"dates": found[0]}
        raise self._ask("which column says when each failure was found")

    def _role_of(self, place: int) -> str | None:
        role, sample = self._meanings[place].role, self._table.sample(place)
        if role != "system" and _mostly(is_any_date, sample):
            return "dates" if role in ("dates", "time", "period", "event") else "other dates"
        if role == "dates" and _mostly(is_number, sample) and any(each.role == "period" for each in self._meanings):
            return None  # Beside Week, Found is a number of failures.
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
                role
                if len(self._table.names) <= 2 and not any(map(is_any_date, self._table.sample(1 - place)))
                else None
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

    def _lone_column(self) -> int:
        spare = self._spare_numbers()
        spare = [place for place in spare if not self._is_row_number(place)] if len(spare) > 1 else spare
        filled = [place for place in range(len(self._table.names)) if self._table.sample(place)]
        if len(filled) == 1:
            return filled[0]
        is_plain = len(self._spare_numbers()) == 1 and not is_identifier(self._table.names[spare[0]])
        if len(spare) == 1 and (self._kind or is_plain):
            return spare[0]
        could_be_decimals = len(filled) == len(self._spare_numbers()) == 2 and self._table.separator == ","
        afterword = 'If each row is one number, pass decimal=",".' if could_be_decimals else ""
        raise self._ask("which column holds the failures", afterword=afterword)

    def _spare_numbers(self) -> list[int]:
        claimed = {place for places in self._claims.values() for place in places} | self._aside
        places = (place for place in range(len(self._table.names)) if place not in claimed)
        return [place for place in places if _mostly(is_number, self._table.sample(place))]

    def _has_repeats(self, place: int) -> bool:
        sample = self._table.sample(place)
        return len(set(map(str, sample))) < len(sample)

    def _is_row_number(self, place: int) -> bool:
        texts = (re.sub(r"[.,]0*$", "", str(cell).strip()) for cell in self._table.sample(place))
        return all(text == str(count) for count, text in enumerate(texts, start=1))

    def _has(self, *roles: str) -> bool:
        return any(role in self._claims for role in roles)

    def _first(self, *roles: str) -> int | None:
        return next((self._claims[role][0] for role in roles if role in self._claims), None)

    def _place_of(self, name: str, argument: str = "columns") -> int:
        for simplify in (str, key_of):
            found = [place for place, own in enumerate(self._table.names) if simplify(own) == simplify(name)]
            if len(found) > 1:
                raise DataError(f"{len(found)} columns are called {quoted(name)}. Rename one of them.")
            if found:
                return found[0]
        raise DataError(f"{argument}= names {quoted(name)}, but the columns are {listed(self._table.names, 30)}.")

    def _offers(self, role: str, places: list[int]) -> list[Offer]:
        names = [self._table.names[place] for place in places]
        return [Offer({"columns": {role: name}}) for name in names if not is_identifier(name)]

    def _ask(self, what: str, offers: list[Offer] | None = None, afterword: str = "") -> UnsettledError:
        return UnsettledError(
            f"The names {listed(self._table.names)} do not say {what}.",
            offers_for(self._table, self._options) if offers is None else offers,
            afterword,
        )


def _is_amount(cell: Any) -> bool:
    """A number, even with a unit or a per cent sign."""
    return is_number(cell) or (is_value(cell) and any(map(str.isdigit, str(cell))) and not is_any_date(cell))


def _mostly(test: Callable[[Any], bool], cells: list[Any]) -> bool:
    return bool(cells) and 2 * sum(map(test, cells)) >= len(cells)
