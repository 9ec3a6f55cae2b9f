"""The table of goodness-of-fit criteria that papers print, with a row for each model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel._checks import Array, Seed, generator, inner_probability, whole
from bayesrel._display import plural
from bayesrel._progress import with_progress
from bayesrel._warnings import collected_warnings, warn
from bayesrel.analysis.comparison import by_name
from bayesrel.data.records import FailureCounts, Record, require_record
from bayesrel.errors import BayesrelError, NoMaximumError
from bayesrel.inference.estimate import Estimate
from bayesrel.inference.posterior import Posterior
from bayesrel.models.base import Model
from bayesrel.models.covariates.model import Covariates
from bayesrel.models.effort import OnEffort, with_effort_of
from bayesrel.models.hidden.model import HiddenMarkov

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("parameters", "log_likelihood", "AIC", "BIC", "MSE", "PRR", "PMSE", "elpd_loo", "pareto_k")
_FEWEST_DRAWS = 100
"""With fewer, there are too few large weights to fit a Pareto tail to."""
_MOST_LOO_TERMS = 20_000_000
"""LOO holds a term for each observation and draw. This many take 160 MB."""


def criteria(
    models: Iterable[Model] | Mapping[str, Model],
    data: Record,
    *,
    holdout: float = 0.1,
    draws: int = 4000,
    seed: Seed = None,
    progress: bool = True,
) -> pd.DataFrame:
    """The table that papers print: each model's maximum likelihood, AIC, BIC, and errors of fit and of prediction.

    The record has n observations, which are its failures, or its intervals if it holds counts. Observation i ends at
    time t_i, with y_i failures so far. The model has k parameters that are not fixed, and m(t) is its mean value
    function at their maximum likelihood estimate. Then::

        log_likelihood = ln L, at its maximum
        AIC            = -2 ln L + 2 k
        BIC            = -2 ln L + k ln n
        MSE            = sum (m(t_i) - y_i)^2 / (n - k)
        PRR            = sum ((m(t_i) - y_i) / m(t_i))^2
        PMSE           = the mean of (m(t_i) - y_i)^2 over the held-out observations, with m fitted to the others
        elpd_loo       = sum ln p(observation i | all the others)

    Higher is better for `log_likelihood` and `elpd_loo`, and lower for the rest.

    Parameters
    ----------
    models : list or dict of Model
        A dict's keys name the rows.
    data : FailureTimes or FailureCounts
        The record.
    holdout : float
        The share of the observations, at the end of the record, that `PMSE` predicts. It is rounded to a whole number
        of them, and is at least one.
    draws : int
        How many draws each posterior keeps.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable.
    progress : bool
        Whether to show a bar in a long run.

    Returns
    -------
    pandas.DataFrame
        A row for each model, in the order given. `parameters` is k, and `pareto_k` is the largest of LOO's
        diagnostics. A criterion that a model does not have is blank, and `note` gives the reason, with any warnings.

    See Also
    --------
    bayesrel.compare : Ranks models by how well they predict each failure from those before it.

    Notes
    -----
    `elpd_loo` is ArviZ's Pareto-smoothed importance sampling estimate (PSIS-LOO). It comes from the posterior, so it
    depends on the priors, and a model with no maximum still has it. The note says when Pareto k makes it unreliable.

    A model with a history has no formula for m(t), and so no `MSE` or `PRR`. Its `PMSE` uses the posterior mean of the
    failures by each t_i, given the observations that were not held out.

    `elpd_loo` predicts each observation from later ones as well as earlier ones, so to judge forecasts, use
    `br.compare` or `br.backtest`. A model with hidden states, rates or changes has none, because they are fitted to the
    very observation that would be left out. Most such models have no maximum likelihood fit either.

    A likelihood may have no maximum, as Goel-Okumoto's has none on a record without growth. If that is true only of the
    record without its held-out part, only `PMSE` is blank. `table["note"].to_dict()` shows the reasons in full.

    MSE is the mean squared error, PRR the predictive ratio risk, and PMSE the predictive mean squared error. Papers
    differ, so check their definitions before you compare numbers. Some divide MSE by n, some fit by least squares,
    which gives a smaller MSE, and some add up the held-out errors and call that PSSE. Our likelihood of counts includes
    its factorials.

    For LaTeX, use the table's `to_latex(escape=True)`, and load `fontenc` with the option T1 if a name holds characters
    such as `_` or `^`. Spell out Greek letters, which pdfLaTeX does not take as text. Do not start a name with `[` or
    `*`, which LaTeX reads as part of the line break before it.

    Examples
    --------
    >>> import bayesrel as br
    >>> table = br.criteria([br.models.GoelOkumoto(), br.models.DelayedS()], br.datasets.load("ntds"), seed=1)
    >>> table["AIC"].round(1).tolist()
    [169.4, 165.8]
    """
    import pandas as pd

    named, data = by_name(models), require_record(data)
    holdout = inner_probability(holdout, "holdout")
    draws = whole(draws, "draws", minimum=_FEWEST_DRAWS)
    rng = generator(seed)
    rows = [_row(model, data, holdout, draws, rng) for model in with_progress(named.values(), "Fitting", progress)]

    index = pd.Index(list(named), name="model")
    table = pd.DataFrame([row.values for row in rows], index=index, columns=_COLUMNS, dtype="Float64")
    table["parameters"] = table["parameters"].astype("Int64")
    table["note"] = [row.note for row in rows]
    return table


def mean_squared_error(fitted: Array, observed: Array, parameters: int) -> float:
    """MSE = sum (m(t_i) - y_i)^2 / (n - k). Dividing by n - k charges the model for its parameters."""
    if observed.size <= parameters:
        raise BayesrelError("It needs more observations than parameters.")
    return np.sum((fitted - observed) ** 2) / (observed.size - parameters)


def predictive_ratio_risk(fitted: Array, observed: Array) -> float:
    """PRR = sum ((m(t_i) - y_i) / m(t_i))^2. Dividing by m charges more for a curve that is too low."""
    differs = fitted != observed  # An exact match adds nothing, even where both are 0.
    if (fitted[differs] == 0).any():
        raise BayesrelError("It divides by m(t), which is 0 at a time when there had been a failure.")
    ratios = (fitted - observed)[differs] / fitted[differs]
    return np.sum(ratios**2)


class _Row:
    """One model's criteria, and the reasons for any that are blank or in doubt."""

    def __init__(self) -> None:
        self.values: dict[str, float] = {}
        self._remarks: dict[str, list[str]] = {}

    def __setitem__(self, column: str, value: float) -> None:
        if not math.isfinite(value):
            raise BayesrelError(f"{column} has no finite value.")
        self.values[column] = float(value)

    @contextmanager
    def attempt(self, columns: str) -> Iterator[None]:
        """Run a step, and turn its warnings and any error into remarks on these columns."""
        with collected_warnings() as messages:
            try:
                yield
            except BayesrelError as error:
                messages.append(str(error))
            except Exception as error:  # Even a fault in a user's own model must not cost them the other rows.
                messages.append(f"{type(error).__name__}: {error}")
        for message in messages:
            self._remarks.setdefault(message, []).append(columns)

    @property
    def note(self) -> str:
        """Each remark once, after the columns that it concerns."""
        return " ".join(f"{', '.join(columns)}: {message}" for message, columns in self._remarks.items())


