"""The keys of assignment 5, the booking engine."""

from itertools import product

import numpy as np
from scipy import integrate, special, stats

from marking.formulas import log_gamma_integral, times_and_end
from marking.keys import BASE_TEN, NO_QUIET_TIME, Key, function, number

TRANSPOSED = "You have P the wrong way round. A row is where you are, and a column is where you go (lesson 5.2)."
TWO_STATES = [[0.9, 0.1], [0.05, 0.95]]
THREE_STATES = [[0.7, 0.2, 0.1], [0.3, 0.6, 0.1], [0.05, 0.15, 0.8]]


def keys(record: str) -> dict[str, Key]:
    times, T = times_and_end(record, "days")
    gaps, P = np.diff(times, prepend=0), np.array(TWO_STATES)
    return {
        "faults_left": number(
            faults_left(times, T),
            slips={
                NO_QUIET_TIME: faults_left(times, times[-1]),
                "You gave the mean of N, which counts the faults that have been fixed too.": (
                    len(times) + faults_left(times, T)
                ),
            },
        ),
        "log_likelihood": number(
            log_likelihood(gaps, P),
            within=0.01,
            slips={
                TRANSPOSED: log_likelihood(gaps, P.T),
                "You never predicted through the fixes, so the state couldn't change.": log_likelihood(gaps, np.eye(2)),
                BASE_TEN: log_likelihood(gaps, P) / np.log(10),
            },
        ),
        "chance_of_path": function(
            chance_of_path,
            ([0, 0, 1], [[0.8, 0.2], [0.6, 0.4], [0.1, 0.9]], [[0.7, 0.3], [0.1, 0.9]]),
            ([1, 1, 0, 0], [[0.3, 0.7], [0.05, 0.95], [0.5, 0.5], [0.85, 0.15]], [[0.6, 0.4], [0.25, 0.75]]),
            ([2, 0], [[0.2, 0.1, 0.7], [0.6, 0.3, 0.1]], THREE_STATES),
            ([1, 1, 2], [[0.3, 0.5, 0.2], [0.2, 0.7, 0.1], [0.1, 0.35, 0.55]], THREE_STATES),
            slips={
                "You multiplied the filter's beliefs, as if each state were drawn without regard to the next.": (
                    lambda path, beliefs, P: beliefs[np.arange(len(path)), path].prod()
                ),
                "You didn't normalise the chances at each step back.": (
                    lambda path, beliefs, P: beliefs[np.arange(len(path)), path].prod() * P[path[:-1], path[1:]].prod()
                ),
                TRANSPOSED: lambda path, beliefs, P: chance_of_path(path, beliefs, P.T),
            },
        ),
        "failures_from_bugs": function(
            failures_from_bugs,
            ([2.0, 7.0, 11.0, 19.0], [1, 0, 0, 1], 5, 0.1, 20, 10),
            ([3.0, 4.0, 8.5], [0, 1, 0], 2, 0.3, 9, 4),
            ([1.0, 5.0, 6.0], [1, 1, 1], 8, 0.5, 8, 2),
            ([10.0, 30.0, 31.0, 44.0, 58.0], [0, 1, 1, 0, 1], 3.5, 0.04, 60, 30),
            slips={
                "You treated every bug as new at T, but each has been fading since its own fix.": (
                    lambda times, bugs, M, d, T, s: bugs.sum() * M * -np.expm1(-d * s)
                ),
                "You included the failures that the bugs caused before T.": (
                    lambda times, bugs, M, d, T, s: bugs @ (M * -np.expm1(-d * (T + s - times)))
                ),
                "You gave every fix a bug. Only those whose indicator is 1 have one.": (
                    lambda times, bugs, *rest: failures_from_bugs(times, np.ones(len(bugs)), *rest)
                ),
            },
        ),
        "rate_now": rate_after_change(times, T),
    }


def faults_left(times: np.ndarray, T: float) -> float:
    """Jelinski-Moranda, with phi integrated out and a sum over the faults left."""
    n, left = len(times), np.arange(1000)
    log_mass = stats.poisson.logpmf(n + left, 50) + special.gammaln(n + left + 1) - special.gammaln(left + 1)
    log_mass += log_gamma_integral(n, times.sum() + left * T, 2, 150)
    return special.softmax(log_mass) @ left


def log_likelihood(gaps: np.ndarray, P: np.ndarray) -> float:
    """The sum over paths, taken backwards from the last gap, where the lesson's filter runs forwards."""
    rates, future = np.array([1.0, 0.2]), np.ones(2)
    for gap in gaps[:0:-1]:
        future = P @ (rates * np.exp(-rates * gap) * future)
    return np.log(np.mean(rates * np.exp(-rates * gaps[0]) * future))


def chance_of_path(path, beliefs, P):
    """By brute force. A belief after a gap, divided by the belief before it, is in proportion to the gap's density."""
    densities = beliefs[1:] / (beliefs[:-1] @ P)

    def weight(z):
        return beliefs[0, z[0]] * np.prod(P[z[:-1], z[1:]] * densities[np.arange(len(z) - 1), z[1:]])

    return weight(path) / sum(weight(np.array(z)) for z in product(range(len(P)), repeat=len(path)))


def failures_from_bugs(times, bugs, M, d, T, s):
    return integrate.quad(lambda t: bugs @ (M * d * np.exp(-d * (t - times))), T, T + s)[0]


def rate_after_change(times: np.ndarray, T: float) -> Key:
    days = np.arange(1, T)
    before = np.searchsorted(times, days)
    after = len(times) - before
    weights = special.softmax(log_gamma_integral(before, days, 1, 2) + log_gamma_integral(after, T - days, 1, 2))
    later_rates = (1 + after) / (2 + T - days)
    slips = {
        "You plugged in the likeliest day. Average over all the days instead (lesson 5.5).": later_rates[
            weights.argmax()
        ],
        "You weighted the days equally. Weight each by its evidence.": later_rates.mean(),
        "You gave the rate before the change.": weights @ ((1 + before) / (2 + days)),
    }
    return number(weights @ later_rates, slips=slips)
