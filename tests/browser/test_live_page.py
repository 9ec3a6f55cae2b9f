"""The live site's page, around a stand-in for Pyodide that downloads and never finishes starting."""

import json

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from playwright.sync_api import expect

from tests.browser.support import chromium_or_skip, wait_until
from tools.course import LESSONS
from tools.live import lite
from tools.live.visit import visiting

expect.set_options(timeout=30_000)
FIRST = LESSONS[0]
SIZES = {"large.whl": 2_000_000, "small.whl": 1_000_000}
WIDGET = "application/vnd.jupyter.widget-view+json"
EDIT = """([place, source]) => {
    jupyterapp.shell.currentWidget.model.cells.get(place).sharedModel.setSource(source);
}"""
# Writes straight into the browser's storage, under the names that every release of the site has used.
STORE = """(file) => new Promise((resolve) => {
    const request = indexedDB.open(`JupyterLite Storage - ${new URL("..", location).pathname}`);
    request.onsuccess = () => {
        const transaction = request.result.transaction("files", "readwrite");
        transaction.objectStore("files").put(file, file.path);
        transaction.oncomplete = () => resolve();
    };
})"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    chromium_or_skip()
    python, folder = tmp_path_factory.mktemp("python"), tmp_path_factory.mktemp("site")
    (python / "pyodide.js").write_text("self.loadPyodide = () => new Promise(() => {});")
    for name, size in SIZES.items():
        (python / name).write_bytes(bytes(size))
    lite.build_around(python, folder / "live")
    return folder


def test_the_bar_counts_the_download_and_says_when_it_fails(site):
    wheel = site / "live" / "static" / "pyodide" / "small.whl"
    with visiting(site, width=390) as visit:
        hidden = wheel.rename(site / wheel.name)
        try:
            visit.go_to("start-here.ipynb")
            expect(visit.bar.get_by_role("status")).to_contain_text("The download of small.whl failed")
        finally:
            hidden.rename(wheel)
        visit.bar.get_by_role("button", name="Try again").click()
        expect(visit.bar.get_by_role("status")).to_have_text("Python is starting.")
        counted = visit.bar.locator("progress").evaluate("progress => [progress.value, progress.max]")
        assert counted == [sum(SIZES.values())] * 2
        assert visit.page.locator(".jp-Notebook").bounding_box()["width"] > 300


def test_a_reload_returns_to_the_lesson_and_its_work(site):
    with visiting(site) as visit:
        visit.go_to("start-here.ipynb")
        visit.page.get_by_role("link", name="lesson 0.1, Failures").first.click()
        back = visit.bar.get_by_role("link", name="Back to the book")
        expect(back).to_have_attribute("href", f"{visit.root}lessons/{FIRST.removesuffix('.ipynb')}.html")
        visit.wait_for_the_notebook()

        expect(visit.page.locator(".jp-Notebook:visible")).to_contain_text("43.] the waits for them")
        cells = visit.notebook.cells
        drawn = [place for place, cell in enumerate(cells) if "image/png" in json.dumps(cell.get("outputs"))]
        visit.page.evaluate(EDIT, [drawn[0], "my_own_code()"])
        wait_until(visit, lambda: visit.stored.cells[drawn[0]].source == "my_own_code()")
        visit.reload()
        edited, untouched = (visit.notebook.cells[place] for place in drawn[:2])
        assert edited.source == "my_own_code()"
        assert "image/png" not in json.dumps(edited.outputs)
        assert "The code has changed" in json.dumps(edited.outputs)
        assert untouched.outputs == cells[drawn[1]].outputs

        visit.page.get_by_role("menuitem", name="File", exact=True).click()
        with visit.page.expect_download() as download:
            visit.page.get_by_role("menuitem", name="Download").click()
        notebook = nbformat.read(download.value.path(), as_version=4)
        nbformat.validate(notebook)
        assert notebook.cells[drawn[0]].source == "my_own_code()"

        heading = visit.page.get_by_role("heading", name="Failures from coin tosses")
        heading.evaluate("heading => heading.scrollIntoView()")
        visit.page.evaluate("void jupyterapp.commands.execute('runmenu:run-all')")
        expect(visit.page.locator(".jp-InputPrompt", has_text="*").last).to_be_attached()
        visit.page.wait_for_timeout(500)  # The jump would have happened by now.
        expect(heading).to_be_in_viewport()


def test_work_stored_by_an_earlier_release_opens_without_its_dead_widgets(site):
    view = {"model_id": "gone", "version_major": 2, "version_minor": 0}
    output = new_output("display_data", {WIDGET: view, "text/plain": "My <b>own</b> chart."})
    kernel = {"name": "python", "display_name": "Python"}
    notebook = new_notebook(cells=[new_code_cell("chart", outputs=[output])], metadata={"kernelspec": kernel})
    file = {"name": "old.ipynb", "path": "old.ipynb", "type": "notebook", "format": "json", "content": notebook}
    file |= {"writable": True, "mimetype": "application/json", "created": "2025-01-01", "last_modified": "2025-01-01"}
    with visiting(site) as visit:
        visit.go_to("old.ipynb")
        expect(visit.page.get_by_text("There is no old.ipynb")).to_be_visible()
        expect(visit.page.get_by_role("heading", name="Start here")).to_be_visible()

        visit.page.evaluate(STORE, file)
        visit.go_to("old.ipynb")
        expect(visit.page.locator(".jp-OutputArea")).to_have_text(
            "My <b>own</b> chart. Run the cell to see this again."
        )
        expect(visit.bar.get_by_role("link")).to_have_attribute("href", f"{visit.root}index.html")


def test_the_glossary_downloads_no_python(site):
    with visiting(site) as visit:
        visit.go_to("glossary.ipynb")
        expect(visit.bar).to_have_attribute("data-state", "reading")
        visit.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.ready")
        assert visit.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.session") is None
        expect(visit.page.get_by_role("dialog")).to_have_count(0)
