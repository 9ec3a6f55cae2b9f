"""The right answers for a record, and the hidden inputs of each function, worked out when a submission is marked.

Nothing here uses bayesrel, and where it can it takes another route than the notebook's model solution. So the two check
each other.
"""

import csv
from collections.abc import Callable
from datetime import datetime, timedelta

import numpy as np
from scipy import integrate, optimize, special, stats


def number(right: float, share: float = 0.002, within: float | None = None) -> dict:
    """The arguments of `check_number`: the tolerance is a share of the answer, unless `within` is given."""
    return {"right": float(right), "within": float(share * abs(right) if within is None else within)}


def function(reference: Callable, *inputs: tuple) -> dict:
    """The arguments of `check_function`: each tuple of inputs, with what the reference returns for it."""
    cases = []
    for arguments in inputs:
        right = reference(*(np.array(value) if isinstance(value, list) else value for value in arguments))
        cases.append((arguments, np.asarray(right).tolist()))
    return {"cases": cases}


def columns(record: str, *names: str) -> list[np.ndarray]:
    rows = list(csv.DictReader(record.splitlines()))
    return [np.array([float(row[name]) for row in rows]) for name in names]


def times_and_end(record: str, unit: str) -> tuple[np.ndarray, float]:
    (times,) = columns(record, f"time ({unit})")
    return times[:-1], times[-1]


def log_gamma_integral(n: float, exposure: float, a: float, b: float) -> float:
    """The log of the mean of x^n exp(-x exposure), when x is Gamma(a, b)."""
    return a * np.log(b) - special.gammaln(a) + special.gammaln(a + n) - (a + n) * np.log(b + exposure)


def fit_curve(times, T, g, log_slope, factor_prior, beta_prior, until) -> tuple[float, float]:
    """For m = factor g(t, beta) with Gamma priors: the log evidence, and the expected failures from T to `until`."""
    (a, b), n = factor_prior, len(times)
    log_beta, step = np.linspace(-14, 3, 4001, retstep=True)
    beta = np.exp(log_beta)
    log_mass = stats.gamma.logpdf(beta, beta_prior[0], scale=1 / beta_prior[1]) + log_beta + np.log(step)
    log_mass += log_slope(times[:, None], beta).sum(axis=0) + log_gamma_integral(n, g(T, beta), a, b)
    expected = (a + n) / (b + g(T, beta)) * (g(until, beta) - g(T, beta))
    return special.logsumexp(log_mass), special.softmax(log_mass) @ expected


GOEL_OKUMOTO = (lambda t, beta: -np.expm1(-beta * t), lambda t, beta: np.log(beta) - beta * t)
MUSA_OKUMOTO = (lambda t, beta: np.log1p(beta * t), lambda t, beta: np.log(beta) - np.log1p(beta * t))


def chapter0(record: str) -> dict[str, dict]:
    times, T = times_and_end(record, "days")
    n = len(times)

    def wait_quantile(shape, rate, chance):
        return stats.lomax.ppf(chance, shape, scale=rate)

    def chance_of_claim(n, T, claimed, a, b):
        return special.expit(stats.poisson.logpmf(n, claimed * T) - stats.nbinom.logpmf(n, a, b / (b + T)))

    rates = np.linspace(0.001, 2, 20_000)
    mass = special.softmax(stats.lognorm.logpdf(rates, 0.5, scale=0.1) + stats.poisson.logpmf(n, rates * T))
    mean = mass @ rates
    mcse = np.sqrt(mass @ (rates - mean) ** 2 / 10_000)  # at the ESS that the question asks for
    return {
        "rate_limit": number(stats.gamma.ppf(0.95, 3 + n, scale=1 / (12 + T))),
        "chance_of_trial": number(stats.nbinom.cdf(1, 3 + n, (12 + T) / (12 + T + 14))),
        "wait_quantile": function(wait_quantile, (3, 12, 0.5), (0.5, 4, 0.9), (40, 95.5, 0.05), (7, 2, 0.99)),
        "chance_of_claim": function(
            chance_of_claim, (4, 50, 0.1, 3, 12), (0, 30, 0.05, 1, 5), (19, 80, 0.12, 2.5, 4), (600, 5500, 0.1, 3, 12)
        ),
        "sampled_mean": number(mean, within=5 * mcse),
    }


