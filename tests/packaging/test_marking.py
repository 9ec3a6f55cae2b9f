"""The manual's own assignment, marked once for a small class: what marking prints, the export and the class report."""

import csv
import importlib
import os
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from nbgrader.api import Gradebook

from bayesrel.cli import main
from tests.released.support import FIXTURES, files, thaw
from tests.support import ROOT

MANUAL = (ROOT / "docs" / "coursework.md").read_text(encoding="utf-8")
GUIDE = (ROOT / "docs" / "own-assignment.md").read_text(encoding="utf-8")
OWN_FILE, ANSWER, HIDDEN_TEST, FUNCTION_TEST = re.findall(r"```py\n(.*?)```", GUIDE, flags=re.DOTALL)
SECRET = b"0123456789abcdef" * 4
NAMES = {"007": ("Zoë", 'Last, "Jr"'), "copier": ("=1+1", "<b>bold</b>")}
STUDENTS = [*NAMES, "slipped", "endless", "dead", "misnamed", "absent"]
# Only the endless cell is hurried, so that a slow machine cannot fail an honest one.
HURRY = "\nc.Execute.timeout_func = lambda cell: 2 if 'while True' in cell.source else 300\n"


def run(course, command, status=0):
    """What a command prints, when it is run in the course's folder."""
    words = command.replace("nbgrader ", "-m nbgrader ").split()
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path, "IPYTHONDIR": str(course.parent / "ipython")}
    result = subprocess.run([sys.executable, *words], cwd=course, env=environment, capture_output=True, text=True)
    assert result.returncode == status, result.stderr
    return result.stdout + result.stderr


def open_gradebook(course):
    return Gradebook(f"sqlite:///{course / 'gradebook.db'}", "bayesrel")


def rows_of(path, encoding="utf-8"):
    with path.open(encoding=encoding, newline="") as file:
        return {row["student_id"]: row for row in csv.DictReader(file)}


def labelled(cell, name, solution=False, points=None):
    about = {"grade_id": name, "solution": solution, "locked": not solution, "grade": points is not None}
    cell.metadata.nbgrader = about | {"schema_version": 3, "task": False} | ({"points": points} if points else {})
    return cell


def write_midterm(course, *last_cells):
    (course / "own").mkdir()
    (course / "own/midterm.py").write_text(OWN_FILE)
    cells = [
        new_markdown_cell("## 1. The rate (3 marks)"),
        labelled(new_code_cell(ANSWER), "answer", solution=True),
        labelled(new_code_cell(HIDDEN_TEST), "test", points=3),
        *last_cells,
    ]
    (course / "source/midterm").mkdir()
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), course / "source/midterm/midterm.ipynb")


def submit(course, student, code, file="midterm.ipynb", test=None, judgement=None):
    notebook = nbformat.read(course / "handouts" / student / "midterm/midterm.ipynb", as_version=4)
    _, answer_cell, test_cell, _, judgement_cell = notebook.cells
    answer_cell.source = answer_cell.source.replace("raise NotImplementedError()", code, 1)
    test_cell.source = test or test_cell.source
    judgement_cell.source = judgement or judgement_cell.source
    folder = course / "submitted" / student / "midterm"
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / file)


