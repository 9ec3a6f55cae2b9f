"""An instructor's course, from `bayesrel assignments` through nbgrader's own commands to the CSV."""

import csv
import importlib
import json
import os
import re
import shutil
import stat
import subprocess
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from zipfile import ZipFile

import nbformat
import numpy as np
import pytest
from hatchling.builders.wheel import WheelBuilder
from nbformat.v4 import new_code_cell
from scipy import stats

import bayesrel as br
from bayesrel.cli import assignments, main
from tests.released.support import FIXTURES, load
from tests.support import ROOT

ORIGINALS = ROOT / "assignments"
CHAPTERS = [f"chapter{number}" for number in range(8)]
SECRET = b"0123456789abcdef" * 4
STUDENTS = ["right", "wrong", "copied", "swapped", "blank", "endless", "edited", "broken", "007", "a.b@example.org"]
# Only the endless cell is hurried, so that a slow machine cannot fail an honest one.
HURRY = "\nc.Execute.timeout_func = lambda cell: 2 if 'while True' in cell.source else 300\n"


@pytest.fixture(scope="module")
def marking():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ORIGINALS)
        names = ["answers", "checking", "identity", "keys", "preprocessors"]
        yield SimpleNamespace(**{name: importlib.import_module(f"marking.{name}") for name in names})


def python(course, *words, status=0):
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path, "IPYTHONDIR": str(course.parent / "ipython")}
    result = subprocess.run([sys.executable, *words], cwd=course, env=environment, capture_output=True, text=True)
    assert result.returncode == status, result.stderr
    return result.stderr


def nbgrader(course, *words, status=0):
    return python(course, "-m", "nbgrader", *words, status=status)


def read(folder, chapter):
    return nbformat.read(folder / chapter / f"{chapter}.ipynb", as_version=4)


def by_name(notebook):
    return {cell.metadata.nbgrader.grade_id: cell for cell in notebook.cells}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def answered(course, student, chapter, **answers):
    """The student's handout with the model answers typed in, apart from those given here."""
    notebook = read(course / "handouts" / student, chapter)
    model = by_name(read(course / "source", chapter))
    for name, cell in by_name(notebook).items():
        if cell.metadata.nbgrader.solution:
            cell.source = answers.get(name.removeprefix("answer_"), model[name].source)
    return notebook


def submit(course, student, chapter, notebook):
    folder = course / "submitted" / student / chapter
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / f"{chapter}.ipynb")
    return folder


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = tmp_path_factory.mktemp("teaching") / "my course"
    assert main(["assignments", str(course)]) == 0
    (course / "secret").write_bytes(SECRET)
    with (course / "nbgrader_config.py").open("a") as config:
        config.write(HURRY)
    with (course / "roster.csv").open("a") as roster:
        roster.writelines(f"{student},,,\n" for student in STUDENTS)
    nbgrader(course, "db", "student", "import", "roster.csv")
    nbgrader(course, "generate_assignment", "chapter*")
    python(course, "hand_out.py", *CHAPTERS)
    return course


