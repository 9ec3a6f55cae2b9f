import asyncio
import itertools
import json
import re
from concurrent.futures import ThreadPoolExecutor
from html import escape

import ipywidgets
import numpy as np
import pytest
import vl_convert
from scipy import stats

import bayesrel as br
from bayesrel import widgets
from bayesrel.charts.panel import as_rows
from tests.widgets.examples import EXPLORERS


def extremes(control):
    if isinstance(control, ipywidgets.Dropdown):
        return list(control.options)
    if isinstance(control, ipywidgets.Checkbox):
        return [False, True]
    if isinstance(control, ipywidgets.FloatLogSlider):
        return [10**control.min, 10**control.max]
    return [control.min, control.max]


def points(explorer, panel, label):
    rows = as_rows(explorer._view.frame["datasets"][f"panel{panel}"])
    return np.array([(row["x"], row["y"]) for row in rows if row["series"] == label]).T


def test_every_explorer_is_listed():
    others = {"check", "check_all", "check_solution", "diagram", "progress", "Exercise", "Explorer", "Menu", "Slider"}
    assert set(EXPLORERS) == set(widgets.__all__) - others


@pytest.mark.parametrize("name", EXPLORERS)
@pytest.mark.long
def test_every_corner_of_the_controls_draws_and_reset_comes_back(name):
    explorer = EXPLORERS[name]()
    first, controls = explorer._view.frame, list(explorer.controls.values())
    corners = list(itertools.product(*map(extremes, controls)))
    for corner in [0, *np.random.default_rng(0).permutation(len(corners))[:24]]:
        explorer.move(**dict(zip(explorer.controls, corners[corner], strict=True)))
        frame = explorer._view.frame
        assert not frame.get("error"), (corners[corner], frame["caption"])
        assert not {"nan", "nan,", "nan.", "nan%"} & set(frame["caption"].split())
        assert all(frame["datasets"].values()), corners[corner]
        json.dumps(frame, allow_nan=False)
    explorer.reset()
    assert explorer._view.frame == first


@pytest.mark.parametrize("name", EXPLORERS)
def test_every_control_changes_the_chart_and_only_its_own_explorer(name):
    explorer, twin = EXPLORERS[name](), EXPLORERS[name]()
    first = twin._view.frame["datasets"]
    for key, control in explorer.controls.items():
        control.value = next(value for value in extremes(control)[::-1] if value != control.value)
        assert explorer._view.frame["datasets"] != first, key
        assert twin._view.frame["datasets"] == first
        explorer.reset()


def test_an_error_shows_in_place_and_clears(monkeypatch):
    explorer = EXPLORERS["records"]()
    with monkeypatch.context() as patch:
        patch.setattr(explorer, "_compute", lambda **_: 1 / 0)
        explorer.controls["law"].value = "Pareto"
    assert explorer._view.frame["error"]
    assert explorer.caption == "ZeroDivisionError: division by zero"
    explorer.reset()
    assert not explorer._view.frame.get("error")


def test_a_sampling_explorer_shows_progress_and_drops_stale_work():
    explorer, twin, captions = EXPLORERS["label_switching"](), EXPLORERS["label_switching"](), []
    twin.move(ratio=30)
    explorer._view.observe(lambda change: captions.append(change["new"]["caption"]), "frame")

    async def drag():
        explorer.move(ratio=2)
        assert not captions  # The control is free again before any sampling is done.
        await asyncio.sleep(0)
        explorer.move(ratio=30)
        while captions[-1].startswith("Sampling"):
            await asyncio.sleep(0.01)

    with ThreadPoolExecutor(1) as thread:  # The browser tests may have left a loop running in this one.
        thread.submit(asyncio.run, drag()).result(timeout=60)
    assert [caption.split(" done")[0] for caption in captions[:-1]] == [
        f"Sampling, {share}%" for share in (2, 2, 20, 40, 60, 80)
    ]
    assert captions[-1] == twin.caption


def test_one_output_serves_jupyterlab_github_and_nbval():
    output, _ = EXPLORERS["records"]()._repr_mimebundle_()
    assert set(output) == {"application/vnd.jupyter.widget-view+json", "image/png", "text/plain"}


def test_axis_titles_follow_the_controls(monkeypatch):
    drawn = []
    monkeypatch.setattr("bayesrel.widgets.explorer.picture", lambda spec, _: drawn.append(spec) or ({}, {}))
    explorer = EXPLORERS["right_and_wrong"]()
    for check in ("Q-Q plot", "Laplace's test"):
        explorer.move(check=check)
        explorer._repr_mimebundle_()
        svg = vl_convert.vegalite_to_svg(drawn[-1])
        for title in re.search(r"Across: (.*)\. Up: (.*)\.", explorer.caption).groups():
            assert svg.count(f">{escape(title, quote=False)}<") == 2


def test_the_posterior_drawn_is_the_conjugate_one():
    explorer = EXPLORERS["prior_to_posterior"]()
    for name, value in {"mean": 0.3, "weight": 6, "seen": 20}.items():
        explorer.controls[name].value = value
    x, y = points(explorer, 0, "posterior")
    assert y == pytest.approx(stats.gamma(26, scale=1 / (20 + 105)).pdf(x))


def test_the_run_drawn_is_the_one_that_the_model_simulates():
    explorer = EXPLORERS["poisson_process"]()
    explorer.move(shape="falling", expected=100, seed=1)
    run = br.models.GoelOkumoto().simulate({"theta": 100 / -np.expm1(-3), "beta": 0.012}, 250, seed=1)
    assert points(explorer, 0, "failures in this run")[0] == pytest.approx(run.times, abs=1e-3)


def test_the_metropolis_explorer_moves_only_on_acceptance():
    explorer = EXPLORERS["metropolis"]()
    explorer.controls["made"].value = 400
    (_, path), (rejected, _) = points(explorer, 1, "the chain"), points(explorer, 1, "rejected proposals")
    assert (np.flatnonzero(np.diff(path) == 0) + 1).tolist() == rejected.tolist()


def test_switching_off_the_outliers_changes_the_winner(ntds):
    rivals = [br.models.DoubleExponential(br.Gamma(1, 1e-4)), br.models.Gamma2(br.Flat())]
    explorer = widgets.ordinates([br.prequential(model, ntds) for model in rivals], (22, 24))
    assert "best first: Double exponential -83.42" in explorer.caption
    explorer.controls["failure_22"].value = explorer.controls["failure_24"].value = False
    assert "best first: Gamma-2 -62.09" in explorer.caption


def test_the_wrong_argument_is_named(ntds):
    with pytest.raises(br.DataError, match="needs failure times"):
        widgets.prior_to_posterior(br.datasets.load("musa_sys1_daily"))
    with pytest.raises(br.BayesrelError, match="exactly one unknown"):
        widgets.metropolis(br.models.GoelOkumoto().fit(ntds))
