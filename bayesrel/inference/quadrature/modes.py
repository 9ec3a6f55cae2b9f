"""Finding every peak of a density that matters, by climbing from trial points that are spread over a region."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesrel._arrays import log_sum_exp
from bayesrel._checks import Array
from bayesrel.inference.quadrature.search import FAR_OUT, REACH, LogDensity, or_impossible

_WIDENING = 1.8
"""Trials are spread this much more widely than the prior, because data can outweigh it."""
_MOST_CANDIDATES, _MOST_STARTS, _MOST_STEPS = 4096, 96, 60
_STEP_LENGTHS = 2.0 ** np.array([1, 0, -1, -2, -4, -6, -9])


class Region(NamedTuple):
    """Where to look. Arrays of points are (axis, point)."""

    place: Callable[[Array], Array]
    """From standard normal scores to points, so that random scores give about the prior."""
    hints: list[Array]
    """For each axis, positions at which a peak may be too narrow to hit by chance."""
    most_trials: int


class Modes(NamedTuple):
    """Local maxima, with the normal approximation at each. Every field has a row for each mode."""

    centres: Array
    heights: Array
    precisions: Array

    @property
    def log_masses(self) -> Array:
        """Laplace's approximation."""
        return self.heights - np.linalg.slogdet(self.precisions / (2 * np.pi))[1] / 2

    @property
    def shares(self) -> Array:
        return np.exp(self.log_masses - log_sum_exp(self.log_masses))

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_] | slice) -> "Modes":
        return Modes(*(field[rows] for field in self))

    def joined(self, other: "Modes") -> "Modes":
        return Modes(*map(np.concatenate, zip(self, other, strict=True)))

    def squared_distances(self, points: Array) -> Array:
        """From each mode (rows) to each point (columns), in that mode's standard deviations."""
        offsets = points.T - self.centres[:, None]
        return np.sum(offsets @ self.precisions * offsets, axis=-1)


class Search(NamedTuple):
    """The modes found, heaviest first, and whether there is no sign that any was missed."""

    modes: Modes
    complete: bool


def find_modes(log_density: LogDensity, region: Region, brief: bool = False) -> Search:
    """Climb from ever more trials, until a round finds no new peak or the trials run out.

    A `brief` search begins with few trials, for a density that is known to have no narrow peaks.
    """
    from scipy.stats import qmc

    dimension, rng = len(region.hints), np.random.default_rng(0)
    modes = Modes(np.empty((0, dimension)), np.empty(0), np.empty((0, dimension, dimension)))
    first = 256 if brief else min(2 ** (9 + 2 * dimension), 2**14)
    sizes = [first, first]
    while sizes[-1] < region.most_trials:
        sizes.append(min(4 * sizes[-1], region.most_trials))
    for done, size in enumerate(sizes):
        levels = qmc.Sobol(dimension, seed=rng).random(size).T
        trials = _with_hints(region.place(_WIDENING * scipy.special.ndtri(levels)), region.hints, rng)
        known = modes
        modes = _distinct(known.joined(climb_all(log_density, _starts(log_density, trials))))
        new = ~_same(known, modes).any(axis=0)
        if done and not new.any():
            return Search(modes, True)
    settled = modes.shares[new].sum() < 0.05
    return Search(modes, bool(settled and _unresolved_share(log_density, region, modes.centres[0], size, rng) < 0.02))


def climb_all(log_density: LogDensity, starts: Array) -> Modes:
    """The maximum above each start, by Newton's method with a line search. All starts climb together."""

    def evaluate(points: Array) -> Array:
        values = or_impossible(log_density(list(np.moveaxis(points, -1, 0))))
        return np.where((np.abs(points).max(axis=-1) <= REACH) & (values < np.inf), values, -np.inf)

    points = starts.T.copy()
    heights, widths = evaluate(points), np.full(points.shape, 1e-3)
    precisions = np.tile(np.eye(len(starts)), (len(points), 1, 1))
    active = np.flatnonzero(np.isfinite(heights))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            if not active.size:
                break
            width, rows = widths[active], np.arange(active.size)
            gradient, curvature = _differences(evaluate, points[active], width)
            values, vectors = np.linalg.eigh(curvature)
            # Taking each curvature as downward makes the step go uphill even at a saddle.
            values = np.maximum(np.abs(values), 1e-7 + 1e-10 * np.abs(values).max(axis=1, keepdims=True))
            downward = vectors * values[:, None] @ vectors.transpose(0, 2, 1)
            precisions[active] = downward / (width[:, :, None] * width[:, None])
            step = width * np.linalg.solve(downward, gradient[..., None])[..., 0]
            step /= np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
            tried = points[active, None] + _STEP_LENGTHS[:, None] * step[:, None]
            gains = evaluate(tried) - heights[active, None]
            best = gains.argmax(axis=1)
            gain = np.maximum(gains[rows, best], 0)
            points[active] = np.where(gain[:, None] > 0, tried[rows, best], points[active])
            heights[active] += gain
            change = np.clip(np.diagonal(downward, axis1=1, axis2=2) ** -0.5, 0.03, 30)
            widths[active] = np.clip(width * change, 1e-11, 1)
            rescaled = np.abs(np.log(widths[active] / width)).max(axis=1) > 1
            active = active[(gain > 1e-6) | rescaled]
        heights = evaluate(points)
        # A climb that is still going, or has left for the far tail, is no peak. It is kept if it is as high as one.
        astray = np.abs(points).max(axis=1) > FAR_OUT
        astray[active] = True
        kept = np.isfinite(heights) & (~astray | (heights > heights.max(initial=-np.inf) - 10))
        return _with_true_widths(evaluate, Modes(points, heights, precisions).take(kept))


