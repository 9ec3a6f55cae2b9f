"""Bugs with their own M and beta, and strengths and chances that change from fix to fix."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import special, stats

import bayesrel as br
from bayesrel.models import SelfExciting
from tests.support import assert_mean, assert_share, assert_uniform

RECORD = br.FailureTimes([1, 2, 2, 2.3], end=4)
NOTHING = br.FailureTimes([], 1e-9)
PATTERNS = np.array(list(itertools.product((0, 1), repeat=4)))
QUICK = {"draws": 2000, "chains": 100, "warmup": 80, "thin": 2, "seed": 1, "check": False}


def log_likelihoods(M, beta, bug_M=None, bug_beta=None, rho=1, delta=0):
    """(grid point, pattern), under the power law."""
    bug_beta = beta if bug_beta is None else bug_beta
    size = M if bug_M is None else bug_M
    sizes = [size := np.maximum(rho * size + delta, 0) for _ in range(4)]
    columns = []
    for bugs in PATTERNS:
        sources = [(0, M, beta)] + [(RECORD.times[j], sizes[j], bug_beta) for j in np.flatnonzero(bugs)]
        rates = [sum(m * b * (t - start) ** (b - 1) for start, m, b in sources if start < t) for t in RECORD.times]
        columns.append(sum(map(np.log, rates)) - sum(m * (4 - start) ** b for start, m, b in sources))
    return np.column_stack(np.broadcast_arrays(*columns))


def log_patterns(chances):
    """(grid point, pattern), from the four fixes' chances."""
    chances = np.column_stack(np.broadcast_arrays(*chances))[:, None]
    with np.errstate(divide="ignore"):
        return np.log(np.where(PATTERNS, chances, 1 - chances)).sum(axis=2)


def quantiles(points, *laws):
    """A product grid whose points are equally likely."""
    levels = (np.arange(points) + 0.5) / points
    return [axis.ravel() for axis in np.meshgrid(*(law.ppf(levels) for law in laws))]


def assert_posterior(post, logs, **values):
    weights = special.softmax(logs)
    for fix, expected in enumerate(weights.sum(axis=0) @ PATTERNS):
        assert_mean(post.draws["bugs"][..., fix], expected)
    for name, grid in values.items():
        assert_mean(post.draws[name], weights.sum(axis=1) @ grid)
    evidence = special.logsumexp(logs) - np.log(len(logs))
    assert post.log_evidence == pytest.approx(evidence, abs=4.5 * post.log_evidence_error)


def test_a_prior_for_each_fix():
    post = SelfExciting(0.8, 0.6, [br.Beta(1, 9), 0.7, br.Beta(2, 2)]).fit(RECORD, **QUICK)
    logs = log_likelihoods(0.8, 0.6) + log_patterns([0.1, 0.7, 0.5, 0.5])
    assert_posterior(post, logs)
    guilt = special.softmax(logs[0]) @ PATTERNS
    assert_mean(post.draws["p"][..., 0], (1 + guilt[0]) / 11)
    assert_mean(post.draws["p"][..., 3], (2 + guilt[3]) / 5)
    assert (post.draws["p"][..., 1] == 0.7).all()
    assert post.priors["p"].endswith("fixed at 0.7 for fix 2, then Beta(a=2, b=2) for each fix from 3 on")


def test_bugs_with_their_own_scale_and_shape():
    """M and bug_beta are in the data's unit, while the default bug_M is scaled to the record."""
    post = SelfExciting(br.Gamma(3, 4), 0.8, 0.4, bug_M=None, bug_beta=br.Gamma(6, 8)).fit(RECORD, **QUICK)
    M, count, bug_beta = quantiles(40, stats.gamma(3, scale=1 / 4), stats.expon(scale=2), stats.gamma(6, scale=1 / 8))
    bug_M = count / 4**bug_beta
    logs = log_likelihoods(M, 0.8, bug_M, bug_beta) + log_patterns([0.4] * 4)
    assert_posterior(post, logs, M=M, bug_M=bug_M, bug_beta=bug_beta)


