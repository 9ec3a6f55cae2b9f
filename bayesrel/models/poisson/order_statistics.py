"""Order-statistics processes: m(t) = theta F(t), for theta faults on average, each found at a time drawn from F.

The program starts with a Poisson number of faults. Each is found independently of the others, and is fixed for good, so
the failure times are those random times, sorted. The models differ only in F.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from bayesrel.errors import BayesrelError
from bayesrel.models.base import PriorLike
from bayesrel.models.poisson.ready_made import ReadyMade, expression_of

if TYPE_CHECKING:
    import sympy as sp


class _OrderStatistics(ReadyMade):
    def __init__(self, name: str, cdf: str, **priors: PriorLike) -> None:
        super().__init__(name, f"theta * ({cdf})", **priors)
        self._cdf = cdf

    @cached_property
    def cdf(self) -> sp.Expr:  # type: ignore[override]
        """F(t), the distribution function of the time at which a fault is found."""
        return expression_of(self._cdf)


class GoelOkumoto(_OrderStatistics):
    """Goel and Okumoto's model: each fault is found at the same constant rate.

    The expected number of failures by time t is

        m(t) = theta (1 - exp(-beta t))

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    By default, a fit integrates theta out with the Gamma integral, and puts beta on a grid. The method "augmented" runs
    a Gibbs sampler instead, which also draws the number of faults left.

    Parameters
    ----------
    theta : prior or float, optional
        The expected number of faults, found or not.
        Default prior: Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The rate at which each fault is found, per unit of time.
        Default prior: LogNormal(-ln T, 1.5).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    Notes
    -----
    The failure rate is highest at the start, and falls in proportion to the faults left. Until a record has levelled
    off, it cannot tell few faults from many, so the long tail of `remaining()` comes from the prior.

    References
    ----------
    Goel and Okumoto (1979), IEEE Transactions on Reliability 28, 206-211.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GoelOkumoto(theta=br.Gamma(2, 0.05)).fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    2.4
    """

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None) -> None:
        super().__init__("Goel-Okumoto", "1 - exp(-beta * t)", theta=theta, beta=beta)


class DelayedS(_OrderStatistics):
    """The delayed S-shaped model: the intensity rises until time 1 / beta, then falls.

    The expected number of failures by time t is

        m(t) = theta (1 - (1 + beta t) exp(-beta t))

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    By default, a fit integrates theta out with the Gamma integral, and puts beta on a grid. The method "augmented" runs
    a Gibbs sampler instead, which also draws the number of faults left.

    Parameters
    ----------
    theta : prior or float, optional
        The expected number of faults, found or not.
        Default prior: Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The rate of each of the two stages of finding a fault, per unit of time.
        Default prior: LogNormal(-ln T, 1.5).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    Notes
    -----
    Finding a fault takes two stages, such as noticing it and then isolating it. The intensity starts at 0, so a failure
    at time 0 raises `DataError`.

    References
    ----------
    Yamada, Ohba and Osaki (1983), IEEE Transactions on Reliability 32, 475-478.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.DelayedS().fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    1.1
    """

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None) -> None:
        super().__init__("Delayed S", "1 - (1 + beta * t) * exp(-beta * t)", theta=theta, beta=beta)


class InflectionS(_OrderStatistics):
    """The inflection S-shaped model: faults are found along a logistic curve, cut at time 0.

    The expected number of failures by time t is

        m(t) = theta (1 - exp(-beta t)) / (1 + psi exp(-beta t))

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    By default, a fit integrates theta out with the Gamma integral, and puts beta and psi on a grid. The method
    "augmented" runs a Gibbs sampler instead, which also draws the number of faults left.

    Parameters
    ----------
    theta : prior or float, optional
        The expected number of faults, found or not.
        Default prior: Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The rate at which each fault is found in the long run, per unit of time.
        Default prior: LogNormal(-ln T, 1.5).
    psi : prior or float, optional
        The inflection factor. The intensity has a hump if it is above 1; no unit.
        Default prior: LogNormal(0, 1).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Ohba (1984), "Software reliability analysis models", IBM Journal of Research and Development 28.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.InflectionS(psi=2).fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    3.2
    """

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, psi: PriorLike = None) -> None:
        cdf = "(1 - exp(-beta * t)) / (1 + psi * exp(-beta * t))"
        super().__init__("Inflection S", cdf, theta=theta, beta=beta, psi=psi)


class InverseGaussian(_OrderStatistics):
    """The time to find each fault is inverse Gaussian: the intensity starts at 0 and has a hump.

    The expected number of failures by time t is

        m(t) = theta (Phi(sqrt(lam / t) (t / mu - 1)) + exp(2 lam / mu) Phi(-sqrt(lam / t) (t / mu + 1)))

    Phi is the standard normal distribution function. A parameter takes a prior, a number that fixes it, or nothing
    for its default, in which T is the length of the record.

    By default, a fit integrates theta out with the Gamma integral, and puts mu and lam on a grid. The method
    "augmented" runs a Gibbs sampler instead, which also draws the number of faults left.

    Parameters
    ----------
    theta : prior or float, optional
        The expected number of faults, found or not.
        Default prior: Gamma(0.5, 0.0001).
    mu : prior or float, optional
        The mean time to find a fault, in units of time.
        Default prior: LogNormal(ln T, 1.5).
    lam : prior or float, optional
        The shape, in units of time. The time to find a fault has variance mu^3 / lam.
        Default prior: LogNormal(ln T, 1.5).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Achcar and Storani (1996), Notas do ICMSC, Série Estatística 35, Universidade de São Paulo.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.InverseGaussian(lam=100).fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    1.7
    """

    def __init__(self, theta: PriorLike = None, mu: PriorLike = None, lam: PriorLike = None) -> None:
        cdf = "NormalCdf(sqrt(lam / t) * (t / mu - 1)) + exp(2 * lam / mu) * NormalCdf(-sqrt(lam / t) * (t / mu + 1))"
        super().__init__("Inverse Gaussian", cdf, theta=theta, mu=mu, lam=lam)


class Weibull(_OrderStatistics):
    """The time to find each fault is Weibull. For the records of a Weibull, see `PowerLaw`.

    The expected number of failures by time t is

        m(t) = theta (1 - exp(-(beta t)^alpha))

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    By default, a fit integrates theta out with the Gamma integral, and puts beta and alpha on a grid. The method
    "augmented" runs a Gibbs sampler instead, which also draws the number of faults left.

    Parameters
    ----------
    theta : prior or float, optional
        The expected number of faults, found or not.
        Default prior: Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The reciprocal of the time by which 63% of the faults are found, per unit of time.
        Default prior: LogNormal(-ln T, 1.5).
    alpha : prior or float, optional
        The shape. Above 1 the intensity has a hump, and 1 gives Goel-Okumoto; no unit.
        Default prior: LogNormal(0, 1).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Kuo and Yang (1996), Journal of the American Statistical Association 91, 763-773.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.Weibull(alpha=1.5).fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    1.3
    """

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, alpha: PriorLike = None) -> None:
        super().__init__("Weibull", "1 - exp(-((beta * t) ** alpha))", theta=theta, beta=beta, alpha=alpha)


class Pareto(_OrderStatistics):
    """The time to find each fault is Pareto of the second kind: some faults are much harder to find than others.

    The expected number of failures by time t is

        m(t) = theta (1 - (1 + beta t)^(-alpha))

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    By default, a fit integrates theta out with the Gamma integral, and puts beta and alpha on a grid. The method
    "augmented" runs a Gibbs sampler instead, which also draws the number of faults left.

    Parameters
    ----------
    theta : prior or float, optional
        The expected number of faults, found or not.
        Default prior: Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The scale of the Gamma distribution of the faults' own rates, per unit of time.
        Default prior: LogNormal(-ln T, 1.5).
    alpha : prior or float, optional
        The shape of that distribution. The smaller it is, the more the faults differ; no unit.
        Default prior: LogNormal(0, 1).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    Notes
    -----
    The easy faults go first and the rest linger, so this model tends to leave more faults than `GoelOkumoto` does.

    References
    ----------
    Kuo and Yang (1996), Journal of the American Statistical Association 91, 763-773.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.Pareto(alpha=2).fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    2.9
    """

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, alpha: PriorLike = None) -> None:
        super().__init__("Pareto", "1 - (1 + beta * t) ** -alpha", theta=theta, beta=beta, alpha=alpha)


class ExtremeValue(_OrderStatistics):
    """The time to find each fault is an extreme value of minima, cut at time 0: faults grow ever easier to find.

    The expected number of failures by time t is

        m(t) = theta (1 - exp(-alpha (exp(beta t) - 1)))

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    By default, a fit integrates theta out with the Gamma integral, and puts beta and alpha on a grid. The method
    "augmented" runs a Gibbs sampler instead, which also draws the number of faults left.

    Parameters
    ----------
    theta : prior or float, optional
        The expected number of faults, found or not.
        Default prior: Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The growth of the logarithm of each fault's hazard, per unit of time.
        Default prior: LogNormal(-ln T, 1.5).
    alpha : prior or float, optional
        The hazard at time 0, divided by beta; no unit.
        Default prior: LogNormal(0, 1).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Kuo and Yang (1996), Journal of the American Statistical Association 91, 763-773.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.ExtremeValue(alpha=1).fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    3.3
    """

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, alpha: PriorLike = None) -> None:
        cdf = "1 - exp(-alpha * (exp(beta * t) - 1))"
        super().__init__("Extreme value", cdf, theta=theta, beta=beta, alpha=alpha)


class Gamma(_OrderStatistics):
    """The time to find each fault is Gamma. This is a model; the prior is `br.Gamma`.

    The expected number of failures by time t is

        m(t) = theta P(k, beta t)

    P is the regularised lower incomplete gamma function. A parameter takes a prior, a number that fixes it, or
    nothing for its default, in which T is the length of the record.

    By default, a fit integrates theta out with the Gamma integral, and puts beta and k on a grid. The method
    "augmented" runs a Gibbs sampler instead, which also draws the number of faults left.

    Parameters
    ----------
    theta : prior or float, optional
        The expected number of faults, found or not.
        Default prior: Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The rate of the Gamma distribution, per unit of time.
        Default prior: LogNormal(-ln T, 1.5).
    k : prior or float, optional
        The shape. Goel-Okumoto is 1, and the delayed S is 2; no unit.
        Default prior: LogNormal(0, 1).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Achcar, Dey and Niverthi (1996), "A Bayesian approach using nonhomogeneous Poisson process for software
    reliability models", technical report 96-07, University of Connecticut.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.Gamma(k=2).fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    1.1
    """

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, k: PriorLike = None) -> None:
        super().__init__("Gamma", "GammaCdf(k, beta * t)", theta=theta, beta=beta, k=k)


class GeneralisedGamma(_OrderStatistics):
    """The time to find each fault is generalised gamma. A fit is always sampled, unless a shape or beta is fixed.

    The expected number of failures by time t is

        m(t) = theta P(k, (beta t)^alpha)

    P is the regularised lower incomplete gamma function. A parameter takes a prior, a number that fixes it, or
    nothing for its default, in which T is the length of the record.

    By default, a fit integrates theta out with the Gamma integral, and samples the other three by Metropolis. The
    method "augmented" runs a Gibbs sampler instead, which also draws the number of faults left.

    Parameters
    ----------
    theta : prior or float, optional
        The expected number of faults, found or not.
        Default prior: Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The reciprocal of the time scale, per unit of time.
        Default prior: LogNormal(-ln T, 1.5).
    alpha : prior or float, optional
        The power of time. The Gamma model is 1; no unit.
        Default prior: LogNormal(0, 1).
    k : prior or float, optional
        The shape of the Gamma distribution. The Weibull model is 1; no unit.
        Default prior: LogNormal(0, 1).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Achcar, Dey and Niverthi (1996), "A Bayesian approach using nonhomogeneous Poisson process for software
    reliability models", technical report 96-07, University of Connecticut.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GeneralisedGamma(alpha=1, k=2).fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    1.1
    """

    def __init__(
        self, theta: PriorLike = None, beta: PriorLike = None, alpha: PriorLike = None, k: PriorLike = None
    ) -> None:
        cdf = "GammaCdf(k, (beta * t) ** alpha)"
        super().__init__("Generalised gamma", cdf, theta=theta, beta=beta, alpha=alpha, k=k)


class LogNormal(_OrderStatistics):
    """The time to find each fault is log-normal. This is a model; the prior is `br.LogNormal`.

    The expected number of failures by time t is

        m(t) = theta Phi(ln(beta t) / sigma)

    Phi is the standard normal distribution function. A parameter takes a prior, a number that fixes it, or nothing
    for its default, in which T is the length of the record.

    By default, a fit integrates theta out with the Gamma integral, and puts beta and sigma on a grid. The method
    "augmented" runs a Gibbs sampler instead, which also draws the number of faults left.

    Parameters
    ----------
    theta : prior or float, optional
        The expected number of faults, found or not.
        Default prior: Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The reciprocal of the median time to find a fault, per unit of time.
        Default prior: LogNormal(-ln T, 1.5).
    sigma : prior or float, optional
        The standard deviation of the logarithm of that time; no unit.
        Default prior: LogNormal(0, 1).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Achcar, Dey and Niverthi (1996), "A Bayesian approach using nonhomogeneous Poisson process for software
    reliability models", technical report 96-07, University of Connecticut.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.LogNormal(sigma=1).fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    1.7
    """

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, sigma: PriorLike = None) -> None:
        if isinstance(theta, int | float) and theta <= 0:  # Most likely the mu of the prior with the same name.
            raise BayesrelError(
                f"theta must be above 0, but it is {theta:g}. br.models.LogNormal is a model of failures. "
                "The prior is br.LogNormal."
            )
        super().__init__("Log-normal", "NormalCdf(log(beta * t) / sigma)", theta=theta, beta=beta, sigma=sigma)


class LogLogistic(_OrderStatistics):
    """The time to find each fault is log-logistic.

    The expected number of failures by time t is

        m(t) = theta (1 - 1 / (1 + (beta t)^alpha))

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    By default, a fit integrates theta out with the Gamma integral, and puts beta and alpha on a grid. The method
    "augmented" runs a Gibbs sampler instead, which also draws the number of faults left.

    Parameters
    ----------
    theta : prior or float, optional
        The expected number of faults, found or not.
        Default prior: Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The reciprocal of the median time to find a fault, per unit of time.
        Default prior: LogNormal(-ln T, 1.5).
    alpha : prior or float, optional
        The shape. Above 1 the intensity has a hump; no unit.
        Default prior: LogNormal(0, 1).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Gokhale and Trivedi (1998), "Log-logistic software reliability growth model", IEEE High-Assurance Systems
    Engineering Symposium.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.LogLogistic(alpha=2).fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    1.1
    """

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None, alpha: PriorLike = None) -> None:
        super().__init__("Log-logistic", "1 - 1 / (1 + (beta * t) ** alpha)", theta=theta, beta=beta, alpha=alpha)
