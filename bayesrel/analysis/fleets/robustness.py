"""How a decision about one system moves when the fleet's prior is nudged."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from bayesrel._checks import number, positive
from bayesrel.analysis.fleets.empirical import EmpiricalBayes, log_marginal
from bayesrel.analysis.release import Release
from bayesrel.errors import BayesrelError
from bayesrel.inference.poisson.posterior import PoissonPosterior
from bayesrel.models.poisson.huang_bier import HuangBier
from bayesrel.models.poisson.record_values import PowerLaw

if TYPE_CHECKING:
    import pandas as pd


def sensitivity(
    fit: EmpiricalBayes, system: str, decision: Callable[[PoissonPosterior], Any], factor: float = 1.5
) -> pd.DataFrame:
    """Redo a decision with the prior's strength, its mean beta and its failure count each moved by `factor`.

    `decision` takes the system's posterior, and returns a number or a release decision. For the latter, `regret` is
    the extra expected cost of keeping to the original plan. `support` is the change in the fleet's log marginal:
    a prior within about 2 of the best is one that the fleet cannot rule out.
    """
    import pandas as pd

    if not isinstance(fit, EmpiricalBayes) or not callable(decision):
        raise BayesrelError("sensitivity takes the result of br.empirical_bayes, a system's name and a function.")
    factor, original = positive(factor, "factor"), decision(fit.posteriors[system])
    priors = {"as estimated": fit.prior}
    for what in ("strength", "mean beta", "failures")[: 3 if fit.y_m else 2]:
        priors |= {
            f"{what} {sign} {factor:g}": _moved(fit, what, factor**power) for sign, power in (("/", -1), ("×", 1))
        }

    rows = {}
    for label, prior in priors.items():
        outcome = decision(PowerLaw(prior=prior).fit(fit.fleet[system], seed=0))
        row = {"support": log_marginal(fit.fleet, prior.m, prior.a, prior.y_m) - fit.log_marginal}
        if isinstance(outcome, Release):
            row["decision"] = outcome.further_time
            if max(outcome.further_time, original.further_time) < math.inf:
                row["regret"] = outcome.cost(original.further_time) - outcome.expected_cost
        else:
            row["decision"] = number(outcome, "What the decision returns", infinite=True)
        rows[label] = row
    return pd.DataFrame.from_dict(rows, orient="index", dtype="Float64").rename_axis("prior")


def _moved(fit: EmpiricalBayes, what: str, factor: float) -> HuangBier:
    """The other two of strength, mean beta and the count by the fleet's typical end stay as they were."""
    m, beta = fit.m * (factor if what == "strength" else 1), fit.m / fit.a * (factor if what == "mean beta" else 1)
    if fit.y_m is None:
        return HuangBier(m, m / beta)
    end = math.exp(fit._systems.log_end.mean())
    count = fit.m * (end / fit.y_m) ** (fit.m / fit.a) * (factor if what == "failures" else 1)
    return HuangBier(m, m / beta, end * (m / count) ** (1 / beta))
