"""Two ways to get a Musa-Okumoto prediction wrong: the other tail, and a posterior that is not one."""

from functools import lru_cache

import numpy as np
from scipy import special

from bayesrel import models
from bayesrel._checks import positive
from bayesrel._display import chance
from bayesrel.charts.panel import Axis, Panel, Series
from bayesrel.charts.theme import BLUE, GREY, ORANGE, RED
from bayesrel.data.records import FailureTimes
from bayesrel.distributions.priors import Reciprocal
from bayesrel.inference.poisson.posterior import PoissonPosterior
from bayesrel.models.poisson.propositions import Propositions
from bayesrel.widgets import controls
from bayesrel.widgets.arguments import require_times
from bayesrel.widgets.explorer import Explorer, Frame

_CAMPAIGNS, _SHOWN = 2000, 100
_BETA, _END, _TAU = 0.008282448, 182.21, 900.0
_DEEPEST = 40


def which_tail() -> Explorer:
    """Simulate campaigns with a known truth, and count how often each chi-square point gives a true upper limit."""
    model = models.MusaOkumoto(beta=_BETA)
    alpha_per_failure = 1 / model.mean_value(_END, {"alpha": 1})

    def compute(tail: str, level: float, n: int, seed: int) -> Frame:
        # Testing stops at failure n, where m(T) = alpha ln(1 + beta T) is a Gamma(n, 1) variable.
        alpha, point = n * alpha_per_failure, level if tail.startswith("upper") else 1 - level
        ends = np.expm1(np.random.default_rng(seed).standard_gamma(n, _CAMPAIGNS) / alpha) / _BETA
        # The limit is a multiple of 1 / ln(1 + beta T), so one campaign's gives all the others'.
        limits = Propositions(n, _END, _BETA).upper_limit(_TAU, point) * np.log1p(_BETA * _END) / np.log1p(_BETA * ends)
        ratios = limits / model.intensity(_TAU, {"alpha": alpha})
        held, number = ratios[:_SHOWN] >= 1, np.arange(1, _SHOWN + 1)

        low, cut, high = 2 * special.gammaincinv(n, [1e-4, point, 1 - 1e-4])
        x, below = np.linspace(low, high, 120), np.linspace(low, cut, 80)
        density, shaded = (np.exp((n - 1) * np.log(u / 2) - u / 2 - special.gammaln(n)) / 2 for u in (x, below))
        return Frame(
            [
                {"the limit holds": (below, 0, shaded), "chi-square density": (x, density)},
                {
                    "true rate": ([0, _SHOWN], 1),
                    "held": (number[held], ratios[:_SHOWN][held]),
                    "too low": (number[~held], ratios[:_SHOWN][~held]),
                },
            ],
            f"The chi-square point is {cut:.2f}. The limit promised {level:.0%}, and held in "
            f"{np.mean(ratios >= 1):.0%} of {_CAMPAIGNS:,} campaigns.",
        )

    return Explorer(
        {
            "tail": controls.choice("Chi-square point", ["lower, as in the example", "upper, as in the formula"]),
            "level": controls.slider("Promised level", 0.9, 0.55, 0.99, 0.01, ".0%"),
            "n": controls.slider("Failures seen", 30, 3, 200),
            "seed": controls.another_sample(),
        },
        [
            Panel(
                "The limit holds when the pivot is below the point",
                Axis("pivot", zero=False),
                Axis("density"),
                {"the limit holds": Series("band", ORANGE), "chi-square density": Series()},
            ),
            Panel(
                "An upper limit should lie above the truth",
                Axis("campaign", whole=True),
                Axis("limit / true failure rate", zero=False),
                {"true rate": Series("dashed", GREY), "held": Series("points"), "too low": Series("crosses", RED)},
            ),
        ],
        compute,
    )


def cut_off(data: FailureTimes, target: float) -> Explorer:
    """Cut the prior 1 / (alpha beta) off at ever smaller beta, and watch the chance of meeting a target drift."""
    data, target = require_times(data, 6), positive(target, "target")
    highest = int(np.floor(-np.log10(data.end)))

    @lru_cache(maxsize=_DEEPEST + 1)
    def fit(power: int) -> PoissonPosterior:
        return models.MusaOkumoto(Reciprocal(), Reciprocal(10.0**power)).fit(data)

    def met(power: int, later: float) -> float:
        return fit(power).intensity(later * data.end).cdf(target)

    powers = highest - np.array([0, 1, 2, 3, 5, 8, 12, 17, 23, 31, _DEEPEST])
    drift = lru_cache(maxsize=32)(lambda later: [met(int(power), later) for power in powers])

    def compute(power: int, later: str) -> Frame:
        posterior, multiple = fit(power), float(later.split()[0])
        x = np.unique(np.r_[np.linspace(power + 0.05, highest + 3, 50), np.linspace(highest - 2, highest + 3, 60)])
        x = x[x > power]
        density, now = posterior["beta"].pdf(10**x) * 10**x * np.log(10), met(power, multiple)
        return Frame(
            [
                {"posterior": (np.r_[power, x], 0, np.r_[density[0], density]), "cut-off": (power, density.max())},
                {"chance": (powers, drift(multiple)), "now": (power, now)},
            ],
            f"With beta above 1e{power}, the chance that the intensity is at most {target:g} at time "
            f"{multiple * data.end:g} is {chance(now)}. The posterior puts "
            f"{chance(posterior['beta'].cdf(0.1 / data.end))} on values of beta at which the rate has hardly fallen.",
        )

    limits = (highest - _DEEPEST, highest + 3)
    return Explorer(
        {
            "power": controls.slider("Cut-off, as a power of 10", highest - 1, highest - _DEEPEST, highest),
            "later": controls.choice("Judge the rate at", [f"{k} times the test so far" for k in (2, 4, 10)]),
        },
        [
            Panel(
                "A shelf runs off to the left for ever",
                Axis("log10 of beta", limits),
                Axis("density"),
                {"posterior": Series("band", BLUE), "cut-off": Series("stems", ORANGE)},
            ),
            Panel(
                "The answer depends on where it is cut",
                Axis("log10 of the cut-off", limits),
                Axis("chance of meeting the target", (0, 1)),
                {"chance": Series(), "now": Series("points", ORANGE)},
            ),
        ],
        compute,
    )
