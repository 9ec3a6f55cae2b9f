"""Ready-made models. Each parameter takes a prior, a number that fixes it, or nothing for the default."""

from bayesrel.models.order_statistics import DelayedS, GoelOkumoto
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
    "Gamma2",
    "GoelOkumoto",
    "Gompertz",
    "Gumbel",
    "Homogeneous",
    "MusaOkumoto",
    "PowerLaw",
    "Rayleigh",
]
