"""Every model with proper priors that give a record of about ten failures by END."""

import math

from scipy import stats

import bayesrel as br
from bayesrel import models

END = 2.0
_FAULTS, _RATE, _SPEED = br.Gamma(3, 0.15), br.Gamma(4, 1), br.LogNormal(-0.3, 0.6)
_SHAPE, _VARIANCE = br.LogNormal(-0.2, 0.3), br.InverseGamma(5, 0.2)
_WALK = {"M": _RATE, "beta": _SHAPE, "a": br.LogNormal(-0.05, 0.05), "sigma2": _VARIANCE, "time_scale": 1}

POISSON = {
    "Homogeneous": models.Homogeneous(_RATE),
    "DoubleExponential": models.DoubleExponential(br.LogNormal(1.5, 0.5)),
    "Gamma2": models.Gamma2(_RATE),
    "Rayleigh": models.Rayleigh(_RATE),
    "Gumbel": models.Gumbel(br.Flat(0.5, 1.6)),
    "Gompertz": models.Gompertz(br.Normal(-0.3, 0.5), br.Normal(1.8, 0.5)),
    "CoxLewis": models.CoxLewis(br.Normal(1.8, 0.5), br.Normal(-0.3, 0.5)),
    "MusaOkumoto": models.MusaOkumoto(_FAULTS, _SPEED),
    "PowerLaw": models.PowerLaw(_RATE, _SHAPE),
    "PowerLaw, Huang-Bier": models.PowerLaw(prior=br.HuangBier(5, 6, 1)),
    "GoelOkumoto": models.GoelOkumoto(_FAULTS, _SPEED),
    "GoelOkumoto, no conjugate prior": models.GoelOkumoto(br.LogNormal(3, 0.5), _SPEED),
    "DelayedS": models.DelayedS(_FAULTS, _SPEED),
    "InverseGaussian": models.InverseGaussian(_FAULTS, br.Gamma(4, 2), br.Gamma(4, 2)),
    **{
        name: getattr(models, name)(_FAULTS, _SPEED, br.LogNormal(0.1, 0.4))
        for name in ("InflectionS", "Weibull", "Pareto", "ExtremeValue", "Gamma", "LogNormal", "LogLogistic")
    },
    "GeneralisedGamma": models.GeneralisedGamma(_FAULTS, _SPEED, _SHAPE, _SHAPE),
}
# Forecasts have a ceiling that the simulation lacks, so it is lifted.
DRIFTING = {
    "DriftingRate": models.DriftingRate(
        br.LogNormal(2.8, 0.7),
        br.Normal(-0.4, 0.3),
        br.Gamma(4, 5),
        br.LogNormal(-0.2, 0.5),
        time_scale=END,
        ceiling=math.inf,
    )
}
DEBUGGING = {
    "JelinskiMoranda": models.JelinskiMoranda(br.Poisson(9), br.Gamma(3, 5)),
    "JelinskiMoranda, other priors": models.JelinskiMoranda(stats.randint(3, 20), br.LogNormal(-0.5, 0.5)),
    "ImperfectDebugging": models.ImperfectDebugging(br.Poisson(8), br.Gamma(3, 5), br.Beta(4, 2)),
    "Moranda": models.Moranda(_RATE, br.Beta(8, 2)),
    "Proportional": models.Proportional(_RATE, br.Normal(0.2, 0.05), br.LogNormal(-1.3, 0.3)),
    "GoodAndBadFixes": models.GoodAndBadFixes(_RATE, br.Beta(2, 6), br.Beta(2, 6), _RATE, br.Gamma(4, 6)),
    "Autoregressive": models.Autoregressive(
        br.Normal(0.3, 0.2), br.Gamma(4, 30), br.LogNormal(-0.3, 0.3), br.LogNormal(-1.5, 0.4)
    ),
}
HIDDEN = {
    "HiddenMarkov": models.HiddenMarkov(3, br.Gamma(1.5, 0.3)),
    "HiddenMarkov, upper": models.HiddenMarkov(3, br.LogNormal(1.3, 0.8), structure="upper", first=[0.8, 0.2, 0]),
    "HiddenMarkov, jumps": models.HiddenMarkov(br.Poisson(2), br.Gamma(1.5, 0.3), max_states=4),
}
CHANGING = {
    "SelfExciting": models.SelfExciting(br.Gamma(6, 4), _SHAPE, br.Beta(1, 4)),
    "SelfExciting, shared and decaying": models.SelfExciting(
        br.LogNormal(0.5, 0.4), _SHAPE, br.Beta(2, 5), shared=True, rho=br.Beta(3, 3)
    ),
    "SelfExciting, exponential kernel": models.SelfExciting(
        _RATE, br.Gamma(4, 5), br.Flat(0, 0.2), shared=True, kernel="exponential"
    ),
    "HierarchicalChanges": models.HierarchicalChanges(_RATE, br.Normal(-0.2, 0.3), _VARIANCE, time_scale=1),
    "DynamicChanges": models.DynamicChanges(**_WALK),
    "DynamicLinearChanges": models.DynamicLinearChanges(**_WALK, b=br.Beta(5, 2), tau2=_VARIANCE),
    "OccasionalChanges": models.OccasionalChanges(**_WALK, p=br.Beta(2, 4)),
    "ChangePoints": models.ChangePoints(br.Gamma(2, 0.3), _SHAPE, br.Poisson(1.5), 4),
    "ChangePoints, on counts": models.ChangePoints(br.LogNormal(1.5, 0.8), _SHAPE, br.Poisson(1.5), 4),
}
HISTORY = DEBUGGING | HIDDEN | CHANGING
