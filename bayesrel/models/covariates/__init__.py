"""Faults that are found at a pace which depends on the effort in each interval."""