def test_bugs_with_their_own_rate_of_decay():
    model = SelfExciting(2, 0.3, 0.5, kernel="exponential", bug_beta=5)
    rates = 0.6 * np.exp(-0.3 * RECORD.times) + 10 * np.exp(-5 * (RECORD.times - 1)) * [0, 1, 1, 1]
    expected = np.log(rates).sum() - 2 * (1 - np.exp(-1.2)) - 2 * (1 - np.exp(-15))
    assert model.log_likelihood(RECORD, {}, [1, 0, 0, 0]) == pytest.approx(expected)


def test_linear_recursions_with_their_cuts():
    model = SelfExciting(
        0.8, br.Gamma(6, 8), br.Beta(2, 2), rho=0.5, delta=br.Flat(-0.3, 0.6), phi=0.8, eta=br.Flat(-0.2, 0.4)
    )
    laws = stats.gamma(6, scale=1 / 8), stats.beta(2, 2), stats.uniform(-0.3, 0.9), stats.uniform(-0.2, 0.6)
    beta, p, delta, eta = quantiles(16, *laws)
    chances = list(itertools.accumulate(range(3), lambda last, _: np.clip(0.8 * last + eta, 0, 1), initial=p))
    logs = log_likelihoods(0.8, beta, rho=0.5, delta=delta) + log_patterns(chances)
    post = model.fit(RECORD, **QUICK)
    assert_posterior(post, logs, beta=beta, p=p, delta=delta, eta=eta)
    assert_mean(post.draws["p_j"][..., 3], special.softmax(logs).sum(axis=1) @ chances[3])


def test_a_markov_chain_of_chances():
    post = SelfExciting(1.5, 0.6, 0.5, phi=0.9, eta=0.05, tau=br.Flat(0.5, 3)).fit(RECORD, **QUICK)
    tau, *shocks = quantiles(16, stats.uniform(0.5, 2.5), *[stats.norm()] * 3)
    chances = [0.5]
    for shock in shocks:
        chances.append(special.expit(special.logit(0.9 * chances[-1] + 0.05) + tau * shock))
    logs = log_likelihoods(1.5, 0.6) + log_patterns(chances)
    assert_posterior(post, logs, tau=tau)
    assert_mean(post.draws["p_j"][..., 2], special.softmax(logs).sum(axis=1) @ chances[2])


def test_futures_carry_on_from_the_last_recorded_fix():
    """Only fix 6 adds a bug. With beta = 1 the wait for the fourth further failure is a sum of exponentials."""
    post = SelfExciting(1, 1, [0, 0, 0, 0, 0, 1, 0], delta=0.5).fit(RECORD, draws=2000, warmup=0, thin=1, seed=1)
    assert_mean(post.next_failure(4).rvs(1000, 1), 1 + 1 + 2 / (1 + 4))


def test_futures_of_a_markov_chain_against_a_plain_simulation():
    rng, counts = np.random.default_rng(1), []
    for _ in range(3000):
        rate, size, chance, time, count = 3.0, 2.0, 0.9, 0.0, 0
        while (time := time + rng.exponential(1 / rate)) < 1:
            count += 1
            size = 0.5 * size + 0.4
            rate += size * (rng.random() < chance)
            chance = special.expit(special.logit(0.6 * chance + 0.05) + 2 * rng.normal())
        counts.append(count)
    model = SelfExciting(3, 1, 0.9, bug_M=2, rho=0.5, delta=0.4, phi=0.6, eta=0.05, tau=2)
    assert stats.ttest_ind(counts, model.prior_predictive(1, seed=1).count(1).rvs(1000, rng)).pvalue > 1e-4


@pytest.mark.parametrize("p", [0.25, [0.25, 0.25]], ids=["by generations", "in order"])
def test_futures_use_the_bugs_own_curve(p):
    model = SelfExciting(3, 0.5, p, kernel="exponential", bug_M=2, bug_beta=4)
    system = model.prior_predictive(1, seed=1)
    # The bugs' mean intensity x obeys x' = -4 x + 2 (x + 1.5 exp(-t / 2)), so x = 2 (exp(-t / 2) - exp(-2 t)).
    assert_mean(system.count(1).rvs(1000, 1), 7 * (1 - np.exp(-0.5)) - (1 - np.exp(-2)))
    post = model.fit(NOTHING, draws=2000, warmup=0, thin=1, seed=1)
    assert_mean(post.remaining().rvs(1000, 1), 3 / (1 - 0.25 * 2))


