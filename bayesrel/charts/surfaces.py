"""A function of two variables as flat outlines: from above, and from the side."""

import numpy as np
from contourpy import contour_generator

from bayesrel._checks import Array
from bayesrel.charts.panel import Coordinates


def regions_above(x: Array, y: Array, z: Array, levels: Array) -> Coordinates:
    """The closed outline of each region where z is above a level, a row each, padded with NaN."""
    # A low rim closes every contour along the edge of the chart.
    floor = levels.min() - 1e3 * (np.ptp(levels) or 1.0)
    rimmed = np.pad(np.clip(z, floor, 1e300), 1, constant_values=floor)
    generator = contour_generator(np.pad(x, 1, "edge"), np.pad(y, 1, "edge"), rimmed, line_type="Separate")
    outlines = [np.asarray(line) for level in levels.ravel() for line in generator.lines(level)]
    rows = np.full((2, max(len(outlines), 1), max(map(len, outlines), default=1)), np.nan)
    for row, outline in enumerate(outlines):
        rows[:, row, : len(outline)] = outline.T
    return tuple(rows)


def wire_frame(z: Array) -> Coordinates:
    """A square grid of heights from 0 to 1, seen from the front and a little above: x runs right, and y away."""
    across, away = np.meshgrid(*[np.linspace(0, 1, len(z))] * 2)
    right = across + 0.45 * away
    up = 0.5 * away + 0.6 * z
    return np.vstack([right, right.T]), np.vstack([up, up.T])
