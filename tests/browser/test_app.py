"""`bayesrel app`, as a test manager meets it."""

import contextlib
import datetime as dt
import http.client
import os
import re
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

import bayesrel as br
from bayesrel import cli
from bayesrel.app import as_app
from bayesrel.cli import app
from tests.browser.support import chromium_or_skip
from tests.support import ROOT
from tools.lab import launch_chromium

NAME = "it's <b>{{ 1 }} bugs.csv" if os.name == "posix" else "it's {{ 1 }} bugs.csv"
ROWS = {"where": {"Issue Type": "Bug"}, "exclude": {"Resolution": "Duplicate"}}
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
expect.set_options(timeout=60_000)


@pytest.fixture
def tracker(tmp_path):
    """Newest first, with stories and duplicates among the bugs."""
    rows = []
    for place, days in enumerate(np.sort(np.random.default_rng(3).exponential(30, 80))):
        created = dt.datetime(2024, 1, 8, 9) + dt.timedelta(days=float(days))
        kind, resolution = "Bug" if place % 4 else "Story", "Fixed" if place % 7 else "Duplicate"
        rows.append(f'APP-{place};{kind};"Crash; on save";{resolution};{created:%d/%m/%Y %H:%M}')
    path = tmp_path / NAME
    path.write_text("\n".join(["Issue key;Issue Type;Summary;Resolution;Created", *reversed(rows)]))
    return path


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.csv"], "Cannot read absent.csv"),
        (["."], "not a file"),
        (["empty.csv"], "it is empty"),
        (["--start", "3"], "need a FILE"),
        (["log.csv", "--kind", "odd"], "--kind must be one of"),
        (["log.csv", "--system", "A"], "no column of systems"),
    ],
)
def test_a_bad_start_is_one_line(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.csv").touch()
    br.datasets.load("ntds").to_csv("log.csv")
    assert cli.main(["app", *words]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_busy_port_is_refused_if_named_and_passed_over_if_not(monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        assert cli.main(["app", "--port", str(port)]) == 1
        assert "it is in use" in capsys.readouterr().err
        monkeypatch.setattr(app, "_USUAL_PORT", port)
        with app._listening(None) as other:
            assert other.getsockname()[1] != port


def test_without_voila_it_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "voila", None)
    assert cli.main(["app"]) == 1
    assert 'pip install ".[app]"' in capsys.readouterr().err


def test_it_says_that_it_is_starting_before_it_serves(monkeypatch, capsys):
    printed = []
    monkeypatch.setattr("bayesrel.app.server.serve", lambda *_: printed.extend(capsys.readouterr().out.splitlines()))
    assert cli.main(["app", "--port", "0"]) == 0
    (line,) = printed
    assert line.startswith("Starting the app")


def test_the_flags_reach_the_page(tracker, monkeypatch):
    opened = []
    monkeypatch.setattr("bayesrel.app.server.serve", lambda _, opening, __: opened.append(as_app(**opening)))
    flags = ["--where", "Issue Type=Bug", "--exclude", "Resolution=Duplicate", "--start", "2024-01-01", "--dayfirst"]
    assert cli.main(["app", str(tracker), "--port", "0", "--builds", "2024-02-01", "2024-02-20", *flags]) == 0
    (bench,) = opened
    assert bench.analysis.data == br.read(tracker, start="2024-01-01", builds=["2024-02-01", "2024-02-20"], **ROWS)
    assert bench.controls["where"].value == "Issue Type=Bug"
    assert "<b>" not in bench.page(0)


def status(address, path, headers=None):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)) as connection:
        connection.request("GET", path, headers=headers or {})
        return connection.getresponse().status


