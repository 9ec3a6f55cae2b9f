"""Lesson 05d: change points."""

from bayesrel.widgets.course.changes.explorers import change_prior, jump_steps, one_change

__all__ = ["change_prior", "jump_steps", "one_change"]
