"""A mixture of Student t laws that is fitted to a density with several peaks, to propose jumps between them.

It is fitted by importance sampling: each round adds components where the weights are heaviest (Raftery and Bao, 2010),
and then takes a weighted EM step (Cappé, Douc, Guillin, Marin and Robert, 2008).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel._arrays import log_sum_exp, slices
from bayesrel._checks import Array
from bayesrel.sampling.independence import FREEDOM, log_t_density

_ROUNDS, _TRIALS, _ADDED = 10, 6000, 4
_DEFENSIVE_SHARE = 0.15


@dataclass(frozen=True)
class StudentMixture:
    """Each field has a row for each component, and `scales` holds matrices. Points are (coordinate, point)."""

    weights: Array
    centres: Array
    scales: Array

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        picked = rng.choice(self.weights.size, size, p=self.weights / self.weights.sum())
        z = rng.standard_normal((size, self.centres.shape[1])) / np.sqrt(rng.chisquare(FREEDOM, (size, 1)) / FREEDOM)
        return (self.centres[picked] + np.einsum("pij,pj->pi", self._roots[picked], z)).T

    def log_density(self, points: Array) -> Array:
        parts = slices(points.shape[1], self.centres.size)
        return np.concatenate([log_sum_exp(self._log_terms(points[:, part]), axis=0) for part in parts])

    def weighted_draws(
        self, log_density: Callable[[Array], Array], size: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Draws, and ln of their importance weights for that density. NaN counts as impossible."""
        points = self.draw(size, rng)
        with np.errstate(all="ignore"):
            log_weights = log_density(points) - self.log_density(points)
        return points, np.where(np.isnan(log_weights), -np.inf, log_weights)

    def fitted_to(self, log_density: Callable[[Array], Array], rng: np.random.Generator) -> StudentMixture:
        """A closer mixture. This one stays a part of it, so that no peak is ever dropped (Hesterberg, 1995)."""
        fitted = self
        for done in range(_ROUNDS):
            points, log_weights = fitted.blended(self, _DEFENSIVE_SHARE).weighted_draws(log_density, _TRIALS, rng)
            weights = np.exp(log_weights - log_sum_exp(log_weights))
            if done > 1 and _TRIALS * np.sum(weights**2) < 1.7:
                break
            fitted = fitted.blended(fitted.around(points, weights), 0.2)
            for _ in range(2):
                fitted = fitted.refitted(points, weights)
        return fitted.blended(self, _DEFENSIVE_SHARE)

    def blended(self, other: StudentMixture, share: float) -> StudentMixture:
        """This mixture, with that share of the weight given to the other."""
        return StudentMixture(
            np.concatenate([(1 - share) * self.weights, share * other.weights]),
            np.concatenate([self.centres, other.centres]),
            np.concatenate([self.scales, other.scales]),
        )

    @cached_property
    def _roots(self) -> Array:
        return np.linalg.cholesky(self.scales)

    @cached_property
    def _inverse_roots(self) -> Array:
        return np.linalg.inv(self._roots)

    def _standardised(self, points: Array) -> Array:
        return self._inverse_roots @ (points - self.centres[..., None])

    def _log_terms(self, points: Array) -> Array:
        """ln of each component's weight times its density, as (component, point)."""
        log_sizes = np.log(np.diagonal(self._roots, axis1=1, axis2=2)).sum(axis=1)
        return log_t_density(self._standardised(points).swapaxes(0, 1)) + (np.log(self.weights) - log_sizes)[:, None]

    def around(self, points: Array, weights: Array) -> StudentMixture:
        """New components at the heaviest points, each a smaller copy of the one that was likeliest to propose it."""
        centres = points[:, np.argsort(-weights)[:_ADDED]]
        owners = self._log_terms(centres).argmax(axis=0)
        return StudentMixture(np.full(_ADDED, 1 / _ADDED), centres.T, self.scales[owners] / 2)

    def refitted(self, points: Array, weights: Array) -> StudentMixture:
        """One EM step. A component that few points speak for moves only a little, and a weightless one is dropped."""
        terms = self._log_terms(points)
        owned = weights * np.exp(terms - log_sum_exp(terms, axis=0))
        shares = owned.sum(axis=1) + 1e-100
        owned /= shares[:, None]
        trust = 1 / (1 + 3 * len(points) * np.sum(owned**2, axis=1))
        pulls = owned * (FREEDOM + len(points)) / (FREEDOM + np.sum(self._standardised(points) ** 2, axis=1))
        means = pulls @ points.T / (pulls.sum(axis=1, keepdims=True) + 1e-100)
        centres = self.centres + trust[:, None] * (means - self.centres)
        deviations = points - centres[..., None]
        scatter = (deviations * pulls[:, None]) @ deviations.swapaxes(1, 2)
        scales = self.scales + trust[:, None, None] * (scatter - self.scales)
        kept = shares > 1e-5
        return StudentMixture(shares[kept] / shares[kept].sum(), centres[kept], scales[kept])
