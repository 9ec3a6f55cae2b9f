"""What the answers of several assignments share: reading a record, and the evidence for a rate or a growth curve."""

import csv

import numpy as np
from scipy import special, stats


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
