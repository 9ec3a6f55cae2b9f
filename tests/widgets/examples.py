"""Every explorer, set up as its lesson sets it up."""

import bayesrel as br
from bayesrel import models, widgets

NTDS = br.datasets.load("ntds")
VAGUE = br.Gamma(1, 1e-4)
FIVE = [
    models.DoubleExponential(VAGUE),
    models.Gamma2(br.Flat()),
    models.Rayleigh(VAGUE),
    models.Gumbel(br.Flat()),
    models.Gompertz(),
]
PAPER = models.InverseGaussian(br.Gamma(81, 2.25), br.Gamma(756, 2.75), br.Gamma(100, 1))

EXPLORERS = {
    "intensity_shape": lambda: widgets.intensity_shape(NTDS),
    "convergence": lambda: widgets.convergence(PAPER, NTDS),
    "prior_strength": lambda: widgets.prior_strength(PAPER, NTDS),
    "poisson_process": widgets.poisson_process,
    "prior_to_posterior": lambda: widgets.prior_to_posterior(NTDS),
    "next_failures": lambda: widgets.next_failures(NTDS, br.Gamma(2, 10)),
    "records": widgets.records,
    "metropolis": lambda: widgets.metropolis(FIVE[1].fit(NTDS)),
    "ordinates": lambda: widgets.ordinates([br.prequential(model, NTDS) for model in FIVE], (22, 24)),
}
