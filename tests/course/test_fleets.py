"""Lesson 04: its checks, its explorers, and what its text says that no cell prints."""

import ipywidgets
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import bayesrel as br
from bayesrel.widgets import check

MUSA = br.datasets.load("musa_systems")
FLEET = br.Fleet({**MUSA, "sys2": MUSA["sys2"].until(900)})
VALVES = br.datasets.load("valve_seats")


def colours(chart):
    scale = chart.to_dict()["layer"][0]["encoding"]["color"]["scale"]
    return dict(zip(scale["domain"], scale["range"], strict=True))


def test_a_log_marginal_by_quadrature_is_accepted():
    def log_marginal(a, b, counts, hours):
        def chance(y, time):
            roots = np.linspace(1e-4, 2.5, 4001)  # Of the rate, so that a prior with a < 1 has no pole.
            heights = stats.poisson.pmf(y, roots**4 * time) * stats.gamma.pdf(roots**4, a, scale=1 / b)
            return integrate.simpson(4 * roots**3 * heights, x=roots)

        return sum(np.log(chance(y, time)) for y, time in zip(counts, hours, strict=True))

    assert check("04.5", log_marginal).correct


@pytest.mark.parametrize("search", ["grid", "BFGS"])
def test_any_search_for_the_prior_is_accepted(search):
    def shrunk_rates(counts, hours):
        def loss(a, b):
            return -stats.nbinom.logpmf(counts, a, b / (b + hours)).sum(axis=-1)

        if search == "grid":
            a, b = np.reshape(np.meshgrid(*2 * [np.geomspace(0.1, 100, 200)]), (2, -1, 1))
            best = loss(a, b).argmin()
            a, b = a[best], b[best]
        else:
            a, b = np.exp(optimize.minimize(lambda logs: loss(*np.exp(logs)), [2, 2]).x)
        return list((a + counts) / (b + hours))

    assert check("04.6", shrunk_rates).correct


@pytest.mark.parametrize("seed", range(10))
def test_a_simulated_risk_is_accepted(seed):
    rng = np.random.default_rng(seed)
    rates = rng.gamma(2, 1 / 4, 10_000)
    assert check("04.7", np.mean(((20 + rng.poisson(10 * rates)) / 50 - rates) ** 2)).correct


def test_the_pooling_explorer_draws_the_gamma_update_and_alike_counts_have_no_maximum():
    explorer = br.widgets.pooling()
    explorer.move(a=4)
    rows = explorer._view.frame["datasets"]["panel0"]
    assert [row["y"] for row in rows if row["series"] == "with the prior"] == pytest.approx([0.2, 0.3, 0.35, 0.5, 0.65])
    explorer.move(counts="3, 4, 4, 4, 5")
    rows = explorer._view.frame["datasets"]["panel1"]
    assert np.all(np.diff([row["y"] for row in rows if row["series"] == "log marginal"]) > 0)


def test_a_large_fleet_gets_a_slider_that_leaves_out_the_busiest():
    explorer = br.widgets.shrinkage(VALVES)
    assert not any(isinstance(control, ipywidgets.Checkbox) for control in explorer.controls.values())
    explorer.move(left_out=2)
    rest = br.empirical_bayes(br.Fleet({name: record for name, record in VALVES.items() if record.n < 4}), 3)
    assert explorer.caption.startswith("39 systems with 40 failures")
    assert f"n0 = {rest.m:.3g}" in explorer.caption
    assert rest.m > 2 * 133
    explorer.move(left_out=explorer.controls["left_out"].max)
    assert "no maximum" in explorer.caption


def test_a_method_keeps_its_colour():
    fit, alone = br.empirical_bayes(VALVES, 3), br.fleets.no_pooling(VALVES)
    charts = br.charts.shrinkage([fit]), br.charts.shrinkage([alone, fit]), br.charts.mean_cumulative(VALVES, fit)
    assert len({colours(chart)[fit.name] for chart in charts}) == 1
    assert len(set(colours(br.charts.shrinkage([fit, fit, alone])).values())) == 3


def test_what_is_said_of_musas_systems():
    newcomer = FLEET["sys2"]
    assert newcomer.times.tolist() == [191, 413, 693]
    assert br.models.PowerLaw().mle(newcomer).params["beta"] == pytest.approx(1.16, abs=0.005)

    fit = br.empirical_bayes(FLEET, 3)
    fast = br.Fleet({name: FLEET[name] for name in ("sys1", "sys2", "sys3", "sys4", "sys6")})
    assert br.empirical_bayes(fast, 3).m > 2 * fit.m
    assert br.fleets.log_marginal(FLEET, 8, 8 / 0.5, [10, 100, 1000, 4000]).max() < fit.log_marginal - 10


def test_what_is_said_of_the_engines():
    assert sum(record.n == 0 for record in VALVES.values()) == 17
    tables = br.fleets.hierarchical(VALVES, seed=1).summary(), br.empirical_bayes(VALVES, 3).summary()
    wide, narrow = (np.log(table.beta_high / table.beta_low) for table in tables)
    assert round(np.median(wide / narrow)) == 3
