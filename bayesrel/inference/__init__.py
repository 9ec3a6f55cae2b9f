"""From a formula, priors and data to a posterior, and from the posterior to predictions."""
