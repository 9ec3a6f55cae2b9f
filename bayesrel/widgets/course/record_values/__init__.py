"""Lesson 01: models from record values."""

from bayesrel.widgets.course.record_values.ordinates import ordinates
from bayesrel.widgets.course.record_values.records import records
from bayesrel.widgets.course.record_values.shapes import intensity_shapes

__all__ = ["intensity_shapes", "ordinates", "records"]
