import itertools

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import bayesrel as br
from bayesrel.course.checking import exercises_of
from bayesrel.course.contents import PACKAGES
from bayesrel.course.first_edition.names import DROPPED, RENAMED
from bayesrel.widgets import check, check_solution
from tests.support import CURVES

FIRST_EDITION = sorted({name.rpartition(".")[0] for name in (*DROPPED, *RENAMED)})
EXERCISES = {name: each for lesson in (*PACKAGES, *FIRST_EDITION) for name, each in exercises_of(lesson).items()}

# Exercise 0.3.1 has the id 0.3-1, so that `-k 3.1` selects lesson 3.1 and nothing else.
each_exercise = pytest.mark.parametrize("name", EXERCISES, ids=lambda name: "-".join(name.rsplit(".", 1)))


@each_exercise
@pytest.mark.long
def test_each_familiar_slip_gets_its_own_hint(name):
    exercise = EXERCISES[name]
    assert check(name, exercise.right()).correct
    assert len(exercise.slips) >= 2
    for slip, hint in exercise.slips:
        verdict = check(name, slip())
        assert (verdict.outcome, verdict.message) == ("wrong", hint)


@each_exercise
@pytest.mark.long
def test_no_two_slips_share_their_numbers(name):
    exercise = EXERCISES[name]
    slips = [(exercise.numbers_of(slip), hint) for slip, hint in exercise.slips]
    for (first, first_hint), (second, second_hint) in itertools.combinations(slips, 2):
        assert first.shape != second.shape or not np.allclose(first, second, atol=0), (first_hint, second_hint)


@each_exercise
def test_no_answer_is_no_error_and_nonsense_is_not_correct(name):
    assert check(name, ...).outcome == check(name, None).outcome == "blank"
    for nonsense in ("<b>", np.nan, np.inf, -7.5, [1, 2, 3, 4, 5], {}, object(), sp.Symbol("z"), lambda: 0, True):
        verdict = check(name, nonsense)
        assert verdict.outcome == "wrong"
        assert "<b>" not in verdict._repr_html_()


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("00.1", 0.14),
        ("00.2", 0.086),
        ("00.2", sp.Rational(3, 35)),
        ("00.3", np.array([0.23])),
        ("00.4", 89.3),
        ("01.1", sp.sympify("2*b**2/(1/t + b**2*t)").subs("b", sp.Symbol("beta"))),
        ("01.2", 0.022),
        ("01.3", lambda beta: 26 * np.log(beta) + 2492 * beta - np.exp(250 * beta) + 7),
        ("01.4", 14.0),
        ("00.2", "3/35"),
        ("00b.2", {"mcse": 0.008, "draws": 80_000}),
        ("04.1", br.HuangBier(m=4, a=6 * np.log(2), y_m=200)),
        ("05a.1", 29),
        ("05b.3", stats.gamma(4, scale=1 / 27)),
        ("05d.2", "24%"),
    ],
)
def test_any_fair_form_of_the_answer_is_accepted(name, answer):
    assert check(name, answer).correct


def test_a_wait_found_by_simulation_is_accepted():
    def wait(betas, weights, n, end, target):
        rng = np.random.default_rng(0)
        beta = rng.choice(betas, 100_000, p=weights)
        alpha = rng.gamma(2 + n, 1 / (0.05 + np.log1p(beta * end)))
        return np.quantile(alpha / target - 1 / beta - end, 0.9)

    assert check("03.6", wait).correct


def test_the_cost_by_the_default_and_by_the_five_curves_are_both_accepted():
    costs = {"test_cost": 5, "test_failure_cost": 20, "field_failure_cost": 400, "life": 365}
    data = br.datasets.load("ntds34")
    decisions = [br.analyse(data, models, costs=costs).release for models in (None, CURVES)]
    by_default, by_curves = (decision.cost_now for decision in decisions)
    assert check("06.4", by_default).correct
    assert check("06.4", by_curves).correct
    assert not check("06.4", (by_default + by_curves) / 2).correct
    # What the praise says.
    assert decisions[0].release_now
    assert by_default > by_curves


def test_an_unfinished_function_is_unanswered_and_a_percentage_is_recognised():
    assert check("01.3", lambda beta: ...).outcome == "blank"
    assert "SymPy symbol" in check("01.3", lambda beta: np.exp(beta * sp.Symbol("T"))).message
    assert "more digits" in check("00.2", 0.09).message
    assert "percentage" in check("00.3", 23.2).message


def test_a_wrong_or_missing_solution_fails_the_lesson():
    for answer in (0.9, ...):
        with pytest.raises(AssertionError, match="fails its own check"):
            check_solution("00.1", answer)
    with pytest.raises(br.BayesrelError, match="no exercise"):
        check("0.1", 1)
