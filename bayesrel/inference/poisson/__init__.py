"""The posterior of a Poisson process, from its formula, its priors and the data."""
