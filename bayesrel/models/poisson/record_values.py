"""Record-value processes: m(t) = -ln(1 - F(t)) for some distribution F, so the intensity is F's hazard.

The failure times behave like the successive record highs in a sequence of draws from F.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from bayesrel.distributions.priors import Gamma
from bayesrel.errors import BayesrelError
from bayesrel.models.base import PriorLike
from bayesrel.models.poisson.huang_bier import HuangBier
from bayesrel.models.poisson.priors import ExpectedCountPrior, ResolvedPrior
from bayesrel.models.poisson.ready_made import ReadyMade

if TYPE_CHECKING:
    from bayesrel.symbolic.derivation import Derivation


class Homogeneous(ReadyMade):
    """A constant failure rate: the records of the exponential distribution.

    The expected number of failures by time t is

        m(t) = rate t

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    With a Gamma prior, such as the default, the posterior of the rate is Gamma too, so a fit is in closed form.

    Parameters
    ----------
    rate : prior or float, optional
        Failures per unit of time.
        Default prior: Gamma(0.5, 0.0001 T).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Cox and Lewis (1966), "The Statistical Analysis of Series of Events", Methuen.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.Homogeneous().fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    5.3
    """

    def __init__(self, rate: PriorLike = None) -> None:
        super().__init__("Homogeneous", "rate * t", rate=rate)


class DoubleExponential(ReadyMade):
    """The records of the double exponential (Laplace) distribution, which after time 0 come at a constant rate.

    The expected number of failures by time t is

        m(t) = beta t

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    With a Gamma prior, such as the default, the posterior of beta is Gamma too, so a fit is in closed form.

    Parameters
    ----------
    beta : prior or float, optional
        Failures per unit of time.
        Default prior: Gamma(0.5, 0.0001 T).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Choi and Kim, "A Bayesian approach for record value statistics model using nonhomogeneous Poisson process",
    section 3.1.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.DoubleExponential().fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    5.3
    """

    def __init__(self, beta: PriorLike = None) -> None:
        super().__init__("Double exponential", "beta * t + log(2)", beta=beta)


class Gamma2(ReadyMade):
    """The records of the Gamma distribution of shape 2: the intensity rises from 0 and levels off.

    The expected number of failures by time t is

        m(t) = beta t - ln(1 + beta t)

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    No parameter multiplies the whole of m(t), so a fit integrates prior times likelihood on a grid of beta.

    Parameters
    ----------
    beta : prior or float, optional
        The failure rate in the long run, per unit of time.
        Default prior: LogNormal(-ln T, 3).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Choi and Kim, "A Bayesian approach for record value statistics model using nonhomogeneous Poisson process",
    section 3.2.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.Gamma2().fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    5.8
    """

    def __init__(self, beta: PriorLike = None) -> None:
        super().__init__("Gamma-2", "beta * t - log(1 + beta * t)", beta=beta)


class Rayleigh(ReadyMade):
    """The records of the Rayleigh distribution: the intensity rises in a straight line.

    The expected number of failures by time t is

        m(t) = beta t^2

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    With a Gamma prior, such as the default, the posterior of beta is Gamma too, so a fit is in closed form.

    Parameters
    ----------
    beta : prior or float, optional
        Half the slope of the intensity, per unit of time squared.
        Default prior: Gamma(0.5, 0.0001 T^2).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Choi and Kim, "A Bayesian approach for record value statistics model using nonhomogeneous Poisson process",
    section 3.3.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.Rayleigh().fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    11.7
    """

    def __init__(self, beta: PriorLike = None) -> None:
        super().__init__("Rayleigh", "beta * t**2", beta=beta)


class Gumbel(ReadyMade):
    """The records of the Gumbel distribution of minima: the intensity is beta exp(beta t).

    The expected number of failures by time t is

        m(t) = exp(beta t) - 1

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    No parameter multiplies the whole of m(t), so a fit integrates prior times likelihood on a grid of beta.

    Parameters
    ----------
    beta : prior or float, optional
        Both the failure rate at time 0 and the growth of its logarithm, per unit of time.
        Default prior: LogNormal(-ln T, 3).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Choi and Kim, "A Bayesian approach for record value statistics model using nonhomogeneous Poisson process",
    section 3.5.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.Gumbel().fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    15.0
    """

    def __init__(self, beta: PriorLike = None) -> None:
        super().__init__("Gumbel", "exp(beta * t)", beta=beta)


class Gompertz(ReadyMade):
    """The records of the Gompertz distribution: the intensity is exp(beta + alpha t).

    The expected number of failures by time t is

        m(t) = exp(beta) (exp(alpha t) - 1) / alpha

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    By default, a fit integrates exp(beta) out with the Gamma integral, and puts alpha on a grid.

    Parameters
    ----------
    alpha : prior or float, optional
        The slope of the log intensity, per unit of time. If it is negative, the failures run out.
        Default prior: Normal(0, 5 / T).
    beta : prior or float, optional
        The logarithm of the failures per unit of time at time 0, of either sign.
        Default prior: such that m(T) is Gamma(0.5, 0.0001).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Choi and Kim, "A Bayesian approach for record value statistics model using nonhomogeneous Poisson process",
    section 3.4.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.Gompertz().fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    2.3
    """

    def __init__(self, alpha: PriorLike = None, beta: PriorLike = None) -> None:
        super().__init__(
            "Gompertz", "exp(beta) * (exp(alpha * t) - 1) / alpha", real=("alpha", "beta"), alpha=alpha, beta=beta
        )


class CoxLewis(ReadyMade):
    """The log-linear process, with intensity exp(alpha + beta t): `Gompertz` with its parameters' names exchanged.

    The expected number of failures by time t is

        m(t) = exp(alpha) (exp(beta t) - 1) / beta

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    By default, a fit integrates exp(alpha) out with the Gamma integral, and puts beta on a grid.

    Parameters
    ----------
    alpha : prior or float, optional
        The logarithm of the failures per unit of time at time 0, of either sign.
        Default prior: such that m(T) is Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The slope of the log intensity, per unit of time. If it is negative, the failures run out.
        Default prior: Normal(0, 5 / T).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Cox and Lewis (1966), "The Statistical Analysis of Series of Events", Methuen.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.CoxLewis().fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    2.3
    """

    def __init__(self, alpha: PriorLike = None, beta: PriorLike = None) -> None:
        super().__init__(
            "Cox-Lewis", "exp(alpha) * (exp(beta * t) - 1) / beta", real=("alpha", "beta"), alpha=alpha, beta=beta
        )


class MusaOkumoto(ReadyMade):
    """The logarithmic model, or the records of the Pareto distribution: failures grow rarer but never stop.

    The expected number of failures by time t is

        m(t) = alpha ln(1 + beta t)

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    By default, a fit integrates alpha out with the Gamma integral, and puts beta on a grid.

    Parameters
    ----------
    alpha : prior or float, optional
        The expected number of failures over which the intensity falls by a factor of e.
        Default prior: such that m(T) is Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The reciprocal of the time by which the intensity has halved, per unit of time.
        Default prior: LogNormal(-ln T, 1.5).

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    References
    ----------
    Musa and Okumoto (1984), "A logarithmic Poisson execution time model for software reliability measurement",
    Seventh International Conference on Software Engineering, 230-238.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.MusaOkumoto().fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    3.4
    """

    def __init__(self, alpha: PriorLike = None, beta: PriorLike = None) -> None:
        super().__init__("Musa-Okumoto", "alpha * log(1 + beta * t)", alpha=alpha, beta=beta)


class PowerLaw(ReadyMade):
    """The power law process, or the records of the Weibull distribution.

    The expected number of failures by time t is

        m(t) = eta t^beta

    A parameter takes a prior, a number that fixes it, or nothing for its default, in which T is the length of the
    record.

    By default, a fit integrates eta out with the Gamma integral, and puts beta on a grid.

    Parameters
    ----------
    eta : prior or float, optional
        The expected number of failures by time 1, so its unit is time^(-beta).
        Default prior: such that m(T) is Gamma(0.5, 0.0001).
    beta : prior or float, optional
        The power. Reliability grows if it is below 1; no unit.
        Default prior: LogNormal(0, 1).
    prior : HuangBier, optional
        A conjugate prior for both parameters, in place of `eta` and `beta`.

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    Notes
    -----
    This is also known as the Crow-AMSAA model. Unless beta is 1, the intensity starts at 0 or at infinity, so a failure
    at time 0 raises `DataError`.

    References
    ----------
    Crow (1974), "Reliability analysis for complex repairable systems", in Reliability and Biometry, SIAM, 379-410.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.PowerLaw().fit(br.datasets.load("ntds"))
    >>> round(post.count(300).mean(), 1)  # further failures, from day 250 to day 300
    4.4
    """

    def __init__(self, eta: PriorLike = None, beta: PriorLike = None, *, prior: HuangBier | None = None) -> None:
        if prior is None and isinstance(eta, HuangBier):
            eta, prior = None, eta
        if prior is not None and not (isinstance(prior, HuangBier) and eta is None and beta is None):
            raise BayesrelError("prior takes a br.HuangBier, which covers both eta and beta, so give neither.")
        super().__init__("Power law", "eta * t**beta", eta=eta, beta=Gamma(prior.m, prior.a) if prior else beta)
        self.prior = prior

    def derive(self, counts: bool = False) -> Derivation:
        if self.prior is None:
            return super().derive(counts)
        from bayesrel.models.poisson.derivation import derive_huang_bier

        return derive_huang_bier(self.curves, self.prior, counts)

    def resolved_priors(self, end: float) -> dict[str, ResolvedPrior]:
        if self.prior is None:
            return super().resolved_priors(end)
        m, a = self.prior.m, self.prior.a
        return {"eta": ExpectedCountPrior(Gamma(m, 1), self.prior.y_m or end), "beta": Gamma(m, a)}

    def _prior_rows(self) -> list[tuple[str, str]]:
        return [("eta, beta", str(self.prior))] if self.prior else super()._prior_rows()
