"""Lesson 00b: sampling."""

from bayesrel.widgets.course.monte_carlo.gibbs import gibbs_walk
from bayesrel.widgets.course.monte_carlo.metropolis import metropolis

__all__ = ["gibbs_walk", "metropolis"]