def test_a_future_is_the_same_whatever_was_asked_first():
    post = SelfExciting(0.8, 0.6, 0.3, tau=1).fit(RECORD, draws=200, warmup=5, seed=1, check=False)
    other = pickle.loads(pickle.dumps(post))
    other.count(4.5)
    other.next_failure(3)
    assert post.count(7).cdf(np.arange(20)).tolist() == other.count(7).cdf(np.arange(20)).tolist()


def test_simulated_bugs_follow_the_recursion():
    model, rng = SelfExciting(1, 1, 0.9, phi=0.5, eta=0.1), np.random.default_rng(1)
    bugs = np.array([model.simulate_hidden({}, failures=3, seed=rng)[1]["bugs"] for _ in range(300)])
    for fix, chance in enumerate([0.9, 0.55, 0.375]):
        assert_share(bugs[:, fix], chance)


def test_default_priors_do_not_depend_on_the_unit_of_time():
    model = SelfExciting(bug_M=None, bug_beta=None, delta=None, phi=None, eta=None, tau=None)
    options = {"draws": 64, "warmup": 5, "thin": 1, "seed": 1, "check": False}
    days, hours = (model.fit(br.FailureTimes(RECORD.times * k, 4 * k), **options) for k in (1, 24))
    assert hours.bug_probabilities == pytest.approx(days.bug_probabilities)
    assert hours.draws["delta"] * 24 ** hours.draws["bug_beta"] == pytest.approx(days.draws["delta"])
    assert hours.reliability(24) == pytest.approx(days.reliability(1))


def test_replicated_gaps_use_the_bugs_so_far():
    post = SelfExciting(0.8, 0.6, [1, 0, 1, 0], bug_M=2, bug_beta=0.5).fit(RECORD, **QUICK | {"warmup": 0})
    gaps = post.to_arviz(["posterior_predictive"]).posterior_predictive["gap"].values
    # The second and third failures are tied, and only the gap after the third has its bug.
    for gap, start, bugs in [(0, 0, []), (2, 2, [1]), (3, 2, [1, 2])]:
        end = start + gaps[..., gap]
        area = 0.8 * (end**0.6 - start**0.6) + sum(2 * ((end - t) ** 0.5 - (start - t) ** 0.5) for t in bugs)
        assert_uniform(np.exp(-area))


def test_options_that_are_not_used_are_not_parameters():
    assert SelfExciting(delta=0, phi=1, eta=0, tau=0).parameters == ("M", "beta", "p", "rho")
    assert SelfExciting(eta=0.01).parameters == ("M", "beta", "p", "rho", "phi", "eta")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SelfExciting(p=[]), "list for p is empty"),
        (lambda: SelfExciting(p=[0.1, 2]), "between 0 and 1"),
        (lambda: SelfExciting(p=[0.1, br.Gamma(1, 1)]), "reaches outside"),
        (lambda: SelfExciting(p=[0.1, 0.2], shared=True), "choose one"),
        (lambda: SelfExciting(p=[0.1, 0.2], tau=1), "choose one"),
        (lambda: SelfExciting(phi=0.9, shared=True), "choose one"),
        (lambda: SelfExciting(bug_beta=0.5), "need their own M"),
        (lambda: SelfExciting(bug_M="other"), "bug_M takes a prior"),
        (lambda: SelfExciting(tau=-1), "tau must be"),
        (lambda: SelfExciting(1, 1, [0.1, None]).simulate({}, 1), "p has no value"),
        (lambda: SelfExciting(1, 1, [0.1, None]).simulate({"p": 0.1}, 1), "each of the 2 entries"),
        (lambda: SelfExciting(1, 1, [0.1, None]).simulate({"p": [0.2, 0.2]}, 1), "fixes p at 0.1 for fix 1"),
        (lambda: SelfExciting(3, 1.5, [0.9]).fit(RECORD, draws=16, check=False).count(60), "failures explode"),
        (lambda: SelfExciting().derive(counts=True), "no derivation for counts"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(br.BayesrelError, match=message):
        call()
