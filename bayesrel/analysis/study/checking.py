"""The checks that suit a fit, at a cost that does not grow with a long record."""

import math

from bayesrel.analysis.checks import Check, qq, replications, residuals, u_plot
from bayesrel.analysis.study.candidates import Candidate
from bayesrel.data.records import FailureCounts, FailureTimes
from bayesrel.inference.poisson.posterior import PoissonPosterior

_MOST_FAILURES = 2000
_MOST_INTERVALS = 200
_REPLICATES = 199


def checks_of(candidate: Candidate, seed: int) -> list[Check]:
    posterior = candidate.posterior
    if not isinstance(posterior, PoissonPosterior):
        return [u_plot(candidate.forecasts)] if candidate.forecasts else []
    data = posterior.data
    if data.n < 3:
        return []
    if isinstance(data, FailureTimes) and data.n <= _MOST_FAILURES:
        return [check(posterior, replicates=_REPLICATES, seed=seed) for check in (qq, residuals)]
    if isinstance(data, FailureCounts):
        stride = math.ceil(data.ends.size / _MOST_INTERVALS)
        coarse = data.binned(ends=data.ends[stride - 1 :: stride])
    else:
        coarse = data.binned(data.end / _MOST_INTERVALS)
    if coarse != data:
        posterior = posterior.model.fit(coarse, seed=seed, progress=False)
    return [replications(posterior, _REPLICATES, seed=seed)]
