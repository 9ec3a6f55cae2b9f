"""The kinds of exercise, on small cases of their own."""

import numpy as np
import pytest

from bayesrel.widgets.answers import read_draws, read_function, read_log_density
from bayesrel.widgets.judging import Exercise
from bayesrel.widgets.judging_draws import SamplerExercise


def chain(correlation=0.8, spread=1.0, memory=0.7, seed=None):
    """An autoregression whose stationary law is a bivariate normal."""

    def sampler(draws, rng):
        rng = rng if seed is None else np.random.default_rng(seed)
        noise = spread * rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], draws)
        for i in range(1, draws):
            noise[i] = memory * noise[i - 1] + np.sqrt(1 - memory**2) * noise[i]
        return noise

    return sampler


SAMPLER = SamplerExercise(
    lambda: chain(memory=0, seed=100),
    "Praise.",
    "Hint.",
    [(lambda: chain(correlation=0, seed=101), "Apart."), (lambda: chain(spread=0.7, seed=102), "Narrow.")],
    read=read_draws(lambda: (6000,), variables=2),
)
TOTAL = Exercise(lambda: np.sum, "Praise.", "Hint.", read=read_function(lambda: [(np.arange(3.0),)], sizes=[1]))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.long
def test_a_sampler_is_judged_by_its_distribution_whatever_its_seed(seed):
    assert SAMPLER.verdict("x", chain(seed=seed)).correct
    assert SAMPLER.verdict("x", chain(correlation=0, seed=seed)).message == "Apart."
    assert SAMPLER.verdict("x", chain(spread=0.7, seed=seed)).message == "Narrow."
    assert "do not follow" in SAMPLER.verdict("x", chain(spread=2, seed=seed)).message


def test_draws_may_come_as_one_array_for_each_variable():
    assert SAMPLER.verdict("x", lambda draws, rng: tuple(chain()(draws, rng).T)).correct


@pytest.mark.parametrize(
    ("sampler", "words"),
    [
        (chain(memory=0.999), "worth only"),
        (lambda draws, rng: np.zeros((draws, 2)), "worth only 1 "),
        (lambda draws, rng: np.full((draws, 2), np.nan), "nan or infinite"),
        (lambda draws, rng: np.zeros(draws), "2 numbers in it"),
        (lambda draws, rng: np.zeros((5, 2)), "only 5 draws"),
    ],
)
def test_draws_that_cannot_be_judged_are_not_passed(sampler, words):
    verdict = SAMPLER.verdict("x", sampler)
    assert verdict.outcome == "wrong"
    assert words in verdict.message


def test_an_error_is_shown_at_the_students_own_line():
    def total(values):
        return values[0] + values[3]

    message = TOTAL.verdict("x", total).message
    assert "Your function stopped at the line `return values[0] + values[3]`" in message
    assert "counts from 0" in message


def test_the_usual_mistakes_in_a_function_are_named():
    def no_return(values):
        values.sum()

    assert "returned nothing" in TOTAL.verdict("x", no_return).message
    assert "takes others" in TOTAL.verdict("x", lambda: 3).message
    assert "should return one number" in TOTAL.verdict("x", lambda values: values).message
    assert "without calling it" in TOTAL.verdict("x", 3.0).message
    density = Exercise(lambda: np.log, "Praise.", "Hint.", read=read_log_density([1.0, 2.0]))
    assert "added up" in density.verdict("x", lambda x: x * np.ones(3)).message


def test_a_function_with_a_gap_left_in_it_is_unanswered():
    def total(values):
        first = ...
        return first + values[1]

    assert TOTAL.verdict("x", total).outcome == "blank"


def test_a_function_cannot_spoil_the_inputs():
    cases = [(np.arange(3.0),)]
    exercise = Exercise(lambda: np.sum, "Praise.", "Hint.", read=read_function(lambda: cases))

    def spoiler(values):
        values[:] = 0
        return 0

    assert not exercise.verdict("x", spoiler).correct


def test_only_a_rounded_answer_is_asked_for_more_digits():
    exercise = Exercise(lambda: 2.46, "Praise.", "Hint.")
    assert "more digits" in exercise.verdict("x", 2.5).message
    assert exercise.verdict("x", 2.37).message == "Hint."
