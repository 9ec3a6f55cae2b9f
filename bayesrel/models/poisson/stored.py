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
    rest_is_monotone: bool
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
        rest_is_monotone=True,
        log_intensity=lambda t, alpha, beta: [t * beta + alpha],
        mean_value=lambda t, alpha, beta: [
            (x0 := np.expm1(t * beta)) * (x1 := np.exp(alpha)) / beta,
            (t * np.absolute(beta) * np.exp(t * beta) + np.absolute(x0)) * np.absolute(beta ** (-1.0)) * x1,
        ],
        coefficients=lambda t, alpha, beta: [alpha, beta],
        statistics=lambda t: [1, t],
        rest=None,
        to_come=lambda t, alpha, beta: [
            np.select(
                [(x0 := np.greater_equal(beta, 0)), True],
                [np.inf, -(x1 := np.exp(alpha)) * (x2 := np.exp(t * beta)) / beta],
                default=np.nan,
            ),
            np.select([x0, True], [np.inf, np.absolute(beta ** (-1.0)) * x1 * x2], default=np.nan),
        ],
    ),
    ("theta * (1 - (1 + beta * t) * exp(-beta * t))", ()): Code(
        names=("beta", "theta"),
        scales=("theta",),
        rest_is_monotone=True,
        log_intensity=lambda t, beta, theta: [-t * beta + np.log(t) + 2 * np.log(beta) + np.log(theta)],
        mean_value=lambda t, beta, theta: [
            -theta * (x1 := np.expm1(-t * beta + (x0 := np.log1p(t * beta)))),
            theta
            * (
                (t * beta + t * beta / np.absolute(t * beta + 1) + np.absolute(x0)) * np.exp(-t * beta + x0)
                + np.absolute(x1)
            ),
        ],
        coefficients=lambda t, beta, theta: [2 * np.log(beta) + np.log(theta), -beta, 1],
        statistics=lambda t: [1, t, np.log(t)],
        rest=None,
        to_come=lambda t, beta, theta: [
            t * beta * theta * (x0 := np.exp(-t * beta)) + theta * x0,
            t * beta * theta * x0 + theta * x0,
        ],
    ),
    ("beta * t + log(2)", ()): Code(
        names=("beta",),
        scales=("beta",),
        rest_is_monotone=True,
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
        rest_is_monotone=True,
        log_intensity=lambda t, alpha, beta, theta: [
            t * beta - alpha * np.expm1(t * beta) + np.log(alpha) + np.log(beta) + np.log(theta)
        ],
        mean_value=lambda t, alpha, beta, theta: [
            -theta * (x1 := np.expm1(-alpha * (x0 := np.expm1(t * beta)))),
            theta * (alpha * (t * beta * np.exp(t * beta) + np.absolute(x0)) * np.exp(-alpha * x0) + np.absolute(x1)),
        ],
        coefficients=lambda t, alpha, beta, theta: [beta, np.log(alpha) + np.log(beta) + np.log(theta)],
        statistics=lambda t: [t, 1],
        rest=lambda t, alpha, beta, theta: [-alpha * np.expm1(t * beta)],
        to_come=lambda t, alpha, beta, theta: [
            theta * (x0 := np.exp(-alpha * np.expm1(t * beta))),
            theta * np.absolute(x0),
        ],
    ),
    ("theta * (GammaCdf(k, beta * t))", ()): Code(
        names=("beta", "k", "theta"),
        scales=("theta",),
        rest_is_monotone=True,
        log_intensity=lambda t, beta, k, theta: [
            -t * beta + (k - 1) * (np.log(t) + (x0 := np.log(beta))) - scipy.special.gammaln(k) + x0 + np.log(theta)
        ],
        mean_value=lambda t, beta, k, theta: [theta * (x0 := scipy.special.gammainc(k, t * beta)), theta * x0],
        coefficients=lambda t, beta, k, theta: [
            k * np.log(beta) - scipy.special.gammaln(k) + np.log(theta),
            k - 1,
            -beta,
        ],
        statistics=lambda t: [1, np.log(t), t],
        rest=None,
        to_come=lambda t, beta, k, theta: [theta * (x0 := scipy.special.gammaincc(k, t * beta)), theta * x0],
    ),
    ("beta * t - log(1 + beta * t)", ()): Code(
        names=("beta",),
        scales=(),
        rest_is_monotone=True,
        log_intensity=lambda t, beta: [-np.log1p(t * beta) + np.log(t) + 2 * np.log(beta)],
        mean_value=lambda t, beta: [
            t * beta - (x0 := np.log1p(t * beta)),
            t * beta + t * beta / np.absolute(t * beta + 1) + np.absolute(x0),
        ],
        coefficients=lambda t, beta: [2 * np.log(beta), 1],
        statistics=lambda t: [1, np.log(t)],
        rest=lambda t, beta: [-np.log1p(t * beta)],
        to_come=lambda t, beta: [np.inf, np.inf],
    ),
    ("theta * (GammaCdf(k, (beta * t) ** alpha))", ()): Code(
        names=("alpha", "beta", "k", "theta"),
        scales=("theta",),
        rest_is_monotone=True,
        log_intensity=lambda t, alpha, beta, k, theta: [
            -((t * beta) ** alpha)
            + (alpha * (k - 1) + alpha) * ((x0 := np.log(t)) + np.log(beta))
            - scipy.special.gammaln(k)
            - x0
            + np.log(alpha)
            + np.log(theta)
        ],
        mean_value=lambda t, alpha, beta, k, theta: [
            theta * (x0 := scipy.special.gammainc(k, (t * beta) ** alpha)),
            theta * x0,
        ],
        coefficients=lambda t, alpha, beta, k, theta: [
            alpha * k * np.log(beta) - scipy.special.gammaln(k) + np.log(alpha) + np.log(theta),
            alpha * k - 1,
        ],
        statistics=lambda t: [1, np.log(t)],
        rest=lambda t, alpha, beta, k, theta: [-((t * beta) ** alpha)],
        to_come=lambda t, alpha, beta, k, theta: [
            theta * (x0 := scipy.special.gammaincc(k, (t * beta) ** alpha)),
            theta * x0,
        ],
    ),
    ("theta * (1 - exp(-beta * t))", ()): Code(
        names=("beta", "theta"),
        scales=("theta",),
        rest_is_monotone=True,
        log_intensity=lambda t, beta, theta: [-t * beta + np.log(beta) + np.log(theta)],
        mean_value=lambda t, beta, theta: [
            -theta * (x0 := np.expm1(-t * beta)),
            theta * (t * beta * np.exp(-t * beta) + np.absolute(x0)),
        ],
        coefficients=lambda t, beta, theta: [-beta, np.log(beta) + np.log(theta)],
        statistics=lambda t: [t, 1],
        rest=None,
        to_come=lambda t, beta, theta: [theta * (x0 := np.exp(-t * beta)), theta * x0],
    ),
    ("exp(beta) * (exp(alpha * t) - 1) / alpha", ("alpha", "beta")): Code(
        names=("alpha", "beta"),
        scales=("beta",),
        rest_is_monotone=True,
        log_intensity=lambda t, alpha, beta: [t * alpha + beta],
        mean_value=lambda t, alpha, beta: [
            (x0 := np.expm1(t * alpha)) * (x1 := np.exp(beta)) / alpha,
            (t * np.absolute(alpha) * np.exp(t * alpha) + np.absolute(x0)) * np.absolute(alpha ** (-1.0)) * x1,
        ],
        coefficients=lambda t, alpha, beta: [beta, alpha],
        statistics=lambda t: [1, t],
        rest=None,
        to_come=lambda t, alpha, beta: [
            np.select(
                [(x0 := np.greater_equal(alpha, 0)), True],
                [np.inf, -(x1 := np.exp(beta)) * (x2 := np.exp(t * alpha)) / alpha],
                default=np.nan,
            ),
            np.select([x0, True], [np.inf, np.absolute(alpha ** (-1.0)) * x1 * x2], default=np.nan),
        ],
    ),
    ("exp(beta * t)", ()): Code(
        names=("beta",),
        scales=(),
        rest_is_monotone=True,
        log_intensity=lambda t, beta: [t * beta + np.log(beta)],
        mean_value=lambda t, beta: [(x0 := np.expm1(t * beta)), t * beta * np.exp(t * beta) + np.absolute(x0)],
        coefficients=lambda t, beta: [beta, np.log(beta)],
        statistics=lambda t: [t, 1],
        rest=None,
        to_come=lambda t, beta: [np.inf, np.inf],
    ),
    ("rate * t", ()): Code(
        names=("rate",),
        scales=("rate",),
        rest_is_monotone=True,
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
        rest_is_monotone=True,
        log_intensity=lambda t, beta, psi, theta: [
            t * beta + np.log1p(psi) - 2 * np.logaddexp(np.log(psi), t * beta) + np.log(beta) + np.log(theta)
        ],
        mean_value=lambda t, beta, psi, theta: [
            -theta * (x0 := np.expm1(-t * beta)) / (psi * (x1 := np.exp(-t * beta)) + 1),
            theta * (t * beta * x1 + np.absolute(x0)) / (psi * x1 + 1),
        ],
        coefficients=lambda t, beta, psi, theta: [beta, np.log1p(psi) + np.log(beta) + np.log(theta)],
        statistics=lambda t: [t, 1],
        rest=lambda t, beta, psi, theta: [-2 * np.logaddexp(np.log(psi), t * beta)],
        to_come=lambda t, beta, psi, theta: [
            theta - theta / (psi * (x0 := np.exp(-t * beta)) + 1) + theta / (psi + (x1 := np.exp(t * beta))),
            theta + theta / (psi * x0 + 1) + theta / (psi + x1),
        ],
    ),
    (
        "theta * (NormalCdf(sqrt(lam / t) * (t / mu - 1)) + exp(2 * lam / mu) * NormalCdf(-sqrt(lam / t) * (t / mu + 1)))",
        (),
    ): Code(
        names=("lam", "mu", "theta"),
        scales=("theta",),
        rest_is_monotone=True,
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
                (
                    x2 := np.exp(
                        2 * lam / mu + scipy.special.log_ndtr(-(x0 := np.sqrt(lam)) * (t / mu + 1) / (x1 := np.sqrt(t)))
                    )
                )
                + (x3 := scipy.special.ndtr(x0 * (t / mu - 1) / x1))
            ),
            theta * (np.absolute(x2) + x3),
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
            theta * (x2 := scipy.special.ndtr(-(x0 := np.sqrt(t)) * (x1 := np.sqrt(lam)) / mu + x1 / x0))
            - (x3 := np.exp(2 * lam / mu + scipy.special.log_ndtr(-x0 * x1 / mu - x1 / x0) + np.log(theta))),
            theta * x2 + np.absolute(x3),
        ],
    ),
    ("theta * (1 - 1 / (1 + (beta * t) ** alpha))", ()): Code(
        names=("alpha", "beta", "theta"),
        scales=("theta",),
        rest_is_monotone=True,
        log_intensity=lambda t, alpha, beta, theta: [
            alpha * ((x0 := np.log(t)) + (x1 := np.log(beta)))
            - 2 * np.logaddexp(0, alpha * (x0 + x1))
            - x0
            + np.log(alpha)
            + np.log(theta)
        ],
        mean_value=lambda t, alpha, beta, theta: [
            -theta * (x1 := np.expm1(-(x0 := np.logaddexp(0, alpha * (np.log(t) + np.log(beta)))))),
            theta * (np.absolute(x1) + np.absolute(x0) * np.exp(-x0)),
        ],
        coefficients=lambda t, alpha, beta, theta: [alpha - 1, alpha * np.log(beta) + np.log(alpha) + np.log(theta)],
        statistics=lambda t: [np.log(t), 1],
        rest=lambda t, alpha, beta, theta: [-2 * np.logaddexp(0, alpha * np.log(t) + alpha * np.log(beta))],
        to_come=lambda t, alpha, beta, theta: [theta / ((t * beta) ** alpha + 1), theta / ((t * beta) ** alpha + 1)],
    ),
    ("theta * (NormalCdf(log(beta * t) / sigma))", ()): Code(
        names=("beta", "sigma", "theta"),
        scales=("theta",),
        rest_is_monotone=True,
        log_intensity=lambda t, beta, sigma, theta: [
            -(x0 := np.log(t))
            - np.log(sigma)
            + np.log(theta)
            - np.log(2)
            + np.log(1 / np.sqrt(np.pi))
            + np.log(np.sqrt(2))
            - 1 / 2 * (x0 + np.log(beta)) ** 2 / sigma**2
        ],
        mean_value=lambda t, beta, sigma, theta: [
            theta * (x0 := scipy.special.ndtr((np.log(t) + np.log(beta)) / sigma)),
            theta * x0,
        ],
        coefficients=lambda t, beta, sigma, theta: [
            -np.log(sigma)
            + np.log(theta)
            - np.log(2)
            + np.log(1 / np.sqrt(np.pi))
            + np.log(np.sqrt(2))
            - 1 / 2 * (x0 := np.log(beta)) ** 2 / sigma**2,
            -1 - x0 / sigma**2,
            -(1 / 2) / sigma**2,
        ],
        statistics=lambda t: [1, (x0 := np.log(t)), x0**2],
        rest=None,
        to_come=lambda t, beta, sigma, theta: [
            theta * (x0 := scipy.special.ndtr(-(np.log(t) + np.log(beta)) / sigma)),
            theta * x0,
        ],
    ),
    ("alpha * log(1 + beta * t)", ()): Code(
        names=("alpha", "beta"),
        scales=("alpha",),
        rest_is_monotone=True,
        log_intensity=lambda t, alpha, beta: [-np.log1p(t * beta) + np.log(alpha) + np.log(beta)],
        mean_value=lambda t, alpha, beta: [
            alpha * (x0 := np.log1p(t * beta)),
            alpha * (t * beta / np.absolute(t * beta + 1) + np.absolute(x0)),
        ],
        coefficients=lambda t, alpha, beta: [np.log(alpha) + np.log(beta)],
        statistics=lambda t: [1],
        rest=lambda t, alpha, beta: [-np.log1p(t * beta)],
        to_come=lambda t, alpha, beta: [np.inf, np.inf],
    ),
    ("theta * (1 - (1 + beta * t) ** -alpha)", ()): Code(
        names=("alpha", "beta", "theta"),
        scales=("theta",),
        rest_is_monotone=True,
        log_intensity=lambda t, alpha, beta, theta: [
            (-alpha - 1) * np.log1p(t * beta) + np.log(alpha) + np.log(beta) + np.log(theta)
        ],
        mean_value=lambda t, alpha, beta, theta: [
            -theta * (x1 := np.expm1(-alpha * (x0 := np.log1p(t * beta)))),
            theta
            * (
                alpha * (t * beta / np.absolute(t * beta + 1) + np.absolute(x0)) * np.exp(-alpha * x0) + np.absolute(x1)
            ),
        ],
        coefficients=lambda t, alpha, beta, theta: [np.log(alpha) + np.log(beta) + np.log(theta)],
        statistics=lambda t: [1],
        rest=lambda t, alpha, beta, theta: [-alpha * (x0 := np.log1p(t * beta)) - x0],
        to_come=lambda t, alpha, beta, theta: [theta * (t * beta + 1) ** (-alpha), theta * (t * beta + 1) ** (-alpha)],
    ),
    ("eta * t**beta", ()): Code(
        names=("beta", "eta"),
        scales=("eta",),
        rest_is_monotone=True,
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
        rest_is_monotone=True,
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
        rest_is_monotone=True,
        log_intensity=lambda t, alpha, beta, theta: [
            alpha * ((x0 := np.log(t)) + np.log(beta)) - (t * beta) ** alpha - x0 + np.log(alpha) + np.log(theta)
        ],
        mean_value=lambda t, alpha, beta, theta: [
            -theta * (x0 := np.expm1(-((t * beta) ** alpha))),
            theta * ((t * beta) ** alpha * np.exp(-((t * beta) ** alpha)) + np.absolute(x0)),
        ],
        coefficients=lambda t, alpha, beta, theta: [alpha - 1, alpha * np.log(beta) + np.log(alpha) + np.log(theta)],
        statistics=lambda t: [np.log(t), 1],
        rest=lambda t, alpha, beta, theta: [-((t * beta) ** alpha)],
        to_come=lambda t, alpha, beta, theta: [theta * (x0 := np.exp(-((t * beta) ** alpha))), theta * x0],
    ),
}
