"""Exact fits against values found by other means."""

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, special, stats

import bayesrel as br
from bayesrel.models import DoubleExponential, Gamma2, GoelOkumoto, Gompertz, Gumbel, MusaOkumoto, PowerLaw, Rayleigh
from tests.support import BruteForce, assert_mean, assert_uniform

VAGUE, FLAT, RECIPROCAL = br.Gamma(1, 1e-4), br.Flat(), br.Reciprocal()


def close(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("model", "name", "mean", "sd", "digits"),
    [
        (DoubleExponential(VAGUE), "beta", 0.10799996, 0.0207846, 1e-6),
        (Gamma2(FLAT), "beta", 0.1241726, 0.0214569, 3e-6),
        (Rayleigh(VAGUE), "beta", 0.000432000, 8.31384e-5, 1e-6),
        (Gumbel(FLAT), "beta", 0.01167166, 0.000857628, 1e-6),
        (Gompertz(FLAT, FLAT), "alpha", -0.0059302, 0.0028962, 2e-5),
    ],
)
def test_the_five_record_value_models_on_ntds(ntds, model, name, mean, sd, digits):
    marginal = model.fit(ntds)[name]
    assert (marginal.mean(), marginal.std()) == close((mean, sd), digits)


def test_goel_okumoto_on_ntds(ntds):
    post = GoelOkumoto(br.Gamma(2, 0.05), br.Gamma(1, 100)).fit(ntds)
    assert (post["theta"].mean(), post["theta"].std()) == close((39.01554, 13.76564))
    assert (post["beta"].mean(), post["beta"].std()) == close((0.005606715, 0.002405943))
    assert post.log_evidence == pytest.approx(-85.076035, abs=1e-6)
    assert (post.count(300).cdf(2), post.reliability(10)) == close((0.6268397, 0.6250031))
    assert post.log_evidence_error < 1e-6


def test_musa_okumoto_on_system_1(sys1):
    post = MusaOkumoto(br.Gamma(2, 0.05), br.Gamma(1, 1000)).fit(sys1)
    assert (post["alpha"].mean(), post["beta"].mean(), post["beta"].std()) == close(
        (41.41239, 3.085787e-4, 1.118907e-4)
    )
    assert post.log_evidence == pytest.approx(-972.82080, abs=1e-5)
    later = post.intensity(150_000)
    assert (post.count(110_000).cdf(5), later.cdf(3e-4), later.ppf(0.9)) == close((0.2586416, 0.8229047, 3.137760e-4))
    assert post.time_to_intensity(3e-4, level=0.9) == close(65904.7)


def test_quadrature_reproduces_a_posterior_known_in_closed_form(ntds):
    """With reciprocal priors the power law's beta is Gamma(n, sum of ln(T / x))."""
    beta, exact = (
        PowerLaw(RECIPROCAL, RECIPROCAL).fit(ntds, draws=40_000, seed=1),
        stats.gamma(26, scale=1 / np.log(250 / ntds.times).sum()),
    )
    x = exact.ppf([1e-4, 0.1, 0.5, 0.9, 0.9999])
    assert (beta["beta"].mean(), beta["beta"].var()) == close((exact.mean(), exact.var()), 1e-9)
    assert beta["beta"].cdf(x) == pytest.approx(exact.cdf(x), abs=1e-7)
    assert beta["beta"].pdf(x) == close(exact.pdf(x), 1e-5)
    assert_uniform(exact.cdf(beta.draws["beta"]))


