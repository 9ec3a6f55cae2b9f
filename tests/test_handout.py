import ast
import re

import nbformat
import pytest
from nbclient import NotebookClient

import bayesrel as br
from bayesrel import cli
from tests.support import LESSONS, ROOT, name_of

LESSON = "0-foundations/0.3-conjugate-priors.ipynb"


@pytest.fixture
def folder(tmp_path):
    assert cli.main(["lessons", str(tmp_path), "--without-solutions", "--no-launch"]) == 0
    return tmp_path


def names(cells, context):
    """The variables that these cells read (ast.Load) or set (ast.Store). A function's name is one."""
    nodes = [node for cell in cells if cell.cell_type == "code" for node in ast.walk(ast.parse(cell.source))]
    found = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, context)}
    if context is ast.Store:
        found |= {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
        found |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
        found |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    return found


def test_only_solutions_and_answers_are_withheld_and_nothing_needs_them(folder):
    for lesson in LESSONS:
        full, handout = (nbformat.read(path, as_version=4) for path in (lesson, folder / name_of(lesson)))
        nbformat.validate(handout)
        assert not re.search("check_solution|def solution|source_hidden", nbformat.writes(handout)), lesson.name
        assert not re.search(r"<summary>(<\w+>)?(Answer|Solution)\b", nbformat.writes(handout)), lesson.name
        withheld = [cell for cell in full.cells if {"solution", "answer"} & set(cell.metadata.get("tags", []))]
        kept = [cell for cell in full.cells if cell not in withheld]
        assert handout.cells == kept
        undefined = names(kept, ast.Load) - names(kept, ast.Store)
        assert undefined & names(withheld, ast.Store) == set(), lesson.name


@pytest.mark.long
def test_a_handout_runs_and_ends_with_the_exercises_passed(folder):
    notebook = nbformat.read(folder / LESSON, as_version=4)
    full = nbformat.read(ROOT / "lessons" / LESSON, as_version=4)
    solution = next(cell.source for cell in full.cells if "solution" in cell.metadata.get("tags", []))
    notebook.cells.insert(-1, nbformat.v4.new_code_cell(solution.replace("check_solution(", "check(")))
    listing = NotebookClient(notebook).execute().cells[-1].outputs[0].data["text/plain"]
    outcomes = dict(re.findall(r"(0\.3\.\d+)  +(.+)", listing))
    assert outcomes.pop("0.3.1") == "passed"
    assert set(outcomes.values()) == {"not answered"}
    assert listing.startswith(f"1 of {len(outcomes) + 1}")


def test_only_the_latest_check_counts_and_never_a_solution():
    br.widgets.check("06.3", 0.712)
    assert "06.3  passed" in repr(br.widgets.check_all("06"))
    br.widgets.check("06.3", ...)
    br.widgets.check_solution("06.3", 0.712)
    assert "06.3  not answered" in repr(br.widgets.check_all("06"))
    with pytest.raises(br.BayesrelError, match="no lesson '05'"):
        br.widgets.check_all("05")


def test_opening_a_handout_again_brings_no_solutions(folder, capsys):
    (folder / LESSON).unlink()
    assert cli.main(["lessons", str(folder), "--no-launch"]) == 0
    assert "without solutions" in capsys.readouterr().out
    assert not [path for path in folder.glob("*/*.ipynb") if "check_solution" in path.read_text("utf-8")]


def test_a_changed_lesson_is_kept_and_the_originals_are_safe(tmp_path, capsys):
    cli.main(["lessons", str(tmp_path), "--no-launch"])
    mine = tmp_path / LESSON
    mine.write_bytes(edited := mine.read_bytes().replace(b"= ...", b"= 1"))
    cli.main(["lessons", str(tmp_path), "--without-solutions", "--no-launch"])
    assert mine.read_bytes() == edited
    assert "may still hold solutions" in capsys.readouterr().out
    assert cli.main(["lessons", str(ROOT / "lessons"), "--without-solutions", "--no-launch"]) == 1