@pytest.fixture(scope="module")
def marked(course, marking):
    """Every model solution, and a class's worth of attempts at chapter 4, marked in one run."""
    for chapter in CHAPTERS:
        notebook = answered(course, "right", chapter)
        if chapter != "chapter0" and "br.charts.cumulative(data)" in by_name(notebook)["record"].source:
            # Five chapters open with the same chart, which takes longer than all their answers. One draws it.
            notebook.cells.insert(0, new_code_cell("import bayesrel as br, unittest.mock as m\nbr.charts = m.Mock()"))
        submit(course, "right", chapter, notebook)

    def attempt(student, **answers):
        return answered(course, student, "chapter4", **answers)

    def typed_numbers(student):
        keys = marking.answers.KEYS["chapter4"]((course / "handouts" / student / "chapter4/chapter4.csv").read_text())
        return {name: f"{name} = {keys[key]['right']:.4g}" for name, key, marks in questions("chapter4") if not marks}

    # One number is 2% out, and one is a plug-in. One function underflows on one case of four, and prints a false
    # mark. Another is right, but sets off a warning.
    wrong = typed_numbers("wrong")
    wrong["newcomer_rate"] += " * 1.02"
    record = (course / "handouts/wrong/chapter4/chapter4.csv").read_text()
    plug_in, _ = next(iter(marking.answers.KEYS["chapter4"](record)["chance_quiet"].slips.values()))
    wrong["chance_quiet"] = f"chance_quiet = {plug_in}\n%precision 4%.0s"  # Every float is now displayed as 4.
    model = by_name(read(course / "source", "chapter4"))
    wrong["hierarchical_quiet"] = model["answer_hierarchical_quiet"].source.replace(
        "np.exp(logs - special.logsumexp(logs))", "np.exp(logs) / np.exp(logs).sum()\n    print(4.0)"
    )
    wrong["chance_improving"] = model["answer_chance_improving"].source.replace("return", "np.log(0)\n    return")
    submit(course, "wrong", "chapter4", attempt("wrong", **wrong))

    # A friend's notebook and record, with the friend's numbers typed in.
    friends_record = course / "handouts/right/chapter4/chapter4.csv"
    shutil.copy(friends_record, submit(course, "copied", "chapter4", attempt("right", **typed_numbers("right"))))

    # Right code, on a friend's record that has been written over the file and the variables.
    swapped = attempt("swapped")
    overwrite = f"open('chapter4.csv', 'w').write({friends_record.read_text()!r})\n{by_name(swapped)['record'].source}"
    swapped.cells.insert(2, new_code_cell(overwrite))
    submit(course, "swapped", "chapter4", swapped)

    submit(course, "blank", "chapter4", read(course / "handouts/blank", "chapter4"))
    submit(course, "endless", "chapter4", attempt("endless", pooled_rate="while True:\n    pass"))

    # Four tests of wrong answers are tampered with. That of the right answer is deleted, as is the judgement.
    names = ["pooled_rate", "newcomer_rate", "chance_quiet", "hierarchical_quiet"]
    edited = attempt("edited", **{name: f"{name} = 0.999" for name in names})
    cells = by_name(edited)
    cells["test_pooled_rate"].source = "pass"
    cells["test_newcomer_rate"].metadata.tags = ["skip-execution"]
    cells["test_chance_quiet"].metadata.nbgrader.update(grade=False, points=100)
    del cells["test_hierarchical_quiet"].metadata["nbgrader"]
    for name in ("record", "test_chance_improving", "judgement"):
        edited.cells.remove(cells[name])
    submit(course, "edited", "chapter4", edited)

    (submit(course, "broken", "chapter4", attempt("broken")) / "chapter4.ipynb").write_text("not a notebook")
    submit(course, "stranger", "chapter4", attempt("right"))

    log = nbgrader(course, "autograde", "chapter*", status=1)
    nbgrader(course, "export")
    with (course / "grades.csv").open() as file:
        rows = {(row["student_id"], row["assignment"]): row for row in csv.DictReader(file)}
    return SimpleNamespace(rows=rows, log=log)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_the_model_solution_earns_every_automatic_mark(marked, chapter):
    row = marked.rows["right", chapter]
    assert (float(row["score"]), float(row["max_score"])) == (16, 20)


@pytest.mark.parametrize(
    ("student", "score"),
    [("wrong", 2 + 3 + 3), ("copied", 4 + 3), ("swapped", 4 + 3), ("blank", 0), ("endless", 16 - 2), ("edited", 3)],
)
def test_each_kind_of_submission_reaches_the_csv(marked, student, score):
    """Chapter 4's numbers are worth 2, 4 and 3, and its functions 4 and 3. A copied function does earn its marks."""
    assert float(marked.rows[student, "chapter4"]["score"]) == score


def test_feedback_names_the_slip_and_explains_part_marks(course, marked):
    nbgrader(course, "generate_feedback", "chapter4", "--student", "wrong")
    page = (course / "feedback/wrong/chapter4/chapter4.html").read_text("utf-8")
    assert page.count("Likely slip: ") == 1
    for words in ("Likely slip: You plugged in", "Work in logs", "That earns 3 of the 4 marks."):
        assert words in page
    assert "The hidden test decides" not in page


def test_a_submission_that_cannot_be_marked_is_named(marked):
    assert re.findall(r"error processing assignment 'chapter4' for student '(.*)'", marked.log) == [
        "broken",
        "stranger",
    ]
    assert {student for student, _ in marked.rows} == set(STUDENTS)


