"""The nonparametric prior, and priors compared by Bayes risk."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

import bayesrel as br
from tests.support import BruteForce, assert_mean, assert_share

KINDS = br.HuangBier(20, 40, 40), br.HuangBier(20, 10, 14)


@pytest.fixture(scope="module")
def two_kinds():
    rng = np.random.default_rng(1)
    truths = [KINDS[place % 2].rvs(random_state=rng) for place in range(160)]
    fleet = br.Fleet({str(place): br.models.PowerLaw().simulate(truth, 10, rng) for place, truth in enumerate(truths)})
    return fleet, np.array([truth["beta"] for truth in truths]), br.fleets.nonparametric(fleet, seed=1)


def test_a_posterior_and_the_marginal_match_quadrature_under_the_estimated_prior():
    fleet = br.Fleet({"A": br.FailureTimes([1, 2, 3, 4.5], 5), "B": br.FailureTimes([0.01, 0.05, 0.3], 8)})
    fit = br.fleets.nonparametric(fleet, strength=5, seed=1)
    parts = fit.components().query("weight > 1e-5")

    def brute(record):
        def log_joint(eta, beta):
            prior = sum(p.weight * br.HuangBier(p.m, p.a, p.y_m).pdf(eta, beta) for p in parts.itertuples())
            log_rates = record.n * np.log(eta * beta) + (beta - 1) * np.log(record.times).sum()
            return np.log(prior + 1e-300) + log_rates - eta * record.end**beta

        return BruteForce(log_joint, eta=np.geomspace(1e-4, 50, 300), beta=np.geomspace(0.01, 10, 300))

    grids = {name: brute(record) for name, record in fleet.items()}
    assert fit.log_marginal == pytest.approx(sum(grid.log_evidence for grid in grids.values()), abs=2e-3)
    for name, grid in grids.items():
        assert_mean(fit.posteriors[name].draws["beta"], grid.mean(lambda eta, beta: beta))
        assert_mean(fit.posteriors[name].draws["eta"], grid.mean(lambda eta, beta: eta))


def test_it_finds_two_kinds_of_system_and_its_intervals_cover(two_kinds):
    fleet, betas, fit = two_kinds
    parts, table = fit.components(), fit.summary(0.9)
    assert parts.weight[parts.mean_beta < 1].sum() == pytest.approx(0.5, abs=4.5 * 0.5 / np.sqrt(160))
    assert parts.weight[parts.mean_beta.between(0.8, 1.25)].sum() < 0.1
    assert fit.log_marginal > br.empirical_bayes(fleet, 3).log_marginal + 10
    assert_share((table.beta_low <= betas) & (betas <= table.beta_high), 0.9)
    assert pickle.loads(pickle.dumps(fit)).new_system().count(10).mean() == fit.new_system().count(10).mean()


def test_the_risk_of_a_true_prior_has_a_closed_form():
    """With y_m at the end, the count is negative binomial and beta's posterior is Gamma(m + n, a + S)."""
    row = br.fleets.bayes_risk({"true": br.HuangBier(3, 2, 10)}, 10, "beta", 3000, seed=1).iloc[0]
    counts = np.arange(200)
    assert abs(row.risk - stats.nbinom.pmf(counts, 3, 0.5) @ special.polygamma(1, 3 + counts)) < 4.5 * row.risk_error


def test_no_prior_beats_the_truth_and_a_wrong_one_loses(two_kinds):
    fleet, _, fit = two_kinds
    priors = {"free": fit, "one kind": KINDS[0], "weak": br.fleets.no_pooling(fleet)}
    table = br.fleets.bayes_risk(priors, 10, systems=120, seed=1)
    assert set(table.index.get_level_values("truth")) == {"free", "one kind"}
    assert (table.regret >= -4.5 * table.regret_error).all()
    wrong = table.loc["free", "one kind"]
    assert wrong.regret > 4.5 * wrong.regret_error


def test_what_cannot_be_compared_or_estimated_says_why():
    quiet = br.Fleet({"A": br.FailureTimes([], 5)})
    with pytest.raises(br.NoMaximumError, match="no failure"):
        br.fleets.nonparametric(quiet)
    with pytest.raises(br.BayesrelError, match="can be the truth"):
        br.fleets.bayes_risk({"weak": br.fleets.no_pooling(quiet)}, 5)
    with pytest.raises(br.BayesrelError, match="HuangBier or a fit"):
        br.fleets.bayes_risk({"mine": br.Gamma(1, 1)}, 5)


def test_a_member_is_charted_without_a_prior_of_its_own():
    fleet = br.Fleet({"a": br.FailureTimes([1, 2], 3), "b": br.FailureTimes([2], 4)})
    member = br.fleets.nonparametric(fleet, seed=1).posteriors["a"]
    assert not member.has_prior_density("beta")
    assert br.charts.prior_posterior(member, "beta").to_dict(validate=False)
