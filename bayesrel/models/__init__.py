"""Ready-made models. Each parameter takes a prior, a number that fixes it, or nothing for the default."""

from bayesrel.models.order_statistics import (
    DelayedS,
    ExtremeValue,
    Gamma,
    GeneralisedGamma,
    GoelOkumoto,
    InflectionS,
    InverseGaussian,
    LogLogistic,
    LogNormal,
    Pareto,
    Weibull,
)
from bayesrel.models.record_values import (
    CoxLewis,
    DoubleExponential,
    Gamma2,
    Gompertz,
    Gumbel,
    Homogeneous,
    MusaOkumoto,
    PowerLaw,
    Rayleigh,
)

__all__ = [
    "CoxLewis",
    "DelayedS",
    "DoubleExponential",
    "ExtremeValue",
    "Gamma",
    "Gamma2",
    "GeneralisedGamma",
    "GoelOkumoto",
    "Gompertz",
    "Gumbel",
    "Homogeneous",
    "InflectionS",
    "InverseGaussian",
    "LogLogistic",
    "LogNormal",
    "MusaOkumoto",
    "Pareto",
    "PowerLaw",
    "Rayleigh",
    "Weibull",
]
