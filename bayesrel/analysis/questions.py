"""The four questions that a test manager asks, answered together and in words."""

import math
from dataclasses import dataclass
from typing import Any

from bayesrel._checks import inner_probability, number, positive, whole
from bayesrel._display import chance, figure, html_card, plural, text_card, with_unit
from bayesrel.errors import BayesrelError
from bayesrel.inference.posterior import require_posterior


@dataclass(frozen=True, repr=False)
class Answers:
    name: str
    unit: str | None
    by: float
    at_most: int
    target: float
    level: float
    count_probability: float
    """Of at most that many further failures by that time."""
    target_probability: float
    """That the intensity is then at most the target."""
    further_time: float
    """Until that probability first reaches the level: 0 if it has now, inf if it never will."""
    lasting_time: float
    """Until it reaches the level and stays there. It is later only if the intensity may rise."""
    upper_limit: float
    """What the intensity at that time stays below, with probability `level`."""

    def rows(self) -> list[tuple[str, str]]:
        """Each question and its answer, as text."""
        by, level = with_unit(self.by, self.unit), f"{100 * self.level:g}%"
        return [
            (f"Chance of at most {plural(self.at_most, 'more failure')} by {by}", chance(self.count_probability)),
            (f"Chance that the intensity is then at most {figure(self.target)}", chance(self.target_probability)),
            (f"Further testing until that chance is {level}", self.wait_in_words()),
            (f"{level} upper limit of the intensity at {by}", figure(self.upper_limit)),
        ]

    def wait_in_words(self) -> str:
        if self.further_time == math.inf:
            return "never"
        first = with_unit(self.further_time, self.unit, 4) if self.further_time else "none: it is met now"
        if math.isclose(self.further_time, self.lasting_time, rel_tol=1e-6):
            return first
        if self.lasting_time == math.inf:
            return f"{first}, but it does not last"
        return f"{first}, but it lasts only after {with_unit(self.lasting_time, self.unit, 4)}"

    def __repr__(self) -> str:
        return text_card(self.name, self.rows())

    def _repr_html_(self) -> str:
        return html_card(self.name, self.rows())


def four_questions(posterior: Any, *, by: float, at_most: int, target: float, level: float = 0.9) -> Answers:
    """`by` counts from the start of testing, and `target` is in failures per unit of time."""
    data = require_posterior(posterior).data
    by, at_most = number(by, "by"), whole(at_most, "at_most")
    target, level = positive(target, "target"), inner_probability(level, "level")
    if by < data.end:
        raise BayesrelError(
            f"by counts from the start of testing, and the record already runs to {data.end:g}. "
            f"For a further {by:g}, pass by={data.end + by:g}."
        )
    intensity = posterior.intensity(by)
    return Answers(
        posterior.model.name,
        data.unit,
        by,
        at_most,
        target,
        level,
        posterior.count(by).cdf(at_most),
        intensity.cdf(target),
        posterior.time_to_intensity(target, level),
        posterior.time_to_intensity(target, level, lasting=True),
        intensity.ppf(level),
    )
