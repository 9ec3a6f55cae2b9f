"""The keys of questions that the assignments no longer ask. A course that has handed them out still needs them."""

import numpy as np
from scipy import integrate, special, stats

from marking.answers_2 import DETECTION_TIME
from marking.answers_3 import BETA_CASES, beta_weights
from marking.answers_4 import pooled_rate
from marking.answers_5 import THREE_STATES, TWO_STATES
from marking.answers_6 import weekly_counts
from marking.formulas import columns, times_and_end
from marking.keys import PLUG_IN, Key, function, number, probability


def chapter0(record: str) -> dict[str, Key]:
    times, T = times_and_end(record, "days")
    a, b = 3 + len(times), 12 + T

    def chance_of_claim(n, T, claimed, a, b):
        return special.expit(stats.poisson.logpmf(n, claimed * T) - stats.nbinom.logpmf(n, a, b / (b + T)))

    return {
        "chance_of_trial": probability(
            stats.nbinom.cdf(1, a, b / (b + 14)), slips={PLUG_IN: stats.poisson.cdf(1, 14 * a / b)}
        ),
        "chance_of_claim": function(
            chance_of_claim, (4, 50, 0.1, 3, 12), (0, 30, 0.05, 1, 5), (19, 80, 0.12, 2.5, 4), (600, 5500, 0.1, 3, 12)
        ),
    }


def chapter1(record: str) -> dict[str, Key]:
    def record_values(draws):
        return np.unique(np.maximum.accumulate(draws))

    return {
        "record_values": function(
            record_values, ([2.5, 0.1, 7.0, 7.0, 3.0, 9.5, 8.0],), ([4.0],), ([9.0, 5.0, 6.0],), ([0.2, 0.3, 0.4],)
        ),
    }


def chapter2(record: str) -> dict[str, Key]:
    times, T = times_and_end(record, "days")

    def ks_distance(shares):
        return stats.kstest(shares, "uniform").statistic

    return {
        "ks_distance": function(
            ks_distance, ([0.05, 0.1, 0.3, 0.35],), ([0.95, 0.6, 0.7, 0.9, 0.65],), ([0.8],), ([0.5, 0.2, 0.2],)
        ),
        "distance": number(ks_distance(DETECTION_TIME.cdf(times) / DETECTION_TIME.cdf(T))),
    }


def chapter3(record: str) -> dict[str, Key]:
    return {"beta_chances": function(beta_weights, *BETA_CASES)}


def chapter4(record: str) -> dict[str, Key]:
    def chance_worse(y_1, T_1, y_2, T_2, a, b):
        first, second = stats.gamma(a + y_1, scale=1 / (b + T_1)), stats.gamma(a + y_2, scale=1 / (b + T_2))
        return integrate.quad(lambda rate: second.pdf(rate) * first.sf(rate), 0, second.isf(1e-12))[0]

    def chance_improving(times, T, n_0, A_0):
        return special.gammainc(n_0 + len(times), A_0 + np.log(T / times).sum())

    return {
        "pooled_rate": pooled_rate(*columns(record, "failures", "hours"), 1, 10),
        "chance_worse": function(chance_worse, (3, 20, 30, 400, 2, 40), (0, 15, 4, 90, 1, 5), (9, 100, 9, 100, 3, 1)),
        "chance_improving": function(
            chance_improving, ([5.0, 12.0, 40.0], 200, 2, 3), ([60.0, 85.0, 90.0, 99.0], 100, 4, 4), ([], 50, 3, 2)
        ),
    }


def chapter5(record: str) -> dict[str, Key]:
    def long_run_rate(rates, P):
        return 1 / (np.linalg.matrix_power(P, 4096)[0] @ (1 / rates))

    def expected_failures(times, bugs, M, beta, T, s):
        births = np.append(0, times[bugs == 1])
        return integrate.quad(lambda t: M * beta * np.sum((t - births) ** (beta - 1)), T, T + s)[0]

    return {
        "long_run_rate": function(
            long_run_rate, ([1.0, 0.2], TWO_STATES), ([2.0, 0.5, 0.1], THREE_STATES), ([0.3], [[1.0]])
        ),
        "expected_failures": function(
            expected_failures,
            ([2.0, 7.0, 11.0, 19.0], [1, 0, 0, 1], 1.5, 0.6, 20, 10),
            ([3.0, 4.0], [0, 0], 2, 0.3, 9, 50),
            ([1.0, 5.0, 6.0], [1, 1, 1], 0.4, 1.2, 8, 2),
        ),
    }


def chapter6(record: str) -> dict[str, Key]:
    return {
        "weekly_counts": function(
            weekly_counts, ([0.5, 7.0, 7.1, 14.0, 27.9], 4), ([20.0, 3.0, 16.5], 5), ([], 2), ([7.0], 1)
        ),
    }


def chapter7(record: str) -> dict[str, Key]:
    counts, hours = columns(record, "failures", "hours")

    def forgetful_posterior(counts, hours, a, b, keep):
        weights = keep ** np.arange(len(counts), -1, -1)
        return weights @ np.append(a, counts), weights @ np.append(b, hours)

    def interval_score(lower, upper, counts, level):
        return np.mean(upper - lower + 2 / (1 - level) * np.abs(counts - np.clip(counts, lower, upper)))

    a, b = forgetful_posterior(counts, hours, 1, 2, 0.7)
    return {
        "dispersion": number(stats.chisquare(counts, counts.sum() * hours / hours.sum()).statistic / (len(counts) - 1)),
        "forgetful_posterior": function(
            forgetful_posterior,
            ([5, 0, 9, 2], [40.0, 10.0, 55.0, 30.0], 1, 2, 0.7),
            ([3, 4], [8.0, 6.0], 2, 5, 1.0),
            ([6, 0, 0], [20.0, 0.0, 5.0], 4, 10, 0.25),
        ),
        "forecast": number(160 * a / b),
        "interval_score": function(
            interval_score,
            ([2, 0, 5, 1], [9, 4, 12, 6], [11, 4, 1, 3], 0.9),
            ([3], [3], [3], 0.5),
            ([4], [8], [0], 0.8),
        ),
    }
