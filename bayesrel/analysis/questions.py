"""The four questions that a test manager asks, answered together and in words."""

import math
from dataclasses import dataclass

from bayesrel._checks import inner_probability, number, positive, whole
from bayesrel._display import Card, ShownAsCard, chance, figure, plural, with_unit
from bayesrel.errors import BayesrelError
from bayesrel.inference.posterior import Posterior, require_posterior
from bayesrel.inference.prediction.calendar import at_last_pace


@dataclass(frozen=True, repr=False)
class Answers(ShownAsCard):
    """What `br.four_questions` returns. It displays in words.

    Attributes
    ----------
    count_probability : float
        The probability of at most `at_most` further failures by the time `by`.
    target_probability : float
        The probability that the intensity is then at most `target`.
    further_time : float
        The further testing until that probability first reaches `level`: 0 if it has now, inf if it never will.
    lasting_time : float
        The further testing until it reaches `level` and stays there. It is later only if the intensity may rise.
    upper_limit : float
        What the intensity at the time `by` stays below, with probability `level`.
    name, unit : str
        The model's name, and the record's unit of time if it has one.
    by, at_most, target, level : float
        The questions, as they were asked.
    """

    name: str
    unit: str | None
    by: float
    at_most: int
    target: float
    level: float
    count_probability: float
    target_probability: float
    further_time: float
    lasting_time: float
    upper_limit: float

    def rows(self) -> list[tuple[str, str]]:
        """Each question and its answer, as text."""
        by = with_unit(self.by, self.unit)
        level = f"{100 * self.level:g}%"
        return [
            (f"Chance of at most {plural(self.at_most, 'more failure')} by {by}", chance(self.count_probability)),
            (f"Chance that the intensity is then at most {figure(self.target)}", chance(self.target_probability)),
            (f"Further testing until that chance is {level}", self.wait_in_words()),
            (f"{level} upper limit of the intensity at {by}", figure(self.upper_limit)),
        ]

    def wait_in_words(self) -> str:
        """The further testing as text, which also says if the target is met only for a while."""
        if self.further_time == math.inf:
            return "never"
        first = with_unit(self.further_time, self.unit, 4) if self.further_time else "none: it is met now"
        if math.isclose(self.further_time, self.lasting_time, rel_tol=1e-6):
            return first
        if self.lasting_time == math.inf:
            return f"{first}, but it does not last"
        return f"{first}, but it lasts only after {with_unit(self.lasting_time, self.unit, 4)}"

    def _card(self) -> Card:
        return Card(self.name, self.rows())


def four_questions(posterior: Posterior, *, by: float, at_most: int, target: float, level: float = 0.9) -> Answers:
    """Answer a test manager's four questions, after Cheruiyot, Orawo and Islam.

    How likely are few failures by a given time? How likely is the target rate by then? How much more testing makes
    that likely? How high might the rate then be?

    Parameters
    ----------
    posterior : Posterior
        The fit of any model.
    by : float
        The time in question, counted from the start of testing. It cannot be before the end of the record.
    at_most : int
        The most further failures that would be acceptable by then.
    target : float
        The acceptable intensity, in failures per unit of time.
    level : float
        How sure the last two answers must be, as a probability.

    Returns
    -------
    Answers

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GoelOkumoto(br.Gamma(2, 0.05), br.Gamma(1, 100)).fit(br.datasets.load("ntds"))
    >>> answers = br.four_questions(post, by=300, at_most=2, target=0.03)
    >>> round(answers.count_probability, 2), round(answers.further_time)
    (0.63, 329)
    """
    data = require_posterior(posterior).data
    by = number(by, "by")
    at_most = whole(at_most, "at_most")
    target = positive(target, "target")
    level = inner_probability(level, "level")
    if by < data.end:
        raise BayesrelError(
            f"by counts from the start of testing, and the record already runs to {data.end:g}. "
            f"For a further {by:g}, pass by={data.end + by:g}."
        )
    intensity = at_last_pace(posterior).intensity(by)
    return Answers(
        name=posterior.model.name,
        unit=data.unit,
        by=by,
        at_most=at_most,
        target=target,
        level=level,
        count_probability=posterior.count(by).cdf(at_most),
        target_probability=intensity.cdf(target),
        further_time=posterior.time_to_intensity(target, level),
        lasting_time=posterior.time_to_intensity(target, level, lasting=True),
        upper_limit=intensity.ppf(level),
    )
