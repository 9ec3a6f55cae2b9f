"""Checking answers to the lessons' exercises."""

from bayesrel.errors import BayesrelError
from bayesrel.widgets.course.cascades import exercises as cascades
from bayesrel.widgets.course.changes import exercises as changes
from bayesrel.widgets.course.debugging import exercises as debugging
from bayesrel.widgets.course.fleets import exercises as fleets
from bayesrel.widgets.course.hidden import exercises as hidden
from bayesrel.widgets.course.inverse_gaussian import exercises as inverse_gaussian
from bayesrel.widgets.course.own_data import exercises as own_data
from bayesrel.widgets.course.prediction import exercises as prediction
from bayesrel.widgets.course.record_values import exercises as record_values
from bayesrel.widgets.course.start_here import exercises as start_here
from bayesrel.widgets.judging import Exercise, Progress, Verdict

EXERCISES: dict[str, Exercise] = {
    name: exercise
    for lesson in (
        start_here,
        record_values,
        inverse_gaussian,
        prediction,
        fleets,
        debugging,
        hidden,
        cascades,
        changes,
        own_data,
    )
    for name, exercise in lesson.EXERCISES.items()
}


_outcomes: dict[str, str] = {}


def check(exercise: str, answer: object) -> Verdict:
    """Say whether the answer is right, with a hint if it is a familiar slip. `...` or None means not tried yet."""
    verdict = _judged(exercise, answer)
    _outcomes[exercise] = verdict.outcome
    return verdict


def check_all(lesson: str) -> Progress:
    """Which exercises of a lesson, such as "05a", passed their latest check in this kernel."""
    names = [name for name in EXERCISES if name.partition(".")[0] == lesson]
    if not names:
        lessons = dict.fromkeys(name.partition(".")[0] for name in EXERCISES)
        raise BayesrelError(f"There is no lesson {lesson!r}. The lessons are {', '.join(lessons)}.")
    return Progress({name: _outcomes.get(name, "blank") for name in names})


def check_solution(exercise: str, answer: object) -> None:
    """The same check for a worked solution. It shows nothing, and raises unless the answer is right."""
    verdict = _judged(exercise, answer)
    if not verdict.correct:
        raise AssertionError(f"The worked solution fails its own check. {verdict!r}")


def _judged(exercise: str, answer: object) -> Verdict:
    if exercise not in EXERCISES:
        raise BayesrelError(f"There is no exercise {exercise!r}. The exercises are {', '.join(EXERCISES)}.")
    return EXERCISES[exercise].verdict(exercise, answer)
