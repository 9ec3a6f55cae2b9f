"""Cases for bayesrel/models/changes."""

import math

import numpy as np

import bayesrel as br
from bayesrel import models
from benchmarks.calibration.families.common import FAULTS, RATE, SHAPE, SPEED, VARIANCE

_WALK = {"M": RATE, "beta": SHAPE, "a": br.LogNormal(-0.05, 0.05), "sigma2": VARIANCE, "time_scale": 1}
_GIVEN_SIGMA2 = {"beta": br.LogNormal(0.5, 2), "a": br.LogNormal(-0.05, 0.5)}
_CONJUGATE = "DynamicChanges, conjugate, Musa-Okumoto"


def _conjugate_truth(rng: np.random.Generator) -> dict[str, float]:
    sigma2 = VARIANCE.rvs(random_state=rng)
    linked = {name: rng.lognormal(prior.mu, prior.sigma * math.sqrt(sigma2)) for name, prior in _GIVEN_SIGMA2.items()}
    return linked | {"M": RATE.rvs(random_state=rng), "sigma2": sigma2}


MODELS = {
    "HierarchicalChanges": models.HierarchicalChanges(RATE, br.Normal(-0.2, 0.3), VARIANCE, time_scale=1),
    "DynamicChanges": models.DynamicChanges(**_WALK),
    "DynamicLinearChanges": models.DynamicLinearChanges(**_WALK, b=br.Beta(5, 2), tau2=VARIANCE),
    "OccasionalChanges": models.OccasionalChanges(**_WALK, p=br.Beta(2, 4)),
    "DynamicChanges, fixed beta": models.DynamicChanges(**_WALK | {"beta": 0.9}),
    "OccasionalChanges, fixed beta": models.OccasionalChanges(**_WALK | {"beta": 0.9}, p=br.Flat(0.1, 0.6)),
    "ChangePoints": models.ChangePoints(br.Gamma(2, 0.3), SHAPE, br.Poisson(1.5), 4),
    "ChangePoints, on counts": models.ChangePoints(br.LogNormal(1.5, 0.8), SHAPE, br.Poisson(1.5), 4),
    "ChangePoints, exponential": models.ChangePoints(FAULTS, SPEED, br.Poisson(1.5), 4, kernel="exponential"),
    _CONJUGATE: models.DynamicChanges(
        RATE, **_GIVEN_SIGMA2, sigma2=VARIANCE, time_scale=1, kernel="musa-okumoto", conjugate=True
    ),
}
TRUTHS = {_CONJUGATE: _conjugate_truth}
PARAMETERS = {}
