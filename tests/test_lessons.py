"""What nbval cannot see. It passes a notebook that has no outputs, so that is checked here."""

import ast
import re
import symtable
from functools import cache
from urllib.parse import unquote

import nbformat
import pytest

import bayesrel as br
from bayesrel.course.checking import exercises_of
from bayesrel.course.contents import PACKAGES
from tests.support import LESSONS, ROOT

START, GLOSSARY = ROOT / "lessons" / "start-here.ipynb", ROOT / "lessons" / "glossary.ipynb"
REQUIRED = [path for path in LESSONS if not path.stem.endswith("the-source")]


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


@cache
def cells(path):
    return nbformat.read(path, as_version=4).cells


def number(path):
    return path.name.partition("-")[0]


def tags(cell):
    return cell.metadata.get("tags", [])


def code(path):
    return [cell for cell in cells(path) if cell.cell_type == "code"]


def prose(path):
    return [cell.source for cell in cells(path) if cell.cell_type == "markdown"]


def pictures(path):
    return [output for cell in code(path) for output in cell.outputs if "image/png" in output.get("data", {})]


def links(path):
    """Each notebook that this one links to, with the section or ""."""
    found = re.findall(r"\]\(([^)#]+\.ipynb)?(?:#([^)]+))?\)", "\n".join(prose(path)))
    return {((path.parent / file).resolve() if file else path, unquote(section)) for file, section in found}


def sections(path):
    """JupyterLab names a section by its heading, with hyphens for spaces."""
    return {heading.replace(" ", "-") for heading in re.findall(r"^#+ (.+)", "\n".join(prose(path)), re.M)}


def assert_executed(cells):
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        last = ast.parse(cell.source).body[-1:]
        if last and isinstance(last[0], ast.Expr) and "solution" not in tags(cell):
            assert cell.outputs, cell.source


def test_the_folder_has_the_lessons_that_the_package_knows():
    assert [number(path) for path in LESSONS] == list(PACKAGES)
    assert sorted((ROOT / "lessons").glob("*.ipynb")) == [GLOSSARY, START]


@each([START, *LESSONS])
def test_it_was_committed_executed(path):
    assert_executed(code(path))


@pytest.mark.parametrize("cleared", [{"outputs": []}, {"execution_count": None}])
def test_a_cleared_cell_would_be_noticed(cleared):
    own = [cell for cell in nbformat.read(LESSONS[0], as_version=4).cells if cell.cell_type == "code"]
    next(cell for cell in own if cell.outputs and isinstance(ast.parse(cell.source).body[-1], ast.Expr)).update(cleared)
    with pytest.raises(AssertionError):
        assert_executed(own)


@each([START, *LESSONS])
def test_its_outputs_are_fit_to_publish(path):
    nbformat.validate(nbformat.read(path, as_version=4))
    assert path.stat().st_size < 1_000_000
    assert "widget-view" not in path.read_text(encoding="utf-8")
    for cell in code(path):
        assert "NBVAL" not in cell.source
        # PyMC compiles for the machine at hand, so its draws differ. That lesson asserts its results instead.
        assert set(tags(cell)) <= {"solution", "tally"} | ({"nbval-ignore-output"} if "pymc" in path.stem else set())
        assert all(output.output_type != "error" and output.get("name") != "stderr" for output in cell.outputs)
    assert all(picture.metadata["image/png"]["alt"] for picture in pictures(path))
    assert all("slideshow" in cell.metadata for cell in cells(path))


@each([START, *LESSONS])
def test_it_uses_public_names_only(path):
    source = "\n".join(cell.source for cell in code(path))
    assert not re.search(r"\._[a-z]", source)
    assert set(re.findall(r"(?:from|import) (bayesrel[\w.]*)", source)) <= {
        f"bayesrel{part}" for part in ("", ".models", ".sampling")
    }


@each(REQUIRED)
def test_it_is_one_sitting_with_short_cells_and_many_pictures(path):
    taught = [cell.source for cell in cells(path) if cell.cell_type == "markdown" and "tally" not in tags(cell)]
    unfolded = [re.sub(r"\$\$.*?\$\$", "", text, flags=re.S) for text in taught if not text.startswith("<details")]
    words = [len(text.split()) for text in unfolded]
    assert sum(words) <= 3500
    assert max(words) <= 240
    assert sum(words) / len(pictures(path)) <= 400
    assert any("br.widgets.diagram(" in cell.source for cell in code(path))


@each(LESSONS)
def test_each_explorer_has_a_script_and_its_point_is_made_in_the_text(path):
    own = cells(path)
    places = [
        i
        for i, cell in enumerate(own)
        if cell.cell_type == "code" and re.search(r"br\.widgets\.(?!check|diagram)", cell.source)
    ]
    assert places
    for i in places:
        assert all(f"**{word}.**" in own[i - 1].source for word in ("Predict", "Move", "Explain"))
        # A handout drops tagged cells, so what the reader must learn cannot be in one.
        following = next(cell for cell in own[i + 1 :] if tags(cell) != ["answer"])
        assert following.cell_type == "markdown"
        assert not tags(following)
        assert not following.source.startswith(("#", "<details"))


