"""Finding where a log density peaks, and whether it dies away, with no hint of where to look."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesrel._checks import Array

LogDensity = Callable[[Sequence[Array]], Array]

REACH = 200.0
"""Axes are searched this far each way: a factor of 1e87 from the value that the length of the record suggests."""

FAR_OUT = 15.0
"""No real record puts its mass this far along an axis."""

_SCAN = {points: np.sinh(np.linspace(-1, 1, points) * np.arcsinh(REACH)) for points in (33, 129)}
_ZOOM = {points: np.linspace(0, 1, points) for points in (11, 33)}


class Peaks(NamedTuple):
    """For each of several functions of one variable: where it is highest, how wide that peak is, and how high."""

    centre: Array
    width: Array
    height: Array


def scan_lines(
    function: Callable[[Array, NDArray[np.intp]], Array], lines: int, fine: bool = False, polish: bool = True
) -> Peaks:
    """Scan each line, zoom in on its best point, then polish. `function(u, which)` takes a row of u per line.

    If `polish` is false, that is done only when the zoom has left a peak's place or width in doubt.
    """

    def evaluate(u: Array, which: NDArray[np.intp]) -> Array:
        return or_impossible(function(u, which))

    everything = which = np.arange(lines)
    centre, spacing, height = np.zeros(lines), np.ones(lines), np.full(lines, -np.inf)
    slope, bend = np.zeros(lines), np.zeros(lines)
    u = _SCAN[129 if fine else 33][None].repeat(lines, axis=0)
    zoom = _ZOOM[33 if fine else 11]
    with np.errstate(all="ignore"):
        while which.size:
            values, row = evaluate(u, which), np.arange(which.size)
            best = values.argmax(axis=1)
            left, right = np.maximum(best - 1, 0), np.minimum(best + 1, u.shape[1] - 1)
            below, top, above = values[row, left], values[row, best], values[row, right]
            low, middle, high = u[row, left], u[row, best], u[row, right]
            found, span = np.isfinite(top), high - low
            centre[which[found]], spacing[which[found]] = middle[found], span[found] / 2
            height[which[found]] = top[found]
            slope[which], bend[which] = _parabola(below, top, above, middle - low, high - middle)
            # A line far below the best one holds no mass, so a rough height is enough for it.
            allowed_drop = np.maximum(0.5, 0.2 * (height.max() - top - 50))
            coarse = found & (top - np.minimum(below, above) > allowed_drop) & (span > 1e-11)
            which, u = which[coarse], low[coarse, None] + span[coarse, None] * zoom

        best_point = centre
        centre, width = _summit(centre, np.minimum(spacing, 1.0), slope, bend, spacing)
        settled = (bend > 0) & (bend < np.inf) & (spacing < width) & (spacing > width / 10)
        if not polish and settled[height > height.max() - 50].all():
            return Peaks(centre, width, height + np.where(settled, slope * (centre - best_point) / 2, 0))
        for _ in range(3):
            below, at, above = evaluate(centre[:, None] + width[:, None] * [-0.5, 0, 0.5], everything).T
            height = np.maximum(height, at)
            old_centre, old_width = centre, width
            centre, width = _summit(centre, width, *_parabola(below, at, above, width / 2, width / 2), spacing)
            settled = (np.abs(centre - old_centre) < 0.5 * width) & (np.abs(np.log(width / old_width)) < 1)
            if settled[height > height.max() - 50].all():
                break
    return Peaks(centre, width, height)


def _parabola(below: Array, at: Array, above: Array, back: Array, forward: Array) -> tuple[Array, Array]:
    """The slope at the middle one of three points, and minus the second derivative."""
    rise_before, rise_after = (at - below) / back, (above - at) / forward
    bend = 2 * (rise_before - rise_after) / (back + forward)
    return rise_before - bend * back / 2, bend


def _summit(centre: Array, width: Array, slope: Array, bend: Array, reach: Array) -> tuple[Array, Array]:
    """The parabola's peak and its width. Where it has none, the centre and the width stay as they are."""
    usable = np.isfinite(bend) & (bend > 0)
    shift = np.minimum(np.maximum(slope / bend, -reach), reach)
    summit = np.minimum(np.maximum(centre + shift, -REACH), REACH)
    # Capped at 1, because on a log scale even a flat density ends in a cliff about that wide.
    fitted_width = np.maximum((bend + 1) ** -0.5, 1e-12)
    return np.where(usable, summit, centre), np.where(usable, fitted_width, width)


def inner_peaks(log_density: LogDensity, outer: Array, polish: bool = True) -> Peaks:
    """The peak along the second axis, for each of these positions on the first."""

    def along(u: Array, which: NDArray[np.intp]) -> Array:
        return log_density([outer[which, None].repeat(u.shape[1], axis=1), u])

    return scan_lines(along, outer.size, polish=polish)


