"""Coming back to the course: the table of progress, and a lesson's tally in a new kernel."""

import json
import os
import re
import subprocess
import sys
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import pytest

import bayesrel as br
from bayesrel import cli
from bayesrel.course import checking, outline, saved_work
from bayesrel.widgets.judging import Verdict
from tests.support import LESSONS, ROOT

FIRST = "0-foundations/0.1-poisson-process.ipynb"
THIRD = "0-foundations/0.3-conjugate-priors.ipynb"


def save(path, lesson, *outcomes, at=1000):
    """A notebook with these outcomes for a lesson's first exercises. The rest are blank."""
    (exercises,) = (each.exercises for each in outline.LESSONS if each.number == lesson)
    verdicts = map(Verdict, exercises, [*outcomes, *["blank"] * len(exercises)], ["Words."] * len(exercises))
    cells = [
        {
            "cell_type": "code",
            "source": [f'br.widgets.check("{verdict.exercise}", answer)'],
            "outputs": [{"data": {"text/plain": [repr(verdict)]}}],
        }
        for verdict in verdicts
    ]
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"cells": cells}))
    os.utime(path, (at, at))


def passed():
    return [name for name, outcome in br.widgets.progress().outcomes.items() if outcome == "right"]


def links():
    return [unquote(unescape(link)) for link in re.findall(r'href="(.*?)"', br.widgets.progress()._repr_html_())]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for lesson in outline.LESSONS:
        save(tmp_path / lesson.folder_name / lesson.file_name, lesson.number)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(checking, "_outcomes", {})
    return tmp_path


def test_the_outline_agrees_with_the_notebooks():
    found = []
    for path in LESSONS:
        cells = json.loads(path.read_bytes())["cells"]
        code = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        if exercises := re.findall(r'widgets\.check\(\s*"(.+?)"', code):
            found.append((path.parent.name, path.name, "".join(cells[0]["source"]), exercises))
    assert found == [(x.folder_name, x.file_name, f"# {x.number} {x.title}", x.exercises) for x in outline.LESSONS]
    start = (ROOT / "lessons" / "start-here.ipynb").read_text("utf-8")
    assert dict(re.findall(r'### Chapter (\d)\. (.+?)"', start)) == outline.CHAPTERS


@pytest.mark.parametrize("flags", [[], ["--without-solutions"]])
def test_a_fresh_copy_of_the_course_has_no_passes_and_shows_what_the_start_page_stores(flags, tmp_path, monkeypatch):
    assert cli.main(["lessons", str(tmp_path), "--no-launch", *flags]) == 0
    monkeypatch.chdir(tmp_path)
    cells = json.loads(Path("start-here.ipynb").read_bytes())["cells"]
    (stored,) = (cell["outputs"][0]["data"] for cell in cells if "br.widgets.progress()" in cell["source"])
    assert "".join(stored["text/html"]) == br.widgets.progress()._repr_html_()
    assert passed() == []
    assert links()[0] == FIRST
    assert all(Path(link).is_file() for link in links())


def test_it_reads_the_words_that_released_versions_saved(folder):
    shown = "Exercise 0.1.1: Correct. Yes.\nExercise 0.1.2: Not yet. No.\nExercise 0.1.3: Not answered yet. Replace"
    cells = [
        {"cell_type": "code", "source": "", "outputs": [{"output_type": "stream", "text": shown}]},
        {"cell_type": "markdown", "source": "Exercise 0.1.4: Correct."},
    ]
    Path(FIRST).write_text(json.dumps({"cells": cells}))
    assert list(br.widgets.progress().outcomes.values())[:4] == ["right", "wrong", "blank", "blank"]


def test_it_goes_on_from_the_lesson_that_was_last_worked_on(folder):
    save(folder / THIRD, "0.3", "wrong", at=2000)
    assert "Carry on with lesson 0.3" in repr(br.widgets.progress())
    save(folder / FIRST, "0.1", *["right"] * 5, at=3000)
    assert "Go on to lesson 0.2" in repr(br.widgets.progress())
    assert "0.1 ●●●●●  0.2 ○○○○" in repr(br.widgets.progress())


def test_the_end_of_the_course_leads_back_to_what_was_skipped(folder):
    for lesson in outline.LESSONS[1:]:
        save(folder / lesson.folder_name / lesson.file_name, lesson.number, *["right"] * 5)
    assert br.widgets.progress().next_lesson == "0.1"
    save(folder / FIRST, "0.1", *["right"] * 5)
    assert br.widgets.progress().next_lesson is None
    assert "Congratulations" in br.widgets.progress()._repr_html_()


def test_links_start_from_the_notebook_that_asks(folder, monkeypatch):
    save(folder / "notes" / "mine.ipynb", "0.3", "right")
    monkeypatch.chdir(folder / "notes")
    assert links()[:2] == ["mine.ipynb", f"../{FIRST}"]