@pytest.mark.skipif(os.name != "posix", reason="Ctrl-C is sent as a signal")
def test_from_an_upload_to_the_report(tracker, tmp_path):
    chromium_or_skip()
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    server = subprocess.Popen(
        [sys.executable, "-m", "bayesrel", "app", "--no-browser", "--port", "0"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(scratch), "PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        assert server.stdout.readline().startswith("Starting the app")
        address = server.stdout.readline().split()[-1]
        assert address.startswith("http://127.0.0.1:")
        with ThreadPoolExecutor(1) as thread:  # The other browser tests may have a loop running in this one.
            kernels = thread.submit(visit, address, tracker, psutil.Process(server.pid)).result()
    finally:
        server.send_signal(signal.SIGINT)
        _, errors = server.communicate(timeout=60)
    assert (server.returncode, errors) == (0, "")
    assert kernels
    assert not [kernel for kernel in kernels if kernel.is_running()]
    assert not list(scratch.iterdir())
    assert set(tmp_path.iterdir()) == {scratch, tracker}


def visit(address, tracker, server):
    own = urlsplit(address)
    outside = []
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page()
        page.route(lambda url: urlsplit(url).netloc not in (own.netloc, ""), lambda route: route.abort())
        page.on("request", lambda sent: own.netloc in sent.url or outside.append(sent.url))
        page.on("console", lambda said: "Content Security Policy" in said.text and outside.append(said.text))
        page.goto(address)
        expect(page.get_by_text("Start with your record")).to_be_visible()
        assert [each.laddr.ip for each in server.net_connections() if each.status == "LISTEN"] == ["127.0.0.1"]

        kernel = "/api/kernels/" + re.search(r'"kernelId": "(.*?)"', page.content())[1]
        for path in ("/", "/?token=wrong", kernel, "/voila/static/voila.js"):
            assert status(address, path) == 403
        assert status(address, f"{kernel}/channels", UPGRADE) == 403
        assert status(address, f"{kernel}?{own.query}") == 200
        assert status(address, f"/voila/files/app.ipynb?{own.query}") == 404

        work_through(page, tracker, br.analyse(br.read(tracker, **ROWS)))
        assert not [url for url in outside if not url.startswith("data:")]
        return server.children(recursive=True)


def work_through(page, tracker, analysis):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload").click()
    chooser.value.set_files(tracker)
    page.get_by_role("button", name="Choose which rows count").press("Enter")
    page.get_by_role("checkbox", name="Bug (60)").check()
    expect(page.get_by_role("button", name="Keep only the rows")).to_have_count(0)
    page.get_by_role("button", name="Leave out the rows where Resolution is Duplicate").click()
    answer = page.locator(".bayesrel-first")
    expect(answer).to_contain_text(f"{analysis.data.n} failures from")
    expect(answer).to_contain_text(f"best estimate is {analysis.forecast.median:,.0f} more")
    expect(answer).to_contain_text(NAME)
    expect(page.locator(".role-mark path").first).to_be_attached()
    verdict = answer.locator(".verdict strong").inner_text()
    chart = page.locator(".bayesrel-chart svg")
    words, picture = answer.bounding_box(), chart.bounding_box()
    assert picture["x"] >= words["x"] + words["width"]
    assert picture["y"] < words["y"] + words["height"] / 2

    page.set_viewport_size({"width": 390, "height": 800})
    page.get_by_role("button", name="How to read the file").press("Space")
    expect(page.get_by_role("textbox", name="Unit of time")).to_be_visible()
    for box in page.locator("input:visible, select:visible, button:visible").all():
        place = box.bounding_box()
        assert 0 <= place["x"] < place["x"] + place["width"] <= 390
    # The chart is drawn again to fit, and not shrunk.
    expect(chart).to_have_attribute("width", re.compile(r"^3[0-5]\d$"))
    page.set_viewport_size({"width": 1280, "height": 800})

    page.get_by_role("button", name="Show the working").click()
    page.get_by_role("tab", name="Models").click()
    expect(page.get_by_text("The expected number of faults").first).to_be_visible()
    page.get_by_text("Models of fixes and changes").click()
    page.get_by_label("Change points").check()
    expect(page.locator(".bayesrel-busy")).to_contain_text(re.compile(r"Fitting Change points.*\d%"))
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Cancelled, so there is no answer")).to_be_visible()
    expect(page.get_by_text("The expected number of faults")).to_have_count(0)
    page.get_by_label("Change points").uncheck()

    page.get_by_role("tab", name="Answer").click()
    page.get_by_role("button", name="Get the report").click()
    with page.expect_download(timeout=60_000) as download:
        page.get_by_text("Download the report").click(timeout=60_000)
    assert verdict in download.value.path().read_text("utf-8")
    assert not re.search(r"import |Traceback|\.ipynb", page.inner_text("body"))

    with page.expect_event("dialog") as warning:
        page.evaluate("setTimeout(() => location.reload())")
    assert warning.value.type == "beforeunload"
    warning.value.dismiss()
