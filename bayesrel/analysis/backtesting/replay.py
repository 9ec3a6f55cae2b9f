"""Fitting afresh at each cut, and judging the forecasts from there."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from bayesrel._checks import Seed, generator, inner_probability, numbers, positive, whole
from bayesrel._display import plural, with_unit
from bayesrel._progress import with_progress
from bayesrel._warnings import collected_warnings
from bayesrel.analysis.backtesting.result import Backtest, FaultsClaim, Trial
from bayesrel.analysis.backtesting.scoring import failures_by, plain_guess, scored
from bayesrel.analysis.workflow.candidates import reason
from bayesrel.analysis.workflow.faults_left import NOTICEABLE_SHARE
from bayesrel.analysis.workflow.findings import Findings
from bayesrel.data.records import FailureTimes, Record, require_record
from bayesrel.data.trend import shows_growth
from bayesrel.errors import BayesrelError, DataError
from bayesrel.inference.posterior import Posterior
from bayesrel.models.base import Model, require_model
from bayesrel.models.effort import OnEffort, with_effort_of

CUTS = (0.3, 0.45, 0.6, 0.75)
HORIZONS = (0.1, 0.33, 1.0)

Fitted = Posterior | Findings
Forecaster = Callable[[Record], Fitted]


_FEWEST_INTERVALS = 5
"""A record of counts is not cut before this many intervals, since fewer cannot show a curve."""


class _MisuseError(BayesrelError):
    """The caller's function breaks the rules of a backtest. It would at any cut, so the replay stops."""


def forecast_from_cut(
    posterior: Posterior, past: Record, data: Record, horizons: list[float], level: float
) -> list[Trial]:
    """One step of a backtest: forecast from a fit to the `past`, the record up to a cut, and then uncover what came.

    Each forecast is judged in two ways::

        held = low <= came <= high
        log score = ln P(came)

    A backtest does this at each cut. Its coverage is the share that held, and its score is the mean log score.

    Examples
    --------
    >>> import bayesrel as br
    >>> data = br.FailureTimes([2, 5, 11, 14, 19], end=20)
    >>> post = br.models.Homogeneous(0.2).fit(data.until(10))
    >>> (trial,) = forecast_from_cut(post, data.until(10), data, [1.0], 0.9)
    >>> trial.outcome, round(trial.forecast.log_score, 2)  # ln of the chance that Poisson(2) gives to 3
    (3, -1.71)
    """
    # The posterior has seen nothing after the cut.
    cut = past.end
    trials = []
    for until, horizon in forecast_ends(data, cut, horizons).items():
        # The distribution of the count in (cut, until].
        forecast = posterior.count(until)
        # The count that really came.
        came = failures_by(data, until) - past.n
        # The interval and the log score, for the forecast and for its rival.
        forecast_scores = scored(forecast, came, level)
        guess_scores = scored(plain_guess(past, until), came, level)
        trials.append(Trial(cut, horizon, until, came, forecast_scores, guess_scores))
    return trials


def backtest(
    model: Model | Findings | Forecaster,
    data: Record | None = None,
    *,
    cuts: Iterable[float] = CUTS,
    horizons: Iterable[float] = HORIZONS,
    level: float | None = None,
    fewest: int = 10,
    seed: Seed = 1,
    progress: bool = True,
) -> Backtest:
    """Replay a record: forecast from earlier times in it, and hold each forecast against what came next.

    Each cut is fitted afresh, and sees nothing after it. Beside the model stands the plain guess: the rate of the
    last third before the cut goes on, give or take 60%. A few overlapping forecasts on one record are weak evidence.
    On a clock of effort, each cut is told the effort that followed it, which the plain guess is not.

    Parameters
    ----------
    model : Model, Analysis or function
        What forecasts. An analysis is redone with the same models, priors and `use`. A function, such as `br.analyse`,
        takes the record up to a cut and returns a posterior or an analysis of it.
    data : FailureTimes or FailureCounts, optional
        The record. The default for an analysis is its own.
    cuts : list of float
        Where to cut, as shares of the record's length. Counts are cut at the next end of an interval, and after at
        least five intervals, or all but one if there are no more.
    horizons : list of float
        How far to forecast, as multiples of the time before the cut. For counts, each runs on to the end of an
        interval. One that passes the end of the record is not used.
    level : float, optional
        The probability inside each interval. The default is 0.9, or an analysis's own.
    fewest : int
        The fewest failures that must come before a cut for it to be used.
    seed : int or numpy.random.Generator, optional
        The seed of a model's fits. An analysis has its own.
    progress : bool
        Whether to show a bar in a long run.

    Returns
    -------
    Backtest
        A cut that gave no forecast is listed with its reason. If none gave one, that is an error.

    See Also
    --------
    bayesrel.analysis.backtesting.replay.forecast_from_cut : What is done at each cut, as in lesson 6.1.

    Examples
    --------
    >>> import bayesrel as br
    >>> result = br.backtest(br.models.GoelOkumoto(), br.datasets.load("musa_sys1"))
    >>> len(result.table())
    10
    >>> result.summary()["score"].round(2).to_dict()
    {'Goel-Okumoto': -4.25, 'the plain guess': -3.13}
    """
    if isinstance(model, OnEffort) and data is not None:
        model = with_effort_of(model, require_record(data))
    forecaster = _forecaster(model, generator(seed))
    if data is None and not isinstance(model, Findings):
        raise BayesrelError("Give the record to replay, as in backtest(model, data). Only an analysis has its own.")
    data = require_record(model.replayed if data is None and isinstance(model, Findings) else data)
    if level is None:
        level = model.level if isinstance(model, Findings) else 0.9
    level = inner_probability(level, "level")
    shares = [inner_probability(share, "A cut") for share in _listed(cuts, "cuts")]
    horizons = [positive(horizon, "A horizon") for horizon in _listed(horizons, "horizons")]
    usable, skipped = _usable(data, shares, horizons, whole(fewest, "fewest"))

    result = Backtest(_name(model), data, level, [], [], skipped, {}, {})
    for past in with_progress(usable, "Replaying", progress):
        _replay(result, forecaster, past, horizons)
    if not result.trials:
        raise BayesrelError(f"No cut gave a forecast. {_last_reason(result.failures, data)}")
    return result