def test_two_axes_agree_with_integrating_the_scale_by_calculus(ntds):
    """A Gamma prior in disguise is not recognised as conjugate, so both parameters go to the grid."""
    one = GoelOkumoto(br.Gamma(2, 0.05), br.Gamma(1, 100)).fit(ntds)
    two = GoelOkumoto(stats.gengamma(2, 1, scale=20), br.Gamma(1, 100)).fit(ntds, draws=20_000, seed=1)
    assert two.target.dimension == 2
    assert two.log_evidence == pytest.approx(one.log_evidence, abs=1e-8)
    questions = [
        lambda p: p["theta"],
        lambda p: p["beta"],
        lambda p: p.mean_value(300),
        lambda p: p.intensity(2500),
        lambda p: p.remaining(),
    ]
    for ask in questions:
        assert (ask(two).mean(), ask(two).std()) == close((ask(one).mean(), ask(one).std()))
        x = ask(one).ppf([0.01, 0.3, 0.7, 0.99])
        assert ask(two).cdf(x) == pytest.approx(ask(one).cdf(x), abs=2e-5)
    assert two.reliability([1, 10, 1000]) == close(one.reliability([1, 10, 1000]))
    assert_uniform(one["theta"].cdf(two.draws["theta"]))
    assert_mean(two.draws["theta"] * -np.expm1(-300 * two.draws["beta"]), one.mean_value(300).mean())


def test_a_thin_curved_ridge_is_followed():
    data = GoelOkumoto().simulate({"theta": 30_000, "beta": 0.1}, end=1, seed=1)
    one = GoelOkumoto(br.Gamma(2, 1e-5), br.Gamma(1, 1)).fit(data)
    two = GoelOkumoto(stats.gengamma(2, 1, scale=1e5), br.Gamma(1, 1)).fit(data)
    assert (two["theta"].mean(), two["beta"].mean()) == close((one["theta"].mean(), one["beta"].mean()))
    assert two.log_evidence == pytest.approx(one.log_evidence, abs=1e-6)


@pytest.mark.parametrize("beta", [FLAT, br.Normal(0, 2)])
def test_gompertz_against_a_plain_grid(ntds, beta):
    def log_joint(alpha, b):
        return 26 * b + alpha * ntds.times.sum() - np.exp(b) * np.expm1(250 * alpha) / alpha + beta.logpdf(b)

    grid = BruteForce(log_joint, alpha=np.linspace(-0.03, 0.0151, 500), b=np.linspace(-5.5, 1, 500))
    post = Gompertz(FLAT, beta).fit(ntds)
    mean = grid.mean(lambda alpha, b: b)
    assert (post["beta"].mean(), post["beta"].var()) == close((mean, grid.mean(lambda alpha, b: (b - mean) ** 2)))
    assert post["alpha"].mean() == close(grid.mean(lambda alpha, b: alpha))
    with pytest.warns(br.BayesrelWarning, match="arbitrary constant"):
        assert post.log_evidence == pytest.approx(grid.log_evidence, abs=1e-6)


def test_counts_against_a_plain_grid():
    data = br.FailureCounts([20, 40, 45, 80, 100], [13, 16, 0, 8, 2])

    def log_joint(theta, beta):
        rises = [theta * (np.exp(-beta * a) - np.exp(-beta * b)) for a, b in zip(data.starts, data.ends, strict=True)]
        likelihood = sum(stats.poisson.logpmf(k, rise) for k, rise in zip(data.counts, rises, strict=True))
        return likelihood + stats.gamma.logpdf(theta, 8, scale=5) + stats.lognorm.logpdf(beta, 0.5, scale=0.02)

    grid = BruteForce(log_joint, theta=np.linspace(5, 200, 500), beta=np.linspace(2e-4, 0.08, 500))
    post = GoelOkumoto(br.Gamma(8, 0.2), br.LogNormal(np.log(0.02), 0.5)).fit(data)
    assert post.log_evidence == pytest.approx(grid.log_evidence, abs=1e-6)
    assert post["theta"].mean() == close(grid.mean(lambda theta, beta: theta))
    assert post.remaining().pmf(3) == close(
        grid.mean(lambda theta, beta: stats.poisson.pmf(3, theta * np.exp(-100 * beta)))
    )


