import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.models import DelayedS, GoelOkumoto, Gompertz, Homogeneous, MusaOkumoto, PowerLaw
from tests.support import assert_mean, assert_uniform

BOUNDED = {"theta": 6, "beta": 0.01}


@pytest.mark.parametrize(
    ("model", "params", "cdf"),
    [
        (GoelOkumoto(), {"theta": 5000, "beta": 0.01}, stats.expon(scale=100).cdf),
        (DelayedS(), {"theta": 5000, "beta": 0.02}, stats.gamma(2, scale=50).cdf),
        (PowerLaw(beta=0.2), {"eta": 2000}, lambda t: t**0.2),
    ],
)
def test_times_have_the_shape_of_m(model, params, cdf):
    data = model.simulate(params, end=250, seed=1)
    assert data.end == 250
    assert_uniform(cdf(data.times) / cdf(250))


def test_the_count_is_poisson():
    rng = np.random.default_rng(1)
    counts = np.array([Homogeneous(0.1).simulate({}, 40, rng).n for _ in range(500)])
    assert_mean(counts, 4)
    assert_mean((counts - 4) ** 2, 4)


def test_stopping_at_a_number_of_failures():
    data = Homogeneous(2).simulate({}, failures=2000, seed=1)
    assert (data.n, data.ends_at_failure) == (2000, True)
    assert_uniform(stats.expon(scale=0.5).cdf(data.gaps))


@pytest.mark.parametrize("stop", [{}, {"end": np.inf}, {"end": 1e300}, {"failures": 1000}])
@pytest.mark.long
def test_a_bounded_process_ends_when_its_faults_run_out(stop):
    rng = np.random.default_rng(1)
    runs = [GoelOkumoto().simulate(BOUNDED, seed=rng, **stop) for _ in range(100)]
    assert_mean([run.n for run in runs], 6)
    assert_uniform(stats.expon(scale=100).cdf(np.concatenate([run.times for run in runs])))
    assert all(np.isfinite(run.end) for run in runs)


def test_a_seed_repeats_a_simulation():
    assert GoelOkumoto().simulate(BOUNDED, 250, seed=3) == GoelOkumoto().simulate(BOUNDED, 250, seed=3)


@pytest.mark.parametrize(
    ("model", "params", "stop", "message"),
    [
        (Homogeneous(), {"rate": 1}, {}, "never stop"),
        (Gompertz(), {"alpha": 1, "beta": 0}, {"end": 1e4}, "at most 2,000,000"),
        (MusaOkumoto(), {"alpha": 1, "beta": 1}, {"failures": 2000}, "so rare"),
        (GoelOkumoto(), {"theta": 6}, {"end": 1}, "beta has no value"),
        (GoelOkumoto(), BOUNDED | {"gamma": 1}, {"end": 1}, "no parameter called 'gamma'"),
        (GoelOkumoto(), {"theta": -6, "beta": 1}, {"end": 1}, "theta must be above 0"),
        (GoelOkumoto(beta=1), BOUNDED, {"end": 1}, "fixes beta at 1"),
        (GoelOkumoto(), BOUNDED, {"end": 0}, "end must be above 0"),
        (GoelOkumoto(), BOUNDED, {"end": 1, "seed": -1}, "seed must be"),
    ],
)
def test_impossible_simulations_are_refused(model, params, stop, message):
    with pytest.raises(br.BayesrelError, match=message):
        model.simulate(params, **stop)
