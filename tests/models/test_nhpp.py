import numpy as np
import pytest
import sympy as sp

import bayesrel as br
from bayesrel import models

t, alpha, beta, theta = sp.symbols("t alpha beta theta")
PRIORS = {"theta": br.Gamma(2, 0.05), "beta": br.Gamma(1, 100)}


@pytest.mark.parametrize("assumptions", [{}, {"positive": True}, {"real": True}])
def test_symbols_match_by_name(ntds, assumptions):
    t, beta, theta = sp.symbols("t beta theta", **assumptions)
    assert br.NHPP(theta * (1 - sp.exp(-beta * t)), **PRIORS).fit(ntds).log_evidence == pytest.approx(-85.076035)


@pytest.mark.parametrize("name", ["lambda", "exp", "m", "self", "θ", "x y", "_0", "n"])
def test_a_parameter_may_have_any_name(ntds, name):
    model = br.NHPP(theta * (1 - sp.exp(-sp.Symbol(name) * t)), theta=PRIORS["theta"], **{name: PRIORS["beta"]})
    assert model.fit(ntds)[name].mean() == pytest.approx(0.005606715)


@pytest.mark.parametrize(
    ("kind", "cdf", "params"),
    [
        (models.DoubleExponential, 1 - sp.exp(-beta * t) / 2, {"beta": 0.1}),
        (models.Gamma2, 1 - (1 + beta * t) * sp.exp(-beta * t), {"beta": 0.1}),
        (models.Rayleigh, 1 - sp.exp(-beta * t**2), {"beta": 0.1}),
        (models.Gumbel, 1 - sp.exp(-sp.exp(beta * t)), {"beta": 0.1}),
        (models.Gompertz, 1 - sp.exp(-(sp.exp(beta + alpha * t) - sp.exp(beta)) / alpha), {"alpha": -0.01, "beta": -2}),
        (models.CoxLewis, 1 - sp.exp(-(sp.exp(alpha + beta * t) - sp.exp(alpha)) / beta), {"alpha": -2, "beta": 0.01}),
        (models.MusaOkumoto, 1 - (1 + beta * t) ** -alpha, {"alpha": 20, "beta": 0.01}),
    ],
)
def test_each_model_is_the_record_process_of_its_distribution(ntds, kind, cdf, params):
    built = br.NHPP.from_record_values(cdf, **params)
    assert built.log_likelihood(ntds, {}) == pytest.approx(kind().log_likelihood(ntds, params))
    assert built.mean_value(0, {}) == 0
    assert "distribution" in built.derive()


def test_order_statistics_of_the_exponential_are_goel_okumoto(ntds):
    model = br.NHPP.from_order_statistics(1 - sp.exp(-beta * t), **PRIORS)
    assert model.fit(ntds).log_evidence == pytest.approx(-85.076035)


def test_a_prior_with_negative_values_frees_a_parameter_only_if_m_can_still_rise(ntds):
    free = br.NHPP(theta * (sp.exp(alpha * t) - 1) / alpha, theta=br.Normal(0.2, 1), alpha=br.Normal(0, 1)).fit(ntds)
    assert free["alpha"].mean() < 0
    assert (free["theta"].support()[0], free.priors["theta"]) == (0, "Normal(mu=0.2, sigma=1) above 0")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: br.NHPP("beta * t"), "SymPy expression, not a str"),
        (lambda: br.NHPP(beta * sp.Symbol("x")), "a symbol named t"),
        (lambda: br.NHPP(beta * t, gamma=1), "gamma is not a parameter"),
        (lambda: br.NHPP(beta * sp.exp(-t)), "does not rise"),
        (lambda: br.NHPP(beta * sp.log(t)), r"m\(0\) must be finite"),
        (lambda: br.NHPP(sp.Function("f")(t)), "no definition"),
        (lambda: br.NHPP(beta * t + alpha, alpha=1), "only shifts"),
        (lambda: br.NHPP(beta * sp.floor(t)), "cannot compute|does not rise"),
        (lambda: br.NHPP(beta * sp.I * t), "cannot compute|does not rise"),
        (lambda: br.NHPP.from_record_values(sp.exp(-beta * t)), "not a distribution function"),
        (lambda: br.NHPP.from_order_statistics(beta * t), "not a distribution function"),
        (lambda: br.NHPP.from_order_statistics(1 - sp.exp(-theta * t)), "needs another name"),
        (lambda: models.Rayleigh().fit([1, 2, 3]), "FailureTimes"),
        (lambda: models.Rayleigh().fit(br.datasets.load("valve_seats")), "one system, not a fleet"),
        (lambda: models.Rayleigh().fit(br.FailureTimes([1]), "gibbs"), "method must be"),
        (lambda: models.Rayleigh().fit(br.FailureTimes([1]), draws=0), "draws must be"),
        (lambda: models.Rayleigh(1).fit(br.FailureTimes([1]), "mcmc"), "nothing to sample"),
        (lambda: models.Rayleigh(br.Flat(-2, -1)).fit(br.FailureTimes([1])), "no mass above 0"),
        (lambda: models.Rayleigh(br.Beta(1, 0.1)).fit(br.FailureTimes([1])), "closer to 1"),
        (lambda: models.PowerLaw().fit(br.FailureTimes([0, 1])), r"times\[0\] is 0"),
        (lambda: models.Rayleigh().mle(br.FailureTimes([0, 1])), r"times\[0\] is 0"),
    ],
)
def test_bad_models_name_the_cause(make, message):
    with pytest.raises(br.BayesrelError, match=message):
        make()


def test_a_formula_that_turns_downward_refuses_to_predict_there(ntds):
    post = br.NHPP(theta * (t - beta * t**2), beta=br.Flat(0, 0.001)).fit(ntds)
    assert np.isfinite(post.count(400).mean())
    for ask in (lambda: post.count(5000), lambda: post.intensity(5000), lambda: post.reliability(5000)):
        with pytest.raises(br.BayesrelError, match="falling or undefined"):
            ask()
