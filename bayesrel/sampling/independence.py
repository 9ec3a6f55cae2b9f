"""Independence Metropolis for a few dimensions. No proposal depends on the chain, so all are scored in one call."""

from collections.abc import Callable
from math import lgamma, log, pi

import numpy as np

from bayesrel._arrays import log_sum_exp
from bayesrel._checks import Array

_FREEDOM, _WIDENING = 5.0, 1.15


def independence_sample(
    log_density: Callable[[Array], Array],
    centre: Array,
    covariance: Array,
    shape: tuple[int, int],
    rng: np.random.Generator,
    thin: int = 2,
) -> tuple[Array, float, float]:
    """Draws shaped (coordinate, chain, draw), ln of the density's area, and the standard error of that.

    `log_density` takes (coordinate, point). The proposal is a Student t, first refitted to weighted trial points.
    """

    def propose(size: int) -> tuple[Array, Array]:
        root, dimension = _WIDENING * np.linalg.cholesky(covariance), centre.size
        z = rng.standard_normal((dimension, size)) / np.sqrt(rng.chisquare(_FREEDOM, size) / _FREEDOM)
        points = centre[:, None] + root @ z
        with np.errstate(all="ignore"):
            log_ratios = log_density(points) - _log_t_density(z) + np.log(np.diag(root)).sum()
        return points, np.where(np.isnan(log_ratios), -np.inf, log_ratios)

    chains, length = shape
    for _ in range(6):
        points, log_ratios = propose(int(np.clip(chains * length // 4, 200, 1000)))
        weights = np.exp(log_ratios - log_sum_exp(log_ratios))
        useful = 1 / np.sum(weights**2)
        trust = useful / (useful + 10)
        deviations = points - (points @ weights)[:, None]
        centre = trust * points @ weights + (1 - trust) * centre
        covariance = trust * (deviations * weights) @ deviations.T + (1 - trust) * covariance
        if useful > 0.35 * weights.size:
            break

    warmup = 10
    points, log_ratios = propose(chains * (warmup + length * thin))
    offered = np.arange(log_ratios.size).reshape(-1, chains)
    bars, held = log_ratios[offered] + rng.standard_exponential(offered.shape), offered.copy()
    for move in range(1, len(offered)):
        held[move] = np.where(bars[move] >= log_ratios[held[move - 1]], offered[move], held[move - 1])
    log_area = float(log_sum_exp(log_ratios) - np.log(log_ratios.size))
    error = float(np.exp(log_ratios - log_area).std() / np.sqrt(log_ratios.size))
    return points[:, held[warmup + thin - 1 :: thin].T], log_area, error


def _log_t_density(z: Array) -> Array:
    half = (_FREEDOM + len(z)) / 2
    constant = lgamma(half) - lgamma(_FREEDOM / 2) - len(z) / 2 * log(_FREEDOM * pi)
    return constant - half * np.log1p(np.sum(z**2, axis=0) / _FREEDOM)
