"""A failure rate that drifts, with bursts: a growth curve, times a random walk, times noise."""
