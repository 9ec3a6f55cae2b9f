"""Whether the ranks of many replications are uniform, and the intervals cover as they claim."""

import warnings
import zlib
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import bayesrel as br

FALSE_ALARM = 0.01
"""The chance that a whole run fails although every posterior is right. Each test gets an equal share of it."""


class Result(NamedTuple):
    label: str
    replications: int
    p_values: dict[str, float]
    coverage: float
    claimed: float

    @property
    def worst(self) -> str:
        return min(self.p_values, key=self.p_values.get)


def calibrate(case: Any, replications: int, seed: int = 0) -> Result:
    rng = np.random.default_rng([seed, zlib.crc32(str(case).encode())])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.BayesrelWarning)  # Chains this short always draw one.
        outcomes = [case.replicate(rng) for _ in range(replications)]
    p_values = {}
    for name in dict.fromkeys(name for outcome in outcomes for name in outcome.ranks):
        failures, ranks = np.transpose([(each.failures, each.ranks[name]) for each in outcomes if name in each.ranks])
        p_values |= {f"{name}: {test}": p for test, p in _uniformity(ranks, failures).items()}
    covered, claimed = np.transpose([(each.covered, each.claimed) for each in outcomes])
    p_values["coverage"] = stats.binomtest(int(covered.sum()), covered.size, min(claimed.mean(), 1)).pvalue
    return Result(str(case), replications, p_values, covered.mean(), claimed.mean())


def threshold(results: list[Result]) -> float:
    return FALSE_ALARM / sum(len(result.p_values) for result in results)


def _uniformity(ranks: Any, failures: Any) -> dict[str, float]:
    """A fit that returned its prior would have uniform ranks too. But they would then follow the record's size."""
    z, size = stats.norm.ppf(ranks.clip(1e-12, 1 - 1e-12)), stats.rankdata(failures) - (failures.size + 1) / 2
    spread = stats.chi2.cdf(z @ z, z.size)
    return {
        "shape": stats.kstest(ranks, "uniform").pvalue,
        "bias": 2 * stats.norm.sf(abs(z.sum()) / np.sqrt(z.size)),
        "spread": 2 * min(spread, 1 - spread),
        "use of the data": 2 * stats.norm.sf(abs(z @ size) / np.linalg.norm(size)),
    }
