"""The models to try, and priors for them stated in plain terms."""

import copy
import math
from collections.abc import Iterable, Mapping
from typing import Any

from scipy.special import gammaincinv

from bayesrel import models
from bayesrel._checks import positive
from bayesrel.analysis.comparison import by_name
from bayesrel.distributions.priors import Gamma, LogNormal
from bayesrel.errors import BayesrelError
from bayesrel.models.base import Model
from bayesrel.models.poisson.nhpp import NHPP

Range = tuple[float, float]
# No growth; faults that run out, found at a falling or a humped rate; and two ways for failures to thin out for ever.
DEFAULT_MODELS = ("Homogeneous", "GoelOkumoto", "DelayedS", "MusaOkumoto", "PowerLaw")
# The value of beta t at which half the faults have been found.
_HALFWAY: dict[type, float] = {
    models.GoelOkumoto: math.log(2),
    models.DelayedS: float(gammaincinv(2, 0.5)),
    models.LogNormal: 1.0,
    models.LogLogistic: 1.0,
}


def named_models(
    given: Iterable[Model] | Mapping[str, Model] | None, faults: Range | None, half_found: Range | None
) -> dict[str, Model]:
    """A prior that a model already has is kept."""
    named = by_name([getattr(models, name)() for name in DEFAULT_MODELS] if given is None else given)
    if faults is not None:
        prior = Gamma.between(*_ends(faults, "faults"))
        updates = {name: {m.curves.total_scale: prior} for name, m in named.items() if isinstance(m, NHPP)}
        named = _updated(named, updates, "faults", "in which faults run out, such as Goel-Okumoto")
    if half_found is not None:
        early, late = _ends(half_found, "half_found")
        halfways = {name: _HALFWAY[type(model)] for name, model in named.items() if type(model) in _HALFWAY}
        rates = {name: {"beta": LogNormal.between(half / late, half / early)} for name, half in halfways.items()}
        named = _updated(named, rates, "half_found", "among Goel-Okumoto, delayed S, log-normal and log-logistic")
    return named


def _updated(
    named: dict[str, Model], updates: Mapping[str, Mapping[Any, Any]], what: str, which: str
) -> dict[str, Model]:
    result = dict(named)
    for name, priors in updates.items():
        if unset := {key: prior for key, prior in priors.items() if key and named[name].priors[key] is None}:
            result[name] = copy.copy(named[name])
            result[name]._priors = named[name].priors | unset
    if result == named:
        raise BayesrelError(f"The prior for {what} needs a model {which}, with that parameter left to its default.")
    return result


def _ends(pair: Any, name: str) -> Range:
    try:
        low, high = pair
    except (TypeError, ValueError):
        raise BayesrelError(f"{name} is a range of two numbers, such as (100, 300), but it is {pair!r}.") from None
    low, high = positive(low, f"The low end of {name}"), positive(high, f"The high end of {name}")
    if low >= high:
        raise BayesrelError(f"The range for {name} must go from low to high, but it is {low:g} to {high:g}.")
    return low, high