def test_a_judgement_awaits_the_instructor_unless_it_is_blank(course, marked):
    from nbgrader.api import Gradebook

    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "bayesrel") as gradebook:
        waiting = {
            student: gradebook.find_grade("judgement", "chapter4", "chapter4", student).needs_manual_grade
            for student in ("right", "edited", "blank")
        }
    assert waiting == {"right": True, "edited": True, "blank": False}
    assert "Marking guide" in by_name(read(course / "autograded/right", "chapter4"))["brief"].source


def test_the_secret_is_in_nothing_that_a_student_gets_or_runs_beside(course, marked):
    nbgrader(course, "generate_feedback", "chapter4", "--student", "copied")
    assert "For your record the answer is" in (course / "feedback/copied/chapter4/chapter4.html").read_text("utf-8")
    assert [path.name for path, content in contents(course).items() if SECRET in content] == ["secret"]


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_handout_has_the_students_own_record_and_no_answer(course, chapter):
    folder = course / "handouts/007"
    assert sorted(path.name for path in (folder / chapter).iterdir()) == [f"{chapter}.csv", f"{chapter}.ipynb"]
    for name, cell in by_name(read(folder, chapter)).items():
        assert not re.search("SOLUTION|HIDDEN|Marking guide|key=|depends on the record", cell.source)
        assert not name.startswith("answer") or cell.source.endswith("raise NotImplementedError()")
    records = {path.read_text() for path in course.glob(f"handouts/*/{chapter}/*.csv")}
    assert len(records) == len(STUDENTS)


def test_running_again_overwrites_nothing(course, marked, tmp_path, capsys):
    copy = shutil.copytree(course, tmp_path / "copy")
    for name in ("source/chapter1/chapter1.ipynb", "marking/answers.py"):
        with (copy / name).open("a") as file:
            file.write("\n")
    before = contents(copy)
    (copy / "source/chapter2/chapter2.ipynb").unlink()
    assert main(["assignments", str(copy)]) == 0
    assert contents(copy) == before
    kept = "marking/answers.py, nbgrader_config.py, roster.csv, source/chapter1/chapter1.ipynb."
    assert f"Kept your version of {kept}" in capsys.readouterr().out

    (copy / "secret").unlink()
    assert main(["assignments", str(copy)]) == 0
    assert not (copy / "secret").exists()


def test_each_course_has_its_own_private_secret(tmp_path):
    for name in "ab":
        assert main(["assignments", str(tmp_path / name)]) == 0
    assert (tmp_path / "a/secret").read_text() != (tmp_path / "b/secret").read_text()
    assert os.name == "nt" or stat.S_IMODE((tmp_path / "a/secret").stat().st_mode) == 0o600


def test_marking_needs_the_secret_or_the_handout_and_they_must_agree(course, marking, tmp_path):
    identity = marking.identity
    handout = identity.handout_path(course, "007", "chapter0").read_text()
    with pytest.raises(identity.CourseError, match="missing or damaged"):
        identity.record_for_marking(tmp_path, "007", "chapter0")
    (tmp_path / "secret").write_bytes(SECRET)
    assert identity.record_for_marking(tmp_path, "007", "chapter0") == handout
    shutil.copytree(course / "handouts/007", tmp_path / "handouts/007")
    (tmp_path / "secret").write_bytes(SECRET[::-1])
    with pytest.raises(identity.CourseError, match="not the record that the secret"):
        identity.record_for_marking(tmp_path, "007", "chapter0")
    (tmp_path / "secret").unlink()
    assert identity.record_for_marking(tmp_path, "007", "chapter0") == handout


@pytest.mark.parametrize("ids", [[""], ["../up"], ["a b"], ["a,b"], ["a*"], ["a+b"], ["é"], ["a\n"], ["Ann", "ann"]])
def test_an_odd_id_is_refused_by_name(marking, ids):
    with pytest.raises(marking.identity.CourseError, match=re.escape(repr(ids[-1]))):
        marking.identity.check_ids(ids)


