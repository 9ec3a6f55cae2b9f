"""One parameter's prior density by itself, to draw beside its posterior."""

import math

import numpy as np

from bayesrel._checks import Array
from bayesrel.distributions.priors import Prior
from bayesrel.errors import BayesrelError
from bayesrel.inference.poisson.scaled_priors import LinkedPrior
from bayesrel.inference.poisson.target import Target

_SAMPLES = 1024


def marginal_prior_density(target: Target, name: str, x: Array) -> Array:
    prior = target.priors.get(name)
    if prior is None or isinstance(prior, float):
        raise BayesrelError(f"{name!r} has no prior: it is fixed, or is not a parameter of this model.")
    with np.errstate(all="ignore"):
        if isinstance(prior, Prior):
            density = prior.pdf(x) / math.exp(target.log_share_in_range(name))
        else:
            density = np.nan_to_num(np.exp(target.log_prior(name, x[..., None], _others(target, name)))).mean(axis=-1)
    return np.where((x < 0) & target.is_positive(name), 0.0, density)


def _others(target: Target, name: str) -> dict[str, Array | float]:
    """Evenly spread values from the priors of the axes."""
    from scipy.stats import qmc

    levels = qmc.Sobol(max(target.dimension, 1), scramble=False).random(_SAMPLES).T + 0.5 / _SAMPLES
    values: dict[str, Array | float] = dict(target.fixed)
    linked_last = sorted(target.axes, key=lambda other: isinstance(target.priors[other], LinkedPrior))
    for other, level in zip(linked_last, levels, strict=False):
        prior = target.priors[other]
        if isinstance(prior, LinkedPrior):
            values[other] = prior.base.ppf(level) * np.exp(prior.log_factor(values))
        elif isinstance(prior, Prior) and prior.proper:
            values[other] = prior.isf(level * math.exp(target.log_share_in_range(other)))
        else:
            raise BayesrelError(f"The prior of {name} depends on {other}, whose prior has no limits to average over.")
    return values
