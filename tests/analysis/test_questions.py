"""The four questions for any model, and predictions of later failures and of a second system."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import bayesrel as br
from tests.support import MODELS, BruteForce, assert_mean, assert_share

t, a = sp.symbols("t a")
PROPER = br.models.MusaOkumoto(br.Gamma(2, 0.05), br.Gamma(1, 1000))
FOUR = br.FailureTimes([0.2, 0.5, 0.7, 0.9], end=1)


def test_system_1_matches_the_audit(sys1):
    post = PROPER.fit(sys1)
    answers = br.four_questions(post, by=150_000, at_most=5, target=3e-4)
    assert br.four_questions(post, by=110_000, at_most=5, target=1).count_probability == pytest.approx(
        0.2586416, rel=1e-5
    )
    found = answers.target_probability, answers.upper_limit, answers.further_time, answers.lasting_time
    assert found == pytest.approx((0.8229047, 3.137760e-4, 65904.7, 65904.7), rel=1e-5)


@pytest.mark.parametrize("priors", [(br.Gamma(2, 0.05), br.Gamma(1, 1000)), (br.Reciprocal(), br.Reciprocal(1e-7))])
def test_sampling_agrees_with_integration(sys1, priors):
    model = br.models.MusaOkumoto(*priors)
    exact = br.four_questions(model.fit(sys1), by=150_000, at_most=20, target=3e-4)
    draws = model.fit(sys1, "mcmc", seed=1).draws
    rise = model.mean_value(150_000, draws) - model.mean_value(sys1.end, draws)
    assert_mean(stats.poisson.cdf(20, rise), exact.count_probability)
    assert_mean(model.intensity(150_000, draws) <= 3e-4, exact.target_probability)
    assert_mean(model.intensity(150_000, draws) <= exact.upper_limit, 0.9)
    assert_mean(model.intensity(sys1.end + exact.further_time, draws) <= 3e-4, 0.9)


@pytest.mark.parametrize("method", ["auto", "exact", "mcmc"])
def test_the_papers_prior_is_refused(sys1, ntds, method):
    for data in (sys1, ntds):
        with pytest.raises(br.ImproperPosteriorError, match=r"as beta goes to 0.*Give beta a proper prior.*cut-off"):
            br.models.MusaOkumoto(br.Reciprocal(), br.Reciprocal()).fit(data, method)


@pytest.mark.parametrize("cut", [1e-4, 1e-12, 1e-40])
def test_a_cut_off_against_a_plain_grid(ntds, cut):
    def log_joint(u):
        return 26 * u - np.log1p(np.outer(np.exp(u), ntds.times)).sum(axis=1) - 26 * np.log(np.log1p(250 * np.exp(u)))

    def met(u):
        return stats.gamma.cdf(0.05 * (np.exp(-u) + 500) * np.log1p(250 * np.exp(u)), 26)

    edges = np.linspace(np.log(cut), 12, 40_001)
    post = br.models.MusaOkumoto(br.Reciprocal(), br.Reciprocal(cut)).fit(ntds)
    grid = BruteForce(log_joint, u=(edges[1:] + edges[:-1]) / 2)
    assert post.intensity(500).cdf(0.05) == pytest.approx(grid.mean(met), abs=1e-6)


@pytest.mark.parametrize("kind", [kind for kind in MODELS if len(kind().parameters) <= 3])
def test_every_model_answers_consistently(ntds, kind):
    post = kind().fit(ntds, seed=1)
    answers = br.four_questions(post, by=300, at_most=3, target=0.03, level=0.8)
    assert_share(post.model.intensity(300, post.draws) <= answers.upper_limit, 0.8)
    if answers.further_time == math.inf:
        assert all(post.intensity(250 * later).cdf(0.03) < 0.8 for later in (1, 3, 30, 1e4))
    elif answers.further_time:
        assert_share(post.model.intensity(250 + answers.further_time, post.draws) <= 0.03, 0.8)
    assert "nan" not in repr(answers).replace("Chance", "")


@pytest.mark.parametrize(
    ("m", "shape", "first", "lasting", "words"),
    [
        (a * t**2, 3, 0, math.inf, "met now, but it does not last"),
        (a * t**2, 1, math.inf, math.inf, "never"),
        (a * t, 2, 0, 0, "none: it is met now"),
        (a * sp.log(1 + t), 0.1, 8, 8, "8"),
    ],
)
def test_rising_level_and_falling(m, shape, first, lasting, words):
    post = br.NHPP(m, a=br.Gamma(1, 1)).fit(FOUR)
    answers = br.four_questions(post, by=2, at_most=0, target=shape * post["a"].ppf(0.9))
    assert (answers.further_time, answers.lasting_time) == pytest.approx((first, lasting))
    assert answers.wait_in_words().endswith(words)


def test_a_hump_and_a_brief_dip():
    hump = br.models.DelayedS(br.Gamma(1, 0.01), 0.1).fit(FOUR)
    after_the_peak = optimize.brentq(lambda x: 0.01 * x * math.exp(-0.1 * x) - 0.02, 10, 100) - 1
    target = 0.02 * hump["theta"].ppf(0.9)
    assert hump.time_to_intensity(target) == 0
    assert hump.time_to_intensity(target, lasting=True) == pytest.approx(after_the_peak)

    bathtub = br.NHPP(a * (t + (t - 3) ** 3 / 3), a=br.Gamma(1, 1)).fit(FOUR)  # Its rate is a (1 + (t - 3)^2).
    assert bathtub.time_to_intensity(1.0001 * bathtub["a"].ppf(0.9)) == pytest.approx(1.99)


@pytest.mark.parametrize("k", [1, 2, 7, 400])
def test_the_kth_failure_at_a_constant_rate_is_beta_prime(ntds, k):
    post, law = br.models.Homogeneous(br.Gamma(2, 10)).fit(ntds), stats.betaprime(k, 28, scale=260)
    for wait in (post.next_failure(k), post.new_system().failure_time(k)):
        x = law.ppf([1e-6, 0.3, 0.999])
        assert wait.cdf(x) == pytest.approx(law.cdf(x), rel=1e-8, abs=0)
        assert wait.pdf(x) == pytest.approx(law.pdf(x), rel=1e-8, abs=0)
        assert (wait.mean(), wait.std(), wait.median()) == pytest.approx((law.mean(), law.std(), law.median()))
    assert br.models.Homogeneous(0.1).fit(ntds).next_failure(k).sf(9 * k) == pytest.approx(stats.gamma.sf(0.9 * k, k))


@pytest.mark.parametrize(("kind", "k"), [(br.models.GoelOkumoto, 4), (br.models.MusaOkumoto, 300)])
@pytest.mark.parametrize("scale", [br.Gamma(4, 0.1), br.LogNormal(3.5, 0.5)])
def test_later_failures_and_a_second_system_against_simulation(ntds, kind, k, scale):
    post, rng = kind(scale, br.Gamma(3, 300)).fit(ntds, draws=20_000, seed=1), np.random.default_rng(2)
    second = post.new_system()

    def counts(start, end):
        return rng.poisson(post.model.mean_value(end, post.draws) - post.model.mean_value(start, post.draws))

    wait, time = post.next_failure(k).ppf(0.3), second.failure_time(k).ppf(0.3)
    assert_share(counts(250, 250 + wait) >= k, 0.3)
    assert_share(counts(0, time) >= k, 0.3)
    assert_share(counts(0, 100) <= 15, second.count(100).cdf(15))
    assert_share(post.next_failure(k).rvs(4000, 3) <= wait, 0.3)
    assert post.count(250 + wait).sf(k - 1) == pytest.approx(0.3, abs=1e-5)
    u = np.linspace(np.log(wait) - 1, np.log(wait), 201)
    area = integrate.simpson(post.next_failure(k).pdf(np.exp(u)) * np.exp(u), x=u)
    assert area == pytest.approx(0.3 - post.next_failure(k).cdf(wait / math.e), abs=1e-6)


def test_faults_can_run_out_before_the_kth(ntds, sys1):
    post = br.models.GoelOkumoto(br.Gamma(2, 0.05), br.Gamma(1, 100)).fit(ntds)
    assert post.next_failure(5).probability_of_never == pytest.approx(post.remaining().cdf(4), abs=1e-6)
    assert post.next_failure(5).mean() == math.inf
    assert PROPER.fit(sys1).next_failure().mean() == math.inf  # However unlikely alpha < 1 is, it is possible.


def test_mistakes_are_explained(ntds):
    post = br.models.Homogeneous().fit(ntds)
    for call, message in [
        (lambda: br.four_questions(post, by=30, at_most=1, target=1), "pass by=280"),
        (lambda: br.four_questions(post.model, by=300, at_most=1, target=1), "takes a posterior"),
        (lambda: post.next_failure(0), "at least 1"),
        (lambda: post.new_system().count(-1), "cannot be -1"),
        (lambda: post.reliability(1, after=-1), "after cannot be negative"),
        (lambda: post.expected_failures([1, 2], after=[1, 2, 3]), "must match"),
    ]:
        with pytest.raises(br.BayesrelError, match=message):
            call()
