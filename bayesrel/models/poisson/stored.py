"""What SymPy derives from each ready-made formula. Do not edit: tools/store_curves.py writes it."""
# ruff: noqa: E501, F401

from typing import NamedTuple

import numpy as np
import scipy

from bayesrel.symbolic import numeric
from bayesrel.symbolic.evaluation import Compiled


class Code(NamedTuple):
    names: tuple[str, ...]
    scales: tuple[str, ...]
    log_intensity: Compiled
    mean_value: Compiled
    coefficients: Compiled
    statistics: Compiled
    rest: Compiled | None
    to_come: Compiled | None


CODE: dict[tuple[str, tuple[str, ...]], Code] = {
    ("exp(alpha) * (exp(beta * t) - 1) / beta", ("alpha", "beta")): Code(
        names=("alpha", "beta"),
        scales=("alpha",),
        log_intensity=lambda t, alpha, beta: [t * beta + alpha],
        mean_value=lambda t, alpha, beta: [
            np.expm1(t * beta) * np.exp(alpha) / beta,
            (t * np.absolute(beta) * np.exp(t * beta) + np.absolute(np.expm1(t * beta)))
            * np.absolute(beta ** (-1.0))
            * np.exp(alpha),
        ],
        coefficients=lambda t, alpha, beta: [alpha, beta],
        statistics=lambda t: [1, t],
        rest=None,
        to_come=lambda t, alpha, beta: [
            np.select(
                [np.greater_equal(beta, 0), True], [np.inf, -np.exp(alpha) * np.exp(t * beta) / beta], default=np.nan
            ),
            np.select(
                [np.greater_equal(beta, 0), True],
                [np.inf, np.absolute(beta ** (-1.0)) * np.exp(alpha) * np.exp(t * beta)],
                default=np.nan,
            ),
        ],
    ),
    ("theta * (1 - (1 + beta * t) * exp(-beta * t))", ()): Code(
        names=("beta", "theta"),
        scales=("theta",),
        log_intensity=lambda t, beta, theta: [-t * beta + np.log(t) + 2 * np.log(beta) + np.log(theta)],
        mean_value=lambda t, beta, theta: [
            -theta * np.expm1(-t * beta + np.log1p(t * beta)),
            theta
            * (
                (t * beta + t * beta / np.absolute(t * beta + 1) + np.absolute(np.log1p(t * beta)))
                * np.exp(-t * beta + np.log1p(t * beta))
                + np.absolute(np.expm1(-t * beta + np.log1p(t * beta)))
            ),
        ],
        coefficients=lambda t, beta, theta: [2 * np.log(beta) + np.log(theta), -beta, 1],
        statistics=lambda t: [1, t, np.log(t)],
        rest=None,
        to_come=lambda t, beta, theta: [
            t * beta * theta * np.exp(-t * beta) + theta * np.exp(-t * beta),
            t * beta * theta * np.exp(-t * beta) + theta * np.exp(-t * beta),
        ],
    ),
    ("beta * t + log(2)", ()): Code(
        names=("beta",),
        scales=("beta",),
        log_intensity=lambda t, beta: [np.log(beta)],
        mean_value=lambda t, beta: [t * beta, t * beta],
        coefficients=lambda t, beta: [np.log(beta)],
        statistics=lambda t: [1],
        rest=None,
        to_come=lambda t, beta: [np.inf, np.inf],
    ),
    ("theta * (1 - exp(-alpha * (exp(beta * t) - 1)))", ()): Code(
        names=("alpha", "beta", "theta"),
        scales=("theta",),
        log_intensity=lambda t, alpha, beta, theta: [
            t * beta - alpha * np.expm1(t * beta) + np.log(alpha) + np.log(beta) + np.log(theta)
        ],
        mean_value=lambda t, alpha, beta, theta: [
            -theta * np.expm1(-alpha * np.expm1(t * beta)),
            theta
            * (
                alpha
                * (t * beta * np.exp(t * beta) + np.absolute(np.expm1(t * beta)))
                * np.exp(-alpha * np.expm1(t * beta))
                + np.absolute(np.expm1(-alpha * np.expm1(t * beta)))
            ),
        ],
        coefficients=lambda t, alpha, beta, theta: [beta, np.log(alpha) + np.log(beta) + np.log(theta)],
        statistics=lambda t: [t, 1],
        rest=lambda t, alpha, beta, theta: [-alpha * np.expm1(t * beta)],
        to_come=lambda t, alpha, beta, theta: [
            theta * np.exp(-alpha * np.expm1(t * beta)),
            theta * np.absolute(np.exp(-alpha * np.expm1(t * beta))),
        ],
    ),
    ("theta * (GammaCdf(k, beta * t))", ()): Code(
        names=("beta", "k", "theta"),
        scales=("theta",),
        log_intensity=lambda t, beta, k, theta: [
            -t * beta + (k - 1) * (np.log(t) + np.log(beta)) - scipy.special.gammaln(k) + np.log(beta) + np.log(theta)
        ],
        mean_value=lambda t, beta, k, theta: [
            theta * scipy.special.gammainc(k, t * beta),
            theta * scipy.special.gammainc(k, t * beta),
        ],
        coefficients=lambda t, beta, k, theta: [
            k * np.log(beta) - scipy.special.gammaln(k) + np.log(theta),
            k - 1,
            -beta,
        ],
        statistics=lambda t: [1, np.log(t), t],
        rest=None,
        to_come=lambda t, beta, k, theta: [
            theta * scipy.special.gammaincc(k, t * beta),
            theta * scipy.special.gammaincc(k, t * beta),
        ],
    ),
    ("beta * t - log(1 + beta * t)", ()): Code(
        names=("beta",),
        scales=(),
        log_intensity=lambda t, beta: [-np.log1p(t * beta) + np.log(t) + 2 * np.log(beta)],
        mean_value=lambda t, beta: [
            t * beta - np.log1p(t * beta),
            t * beta + t * beta / np.absolute(t * beta + 1) + np.absolute(np.log1p(t * beta)),
        ],
        coefficients=lambda t, beta: [2 * np.log(beta), 1],
        statistics=lambda t: [1, np.log(t)],
        rest=lambda t, beta: [-np.log1p(t * beta)],
        to_come=lambda t, beta: [np.inf, np.inf],
    ),
    ("theta * (GammaCdf(k, (beta * t) ** alpha))", ()): Code(
        names=("alpha", "beta", "k", "theta"),
        scales=("theta",),
        log_intensity=lambda t, alpha, beta, k, theta: [
            -((t * beta) ** alpha)
            + (alpha * (k - 1) + alpha) * (np.log(t) + np.log(beta))
            - scipy.special.gammaln(k)
            - np.log(t)
            + np.log(alpha)
            + np.log(theta)
        ],
        mean_value=lambda t, alpha, beta, k, theta: [
            theta * scipy.special.gammainc(k, (t * beta) ** alpha),
            theta * scipy.special.gammainc(k, (t * beta) ** alpha),
        ],
        coefficients=lambda t, alpha, beta, k, theta: [
            alpha * k * np.log(beta) - scipy.special.gammaln(k) + np.log(alpha) + np.log(theta),
            alpha * k - 1,
        ],
        statistics=lambda t: [1, np.log(t)],
        rest=lambda t, alpha, beta, k, theta: [-((t * beta) ** alpha)],
        to_come=lambda t, alpha, beta, k, theta: [
            theta * scipy.special.gammaincc(k, (t * beta) ** alpha),
            theta * scipy.special.gammaincc(k, (t * beta) ** alpha),
        ],
    ),
    ("theta * (1 - exp(-beta * t))", ()): Code(
        names=("beta", "theta"),
        scales=("theta",),
        log_intensity=lambda t, beta, theta: [-t * beta + np.log(beta) + np.log(theta)],
        mean_value=lambda t, beta, theta: [
            -theta * np.expm1(-t * beta),
            theta * (t * beta * np.exp(-t * beta) + np.absolute(np.expm1(-t * beta))),
        ],
        coefficients=lambda t, beta, theta: [-beta, np.log(beta) + np.log(theta)],
        statistics=lambda t: [t, 1],
        rest=None,
        to_come=lambda t, beta, theta: [theta * np.exp(-t * beta), theta * np.exp(-t * beta)],
    ),
    ("exp(beta) * (exp(alpha * t) - 1) / alpha", ("alpha", "beta")): Code(
        names=("alpha", "beta"),
        scales=("beta",),
        log_intensity=lambda t, alpha, beta: [t * alpha + beta],
        mean_value=lambda t, alpha, beta: [
            np.expm1(t * alpha) * np.exp(beta) / alpha,
            (t * np.absolute(alpha) * np.exp(t * alpha) + np.absolute(np.expm1(t * alpha)))
            * np.absolute(alpha ** (-1.0))
            * np.exp(beta),
        ],
        coefficients=lambda t, alpha, beta: [beta, alpha],
        statistics=lambda t: [1, t],
        rest=None,
        to_come=lambda t, alpha, beta: [
            np.select(
                [np.greater_equal(alpha, 0), True], [np.inf, -np.exp(beta) * np.exp(t * alpha) / alpha], default=np.nan
            ),
            np.select(
                [np.greater_equal(alpha, 0), True],
                [np.inf, np.absolute(alpha ** (-1.0)) * np.exp(beta) * np.exp(t * alpha)],
                default=np.nan,
            ),
        ],
    ),
    ("exp(beta * t)", ()): Code(
        names=("beta",),
        scales=(),
        log_intensity=lambda t, beta: [t * beta + np.log(beta)],
        mean_value=lambda t, beta: [np.expm1(t * beta), t * beta * np.exp(t * beta) + np.absolute(np.expm1(t * beta))],
        coefficients=lambda t, beta: [beta, np.log(beta)],
        statistics=lambda t: [t, 1],
        rest=None,
        to_come=lambda t, beta: [np.inf, np.inf],
    ),
    ("rate * t", ()): Code(
        names=("rate",),
        scales=("rate",),
        log_intensity=lambda t, rate: [np.log(rate)],
        mean_value=lambda t, rate: [t * rate, t * rate],
        coefficients=lambda t, rate: [np.log(rate)],
        statistics=lambda t: [1],
        rest=None,
        to_come=lambda t, rate: [np.inf, np.inf],
    ),
    ("theta * ((1 - exp(-beta * t)) / (1 + psi * exp(-beta * t)))", ()): Code(
        names=("beta", "psi", "theta"),
        scales=("theta",),
        log_intensity=lambda t, beta, psi, theta: [
            t * beta + np.log1p(psi) - 2 * np.logaddexp(np.log(psi), t * beta) + np.log(beta) + np.log(theta)
        ],
        mean_value=lambda t, beta, psi, theta: [
            -theta * np.expm1(-t * beta) / (psi * np.exp(-t * beta) + 1),
            theta * (t * beta * np.exp(-t * beta) + np.absolute(np.expm1(-t * beta))) / (psi * np.exp(-t * beta) + 1),
        ],
        coefficients=lambda t, beta, psi, theta: [beta, np.log1p(psi) + np.log(beta) + np.log(theta)],
        statistics=lambda t: [t, 1],
        rest=lambda t, beta, psi, theta: [-2 * np.logaddexp(np.log(psi), t * beta)],
        to_come=lambda t, beta, psi, theta: [
            theta - theta / (psi * np.exp(-t * beta) + 1) + theta / (psi + np.exp(t * beta)),
            theta + theta / (psi * np.exp(-t * beta) + 1) + theta / (psi + np.exp(t * beta)),
        ],
    ),
    (
        "theta * (NormalCdf(sqrt(lam / t) * (t / mu - 1)) + exp(2 * lam / mu) * NormalCdf(-sqrt(lam / t) * (t / mu + 1)))",
        (),
    ): Code(
        names=("lam", "mu", "theta"),
        scales=("theta",),
        log_intensity=lambda t, lam, mu, theta: [
            -1 / 2 * t * lam / mu**2
            + lam / mu
            - 3 / 2 * np.log(t)
            + 1 / 2 * np.log(lam)
            + np.log(theta)
            - np.log(2)
            + np.log(1 / np.sqrt(np.pi))
            + np.log(np.sqrt(2))
            - 1 / 2 * lam / t
        ],
        mean_value=lambda t, lam, mu, theta: [
            theta
            * (
                np.exp(2 * lam / mu + scipy.special.log_ndtr(-np.sqrt(lam) * (t / mu + 1) / np.sqrt(t)))
                + scipy.special.ndtr(np.sqrt(lam) * (t / mu - 1) / np.sqrt(t))
            ),
            theta
            * (
                np.absolute(np.exp(2 * lam / mu + scipy.special.log_ndtr(-np.sqrt(lam) * (t / mu + 1) / np.sqrt(t))))
                + scipy.special.ndtr(np.sqrt(lam) * (t / mu - 1) / np.sqrt(t))
            ),
        ],
        coefficients=lambda t, lam, mu, theta: [
            lam / mu
            + 1 / 2 * np.log(lam)
            + np.log(theta)
            - np.log(2)
            + np.log(1 / np.sqrt(np.pi))
            + np.log(np.sqrt(2)),
            -3 / 2,
            -1 / 2 * lam,
            -1 / 2 * lam / mu**2,
        ],
        statistics=lambda t: [1, np.log(t), t ** (-1.0), t],
        rest=None,
        to_come=lambda t, lam, mu, theta: [
            theta * scipy.special.ndtr(-np.sqrt(t) * np.sqrt(lam) / mu + np.sqrt(lam) / np.sqrt(t))
            - np.exp(
                2 * lam / mu
                + scipy.special.log_ndtr(-np.sqrt(t) * np.sqrt(lam) / mu - np.sqrt(lam) / np.sqrt(t))
                + np.log(theta)
            ),
            theta * scipy.special.ndtr(-np.sqrt(t) * np.sqrt(lam) / mu + np.sqrt(lam) / np.sqrt(t))
            + np.absolute(
                np.exp(
                    2 * lam / mu
                    + scipy.special.log_ndtr(-np.sqrt(t) * np.sqrt(lam) / mu - np.sqrt(lam) / np.sqrt(t))
                    + np.log(theta)
                )
            ),
        ],
    ),
    ("theta * (1 - 1 / (1 + (beta * t) ** alpha))", ()): Code(
        names=("alpha", "beta", "theta"),
        scales=("theta",),
        log_intensity=lambda t, alpha, beta, theta: [
            alpha * (np.log(t) + np.log(beta))
            - 2 * np.logaddexp(0, alpha * (np.log(t) + np.log(beta)))
            - np.log(t)
            + np.log(alpha)
            + np.log(theta)
        ],
        mean_value=lambda t, alpha, beta, theta: [
            -theta * np.expm1(-np.logaddexp(0, alpha * (np.log(t) + np.log(beta)))),
            theta
            * (
                np.absolute(np.expm1(-np.logaddexp(0, alpha * (np.log(t) + np.log(beta)))))
                + np.absolute(np.logaddexp(0, alpha * (np.log(t) + np.log(beta))))
                * np.exp(-np.logaddexp(0, alpha * (np.log(t) + np.log(beta))))
            ),
        ],
        coefficients=lambda t, alpha, beta, theta: [alpha - 1, alpha * np.log(beta) + np.log(alpha) + np.log(theta)],
        statistics=lambda t: [np.log(t), 1],
        rest=lambda t, alpha, beta, theta: [-2 * np.logaddexp(0, alpha * np.log(t) + alpha * np.log(beta))],
        to_come=lambda t, alpha, beta, theta: [theta / ((t * beta) ** alpha + 1), theta / ((t * beta) ** alpha + 1)],
    ),
    ("theta * (NormalCdf(log(beta * t) / sigma))", ()): Code(
        names=("beta", "sigma", "theta"),
        scales=("theta",),
        log_intensity=lambda t, beta, sigma, theta: [
            -np.log(t)
            - np.log(sigma)
            + np.log(theta)
            - np.log(2)
            + np.log(1 / np.sqrt(np.pi))
            + np.log(np.sqrt(2))
            - 1 / 2 * (np.log(t) + np.log(beta)) ** 2 / sigma**2
        ],
        mean_value=lambda t, beta, sigma, theta: [
            theta * scipy.special.ndtr((np.log(t) + np.log(beta)) / sigma),
            theta * scipy.special.ndtr((np.log(t) + np.log(beta)) / sigma),
        ],
        coefficients=lambda t, beta, sigma, theta: [
            -np.log(sigma)
            + np.log(theta)
            - np.log(2)
            + np.log(1 / np.sqrt(np.pi))
            + np.log(np.sqrt(2))
            - 1 / 2 * np.log(beta) ** 2 / sigma**2,
            -1 - np.log(beta) / sigma**2,
            -(1 / 2) / sigma**2,
        ],
        statistics=lambda t: [1, np.log(t), np.log(t) ** 2],
        rest=None,
        to_come=lambda t, beta, sigma, theta: [
            theta * scipy.special.ndtr(-(np.log(t) + np.log(beta)) / sigma),
            theta * scipy.special.ndtr(-(np.log(t) + np.log(beta)) / sigma),
        ],
    ),
    ("alpha * log(1 + beta * t)", ()): Code(
        names=("alpha", "beta"),
        scales=("alpha",),
        log_intensity=lambda t, alpha, beta: [-np.log1p(t * beta) + np.log(alpha) + np.log(beta)],
        mean_value=lambda t, alpha, beta: [
            alpha * np.log1p(t * beta),
            alpha * (t * beta / np.absolute(t * beta + 1) + np.absolute(np.log1p(t * beta))),
        ],
        coefficients=lambda t, alpha, beta: [np.log(alpha) + np.log(beta)],
        statistics=lambda t: [1],
        rest=lambda t, alpha, beta: [-np.log1p(t * beta)],
        to_come=lambda t, alpha, beta: [np.inf, np.inf],
    ),
    ("theta * (1 - (1 + beta * t) ** -alpha)", ()): Code(
        names=("alpha", "beta", "theta"),
        scales=("theta",),
        log_intensity=lambda t, alpha, beta, theta: [
            (-alpha - 1) * np.log1p(t * beta) + np.log(alpha) + np.log(beta) + np.log(theta)
        ],
        mean_value=lambda t, alpha, beta, theta: [
            -theta * np.expm1(-alpha * np.log1p(t * beta)),
            theta
            * (
                alpha
                * (t * beta / np.absolute(t * beta + 1) + np.absolute(np.log1p(t * beta)))
                * np.exp(-alpha * np.log1p(t * beta))
                + np.absolute(np.expm1(-alpha * np.log1p(t * beta)))
            ),
        ],
        coefficients=lambda t, alpha, beta, theta: [np.log(alpha) + np.log(beta) + np.log(theta)],
        statistics=lambda t: [1],
        rest=lambda t, alpha, beta, theta: [-alpha * np.log1p(t * beta) - np.log1p(t * beta)],
        to_come=lambda t, alpha, beta, theta: [theta * (t * beta + 1) ** (-alpha), theta * (t * beta + 1) ** (-alpha)],
    ),
    ("eta * t**beta", ()): Code(
        names=("beta", "eta"),
        scales=("eta",),
        log_intensity=lambda t, beta, eta: [(beta - 1) * np.log(t) + np.log(beta) + np.log(eta)],
        mean_value=lambda t, beta, eta: [t**beta * eta, t**beta * eta],
        coefficients=lambda t, beta, eta: [beta - 1, np.log(beta) + np.log(eta)],
        statistics=lambda t: [np.log(t), 1],
        rest=None,
        to_come=lambda t, beta, eta: [np.inf, np.inf],
    ),
    ("beta * t**2", ()): Code(
        names=("beta",),
        scales=("beta",),
        log_intensity=lambda t, beta: [np.log(t) + np.log(beta) + np.log(2)],
        mean_value=lambda t, beta: [t**2 * beta, t**2 * beta],
        coefficients=lambda t, beta: [np.log(beta) + np.log(2), 1],
        statistics=lambda t: [1, np.log(t)],
        rest=None,
        to_come=lambda t, beta: [np.inf, np.inf],
    ),
    ("theta * (1 - exp(-((beta * t) ** alpha)))", ()): Code(
        names=("alpha", "beta", "theta"),
        scales=("theta",),
        log_intensity=lambda t, alpha, beta, theta: [
            alpha * (np.log(t) + np.log(beta)) - (t * beta) ** alpha - np.log(t) + np.log(alpha) + np.log(theta)
        ],
        mean_value=lambda t, alpha, beta, theta: [
            -theta * np.expm1(-((t * beta) ** alpha)),
            theta
            * ((t * beta) ** alpha * np.exp(-((t * beta) ** alpha)) + np.absolute(np.expm1(-((t * beta) ** alpha)))),
        ],
        coefficients=lambda t, alpha, beta, theta: [alpha - 1, alpha * np.log(beta) + np.log(alpha) + np.log(theta)],
        statistics=lambda t: [np.log(t), 1],
        rest=lambda t, alpha, beta, theta: [-((t * beta) ** alpha)],
        to_come=lambda t, alpha, beta, theta: [
            theta * np.exp(-((t * beta) ** alpha)),
            theta * np.exp(-((t * beta) ** alpha)),
        ],
    ),
}