def test_a_renamed_copy_counts_and_a_checkpoint_does_not(folder):
    save(folder / THIRD, "0.3", "wrong", "blank", "right")
    save(folder / "0-foundations/Ann's #2 & 100%.ipynb", "0.3", "right", "right")
    save(folder / "0-foundations/.ipynb_checkpoints/0.1-poisson-process-checkpoint.ipynb", "0.1", "right")
    save(folder / "0-foundations/.~0.1-poisson-process.ipynb", "0.1", "right")
    assert passed() == ["0.3.1", "0.3.2", "0.3.3"]
    assert links()[0] == "0-foundations/Ann's #2 & 100%.ipynb"


@pytest.mark.parametrize("content", [b"", b'{"cells": [{"cell', b"[]", b'{"cells": [1]}', b"\xff\xfe\xfa"])
def test_a_damaged_notebook_is_named_and_the_others_still_count(folder, content):
    Path(FIRST).write_bytes(content)
    save(folder / THIRD, "0.3", "right")
    assert passed() == ["0.3.1"]
    assert "couldn't read 0.1-poisson-process.ipynb" in repr(br.widgets.progress())
    assert FIRST not in links()


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such names.")
def test_a_files_name_stays_text(folder):
    Path(os.fsdecode(b"<img src=x>\xff.ipynb")).touch()
    save(folder / 'javascript:"><b>.ipynb', "0.3", "right")
    html = br.widgets.progress()._repr_html_().encode()
    assert b"&lt;img src=x&gt;" in html
    assert not re.search(b"<img|<b>|javascript:", html)


def test_a_missing_lesson_and_cleared_outputs_are_explained(folder):
    Path(FIRST).unlink()
    notebook = json.loads(Path(THIRD).read_bytes())
    Path(THIRD).write_text(json.dumps({"cells": [cell | {"outputs": []} for cell in notebook["cells"]]}))
    progress = br.widgets.progress()
    assert progress.next_lesson == "0.2"
    assert "no notebook that we can read for 0.1." in repr(progress)
    assert "No results are saved in 0.3." in repr(progress)


def test_with_no_lessons_or_only_the_first_edition_it_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "find the lessons" in br.widgets.progress()._repr_html_()
    Path("00-start-here.ipynb").write_text('{"cells": []}')
    assert "holds the first edition" in repr(br.widgets.progress())
    save(tmp_path / FIRST, "0.1", "right")
    assert passed() == ["0.1.1"]
    assert "first edition's exercises aren't counted" in repr(br.widgets.progress())


def test_in_the_browser_only_the_lessons_that_were_saved_are_read(folder, monkeypatch):
    save(folder / THIRD, "0.3", "right", at=Path(THIRD).stat().st_ctime + 1000)
    Path("0-foundations/0.8-the-source.ipynb").touch()
    read, read_bytes = [], Path.read_bytes
    with monkeypatch.context() as patch:
        patch.setattr(saved_work.sys, "platform", "emscripten")
        patch.setattr(Path, "read_bytes", lambda path: read.append(path) or read_bytes(path))
        notebooks = saved_work.read_folder(Path("0-foundations"))
    assert read == [Path(THIRD)]
    outcomes = saved_work.best_outcomes(notebooks)
    assert (outcomes["0.1.1"], outcomes["0.3.1"]) == ("blank", "right")


def test_it_loads_no_heavy_library(folder):
    code = "import sys, bayesrel as br; br.widgets.progress()._repr_html_(); print(*sys.modules)"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    loaded = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)
    assert not {"scipy", "sympy", "pandas", "altair", "ipywidgets"} & set(loaded.stdout.split())


def test_in_a_new_kernel_the_tally_shows_what_was_saved_until_it_is_checked_again(folder, monkeypatch):
    save(folder / FIRST, "0.1", "right", "right", "wrong")
    monkeypatch.chdir("0-foundations")
    tally = br.widgets.check_all("0.1")
    assert repr(tally).startswith("2 of 5")
    assert "another go at exercise 0.1.3" in repr(tally)
    assert "earlier sitting" in tally._repr_html_()
    assert set(tally.outcomes.values()) == {"blank"}
    br.widgets.check("0.1.2", 0.0105)
    assert repr(br.widgets.check_all("0.1")).startswith("1 of 5")


def test_a_tally_with_nothing_saved_says_how_to_count_earlier_passes(folder):
    assert "run the lesson's cells again" in repr(br.widgets.check_all("0.1"))
    assert repr(br.widgets.check_all("1.3")) == "This lesson has no exercises"


def test_after_running_every_cell_the_tally_is_the_one_that_the_lesson_stores(folder):
    for name in checking.exercises_of("0.3"):
        br.widgets.check(name, ...)
    stored = json.loads((ROOT / "lessons" / THIRD).read_bytes())["cells"][-1]["outputs"][0]["data"]
    assert "".join(stored["text/plain"]) == repr(br.widgets.check_all("0.3"))
    assert "".join(stored["text/html"]) == br.widgets.check_all("0.3")._repr_html_()
