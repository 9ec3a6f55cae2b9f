import re

import nbformat
import pytest
from nbclient import NotebookClient

import bayesrel as br
from bayesrel import cli
from tests.support import LESSONS, ROOT


@pytest.fixture
def folder(tmp_path):
    assert cli.main(["lessons", str(tmp_path), "--without-solutions", "--no-launch"]) == 0
    return tmp_path


def test_no_solution_or_answer_is_left(folder):
    for lesson in LESSONS:
        full, handout = (nbformat.read(path, as_version=4) for path in (lesson, folder / lesson.name))
        nbformat.validate(handout)
        assert not re.search("check_solution|def solution|source_hidden", nbformat.writes(handout))
        assert all(cell.metadata.get("tags") == ["hint"] for cell in handout.cells if "<details" in cell.source)
        kept = [cell.id for cell in full.cells if cell.metadata.get("tags", ["hint"]) == ["hint"]]
        assert [cell.id for cell in handout.cells[:-2]] == kept


@pytest.mark.long
def test_a_handout_runs_and_ends_with_the_exercises_passed(folder):
    notebook = nbformat.read(folder / LESSONS[0].name, as_version=4)
    for exercise, answer in {"00.1": "0.9", "00.2": "6 / 70"}.items():
        cell = next(cell for cell in notebook.cells if f'check("{exercise}"' in cell.source)
        cell.source = cell.source.replace("...", answer)
    listing = NotebookClient(notebook).execute().cells[-1].outputs[0].data["text/plain"]
    outcomes = dict(re.findall(r"(00\.\d+) +(.+)", listing))
    assert (outcomes.pop("00.1"), outcomes.pop("00.2")) == ("not yet", "passed")
    assert set(outcomes.values()) == {"not answered"}
    assert listing.startswith(f"1 of {len(outcomes) + 2}")


def test_only_the_latest_check_counts_and_never_a_solution():
    br.widgets.check("06.3", 0.712)
    assert "06.3  passed" in repr(br.widgets.check_all("06"))
    br.widgets.check("06.3", ...)
    br.widgets.check_solution("06.3", 0.712)
    assert "06.3  not answered" in repr(br.widgets.check_all("06"))
    with pytest.raises(br.BayesrelError, match="05a"):
        br.widgets.check_all("05")


def test_opening_a_handout_again_brings_no_solutions(folder, capsys):
    (folder / LESSONS[0].name).unlink()
    assert cli.main(["lessons", str(folder), "--no-launch"]) == 0
    assert "without solutions" in capsys.readouterr().out
    assert not [path for path in folder.glob("*.ipynb") if "check_solution" in path.read_text("utf-8")]


def test_a_changed_lesson_is_kept_and_the_originals_are_safe(tmp_path, capsys):
    cli.main(["lessons", str(tmp_path), "--no-launch"])
    mine = tmp_path / LESSONS[0].name
    mine.write_bytes(edited := mine.read_bytes().replace(b"answer = ...", b"answer = 1"))
    cli.main(["lessons", str(tmp_path), "--without-solutions", "--no-launch"])
    assert mine.read_bytes() == edited
    assert "may still hold solutions" in capsys.readouterr().out
    assert cli.main(["lessons", str(ROOT / "lessons"), "--without-solutions", "--no-launch"]) == 1
