"""Where failures come from: a Poisson process, and the records of a random stream."""

import numpy as np
from scipy import stats

from bayesrel import models
from bayesrel._display import plural
from bayesrel.charts.panel import Axis, Coordinates, Panel, Series
from bayesrel.charts.results import staircase
from bayesrel.charts.theme import BLUE, GREY, ORANGE
from bayesrel.data.records import FailureTimes
from bayesrel.widgets import controls
from bayesrel.widgets.explorer import HALF_WIDTH, Explorer, Frame

_DAYS = 250
_OTHER_RUNS = 7
_LONGEST_STREAM = 100_000


def poisson_process() -> Explorer:
    """Simulate failures from an intensity of a chosen shape."""
    shapes = {
        "constant": (models.Homogeneous(), "rate", {}),
        "falling": (models.GoelOkumoto(), "theta", {"beta": 0.012}),
        "rising": (models.Rayleigh(), "beta", {}),
        "rising, then falling": (models.DelayedS(), "theta", {"beta": 0.02}),
    }
    days = np.linspace(0, _DAYS, 61)

    def compute(shape: str, expected: int, seed: int) -> Frame:
        model, scale, params = shapes[shape]
        params = params | {scale: expected / model.mean_value(_DAYS, params | {scale: 1.0})}
        rng = np.random.default_rng(seed)
        run, *others = (model.simulate(params, _DAYS, rng) for _ in range(1 + _OTHER_RUNS))
        totals = [other.n for other in others]
        return Frame(
            [
                {"intensity": (days, model.intensity(days, params)), "failures in this run": (run.times, 0)},
                {
                    "other runs": _stacked(others),
                    "expected, m(t)": (days, model.mean_value(days, params)),
                    "this run": staircase(run),
                },
            ],
            f"{expected} failures were expected, and this run had {run.n}; its longest quiet spell was "
            f"{np.diff(np.r_[0, run.times, _DAYS]).max():.0f} days. The other runs had {min(totals)} to {max(totals)}.",
        )

    time = Axis("time (days)", (0, _DAYS))
    rates = {"intensity": Series(), "failures in this run": Series("ticks", ORANGE)}
    counts = {"other runs": Series("thin steps", GREY), "expected, m(t)": Series(), "this run": Series("step", ORANGE)}
    return Explorer(
        {
            "shape": controls.choice("Shape of the intensity", shapes),
            "expected": controls.slider("Failures expected in all", 26, 2, 150),
            "seed": controls.another_sample(),
        },
        [
            Panel("Failures crowd where the intensity is high", time, Axis("failures per day"), rates, HALF_WIDTH),
            Panel("Each run wanders around m(t)", time, Axis("failures so far", whole=True), counts, HALF_WIDTH),
        ],
        compute,
    )


def records() -> Explorer:
    """Watch the records of a stream of independent draws become a Poisson process."""
    laws = {
        "exponential": stats.expon(scale=10),
        "Rayleigh": stats.rayleigh(scale=20),
        "Gamma-2": stats.gamma(2, scale=8),
        "Pareto": stats.lomax(5, scale=20),
    }
    # Drawing every value would hide nothing more: these are evenly spread along the logarithmic axis.
    shown = np.unique(np.geomspace(1, _LONGEST_STREAM, 500).astype(int)) - 1

    def compute(law: str, length: float, seed: int) -> Frame:
        levels = np.random.default_rng(seed).random(_LONGEST_STREAM)[: round(length)]
        places = np.flatnonzero(levels == np.maximum.accumulate(levels))
        values, others = laws[law].ppf(levels[places]), shown[shown < levels.size]
        times = np.linspace(0, 1.1 * values[-1], 60)
        return Frame(
            [
                {"some of the draws": (others + 1, laws[law].ppf(levels[others])), "records": (places + 1, values)},
                {
                    "m(t) = -ln(1 - F(t))": (times, -laws[law].logsf(times)),
                    "records so far": staircase(FailureTimes(values)),
                    "records": (values, np.arange(1, values.size + 1)),
                },
            ],
            f"{plural(values.size, 'record')} in a stream of {levels.size:,}. The latest was draw {places[-1] + 1:,}; "
            f"its value, {values[-1]:.1f}, is the day of failure {values.size}.",
        )

    stream = {"some of the draws": Series("dots", GREY), "records": Series("points", ORANGE)}
    process = {
        "m(t) = -ln(1 - F(t))": Series("line", BLUE),
        "records so far": Series("step", GREY),
        "records": stream["records"],
    }
    place = Axis("place in the stream", (0.8, 1.3 * _LONGEST_STREAM), log=True, whole=True)
    return Explorer(
        {
            "law": controls.choice("Distribution F", laws),
            "length": controls.log_slider("Draws in the stream", 1000, 1, _LONGEST_STREAM, ",.0f"),
            "seed": controls.another_sample(),
        },
        [
            Panel("A record beats every earlier draw", place, Axis("value drawn (days)"), stream, HALF_WIDTH),
            Panel(
                "Read as times, records follow m(t)",
                Axis("time (days)"),
                Axis("count", whole=True),
                process,
                HALF_WIDTH,
            ),
        ],
        compute,
    )


def _stacked(runs: list[FailureTimes]) -> Coordinates:
    """Staircases of different lengths as rows of one array, padded with points that are not drawn."""
    corners = np.full((2, len(runs), max(run.n for run in runs) + 2), np.nan)
    for row, run in enumerate(runs):
        corners[:, row, : run.n + 2] = staircase(run)
    return corners[0], corners[1]
