"""The controls of an instructor's explorer. Each is only a description, so several explorers can share one."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real

import numpy as np

from bayesrel._checks import number, positive
from bayesrel.errors import BayesrelError
from bayesrel.widgets.controls import Control, choice, log_slider, slider

_MOST_DECIMALS = 6  # No more fit beside a slider.


@dataclass(frozen=True)
class Slider:
    """A slider for an `Explorer`. It gives whole numbers if you write all of its numbers without a decimal point.

    Parameters
    ----------
    label : str
        The words beside it. There is room for about 25 letters.
    low, high : float
        Its ends.
    value : float, optional
        Where it starts. By default that is `low`.
    step : float, optional
        The distance between its stops. By default that is 1 for whole numbers, and otherwise a small round number.
    log : bool
        Whether its scale is logarithmic, which suits a rate. Such a slider gives floats, and takes no `step`.

    Examples
    --------
    >>> import bayesrel as br
    >>> failures = br.widgets.Slider("Failures seen", 0, 20, value=3)
    >>> level = br.widgets.Slider("Probability", 0.0, 1.0, value=0.9)
    >>> rate = br.widgets.Slider("Failures per hour", 0.001, 10, value=0.1, log=True)
    """

    label: str
    low: float
    high: float
    _: KW_ONLY
    value: float | None = None
    step: float | None = None
    log: bool = False

    def __post_init__(self) -> None:
        _require_label(self.label, 'Slider("Failures seen", 0, 20)')
        name = f"the slider {self.label!r}"
        low = number(self.low, f"The low end of {name}")
        high = number(self.high, f"The high end of {name}")
        value = low if self.value is None else number(self.value, f"The value of {name}")
        if low >= high:
            raise BayesrelError(f"The low end of {name} must be below its high end, but they are {low:g} and {high:g}.")
        if not low <= value <= high:
            raise BayesrelError(f"The value of {name} is {value:g}, which is outside its range, {low:g} to {high:g}.")
        if self.log:
            positive(low, f"On a logarithmic scale, the low end of {name}")
        if self.step is None:
            return

        step = positive(self.step, f"The step of {name}")
        if self.log:
            raise BayesrelError(f"A logarithmic scale chooses its own stops, so leave out the step of {name}.")
        if step > high - low and not math.isclose(step, high - low):
            raise BayesrelError(f"The step of {name} is {step:g}, which is longer than its whole range.")
        if not _is_multiple(value - low, step):
            raise BayesrelError(f"The value of {name} is {value:g}, but steps of {step:g} from {low:g} miss that.")


@dataclass(frozen=True)
class Menu:
    """A drop-down menu for an `Explorer`. It gives the option that is chosen, and starts at the first.

    Parameters
    ----------
    label : str
        The words beside it. There is room for about 25 letters.
    options : list of str or float
        What there is to choose from.

    Examples
    --------
    >>> import bayesrel as br
    >>> prior = br.widgets.Menu("Prior", ["vague", "optimistic", "pessimistic"])
    """

    label: str
    options: Sequence[str | float]

    def __post_init__(self) -> None:
        _require_label(self.label, 'Menu("Prior", ["vague", "optimistic"])')
        is_list = isinstance(self.options, Iterable) and not isinstance(self.options, str)
        options = tuple(self.options) if is_list else ()
        if not options or not all(isinstance(option, str | Real) for option in options):
            raise BayesrelError(f"The options of the menu {self.label!r} must be a list of words or numbers.")
        if len(set(options)) < len(options):
            raise BayesrelError(f"The menu {self.label!r} has the same option twice.")
        object.__setattr__(self, "options", options)


def control_for(described: Slider | Menu) -> Control:
    """New widgets that fit the description."""
    label = _not_as_maths(described.label)
    if isinstance(described, Menu):
        return choice(label, described.options)

    step = described.step
    start = described.low if described.value is None else described.value
    numbers = start, described.low, described.high
    value, low, high = map(float, numbers)
    if described.log:
        return log_slider(label, value, low, high)
    if all(isinstance(each, Integral) for each in (*numbers, step or 1)):
        return slider(label, int(value), int(low), int(high), int(step or 1))
    step = float(step or _round_step(value, low, high))
    return slider(label, value, low, high, step, _readout_format(low, step))


def _not_as_maths(label: str) -> str:
    """Jupyter would typeset whatever lies between two dollar signs."""
    return label.replace("$", r"\$") if label.count("$") > 1 else label


def _require_label(label: object, example: str) -> None:
    if not isinstance(label, str):
        raise BayesrelError(f"A control's label comes first, as in {example}, but this one starts with {label!r}.")


def _is_multiple(distance: float, step: float) -> bool:
    return math.isclose(distance / step, round(distance / step), abs_tol=1e-6)


def _round_step(value: float, low: float, high: float) -> float:
    """A power of ten that gives at least 50 stops. It is finer if need be, since a browser shows only the stops."""
    power = math.floor(math.log10((high - low) / 50))
    steps = [10.0 ** (power - finer) for finer in range(3)]
    fitting = (step for step in steps if _is_multiple(value - low, step) and _is_multiple(high - low, step))
    return next(fitting, steps[-1])


def _readout_format(low: float, step: float) -> str:
    """Enough decimals to tell one stop from the next."""
    for decimals in range(_MOST_DECIMALS + 1):
        if np.allclose(np.round([low, step], decimals), [low, step], rtol=0, atol=step / 100):
            return f".{decimals}f"
    return ".3g"
