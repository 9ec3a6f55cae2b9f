"""The keys of assignment 3, the flight recorder."""

import numpy as np
from scipy import optimize, special, stats

from marking.formulas import MUSA_OKUMOTO, fit_curve, log_gamma_integral, times_and_end
from marking.keys import NO_PRIOR, NO_QUIET_TIME, PLUG_IN, WRONG_TAIL, Key, function, number

FROM_THE_START = "You counted from the start of testing, and the question counts from T."
BETA_CASES = [
    ([3.0, 8.0, 20.0, 55.0], 100, [0.01, 0.1, 1.0], 2, 0.1),
    ([40.0], 50, [0.5, 0.02], 1, 1),
    ([float(i**2) for i in range(1, 151)], 23_000, [0.001, 0.0015, 0.002, 0.003], 3, 0.05),  # K(beta) underflows
]


def keys(record: str) -> dict[str, Key]:
    times, T = times_and_end(record, "hours")
    n, G = len(times), np.log1p(0.02 * T)
    a, b = 2 + n, 0.1 + G

    def limit(a, b, level=0.9):
        return stats.gamma.ppf(level, a, scale=1 / b) / (1 / 0.02 + T)

    def best_wait(alpha, test_failure_cost=20, life=5000):
        def slope_of_loss(s):
            at_release, at_retirement = (alpha / (1 / 0.02 + t) for t in (T + s, T + s + life))
            return 2 + test_failure_cost * at_release + 400 * (at_retirement - at_release)

        return optimize.brentq(slope_of_loss, 0, 1e6)

    def expected_next(end, until):
        return fit_curve(times, end, *MUSA_OKUMOTO, (2, 0.1), (2, 100), until=until)[1]

    return {
        "rate_limit": number(
            limit(a, b),
            slips={
                "You gave the quantile of α. The rate is α / (1/β + T).": limit(a, b) * (1 / 0.02 + T),
                WRONG_TAIL: limit(a, b, 0.1),
                NO_PRIOR: limit(n, G),
                NO_QUIET_TIME: limit(a, 0.1 + np.log1p(0.02 * times[-1])),
            },
        ),
        "longest_demo": function(
            longest_demo,
            (30, 2.2, 0.02, 400, 0.8),
            (2, 3, 0.5, 10, 0.5),
            (5, 1, 0.1, 0, 0.95),
            slips={
                PLUG_IN: lambda a, b, beta, T, level: (1 / beta + T) * np.expm1(-np.log(level) * b / a),
                FROM_THE_START: lambda a, b, beta, T, level: T + longest_demo(a, b, beta, T, level),
                "You gave the step of the slow clock, and didn't turn it back into hours.": (
                    lambda a, b, beta, T, level: stats.lomax.isf(level, a, scale=b)
                ),
            },
        ),
        "best_wait": number(
            best_wait(a / b),
            within=2,
            slips={
                FROM_THE_START: T + best_wait(a / b),
                "You left out the cost of the failures that are found in testing.": best_wait(a / b, 0),
                "You kept the end of the recorder's life fixed. Its 5,000 hours slide with the release (lesson 3.3).": (
                    best_wait(a / b, life=np.inf)  # Either way, a later release adds no failures at the far end.
                ),
            },
        ),
        "beta_weights": function(
            beta_weights,
            *BETA_CASES,
            ([0.5, 1.0, 4.0, 6.0, 15.0], 60, [0.05, 0.2, 0.8, 3.0], 4, 1.5),
            slips={
                NO_PRIOR: lambda times, T, betas, a, b: beta_weights(times, T, betas, 1e-9, 1e-9),
                NO_QUIET_TIME: lambda times, T, *rest: beta_weights(times, times[-1], *rest),
                "Your power of b + G is one too small. The Gamma integral gives the power a + n.": (
                    lambda times, T, betas, a, b: beta_weights(times, T, betas, a - 1 + 1e-9, b)
                ),
            },
        ),
        "expected_next": number(
            expected_next(T, T + 500),
            slips={
                "You kept β at 0.02. Average the forecast over β's posterior instead (lesson 3.2).": (
                    a / b * (np.log1p(0.02 * (T + 500)) - G)
                ),
                PLUG_IN: plug_in_forecast(times, T),
                "You forecast up to hour 500, and the question asks about the 500 hours after T.": expected_next(
                    T, 500
                ),
                NO_QUIET_TIME: expected_next(times[-1], times[-1] + 500),
            },
        ),
    }


def longest_demo(a, b, beta, T, level):
    def surplus(s):
        step = np.log((1 + beta * (T + s)) / (1 + beta * T))
        return stats.nbinom.pmf(0, a, b / (b + step)) - level

    return optimize.brentq(surplus, 0, 1e9)


def beta_weights(times, T, betas, a, b):
    g, log_slope = MUSA_OKUMOTO
    slopes = log_slope(times[:, None], betas).sum(axis=0)
    return special.softmax(slopes + log_gamma_integral(len(times), g(T, betas), a, b))


def plug_in_forecast(times, T):
    """The failures in the next 500 hours, on the one curve that has the posterior means of alpha and beta."""
    betas = np.linspace(1e-4, 0.3, 3000)
    mass = beta_weights(times, T, betas, 2, 0.1) * stats.gamma.pdf(betas, 2, scale=1 / 100)
    alpha = np.average((2 + len(times)) / (0.1 + np.log1p(betas * T)), weights=mass)
    beta = np.average(betas, weights=mass)
    return alpha * np.log1p(500 / (1 / beta + T))
