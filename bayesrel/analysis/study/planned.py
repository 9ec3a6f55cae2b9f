"""The release decision for a plan of effort."""

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array
from bayesrel.analysis.release import Release, Terms
from bayesrel.distributions.base import plain
from bayesrel.inference.prediction.calendar import CalendarPosterior, at_last_pace


class PlannedRelease(Release):
    """Testing follows the plan. Use in the field goes at the plan's last pace, since users do not take its holidays."""

    def __init__(self, posterior: CalendarPosterior, terms: Terms) -> None:
        self._as_planned = posterior
        super().__init__(at_last_pace(posterior), terms)

    def cost_parts(self, further: ArrayLike) -> dict[str, float | Array]:
        parts = super().cost_parts(further)
        if price := self._prices["failures in test"]:
            parts["failures in test"] = plain(np.asarray(price * self._as_planned.expected_failures(further)))
        return parts