def section(page, heading):
    """The words under one of the report's headings."""
    html = page.split(f">{heading}</h2>")[1].split("<h2")[0]
    return " ".join(re.sub("<.*?>", " ", html).split())


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    course = tmp_path_factory.mktemp("marking") / "my course"
    assert main(["assignments", str(course)]) == 0
    (course / "secret").write_bytes(SECRET)
    with (course / "nbgrader_config.py").open("a") as config:
        config.write(HURRY)
    with open_gradebook(course) as gradebook:
        for student in STUDENTS:
            first_name, last_name = NAMES.get(student, (None, None))
            gradebook.add_student(student, first_name=first_name, last_name=last_name)
    judgement = labelled(new_markdown_cell("It depends."), "judgement", solution=True, points=2)
    write_midterm(course, new_markdown_cell("## Your judgement (2 marks)"), judgement)
    run(course, "nbgrader generate_assignment midterm")
    run(course, "hand_out.py midterm")

    submit(course, "007", "rate = (2 + failures) / (50 + hours)", judgement="It is low.")
    submit(course, "copier", "# Mine!\nrate = ((2+failures)\n  / (50+hours))", test="pass", judgement="So it is.")
    submit(course, "slipped", "rate = failures / hours")
    submit(course, "endless", "while True:\n    pass")
    submit(course, "dead", "import os\nos._exit(1)")
    submit(course, "misnamed", "rate = 1", file="final.ipynb")
    shutil.copytree(course / "submitted/007", course / "submitted/stranger")
    log = run(course, "nbgrader autograde midterm", status=1)

    with open_gradebook(course) as gradebook:
        # Marking a student again leaves this flag set, even though the judgement has its mark.
        grade = gradebook.find_grade("judgement", "midterm", "midterm", "007")
        grade.manual_score, grade.needs_manual_grade = 1.5, True
        gradebook.db.commit()
    shutil.rmtree(course / "submitted/slipped")
    submit(course, "slipped", "rate = 0.05  # A second attempt, which has not been marked.")
    export_log = run(course, "nbgrader export")
    summary = run(course, "class_report.py midterm")
    page = (course / "class_reports/midterm.html").read_text(encoding="utf-8")
    return SimpleNamespace(course=course, log=log, export_log=export_log, summary=summary, page=page)


@pytest.fixture(scope="module")
def marking():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "assignments")
        names = ["errors", "identity", "matching", "own", "preprocessors", "spreadsheets"]
        yield SimpleNamespace(**{name: importlib.import_module(f"marking.{name}") for name in names})


@pytest.mark.long
def test_each_student_has_their_own_record_and_no_answer(marked):
    assert len({path.read_text() for path in marked.course.glob("handouts/*/midterm/midterm.csv")}) == len(STUDENTS)
    handout = files(marked.course / "handouts/007/midterm")
    assert sorted(handout) == ["midterm.csv", "midterm.ipynb"]
    assert not re.search(rb"50 \+ hours|check_number", handout["midterm.ipynb"])


@pytest.mark.long
def test_marking_prints_one_line_for_an_honest_student_and_shows_real_trouble(marked):
    lines = marked.log.splitlines()
    assert lines[:3] == [
        "[AutogradeApp | INFO] Marking midterm for 007",
        "[AutogradeApp | INFO] Marking midterm for copier",
        "[AutogradeApp | WARNING] copier changed or deleted test. Marking uses the originals.",
    ]
    assert re.search(r"for dead\n.*Kernel died", marked.log)
    assert re.search(r"for endless\n.*Timeout", marked.log)
    assert re.search(r"Skipping unknown notebook: .*final.ipynb", marked.log)
    assert re.findall(r"error processing .* for student '(.*)'", marked.log) == ["dead", "misnamed", "stranger"]


@pytest.mark.long
def test_the_export_tells_a_real_zero_from_missing_and_unmarked_work(marked):
    rows = rows_of(marked.course / "grades.csv")
    assert {student: (row["raw_score"], row["score"]) for student, row in rows.items()} == {
        "007": ("4.5", "4.5"),
        "copier": ("3.0", "3.0"),
        "slipped": ("0.0", "0.0"),
        "endless": ("0.0", "0.0"),
        "dead": ("not marked", ""),
        "misnamed": ("not marked", ""),
        "absent": ("no submission", "0.0"),
    }
    assert re.search("no marks for: (dead, misnamed|misnamed, dead)\n.*until you mark them: 1\n", marked.export_log)


@pytest.mark.long
def test_names_stay_text_in_every_file(marked):
    for name, encoding in [("grades.csv", "utf-8"), ("class_reports/midterm.csv", "utf-8-sig")]:
        rows = rows_of(marked.course / name, encoding)
        assert (rows["007"]["first_name"], rows["007"]["last_name"]) == NAMES["007"]
        assert rows["copier"]["first_name"] == "'=1+1"
    assert "Zoë" in marked.page
    assert "&lt;b&gt;bold" in marked.page
    assert "<b>bold" not in marked.page


