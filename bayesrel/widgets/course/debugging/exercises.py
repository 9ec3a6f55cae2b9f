"""The exercises of lesson 05a."""

import math
from functools import cache

from bayesrel import models
from bayesrel.data import datasets
from bayesrel.data.records import FailureTimes
from bayesrel.distributions.priors import Gamma, Poisson
from bayesrel.inference.posterior import Posterior
from bayesrel.models.debugging.birth_death import BirthDeath
from bayesrel.widgets.judging import Exercise


@cache
def _ntds(end: float = 250) -> Posterior:
    return models.JelinskiMoranda(Poisson(40), Gamma(1, 100)).fit(FailureTimes(datasets.load("ntds").times, end))


EXERCISES = {
    "05a.1": Exercise(
        lambda: 1 / (0.007 * 5),
        "And the wait for the very last fault would average five times that.",
        "After 26 fixes, 31 - 26 faults are left. The mean of an exponential wait is 1 over its rate.",
        [
            (lambda: 0.007 * 5, "That is the rate. The mean wait is 1 over it."),
            (lambda: 1 / (0.007 * 6), "That is gap 26. The next is gap 27, with 26 faults gone."),
            (lambda: 1 / (0.007 * 31), "That is the first gap, with all 31 faults present."),
        ],
    ),
    "05a.2": Exercise(
        lambda: _ntds(450).remaining().pmf(0),
        "A quiet spell is evidence, and a record that stopped at its last failure would have thrown it away.",
        "Build br.FailureTimes(ntds.times, end=450), fit it, and ask remaining() for the chance of 0.",
        [
            (lambda: _ntds().remaining().pmf(0), "That leaves out the 200 quiet days. Give the record its end."),
            (lambda: _ntds(450).remaining().sf(0), "That is the chance that at least one is left."),
        ],
        relative=0.02,
    ),
    "05a.3": Exercise(
        lambda: (40 * 0.5 / 0.8, 0.01 * 0.8 / 0.5),
        "No record, however long, can choose between the two.",
        "The rate is phi p (N / p - fixes). Keep both phi p and N / p as they were.",
        [
            (lambda: (0.01 * 0.8 / 0.5, 40 * 0.5 / 0.8), "The order is N, then phi."),
            (lambda: (40 * 0.8 / 0.5, 0.01 * 0.5 / 0.8), "That keeps the first rate, but not the later ones."),
        ],
    ),
    "05a.4": Exercise(
        lambda: BirthDeath(10, 0.5, 1).faults(4).pmf(0),
        "With perfect fixes it would have been 83%.",
        "br.BirthDeath(initial, birth, death).faults(t) is a distribution.",
        [
            (lambda: (1 - math.exp(-4)) ** 10, "That is with no births."),
            (
                lambda: (1 - math.exp(-2)) ** 10,
                "Births do not just slow the deaths: they also make the count more variable.",
            ),
            (lambda: BirthDeath(10, 0.5, 1).faults(4).mean(), "That is the mean number left."),
        ],
    ),
}
