"""The keys of assignment 7, the dwindling test team."""

import numpy as np
from scipy import special, stats

from marking.formulas import columns, log_gamma_integral
from marking.keys import PLUG_IN, WRONG_ORDER, Key, function, number

NO_EXPOSURE = "You left out the hours. The expected count is the rate times the exposure (lesson 6.3)."


def keys(record: str) -> dict[str, Key]:
    counts, hours = columns(record, "failures", "hours")
    total, weeks = counts.sum(), len(counts)
    lead = log_gamma_integral(total, hours.sum(), 1, 2) + counts @ np.log(hours)
    lead -= log_gamma_integral(total, weeks, 1, 0.05)
    slope = mean_slope(counts, hours)

    return {
        "lead": number(
            lead,
            within=0.01,
            slips={
                WRONG_ORDER: -lead,
                "You dropped the powers of the hours from the likelihood. Between models they don't cancel.": (
                    lead - counts @ np.log(hours)
                ),
                "You gave every week a fresh rate from the prior, but all twenty share one.": (
                    np.sum(
                        stats.nbinom.logpmf(counts, 1, 2 / (2 + hours)) - stats.nbinom.logpmf(counts, 1, 0.05 / 1.05)
                    )
                ),
            },
        ),
        "slope": number(
            slope,
            within=0.005,
            slips={
                NO_EXPOSURE: mean_slope(counts, np.ones(weeks)),
                "You gave the slope for one week, but a unit of x is ten weeks.": slope / 10,
                "You gave the factor by which the rate is multiplied, and the slope is its log.": np.exp(slope),
            },
        ),
        "weigh_particles": function(
            weigh_particles,
            ([-2.0, -1.0, -0.5], [0.5, 0.3, 0.2], 9, 30),
            ([-3.0, -2.5, -1.5, 0.0], [0.1, 0.2, 0.3, 0.4], 0, 8),
            ([0.2, 0.9], [0.85, 0.15], 7, 3.5),
            ([1.55, 1.6, 1.63, 1.7], [0.4, 0.3, 0.2, 0.1], 400, 80),  # 400 to the power 400 overflows
            slips={
                "You forgot the old weights. Without resampling, the new ones multiply them (lesson 6.2).": (
                    lambda u, weights, y, hours: weigh_particles(u, np.ones(len(u)), y, hours)
                ),
                NO_EXPOSURE: lambda u, weights, y, hours: weigh_particles(u, weights, y, 1),
                "You averaged the log rates and then exponentiated. Turn each particle into a rate first.": (
                    weigh_logs
                ),
            },
        ),
        "backtest_score": backtest_score(counts, hours),
        "coverage": function(
            coverage,
            ([4.5, 2.0, 10.0, 7.0], [8, 0, 3, 7]),
            ([0.4, 1.2, 30.0], [3, 1, 45]),
            ([6.0, 6.0, 15.0, 3.0, 0.8], [2, 11, 9, 6, 1]),
            ([20.0, 5.5], [13, 10]),
            slips={
                "You took the promise to be 90%. An interval of whole numbers holds more than that (lesson 6.1).": (
                    lambda means, came: (coverage(means, came)[0], 0.9)
                ),
                "You left the interval's lowest count out of the promise. Subtract cdf(low - 1).": (
                    lambda means, came: coverage(means, came, promise_ends=(1, 0))
                ),
                "You counted an outcome on the very end of its interval as a miss.": (
                    lambda means, came: coverage(means, came, held_ends=(1, -1))
                ),
            },
        ),
    }


def mean_slope(counts: np.ndarray, hours: np.ndarray) -> float:
    """A grid over the slope, and over the log of the expected total, whose posterior is narrow and easy to find."""
    x = (np.arange(1, 21) - 10.5) / 10
    total = counts.sum()
    slopes = np.linspace(-4, 4, 801)
    log_totals = np.log(total) + np.linspace(-8, 8, 81)[:, None] / np.sqrt(total)  # 8 standard deviations each way
    intercepts = log_totals - np.log(np.exp(np.outer(slopes, x)) @ hours)
    log_mass = total * intercepts + slopes * (counts @ x) - np.exp(log_totals)
    log_mass += stats.norm.logpdf(intercepts, -1, 1.5) + stats.norm.logpdf(slopes, 0, 1)
    return special.softmax(log_mass).sum(axis=0) @ slopes


def backtest_score(counts: np.ndarray, hours: np.ndarray) -> Key:
    """The scores of weeks 9 to 20 add up to the log evidence of twenty weeks, less that of the first eight."""

    def log_evidence(weeks):
        y, exposure = counts[:weeks], hours[:weeks]
        return log_gamma_integral(y.sum(), exposure.sum(), 1, 2) + y @ np.log(exposure) - special.gammaln(y + 1).sum()

    a, b = 1 + counts.cumsum(), 2 + hours.cumsum()  # the posterior after each week
    came, ahead = counts[8:], hours[8:]
    total = log_evidence(20) - log_evidence(8)
    slips = {
        PLUG_IN: stats.poisson.logpmf(came, a[7:-1] / b[7:-1] * ahead).mean(),
        "Your backtest has a leak: each forecast has already seen the week that it forecasts (lesson 6.1).": (
            stats.nbinom.logpmf(came, a[8:], b[8:] / (b[8:] + ahead)).mean()
        ),
        "Your backtest has a leak: you fitted once, to all twenty weeks. Refit at every cut (lesson 6.1).": (
            stats.nbinom.logpmf(came, a[-1], b[-1] / (b[-1] + ahead)).mean()
        ),
        "You gave the total of the twelve scores, and not their mean.": total,
    }
    return number(total / 12, within=0.001, slips=slips)


def new_weights(u, weights, y, hours):
    return special.softmax(np.log(weights) + y * u - np.exp(u) * hours)


def weigh_particles(u, weights, y, hours):
    after = new_weights(u, weights, y, hours)
    return after @ np.exp(u), 1 / (after @ after)


def weigh_logs(u, weights, y, hours):
    after = new_weights(u, weights, y, hours)
    return np.exp(after @ u), 1 / (after @ after)


def coverage(means, came, held_ends=(0, 0), promise_ends=(0, 0)):
    """The share held and the mean promise. The last two arguments move the intervals' ends, as a slip would."""
    held, promised = [], []
    for mean, count in zip(means, came, strict=True):
        chances = stats.poisson.pmf(np.arange(200), mean)
        ends = np.searchsorted(chances.cumsum(), [0.05, 0.95])
        low, high = ends + held_ends
        held.append(low <= count <= high)
        low, high = ends + promise_ends
        promised.append(chances[low : high + 1].sum())
    return np.mean(held), np.mean(promised)
