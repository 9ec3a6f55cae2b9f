"""How much does the prior matter?

`sensitivity` shows how a decision about one system moves under nearby priors. `bayes_risk` shows what it costs, on
average, to use one prior when another is true.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from bayesrel._arrays import slices
from bayesrel._checks import Array, Seed, generator, number, positive, whole
from bayesrel.analysis.fleets.empirical import EmpiricalBayes, log_marginal
from bayesrel.analysis.fleets.posterior import CELLS_PER_SYSTEM, FleetFit
from bayesrel.analysis.fleets.systems import Systems
from bayesrel.analysis.release import Release
from bayesrel.data.records import FailureTimes, Fleet
from bayesrel.errors import BayesrelError
from bayesrel.models.poisson.huang_bier import HuangBier
from bayesrel.models.poisson.posterior import PoissonPosterior
from bayesrel.models.poisson.record_values import PowerLaw

if TYPE_CHECKING:
    import pandas as pd


def sensitivity(
    fit: EmpiricalBayes, system: str, decision: Callable[[PoissonPosterior], float | Release], factor: float = 1.5
) -> pd.DataFrame:
    """Redo a decision with the prior's strength, its mean beta and its failure count each moved down and up.

    Parameters
    ----------
    fit : EmpiricalBayes
        The result of `br.empirical_bayes`. With two hyperparameters there is no failure count to move.
    system : str
        The name of the system that the decision is about.
    decision : callable
        It takes that system's posterior, and returns a number or the result of `br.release`.
    factor : float
        What each of the three is divided and multiplied by, while the other two stay as they were.

    Returns
    -------
    DataFrame
        A row for each prior. `decision` is the number, or the further test time. `support` is the change in the fleet's
        log marginal: a prior within about 2 of the best is one that the fleet cannot rule out. For a release decision,
        `regret` is the extra expected cost of keeping to the original plan.

    Examples
    --------
    >>> import bayesrel as br
    >>> fit = br.empirical_bayes(br.datasets.load("valve_seats"), hyperparameters=3)
    >>> table = br.fleets.sensitivity(fit, "328", lambda post: post.reliability(100))
    >>> table.loc[["failures / 1.5", "failures × 1.5"], "decision"].round(2).tolist()
    [0.79, 0.65]
    """
    import pandas as pd

    if not isinstance(fit, EmpiricalBayes) or not callable(decision):
        raise BayesrelError("sensitivity takes the result of br.empirical_bayes, a system's name and a function.")
    factor = positive(factor, "factor")
    original = decision(fit.posteriors[system])
    priors = {"as estimated": fit.prior}
    aspects = ["strength", "mean beta"] if fit.y_m is None else ["strength", "mean beta", "failures"]
    for aspect in aspects:
        priors[f"{aspect} / {factor:g}"] = _perturbed(fit, aspect, 1 / factor)
        priors[f"{aspect} × {factor:g}"] = _perturbed(fit, aspect, factor)

    rows = {}
    for label, prior in priors.items():
        outcome = decision(PowerLaw(prior=prior).fit(fit.fleet[system], seed=0))
        row = {"support": log_marginal(fit.fleet, prior.m, prior.a, prior.y_m) - fit.log_marginal}
        if isinstance(outcome, Release) and isinstance(original, Release):
            row["decision"] = outcome.further_time
            if max(outcome.further_time, original.further_time) < math.inf:
                row["regret"] = outcome.cost(original.further_time) - outcome.expected_cost
        else:
            row["decision"] = number(outcome, "What the decision returns", infinite=True)
        rows[label] = row
    return pd.DataFrame.from_dict(rows, orient="index", dtype="Float64").rename_axis("prior")


def _perturbed(fit: EmpiricalBayes, aspect: str, factor: float) -> HuangBier:
    """The fitted prior, with one aspect of it multiplied by the factor.

    The aspects are the strength, the mean beta, and the count that is expected by the fleet's typical end. The other
    two stay as they were.
    """
    factors = {"strength": 1.0, "mean beta": 1.0, "failures": 1.0} | {aspect: factor}
    m = fit.m * factors["strength"]
    beta = fit.m / fit.a * factors["mean beta"]
    if fit.y_m is None:
        return HuangBier(m, m / beta)
    end = math.exp(Systems.of(fit.fleet).log_typical_end)
    count = fit.m * (end / fit.y_m) ** (fit.m / fit.a) * factors["failures"]
    return HuangBier(m, m / beta, end * (m / count) ** (1 / beta))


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

    Notes
    -----
    Each learned prior is taken as given, so a flexible one is not charged for the noise in its estimate.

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
        # 1. Draw new systems' parameters from the prior that we suppose to be true.
        parameters = true_fit.new_parameters(systems, rng)
        if parameters is None:
            continue
        beta, log_eta = parameters
        log_count = log_eta + beta * np.log(end)
        # 2. Simulate their records.
        records = _simulated(beta, log_count, end, truth, rng)
        # 3. Estimate each by its posterior mean, under each prior that we might use.
        estimates = {used: _estimates(fit, records, of) for used, fit in fits.items()}
        # 4. The risk is the mean loss, and the regret is its excess over that of using the truth.
        actual = _logarithm(of, beta, log_count)
        losses = {used: (estimate - actual) ** 2 for used, estimate in estimates.items()}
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
    """Simulate only the sufficient statistics. The count n is Poisson, and given n the earliness is Gamma(n, beta)."""
    if log_count.max() > 30:  # e^30 is about 1e13.
        raise BayesrelError(f"Under {truth!r} some systems would fail over 1e13 times by then. Give an earlier end.")
    n = rng.poisson(np.exp(log_count)).astype(float)
    return Systems(n, np.full(n.size, np.log(end)), rng.standard_gamma(n) / beta)


def _logarithm(of: str, beta: Array, log_count: Array) -> Array:
    """The rate is beta m(end) / end, and the end cancels in an error."""
    return np.log(beta) + (log_count if of == "rate" else 0)


def _estimates(fit: FleetFit, records: Systems, of: str) -> Array:
    parts = slices(records.n.size, CELLS_PER_SYSTEM)
    return np.concatenate([_logarithm(of, *fit.points(records.pick(part))).mean(axis=1) for part in parts])


def _mean_and_error(values: Array) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(values.size))
