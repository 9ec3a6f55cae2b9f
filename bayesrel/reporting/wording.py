"""An analysis in sentences: the answer, and the reasons to doubt it."""

import math

from bayesrel._display import chance, plural, with_unit
from bayesrel.analysis.questions import Answers
from bayesrel.analysis.workflow import Findings, Spread
from bayesrel.analysis.workflow.faults_left import NOTICEABLE_SHARE
from bayesrel.analysis.workflow.findings import is_measurable
from bayesrel.analysis.workflow.model_weights import by_score
from bayesrel.data.records import FailureTimes
from bayesrel.data.trend import shows_growth, slow_start_until
from bayesrel.reporting import decision, lately, testing, times
from bayesrel.reporting.attempts import attempt

FEW_FAILURES = 10
COUNTLESS = 1e12
"""An upper limit beyond this is as good as none."""


def headline(findings: Findings) -> list[str]:
    """The answer, after any doubt about how the file was read, and with any release decision first."""
    return [*findings.data.doubts, *statements(findings)]


def statements(findings: Findings) -> list[str]:
    """The answer alone."""
    parts = (_decision, _now, _forecast, testing.plan, _rate, _target, _faults, trend)
    return [sentence for part in parts for sentence in part(findings)]


def caveats(findings: Findings) -> list[str]:
    """The reasons to doubt the answer."""
    notes = [*_weak_record(findings), *_misfit(findings), *_disagreement(findings), *_reach(findings)]
    notes += [*_rounding(findings), *testing.caveats(findings)]
    for name, why in findings.failures.items():
        notes.append(f"{name} is left out. {why}")
    for name in findings.used:
        if warning := findings.candidates[name].note:
            notes.append(f"{name}: {warning}")
    if not findings.is_counted and (at_start := findings.data.n - findings.modelled.n):
        notes.append(
            f"No start was given, so the first report started the clock. The models and their charts leave out the "
            f"{plural(at_start, 'failure')} at time 0. If testing began earlier, give its start."
        )
    if isinstance(findings.data, FailureTimes) and findings.data.ends_at_failure:
        notes.append("The record ends at a failure. If testing went on quietly after it, these answers are too gloomy.")
    return [*notes, "Every forecast assumes that testing, use and fixing go on as they did in the record."]


def between(spread: Spread) -> str:
    """The interval of a count."""
    return f"{spread.low:,.0f} to {spread.high:,.0f}" if spread.high < COUNTLESS else f"{spread.low:,.0f} upwards"


def level_of(findings: Findings) -> str:
    """The level of the intervals, as a percentage."""
    return f"{100 * findings.level:g}%"


def _time(findings: Findings, time: float, digits: int) -> str:
    return times.length(findings.data, time, digits)


def question_rows(findings: Findings, answers: Answers) -> list[tuple[str, str]]:
    """The questions and their answers. Those about a target are left out unless one was given.

    So is a wait that is longer than the record can speak for.
    """
    data = findings.data
    date = times.last_day(data, answers.by)
    when = f"by {date}" if date else f"in {times.ahead(data, findings.horizon)}"
    rows = answers.rows()
    rows[0] = f"Chance of at most {plural(answers.at_most, 'more failure')} {when}", rows[0][1]
    rows[3] = f"{level_of(findings)} upper limit of the intensity then", rows[3][1]
    if findings.given_target is None:
        return [rows[0], rows[3]] if findings.has_target else [rows[0]]
    if data.calendar and 0 < answers.further_time == answers.lasting_time < math.inf:
        rows[2] = rows[2][0], _wait(findings, answers.further_time)
    if findings.allows_for_drift and answers.lasting_time > findings.data.end:
        wait = _supported_wait(findings, answers)
        words = f"more than the record can speak for. {_chance_at_the_limit(findings)}"
        if wait is not None:
            words = _wait(findings, wait) if wait else "none: it is met now"
        rows[2] = rows[2][0], words
    return rows


def _wait(findings: Findings, wait: float) -> str:
    date = times.last_day(findings.data, findings.data.end + wait)
    return times.wait(findings.data, wait, 4) + (f", until {date}" if date else "")


