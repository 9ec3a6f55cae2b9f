"""Cases for bayesrel/models/hidden."""

import bayesrel as br
from bayesrel import models

MODELS = {
    "HiddenMarkov": models.HiddenMarkov(3, br.Gamma(1.5, 0.3)),
    "HiddenMarkov, upper": models.HiddenMarkov(3, br.LogNormal(1.3, 0.8), structure="upper", first=[0.8, 0.2, 0]),
    "HiddenMarkov, jumps": models.HiddenMarkov(br.Poisson(2), br.Gamma(1.5, 0.3), max_states=4),
}
TRUTHS = {}
PARAMETERS = {}
