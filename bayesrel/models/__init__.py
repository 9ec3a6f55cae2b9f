"""Ready-made models. Each parameter takes a prior, a number that fixes it, or nothing for the default."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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

# A family loads on first use, so that nobody waits for the models that they do not fit.
_FAMILIES = {
    "cascades.model": ["SelfExciting"],
    "changes.anywhere": ["ChangePoints"],
    "changes.at_failures": ["DynamicChanges", "DynamicLinearChanges", "HierarchicalChanges", "OccasionalChanges"],
    "covariates.model": ["Covariates"],
    "debugging.autoregression": ["Autoregressive"],
    "debugging.jelinski_moranda": ["JelinskiMoranda"],
    "debugging.littlewood_verrall": ["LittlewoodVerrall"],
    "debugging.random_fixes": ["GoodAndBadFixes", "Proportional"],
    "debugging.scaled_rates": ["ImperfectDebugging", "Moranda"],
    "drift.model": ["DriftingRate"],
    "effort": ["OnEffort"],
    "hidden.model": ["HiddenMarkov"],
    "poisson.order_statistics": [
        "DelayedS",
        "ExtremeValue",
        "Gamma",
        "GeneralisedGamma",
        "GoelOkumoto",
        "InflectionS",
        "InverseGaussian",
        "LogLogistic",
        "LogNormal",
        "Pareto",
        "Weibull",
    ],
    "poisson.record_values": [
        "CoxLewis",
        "DoubleExponential",
        "Gamma2",
        "Gompertz",
        "Gumbel",
        "Homogeneous",
        "MusaOkumoto",
        "PowerLaw",
        "Rayleigh",
    ],
}


def __getattr__(name: str) -> object:
    for module, names in _FAMILIES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
