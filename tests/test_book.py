"""How notebooks and the manual become pages. The built site is tested in tests/browser."""

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from tools import course
from tools.book import chapters, exercises, manual, notebook_only

README = """# Title
| [A lesson](lessons/a.ipynb) | not the manual |
## For users
```sh
# a comment, and not a heading
```
| page | what it covers |
|---|---|
| [The app](docs/app.md) | see also [methods](docs/methods.md) |
### For statisticians
| [Methods](docs/methods.md#top) | all of them |
| [Quadrature](docs/methods/quadrature.md) | one of them |
| [The app again](docs/app.md) | a repeat |
"""


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ('answer = ...  # a rate\nbr.widgets.check("0.1.1", answer)', ""),
        ('hours = [1, 2]\n\nanswer = (..., ...)\nbr.widgets.check("0.1.1", answer)', "hours = [1, 2]"),
        ('def f(x):\n    return ...\n\n\nbr.widgets.check("0.1.1", f)', "def f(x):\n    return ..."),
        ('a = ...\nb = ...\nbr.widgets.check("0.1.1", (a, b))', "a = ...\nb = ..."),
        ('verdict = br.widgets.check("0.1.1", f)\nverdict', 'verdict = br.widgets.check("0.1.1", f)'),
    ],
)
def test_an_exercise_keeps_only_the_code_that_a_reader_needs(code, shown):
    assert exercises.skeleton(code) == shown


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        (
            'br.widgets.check_solution("0.1.1", (a + b) / 2)  # (a mean)',
            "answer = (a + b) / 2  # (a mean)",
        ),
        ('def f():\n    return 1\n\n\nbr.widgets.check_solution("0.1.1", f)', "def f():\n    return 1"),
    ],
)
def test_a_solution_keeps_its_answer(code, shown):
    assert exercises.solution(f"# Worked solution 0.1.1 (click to unfold)\n{code}") == shown


def test_what_only_a_notebook_can_do_is_left_out():
    cells = [
        new_markdown_cell('Read. <span class="notebook-only">Run *it*.</span> Think.'),
        new_markdown_cell('<span class="notebook-only">Run it.</span>'),
        new_markdown_cell("## How did you get on?", metadata={"tags": ["tally"]}),
        new_code_cell("if rows is ...:\n    remind()", outputs=[new_output("stream", text="Run me again.")]),
    ]
    prose, code = notebook_only.remove(cells)
    assert prose.source == "Read. Think."
    assert code.outputs == []


def test_the_start_pages_map_has_every_lesson_in_order():
    assert [lesson.notebook for chapter in chapters.read() for lesson in chapter.lessons] == course.LESSONS


def test_the_manuals_menu_follows_the_readme_and_reaches_into_subfolders(tmp_path):
    repository, source = tmp_path / "repository", tmp_path / "source"
    (repository / "docs" / "methods").mkdir(parents=True)
    for name in ("LICENSE", "docs/app.md", "docs/methods.md", "docs/methods/quadrature.md"):
        (repository / name).write_text("# A page\n")
    (repository / "README.md").write_text(README)
    assert manual.write(source, repository) == {
        "For users": {"docs/app.md": "The app"},
        "For statisticians": {"docs/methods.md": "Methods", "docs/methods/quadrature.md": "Quadrature"},
    }
    assert (source / "docs" / "methods" / "quadrature.md").is_file()
