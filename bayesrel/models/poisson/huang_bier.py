"""Huang and Bier's natural conjugate prior for the power law."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._arrays import log_gamma_draws
from bayesrel._checks import Array, Seed, generator, numbers, positive, whole
from bayesrel.distributions.base import plain
from bayesrel.errors import BayesrelError

if TYPE_CHECKING:
    from bayesrel.symbolic.derivation import Derivation


@dataclass(frozen=True, repr=False)
class HuangBier:
    """The natural conjugate prior for both parameters of the power law, m(t) = eta t^beta.

    It is as if m failures had been seen by time y_m: beta is Gamma(m, a), and eta y_m^beta is Gamma(m, 1).

    Parameters
    ----------
    m : float
        The number of failures that the prior is worth, above 0.
    a : float
        The rate of beta's Gamma prior, so the mean of beta is m / a; no unit.
    y_m : float, optional
        The time by which m failures are expected. Without it this is the two-hyperparameter form, in which y_m
        is the end of whichever record is being fitted, and which has no density or draws of its own.

    Notes
    -----
    The one number m sets the spread of both beta and the count of failures. The prior also ties the two together, so a
    system that runs far longer than y_m with few failures is given a small beta.

    References
    ----------
    Huang and Bier (1998), Communications in Statistics 27, 525-551.

    Chen, "Empirical Bayes analysis on the power law process with natural conjugate priors".

    Examples
    --------
    >>> import bayesrel as br
    >>> model = br.models.PowerLaw(prior=br.HuangBier(m=4, a=5))
    >>> round(model.fit(br.datasets.load("ntds")).mean_value(250).mean(), 1)  # (4 + 26) / 2
    15.0
    """

    m: float
    a: float
    y_m: float | None = None

    def __post_init__(self) -> None:
        for name in ("m", "a") if self.y_m is None else ("m", "a", "y_m"):
            object.__setattr__(self, name, positive(getattr(self, name), f"HuangBier's {name}"))

    @staticmethod
    def derive(hyperparameters: int = 3) -> Derivation:
        """The prior's constant and parts, the marginal likelihood, and for two hyperparameters what follows from it.

        Parameters
        ----------
        hyperparameters : {3, 2}
            3 for m, a and y_m, or 2 for the form without y_m.

        Returns
        -------
        Derivation
            The steps, each a SymPy expression.

        Examples
        --------
        >>> import bayesrel as br
        >>> list(br.HuangBier.derive())
        ['likelihood', 'kernel', 'constant', 'beta_marginal', 'eta_conditional', 'marginal']
        """
        from bayesrel.models.poisson.huang_bier_derivation import derive_conjugate

        return derive_conjugate(require_form(hyperparameters))

    def logpdf(self, eta: ArrayLike, beta: ArrayLike) -> Any:
        """The logarithm of the joint density.

        Parameters
        ----------
        eta, beta : float or array
            The power law's parameters, which broadcast together.

        Returns
        -------
        float or array
            -inf unless both are above 0.

        Examples
        --------
        >>> import bayesrel as br
        >>> prior = br.HuangBier(m=1, a=1, y_m=1)
        >>> prior.logpdf(eta=1, beta=1)
        -2.0
        """
        eta, beta = numbers(eta, "eta"), numbers(beta, "beta")
        m, a = self.m, self.a
        with np.errstate(all="ignore"):
            # beta ~ Gamma(m, a)
            of_beta = m * math.log(a) - math.lgamma(m) + (m - 1) * np.log(beta) - a * beta
            # eta | beta ~ Gamma(m, y_m^beta)
            log_rate = beta * self._log_y()
            of_eta = m * log_rate - math.lgamma(m) + (m - 1) * np.log(eta) - np.exp(np.log(eta) + log_rate)
            value = of_beta + of_eta
        return plain(np.where((eta > 0) & (beta > 0) & ~np.isnan(value), value, -np.inf))

    def pdf(self, eta: ArrayLike, beta: ArrayLike) -> Any:
        """The joint density.

        Parameters
        ----------
        eta, beta : float or array
            The power law's parameters, which broadcast together.

        Returns
        -------
        float or array
            0 unless both are above 0.

        Examples
        --------
        >>> import bayesrel as br
        >>> prior = br.HuangBier(m=1, a=1, y_m=1)
        >>> round(prior.pdf(eta=1, beta=1), 3)
        0.135
        """
        return plain(np.asarray(np.exp(self.logpdf(eta, beta))))

    def rvs(self, size: int | None = None, random_state: Seed = None) -> dict[str, Any]:
        """Random draws of eta and beta.

        Parameters
        ----------
        size : int, optional
            How many pairs to draw. The default is one.
        random_state : int or numpy.random.Generator, optional
            A seed, for draws that can be repeated.

        Returns
        -------
        dict
            The draws by name, as a model's methods accept them.

        Examples
        --------
        >>> import bayesrel as br
        >>> prior = br.HuangBier(m=1, a=1, y_m=1)
        >>> prior.rvs(100, random_state=1)["beta"].shape
        (100,)
        """
        rng, shape = generator(random_state), () if size is None else whole(size, "size")
        beta: Array = np.exp(log_gamma_draws(self.m, rng, shape)) / self.a
        eta = np.exp(log_gamma_draws(self.m, rng, shape) - beta * self._log_y())
        return {"eta": plain(np.asarray(eta)), "beta": plain(np.asarray(beta))}

    def __repr__(self) -> str:
        return f"HuangBier(m={self.m:.6g}, a={self.a:.6g}{f', y_m={self.y_m:.6g}' if self.y_m else ''})"

    def _log_y(self) -> float:
        if self.y_m is None:
            raise BayesrelError("Without y_m this prior depends on the record, so it has no density of its own.")
        return math.log(self.y_m)


def require_form(hyperparameters: object) -> int:
    if not isinstance(hyperparameters, int | np.integer) or hyperparameters not in (2, 3):
        raise BayesrelError(f"hyperparameters must be 2 (m and a) or 3 (also y_m), but it is {hyperparameters!r}.")
    return int(hyperparameters)
