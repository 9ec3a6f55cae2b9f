"""A second sitting: a notebook is run and saved, and then opened again by a new server."""

import nbformat
import nbformat.sign
import pytest
from playwright.sync_api import expect

from tests.browser.support import assert_responds, chromium_or_skip
from tools.lab import running_lab

NOTEBOOK = "sitting.ipynb"
CELLS = {
    "explorer": "import bayesrel as br\nbr.widgets.records()",
    "older explorer": "br.widgets.records()",
    "live chart": "br.charts.gaps(br.datasets.load('ntds')).interactive()",
    "workbench": "br.explore()",
    "our bar": (
        "import os, time\nfrom bayesrel._progress import with_progress\nos.environ.pop('TQDM_DISABLE', None)\n"
        "for _ in with_progress(range(12), 'Sampling', True):\n    time.sleep(0.2)"
    ),
    "their bar": "from tqdm.notebook import tqdm\nbar = tqdm(total=3, desc='Sampling', disable=False)",
    "their slider": "import ipywidgets\nipywidgets.IntSlider()",
    "no vl-convert": "import sys\nsys.modules['vl_convert'] = None\nbr.widgets.records()",
}
expect.set_options(timeout=30_000)


def output(lab, name):
    return lab.page.locator(".jp-Notebook:visible .jp-OutputArea").nth(list(CELLS).index(name))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The first sitting, which includes a reload of the page while the kernel is still running."""
    chromium_or_skip()
    folder = tmp_path_factory.mktemp("sittings")
    with running_lab(folder, height=1800) as lab:
        lab.open_new(NOTEBOOK, *CELLS.values())
        lab.run_all()
        expect(output(lab, "no vl-convert").locator(".bayesrel-explorer")).to_be_attached()
        lab.command("docmanager:save")
        lab.open(NOTEBOOK)
        assert_responds(lab, output(lab, "explorer").locator(".bayesrel-explorer"))
        expect(output(lab, "explorer").locator(".bayesrel-still")).to_have_count(0)

    # An older bayesrel wrote no mark. Jupyter shows widgets only from a notebook that it has signed.
    path = folder / "lessons" / NOTEBOOK
    notebook = nbformat.read(path, as_version=4)
    for name in ("older explorer", "workbench"):
        del notebook.cells[list(CELLS).index(name)].outputs[0].metadata["bayesrel"]
    nbformat.write(notebook, path)
    nbformat.sign.NotebookNotary(data_dir=str(folder / "data")).sign(notebook)
    return folder


@pytest.fixture(scope="module")
def lab(folder):
    with running_lab(folder, height=1800) as lab:
        yield lab


@pytest.mark.parametrize("opening", ["open", "open_in_notebook"])
def test_our_widgets_show_their_pictures_and_other_widgets_are_left_alone(lab, opening):
    getattr(lab, opening)(NOTEBOOK)
    for name in ("their bar", "their slider"):
        expect(output(lab, name)).to_contain_text("model not found")
    for name in ("explorer", "older explorer", "live chart"):
        expect(output(lab, name).locator(".bayesrel-still img")).to_be_visible()
    expect(output(lab, "no vl-convert")).to_contain_text("Run the cell to draw this chart.")
    expect(output(lab, "workbench")).to_contain_text("Run the cell")
    expect(output(lab, "our bar").locator(".bayesrel-still")).to_have_text("")
    expect(lab.page.get_by_text("model not found")).to_have_count(2)
    assert not lab.blocked


def test_running_the_cell_brings_the_controls_back(lab):
    lab.open(NOTEBOOK)
    lab.run_cell(0)
    assert_responds(lab, output(lab, "explorer").locator(".bayesrel-explorer"))
    expect(output(lab, "explorer").locator(".bayesrel-still")).to_have_count(0)
