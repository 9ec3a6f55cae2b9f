"""Lesson 05b: hidden states."""

from bayesrel.widgets.course.hidden.explorers import hidden_states, label_switching, sampler_race

__all__ = ["hidden_states", "label_switching", "sampler_race"]
