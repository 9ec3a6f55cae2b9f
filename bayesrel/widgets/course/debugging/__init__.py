"""Lesson 05a: what a fix does to the failure rate."""

from bayesrel.widgets.course.debugging.explorers import buggy_fixes, fault_count, fix_rules

__all__ = ["buggy_fixes", "fault_count", "fix_rules"]