def chapter1(record: str) -> dict[str, dict]:
    times, T = times_and_end(record, "hours")
    n = len(times)
    shape, rate = 2 + n, 1 + np.sqrt(T)

    def record_values(draws):
        return np.unique(np.maximum.accumulate(draws))

    def log_ordinate(x, previous, seen, a, b):
        before = log_gamma_integral(seen, np.sqrt(previous), a, b)
        return log_gamma_integral(seen + 1, np.sqrt(x), a, b) - np.log(2 * np.sqrt(x)) - before

    root = log_gamma_integral(n, np.sqrt(T), 2, 1) - np.log(2 * np.sqrt(times)).sum()
    return {
        "record_values": function(
            record_values, ([2.5, 0.1, 7.0, 7.0, 3.0, 9.5, 8.0],), ([4.0],), ([9.0, 5.0, 6.0],), ([0.2, 0.3, 0.4],)
        ),
        "rate_now": number(shape / rate / (2 * np.sqrt(T))),
        "chance_quiet": number(stats.nbinom.pmf(0, shape, rate / (1 + np.sqrt(T + 48)))),
        "log_ordinate": function(
            log_ordinate, (30.0, 22.0, 6, 2, 1), (0.4, 0.0, 0, 1.5, 3), (410.0, 250.0, 41, 0.5, 0.1)
        ),
        "lead": number(root - log_gamma_integral(n, T, 2, 20), within=0.01),
    }


def chapter2(record: str) -> dict[str, dict]:
    times, T = times_and_end(record, "days")
    time_found = stats.invgauss(60 / 120, scale=120)
    theta = (4 + len(times)) / (0.08 + time_found.cdf(T))

    def mean_after_sweeps(start, sweeps, n, found, a, b):
        limit = (a + n) / (b + found)
        return limit + (start - limit) * ((1 - found) / (1 + b)) ** sweeps

    def ks_distance(shares):
        return stats.kstest(shares, "uniform").statistic

    return {
        "faults_left": number(theta * time_found.sf(T)),
        "days_more": number(time_found.isf(1 / theta) - T, within=0.1),
        "mean_after_sweeps": function(
            mean_after_sweeps, (500, 3, 30, 0.7, 4, 0.08), (10, 25, 12, 0.05, 1, 0.01), (80, 0, 5, 0.5, 2, 1)
        ),
        "ks_distance": function(
            ks_distance, ([0.05, 0.1, 0.3, 0.35],), ([0.95, 0.6, 0.7, 0.9, 0.65],), ([0.8],), ([0.5, 0.2, 0.2],)
        ),
        "distance": number(ks_distance(time_found.cdf(times) / time_found.cdf(T))),
    }


def chapter3(record: str) -> dict[str, dict]:
    times, T = times_and_end(record, "hours")
    shape, rate = 2 + len(times), 0.1 + np.log1p(0.02 * T)

    def slope_of_cost(s):
        at_release, at_retirement = (shape / rate * 0.02 / (1 + 0.02 * t) for t in (T + s, T + s + 5000))
        return 2 + 20 * at_release + 400 * (at_retirement - at_release)

    def longest_demo(shape, rate, beta, T, level):
        def surplus(s):
            return stats.nbinom.pmf(0, shape, rate / (rate + np.log((1 + beta * (T + s)) / (1 + beta * T)))) - level

        return optimize.brentq(surplus, 0, 1e9)

    def beta_chances(times, T, betas, a, b):
        g, log_slope = MUSA_OKUMOTO
        slopes = log_slope(times[:, None], betas).sum(axis=0)
        return special.softmax(slopes + log_gamma_integral(len(times), g(T, betas), a, b))

    long_record = [float(i**2) for i in range(1, 151)]
    return {
        "rate_limit": number(stats.gamma.ppf(0.9, shape, scale=1 / rate) * 0.02 / (1 + 0.02 * T)),
        "longest_demo": function(longest_demo, (30, 2.2, 0.02, 400, 0.8), (2, 3, 0.5, 10, 0.5), (5, 1, 0.1, 0, 0.95)),
        "best_wait": number(optimize.brentq(slope_of_cost, 0, 1e6), within=2),
        "beta_chances": function(
            beta_chances,
            ([3.0, 8.0, 20.0, 55.0], 100, [0.01, 0.1, 1.0], 2, 0.1),
            ([40.0], 50, [0.5, 0.02], 1, 1),
            (long_record, 23_000, [0.001, 0.0015, 0.002, 0.003], 3, 0.05),
        ),
        "expected_next": number(fit_curve(times, T, *MUSA_OKUMOTO, (2, 0.1), (2, 100), until=T + 500)[1]),
    }


