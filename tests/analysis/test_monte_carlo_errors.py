"""Each stated Monte Carlo error, against the real errors of repeated runs on a case whose answer is known."""

import math

import numpy as np
import pytest
from scipy import signal, stats
from scipy.special import gammaln

import bayesrel as br
from bayesrel import models

SURPRISING = br.FailureTimes([1, 1.5, 2, 2.2, 3, 14, 19], 20)


def assert_honest(runs, truth):
    """Runs are (estimate, stated error). There is no bias, and the real error is within 0.5 to 1.7 of the stated."""
    estimates, errors = np.transpose(runs)
    assert abs(estimates.mean() - truth) < 4 * stats.sem(estimates), (estimates.mean(), truth)
    ratio = math.sqrt(np.mean((estimates - truth) ** 2) / np.mean(errors**2))
    assert 0.5 < ratio < 1.7, ratio


def evidences(model, data, draws, runs):
    return [model.evidence(model.observe(data), draws, seed) for seed in range(runs)]


def change_point_evidence(data, most, points=1000):
    """For M ~ Gamma(1, 1) and Poisson(2) changes, by a recursion over the place of the last change."""
    width = data.end / points
    places = np.r_[0, (np.arange(points) + 0.5) * width, data.end]
    passed = np.searchsorted(data.times, places, "right")
    failures, lengths = (np.clip(x - x[:, None], 0, None) for x in (passed, places))
    segment = np.triu(np.exp(gammaln(failures + 1) - (failures + 1) * np.log1p(lengths)), 1)
    inner = segment[1:-1, 1:-1] + np.eye(points) / 2
    reached, given_changes = segment[0, 1:-1], [segment[0, -1]]
    for changes in range(1, most + 1):
        given_changes.append(math.factorial(changes) * (reached @ segment[1:-1, -1]) / points**changes)
        reached = reached @ inner
    return math.log(np.average(given_changes, weights=stats.poisson.pmf(range(most + 1), 2)))


@pytest.mark.long
def test_change_points_after_a_long_wait():
    runs = evidences(models.ChangePoints(br.Gamma(1, 1), 1, br.Poisson(2), 4), SURPRISING, 2000, 12)
    assert_honest(runs, change_point_evidence(SURPRISING, 4))
    assert np.std(runs, axis=0)[0] < 0.25


@pytest.mark.parametrize(
    ("data", "log_constant"),
    [
        (br.FailureTimes([0.1, 0.2, 0.3, 40], 41), 0),
        (br.FailureTimes([0.1, 0.2, 0.3], 60), 0),
        (br.FailureCounts([1, 2, 3], [0, 1, 60]), -gammaln(61)),
    ],
    ids=["a late failure", "a long quiet end", "a large count"],
)
@pytest.mark.long
def test_a_surprise_beyond_every_particle(data, log_constant):
    model = models.ChangePoints(br.Gamma(6, 2), 1, 0)
    truth = log_constant + 6 * math.log(2) - gammaln(6) + gammaln(6 + data.n) - (6 + data.n) * math.log(2 + data.end)
    assert_honest(evidences(model, data, 2000, 10), truth)


def test_a_sequential_score_while_default_priors_move():
    model = models.JelinskiMoranda()
    scores = [br.prequential(model, SURPRISING, "mcmc", 1000, seed, progress=False) for seed in range(16)]
    exact = br.prequential(model, SURPRISING)
    assert_honest([(each.log_score(), each.log_score_error()) for each in scores], exact.log_score())
    assert_honest([(each.log_ordinates[4], each.errors[4]) for each in scores], exact.log_ordinates[4])
    survivals = [each.log_survivals[4] for each in scores]
    assert np.mean(survivals) == pytest.approx(exact.log_survivals[4], abs=4 * stats.sem(survivals))


def test_a_score_averaged_over_independent_draws():
    model, data = models.Homogeneous(), SURPRISING.first(5)
    scores = [br.prequential(model, data, "monte-carlo", 500, seed, progress=False) for seed in range(20)]
    runs = [(each.log_score(), each.log_score_error()) for each in scores]
    assert_honest(runs, br.prequential(model, data).log_score())


def test_the_evidence_of_a_sampled_poisson_fit():
    model = models.GoelOkumoto()
    fits = [model.fit(SURPRISING, "mcmc", 400, seed, warmup=150, check=False, progress=False) for seed in range(12)]
    assert_honest([(fit.log_evidence, fit.log_evidence_error) for fit in fits], model.fit(SURPRISING).log_evidence)


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.9])
def test_mcse_of_an_autoregression(correlation):
    noise = np.random.default_rng(1).standard_normal((60, 4, 600))
    chains = signal.lfilter([1], [1, -correlation], noise)[..., 100:]
    assert_honest([(each.mean(), br.sampling.mcse(each)) for each in chains], 0)


def test_the_evidence_of_a_hierarchy():
    fleet = br.Fleet({"A": br.FailureTimes([1, 3, 8], 10), "B": br.FailureTimes([2, 2.5, 4, 6, 7], 10)})
    priors = {"strength": br.LogNormal(1.8, 0.5), "mean_beta": br.LogNormal(0, 0.3), "failures": br.LogNormal(1.5, 0.5)}
    nodes, weights = np.polynomial.hermite_e.hermegauss(12)
    m, mean_beta, failures = np.meshgrid(*(np.exp(prior.mu + prior.sigma * nodes) for prior in priors.values()))
    y_m = 10 * (m / failures) ** (1 / mean_beta)
    marginals = np.exp(br.fleets.log_marginal(fleet, m.ravel(), (m / mean_beta).ravel(), y_m.ravel()))
    truth = math.log(np.average(marginals, weights=np.einsum("i,j,k->ijk", weights, weights, weights).ravel()))
    fits = [br.fleets.hierarchical(fleet, 400, seed, check=False, **priors) for seed in range(16)]
    assert_honest([(fit.log_evidence, fit.log_evidence_error) for fit in fits], truth)
