import itertools

import numpy as np
import pytest
from scipy import optimize, special, stats

import bayesrel as br
from bayesrel.models import HiddenMarkov
from tests.support import assert_mean, assert_share

NTDS34, DIFFUSE = br.datasets.load("ntds34"), br.Gamma(0.01, 0.01)
GAPS = np.array([0.2, 0, 0.5, 6, 9, 0.3, 4])
SHORT = br.FailureTimes.from_gaps(GAPS[:-1], end=GAPS.sum())


@pytest.fixture(scope="module")
def slides():
    return HiddenMarkov(2, DIFFUSE, 1).fit(NTDS34, seed=1)


@pytest.mark.long
def test_the_audits_two_states(slides):
    found = slides.state_probabilities[np.array([1, 21, 22, 23, 24, 25, 26, 29, 33]) - 1, 0]
    assert found == pytest.approx([0.853, 0.715, 0.226, 0.370, 0.004, 0.637, 0.645, 0.299, 0.160], abs=0.01)
    assert slides.state_probabilities.shape == (34, 2)
    for state, (rate, stay) in enumerate([(0.1776, 0.852), (0.0155, 0.741)]):
        assert_mean(slides.draws["rate"][..., state], rate)
        assert_mean(stays := slides.draws["transition"][..., state, state], stay)
        assert slides.transition_matrix[state, 1 - state] == pytest.approx(1 - stay, abs=4.5 * br.sampling.mcse(stays))
    assert slides.log_evidence == pytest.approx(-139.09, abs=4.5 * slides.log_evidence_error)
    assert HiddenMarkov(1, DIFFUSE).fit(NTDS34, draws=2000, seed=1).log_evidence == pytest.approx(-148.9218, abs=1e-4)


def test_the_stationary_distribution_and_the_next_gap(slides):
    moves, rates = (np.concatenate(slides.draws[name]) for name in ("transition", "rate"))
    assert slides.draws["stationary"][..., 0].ravel() == pytest.approx(
        moves[:, 1, 0] / (moves[:, 1, 0] + moves[:, 0, 1])
    )
    following = moves[np.arange(4000), slides.draws["state"][..., -1].ravel()]
    densities = np.sum(following * rates * np.exp(-10 * rates), axis=1)
    assert slides.next_failure().pdf(10) == pytest.approx(densities.mean(), abs=4.5 * 0.012 / np.sqrt(2000))


def enumerated(weights, first):
    """Every path of two ordered states, with the rates and the transition matrix integrated out."""
    paths, masses = np.array(list(itertools.product((0, 1), repeat=GAPS.size))), []
    for path in paths:
        shapes = 1.5 + np.bincount(path[:-1], minlength=2)
        rates = 2 + np.bincount(path, GAPS, minlength=2)
        in_order = special.betainc(shapes[1], shapes[0], rates[1] / rates.sum())
        mass = (
            2 * in_order * first[path[0]] * np.prod(special.gamma(shapes) / rates**shapes * 2**1.5 / special.gamma(1.5))
        )
        seen = np.zeros((2, 2))
        for before, after in itertools.pairwise(path):
            mass *= (weights + seen)[before, after] / (weights + seen)[before].sum()
            seen[before, after] += 1
        masses.append(mass)
    return paths, np.array(masses)


@pytest.mark.parametrize("method", ["auto", "mcmc", "single-site"])
@pytest.mark.parametrize(
    ("options", "weights"),
    [({}, [[1, 1], [1, 1]]), ({"structure": "upper"}, [[1, 1], [0, 1]]), ({"first": [0.1, 0.9]}, [[3, 1], [2, 0.5]])],
)
@pytest.mark.long
def test_each_sampler_agrees_with_enumeration(method, options, weights):
    paths, masses = enumerated(np.array(weights), options.get("first", [0.5, 0.5]))
    post = HiddenMarkov(2, br.Gamma(1.5, 2), weights, **options).fit(SHORT, method, seed=1)
    assert (post.proposal_efficiency is not None) == (method == "auto")
    for gap, expected in enumerate(masses @ paths[:, :-1] / masses.sum()):
        assert_mean(post.draws["state"][..., gap], expected)
        assert abs(post.state_probabilities[gap, 1] - expected) < 4.5 * br.sampling.mcse(post.draws["state"][..., gap])
    now, error = masses @ paths[:, -1] / masses.sum(), br.sampling.mcse(post.draws["state"][..., -1])
    assert post.current_state_probabilities == pytest.approx([1 - now, now], abs=4.5 * error)
    assert post.log_evidence == pytest.approx(np.log(masses.sum()), abs=4.5 * post.log_evidence_error)


