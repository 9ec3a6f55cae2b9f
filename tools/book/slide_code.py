"""The part of a cell's code that is worth an audience's attention."""

import ast
import re

_DRAWS = re.compile(r'\bbr\.(?:charts|widgets)\.|^(?:title|plot)\w* = |= draw\(|"[xy]_(?:range|label)"', re.MULTILINE)
"""The first statement that matches this starts the drawing, and all that follows is plotting code."""
_HOUSEKEEPING = re.compile(r"import |from \S+ import |assert |if .*\bverdict\w*\.correct|if .* is \.\.\.")
"""Imports, assertions, and whatever depends on a reader's own answer."""
_LABELLED_PRINT = re.compile(r"print\(\s*f?\"")
_FEW_LINES = 2
_BUILDS = re.compile(r"^(?:def|class|for|while) ", re.MULTILINE)


def essence(code: str, draws: bool) -> str:
    """The code without its housekeeping, and without its plotting if the cell `draws` a picture.

    A print that labels its result is left out too, since the slide shows that result. But if the cell has little
    else, then its calculation is inside its prints, and so they stay.
    """
    statements = []
    for statement in _statements(code):
        if draws and _DRAWS.search(statement):
            break
        if not _HOUSEKEEPING.match(statement.lstrip()):
            statements.append(statement)
    working = "".join(statement for statement in statements if not _LABELLED_PRINT.match(statement.lstrip()))
    has_little_else = not draws and len(working.strip().splitlines()) <= _FEW_LINES
    kept = "".join(statements) if has_little_else else working
    return re.sub(r"\n{3,}", "\n\n", kept.strip())


def builds_something(code: str) -> bool:
    """Whether the code has a function or a loop, and so does more than get a picture's numbers ready."""
    return bool(_BUILDS.search(code))


def _statements(code: str) -> list[str]:
    """Each top-level statement as it was typed, with the comments and blank lines above it."""
    lines = f"{code}\n".splitlines(keepends=True)
    ends = [statement.end_lineno for statement in ast.parse(code).body]
    return ["".join(lines[start:end]) for start, end in zip([0, *ends], ends, strict=False)]
