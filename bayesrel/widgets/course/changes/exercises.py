"""The exercises of lesson 05d."""

import math
from functools import cache

from bayesrel import models
from bayesrel.data import datasets
from bayesrel.distributions.priors import Gamma, Poisson
from bayesrel.models.changes.anywhere import ChangePosterior
from bayesrel.widgets.judging import Exercise


def _marginal(failures: int, length: float) -> float:
    return 0.5 * math.factorial(failures) / (0.5 + length) ** (failures + 1)


_GAIN = _marginal(9, 3) * _marginal(3, 7) / _marginal(12, 10)


@cache
def _coal() -> ChangePosterior:
    model = models.ChangePoints(Gamma(1, 0.5), 1, Poisson(3))
    return model.fit(datasets.load("coal_disasters"), seed=1, chains=64, thin=8, progress=False, check=False)


EXERCISES = {
    "05d.1": Exercise(
        lambda: _GAIN,
        "The two rates differ sevenfold, and this much is left after paying for the extra one.",
        "Multiply the marginal likelihoods of the two segments, and divide by that of the whole.",
        [
            (lambda: math.log(_GAIN), "That is its logarithm."),
            (
                lambda: 3**9 * (3 / 7) ** 3 / 1.2**12,
                "That is the ratio of the maximised likelihoods. Integrate the rates out.",
            ),
            (lambda: 2 * _GAIN, "Keep the prior's constant, b^a / Gamma(a): there is one more of it above than below."),
        ],
    ),
    "05d.2": Exercise(
        lambda: 0.4 * 3 / 5,
        "And the death that undoes it has the reciprocal ratio, so it would always be accepted.",
        "Multiply the ratio of the marginal likelihoods by the prior's P(5 changes) / P(4 changes).",
        [
            (lambda: 0.4, "The prior on the number of changes matters too."),
            (lambda: 0.4 * 3 / 4, "For a Poisson prior, P(k + 1) / P(k) is the mean over k + 1."),
            (lambda: 0.4 * 5 / 3, "The prior ratio is upside down."),
        ],
    ),
    "05d.3": Exercise(
        lambda: _coal().change_probability(1940 - 1851, 1955 - 1851),
        "So a second fall, soon after the Second World War, is likely but not certain.",
        "The record's clock starts in 1851. Use post.change_probability(start, stop).",
        [
            (lambda: 0, "The record's clock starts in 1851, so subtract that from both years."),
            (lambda: 1 - _coal().change_probability(89, 104), "That is the chance of none."),
        ],
        absolute=0.04,
    ),
    "05d.4": Exercise(
        lambda: (0.5 / 0.8 * 100**-0.3, 0.5 / 0.8 * 6000**-0.3),
        "The same step in beta is a different drop in the rate, which is why these models need a time scale.",
        "Divide M beta t^(beta - 1) at the new beta by the same at the old one. Do it for t = 100 and t = 6000.",
        [
            (lambda: (0.625, 0.625), "The power of t changes too."),
            (lambda: (100**-0.3, 6000**-0.3), "Keep the factor beta in front."),
        ],
    ),
}
