"""The drifting rate, against closed forms and a simulation that shares none of its code."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import bayesrel as br
from bayesrel.models import DriftingRate
from bayesrel.models.drift.steps import Steps
from tests.support import assert_mean, assert_uniform

COUNTS = br.FailureCounts([1, 2.5, 3, 5], [6, 11, 0, 4])
PRIORS = {
    "rate": br.LogNormal(2, 0.8),
    "trend": br.Normal(-0.3, 0.3),
    "volatility": br.Gamma(3, 4),
    "bursts": br.LogNormal(0, 0.5),
}


@pytest.fixture(scope="module")
def weighted():
    """Draws of everything from the prior, each weighted by the likelihood of COUNTS."""
    rng, size, end = np.random.default_rng(1), 600_000, COUNTS.end
    draws = {name: prior.rvs(size, random_state=rng) for name, prior in PRIORS.items()}
    middles = (COUNTS.starts + COUNTS.ends) / 2
    variances = np.diff(2 * np.log(1 + middles / end), prepend=0)
    walk = np.cumsum(np.sqrt(variances)[:, None] * draws["volatility"] * rng.standard_normal((4, size)), axis=0)
    power = draws["trend"] + 1
    areas = np.diff((1 + np.append(0, COUNTS.ends)[:, None] / (0.03 * end)) ** power, axis=0) * 0.03 * end / power
    means = draws["rate"] * areas * np.exp(walk)
    shapes = (30 * (COUNTS.ends - COUNTS.starts) / end)[:, None] / draws["bursts"] ** 2
    likelihoods = stats.nbinom.pmf(COUNTS.counts[:, None], shapes, shapes / (shapes + means)).prod(axis=0)
    return draws | {"current_rate": means[-1] / 2, "second_rate": means[1] / 1.5}, likelihoods


def test_the_evidence_matches_weighted_draws_from_the_prior(weighted):
    post, likelihoods = DriftingRate(**PRIORS).fit(COUNTS), weighted[1]
    error = stats.sem(likelihoods) / likelihoods.mean()
    assert error < 0.01
    assert post.log_evidence == pytest.approx(math.log(likelihoods.mean()), abs=4.5 * error)


@pytest.mark.parametrize("name", [*PRIORS, "current_rate", "second_rate"])
def test_the_posterior_matches_them_too(name, weighted):
    draws, likelihoods = weighted
    post = DriftingRate(**PRIORS).fit(COUNTS, seed=1)
    law = post.intensity(2) if name == "second_rate" else post[name]
    worth = likelihoods.sum() ** 2 / np.sum(likelihoods**2)
    for level in (0.1, 0.5, 0.9):
        share = np.average(draws[name] <= law.ppf(level), weights=likelihoods)
        assert share == pytest.approx(level, abs=4.5 * math.sqrt(level * (1 - level) * (1 / 4000 + 1 / worth)))


@pytest.mark.parametrize("size", [0, 1, 30, 20_000])
def test_with_nothing_moving_it_is_a_constant_rate(size):
    data = br.FailureTimes(np.sort(np.random.default_rng(1).uniform(0, 7, size)), 7)
    prior = br.Gamma(2, 14 / (size + 3))
    post, exact = DriftingRate(prior, 0, 0, 0).fit(data, seed=1), br.models.Homogeneous(prior).fit(data)
    assert post.log_evidence == pytest.approx(exact.log_evidence, abs=post.log_evidence_error)
    assert_mean(post.draws["rate"], exact["rate"].mean())
    assert post.reliability(7 / (size + 1)) == pytest.approx(exact.reliability(7 / (size + 1)), abs=4.5 * 0.3 / 63)


STEADY = br.FailureCounts(np.arange(1, 6) / 5, [41, 35, 44, 38, 42])


@pytest.mark.parametrize(
    ("prior", "data", "largest_error"),
    [
        (br.Flat(150, 190), STEADY, 0.02),
        (br.Flat(1, 3), br.FailureTimes([0.5], 1), 0.02),
        (br.Gamma(1e4, 100), STEADY, 0.02),
        (br.Gamma(0.001, 0.001), br.FailureTimes([], 1), 0.02),
        (br.Gamma(0.001, 0.001), br.FailureTimes([0.2, 0.5], 1), 0.02),
        (br.Flat(0, 150), STEADY, 3),
        (br.Gamma(2, 2e-6), br.FailureCounts([0.5, 1], [500_300, 499_100]), 10),
    ],
    ids=["bounded", "bounded, short", "narrow", "vague, silent", "vague, short", "against a bound", "a million"],
)
def test_the_stated_error_covers_awkward_priors_of_the_rate(prior, data, largest_error):
    post, exact = DriftingRate(prior, 0, 0, 0).fit(data, draws=4), br.models.Homogeneous(prior).fit(data)
    assert abs(post.log_evidence - exact.log_evidence) < post.log_evidence_error < largest_error


def test_a_grid_that_moves_into_the_tail_of_a_prior_keeps_the_evidence():
    data, prior = br.FailureCounts([1], [120]), br.Normal(-0.8, 0.1)
    trends = np.linspace(-0.9, 0.1, 2000)
    means = 400 * 0.03 * ((1 + 1 / 0.03) ** (trends + 1) - 1) / (trends + 1)
    exact = math.log(integrate.trapezoid(prior.pdf(trends) * stats.poisson.pmf(120, means), trends))
    assert DriftingRate(400, prior, 0, 0).fit(data, draws=4).log_evidence == pytest.approx(exact, abs=0.002)


def test_a_narrow_prior_of_the_rate_is_not_blurred_by_the_grid():
    """The walk hides the rate at time 0 so well that its posterior is all but its prior."""
    rates = DriftingRate(br.Flat(9, 11), -0.3, 1, 1).fit(COUNTS, draws=1000, seed=1).draws["rate"]
    assert 9 <= rates.min() < rates.max() <= 11
    assert_mean((rates - 10) ** 2, 1 / 3)


@pytest.mark.parametrize("rate", [2, 1e5, br.Gamma(100, 100)], ids=str)
def test_a_record_that_the_priors_rule_out_is_refused(rate):
    with pytest.raises(br.BayesrelError, match="all but impossible"):
        DriftingRate(rate, 0, 0, 0).fit(STEADY)


def test_bursts_that_may_be_next_to_nothing_raise_no_warning():
    assert math.isfinite(DriftingRate(bursts=br.Gamma(0.01, 0.01)).fit(COUNTS, seed=1).expected_failures(1))


def test_a_trend_of_minus_one_is_musa_and_okumotos_curve():
    params, knee = {"rate": 40, "trend": -1, "volatility": 0, "bursts": 0}, 0.03 * COUNTS.end
    curve = br.models.MusaOkumoto(40 * knee, 1 / knee)
    assert DriftingRate().log_likelihood(COUNTS, params) == pytest.approx(curve.log_likelihood(COUNTS, {}))
    assert DriftingRate(**params).fit(COUNTS).count(10).mean() == pytest.approx(curve.fit(COUNTS).count(10).mean())


def test_the_mean_forecast_is_that_of_a_lognormal_walk():
    model = DriftingRate(50, -0.5, 0.6, 1.0, ceiling=math.inf)
    expected = integrate.quad(lambda t: 50 * (1 + t / 0.06) ** -0.5 * (1 + t / 2) ** 0.36, 0, 3)[0]
    count = model.prior_predictive(2, seed=1).count(3)
    assert count.mean() == pytest.approx(expected, abs=4.5 * count.std() / math.sqrt(4000))
    truth = {"rate": 50, "trend": -0.5, "volatility": 0.6, "bursts": 1.0}
    assert_mean([DriftingRate(time_scale=2).simulate(truth, 3, seed).n for seed in range(400)], expected)


def test_the_ceiling_keeps_rare_futures_from_ruling_the_mean():
    data, life = br.datasets.load("ntds"), 5000
    for ceiling, is_ruled in ((5, False), (math.inf, True)):
        count = DriftingRate(volatility=2, ceiling=ceiling).fit(data, seed=1).count(data.end + life)
        assert (count.mean() > count.ppf(0.9)) == is_ruled


def test_step_forecasts_add_up_to_the_evidence_and_are_uniform_under_the_truth():
    truth = {"rate": 300, "trend": -0.5, "volatility": 0.8, "bursts": 0.5}
    model = DriftingRate(**truth)
    survivals = [model.fit(model.simulate({}, 1, seed), draws=4).step_forecasts(seed)[1] for seed in range(20)]
    assert_uniform(np.exp(survivals))
    post = DriftingRate(**PRIORS).fit(COUNTS)
    assert post.step_forecasts()[0].sum() == pytest.approx(post.log_evidence, abs=post.log_evidence_error)


def test_the_latest_days_of_a_long_record_count_for_themselves():
    """Both rushes lie in the last thirtieth of the record, so even steps could not tell them apart."""
    usual, rush = np.arange(6, 1800, 12), np.linspace(1793.5, 1799.5, 8)
    records = [br.FailureTimes(np.sort([*usual, *times]), 1800) for times in (rush, rush - 49)]
    now, earlier = (DriftingRate(bursts=0).fit(data, seed=1).intensity(1800) for data in records)
    assert now.mean() - earlier.mean() > 4.5 * math.hypot(now.std(), earlier.std()) / math.sqrt(4000)


@pytest.mark.parametrize("width", [None, 1], ids=["times", "counts"])
def test_a_busy_spell_is_cut_into_steps_and_no_failure_is_lost(width):
    data = br.FailureTimes(np.linspace(0.5, 100, 200), 10_000)
    steps = Steps.of(data.binned(width) if width else data, data.end)
    assert steps.counts.sum() == 200
    assert steps.counts.max() <= 200 / 8


def test_failures_at_one_time_are_not_halved_for_ever():
    assert Steps.of(br.FailureTimes([3.3] * 50, 10), 10).counts.size < 50


def test_an_answer_does_not_depend_on_what_was_asked_first():
    first, second = (DriftingRate().fit(COUNTS, seed=1) for _ in range(2))
    rates = first.draws["rate"]
    assert (second.reliability(1), second.draws["rate"].tolist()) == (first.reliability(1), rates.tolist())


@given(st.lists(st.sampled_from([0, 0, 1, 5, 300, 10**6]), min_size=1, max_size=8), st.floats(1e-6, 1e9))
def test_any_counts_in_any_unit_give_a_finite_forecast(counts, width):
    data = br.FailureCounts(width * np.arange(1, len(counts) + 1), counts)
    post = DriftingRate().fit(data, draws=200, seed=1)
    assert math.isfinite(post.log_evidence)
    assert 0 < post.expected_failures(width) < 1e4 * (sum(counts) + 1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"volatility": -1}, "0 or more"),
        ({"bursts": br.Normal(0, 1)}, "reaches outside"),
        ({"rate": br.Flat()}, "infinite area"),
        ({"trend": 400}, "cannot follow"),
        ({"ceiling": 1}, "factor above 1"),
        ({"time_scale": 0}, "above 0"),
    ],
)
def test_a_wrong_argument_is_named(arguments, words):
    with pytest.raises(br.BayesrelError, match=words):
        DriftingRate(**arguments)


def test_a_simulation_needs_a_time_scale_and_an_end_in_sight():
    truth = {"rate": 10, "trend": 0, "volatility": 0.1, "bursts": 0.1}
    assert DriftingRate(time_scale=1).simulate(truth, failures=7, seed=1).n == 7
    with pytest.raises(br.BayesrelError, match="time_scale"):
        DriftingRate().simulate(truth, failures=7)
    with pytest.raises(br.BayesrelError, match="at most"):
        DriftingRate(time_scale=1).simulate(truth, seed=1)


@pytest.mark.parametrize("parts", [1, 2, 16])
def test_each_part_of_a_simulated_step_is_as_bursty_as_a_fit_assumes(parts):
    """A part's count is negative binomial, with variance mean + parts (bursts mean)^2."""
    truth = {"rate": 600, "trend": 0, "volatility": 0, "bursts": 0.5}
    edges, mean = np.linspace(0, 1, 30 * parts + 1), 600 / (30 * parts)
    counts = np.concatenate(
        [np.histogram(DriftingRate().simulate(truth, 1, seed).times, edges)[0] for seed in range(50)]
    )
    assert_mean((counts - mean) ** 2, mean + parts * (0.5 * mean) ** 2)
