import numpy as np
import pytest
from scipy import special, stats

import bayesrel as br
from bayesrel import models
from tests.support import assert_mean

SHORT = br.FailureTimes([0.1, 0.3, 0.3, 0.45, 0.6, 1.9], end=3)


@pytest.mark.long
def test_the_audits_coal_posterior():
    post = models.ChangePoints(br.Gamma(1, 0.5), 1, br.Poisson(3), 10).fit(br.datasets.load("coal_disasters"), seed=1)
    assert post["changes"].pmf(range(7)) == pytest.approx([0, 0.05, 0.23, 0.28, 0.22, 0.12, 0.06], abs=0.02)
    assert post.change_probability(35, 46) > 0.9


@pytest.mark.parametrize("binned", [False, True])
@pytest.mark.long
def test_change_points_against_weighted_prior_draws(binned):
    rng, size = np.random.default_rng(1), 400_000
    changes = rng.choice(3, size, p=np.array([2, 2, 1]) / 5)
    edges = np.sort(np.c_[np.zeros(size), np.where(np.arange(2) < changes[:, None], rng.uniform(0, 3, (size, 2)), 9)])
    scale, beta, rows = rng.gamma(2, 1.5, (size, 3)), rng.lognormal(0, 0.4, (size, 3)), np.arange(size)
    stops = np.c_[edges[:, 1:], np.full(size, 9)]

    def m(t):
        return np.sum(scale * (stops.clip(max=t) ** beta - edges.clip(max=t) ** beta), axis=1)

    def rate(t):
        own = (edges < t).sum(axis=1) - 1
        return scale[rows, own] * beta[rows, own] * t ** (beta[rows, own] - 1)

    if binned:
        data = br.FailureCounts([0.5, 1, 3], [4, 1, 1])
        logs = stats.poisson.logpmf([[4], [1], [1]], np.diff([m(t) for t in (0, 0.5, 1, 3)], axis=0)).sum(axis=0)
    else:
        data, logs = SHORT, sum(np.log(rate(t)) for t in SHORT.times) - m(3)
    weights = special.softmax(logs)
    post = models.ChangePoints(br.Gamma(2, 1 / 1.5), br.LogNormal(0, 0.4), br.Poisson(1), 2).fit(data, seed=1)
    assert_mean(post.draws["changes"], weights @ changes)
    assert_mean(post.draws["current_rate"], weights @ rate(3))
    assert_mean(post.intensity(0.2).rvs(1000, 1), weights @ rate(0.2))
    spread = np.sqrt(weights @ rate(0.2) ** 2 - (weights @ rate(0.2)) ** 2)
    assert post.mean_intensity([0.2]) == pytest.approx([weights @ rate(0.2)], abs=4.5 * spread / np.sqrt(1000))
    assert_mean(post.count(5).rvs(1000, 1), weights @ (m(5) - m(3)))
    assert post.log_evidence == pytest.approx(special.logsumexp(logs) - np.log(size), abs=4.5 * post.log_evidence_error)


@pytest.mark.long
def test_no_changes_is_the_power_law():
    priors = br.Gamma(2, 1), br.Gamma(3, 3)
    post = models.ChangePoints(*priors, changes=0).fit(SHORT, draws=1000, seed=1)
    assert_mean(post.draws["current_beta"], models.PowerLaw(*priors).fit(SHORT)["beta"].mean())


@pytest.mark.long
def test_a_planted_change_is_found():
    record = models.ChangePoints(beta=1).simulate({"locations": [30], "M": [4, 0.5]}, 100, seed=1)
    post = models.ChangePoints(beta=1).fit(record, draws=1000, seed=1)
    low, high = np.quantile(post.locations(1), [0.001, 0.999])
    assert 20 < low < 30 < high < 40


COMMON = {"M": br.Gamma(3, 1), "sigma2": br.InverseGamma(4, 0.4), "time_scale": 2}
WALK = COMMON | {"beta": br.LogNormal(0, 0.4), "a": br.LogNormal(-0.1, 0.1)}
AT_FAILURES = {
    "hierarchical": models.HierarchicalChanges(**COMMON, phi=br.Normal(0, 0.4)),
    "dynamic": models.DynamicChanges(**WALK),
    "linear": models.DynamicLinearChanges(**WALK, b=br.Beta(4, 2), tau2=br.InverseGamma(4, 0.2)),
    "occasional": models.OccasionalChanges(**WALK, p=br.Beta(2, 3)),
}


@pytest.mark.parametrize("name", AT_FAILURES)
@pytest.mark.long
def test_changes_at_failures_against_weighted_prior_draws(name):
    rng, size = np.random.default_rng(1), 400_000
    scale, sigma2, start = rng.gamma(3, 1, size), 0.4 / rng.gamma(4, 1, size), rng.normal(0, 0.4, size)
    log_a, noise = rng.normal(-0.1, 0.1, size), np.sqrt(sigma2) * rng.standard_normal((7, size))
    if name == "linear":
        thetas, b, tau = [start / np.exp(log_a)], rng.beta(4, 2, size), np.sqrt(0.2 / rng.gamma(4, 1, size))
        for _ in range(6):
            thetas.append(rng.normal(b * thetas[-1], tau))
        logs = np.exp(log_a) * thetas + noise
    else:
        taken = (rng.random((7, size)) < (rng.beta(2, 3, size) if name == "occasional" else 1)) & (np.arange(7) > 0)[
            :, None
        ]
        logs = start + (noise if name == "hierarchical" else np.cumsum(taken * (log_a + noise), axis=0))
    beta, edges = np.exp(logs.clip(max=5)), np.r_[0, SHORT.times, 3][:, None] / 2
    log_weights = np.sum(np.log(scale * beta[:-1] / 2) + (beta[:-1] - 1) * np.log(edges[1:-1]), axis=0)
    stops = edges[1:] + (edges[1:] == edges[:-1]) * 0.05 / 2  # The tie counts as half the shortest gap.
    log_weights -= scale * np.sum(stops**beta - edges[:-1] ** beta, axis=0)
    weights, post = special.softmax(log_weights), AT_FAILURES[name].fit(SHORT, seed=1)
    for key, values in {"M": scale, "sigma2": sigma2, "current_beta": beta[-1]}.items():
        assert_mean(np.log(post.draws[key]), weights @ np.log(values))
    if name == "occasional":
        assert_mean(post.draws["changes"], weights @ taken.sum(axis=0))
        error = 0.5 / np.sqrt(br.sampling.ess(post.draws["changes"]))
        assert post.change_probabilities == pytest.approx(taken[1:] @ weights, abs=4.5 * error)
    expected = special.logsumexp(log_weights) - np.log(size)
    assert post.log_evidence == pytest.approx(expected, abs=4.5 * post.log_evidence_error)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: models.ChangePoints(changes=12), "between 0 and 10"),
        (lambda: models.ChangePoints().simulate({"locations": [2], "M": [1, 2, 3], "beta": 1}, 5), "2 segments"),
        (lambda: models.ChangePoints().simulate({"locations": [], "M": 1e9, "beta": 1}, 5), "too many"),
        (lambda: models.DynamicChanges().simulate({"M": 1, "beta": 1, "a": 1, "sigma2": 1}, failures=5), "time_scale"),
        (lambda: models.DynamicChanges().fit(br.FailureTimes([0, 1])), "failure at time 0"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(br.BayesrelError, match=message):
        call()
