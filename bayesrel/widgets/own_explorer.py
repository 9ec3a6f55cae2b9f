"""An instructor's explorer. We turn the plots that their function returns into frames, and show them as usual."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from bayesrel.charts.plot import Plot
from bayesrel.errors import BayesrelError
from bayesrel.widgets import explorer
from bayesrel.widgets.explorer import Frame, Value
from bayesrel.widgets.own_controls import Menu, Slider, control_for
from bayesrel.widgets.student_errors import where_it_stopped


class Explorer(explorer.Explorer):
    """An explorer of your own: controls above a plot that follows them. Name it on the last line of a cell to show it.

    Parameters
    ----------
    function : callable
        It takes the value of each control by name, and returns a new `br.charts.Plot`, or `plot, caption`. For plots
        side by side, return `left, right, caption`. The caption is plain text.
    **controls : Slider or Menu
        A control for each argument of the function that has no default.

    Notes
    -----
    The function runs at every move, so keep it to a few hundredths of a second. If it fails, the error takes the place
    of the caption until the next move.

    Give the plot an `x_range` and a `y_range`, so that the curve moves and the axes stay still. The caption will say
    when a mark has gone off the chart. A move is quickest when only the marks' numbers and the caption change. A new
    title, label, range or `text` is fine too, but the browser then has to build the chart again.

    Examples
    --------
    >>> import bayesrel as br
    >>> import numpy as np
    >>> def survival(mtbf):
    ...     hours = np.linspace(0, 100, 101)
    ...     chance = np.exp(-hours / mtbf)
    ...     plot = br.charts.Plot("Running without a failure", "hours", "probability", y_range=(0, 1))
    ...     return plot.line(hours, chance, "reliability"), f"The chance of lasting 100 hours is {chance[-1]:.0%}."
    >>> explorer = br.widgets.Explorer(survival, mtbf=br.widgets.Slider("MTBF in hours", 10, 500, value=100))
    >>> explorer.caption
    'The chance of lasting 100 hours is 37%.'
    >>> explorer.move(mtbf=500)
    >>> explorer.caption
    'The chance of lasting 100 hours is 82%.'
    >>> explorer.close()
    """

    def __init__(self, function: Callable[..., object], /, **controls: Slider | Menu) -> None:
        if not callable(function):
            raise BayesrelError("An explorer needs the function that makes the plot. Pass it without calling it.")
        for name, control in controls.items():
            if not isinstance(control, Slider | Menu):
                raise BayesrelError(f"{name} must be a br.widgets.Slider or a br.widgets.Menu, but it is {control!r}.")
        _require_matching_arguments(function, controls)
        widgets = {name: control_for(control) for name, control in controls.items()}
        super().__init__(widgets, [], partial(_frame_from, function))


def _require_matching_arguments(function: Callable[..., object], controls: Mapping[str, object]) -> None:
    signature = inspect.signature(function)
    try:
        signature.bind_partial(**controls)  # A misspelt control is named before the argument that it leaves out.
        signature.bind(**controls)
    except TypeError as error:
        raise BayesrelError(
            f"The controls ({', '.join(controls)}) must match the arguments of your function "
            f"({', '.join(signature.parameters)}), but they don't: {error}."
        ) from None


def _frame_from(function: Callable[..., object], /, **values: Value) -> Frame:
    try:
        result = function(**values)
    except Exception as error:  # It is the instructor's code, and they need to know which move broke it.
        settings = ", ".join(f"{name}={value!r}" for name, value in values.items())
        raise BayesrelError(f"{where_it_stopped(error, function)} It was called with ({settings}).") from error
    plots, caption = _plots_and_caption(result)
    panels, coordinates = zip(*(plot.as_panel() for plot in plots), strict=True)
    return Frame(coordinates, caption, layout=panels)


def _plots_and_caption(result: object) -> tuple[list[Plot], str]:
    returned: list[Any] = list(result) if isinstance(result, tuple | list) else [result]
    has_caption = bool(returned) and isinstance(returned[-1], str)
    plots = returned[:-1] if has_caption else returned
    if plots and all(isinstance(plot, Plot) for plot in plots):
        return plots, returned[-1] if has_caption else ""

    kinds = ", ".join(dict.fromkeys(type(part).__name__ for part in returned))
    found = "nothing" if result is None or not returned else kinds
    raise BayesrelError(
        f"Your function must return a br.charts.Plot, or `plot, caption`, but it returned {found}. "
        "For two plots side by side, return `left, right, caption`."
    )
