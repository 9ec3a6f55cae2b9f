"""The posterior of the axes as weighted points: a quadrature grid, or the draws of a sampler.

Every prediction is a mixture over these points, so one piece of code serves both kinds of fit.
"""

from __future__ import annotations

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesrel._arrays import log_sum_exp
from bayesrel._checks import Array
from bayesrel.errors import BayesrelWarning
from bayesrel.inference.poisson.target import Points, Target
from bayesrel.inference.quadrature import grid as quadrature
from bayesrel.inference.quadrature.search import escape_route, infinite_on_an_axis, or_impossible

OfPoints = Callable[[Points], Array]

_LOG_NEGLIGIBLE = -40.0
ROUGHEST = 0.01
"""A grid that cannot be made accurate is still used, with a warning, if it is as good as a sampler."""


class Weighted(NamedTuple):
    points: Array
    log_weights: Array


class Kernels(NamedTuple):
    """A mixture of normal distributions."""

    centres: Array
    widths: Array
    weights: Array


class Nodes(ABC):
    def __init__(self, target: Target, base: Weighted) -> None:
        self.target, self.base = target, base

    @abstractmethod
    def draw(self, size: int, rng: np.random.Generator) -> Array: ...

    @abstractmethod
    def bumps(self, function: OfPoints) -> Kernels:
        """A smooth stand-in for the distribution of a function of the points."""

    def resolving(self, function: OfPoints, spacing: Callable[[Array], Array | float]) -> Weighted:
        """Points so close that the function's values at neighbours differ by no more than `spacing(values)`."""
        return self.base

    def covering(self, log_factor: OfPoints, tolerance: float = quadrature.TOLERANCE) -> Weighted:
        """Points that serve for the posterior times this factor, which may lie far out in the posterior's tail."""
        return self.base

    def log_expectation(self, log_factor: OfPoints, tolerance: float = quadrature.TOLERANCE) -> float:
        points, log_weights = self.covering(log_factor, tolerance)
        with np.errstate(invalid="ignore"):
            return float(log_sum_exp(or_impossible(log_weights + log_factor(points))))

    def diverges(self, log_factor: OfPoints) -> bool:
        """Whether the factor outgrows the posterior's tail, so that its mean is infinite."""
        if not self.target.dimension:
            return False
        centre = self.base.points[:, self.base.log_weights.argmax()]
        tilted = self._times(log_factor)
        return infinite_on_an_axis(tilted, centre) or escape_route(tilted, centre) is not None

    def _times(self, log_factor: OfPoints) -> OfPoints:
        def log_density(points: Points) -> Array:
            log_posterior = self.target(points)
            with np.errstate(all="ignore"):
                return np.where(log_posterior == -np.inf, -np.inf, log_posterior + log_factor(points))

        return log_density


class DrawnNodes(Nodes):
    """Points of equal weight. A closed-form posterior is the case of one point with no axes."""

    def __init__(self, target: Target, points: Array) -> None:
        super().__init__(target, Weighted(points, np.full(points.shape[1], -math.log(points.shape[1]))))

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return self.base.points[:, rng.integers(self.base.log_weights.size, size=size)]

    def bumps(self, function: OfPoints) -> Kernels:
        centres = np.broadcast_to(function(self.base.points), self.base.log_weights.shape)
        finite = centres[np.isfinite(centres)]
        spread = np.ptp(np.quantile(finite, [0.25, 0.75])) / 1.35 if finite.size else 0.0
        silverman = 0.9 * spread * centres.size**-0.2
        return Kernels(centres, np.full(centres.size, silverman), np.exp(self.base.log_weights))


