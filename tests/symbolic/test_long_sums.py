import numpy as np
import pytest
import sympy as sp

import bayesrel as br
from bayesrel.symbolic import evaluation
from bayesrel.symbolic.long_sums import LongSum
from tests.support import MODELS

t, a, b, c = sp.symbols("t a b c", positive=True)
RNG = np.random.default_rng(1)
RECORDS = {
    "spread": RNG.exponential(1, 4000),
    "over many decades": RNG.lognormal(0, 6, 4000),
    "tied": RNG.integers(1, 6, 4000) / 4,
    "bunched": np.append(RNG.normal(1, 1e-6, 4000), [1e-3, 50]),
    "never crowded": np.geomspace(1e-40, 1e40, 2500),
}
OWN = br.NHPP(a * sp.log(1 + b * sp.sqrt(t)))


@pytest.mark.parametrize("times", RECORDS.values(), ids=RECORDS)
@pytest.mark.parametrize("model", [*(kind() for kind in MODELS), OWN], ids=lambda model: model.name)
def test_a_long_sum_is_the_direct_sum_even_at_absurd_parameters(model, times, monkeypatch):
    curves, rng = model.curves, np.random.default_rng(2)
    assert curves.rest_is_monotone
    params = {name: rng.lognormal(0, [0.5, 3, 30], (12, 3)) for name in curves.names}
    with np.errstate(all="ignore"):
        found, size = curves.summed_log_intensity(times)(params)
        monkeypatch.setattr(evaluation, "FEWEST_TIMES", np.inf)
        direct = curves.summed_log_intensity(times)(params)[0]
    finite = np.isfinite(direct)
    np.testing.assert_array_equal(found[~finite], direct[~finite])
    assert np.all(np.abs(found[finite] - direct[finite]) <= 1e-9 + 2e-13 * size[finite])


@pytest.mark.parametrize(("steepness", "share_visited"), [(1.0, 0.01), (1e6, 0.08)])
def test_only_a_panel_with_a_step_in_it_is_summed_term_by_term(steepness, share_visited):
    times, visited = np.random.default_rng(3).exponential(1, 100_000), []

    def step(times, steepness):
        visited.append(times.size)
        return np.tanh(steepness * np.log(times / 0.7))

    found = LongSum(step, times)([np.array(steepness)])
    assert sum(visited) < share_visited * times.size
    assert found == pytest.approx(step(times, steepness).sum(), rel=0, abs=1e-8)


@pytest.mark.parametrize(
    "m",
    [
        a * t + b * sp.erf(t - c),
        a * (2 * t + sp.sin(b * t) / b),
        a * (2 - sp.exp(-b * t) - sp.exp(-c * t)),
    ],
    ids=["burst", "cycle", "mixture"],
)
def test_a_formula_that_could_hide_a_bump_is_not_interpolated(m):
    assert not br.NHPP(m).curves.rest_is_monotone


def test_a_long_record_has_the_posterior_of_the_direct_sum(monkeypatch):
    model = br.models.MusaOkumoto()
    data = model.simulate({"alpha": 1000, "beta": 0.5}, end=100, seed=1)
    assert data.n > evaluation.FEWEST_TIMES
    quick = model.fit(data)
    monkeypatch.setattr(evaluation, "FEWEST_TIMES", np.inf)
    direct = model.fit(data)
    assert quick.log_evidence == pytest.approx(direct.log_evidence, rel=0, abs=1e-8)
    assert quick["beta"].mean() == pytest.approx(direct["beta"].mean(), rel=1e-9)
