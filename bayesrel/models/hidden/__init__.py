"""The hidden Markov model: the failure rate switches between a few levels, unseen."""