def _decision(findings: Findings) -> list[str]:
    release = attempt(lambda: findings.release).value
    return [] if release is None else decision.advice(findings, release)


def _now(findings: Findings) -> list[str]:
    return [lately.paragraph(findings)]


def trend(findings: Findings) -> list[str]:
    """A clear trend over the whole record. Its test is blind to a peak, so finding none is not worth saying."""
    if findings.growth is None or not findings.growth.flagged:
        return []
    verdict = findings.recent.verdict
    if findings.is_growing and verdict == "rising":
        return ["Before this rise, failures had been growing rarer over the record as a whole."]
    if findings.is_growing:
        return ["Over the record as a whole, reliability has grown."]
    return [] if verdict == "falling" else ["Over the record as a whole, failures have grown more frequent."]


def forecast(findings: Findings) -> str:
    """The count of failures over the horizon."""
    count = findings.forecast
    noun = "failure" if count.median == 1 else "failures"
    return (
        f"In {times.ahead(findings.data, findings.horizon)}, expect about {count.median:,.0f} more {noun} "
        f"({level_of(findings)} interval {between(count)})."
    )


def _forecast(findings: Findings) -> list[str]:
    none = chance(float(findings.posterior.reliability(findings.horizon)))
    return [forecast(findings), f"The chance of none is {none}.", *map(str, decision.requirements(findings))]


def _rate(findings: Findings) -> list[str]:
    if not findings.modelled.n:
        return []
    low, median, high = findings.rate
    if not is_measurable(median, findings.data):
        return ["The present rate is too low for a record of this length to measure."]
    data = findings.data
    _, size = times.readable_unit(data.unit, 1 / median)

    def wait(rate: float) -> str:
        """On a calendar, each wait has the unit that suits it. Otherwise they share that of the median."""
        return times.length(data, 1 / rate, 2) if data.calendar else with_unit(1 / rate / size, None, 2)

    interval = f"{wait(high)} to {wait(low)}" if is_measurable(low, data) else f"{wait(high)} upwards"
    return [
        f"The models put the present rate at one failure every {times.period(data, 1 / median, 2)} "
        f"({level_of(findings)} interval {interval})."
    ]


def _target(findings: Findings) -> list[str]:
    answers = None if findings.given_target is None else attempt(lambda: findings.answers).value
    if answers is None:
        return []
    level = level_of(findings)
    goal = f"a rate of at most one failure every {_time(findings, 1 / findings.target, 3)}"
    wait = _supported_wait(findings, answers) if findings.allows_for_drift else answers.lasting_time
    if wait is None:
        return [
            f"The record cannot tell how much testing would make it {level} sure of {goal}.",
            _chance_at_the_limit(findings),
        ]
    if wait == math.inf:
        return [f"No amount of testing makes it {level} sure that you will keep to {goal}."]
    if wait == 0:
        return [f"You can already be {level} sure of {goal}."]
    date = times.last_day(findings.data, findings.data.end + wait)
    until = f", until {date}," if date else ""
    return [f"It takes a further {times.wait(findings.data, wait)} of testing{until} to be {level} sure of {goal}."]


def _supported_wait(findings: Findings, answers: Answers) -> float | None:
    """The wait for the target, if it is met within as long again as the record. Forecasts are tested that far."""
    limit = findings.data.end
    if answers.lasting_time <= limit:
        return answers.lasting_time
    if answers.further_time <= limit and findings.target_chance >= findings.level:
        return answers.further_time
    return None


def _chance_at_the_limit(findings: Findings) -> str:
    longest = _time(findings, findings.data.end, 3)
    return f"After a further {longest}, as long again as the record, the chance is {chance(findings.target_chance)}."


