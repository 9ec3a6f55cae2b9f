"""What every prior can do.

A proper prior has the methods of a frozen scipy.stats distribution. Each writes out its own log density, because a fit
calls that many times, and importing scipy.stats takes longer than a hundred fits.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import fields
from functools import cached_property
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, probabilities
from bayesrel.distributions.scipy_adapters import FrozenDistribution, RandomState, Size
from bayesrel.errors import BayesrelError


class Prior(ABC):
    """What is believed about one parameter before the data are seen.

    Wherever a model takes a prior, you can also give any distribution of one variable from `scipy.stats`, whether
    frozen or of the newer kind. A frozen `stats.gamma` counts as conjugate, as `br.Gamma` does, but a Gamma from
    `stats.make_distribution` does not.

    If a parameter must be positive, a Poisson process cuts its prior at 0 and rescales it. A model with a history
    refuses a prior that reaches outside the parameter's range.
    """

    discrete = False

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The lowest and highest values that the prior allows."""

    @abstractmethod
    def _log_density(self, x: Array) -> Array:
        """The log density at points inside the support."""

    @abstractmethod
    def _freeze(self, stats: ModuleType) -> FrozenDistribution:
        """The same distribution from scipy.stats."""

    @property
    def proper(self) -> bool:
        """Whether the density has a finite area."""
        return True

    def logpdf(self, x: ArrayLike) -> Array:
        """The logarithm of the density, or of the probability if the prior is for whole numbers.

        Parameters
        ----------
        x : float or array
            Values of the parameter.

        Returns
        -------
        float or array
            -inf outside the support.
        """
        x = np.asarray(x, dtype=float)
        lower, upper = self.support()
        with np.errstate(all="ignore"):
            return np.where((x < lower) | (x > upper) | np.isinf(x), -np.inf, self._log_density(x))[()]

    def pdf(self, x: ArrayLike) -> Array:
        """The density, or the probability if the prior is for whole numbers.

        Parameters
        ----------
        x : float or array
            Values of the parameter.

        Returns
        -------
        float or array
            0 outside the support.

        Examples
        --------
        >>> import bayesrel as br
        >>> print(br.Gamma(1, 2).pdf(1).round(3))
        0.271
        """
        return np.exp(self.logpdf(x))

    def logpmf(self, k: ArrayLike) -> Array:
        """The logarithm of the probability of a value, for a prior on whole numbers.

        Parameters
        ----------
        k : int or array
            Values of the parameter.

        Returns
        -------
        float or array
            ln P(X = k).
        """
        if not self.discrete:
            raise BayesrelError(f"{self} is continuous, so no one value has any probability. Use pdf or logpdf.")
        return self.logpdf(k)

    def pmf(self, k: ArrayLike) -> Array:
        """The probability of a value, for a prior on whole numbers.

        Parameters
        ----------
        k : int or array
            Values of the parameter.

        Returns
        -------
        float or array
            P(X = k).

        Examples
        --------
        >>> import bayesrel as br
        >>> print(br.Poisson(2).pmf(0).round(3))
        0.135
        """
        return np.exp(self.logpmf(k))

    def cdf(self, x: ArrayLike) -> Array:
        """The probability of a value at or below x.

        Parameters
        ----------
        x : float or array
            Values of the parameter.

        Returns
        -------
        float or array
            P(X <= x).

        Examples
        --------
        >>> import bayesrel as br
        >>> print(br.Gamma(1, 2).cdf(1).round(3))
        0.865
        """
        return self._scipy.cdf(x)

    def sf(self, x: ArrayLike) -> Array:
        """The probability of a value above x.

        Parameters
        ----------
        x : float or array
            Values of the parameter.

        Returns
        -------
        float or array
            P(X > x).
        """
        return self._scipy.sf(x)

    def ppf(self, q: ArrayLike) -> Array:
        """The quantile: the value with probability q at or below it.

        Parameters
        ----------
        q : float or array
            Probabilities.

        Returns
        -------
        float or array
            The inverse of `cdf`.

        Examples
        --------
        >>> import bayesrel as br
        >>> print(br.Normal(0, 1).ppf(0.975).round(3))
        1.96
        """
        return self._scipy.ppf(q)

    def isf(self, q: ArrayLike) -> Array:
        """The value with probability q above it.

        Parameters
        ----------
        q : float or array
            Probabilities.

        Returns
        -------
        float or array
            The inverse of `sf`.
        """
        return self._scipy.isf(q)

    def interval(self, confidence: ArrayLike = 0.95) -> tuple[Array, Array]:
        """The interval that leaves equal probability on each side.

        Parameters
        ----------
        confidence : float or array, default 0.95
            The probability inside it.

        Returns
        -------
        tuple
            The lower and upper limits.

        Examples
        --------
        >>> import bayesrel as br
        >>> low, high = br.Gamma(2, 0.05).interval(0.9)
        >>> print(f"{low:.1f} to {high:.1f}")
        7.1 to 94.9
        """
        level = probabilities(confidence, "confidence")
        return self.ppf((1 - level) / 2), self.ppf((1 + level) / 2)

    def rvs(self, size: Size = None, random_state: RandomState = None) -> Array:
        """Random draws.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. The default is one number.
        random_state : int or numpy.random.Generator, optional
            A seed, for draws that can be repeated.

        Returns
        -------
        float or array
            The draws.

        Examples
        --------
        >>> import bayesrel as br
        >>> br.Gamma(2, 0.05).rvs(100, random_state=1).shape
        (100,)
        """
        return self._scipy.rvs(size=size, random_state=random_state)

    def mean(self) -> float:
        """The mean, which may be infinite."""
        return self._scipy.mean()

    def median(self) -> float:
        """The value with half of the probability on each side."""
        return np.float64(self.ppf(0.5))

    def var(self) -> float:
        """The variance, which may be infinite."""
        return self._scipy.var()

    def std(self) -> float:
        """The standard deviation."""
        return np.sqrt(self.var())

    @cached_property
    def _scipy(self) -> FrozenDistribution:
        if not self.proper:
            raise BayesrelError(f"{self} has infinite area, so it has no mean, quantiles or draws. Give it limits.")
        from scipy import stats

        return self._freeze(stats)

    def __getstate__(self) -> dict[str, object]:
        """A frozen distribution would take its random state along, and every copy would then make the same draws."""
        return {name: value for name, value in vars(self).items() if name != "_scipy"}

    def __repr__(self) -> str:
        settings = [(field.name, getattr(self, field.name), field.default) for field in fields(self)]  # type: ignore[arg-type]
        shown = ", ".join(f"{name}={value:.6g}" for name, value, default in settings if value != default)
        return f"{type(self).__name__}({shown})"

    def _require(self, check: Callable[..., float], *names: str, **options: bool) -> None:
        for name in names:
            object.__setattr__(self, name, check(getattr(self, name), f"{type(self).__name__}'s {name}", **options))
