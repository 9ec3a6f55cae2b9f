"""A model's log posterior as a plain function of a vector, which is what a general sampler asks for."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, Seed, generator, numbers, whole
from bayesrel.distributions.base import plain
from bayesrel.distributions.coordinates import Coordinate
from bayesrel.errors import BayesrelError

COORDINATES = "coordinates"
"""The name under which a state of `br.sampling` holds the vectors."""

_NUDGE = 1e-5
"""The step of a central difference. Near the cube root of a float's precision, its two kinds of error balance."""


class LogPosterior(ABC):
    """ln of prior times likelihood, as a function of a vector u that has no bounds. Call it to evaluate it.

    Each parameter that is not fixed has one coordinate in u. That of a positive parameter is the logarithm of its ratio
    to a typical size, and one between two limits has a logit. With the Jacobian of that change, the value is::

        ln p(data | params) + ln p(params) + ln |d params / d u|

    No constant is left out, so if the priors are proper, the area under its exponential is the evidence. At a point
    that is impossible, or at which the formula is undefined, the value is -inf.

    It takes one vector, or an array with the coordinates on its last axis. It also takes a state of `br.sampling`,
    which must hold such an array under the name "coordinates".

    Attributes
    ----------
    names : tuple of str
        The parameter that each coordinate stands for.

    Examples
    --------
    >>> import bayesrel as br
    >>> log_posterior = br.models.GoelOkumoto().log_posterior(br.datasets.load("ntds"))
    >>> log_posterior.names
    ('theta', 'beta')
    >>> u = log_posterior.to_coordinates({"theta": 30, "beta": 0.01})
    >>> round(log_posterior(u), 2)
    -88.75
    """

    def __init__(self, axes: Mapping[str, Coordinate]) -> None:
        """`axes` maps each free parameter to the real line. A family of models supplies the four hooks below."""
        if not axes:
            raise BayesrelError("Every parameter is fixed, so there is nothing to sample. Use model.fit(data).")
        self.names = tuple(axes)
        self._axes = dict(axes)

    def __call__(self, coordinates: ArrayLike | Mapping[str, ArrayLike]) -> Any:
        u = self._checked(coordinates)
        with np.errstate(all="ignore"):
            total = self._log_likelihood_at(u) + self._log_prior_at(u)
        return plain(np.where(np.isfinite(total), total, -np.inf))

    def gradient(self, coordinates: ArrayLike | Mapping[str, ArrayLike]) -> Any:
        """The slope of the log posterior along each coordinate.

        SymPy differentiates the likelihood. A prior can be any distribution, so its slope is a central difference. So
        is the likelihood's where SymPy has no formula, as for the shape of an incomplete gamma function, or where the
        formula overflows.

        Parameters
        ----------
        coordinates : array_like or dict
            A vector, an array of vectors, or a state of `br.sampling`.

        Returns
        -------
        ndarray or dict
            In the same form as the argument. It is 0 at an impossible point.
        """
        u = self._checked(coordinates)
        points = u.reshape(-1, len(self.names))
        with np.errstate(all="ignore"):
            slopes = self._likelihood_slopes(points) + _central_differences(self._log_prior_at, points)
        possible = np.isfinite(self(points))
        slopes = np.where(possible[:, None] & np.isfinite(slopes), slopes, 0.0).reshape(u.shape)
        return {COORDINATES: slopes} if isinstance(coordinates, Mapping) else slopes

    def to_parameters(self, coordinates: ArrayLike | Mapping[str, ArrayLike]) -> dict[str, Any]:
        """The parameters that these coordinates stand for.

        Parameters
        ----------
        coordinates : array_like or dict
            A vector, an array of vectors, or a state of `br.sampling`.

        Returns
        -------
        dict
            A number or an array for each name. Coordinates shaped (chain, draw, coordinate) give arrays shaped
            (chain, draw), which `model.from_draws` takes.
        """
        params = self._params(self._checked(coordinates))
        return {name: plain(np.asarray(values)) for name, values in params.items()}

    def to_coordinates(self, params: Mapping[str, ArrayLike]) -> Array:
        """The coordinates of these parameters.

        Parameters
        ----------
        params : dict
            A number or an array for each of `names`, within the limits of its prior. Other entries are ignored.

        Returns
        -------
        ndarray
            With the coordinates on its last axis.
        """
        columns = []
        for name, axis in self._axes.items():
            if not isinstance(params, Mapping) or name not in params:
                raise BayesrelError(f"{name} has no value. This takes a dict with {', '.join(self.names)}.")
            values = numbers(params[name], name)
            outside = (values <= axis.lower) | (values >= axis.upper)
            if outside.any():
                raise BayesrelError(
                    f"The model and its prior keep {name} strictly between {axis.lower:g} and {axis.upper:g}, so it "
                    f"cannot be {values[outside][0]:g}."
                )
            columns.append(axis.position(values))
        try:
            return np.stack(np.broadcast_arrays(*columns), axis=-1)
        except ValueError:
            shapes = " and ".join(str(np.shape(column)) for column in columns)
            raise BayesrelError(f"The parameters have the shapes {shapes}, which do not match.") from None

    def start(self, chains: int | None = None, seed: Seed = 0) -> Array:
        """Random coordinates at which to start a sampler. They are scattered around the posterior's peak.

        Parameters
        ----------
        chains : int, optional
            How many chains or walkers need a start. By default there is one vector.
        seed : int or numpy.random.Generator, optional
            By default every call gives the same points.

        Returns
        -------
        ndarray
            One vector, or a row for each chain.
        """
        size = 1 if chains is None else whole(chains, "chains", minimum=1)
        rng = generator(seed)
        points = self._jittered(self.to_coordinates(self._starting_values(size, rng)), rng)
        return points[0] if chains is None else points

    def __repr__(self) -> str:
        return f"<log posterior on the coordinates of {', '.join(self.names)}>"

    # In each hook, `params` has an array for each free parameter, all of one shape. NaN counts as impossible.

    @abstractmethod
    def _log_prior(self, params: dict[str, Array]) -> Array:
        """ln of the joint prior density of the parameters."""

    @abstractmethod
    def _log_likelihood(self, params: dict[str, Array]) -> Array:
        """ln p(data | params)."""

    @abstractmethod
    def _likelihood_gradient(self, params: dict[str, Array]) -> dict[str, Array]:
        """The log likelihood's derivative in each parameter, for flat arrays. It is NaN where there is no formula."""

    @abstractmethod
    def _starting_values(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        """That many possible values of each parameter, a little more spread out than the posterior."""

    def _jittered(self, points: Array, rng: np.random.Generator) -> Array:
        """Move each point a little, since emcee cannot start from walkers that share a peak's very centre.

        A move that costs more than 1 in log density is halved, up to 30 times, so it suits a peak of any width.
        """
        moves = rng.standard_normal(points.shape)
        lowest = self(points) - 1
        for _ in range(30):
            too_far = self(points + moves) < lowest
            if not too_far.any():
                break
            moves[too_far] /= 2
        return np.where(too_far[:, None], points, points + moves)

    def _params(self, u: Array) -> dict[str, Array]:
        return {name: axis.inner_value(u[..., i]) for i, (name, axis) in enumerate(self._axes.items())}

    def _log_likelihood_at(self, u: Array) -> Array:
        return self._log_likelihood(self._params(u))

    def _log_prior_at(self, u: Array) -> Array:
        """ln of the prior density of u: that of the parameters, times the Jacobian."""
        total = self._log_prior(self._params(u))
        for i, axis in enumerate(self._axes.values()):
            # Once a parameter overflows it stops growing, but its Jacobian would go on, and lure a sampler away.
            overflowed = np.isinf(axis.value(u[..., i]))
            total = np.where(overflowed, -np.inf, total + axis.log_slope(u[..., i]))
        return total

    def _likelihood_slopes(self, points: Array) -> Array:
        """The gradient of the log likelihood in the coordinates, at points shaped (point, coordinate)."""
        derivatives = self._likelihood_gradient(self._params(points))
        slopes = np.empty(points.shape)
        for i, (name, axis) in enumerate(self._axes.items()):
            # The chain rule: d ln L / d u = d ln L / d parameter × d parameter / d u
            slopes[:, i] = derivatives[name] * np.exp(axis.log_slope(points[:, i]))
        unknown = ~np.isfinite(slopes)
        rows = unknown.any(axis=1)
        if rows.any():
            differences = _central_differences(self._log_likelihood_at, points[rows])
            slopes[rows] = np.where(unknown[rows], differences, slopes[rows])
        return slopes

    def _checked(self, coordinates: Any) -> Array:
        """The argument as an array with the coordinates on its last axis. NaN passes, as an impossible point."""
        if isinstance(coordinates, Mapping):
            if COORDINATES not in coordinates:
                raise BayesrelError(
                    "The log posterior takes coordinates, which to_coordinates(params) finds from named parameters. "
                    f'For br.sampling.sample, start from {{"{COORDINATES}": log_posterior.start(chains=4)}}.'
                )
            coordinates = coordinates[COORDINATES]
        expected = f"The log posterior takes a vector with one number for each of {', '.join(self.names)}"
        try:
            u = np.asarray(coordinates, dtype=float)
        except (TypeError, ValueError):
            raise BayesrelError(f"{expected}, but this {type(coordinates).__name__} is not one.") from None
        if u.shape[-1:] != (len(self.names),):
            raise BayesrelError(f"{expected}, or an array with such rows, but this has the shape {u.shape}.")
        return u


def _central_differences(function: Callable[[Array], Array], points: Array) -> Array:
    """(f(u + h) - f(u - h)) / 2h along each coordinate, at points shaped (point, coordinate)."""
    nudges = _NUDGE * np.eye(points.shape[1])
    above = function(points[:, None] + nudges)
    below = function(points[:, None] - nudges)
    return (above - below) / (2 * _NUDGE)
