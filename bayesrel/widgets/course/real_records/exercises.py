"""The exercises of lesson 07."""

from bayesrel.widgets.judging import Exercise

EXERCISES: dict[str, Exercise] = {}
