"""Lesson 01: models from record values."""

from bayesrel.widgets.course.record_values.ordinates import ordinates
from bayesrel.widgets.course.record_values.records import records

__all__ = ["ordinates", "records"]
