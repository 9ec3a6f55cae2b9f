"""Lesson 04: empirical Bayes for a fleet."""

from bayesrel.widgets.course.fleets.conjugate_prior import conjugate_prior
from bayesrel.widgets.course.fleets.counts import pooling
from bayesrel.widgets.course.fleets.explorers import marginal_likelihood, shrinkage

__all__ = ["conjugate_prior", "marginal_likelihood", "pooling", "shrinkage"]
