"""Four predictions of the Musa-Okumoto model with beta known (lessons 3.1 and 3.4), and their derivation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from bayesrel._checks import Array, inner_probability, number, numbers, positive, whole
from bayesrel.distributions.base import plain
from bayesrel.errors import BayesrelError, ImproperPosteriorError
from bayesrel.models.poisson.derivation import Notation, likelihood, poisson_probability
from bayesrel.models.poisson.record_values import MusaOkumoto
from bayesrel.symbolic.derivation import Derivation, Line
from bayesrel.symbolic.formula import Formula, t
from bayesrel.symbolic.functions import ChiSquarePoint, GammaCdf
from bayesrel.symbolic.kernel import gamma_integral, gamma_kernel
from bayesrel.symbolic.stable import compile_to_numpy, log_of, stable

_LARGEST_K = 10**6
"""`at_most` adds up a term for every count up to k, so k needs a limit."""


@dataclass(frozen=True)
class Propositions:
    """Four predictions of the Musa-Okumoto model with beta known, under the prior 1 / alpha.

    With G = ln(1 + beta T), the posterior of alpha is Gamma(n, G), so the number of failures is a sufficient statistic.
    A further count is then negative binomial, and the intensity at any later time is Gamma. Each method evaluates the
    expression of the same name in `derive()`, which shows the steps.

    Parameters
    ----------
    n : int
        The number of failures seen, at least 1.
    end : float
        When observation stopped, counted from the start of testing.
    beta : float
        The known beta of m(t) = alpha ln(1 + beta t), per unit of time.

    Notes
    -----
    For an unknown beta, the paper uses the prior 1 / (alpha beta), which raises `ImproperPosteriorError` on every
    record. Give beta a proper prior instead, and ask `br.four_questions`. You can also cut the prior off with
    `br.Reciprocal(lower)`, but check that your answer does not depend on where you cut it. With three failures or
    fewer, that posterior dies away too slowly to integrate, and is refused too.

    References
    ----------
    Cheruiyot, Orawo and Islam (2018), Open Access Library Journal 5, e4767.

    Examples
    --------
    >>> import bayesrel as br
    >>> answers = br.Propositions(n=30, end=180, beta=0.008)
    >>> round(answers.at_most(5, by=250), 3)
    0.333
    """

    n: int
    end: float
    beta: float

    def __post_init__(self) -> None:
        checked = {"n": whole(self.n, "n"), "end": positive(self.end, "end"), "beta": positive(self.beta, "beta")}
        if not checked["n"]:
            raise ImproperPosteriorError("With no failures, the prior 1 / alpha gives an improper posterior.")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @staticmethod
    @cache
    def derive() -> Derivation:
        """The steps from the likelihood and the prior to each proposition."""
        return derive_propositions(Formula(MusaOkumoto().formula), "alpha")

    def at_most(self, k: ArrayLike, by: float) -> Any:
        """The probability of at most k further failures by that time.

        Parameters
        ----------
        k : int or array
            Numbers of failures after `end`.
        by : float
            A time from the start of testing, no earlier than `end`.

        Returns
        -------
        float or array
            A probability for each k.

        Examples
        --------
        >>> import bayesrel as br
        >>> answers = br.Propositions(n=30, end=180, beta=0.008)
        >>> round(answers.at_most(10, by=250), 3)
        0.883
        """
        k, by = numbers(k, "k"), self._later(by, "by")
        if ((k < 0) | (k > _LARGEST_K)).any() or (k % 1).any():
            raise BayesrelError(f"k must hold whole numbers from 0 to {_LARGEST_K:,}.")
        if by == self.end:
            return plain(np.ones(k.shape))
        terms = np.exp(self._evaluate("count", j=np.arange(k.max(initial=0) + 1), tau=by))
        return plain(np.cumsum(terms).clip(max=1)[k.astype(int)])

    def target_probability(self, target: float, at: float) -> float:
        """The probability that the intensity at that time is at most the target.

        Parameters
        ----------
        target : float
            The intensity to reach, in failures per unit of time.
        at : float
            A time from the start of testing, no earlier than `end`.

        Returns
        -------
        float
            The probability.

        Examples
        --------
        >>> import bayesrel as br
        >>> answers = br.Propositions(n=30, end=180, beta=0.008)
        >>> round(answers.target_probability(0.03, at=900), 3)
        0.336
        """
        return float(self._evaluate("target_probability", target=positive(target, "target"), tau=self._later(at, "at")))

    def time_to_target(self, target: float, level: float = 0.9) -> float:
        """How much longer to test until the intensity is at most the target, with this probability.

        Parameters
        ----------
        target : float
            The intensity to reach, in failures per unit of time.
        level : float, default 0.9
            The probability required.

        Returns
        -------
        float
            The time after `end`, or 0 if the target is met already.

        Examples
        --------
        >>> import bayesrel as br
        >>> answers = br.Propositions(n=30, end=180, beta=0.008)
        >>> round(answers.time_to_target(0.03), 1)
        1085.1
        """
        target, level = positive(target, "target"), inner_probability(level, "level")
        return max(float(self._evaluate("time_to_target", target=target, level=level)), 0.0)

    def upper_limit(self, at: float, level: float = 0.9) -> float:
        """The value that the intensity at that time stays below, with this probability.

        Parameters
        ----------
        at : float
            A time from the start of testing, no earlier than `end`.
        level : float, default 0.9
            The probability required.

        Returns
        -------
        float
            Failures per unit of time.

        Examples
        --------
        >>> import bayesrel as br
        >>> answers = br.Propositions(n=30, end=180, beta=0.008)
        >>> round(answers.upper_limit(at=900), 4)
        0.0407
        """
        return float(self._evaluate("upper_limit", tau=self._later(at, "at"), level=inner_probability(level, "level")))

    def _later(self, time: float, name: str) -> float:
        time = number(time, name)
        if time < self.end:
            raise BayesrelError(f"{name} counts from the start of testing, so it must be at least {self.end:g}.")
        return time

    def _evaluate(self, step: str, **values: Any) -> Array:
        values |= {"n": float(self.n), "T": self.end, "beta": self.beta}
        with np.errstate(all="ignore"):
            result = _compiled(step)(*(np.float64(values.get(name, math.nan)) for name in self.derive().symbols))[0]
        if np.isnan(result).any():
            raise BayesrelError("These numbers are too large, or too close together, for floating point.")
        return result


@cache
def _compiled(step: str) -> Callable[..., Any]:
    """The count is compiled as its logarithm, because its factorials overflow."""
    steps = Propositions.derive()
    expression = log_of(steps[step].rewrite(sp.gamma)) if step == "count" else stable(steps[step])
    return compile_to_numpy(list(steps.symbols.values()), [expression])


def derive_propositions(formula: Formula, scale_name: str) -> Derivation:
    """Derive Cheruiyot, Orawo and Islam's four propositions, for a process whose only unknown is its scale.

    The prior is 1 / scale, so the posterior is Gamma. Averaging a Poisson count over it gives the first proposition.
    The intensity at a later time tau is a multiple of the scale, so it is Gamma too, and the other three propositions
    are its distribution function, solved in turn for the probability, the time and the limit.
    """
    v, scale = Notation(formula.symbols), formula.symbols[scale_name]
    v.n = sp.Symbol("n", integer=True, positive=True)
    j = sp.Symbol("j", integer=True, nonnegative=True)
    tau, level, rate, target = sp.symbols("tau gamma lambda_tau lambda_0", positive=True)

    # posterior = likelihood × prior / area
    kernel = gamma_kernel(likelihood(formula.mean_value, formula.intensity, v) / scale, scale)
    assert kernel is not None
    core = scale**kernel.power * sp.exp(-scale * kernel.rate)
    posterior = core / gamma_integral(core, scale)

    # P(j) = integral of Poisson(j | m(tau) - m(T)) × posterior
    rise = sp.factor_terms(formula.mean_value.subs(t, tau) - formula.mean_value.subs(t, v.T))
    count = gamma_integral(poisson_probability(rise, j) * posterior, scale)

    # Change the variable from the scale to the intensity at tau, with the Jacobian.
    (scale_at_rate,) = sp.solve(formula.intensity.subs(t, tau) - rate, scale)
    density = sp.expand_power_base(posterior.subs(scale, sp.factor(scale_at_rate))) * sp.factor(
        sp.diff(scale_at_rate, rate)
    )
    rate_kernel = gamma_kernel(density, rate)
    assert rate_kernel is not None
    shape, exposure = rate_kernel.power + 1, sp.factor_terms(rate_kernel.rate)

    # Twice a Gamma variable of rate 1 is chi-square, with twice its shape for degrees of freedom.
    pivot, point = 2 * exposure * rate, ChiSquarePoint(2 * shape, level)
    (reached,) = sp.solve(sp.Eq(pivot.subs(rate, target), point), tau, check=False)
    (limit,) = sp.solve(sp.Eq(pivot, point), rate)

    name, given = sp.latex(scale), r"\mid \text{data}"
    lines = [
        Line(
            "posterior",
            f"The likelihood times the prior $1/{name}$ is a Gamma kernel in ${name}$. Divide it by its area.",
            f"p({name} {given}) =",
            posterior,
        ),
        Line(
            "count",
            rf"Given ${name}$, the number of failures in $(T, \tau]$ is Poisson. Averaged over the posterior it is "
            "negative binomial.",
            f"P(j {given}) =",
            count,
        ),
        Line("at_most", "Proposition 1: add up those probabilities.", r"\gamma_k =", sp.Sum(count, (j, 0, v.k))),
        Line(
            "intensity",
            rf"The intensity at $\tau$ is a multiple of ${name}$, so a change of variable gives its density: another "
            "Gamma.",
            rf"p(\lambda_\tau {given}) =",
            sp.powsimp(density),
        ),
        Line(
            "target_probability",
            r"Proposition 2: the area below the target $\lambda_0$. Here $P(n, x)$ is the distribution function of "
            "Gamma($n$, 1).",
            rf"\Pr(\lambda_\tau \le \lambda_0 {given}) =",
            GammaCdf(shape, exposure * target),
        ),
        Line(
            "pivot",
            r"Twice a Gamma($n$, 1) variable is chi-square with $2n$ degrees of freedom. With probability $\gamma$, "
            r"this one lies *below* the point $\chi^2(2n; \gamma)$.",
            r"\chi^2_{2n} \sim",
            pivot,
        ),
        Line(
            "time_to_target",
            r"Proposition 3: put the target in the pivot, set it equal to that point, and solve for $\tau$.",
            r"\tau - T =",
            sp.expand_mul(reached) - v.T,
        ),
        Line("upper_limit", r"Proposition 4: solve the same equation for $\lambda_\tau$.", r"\lambda_U =", limit),
    ]
    symbols = {"n": v.n, "T": v.T, "k": v.k, "j": j, "tau": tau, "level": level, "target": target, "intensity": rate}
    return Derivation(lines, symbols | formula.symbols)
