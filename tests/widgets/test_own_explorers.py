import json
import re

import numpy as np
import pytest

import bayesrel as br
from bayesrel.widgets import Explorer, Menu, Slider

SLOPE = Slider("Slope", 0, 5, value=2)


def line(slope, title="A line"):
    return br.charts.Plot(title, "x", "y", y_range=(0, 10)).line([0, 1], [0, slope], "line")


def drawn(explorer, panel=0):
    return {line.series: line.columns for line in explorer._view.frame["datasets"][f"panel{panel}"]}


def test_a_move_sends_new_data_and_keeps_the_chart():
    explorer = Explorer(lambda slope: (line(slope), f"<b>{slope}</b>"), slope=SLOPE)
    changed = []
    explorer._view.observe(lambda change: changed.append(change["name"]), ["spec", "frame"])
    explorer.controls["slope"].value = 4
    assert (drawn(explorer), explorer.caption, changed) == ({"line": [[0, 1], [0, 4]]}, "<b>4</b>", ["frame"])
    explorer.reset()
    assert drawn(explorer) == {"line": [[0, 1], [0, 2]]}


def test_titles_marks_notes_and_panels_may_follow_the_controls():
    def plots(view):
        if view == "one":
            return line(1)
        return line(1, "Left").points([1], [3], "seen").text(0, 5, "a note"), line(2, "Right"), "Two."

    explorer = Explorer(plots, view=Menu("View", ["one", "two"]))
    first = explorer._view.spec
    explorer.move(view="two")
    assert repr(explorer) == "Left. Right. Two."
    assert drawn(explorer)["seen"] == [[1], [3]]
    assert drawn(explorer, 1) == {"line": [[0, 1], [0, 2]]}
    assert all(words in json.dumps(explorer._view.spec) for words in ("seen", "a note", "Right"))
    explorer.reset()
    assert explorer._view.spec == first


@pytest.mark.parametrize(("label", "sent"), [("Cost in $", "Cost in $"), ("$5 to $6", r"\$5 to \$6")])
def test_dollars_in_a_label_are_not_maths(label, sent):
    assert Explorer(line, slope=Slider(label, 0, 5)).controls["slope"].description == sent


def test_explorers_that_share_a_slider_move_and_close_separately():
    first, second = Explorer(line, slope=SLOPE), Explorer(line, slope=SLOPE)
    first.move(slope=5)
    first.close()
    assert second.controls["slope"].value == 2
    assert second.controls["slope"].comm is not None


@pytest.mark.parametrize(
    ("slider", "value", "step", "readout"),
    [
        (Slider("n", np.int64(1), 9), 1, 1, "d"),
        (Slider("p", 0.0, 1.0, value=0.9), 0.9, 0.01, ".2f"),
        (Slider("p", 0, 1, step=0.25), 0.0, 0.25, ".2f"),
        (Slider("t", 0.05, 20, value=2), 2.0, 0.01, ".2f"),
        (Slider("t", 0.0, 5000.0), 0.0, 100, ".0f"),
        (Slider("rate", 0, 1e-8), 0.0, 1e-10, ".3g"),
        (Slider("rate", 1, 1000, value=10, log=True), 10.0, 0.02, ".3g"),
    ],
)
def test_a_sliders_stops(slider, value, step, readout):
    widget = Explorer(line, slope=slider).controls["slope"]
    assert (widget.value, widget.step, widget.readout_format) == (value, pytest.approx(step, abs=0), readout)
    assert type(widget.value) is type(value)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Slider("n", 0, 5, value=7), "'n' is 7, which is outside its range, 0 to 5"),
        (lambda: Slider("n", 5, 0), "must be below its high end"),
        (lambda: Slider("n", 0, np.inf), "must be a finite number"),
        (lambda: Slider(0, 5, 1), "label comes first"),
        (lambda: Slider("n", 0, 5, log=True), "must be above 0"),
        (lambda: Slider("n", 1, 5, log=True, step=1), "leave out the step"),
        (lambda: Slider("n", 0, 5, step=0), "must be above 0"),
        (lambda: Slider("n", 0, 5, step=6), "longer than its whole range"),
        (lambda: Slider("n", 0, 6, value=3, step=2), "steps of 2 from 0 miss that"),
        (lambda: Menu("m", "abc"), "a list of words or numbers"),
        (lambda: Menu("m", []), "a list of words or numbers"),
        (lambda: Menu("m", [br.Gamma(1, 1)]), "a list of words or numbers"),
        (lambda: Menu("m", ["a", "a"]), "the same option twice"),
        (lambda: Explorer(line(1), slope=SLOPE), "without calling it"),
        (lambda: Explorer(line, slope=(0, 5)), "slope must be a br.widgets.Slider"),
        (lambda: Explorer(line, slop=SLOPE), "unexpected keyword argument 'slop'"),
        (lambda: Explorer(line), "missing a required argument: 'slope'"),
        (lambda: Explorer(lambda: None), "it returned nothing"),
        (lambda: Explorer(lambda: ("Words.", line(1))), "it returned str, Plot"),
        (lambda: Explorer(lambda: line(1) | line(2)), "return `left, right, caption`"),
        (lambda: Explorer(lambda: br.charts.Plot("", "x")), "This plot is empty"),
        (lambda: Explorer(lambda slope: slope / 0, slope=SLOPE), "ZeroDivisionError"),
    ],
)
def test_an_instructors_mistake_is_named(mistake, message):
    with pytest.raises(br.BayesrelError, match=re.escape(message)):
        mistake()


def test_an_error_after_a_move_shows_its_line_and_then_clears():
    def inverse(slope):
        return line(1 / slope), "Fine."

    explorer = Explorer(inverse, slope=SLOPE)
    explorer.move(slope=0)
    assert explorer._view.frame["error"]
    assert all(words in explorer.caption for words in ("line(1 / slope)", "ZeroDivisionError", "slope=0"))
    explorer.move(slope=1)
    assert explorer.caption == "Fine."


def test_moving_a_control_that_is_not_there_names_those_that_are():
    with pytest.raises(KeyError, match=r"no control 'slop'\. The controls are slope"):
        Explorer(line, slope=SLOPE).move(slop=1)
