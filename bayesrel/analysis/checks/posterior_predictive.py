"""Posterior predictive checks: does the record look like others that the fitted model would produce?

Read `replicate_records` and `posterior_predictive_p_value` first: they are the three steps of lesson 2.3. The checks
`qq`, `residuals` and `replications` compare a whole curve, and they refit the model to each replicate. A record always
lies close to a curve that was fitted to it, so a fair check must give its replicates the same advantage.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesrel._arrays import spread_evenly
from bayesrel._checks import Array, Seed, generator, whole
from bayesrel.analysis.checks.result import Check, Envelope, envelope, time_label, verdict
from bayesrel.data.records import FailureCounts, FailureTimes, Record
from bayesrel.errors import BayesrelError, DataError
from bayesrel.inference.quadrature.search import or_impossible
from bayesrel.models.poisson.posterior import PoissonPosterior, require_poisson_posterior
from bayesrel.models.poisson.target import Target
from bayesrel.sampling.importance import normalised as normalised_weights

_FEWEST_REPLICATES = 39
"""With the record, that makes 40 curves, of which 5% is two."""
_MOST_POINTS = 300
"""A long record's curve is looked at in only this many places."""
_BINS = 40
"""`replications` counts the failures so far at this many evenly spaced times, if the record stopped at a set time."""

_MOST_NODES = 2000
_NEGLIGIBLE_LOG_WEIGHT = 25
"""A refit leaves out the nodes whose log weight is this far below the highest."""
_AVERAGED = 48
"""A refitted m(t) is the mean of this many curves."""
_TINY_CHANCE = 1e-250
"""Below this, a share of a probability may underflow."""

MeanValue = Callable[[Array], Array]


def replicate_records(posterior: PoissonPosterior, replicates: int, rng: np.random.Generator) -> list[Record]:
    """Rerun the test campaign: for each replicate, draw parameters from the posterior and simulate a record from them.

    A replicate is of the same kind as the real record, and stops by the same rule. That is at the time T, or at the
    n-th failure if the record ended with its n-th failure::

        theta ~ p(theta | record)
        replicate ~ a Poisson process with the mean value function m(t; theta), until it stops

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.Homogeneous(br.Gamma(1, 25)).fit(br.FailureTimes([3, 8, 40, 75], end=100), seed=1)
    >>> reruns = replicate_records(post, 2000, np.random.default_rng(1))
    >>> round(np.mean([rerun.n for rerun in reruns]))  # 100 × (1 + 4) / (25 + 100)
    4
    """
    data, model = posterior.data, posterior.model
    # Step 1: one set of parameters for each replicate.
    params = _draws(posterior, replicates, rng)

    if isinstance(data, FailureCounts):
        # Step 2, for counts: each interval's count is Poisson, with the mean m(its end) - m(its start).
        edges = np.append(0, data.ends)
        means = np.diff(model.mean_value(edges, params), axis=1).clip(0)
        return [FailureCounts(data.ends, counts, data.unit) for counts in rng.poisson(means)]

    if data.ends_at_failure:
        # Step 2, for a record that stopped at a failure: the number of failures is fixed, and the end is random.
        return [FailureTimes(times, unit=data.unit) for times in _first_failures(posterior, params, replicates, rng)]

    # Step 2, for one that stopped at a set time: the number of failures is Poisson, with the mean m(T).
    sizes = np.ravel(rng.poisson(model.mean_value(data.end, params)))
    # Given their number, the times are independent, with the distribution function m(t) / m(T).
    all_times = _failure_times(posterior, params, sizes, rng)
    return [FailureTimes(times, data.end, data.unit) for times in all_times]


