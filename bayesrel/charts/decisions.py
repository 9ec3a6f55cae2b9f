"""Charts for deciding when to stop: the failure rate against its target, and the cost of testing on."""

import math
from typing import Any

import altair as alt
import numpy as np

from bayesrel._checks import positive, probabilities
from bayesrel._display import with_unit
from bayesrel.analysis.release import Release
from bayesrel.charts.panel import Axis, Coordinates, Panel, Series, time_axis
from bayesrel.charts.theme import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from bayesrel.errors import BayesrelError
from bayesrel.inference.posterior import require_posterior


def intensity(
    posterior: Any,
    until: float | None = None,
    *,
    target: float | None = None,
    level: float = 0.9,
    title: str | None = None,
) -> alt.LayerChart:
    """The failure rate with its credible band, on a log scale, as far as `until`."""
    data = require_posterior(posterior).data
    until = data.end if until is None else positive(until, "until")
    band, times = f"{100 * float(probabilities(level, 'level')):g}% band", np.linspace(until / 200, until, 200)
    low, middle, high = posterior.intensity_band(times, level)
    floor = high.max() * 1e-5  # A band that reaches 0 has no place on a log scale.
    series = {band: Series("band", SKY), "median": Series("line", BLUE)}
    coordinates: dict[str, Coordinates] = {
        band: (times, low.clip(floor), high.clip(floor)),
        "median": (times, np.where(middle > floor, middle, np.nan)),
    }
    if target is not None:
        series["target"], coordinates["target"] = Series("dashed", ORANGE), ([0, until], positive(target, "target"))
    finding = f"At {with_unit(until, data.unit)} the failure rate is about {middle[-1]:.2g}"
    panel = Panel(title or finding, time_axis(data.unit), Axis("failure rate", log=True), series)
    return panel.chart(coordinates, f"Intensity against time: {finding if title else ', '.join(series)}.")


def costs(decision: Release, longest: float | None = None, *, title: str | None = None) -> alt.LayerChart:
    """The expected cost and its parts against further test time."""
    if not isinstance(decision, Release):
        raise BayesrelError(f"This chart takes the result of br.release, but got a {type(decision).__name__}.")
    data, best = decision.posterior.data, decision.further_time
    if longest is None:
        longest = max(2.5 * (best if best < math.inf else decision.unconstrained_time), data.end / 2)
    further = np.linspace(0, positive(longest, "longest"), 121)
    parts = decision.cost_parts(further)
    total, allowed = decision.cost(further), decision.meets_requirement(further)
    coordinates: dict[str, Coordinates] = {"total": (further, total)} | {k: (further, v) for k, v in parts.items()}
    series = {"total": Series()} | {k: Series("dashed", c) for k, c in zip(parts, (GREY, GREEN, PURPLE), strict=True)}
    if not allowed.all():
        series["requirement not met"] = Series("dots", RED)
        coordinates["requirement not met"] = further[~allowed], total[~allowed]
    if best <= longest:
        series["best"], coordinates["best"] = Series("points", ORANGE), (best, decision.expected_cost)
    panel = Panel(title or decision.advice, time_axis(data.unit, "further testing"), Axis("expected cost"), series)
    return panel.chart(coordinates, "Expected cost against further test time." + f" {decision.advice}." * bool(title))
