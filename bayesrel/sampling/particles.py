"""The bootstrap particle filter of Gordon, Salmond and Smith (1993), as lesson 6.2 teaches it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, numbers
from bayesrel.errors import BayesrelError


def particle_filter(
    observations: Iterable[Any],
    start: ArrayLike,
    move: Callable[[Array], Array],
    likelihood: Callable[[Any, Array], Array],
    rng: np.random.Generator,
) -> Array:
    """Follow a hidden state through some observations, by predicting, updating and resampling at each.

    Parameters
    ----------
    observations : iterable
        One for each step, in order.
    start : array_like
        Draws of the state one step before the first observation, with a row for each particle.
    move : function
        `move(particles)` returns the particles after one random step.
    likelihood : function
        `likelihood(observation, particles)` returns the observation's probability or density for each particle.
    rng : numpy.random.Generator
        The source of the random numbers for resampling.

    Returns
    -------
    ndarray
        Equally weighted draws of the state at the last observation.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> from bayesrel.sampling import particle_filter
    >>> rng = np.random.default_rng(1)
    >>> rates = particle_filter([3, 5], rng.gamma(2, 1, 20_000), lambda rates: rates, stats.poisson.pmf, rng)
    >>> print(f"{rates.mean():.1f}")  # A rate that never moves has the posterior Gamma(10, 3).
    3.3
    """
    particles = numbers(start, "start")
    if not particles.ndim or not particles.size:
        raise BayesrelError("start must be an array with at least one particle.")
    for step, observation in enumerate(observations, start=1):
        particles = move(particles)  # predict
        weights = np.asarray(likelihood(observation, particles), dtype=float)  # update
        if weights.shape != (len(particles),) or not np.all(np.isfinite(weights) & (weights >= 0)):
            raise BayesrelError(f"At step {step}, likelihood must give each particle one finite number, 0 or more.")
        if not weights.any():
            raise BayesrelError(f"No particle can explain observation {step}. Use more particles, or larger moves.")
        particles = rng.choice(particles, len(particles), p=weights / weights.sum())  # resample
    return particles
