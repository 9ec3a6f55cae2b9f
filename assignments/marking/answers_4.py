"""The keys of assignment 4, the thirteen services."""

import numpy as np
from scipy import optimize, special

from marking.formulas import columns, log_gamma_integral
from marking.keys import NO_PRIOR, NO_UPDATE, PLUG_IN, SCALE, WRONG_TAIL, Key, function, number, probability

WITH_NEWCOMER = "You included the newcomer among the established services."


def keys(record: str) -> dict[str, Key]:
    all_hours, all_counts = columns(record, "hours", "failures")
    hours, counts = all_hours[:-1], all_counts[:-1]
    n, T = all_counts[-1], all_hours[-1]
    a, b = best_prior(counts, hours)
    a_all, b_all = best_prior(all_counts, all_hours)

    return {
        # The prior's mean is below the fleet's, so leaving the prior out moves the answer.
        "shared_rate": pooled_rate(all_counts, all_hours, 1, 100),
        "newcomer_rate": number(
            (a + n) / (b + T),
            share=0.005,
            slips={
                "You gave the fleet's mean, a / b, without updating it with the newcomer's own record.": a / b,
                "You gave the newcomer's own rate, with no pooling.": n / T,
                WITH_NEWCOMER: (a_all + n) / (b_all + T),
            },
        ),
        "chance_quiet": probability(
            (b / (b + 100)) ** a,
            share=0.005,
            slips={
                "You plugged in the fleet's mean rate. Average over the rates that a new service might have.": (
                    np.exp(-100 * a / b)
                ),
                "You used the newcomer's posterior, but the fourteenth service has no record.": (
                    ((b + T) / (b + T + 100)) ** (a + n)
                ),
                WITH_NEWCOMER: (b_all / (b_all + 100)) ** a_all,
            },
        ),
        "hierarchical_quiet": function(
            hierarchical_quiet,
            ([1.0, 4.0, 20.0], [10.0, 40.0, 200.0], [1, 9, 4], [30.0, 45.0, 50.0], 20),
            ([0.5, 3.0], [2.0, 5.0], [0, 2], [3.0, 4.0], 6),
            ([2.0, 2.0, 6.0, 6.0], [8.0, 30.0, 25.0, 90.0], [7], [50.0], 10),
            ([3.0, 3.2, 3.5], [15.0, 16.0, 17.5], [5, 12, 20, 41, 22] * 60, [100.0] * 300, 25),  # underflows
            slips={
                "You plugged in the best pair, which is empirical Bayes. Average over them all (lesson 4.2).": (
                    quiet_under_best_pair
                ),
                "You weighted the pairs equally. Weight each by its marginal likelihood.": (
                    lambda a, b, counts, hours, s: np.mean((b / (b + s)) ** a)
                ),
                PLUG_IN: lambda a, b, counts, hours, s: np.exp(-s * pair_weights(a, b, counts, hours) @ (a / b)),
            },
        ),
        "chance_trend_falls": function(
            chance_trend_falls,
            ([0.02, 0.1, 0.3, 0.55], 2, 2),
            ([0.6, 0.85, 0.9, 0.99], 4, 3),
            ([], 3, 2),
            ([0.05, 0.2, 0.25, 0.4, 0.7, 0.8], 1.5, 0.5),
            slips={
                WRONG_TAIL: lambda ages, a, b: 1 - chance_trend_falls(ages, a, b),
                SCALE: lambda ages, a, b: special.gammainc(a + len(ages), 1 / (b - np.log(ages).sum())),
                "You added the ages to b. For the trend, each failure adds log(1 / t) (lesson 4.3).": (
                    lambda ages, a, b: special.gammainc(a + len(ages), b + ages.sum())
                ),
                NO_UPDATE: lambda ages, a, b: special.gammainc(a, b),
            },
        ),
    }


def pooled_rate(all_counts: np.ndarray, all_hours: np.ndarray, a: float, b: float) -> Key:
    counts, hours = all_counts[:-1], all_hours[:-1]
    slips = {
        NO_PRIOR: counts.sum() / hours.sum(),
        WITH_NEWCOMER: (a + all_counts.sum()) / (b + all_hours.sum()),
        "You averaged twelve separate rates. Complete pooling adds up the failures and the hours.": (
            np.mean((a + counts) / (b + hours))
        ),
    }
    return number((a + counts.sum()) / (b + hours.sum()), slips=slips)


def best_prior(counts: np.ndarray, hours: np.ndarray) -> tuple[float, float]:
    """The a and b at which both slopes of the log marginal likelihood are zero."""

    def best_b(a):
        return optimize.brentq(lambda b: np.sum(a / b - (a + counts) / (b + hours)), 1e-6, 1e9)

    def slope_in_a(a):
        return np.sum(special.digamma(a + counts) - special.digamma(a) - np.log1p(hours / best_b(a)))

    a = optimize.brentq(slope_in_a, 0.01, 1000)
    return a, best_b(a)


def pair_weights(a, b, counts, hours):
    return special.softmax(log_gamma_integral(counts[:, None], hours[:, None], a, b).sum(axis=0))


def hierarchical_quiet(a, b, counts, hours, s):
    return pair_weights(a, b, counts, hours) @ np.exp(log_gamma_integral(0, s, a, b))


def quiet_under_best_pair(a, b, counts, hours, s):
    best = pair_weights(a, b, counts, hours).argmax()
    return (b[best] / (b[best] + s)) ** a[best]


def chance_trend_falls(ages, a, b):
    return special.gammainc(a + len(ages), b - np.log(ages).sum())