@pytest.mark.parametrize(
    "moves", [[[0.7, 0.2, 0.1], [0.3, 0.3, 0.4], [0.1, 0.1, 0.8]], [[0.7, 0.2, 0.1], [0, 0.6, 0.4], [0, 0, 1]]]
)
def test_filtering_against_a_sum_over_paths(moves):
    rates, paths = np.array([3, 0.8, 0.1]), np.array(list(itertools.product(range(3), repeat=7)))
    masses = (
        np.array(moves)[paths[:, :-1], paths[:, 1:]].prod(1)
        * rates[paths[:, :-1]].prod(1)
        * np.exp(-rates[paths] @ GAPS)
        / 3
    )
    params = {"rate": rates, "transition": moves}
    assert HiddenMarkov(3).log_likelihood(SHORT, params) == pytest.approx(np.log(masses.sum()))
    assert HiddenMarkov(3).state_probabilities(SHORT, params)[:, 1] == pytest.approx(
        masses @ (paths[:, :-1] == 1) / masses.sum()
    )


def test_empty_states_with_diffuse_priors_give_no_nan(sys1):
    post = HiddenMarkov(6, DIFFUSE, 0.01).fit(sys1, draws=200, thin=1, seed=1, check=False)
    assert all(np.isfinite(values).all() for values in [*post.draws.values(), post.state_probabilities])
    assert (np.diff(post.draws["rate"]) <= 0).all()
    assert 0 < post.reliability(100) < 1


def test_em_finds_what_a_direct_search_finds():
    def loss(x):
        stay = special.expit(x[2:])
        moves = [[stay[0], 1 - stay[0]], [1 - stay[1], stay[1]]]
        return -HiddenMarkov().log_likelihood(record, {"rate": np.exp(np.sort(x[:2])[::-1]), "transition": moves})

    record = HiddenMarkov().simulate({"rate": [5, 0.2], "transition": [[0.8, 0.2], [0.3, 0.7]]}, failures=150, seed=1)
    assert HiddenMarkov().mle(record).log_likelihood == pytest.approx(
        -optimize.minimize(loss, [1, -1, 1, 1]).fun, abs=1e-4
    )
    assert HiddenMarkov.select(record, 3).loc[0, ["states", "structure"]].tolist() == [2, "full"]
    assert (np.diff(HiddenMarkov(3, structure="upper").mle(record).params["rate"]) <= 0).all()


def test_zero_gaps_cannot_send_a_rate_to_infinity():
    ties = br.FailureTimes.from_gaps([5, 0, 0, 0, 8, 2, 0, 0, 0, 9, 7])
    assert HiddenMarkov().mle(ties).params["rate"][0] == pytest.approx(1 / 2)
    assert HiddenMarkov.select(ties, 2).set_index(["states", "structure"]).at_limit[2, "full"]


@pytest.mark.parametrize("rate", [DIFFUSE, br.LogNormal(0, 1)])
@pytest.mark.long
def test_with_no_likelihood_the_jumps_return_the_prior(rate):
    post = HiddenMarkov(br.Poisson(2.5), rate, 0.7, max_states=4).fit(br.FailureTimes([], 1e-200), seed=1)
    prior = stats.poisson.pmf([1, 2, 3, 4], 2.5)
    for states, expected in enumerate(prior / prior.sum(), 1):
        assert_mean(post.draws["states"] == states, expected)


@pytest.mark.long
def test_the_jumps_find_the_audits_evidence_ratio():
    odds = np.exp(148.9218 - 139.09)  # A prior this much against two states should leave them even.
    post = HiddenMarkov(stats.bernoulli(1 / (1 + odds), loc=1), DIFFUSE, max_states=2).fit(NTDS34, seed=1)
    assert_mean(post.draws["states"] == 2, 0.5)


def test_predicted_counts_against_the_simulator():
    params, rng = {"rate": [4, 0.5], "transition": [[0.6, 0.4], [0.2, 0.8]]}, np.random.default_rng(1)
    post = HiddenMarkov(2, [4, 0.5], 1e7 * np.array(params["transition"])).fit(br.FailureTimes([], 1e-9), seed=1)
    counts = np.array([HiddenMarkov().simulate(params, 5, rng).n for _ in range(800)])
    assert_share(counts <= 3, post.count(5).cdf(3))
    assert_mean(counts, post.expected_failures(5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: HiddenMarkov(0), "at least 1"),
        (lambda: HiddenMarkov(2, [1, 2]), "highest first"),
        (lambda: HiddenMarkov(2, transition=0), "staying in each state"),
        (lambda: HiddenMarkov(structure="lower"), "structure must be"),
        (lambda: HiddenMarkov(first=[1, 1]), "add up to 1"),
        (lambda: HiddenMarkov(br.Poisson(2), structure="upper"), "all be alike"),
        (lambda: HiddenMarkov().simulate({"rate": [2, 1], "transition": [[1, 1], [0, 1]]}, 5), "add up to 1"),
        (lambda: HiddenMarkov().fit(SHORT, "exact"), "method must be"),
        (lambda: HiddenMarkov().fit(SHORT, seed=1).count(1e9), "too far ahead"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(br.BayesrelError, match=message):
        call()