class GridNodes(Nodes):
    def __init__(self, target: Target, roughest: float) -> None:
        self._survey = quadrature.survey(target, target.dimension)
        self.grid = _integrate(self._survey, quadrature.TOLERANCE, target, roughest)
        self._resolved: dict[tuple[int, ...], Weighted] = {}
        super().__init__(target, _weighted(self.grid))

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Independent draws: a cell of a fine grid by its weight, then a point within the cell."""
        # Spreading over a cell adds to the variance: at most 0.2% on the rougher grid, which few draws cannot show.
        grid = self._rough if self.target.dimension == 2 and size <= 10_000 else self._fine
        cumulative = np.cumsum(np.exp(grid.log_weights))
        cells = np.searchsorted(cumulative, rng.random(size) * cumulative[-1])
        points = grid.points.reshape(len(grid.z), -1)[:, cells]
        for axis in range(len(grid.z)):
            sides = np.gradient(grid.points, axis=axis + 1).reshape(len(grid.z), -1)[:, cells]
            points += sides * rng.uniform(-0.5, 0.5, size)
        return points

    def bumps(self, function: OfPoints) -> Kernels:
        """Blur each node over its neighbours, and sharpen the grid first by as much, which cancels the bias."""
        grid, blur = self._fine, 0.9
        values, weights = np.broadcast_to(function(grid.points), grid.log_mass.shape), np.exp(grid.log_weights)
        with np.errstate(all="ignore"):
            widths = blur * np.sqrt(sum(np.gradient(values, axis=axis) ** 2 for axis in range(values.ndim)))
            shifts = blur**2 / 2 * _laplacian(values)
        sharpened = np.maximum(weights - blur**2 / 2 * _laplacian(weights), 0)
        held = (sharpened > 1e-16) & ~np.isnan(values)
        smooth = np.isfinite(widths) & np.isfinite(shifts)
        centres, widths = values + np.where(smooth, shifts, 0), np.where(smooth, widths, 0)
        return Kernels(centres[held], widths[held], sharpened[held] / sharpened[held].sum())

    def resolving(self, function: OfPoints, spacing: Callable[[Array], Array | float]) -> Weighted:
        values = np.broadcast_to(function(self.grid.points), self.grid.log_mass.shape)
        weights, factors = np.exp(self.grid.log_weights), []
        with np.errstate(all="ignore"):
            for axis in range(values.ndim):
                gaps = np.abs(np.gradient(values, axis=axis)) / spacing(values)
                # A node can misplace about its own weight, so the lighter ones may be further apart.
                needed = gaps * np.sqrt(np.maximum(np.log(weights / 1e-8), 0) / 16)
                factors.append(math.ceil(np.clip(needed[np.isfinite(needed)].max(initial=1), 1, 1e4)))
        if tuple(factors) not in self._resolved:  # A search asks for the same grid many times in a row.
            self._resolved = {tuple(factors): _weighted(self.grid.finer(factors))}
        return self._resolved[tuple(factors)]

    def covering(self, log_factor: OfPoints, tolerance: float = quadrature.TOLERANCE) -> Weighted:
        with np.errstate(all="ignore"):
            grid, survey = (grid.tilted(log_factor(grid.points)) for grid in (self.grid, self._survey))
        if grid.covers(survey, max(tolerance, 10 * max(self.grid.errors))) or survey.log_total == -np.inf:
            return _weighted(self.grid, least=-np.inf)
        grid = _integrate(quadrature.survey(self._times(log_factor), len(grid.z)), tolerance, self.target, ROUGHEST)
        points, log_weights = _weighted(grid)
        return Weighted(points, log_weights + grid.log_total - self.grid.log_total - log_factor(points))

    @cached_property
    def _fine(self) -> quadrature.Grid:
        return self._finer_than(1 / 256 if self.target.dimension == 1 else 1 / 32)

    @cached_property
    def _rough(self) -> quadrature.Grid:
        return self._finer_than(1 / 16)

    def _finer_than(self, step: float) -> quadrature.Grid:
        return self.grid.finer([max(2, round((z[1] - z[0]) / step)) for z in self.grid.z])


def _integrate(survey: quadrature.Grid, tolerance: float, target: Target, roughest: float) -> quadrature.Grid:
    try:
        return quadrature.integrate(survey, tolerance, target.landmark)
    except quadrature.RoughError as error:
        if max(error.grid.errors) > roughest:
            raise
        warnings.warn(f"{error} Trust the result to that accuracy only.", BayesrelWarning, stacklevel=6)
        return error.grid


def _weighted(grid: quadrature.Grid, least: float = _LOG_NEGLIGIBLE) -> Weighted:
    held = grid.log_weights > least
    return Weighted(grid.points[:, held], grid.log_weights[held])


def _laplacian(values: Array) -> Array:
    total = np.zeros(values.shape)
    for axis in range(values.ndim):
        np.moveaxis(total, axis, 0)[1:-1] += np.diff(np.moveaxis(values, axis, 0), 2, axis=0)
    return total