def posterior_predictive_p_value(
    statistic: Callable[[Record], float], record: Record, replicates: Sequence[Record]
) -> float:
    """The share of the replicates whose statistic is at least as large as the record's.

    It estimates::

        p = P(statistic(replicate) >= statistic(record) | record)

    Examples
    --------
    >>> reruns = [FailureTimes(times, end=10) for times in ([], [4], [], [2, 7], [])]
    >>> posterior_predictive_p_value(lambda record: record.n, FailureTimes([3, 8], end=10), reruns)
    0.2
    """
    observed = statistic(record)
    # Step 3: compute the statistic on each replicate. A tie counts.
    at_least_as_large = [statistic(replicate) >= observed for replicate in replicates]
    return float(np.mean(at_least_as_large))


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Residuals(Check):
    """What `br.checks.residuals` returns: a `Check` with one more attribute.

    Attributes
    ----------
    in_order : ndarray
        The rescaled gap before each failure, unsorted.
    """

    in_order: Array


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Replications(Check):
    """What `br.checks.replications` returns: a `Check` that keeps its replicates.

    Attributes
    ----------
    data : FailureTimes or FailureCounts
        The record that was checked.
    records : tuple
        The simulated records, of the same kind.
    """

    data: Record
    records: tuple[Record, ...]

    def share_at_least(self, statistic: Callable[[Record], float]) -> float:
        """Give the posterior predictive p-value of your own statistic.

        Nothing is refitted, so it errs towards 1/2: the fit has already used the data.

        If the record ended at a failure, every replicate has as many failures and its own `end`. A statistic of the
        gaps or of the failure times is then meaningful. The number of failures is not, and a count up to a fixed time
        is unknown for a replicate that stopped sooner.

        Parameters
        ----------
        statistic : callable
            It takes a record and returns a number.

        Returns
        -------
        float
            The share of the replicates whose statistic is at least the record's.

        See Also
        --------
        bayesrel.analysis.checks.posterior_predictive.posterior_predictive_p_value : The function that this calls.

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
        >>> reruns = br.checks.replications(post, 99, seed=1)
        >>> 0.3 < reruns.share_at_least(lambda record: record.end) < 0.7
        True
        """
        try:
            return posterior_predictive_p_value(statistic, self.data, self.records)
        except BayesrelError as error:
            if all(record.end == self.data.end for record in self.records):
                raise
            raise DataError(
                f"{error} Each replicate stops at failure {self.data.n}, as the record did, so some end before time "
                f"{self.data.end:g}. Use a statistic of the gaps or of the failure times."
            ) from error


def qq(posterior: PoissonPosterior, normalised: bool = True, *, replicates: int = 399, seed: Seed = None) -> Check:
    """Test whether the failures follow the shape of m(t).

    Given their number, the failures' m(x) / m(T) are a sorted uniform sample, where T is the end of the record.

    Parameters
    ----------
    posterior : Posterior
        The fit of a Poisson-process model to the times of at least 3 failures.
    normalised : bool
        False gives Achcar and Storani's plot of m(x) / theta. That is uniform only once every fault has been found, so
        it sags even for a right model, and has no limits or p-value.
    replicates : int
        How many records to simulate and refit: at least 39. The p-value is never below 1 / (replicates + 1).
    seed : int or Generator, optional
        Makes the replicates repeatable.

    Returns
    -------
    Check
        Those shares against uniform quantiles, with a global envelope.

    See Also
    --------
    bayesrel.analysis.checks.result.envelope : How the replicates give the limits and the p-value.

    Notes
    -----
    This looks only at how the failures are spread, so each replicate keeps the record's number of failures and its end.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
    >>> result = br.checks.qq(post, replicates=99, seed=1)
    >>> result.y[:3].round(2).tolist()
    [0.06, 0.13, 0.19]
    """
    data = _timed(posterior)
    if not normalised:
        return _unnormalised_qq(posterior, data)
    free = data.n - data.ends_at_failure  # A failure that ends the record is at 1 whatever the model.
    shown = spread_evenly(free, _MOST_POINTS)

    def shares(times: Array, m: MeanValue) -> Array:
        # m(x) / m(T), with T put after the times so that one call gives both.
        values = m(np.insert(times[..., shown], shown.size, data.end, axis=-1))
        return values[..., :-1] / values[..., -1:]

    has_shape = bool(posterior.target.axes)  # A scale cancels from the shares, so only a shape needs refitting.
    observed, test = _against_replicates(posterior, shares, replicates, seed, refit=has_shape)
    uniform = (shown + 1) / (free + 1)
    return Check(
        name="Q-Q plot",
        finding=verdict(test.p_value, "the failures do not follow the shape of m(t)"),
        x_label="uniform quantile",
        y_label="m(x) / m(T)",
        x=uniform,
        y=observed,
        expected=uniform,
        statistic=test.statistic,
        lower=test.lower.clip(0, 1),
        upper=test.upper.clip(0, 1),
        p_value=test.p_value,
    )


