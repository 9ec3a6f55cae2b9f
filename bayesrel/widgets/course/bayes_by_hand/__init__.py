"""Lesson 00a: Bayes' rule by hand."""

from bayesrel.widgets.course.bayes_by_hand.explorers import bayes_on_a_grid, integrating_out

__all__ = ["bayes_on_a_grid", "integrating_out"]
