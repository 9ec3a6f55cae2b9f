"""Bytes to text, and text to a table: the encoding and the separator."""

import codecs
import itertools
import re

from bayesrel.data.reading.cells import is_date, is_number, trimmed
from bayesrel.data.reading.header import find_header
from bayesrel.data.reading.nested import json_table
from bayesrel.data.reading.options import Options, require_size
from bayesrel.data.reading.printed import printed_table
from bayesrel.data.reading.splitting import split
from bayesrel.data.reading.table import SAMPLE_ROWS, Row, Table, filled_rows, table_from
from bayesrel.errors import DataError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", "  ": "runs of spaces", " ": "spaces"}
_DECLARED = re.compile(r'"?sep=([\t;,| ])"?[ \t;,]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_CHARACTERS = 300_000


def decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding is only assumed."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError("This is an old .xls workbook, or one with a password. Save it as plain xlsx or CSV.")
    encoding = encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8"), False
    except LookupError:
        raise DataError(f'There is no encoding called {encoding!r}. Try one such as encoding="cp1250".') from None
    except UnicodeError as error:
        if encoding:
            raise DataError(f"The file is not {encoding} text ({error}). Name its encoding with encoding=.") from None
    return content.decode("cp1252", errors="replace"), True


def looks_western(name: str) -> bool:
    """Any other encoding, read as Western European, gives runs of accents and stray signs."""
    return all(len(run) < 3 and run.isalpha() and "Ã" not in run for run in re.findall(r"[^\x00-\x7f]+", name)) and (
        name.isascii() or bool(re.search("[a-zA-Z]", name))
    )


def text_table(text: str, options: Options) -> Table:
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if text.startswith("```"):  # Pasted from a chat or a wiki.
        text = re.sub(r"(?m)^```\w*", "", text)
    if "\0" in text:
        raise DataError("This is not a text file or an xlsx workbook. Save it as CSV, or pass encoding=.")
    if table := json_table(text, options):
        return table
    require_size(max(text.count("\n"), text.count("\r")) - 1, "rows")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = None
    if options.separator is not None:
        separator = _named(options.separator)
    if table := printed_table(text, separator, options):
        return table
    if separator is None:
        separator = max(_SEPARATORS, key=lambda each: _merit(text[:_SAMPLE_CHARACTERS], each, options))
    table = table_from(split(text, separator), options.columns.values())
    if len(table.names) > 1:
        table.notes.insert(0, f"Its columns are separated by {_SEPARATORS.get(separator, repr(separator))}.")
    table.separator = separator
    return table


def _named(separator: object) -> str:
    """The separator that the user means. A tab is hard to type, so it may be spelled out."""
    for mark, name in _SEPARATORS.items():
        if separator in (mark, name, name.removesuffix("s"), repr(mark).strip("'")):
            return mark
    if not isinstance(separator, str) or len(separator) != 1 or separator.isalnum() or separator in '"\r\n':
        raise DataError(f'separator is one character such as ";", or "tab" or "space", but it is {separator!r}.')
    return separator


def _merit(text: str, separator: str, options: Options) -> tuple[float, ...]:
    """Under the right separator the rows are as wide as the header, names are known, and cells are whole values."""
    rows: list[Row] = []
    is_broken = False
    try:
        for row in itertools.islice(filled_rows(split(text, separator)), SAMPLE_ROWS):
            rows.append(row)
    except DataError:  # The separator may be wrong, or the sample may stop inside a quoted cell.
        is_broken = True
    if not rows:
        return (-1,)
    header = find_header(rows, options.columns.values())
    is_spaced = separator.startswith(" ")
    if is_spaced and is_broken and not rows[header.first_data :]:
        return (-1,)
    body = [cells for _, cells in rows[header.first_data :]] or [list(header.names)]
    width = len(header.names or trimmed(body[0]))
    if separator == "," == options.decimal and not header.names and '"' not in text:
        return (-1,)
    fewest = width if is_spaced else min(width, 2)
    fitting = sum(len(trimmed(cells)) <= width and len(cells) >= fewest for cells in body) / len(body)
    filled = [cell for cells in body for cell in cells if cell.strip()]
    whole_values = sum(is_number(cell) or is_date(cell) for cell in filled) / max(len(filled), 1)
    # A tracker's long names, cut at their spaces, would give more known words than they do whole.
    dated = sum(len(cells) >= width and any(map(is_date, cells)) for cells in body) / len(body)
    is_export = not is_spaced and len(header.names) > 2 and min(fitting, dated) > 0.5
    return fitting > 0.5, is_export, header.known, whole_values, width
