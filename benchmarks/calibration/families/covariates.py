"""Cases for bayesrel/models/covariates: unequal intervals, one of them idle, then one more at the planned effort."""

import numpy as np

import bayesrel as br
from bayesrel import models
from benchmarks.calibration.families.common import END, FAULTS, SPEED

PLAN = {"hours": 3.0, "coverage": 0.1}
EFFECTS = {"hours": br.Normal(0.1, 0.2), "coverage": br.Normal(0, 3)}
MODELS = {
    "Covariates": models.Covariates(None, FAULTS, SPEED, EFFECTS, plan=PLAN),
    "Covariates, logit": models.Covariates(None, br.LogNormal(3, 0.5), SPEED, EFFECTS, link="logit", plan=PLAN),
}


def schedule(horizon: float) -> br.FailureCounts:
    """A record whose last interval runs from END to the horizon."""
    ends = np.array([0.3, 0.5, 1, 1.2, 1.6, END, horizon])
    paces = {"hours": [2, 6, 0, 4, 1, 5], "coverage": [0.4, 0.1, 0, 0.3, 0.2, 0.05]}
    effort = {column: np.diff(ends, prepend=0) * [*pace, PLAN[column]] for column, pace in paces.items()}
    return br.FailureCounts(ends, np.zeros(ends.size), effort=effort)