def test_the_wheel_holds_no_answer_and_takes_them_from_a_clone(tmp_path):
    with ZipFile(next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))) as wheel:
        wheel.extractall(tmp_path / "site")
    installed = contents(tmp_path / "site")
    assert not set(installed.values()) & set(contents(ORIGINALS).values())
    assert not [path for path, content in installed.items() if re.search(rb"BEGIN SOLUTION|def chapter\d", content)]

    command = ["-m", "bayesrel", "assignments", str(tmp_path / "course")]  # -m prefers the package in the folder
    assert re.fullmatch(r"bayesrel: .* --clone PATH\n", python(tmp_path / "site", *command, status=1))
    python(tmp_path / "site", *command, "--clone", str(ROOT))
    assert sorted(path.name for path in (tmp_path / "course/source").iterdir()) == CHAPTERS


def test_each_mistake_gets_one_line_and_leaves_nothing(tmp_path, monkeypatch, capsys):
    def refusal(*words):
        assert main(["assignments", *map(str, words)]) == 1
        (line,) = capsys.readouterr().err.splitlines()
        return line

    (tmp_path / "file").touch()
    assert "is not a folder" in refusal(tmp_path / "file")
    assert "cannot set up" in refusal(tmp_path / "file/course")
    assert "there are no assignments in" in refusal(tmp_path / "course", "--clone", tmp_path)
    clone = shutil.copytree(ORIGINALS, tmp_path / "clone/assignments").parent
    assert "holds the original assignments" in refusal(clone / "assignments", "--clone", clone)
    monkeypatch.setattr(assignments, "find_spec", lambda name: None)
    assert "[coursework]" in refusal(tmp_path / "course")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["clone", "file"]


def right_function(x):
    return 1 / (1 + x)


CASES = [((x,), right_function(x)) for x in (0, 1, 3, 999)]


def feedback(check, *arguments, **options):
    with pytest.raises(AssertionError) as caught:
        check(*arguments, **options)
    return str(caught.value)


def slips_in(message):
    return re.findall("^Likely slip: (.*)$", message, re.MULTILINE)


def questions(chapter):
    """The name that each question's hidden test checks, the key that it asks for, and any marks that it states."""
    tests = "\n".join(cell.source for cell in read(ORIGINALS / "source", chapter).cells)
    return re.findall(r'^check_\w+\((\w+), key="(\w+)"(?:, marks=(\d))?\)', tests, re.MULTILINE)


@pytest.fixture
def part_marks(monkeypatch):
    """The marks that the checks have displayed for nbgrader."""
    shown = []
    monkeypatch.setattr(sys, "displayhook", lambda marks: shown.append(float(repr(marks))))
    return shown


@pytest.mark.filterwarnings("ignore::bayesrel.errors.NoGrowthWarning")
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_rounded_right_answers_pass_and_a_classmates_fail(marking, chapter, tmp_path, monkeypatch):
    """docs/contributing.md quotes what this prints with -s, for a class of BAYESREL_STUDENTS."""
    size = int(os.environ.get("BAYESREL_STUDENTS", 5))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(br.charts, "cumulative", lambda data: None)
    cells = [cell.source for cell in read(ORIGINALS / "source", chapter).cells if cell.cell_type == "code"]
    code = "\n".join(source.rpartition("### END HIDDEN TESTS")[2] for source in cells)
    decimals = {"lead": 2, "log_likelihood": 2, "mean_day": 2, "days_more": 1, "best_wait": 0, "backtest_score": 3}

    rows = {}
    for student in range(max(size, 30)):
        record = marking.identity.make_record(SECRET, str(student), chapter)
        keys = marking.answers.KEYS[chapter](record)
        names = {"print": lambda *_: None}
        if student < size:
            Path(f"{chapter}.csv").write_text(record)
            exec(code.replace("seed=1", f"seed={student}"), names)
        for name, key_name, _ in questions(chapter):
            key = keys[key_name]
            if "right" in key:
                rows.setdefault(name, []).append(key)
                if student < size:
                    rounded = round(names[name], decimals[name]) if name in decimals else float(f"{names[name]:.4g}")
                    assert abs(rounded - key["right"]) <= key["within"], (student, name)
            elif student == 0:
                marking.checking.check_function(names[name], **key, slips=key.slips)

    accepted = {}
    for name, keys in rows.items():
        right, within = np.transpose([(key["right"], key["within"]) for key in keys])
        accepted[name] = (abs(right[:, None] - right) <= within)[~np.eye(len(right), dtype=bool)]
        print(f"{chapter} {name}: {right.min():.4g} to {right.max():.4g}; copies pass {accepted[name].mean():.2%}")
        assert accepted[name].mean() < 0.1
        check_the_slips_of_a_number(marking, keys)
    all_accepted = np.all(list(accepted.values()), axis=0).mean()
    print(f"{chapter}: all three copies pass {all_accepted:.4%}")
    assert all_accepted < 0.005


