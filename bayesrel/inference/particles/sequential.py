"""Sequential Monte Carlo: carry a cloud of states through the record, one observation at a time.

At each one the states are weighted by how well they predicted it, resampled, and moved by the model's own sampler.
Several clouds run side by side without mixing, and their disagreement is the Monte Carlo error.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bayesrel._arrays import log_sum_exp
from bayesrel._checks import Array
from bayesrel._progress import with_progress
from bayesrel.errors import DataError
from bayesrel.inference.mixtures import count_tail, log_count_pmf
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.sampler import Sampler
from bayesrel.sampling.step import State

CLOUDS = 8
_CELLS_AT_ONCE = 400_000

Build = Callable[[Observations, Observations], Sampler]
"""The sampler for the first record, with its default priors taken from the second."""


class Forecast(NamedTuple):
    log_ordinates: Array
    """One estimate from each cloud."""
    log_survival: float
    useful_states: float


def evidence(build: Build, observed: Observations, states: int, rng: np.random.Generator) -> tuple[float, float]:
    """ln p(data), and its standard error."""
    totals = sum(forecast.log_ordinates for forecast in forecasts(build, observed, states, rng, None, False))
    return pooled(np.asarray(totals))


def pooled(log_estimates: Array) -> tuple[float, float]:
    """ln of the mean of the clouds' estimates, and its standard error."""
    value = float(log_sum_exp(log_estimates)) - math.log(CLOUDS)
    # The spread of the logs is the larger when one cloud dominates, and that of the ratios when one found nothing.
    spread = log_estimates if np.isfinite(log_estimates).all() else np.exp(log_estimates - value)
    return value, float(spread.std(ddof=1)) / math.sqrt(CLOUDS)


def forecasts(
    build: Build, observed: Observations, states: int, rng: np.random.Generator, known: int | None, progress: bool
) -> Iterator[Forecast]:
    """One for each observation, then one for the quiet end.

    From `known` observations on, default priors are taken from the record so far; with None, from all of it.
    """

    def sampler_after(observations: int) -> Sampler:
        return build(
            observed.first(observations), observed if known is None else observed.first(max(observations, known))
        )

    sampler, swept_at = sampler_after(0), 0
    state = sampler.from_prior(CLOUDS * math.ceil(states / CLOUDS), rng)
    for index in with_progress(range(observed.times.size), "Predicting", progress):
        log_weights, log_survivals = _predict(sampler, state, observed, index, rng)
        forecast = _summarised(log_weights, log_survivals, index)
        yield forecast
        picked = _resampled(log_weights, rng)
        state = sampler.extended({name: values[picked] for name, values in state.items()}, observed.times[index], rng)
        steps, sampler = sampler.steps, sampler_after(index + 1)
        sampler.steps = steps
        # Later observations change the posterior less, so sweeps thin out unless one was a surprise.
        surprise = log_weights.size / forecast.useful_states
        if index >= 1.02 * swept_at or surprise > 3:
            sweeps = 1 + 20 / (index + 2) + min(3 * math.log(surprise), 10)
            state, swept_at = _moved(sampler, state, round(sweeps), rng), index
    log_weights = -sampler.paths(state, 0).quiet_exposure(np.array([observed.end - sampler.observed.end]))[0]
    yield _summarised(log_weights, log_weights, observed.times.size)


def _predict(
    sampler: Sampler, state: State, observed: Observations, index: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """For each state, ln of the density given to the observation, and of the chance of a later or higher one."""
    paths, wait = sampler.paths(state, 0), observed.times[index] - sampler.observed.end
    exposure = paths.quiet_exposure(np.array([wait or sampler.zero_gap]))[0]
    with np.errstate(all="ignore"):
        if observed.counts is None:
            log_hazard = paths.log_hazard(np.array([wait]))[0]
            return np.nan_to_num(log_hazard - exposure, nan=-np.inf, neginf=-np.inf), -exposure
        count, log_mean = observed.counts[index], np.log(exposure)
        log_mass = log_count_pmf(count, log_mean, math.inf)
        return log_mass, np.log(count_tail(count, log_mean, math.inf, True) + rng.random() * np.exp(log_mass))


def _summarised(log_weights: Array, log_survivals: Array, index: int) -> Forecast:
    if log_weights.max() == -np.inf:
        raise DataError(
            f"No simulated state could have produced observation {index + 1}. The priors all but rule this record "
            "out: widen them, or leave them to their defaults."
        )
    weights, clouds = np.exp(log_weights - log_weights.max()), log_weights.reshape(CLOUDS, -1)
    return Forecast(
        log_sum_exp(clouds, axis=1) - math.log(clouds.shape[1]),
        float(log_sum_exp(log_survivals)) - math.log(weights.size),
        weights.sum() ** 2 / np.sum(weights**2),
    )


def _resampled(log_weights: Array, rng: np.random.Generator) -> Array:
    """Systematic resampling within each cloud. One that has died out borrows from the others."""
    picked, size = [], log_weights.size // CLOUDS
    for members in np.arange(log_weights.size).reshape(CLOUDS, size):
        members = members if log_weights[members].max() > -np.inf else np.arange(log_weights.size)
        totals = np.cumsum(np.exp(log_weights[members] - log_weights[members].max()))
        picked.append(members[np.searchsorted(totals, (np.arange(size) + rng.random()) / size * totals[-1])])
    return np.concatenate(picked)


def _moved(sampler: Sampler, state: State, sweeps: int, rng: np.random.Generator) -> State:
    parts, size, at_once = [], len(next(iter(state.values()))), max(1, _CELLS_AT_ONCE // sampler.cells)
    for start in range(0, size, at_once):
        part = {name: values[start : start + at_once] for name, values in state.items()}
        for _ in range(sweeps):
            part, record = sampler(part, rng)
            sampler.adapt(part, record, 0.5)
        parts.append(part)
    return {name: np.concatenate([part[name] for part in parts]) for name in state}
