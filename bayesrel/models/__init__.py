"""Ready-made models. Each parameter takes a prior, a number that fixes it, or nothing for the default."""

from bayesrel.models.cascades.model import SelfExciting
from bayesrel.models.changes.anywhere import ChangePoints
from bayesrel.models.changes.at_failures import (
    DynamicChanges,
    DynamicLinearChanges,
    HierarchicalChanges,
    OccasionalChanges,
)
from bayesrel.models.covariates.model import Covariates
from bayesrel.models.debugging.autoregression import Autoregressive
from bayesrel.models.debugging.jelinski_moranda import JelinskiMoranda
from bayesrel.models.debugging.littlewood_verrall import LittlewoodVerrall
from bayesrel.models.debugging.random_fixes import GoodAndBadFixes, Proportional
from bayesrel.models.debugging.scaled_rates import ImperfectDebugging, Moranda
from bayesrel.models.drift.model import DriftingRate
from bayesrel.models.effort import OnEffort
from bayesrel.models.hidden.model import HiddenMarkov
from bayesrel.models.poisson.order_statistics import (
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
from bayesrel.models.poisson.record_values import (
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
    "Autoregressive",
    "ChangePoints",
    "Covariates",
    "CoxLewis",
    "DelayedS",
    "DoubleExponential",
    "DriftingRate",
    "DynamicChanges",
    "DynamicLinearChanges",
    "ExtremeValue",
    "Gamma",
    "Gamma2",
    "GeneralisedGamma",
    "GoelOkumoto",
    "Gompertz",
    "GoodAndBadFixes",
    "Gumbel",
    "HiddenMarkov",
    "HierarchicalChanges",
    "Homogeneous",
    "ImperfectDebugging",
    "InflectionS",
    "InverseGaussian",
    "JelinskiMoranda",
    "LittlewoodVerrall",
    "LogLogistic",
    "LogNormal",
    "Moranda",
    "MusaOkumoto",
    "OccasionalChanges",
    "OnEffort",
    "Pareto",
    "PowerLaw",
    "Proportional",
    "Rayleigh",
    "SelfExciting",
    "Weibull",
]
