"""Lesson 00a: Bayes' rule by hand."""

__all__: list[str] = []
