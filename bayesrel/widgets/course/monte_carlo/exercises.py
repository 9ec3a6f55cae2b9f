"""The exercises of lesson 00b."""

from bayesrel.widgets.judging import Exercise

EXERCISES: dict[str, Exercise] = {}
