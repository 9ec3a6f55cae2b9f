"""Priors, and each law that a posterior returns."""
