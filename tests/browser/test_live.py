"""The live site under a sub-path, with the outside world blocked. It runs when BAYESREL_PYODIDE names a Pyodide."""

import difflib
import os
import re
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

import bayesrel as br
from tests.browser.support import assert_every_explorer_responds, assert_responds, chromium_or_skip
from tests.support import LESSONS, name_of
from tools.build_site import build
from tools.course import needs_pymc
from tools.live import lite
from tools.live.visit import visiting

PYODIDE = os.environ.get("BAYESREL_PYODIDE")
pytestmark = pytest.mark.skipif(not PYODIDE, reason="Needs an unpacked Pyodide in BAYESREL_PYODIDE.")
expect.set_options(timeout=30_000)
SLOWLY = 240_000
PROGRESS_BAR = re.compile(r".*: +\d+%\|.*")
RUNNABLE = [path for path in LESSONS if not needs_pymc(path.name)]
LOAD = "notebook => jupyterapp.shell.currentWidget.model.fromJSON(notebook)"
FORGET = "%reset -f\nimport ipywidgets\nipywidgets.Widget.close_all()"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The live folder alone, which is much quicker to build than the book around it."""
    chromium_or_skip()
    folder = tmp_path_factory.mktemp("site")
    lite.build(folder / "live", Path(PYODIDE))
    return folder


def printed(notebook):
    """What each code cell printed or showed as text. Whether a progress bar appears depends on the machine."""

    def text(output):
        if output.output_type == "error":
            return f"{output.ename}: {output.evalue}"
        shown = output.text if output.output_type == "stream" else output.data.get("text/plain", "") + "\n"
        return "" if PROGRESS_BAR.fullmatch(shown.strip()) else shown

    return ["".join(map(text, cell.outputs)) for cell in notebook.cells if cell.cell_type == "code"]


def differences(native, live):
    """Each code cell that printed something else in the browser, with the lines that differ."""
    code = [cell.source for cell in native.cells if cell.cell_type == "code"]
    reports = []
    for source, expected, found in zip(code, printed(native), printed(live), strict=True):
        if found != expected:
            lines = difflib.unified_diff(expected.splitlines(), found.splitlines(), "native", "browser", lineterm="")
            reports.append("\n".join([source, *lines]))
    return reports


@pytest.fixture(scope="class")
def visitor(site):
    with visiting(site) as visit:
        yield visit


class TestEveryLesson:
    """The lessons take turns in one kernel, because starting Python costs more than running most of them."""

    @pytest.fixture
    def visit(self, visitor):
        if visitor.page.url == "about:blank":
            visitor.open(lite.WORKBENCH)
        yield visitor
        if visitor.is_running:
            visitor.page.goto("about:blank")  # A lesson that hangs or stops the kernel must not fail the rest.
        else:
            visitor.run_cell(0, FORGET)

    @pytest.mark.parametrize("path", RUNNABLE, ids=lambda path: path.stem)
    def test_it_prints_what_it_does_natively(self, visit, path, tmp_path_factory):
        native = nbformat.read(path, as_version=4)  # nbval holds its outputs to those of a native run.
        code = [new_code_cell(cell.source) for cell in native.cells if cell.cell_type == "code"]
        visit.page.evaluate(LOAD, new_notebook(cells=code, metadata=visit.notebook.metadata))
        visit.run_each_cell()
        live = visit.notebook
        saved = tmp_path_factory.getbasetemp() / path.name
        nbformat.write(live, saved)

        problems = differences(native, live)
        try:
            assert_every_explorer_responds(visit, path)
            expect(visit.page.locator(".bayesrel-view.bayesrel-error")).to_have_count(0)
        except (AssertionError, pytest.fail.Exception) as error:
            problems.append(str(error))
        if problems:
            pytest.fail("\n\n".join([*problems, f"What the lesson printed is in {saved}."]), pytrace=False)


def test_a_student_comes_back_to_their_answer_their_pictures_and_their_progress(site, tmp_path):
    with visiting(site) as visit:
        visit.open(name_of(LESSONS[0]))
        sources = [cell.source for cell in visit.notebook.cells]

        def place(code):
            return next(number for number, source in enumerate(sources) if code in source)

        explorer = place("br.widgets.poisson_process()")
        visit.run_cell(place("import bayesrel"))
        visit.run_cell(explorer)
        assert_responds(visit, visit.explorers[0])
        caption = visit.explorers[0].locator(".bayesrel-caption").text_content()
        visit.run_cell(place('check("0.1.2"'), 'br.widgets.check("0.1.2", -10 / np.log(0.9))')
        visit.page.wait_for_timeout(2000)  # The promise is that work two seconds old is safe.

        visit.reload()
        cells = visit.page.locator(".jp-Cell")
        expect(cells.nth(place('check("0.1.2"'))).to_contain_text("Correct")
        expect(cells.nth(explorer).locator(".jp-OutputArea img")).to_be_visible()
        expect(cells.nth(explorer)).to_contain_text(f"{caption} This is a picture from your last run.")
        expect(visit.page.get_by_text(re.compile("Loading widget|model not found"))).to_have_count(0)

        visit.fetched.clear()
        visit.open("start-here.ipynb")
        visit.run_all()
        assert "0.1 ○●○○○" in "".join(printed(visit.notebook))
        downloaded = {path.name for path in visit.fetched}
        assert [path.name for path in LESSONS[1:] if path.name in downloaded] == []

        record = br.datasets.load("musa_sys1")
        record.to_csv(tmp_path / "mine.csv")
        visit.page.get_by_role("tab", name="File Browser").click()
        with visit.page.expect_file_chooser() as chooser:
            visit.page.get_by_title("Upload Files").first.click()
        chooser.value.set_files(tmp_path / "mine.csv")
        expect(visit.page.locator(".jp-DirListing")).to_contain_text("mine.csv")
        first = [cell.cell_type for cell in visit.notebook.cells].index("code")
        visit.run_cell(first, 'br.read("mine.csv").n')
        assert printed(visit.notebook)[0] == f"{record.n}\n"


def test_the_book_and_the_live_lessons_lead_to_each_other(tmp_path):
    chromium_or_skip()
    assert build(tmp_path, Path(PYODIDE)) == 0
    with visiting(tmp_path) as visit:
        page = f"{visit.root}lessons/{name_of(LESSONS[0]).removesuffix('.ipynb')}.html"
        visit.page.goto(page)
        visit.page.get_by_role("link", name="Run this lesson in your browser").click()
        visit.wait_for_the_notebook()
        visit.bar.get_by_role("link", name="Back to the book").click()
        expect(visit.page).to_have_url(page)
        visit.page.goto(visit.root)
        visit.page.get_by_role("link", name="Analyse a file").click()
        expect(visit.page.get_by_role("heading", name="Your own failure data")).to_be_visible(timeout=SLOWLY)

    (path,) = [path for path in LESSONS if needs_pymc(path.name)]
    page = (tmp_path / "lessons" / name_of(path)).with_suffix(".html").read_text(encoding="utf-8")
    assert "on your own computer" in page
    assert "Run this lesson in your browser" not in page
    notebook = nbformat.read(tmp_path / "live" / "files" / name_of(path), as_version=4)
    assert "can't run in your browser" in notebook.cells[0].source


def test_a_file_goes_from_upload_to_report_and_never_leaves_the_browser(site, tmp_path):
    record = br.datasets.load("musa_sys1")
    record.to_csv(tmp_path / "mine.csv")
    forecast = f"Expect about {br.analyse(record).forecast.median:,.0f} more failures"
    with visiting(site) as visit:
        visit.open(lite.WORKBENCH)
        visit.run_all()
        bench = visit.page.locator(".bayesrel-workbench")
        with visit.page.expect_file_chooser() as chooser:
            bench.get_by_role("button", name="Upload").click()
        chooser.value.set_files(tmp_path / "mine.csv")
        expect(bench.locator(".verdict")).to_contain_text(forecast, timeout=SLOWLY)
        bench.get_by_role("button", name="Get the report").click(timeout=SLOWLY)
        with visit.page.expect_download(timeout=SLOWLY) as download:
            bench.get_by_text("Download the report").click(timeout=SLOWLY)

        report = visit.page.context.browser.new_page(offline=True)
        report.set_content(download.value.path().read_text("utf-8"))
        expect(report.locator(".verdict")).to_contain_text(forecast)
        expect(report.locator("svg.marks").nth(4).locator(".role-mark path").first).to_be_attached()
        assert not visit.blocked
        assert not visit.posted
        assert [path for path in visit.fetched if "mine" in path.name] == []
