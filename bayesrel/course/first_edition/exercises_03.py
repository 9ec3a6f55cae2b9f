"""The exercises of lesson 03."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import sympy as sp

from bayesrel import models
from bayesrel._checks import Array
from bayesrel.analysis.release import release
from bayesrel.data import datasets
from bayesrel.distributions.priors import Gamma
from bayesrel.models.poisson.posterior import PoissonPosterior
from bayesrel.models.poisson.propositions import Propositions
from bayesrel.widgets.answers import WrongKindError, read_function
from bayesrel.widgets.judging import Exercise

_STEPS = (slice(0, 3), slice(3, 4), slice(4, 5), slice(5, 6))
_VERDICTS = ("proper", "improper")


@dataclass(frozen=True)
class ProofExercise(Exercise):
    """`read` is `read_proof`. The first step that is wrong gets the hint of a slip, or else its own."""

    step_hints: Sequence[str] = ()

    def _feedback(self, given: Array) -> tuple[bool, str]:
        right = self.numbers_of(self.right)
        for step, step_hint in zip(_STEPS, self.step_hints, strict=True):
            if self.same(given[step], right[step]):
                continue
            so_far = slice(step.stop)
            hints = (hint for slip, hint in self.slips if self.same(given[so_far], self.numbers_of(slip)[so_far]))
            return False, next(hints, step_hint)
        return True, self.praise


def read_proof(answer: object) -> Array:
    """What no constant factor changes: the kernel's shape, its power near 0, whether the area fits, and the verdict."""
    if not isinstance(answer, tuple | list) or len(answer) != 4:
        raise WrongKindError("The answer has four parts: (kernel, near_zero, area, verdict).")
    kernel, near_zero, area, verdict = answer
    if not isinstance(verdict, str) or verdict.strip().lower() not in _VERDICTS:
        raise WrongKindError('The verdict should be "proper" or "improper".')

    heights = np.log(_values(kernel, "kernel", "beta", [0.2, 0.5, 1, 2]))
    low, lower = _values(near_zero, "near_zero", "beta", [1e-8, 1e-9])
    cuts = [0.5, 0.1, 0.01]
    ratios = _values(area, "area", "epsilon", cuts) / [_area(near_zero, cut) for cut in cuts]
    fits = np.allclose(ratios / ratios[0], 1, rtol=1e-4)
    return np.r_[heights[1:] - heights[0], np.log10(low / lower), fits, _VERDICTS.index(verdict.strip().lower())]


def _area(form: object, cut: float) -> float:
    """From the cut to 1, by Gauss-Legendre quadrature over ln beta."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = -np.log(cut) / 2
    betas = np.exp(half * (nodes - 1))
    return float(half * weights @ (betas * _values(form, "near_zero", "beta", betas.tolist())))


def _values(formula: object, part: str, name: str, points: Sequence[float]) -> Array:
    """Evaluate one part of the student's proof at these points, or say why it is not a formula of the right kind."""
    if isinstance(formula, int | float):
        formula = sp.Float(formula)
    if not isinstance(formula, sp.Expr) or any(str(symbol) != name for symbol in formula.free_symbols):
        raise WrongKindError(f"{part} should be a SymPy expression that holds no symbol but {name}.")
    if formula.has(sp.Integral):
        raise WrongKindError(f"{part} still holds an integral. Work it out, by hand if SymPy will not.")
    try:
        values = np.array([float(formula.evalf(30, subs=dict.fromkeys(formula.free_symbols, x))) for x in points])
    except (TypeError, ValueError, ZeroDivisionError):
        raise WrongKindError(f"{part} could not be turned into real numbers.") from None
    if not np.all(np.isfinite(values) & (values > 0)):
        raise WrongKindError(f"{part} should be positive and finite while {name} is between 0 and 1, and it is not.")
    return values


_SMALL = Propositions(12, 100, 0.05)
_END = 91_208
_BETA, _EPSILON = sp.symbols("beta epsilon", positive=True)


@dataclass(frozen=True)
class _SampledChance(Exercise):
    """A probability that may have been simulated. A slip can lie within that noise, so its exact value comes first."""

    draws: int = 4000

    def _feedback(self, given: Array) -> tuple[bool, str]:
        correct, message = super()._feedback(given)
        if correct or any(message == hint for _, hint in self.slips):
            return correct, message
        right = self.numbers_of(self.right).item()
        error = math.sqrt(right * (1 - right) / self.draws)
        if abs(given.item() - right) < 3.5 * error:
            return (
                True,
                f"That is within the Monte Carlo error of {self.draws:,} draws; the exact value is {right:.3f}.",
            )
        return False, message


@cache
def _system_1() -> PoissonPosterior:
    return models.MusaOkumoto(Gamma(2, 0.05), Gamma(1, 1000)).fit(datasets.load("musa_sys1"))


def _best_time(**changes: Any) -> float:
    costs: dict[str, Any] = {"test_cost": 0.05, "test_failure_cost": 50, "field_failure_cost": 500, "life": 200_000}
    return release(_system_1(), **costs | changes).further_time


def _proof(power: int = 4, **changes: object) -> tuple[object, ...]:
    """For Goel-Okumoto with flat priors, and failures at 1, 2 and 4 in a record of length 5."""
    kernel = _BETA**3 * sp.exp(-7 * _BETA) / (1 - sp.exp(-5 * _BETA)) ** power
    near_zero = _BETA**3 / (5 * _BETA) ** power
    area = sp.integrate(near_zero, (_BETA, _EPSILON, 1))
    return tuple(({"kernel": kernel, "near_zero": near_zero, "area": area, "verdict": "improper"} | changes).values())


