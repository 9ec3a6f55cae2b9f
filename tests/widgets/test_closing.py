import asyncio
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import ipywidgets
import pytest

import bayesrel as br
from bayesrel.charts.panel import Axis, Panel
from bayesrel.widgets import controls
from bayesrel.widgets.explorer import Explorer
from tests.support import ROOT
from tests.widgets.examples import EXPLORERS


def alive():
    return set(ipywidgets.widgets.widget._instances)


@pytest.mark.parametrize("name", EXPLORERS)
def test_an_explorer_nests_and_closes_whole(name):
    box = ipywidgets.VBox()
    before = alive()
    explorer = EXPLORERS[name]()
    box.children = [explorer]
    assert alive() > before
    explorer.close()
    explorer.close()
    assert alive() == before


@pytest.mark.long
def test_a_used_workbench_leaves_no_widget_in_the_kernel():
    program = """
import bayesrel as br, ipywidgets
for _ in range(2):
    bench = br.explore()
    bench.controls["bundled"].value = "musa_systems"
    bench.page(2), bench.page(4)
    box = ipywidgets.VBox([bench])
    bench.close(), box.layout.close(), box.close()
    print(len(ipywidgets.widgets.widget._instances))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True, cwd=ROOT).split() == ["0", "0"]


def test_replaced_parts_are_closed_and_the_readers_own_are_not():
    other = br.widgets.records()
    label, layout = ipywidgets.Label("mine"), ipywidgets.Layout()
    before = alive()
    bench = br.explore()
    bench.children = [label]
    bench.layout = layout
    bench.close()
    assert alive() == before
    other.close()


def test_an_explorer_that_cannot_draw_leaves_nothing():
    before = alive()
    with pytest.raises(ZeroDivisionError):
        Explorer({"seed": controls.another_sample()}, [Panel("", Axis("x"), Axis("y"))], lambda seed: seed / 0)
    assert alive() == before


def test_closing_stops_the_sampling():
    explorer = EXPLORERS["label_switching"]()
    caption = explorer.caption

    async def move_and_close():
        explorer.move(ratio=2)
        explorer.close()
        await asyncio.sleep(0)

    with ThreadPoolExecutor(1) as thread:  # The browser tests may have left a loop running in this one.
        thread.submit(asyncio.run, move_and_close()).result(timeout=60)
    assert explorer.caption == caption
