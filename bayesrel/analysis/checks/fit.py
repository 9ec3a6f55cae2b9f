"""Does the record look like others that the fitted model would produce?"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesrel._checks import Array, Seed, generator, whole
from bayesrel.analysis.checks.refitting import Refitter
from bayesrel.analysis.checks.result import Check, Envelope, envelope, verdict
from bayesrel.data.records import FailureCounts, FailureTimes, Record
from bayesrel.errors import BayesrelError, DataError
from bayesrel.inference.poisson.posterior import PoissonPosterior, require_poisson_posterior

_FEWEST_REPLICATES = 39
_MOST_POINTS = 300
_BINS = 40


def qq(posterior: PoissonPosterior, normalised: bool = True, *, replicates: int = 399, seed: Seed = None) -> Check:
    """Given their number, the failures' m(x) / m(T) are a sorted uniform sample. Plot them against one.

    With `normalised=False` this is Achcar and Storani's plot of m(x) / theta. That is uniform only once every fault
    has been found, so it has no envelope.
    """
    data = _timed(posterior)
    if not normalised:
        return _unnormalised_qq(posterior, data)
    free = data.n - data.ends_at_failure  # A failure that ends the record is at 1 whatever the model.
    shown = _spread(free)

    def shares(record: FailureTimes, m: Callable[[Array], Array]) -> Array:
        values = m(np.append(record.times[shown], record.end))
        return values[:-1] / values[-1]

    observed, test = _against_replicates(posterior, shares, replicates, seed)
    uniform = (shown + 1) / (free + 1)
    finding = verdict(test.p_value, "the failures do not follow the shape of m(t)")
    limits = test.lower.clip(0, 1), test.upper.clip(0, 1)
    return Check(
        "Q-Q plot",
        finding,
        "uniform quantile",
        "m(x) / m(T)",
        uniform,
        observed,
        uniform,
        test.statistic,
        *limits,
        test.p_value,
    )


def residuals(posterior: PoissonPosterior, *, replicates: int = 399, seed: Seed = None) -> "Residuals":
    """Measured in expected failures, m(x_i) - m(x_(i-1)), the gaps are exponential with mean 1."""
    data = _timed(posterior)
    shown = _spread(data.n)

    def rescaled(record: FailureTimes, m: Callable[[Array], Array]) -> Array:
        return np.diff(m(record.times), prepend=0.0).clip(0)

    observed, test = _against_replicates(posterior, lambda *fit: np.sort(rescaled(*fit))[shown], replicates, seed)
    exponential = np.cumsum(1 / np.arange(data.n, 0, -1))[shown]
    return Residuals(
        "Time-rescaled residuals",
        verdict(test.p_value, "the gaps are more uneven, or more even, than the model allows"),
        "exponential quantile",
        "rescaled gap, sorted",
        exponential,
        observed,
        exponential,
        test.statistic,
        test.lower.clip(0),
        test.upper,
        test.p_value,
        in_order=rescaled(data, Refitter(posterior).mean_value(data)),
    )


def replications(posterior: PoissonPosterior, replicates: int = 399, *, seed: Seed = None) -> "Replications":
    """Rerun the test campaign from the posterior, and compare how far each run strays from its own fitted m(t)."""
    data, rng, refitter = require_poisson_posterior(posterior).data, generator(seed), Refitter(posterior)
    times = (
        data.ends[_spread(data.ends.size)]
        if isinstance(data, FailureCounts)
        else np.linspace(0, data.end, _BINS + 1)[1:]
    )
    params = _draws(posterior, replicates, rng)
    records: list[Record]
    if isinstance(data, FailureCounts):
        means = np.diff(posterior.model.mean_value(np.append(0, data.ends), params), axis=1).clip(0)
        records = [FailureCounts(data.ends, counts, data.unit) for counts in rng.poisson(means)]
    else:
        sizes = rng.poisson(posterior.model.mean_value(data.end, params)).ravel()
        records = [FailureTimes(times, data.end, data.unit) for times in _scatter(posterior, params, sizes, rng)]

    fitted = [refitter.mean_value(record)(times) for record in (data, *records)]
    strays = np.array([_totals(record, times) - m for record, m in zip((data, *records), fitted, strict=True)])
    test = envelope(strays[0], strays[1:])
    return Replications(
        "Posterior predictive replications",
        verdict(test.p_value, "the record strays further from m(t) than its replicates do"),
        f"time ({data.unit})" if data.unit else "time",
        "failures so far",
        times,
        _totals(data, times),
        fitted[0],
        test.statistic,
        (fitted[0] + test.lower).clip(0),
        fitted[0] + test.upper,
        test.p_value,
        data=data,
        records=tuple(records),
    )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Residuals(Check):
    in_order: Array
    """One for each failure, unsorted."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Replications(Check):
    data: Record
    records: tuple[Record, ...]

    def share_at_least(self, statistic: Callable[[Record], float]) -> float:
        """The posterior predictive p-value of your own statistic. It errs towards 1/2, as the fit used the data."""
        return float(np.mean(np.array([statistic(record) for record in self.records]) >= statistic(self.data)))