def residuals(posterior: PoissonPosterior, *, replicates: int = 399, seed: Seed = None) -> Residuals:
    """Test whether the time-rescaled gaps are exponential (Ogata, 1988).

    Measured in expected failures, m(x_i) - m(x_(i-1)), the gaps of a right model are exponential with mean 1.

    Parameters
    ----------
    posterior : Posterior
        The fit of a Poisson-process model to the times of at least 3 failures.
    replicates : int
        How many records to simulate and refit: at least 39. The p-value is never below 1 / (replicates + 1).
    seed : int or Generator, optional
        Makes the replicates repeatable.

    Returns
    -------
    Residuals
        The sorted gaps against exponential quantiles, with a global envelope. `in_order` holds them unsorted.

    See Also
    --------
    bayesrel.analysis.checks.result.envelope : How the replicates give the limits and the p-value.

    Notes
    -----
    This looks only at how the failures are spread, so each replicate keeps the record's number of failures and its end.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
    >>> result = br.checks.residuals(post, replicates=99, seed=1)
    >>> int(result.in_order.argmax()) + 1  # the failure that was longest in coming
    24
    """
    data = _timed(posterior)
    shown = spread_evenly(data.n, _MOST_POINTS)

    def rescaled(times: Array, m: MeanValue) -> Array:
        return np.diff(m(times), prepend=0.0).clip(0)

    def sorted_gaps(times: Array, m: MeanValue) -> Array:
        return np.sort(rescaled(times, m))[shown]

    observed, test = _against_replicates(posterior, sorted_gaps, replicates, seed)
    # The mean of the k-th smallest of n exponential gaps is 1/n + 1/(n - 1) + ... + 1/(n - k + 1).
    exponential = np.cumsum(1 / np.arange(data.n, 0, -1))[shown]
    return Residuals(
        name="Time-rescaled residuals",
        finding=verdict(test.p_value, "the gaps are more uneven, or more even, than the model allows"),
        x_label="exponential quantile",
        y_label="rescaled gap, sorted",
        x=exponential,
        y=observed,
        expected=exponential,
        statistic=test.statistic,
        lower=test.lower.clip(0),
        upper=test.upper,
        p_value=test.p_value,
        in_order=rescaled(data.times, Refitter(posterior).mean_value(data)),
    )


def replications(posterior: PoissonPosterior, replicates: int = 399, *, seed: Seed = None) -> Replications:
    """Test whether the record strays further from its fitted m(t) than reruns of the test campaign do from theirs.

    This is a posterior predictive check (Gelman, Meng and Stern, 1996). We draw parameters from the posterior,
    simulate a record from each draw, and refit the model to it. Replicates stop as the record did: at the same time, or
    at the same number of failures if it ended with one. In that case, records are compared failure by failure.

    Parameters
    ----------
    posterior : Posterior
        The fit of a Poisson-process model, to times or counts.
    replicates : int
        How many records to simulate and refit: at least 39. The p-value is never below 1 / (replicates + 1).
    seed : int or Generator, optional
        Makes the replicates repeatable.

    Returns
    -------
    Replications
        The failures so far against time, with a global envelope. `records` holds the reruns.

    See Also
    --------
    bayesrel.analysis.checks.posterior_predictive.replicate_records : How the reruns are simulated.
    bayesrel.analysis.checks.posterior_predictive.posterior_predictive_p_value : The p-value of any statistic.
    bayesrel.analysis.checks.result.envelope : The limits, and this check's own p-value.

    Notes
    -----
    If the record ended at its n-th failure and the model's faults can run out, each replicate is drawn on the condition
    that they last that long.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
    >>> len(br.checks.replications(post, 99, seed=1).records)
    99
    """
    data = require_poisson_posterior(posterior).data
    records = replicate_records(posterior, replicates, generator(seed))

    # The real record is row 0, and each record departs from its own fitted m(t).
    refitter = Refitter(posterior)
    everyone = (data, *records)
    at_failures = isinstance(data, FailureTimes) and data.ends_at_failure
    times, totals = np.array([_progress(record, at_failures) for record in everyone]).swapaxes(0, 1)
    fitted = np.array([refitter.mean_value(record)(own) for record, own in zip(everyone, times, strict=True)])
    departures = totals - fitted
    test = envelope(departures[0], departures[1:])
    return Replications(
        name="Posterior predictive replications",
        finding=verdict(test.p_value, "the record strays further from m(t) than its replicates do"),
        x_label=time_label(data),
        y_label="failures so far",
        x=times[0],
        y=totals[0],
        expected=fitted[0],
        statistic=test.statistic,
        lower=(fitted[0] + test.lower).clip(0),
        upper=fitted[0] + test.upper,
        p_value=test.p_value,
        data=data,
        records=tuple(records),
    )


