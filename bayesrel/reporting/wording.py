"""An analysis in sentences: the answer, and the reasons to doubt it."""

import math

from bayesrel._display import chance, plural, with_unit
from bayesrel.analysis.checks import Check
from bayesrel.analysis.study import Findings, Spread
from bayesrel.data.records import FailureTimes
from bayesrel.data.trend import shows_growth
from bayesrel.reporting.attempts import attempt

_FEW_FAILURES = 10
_NOTICEABLE_SHARE = 0.1


def headline(findings: Findings) -> list[str]:
    """The answer, with any release decision first."""
    decision = attempt(lambda: findings.release).value
    sentences = [f"{decision.advice}."] if decision else []
    return [*sentences, _trend(findings), *_forecast(findings), *_rate(findings), *_target(findings), _faults(findings)]


def caveats(findings: Findings) -> list[str]:
    """The reasons to doubt the answer."""
    notes = [*_weak_record(findings), *_misfit(findings), *_disagreement(findings), *_reach(findings)]
    for name, why in findings.failures.items():
        notes.append(f"{name} is left out. {why}")
    for name in findings.used:
        if warning := findings.candidates[name].note:
            notes.append(f"{name}: {warning}")
    if isinstance(findings.data, FailureTimes) and findings.data.ends_at_failure:
        notes.append("The record ends at a failure. If testing went on quietly after it, these answers are too gloomy.")
    return [*notes, "Every forecast assumes that testing, use and fixing go on as they did in the record."]


def between(spread: Spread) -> str:
    """The interval of a count."""
    return f"{spread.low:,.0f} to {spread.high:,.0f}" if spread.high < 1e12 else f"{spread.low:,.0f} upwards"


def level_of(findings: Findings) -> str:
    """The level of the intervals, as a percentage."""
    return f"{100 * findings.level:g}%"


def _time(findings: Findings, time: float, digits: int) -> str:
    return with_unit(time, findings.data.unit or "time units", digits)


def _trend(findings: Findings) -> str:
    if findings.trend is None:
        return "The record is too short to show reliability growth."
    if shows_growth(findings.data):
        return "Reliability is growing."
    worse = ": failures are growing more frequent" if findings.trend.flagged else ""
    return f"The record shows no reliability growth{worse}."


def _forecast(findings: Findings) -> list[str]:
    count = findings.forecast
    noun = "failure" if count.median == 1 else "failures"
    return [
        f"In the next {_time(findings, findings.horizon, 4)}, expect about {count.median:,.0f} more {noun} "
        f"({level_of(findings)} interval {between(count)}).",
        f"The chance of none is {chance(float(findings.posterior.reliability(findings.horizon)))}.",
    ]


def _rate(findings: Findings) -> list[str]:
    if not findings.data.n or findings.rate.low <= 1e-9 / findings.data.end:
        return []
    longest, usual, shortest = (1 / rate for rate in findings.rate)
    return [
        f"At the present rate there is one failure every {_time(findings, usual, 2)} "
        f"({level_of(findings)} interval {with_unit(shortest, None, 2)} to {with_unit(longest, None, 2)})."
    ]


def _target(findings: Findings) -> list[str]:
    answers = attempt(lambda: findings.answers).value
    if answers is None:
        return []
    level = level_of(findings)
    goal = f"a rate of at most one failure every {_time(findings, 1 / findings.target, 3)}"
    if findings.given_target is None:
        goal += " (half the present rate)"
    if answers.lasting_time == math.inf:
        return [f"No amount of testing makes it {level} sure that you will keep to {goal}."]
    if answers.lasting_time == 0:
        return [f"You can already be {level} sure of {goal}."]
    return [f"It takes a further {_time(findings, answers.lasting_time, 3)} of testing to be {level} sure of {goal}."]


def _faults(findings: Findings) -> str:
    if not shows_growth(findings.data):
        return "Without growth, the record cannot tell how many faults are left."
    counted = attempt(lambda: findings.faults_left)
    if counted.problem:
        return f"The faults left cannot be counted. {counted.problem}"
    if counted.value is None or counted.value.share < _NOTICEABLE_SHARE:
        return "In the models that answer, failures thin out but never stop, so there is no count of faults left."
    share, left = counted.value
    count = f"about {left.median:,.0f} are left ({level_of(findings)} interval {between(left)})"
    if share > 0.99:
        return f"If faults run out as the model says, {count}."
    return f"Models with {share:.0%} of the weight say that faults run out. If so, {count}."


def _weak_record(findings: Findings) -> list[str]:
    data = findings.data
    notes = []
    if not shows_growth(data):
        notes.append(
            "With no growth in the record, any forecast of improvement comes from the models and their priors, not "
            "from the data. Do not plan on it."
        )
    if findings.trend and _rose_at_first(findings.trend):
        peak = with_unit(findings.trend.x[findings.trend.y.argmax()], data.unit, 3)
        notes.append(f"Failures grew more frequent at first, and the trend test peaks at {peak}. Try a later start.")
    if data.n < _FEW_FAILURES:
        notes.append(f"With {plural(data.n, 'failure')}, the answers rest mostly on the priors.")
    return notes


def _rose_at_first(trend: Check) -> bool:
    """Whether Laplace's statistic passed its upper limit early on, and has since fallen well below its peak."""
    early = trend.y[: trend.y.size * 4 // 5]
    passed = trend.upper is not None and (early > trend.upper[0]).any()
    return bool(passed and trend.y.max() > trend.statistic + 2)


def _misfit(findings: Findings) -> list[str]:
    leader = findings.leader
    checks = attempt(lambda: findings.checks)
    notes = [f"{leader} fails a check: {check.finding}." for check in checks.value or () if check.flagged]
    if checks.problem:
        notes.append(f"{leader} could not be checked. {checks.problem}")
    if findings.weights[leader] < 0.05:
        notes.append(f"{leader} predicted this record far worse than {next(iter(findings.weights))} did.")
    return notes


def _disagreement(findings: Findings) -> list[str]:
    plausible = [name for name, weight in findings.weights.items() if weight >= _NOTICEABLE_SHARE]
    medians = {name: findings.forecasts[name].median for name in plausible}
    if len(medians) < 2:
        return []
    low, high = min(medians, key=medians.__getitem__), max(medians, key=medians.__getitem__)
    if medians[high] < 1.5 * medians[low] + 1:
        return []
    return [
        f"Plausible models disagree: {low} expects about {medians[low]:,.0f} more failures, and {high} "
        f"{medians[high]:,.0f}."
    ]


def _reach(findings: Findings) -> list[str]:
    """Questions that went unanswered, or were answered far beyond the record."""
    answers = attempt(lambda: findings.answers)
    decision = attempt(lambda: findings.release)
    notes = []
    if answers.problem:
        notes.append(f"The four questions have no answer. {answers.problem}")
    if decision.problem:
        notes.append(f"There is no release decision. {decision.problem}")
    waits = [findings.horizon]
    if answers.value:
        waits.append(answers.value.lasting_time)
    if decision.value:
        waits.append(decision.value.further_time + decision.value.life)
    furthest = max(wait for wait in waits if wait < math.inf) / findings.data.end
    if furthest > 1.05:
        notes.append(
            f"Some answers look {with_unit(furthest, None, 2)} times as far ahead as the record is long. That far "
            "out they rest on the shape of the models, which the record cannot check."
        )
    return notes
