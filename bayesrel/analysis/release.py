"""When to stop testing: the further test time with the lowest expected cost."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, inner_probability, non_negative, numbers, positive
from bayesrel._display import chance, figure, html_card, text_card, with_unit
from bayesrel.distributions.base import plain
from bayesrel.errors import BayesrelError
from bayesrel.inference.posterior import require_posterior
from bayesrel.inference.prediction.target_time import SEARCHED_WAITS


class Release:
    """`further_time` is the best amount of further testing: 0 for "release now", and inf if none meets the requirement.

    `expected_cost` is the cost from now on at that time, and `cost_now` that of releasing at once.
    `unconstrained_time` is the best time without the requirement.
    """

    def __init__(
        self,
        posterior: Any,
        prices: dict[str, float],
        life: float,
        frozen: bool,
        requirement: tuple[float, float] | None,
    ) -> None:
        self.posterior, self.life, self.requirement = posterior, life, requirement
        self._prices, self._frozen = prices, frozen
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
        return self.further_time == 0

    def cost(self, further: ArrayLike) -> Any:
        """The expected cost from now on, if the release comes after this much more testing."""
        return plain(np.asarray(sum(self.cost_parts(further).values())))

    def cost_parts(self, further: ArrayLike) -> dict[str, Any]:
        further, expected = numbers(further, "further"), self.posterior.expected_failures
        if ((further < 0) | np.isinf(further)).any():
            raise BayesrelError("The further test time must be finite, and cannot be negative.")
        amounts: dict[str, Callable[[], Any]] = {
            "test time": lambda: further,
            "failures in test": lambda: expected(further),
            "failures in the field": lambda: expected(self.life, further, frozen=self._frozen),
        }
        # What is free costs nothing, even if there is infinitely much of it.
        return {
            part: plain(np.asarray(price * amounts[part]() if price else 0 * further))
            for part, price in self._prices.items()
        }

    def meets_requirement(self, further: ArrayLike) -> Any:
        if self.requirement is None:
            return plain(np.ones(np.shape(further), dtype=bool))
        return self._reliability(further) >= self.requirement[0]

    @property
    def advice(self) -> str:
        unit = self.posterior.data.unit or "time units"
        if self.further_time == math.inf:
            return "No amount of testing is expected to meet the reliability requirement"
        action = "Release now" if self.release_now else f"Test for {with_unit(self.further_time, unit, 3)} more"
        return action + ("" if self.further_time == self.unconstrained_time else ", to meet the requirement")

    def rows(self) -> list[tuple[str, str]]:
        """The figures behind the advice, as text."""
        rows, unit = [("Expected cost of releasing now", figure(self.cost_now))], self.posterior.data.unit
        if 0 < self.further_time < math.inf:
            rows += [("Expected cost after that testing", figure(self.expected_cost))]
            rows += [(f"of which {part}", figure(cost)) for part, cost in self.cost_parts(self.further_time).items()]
        if self.requirement:
            required, mission = self.requirement
            reached = chance(self._reliability(self.further_time if self.further_time < math.inf else 0))
            when = "at release" if self.further_time < math.inf else "now"
            rows += [
                (f"Chance of {with_unit(mission, unit)} without failure {when}", f"{reached}, against {required:g}")
            ]
        if self.further_time != self.unconstrained_time:
            rows += [("Cheapest further testing without the requirement", with_unit(self.unconstrained_time, unit, 3))]
        return rows

    def __repr__(self) -> str:
        return text_card(self.advice, self.rows())

    def _repr_html_(self) -> str:
        return html_card(self.advice, self.rows())

    def _reliability(self, further: ArrayLike) -> Any:
        assert self.requirement
        return self.posterior.reliability(self.requirement[1], further, frozen=self._frozen)

    def _cheapest_allowed(self) -> float:
        waits = np.append(0, self.posterior.data.end * SEARCHED_WAITS)
        allowed = self.meets_requirement(waits)
        if not allowed.any():
            return math.inf
        return self._cheapest(
            waits[allowed.argmax()], lambda s: np.where(self.meets_requirement(s), self.cost(s), np.inf)
        )

    def _cheapest(self, known: float, cost: Callable[[Array], Array]) -> float:
        """The curve can have several dips, so all of it is scanned before the best one is magnified."""
        longest = min(self.cost(known) / self._prices["test time"], 1e290)  # Beyond this, time alone costs more.
        if not longest:
            return known
        shortest = 1e-4 * min(longest, self.posterior.data.end)
        decades = math.log10(longest / shortest)
        waits = np.unique(np.r_[0, known, np.geomspace(shortest, longest, min(400, round(16 * decades)))])
        for _ in range(5):
            best = int(np.argmin(cost(waits)))
            wait, low, high = waits[best], waits[max(best - 1, 0)], waits[min(best + 1, waits.size - 1)]
            waits = np.unique(np.r_[np.linspace(low, wait, 12), np.linspace(wait, high, 12)])
        return float(wait)


def release(
    posterior: Any,
    *,
    test_cost: float,
    test_failure_cost: float,
    field_failure_cost: float,
    life: float,
    reliability: float | None = None,
    mission: float | None = None,
    fixes_in_field: bool = True,
) -> Release:
    """Weigh more testing against failures in the field, over a `life` that starts at the release.

    `test_cost` is per unit of time and the other two are per failure. With `reliability` and `mission`, the first
    `mission` after the release must pass without failure with at least that probability. If faults found in the field
    are not fixed, the intensity stays at its value at release.
    """
    terms = release_terms(test_cost, test_failure_cost, field_failure_cost, life, reliability, mission, fixes_in_field)
    return Release(require_posterior(posterior), *terms)


def release_terms(
    test_cost: float,
    test_failure_cost: float,
    field_failure_cost: float,
    life: float,
    reliability: float | None = None,
    mission: float | None = None,
    fixes_in_field: bool = True,
) -> tuple[dict[str, float], float, bool, tuple[float, float] | None]:
    prices = {
        "test time": positive(test_cost, "test_cost"),
        "failures in test": non_negative(test_failure_cost, "test_failure_cost"),
        "failures in the field": non_negative(field_failure_cost, "field_failure_cost"),
    }
    if (reliability is None) != (mission is None):
        raise BayesrelError("A requirement needs both reliability and mission, as in reliability=0.9, mission=10.")
    requirement = (
        None if mission is None else (inner_probability(reliability, "reliability"), positive(mission, "mission"))
    )
    return prices, positive(life, "life", infinite=True), not fixes_in_field, requirement