def outer_peak(log_density: LogDensity, dimension: int, marginal: bool) -> Peaks:
    """The peak along the first of one or two axes: of the marginal density, roughly, or else of the profile."""
    if dimension == 1:
        return scan_lines(lambda u, _: log_density([u]), 1, fine=True)

    def across(u: Array, _: Any) -> Array:
        peaks = inner_peaks(log_density, u.ravel(), polish=False)
        return (peaks.height + (np.log(peaks.width) if marginal else 0)).reshape(u.shape)

    return scan_lines(across, 1, polish=False)


def highest_point(log_density: LogDensity, dimension: int) -> Array:
    """The global maximum for one or two axes; for more, the best of several local searches."""
    if dimension <= 2:
        start = outer_peak(log_density, dimension, marginal=False).centre
        if dimension == 2:
            start = np.append(start, inner_peaks(log_density, start).centre)
        return climb(log_density, start)
    scatter = np.random.default_rng(0).standard_t(2, (dimension, 3000)).clip(-REACH, REACH)
    starts = scatter.T[np.argsort(-or_impossible(log_density(list(scatter))))[:3]]
    return max((climb(log_density, start) for start in starts), key=lambda point: height_at(log_density, point))


def climb(log_density: LogDensity, start: Array, stride: float = 0.1) -> Array:
    """The nearest maximum, by Nelder and Mead's (1965) simplex."""
    from scipy.optimize import minimize  # Slow to import, and exact fits never need it.

    simplex = start + np.vstack([np.zeros(start.size), stride * np.eye(start.size)])
    with np.errstate(invalid="ignore"):
        return minimize(
            lambda point: -height_at(log_density, point),
            start,
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "xatol": 1e-8, "fatol": 1e-8, "maxfev": 600 * start.size},
        ).x


def height_at(log_density: LogDensity, point: Array) -> float:
    return float(or_impossible(log_density(list(point)))) if np.all(np.abs(point) <= REACH) else -np.inf


def curvature(log_density: LogDensity, point: Array) -> tuple[Array, Array]:
    """The gradient and minus the Hessian, by differences scaled to the peak's width along each axis."""
    axes = np.eye(point.size)
    steps = 0.003 * axis_widths(log_density, point)[:, None] * axes

    def at(offsets: Array) -> Array:
        return log_density(list(np.moveaxis(point + offsets, -1, 0)))

    i, j, sizes = steps[:, None], steps[None, :], steps.sum(axis=1)
    with np.errstate(invalid="ignore"):
        gradient = (8 * (at(steps) - at(-steps)) - at(2 * steps) + at(-2 * steps)) / (12 * sizes)
        return gradient, (at(i - j) + at(j - i) - at(i + j) - at(-i - j)) / (4 * np.outer(sizes, sizes))


def axis_widths(log_density: LogDensity, point: Array) -> Array:
    """How far one can go along each axis, up to 1, before the log density falls by about 1."""
    distances = 2.0 ** -np.arange(40)
    offsets = np.eye(point.size)[:, :, None, None] * distances[:, None] * [-1, 1]
    falls = height_at(log_density, point) - or_impossible(log_density(list(point[:, None, None, None] + offsets)))
    gentle = falls.max(axis=-1) < 1
    return np.where(gentle.any(axis=1), distances[gentle.argmax(axis=1)], distances[-1])


def infinite_on_an_axis(log_density: LogDensity, centre: Array) -> bool:
    points = np.where(np.eye(centre.size, dtype=bool)[..., None], _SCAN[129], centre[:, None, None])
    return bool(np.any(log_density(list(points)) == np.inf))


def escape_route(log_density: LogDensity, centre: Array) -> Array | None:
    """A far point towards which the density does not die away, however small it is there; or None.

    With two axes the whole rim is searched. With more, only the axes and diagonals through `centre` are.
    """
    radii = np.array([REACH / 2, REACH])
    if centre.size == 2:
        side = np.outer([-1, 1, -1, 1], radii).ravel()
        swapped = np.repeat([False, True], 4)

        def on_rim(u: Array, which: NDArray[np.intp]) -> Array:
            radius, swap = side[which, None], swapped[which, None]
            u = u * np.abs(radius) / REACH
            return log_density([np.where(swap, u, radius), np.where(swap, radius, u)])

        peaks = scan_lines(on_rim, side.size)
        heights = peaks.height.reshape(4, 2)
        points = np.where(swapped, [peaks.centre, side], [side, peaks.centre]).T[1::2]
    else:
        rays = np.array([ray for ray in itertools.product((-1, 0, 1), repeat=centre.size) if any(ray)], dtype=float)
        far = np.where(rays[:, None] == 0, centre, rays[:, None] * radii[:, None])
        heights, points = or_impossible(log_density(list(np.moveaxis(far, -1, 0)))), far[:, 1]
    near_height, far_height = heights.T
    # Below -1e9, rounding hides whether it is still falling.
    open_ended = np.isfinite(near_height) & (far_height > -1e9) & (far_height > near_height - 0.01)
    return points[np.where(open_ended, far_height, -np.inf).argmax()] if open_ended.any() else None


def or_impossible(log_values: Array) -> Array:
    return np.fmax(log_values, -np.inf)  # fmax passes over a NaN.