def _differences(evaluate: Callable[[Array], Array], points: Array, widths: Array) -> tuple[Array, Array]:
    """The gradient and minus the Hessian at each point, in units of its widths."""
    size, dimension = 0.01, points.shape[1]
    axes = np.eye(dimension)
    first, second = np.triu_indices(dimension, 1)
    offsets = size * np.vstack([axes, axes[first] + axes[second]])
    stencil = np.vstack([np.zeros(dimension), offsets, -offsets])
    values = evaluate(points[:, None] + widths[:, None] * stencil)
    # Next to where the density is zero, a steep fall stands for the cliff.
    above, below = np.split(np.maximum(values[:, 1:] - values[:, :1], -1e6), 2, axis=1)
    bends = -(above + below) / size**2
    curvature = bends[:, :dimension, None] * axes
    mixed = (bends[:, dimension:] - bends[:, first] - bends[:, second]) / 2
    curvature[:, first, second] = curvature[:, second, first] = mixed
    return np.nan_to_num((above - below)[:, :dimension] / (2 * size)), np.nan_to_num(curvature).clip(-1e30, 1e30)


def _with_true_widths(evaluate: Callable[[Array], Array], modes: Modes) -> Modes:
    """At a jump or a kink the curvature says nothing of a peak's width, so there it is measured along each axis."""
    axes = np.eye(modes.centres.shape[1])
    distances = 4.0 ** np.arange(-17, 1)
    offsets = axes[:, None, None] * (distances * [[-1], [1]])[..., None]
    falls = modes.heights[:, None, None, None] - evaluate(modes.centres[:, None, None, None] + offsets)
    gentle = np.logical_and.accumulate(np.abs(falls) < 2, axis=-1).sum(axis=-1).max(axis=-1)
    measured = distances[np.maximum(gentle - 1, 0)]
    is_sharp = (np.diagonal(modes.precisions, axis1=1, axis2=2) * measured**2 > 50).any(axis=1)
    precisions = np.where(is_sharp[:, None, None], axes / measured[:, None] ** 2, modes.precisions)
    return modes._replace(precisions=precisions + axes / 4)


def _with_hints(trials: Array, hints: list[Array], rng: np.random.Generator) -> Array:
    if len(trials) == 1:
        return np.union1d(trials[0], hints[0])[None]
    for positions, known in zip(trials, hints, strict=True):
        if known.size:
            replaced = rng.random(positions.size) < 0.2
            positions[replaced] = rng.choice(known, replaced.sum())
    return trials


def _starts(log_density: LogDensity, trials: Array) -> Array:
    """The best of the trials that are higher than all their neighbours."""
    from scipy.spatial import KDTree

    heights = or_impossible(log_density(list(trials)))
    best = np.argsort(-heights)[:_MOST_CANDIDATES]
    ranks = trials.argsort(axis=1).argsort(axis=1).T
    count = 3 if len(trials) == 1 else 4 * len(trials) + 1
    neighbours = KDTree(ranks, balanced_tree=False).query(ranks[best], count)[1]
    is_summit = heights[best] >= heights[neighbours].max(axis=1)
    return trials[:, best[is_summit][:_MOST_STARTS]]


def _same(first: Modes, second: Modes) -> NDArray[np.bool_]:
    """Whether each of the first (rows) lies within the width of each of the second, and the reverse."""
    return np.maximum(first.squared_distances(second.centres.T), second.squared_distances(first.centres.T).T) < 1


def _distinct(modes: Modes) -> Modes:
    modes = modes.take(np.argsort(-modes.heights))
    modes = modes.take(np.flatnonzero(~np.triu(_same(modes, modes), 1).any(axis=0)))
    return modes.take(np.argsort(-modes.log_masses))


def _unresolved_share(
    log_density: LogDensity, region: Region, peak: Array, trials: int, rng: np.random.Generator
) -> float:
    """The share of the prior in which the density goes up and down from one trial to the next, on the worst axis."""
    shares = []
    for axis in range(peak.size):
        levels = scipy.special.ndtr(rng.standard_normal((400, 1)) / _WIDENING) + np.arange(8) / trials
        scores = np.zeros((peak.size, levels.size))
        scores[axis] = _WIDENING * scipy.special.ndtri(levels.clip(max=1)).ravel()
        points = np.where(np.arange(peak.size)[:, None] == axis, region.place(scores), peak[:, None])
        with np.errstate(invalid="ignore"):
            rises = np.diff(log_density(list(points)).reshape(levels.shape))
            turns = (rises[:, 1:] * rises[:, :-1] < -1e-4).sum(axis=1)
        shares.append(np.mean(turns >= 3))
    return float(max(shares))
