"""Lesson 03: predicting with the Musa-Okumoto model."""

from bayesrel.widgets.course.prediction.explorers import cut_off, which_tail
from bayesrel.widgets.course.prediction.planning import planning

__all__ = ["cut_off", "planning", "which_tail"]
