"""Power-law processes whose parameters change: at every failure, at some failures, or at any times."""
