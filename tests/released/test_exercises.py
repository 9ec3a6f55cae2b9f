"""A released exercise's name still means the same question, with the same answer."""

import re

import pytest

import bayesrel as br
from tests.released.support import cells, load
from tests.support import LESSONS

EXERCISES = load("exercises.json")

pytestmark = pytest.mark.parametrize("name", EXERCISES)


def test_it_accepts_the_released_answer_and_no_wrong_one(name):
    namespace = {}
    exec("\n".join(EXERCISES[name].get("setup", [])), namespace)
    right, wrong = (eval(EXERCISES[name][key], namespace) for key in ("right", "wrong"))
    br.widgets.check_solution(name, right)
    assert br.widgets.check(name, right).outcome == "right"
    assert br.widgets.check(name, wrong).outcome == "wrong"
    assert br.widgets.check(name, ...).outcome == "blank"
    assert name in br.widgets.check_all(name.partition(".")[0]).outcomes


def questions(name):
    """The text above each cell of the lessons that checks this exercise."""
    for lesson in LESSONS:
        above = ""
        for kind, source in cells(lesson):
            if kind == "markdown":
                above = " ".join(source.split())
            elif re.search(rf"check\(\s*\"{re.escape(name)}\"", source):
                yield above


def test_it_asks_the_released_question(name):
    asked = list(questions(name))
    assert asked
    for question in asked:
        assert EXERCISES[name]["question"] in question
