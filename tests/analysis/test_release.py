import math

import numpy as np
import pytest
import sympy as sp

import bayesrel as br
from tests.support import assert_mean

COSTS = {"test_cost": 1, "test_failure_cost": 20, "field_failure_cost": 300, "life": 500}


@pytest.fixture(scope="module")
def post(ntds):
    """Beta is known, so theta is Gamma(28, rate), and everything has a closed form."""
    return br.models.GoelOkumoto(br.Gamma(2, 0.05), 0.006).fit(ntds)


RATE = 0.05 + 1 - math.exp(-1.5)


@pytest.mark.parametrize(
    ("changes", "field_share"), [({}, 1 - math.exp(-3)), ({"life": math.inf}, 1), ({"fixes_in_field": False}, 3)]
)
def test_the_minimum_is_where_calculus_puts_it(post, changes, field_share):
    decision = br.release(post, **COSTS | changes)
    best = math.log(28 / RATE * 0.006 * (300 * field_share - 20)) / 0.006 - 250
    left_now, left_then = (28 / RATE * math.exp(-0.006 * (250 + s)) for s in (0, best))
    assert decision.further_time == pytest.approx(best, rel=1e-4)
    assert decision.expected_cost == pytest.approx(best + 20 * (left_now - left_then) + 300 * field_share * left_then)
    assert decision.cost_now == pytest.approx(300 * field_share * left_now)


def test_it_can_say_release_now(post, ntds):
    for fit, changes in [
        (post, {"test_cost": 100}),
        (post, {"field_failure_cost": 0}),
        (br.models.Rayleigh().fit(ntds), {}),
    ]:
        decision = br.release(fit, **COSTS | changes)
        assert (decision.release_now, decision.further_time, decision.advice) == (True, 0, "Release now")


def test_a_requirement_delays_the_release_only_if_it_must(post, ntds):
    free = br.release(post, **COSTS)
    assert br.release(post, **COSTS, reliability=0.5, mission=10).further_time == free.further_time
    bound = br.release(post, **COSTS, reliability=0.999, mission=10)
    assert bound.further_time == pytest.approx(
        math.log(-math.expm1(-0.06) / RATE / (0.999 ** (-1 / 28) - 1)) / 0.006 - 250, rel=1e-5
    )
    assert post.reliability(10, after=bound.further_time) >= 0.999
    assert bound.unconstrained_time == free.further_time
    never = br.release(br.models.Homogeneous().fit(ntds), **COSTS, reliability=0.9, mission=10)
    assert never.further_time == never.expected_cost == math.inf
    assert "No amount of testing" in repr(never)
    assert "No amount" in br.charts.costs(never).to_json()


def test_the_lower_of_two_dips_wins():
    t, a = sp.symbols("t a")
    fit = br.NHPP(a * (2 - sp.exp(-t) - 1 / (1 + (t / 50) ** 8)), a=10).fit(br.FailureTimes([0.5], end=1))
    for price in (1, 30):
        decision = br.release(fit, test_cost=price, test_failure_cost=1, field_failure_cost=100, life=100)
        further = np.linspace(0, 200, 20_001)
        assert decision.further_time == pytest.approx(further[decision.cost(further).argmin()], abs=0.01)
        assert (decision.further_time > 50) == (price == 1)


def test_the_cost_is_the_mean_bill_of_simulated_futures(ntds):
    model, rng = br.models.MusaOkumoto(br.Gamma(2, 0.05), br.Gamma(1, 100)), np.random.default_rng(0)
    post = model.fit(ntds, draws=20_000, seed=1)
    now, shipped, retired = (model.mean_value(time, post.draws) for time in (250, 350, 850))
    assert_mean(
        100 + 20 * rng.poisson(shipped - now) + 300 * rng.poisson(retired - shipped),
        br.release(post, **COSTS).cost(100),
    )


def test_a_mean_that_rests_on_the_far_tail_is_followed_there(ntds):
    post = br.models.Gompertz().fit(ntds)
    assert post.expected_failures([10, 20_000]) == pytest.approx([post.count(260).mean(), post.count(20_250).mean()])


def test_the_decision_does_not_depend_on_the_unit_of_time(ntds):
    def best(unit):
        post = br.models.MusaOkumoto().fit(br.FailureTimes(ntds.times * unit))
        return br.release(post, **COSTS | {"test_cost": 1 / unit, "life": 500 * unit}).further_time / unit

    assert best(86_400) == pytest.approx(best(1), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"test_cost": 0}, "test_cost must be above 0"),
        ({"field_failure_cost": -1}, "cannot be negative"),
        ({"life": math.nan}, "life must be a number"),
        ({"life": math.inf}, "infinitely many failures"),
        ({"reliability": 0.9}, "both reliability and mission"),
        ({"reliability": 90, "mission": 1}, "Write 90% as 0.9"),
    ],
)
def test_mistakes_are_explained(ntds, changes, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.release(br.models.MusaOkumoto().fit(ntds), **COSTS | changes)
