"""The keys of assignment 6, the library catalogue."""

import csv
from datetime import datetime, timedelta

import numpy as np
from scipy import special

from marking.formulas import GOEL_OKUMOTO, MUSA_OKUMOTO, fit_curve
from marking.keys import NO_QUIET_TIME, Key, function, number

ONLY_FIXED = "You counted only the fixed bugs. An open one has caused a failure too (lesson 6.6)."
EVERY_BUG = "You counted every row of type Bug, including the duplicates and those that work as designed."


def keys(record: str) -> dict[str, Key]:
    times = days_of_bugs(record, "Fixed", "Open")
    only_fixed = days_of_bugs(record, "Fixed")
    every_bug = days_of_bugs(record, "Fixed", "Open", "Duplicate", "Works as designed")

    def finite(times, until, T=84):
        return fit_curve(times, T, *GOEL_OKUMOTO, (4, 0.04), (2, 80), until)

    def faults_left(times, T=84):
        return finite(times, np.inf, T)[1]

    endless = fit_curve(times, 84, *MUSA_OKUMOTO, (2, 0.05), (2, 20), until=174)
    log_evidences, forecasts = np.transpose([finite(times, until=174), endless])

    return {
        "mean_day": number(
            times.mean(),
            within=0.01,
            slips={
                ONLY_FIXED: only_fixed.mean(),
                EVERY_BUG: every_bug.mean(),
                "You dropped the time of day. Keep the fractions of a day.": np.floor(times).mean(),
            },
        ),
        "counts_by_week": function(
            weekly_counts,
            ([0.5, 7.0, 7.1, 14.0, 27.9], 4),
            ([20.0, 3.0, 16.5], 5),
            ([9.0, 9.5, 10.0, 13.0, 2.0, 30.0, 31.5], 6),
            ([21.0, 1.0, 2.0, 6.9, 20.0], 3),
            slips={
                "You put a failure at the very end of a week into the next one.": (
                    lambda times, weeks: np.histogram(times, 7 * np.arange(weeks + 1))[0]
                ),
                "You gave each week its start and not its end, but a failure at exactly 7.0 is in the first.": (
                    lambda times, weeks: np.diff(np.searchsorted(np.sort(times), 7 * np.arange(weeks + 1)))
                ),
                "You left out the weeks with no failures, which are the good news (lesson 6.6).": (
                    lambda times, weeks: np.unique(np.ceil(times / 7), return_counts=True)[1]
                ),
                "You gave the running totals, and not each week's own count.": (
                    lambda times, weeks: weekly_counts(times, weeks).cumsum()
                ),
            },
        ),
        "faults_left": number(
            faults_left(times),
            slips={
                ONLY_FIXED: faults_left(only_fixed),
                EVERY_BUG: faults_left(every_bug),
                NO_QUIET_TIME: faults_left(times, times.max()),
            },
        ),
        "averaged_forecast": number(
            special.softmax(log_evidences) @ forecasts,
            slips={
                "You weighted the two models equally. Weight each by its evidence (lesson 1.2).": forecasts.mean(),
                "You used only the model with the higher evidence.": forecasts[log_evidences.argmax()],
                "You weighted by the log evidences. Exponentiate them first.": (
                    np.average(forecasts, weights=log_evidences)
                ),
            },
        ),
        "value_of_knowing": function(
            value_of_knowing,
            ([0.7, 0.3], [[100.0, 140.0, 200.0], [500.0, 300.0, 240.0]]),
            ([0.2, 0.5, 0.3], [[10.0, 30.0], [45.0, 20.0], [25.0, 26.0]]),
            ([0.4, 0.6], [[1.0, 2.0], [5.0, 9.0]]),
            slips={
                "You gave the expected loss of choosing after the news, and not the saving.": (
                    lambda weights, losses: weights @ losses.min(axis=1)
                ),
                "You subtracted in the wrong order. News can only lower the expected loss.": (
                    lambda weights, losses: -value_of_knowing(weights, losses)
                ),
                "You weighted the models equally.": (
                    lambda weights, losses: value_of_knowing(np.full(len(weights), 1 / len(weights)), losses)
                ),
            },
        ),
    }


def days_of_bugs(record: str, *statuses: str) -> np.ndarray:
    rows = csv.DictReader(record.splitlines())
    created = [row["Created"] for row in rows if row["Type"] == "Bug" and row["Status"] in statuses]
    return np.array([(datetime.fromisoformat(day) - datetime(2025, 3, 3)) / timedelta(days=1) for day in created])


def weekly_counts(times, weeks):
    return np.diff(np.searchsorted(np.sort(times), 7 * np.arange(weeks + 1), side="right"))


def value_of_knowing(weights, losses):
    """The value of perfect information is the expected regret of the best plan."""
    regrets = losses - losses.min(axis=1, keepdims=True)
    return (weights @ regrets).min()
