"""The posterior's interface: every answer is a coherent distribution, and matches a simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import bayesrel as br
from bayesrel.models import DelayedS, Gamma2, GoelOkumoto, Gompertz, Homogeneous, MusaOkumoto, PowerLaw, Rayleigh
from tests.support import assert_mean, assert_share

FITS = {
    "closed form": (Rayleigh(), "exact"),
    "scale and one axis": (GoelOkumoto(br.Gamma(2, 0.05)), "exact"),
    "log scale": (Gompertz(), "exact"),
    "no scale": (Gamma2(), "exact"),
    "two axes": (MusaOkumoto(br.LogNormal(3, 0.5)), "exact"),
    "sampled": (GoelOkumoto(br.Gamma(2, 0.05)), "mcmc"),
}
LEVELS = np.array([0.01, 0.25, 0.5, 0.9])


@pytest.fixture(scope="module", params=FITS)
def post(request, ntds):
    model, method = FITS[request.param]
    return model.fit(ntds, method, seed=1)


def test_continuous_answers_are_coherent(post):
    for law in (
        *(post[name] for name in post.parameters),
        post.mean_value(300),
        post.intensity(300),
        post.next_failure(),
    ):
        x = law.ppf(LEVELS)
        assert law.cdf(x) == pytest.approx(LEVELS, abs=1e-9 if post.method == "exact" else 2e-3)
        assert law.cdf(x) + law.sf(x) == pytest.approx(1)
        assert law.interval(0.8)[1] == pytest.approx(x[-1], rel=1e-9 if post.method == "exact" else 2e-3)
        between = np.linspace(x[1], x[2], 41)
        assert integrate.simpson(law.pdf(between), x=between) == pytest.approx(
            0.25, abs=1e-5 if post.method == "exact" else 0.01
        )
        assert law.logpdf(x[2]) == pytest.approx(np.log(law.pdf(x[2])))
        assert_share(law.rvs(4000, random_state=1) <= x[1], 0.25)
        assert (law.cdf(-np.inf), law.cdf(np.inf), law.ppf(0)) == (0, 1, law.support()[0])


def test_counts_are_coherent(post):
    count, k = post.count(300), np.arange(200)
    pmf = count.pmf(k)
    assert np.cumsum(pmf) == pytest.approx(count.cdf(k))
    assert count.sf(k[:9]) == pytest.approx(1 - count.cdf(k[:9]))
    assert (pmf @ k, pmf @ (k - count.mean()) ** 2) == pytest.approx((count.mean(), count.var()))
    assert count.ppf(LEVELS).tolist() == np.searchsorted(count.cdf(k), LEVELS).tolist()
    assert (count.pmf(0), count.logpmf(3)) == pytest.approx((post.reliability(50), np.log(pmf[3])))
    assert (count.pmf(1.5), count.pmf(-1), count.cdf(1.5)) == (0, 0, count.cdf(1))
    assert_mean(count.rvs(4000, random_state=1), count.mean())


def test_predictions_match_simulating_from_the_draws(post):
    assert all(values.shape == (4, 1000) for values in post.draws.values())
    before, after = (post.model.mean_value(time, post.draws) for time in (250, 300))
    assert_mean(after, post.mean_value(300).mean())
    assert_mean(post.model.intensity(300, post.draws) < post.intensity(300).ppf(0.3), 0.3)
    assert_mean(np.random.default_rng(1).poisson(after - before) <= 4, post.count(300).cdf(4))


def test_summary_and_export(post):
    summary = post.summary()
    assert list(summary.index) == list(post.parameters)
    assert np.isfinite(summary.to_numpy()).all()
    assert ("rhat" in summary) == (post.method == "mcmc")
    assert dict(post.to_arviz().posterior.sizes) == {"chain": 4, "draw": 1000}
    assert all(f"Prior of {name}: " in repr(post) for name in post.parameters)


@pytest.mark.parametrize("shape", [0.5, 1.5, 3, 40])
def test_a_constant_rate_gives_the_textbook_laws(shape):
    post = Homogeneous(br.Gamma(shape, 4)).fit(br.FailureTimes([], end=6))
    wait, lomax = post.next_failure(), stats.lomax(shape, scale=10)
    assert (wait.mean(), wait.ppf(0.9), wait.pdf(2)) == pytest.approx((lomax.mean(), lomax.ppf(0.9), lomax.pdf(2)))
    assert wait.var() == pytest.approx(lomax.var() if shape > 2 else np.inf)
    assert post.count(11).pmf([0, 4]) == pytest.approx(stats.nbinom(shape, 10 / 15).pmf([0, 4]))


def test_the_mean_wait_under_quadrature(ntds):
    wait = Gamma2(br.Flat()).fit(ntds).next_failure()
    draws = wait.rvs(40_000, random_state=1)
    assert_mean(draws, wait.mean())
    assert_mean((draws - wait.mean()) ** 2, wait.var())


def test_with_finitely_many_faults_the_next_failure_may_never_come(ntds):
    post = DelayedS(br.Gamma(2, 0.05)).fit(ntds)
    wait, never = post.next_failure(), post.remaining().pmf(0)
    assert 0.05 < never < 0.5
    assert (wait.sf(1e12), post.reliability(np.inf)) == pytest.approx((never, never))
    assert (wait.mean(), wait.std(), wait.ppf(1 - never / 2)) == (np.inf,) * 3
    assert_share(np.isinf(wait.rvs(4000, random_state=1)), never)


@pytest.mark.parametrize("model", [MusaOkumoto(), PowerLaw()])
def test_with_endless_faults_the_next_failure_comes_but_its_mean_wait_is_infinite(ntds, model):
    post = model.fit(ntds)
    assert (post.remaining().mean(), post.remaining().cdf(1e6), post.remaining().median()) == (np.inf, 0, np.inf)
    assert (post.reliability(np.inf), post.next_failure().mean()) == (0, np.inf)


def test_time_to_intensity(ntds):
    post = GoelOkumoto(br.Gamma(2, 0.05), 0.01).fit(ntds)
    limit = stats.gamma(28, scale=1 / (0.05 + 1 - np.exp(-2.5))).ppf(0.9)
    assert post.time_to_intensity(0.003, 0.9) == pytest.approx(np.log(limit * 0.01 / 0.003) / 0.01 - 250)
    assert post.time_to_intensity(1) == 0
    assert Rayleigh().fit(ntds).time_to_intensity(0.03) == np.inf


def test_known_values_are_certain(ntds):
    post = GoelOkumoto(30, 0.01).fit(ntds)
    assert (post["beta"].mean(), post["beta"].std(), post["beta"].interval(0.9)) == (0.01, 0, (0.01, 0.01))
    assert post.remaining().pmf(2) == pytest.approx(stats.poisson(30 * np.exp(-2.5)).pmf(2))
    assert post.log_evidence == pytest.approx(post.model.log_likelihood(ntds, {}))
    assert "fixed at 30" in repr(post)
    unknown = GoelOkumoto().fit(ntds)
    assert (unknown.mean_value(0).ppf(0.9), unknown.count(250).pmf(0), unknown.reliability(0)) == pytest.approx(
        (0, 1, 1)
    )


def test_draws_follow_the_seed_and_the_number_asked_for(ntds):
    first, second = (GoelOkumoto().fit(ntds, draws=1001, seed=5).draws["theta"] for _ in range(2))
    assert first.shape == (1, 1001)
    assert np.array_equal(first, second)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda post: post.count(10), r"ask for count\(260\)"),
        (lambda post: post.mean_value(-1), "cannot be -1"),
        (lambda post: post.intensity([1, 2]), "must be one number"),
        (lambda post: post.reliability(-1), "cannot be negative"),
        (lambda post: post.reliability(np.nan), "NaN"),
        (lambda post: post.time_to_intensity(0), "above 0"),
        (lambda post: post.time_to_intensity(0.1, 90), "Write 90% as 0.9"),
        (lambda post: post["beta"].interval(95), "Write 90% as 0.9"),
        (lambda post: post["beta"].cdf("x"), "must be a number"),
    ],
)
def test_bad_questions_name_the_cause(ntds, ask, message):
    with pytest.raises(br.BayesrelError, match=message):
        ask(GoelOkumoto().fit(ntds))


@given(
    st.lists(st.floats(1e-3, 1e3), min_size=1, max_size=30),
    st.floats(1e-3, 0.999),
    st.sampled_from([GoelOkumoto, MusaOkumoto, Gamma2]),
)
def test_quantiles_invert_the_distribution_on_any_record(gaps, level, kind):
    post = kind().fit(br.FailureTimes.from_gaps(gaps))
    for law in (post["beta"], post.mean_value(2 * post.data.end)):
        assert law.cdf(law.ppf(level)) == pytest.approx(level, abs=1e-8)
    assert (np.diff(post.reliability(np.linspace(0, post.data.end, 20))) <= 0).all()