def _unnormalised_qq(posterior: PoissonPosterior, data: FailureTimes) -> Check:
    """Achcar and Storani's plot: the posterior mean of m(x) / theta at each failure, where theta is m(infinity)."""
    if posterior.target.curves.total_scale is None:
        raise BayesrelError("The plot of m(x) / theta needs a model of the form theta F(t). Use normalised=True.")
    shown = spread_evenly(data.n, _MOST_POINTS)
    times = np.append(data.times[shown], np.inf)
    values = posterior.model.mean_value(times[:, None], posterior.parameter_draws(4000))
    values = np.reshape(values, (times.size, -1))
    found = np.mean(values[:-1] / values[-1], axis=1)
    uniform = (shown + 1) / (data.n + 1)
    return Check(
        name="Unnormalised Q-Q plot",
        finding=f"it ends at {found[-1]:.2f}, the share of the faults found by the last failure",
        x_label="uniform quantile",
        y_label="m(x) / theta",
        x=uniform,
        y=found,
        expected=uniform,
        statistic=float(np.abs(found - uniform).max()),
    )


def _against_replicates(
    posterior: PoissonPosterior,
    curve: Callable[[Array, MeanValue], Array],
    replicates: int,
    seed: Seed,
    refit: bool = True,
) -> tuple[Array, Envelope]:
    """The record's curve, and the envelope of replicates that have as many failures and end as it does.

    Without refitting, `curve` is given all the records at once, a row each.
    """
    data = _timed(posterior)
    rng = generator(seed)
    params = _draws(posterior, replicates, rng)
    last = [data.end] if data.ends_at_failure else []
    simulated = _failure_times(posterior, params, np.full(replicates, data.n - len(last)), rng)
    all_times = [data.times, *(np.append(times, last) for times in simulated)]
    refitter = Refitter(posterior)
    if refit:
        curves = np.array([curve(times, refitter.mean_value(FailureTimes(times, data.end))) for times in all_times])
    else:
        curves = curve(np.array(all_times), refitter.mean_value(data))
    return curves[0], envelope(curves[0], curves[1:])


def _draws(posterior: PoissonPosterior, replicates: int, rng: np.random.Generator) -> dict[str, Array]:
    """A column of values for each parameter, fixed ones included."""
    replicates = whole(replicates, "replicates", minimum=_FEWEST_REPLICATES)
    draws = posterior.parameter_draws(sys.maxsize)  # All that it has.
    available = min(map(len, draws.values()), default=1)
    picked = rng.integers(available, size=(replicates, 1))
    fixed = {name: np.full((replicates, 1), value) for name, value in posterior.target.fixed.items()}
    return fixed | {name: values[picked] for name, values in draws.items()}


def _failure_times(
    posterior: PoissonPosterior, params: dict[str, Array], sizes: Array, rng: np.random.Generator
) -> Iterator[Array]:
    """For each row of parameters, that many failure times with the shape of its m(t), by inverting it."""
    curves = posterior.target.curves
    end = posterior.data.end
    sizes = sizes.astype(np.intp)  # np.repeat refuses 64-bit counts on a 32-bit platform.
    each = {name: np.repeat(values.ravel(), sizes) for name, values in params.items()}
    # Solve m(x) = u m(T) for x, where u is uniform.
    log_levels = np.log1p(-rng.random(sizes.sum())) + curves.log_mean_value(end, each)
    times = curves.length_for(log_levels, 0.0, each, end)
    return map(np.sort, np.split(times, np.cumsum(sizes)[:-1]))


