"""Lesson 02b: checking a model."""

from bayesrel.widgets.course.model_checks.explorers import right_and_wrong

__all__ = ["right_and_wrong"]
