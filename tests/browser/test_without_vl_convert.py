"""The library as Pyodide has it: no vl-convert, threads or subprocesses, and Vega in a file."""

import json
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

import bayesrel as br
from bayesrel.charts import vega
from tests.browser.support import chromium_or_skip
from tests.support import ROOT
from tools.lab import launch_chromium

WIDGET = "application/vnd.jupyter.widget-view+json"
NAME = "</script><!--<script>\"><i>&amp;'"
PROGRAM = """
import json, pathlib, subprocess, sys, threading
sys.modules["vl_convert"] = None
import bayesrel as br
from bayesrel.charts import vega

def refuse(*_, **__):
    raise RuntimeError("Pyodide has no threads or subprocesses.")

threading.Thread.start = subprocess.Popen.__init__ = refuse
data = br.FailureTimes([3, 9, 14, 30], end=40, name=sys.argv[1], unit=sys.argv[1])
analysis = br.analyse(data, [br.models.Homogeneous()])

def outputs():
    explorer = br.widgets.records()
    explorer.move(length=1)
    return {
        "still": br.charts.gaps(data)._repr_mimebundle_()[0],
        "explorer": explorer._repr_mimebundle_()[0],
        "obstacle": explorer._view.obstacle,
        "workbench": br.explore(data).page(1),
        "report": br.report(analysis),
    }

neither = outputs()
pathlib.Path("vega.js").rename("bayesrel/charts/vega.js")
print(json.dumps({"neither": neither, "shipped": outputs(), "bundle": vega.bundle()}))
"""


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """What a copy of the package shows, before and after it is given the bundle."""
    folder = tmp_path_factory.mktemp("browser_wheel")
    shutil.copytree(ROOT / "bayesrel", folder / "bayesrel")
    (folder / "vega.js").write_text(vega.bundle(), encoding="utf-8")
    return json.loads(subprocess.check_output([sys.executable, "-c", PROGRAM, NAME], cwd=folder))


def test_charts_are_widgets_with_the_same_words(outputs):
    shipped = outputs["shipped"]
    assert outputs["bundle"] == vega.bundle()
    assert set(shipped["still"]) == set(shipped["explorer"]) == {WIDGET, "text/plain"}
    data = br.FailureTimes([3, 9, 14, 30], end=40, name=NAME, unit=NAME)
    assert shipped["still"]["text/plain"] == br.charts.gaps(data).description
    assert "1 record value in a stream of 1" in shipped["explorer"]["text/plain"]
    assert not shipped["obstacle"]


def test_with_no_vega_at_all_the_words_remain_and_say_why(outputs):
    neither, shipped = outputs["neither"], outputs["shipped"]
    assert neither["still"] == {"text/plain": f"{shipped['still']['text/plain']}\n{vega.MISSING}"}
    assert WIDGET in neither["explorer"]
    assert neither["obstacle"] == vega.MISSING
    assert "4 failures" in neither["workbench"]
    assert neither["report"].count(vega.MISSING) == shipped["report"].count('class="spec"') > 0
    assert "<script" not in neither["report"]


def test_the_report_draws_its_own_charts_offline(outputs, tmp_path):
    chromium_or_skip()
    path = tmp_path / "report.html"
    path.write_text(outputs["shipped"]["report"], encoding="utf-8")
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(offline=True)
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto(path.as_uri())
        charts = page.locator(".chart").all()
        assert len(charts) > 3
        for chart in charts:
            expect(chart.locator(".role-mark path").first).to_be_attached(timeout=30_000)
        expect(page.locator("h1")).to_have_text(f"Reliability report: {NAME}")
        expect(page.locator(".role-axis-title", has_text=NAME).first).to_be_attached()
        expect(page.locator("i")).to_have_count(0)
        assert (requests, errors) == ([path.as_uri()], [])

        page.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'ran = true'}))")
        assert page.evaluate("globalThis.ran") is None
