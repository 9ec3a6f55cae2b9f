"""Lesson 07: when the model is wrong."""

__all__: list[str] = []
