"""The picture of a model check."""

import altair as alt

from bayesrel.analysis.checks.result import Check
from bayesrel.charts.panel import Axis, Coordinates, Panel, Series
from bayesrel.charts.theme import GREY, ORANGE, SKY
from bayesrel.errors import BayesrelError


def check(result: Check, *, title: str | None = None) -> alt.LayerChart:
    """The record's curve against what a right model would give. Two of these fit side by side, joined with `|`.

    Parameters
    ----------
    result : Check
        What one of `br.checks` returned.
    title : str, optional
        The default says what the chart shows.

    Returns
    -------
    altair.LayerChart

    Examples
    --------
    >>> import bayesrel as br
    >>> chart = br.charts.check(br.checks.laplace(br.datasets.load("ntds")))
    """
    if not isinstance(result, Check):
        raise BayesrelError(f"This chart takes the result of one of br.checks, but got a {type(result).__name__}.")
    shown = slice(None, None, -(1 + result.x.size // 1000))  # Backwards, so that thinning keeps the last point.
    coordinates: dict[str, Coordinates] = {
        "expected": (result.x[shown], result.expected[shown]),
        "this record": (result.x[shown], result.y[shown]),
    }
    series = {
        "expected": Series("dashed", GREY),
        "this record": Series("dots" if result.x.size > 60 else "points", ORANGE),
    }
    if result.lower is not None and result.upper is not None:
        coordinates["95% limits"] = result.x[shown], result.lower[shown], result.upper[shown]
        series = {"95% limits": Series("band", SKY)} | series
    description = f"{result.y_label} against {result.x_label}."
    if title:
        description += f" {result!r}."
    panel = Panel(title or repr(result), Axis(result.x_label), Axis(result.y_label), series, 340)
    return panel.chart(coordinates, description)
