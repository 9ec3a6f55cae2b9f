"""Cases for bayesrel/models/changes."""

import bayesrel as br
from bayesrel import models
from benchmarks.calibration.families.common import RATE, SHAPE, VARIANCE

_WALK = {"M": RATE, "beta": SHAPE, "a": br.LogNormal(-0.05, 0.05), "sigma2": VARIANCE, "time_scale": 1}

MODELS = {
    "HierarchicalChanges": models.HierarchicalChanges(RATE, br.Normal(-0.2, 0.3), VARIANCE, time_scale=1),
    "DynamicChanges": models.DynamicChanges(**_WALK),
    "DynamicLinearChanges": models.DynamicLinearChanges(**_WALK, b=br.Beta(5, 2), tau2=VARIANCE),
    "OccasionalChanges": models.OccasionalChanges(**_WALK, p=br.Beta(2, 4)),
    "ChangePoints": models.ChangePoints(br.Gamma(2, 0.3), SHAPE, br.Poisson(1.5), 4),
    "ChangePoints, on counts": models.ChangePoints(br.LogNormal(1.5, 0.8), SHAPE, br.Poisson(1.5), 4),
}
TRUTHS = {}
PARAMETERS = {}
