"""The values of each explorer's controls for which the site stores frames.

A page holds a frame for every combination, so a grid has to be coarse. A control that is not named here follows the
rule in `usual_values`. One that is named has those values and its opening one, and they must include any that the
lesson's text mentions. An explorer that needs nothing special still has an entry, to show that someone has checked.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets
import numpy as np

from bayesrel.widgets.explorer import Explorer, Value

MOST_FRAMES = 900
"""For one explorer. A typical frame takes 3 ms to compute and 1 kB to store."""
LEFT_OUT = ()
"""The page does not show this control."""

_SAMPLES = 5
_ROUND_NUMBERS = (1, 1.5, 2, 3, 5, 7)
# The end of a logarithmic slider is seldom a round number, so a value this close to it stands for it.
_CLOSE = 0.005

GRIDS: dict[str, dict[str, Sequence[Value]]] = {
    "poisson_process": {"expected": [5, 10, 60, 150], "seed": range(3, 14)},
    "bayes_on_a_grid": {"candidates": [6, 18, 24, 36, 60, 90, 120], "watched": [0, 10, 20, 50, 70, 100, 150, 200, 250]},
    "gamma_update": {"worth": [5, 20, 35, 70, 140, 210, 280, 350], "days": [70, 105, 140, 210, 280, 350, 525, 700]},
    "plug_in_or_average": {"ahead": [10, 30, 60, 120, 180, 270, 360]},
    "demonstration_test": {},
    "metropolis": {
        "step_size": [0.004, 0.04, 0.1, 1, 10],
        "seed": [2, 3],
        "made": [*range(1, 11), 20, 30, *range(41, 51), 75, 100, 150, 200, 300, 400],
    },
    "four_chains": {"step_size": [0.2, 0.6, 2, 10], "warmup": [0, 100, 400, 600], "seed": [2, 3]},
    "gibbs_walk": {"made": [*range(1, 41), 60, 80, 100, 150, 200], "end": [87, 150], "seed": [2, 3]},
    "hazard_to_curve": {},
    "price_of_vagueness": {},
    "ordinates": {},
    "records": {"length": [10, 100, 10_000, 100_000]},
    "intensity_shapes": {
        "expected": [13, 52],
        "alpha": [thousandths / 1000 for thousandths in range(-20, 21, 2)],
        "beta": [0.001, 0.003, 0.03, 0.1, 0.3],
    },
    "alarm_clocks": {},
    "intensity_shape": {"mu": [100, 500, 1000, 2000, 5000, 20_000], "lam": LEFT_OUT, "theta": range(30, 57)},
    "prior_strength": {"mu": [100, 150, 400, 600], "theta": [25, 50], "strength": [0.0126, 0.03, 0.1, 0.3, 2]},
    "right_and_wrong": {"failures": [15, 30, 120], "seed": range(1, 12)},
    "rate_target": {
        "target": [tenths / 10 for tenths in range(5, 16)],
        "level": [0.5, 0.8, 0.95, 0.99],
        "beta": [0.5, 0.7, 1.5, 2],
    },
    "integrating_out": {},
    "cut_off": {},
    "release_prices": {},
    "which_tail": {"level": [0.55, 0.75, 0.95, 0.99], "n": [3, 10, 100, 200], "seed": [2, 3]},
    "pooling": {},
    "new_project": {"projects": [10, 20, 50, 100]},
    "held_out_engines": {},
    "conjugate_prior": {"m": [4, 6], "a": [4, 6], "y_m": [0.5, 1, 6]},
    "uneven_fixes": {"alpha": [1, 2, 5, 10, 20, 50], "longest": [1, 7, 15, 30, 45, 60, 120]},
    "hidden_states": {"fast": [2, 10], "slow": [25, 100], "stay": [0.5, 0.6, 0.7, 0.8, 0.95, 0.99]},
    "label_switching": {"ratio": [3, 50], "seed": [2, 3]},
    "cascade": {"size": [4, 12]},
    "bug_detective": {"burst": [3, 12]},
    "one_change": {},
    "birth_and_death": {"seed": [2, 3]},
    "jump_shares": {},
    # Each switch doubles the frames.
    "which_fix": {"beta": [0.4, 1, 1.3]} | {f"fix_{number}": LEFT_OUT for number in range(7, 13)},
    "replay_forecast": {},
    "particle_cloud": {},
    "follow_rate": {"sigma": [0, 0.1, 0.6, 1, 1.5], "bursts": [0, 1]},
    "log_link": {},
    "effort_power": {},
    "puck": {},
    "funnel": {},
    "review_day": {},
    "ramp_up": {
        "theta": [120, 130, 137, 175, 200],
        "alpha": [0.01, 0.02, 0.025, 0.03, 0.05, 0.12],
        "beta": [0.03, 0.05, 0.055, 0.06],
    },
}


def grid_of(explorer: Explorer, declared: Mapping[str, Sequence[Value]]) -> dict[str, list[Value]]:
    """The values of each control, in order. One that is left out has only its opening value."""
    if unknown := declared.keys() - explorer.controls.keys():
        raise ValueError(f"The grid names {', '.join(sorted(unknown))}, but the explorer has no such control.")
    grid = {}
    for name, widget in explorer.controls.items():
        values = [_held(widget, name, value) for value in declared[name]] if name in declared else usual_values(widget)
        if isinstance(widget, ipywidgets.Dropdown):
            grid[name] = [option for option in widget.options if option in (widget.value, *values)]
        else:
            others = {value for value in values if not math.isclose(value, widget.value, rel_tol=1e-9, abs_tol=1e-12)}
            grid[name] = sorted([widget.value, *others])
    count = math.prod(map(len, grid.values()))
    if count > MOST_FRAMES:
        raise ValueError(f"The grid has {count} frames, and may have {MOST_FRAMES}. Give a control fewer values.")
    return grid


def usual_values(widget: Any) -> list[Value]:
    """Every choice or notch of a control, except that a seed has a few and a logarithmic slider has round numbers."""
    if isinstance(widget, ipywidgets.Dropdown):
        return list(widget.options)
    if isinstance(widget, ipywidgets.Checkbox):
        return [False, True]
    if isinstance(widget, ipywidgets.BoundedIntText):
        return list(range(widget.value, widget.value + _SAMPLES))
    low, high = _ends(widget)
    if isinstance(widget, ipywidgets.FloatLogSlider):
        powers = range(math.floor(widget.min), math.ceil(widget.max))
        numbers = [float(f"{number}e{power}") for power in powers for number in _ROUND_NUMBERS]
        return [low, *(number for number in numbers if low * (1 + _CLOSE) < number < high * (1 - _CLOSE)), high]
    notches = np.arange(low, high + widget.step / 2, widget.step)
    return [round(notch, 10) + 0 for notch in notches.tolist()]  # Adding 0 turns -0.0 into 0.0.


def _ends(slider: Any) -> tuple[float, float]:
    if isinstance(slider, ipywidgets.FloatLogSlider):
        return slider.base**slider.min, slider.base**slider.max
    return slider.min, slider.max


def _held(widget: Any, name: str, value: Any) -> Value:
    """The value as the control holds it. One that a reader of the notebook could not choose is an error."""
    if isinstance(widget, ipywidgets.FloatLogSlider | ipywidgets.BoundedIntText):
        low, high = _ends(widget)
        nearest = min(max(value, low), high)
        if math.isclose(nearest, value, rel_tol=_CLOSE):
            return nearest
    else:
        for notch in usual_values(widget):
            if notch == value:
                return notch
    raise ValueError(f"The control {name} cannot hold {value!r}.")
