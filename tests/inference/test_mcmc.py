import numpy as np
import pytest
import sympy as sp
from scipy import stats

import bayesrel as br
from tests.support import MODELS, BruteForce, assert_mean


@pytest.mark.parametrize("kind", [kind for kind in MODELS if len(kind().parameters) <= 3])
@pytest.mark.long
def test_the_sampler_agrees_with_the_exact_posterior(kind, sys1):
    exact, sampled = kind().fit(sys1, "exact"), kind().fit(sys1, "mcmc", seed=1)
    assert sampled.method == "mcmc"
    for name, draws in sampled.draws.items():
        for level in (0.1, 0.5, 0.9):
            assert_mean(draws < exact[name].ppf(level), level)
    assert abs(sampled.log_evidence - exact.log_evidence) < 4.5 * sampled.log_evidence_error < 0.3


@pytest.mark.long
def test_three_axes_are_sampled_and_agree_with_a_plain_grid(ntds):
    t, a, b, c = sp.symbols("t a b c", positive=True)
    model = br.NHPP(
        a * (1 - sp.exp(-((b * t) ** c))), a=br.LogNormal(3.4, 0.3), b=br.LogNormal(-5, 0.4), c=br.Gamma(9, 7)
    )

    def log_joint(a, b, c):
        failures = sum(np.log(a * c / x) + c * np.log(b * x) - (b * x) ** c for x in ntds.times)
        priors = stats.lognorm.logpdf(a, 0.3, scale=np.exp(3.4)) + stats.lognorm.logpdf(b, 0.4, scale=np.exp(-5))
        return failures + a * np.expm1(-((250 * b) ** c)) + priors + stats.gamma.logpdf(c, 9, scale=1 / 7)

    grid = BruteForce(log_joint, a=np.linspace(8, 100, 70), b=np.linspace(5e-4, 0.02, 70), c=np.linspace(0.3, 3, 70))
    post = model.fit(ntds, seed=1)
    for name, draws in post.draws.items():
        assert_mean(draws, grid.mean(lambda name=name, **at: at[name]))
    assert abs(post.log_evidence - grid.log_evidence) < 4.5 * post.log_evidence_error
    with pytest.raises(br.BayesrelError, match='Use method="mcmc"'):
        model.fit(ntds, "exact")


def test_a_short_run_warns(ntds):
    with pytest.warns(br.ConvergenceWarning, match="more draws"):
        br.models.Gamma2().fit(ntds, "mcmc", draws=100, seed=1)
