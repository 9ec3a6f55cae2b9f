"""The exercises of lesson 00b."""

import math
from collections.abc import Callable
from functools import cache
from typing import Literal

import numpy as np

from bayesrel import models
from bayesrel._checks import Array
from bayesrel.course.foundations import symptoms
from bayesrel.course.foundations.symptoms import DiagnosedSampler
from bayesrel.data import datasets
from bayesrel.distributions.priors import Gamma
from bayesrel.sampling import mcse
from bayesrel.widgets.answers import Arguments, read_draws, read_function
from bayesrel.widgets.judging import Exercise

DRAWS = 10_000
START = np.array([4.0, 5.0])
COVARIANCE = np.array([[0.5, 0.5], [0.5, 1.0]])
LAB_AND_FIELD = (1, 12.0, 2, 20.0)
"""The failures and days in the laboratory, and then in the field. Few failures make a wrong shape show."""

GibbsBug = Literal["stale", "frozen", "no priors", "powers", "lab only", "exchanged"]


def log_ridge(point: Array | tuple[float, float]) -> float:
    """The first is Gamma(6, 1), and the second is Gamma(6, 6 / first). It is so wide that a lost Jacobian shows."""
    first, second = point
    if first <= 0 or second <= 0:
        return -math.inf
    return -math.log(first) - first + 5 * math.log(second) - 6 * second / first


@cache
def metropolis_draws(powers: tuple[int, int] = (1, 1)) -> Array:
    """A walk on the logarithms. The ratio holds each factor to its power, and the Jacobian has both powers 1."""
    rng = np.random.default_rng(1)
    steps = rng.multivariate_normal([0, 0], COVARIANCE, DRAWS)
    thresholds = np.log(rng.random(DRAWS)) - steps @ np.array(powers)
    # A check runs several of these chains, and plain floats are far quicker than arrays of two.
    here, chain = (float(START[0]), float(START[1])), []
    for factors, threshold in zip(np.exp(steps).tolist(), thresholds.tolist(), strict=True):
        there = (here[0] * factors[0], here[1] * factors[1])
        if threshold < log_ridge(there) - log_ridge(here):
            here = there
        chain.append(here)
    return np.array(chain)


def conditionals(rate: float, rho: float, y1: int, T1: float, y2: int, T2: float) -> tuple[float, float, float, float]:
    """The shape and rate for lambda given rho, and then for rho given lambda, under Gamma(2, 10) and Gamma(3, 2)."""
    return 2 + y1 + y2, 10 + T1 + rho * T2, 3 + y2, 2 + rate * T2


@cache
def gibbs_draws(bug: GibbsBug | None = None) -> Array:
    """Rows of (lambda, rho)."""
    rng = np.random.default_rng(1)

    def gamma(shape: float, rate: float) -> float:
        return rng.gamma(shape, 1 / rate)

    def parameters(rate: float, rho: float) -> tuple[float, float, float, float]:
        right = conditionals(rate, rho, *LAB_AND_FIELD)
        if bug == "no priors":
            return right[0] - 2, right[1] - 10, right[2] - 3, right[3] - 2
        if bug == "powers":
            return right[0] - 1, right[1], right[2] - 1, right[3]
        if bug == "lab only":
            return conditionals(rate, 0, *LAB_AND_FIELD[:2], 0, 0)[:2] + right[2:]
        return right

    rate, rho, chain = 0.1, 1.0, []
    for _ in range(DRAWS):
        if bug == "frozen":
            rate, rho = 0.1, 1.0
        new_rate = gamma(*parameters(rate, rho)[:2])
        rho = gamma(*parameters(rate if bug == "stale" else new_rate, rho)[2:])
        rate = new_rate
        chain.append((rho, rate) if bug == "exchanged" else (rate, rho))
    return np.array(chain)


