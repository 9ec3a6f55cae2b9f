"""The keys of assignment 2, the infusion pump."""

import numpy as np
from scipy import stats

from marking.formulas import times_and_end
from marking.keys import NO_PRIOR, NO_QUIET_TIME, Key, function, number

DETECTION_TIME = stats.invgauss(60 / 120, scale=120)  # SciPy's way to write mu = 60 and kappa = 120

OVER_N = "You expected failure i at i / n. With n points there are n + 1 pieces, so it's i / (n + 1) (lesson 2.3)."
NOT_SHARES = "You didn't divide by the clock's reading at T, so your heights aren't shares of the whole test."


def keys(record: str) -> dict[str, Key]:
    times, T = times_and_end(record, "days")
    n, found = len(times), DETECTION_TIME.cdf(T)
    theta = (4 + n) / (0.08 + found)
    theta_at_last_failure = (4 + n) / (0.08 + DETECTION_TIME.cdf(times[-1]))
    clock = DETECTION_TIME.cdf(times)

    def days_more(theta):
        return DETECTION_TIME.isf(1 / theta) - T

    return {
        "faults_left": number(
            theta * (1 - found),
            slips={
                "You subtracted n from θ, but θ is only the average N of programs like this (lesson 2.1).": theta - n,
                "You gave the mean of θ, which counts the faults that have been found too.": theta,
                NO_PRIOR: n / found * (1 - found),
                NO_QUIET_TIME: theta_at_last_failure * (1 - found),
            },
        ),
        "days_more": number(
            days_more(theta),
            within=0.1,
            slips={
                "You counted from the start of testing, and the question counts from today.": T + days_more(theta),
                "You started from the faults left, where θ belongs.": days_more(theta * (1 - found)),
                NO_PRIOR: days_more(n / found),
            },
        ),
        "mean_after_sweeps": function(
            mean_after_sweeps,
            (500, 3, 30, 0.7, 4, 0.08),
            (10, 25, 12, 0.05, 1, 0.01),
            (80, 0, 5, 0.5, 2, 1),
            slips={
                "You used the share found for the mean of U, which needs the share not found.": (
                    lambda start, sweeps, n, found, a, b: mean_after_sweeps(start, sweeps, n, 1 - found, a, b)
                ),
                "You added F(T) to b. Once U is known we have all the faults of one program, so add 1.": (
                    lambda start, sweeps, n, found, a, b: mean_after_sweeps(start, sweeps, n, found, a, b + found - 1)
                ),
                NO_PRIOR: lambda start, sweeps, n, found, a, b: mean_after_sweeps(start, sweeps, n, found, 0, 0),
            },
        ),
        "largest_miss": function(
            largest_miss,
            ([0.2, 0.5, 1.1, 1.4], 5.0),
            ([6.0, 7.5, 8.0, 9.0, 9.5], 10.0),
            ([2.7], 3.0),
            ([0.3, 0.4, 0.5, 7.0, 7.2, 7.9], 8.0),
            slips={
                OVER_N: miss_over_n,
                NOT_SHARES: lambda clock, end: largest_miss(clock, 1),
                "You looked only above the diagonal. A point below it is a miss too.": (
                    lambda clock, end: misses(clock, end).max()
                ),
            },
        ),
        "miss": number(
            largest_miss(clock, found),
            slips={
                OVER_N: miss_over_n(clock, found),
                NOT_SHARES: largest_miss(clock, 1),
                "You used the days themselves, which checks a constant rate. Rescale them by the maker's curve.": (
                    largest_miss(times, T)
                ),
            },
        ),
    }


def mean_after_sweeps(start, sweeps, n, found, a, b):
    """Each sweep shrinks the distance from the posterior mean by the same factor."""
    limit = (a + n) / (b + found)
    return limit + (start - limit) * ((1 - found) / (1 + b)) ** sweeps


def misses(clock, end):
    return clock / end - np.linspace(0, 1, len(clock) + 2)[1:-1]


def largest_miss(clock, end):
    return np.abs(misses(clock, end)).max()


def miss_over_n(clock, end):
    return np.abs(clock / end - np.linspace(0, 1, len(clock) + 1)[1:]).max()
