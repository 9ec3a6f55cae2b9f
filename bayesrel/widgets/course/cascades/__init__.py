"""Lesson 05c: fixes that add bugs."""

from bayesrel.widgets.course.cascades.explorers import bug_detective, cascade, which_fix

__all__ = ["bug_detective", "cascade", "which_fix"]
