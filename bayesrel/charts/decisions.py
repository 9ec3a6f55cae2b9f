"""Charts for deciding when to stop: the failure rate against its target, and the cost of testing on."""

import math

import altair as alt
import numpy as np

from bayesrel._checks import positive
from bayesrel._display import with_unit
from bayesrel.analysis.release import Release
from bayesrel.charts.panel import Axis, Coordinates, Panel, Series, percent, time_axis
from bayesrel.charts.theme import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from bayesrel.errors import BayesrelError
from bayesrel.inference.posterior import Posterior, require_posterior


def intensity(
    posterior: Posterior,
    until: float | None = None,
    *,
    target: float | None = None,
    level: float = 0.9,
    title: str | None = None,
) -> alt.LayerChart:
    """The failure rate with its credible band, on a log scale, as far as `until`.

    Parameters
    ----------
    posterior : Posterior
        A fitted model.
    until : float, optional
        The last time shown, from the start of testing. The default is the end of the record.
    target : float, optional
        A rate to mark, in failures per unit of time.
    level : float
        The probability inside the band.
    title : str, optional
        The default says what the chart shows.

    Returns
    -------
    altair.LayerChart

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
    >>> chart = br.charts.intensity(post, until=400, target=0.03)
    """
    data = require_posterior(posterior).data
    until = data.end if until is None else positive(until, "until")
    band = f"{percent(level)} band"
    times = np.linspace(until / 200, until, 200)
    low, middle, high = posterior.intensity_band(times, level)
    floor = high.max() * 1e-5  # A band that reaches 0 has no place on a log scale.
    series = {band: Series("band", SKY), "median": Series("line", BLUE)}
    coordinates: dict[str, Coordinates] = {
        band: (times, low.clip(floor), high.clip(floor)),
        "median": (times, np.where(middle > floor, middle, np.nan)),
    }
    if target is not None:
        series["target"] = Series("dashed", ORANGE)
        coordinates["target"] = ([0, until], positive(target, "target"))
    finding = f"At {with_unit(until, data.unit)} the failure rate is about {middle[-1]:.2g}"
    panel = Panel(title or finding, time_axis(data.unit), Axis("failure rate", log=True), series)
    return panel.chart(coordinates, f"Intensity against time: {finding if title else ', '.join(series)}.")


def costs(decision: Release, longest: float | None = None, *, title: str | None = None) -> alt.LayerChart:
    """The expected cost and its parts against further test time.

    Parameters
    ----------
    decision : Release
        What `br.release` returned.
    longest : float, optional
        The longest further test time shown. The default reaches well past the best.
    title : str, optional
        The default says what the chart shows.

    Returns
    -------
    altair.LayerChart

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
    >>> decision = br.release(post, test_cost=1, test_failure_cost=5, field_failure_cost=90, life=1000)
    >>> chart = br.charts.costs(decision)
    """
    if not isinstance(decision, Release):
        raise BayesrelError(f"This chart takes the result of br.release, but got a {type(decision).__name__}.")
    data = decision.posterior.data
    best = decision.further_time
    if longest is None:
        longest = max(2.5 * (best if best < math.inf else decision.unconstrained_time), data.end / 2)
    further = np.linspace(0, positive(longest, "longest"), 121)
    total = decision.cost(further)
    series = {"total": Series()}
    coordinates: dict[str, Coordinates] = {"total": (further, total)}
    for (label, part), colour in zip(decision.cost_parts(further).items(), (GREY, GREEN, PURPLE), strict=True):
        series[label] = Series("dashed", colour)
        coordinates[label] = further, part
    allowed = decision.meets_requirement(further)
    if not allowed.all():
        series["requirement not met"] = Series("dots", RED)
        coordinates["requirement not met"] = further[~allowed], total[~allowed]
    if best <= longest:
        series["best"] = Series("points", ORANGE)
        coordinates["best"] = (best, decision.expected_cost)
    panel = Panel(title or decision.advice, time_axis(data.unit, "further testing"), Axis("expected cost"), series)
    advice = f" {decision.advice}." if title and not longest < best < math.inf else ""
    return panel.chart(coordinates, f"Expected cost against further test time.{advice}")
