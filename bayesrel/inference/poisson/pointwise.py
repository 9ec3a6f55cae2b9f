"""A Poisson process, one observation at a time. Parameters are flat arrays, and results are (observation, draw).

An observation is a count, or one of n + 1 gaps. The last gap is the failure-free time at the end, which may be 0.
"""

import math

import numpy as np

from bayesrel._checks import Array
from bayesrel.data.records import FailureCounts, Record
from bayesrel.distributions.counts import log_count_pmf
from bayesrel.symbolic.evaluation import Curves

_NEWTON_STEPS = 8
_TOLERANCE = 1e-8


def log_likelihood_terms(curves: Curves, data: Record, params: dict[str, Array]) -> Array:
    log_means = curves.log_increment(*_stretches(data), params)
    if isinstance(data, FailureCounts):
        return log_count_pmf(data.counts[:, None], log_means, math.inf)
    terms = -np.exp(log_means)
    terms[:-1] += curves.log_intensity(data.times[:, None], params)
    return terms


def replicates(curves: Curves, data: Record, params: dict[str, Array], rng: np.random.Generator) -> Array:
    """Each observation drawn again. Measured in expected failures, a gap is Exponential(1)."""
    starts, lengths = _stretches(data)
    if isinstance(data, FailureCounts):
        return np.asarray(rng.poisson(np.exp(curves.log_increment(starts, lengths, params))))
    starts, *columns = np.broadcast_arrays(starts, *params.values())
    log_rises = np.log(rng.standard_exponential(starts.shape))
    comes = log_rises < curves.log_increment(starts[:, :1], np.inf, params)
    waits = np.full(starts.shape, np.inf)
    params = {name: column[comes] for name, column in zip(params, columns, strict=True)}
    waits[comes] = _lengths_for(curves, log_rises[comes], starts[comes], params, data.end / (data.n + 1))
    return waits


def _stretches(data: Record) -> tuple[Array, Array]:
    """The start and length of each observation, as columns."""
    ends = data.ends if isinstance(data, FailureCounts) else np.append(data.times, data.end)
    starts = np.append(0.0, ends[:-1])
    return starts[:, None], (ends - starts)[:, None]


def _lengths_for(curves: Curves, log_rises: Array, starts: Array, params: dict[str, Array], guess: float) -> Array:
    """Newton's method on a log scale, which is far quicker than the bisection that settles whatever it leaves."""
    lengths = np.full(starts.size, guess)
    left = np.arange(starts.size)
    for _ in range(_NEWTON_STEPS):
        own = {name: values[left] for name, values in params.items()}
        log_reached = curves.log_increment(starts[left], lengths[left], own)
        slopes = lengths[left] * np.exp(curves.log_intensity(starts[left] + lengths[left], own) - log_reached)
        misses = log_rises[left] - log_reached
        unsettled = ~(np.abs(misses) < _TOLERANCE)
        left = left[unsettled]
        lengths[left] *= np.exp((misses / slopes)[unsettled].clip(-10, 3))
    own = {name: values[left] for name, values in params.items()}
    lengths[left] = curves.length_for(log_rises[left], starts[left], own)  # type: ignore[arg-type]  # It broadcasts.
    return lengths
