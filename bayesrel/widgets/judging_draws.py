"""Judging a student's sampler by the distribution of its draws, since no two right samplers give the same numbers."""

import itertools
from dataclasses import dataclass

import numpy as np

from bayesrel._checks import Array
from bayesrel.sampling.diagnostics import ess
from bayesrel.widgets.answers import WrongKindError
from bayesrel.widgets.judging import Exercise

_MOST_ERRORS = 4.5
_FEWEST_DRAWS = 100
_LEVELS = (0.1, 0.3, 0.5, 0.7, 0.9)


@dataclass(frozen=True)
class SamplerExercise(Exercise):
    """An exercise whose answer is a sampler, which is right if its draws have the right distribution.

    It takes the arguments of `Exercise`, apart from the tolerances. `right` and each slip return a sampler, and each
    of those runs only once. `read` is `read_draws(arguments, variables)`. The student's sampler may return an array, a
    DataFrame, or a tuple or dict with an array for each variable.

    `parts` names the columns, as in `parts=("theta", "beta")`. When the draws match no slip, the feedback names each
    column that is off, and says whether it is too high, too low, too spread out or too narrow. If every column is
    right alone, it says that the correlation is wrong.

    The check sees a shift of about 8 / sqrt(ESS) posterior standard deviations, so set a problem on which slips
    matter. A Gamma shape that is one too small shifts the draws by 1 / sqrt(shape): use a record with few failures.
    """

    least_ess: float = 100
    """A chain that is worth fewer independent draws could not be told from a wrong one."""

    def _feedback(self, given: Array) -> tuple[bool, str]:
        """Compare the draws with those of the right sampler, and failing that with those of each familiar slip."""
        if len(given) < _FEWEST_DRAWS:
            raise WrongKindError(f"Your sampler returned only {len(given)} draws. Return as many as it is asked for.")
        if not np.isfinite(given).all():
            raise WrongKindError(f"Some of your draws are nan or infinite. {self.hint}")
        worth = min(ess(column) for column in _after_warmup(given).T)
        if worth < self.least_ess:
            raise WrongKindError(
                f"Your {len(given):,} draws are worth only {worth:.0f} independent ones, and the check needs "
                f"{self.least_ess:.0f}. Plot the chain. If it is stuck, creeps or wanders off, look at the size of "
                f"its steps and at its rule for moving. {self.hint}"
            )
        if errors_apart(given, self.numbers_of(self.right)) < _MOST_ERRORS:
            return True, self.praise
        distances = [(errors_apart(given, self.numbers_of(slip)), hint) for slip, hint in self.slips]
        distance, hint = min(distances, default=(np.inf, ""))
        if distance < _MOST_ERRORS:
            return False, hint
        return False, f"Your draws do not follow the right distribution. {self._what_is_off(given)} {self.hint}"

    def _what_is_off(self, given: Array) -> str:
        """Name each column whose own distribution is wrong, or else the pair whose correlation is most wrong."""
        right = self.numbers_of(self.right)
        columns = range(right.shape[1])
        names = self.parts or [f"column {column + 1}" for column in columns]

        def apart(*chosen: int) -> float:
            return errors_apart(given[:, chosen], right[:, chosen])

        faults = {names[i]: _fault(given[:, i], right[:, i]) for i in columns if apart(i) >= _MOST_ERRORS}
        if faults:
            if len(names) == 1:
                return f"They are {faults[names[0]]}."
            return " ".join(f"The draws of {name} are {fault}." for name, fault in faults.items())
        first, second = max(itertools.combinations(columns, 2), key=lambda pair: apart(*pair))
        return f"Each column looks right alone, but the correlation of {names[first]} and {names[second]} is wrong."


def _fault(draws: Array, reference: Array) -> str:
    """How one variable's draws differ, judged by how much of them lies in each tail of the reference."""
    draws, reference = _after_warmup(draws), _after_warmup(reference)
    low, high = np.quantile(reference, [0.2, 0.8])
    extra_low = np.mean(draws <= low) - np.mean(reference <= low)
    extra_high = np.mean(draws >= high) - np.mean(reference >= high)
    if extra_low > 0 and extra_high > 0:
        return "too spread out"
    if extra_low < 0 and extra_high < 0:
        return "too narrow"
    return "too high" if extra_high > extra_low else "too low"


def errors_apart(draws: Array, reference: Array) -> float:
    """The most that two samples differ in the probability of a simple event, in Monte Carlo standard errors."""
    draws, reference = _after_warmup(draws), _after_warmup(reference)
    cuts = np.quantile(reference, _LEVELS, axis=0)
    largest = 0.0
    for ours, theirs in zip(_events(draws, cuts), _events(reference, cuts), strict=True):
        difference = abs(ours.mean() - theirs.mean())
        if difference > 0:
            chance = (ours.mean() + theirs.mean()) / 2
            variance = chance * (1 - chance) * (1 / _worth(ours, draws) + 1 / _worth(theirs, reference))
            largest = max(largest, difference / np.sqrt(variance))
    return largest


def _after_warmup(draws: Array) -> Array:
    return draws[len(draws) // 10 :]


def _events(draws: Array, cuts: Array) -> list[Array]:
    """Whether each variable is below each cut, and whether two variables lie on the same side of their medians."""
    events = [column for cut in cuts for column in (draws <= cut).T]
    below_median = (draws <= cuts[_LEVELS.index(0.5)]).T
    events += [first == second for first, second in itertools.combinations(below_median, 2)]
    return [event.astype(float) for event in events]


def _worth(event: Array, draws: Array) -> float:
    """An event that always or never happens has no effective sample size of its own, so it takes the chain's."""
    return ess(event) if np.ptp(event) else min(ess(column) for column in draws.T)