def _rates_and_limits() -> list[Arguments]:
    rng = np.random.default_rng(0)
    return [(rng.gamma(shape, 0.01, size), limit) for shape, size, limit in [(9, 400, 0.11), (30, 2500, 0.25)]]


def _chance_above(
    error: Callable[[Array, Array], float] = lambda hits, rates: hits.std() / np.sqrt(hits.size), above: bool = True
) -> Callable[[Array, float], tuple[float, float]]:
    def estimate(rates: Array, limit: float) -> tuple[float, float]:
        hits = (rates > limit) == above
        return hits.mean(), error(hits, rates)

    return estimate


class _ChanceExercise(Exercise):
    """The library's `mcse` is right for independent draws too, but differs a little, as it estimates their ESS."""

    def _feedback(self, given: Array) -> tuple[bool, str]:
        by_library = _chance_above(lambda hits, rates: float(mcse(hits.astype(float))))
        if self.same(given, self._read(by_library)):
            return True, self.praise
        return super()._feedback(given)


def _moves() -> list[Arguments]:
    """Up and down, at the edge and away from it, each with weights for which the move is not certain."""
    falling, rising = np.array([9.0, 2.0, 0.3, 0.04]), np.array([0.5, 4.0, 21.0, 160.0])
    pairs = [(0, 1), (1, 0), (1, 2), (2, 1), (2, 3)]
    return [(weights, *pair, up) for weights in (falling, rising) for pair in pairs for up in (0.3, 0.6)]


def _acceptance(
    power: int = 1, edge: bool = True, cap: float = 1, density_power: int = 1
) -> Callable[[Array, int, int, float], float]:
    def chance(weights: Array, here: int, there: int, up: float) -> float:
        def q(start: int, end: int) -> float:
            if edge and start == 0:
                return 1.0
            return up if end > start else 1 - up

        return min(cap, (weights[there] / weights[here]) ** density_power * (q(there, here) / q(here, there)) ** power)

    return chance


def _returning(draws: Array) -> Callable[..., Array]:
    """The check always sets the same problem, so a reference sampler need run only once."""
    return lambda *arguments: draws


def _altered(change: Callable[..., tuple[float, float, float, float]]) -> Callable[..., Array]:
    return lambda *arguments: np.add(conditionals(*arguments), change(*arguments))


@cache
def _chance_of_many(name: Literal["ntds", "ntds34"] = "ntds34") -> float:
    return float(models.GoelOkumoto(Gamma(2, 0.05), Gamma(1, 100)).fit(datasets.load(name))["theta"].sf(40))


_ONE_FACTOR = "Only one of the two parameters has its Jacobian. Both were multiplied, so the ratio needs both factors."

