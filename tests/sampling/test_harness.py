"""One harness for every sampler: known moments and tail areas, to within Monte Carlo error."""

import numpy as np
import pytest
from scipy import stats

from bayesrel.sampling import Conditional, Gibbs, Metropolis, Slice, Step, sample
from tests.support import assert_mean

SHAPE = 3.0


def log_density(state):
    """x is Gamma(3, 1), skewed and bounded; given x, y is Normal(x, 1), so the two are strongly correlated."""
    return (SHAPE - 1) * np.log(state["x"]) - state["x"] - 0.5 * (state["y"] - state["x"]) ** 2


def assert_samples_the_target(step):
    run = sample(step, {"x": 1.0, "y": 0.0}, draws=40_000, chains=40, warmup=400, seed=7, check=False)
    x, y = run.draws["x"], run.draws["y"]
    assert_mean(x, SHAPE)
    assert_mean(y, SHAPE)
    assert_mean((x - SHAPE) ** 2, SHAPE)
    assert_mean((y - x) ** 2, 1)
    assert_mean((x - SHAPE) * (y - SHAPE), SHAPE)
    for level in (0.05, 0.5, 0.95):
        assert_mean(x < stats.gamma(SHAPE).ppf(level), level)
    assert run.summary().ess.min() > 1000


draw_y = Conditional("y", lambda state, rng: rng.normal(state["x"]))


@pytest.mark.parametrize(
    "step",
    [
        pytest.param(Metropolis(log_density), id="Metropolis"),
        pytest.param(Metropolis(log_density, step_size=1e-7), id="Metropolis from a tiny step"),
        pytest.param(Metropolis(log_density, step_size=1e7), id="Metropolis from a huge step"),
        pytest.param(Metropolis(log_density, step_size=2, adapt=False), id="Metropolis untuned"),
        pytest.param(Slice(log_density), id="slice"),
        pytest.param(Slice(log_density, width=0.2, adapt=False), id="slice too narrow"),
        pytest.param(Gibbs(Metropolis(log_density, "x"), draw_y), id="Metropolis within Gibbs"),
        pytest.param(Gibbs(Gibbs(draw_y), Slice(log_density, "x")), id="nested Gibbs"),
    ],
)
def test_every_sampler_passes(step):
    assert_samples_the_target(step)


class ForgetsTheJacobian(Step):
    """Steps in ln x, but accepts as if the steps were symmetric in x."""

    def __call__(self, state, rng):
        proposal = state | {"x": state["x"] * np.exp(0.5 * rng.standard_normal(len(state["x"])))}
        accepted = np.log(rng.random(len(state["x"]))) < log_density(proposal) - log_density(state)
        return state | {"x": np.where(accepted, proposal["x"], state["x"])}, {}


@pytest.mark.parametrize(
    "step",
    [
        pytest.param(Gibbs(ForgetsTheJacobian(), draw_y), id="no Jacobian"),
        pytest.param(Metropolis(lambda state: 0.85 * log_density(state)), id="tempered acceptance"),
        pytest.param(
            Gibbs(Slice(log_density, "x"), Conditional("y", lambda s, rng: rng.normal(s["x"], 1.1))), id="wide"
        ),
    ],
)
def test_a_wrong_sampler_fails(step):
    with pytest.raises(AssertionError):
        assert_samples_the_target(step)
