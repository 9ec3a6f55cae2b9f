"""Delimited text as numbered rows of cells."""

import csv
import io
import re
from collections.abc import Iterator

from bayesrel.data.reading.table import Row
from bayesrel.errors import DataError

_LINE_END = re.compile(r"\r\n?|\n")
_QUOTED = r'"(?:[^"]++|"")*+"'


def split(text: str, separator: str) -> Iterator[Row]:
    """The csv module does the work. The rows that it refuses, for a long cell or a bare quotation mark, are mended."""
    if separator.startswith(" "):
        gap = re.compile(r"\s*\t\s*| {2,}" if separator == "  " else r"[ \t]+")
        text = "\n".join(gap.sub("\t", line.strip().removeprefix("# ")) for line in io.StringIO(text, newline=""))
        separator = "\t"
    stream = io.StringIO(text, newline="")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    number, widest = 1, 0
    while (start := stream.tell()) < len(text):
        lines_before = reader.line_num
        try:
            cells = next(reader)
            lines = reader.line_num - lines_before
        except csv.Error:
            cells, end = _mended(text, start, separator, number, widest)
            lines = len(_LINE_END.findall(text, start, end))
            stream.seek(end)
        yield number, cells
        number += lines
        widest = max(widest, len(cells))


def _mended(text: str, start: int, separator: str, number: int, width: int) -> tuple[list[str], int]:
    """One row, and where it ends. Bare marks must pair up within their line, so that they cannot swallow a row."""
    mark = re.escape(separator)
    paired = rf'(?:"[^"\r\n]*+"|[^"{mark}\r\n]++)++'
    plain = rf'(?!")[^{mark}\r\n]*+'
    cell = re.compile(rf" *+(?:(?P<quoted>{_QUOTED}) *|(?P<bare>{plain}|{paired}))(?P<after>{mark}|\r\n?|\n|\Z)")
    cells: list[str] = []
    has_bare_marks = False
    while found := cell.match(text, start):
        cells.append(found["quoted"][1:-1].replace('""', '"') if found["quoted"] else found["bare"])
        has_bare_marks |= (found["bare"] or "").startswith('"')
        start = found.end()
        if found["after"] != separator:
            break
    if not found or (has_bare_marks and len(cells) < width):
        raise DataError(
            f"Row {number} cannot be split into cells, because a quotation mark opens a cell and does not close it. "
            "Close it or remove it. If the cells are divided in the wrong places, pass separator=."
        )
    return cells, start