@pytest.mark.long
def test_the_report_says_how_the_class_did_and_who_needs_attention(marked):
    by_question = section(marked.page, "Marks by question")
    assert "1. The rate 1.5 of 3 2 0 2 Your judgement 0.5 of 2 0 1 2 1" in by_question
    assert section(marked.page, "The commonest slips").endswith("1 You left out the prior. Who slipped 1. The rate (1)")
    assert section(marked.page, "Handed in nothing") == "absent"
    assert re.search(
        "dead .*kernel dies.* misnamed .*final.ipynb.*stranger", section(marked.page, "Handed in, but not marked")
    )
    assert re.search(r"Grading\. copier [^0]*$", section(marked.page, "Judgements to mark"))
    assert re.search("copier .*changed .* endless .*out of time", section(marked.page, "Marked, but worth a look"))
    assert re.findall(r"(\w+) Their code has changed", section(marked.page, "Marked, but worth a look")) == ["slipped"]
    assert "Groups with identical code (1): 007 = copier\n" in marked.summary

    rows = rows_of(marked.course / "class_reports/midterm.csv", "utf-8-sig")
    columns = ["status", "1. The rate", "Your judgement", "total"]
    assert [rows["copier"][column] for column in columns] == ["judgement not marked", "3.0", "", "3.0"]
    assert [rows["absent"][column] for column in columns] == ["no submission", "", "", ""]


@pytest.mark.long
def test_feedback_shows_what_a_test_found_and_not_its_code(marked):
    def feedback(student):
        assert "TidyFeedback" not in run(marked.course, f"nbgrader generate_feedback midterm --student {student}")
        page = (marked.course / "feedback" / student / "midterm/midterm.html").read_text(encoding="utf-8")
        return re.sub("<.*?>", "", page)

    slipped, endless = feedback("slipped"), feedback("endless")
    assert "Likely slip: You left out the prior." in slipped
    assert "NameError: name" in endless
    assert "within=" not in slipped + endless


@pytest.mark.long
def test_the_rehearsal_in_the_guide_earns_full_marks(tmp_path):
    course = tmp_path / "course"
    assert main(["assignments", str(course)]) == 0
    write_midterm(course, labelled(new_code_cell(FUNCTION_TEST), "test_quiet", points=3))
    (course / "source/midterm/midterm.csv").write_text("failures,hours\n12,400\n")
    (commands,) = re.findall(r"```sh\n(.*?)```", GUIDE, flags=re.DOTALL)
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    environment = os.environ | {"HOME": str(tmp_path), "PATH": path}
    subprocess.run(["sh", "-ec", commands], env=environment, check=True)

    marks = rows_of(tmp_path / "rehearsal/class_reports/midterm.csv", "utf-8-sig")["me"]
    assert marks["total"] == "6.0"
    assert not (course / "gradebook.db").exists()


def test_the_report_replaces_only_what_it_wrote(marking, tmp_path, monkeypatch):
    class_report = importlib.import_module("class_report")
    monkeypatch.setattr(class_report, "REPORTS", tmp_path)
    monkeypatch.setattr(class_report, "WRITTEN", tmp_path / ".written")
    class_report.save({"a.html": b"first page", "a.csv": b"first table"})
    class_report.save({"a.html": b"second page", "a.csv": b"second table"})
    assert (tmp_path / "a.csv").read_bytes() == b"second table"

    (tmp_path / "a.csv").write_bytes(b"second table, with my notes")
    (tmp_path / "b.csv").write_bytes(b"my own table")
    before = files(tmp_path)
    for name in "ab":
        with pytest.raises(marking.errors.CourseError, match=f"{name}.csv has been edited, or was not written by"):
            class_report.save({f"{name}.html": b"third page", f"{name}.csv": b"third table"})
    assert files(tmp_path) == before


