"""The share that each model gets in the answers.

Among curves alone it is Bayesian model averaging (Hoeting et al., 1999), from equal odds. That suits a world in which
one of the curves is true, and real records are not from such a world: a curve that has fitted well so far still
forecasts with too much confidence. So beside a drifting rate, curves start at long odds and never get all the weight.
As in stacking (Yao et al., 2018), those numbers were chosen by how the mixture forecasts at real horizons.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from bayesrel.models import DriftingRate, GoelOkumoto, MusaOkumoto
from bayesrel.models.base import Model

_ODDS: dict[type[Model], float] = {DriftingRate: 1.0, GoelOkumoto: 0.25, MusaOkumoto: 0.25}
_OTHER_ODDS = 0.02
_KEPT_FOR_DRIFT = 0.2
# With fewer failures than this a curve's forecast is its prior's, whose mean may even be infinite.
_FEWEST_FAILURES = 10


def by_score(log_odds: Mapping[str, float]) -> dict[str, float]:
    """Weights in proportion to e^log_odds."""
    return dict(zip(log_odds, special.softmax(np.array([*log_odds.values()])).tolist(), strict=True))


def weigh(scores: Mapping[str, float], models: Mapping[str, Model], failures: int) -> dict[str, float]:
    """The weight of each model that has a score, largest first."""
    drifting = {name: score for name, score in scores.items() if isinstance(models[name], DriftingRate)}
    if not drifting:
        return by_score(scores)
    earned = by_score(
        {name: score + math.log(_ODDS.get(type(models[name]), _OTHER_ODDS)) for name, score in scores.items()}
    )
    kept = _KEPT_FOR_DRIFT if failures >= _FEWEST_FAILURES else 1.0
    reserved = by_score(drifting)
    weights = {name: (1 - kept) * earned[name] + kept * reserved.get(name, 0.0) for name in scores}
    return dict(sorted(weights.items(), key=lambda item: -item[1]))
