"""Posterior means and variances, including the infinite ones."""

import math
from functools import cached_property

import numpy as np

from bayesrel._arrays import log_sum_exp
from bayesrel._checks import Array
from bayesrel.distributions.base import require_defined
from bayesrel.inference.poisson.nodes import Nodes, OfPoints
from bayesrel.inference.poisson.target import Points
from bayesrel.inference.quadrature.grid import EscapeError


class Moments:
    """Of a quantity that is sign * exp(log_size) at each point, times a Gamma variable of mean 1 and this shape."""

    def __init__(
        self, label: str, nodes: Nodes, log_size: OfPoints, shape: float, sign: OfPoints | None = None
    ) -> None:
        self._nodes, self._log_size, self._shape, self._sign = nodes, log_size, shape, sign
        points, log_weights = nodes.base
        log_sizes = np.broadcast_to(log_size(points), log_weights.shape)
        require_defined(log_sizes, log_weights, label)
        self._log_typical = float(log_sum_exp(np.where(np.isnan(log_sizes), -np.inf, log_sizes + log_weights)))

    @classmethod
    def of_values(cls, label: str, nodes: Nodes, value: OfPoints) -> "Moments":
        """For a quantity of either sign that each point determines outright."""

        def log_size(points: Points) -> Array:
            with np.errstate(divide="ignore"):
                return np.log(np.abs(value(points)))

        return cls(label, nodes, log_size, math.inf, lambda points: np.sign(value(points)))

    @cached_property
    def mean(self) -> float:
        terms = self._terms(order=1)
        return terms if isinstance(terms, float) else float(np.sum(terms[1]))

    @cached_property
    def variance(self) -> float:
        terms = self._terms(order=2) if math.isfinite(self.mean) else math.inf
        if isinstance(terms, float):
            return abs(terms)
        root_weights, values = terms
        with np.errstate(over="ignore"):
            between = float(np.sum((values - root_weights * self.mean) ** 2))
            return between + (float(np.sum(values**2)) / self._shape if math.isfinite(self._shape) else 0.0)

    def _terms(self, order: int) -> tuple[Array, Array] | float:
        """weight^(1/order), and that times the quantity; or the moment itself if it is zero or infinite."""
        if not math.isfinite(self._log_typical):
            return math.exp(self._log_typical)

        def log_factor(points: Points) -> Array:
            # Smooth where the quantity crosses zero, and never so small that the posterior's own bulk is left out.
            return order / 2 * np.logaddexp(0, 2 * (self._log_size(points) - self._log_typical))

        try:
            if self._nodes.diverges(log_factor):
                return self._infinity()
            points, log_weights = self._nodes.covering(log_factor)
        except EscapeError:
            return self._infinity()
        with np.errstate(all="ignore"):
            values = np.exp(log_weights / order + self._log_size(points)) * (self._sign(points) if self._sign else 1)
        return np.exp(log_weights / order), np.where(np.isnan(values), 0, values)

    def _infinity(self) -> float:
        """Negative only for a quantity whose heavy tail is the lower one."""
        if self._sign is None:
            return math.inf
        sign = self._sign

        def is_heavy(side: int) -> bool:
            return self._nodes.diverges(lambda points: np.where(sign(points) == side, self._log_size(points), -np.inf))

        return -math.inf if is_heavy(-1) and not is_heavy(1) else math.inf
