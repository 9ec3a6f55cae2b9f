import re

import nbformat
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import bayesrel as br
from bayesrel.course import checking
from bayesrel.course.saved_work import read_folder
from bayesrel.widgets import Exercise, check, check_solution

a, b, t, p = sp.symbols("a b t p")


@pytest.mark.parametrize(
    ("answer", "slip", "inputs", "right", "slipped", "wrong"),
    [
        (0.24, 0.76, None, "24%", 0.761, 0.25),
        (lambda: 0.24, lambda: 0.76, None, 0.241, 0.76, 0.5),
        (sp.Rational(1, 3), 3, None, 0.333, 3, 0.5),
        (np.inf, 0, None, float("inf"), 0, 1e300),
        ([1, 2], [2, 1], None, np.array([1, 2]), (2, 1), [5, 6]),
        (br.Gamma(5, 40), br.Gamma(3, 30), None, stats.gamma(5, scale=1 / 40), br.Gamma(3, 30), br.Gamma(5, 30)),
        (a * (1 - sp.exp(-b * t)), a * p, None, a - a / sp.exp(t * b), p * a, 1.001 * a * (1 - sp.exp(-b * t))),
        (sp.log(1 - p), sp.log(p), [{"p": 0.2}, {p: 0.7}], -sp.log(1 / (1 - p)), sp.log(p), -p),
        (np.sqrt, np.square, [1, 4], lambda x: x**0.5, lambda x: x * x, lambda x: 1.001 * x**0.5),
        (np.divide, np.multiply, [(8, 2), (3, 5)], lambda n, t: n / t, lambda n, t: n * t, lambda n, t: 4),
        (
            lambda n: br.Gamma(2 + n, 10),
            lambda n: br.Gamma(n, 10),
            [1, 5],
            lambda n: stats.gamma(n + 2, scale=0.1),
            lambda n: br.Gamma(n, 10),
            lambda n: br.Gamma(2, 10 + n),
        ),
    ],
)
def test_each_kind_of_answer(answer, slip, inputs, right, slipped, wrong):
    exercise = Exercise(answer, hint="Think.", praise="Good.", slips=[(slip, "A slip.")], inputs=inputs)
    assert repr(check(exercise, right)) == "Correct. Good."
    assert repr(check(exercise, slipped)) == "Not yet. A slip."
    assert repr(check(exercise, wrong)) == "Not yet. Think."
    assert check(exercise, ...).outcome == "blank"
    assert check_solution(exercise, right) is None
    with pytest.raises(AssertionError, match="A slip"):
        check_solution(exercise, slipped)


def test_a_dict_names_its_parts_and_may_come_in_any_order():
    values = Exercise({"shape": 5, "rate": 40})
    assert check(values, {"rate": 40, "shape": 5}).correct
    assert "Your shape is right, but your rate is not." in check(values, (5, 30)).message
    function = Exercise(lambda n: {"shape": 2 + n, "rate": 40}, inputs=[1, 2])
    assert check(function, lambda n: {"rate": 40, "shape": n + 2}).correct
    assert "Your rate is right, but your shape is not." in check(function, lambda n: (n, 40)).message


def test_a_function_that_returns_too_much_is_told_so():
    verdict = check(Exercise(np.sum, inputs=[[1, 2], [3, 4, 5]]), np.cumsum)
    assert "should return one number, and it returned 2 numbers" in verdict.message


def test_the_tolerances():
    assert check(Exercise(200), 201).correct
    assert not check(Exercise(200, rtol=0), 201).correct
    assert not check(Exercise(0), 1e-9).correct
    assert check(Exercise(0, atol=1e-6), 1e-9).correct


def test_a_computed_answer_waits_for_the_first_check_and_runs_once():
    calls = []
    exercise = Exercise(lambda: calls.append(1) or 7)
    assert not calls
    assert [check(exercise, answer).correct for answer in (6, 7)] == [False, True]
    assert calls == [1]


