"""An analysis in sentences: the answer, and the reasons to doubt it."""

import math

from bayesrel._display import chance, plural, with_unit
from bayesrel.analysis.study import Findings, Spread
from bayesrel.data.records import FailureTimes
from bayesrel.data.trend import shows_growth
from bayesrel.reporting.attempts import attempt

_FEW_FAILURES = 10
_NOTICEABLE_SHARE = 0.1


def headline(analysis: Findings) -> list[str]:
    level, unit = f"{100 * analysis.level:g}%", analysis.data.unit or "time units"
    decision = attempt(lambda: analysis.release).value
    sentences = [f"{decision.advice}."] if decision else []
    sentences += [_trend(analysis)]
    sentences += [
        f"In the next {with_unit(analysis.horizon, unit, 4)}, expect about {analysis.forecast.median:,.0f} more "
        f"failure{'s' * (analysis.forecast.median != 1)} ({level} interval {between(analysis.forecast)}).",
        f"The chance of none is {chance(analysis.posterior.reliability(analysis.horizon))}.",
    ]
    if analysis.data.n and analysis.rate.low > 1e-9 / analysis.data.end:
        slow, usual, fast = (1 / rate for rate in analysis.rate)
        sentences += [
            f"At the present rate there is one failure every {with_unit(usual, unit, 2)} "
            f"({level} interval {with_unit(fast, None, 2)} to {with_unit(slow, None, 2)})."
        ]
    if answers := attempt(lambda: analysis.answers).value:
        goal = f"a rate of at most one failure every {with_unit(1 / analysis.target, unit, 3)}"
        goal += "" if analysis.given_target else " (half the present rate)"
        wait = answers.lasting_time
        sentences += [
            f"No amount of testing makes it {level} sure that you will keep to {goal}."
            if wait == math.inf
            else f"It takes a further {with_unit(wait, unit, 3)} of testing to be {level} sure of {goal}."
            if wait
            else f"You can already be {level} sure of {goal}."
        ]
    return [*sentences, _faults(analysis, level)]


def between(spread: Spread) -> str:
    return f"{spread.low:,.0f} to {spread.high:,.0f}" if spread.high < 1e12 else f"{spread.low:,.0f} upwards"


def caveats(analysis: Findings) -> list[str]:
    data, notes, trend = analysis.data, [], analysis.trend
    if not shows_growth(analysis.data):
        notes += [
            "With no growth in the record, any forecast of improvement comes from the models and their priors, not "
            "from the data. Do not plan on it."
        ]
    if trend and (trend.y[: trend.y.size * 4 // 5] > trend.upper[0]).any() and trend.y.max() > trend.statistic + 2:  # type: ignore[index]
        peak = with_unit(trend.x[trend.y.argmax()], data.unit, 3)
        notes += [f"Failures grew more frequent at first, and the trend test peaks at {peak}. Try a later start."]
    if data.n < _FEW_FAILURES:
        notes += [f"With {plural(data.n, 'failure')}, the answers rest mostly on the priors."]
    checks = attempt(lambda: analysis.checks)
    leader = next(iter(analysis.used))
    notes += [f"{leader} fails a check: {check.finding}." for check in checks.value or () if check.flagged]
    notes += [f"{leader} could not be checked. {checks.problem}"] * bool(checks.problem)
    if analysis.weights[leader] < 0.05:
        notes += [f"{leader} predicted this record far worse than {next(iter(analysis.weights))} did."]
    notes += _disagreement(analysis) + _reach(analysis)
    notes += [f"{name} is left out. {why}" for name, why in analysis.failures.items()]
    notes += [f"{name}: {note}" for name in analysis.used if (note := analysis.candidates[name].note)]
    if isinstance(data, FailureTimes) and data.ends_at_failure:
        notes += ["The record ends at a failure. If testing went on quietly after it, these answers are too gloomy."]
    return [*notes, "Every forecast assumes that testing, use and fixing go on as they did in the record."]


def _trend(analysis: Findings) -> str:
    if analysis.trend is None:
        return "The record is too short to show reliability growth."
    if shows_growth(analysis.data):
        return "Reliability is growing."
    worse = ": failures are growing more frequent" if analysis.trend.flagged else ""
    return f"The record shows no reliability growth{worse}."


def _faults(analysis: Findings, level: str) -> str:
    if not shows_growth(analysis.data):
        return "Without growth, the record cannot tell how many faults are left."
    counted = attempt(lambda: analysis.faults_left)
    found = counted.value
    if counted.problem:
        return f"The faults left cannot be counted. {counted.problem}"
    if not found or found[0] < _NOTICEABLE_SHARE:
        return "In the models that answer, failures thin out but never stop, so there is no count of faults left."
    share, left = found
    condition = "If" if share > 0.99 else f"Models with {share:.0%} of the weight say that faults run out. If"
    subject = "faults run out as the model says" if share > 0.99 else "so"
    return f"{condition} {subject}, about {left.median:,.0f} are left ({level} interval {between(left)})."


def _disagreement(analysis: Findings) -> list[str]:
    medians = {name: analysis.forecasts[name].median for name, w in analysis.weights.items() if w >= _NOTICEABLE_SHARE}
    if len(medians) < 2:
        return []
    low, high = min(medians, key=medians.__getitem__), max(medians, key=medians.__getitem__)
    if medians[high] < 1.5 * medians[low] + 1:
        return []
    return [
        f"Plausible models disagree: {low} expects about {medians[low]:,.0f} more failures, and {high} "
        f"{medians[high]:,.0f}."
    ]


def _reach(analysis: Findings) -> list[str]:
    """Questions that went unanswered, or were answered far beyond the record."""
    asked = attempt(lambda: analysis.answers)
    decided = attempt(lambda: analysis.release)
    answers, unanswered = asked.value, asked.problem
    decision, undecided = decided.value, decided.problem
    notes = [f"The four questions have no answer. {unanswered}"] * bool(unanswered)
    notes += [f"There is no release decision. {undecided}"] * bool(undecided)
    waits = [analysis.horizon, answers and answers.lasting_time, decision and decision.further_time + decision.life]
    furthest = max(wait for wait in waits if wait and wait < math.inf) / analysis.data.end
    if furthest > 1.05:
        notes += [
            f"Some answers look {with_unit(furthest, None, 2)} times as far ahead as the record is long. That far "
            "out they rest on the shape of the models, which the record cannot check."
        ]
    return notes
