import itertools

import numpy as np
import pytest
from scipy import special, stats

import bayesrel as br
from bayesrel import models
from tests.support import BruteForce, assert_mean

PAPER = models.InverseGaussian(br.Gamma(81, 2.25), br.Gamma(756, 2.75), br.Gamma(100, 1))
FAMILY = {
    models.GoelOkumoto: ({"beta": 0.007}, stats.expon(scale=1 / 0.007)),
    models.DelayedS: ({"beta": 0.02}, stats.gamma(2, scale=50)),
    models.InverseGaussian: ({"mu": 270, "lam": 100}, stats.invgauss(2.7, scale=100)),
    models.Weibull: ({"beta": 0.008, "alpha": 1.3}, stats.weibull_min(1.3, scale=125)),
    models.Pareto: ({"beta": 0.002, "alpha": 3}, stats.lomax(3, scale=500)),
    models.ExtremeValue: ({"beta": 0.004, "alpha": 1.5}, stats.gompertz(1.5, scale=250)),
    models.Gamma: ({"beta": 0.02, "k": 2.2}, stats.gamma(2.2, scale=50)),
    models.GeneralisedGamma: ({"beta": 0.02, "alpha": 0.9, "k": 2.2}, stats.gengamma(2.2, 0.9, scale=50)),
    models.LogNormal: ({"beta": 0.01, "sigma": 0.9}, stats.lognorm(0.9, scale=100)),
    models.LogLogistic: ({"beta": 0.01, "alpha": 2}, stats.fisk(2, scale=100)),
    models.InflectionS: (
        {"beta": 0.02, "psi": 4},
        stats.truncate(50 * (stats.make_distribution(stats.logistic)() + np.log(4)), lb=0),
    ),
}


def with_priors(kind):
    return kind(theta=br.Gamma(9, 0.3), **{name: br.Gamma(6, 6 / value) for name, value in FAMILY[kind][0].items()})


@pytest.mark.parametrize("kind", FAMILY)
def test_each_model_is_theta_times_its_distribution(kind, ntds):
    params, law = FAMILY[kind]
    model, counts = kind(theta=30, **params), br.FailureCounts([10, 50, 60, 400], [1, 6, 0, 19])
    expected = np.sum(np.log(30 * law.pdf(ntds.times))) - 30 * law.cdf(250)
    assert model.log_likelihood(ntds, {}) == pytest.approx(expected)
    means = 30 * np.diff(law.cdf(np.append(0, counts.ends)))
    assert model.log_likelihood(counts, {}) == pytest.approx(stats.poisson.logpmf(counts.counts, means).sum())
    assert model.fit(ntds).remaining().mean() == pytest.approx(30 * (1 - law.cdf(250)))


@pytest.mark.parametrize("kind", FAMILY)
def test_each_model_stays_finite_at_extremes(kind):
    model, times = kind(), np.array([0.01, 1, 1e4, 1e8])
    for values in itertools.product([1e-4, 1.0, 30.0], repeat=len(FAMILY[kind][0])):
        params = dict(zip(FAMILY[kind][0], values, strict=True)) | {"theta": 30}
        m = model.mean_value(times, params)
        assert np.all((m >= 0) & (m <= 30 * (1 + 1e-9)) & np.isfinite(model.intensity(times, params))), params
        assert np.all(np.diff(m) >= -1e-9), params


@pytest.mark.parametrize(("mu", "ratio"), list(itertools.product([1, 1e8], [1e-4, 1, 400, 1e4])))
def test_the_inverse_gaussian_keeps_its_digits_where_its_formula_overflows(mu, ratio):
    model, law = models.InverseGaussian(1, mu, ratio * mu), stats.invgauss(1 / ratio, scale=ratio * mu)
    times = mu * np.array([0.5, 0.97, 1, 1.03, 2])
    assert model.curves.log_mean_value(times, model.priors) == pytest.approx(law.logcdf(times), abs=1e-7)
    assert model.curves.log_increment(times, np.inf, model.priors) == pytest.approx(law.logsf(times), abs=1e-6)


def test_a_sharply_peaked_record_near_1e8_is_fitted():
    data = models.InverseGaussian().simulate({"theta": 200, "mu": 1e8, "lam": 1e12}, end=1.01e8, seed=1)
    post = models.InverseGaussian(lam=br.LogNormal(25, 5)).fit(data)
    for name, truth in {"theta": 200, "mu": 1e8, "lam": 1e12}.items():
        assert 1e-4 < post[name].cdf(truth) < 1 - 1e-4


def test_the_papers_posterior(ntds):
    post = PAPER.fit(ntds)
    moments = [(law.mean(), law.var()) for law in (post.remaining(), post["theta"], post["mu"], post["lam"])]
    reference = [(10.36849, 11.52322), (36.11338, 12.20276), (274.91514, 99.78284), (99.87017, 86.24308)]
    assert np.array(moments) == pytest.approx(np.array(reference), abs=1e-5)
    assert [post.mean_value(day).mean() for day in (9, 91, 250)] == pytest.approx([0.0511, 14.8541, 25.7449], abs=5e-5)


