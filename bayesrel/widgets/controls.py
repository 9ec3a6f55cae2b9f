"""Controls labelled in words, all the same size."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import ipywidgets
from traitlets import Bunch


class Control(NamedTuple):
    """`input` holds the value, and `box` is what is shown: the input, with any buttons that drive it."""

    input: ipywidgets.ValueWidget
    box: ipywidgets.Widget
    player: ipywidgets.Play | None = None


def slider(label: str, value: float, low: float, high: float, step: float = 1, digits: str = ".3g") -> Control:
    """It gives integers if it is given integers."""
    settings = {"value": value, "min": low, "max": high, "step": step} | _look(label)
    if all(isinstance(number, int) for number in (value, low, high, step)):
        return _plain(ipywidgets.IntSlider(**settings))
    return _plain(ipywidgets.FloatSlider(readout_format=digits, **settings))


def log_slider(label: str, value: float, low: float, high: float, digits: str = ".3g") -> Control:
    # The browser rounds the value to a whole number of steps from the minimum, so the minimum gives way.
    step = 0.02
    start = math.log10(value)
    limits = {
        "min": start - step * math.floor((start - math.log10(low)) / step + 1e-9),
        "max": math.log10(high),
        "step": step,
    }
    return _plain(ipywidgets.FloatLogSlider(value=value, readout_format=digits, **limits, **_look(label)))


def choice(label: str, options: Iterable[str | float]) -> Control:
    return _plain(ipywidgets.Dropdown(options=list(options), **_look(label)))


def switch(label: str, value: bool, width: int = 340) -> Control:
    return _plain(ipywidgets.Checkbox(value=value, description=label, indent=False, layout={"width": f"{width}px"}))


def another_sample() -> Control:
    """The seed of a simulation, moved on by a button."""
    seed = ipywidgets.BoundedIntText(value=1, min=1, max=10**9)
    button = ipywidgets.Button(description="Simulate again", icon="random")
    button.on_click(lambda _: setattr(seed, "value", seed.value + 1))
    return Control(seed, button)


def stepper(label: str, value: int, low: int, high: int, milliseconds: int = 400) -> Control:
    """A slider with a button for one step, and one to play them all."""
    position = slider(label, value, low, high).input

    def advance() -> None:
        position.value = low if position.value == high else position.value + 1

    step = ipywidgets.Button(description="Step", icon="step-forward", layout={"width": "80px"})
    step.on_click(lambda _: advance())
    # The player only keeps time. Were it linked to the slider, a tick still on its way would undo a reset.
    player = ipywidgets.Play(max=10**9, interval=milliseconds, show_repeat=False)

    def tick(change: Bunch) -> None:
        if change["new"] == 0:  # The stop button.
            position.value = low
        elif player.playing:
            advance()
            player.playing = position.value < high

    player.observe(tick, "value")
    return Control(position, ipywidgets.HBox([position, step, player]), player)


def _plain(widget: ipywidgets.ValueWidget) -> Control:
    return Control(widget, widget)


def _look(label: str) -> dict[str, object]:
    return {"description": label, "style": {"description_width": "175px"}, "layout": {"width": "400px"}}
