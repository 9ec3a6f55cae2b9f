"""The exercises of lesson 02."""

from functools import cache
from typing import Literal

import numpy as np

from bayesrel import models
from bayesrel.data import datasets
from bayesrel.distributions.priors import Gamma
from bayesrel.inference.poisson.posterior import PoissonPosterior
from bayesrel.widgets.judging import Exercise

_CHAINS = np.array([[4.0, 6, 5, 5], [7, 9, 8, 8], [5, 7, 6, 6]])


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
        "W is the mean of the three variances, and B the variance of the three means. Each chain has L = 4 draws.",
        [
            (lambda: _gelman_rubin() ** 2, "Take the square root."),
            (lambda: _gelman_rubin(ddof=0), "Use sample variances, which divide by one less than the count: ddof=1."),
            (lambda: _gelman_rubin(shrink=False), "W is multiplied by (L - 1) / L in the numerator."),
        ],
    ),
    "02.3": Exercise(
        lambda: _paper().remaining().sf(15),
        "Small, but that is with the paper's priors. Try it in the last explorer with weaker ones.",
        "exact.remaining() is a distribution, with pmf, cdf and sf.",
        [
            (lambda: _paper().remaining().cdf(15), "That is the other tail: 15 or fewer."),
            (lambda: _paper().remaining().sf(14), "That is 15 or more. The question is more than 15."),
            (lambda: _paper()["theta"].sf(26 + 15), "theta is only the expected number of faults. Use remaining()."),
            (lambda: _paper().remaining().pmf(15), "That is exactly 15."),
        ],
        relative=0.05,
    ),
    "02.4": Exercise(
        lambda: _paper("ntds34").remaining().pmf(0),
        "Even after 849 days the program is probably not clean: this F has a very long tail.",
        'Fit the same model to "ntds34", and ask remaining() for the probability of exactly 0.',
        [
            (lambda: _paper().remaining().pmf(0), 'That is on day 250. Fit the model to "ntds34".'),
            (lambda: _paper("ntds34").remaining().sf(0), "That is the chance that at least one is left."),
            (lambda: _paper("ntds34").remaining().mean(), "That is the expected number left. What is the chance of 0?"),
            (_plug_in_quiet, "That plugs in the posterior means, as Table 3 does. Average over the posterior."),
        ],
        relative=0.025,
    ),
}
