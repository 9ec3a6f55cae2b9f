"""Order-statistics processes: m(t) = theta F(t), for theta faults on average, each found at a time drawn from F."""

import sympy as sp

from bayesrel.models.base import PriorLike
from bayesrel.models.poisson.nhpp import NHPP
from bayesrel.symbolic.formula import t
from bayesrel.symbolic.functions import GammaCdf, NormalCdf

_theta, _alpha, _beta, _k, _mu, _lam, _psi, _sigma = sp.symbols("theta alpha beta k mu lam psi sigma", positive=True)


class _OrderStatistics(NHPP):
    def __init__(self, name: str, cdf: sp.Expr, **priors: PriorLike) -> None:
        super().__init__(_theta * cdf, name=name, **priors)
        self.cdf = cdf


class GoelOkumoto(_OrderStatistics):
    """F is exponential: each fault is found at the constant rate beta."""

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None) -> None:
        super().__init__("Goel-Okumoto", 1 - sp.exp(-_beta * t), theta=theta, beta=beta)


class DelayedS(_OrderStatistics):
    """Ohba and Yamada's model. The intensity rises until time 1 / beta, then falls."""

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None) -> None:
        super().__init__("Delayed S", 1 - (1 + _beta * t) * sp.exp(-_beta * t), theta=theta, beta=beta)


class InflectionS(_OrderStatistics):
    """F is a logistic curve cut at time 0. The intensity has a hump if psi is above 1."""

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, psi: PriorLike = None) -> None:
        cdf = (1 - sp.exp(-_beta * t)) / (1 + _psi * sp.exp(-_beta * t))
        super().__init__("Inflection S", cdf, theta=theta, beta=beta, psi=psi)


class InverseGaussian(_OrderStatistics):
    """A fault takes mu to find on average, with variance mu^3 / lam. The intensity starts at 0 and has a hump."""

    def __init__(self, theta: PriorLike = None, mu: PriorLike = None, lam: PriorLike = None) -> None:
        root = sp.sqrt(_lam / t)
        cdf = NormalCdf(root * (t / _mu - 1)) + sp.exp(2 * _lam / _mu) * NormalCdf(-root * (t / _mu + 1))
        super().__init__("Inverse Gaussian", cdf, theta=theta, mu=mu, lam=lam)


class Weibull(_OrderStatistics):
    """F is Weibull, with rate beta and shape alpha. For the records of a Weibull, see PowerLaw."""

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, alpha: PriorLike = None) -> None:
        super().__init__("Weibull", 1 - sp.exp(-((_beta * t) ** _alpha)), theta=theta, beta=beta, alpha=alpha)


class Pareto(_OrderStatistics):
    """F is Pareto of the second kind: some faults are much harder to find than others."""

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, alpha: PriorLike = None) -> None:
        super().__init__("Pareto", 1 - (1 + _beta * t) ** -_alpha, theta=theta, beta=beta, alpha=alpha)


class ExtremeValue(_OrderStatistics):
    """F is the extreme value distribution of minima, cut at time 0: faults grow ever easier to find."""

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, alpha: PriorLike = None) -> None:
        cdf = 1 - sp.exp(-_alpha * (sp.exp(_beta * t) - 1))
        super().__init__("Extreme value", cdf, theta=theta, beta=beta, alpha=alpha)


class Gamma(_OrderStatistics):
    """F is Gamma, with rate beta and shape k. Goel-Okumoto is k = 1, and the delayed S is k = 2."""

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, k: PriorLike = None) -> None:
        super().__init__("Gamma", GammaCdf(_k, _beta * t), theta=theta, beta=beta, k=k)


class GeneralisedGamma(_OrderStatistics):
    """(beta t)^alpha is Gamma with shape k. Weibull is k = 1, and Gamma is alpha = 1."""

    def __init__(
        self, theta: PriorLike = None, beta: PriorLike = None, alpha: PriorLike = None, k: PriorLike = None
    ) -> None:
        cdf = GammaCdf(_k, (_beta * t) ** _alpha)
        super().__init__("Generalised gamma", cdf, theta=theta, beta=beta, alpha=alpha, k=k)


class LogNormal(_OrderStatistics):
    """F is log-normal, with median 1 / beta and log standard deviation sigma."""

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, sigma: PriorLike = None) -> None:
        super().__init__("Log-normal", NormalCdf(sp.log(_beta * t) / _sigma), theta=theta, beta=beta, sigma=sigma)


class LogLogistic(_OrderStatistics):
    """F is log-logistic, with median 1 / beta and shape alpha."""

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, alpha: PriorLike = None) -> None:
        super().__init__("Log-logistic", 1 - 1 / (1 + (_beta * t) ** _alpha), theta=theta, beta=beta, alpha=alpha)