def test_counts_approach_times_as_the_bins_shrink(ntds):
    model, ends = GoelOkumoto(), np.linspace(0.01, 250, 25_000)
    counts = br.FailureCounts(ends, np.bincount(np.round(ntds.times * 100).astype(int) - 1, minlength=ends.size))
    assert model.fit(counts)["beta"].mean() == close(model.fit(ntds)["beta"].mean(), 1e-3)


@pytest.mark.parametrize(
    ("prior", "law", "limits"),
    [
        (br.Flat(0.1, 0.11), stats.uniform(0.1, 0.01), (0.1, 0.11)),
        (br.Flat(upper=0.2), stats.uniform(0, 0.2), (0, 0.2)),
        (br.Beta(0.5, 3), stats.beta(0.5, 3), (0, 1)),
        (br.Normal(0, 0.05), stats.halfnorm(0, 0.05), (0, 1)),
        (br.Reciprocal(1e-9, 10), stats.loguniform(1e-9, 10), (1e-9, 1)),
        (br.LogNormal(np.log(3), 1e-4), stats.lognorm(1e-4, scale=3), (2.99, 3.01)),
        (stats.triang(0.1), stats.triang(0.1), (0, 1)),
    ],
)
def test_any_prior_against_adaptive_quadrature(ntds, prior, law, limits):
    peak = np.clip(0.104, *limits) if limits[0] < 1 else 3

    def moment(order):
        def integrand(rate):
            return rate**order * np.exp(26 * np.log(rate / peak) - 250 * (rate - peak)) * law.pdf(rate)

        return integrate.quad(
            integrand, *limits, points=[peak, max(0.1, limits[0])], epsabs=0, epsrel=1e-10, limit=200
        )[0]

    post = br.models.Homogeneous(prior).fit(ntds)
    assert post["rate"].mean() == close(moment(1) / moment(0))
    assert post.log_evidence == pytest.approx(np.log(moment(0)) + 26 * np.log(peak) - 250 * peak, abs=1e-6)
    assert post.prior_density("rate", peak) == close(law.pdf(peak))


def test_with_no_failures_the_evidence_is_the_chance_of_none():
    post = br.models.Homogeneous(br.Gamma(2, 10)).fit(br.FailureTimes([], end=30))
    assert (post.log_evidence, post["rate"].mean()) == close((2 * np.log(10 / 40), 2 / 40))


def test_a_nearly_certain_prior_acts_like_a_fixed_value(ntds):
    tight, fixed = (GoelOkumoto(theta, br.Gamma(1, 100)).fit(ntds) for theta in (br.Gamma(3e13, 1e12), 30))
    assert tight.log_evidence == pytest.approx(fixed.log_evidence, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "exact", "mcmc"])
@pytest.mark.parametrize(
    ("model", "record", "where"),
    [
        (MusaOkumoto(RECIPROCAL, RECIPROCAL), "ntds", "beta goes to 0"),
        (GoelOkumoto(RECIPROCAL, RECIPROCAL), "musa_sys1", "beta goes to 0"),  # The plateau is 1e-20 of the peak.
        (GoelOkumoto(FLAT, br.Gamma(1, 100)), "musa_sys1", "beta goes to 0"),
        (GoelOkumoto(br.Reciprocal(1), RECIPROCAL), "musa_sys1", "theta goes to infinity and beta goes to 0"),
        (GoelOkumoto(br.Gamma(1, 1), FLAT), br.FailureTimes([], end=1), "beta goes to infinity"),
        (Gompertz(FLAT, FLAT), br.FailureTimes([9]), "alpha goes to infinity"),
        (PowerLaw(RECIPROCAL, RECIPROCAL), br.FailureTimes([9]), "beta goes to"),
        (Rayleigh(RECIPROCAL), br.FailureTimes([], end=1), "smallest values of beta"),
    ],
)
def test_an_improper_posterior_is_refused(model, record, where, method):
    with pytest.raises(br.ImproperPosteriorError, match=where):
        model.fit(br.datasets.load(record) if isinstance(record, str) else record, method)


