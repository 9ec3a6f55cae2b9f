"""How much of a posterior came from the data, and how much was put in with the prior."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesrel.distributions.coordinates import Coordinate
from bayesrel.distributions.priors import Prior
from bayesrel.errors import BayesrelError
from bayesrel.inference.poisson.posterior import PoissonPosterior, require_poisson_posterior

if TYPE_CHECKING:
    import pandas as pd


def prior_influence(posterior: PoissonPosterior) -> pd.DataFrame:
    """Each parameter before and after the data.

    `overlap` is the area that the two densities share: near 1, the data said nothing that the prior had not. It is
    blank for an improper prior. The prior's moments are also blank if it is cut at 0 or depends on other parameters.
    """
    import pandas as pd

    rows = {}
    for name in require_poisson_posterior(posterior).parameters:
        prior, marginal = posterior.target.priors[name], posterior[name]
        plain = isinstance(prior, Prior) and prior.proper and prior.support()[0] >= marginal.support()[0]
        moments = (prior.mean(), prior.std()) if plain else (None, None)  # type: ignore[union-attr]
        rows[name] = [*moments, marginal.mean(), marginal.std(), _overlap(posterior, name)]
    columns = ["prior_mean", "prior_sd", "mean", "sd", "overlap"]
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=columns, dtype="Float64")


def _overlap(posterior: PoissonPosterior, name: str) -> float | None:
    if name in posterior.improper_priors:
        return None
    marginal = posterior[name]
    axis = Coordinate(*marginal.support(), size=abs(marginal.median()) or 1.0)
    low, high = axis.position(marginal.ppf([1e-5, 1 - 1e-5])).clip(-300, 300)
    u = np.linspace(low, high, 300)
    x = axis.inner_value(u)
    try:
        prior = posterior.prior_density(name, x)
    except BayesrelError:  # It depends on a parameter whose prior is improper.
        return None
    return min(float(np.trapezoid(np.minimum(prior, marginal.pdf(x)) * np.exp(axis.log_slope(u)), u)), 1.0)
