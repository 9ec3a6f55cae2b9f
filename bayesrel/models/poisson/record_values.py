"""Record-value processes: m(t) = -ln(1 - F(t)) for some distribution F, so the intensity is F's hazard."""

import sympy as sp

from bayesrel.distributions.priors import Gamma
from bayesrel.errors import BayesrelError
from bayesrel.inference.poisson.scaled_priors import ExpectedCountPrior, ResolvedPrior
from bayesrel.models.base import PriorLike
from bayesrel.models.poisson.huang_bier import HuangBier
from bayesrel.models.poisson.nhpp import NHPP
from bayesrel.symbolic.formula import t

_alpha, _beta, _eta, _rate = sp.symbols("alpha beta eta rate", positive=True)
_any_alpha, _any_beta = sp.symbols("alpha beta", real=True)


class Homogeneous(NHPP):
    """A constant failure rate: records of the exponential distribution."""

    def __init__(self, rate: PriorLike = None) -> None:
        super().__init__(_rate * t, name="Homogeneous", rate=rate)


class DoubleExponential(NHPP):
    """Records of the double exponential (Laplace) distribution. After time 0 they come at the constant rate beta."""

    def __init__(self, beta: PriorLike = None) -> None:
        super().__init__(_beta * t + sp.log(2), name="Double exponential", beta=beta)


class Gamma2(NHPP):
    """Records of the Gamma distribution of shape 2. The intensity rises from 0 and levels off at beta."""

    def __init__(self, beta: PriorLike = None) -> None:
        super().__init__(_beta * t - sp.log(1 + _beta * t), name="Gamma-2", beta=beta)


class Rayleigh(NHPP):
    """Records of the Rayleigh distribution. The intensity rises in a straight line."""

    def __init__(self, beta: PriorLike = None) -> None:
        super().__init__(_beta * t**2, name="Rayleigh", beta=beta)


class Gumbel(NHPP):
    """Records of the Gumbel distribution of minima. The intensity is beta e^(beta t)."""

    def __init__(self, beta: PriorLike = None) -> None:
        super().__init__(sp.exp(_beta * t), name="Gumbel", beta=beta)


class Gompertz(NHPP):
    """Intensity e^(beta + alpha t). Either parameter may be negative; if alpha is, the failures run out."""

    def __init__(self, alpha: PriorLike = None, beta: PriorLike = None) -> None:
        super().__init__(_log_linear(_any_beta, _any_alpha), name="Gompertz", alpha=alpha, beta=beta)


class CoxLewis(NHPP):
    """Intensity e^(alpha + beta t): the Gompertz process, with the names of its parameters exchanged."""

    def __init__(self, alpha: PriorLike = None, beta: PriorLike = None) -> None:
        super().__init__(_log_linear(_any_alpha, _any_beta), name="Cox-Lewis", alpha=alpha, beta=beta)


class MusaOkumoto(NHPP):
    """m(t) = alpha ln(1 + beta t): records of the Pareto distribution. Failures grow rarer but never stop."""

    def __init__(self, alpha: PriorLike = None, beta: PriorLike = None) -> None:
        super().__init__(_alpha * sp.log(1 + _beta * t), name="Musa-Okumoto", alpha=alpha, beta=beta)


class PowerLaw(NHPP):
    """m(t) = eta t^beta: records of the Weibull distribution. Reliability grows if beta is below 1.

    `prior` is a HuangBier prior, which covers both parameters.
    """

    def __init__(self, eta: PriorLike = None, beta: PriorLike = None, *, prior: HuangBier | None = None) -> None:
        if prior is None and isinstance(eta, HuangBier):
            eta, prior = None, eta
        if prior is not None and not (isinstance(prior, HuangBier) and eta is None and beta is None):
            raise BayesrelError("prior takes a br.HuangBier, which covers both eta and beta, so give neither.")
        super().__init__(_eta * t**_beta, name="Power law", eta=eta, beta=Gamma(prior.m, prior.a) if prior else beta)
        self.prior = prior

    def resolved_priors(self, end: float) -> dict[str, ResolvedPrior]:
        if self.prior is None:
            return super().resolved_priors(end)
        m, a = self.prior.m, self.prior.a
        return {"eta": ExpectedCountPrior(Gamma(m, 1), self.prior.y_m or end), "beta": Gamma(m, a)}

    def _prior_rows(self) -> list[tuple[str, str]]:
        return [("eta, beta", str(self.prior))] if self.prior else super()._prior_rows()


def _log_linear(intercept: sp.Symbol, slope: sp.Symbol) -> sp.Expr:
    return sp.exp(intercept) * (sp.exp(slope * t) - 1) / slope
