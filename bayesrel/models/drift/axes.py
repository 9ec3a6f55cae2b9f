"""The values of one parameter at which the filter is run."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesrel._checks import Array
from bayesrel.distributions.priors import LogNormal, Normal, Prior

_FARTHEST = 7.0
_NEGLIGIBLE = 1e-3


def quantile(prior: Prior | float, z: Array) -> Array:
    """The value that stands in its prior where z does in a standard normal law."""
    if isinstance(prior, float):
        return np.full(np.shape(z), prior)
    # The two laws of the default priors are written out, because scipy.stats takes longer to load than a fit.
    if isinstance(prior, Normal):
        return prior.mu + prior.sigma * z
    if isinstance(prior, LogNormal):
        return np.exp(prior.mu + prior.sigma * z)
    return np.where(z < 0, prior.ppf(special.ndtr(z)), prior.isf(special.ndtr(-z)))


@dataclass(frozen=True)
class Axis:
    """Evenly spaced in the z of `quantile`, from `low` to `high`. A fixed parameter has one point."""

    prior: Prior | float
    points: int
    low: float = -3.2
    high: float = 3.2

    @property
    def z(self) -> Array:
        return np.zeros(1) if isinstance(self.prior, float) else np.linspace(self.low, self.high, self.points)

    @property
    def spacing(self) -> float:
        return (self.high - self.low) / (self.points - 1)

    @property
    def values(self) -> Array:
        return quantile(self.prior, self.z)

    @property
    def log_weights(self) -> Array:
        """The prior probability that each point stands for."""
        if isinstance(self.prior, float):
            return np.zeros(1)
        return -(self.z**2) / 2 + math.log(self.spacing / math.sqrt(2 * math.pi))

    def draw(self, places: Array, rng: np.random.Generator) -> Array:
        """A value from anywhere in the cell of each of these points."""
        return quantile(self.prior, self.z[places] + self.spacing * rng.uniform(-0.5, 0.5, places.size))

    def draw_between(self, places: Array, weights: Array, rng: np.random.Generator) -> Array:
        """The same for cells too wide to be taken as flat. The log likelihood is interpolated between the points."""
        if isinstance(self.prior, float):
            return np.full(places.size, self.prior)
        z = np.linspace(self.low, self.high, 40 * self.points)
        log_density = np.interp(z, self.z, np.log(weights.clip(1e-300)) - self.log_weights) - z**2 / 2
        totals = np.cumsum(np.exp(log_density - log_density.max()))
        shares = np.cumsum(weights)[places] - weights[places] * rng.random(places.size)
        return quantile(self.prior, np.interp(shares, totals / totals[-1], z))

    def fitted_to(self, weights: Array) -> "Axis":
        """An axis that suits these posterior weights: this very one, unless they reach its ends or crowd together."""
        if isinstance(self.prior, float):
            return self
        held = self.z[weights > _NEGLIGIBLE * weights.max()]
        is_cut_below, is_cut_above = weights[[0, -1]] > 0.01
        low = max(self.low - 3 * self.spacing, -_FARTHEST) if is_cut_below else max(held[0] - self.spacing, self.low)
        high = min(self.high + 3 * self.spacing, _FARTHEST) if is_cut_above else min(held[-1] + self.spacing, self.high)
        is_wider = low < self.low or high > self.high
        is_crowded = high - low < 0.75 * (self.high - self.low)
        return replace(self, low=float(low), high=float(high)) if is_wider or is_crowded else self
