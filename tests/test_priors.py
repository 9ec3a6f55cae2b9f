import numpy as np
import pytest
import sympy as sp
from scipy import stats

import bayesrel as br


@pytest.mark.parametrize(
    ("prior", "law"),
    [
        (br.Gamma(2.5, 4), stats.gamma(2.5, scale=0.25)),
        (br.Beta(2, 0.7), stats.beta(2, 0.7)),
        (br.Normal(-1, 3), stats.norm(-1, 3)),
        (br.LogNormal(0.5, 2), stats.lognorm(2, scale=np.exp(0.5))),
        (br.Flat(0.2, 3), stats.uniform(0.2, 2.8)),
        (br.Reciprocal(0.2, 3), stats.loguniform(0.2, 3)),
    ],
)
def test_priors_are_the_laws_they_name(prior, law):
    x = [-1, 0.1, 0.5, 0.9, 2, 7]
    assert prior.pdf(x) == pytest.approx(law.pdf(x))
    assert (prior.mean(), prior.ppf(0.3)) == pytest.approx((law.mean(), law.ppf(0.3)))


def test_poisson_is_discrete():
    assert np.exp(br.Poisson(3).logpdf([2, 2.5])) == pytest.approx([stats.poisson(3).pmf(2), 0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: br.Gamma(0, 1), "shape must be above 0"),
        (lambda: br.Gamma(1, np.inf), "rate must be a finite"),
        (lambda: br.Normal("a", 1), "mu must be one number"),
        (lambda: br.Flat(2, 1), "must be below"),
        (lambda: br.Reciprocal(-1), "positive values"),
        (lambda: br.Flat().mean(), "infinite area"),
        (lambda: br.models.Rayleigh(br.Gamma), "numbers filled in"),
        (lambda: br.models.Rayleigh(stats.gamma), "numbers filled in"),
        (lambda: br.models.Rayleigh((1, 2)), "given a tuple"),
        (lambda: br.models.Rayleigh(stats.gamma(-1)), "not one valid distribution"),
        (lambda: br.models.Rayleigh(br.Poisson(3)), "whole numbers"),
        (lambda: br.models.Rayleigh(stats.poisson(3)), "whole numbers"),
        (lambda: br.models.Rayleigh(-1), "above 0"),
        (lambda: br.models.Rayleigh(np.nan), "finite"),
    ],
)
def test_bad_priors_name_the_cause(make, message):
    with pytest.raises(br.BayesrelError, match=message):
        make()


def test_a_scipy_gamma_counts_as_conjugate_and_a_sympy_number_fixes():
    priors = br.models.GoelOkumoto(stats.gamma(2, scale=20), sp.Rational(1, 100)).priors
    assert (priors["theta"].shape, priors["theta"].rate, priors["beta"]) == pytest.approx((2, 0.05, 0.01))


@pytest.mark.parametrize("kind", [br.Gamma, br.LogNormal])
@pytest.mark.parametrize(("low", "high", "level"), [(100, 300, 0.9), (1e-9, 1e3, 0.5), (99, 101, 0.99)])
def test_a_prior_from_a_plausible_range(kind, low, high, level):
    assert kind.between(low, high, level).interval(level) == pytest.approx((low, high))
    with pytest.raises(br.BayesrelError, match="lower limit"):
        kind.between(high, low)
