"""When to stop testing: the further test time with the lowest expected cost."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, inner_probability, non_negative, numbers, positive
from bayesrel._display import Card, ShownAsCard, chance, figure, with_unit
from bayesrel.distributions.base import plain
from bayesrel.errors import BayesrelError
from bayesrel.inference.posterior import Posterior, require_posterior
from bayesrel.inference.prediction.calendar import at_last_pace
from bayesrel.inference.prediction.target_time import SEARCHED_WAITS


class Terms(NamedTuple):
    """The arguments of `release`, checked."""

    prices: dict[str, float]
    life: float
    frozen: bool
    requirement: tuple[float, float] | None


class Release(ShownAsCard):
    """What `br.release` returns. It displays its advice, and `br.charts.costs` draws it.

    Attributes
    ----------
    further_time : float
        The best amount of further testing: 0 for "release now", and inf if no amount meets the requirement.
    unconstrained_time : float
        The best amount without the requirement.
    expected_cost : float
        The expected cost from now on, with the best amount.
    cost_now : float
        The expected cost of releasing at once.
    posterior : Posterior
        The fit that the decision rests on.
    life : float
        The time in the field, from the release.
    requirement : tuple or None
        The reliability that is required, and the length of the mission.
    """

    def __init__(self, posterior: Posterior, terms: Terms) -> None:
        self.posterior = posterior
        self._in_field = at_last_pace(posterior)  # Users do not take the holidays of a plan of effort.
        self.life = terms.life
        self.requirement = terms.requirement
        self._prices = terms.prices
        self._frozen = terms.frozen
        self.cost_now = self.cost(0)
        if self.cost_now == math.inf:
            raise BayesrelError(
                f"{posterior.model.name} expects infinitely many failures in that life, so no release time has a "
                "finite expected cost. Give a shorter life, or use a model or priors under which the rate cannot soar."
            )
        self.further_time = self.unconstrained_time = self._cheapest(0.0, self.cost)
        if not self.meets_requirement(self.further_time):
            self.further_time = self._cheapest_allowed()
        self.expected_cost = self.cost(self.further_time) if self.further_time < math.inf else math.inf

    @property
    def release_now(self) -> bool:
        """Whether the best plan is to stop testing at once."""
        return self.further_time == 0

    @overload
    def cost(self, further: float) -> float: ...
    @overload
    def cost(self, further: Array | Sequence[float]) -> Array: ...
    def cost(self, further: ArrayLike) -> float | Array:
        """Give the expected cost from now on, if the release comes after this much more testing.

        Parameters
        ----------
        further : float or array_like
            The further test time, counted from the end of the record.

        Returns
        -------
        float or ndarray
            The cost, in the shape of `further`.

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.Homogeneous(0.1).fit(br.datasets.load("ntds"))
        >>> costs = {"test_cost": 5, "test_failure_cost": 20, "field_failure_cost": 400, "life": 100}
        >>> br.release(post, **costs).cost([0, 10]).round().tolist()
        [4000.0, 4070.0]
        """
        return plain(np.asarray(sum(self.cost_parts(further).values())))

    def cost_parts(self, further: ArrayLike) -> dict[str, float | Array]:
        """Split the expected cost by its cause.

        Parameters
        ----------
        further : float or array_like
            The further test time, counted from the end of the record.

        Returns
        -------
        dict
            The costs of "test time", "failures in test" and "failures in the field", each in the shape of `further`.

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.Homogeneous(0.1).fit(br.datasets.load("ntds"))
        >>> costs = {"test_cost": 5, "test_failure_cost": 20, "field_failure_cost": 400, "life": 100}
        >>> round(br.release(post, **costs).cost_parts(10)["failures in test"])
        20
        """
        further = numbers(further, "further")
        if ((further < 0) | np.isinf(further)).any():
            raise BayesrelError("The further test time must be finite, and cannot be negative.")
        amounts: dict[str, Callable[[], float | Array]] = {
            "test time": lambda: further,
            "failures in test": lambda: self.posterior.expected_failures(further),
            "failures in the field": lambda: self._in_field.expected_failures(self.life, further, frozen=self._frozen),
        }
        parts = {}
        for part, price in self._prices.items():
            # What is free costs nothing, even if there is infinitely much of it.
            cost = price * amounts[part]() if price else np.zeros(further.shape)
            parts[part] = plain(np.asarray(cost))
        return parts

    @overload
    def meets_requirement(self, further: float) -> bool: ...
    @overload
    def meets_requirement(self, further: Array | Sequence[float]) -> Array: ...
    def meets_requirement(self, further: ArrayLike) -> bool | Array:
        """Say whether a release after this much more testing meets the reliability requirement.

        Parameters
        ----------
        further : float or array_like
            The further test time, counted from the end of the record.

        Returns
        -------
        bool or ndarray
            In the shape of `further`. With no requirement it is always true.

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.Homogeneous(0.1).fit(br.datasets.load("ntds"))
        >>> costs = {"test_cost": 5, "test_failure_cost": 20, "field_failure_cost": 400, "life": 100}
        >>> br.release(post, **costs, reliability=0.9, mission=1).meets_requirement(0)
        True
        """
        if self.requirement is None:
            return plain(np.ones(np.shape(further), dtype=bool))
        required, mission = self.requirement
        return self._in_field.reliability(mission, further, frozen=self._frozen) >= required

    @property
    def advice(self) -> str:
        """The decision, as a sentence."""
        if self.further_time == math.inf:
            return "No amount of testing is expected to meet the reliability requirement"
        unit = self.posterior.data.unit or "time units"
        action = "Release now" if self.release_now else f"Test for {with_unit(self.further_time, unit, 3)} more"
        return action if self.further_time == self.unconstrained_time else f"{action}, to meet the requirement"

    def rows(self) -> list[tuple[str, str]]:
        """The figures behind the advice, as text."""
        unit = self.posterior.data.unit
        rows = [("Expected cost of releasing now", figure(self.cost_now))]
        if 0 < self.further_time < math.inf:
            rows.append(("Expected cost after that testing", figure(self.expected_cost)))
            for part, cost in self.cost_parts(self.further_time).items():
                rows.append((f"of which {part}", figure(float(cost))))
        if self.requirement:
            required, mission = self.requirement
            wait, when = (self.further_time, "at release") if self.further_time < math.inf else (0, "now")
            reached = chance(float(self._in_field.reliability(mission, wait, frozen=self._frozen)))
            question = f"Chance of {with_unit(mission, unit)} without failure {when}"
            rows.append((question, f"{reached}, against {required:g}"))
        if self.further_time != self.unconstrained_time:
            cheapest = with_unit(self.unconstrained_time, unit, 3)
            rows.append(("Cheapest further testing without the requirement", cheapest))
        return rows

    def _card(self) -> Card:
        return Card(self.advice, self.rows())

    def _cheapest_allowed(self) -> float:
        waits = np.append(0, self.posterior.data.end * SEARCHED_WAITS)
        allowed = self.meets_requirement(waits)
        if not allowed.any():
            return math.inf

        def cost_if_allowed(further: Array) -> Array:
            return np.where(self.meets_requirement(further), self.cost(further), np.inf)

        return self._cheapest(float(waits[allowed.argmax()]), cost_if_allowed)

    def _cheapest(self, known: float, cost: Callable[[Array], Array]) -> float:
        """A grid search, refined five times: the curve can have several dips. `known` is a time with a finite cost."""
        longest = min(self.cost(known) / self._prices["test time"], 1e290)  # Beyond this, time alone costs more.
        if not longest:
            return known
        shortest = 1e-4 * min(longest, self.posterior.data.end)
        decades = math.log10(longest / shortest)
        waits = np.unique(np.r_[0, known, np.geomspace(shortest, longest, min(400, round(16 * decades)))])
        for _ in range(5):
            best = int(np.argmin(cost(waits)))
            low, wait, high = waits.take([best - 1, best, best + 1], mode="clip")
            waits = np.unique(np.r_[np.linspace(low, wait, 12), np.linspace(wait, high, 12)])
        return float(wait)


def release(
    posterior: Posterior,
    *,
    test_cost: float,
    test_failure_cost: float,
    field_failure_cost: float,
    life: float,
    reliability: float | None = None,
    mission: float | None = None,
    fixes_in_field: bool = True,
) -> Release:
    """Find the amount of further testing with the lowest expected cost (after Okumoto and Goel, 1980).

    With the record ending at T, the expected cost of a further test time s is::

        test_cost * s + test_failure_cost * E[m(T+s) - m(T)] + field_failure_cost * E[m(T+s+life) - m(T+s)]

    Parameters
    ----------
    posterior : Posterior
        The fit of any model.
    test_cost : float
        The cost of a unit of test time, above 0. It should include the cost of shipping late.
    test_failure_cost, field_failure_cost : float
        The cost of one failure before the release, and of one after it.
    life : float
        The time in the field, from the release. It is in test time: convert it if the field works the software harder
        or more gently. It may be inf if the model's faults run out.
    reliability, mission : float, optional
        A requirement: the first `mission` units of time after the release must pass without failure with at least the
        probability `reliability`. Give both or neither.
    fixes_in_field : bool
        Whether faults found in the field are fixed. If not, the intensity stays at its value at release.

    Returns
    -------
    Release

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GoelOkumoto(br.Gamma(2, 0.05), br.Gamma(1, 100)).fit(br.datasets.load("ntds"))
    >>> br.release(post, test_cost=5, test_failure_cost=20, field_failure_cost=400, life=365).advice
    'Test for 223 days more'
    """
    terms = release_terms(test_cost, test_failure_cost, field_failure_cost, life, reliability, mission, fixes_in_field)
    return Release(require_posterior(posterior), terms)


def release_terms(
    test_cost: float,
    test_failure_cost: float,
    field_failure_cost: float,
    life: float,
    reliability: float | None = None,
    mission: float | None = None,
    fixes_in_field: bool = True,
) -> Terms:
    """Check the arguments of `release`, which an analysis does before it fits anything."""
    prices = {
        "test time": positive(test_cost, "test_cost"),
        "failures in test": non_negative(test_failure_cost, "test_failure_cost"),
        "failures in the field": non_negative(field_failure_cost, "field_failure_cost"),
    }
    if (reliability is None) != (mission is None):
        raise BayesrelError("A requirement needs both reliability and mission, as in reliability=0.9, mission=10.")
    requirement = None
    if mission is not None:
        requirement = inner_probability(reliability, "reliability"), positive(mission, "mission")
    return Terms(prices, positive(life, "life", infinite=True), not fixes_in_field, requirement)
