"""Comparing priors by Bayes risk: what it costs to use one when another is true."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from bayesrel._arrays import slices
from bayesrel._checks import Array, Seed, generator, positive, whole
from bayesrel.analysis.fleets.empirical import EmpiricalBayes
from bayesrel.analysis.fleets.result import POINTS, FleetFit
from bayesrel.analysis.fleets.systems import Systems
from bayesrel.data.records import FailureTimes, Fleet
from bayesrel.errors import BayesrelError
from bayesrel.models.poisson.huang_bier import HuangBier

if TYPE_CHECKING:
    import pandas as pd


def bayes_risk(
    priors: Mapping[str, HuangBier | FleetFit], end: float, of: str = "rate", systems: int = 500, seed: Seed = None
) -> pd.DataFrame:
    """Compare priors by the error that each gives on a new system, if each of them in turn is the truth.

    Systems are simulated from the true prior and estimated under the used one. The loss is the squared error of the
    logarithm, whose best estimate is its posterior mean. A prior does best when it is true, and a robust one does
    little worse when it is not. A risk of 0.04 is a typical error of 20%.

    Parameters
    ----------
    priors : dict
        By name, `br.HuangBier` priors or fits to a fleet, which stand for the prior that they learned. `no_pooling`
        stands for the weak default prior. It, `complete_pooling` and the two-hyperparameter form can be used but
        cannot be the truth, since they say nothing of how systems differ.
    end : float
        For how long the new system is watched.
    of : {"rate", "beta"}
        What is estimated: its failure rate at that time, or its beta.
    systems : int
        How many are simulated from each truth.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable.

    Returns
    -------
    DataFrame
        A row for each `truth` and prior `used`, with the `risk`, the `regret` beyond that of using the truth, and the
        Monte Carlo standard error of each.

    Examples
    --------
    >>> import bayesrel as br
    >>> priors = {"sharp": br.HuangBier(30, 30, 300), "vague": br.HuangBier(2, 2, 20)}
    >>> table = br.fleets.bayes_risk(priors, end=100, of="beta", systems=100, seed=1)
    >>> bool(table.loc[("vague", "sharp"), "regret"] > table.loc[("sharp", "vague"), "regret"])
    True
    """
    import pandas as pd

    end, systems, rng = positive(end, "end"), whole(systems, "systems", minimum=2), generator(seed)
    if of not in ("rate", "beta"):
        raise BayesrelError(f'of must be "rate" or "beta", but it is {of!r}.')
    if not isinstance(priors, Mapping):
        raise BayesrelError('priors is a dict by name, such as {"fleet": fit, "mine": br.HuangBier(2, 2, 100)}.')
    fits = {name: _as_fit(prior, name, end) for name, prior in priors.items()}

    rows = {}
    for truth, true_fit in fits.items():
        parameters = true_fit.new_parameters(systems, rng)
        if parameters is None:
            continue
        beta, log_eta = parameters
        log_count = log_eta + beta * np.log(end)
        records = _simulated(beta, log_count, end, truth, rng)
        actual = _logarithm(of, beta, log_count)
        losses = {used: (_estimates(fit, records, of) - actual) ** 2 for used, fit in fits.items()}
        for used, loss in losses.items():
            rows[truth, used] = [*_mean_and_error(loss), *_mean_and_error(loss - losses[truth])]
    if not rows:
        raise BayesrelError(
            "None of these priors can be the truth. Add a br.HuangBier with y_m, or a fit by empirical_bayes with 3 "
            "hyperparameters, hierarchical or nonparametric."
        )
    index = pd.MultiIndex.from_tuples(list(rows), names=["truth", "used"])
    return pd.DataFrame(list(rows.values()), index=index, columns=["risk", "risk_error", "regret", "regret_error"])


def _as_fit(prior: object, name: str, end: float) -> FleetFit:
    if isinstance(prior, HuangBier):
        return EmpiricalBayes(Fleet({"new": FailureTimes([], end)}), prior, 0)
    if not isinstance(prior, FleetFit):
        raise BayesrelError(f"{name!r} must be a br.HuangBier or a fit to a fleet, not a {type(prior).__name__}.")
    return prior


def _simulated(beta: Array, log_count: Array, end: float, truth: str, rng: np.random.Generator) -> Systems:
    """Only the count and Chen's S matter. Given the count, S is Gamma(n, beta)."""
    if log_count.max() > 30:
        raise BayesrelError(f"Under {truth!r} some systems would fail over 1e13 times by then. Give an earlier end.")
    n = rng.poisson(np.exp(log_count)).astype(float)
    return Systems(n, np.full(n.size, np.log(end)), rng.standard_gamma(n) / beta)


def _logarithm(of: str, beta: Array, log_count: Array) -> Array:
    """The rate is beta m(end) / end, and the end cancels in an error."""
    return np.log(beta) + (log_count if of == "rate" else 0)


def _estimates(fit: FleetFit, records: Systems, of: str) -> Array:
    parts = slices(records.n.size, 10 * POINTS)
    return np.concatenate([_logarithm(of, *fit.points(records.pick(part))).mean(axis=1) for part in parts])


def _mean_and_error(values: Array) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(values.size))