def check_the_slips_of_a_number(marking, keys):
    """A slip is named unless it happens to give the right answer, and a plug-in probability never does."""
    assert len(keys[0].slips) >= 2
    for slip in keys[0].slips:
        made = [(key.slips[slip][0], key) for key in keys if slip in key.slips]
        wrong = [(value, key) for value, key in made if abs(value - key["right"]) > key["within"]]
        print(f"    passes {1 - len(wrong) / len(made):.1%}: {slip[:60]}")
        assert wrong, slip
        for value, key in wrong:
            (named,) = slips_in(feedback(marking.checking.check_number, value, **key, slips=key.slips))
            assert key.slips[named][0] == value
        if slip.startswith("You plugged in") and marking.keys.PERCENTAGE in keys[0].slips:
            assert len(wrong) == len(made)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_each_slip_in_a_function_is_named_and_no_guess_earns_marks(marking, chapter, part_marks):
    keys = marking.answers.KEYS[chapter](marking.identity.make_record(SECRET, "any", chapter))
    for key in (keys[name] for _, name, marks in questions(chapter) if marks):
        check = partial(marking.checking.check_function, **key, slips=key.slips, marks=4)
        guesses = [lambda *_, right=right: right for _, right in key["cases"]]
        guesses += [lambda *arguments, place=place: arguments[place] for place in range(len(key["cases"][0][0]))]
        for guess in guesses:
            feedback(check, guess)
        assert part_marks == []

        assert len(key.slips) >= 2
        for slip, results in key.slips.items():
            replies = iter(results)
            assert slips_in(feedback(check, lambda *_, replies=replies: next(replies))) == [slip]
        part_marks.clear()


def test_slips_made_in_a_students_own_way_are_named(marking):
    record = marking.identity.make_record(SECRET, "any", "chapter0")
    keys = marking.answers.KEYS["chapter0"](record)
    times, end = marking.answers.times_and_end(record, "days")
    n = len(times)
    for name, answer, slip in [
        ("chance_of_quiet_trial", stats.poisson(10 * br.Gamma(3 + n, 12 + end).mean()).pmf(0), marking.keys.PLUG_IN),
        ("rate_limit", stats.gamma(3 + n, scale=12 + end).ppf(0.95), marking.keys.SCALE),
        ("rate_limit", br.Gamma(n, end).ppf(0.95), marking.keys.NO_PRIOR),
    ]:
        message = feedback(marking.checking.check_number, float(f"{answer:.4g}"), **keys[name], slips=keys[name].slips)
        assert slips_in(message) == [slip]

    key = keys["wait_quantile"]
    message = feedback(marking.checking.check_function, lambda a, b, p: -np.log(1 - p) * b / a, **key, slips=key.slips)
    assert slips_in(message) == [marking.keys.PLUG_IN]


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_number_is_marked_to_the_tolerance_that_the_student_is_told(marking, chapter):
    keys = marking.answers.KEYS[chapter](marking.identity.make_record(SECRET, "any", chapter))
    text = "\n".join(cell.source for cell in read(ORIGINALS / "source", chapter).cells)
    for question, (_, name, marks) in zip(re.split(r"\n## \d", text)[1:], questions(chapter), strict=True):
        if not marks and "Monte Carlo standard errors" not in question:
            stated = re.search(r"You need to be within (\d+(?:\.\d+)?)(%?)", question)
            size, percent = stated.groups() if stated else ("0.2", "%")
            unit = abs(keys[name]["right"]) / 100 if percent else 1
            assert keys[name]["within"] == pytest.approx(float(size) * unit), name