def _forecaster(model: Model | Findings | Forecaster, rng: np.random.Generator) -> Forecaster:
    """A function from a record to its fit, whichever of the three kinds of argument the user gave."""
    if isinstance(model, Findings):
        return model.refit
    if callable(model) and not isinstance(model, Model | type):
        return model
    if isinstance(model, Posterior):
        raise BayesrelError("A posterior has seen the whole record. Replay its model: backtest(post.model, post.data).")
    return partial(require_model(model).fit, seed=rng, progress=False)


def _name(model: Model | Findings | Forecaster) -> str:
    if isinstance(model, Model):
        return model.name
    return "the analysis" if isinstance(model, Findings) else "the forecaster"


def _listed(values: Iterable[float], name: str) -> list[float]:
    listed = numbers(list(values) if isinstance(values, Iterable) else values, name).ravel().tolist()
    if not listed:
        raise BayesrelError(f"{name} is empty. Give at least one.")
    return listed


def _usable(
    data: Record, shares: list[float], horizons: list[float], fewest: int
) -> tuple[list[Record], dict[float, str]]:
    """The record up to each cut that can be used, and why each other cut cannot."""
    usable = []
    skipped = {}
    for past in records_at_cuts(data, shares):
        if not forecast_ends(data, past.end, horizons):
            skipped[past.end] = "The record ends before the shortest horizon does."
        elif past.n < fewest:
            skipped[past.end] = f"It has {plural(past.n, 'failure')} before it, and needs {fewest}."
        else:
            usable.append(past)
    if not usable:
        raise DataError(f"The record is too short to replay: no cut can be used. {_last_reason(skipped, data)}")
    return usable, skipped


def _last_reason(reasons: dict[float, str], data: Record) -> str:
    cut = max(reasons)
    return f"The last is at {with_unit(cut, data.unit, 4)}. {reasons[cut]}"


def _replay(result: Backtest, forecaster: Forecaster, past: Record, horizons: list[float]) -> None:
    """Fit the record up to one cut, and add its forecasts to the result.

    A fit that fails or warns does not stop the backtest. We note the reason, and go on to the next cut.
    """
    cut = past.end
    with collected_warnings() as notes:
        try:
            fitted = forecaster(past)
            posterior = _posterior_of(fitted, past)
            trials = forecast_from_cut(posterior, past, result.data, horizons, result.level)
            at_most = _most_faults_left(fitted, result.level)
        except _MisuseError as misuse:
            raise BayesrelError(str(misuse)) from None
        except Exception as failure:  # A user's formula or function can fail in any way.
            result.failures[cut] = reason(failure)
            return
    result.trials.extend(trials)
    if at_most is not None:
        result.claims.append(FaultsClaim(cut, at_most, result.data.n - past.n))
    if notes:
        result.warnings[cut] = " ".join(notes)


def _posterior_of(fitted: object, past: Record) -> Posterior:
    posterior = fitted.posterior if isinstance(fitted, Findings) else fitted
    if not isinstance(posterior, Posterior):
        raise _MisuseError(f"The function must return a posterior or an analysis, but gave a {type(fitted).__name__}.")
    if posterior.data.end != past.end:
        raise _MisuseError(
            f"The function must fit the record that it is given, which ends at {past.end:g}, but it fitted one that "
            f"ends at {posterior.data.end:g}."
        )
    return posterior


def _most_faults_left(fitted: Fitted, level: float) -> float | None:
    """The upper end of the interval for the faults left, if the fit would state one."""
    if isinstance(fitted, Findings):
        left = fitted.faults_left
        return left.spread.high if left and left.share >= NOTICEABLE_SHARE else None
    if fitted.faults_run_out() and shows_growth(fitted.data):
        return float(fitted.count(math.inf).ppf((1 + level) / 2))
    return None


def records_at_cuts(data: Record, shares: Iterable[float]) -> Iterator[Record]:
    """The record as it stood at each share of its length. Shares that fall in one interval give one cut."""
    if isinstance(data, FailureTimes):
        return (data.until(share * data.end) for share in sorted(set(shares)))
    fewest = min(_FEWEST_INTERVALS, data.ends.size - 1)
    intervals = [int(np.searchsorted(data.ends, share * data.end)) + 1 for share in shares]
    sizes = {max(size, fewest) for size in intervals}
    return (data.first(size) for size in sorted(sizes))


def forecast_ends(data: Record, cut: float, horizons: Iterable[float]) -> dict[float, float]:
    """The time at which each forecast ends, with its horizon. Those that pass the record's end are left out."""
    found: dict[float, float] = {}
    for horizon in sorted(horizons):
        until = cut * (1 + horizon)
        if not cut < until <= data.end:
            continue
        if not isinstance(data, FailureTimes):
            until = float(data.ends[np.searchsorted(data.ends, until)])
        found.setdefault(until, horizon)
    return found
