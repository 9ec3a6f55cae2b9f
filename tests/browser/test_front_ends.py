"""Charts and widgets in real Jupyter Notebook 7, with the outside world blocked."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

from tests.browser.support import chromium_or_skip
from tools.lab import at_minimum, running_lab

METADATA = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
DRAWN = ".bayesrel-chart:has(.role-mark path)"
STILL = "import bayesrel as br\nbr.charts.gaps(br.datasets.load('ntds'))"
# The page is left as one on which the unseen widget never ran, and the kernel as one with no vl-convert.
ALONE = """
import pathlib, sys, anywidget
from bayesrel.charts import vega, view
pathlib.Path("vega.js").write_text(vega.bundle(), encoding="utf-8")
vega._SHIPPED, sys.modules["vl_convert"] = pathlib.Path("vega.js"), None
view._vega_library = anywidget.AnyWidget
"""
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    chromium_or_skip()
    with running_lab(tmp_path_factory.mktemp("notebook"), height=1800) as lab:
        yield lab


def open_cells(lab, name, *cells):
    nbformat.write(new_notebook(cells=list(map(new_code_cell, cells)), metadata=METADATA), lab.folder / name)
    lab.open_in_notebook(name)
    assert lab.page.evaluate("jupyterapp.name") == "Jupyter Notebook"


def test_a_still_chart_an_explorer_and_the_workbench_show_while_the_kernel_is_still_busy(lab):
    busy = "import os, time\nwhile not os.path.exists('seen'):\n    time.sleep(0.1)"
    open_cells(lab, "all.ipynb", STILL, "br.widgets.records()", "br.explore()", busy)
    lab.page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(lab.page.locator(".jp-RenderedImage img")).to_have_count(1, timeout=120_000)
    expect(lab.page.locator(f".bayesrel-explorer {DRAWN}")).to_have_count(1)
    expect(lab.page.locator(".bayesrel-workbench")).to_contain_text("26 failures")
    expect(lab.page.locator(".bayesrel-notice:visible")).to_have_count(0)
    (lab.folder / "seen").touch()

    (explorer,) = lab.explorers
    before = explorer.locator(".role-mark path").evaluate_all("paths => paths.map(path => path.outerHTML).join()")
    handle = explorer.locator(".noUi-handle").first
    handle.press("PageUp" if at_minimum(handle) else "PageDown")
    lab.page.wait_for_function(
        """before => before !== [...document.querySelectorAll(".bayesrel-explorer .role-mark path")]
            .map(path => path.outerHTML).join()""",
        arg=before,
    )
    expect(explorer.locator(".bayesrel-error")).to_have_count(0)
    assert not lab.blocked


def test_views_fetch_vega_from_their_kernel_and_again_after_a_reload(lab):
    open_cells(lab, "alone.ipynb", ALONE, STILL, "br.widgets.records()")
    lab.run_all()
    expect(lab.page.locator(DRAWN)).to_have_count(2)
    expect(lab.page.locator(".jp-RenderedImage img")).to_have_count(0)

    lab.command("docmanager:save")
    lab.page.reload()
    expect(lab.page.locator(DRAWN)).to_have_count(2)
    expect(lab.page.locator(".bayesrel-notice:visible")).to_have_count(0)
    assert not lab.blocked