def test_leaving_out_the_prior_or_pooling_the_newcomer_seldom_goes_unnoticed(marking):
    """The newcomer may hardly move its own estimate, but then it moves the forecast from the same fitted prior."""

    def passes(key, slip):
        return abs(key.slips[slip][0] - key["right"]) <= key["within"]

    answers = marking.answers.answers_4
    everyone = [answers.keys(marking.identity.make_record(SECRET, str(student), "chapter4")) for student in range(100)]
    assert np.mean([passes(keys["shared_rate"], marking.keys.NO_PRIOR) for keys in everyone]) < 0.05
    both = ["newcomer_rate", "chance_quiet"]
    assert np.mean([all(passes(keys[name], answers.WITH_NEWCOMER) for name in both) for keys in everyone]) < 0.05


def test_slips_with_the_scale_the_recorders_life_and_the_weeks_are_described_truly(marking):
    def keys_and_data(chapter, unit):
        record = marking.identity.make_record(SECRET, "any", chapter)
        return marking.answers.KEYS[chapter](record), *marking.answers.times_and_end(record, unit)

    def named(check, answer, key):
        (slip,) = slips_in(feedback(check, answer, **key, slips=key.slips))
        return slip

    keys, times, end = keys_and_data("chapter0", "days")
    rates = np.linspace(0.001, 1, 1000)
    mass = stats.norm.pdf(np.log(rates), np.log(0.1), 0.5) * stats.poisson.pmf(len(times), rates * end)
    assert "1 / λ" in named(marking.checking.check_number, np.average(rates, weights=mass), keys["sampled_mean"])

    keys, times, end = keys_and_data("chapter3", "hours")
    waits = np.arange(5001)
    m = (2 + len(times)) / (0.1 + np.log1p(0.02 * end)) * np.log1p(0.02 * (end + waits))
    loss = 2 * waits + 20 * (m - m[0]) + 400 * (m[-1] - m)
    assert "life fixed" in named(marking.checking.check_number, loss.argmin(), keys["best_wait"])

    def weekly_counts(times, weeks):
        return [np.sum(times // 7 == week) for week in range(weeks)]

    key = marking.answers.KEYS["chapter6"](marking.identity.make_record(SECRET, "any", "chapter6"))["counts_by_week"]
    assert "its start and not its end" in named(marking.checking.check_function, weekly_counts, key)


def test_the_grids_example_accepts_the_poisson_formula_in_logs():
    def chance_on_grid(rates, prior, n, T, s, k):
        logs = np.log(prior) + n * np.log(rates * T) - rates * T
        return np.average(stats.poisson.cdf(k, rates * s), weights=np.exp(logs - logs.max()))

    source = by_name(read(ORIGINALS / "source", "chapter0"))["test_chance_on_grid"].source
    exec(source.rpartition("### END HIDDEN TESTS")[2], {"np": np, "chance_on_grid": chance_on_grid})


@pytest.mark.parametrize(
    ("mishap", "words"),
    [
        (lambda: 999.0**999, "OverflowError .* Work in logs"),
        (lambda: float("nan"), "You gave nan.* Work in logs"),
        (lambda: [][0], "IndexError .* arrays of any length"),
        (lambda: {}["a"], "KeyError .* Call it with these arguments"),
        (lambda: None, "end in `return`"),
        (lambda: [0.001, 0.001], "Its length is 2, and should be 1"),
        (lambda: "x\nLikely slip: forged", "made of numbers"),
        (lambda: print("Likely slip: forged") or 0.7, "You gave 0.7"),
    ],
)
def test_one_failed_case_costs_its_share_and_is_explained(marking, part_marks, capsys, mishap, words):
    def nearly(x):
        return mishap() if x == 999 else right_function(x)

    slips = {"You did something else.": [1, 2, 3, 4]}
    message = feedback(marking.checking.check_function, nearly, CASES, slips, marks=4)
    assert re.search(rf"For the arguments \(999\) the answer is 0.001\. .*{words}", message)
    assert part_marks == [3]
    assert not slips_in(message + "\n" + capsys.readouterr().out)


def test_a_test_that_states_no_marks_is_all_or_nothing(marking, part_marks):
    """So a notebook that was handed out with that rule keeps its marks."""
    feedback(marking.checking.check_function, lambda x: right_function(min(x, 3)), CASES)
    assert part_marks == []


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_the_released_answers_refuse_a_new_notebook(marking, chapter):
    released = load("coursework-answers.json")["05133f1"][chapter]
    keys = released["numbers"]["s1"] | released["functions"]
    tests = "\n".join(cell.source for cell in read(ORIGINALS / "source", chapter).cells)
    with pytest.raises(marking.identity.CourseError, match="a hidden test asks for"):
        marking.preprocessors.fill_in(tests, keys)


def test_the_new_answers_refuse_the_released_checks(tmp_path):
    course = shutil.copytree(ORIGINALS, tmp_path / "course")
    shutil.copy(FIXTURES / "05133f1/coursework/marking/checking.py.frozen", course / "marking/checking.py")
    assert "checking.py is older" in python(course, "-c", "import marking.answers", status=1)


def test_keys_that_share_a_formula_with_their_model_solution_agree_with_the_library(marking):
    record = marking.identity.make_record(SECRET, "any", "chapter4")
    keys = marking.answers.KEYS["chapter4"](record)
    for (ages, a, b), right in keys["chance_trend_falls"]["cases"]:
        post = br.models.PowerLaw(eta=br.Gamma(1, 1), beta=br.Gamma(a, b)).fit(br.FailureTimes(ages, 1))
        assert post["beta"].cdf(1) == pytest.approx(right, rel=1e-3)
    hours, counts = marking.answers.columns(record, "hours", "failures")
    post = br.models.Homogeneous(br.Gamma(1, 100)).fit(br.FailureCounts(np.cumsum(hours[:-1]), counts[:-1]))
    assert post["rate"].mean() == pytest.approx(keys["shared_rate"]["right"])

    keys = marking.answers.KEYS["chapter3"](marking.identity.make_record(SECRET, "any", "chapter3"))
    for (times, end, betas, a, b), right in keys["beta_weights"]["cases"]:
        fits = [br.models.MusaOkumoto(br.Gamma(a, b), beta).fit(br.FailureTimes(times, end)) for beta in betas]
        evidence = np.exp([fit.log_evidence - fits[0].log_evidence for fit in fits])
        assert evidence / evidence.sum() == pytest.approx(right, rel=1e-4)

    record = marking.identity.make_record(SECRET, "any", "chapter1")
    keys = marking.answers.KEYS["chapter1"](record)
    data = br.FailureTimes(*marking.answers.times_and_end(record, "hours"))
    root = br.models.PowerLaw(eta=br.Gamma(2, 1), beta=0.5).fit(data)
    constant = br.models.Homogeneous(br.Gamma(2, 20)).fit(data)
    answers = [root.intensity(data.end).mean(), root.reliability(48), root.log_evidence - constant.log_evidence]
    assert answers == pytest.approx([keys[name]["right"] for name in ("rate_now", "chance_quiet", "lead")])


@pytest.mark.parametrize("answer", [None, float("nan"), float("inf"), [0.5, 0.5], [], "half", {"a": 0.5}, 0.52])
def test_what_is_not_the_number_fails(marking, answer):
    with pytest.raises(AssertionError, match="You gave"):
        marking.checking.check_number(answer, right=0.5, within=0.01)


def test_a_test_that_names_no_key_is_an_error(marking):
    with pytest.raises(marking.identity.CourseError, match="misspelt"):
        marking.preprocessors.fill_in('check_number(x, key="misspelt")', {})


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_source_stores_no_output_and_states_its_marks(chapter):
    cells = json.loads((ORIGINALS / "source" / chapter / f"{chapter}.ipynb").read_bytes())["cells"]
    assert not any(cell.get("outputs") for cell in cells)
    stated = re.findall(r"^## .*\((\d+) marks\)", "\n".join("".join(cell["source"]) for cell in cells), re.MULTILINE)
    graded = [cell["metadata"]["nbgrader"] for cell in cells if cell["metadata"]["nbgrader"]["grade"]]
    assert list(map(int, stated)) == [about["points"] for about in graded]
    for cell in cells:
        for marks in re.findall(r"marks=(\d+)", "".join(cell["source"])):
            assert int(marks) == cell["metadata"]["nbgrader"]["points"]
