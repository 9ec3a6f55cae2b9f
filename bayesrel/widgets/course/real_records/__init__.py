"""Lesson 07: when the model is wrong."""

from bayesrel.widgets.course.real_records.explorers import follow_rate, replay_forecast

__all__ = ["follow_rate", "replay_forecast"]
