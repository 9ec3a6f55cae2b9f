"""The right answers for a record, and the hidden inputs of each function, worked out when a submission is marked.

Each assignment's keys are in a file of their own, such as answers_0.py. None of them uses bayesrel, and where they can
they take another route than the notebook's model solution, so that the two check each other.

A key never changes its meaning, because a notebook that has been handed out asks for it by name. When a question
changes it gets a new key, and the old one moves to answers_retired.py.
"""

from collections.abc import Callable

from marking import (
    answers_0,
    answers_1,
    answers_2,
    answers_3,
    answers_4,
    answers_5,
    answers_6,
    answers_7,
    answers_retired,
)
from marking.formulas import columns, times_and_end
from marking.keys import function, number

__all__ = ["KEYS", "columns", "function", "number", "times_and_end"]


def together(current: Callable[[str], dict], retired: Callable[[str], dict]) -> Callable[[str], dict]:
    return lambda record: retired(record) | current(record)


KEYS = {
    "chapter0": together(answers_0.keys, answers_retired.chapter0),
    "chapter1": together(answers_1.keys, answers_retired.chapter1),
    "chapter2": together(answers_2.keys, answers_retired.chapter2),
    "chapter3": together(answers_3.keys, answers_retired.chapter3),
    "chapter4": together(answers_4.keys, answers_retired.chapter4),
    "chapter5": together(answers_5.keys, answers_retired.chapter5),
    "chapter6": together(answers_6.keys, answers_retired.chapter6),
    "chapter7": together(answers_7.keys, answers_retired.chapter7),
}
