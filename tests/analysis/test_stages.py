import itertools
import pickle

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests.support import assert_mean, assert_share

DATA = br.FailureTimes([0.2, 0.7], 1)
POST = br.models.GoelOkumoto(br.Gamma(1, 0.3), 0.6).fit(DATA)
COSTS = {"test_cost": 1.5, "test_failure_cost": 1, "field_failure_cost": 5, "life": 10}


def worlds(stages, size=200_000):
    """The failures in each stage of length 0.5, and the expected failures in the field after each number of stages."""
    rng = np.random.default_rng(1)
    theta = rng.gamma(3, 1 / (0.3 + 1 - np.exp(-0.6)), (size, 1))
    unfound = np.exp(-0.6 * (1 + 0.5 * np.arange(stages + 1)))
    return rng.poisson(theta * -np.diff(unfound)), theta * unfound * (1 - np.exp(-6))


def outcomes(thresholds, failures, in_field):
    totals = np.column_stack([np.zeros(len(failures)), failures.cumsum(axis=1)])
    done = (totals < thresholds).argmax(axis=1)
    rows = np.arange(done.size)
    return done, 1.5 * 0.5 * done + totals[rows, done] + 5 * in_field[rows, done]


def test_the_policy_costs_what_it_claims_when_it_is_followed():
    policy = br.staged_release(POST, stage=0.5, stages=6, **COSTS)
    done, costs = outcomes(policy.thresholds, *worlds(6))
    assert abs(costs.mean() - policy.expected_cost) < 4.5 * stats.sem(costs)
    assert policy.saving > 4.5 * stats.sem(costs)
    for stages, chance in enumerate(policy.stopping_chances):
        assert_share(done == stages, chance)


def test_no_other_thresholds_do_better():
    policy, world = br.staged_release(POST, stage=0.5, stages=3, **COSTS), worlds(3, 50_000)
    best = outcomes(policy.thresholds, *world)[1]
    for first, second in itertools.product(range(5), repeat=2):
        excess = outcomes([0, first, second, np.inf], *world)[1] - best
        assert excess.mean() >= -4.5 * stats.sem(excess)


def test_deciding_once_is_the_release_decision_on_whole_stages():
    policy = br.staged_release(POST, stage=0.5, stages=6, **COSTS)
    assert policy.cost_once == pytest.approx(br.release(POST, **COSTS).cost(0.5 * np.arange(7)).min())
    assert_mean(outcomes(np.where(np.arange(7) < policy.stages_once, 0, np.inf), *worlds(6, 9000))[1], policy.cost_once)
    assert repr(pickle.loads(pickle.dumps(policy))) == repr(policy)


def test_with_nothing_to_learn_deciding_again_is_worth_nothing():
    sure = br.models.GoelOkumoto(br.Gamma(1e7, 2e6), 0.6).fit(DATA)
    assert br.staged_release(sure, stage=0.5, stages=6, **COSTS).saving == pytest.approx(0, abs=1e-6)
    assert br.staged_release(POST, stage=0.5, stages=6, **COSTS | {"test_cost": 1e3}).release_now


@pytest.mark.parametrize(
    ("post", "changes", "words"),
    [
        (br.models.GoelOkumoto().fit(DATA), {}, "fix the other parameters"),
        (br.models.JelinskiMoranda().fit(DATA), {}, "fix the other parameters"),
        (br.models.Homogeneous().fit(DATA), {"life": np.inf}, "infinitely many"),
        (br.models.Homogeneous().fit(DATA), {"stage": 1e4}, "too much to tabulate"),
        (POST, {"stages": 0}, "at least 1"),
    ],
)
def test_what_has_no_policy_says_why(post, changes, words):
    with pytest.raises(br.BayesrelError, match=words):
        br.staged_release(post, **COSTS | {"stage": 0.5, "stages": 3} | changes)