def test_a_proper_posterior_beyond_floating_point_is_not_called_improper():
    with pytest.raises(br.BayesrelError, match="beyond the range of floating-point") as caught:
        GoelOkumoto(br.Gamma(1, 1), br.Gamma(0.001, 0.001)).fit(br.FailureTimes([], end=1))
    assert not isinstance(caught.value, br.ImproperPosteriorError)


def test_infinite_moments_are_infinite(ntds, sys1):
    theta = GoelOkumoto(RECIPROCAL, br.Gamma(1, 100)).fit(sys1)["theta"]
    assert (theta.mean(), theta.std()) == (np.inf, np.inf)
    assert 130 < theta.median() < 150
    theta = GoelOkumoto(RECIPROCAL, br.Gamma(1.5, 100)).fit(ntds)["theta"]
    assert theta.mean() < theta.var() == np.inf
    assert Gompertz().fit(sys1).remaining().mean() == np.inf


def test_a_mean_made_far_out_in_the_tail(ntds):
    """m(t) = m(T) (t/T)^beta, and the Gamma beta has a moment generating function with a pole."""
    post, rate = PowerLaw(RECIPROCAL, RECIPROCAL).fit(ntds), np.log(250 / ntds.times).sum()
    assert post.mean_value(250 * np.exp(0.9 * rate)).mean() == close(26 * 10.0**26)
    assert post.mean_value(250 * np.exp(1.1 * rate)).mean() == np.inf


def test_a_jump_in_the_likelihood_is_integrated_with_a_warning(ntds):
    t, rate, change = sp.symbols("t rate change", positive=True)
    model = br.NHPP(
        rate * sp.Piecewise((t, t < change), (change + (t - change) / 4, True)), rate=VAGUE, change=br.Flat(0, 250)
    )
    with pytest.raises(br.BayesrelError, match="too rough"):
        model.fit(ntds, "exact")
    with pytest.warns(br.BayesrelWarning, match="that accuracy only"):
        post = model.fit(ntds)
    at = np.linspace(0.005, 249.995, 25_000)
    weights = special.softmax(-np.log(4) * (ntds.times > at[:, None]).sum(1) - 27 * np.log(1e-4 + at + (250 - at) / 4))
    assert post["change"].mean() == close(weights @ at, post.log_evidence_error)


@pytest.mark.parametrize(
    ("centre", "theta"),
    [(0.08, br.Gamma(2, 0.05)), (0.062, br.Gamma(2, 0.05)), (0.062, stats.gengamma(2, 1, scale=20))],
)
def test_a_narrow_prior_that_conflicts_with_the_data_keeps_its_peak(ntds, centre, theta):
    prior = stats.t(20, centre, 1e-4)
    beta = np.linspace(1e-6, 0.1, 200_000)
    log_marginal = 26 * np.log(beta) - beta * ntds.times.sum() - 28 * np.log(1.05 - np.exp(-250 * beta))
    expected = special.softmax(log_marginal + prior.logpdf(beta)) @ beta
    assert GoelOkumoto(theta, prior).fit(ntds)["beta"].mean() == close(expected)


def test_a_prior_in_two_pieces_keeps_both(ntds):
    prior = stats.rv_histogram(([1, 0, 1], [0.001, 0.0011, 0.01, 0.0101]), density=True).freeze()
    beta = np.r_[np.linspace(0.001, 0.0011, 1000), np.linspace(0.01, 0.0101, 1000)]
    weights = special.softmax(26 * np.log(beta) - beta * ntds.times.sum() - 28 * np.log(1.05 - np.exp(-250 * beta)))
    with pytest.warns(br.BayesrelWarning, match="too rough"):
        post = GoelOkumoto(br.Gamma(2, 0.05), prior).fit(ntds)
    assert post["beta"].mean() == close(weights @ beta, post.log_evidence_error)
