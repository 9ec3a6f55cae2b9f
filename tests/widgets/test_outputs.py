"""What goes with a widget into a notebook's output, for Colab and for our own extension."""

import re
import sys
from types import SimpleNamespace

import pytest

import bayesrel as br
from bayesrel.charts import rendering
from bayesrel.cli.lessons import LAB_EXTENSIONS
from tests.support import ROOT

WIDGET = "application/vnd.jupyter.widget-view+json"
SHOWN = {
    "explorer": lambda: br.widgets.records(),
    "live chart": lambda: br.charts.gaps(br.datasets.load("ntds")).interactive(),
    "workbench": lambda: br.explore(),
}


@pytest.mark.parametrize("name", SHOWN)
def test_a_widget_is_marked_as_ours_and_in_colab_names_its_manager(name, monkeypatch):
    monkeypatch.setattr(rendering.vega, "converter", lambda: None)  # The picture is slow, and not needed here.
    shown = SHOWN[name]()
    data, metadata = shown._repr_mimebundle_()
    assert WIDGET in data
    assert metadata == {"bayesrel": "widget"}

    colab = SimpleNamespace(enable_custom_widget_manager=lambda: None, _widgets=SimpleNamespace(_installed_url="m.js"))
    monkeypatch.setitem(sys.modules, "google.colab.output", colab)
    _, metadata = shown._repr_mimebundle_()
    assert metadata[WIDGET] == {"colab": {"custom_widget_manager": {"url": "m.js"}}}
    if name != "live chart":
        shown.close()


def test_the_extension_knows_the_label_of_every_progress_bar():
    source = "\n".join(path.read_text("utf-8") for path in (ROOT / "bayesrel").rglob("*.py"))
    script = (LAB_EXTENSIONS / "bayesrel/static/pictures.js").read_text("utf-8")
    known = re.search(r"PROGRESS_BAR = /\^\((.+?)\)", script)[1].split("|")
    assert set(re.findall(r'with_progress\(.+, "(.+?)"', source)) == set(known)
