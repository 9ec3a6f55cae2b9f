"""Lesson 06: your own data."""

from bayesrel.widgets.course.own_data.explorers import bin_width, plain_prior, trend_window

__all__ = ["bin_width", "plain_prior", "trend_window"]
