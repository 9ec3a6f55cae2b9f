"""Cases for bayesrel/models/debugging."""

from scipy import stats

import bayesrel as br
from bayesrel import models
from benchmarks.calibration.families.common import RATE

MODELS = {
    "JelinskiMoranda": models.JelinskiMoranda(br.Poisson(9), br.Gamma(3, 5)),
    "JelinskiMoranda, other priors": models.JelinskiMoranda(stats.randint(3, 20), br.LogNormal(-0.5, 0.5)),
    "ImperfectDebugging": models.ImperfectDebugging(br.Poisson(8), br.Gamma(3, 5), br.Beta(4, 2)),
    "Moranda": models.Moranda(RATE, br.Beta(8, 2)),
    "Proportional": models.Proportional(RATE, br.Normal(0.2, 0.05), br.LogNormal(-1.3, 0.3)),
    "GoodAndBadFixes": models.GoodAndBadFixes(RATE, br.Beta(2, 6), br.Beta(2, 6), RATE, br.Gamma(4, 6)),
    "LittlewoodVerrall": models.LittlewoodVerrall(
        br.Gamma(8, 2), br.LogNormal(-0.7, 0.4), br.LogNormal(-3.5, 0.5), growth="quadratic"
    ),
    "Autoregressive": models.Autoregressive(
        br.Normal(0.3, 0.2), br.Gamma(4, 30), br.LogNormal(-0.3, 0.3), br.LogNormal(-1.5, 0.4)
    ),
}
TRUTHS = {}
PARAMETERS = {}
