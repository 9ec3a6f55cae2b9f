"""Summing a smooth function over many thousands of times, from its values at a few hundred.

The times are cut into panels. On each, the function is close to the polynomial in ln t that agrees with it at the
Chebyshev points, and the sum of that polynomial is a weighted sum of those few values. The last two Chebyshev
coefficients estimate the error (Trefethen, 2013). Wherever they are too large, the panel is summed term by term.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from bayesrel._arrays import slices
from bayesrel._checks import Array

Term = Callable[..., Array]
"""Takes a row of times, and then a column of values for each parameter."""

FEWEST_TIMES = 2000
"""A shorter sum gains too little."""

_DEGREE = 15
_WIDEST_PANEL = 0.5  # In ln t.
_FEWEST_PANELS = 16
_ABSOLUTE_ERROR, _RELATIVE_ERROR = 1e-9, 1e-13
_POINTS = chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebvander(_POINTS, _DEGREE))


def direct_sum(term: Term, times: Array, values: Sequence[Array]) -> Array:
    """The sum for each set of the parameters' values, which broadcast against each other."""
    columns = [value[..., None] for value in values]
    total = np.zeros(np.broadcast(0.0, *values).shape)
    with np.errstate(all="ignore"):
        for part in slices(times.size, total.size):  # Summed as they come, to bound the memory.
            total += term(times[part], *columns).sum(axis=-1)
    return total


class LongSum:
    """The term must be monotone in time, so that no narrow bump can hide between the points."""

    def __init__(self, term: Term, times: Array) -> None:
        self._term = term
        panels = _panels(np.sort(times))
        self._panels = [panel for panel in panels if _is_crowded(panel)]
        self._others = np.concatenate([[], *(panel for panel in panels if not _is_crowded(panel))])
        self._sizes = np.array([panel.size for panel in self._panels])
        self._nodes = np.array([_nodes(panel) for panel in self._panels]).reshape(-1, _POINTS.size)
        self._weights = np.array([_weights(panel) for panel in self._panels]).reshape(-1, _POINTS.size)

    def __call__(self, values: Sequence[Array]) -> Array:
        """As `direct_sum`."""
        shape = np.broadcast(0.0, *values).shape
        flat = [np.broadcast_to(value, shape).ravel() for value in values]
        total = np.empty(shape).ravel()
        with np.errstate(all="ignore"):
            for part in slices(total.size, self._nodes.size):
                rows = [value[part] for value in flat]
                total[part] = self._panel_sums(rows).sum(axis=1) + direct_sum(self._term, self._others, rows)
        return total.reshape(shape)

    def _panel_sums(self, values: Sequence[Array]) -> Array:
        """As (set of values, panel)."""
        terms = self._term(self._nodes.ravel(), *(value[:, None] for value in values))
        terms = terms.reshape(len(terms), *self._nodes.shape)
        sums = np.einsum("spn,pn->sp", terms, self._weights)
        errors = self._sizes * np.abs(terms @ _TO_COEFFICIENTS[-2:].T).sum(axis=-1)

        # The end points are real times, so one that is infinite or undefined settles the whole sum.
        ends = terms[..., 0] + terms[..., -1]
        settled = ~np.isfinite(ends).all(axis=1, keepdims=True)
        sums = np.where(settled, ends, sums)

        allowed = _ABSOLUTE_ERROR + _RELATIVE_ERROR * np.abs(sums).sum(axis=1, keepdims=True)
        # The most accurate panels are accepted, for as long as their errors add up to no more than that.
        order = np.argsort(errors, axis=1)
        running = np.empty_like(errors)
        np.put_along_axis(running, order, np.take_along_axis(errors, order, axis=1).cumsum(axis=1), axis=1)
        accepted = settled | ((running <= allowed) & np.isfinite(sums))
        for index in np.flatnonzero(~accepted.all(axis=0)):
            again = ~accepted[:, index]
            sums[again, index] = direct_sum(self._term, self._panels[index], [value[again] for value in values])
        return sums


def _panels(times: Array) -> list[Array]:
    """Runs of the sorted times, none wide and none with a large share of them."""
    bands = np.floor(np.log(times) / _WIDEST_PANEL)
    shares = np.arange(times.size) // (times.size // _FEWEST_PANELS + 1)
    return np.split(times, np.flatnonzero(np.diff(bands) + np.diff(shares)) + 1)


def _is_crowded(panel: Array) -> bool:
    return panel.size > 2 * _POINTS.size


def _nodes(panel: Array) -> Array:
    nodes = panel[0] * (panel[-1] / panel[0]) ** ((_POINTS + 1) / 2)
    nodes[-1] = panel[-1]
    return nodes


def _weights(panel: Array) -> Array:
    logs = np.log(panel / panel[0])
    positions = 2 * logs / (logs[-1] or 1.0) - 1  # The times may all be tied.
    return chebvander(positions, _DEGREE).sum(axis=0) @ _TO_COEFFICIENTS
