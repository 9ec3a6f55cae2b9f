"""The keys of assignment 1, the route planner."""

import numpy as np

from marking.formulas import log_gamma_integral, times_and_end
from marking.keys import (
    BASE_TEN,
    NO_PRIOR,
    NO_QUIET_TIME,
    PLUG_IN,
    WRONG_ORDER,
    Key,
    function,
    number,
    probability,
)


def keys(record: str) -> dict[str, Key]:
    times, T = times_and_end(record, "hours")
    n = len(times)
    a, b = 2 + n, 1 + np.sqrt(T)
    weekend = np.sqrt(T + 48) - np.sqrt(T)  # m(T + 48) - m(T), divided by eta

    def lead(end):
        root = log_gamma_integral(n, np.sqrt(end), 2, 1) - np.log(2 * np.sqrt(times)).sum()
        return root - log_gamma_integral(n, end, 2, 20)

    return {
        "daily_failures": function(
            lambda survival: np.log(np.append(1, survival[:-1]) / survival),
            ([0.6, 0.45, 0.4],),
            ([0.1],),
            ([0.9, 0.5, 0.5, 0.01],),
            ([0.3, 0.09, 0.027, 0.0081, 0.004],),
            slips={
                "You gave m(t), the total so far. Each day's share is the rise in m(t).": lambda S: -np.log(S),
                "You gave the chance that the first failure comes on each day, but a repaired program fails again.": (
                    lambda S: -np.diff(S, prepend=1)
                ),
                "You gave the chance of at least one failure in each day, but a day can have several.": (
                    lambda S: 1 - S / np.append(1, S[:-1])
                ),
            },
        ),
        "rate_now": number(
            a / b / (2 * np.sqrt(T)),
            slips={
                "You gave the mean of η. The intensity is η times the slope of √t.": a / b,
                "You lost the factor of 1/2 in the slope of √t.": a / b / np.sqrt(T),
                NO_PRIOR: n / (2 * T),
                NO_QUIET_TIME: a / (1 + np.sqrt(times[-1])) / (2 * np.sqrt(T)),
            },
        ),
        "chance_quiet": probability(
            np.exp(log_gamma_integral(0, weekend, a, b)),
            slips={
                PLUG_IN: np.exp(-a / b * weekend),
                "You used √48, as if testing began again. The weekend adds √(T + 48) - √T.": (b / (b + 48**0.5)) ** a,
                NO_PRIOR: (T / (T + 48)) ** (n / 2),
            },
        ),
        "log_ordinate": function(
            log_score,
            (30.0, 22.0, 6, 2, 1),
            (0.4, 0.0, 0, 1.5, 3),
            (410.0, 250.0, 41, 0.5, 0.1),
            slips={
                PLUG_IN: plug_in_score,
                "You left the slope of √t out of the intensity.": (
                    lambda t, *rest: log_score(t, *rest) + np.log(2 * np.sqrt(t))
                ),
                "You gave the density, and the log score is its log.": lambda *case: np.exp(log_score(*case)),
            },
        ),
        "lead": number(
            lead(T),
            within=0.01,
            slips={WRONG_ORDER: -lead(T), NO_QUIET_TIME: lead(times[-1]), BASE_TEN: lead(T) / np.log(10)},
        ),
    }


def log_score(t, previous, seen, a, b):
    """A one-step-ahead density is the evidence with the new failure, divided by the evidence without it."""
    before = log_gamma_integral(seen, np.sqrt(previous), a, b)
    return log_gamma_integral(seen + 1, np.sqrt(t), a, b) - np.log(2 * np.sqrt(t)) - before


def plug_in_score(t, previous, seen, a, b):
    eta = (a + seen) / (b + np.sqrt(previous))
    return np.log(eta / (2 * np.sqrt(t))) - eta * (np.sqrt(t) - np.sqrt(previous))
