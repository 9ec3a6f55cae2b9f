"""Priors that give a record of about ten failures by END."""

import bayesrel as br

END = 2.0
FAULTS, RATE, SPEED = br.Gamma(3, 0.15), br.Gamma(4, 1), br.LogNormal(-0.3, 0.6)
SHAPE, VARIANCE = br.LogNormal(-0.2, 0.3), br.InverseGamma(5, 0.2)
