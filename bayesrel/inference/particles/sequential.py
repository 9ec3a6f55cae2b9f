"""Resample-move sequential Monte Carlo (Gilks and Berzuini, 2001; Chopin, 2002), one observation at a time.

At each one the particles are weighted by how well they predicted it, resampled, and moved by the model's own sampler.
Several replicates run side by side without mixing, and their disagreement is the Monte Carlo error.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bayesrel._arrays import log_sum_exp
from bayesrel._checks import Array
from bayesrel._progress import with_progress
from bayesrel.distributions.counts import count_tail, log_count_pmf
from bayesrel.errors import DataError
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.sampler import Sampler, sweep
from bayesrel.sampling.gibbs import Gibbs
from bayesrel.sampling.hastings import MetropolisHastings
from bayesrel.sampling.step import State, Step

REPLICATES = 8
"""The number of independent replicates."""
_CELLS_AT_ONCE = 400_000

Build = Callable[[Observations, Observations], Sampler]
"""The sampler for the first record, with its default priors taken from the second."""


class Forecast(NamedTuple):
    log_ordinates: Array
    """One estimate from each replicate."""
    log_survival: float
    effective_size: float
    """The effective sample size of the weighted particles."""


def evidence(build: Build, observed: Observations, particles: int, rng: np.random.Generator) -> tuple[float, float]:
    """ln p(data), and its standard error."""
    totals = sum(forecast.log_ordinates for forecast in forecasts(build, observed, particles, rng, None, False))
    return pooled(np.asarray(totals))


def pooled(log_estimates: Array) -> tuple[float, float]:
    """ln of the mean of the replicates' estimates, and its standard error."""
    value = float(log_sum_exp(log_estimates)) - math.log(REPLICATES)
    # The spread of the logs is the larger when one replicate dominates, and that of the ratios when one found nothing.
    spread = log_estimates if np.isfinite(log_estimates).all() else np.exp(log_estimates - value)
    return value, float(spread.std(ddof=1)) / math.sqrt(REPLICATES)


def forecasts(
    build: Build, observed: Observations, particles: int, rng: np.random.Generator, known: int | None, progress: bool
) -> Iterator[Forecast]:
    """One for each observation, then one for the quiet end.

    From `known` observations on, default priors are taken from the record so far; with None, from all of it.
    """

    def sampler_after(observations: int) -> Sampler:
        reference = observed if known is None else observed.first(max(observations, known))
        return build(observed.first(observations), reference)

    sampler = sampler_after(0)
    steps: dict[str, Step] = {}
    swept_at = 0
    state = sampler.from_prior(REPLICATES * math.ceil(particles / REPLICATES), rng)
    for index in with_progress(range(observed.times.size), "Predicting", progress):
        log_weights, log_survivals = _predict(sampler, state, observed, index, rng)
        forecast = _summarised(log_weights, log_survivals, index)
        yield forecast
        picked = _resampled(log_weights, rng)
        state = sampler.extended({name: values[picked] for name, values in state.items()}, observed.times[index], rng)
        sampler = sampler_after(index + 1)
        # Later observations change the posterior less, so sweeps thin out unless one was a surprise.
        surprise = log_weights.size / forecast.effective_size
        if index >= 1.02 * swept_at or surprise > 3:
            sweeps = 1 + 20 / (index + 2) + min(3 * math.log(surprise), 10)
            steps = _tuned_like(steps, sampler.steps())
            state = _moved(Gibbs(*steps.values()), sampler.cells, state, round(sweeps), rng)
            swept_at = index
    log_weights = -sampler.paths(state, 0).quiet_exposure(np.array([observed.end - sampler.observed.end]))[0]
    yield _summarised(log_weights, log_weights, observed.times.size)


def _predict(
    sampler: Sampler, state: State, observed: Observations, index: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """For each particle, ln of the density given to the observation, and of the chance of a later or higher one."""
    paths = sampler.paths(state, 0)
    wait = observed.times[index] - sampler.observed.end
    exposure = paths.quiet_exposure(np.array([wait or sampler.zero_gap]))[0]
    with np.errstate(all="ignore"):
        if observed.counts is None:
            log_hazard = paths.log_hazard(np.array([wait]))[0]
            return np.nan_to_num(log_hazard - exposure, nan=-np.inf, neginf=-np.inf), -exposure
        count = observed.counts[index]
        log_mean = np.log(exposure)
        log_mass = log_count_pmf(count, log_mean, math.inf)
        return log_mass, np.log(count_tail(count, log_mean, math.inf, True) + rng.random() * np.exp(log_mass))


def _summarised(log_weights: Array, log_survivals: Array, index: int) -> Forecast:
    if log_weights.max() == -np.inf:
        raise DataError(
            f"No simulated state could have produced observation {index + 1}. The priors all but rule this record "
            "out: widen them, or leave them to their defaults."
        )
    weights = np.exp(log_weights - log_weights.max())
    replicates = log_weights.reshape(REPLICATES, -1)
    return Forecast(
        log_sum_exp(replicates, axis=1) - math.log(replicates.shape[1]),
        float(log_sum_exp(log_survivals)) - math.log(weights.size),
        weights.sum() ** 2 / np.sum(weights**2),
    )


def _resampled(log_weights: Array, rng: np.random.Generator) -> Array:
    """Systematic resampling (Kitagawa, 1996) in each replicate. One that has died out borrows from the others."""
    everyone = np.arange(log_weights.size)
    picked = []
    for replicate in everyone.reshape(REPLICATES, -1):
        parents = replicate if log_weights[replicate].max() > -np.inf else everyone
        totals = np.cumsum(np.exp(log_weights[parents] - log_weights[parents].max()))
        shares = (np.arange(replicate.size) + rng.random()) / replicate.size
        picked.append(parents[np.searchsorted(totals, shares * totals[-1])])
    return np.concatenate(picked)


def _tuned_like(earlier: dict[str, Step], steps: dict[str, Step]) -> dict[str, Step]:
    """The steps, each with the step size that its namesake reached on the shorter record."""
    for name, step in steps.items():
        namesake = earlier.get(name)
        if isinstance(step, MetropolisHastings) and isinstance(namesake, MetropolisHastings):
            step.step_size = namesake.step_size
    return steps


def _moved(kernel: Step, cells: int, state: State, sweeps: int, rng: np.random.Generator) -> State:
    """The particles after that many sweeps, which take them in batches to bound the memory used."""
    particles = len(next(iter(state.values())))
    batch_size = max(1, _CELLS_AT_ONCE // cells)
    batches = []
    for start in range(0, particles, batch_size):
        batch = {name: values[start : start + batch_size] for name, values in state.items()}
        for _ in range(sweeps):
            batch, record = sweep(kernel, batch, rng)
            kernel.adapt(batch, record, 0.5)
        batches.append(batch)
    return {name: np.concatenate([batch[name] for batch in batches]) for name in state}