@each(LESSONS)
def test_exercises_are_numbered_in_order_and_each_has_a_check_and_a_folded_solution(path):
    names = list(exercises_of(number(path)))
    assert names == [f"{number(path)}.{place}" for place in range(1, len(names) + 1)]
    assert re.findall(r"\*\*Exercise (\d\.\d\.\d+)", "".join(prose(path))) == names
    assert re.findall(r'check\(\s*"(.+?)"', "".join(cell.source for cell in code(path))) == names
    solutions = [cell for cell in code(path) if "solution" in tags(cell)]
    assert re.findall(r'check_solution\(\s*"(.+?)"', "".join(cell.source for cell in solutions)) == names
    assert all(cell.metadata.jupyter.source_hidden and not cell.outputs for cell in solutions)


@each(LESSONS)
def test_a_lesson_with_exercises_ends_with_a_tally_that_runs_in_a_new_kernel(path):
    tally = [cell for cell in cells(path) if "tally" in tags(cell)]
    assert tally == (cells(path)[-2:] if exercises_of(number(path)) else [])
    if tally:
        assert tally[1].source == f'import bayesrel as br\n\nbr.widgets.check_all("{number(path)}")'
        # The worked solutions have all been run by then, and they don't count.
        assert tally[1].outputs[0].data["text/plain"].startswith("0 of ")


def assigned(source):
    """The global names that a cell sets."""
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned()}


@each(LESSONS)
def test_a_worked_solution_leaves_the_lessons_variables_alone(path):
    """Otherwise it could undo a student's work, and the handout, which has no solutions, would run differently."""
    theirs = {name for cell in code(path) if "solution" not in tags(cell) for name in assigned(cell.source)}
    for cell in code(path):
        if "solution" in tags(cell):
            assert not (assigned(cell.source) & theirs) - {"_"}, "Put these inside `def solution():`"


@each(REQUIRED)
def test_each_exercise_has_hints_in_steps_and_some_ask_for_a_function(path):
    own = cells(path)
    places = [i for i, cell in enumerate(own) if cell.cell_type == "code" and "br.widgets.check(" in cell.source]
    assert len(places) >= 3
    assert any("def " in own[i].source for i in places)
    for i in places:
        assert tags(own[i + 1]) == tags(own[i + 2]) == ["hint"], own[i].source
    # Double-clicking a cell shows its source, so each hint has a cell of its own.
    assert all(cell.source.count("<details>") == 1 for cell in own if "hint" in tags(cell))


@each([START, GLOSSARY, *LESSONS])
def test_links_lead_to_a_notebook_and_to_a_section_that_it_has(path):
    for target, section in links(path):
        assert target in (START, GLOSSARY, *LESSONS)
        assert not section or section in sections(target), (target.name, section)


@each(LESSONS)
def test_a_lesson_links_to_the_next(path):
    following = [later for later in REQUIRED if later > path][:1]
    assert set(following) <= {target for target, _ in links(path)}


def test_the_map_links_to_every_lesson():
    assert {target for target, _ in links(START)} >= {GLOSSARY, *LESSONS}


def test_the_glossary_covers_each_lesson_and_lists_nothing_twice():
    assert {target for target, _ in links(GLOSSARY)} >= set(REQUIRED)
    entries = re.findall(r"^- \*\*(.+?)\*\*", "\n".join(prose(GLOSSARY)).lower(), re.M)
    assert entries
    assert len(entries) == len(set(entries))


def code_in_notes(path):
    return re.findall(r"```python\n(.*?)```", "\n".join(prose(path)), re.S)


@pytest.mark.long
@each([path for path in LESSONS if code_in_notes(path)])
def test_the_code_in_its_folded_notes_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"display": repr}
    for cell in cells(path):
        fenced = re.findall(r"```python\n(.*?)```", cell.source, re.S)
        for source in [cell.source] if cell.cell_type == "code" else fenced:
            exec(source, names)


@pytest.mark.long
@each([path for path in LESSONS if any(".correct" in cell.source for cell in code(path))])
def test_a_lesson_that_goes_on_with_the_students_function_runs_once_it_is_solved(path):
    names = {"display": repr}
    own = code(path)
    for cell, following in zip(own, [*own[1:], own[0]], strict=True):
        tree = ast.parse(cell.source)
        blanks = [node for node in tree.body if isinstance(node, ast.FunctionDef) and "..." in ast.unparse(node)]
        if blanks and "solution" in tags(following):
            exec(following.source, names)
            names[blanks[0].name] = names["solution"]
            tree.body.remove(blanks[0])
        exec(compile(tree, path.name, "exec"), names)
    assert "right" in br.widgets.check_all(number(path)).outcomes.values()
