"""Finding students whose code is the same, apart from its comments and layout."""

import ast
import re
from collections import defaultdict
from dataclasses import dataclass

from nbformat import NotebookNode
from nbgrader.utils import is_solution

from marking.notebooks import name_of

Code = tuple[str, ...]

# Right answers of one or two lines coincide so often that listing them would bury the rest.
FEWEST_LINES = 3


@dataclass
class Match:
    """Students who wrote the same code in these cells, and how many lines of it each wrote."""

    students: list[str]
    cells: list[str]
    lines: int


def written_code(cells: list[NotebookNode], released: list[NotebookNode]) -> dict[str, Code]:
    """The lines that a student wrote in each answer, without those that we gave. Blank answers are left out."""
    skeletons = {name_of(cell): cell.source for cell in released if cell.cell_type == "code" and is_solution(cell)}
    written: dict[str, Code] = {}
    added: list[str] = []
    for cell in cells:
        name = name_of(cell)
        if cell.cell_type != "code":
            continue
        if name is None:
            added += tidy_lines(cell.get("source", ""))
        elif name in skeletons:
            given = {*tidy_lines(skeletons[name]), *_lines_without_spaces(skeletons[name])}
            if lines := tuple(line for line in tidy_lines(cell.get("source", "")) if line not in given):
                written[name] = lines
    # Added cells are mostly rough work, so they count only for a student who answered nowhere else.
    if added and not written:
        return {"cells that they added": tuple(added)}
    return written


def tidy_lines(source: str) -> list[str]:
    """The code in one standard layout, with no comments, docstrings or placeholders."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        without_magics = re.sub(r"(?m)^[ \t]*(%+[a-z]|!\w).*", "", source)
        return _lines_without_spaces(source) if without_magics == source else tidy_lines(without_magics)
    for node in ast.walk(tree):
        if isinstance(getattr(node, "body", None), list):
            node.body = [statement for statement in node.body if not _does_nothing(statement)]
    return [line for line in ast.unparse(tree).splitlines() if line]


def whole_matches(code: dict[str, dict[str, Code]]) -> list[Match]:
    """The groups of students who have every answer in common, with the longest code first."""
    groups = defaultdict(list)
    for student, answers in code.items():
        if answers:
            groups[tuple(sorted(answers.items()))].append(student)
    matches = []
    for answers, students in groups.items():
        if len(students) > 1:
            length = sum(len(lines) for _, lines in answers)
            matches.append(Match(students, [name for name, _ in answers], length))
    return sorted(matches, key=lambda match: -match.lines)


def partial_matches(code: dict[str, dict[str, Code]]) -> list[Match]:
    """The groups who have some longer answers in common, other than those that `whole_matches` gives."""
    groups = defaultdict(list)
    for student, answers in code.items():
        for name, lines in answers.items():
            if len(lines) >= FEWEST_LINES:
                groups[name, lines].append(student)

    whole = [match.students for match in whole_matches(code)]
    matches: dict[tuple[str, ...], Match] = {}
    for (name, lines), students in groups.items():
        if len(students) > 1 and students not in whole:
            match = matches.setdefault(tuple(students), Match(students, [], 0))
            match.cells.append(name)
            match.lines += len(lines)
    return sorted(matches.values(), key=lambda match: -match.lines)


def _does_nothing(statement: ast.stmt) -> bool:
    is_constant = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    return is_constant or isinstance(statement, ast.Pass)


def _lines_without_spaces(source: str) -> list[str]:
    """The best that we can do for code that Python cannot parse."""
    lines = (re.sub(r"#.*|\s", "", line) for line in source.splitlines())
    return [line for line in lines if line]
