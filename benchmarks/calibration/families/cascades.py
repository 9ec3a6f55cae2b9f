"""Cases for bayesrel/models/cascades."""

import bayesrel as br
from bayesrel import models
from benchmarks.calibration.families.common import RATE, SHAPE

MODELS = {
    "SelfExciting": models.SelfExciting(br.Gamma(6, 4), SHAPE, br.Beta(1, 4)),
    "SelfExciting, shared and decaying": models.SelfExciting(
        br.LogNormal(0.5, 0.4), SHAPE, br.Beta(2, 5), shared=True, rho=br.Beta(3, 3)
    ),
    "SelfExciting, exponential kernel": models.SelfExciting(
        RATE, br.Gamma(4, 5), br.Flat(0, 0.2), shared=True, kernel="exponential"
    ),
}
TRUTHS = {}
PARAMETERS = {}
