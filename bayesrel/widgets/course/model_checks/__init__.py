"""Lesson 02b: checking a model."""

__all__: list[str] = []
