import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

import bayesrel as br
from tests.support import BruteForce, assert_mean, assert_share

RECORD = br.FailureTimes([0.4, 0.9, 2.1], end=3)
VALUES = {"m": 2.5, "a": 3.0, "y_m": 1.7, "T": 3.0, "n": 3, "S": np.log(3 / RECORD.times).sum()}


def evaluated(form, step, **changed):
    steps = br.HuangBier.derive(form)
    values = {steps.symbols[name]: value for name, value in (VALUES | changed).items() if name in steps.symbols}
    return steps[step].subs(values)


def brute_force(y, m=2.5, a=3.0):
    def log_joint(eta, beta):
        prior = stats.gamma.logpdf(beta, m, scale=1 / a) + stats.gamma.logpdf(eta, m, scale=y**-beta)
        return prior + 3 * np.log(eta * beta) + (beta - 1) * np.log(RECORD.times).sum() - eta * 3**beta

    return BruteForce(log_joint, eta=np.geomspace(1e-7, 40, 1500), beta=np.linspace(1e-4, 8, 1500))


def test_the_constant_is_the_area_of_the_kernel():
    kernel = sp.lambdify(sp.symbols("eta beta", positive=True), evaluated(3, "kernel"))
    area = integrate.dblquad(kernel, 0, 20, 0, lambda beta: 60 / 1.7**beta)[0]
    assert float(evaluated(3, "constant")) == pytest.approx(area)


def test_the_marginal_and_conditional_are_gammas_whose_product_is_the_pdf():
    marginal, conditional = (float(evaluated(3, s, eta=0.8, beta=1.3)) for s in ("beta_marginal", "eta_conditional"))
    assert marginal == pytest.approx(stats.gamma.pdf(1.3, 2.5, scale=1 / 3))
    assert conditional == pytest.approx(stats.gamma.pdf(0.8, 2.5, scale=1.7**-1.3))
    assert br.HuangBier(2.5, 3, 1.7).pdf(0.8, 1.3) == pytest.approx(marginal * conditional)


@pytest.mark.parametrize(("form", "y_m"), [(2, None), (3, 1.7)])
def test_the_marginal_likelihood_three_ways(form, y_m):
    expected = pytest.approx(brute_force(y_m or 3).log_evidence, abs=1e-4)
    assert np.log(float(evaluated(form, "marginal").evalf())) == expected
    assert br.models.PowerLaw(prior=br.HuangBier(2.5, 3, y_m)).fit(RECORD).log_evidence == expected
    assert br.fleets.log_marginal(RECORD, 2.5, 3, y_m) == expected


@pytest.mark.parametrize("name", ["eta", "beta"])
def test_the_closed_form_means(name):
    expected = pytest.approx(brute_force(3).mean(lambda **at: at[name]), rel=1e-4)
    assert float(evaluated(2, f"mean_{name}")) == expected
    assert br.models.PowerLaw(prior=br.HuangBier(2.5, 3)).fit(RECORD)[name].mean() == expected


@pytest.mark.parametrize("name", ["m", "a"])
def test_the_scores_are_slopes_of_the_integrated_marginal(name):
    low, high = (brute_force(3, **{name: VALUES[name] + step}).log_evidence for step in (-1e-3, 1e-3))
    assert float(evaluated(2, f"score_{name}")) == pytest.approx((high - low) / 2e-3, abs=1e-4)


def test_the_mean_of_eta_is_infinite_when_the_record_ends_early_enough():
    tiny = br.FailureTimes(RECORD.times / 1e4, end=3e-4)  # a + S + ln T is below 0.
    assert br.models.PowerLaw(prior=br.HuangBier(2.5, 3)).fit(tiny)["eta"].mean() == np.inf


def test_draws_and_the_prior_predictive_agree():
    prior, rng = br.HuangBier(2.5, 3, 1.7), np.random.default_rng(1)
    draws = prior.rvs(20_000, rng)
    assert_mean(draws["beta"], 2.5 / 3)
    assert_mean(draws["eta"] * 1.7 ** draws["beta"], 2.5)
    counts = rng.poisson(draws["eta"] * 4 ** draws["beta"])
    assert_share(counts <= 4, br.models.PowerLaw(prior=prior).prior_predictive(4).count(4).cdf(4))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: br.HuangBier(0, 1), "m must be above 0"),
        (lambda: br.HuangBier(1, 1).pdf(1, 1), "no density of its own"),
        (lambda: br.HuangBier.derive(4), "must be 2"),
        (lambda: br.models.PowerLaw(beta=1, prior=br.HuangBier(1, 1)), "give neither"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(br.BayesrelError, match=message):
        call()
