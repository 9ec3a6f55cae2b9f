import io
import math
from functools import partial

import numpy as np
import pytest
from tqdm import tqdm

import bayesrel as br
from bayesrel.sampling import Conditional, Gibbs, Metropolis, Slice, ess, mcse, rhat, sample
from tests.support import assert_mean


def normal(state):
    return -0.5 * state["x"] ** 2


quick = partial(sample, draws=200, warmup=100, check=False)


@pytest.mark.parametrize("kind", [Metropolis, Slice])
def test_a_seed_repeats_a_run_even_with_a_used_step(kind):
    step = Gibbs(kind(normal))
    first, second, other = (quick(step, {"x": 0}, seed=seed).draws["x"] for seed in (1, 1, 2))
    assert first.shape == (4, 50)
    assert np.array_equal(first, second)
    assert not np.array_equal(first, other)


def test_all_chains_advance_in_one_call():
    shapes = []
    quick(Metropolis(lambda state: shapes.append(state["x"].shape) or normal(state)), {"x": 0.0}, chains=10)
    assert set(shapes) == {(10,)}
    assert len(shapes) == 1 + 100 + 20


def test_the_record_tells_each_proposal_and_its_fate():
    run = quick(Metropolis(normal), {"x": 0.0}, warmup=0, seed=1, record=True)
    x, proposal, accepted = run.draws["x"], run.records["proposal"][..., 0], run.records["accepted"]
    before = np.c_[np.zeros(4), x[:, :-1]]
    assert np.array_equal(x, np.where(accepted, proposal, before))
    assert run.records["log_ratio"] == pytest.approx((before**2 - proposal**2) / 2)


def test_warm_up_finds_the_best_acceptance_rate():
    run = sample(Metropolis(normal, step_size=100), {"x": 0.0}, seed=1, record=True, check=False)
    assert run.records["accepted"].mean() == pytest.approx(0.44, abs=0.05)


def test_warm_up_learns_scales_that_differ_a_thousandfold():
    scales = np.array([0.001, 1.0])
    step = Metropolis(lambda state: -0.5 * np.sum((state["v"] / scales) ** 2, axis=-1))
    run = sample(step, {"v": np.zeros((4, 2))}, draws=12_000, warmup=3000, seed=1)
    assert list(run.summary().index) == ["v[0]", "v[1]"]
    assert_mean(run.draws["v"][..., 1] ** 2, 1)
    assert run.to_arviz().posterior["v"].shape == (4, 3000, 2)


def test_diagnostics_match_theory_for_an_autoregression():
    rng, correlation = np.random.default_rng(1), 0.8
    x = rng.standard_normal((4, 10_000))
    for i in range(1, x.shape[1]):
        x[:, i] = correlation * x[:, i - 1] + np.sqrt(1 - correlation**2) * x[:, i]
    worth = x.size * (1 - correlation) / (1 + correlation)
    assert ess(x) == pytest.approx(worth, rel=0.15)
    assert mcse(1e-20 * x) == pytest.approx(1e-20 / np.sqrt(worth), rel=0.1, abs=0)
    assert max(rhat(x), rhat(x[0])) < 1.01 < 1.1 < rhat(x + np.arange(4)[:, None])


def test_chains_that_never_move_are_not_called_converged():
    assert (rhat(np.ones((4, 500))), ess(np.ones((4, 500))), mcse(np.ones((4, 500)))) == (np.inf, 1, np.inf)
    with pytest.warns(br.ConvergenceWarning, match="x has R-hat .* more draws"):
        sample(Metropolis(normal, step_size=1e-4, adapt=False), {"x": [-3, -1, 1, 3]}, seed=1)


def test_only_a_long_run_shows_progress(monkeypatch):
    screen = io.StringIO()
    monkeypatch.setattr("tqdm.auto.tqdm", partial(tqdm, file=screen, disable=False))
    for quiet_seconds, progress, disable in ((1e6, True, ""), (0, False, ""), (0, True, "1"), (0, True, "")):
        monkeypatch.setenv("TQDM_DISABLE", disable)
        shown = progress and not quiet_seconds and not disable
        monkeypatch.setattr("bayesrel._progress.QUIET_SECONDS", quiet_seconds)
        quick(Metropolis(normal), {"x": 0.0}, progress=progress)
        assert ("Sampling" in screen.getvalue()) == shown


@pytest.mark.parametrize(
    ("step", "start", "message"),
    [
        (normal, {"x": 0}, "takes a step first"),
        (Metropolis(normal), [0], "start must map"),
        (Metropolis(normal), {"x": [0, 1]}, "2 rows, but chains=4"),
        (Metropolis(normal), {"x": np.inf}, "must be finite"),
        (Metropolis(normal, "y"), {"x": 0}, "moves 'y'"),
        (Metropolis(lambda state: normal(state).sum()), {"x": 0}, "one value per chain"),
        (Metropolis(lambda state: np.log(state["x"])), {"x": -1}, "-inf or NaN at x = -1"),
        (Metropolis(lambda state: -np.inf if state["x"] < 0 else 0), {"x": 1}, "np.where in place of if"),
        (Metropolis(lambda state: math.log(state["x"])), {"x": 1}, "np.log in place of math.log"),
        (Metropolis(lambda state: -np.sum((np.arange(9) - state["x"]) ** 2)), {"x": 1}, r"\[:, None\]"),
        (Slice(lambda state: -np.log(state["x"])), {"x": 0}, r"\+inf"),
        (Conditional("x", lambda state, rng: rng.normal()), {"x": 0}, "row per chain"),
        (Conditional("x", lambda state, rng: state["x"] * np.nan), {"x": 0}, "NaN or infinite"),
    ],
)
def test_mistakes_are_explained(step, start, message):
    with pytest.raises(br.BayesrelError, match=message):
        quick(step, start)


def test_an_error_that_is_not_about_chains_is_passed_on_whatever_it_says():
    def broken(state):
        raise TypeError("truth value of an array")

    with pytest.raises(TypeError):
        quick(Metropolis(broken), {"x": 0.0})


@pytest.mark.parametrize("kind", [Metropolis, Slice])
def test_an_improper_target_ends_with_a_warning(kind):
    with pytest.warns(br.ConvergenceWarning):
        sample(kind(lambda state: 0 * state["x"]), {"x": 0.0}, draws=400, warmup=100, seed=1)


@pytest.mark.parametrize("length", [100, 101])
@pytest.mark.parametrize("ties", [False, True])
def test_rhat_and_ess_are_those_of_arviz(length, ties):
    from arviz_stats.base import array_stats

    walks = np.random.default_rng(1).standard_normal((4, length)).cumsum(axis=1)
    for x in (walks, np.diff(walks, prepend=0) * np.arange(1, 5)[:, None]):  # The second differ only in their spreads.
        chains = x.round() if ties else x
        assert rhat(chains) == pytest.approx(float(array_stats.rhat(chains)))
        assert ess(chains) == pytest.approx(float(array_stats.ess(chains)))
