"""Checking answers to the lessons' exercises, and to an instructor's own."""

from pathlib import Path

from bayesrel.course.contents import PACKAGES, part_of
from bayesrel.course.saved_work import best_outcomes, read_folder
from bayesrel.course.tally import Tally
from bayesrel.errors import BayesrelError
from bayesrel.widgets import own_exercise
from bayesrel.widgets.judging import Exercise, Verdict

_outcomes: dict[str, str] = {}


def check(exercise: str | own_exercise.Exercise, answer: object) -> Verdict:
    """Say whether the answer is right, with a hint if it is a familiar slip. `...` or None means not tried yet.

    Parameters
    ----------
    exercise : str or Exercise
        The name of a lesson's exercise, such as "0.3.1", or an `Exercise` of your own.
    answer : number, sequence of numbers, distribution, SymPy expression or function
        Whichever the exercise asks for.

    Returns
    -------
    Verdict
        It shows itself, and has `correct`, `outcome` and `message`.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.widgets.check("0.1.2", 0.0105)
    Exercise 0.1.2: Not yet. That's the rate. The MTBF is one over it.
    """
    verdict = _verdict(exercise, answer)
    if isinstance(exercise, str):
        _outcomes[exercise] = verdict.outcome
    return verdict


def check_all(lesson: str) -> Tally:
    """Show which exercises of a lesson are passed, and which to try next.

    The latest check of an exercise in this kernel is what counts. For one that has not been checked since the kernel
    started, we show the verdict that is saved in this folder's notebooks. A worked solution never counts.

    Parameters
    ----------
    lesson : str
        Its number, such as "0.3".

    Returns
    -------
    Tally
        It shows itself, and has `outcomes`, which are this kernel's alone.

    Examples
    --------
    >>> import bayesrel as br
    >>> list(br.widgets.check_all("0.1").outcomes)[:4]
    ['0.1.1', '0.1.2', '0.1.3', '0.1.4']
    """
    names = exercises_of(lesson)
    if not names and lesson not in PACKAGES:
        raise BayesrelError(f"There is no lesson {lesson!r}. The lessons are {', '.join(map(repr, PACKAGES))}.")
    unchecked = [name for name in names if name not in _outcomes]
    saved = best_outcomes(read_folder(Path())) if unchecked else {}
    return Tally({name: _outcomes.get(name, "blank") for name in names}, {name: saved.get(name) for name in unchecked})


def check_solution(exercise: str | own_exercise.Exercise, answer: object) -> None:
    """Check a worked solution: show nothing, and raise AssertionError unless the answer is right.

    Parameters
    ----------
    exercise : str or Exercise
        The name of a lesson's exercise, such as "0.3.1", or an `Exercise` of your own.
    answer : number, sequence of numbers, distribution, SymPy expression or function
        Whichever the exercise asks for.

    Examples
    --------
    >>> import bayesrel as br
    >>> br.widgets.check_solution("0.1.2", 0.0105)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: The worked solution fails its own check. ...
    """
    verdict = _verdict(exercise, answer)
    if not verdict.correct:
        raise AssertionError(f"The worked solution fails its own check. {verdict!r}")


def exercises_of(lesson: str) -> dict[str, Exercise]:
    """A lesson's exercises by name, in the order of its page. The first edition's lessons are known too."""
    if lesson in PACKAGES:
        module = part_of(lesson, "exercises")
        return module.EXERCISES if module else {}

    # This loads every exercise of the first edition, which a reader of the second has no use for.
    from bayesrel.course.first_edition.names import DROPPED, RENAMED

    names = [name for name in (*DROPPED, *RENAMED) if _lesson_of(name) == lesson]
    names.sort(key=lambda name: int(name.rpartition(".")[2]))
    return {name: DROPPED[name] if name in DROPPED else _exercise(RENAMED[name]) for name in names}


def _verdict(exercise: str | own_exercise.Exercise, answer: object) -> Verdict:
    if isinstance(exercise, own_exercise.Exercise):
        # With no name, the verdict in a saved notebook can't be taken for that of a lesson's exercise.
        return exercise.judge.verdict("", answer)
    if isinstance(answer, own_exercise.Exercise):
        raise BayesrelError("The exercise comes first, and then the answer, as in check(exercise, answer).")
    return _exercise(exercise).verdict(exercise, answer)


def _lesson_of(name: str) -> str:
    return name.rpartition(".")[0]


def _exercise(name: str) -> Exercise:
    exercises = exercises_of(_lesson_of(name)) if isinstance(name, str) else {}
    if name not in list(exercises):
        advice = 'A name looks like "0.3.1", in quotes. Pass an Exercise of your own without quotes.'
        known = f"That lesson has {', '.join(exercises)}." if exercises else advice
        raise BayesrelError(f"There is no exercise {name!r}. {known}")
    return exercises[name]