def _threshold(n: int, end: float, beta: float, watched: float = 100, test_failure_cost: float = 20) -> int:
    """Both costs are straight lines in the posterior mean of theta, so they cross once."""

    def g(t: float) -> float:
        return -math.expm1(-beta * t)

    look, last = end + 100, end + 200
    stopping = 400 * (g(look + 1000) - g(look))
    going_on = test_failure_cost * (g(last) - g(look)) + 400 * (g(last + 1000) - g(last))
    break_even = 200 / (stopping - going_on)
    return max(0, math.floor(break_even * g(end + watched) - n) + 1)


EXERCISES = {
    "03.1": Exercise(
        lambda: _SMALL.at_most(0, 110),
        "The term k = 0 is just g(T) / g(T + s) to the power n.",
        "Put k = 0 in the negative binomial formula, with G = g(100) and Delta G = g(110) - g(100).",
        [
            (
                lambda: math.exp(-12 * math.log(6.5 / 6) / math.log(6)),
                "That plugs in the mean of alpha. Average over it.",
            ),
            (lambda: 1 - _SMALL.at_most(0, 110), "That is the chance of at least one failure."),
            (lambda: (math.log(6) / (math.log(6) + math.log(1.5))) ** 12, "The ten hours start at 100, not at 0."),
        ],
        relative=0.004,
    ),
    "03.2": Exercise(
        lambda: _SMALL.time_to_target(0.02, 0.95),
        "Four times the testing done so far. A logarithm makes assurance expensive.",
        "Use the formula for question 3, with the point that has 95% of chi-square(24) below it.",
        [
            (lambda: _SMALL.time_to_target(0.02, 0.05), "That is the other tail, which gives 5% assurance."),
            (lambda: _SMALL.time_to_target(0.02, 0.95) + 100, "That is T + s. The question asks for the further time."),
            (lambda: _SMALL.time_to_target(0.02, 0.975), "That point is for a two-sided interval. This limit has one."),
            (
                lambda: 12 / (0.02 * math.log(6)) - 120,
                "That is when the mean rate meets the target: about an even bet.",
            ),
        ],
    ),
    "03.3": _SampledChance(
        lambda: _system_1().new_system().count(20_000).sf(100),
        "The first copy had 79 by then, so the second could easily do somewhat worse, but rarely this much.",
        "post.new_system().count(t) is a distribution, with pmf, cdf and sf.",
        [
            (lambda: _system_1().new_system().count(20_000).cdf(100), "That is the other tail: 100 or fewer."),
            (
                lambda: _system_1().new_system().count(20_000).sf(99),
                "That is the chance of 100 or more, and the question is more than 100. If you simulated the right "
                "event, this is bad luck: use more draws.",
            ),
            (lambda: _system_1().mean_value(20_000).sf(100), "m(t) is only the expected count. Ask for the count."),
        ],
        relative=0.012,
    ),
    "03.4": Exercise(
        lambda: _best_time(reliability=0.9, mission=600),
        "The contract, not the cost, now sets the date.",
        "Give br.release the same costs, with reliability and mission, and read its further_time.",
        [
            (_best_time, "That is the cheapest time, but it misses the requirement. Is your mission in seconds?"),
            (lambda: _best_time(reliability=0.9, mission=600) + _END, "That counts from the start of testing."),
        ],
    ),
    "03.5": ProofExercise(
        _proof,
        "The area grows without limit as epsilon falls, so flat priors are no safer here than reciprocal ones.",
        "",
        [
            (
                partial(_proof, 3),
                "That kernel belongs to the prior 1 / theta. Under a flat prior the integrand holds theta^3, so the "
                "Gamma integral has shape 4.",
            ),
            (
                partial(_proof, near_zero=sp.Rational(1, 625), area=(1 - _EPSILON) / 625),
                "The kernel is right, but it does not level off. Count the powers of beta above and below the line.",
            ),
            (
                partial(_proof, verdict="proper"),
                "The three formulas are right. Now let epsilon go to 0 in your area: does it stay finite?",
            ),
        ],
        read_proof,
        relative=1e-4,
        absolute=1e-4,
        step_hints=[
            "The kernel is not right. Multiply the three intensities by exp(-m(5)), and integrate over theta.",
            "The kernel is right, but not its form near 0. For a small z, exp(-z) is near 1 and 1 - exp(-z) is near z.",
            "The kernel and its form near 0 are right. The area should be that form's integral from epsilon to 1.",
            "Let epsilon go to 0 in your area.",
        ],
    ),
    "03.7": Exercise(
        lambda: _threshold,
        "The more faults the first stage reveals, the more the second is worth, so one number is the whole rule.",
        "After k more failures the mean of theta is (n + k) / g(T + 100). Price both choices with it, and return the "
        "first k at which going on is the cheaper.",
        [
            (
                lambda: partial(_threshold, watched=0),
                "The posterior's rate must grow too: after the stage it is g(T + 100), not g(T).",
            ),
            (
                lambda: lambda n, end, beta: _threshold(0, end, beta),
                "That counts all the failures. Either n is missing from the posterior, or you returned n + k.",
            ),
            (lambda: partial(_threshold, test_failure_cost=0), "Failures in the second stage cost 20 each."),
            (
                lambda: lambda n, end, beta: _threshold(n, end, beta) - 1,
                "That is the last count at which to release. Return the first at which to go on.",
            ),
        ],
        read_function(
            lambda: [(3, 100, 0.01), (4, 150, 0.008), (2, 50, 0.02), (6, 120, 0.012), (2, 500, 0.003)], [1] * 5
        ),
        relative=0,
    ),
}
