"""Lesson 02: the inverse Gaussian model."""

from bayesrel.widgets.course.inverse_gaussian.convergence import convergence
from bayesrel.widgets.course.inverse_gaussian.explorers import intensity_shape, prior_strength

__all__ = ["convergence", "intensity_shape", "prior_strength"]
