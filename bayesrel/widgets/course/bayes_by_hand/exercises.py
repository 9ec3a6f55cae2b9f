"""The exercises of lesson 00a."""

from bayesrel.widgets.judging import Exercise

EXERCISES: dict[str, Exercise] = {}