def chapter4(record: str) -> dict[str, dict]:
    all_hours, all_counts = columns(record, "hours", "failures")
    hours, counts = all_hours[:-1], all_counts[:-1]

    def best_b(a):
        return optimize.brentq(lambda b: np.sum(a / b - (a + counts) / (b + hours)), 1e-6, 1e9)

    def score_of_a(a):
        return np.sum(special.digamma(a + counts) - special.digamma(a) - np.log1p(hours / best_b(a)))

    a = optimize.brentq(score_of_a, 0.01, 1000)
    b = best_b(a)

    def chance_worse(y_1, T_1, y_2, T_2, a, b):
        first, second = stats.gamma(a + y_1, scale=1 / (b + T_1)), stats.gamma(a + y_2, scale=1 / (b + T_2))
        return integrate.quad(lambda rate: second.pdf(rate) * first.sf(rate), 0, second.isf(1e-12))[0]

    def chance_improving(times, T, n_0, A_0):
        return special.gammainc(n_0 + len(times), A_0 + np.log(T / times).sum())

    return {
        "pooled_rate": number((1 + counts.sum()) / (10 + hours.sum())),
        "newcomer_rate": number((a + all_counts[-1]) / (b + all_hours[-1]), share=0.005),
        "chance_quiet": number((b / (b + 100)) ** a, share=0.005),
        "chance_worse": function(chance_worse, (3, 20, 30, 400, 2, 40), (0, 15, 4, 90, 1, 5), (9, 100, 9, 100, 3, 1)),
        "chance_improving": function(
            chance_improving, ([5.0, 12.0, 40.0], 200, 2, 3), ([60.0, 85.0, 90.0, 99.0], 100, 4, 4), ([], 50, 3, 2)
        ),
    }


def chapter5(record: str) -> dict[str, dict]:
    times, T = times_and_end(record, "days")
    n = len(times)

    left = np.arange(1000)
    log_mass = stats.poisson.logpmf(n + left, 50) + special.gammaln(n + left + 1) - special.gammaln(left + 1)
    log_mass += log_gamma_integral(n, times.sum() + left * T, 2, 150)

    rates, P = np.array([1.0, 0.2]), np.array([[0.9, 0.1], [0.05, 0.95]])
    future = np.ones(2)
    for gap in np.diff(times, prepend=0)[:0:-1]:
        future = P @ (rates * np.exp(-rates * gap) * future)
    likelihood = np.mean(rates * np.exp(-rates * times[0]) * future)

    days = np.arange(1, T)
    before = np.searchsorted(times, days)
    log_evidence = log_gamma_integral(before, days, 1, 2) + log_gamma_integral(n - before, T - days, 1, 2)

    def long_run_rate(rates, P):
        return 1 / (np.linalg.matrix_power(P, 4096)[0] @ (1 / rates))

    def expected_failures(times, bugs, M, beta, T, s):
        births = np.append(0, times[bugs == 1])
        return integrate.quad(lambda t: M * beta * np.sum((t - births) ** (beta - 1)), T, T + s)[0]

    three_states = [[0.7, 0.2, 0.1], [0.3, 0.6, 0.1], [0.05, 0.15, 0.8]]
    return {
        "faults_left": number(special.softmax(log_mass) @ left),
        "log_likelihood": number(np.log(likelihood), within=0.01),
        "long_run_rate": function(
            long_run_rate, ([1.0, 0.2], P.tolist()), ([2.0, 0.5, 0.1], three_states), ([0.3], [[1.0]])
        ),
        "expected_failures": function(
            expected_failures,
            ([2.0, 7.0, 11.0, 19.0], [1, 0, 0, 1], 1.5, 0.6, 20, 10),
            ([3.0, 4.0], [0, 0], 2, 0.3, 9, 50),
            ([1.0, 5.0, 6.0], [1, 1, 1], 0.4, 1.2, 8, 2),
        ),
        "rate_now": number(special.softmax(log_evidence) @ ((1 + n - before) / (2 + T - days))),
    }