def _faults(findings: Findings) -> list[str]:
    if not shows_growth(findings.modelled):
        if findings.recent.verdict == "falling":
            return ["It is too soon after the fall for the record to tell how many faults are left."]
        return ["Without growth, the record cannot tell how many faults are left."]
    counted = attempt(lambda: findings.faults_left)
    if counted.problem:
        return [f"The faults left cannot be counted. {counted.problem}"]
    if counted.value is None and findings.allows_for_drift:
        return ["The record cannot tell how many faults are left: it does not show that they are running out for good."]
    if counted.value is None or counted.value.share < NOTICEABLE_SHARE:
        return ["In the models that answer, failures thin out but never stop, so there is no count of faults left."]
    share, left = counted.value
    verb = "is" if left.median == 1 else "are"
    count = f"about {left.median:,.0f} {verb} left ({level_of(findings)} interval {between(left)})"
    if findings.allows_for_drift:
        return [f"If faults run out, which no record can prove, {count}."]
    if share > 0.99:
        return [f"If faults run out as the model says, {count}."]
    return [f"Models with {share:.0%} of the weight say that faults run out. If so, {count}."]


def _weak_record(findings: Findings) -> list[str]:
    data = findings.modelled
    notes = []
    verdict = findings.recent.verdict
    if verdict != "falling" and not shows_growth(data):
        notes.append(
            "With no growth in the record, any forecast of improvement comes from the models and their priors, not "
            "from the data. Do not plan on it."
        )
    if verdict != "steady":
        change = "fall" if verdict == "falling" else "rise"
        notes.append(f"The record cannot show whether the {change} will last, and the forecast may discount it.")
    if verdict != "rising" and (end := slow_start_until(data)) is not None:
        peak = times.moment(findings.data if findings.clock is None else data, end)
        notes.append(f"Failures grew more frequent at first, and Laplace's test peaks at {peak}. Try a later start.")
    if data.n < FEW_FAILURES:
        notes.append(f"With {plural(data.n, 'failure')}, the answers rest mostly on the priors.")
    return notes


def _rounding(findings: Findings) -> list[str]:
    if findings.rounded is None:
        return []
    counts, step, direction = findings.rounded
    grid = times.in_own_unit(findings.data, step, 3)
    if not findings.is_counted:
        return [
            f"Many times are tied, on a grid of {grid}, and these models take them as exact. That can mislead them "
            "badly. Analyse the counts instead, as the default models do."
        ]
    how = "to the nearest step" if direction == "to the nearest" else f"{direction} to it"
    note = f"Many times are tied, on a grid of {grid}. They were taken as rounded {how}, and analysed as counts."
    if at_start := findings.data.n - counts.n:
        note += f" That leaves out the {plural(at_start, 'failure')} at time 0. Give a later end to include them."
    return [note]


def _misfit(findings: Findings) -> list[str]:
    leader = findings.leader
    checks = attempt(lambda: findings.checks)
    notes = [f"{leader} fails a check: {check.finding}." for check in checks.value or () if check.flagged]
    if checks.problem:
        notes.append(f"{leader} could not be checked. {checks.problem}")
    # Beside a drifting rate, a curve can have a small weight although its score is the best.
    if findings.weights[leader] < 0.05 and by_score(findings.scores)[leader] < 0.05:
        notes.append(f"{leader} predicted this record far worse than {next(iter(findings.scores))} did.")
    return notes


def _disagreement(findings: Findings) -> list[str]:
    plausible = [name for name, weight in findings.weights.items() if weight >= NOTICEABLE_SHARE]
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
    release = attempt(lambda: findings.release)
    notes = []
    if answers.problem:
        notes.append(f"The four questions have no answer. {answers.problem}")
    if release.problem:
        notes.append(f"There is no release decision. {release.problem}")
    waits = [findings.horizon]
    if answers.value and findings.given_target and not findings.allows_for_drift:
        waits.append(answers.value.lasting_time)
    if release.value:
        waits.append(release.value.further_time + release.value.life)
    furthest = max(wait for wait in waits if wait < math.inf) / findings.data.end
    if furthest > 1.05:
        notes.append(
            f"Some answers look {with_unit(furthest, None, 2)} times as far ahead as the record is long. That far "
            "out they rest on the shape of the models, which the record cannot check."
        )
    return notes
