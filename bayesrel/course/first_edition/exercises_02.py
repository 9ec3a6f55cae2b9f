"""The exercises of lesson 02."""

from functools import cache, partial
from typing import Literal

import numpy as np

from bayesrel import models
from bayesrel._checks import Array
from bayesrel.data import datasets
from bayesrel.distributions.priors import Gamma
from bayesrel.models.poisson.posterior import PoissonPosterior
from bayesrel.widgets.answers import Arguments, read_function
from bayesrel.widgets.judging import Exercise

_TIMES = np.array([3.0, 8, 11, 19, 24, 37, 52, 70])
_END = 90.0


def _conditional_cases() -> list[Arguments]:
    return [(_TIMES, _END, 5, 2.0, 150.0), (_TIMES[:3], 14.0, 0, 0.5, 7.0), (_TIMES[2:], 75.0, 12, 3.0, 40.0)]


def _beta_conditional(
    times: Array, end: float, unseen: int, a_beta: float, b_beta: float, slip: str = ""
) -> tuple[float, float]:
    shape = a_beta + len(times) + (unseen if slip == "unseen in the shape" else 0)
    seen_time = len(times) * end if slip == "seen until the end" else times.sum()
    unseen_time = 0 if slip == "no unseen time" else unseen * end
    rate = b_beta + seen_time + unseen_time
    return shape - (slip == "power for shape"), 1 / rate if slip == "scale" else rate


_NO_UNSEEN_TIME = "Each unseen fault stayed hidden until the end, so it adds that much time to the rate of beta."
_UNSEEN_IN_SHAPE = "Only a fault that was found brings a factor of beta, so the unseen ones do not add to its shape."


_CHAINS = np.array([[4.0, 6, 5, 5], [7, 9, 8, 8], [5, 7, 6, 6]])


class _SampledProbability(Exercise):
    """The tolerance is a sampler's error. That is too wide for naming slips, so they must match more closely."""

    def _feedback(self, given: Array) -> tuple[bool, str]:
        within_error = self.same(given, self.numbers_of(self.right))
        # Among right answers only an unrounded slip can be recognised: no share of draws has all its digits.
        closeness = 1e-7 if within_error else 0.03
        for slip, hint in self.slips:
            if given.size == 1 and np.isclose(given[0], self.numbers_of(slip)[0], rtol=closeness, atol=0):
                return False, hint
        correct, message = super()._feedback(given)
        return correct, self.hint if message in [hint for _, hint in self.slips] else message


@cache
def _paper(record: Literal["ntds", "ntds34"] = "ntds") -> PoissonPosterior:
    return models.InverseGaussian(Gamma(81, 2.25), Gamma(756, 2.75), Gamma(100, 1)).fit(datasets.load(record))


def _theta_given(faults: float, rate: float = 2.25 + 1) -> float:
    return (81 + faults) / rate


def _gelman_rubin(ddof: int = 1, shrink: bool = True) -> float:
    length = _CHAINS.shape[1]
    within = _CHAINS.var(axis=1, ddof=ddof).mean()
    factor = 1 - 1 / length if shrink else 1
    return float(np.sqrt((factor * within + _CHAINS.mean(axis=1).var(ddof=ddof)) / within))


def _plug_in_quiet() -> float:
    means = {name: _paper("ntds34")[name].mean() for name in ("theta", "mu", "lam")}
    return models.InverseGaussian(**means).fit(datasets.load("ntds34")).remaining().pmf(0)


def _delayed_s_unseen(time: float = 150, beta: float = 0.02) -> float:
    return float((1 + beta * time) * np.exp(-beta * time))


@cache
def _rivals() -> list[PoissonPosterior]:
    kinds = (models.GoelOkumoto, models.DelayedS, models.InverseGaussian, models.LogNormal)
    return [kind().fit(datasets.load("ntds34"), seed=1) for kind in kinds]


def _range_of_clean(within: float) -> tuple[float, float]:
    """The lowest and highest chance of no fault left, among the models whose log evidence is that near the best."""
    best = max(fit.log_evidence for fit in _rivals())
    chances = [fit.remaining().pmf(0) for fit in _rivals() if fit.log_evidence >= best - within]
    return min(chances), max(chances)


