"""Were the model's one-step-ahead forecasts any good? (Abdel-Ghaly, Chan and Littlewood, 1986)"""

import numpy as np

from bayesrel._checks import Array
from bayesrel.analysis.checks.result import LEVEL, Check, verdict
from bayesrel.analysis.prequential import Prequential
from bayesrel.errors import BayesrelError, DataError


def u_plot(scores: Prequential) -> Check:
    """Each u is the probability that the model gave to a wait no longer than came. They should be uniform."""
    u = -np.expm1(_require_scores(scores).log_survivals)
    # A high u is a long wait, which is good news; but a high count is bad news.
    too_gloomy = (u.mean() > 0.5) != scores.for_counts
    fault = f"the forecasts were {'too pessimistic' if too_gloomy else 'too optimistic'}"
    return _against_uniform(
        "u-plot", "u", np.sort(u), fault if abs(u.mean() - 0.5) > 0.05 else "the forecasts had the wrong spread"
    )


def y_plot(scores: Prequential) -> Check:
    """The running share of the sum of -ln(1 - u). It bends if the bias changes as testing goes on."""
    running = np.cumsum(
        np.append(-_require_scores(scores).log_survivals, [-scores.log_quiet_end] * bool(scores.log_quiet_end))
    )
    if running.size < 2 or running[-1] == 0:
        raise DataError("A y-plot needs at least two forecasts, with some time between the failures.")
    return _against_uniform("y-plot", "y", running[:-1] / running[-1], "the forecasts missed a trend")


def likelihood_ratio(scores: Prequential, rival: Prequential) -> Check:
    """The running log of the prequential likelihood ratio. It climbs while the first model is predicting better."""
    if not np.array_equal(_require_scores(scores).indices, _require_scores(rival).indices):
        raise BayesrelError(
            "Both sets of scores must be for the same failures. Give br.prequential the same data and start."
        )
    lead = np.cumsum(scores.log_ordinates - rival.log_ordinates)
    ahead, behind = (scores, rival) if lead[-1] >= 0 else (rival, scores)
    finding = f"{ahead.name} leads {behind.name} by {abs(lead[-1]):.1f}"
    labels = "number of the prediction, i", f"lead of {scores.name} in ln C"
    return Check(
        "Prequential likelihood ratio", finding, *labels, scores.indices.astype(float), lead, 0 * lead, float(lead[-1])
    )


def _against_uniform(name: str, letter: str, values: Array, fault: str) -> Check:
    from scipy import stats  # Slow to import, and an analysis seldom needs it.

    test, middle = stats.kstest(values, "uniform"), (np.arange(values.size) + 0.5) / values.size
    reach = stats.kstwo.isf(LEVEL, values.size) - 0.5 / values.size
    limits, p_value = ((middle - reach).clip(0, 1), (middle + reach).clip(0, 1)), float(test.pvalue)
    finding = verdict(p_value, fault)
    return Check(
        name,
        finding,
        "uniform quantile",
        f"{letter}, in order",
        middle,
        values,
        middle,
        float(test.statistic),
        *limits,
        p_value,
    )


def _require_scores(scores: object) -> Prequential:
    if not isinstance(scores, Prequential):
        raise BayesrelError(
            f"This check takes the result of br.prequential(model, data), not a {type(scores).__name__}."
        )
    return scores