def chapter6(record: str) -> dict[str, dict]:
    rows = csv.DictReader(record.splitlines())
    failures = [row["Created"] for row in rows if row["Type"] == "Bug" and row["Status"] in ("Fixed", "Open")]
    times = np.array([(datetime.fromisoformat(day) - datetime(2025, 3, 3)) / timedelta(days=1) for day in failures])
    finite = (times, 84, *GOEL_OKUMOTO, (4, 0.04), (2, 80))
    endless = (times, 84, *MUSA_OKUMOTO, (2, 0.05), (2, 20))
    log_evidence, forecasts = zip(fit_curve(*finite, until=174), fit_curve(*endless, until=174), strict=True)

    def weekly_counts(times, weeks):
        return np.diff(np.searchsorted(np.sort(times), 7 * np.arange(weeks + 1), side="right"))

    def value_of_knowing(weights, costs):
        regrets = costs - costs.min(axis=1, keepdims=True)
        return (weights @ regrets).min()

    return {
        "mean_day": number(times.mean(), within=0.01),
        "weekly_counts": function(
            weekly_counts, ([0.5, 7.0, 7.1, 14.0, 27.9], 4), ([20.0, 3.0, 16.5], 5), ([], 2), ([7.0], 1)
        ),
        "faults_left": number(fit_curve(*finite, until=np.inf)[1]),
        "averaged_forecast": number(special.softmax(log_evidence) @ forecasts),
        "value_of_knowing": function(
            value_of_knowing,
            ([0.7, 0.3], [[100.0, 140.0, 200.0], [500.0, 300.0, 240.0]]),
            ([0.2, 0.5, 0.3], [[10.0, 30.0], [45.0, 20.0], [25.0, 26.0]]),
            ([0.4, 0.6], [[1.0, 2.0], [5.0, 9.0]]),
        ),
    }


def chapter7(record: str) -> dict[str, dict]:
    counts, hours = columns(record, "failures", "hours")
    total, weeks = counts.sum(), len(counts)
    on_effort = log_gamma_integral(total, hours.sum(), 1, 2) + counts @ np.log(hours)

    def forgetful_posterior(counts, hours, a, b, keep):
        weights = keep ** np.arange(len(counts), -1, -1)
        return weights @ np.append(a, counts), weights @ np.append(b, hours)

    def interval_score(lower, upper, counts, level):
        return np.mean(upper - lower + 2 / (1 - level) * np.abs(counts - np.clip(counts, lower, upper)))

    shape, rate = forgetful_posterior(counts, hours, 1, 2, 0.7)
    return {
        "lead": number(on_effort - log_gamma_integral(total, weeks, 1, 0.05), within=0.01),
        "dispersion": number(stats.chisquare(counts, total * hours / hours.sum()).statistic / (weeks - 1)),
        "forgetful_posterior": function(
            forgetful_posterior,
            ([5, 0, 9, 2], [40.0, 10.0, 55.0, 30.0], 1, 2, 0.7),
            ([3, 4], [8.0, 6.0], 2, 5, 1.0),
            ([6, 0, 0], [20.0, 0.0, 5.0], 4, 10, 0.25),
        ),
        "forecast": number(160 * shape / rate),
        "interval_score": function(
            interval_score,
            ([2, 0, 5, 1], [9, 4, 12, 6], [11, 4, 1, 3], 0.9),
            ([3], [3], [3], 0.5),
            ([4], [8], [0], 0.8),
        ),
    }


KEYS = {key.__name__: key for key in (chapter0, chapter1, chapter2, chapter3, chapter4, chapter5, chapter6, chapter7)}
