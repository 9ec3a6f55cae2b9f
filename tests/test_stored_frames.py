"""The grids and frames that let an explorer move on a page of the site. tests/browser has the pages themselves."""

import io
from base64 import b64decode

import nbformat
import numpy as np
import pytest
from PIL import Image

import bayesrel as br
from bayesrel.charts.panel import Axis, Panel, Series
from bayesrel.widgets import controls
from bayesrel.widgets.explorer import Explorer, Frame
from tools import course
from tools.book import frames, packing, pictures
from tools.book.grids import GRIDS, LEFT_OUT, grid_of


@pytest.fixture
def toy():
    def compute(slope, scale, shape):
        return Frame([{"line": ([0, 1], [0, slope * scale])}], f"{shape} {1 / slope:g}")

    explorer = Explorer(
        {
            "slope": controls.slider("Slope", 1.0, 0.0, 2.0, 0.1),
            "scale": controls.log_slider("Scale", 1, 0.1, 10),
            "shape": controls.choice("Shape", ["flat", "steep"]),
        },
        [Panel("A line", Axis("x"), Axis("y"), {"line": Series()})],
        compute,
    )
    yield explorer
    explorer.close()


def test_every_explorer_in_the_lessons_has_a_grid():
    cells = [cell for name in course.NOTEBOOKS for cell in nbformat.read(course.FOLDER / name, as_version=4).cells]
    called = {name for cell in cells if cell.cell_type == "code" for name in course.EXPLORER.findall(cell.source)}
    assert called == GRIDS.keys()


def test_the_controls_can_hold_their_grids():
    """These are quick to make. The site's build checks them all."""
    for name in ("poisson_process", "gamma_update", "rate_target", "which_tail", "conjugate_prior", "ramp_up"):
        explorer = getattr(br.widgets, name)()
        grid = grid_of(explorer, GRIDS[name])
        assert all(widget.value in grid[control] for control, widget in explorer.controls.items())
        explorer.close()


def test_a_grid_has_the_opening_the_declared_and_the_usual_values(toy):
    assert grid_of(toy, {"slope": [2, 0.3]}) == {
        "slope": [0.3, 1, 2],
        "scale": pytest.approx([0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10]),
        "shape": ["flat", "steep"],
    }
    assert frames.left_out(toy, grid_of(toy, {"scale": LEFT_OUT})) == ["Scale"]


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"slope": [0.25]}, "slope cannot hold 0.25"),
        ({"slope": [2.1]}, "slope cannot hold 2.1"),
        ({"scale": [11]}, "scale cannot hold 11"),
        ({"shape": ["round"]}, "shape cannot hold 'round'"),
        ({"size": [1]}, "no such control"),
        ({"scale": np.linspace(1, 10, 30)}, "1260 frames"),
    ],
)
def test_a_bad_grid_is_refused(toy, declared, message):
    with pytest.raises(ValueError, match=message):
        grid_of(toy, declared)


def test_what_repeats_is_stored_once(toy):
    header, numbers = frames.stored(toy, grid_of(toy, {"slope": [2], "scale": [2]}))
    assert len(header["frames"]) == 8
    assert len(header["lines"]) == 3
    assert np.frombuffer(numbers, "<f4").size == 6  # The columns (0, 1), (0, 2) and (0, 4).


def test_a_frame_that_fails_is_not_stored(toy):
    with pytest.raises(ValueError, match="ZeroDivisionError"):
        frames.stored(toy, grid_of(toy, {"slope": [0], "scale": LEFT_OUT}))


def test_a_control_may_not_move_another_off_the_grid(toy):
    toy.controls["shape"].observe(lambda change: toy.move(slope=2 if change["new"] == "steep" else 1), "value")
    with pytest.raises(ValueError, match=r"moves slope to 2\.0"):
        frames.stored(toy, grid_of(toy, {"slope": [0.5], "scale": LEFT_OUT}))


def test_a_control_may_not_narrow_the_range_of_another(toy):
    slope = toy.controls["slope"]
    toy.controls["shape"].observe(lambda change: setattr(slope, "max", 2 if change["new"] == "flat" else 1.5), "value")
    with pytest.raises(ValueError, match="slope does not stay at 2"):
        frames.stored(toy, grid_of(toy, {"slope": [2], "scale": LEFT_OUT}))


def test_a_file_that_is_too_large_fails_the_build(tmp_path):
    with pytest.raises(ValueError, match="may have 1,000,000"):
        packing._write(tmp_path, "noise", {}, np.random.default_rng(0).bytes(800_000))


def test_each_still_loses_exactly_one_line_of_words():
    def heights(notebook):
        cells = [cell for cell in notebook.cells if cell.cell_type == "code" and course.EXPLORER.search(cell.source)]
        pngs = [b64decode(cell.outputs[-1].data["image/png"]) for cell in cells]
        return np.array([Image.open(io.BytesIO(png)).height for png in pngs])

    lost = []
    for lesson in course.LESSONS:
        notebook = nbformat.read(course.FOLDER / lesson, as_version=4)
        before = heights(notebook)
        pictures.trim_stills(notebook)
        lost += list(before - heights(notebook))
    # A line is 21 pixels of the file, and the margin under it is 8.
    assert 21 <= min(lost) <= max(lost) <= 29
