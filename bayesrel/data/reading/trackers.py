"""Rows of a bug tracker that are not new failures."""

import re
from collections import Counter
from collections.abc import Iterable

from bayesrel.data.reading.cells import listed, quoted
from bayesrel.data.reading.offers import spelled
from bayesrel.data.reading.options import Options
from bayesrel.data.reading.rows import Rows, labels_for, labels_in
from bayesrel.data.reading.table import SAMPLE_ROWS
from bayesrel.data.reading.vocabulary import describes_a_failure, names_the_issue_type, plain_key

_BUG = re.compile(
    r"bug|defe[ckit]|difetto|defaut|fault|failure|erro|erreur|incident|problem|crash|regression|fehler|bogue|anomal"
    r"|fout|b[lł]ad|^fe[ij]?l$|ошибка|баг"
)
_OTHER_WORK = re.compile(
    r"(type|kind)?((user)?story|(sub|technical)?task|epic|improvement|enhancement|(new)?feature(request)?|wish(list)?"
    r"|question|documentation|spike|chore|(pull|merge)request"
    r"|(unter)?aufgabe|verbesserung|historia|(sub)?tarea|mejora|recit|(sous)?tache|amelioration|storia|tarefa|taak)"
)
_NOT_NEW = re.compile(
    r"(closed|resolved|resolution|status)?(dupli[ck]\w*|dupe?|doublon|doppelt|дубликат|invalid|notabug|notaproblem"
    r"|(works)?(as|by)design(ed)?|worksasintended)"
)
_JUST_BUG = {"bug", "defect"}
_MOST_SHOWN = 12
_LONGEST_LABEL = 30


def tells_of_reports(name: str, cells: Iterable[object]) -> bool:
    """Whether a column says what sort of report each row is, to go by its name or by some of its cells."""
    keys = _keys(cells)
    has_both = bool(keys & _JUST_BUG) and any(map(_OTHER_WORK.fullmatch, keys))
    return describes_a_failure(name) or has_both or "duplicate" in keys


def doubts_about(rows: Rows, options: Options) -> list[str]:
    """A warning for each column which shows that something other than a new bug was counted."""
    doubts: dict[str, str] = {}
    for column in rows.columns.values():
        if not tells_of_reports(column.name, column.cells[:SAMPLE_ROWS]):
            continue
        tally = Counter(str(cell).strip() for cell, kept in zip(column.cells, rows.counted, strict=True) if kept)
        asked_for = labels_for(options.where, column.name)
        is_type = names_the_issue_type(column.name) or (
            plain_key(column.name) == "type" and bool(_keys(tally) & _JUST_BUG)
        )
        suspects = {text: _suspect_labels(text, is_type) - asked_for for text in tally}
        count = sum(tally[text] for text, labels in suspects.items() if labels)
        if count:
            shown = sorted({_as_written(label, text) for text, labels in suspects.items() for label in labels})
            remedy = {"exclude": {column.name: shown[:_MOST_SHOWN]}}
            bugs = [text for text in tally if text and not suspects[text]]
            if is_type and bugs:
                remedy = {"where": {column.name: bugs}}
            doubts.setdefault(
                column.name,
                f"Is every row a new failure? In {count:,} of the {tally.total():,} rows counted, "
                f"{quoted(column.name)} is {listed(shown)}. Pass {spelled(remedy)} to leave those out. To count them "
                "without this warning, list them in where= with the rest.",
            )
    return list(doubts.values())


def _keys(cells: Iterable[object]) -> set[str]:
    return {plain_key(cell) for cell in set(map(str, cells)) if len(cell) <= _LONGEST_LABEL}


def _suspect_labels(text: str, is_type: bool) -> set[str]:
    """Any issue type but a bug is suspect. In other columns, only the words known to mean something else are."""
    labels = labels_in(text)
    suspects = {label for label in labels if _NOT_NEW.fullmatch(plain_key(label))}
    if not text or any(_BUG.search(plain_key(label)) for label in labels):
        return suspects
    if is_type:
        return {text.casefold()}
    return suspects | {label for label in labels if _OTHER_WORK.fullmatch(plain_key(label))}


def _as_written(label: str, text: str) -> str:
    found = re.search(re.escape(label), text, re.IGNORECASE)
    return found[0] if found else label
