"""Lesson 00b: sampling."""

__all__: list[str] = []
