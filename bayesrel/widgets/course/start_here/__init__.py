"""Lesson 00: a Poisson process with a constant rate."""

from bayesrel.widgets.course.start_here.explorers import next_failures, prior_to_posterior
from bayesrel.widgets.course.start_here.poisson_process import poisson_process

__all__ = ["next_failures", "poisson_process", "prior_to_posterior"]
