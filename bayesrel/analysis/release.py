"""When to stop testing: the further test time with the lowest expected cost.

Read `expected_costs` first: it is the expected loss of lesson 3.3. `Release` searches for its lowest point.
"""

from __future__ import annotations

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

_POINTS_PER_DECADE, _MOST_POINTS = 16, 400
_SHORTEST_SHARE = 1e-4
"""The shortest further time on the first grid, other than 0, as a share of the record's length."""
_ZOOMS, _POINTS_PER_SIDE = 5, 12
"""Each zoom makes the grid about ten times finer, so the best time is found to four or five digits."""
_NEGLIGIBLE_SHARE = 0.05
"""Costs that differ by less than this share are a tie. The seed alone can move a simulated cost by a few percent."""
_LONGER_SHARES = np.array([0.25, 0.5, 1])
"""Further times, as shares of the record's length, that are long enough to be a real alternative to releasing now."""
_LONGEST = 1e290
"""Near the largest number that floating point can hold."""


class Terms(NamedTuple):
    """The arguments of `release`, checked. The `requirement` is a reliability and a mission."""

    test_cost: float
    test_failure_cost: float
    field_failure_cost: float
    life: float
    fixes_in_field: bool = True
    requirement: tuple[float, float] | None = None


def expected_costs(posterior: Posterior, s: Array, terms: Terms) -> dict[str, float | Array]:
    """The three parts of the expected cost, if the release comes after a further time s in test.

    With the record ending at T, and E for the posterior mean::

        expected cost = test_cost × s
                      + test_failure_cost × E[m(T + s) - m(T)]
                      + field_failure_cost × E[m(T + s + life) - m(T + s)]

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.Homogeneous(0.1).fit(br.FailureTimes([4, 9], end=20))
    >>> costs = expected_costs(post, np.array(50.0), Terms(2, 20, 400, life=1000))
    >>> [round(float(cost)) for cost in costs.values()]
    [100, 100, 40000]
    """
    # Failures that are free are not counted, since there could be infinitely many of them.
    in_test: float | Array = np.zeros(s.shape)
    in_field: float | Array = np.zeros(s.shape)
    if terms.test_failure_cost:
        # E[m(T + s) - m(T)]
        in_test = posterior.expected_failures(s)
    if terms.field_failure_cost:
        # Users do not take the holidays of a plan of effort.
        in_use = at_last_pace(posterior)
        # E[m(T + s + life) - m(T + s)], or life × E[lambda(T + s)] if the release is never patched
        in_field = in_use.expected_failures(terms.life, s, frozen=not terms.fixes_in_field)
    return {
        "test time": terms.test_cost * s,
        "failures in test": terms.test_failure_cost * in_test,
        "failures in the field": terms.field_failure_cost * in_field,
    }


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
        self.life = terms.life
        self.requirement = terms.requirement
        self._terms = terms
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

    @property
    def tied_time(self) -> float | None:
        """Another further time that costs about the same as the best one, or None if the choice is clear.

        It is 0 if the advice is to test but releasing now would do as well. If the advice is to release, it is the
        longest substantial amount of testing that would do as well.
        """
        if self.further_time == math.inf:
            return None
        others = self.posterior.data.end * _LONGER_SHARES if self.release_now else np.zeros(1)
        is_tied = self.cost(others) <= (1 + _NEGLIGIBLE_SHARE) * self.expected_cost
        tied = others[is_tied & self.meets_requirement(others)]
        return float(tied[-1]) if tied.size else None

    @property
    def close_call(self) -> str:
        """A sentence to say that another choice costs about the same, or "" if none does."""
        tied = self.tied_time
        if tied is None:
            return ""
        unit = self.posterior.data.unit or "time units"
        other = f"testing for {with_unit(tied, unit, 3)} more" if tied else "releasing now"
        return (
            f"It is a close call: {other} would cost about the same, "
            f"{figure(self.cost(tied))} against {figure(self.expected_cost)}."
        )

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
        parts = expected_costs(self.posterior, further, self._terms)
        return {part: plain(np.asarray(cost)) for part, cost in parts.items()}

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
        return self._reliability(mission, further) >= required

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
            reached = chance(float(self._reliability(mission, wait)))
            question = f"Chance of {with_unit(mission, unit)} without failure {when}"
            rows.append((question, f"{reached}, against {required:g}"))
        if self.further_time != self.unconstrained_time:
            cheapest = with_unit(self.unconstrained_time, unit, 3)
            rows.append(("Cheapest further testing without the requirement", cheapest))
        return rows

    def _card(self) -> Card:
        return Card(self.advice, self.rows(), notes=[self.close_call] if self.close_call else [])

    def _reliability(self, mission: float, further: ArrayLike) -> float | Array:
        """The probability of no failure in the mission, if the release comes after this much more testing."""
        return at_last_pace(self.posterior).reliability(mission, further, frozen=not self._terms.fixes_in_field)

    def _cheapest_allowed(self) -> float:
        """The cheapest further time that meets the requirement, or inf if there is none."""
        waits = np.append(0, self.posterior.data.end * SEARCHED_WAITS)
        allowed = self.meets_requirement(waits)
        if not allowed.any():
            return math.inf

        def cost_if_allowed(further: Array) -> Array:
            return np.where(self.meets_requirement(further), self.cost(further), np.inf)

        return self._cheapest(float(waits[allowed.argmax()]), cost_if_allowed)

    def _cheapest(self, known: float, cost: Callable[[Array], Array]) -> float:
        """The further time at which `cost` is lowest, given one time, `known`, at which it is finite.

        The curve can have several dips, so we search a grid that is even in the log of the time, and then zoom in on
        its lowest point.
        """
        # Beyond this, the test time alone costs more than the whole plan that we know of.
        longest = min(self.cost(known) / self._terms.test_cost, _LONGEST)
        if not longest:
            return known
        shortest = _SHORTEST_SHARE * min(longest, self.posterior.data.end)
        points = min(_MOST_POINTS, round(_POINTS_PER_DECADE * math.log10(longest / shortest)))
        waits = np.union1d([0, known], np.geomspace(shortest, longest, points))
        for _ in range(_ZOOMS):
            best = int(np.argmin(cost(waits)))
            low, wait, high = waits.take([best - 1, best, best + 1], mode="clip")
            waits = np.union1d(np.linspace(low, wait, _POINTS_PER_SIDE), np.linspace(wait, high, _POINTS_PER_SIDE))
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

    Here E is the posterior mean. We work out that cost on a grid of further times, and zoom in on the lowest.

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

    See Also
    --------
    bayesrel.analysis.release.expected_costs : The cost of releasing, as lesson 3.3 writes it.

    Notes
    -----
    Costs are not discounted.

    For each factor of ten in the further testing, the search tries the cost at 16 times and the requirement at about
    12. It can miss a dip in the cost, or a window that meets the requirement, that falls between two of those.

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
    test_cost = positive(test_cost, "test_cost")
    test_failure_cost = non_negative(test_failure_cost, "test_failure_cost")
    field_failure_cost = non_negative(field_failure_cost, "field_failure_cost")
    if (reliability is None) != (mission is None):
        raise BayesrelError("A requirement needs both reliability and mission, as in reliability=0.9, mission=10.")
    requirement = None
    if mission is not None:
        requirement = inner_probability(reliability, "reliability"), positive(mission, "mission")
    life = positive(life, "life", infinite=True)
    return Terms(test_cost, test_failure_cost, field_failure_cost, life, fixes_in_field, requirement)
