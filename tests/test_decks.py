"""The rules that turn a lesson's cells into slides. The finished decks are tested in tests/browser."""

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from tools.book import decks, slide_code
from tools.refresh_lessons import mark_slides


def slides_of(*sources):
    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in ("# A lesson", *sources)]
    mark_slides(cells)
    return decks.slides_of(cells)


def test_a_formula_comes_with_its_heading_and_the_sentences_that_lead_in():
    long = "Here is " + "one more word and " * 20 + "the end."
    _title, slide = slides_of("## Rates", f"{long} The mean is", "$$a/b$$", "That is all.")
    assert (slide.heading, slide.parts) == ("Rates", ["The mean is", "$$a/b$$"])
    assert slide.notes == [f"{long} The mean is", "That is all."]


def test_a_table_and_a_conclusion_are_lifted_out_of_the_notes():
    conclusion = "We tell her: **the rate is below one a day, we think.**"
    _title, table, answer = slides_of("## Answer", f"Compare.\n\n| a |\n|---|\n\nIt is **low**. {conclusion} Good.")
    assert table.parts == ["Compare.", "| a |\n|---|"]
    assert answer.parts == [f"> {conclusion}"]


def test_a_solution_is_left_out_even_if_it_is_marked_as_a_slide():
    solution = new_code_cell("secret = 1", metadata={"tags": ["solution"], "slideshow": {"slide_type": "slide"}})
    check = new_code_cell('def f():\n    return ...\n\n\nverdict = br.widgets.check("0.1.1", f)\nverdict')
    _title, exercise = slides_of("**Exercise 0.1.1.** Write `f`.", check, solution)
    assert exercise.parts == ["**Exercise 0.1.1.** Write `f`.", "```python\ndef f():\n    return ...\n```"]
    assert exercise.notes == []


def test_a_new_cell_joins_its_heading_or_its_script_and_a_marked_one_keeps_its_type():
    picture = [new_output("display_data", {"image/png": ""})]
    cells = [
        new_markdown_cell("## Rates"),
        new_markdown_cell("Prose."),
        new_markdown_cell("$$a$$"),
        new_markdown_cell("1. **Predict.** What?"),
        new_code_cell("br.widgets.rates()", outputs=picture),
        new_markdown_cell("$$b$$", metadata={"slideshow": {"slide_type": "skip"}}),
    ]
    mark_slides(cells)
    assert [cell.metadata.slideshow.slide_type for cell in cells] == ["slide", "notes", "-", "subslide", "-", "skip"]


@pytest.mark.parametrize(
    ("code", "draws", "shown"),
    [
        (
            'import numpy\n\nx = 1  # why\n\ntitle = "T"\nplot = br.charts.Plot(title)\nplot.line(x)',
            True,
            "x = 1  # why",
        ),
        ('a = 1\nb = 2\nc = 3\nprint(f"c: {c}")', False, "a = 1\nb = 2\nc = 3"),
        ('print(f"mean: {x.mean()}")', False, 'print(f"mean: {x.mean()}")'),
        ("x = 1\nif verdict.correct:\n    x = yours()", False, "x = 1"),
    ],
)
def test_a_slide_has_only_the_code_that_does_the_work(code, draws, shown):
    assert slide_code.essence(code, draws) == shown