def _row(model: Model, data: Record, holdout: float, draws: int, rng: np.random.Generator) -> _Row:
    """Every criterion that this model has. Each step can fail without stopping those that do not need it."""
    row = _Row()
    if isinstance(model, OnEffort):
        model = with_effort_of(model, data)
    _, observed = _cumulative(data)
    n = observed.size

    with row.attempt("log_likelihood, AIC, BIC, MSE, PRR"):
        if n == 0:
            raise BayesrelError("The record has no failures.")
        estimate = model.mle(data)
        for note in estimate.notes:
            warn(note)
        k = _free_parameters(model, estimate)
        row["parameters"] = k
        row["log_likelihood"] = estimate.log_likelihood
        row["AIC"] = -2 * estimate.log_likelihood + 2 * k
        row["BIC"] = -2 * estimate.log_likelihood + k * math.log(n)
        with row.attempt("MSE, PRR"):
            fitted = _fitted_curve(model, data, estimate.params)
            with row.attempt("MSE"):
                row["MSE"] = mean_squared_error(fitted, observed, k)
            with row.attempt("PRR"):
                row["PRR"] = predictive_ratio_risk(fitted, observed)

    kept = n - max(1, round(holdout * n))
    with row.attempt("PMSE"):
        if kept < 1:
            raise BayesrelError("Holding out observations leaves none to fit.")
        predicted = _forecast(model, data, kept, draws, rng)
        row["PMSE"] = np.mean((predicted - observed[kept:]) ** 2)

    with row.attempt("elpd_loo"):
        if n * draws > _MOST_LOO_TERMS:
            raise BayesrelError(f"{n:,} observations are too many for {draws:,} draws. Give fewer draws, or counts.")
        posterior = model.fit(data, draws=draws, seed=rng, progress=False)
        row["elpd_loo"], row["pareto_k"] = _leave_one_out(posterior)
    return row