def _first_failures(
    posterior: PoissonPosterior, params: dict[str, Array], replicates: int, rng: np.random.Generator
) -> Array:
    """For each row of parameters, the times of as many failures as the record has.

    If the faults can run out, a rerun might never get that far. The real one did, so we condition on that. On the clock
    m(t) the n-th failure comes at a Gamma(n, 1) time, which must be below m(infinity), and the others are uniform.
    """
    curves, n = posterior.target.curves, posterior.data.n
    with np.errstate(over="ignore"):
        total = np.exp(curves.log_mean_value(np.inf, params))
    total = np.broadcast_to(total, (replicates, 1))
    chance = special.gammainc(n, total)  # Of reaching the n-th failure.
    uniform = 1 - rng.random((replicates, 1))
    last = special.gammaincinv(n, uniform * chance)
    # Far below n, the Gamma density is nearly proportional to u^(n - 1 - total) where it matters, just under the total.
    remote = chance < _TINY_CHANCE
    last[remote] = total[remote] * uniform[remote] ** (1 / (n - total[remote]))

    earlier = last * (1 - rng.random((replicates, n - 1)))
    times = curves.length_for(np.log(np.hstack([earlier, last])), 0.0, params, guess=posterior.data.end)
    return np.sort(times)


def _progress(record: Record, at_failures: bool) -> tuple[Array, Array]:
    """The times at which to look at a record, and the number of failures by each."""
    if isinstance(record, FailureCounts):
        shown = spread_evenly(record.ends.size, _MOST_POINTS)
        return record.ends[shown], np.cumsum(record.counts)[shown].astype(float)
    if at_failures:
        shown = spread_evenly(record.n, _MOST_POINTS)
        return record.times[shown], shown + 1.0
    times = np.linspace(0, record.end, _BINS + 1)[1:]
    return times, np.searchsorted(record.times, times, side="right").astype(float)


def _timed(posterior: PoissonPosterior) -> FailureTimes:
    data = require_poisson_posterior(posterior).data
    if not isinstance(data, FailureTimes) or data.n < 3:
        raise DataError(f"This check needs the times of at least 3 failures, but has {data}. Use replications.")
    return data


class Refitter:
    """Refits a posterior to a replicate, quickly enough to do it hundreds of times.

    A replicate comes from the posterior, so the replicate's own posterior lies in much the same place. We can therefore
    keep the posterior's nodes, and only change their weights. That is importance resampling (Smith and Gelfand, 1992).
    """

    def __init__(self, posterior: PoissonPosterior) -> None:
        self._target = posterior.target
        points, log_weights = posterior.nodes.base
        kept = np.flatnonzero(log_weights > log_weights.max() - _NEGLIGIBLE_LOG_WEIGHT)
        kept = kept[np.linspace(0, kept.size - 1, min(kept.size, _MOST_NODES)).astype(int)]

        # Sort the nodes by the share of m(T) that comes early, so that a few evenly spaced ones can stand for them all.
        early_and_end = self._target.data.end * np.array([[0.3], [1.0]])
        log_early, log_total = self._target.curves.log_mean_value(early_and_end, self._target.params(points[:, kept]))
        kept = kept[np.argsort(log_early - log_total)]

        self._points = points[:, kept]
        # A node's weight is the density there times the size of its cell. Another record changes only the density.
        self._log_cells = log_weights[kept] - self._target(self._points)

    def mean_value(self, data: Record) -> MeanValue:
        """The posterior mean of m(t), had this been the record."""
        target = Target(self._target.curves, data, self._target.priors, collapse=self._target.scale is not None)
        log_weights = or_impossible(self._log_cells + target(self._points))
        cumulative = np.cumsum(normalised_weights(log_weights))
        # Resample the nodes at evenly spaced levels, which adds no noise.
        averaged = _AVERAGED if cumulative.size > 1 else 1
        picked = np.searchsorted(cumulative, (np.arange(averaged) + 0.5) / averaged)
        params = target.params(self._points[:, picked])
        log_scale = target.log_mean_scale(params)

        def m(times: Array) -> Array:
            log_curves = target.curves.log_mean_value(times[..., None], params) + log_scale
            return np.exp(log_curves).mean(axis=-1)

        return m
