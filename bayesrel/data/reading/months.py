"""Dates whose month is named in a European language other than English."""

import re
from functools import lru_cache
from typing import Any

from bayesrel.data.reading.cells import is_date
from bayesrel.data.reading.vocabulary import unaccented

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# English, German, French, Spanish, Italian, Portuguese, Dutch, Scandinavian, Polish and Russian, without accents.
_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari stycznia января",
    "february februar fevrier febrero febbraio fevereiro februari lutego февраля",
    "march marz mrz mars marzo marco maart mrt marts marca марта",
    "april avril abril aprile kwietnia апреля",
    "may mai mayo maggio maio mei maja мая маи",
    "june juni juin junio giugno junho czerwca июня",
    "july juli juillet julio luglio julho lipca июля",
    "august aout agosto augustus augusti sierpnia августа",
    "september septembre septiembre settembre setembro wrzesnia сентября",
    "october oktober octobre octubre ottobre outubro pazdziernika октября",
    "november novembre noviembre novembro listopada ноября",
    "december dezember decembre diciembre dicembre dezembro desember grudnia декабря",
)
_DAY_AND_NAME = re.compile(r"(\s*\d{1,2})[-/. ]+(?:de )?([^\W\d_]{3,12})\.?[-/, ]+(?:de )?(?=\d)")
_HALVES = {"AM": re.compile(r"(a\.\s?m\.|vorm\.)\s*$", re.I), "PM": re.compile(r"(p\.\s?m\.|nachm\.)\s*$", re.I)}


def in_english(cell: Any) -> Any:
    """02/ago/24 as 02 aug 24. Any other cell is left as it is."""
    found = _DAY_AND_NAME.match(cell) if isinstance(cell, str) else None
    if not found or not (month := _month(found[2])):
        return cell
    rest = cell[found.end() :]
    for half, pattern in _HALVES.items():
        rest = pattern.sub(half, rest)
    return f"{found[1]} {month} {rest}"


def is_any_date(cell: Any) -> bool:
    return is_date(in_english(cell))


@lru_cache(maxsize=256)
def _month(word: str) -> str | None:
    """The one month that has a name which begins so."""
    start = unaccented(word.casefold())
    found = [month for month, names in zip(MONTHS, _NAMES, strict=True) if f" {start}" in f" {names}"]
    return found[0] if len(found) == 1 else None