def test_changing_an_array_later_does_not_change_the_exercise():
    gaps = np.array([1.0, 2.0])
    values, function = Exercise(gaps), Exercise(np.sum, inputs=[gaps])
    gaps *= 10
    assert check(values, [1, 2]).correct
    assert check(function, sum).correct


@pytest.mark.parametrize(
    ("answer", "options", "message"),
    [
        (1, {"slips": [(1.001, "Oops.")]}, "'Oops.' can't be told from the right answer"),
        (1, {"slips": [(2, "One."), (2, "Two.")]}, "'Two.' can't be told from the slip with the hint 'One.'"),
        (abs, {"inputs": [1, 2], "slips": [(lambda x: x, "Sign.")]}, "can't be told from the right answer"),
        (1, {"slips": [((1, 2), "Both.")]}, "gives 2 numbers, but the right answer gives 1"),
        (1, {"slips": [(np.nan, "Oops.")]}, "'Oops.' can't be used. It gives NaN"),
        (1, {"slips": (2, "Oops.")}, "(wrong answer, hint) pairs"),
        (1, {"slips": [("Oops.", 2)]}, "(wrong answer, hint) pairs"),
        (1, {"slips": {2: "Oops."}}, "(wrong answer, hint) pairs"),
        ([1, np.nan], {}, "The right answer can't be used. It gives NaN"),
        ("Weibull", {}, "It is text"),
        ({"rate": "0.5"}, {}, "It is text"),
        (None, {}, "None or ..."),
        ([], {}, "It is empty"),
        ({1, 2}, {}, "this is a set"),
        (stats.gamma, {}, "with its numbers filled in"),
        (sp.log(1 - p), {}, "Give inputs at which it is defined"),
        (a * p, {"inputs": [{"p": 0.5}]}, "a dict with values for a, p"),
        (lambda x: x, {}, "needs some inputs"),
        (lambda x: x, {"inputs": []}, "at least one entry"),
        (lambda x: x, {"inputs": [(1, 2)]}, "with the 2 argument(s)"),
        (lambda x: 1 / x, {"inputs": [1, 0]}, "ZeroDivisionError"),
        (lambda x: "high", {"inputs": [1]}, "It is text"),
        (1, {"inputs": [1]}, "leave out the inputs"),
        (1, {"hint": 3}, "hint must be text"),
        (1, {"rtol": -1}, "rtol cannot be negative"),
    ],
)
def test_an_instructors_mistake_is_named_at_once(answer, options, message):
    with pytest.raises(br.BayesrelError, match=re.escape(message)):
        Exercise(answer, **options)


def test_a_mistake_in_a_computed_answer_is_not_blamed_on_the_student():
    exercise = Exercise(lambda: 1 / 0)
    with pytest.raises(br.BayesrelError, match=r"The right answer can't be used.*ZeroDivisionError"):
        check(exercise, 1)


def test_swapped_arguments_are_named():
    with pytest.raises(br.BayesrelError, match="The exercise comes first"):
        check(1, Exercise(1))


def test_words_stay_text():
    html = check(Exercise(1, hint="Is <b>x</b> < 1?"), 5)._repr_html_()
    assert "Is &lt;b&gt;x&lt;/b&gt; &lt; 1?" in html


def test_the_courses_tallies_are_left_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(checking, "_outcomes", {})
    verdict = check(Exercise(1, praise="You will also see\nExercise 0.1.1: Correct."), 1)
    output = nbformat.v4.new_output("execute_result", {"text/plain": repr(verdict)})
    cell = nbformat.v4.new_code_cell("br.widgets.check(mine, 1)", outputs=[output])
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "mine.ipynb")
    (saved,) = read_folder(tmp_path)
    assert verdict.correct
    assert (checking._outcomes, saved.outcomes, saved.checks, saved.is_damaged) == ({}, {}, set(), False)
