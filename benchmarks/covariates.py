"""How often `br.compare_covariates` says that a column helps, on simulated records of 30 days."""

import argparse
from collections.abc import Callable

import numpy as np

import bayesrel as br

DAYS = np.arange(1, 31)
MEANS = 150 * -np.diff(np.exp(-0.04 * np.arange(31)))


def wandering(memory: float, rng: np.random.Generator) -> np.ndarray:
    """A standard normal series with this correlation between one day and the next."""
    series = rng.standard_normal(DAYS.size)
    for day in range(1, DAYS.size):
        series[day] = memory * series[day - 1] + np.sqrt(1 - memory**2) * series[day]
    return series


def record(rng: np.random.Generator, bursts: float, memory: float = 0, power: float = 0) -> br.FailureCounts:
    """Bursts are lognormal, unlike the comparison's. The failures follow the hours to this power."""
    hours = 8 * np.exp(0.6 * wandering(memory, rng))
    factors = np.exp(bursts * wandering(memory, rng) - bursts**2 / 2) * (hours / 8) ** power
    return br.FailureCounts(DAYS, rng.poisson(MEANS * factors), effort={"hours": hours})


CASES: dict[str, Callable[[np.random.Generator], br.FailureCounts]] = {
    "useless, Poisson counts": lambda rng: record(rng, 0),
    "useless, bursts": lambda rng: record(rng, 0.8),
    "useless, bursts and effort that both last for days": lambda rng: record(rng, 0.8, memory=0.8),
    "failures in proportion to it, bursts": lambda rng: record(rng, 0.8, power=1),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.covariates")
    parser.add_argument("--records", type=int, default=200)
    records = parser.parse_args().records
    for label, make in CASES.items():
        rng = np.random.default_rng(0)
        simulated = [make(rng) for _ in range(records)]
        shares = [
            np.mean([br.compare_covariates(data, bursts=bursts, seed=rng).any_helps >= 0.9 for data in simulated])
            for bursts in (True, False)
        ]
        print(f"{label:52} by default {shares[0]:.1%}, with bursts=False {shares[1]:.1%}", flush=True)


if __name__ == "__main__":
    main()
