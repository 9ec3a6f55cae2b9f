"""Cases for bayesrel/models/cascades."""

from functools import partial

import numpy as np

import bayesrel as br
from bayesrel import models
from bayesrel.distributions.priors import Prior
from benchmarks.calibration.families.common import RATE, SHAPE

LISTED = "SelfExciting, listed chances and distinct bugs"
MARKOV = "SelfExciting, Markov chances and delta"
MODELS = {
    "SelfExciting": models.SelfExciting(br.Gamma(6, 4), SHAPE, br.Beta(1, 4)),
    "SelfExciting, shared and decaying": models.SelfExciting(
        br.LogNormal(0.5, 0.4), SHAPE, br.Beta(2, 5), shared=True, rho=br.Beta(3, 3)
    ),
    "SelfExciting, exponential kernel": models.SelfExciting(
        RATE, br.Gamma(4, 5), br.Flat(0, 0.2), shared=True, kernel="exponential"
    ),
    LISTED: models.SelfExciting(
        RATE, SHAPE, [br.Beta(4, 2), br.Beta(1, 9), 0.25], rho=0.7, bug_M=br.Gamma(4, 3), bug_beta=SHAPE
    ),
    MARKOV: models.SelfExciting(
        br.Gamma(8, 1),
        0.8,
        br.Beta(3, 4),
        kernel="exponential",
        rho=0.5,
        delta=br.Normal(0.7, 0.5),
        phi=0.7,
        eta=0.05,
        tau=br.Gamma(4, 5),
    ),
}


def _truth(name: str, rng: np.random.Generator) -> dict[str, float | list[float]]:
    def drawn(prior: Prior | float) -> float:
        return prior if isinstance(prior, float) else float(prior.rvs(random_state=rng))

    priors = MODELS[name].priors
    return {key: list(map(drawn, prior)) if isinstance(prior, tuple) else drawn(prior) for key, prior in priors.items()}


TRUTHS = {name: partial(_truth, name) for name in (LISTED, MARKOV)}
PARAMETERS = {}