EXERCISES: dict[str, Exercise] = {
    "00b.1": _ChanceExercise(
        _chance_above,
        "A probability is the mean of ones and zeros, so it has a standard error like any other mean.",
        "Turn each draw into 1 or 0. Return the mean of those, and their standard deviation over the root of their "
        "number.",
        [
            (lambda: _chance_above(above=False), "That is the chance of a rate below the limit."),
            (
                lambda: _chance_above(lambda hits, rates: hits.std()),
                "The estimate is right, but that is the spread of one draw. The mean of many is steadier.",
            ),
            (
                lambda: _chance_above(lambda hits, rates: hits.std() / hits.size),
                "The estimate is right. The error falls with the square root of the number of draws.",
            ),
            (
                lambda: _chance_above(lambda hits, rates: rates.std() / np.sqrt(rates.size)),
                "That is the error of the mean rate. You averaged ones and zeros, so use their standard deviation.",
            ),
        ],
        read=read_function(_rates_and_limits, sizes=(2, 2)),
    ),
    "00b.2": Exercise(
        lambda: (0.08 / np.sqrt(100), 5000 * (0.08 / np.sqrt(100) / 0.002) ** 2),
        "A quarter of the error costs sixteen times the draws. Tuning the step would be cheaper.",
        "The MCSE is the standard deviation over the root of the ESS, and the ESS grows in step with the draws.",
        [
            (
                lambda: (0.08 / np.sqrt(5000), (0.08 / 0.002) ** 2),
                "That treats the draws as independent. They are worth only as many as the ESS.",
            ),
            (lambda: (0.008, (0.08 / 0.002) ** 2), "The second number is the ESS you need. How many draws give that?"),
            (lambda: (0.008, 5000 * 4), "The MCSE is right. But four times the draws would only halve it."),
            (lambda: (0.008, 5000 * 15), "That is how many more draws it needs. Give the total."),
        ],
    ),
    "00b.3": Exercise(
        _acceptance,
        "That is the bookkeeping of a birth and a death, which lesson 5d uses to count change points.",
        "Multiply the ratio of weights by the chance of proposing the way back over that of proposing the way out. "
        "Either of them may start from 0.",
        [
            (lambda: _acceptance(power=0), "That is the plain Metropolis rule. These proposals are not symmetric."),
            (lambda: _acceptance(power=-1), "Your Hastings ratio is upside down. The way back goes on top."),
            (
                lambda: _acceptance(edge=False),
                "It is right away from the edge. But from 0 the move up is proposed with probability 1, and that "
                "matters both for leaving 0 and for arriving there.",
            ),
            (lambda: _acceptance(cap=np.inf), "That is the ratio r. A probability cannot be above 1."),
            (lambda: _acceptance(-1, density_power=-1), "The whole ratio is upside down: there goes over here."),
        ],
        read=read_function(_moves, sizes=[1] * len(_moves())),
        relative=1e-6,
    ),
    "00b.4": DiagnosedSampler(
        lambda: _returning(metropolis_draws()),
        "Your draws follow the posterior. This sampler will serve for any model with two positive parameters.",
        "Multiply the pair by exp(step). Compare ln of a uniform number with the difference of the log densities "
        "plus both steps, and write down the pair whether or not it moved.",
        [
            (
                lambda: _returning(metropolis_draws((0, 0))),
                "Your draws are too small, as they are when the Jacobian is left out. Add both steps to ln r.",
            ),
            (
                lambda: _returning(metropolis_draws((-1, -1))),
                "Your draws are much too small, as they are when the Jacobian is upside down. It is new over old.",
            ),
            (
                lambda: _returning(metropolis_draws((2, 2))),
                "Your draws are too large, as they are when the Jacobian is counted twice.",
            ),
            (lambda: _returning(metropolis_draws((1, 0))), _ONE_FACTOR),
            (lambda: _returning(metropolis_draws((0, 1))), _ONE_FACTOR),
            (
                lambda: _returning(np.log(metropolis_draws())),
                "Those are the logarithms of the right draws. Return the parameters themselves.",
            ),
        ],
        read=read_draws(lambda: (log_ridge, START, COVARIANCE, DRAWS), 2),
        symptoms=[
            (
                symptoms.runs_away,
                "Your chain runs off towards 0 or infinity. Is the ratio upside down, or the < the wrong way round? "
                "It should favour the place with the higher density.",
            ),
            (
                symptoms.never_moves,
                "Every row is the same. Either no proposal is ever accepted, or you change one array in place and "
                "store that same array each time. Make a new array for each proposal.",
            ),
            (
                symptoms.seldom_moves,
                "Your chain hardly ever moves. Do you compare ln r with a uniform number, and not with its "
                "logarithm? Such a chain can only climb.",
            ),
            (
                symptoms.never_repeats,
                "No row repeats the one before, so you record only the accepted moves, or the proposals. After a "
                "rejection, write down the old pair again.",
            ),
        ],
    ),
    "00b.5": Exercise(
        lambda: conditionals,
        "Each conditional is the update of lesson 0a, with the other parameter folded into the time.",
        "Write prior times prior times likelihood. Collect the powers of one parameter and whatever multiplies it in "
        "the exponent. The shape is the power plus 1.",
        [
            (
                lambda: _altered(lambda rate, rho, y1, T1, y2, T2: (-y2, -rho * T2, 0, 0)),
                "The field failures come at the rate lambda times rho, so they say something about lambda too.",
            ),
            (
                lambda: _altered(lambda rate, rho, y1, T1, y2, T2: (-y2, 0, 0, 0)),
                "Each field failure brings a factor of lambda times rho, so it adds to the shapes of both.",
            ),
            (
                lambda: _altered(lambda rate, rho, y1, T1, y2, T2: (0, T2 - rho * T2, 0, T2 - rate * T2)),
                "The shapes are right. The exponent holds lambda rho T2, so each rate depends on the other parameter.",
            ),
            (
                lambda: _altered(lambda rate, rho, y1, T1, y2, T2: (0, 0, y1, 0)),
                "The laboratory failures do not involve rho, so they add nothing to its shape.",
            ),
            (lambda: _altered(lambda *_: (-1, 0, -1, 0)), "Those are the powers. A Gamma's shape is its power plus 1."),
            (lambda: _altered(lambda *_: (-2, -10, -3, -2)), "You left out the priors."),
        ],
        read=read_function(lambda: [(0.07, 2.5, 4, 35.0, 11, 50.0), (0.3, 0.6, 9, 21.0, 2, 13.0)], sizes=(4, 4)),
        relative=1e-6,
    ),
    "00b.6": DiagnosedSampler(
        lambda: _returning(gibbs_draws()),
        "Your draws follow the joint posterior, correlation and all, with no step to tune and nothing rejected.",
        "Draw lambda given the latest rho, and then rho given that new lambda. Pass exercise 00b.5 first, and "
        "remember that rng.gamma takes the shape and 1 / rate.",
        [
            (
                lambda: _returning(gibbs_draws("stale")),
                "Each parameter looks right alone, but their correlation is lost. You drew both from the values of "
                "the last sweep. The second draw must use the new value of the first.",
            ),
            (
                lambda: _returning(gibbs_draws("frozen")),
                "Your sweeps all seem to begin from the starting values. Carry the new values on to the next sweep.",
            ),
            (lambda: _returning(gibbs_draws("no priors")), "Those draws match conditionals that leave out the priors."),
            (
                lambda: _returning(gibbs_draws("powers")),
                "Those draws match shapes that are one too small. A Gamma's shape is its power plus 1.",
            ),
            (
                lambda: _returning(gibbs_draws("lab only")),
                "Your lambda ignores the field. Its conditional must hold the field's failures and rho T2 as well.",
            ),
            (lambda: _returning(gibbs_draws("exchanged")), "The columns are exchanged. Put lambda first."),
        ],
        read=read_draws(lambda: (*LAB_AND_FIELD, DRAWS), 2),
        parts=("lambda", "rho"),
        symptoms=[
            (
                symptoms.runs_away,
                "Your draws explode. rng.gamma takes the shape and the scale, and the scale is 1 / rate.",
            ),
            (
                symptoms.never_moves,
                "Every row is the same. Draw inside the loop, and store a new pair each time, not one array that "
                "you keep changing.",
            ),
        ],
    ),
    "00b.7": Exercise(
        _chance_of_many,
        "The curve has now flattened, so the record pins theta down and the long ridge is gone.",
        "Write the log posterior with the n, T and sum of times of the longer record. Sample until the ESS is over "
        "1,000, drop the warm-up, and find the share of draws with theta above 40.",
        [
            (lambda: 1 - _chance_of_many(), "That is the chance that theta is below 40."),
            (
                lambda: _chance_of_many("ntds"),
                "That is about what the first 26 failures give. Does your log posterior use the "
                "n, T and sum of times of the longer record?",
            ),
        ],
        relative=0,
        absolute=0.05,  # Four Monte Carlo standard errors at an ESS of 1,000.
    ),
}