def test_the_likelihood_alone_sends_mu_to_infinity(ntds):
    with pytest.raises(br.NoMaximumError, match="mu goes to infinity"):
        models.InverseGaussian().mle(ntds)
    limit = models.InverseGaussian(mu=1e14).mle(ntds)
    assert limit.log_likelihood == pytest.approx(-81.2447, abs=5e-5)
    assert (limit.params["lam"], limit.params["theta"]) == pytest.approx((95.90, 48.54), abs=5e-3)


@pytest.mark.parametrize(
    ("kind", "as_counts"),
    [*((kind, False) for kind in FAMILY if kind is not models.GeneralisedGamma), (models.Weibull, True)],
)
@pytest.mark.long
def test_the_augmented_sampler_agrees_with_the_exact_posterior(kind, as_counts, ntds):
    data = br.FailureCounts([50, 100, 150, 250], [7, 11, 4, 4]) if as_counts else ntds
    exact = with_priors(kind).fit(data, "exact")
    sampled = with_priors(kind).fit(data, "augmented", draws=8000, seed=1, chains=16, thin=5, warmup=300)
    for name, draws in sampled.draws.items():
        law = exact.remaining() if name == "unseen" else exact[name]
        assert_mean(draws, law.mean())
        assert_mean((draws - law.mean()) ** 2, law.var())
    assert_mean(sampled.draws["unseen"] <= 1, exact.remaining().cdf(1))


@pytest.mark.parametrize("method", ["augmented", "mcmc"])
@pytest.mark.long
def test_three_shape_parameters_against_a_plain_grid(ntds, method):
    def log_joint(beta, alpha, k):
        log_f = sum(stats.gengamma.logpdf(x, k, alpha, scale=1 / beta) for x in ntds.times)
        priors = sum(stats.gamma.logpdf(x, 6, scale=mean / 6) for x, mean in ((beta, 0.02), (alpha, 0.9), (k, 2.2)))
        return log_f + priors - (9 + 26) * np.log(0.3 + found(beta, alpha, k))

    def found(beta, alpha, k):
        return special.gammainc(k, (250 * beta) ** alpha)

    grid = BruteForce(
        log_joint, beta=np.linspace(1e-3, 0.08, 60), alpha=np.linspace(0.1, 2.6, 60), k=np.linspace(0.2, 7, 60)
    )
    draws = with_priors(models.GeneralisedGamma).fit(ntds, method, draws=12_000, seed=1, chains=12, thin=10).draws
    for name in ("beta", "alpha", "k"):
        assert_mean(draws[name], grid.mean(lambda name=name, **at: at[name]))
    assert_mean(draws["theta"], grid.mean(lambda **at: 35 / (0.3 + found(**at))))


@pytest.mark.filterwarnings("ignore::bayesrel.ConvergenceWarning")  # R-hat is noisy on chains of only 100 draws.
@pytest.mark.long
def test_the_papers_schedule_and_its_rao_blackwell_densities(ntds):
    exact = PAPER.fit(ntds)
    runs = [PAPER.fit(ntds, "augmented", draws=1000, seed=seed, chains=10, warmup=200, thin=10) for seed in range(8)]
    assert {name: draws.shape for name, draws in runs[0].draws.items()} == dict.fromkeys(
        ["unseen", "theta", "mu", "lam"], (10, 100)
    )
    for name, x in {"unseen": 8, "theta": 33, "mu": 265, "lam": 108}.items():
        estimates = [run.rao_blackwell(name, x) for run in runs]
        truth = exact.remaining().pmf(x) if name == "unseen" else exact[name].pdf(x)
        assert stats.ttest_1samp(estimates, truth).pvalue > 1e-4
        assert np.std(estimates) < 0.02 * truth
    assert (
        runs[0].rao_blackwell("unseen", 1.5),
        runs[0].rao_blackwell("theta", -1),
        runs[0].rao_blackwell("mu", -1),
    ) == (0, 0, 0)


def test_with_the_shape_fixed_only_the_count_and_theta_are_sampled(ntds):
    draws = models.GoelOkumoto(br.Gamma(2, 0.05), 0.01).fit(ntds, "augmented", seed=1, thin=2).draws
    assert_mean(draws["theta"], 28 / (1.05 - np.exp(-2.5)))


@pytest.mark.parametrize(
    "model", [models.MusaOkumoto(), models.GoelOkumoto(br.LogNormal(3, 1)), models.GoelOkumoto(30)]
)
def test_the_augmented_sampler_says_what_it_needs(model, ntds):
    with pytest.raises(br.BayesrelError, match=r"needs m\(t\) = theta F\(t\)"):
        model.fit(ntds, "augmented")


def test_the_augmented_sampler_refuses_an_improper_posterior(ntds):
    model = models.GoelOkumoto(br.Reciprocal(), br.Reciprocal())
    for start in (lambda: model.fit(ntds, "augmented"), lambda: model.augmented_sampler(ntds)):
        with pytest.raises(br.ImproperPosteriorError):
            start()
