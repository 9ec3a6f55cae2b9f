"""The exercises of lesson 02b."""

from bayesrel.widgets.judging import Exercise

EXERCISES: dict[str, Exercise] = {}