def _unnormalised_qq(posterior: PoissonPosterior, data: FailureTimes) -> Check:
    total = posterior.target.curves.total_scale
    if total is None:
        raise BayesrelError("The plot of m(x) / theta needs a model of the form theta F(t). Use normalised=True.")
    shown, draws = _spread(data.n), posterior.parameter_draws(4000)
    values = np.reshape(
        posterior.model.mean_value(np.append(data.times[shown], np.inf)[:, None], draws), (shown.size + 1, -1)
    )
    found, uniform = np.mean(values[:-1] / values[-1], axis=1), (shown + 1) / (data.n + 1)
    finding = f"it ends at {found[-1]:.2f}, the share of the faults found by the last failure"
    distance = float(np.abs(found - uniform).max())
    return Check(
        "Unnormalised Q-Q plot", finding, "uniform quantile", "m(x) / theta", uniform, found, uniform, distance
    )


def _against_replicates(
    posterior: PoissonPosterior,
    curve: Callable[[FailureTimes, Callable[[Array], Array]], Array],
    replicates: int,
    seed: Seed,
) -> tuple[Array, Envelope]:
    """The replicates have as many failures as the record, and end as it does."""
    data, rng, refitter = _timed(posterior), generator(seed), Refitter(posterior)
    params = _draws(posterior, replicates, rng)
    last = [data.end] * data.ends_at_failure
    scattered = _scatter(posterior, params, np.full(replicates, data.n - len(last)), rng)
    records = [data, *(FailureTimes(np.append(times, last), data.end) for times in scattered)]
    curves = np.array([curve(record, refitter.mean_value(record)) for record in records])
    return curves[0], envelope(curves[0], curves[1:])


def _draws(posterior: PoissonPosterior, replicates: int, rng: np.random.Generator) -> dict[str, Array]:
    """A column of values for each parameter, fixed ones included."""
    replicates = whole(replicates, "replicates", minimum=_FEWEST_REPLICATES)
    draws = posterior.parameter_draws(10**9)
    picked = rng.integers(min(map(len, draws.values()), default=1), size=(replicates, 1))
    fixed = {name: np.full((replicates, 1), value) for name, value in posterior.target.fixed.items()}
    return fixed | {name: values[picked] for name, values in draws.items()}


def _scatter(
    posterior: PoissonPosterior, params: dict[str, Array], sizes: NDArray[np.intp], rng: np.random.Generator
) -> Iterator[Array]:
    """For each row of parameters, that many failure times with the shape of its m(t)."""
    curves, end = posterior.target.curves, posterior.data.end
    each = {name: np.repeat(values.ravel(), sizes) for name, values in params.items()}
    log_levels = np.log1p(-rng.random(sizes.sum())) + curves.log_mean_value(end, each)
    return map(np.sort, np.split(curves.length_for(log_levels, 0.0, each, end), np.cumsum(sizes)[:-1]))


def _totals(record: Record, times: Array) -> Array:
    if isinstance(record, FailureCounts):
        return np.cumsum(record.counts)[np.searchsorted(record.ends, times)].astype(float)
    return np.searchsorted(record.times, times, side="right").astype(float)


def _spread(size: int) -> NDArray[np.intp]:
    """The places to look at: all of them, or an even selection from a long record."""
    return np.linspace(0, size - 1, min(size, _MOST_POINTS)).round().astype(int)


def _timed(posterior: PoissonPosterior) -> FailureTimes:
    data = require_poisson_posterior(posterior).data
    if not isinstance(data, FailureTimes) or data.n < 3:
        raise DataError(f"This check needs the times of at least 3 failures, but has {data}. Use replications.")
    return data
