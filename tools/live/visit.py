"""Reading the live site in headless Chromium as a visitor does, for the tests and the benchmark."""

import contextlib
import http.server
import re
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
from playwright.sync_api import Locator, expect, sync_playwright

from tools.lab import Lab, launch_chromium
from tools.live import lite

SUB_PATH = "/courses/reliability/"
_PATIENCE_MS = 900_000
_RUN_EACH_CELL = """() => {
    const notebook = jupyterapp.shell.currentWidget.content;
    async function run() {
        for (let place = 0; place < notebook.widgets.length; place++) {
            notebook.activeCellIndex = place;
            await jupyterapp.commands.execute("notebook:run-cell");
        }
    }
    window.runningCells = true;
    run().then(() => (window.runningCells = false));
}"""
_STORED = """async () => {
    const { path } = jupyterapp.shell.currentWidget.context;
    const file = await jupyterapp.serviceManager.contents.get(path, { content: true });
    return JSON.stringify(file.content);
}"""


@dataclass
class Visit(Lab):
    fetched: set[Path] = field(default_factory=set)
    """The files that the host has been asked for."""
    posted: list[str] = field(default_factory=list)
    """The addresses to which the page sent anything."""

    @property
    def root(self) -> str:
        return f"http://127.0.0.1:{self.port}{SUB_PATH}"

    @property
    def bar(self) -> Locator:
        """The bar at the top of the page, with its link to the book and its news of Python."""
        return self.page.get_by_role("navigation", name="The course")

    def open(self, notebook: str) -> None:
        self.go_to(notebook)
        self.wait_for_the_kernel()

    def go_to(self, notebook: str) -> None:
        """Open a notebook to read, without waiting for Python."""
        self.page.goto(f"{self.root}live/{lite.address(notebook)}")
        self.wait_for_the_notebook()

    def reload(self) -> None:
        self.page.reload()
        self.wait_for_the_notebook()

    def wait_for_the_notebook(self) -> None:
        expect(self.page.locator(".jp-Notebook:visible .jp-Cell").first).to_be_visible(timeout=_PATIENCE_MS)
        self.page.evaluate("jupyterapp.shell.currentWidget.context.ready")

    def wait_for_the_kernel(self) -> None:
        self.wait_for_the_notebook()
        expect(self.bar).to_have_attribute("data-state", re.compile("ready|failed"), timeout=_PATIENCE_MS)
        expect(self.bar).to_contain_text("Python is ready")

    def run_all(self) -> None:
        self.command("notebook:run-all-cells")

    def run_each_cell(self) -> None:
        """Run the cells one at a time, so that an error in one does not cancel the rest."""
        self.page.evaluate(_RUN_EACH_CELL)
        self.page.wait_for_function("!window.runningCells", timeout=_PATIENCE_MS, polling=250)

    @property
    def is_running(self) -> bool:
        """Whether `run_each_cell` has yet to finish."""
        return self.page.evaluate("Boolean(window.runningCells)")

    @property
    def notebook(self) -> nbformat.NotebookNode:
        """The open notebook, with its outputs as they now stand."""
        return nbformat.reads(self.page.evaluate("jupyterapp.shell.currentWidget.model.toString()"), as_version=4)

    @property
    def stored(self) -> nbformat.NotebookNode:
        """The open notebook, as a reload would find it."""
        return nbformat.reads(self.page.evaluate(_STORED), as_version=4)


@contextlib.contextmanager
def visiting(site: Path, width: int = 1280, height: int = 900) -> Iterator[Visit]:
    """Serve a site under a sub-path, as a plain static host would, to a browser that has never seen it."""

    class Host(http.server.SimpleHTTPRequestHandler):
        def translate_path(self, path: str) -> str:
            if not path.startswith(SUB_PATH):
                return ""
            self.directory = str(site)
            file = super().translate_path(path.removeprefix(SUB_PATH))
            visit.fetched.add(Path(file))
            return file

        def handle(self) -> None:
            with contextlib.suppress(ConnectionError):  # A reload drops the downloads that are under way.
                super().handle()

        def do_POST(self) -> None:
            visit.posted.append(self.path)
            self.send_error(405)

        do_PUT = do_POST

        def log_message(self, *_: object) -> None:
            pass

    def block(route) -> None:
        visit.blocked.append(route.request.url)
        route.abort()

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Host) as server, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        context = browser.new_context(viewport={"width": width, "height": height})
        visit = Visit(context.new_page(), server.server_port, "", site)
        context.route(lambda url: urlsplit(url).netloc not in (f"127.0.0.1:{visit.port}", ""), block)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield visit
        finally:
            browser.close()
            server.shutdown()