@pytest.mark.long
def test_a_released_course_gains_the_report_and_then_the_export(tmp_path, capsys):
    course = thaw(FIXTURES / "05133f1/coursework", tmp_path / "course")
    with (course / "nbgrader_config.py").open("a") as config:
        config.write(HURRY)
    with open_gradebook(course) as gradebook:
        for student in ("s1", "007"):
            gradebook.add_student(student)
    assert main(["assignments", str(course)]) == 0
    advice = capsys.readouterr().out
    run(course, "nbgrader generate_assignment chapter4")
    shutil.copytree(course / "source/chapter4", course / "submitted/s1/chapter4")
    run(course, "nbgrader autograde chapter4")
    assert "1 of 2 marked.\n  Handed in nothing (1): 007\n" in run(course, "class_report.py chapter4")

    for name in re.search(r"for file in (.*?);", MANUAL)[1].split():
        assert name in advice.partition("rename")[2]
        (course / name).rename(course / f"{name}.old")
    assert main(["assignments", str(course)]) == 0
    assert "rename" not in capsys.readouterr().out
    run(course, "nbgrader export")
    rows = rows_of(course / "grades.csv")
    assert (rows["s1"]["raw_score"], rows["007"]["raw_score"]) == ("16.0", "no submission")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def draw_record", "def record", r"needs a function draw_record\(rng\)"),
        ("def answers(record):", "def answers(record)", "own/midterm.py: SyntaxError"),
        ("return table(", "table(", "must return the text of a CSV file, not None"),
        ("whole(rng, 5, 40)", "__import__('random').random()", "a new record each time"),
        ('record, "failures"', 'record, "faults"', r"own/midterm.py, line \d+: KeyError: 'faults'"),
        ("return {", 'return {"rate": 0.5} or {', "values come from number"),
        ("(2 + failures)", "float('nan')", "'rate' .* finite"),
        ('"rate":', '"mean":', r"""asks for key="rate", but the answers have only \['mean', 'quiet'\]"""),
    ],
)
def test_a_mistake_in_an_own_assignment_is_explained(marking, tmp_path, monkeypatch, old, new, message):
    def fill_in_the_test():
        record = marking.identity.make_record(SECRET, "s1", "midterm")
        marking.preprocessors.fill_in(HIDDEN_TEST, marking.own.own_answers("midterm", record))

    monkeypatch.setattr(marking.own, "FOLDER", tmp_path)
    (tmp_path / "midterm.py").write_text(OWN_FILE.replace(old, new))
    with pytest.raises(marking.errors.CourseError, match=message):
        fill_in_the_test()


def test_a_missing_or_clashing_own_file_is_explained(marking, tmp_path, monkeypatch):
    monkeypatch.setattr(marking.own, "FOLDER", tmp_path)
    (tmp_path / "chapter0.py").write_text(OWN_FILE)
    with pytest.raises(marking.errors.CourseError, match="already has a chapter0"):
        marking.identity.make_record(SECRET, "s1", "chapter0")

    def personalise(test):
        notebook = new_notebook(cells=[labelled(new_code_cell(test), "test", points=1)])
        marking.preprocessors.Personalise().preprocess(notebook, {"nbgrader": {"student": "s1", "assignment": "quiz"}})
        return notebook.cells[0].source

    assert personalise('assert find(key="a")') == 'assert find(key="a")'
    with pytest.raises(marking.errors.CourseError, match=r"write own/quiz\.py"):
        personalise(HIDDEN_TEST)


def test_identical_code_ignores_comments_layout_blanks_and_the_skeleton(marking):
    def cells(*sources):
        return [
            labelled(new_code_cell(source), name, solution=True) for name, source in zip("fg", sources, strict=True)
        ]

    blank_f, blank_g = "def f(x):\n    # YOUR CODE HERE\n    raise NotImplementedError()", "raise NotImplementedError()"
    long_f = "def f(x):\n    y = x + 1\n    z = y * y\n    return z"
    submissions = {
        "first": cells(long_f, blank_g),
        "reformatted": cells('%time\ndef f( x ):\n  "Mine."\n  y=x+1  # add\n\n  z = (y*\n y); return z', "# Stuck."),
        "went on": cells(long_f, "g = 1"),
        "short": cells("def f(x):\n    return 2", "g = 1"),
        "blank": cells(blank_f, blank_g),
        "also blank": cells("def f(x):\n    pass", blank_g),
        "broken": cells(blank_f, "g = (1 +"),
        "also broken": cells(blank_f, "g=(1+  # help"),
    }
    matching = marking.matching
    code = {student: matching.written_code(each, cells(blank_f, blank_g)) for student, each in submissions.items()}
    assert matching.whole_matches(code) == [
        matching.Match(["first", "reformatted"], ["f"], 3),
        matching.Match(["broken", "also broken"], ["g"], 1),
    ]
    assert matching.partial_matches(code) == [matching.Match(["first", "reformatted", "went on"], ["f"], 3)]


@pytest.mark.parametrize("name", ["=A1", "+1", "-1", "@SUM(A1)", "\t=A1", " =A1"])
def test_a_name_that_a_spreadsheet_would_run_gets_an_apostrophe(marking, name):
    assert marking.spreadsheets.as_text(name) == f"'{name}"
