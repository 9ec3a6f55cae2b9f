"""Posteriors with several peaks, against plain grids."""

import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

import bayesrel as br
from tests.support import BruteForce, assert_mean, assert_share

t, a, b, c, d, w = sp.symbols("t a b c d w", positive=True)
CYCLE = a * (t + 0.8 * sp.sin(w * t) / w)
RATE = br.LogNormal(-3, 1.5)


def cycle(period, end):
    model = br.NHPP(CYCLE, a=br.Gamma(2, 1), w=br.LogNormal(0, 1))
    return model, model.simulate({"a": 1, "w": 2 * np.pi / period}, end=end, seed=1)


def without_scale(n, expected, shape=2, rate=1):
    """ln of the integral of a^n exp(-a expected) over a's Gamma prior."""
    constant = special.gammaln(shape + n) - special.gammaln(shape) + shape * np.log(rate)
    return constant - (shape + n) * np.log(rate + expected)


def cycle_mean(time, w):
    return time + 0.8 * np.sin(w * time) / w


def cycle_grid(data, frequencies):
    def log_joint(w):
        if isinstance(data, br.FailureTimes):
            failures = sum(np.log1p(0.8 * np.cos(w * x)) for x in data.times)
        else:
            rows = zip(data.starts, data.ends, data.counts, strict=True)
            failures = sum(k * np.log(cycle_mean(y, w) - cycle_mean(x, w)) - special.gammaln(k + 1) for x, y, k in rows)
        return failures + without_scale(data.n, cycle_mean(data.end, w)) + stats.lognorm.logpdf(w, 1)

    return BruteForce(log_joint, w=frequencies)


def assert_evidence(post, grid, largest_error):
    errors = 1 if post.method == "exact" else 4.5
    assert abs(post.log_evidence - grid.log_evidence) < errors * post.log_evidence_error + 1e-8
    assert post.log_evidence_error < largest_error


@pytest.mark.parametrize(("period", "end"), [(7, 365), (1, 200)])
@pytest.mark.long
def test_the_peak_of_a_cycle_is_found(period, end):
    model, data = cycle(period, end)
    grid, post = cycle_grid(data, np.linspace(0.001, 10, 30_000)), model.fit(data, seed=1)
    assert_evidence(post, grid, 1e-6)
    mean = grid.mean(lambda w: w)
    assert post["w"].mean() == pytest.approx(mean, rel=1e-6)
    assert_mean(post.draws["w"], mean)

    def quiet(w):
        return ((1 + cycle_mean(end, w)) / (1 + cycle_mean(end + 2, w))) ** (2 + data.n)

    assert post.reliability(2) == pytest.approx(grid.mean(quiet), rel=1e-6)
    assert post.count(end + 2).pmf(0) == pytest.approx(grid.mean(quiet), rel=1e-6)


@pytest.mark.long
def test_sampling_and_maximum_likelihood_find_a_cycle_too():
    model, data = cycle(7, 365)
    grid, post = cycle_grid(data, np.linspace(0.8, 1, 4000)), model.fit(data, "mcmc", seed=1)
    assert_mean(post.draws["w"], grid.mean(lambda w: w))
    assert_evidence(post, grid, 0.05)
    assert br.NHPP(CYCLE).mle(data).params["w"] == pytest.approx(grid.mean(lambda w: w), abs=1e-4)


def test_daily_counts_keep_every_alias_of_a_cycle():
    model, times = cycle(7, 140)
    data = times.binned(1)
    grid, post = cycle_grid(data, np.linspace(0.001, 40, 80_000)), model.fit(data)
    assert_evidence(post, grid, 1e-6)
    assert post["w"].sf(3) == pytest.approx(grid.mean(lambda w: w > 3), abs=1e-6)


def test_a_faint_cycle_states_the_accuracy_that_it_reached():
    model, data = cycle(7, 25)
    with pytest.warns(br.BayesrelWarning, match="that accuracy only"):
        post = model.fit(data)
    assert_evidence(post, cycle_grid(data, np.geomspace(1e-3, 500, 400_000)), 0.01)


@pytest.mark.long
def test_peaks_too_fine_to_search_give_a_warning_and_no_claim_of_accuracy():
    model, data = cycle(7, 60)
    with pytest.warns(br.BayesrelWarning) as caught:
        post = model.with_priors(w=br.Flat(0, 1e6)).fit(data, seed=1)
    assert any("may have missed" in str(each.message) for each in caught)
    assert post.log_evidence_error == np.inf


@pytest.mark.long
def test_a_cycle_with_an_unknown_phase():
    model = br.NHPP(a * (t + 0.8 * sp.sin(w * t + c) / w), a=br.Gamma(2, 1), w=br.LogNormal(0, 1), c=br.Flat(0, 6.3))
    data = model.simulate({"a": 1, "w": 0.9, "c": 0.1}, end=250, seed=1)

    def log_joint(w, c):
        failures = sum(np.log1p(0.8 * np.cos(w * x + c)) for x in data.times)
        expected = 250 + 0.8 * (np.sin(w * 250 + c) - np.sin(c)) / w
        return failures + without_scale(data.n, expected) + stats.lognorm.logpdf(w, 1) - np.log(6.3)

    grid = BruteForce(log_joint, w=np.linspace(0.89, 0.91, 100), c=(np.arange(2000) + 0.5) * 6.3 / 2000)
    post = model.fit(data, seed=1)
    late = grid.mean(lambda w, c: c > 3.15)
    assert 0.02 < late < 0.98
    assert post.log_evidence == pytest.approx(grid.log_evidence, abs=1e-5)
    assert_share(post.draws["c"] > 3.15, late)


