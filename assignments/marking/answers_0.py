"""The keys of assignment 0, the payment gateway."""

import numpy as np
from scipy import special, stats

from marking.formulas import times_and_end
from marking.keys import NO_PRIOR, NO_QUIET_TIME, PLUG_IN, SCALE, WRONG_TAIL, Key, function, number, probability


def keys(record: str) -> dict[str, Key]:
    times, T = times_and_end(record, "days")
    n = len(times)
    a, b = 3 + n, 12 + T

    def limit(a, b, level=0.95):
        return stats.gamma.ppf(level, a, scale=1 / b)

    def quiet_trial(a, b):
        return stats.nbinom.pmf(0, a, b / (b + 10))

    return {
        "rate_limit": number(
            limit(a, b),
            slips={
                NO_PRIOR: limit(n, T),
                NO_QUIET_TIME: limit(a, 12 + times[-1]),
                SCALE: limit(a, 1 / b),
                WRONG_TAIL: limit(a, b, 0.05),
                "You gave the top of a 95% interval, which leaves only 2.5% above it.": limit(a, b, 0.975),
            },
        ),
        "chance_of_quiet_trial": probability(
            quiet_trial(a, b),
            slips={
                PLUG_IN: np.exp(-10 * a / b),
                NO_PRIOR: quiet_trial(n, T),
                NO_QUIET_TIME: quiet_trial(a, 12 + times[-1]),
            },
        ),
        "wait_quantile": function(
            wait_quantile,
            (3, 12, 0.5),
            (0.5, 4, 0.9),
            (40, 95.5, 0.05),
            (7, 2, 0.99),
            slips={
                PLUG_IN: lambda a, b, chance: stats.expon.ppf(chance, scale=b / a),
                WRONG_TAIL: lambda a, b, chance: wait_quantile(a, b, 1 - chance),
                "You found b + s, and didn't take b away again.": lambda a, b, chance: b + wait_quantile(a, b, chance),
            },
        ),
        "chance_on_grid": function(
            chance_on_grid,
            ([0.05, 0.1, 0.3], [0.2, 0.5, 0.3], 4, 30, 14, 1),
            ([0.02, 0.2], [0.3, 0.7], 0, 10, 20, 0),
            ([0.1, 0.5, 1.0, 2.0], [0.1, 0.2, 0.3, 0.4], 3, 4, 6, 5),
            ([2.9, 3.0, 3.2], [0.6, 0.3, 0.1], 900, 295, 30, 75),  # 3 to the power 900 overflows
            slips={
                PLUG_IN: plug_in_on_grid,
                NO_PRIOR: lambda rates, prior, *rest: chance_on_grid(rates, np.ones(len(rates)), *rest),
                "You found the chance of fewer than k failures, and left out exactly k.": (
                    lambda rates, prior, n, T, s, k: chance_on_grid(rates, prior, n, T, s, k - 1)
                ),
            },
        ),
        "sampled_mean": sampled_mean(n, T),
    }


def wait_quantile(a, b, chance):
    return stats.lomax.ppf(chance, a, scale=b)


def grid_posterior(rates, prior, n, T):
    return special.softmax(np.log(prior) + stats.poisson.logpmf(n, rates * T))


def chance_on_grid(rates, prior, n, T, s, k):
    return grid_posterior(rates, prior, n, T) @ stats.poisson.cdf(k, rates * s)


def plug_in_on_grid(rates, prior, n, T, s, k):
    return stats.poisson.cdf(k, grid_posterior(rates, prior, n, T) @ rates * s)


def sampled_mean(n: int, T: float) -> Key:
    rates = np.linspace(0.001, 2, 20_000)
    prior = stats.lognorm.pdf(rates, 0.5, scale=0.1)
    mass = grid_posterior(rates, prior, n, T)
    mean = mass @ rates
    mcse = np.sqrt(mass @ (rates - mean) ** 2 / 10_000)  # at the ESS that the question asks for
    slips = {
        "You have an extra factor of λ. Her density for log λ needs no Jacobian on that scale, and 1 / λ on λ's.": (
            grid_posterior(rates, prior * rates, n, T) @ rates
        ),
        "You left out the Jacobian, which a density for λ needs when you walk on log λ (lesson 0.5).": (
            grid_posterior(rates, prior / rates, n, T) @ rates
        ),
        "You averaged the logs and then exponentiated. Turn each draw into a rate first.": np.exp(mass @ np.log(rates)),
    }
    return number(mean, within=5 * mcse, slips=slips)
