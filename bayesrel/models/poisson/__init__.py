"""Poisson processes, each of which is one formula for m(t)."""