def components(rates):
    """Equal shares of the faults are found at each rate, and the rates have one prior."""
    symbols = (b, c, d)[: len(rates)]
    names = list(map(str, symbols))
    formula = a * (1 - sum(sp.exp(-rate * t) for rate in symbols) / len(rates))
    model = br.NHPP(formula, a=br.Gamma(2, 0.01), **dict.fromkeys(names, RATE))
    data = model.simulate({"a": 150} | dict(zip(names, rates, strict=True)), end=200, seed=1)

    def log_joint(**logs):
        rates = [np.exp(u) for u in logs.values()]
        failures = sum(np.log(sum(r * np.exp(-r * x) for r in rates) / len(rates) + 1e-300) for x in data.times)
        expected = 1 - sum(np.exp(-r * 200) for r in rates) / len(rates)
        priors = sum(stats.norm.logpdf(u, -3, 1.5) for u in logs.values())
        return failures + without_scale(data.n, expected, 2, 0.01) + priors

    return model, data, BruteForce(log_joint, **dict.fromkeys(names, np.linspace(-9, 3.2, 90 if d in symbols else 300)))


@pytest.mark.parametrize(("method", "options"), [("exact", {}), ("mcmc", {}), ("augmented", {"thin": 1, "warmup": 50})])
@pytest.mark.long
def test_two_exchangeable_components_share_the_mass(method, options):
    model, data, grid = components([0.5, 0.01])
    post = model.fit(data, method, seed=1, **options)
    assert_mean(post.draws["b"] < post.draws["c"], 0.5)
    assert_mean(np.log(post.draws["b"]), grid.mean(lambda b, c: b))
    assert_mean(post.draws["a"], grid.mean(lambda b, c: (2 + data.n) / (1.01 - sum(map(unfound, (b, c))) / 2)))
    assert_evidence(post, grid, 0.02)


def unfound(log_rate):
    return np.exp(-200 * np.exp(log_rate))


def test_three_exchangeable_components_visit_all_six_orders():
    model, data, grid = components([3, 0.2, 0.01])
    post = model.fit(data, seed=1)
    for first, second, third in ("bcd", "bdc", "cbd", "cdb", "dbc", "dcb"):
        assert_mean((post.draws[first] < post.draws[second]) & (post.draws[second] < post.draws[third]), 1 / 6)
    assert_evidence(post, grid, 0.02)


def test_a_burst_keeps_its_lighter_place():
    formula = a * (t + b * (1 + sp.erf((t - c) / (d * sp.sqrt(2)))) / 2)
    model = br.NHPP(formula, a=br.Gamma(2, 1), b=br.LogNormal(3, 0.7), c=br.Flat(0, 100), d=br.LogNormal(-0.5, 0.5))
    bursts = [20 + np.linspace(-0.6, 0.6, 9), 70 + np.linspace(-0.6, 0.6, 7)]
    data = br.FailureTimes(np.sort(np.concatenate([np.linspace(2, 98, 25), *bursts])), end=100)

    def log_joint(b, c, d):
        size, width = np.exp(b), np.exp(d)
        failures = sum(np.log1p(size * stats.norm.pdf(x, c, width)) for x in data.times)
        expected = 100 + size * (special.ndtr((100 - c) / width) - special.ndtr(-c / width))
        priors = stats.norm.logpdf(b, 3, 0.7) + stats.norm.logpdf(d, -0.5, 0.5) - np.log(100)
        return failures + without_scale(data.n, expected) + priors

    grid = BruteForce(log_joint, b=np.linspace(-1, 6, 25), c=np.linspace(0.05, 99.95, 1000), d=np.linspace(-3, 2, 25))
    post, late = model.fit(data, seed=1), grid.mean(lambda b, c, d: c > 50)
    assert 0.02 < late < 0.3
    assert_mean(post.draws["c"] > 50, late)
    assert_evidence(post, grid, 0.02)


@pytest.mark.parametrize("method", ["exact", "mcmc"])
@pytest.mark.parametrize(
    "parts",
    [[(28, 0.05), (45, 0.05)], [(28, 0.001), (28, 5)], [(20, 1e-4), (33, 3), (90, 1e-3)]],
    ids=["far apart", "a spike on a slab", "three"],
)
def test_a_mixture_prior_is_the_weighted_sum_of_its_components(ntds, parts, method):
    beta = br.Gamma(1, 100)
    fits = [br.models.GoelOkumoto(br.Normal(*part), beta).fit(ntds) for part in parts]
    log_evidences = np.array([fit.log_evidence for fit in fits]) - np.log(len(parts))
    weights = special.softmax(log_evidences)
    prior = stats.Mixture([stats.Normal(mu=mu, sigma=sigma) for mu, sigma in parts])
    post = br.models.GoelOkumoto(prior, beta).fit(ntds, method, seed=1)
    assert abs(post.log_evidence - special.logsumexp(log_evidences)) < 4.5 * post.log_evidence_error + 1e-6
    below = weights @ [fit["theta"].cdf(30) for fit in fits]
    assert_mean(post.draws["theta"] < 30, below)
    if method == "exact":
        assert post["theta"].cdf(30) == pytest.approx(below, abs=2e-5)
        assert post.reliability(10) == pytest.approx(weights @ [fit.reliability(10) for fit in fits], rel=1e-6)