EXERCISES = {
    "02.1": Exercise(
        lambda: _theta_given(26 + 20),
        "Twenty is well above the usual ten, and the prior is so strong that theta still moves only a little.",
        "Read the shape and the rate off the kernel in theta. The mean is their ratio.",
        [
            (lambda: _theta_given(26), "You left out the unseen faults. They add to the shape, like the seen ones."),
            (lambda: _theta_given(20), "You left out the 26 faults that were seen."),
            (lambda: _theta_given(26 + 20, 2.25), "The rate is b + 1: the Poisson count of all faults adds the 1."),
            (lambda: _theta_given(26 + 20, 1 / 3.25), "3.25 is a rate, not a scale, so divide by it."),
            (lambda: _theta_given(26 + 20, 1 / 2.25 + 1), "The prior's 2.25 is a rate, not a scale."),
        ],
        relative=0.005,
    ),
    "02.2": Exercise(
        _gelman_rubin,
        "That is far above 1: each chain is tidy by itself, but they are not describing the same distribution.",
        "Within is the mean of the three variances, and between the variance of the three means. Each has 4 draws.",
        [
            (lambda: _gelman_rubin() ** 2, "Take the square root."),
            (lambda: _gelman_rubin(ddof=0), "Use sample variances, which divide by one less than the count: ddof=1."),
            (lambda: _gelman_rubin(shrink=False), "In the numerator, multiply the variance within by (D - 1) / D."),
        ],
    ),
    "02.3": _SampledProbability(
        lambda: _paper().remaining().sf(15),
        "That is within a sampler's error of the exact answer, provided that you counted N' and not theta. It is "
        "small, but it rests on the paper's priors.",
        "Find the share of the draws of N' that are above 15, from at least 1,000 effective draws after warm-up. Or "
        "ask the distribution exact.remaining().",
        [
            (lambda: _paper().remaining().cdf(15), "That is the other tail: 15 or fewer."),
            (lambda: _paper().remaining().sf(14), "That is 15 or more. The question is more than 15."),
            (lambda: _paper()["theta"].sf(26 + 15), "theta is only the expected number of faults. Use remaining()."),
            (lambda: _paper().remaining().pmf(15), "That is exactly 15."),
        ],
        relative=0,
        absolute=0.03,  # 3.6 standard errors of a share of the paper's 1,000 draws.
    ),
    "02.4": Exercise(
        lambda: _paper("ntds34").remaining().pmf(0),
        "It is small because this F has a very long tail. Another F can raise it, and other priors can lower it.",
        'Fit the same model to "ntds34", and ask remaining() for the probability of exactly 0.',
        [
            (lambda: _paper().remaining().pmf(0), 'That is on day 250. Fit the model to "ntds34".'),
            (lambda: _paper("ntds34").remaining().sf(0), "That is the chance that at least one is left."),
            (lambda: _paper("ntds34").remaining().mean(), "That is the expected number left. What is the chance of 0?"),
            (
                _plug_in_quiet,
                "Plugging in the posterior means gives that; average over the posterior. If you counted draws, they "
                "are too noisy for three digits, so use the exact fit.",
            ),
        ],
        relative=0.025,
    ),
    "02.5": Exercise(
        lambda: 40 * _delayed_s_unseen(),
        "The 37 played no part. With theta and F known, the faults found say nothing about those not found.",
        "The faults left are Poisson. Their mean is theta times the chance that one fault is still hidden on day 150.",
        [
            (lambda: 40 - 37, "theta is the mean number of faults, not the number itself, so do not subtract from it."),
            (lambda: 40 * (1 - _delayed_s_unseen()), "That is theta F(T), the number expected to have been found."),
            (lambda: 40 * np.exp(-0.02 * 150), "That is Goel-Okumoto's F. The delayed S has a factor 1 + beta t."),
            (lambda: 37 * _delayed_s_unseen(), "Multiply the share still hidden by theta, not by the number found."),
        ],
    ),
    "02.6": Exercise(
        lambda: _beta_conditional,
        "It reads like every Gamma update: the shape gains the faults found, and the rate all the time that "
        "faults hid.",
        "Multiply the prior of beta, f at each failure, and 1 - F(T) for each unseen fault. Collect the powers of "
        "beta, and what multiplies -beta in the exponent.",
        [
            (lambda: partial(_beta_conditional, slip="no unseen time"), _NO_UNSEEN_TIME),
            (lambda: partial(_beta_conditional, slip="unseen in the shape"), _UNSEEN_IN_SHAPE),
            (
                lambda: partial(_beta_conditional, slip="seen until the end"),
                "A found fault hid only until its own time.",
            ),
            (
                lambda: partial(_beta_conditional, slip="power for shape"),
                "The shape is one more than the power of beta.",
            ),
            (lambda: partial(_beta_conditional, slip="scale"), "That is the scale. Return the rate."),
        ],
        read=read_function(_conditional_cases, sizes=[2, 2, 2]),
        relative=1e-6,
    ),
    "02.8": Exercise(
        lambda: _range_of_clean(3),
        "The colleague's 0.87 comes from the delayed S, whose log evidence is 10 below the best. No model that is left "
        "makes a clean program likely, and the most hopeful, Goel-Okumoto, only just made the cut.",
        "For each model find log_evidence and remaining().pmf(0). Drop the poor models, then take the extremes.",
        [
            (lambda: _range_of_clean(np.inf), "One of those comes from a model that the evidence rules out."),
            (lambda: _range_of_clean(0), "That is the best model alone. Keep every one within 3 of it."),
            (lambda: _range_of_clean(3)[::-1], "Give the lowest first."),
        ],
        relative=0.03,
        absolute=0.005,
    ),
}