def _cumulative(data: Record) -> tuple[Array, Array]:
    """The time t_i at which each observation ends, and the number of failures y_i by then."""
    if isinstance(data, FailureCounts):
        return data.ends, np.cumsum(data.counts).astype(float)
    return data.times, np.arange(1.0, data.n + 1)


def _on_own_clock(model: Model) -> Model:
    return model.model if isinstance(model, OnEffort) else model


def _has_curve(model: Model) -> bool:
    """Whether the model has a formula for m(t). One that has none inherits the method that says so."""
    return type(_on_own_clock(model)).mean_value is not Model.mean_value


def _free_parameters(model: Model, estimate: Estimate) -> int:
    """k, the number of values that maximum likelihood was free to choose."""
    model = _on_own_clock(model)
    if isinstance(model, HiddenMarkov):
        return model.free_values
    return sum(not isinstance(model.priors.get(name), float) for name in estimate.params)


def _fitted_curve(model: Model, data: Record, params: Mapping[str, Any]) -> Array:
    """m(t_i) at each observation of the record."""
    if not _has_curve(model):
        raise BayesrelError("A model with a history has no formula for m(t).")
    if isinstance(model, Covariates) and isinstance(data, FailureCounts):
        return np.cumsum(_interval_means(model, data, params))
    times, _ = _cumulative(data)
    return np.asarray(model.mean_value(times, params))


def _interval_means(model: Covariates, data: FailureCounts, params: Mapping[str, Any]) -> Array:
    """Each interval's expected count under the recorded effort, where `mean_value` would use the planned effort.

    A Poisson count has P(1) / P(0) = its mean. So we compare the likelihood of a single failure in that interval with
    the likelihood of none at all.
    """

    def log_likelihood(counts: Array) -> float:
        return model.log_likelihood(FailureCounts(data.ends, counts, data.unit, effort=data.effort), params)

    intervals = np.arange(data.ends.size)
    log_none = log_likelihood(np.zeros(intervals.size))
    log_one = np.array([log_likelihood(np.where(intervals == interval, 1, 0)) for interval in intervals])
    return np.exp(log_one - log_none)


def _forecast(model: Model, data: Record, kept: int, draws: int, rng: np.random.Generator) -> Array:
    """The expected failures so far at each held-out observation, from a fit to the first `kept`."""
    early = data.first(kept)
    if _has_curve(model):
        try:
            estimate = model.mle(early)
        except NoMaximumError:
            raise NoMaximumError(f"The likelihood of the first {plural(kept, 'observation')} has no maximum.") from None
        return _fitted_curve(model, data, estimate.params)[kept:]
    posterior = model.fit(early, draws=draws, seed=rng, progress=False)
    times, _ = _cumulative(data)
    further = posterior.expected_failures(times[kept:] - early.end)
    warn("It comes from the posterior mean, and not from maximum likelihood.")
    return early.n + further


def _leave_one_out(posterior: Posterior) -> tuple[float, float]:
    """PSIS-LOO and its largest Pareto k, with a warning if that is too high (Vehtari, Gelman and Gabry, 2017)."""
    from arviz_stats.base import array_stats

    group = posterior.to_arviz(groups=["log_likelihood"])["log_likelihood"]
    (variable,) = group.data_vars.values()
    terms = np.moveaxis(variable.to_numpy(), -1, 0)  # (observation, chain, draw)

    # A term that is the same in every draw, as when all is fixed, needs no weights and has no tail to smooth.
    varies = np.ptp(terms, axis=(1, 2)) > 0
    certain = terms[~varies, 0, 0].sum()
    if not varies.any():
        return certain, 0.0
    elpd, pareto_k, _ = array_stats.loo(terms[varies], chain_axis=1, draw_axis=2)

    # ArviZ's limit: the heavier the tail of the weights, the more draws it takes, and above 0.7 no number is enough.
    limit = min(1 - 1 / math.log10(terms[0].size), 0.7)
    if unreliable := np.count_nonzero(pareto_k > limit):
        warn(f"It is unreliable, since Pareto k is over {limit:.2g} for {unreliable} of {len(terms)} observations.")
    return certain + elpd.sum(), pareto_k.max()
