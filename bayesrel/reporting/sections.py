"""The parts of an analysis as words, tables and charts. The report and the workbench lay out the same ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape

import altair as alt
import numpy as np

from bayesrel._display import chance, figure, plural, with_unit
from bayesrel._warnings import collected_warnings
from bayesrel.analysis.checks import trends
from bayesrel.analysis.workflow.candidates import opening_of
from bayesrel.analysis.workflow.model_weights import DRIFT_PRIOR, FEWEST_FAILURES, scores_whole_record
from bayesrel.analysis.workflow.spread import Spread, spread_of
from bayesrel.charts import forecasts
from bayesrel.charts.checks import check
from bayesrel.charts.dates import with_dates
from bayesrel.charts.decisions import costs
from bayesrel.charts.fits import cumulative, intensity
from bayesrel.data.records import FailureCounts, Record, effort_of
from bayesrel.inference.posterior import Posterior
from bayesrel.models import DriftingRate
from bayesrel.reporting import counted, testing, times, wording
from bayesrel.reporting.analysis import Analysis
from bayesrel.reporting.attempts import attempt
from bayesrel.reporting.decision import advice, cost_rows, is_beyond_record
from bayesrel.reporting.replays import Replay
from bayesrel.reporting.wording import between, level_of


@dataclass
class Section:
    """One titled part of the page."""

    title: str
    paragraphs: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    """The first row is the header."""
    warnings: Sequence[str] = ()
    charts: list[alt.LayerChart] = field(default_factory=list)

    def html(self) -> str:
        """Everything but the title and the charts."""
        parts = [f"<p>{escape(text)}</p>" for text in self.paragraphs if text]
        if self.table:
            header, *body = self.table
            parts += ["<table>", _row(header, "th"), *(_row(cells, "td") for cells in body), "</table>"]
        if self.warnings:
            parts += ["<ul>", *(f"<li>{escape(text)}</li>" for text in self.warnings), "</ul>"]
        return "".join(parts)


def answer(analysis: Analysis) -> Section:
    return Section("The answer", analysis.headline)


def caveats(analysis: Analysis) -> Section:
    return Section("Caveats", warnings=analysis.caveats)


def forecast(analysis: Analysis) -> Section:
    tried = attempt(lambda: forecasts.forecast(analysis, title=wording.forecast(analysis).removesuffix(".")))
    if tried.value is None:
        return Section("The forecast", [tried.problem])
    how = "as planned" if analysis.is_planned else "as it has"
    note = (
        f"The fan shows the total of failures if testing goes on {how}. At any one time, the forecast gives at "
        "least an even chance to the inner band, and nine chances in ten to the outer."
    )
    return Section("The forecast", [note, *testing.plan(analysis)], charts=[tried.value])


def track_record(replay: Replay) -> Section:
    title = "How it would have done earlier"
    result = replay.result
    if result is None:
        return Section(title, [replay.note])
    how = "The record was cut short, and analysed afresh from only what came before the cut."
    paragraphs = [f"{how} {replay.note}".strip(), " ".join(result.findings), *result.caveats]
    return Section(title, paragraphs, charts=[forecasts.backtest(result)])


def record(data: Record, reading: str) -> Section:
    named = f"{data.name}: {data}." if data.name else f"{data}."
    summary = counted.summary(data) if data.calendar else named
    chart = cumulative(data, title="The failures so far" if data.calendar else None)
    credit = f"Source: {data.credit}." if data.credit else ""
    return Section(
        "The data", [summary, " ".join(reading.splitlines()), credit], charts=[with_dates(chart, data.calendar)]
    )


def trend(data: Record) -> Section:
    plain = attempt(lambda: trends.laplace(data))
    if plain.value is None:
        return Section("The trend", [plain.problem])
    robust = attempt(lambda: trends.trend(data))
    if robust.value is None:
        verdict = f"The answer claims no growth over the whole record, since its test cannot be made. {robust.problem}"
    else:
        verdict = f"{robust.value!r}. This test weighs a trend against the record's scatter."
    paragraphs = [
        verdict,
        f"{plain.value!r}. This is the usual test. It can take a burst of failures for a trend, so it finds more "
        "trends than there are.",
        "Below the band, failures are growing rarer. Both tests look for one trend over the whole record, so they can "
        "miss a recent change, or a fall that follows a rise. The answer's opening is about the latest stretch.",
    ]
    charts = [with_dates(check(test), data.calendar) for test in (robust.value, plain.value) if test]
    return Section("The trend", paragraphs, charts=charts)


def effort(analysis: Analysis) -> list[Section]:
    """No part, if the record has no effort."""
    if not effort_of(analysis.data):
        return []
    paragraphs = [*(testing.plan(analysis) or ["The clock is the calendar."]), *analysis.effort_notes]
    if analysis.clock is not None:
        paragraphs.append("The trend, the checks and the priors are on that clock too, with idle intervals left out.")
    rows = []
    if analysis.effort_gains:
        paragraphs.append(
            "Each clock was tried with the drifting rate. The gain is how much it raises the log probability of the "
            "counts above that by the calendar; a difference under 2 says little."
        )
        rows = [["clock", "gain"], *([name, f"{gain:+.1f}"] for name, gain in analysis.effort_gains.items())]
    return [Section("The effort", paragraphs, rows), covariates(analysis)]


def covariates(analysis: Analysis) -> Section:
    title = "Which effort helps"
    tried = attempt(lambda: analysis.covariates)
    if tried.value is None:
        return Section(title, [tried.problem])
    rows = [["effort", "chance of an effect", "verdict", "effect, if any", f"{level_of(analysis)} interval"]]
    for effect in tried.value.effects:
        interval = f"{figure(effect.low)} to {figure(effect.high)}"
        rows.append([effect.column, chance(effect.inclusion), effect.verdict, figure(effect.median), interval])
    how = "This comes from a separate model, in which faults run out and every kind of effort can act at once."
    return Section(title, [f"{tried.value.headline} {how}", *tried.value.notes], rows)


def builds(analysis: Analysis) -> list[Section]:
    """No part, if the record has no builds."""
    if not analysis.data.builds.size:
        return []
    rows = [
        [times.moment(analysis.data, time, 4), *(with_unit(value, None, 2) for value in (median, low, high))]
        for time, (low, median, high) in testing.build_factors(analysis).items()
    ]
    if not _scores_drift(analysis):
        return [Section("The builds", [testing.builds(analysis), "Only the drifting rate takes notice of builds."])]
    notes = " ".join(testing.build_notes(analysis))
    if not rows:
        return [Section("The builds", [testing.builds(analysis), notes])]
    note = f"The table has the factor by which the rate changed at each, with its {level_of(analysis)} interval."
    table = [["build at", "factor", "from", "to"], *rows]
    return [Section("The builds", [testing.builds(analysis), note, notes], table)]


def priors(analysis: Analysis) -> Section:
    data = analysis.modelled
    end = times.last_day(data, data.end) or times.in_own_unit(data, data.end, 4)
    rows = [["model", f"failures by {end}, from the priors alone", "priors"]]
    for name, posterior in analysis.posteriors.items():
        listed = "; ".join(f"{parameter}: {prior}" for parameter, prior in posterior.priors.items())
        rows.append([name, _prior_count(analysis, analysis.candidates[name].posterior or posterior), listed])
    paragraphs = [
        f"The record has {plural(data.n, 'failure')}. A default prior allows almost any number. A prior of your own "
        "should have found this record plausible."
    ]
    if _scores_drift(analysis):
        paragraphs.append(
            "The drifting rate's default priors were learned from real records, so they expect the rate to fall. It "
            "has no number of faults, so a range that you give for the faults moves only the other models."
        )
    return Section("What the priors predict", paragraphs, rows)


def comparison(analysis: Analysis) -> Section:
    data = analysis.modelled
    opening = 0 if scores_whole_record(analysis.candidates) else opening_of(data)
    ahead = f"failures in {times.ahead(analysis.data, analysis.horizon)} ({level_of(analysis)} interval)"
    rows = [["model", "score", "weight", ahead]]
    for name, weight in analysis.weights.items():
        forecast = analysis.forecasts[name]
        rows.append(
            [name, f"{analysis.scores[name]:.1f}", chance(weight), f"{forecast.median:,.0f} ({between(forecast)})"]
        )
    rows += [[name, "", "left out", why] for name, why in analysis.failures.items()]
    noun = "interval" if isinstance(data, FailureCounts) else "failure"
    scored = f"what came after {noun} {opening}" if opening else "the record"
    if opening and analysis.clock is not None:
        scored += ", counting only those with some effort"
    paragraphs = [
        f"The score is the log probability that a model gave to {scored}; higher is better. {_weighing(analysis)}",
        "Weights compare these models only: the best of them may still be wrong. "
        f"The answers use {', '.join(analysis.used)}.",
    ]
    until, title = analysis.data.end + analysis.horizon, "The failures that the models expect, against those recorded"
    chart = _drawn(lambda: cumulative(analysis.posterior, until, level=analysis.level, title=title))
    return Section("The models", paragraphs, rows, charts=[with_dates(each, analysis.data.calendar) for each in chart])


def checks(analysis: Analysis) -> Section:
    tried = attempt(lambda: analysis.checks)
    found = tried.value
    leader = analysis.leader
    if not found:
        return Section("The checks", [tried.problem or "The record is too short to check a model against."])
    note = f"These check {leader}, which has the largest share in the answers. A right model fails each one time in 20."
    return Section("The checks", [note, *(f"{each!r}." for each in found)], charts=[check(each) for each in found])


def questions(analysis: Analysis) -> Section:
    tried = attempt(lambda: analysis.answers)
    answers = tried.value
    heading = "The failure rate" if analysis.given_target is None else "The four questions"
    if not answers:
        return Section(heading, [tried.problem])
    note = (
        f"The intensity is the failure rate, in failures per unit of time ({analysis.data.unit or 'as in the data'})."
    )
    paragraphs = [note]
    if analysis.clock is not None and analysis.clock.after(analysis.data.end).paces.size > 1:
        paragraphs.append("The answers judge it at the plan's last amount of effort, and the chart follows the plan.")
    if analysis.allows_for_drift:
        paragraphs.append(
            "In the chart, what follows the end of the record is forecast. A drifting rate moves "
            "in steps, and is drawn without the bursts that come on top of it."
        )
    target, title = (
        analysis.given_target,
        f"The failure rate so far, and in {times.ahead(analysis.data, analysis.horizon)}",
    )
    chart = _drawn(lambda: intensity(analysis.posterior, answers.by, target=target, level=answers.level, title=title))
    table = [["question", "answer"], *wording.question_rows(analysis, answers)]
    charts = [with_dates(each, analysis.data.calendar) for each in chart]
    return Section(heading, paragraphs, table, charts=charts)


def decision(analysis: Analysis) -> Section:
    tried = attempt(lambda: analysis.release)
    release = tried.value
    if not release:
        return Section(
            "When to release", [tried.problem or "Give the costs of testing and of failures to get a decision."]
        )
    terms = ", ".join(f"{name.replace('_', ' ')} {_term(value)}" for name, value in analysis.costs.items())
    sentences = advice(analysis, release)
    paragraphs = [" ".join(sentences), f"Given: {terms}."]
    table = [["", "value"], *cost_rows(analysis, release)]
    if is_beyond_record(analysis, release):
        title = "The expected cost, as far ahead as the record can speak for"
        chart = _drawn(lambda: costs(release, analysis.data.end, title=title))
    else:
        chart = _drawn(lambda: costs(release, title=sentences[0].removesuffix(".")))
    return Section("When to release", paragraphs, table, charts=chart)


def _scores_drift(analysis: Analysis) -> bool:
    """Whether a drifting rate was fitted, even if the answers use another model."""
    return any(isinstance(analysis.models[name], DriftingRate) for name in analysis.scores)


def _weighing(analysis: Analysis) -> str:
    """How the scores became weights."""
    if not _scores_drift(analysis):
        return "The weights are in proportion to e^score, so one point more is 2.7 times the weight."
    return (
        "By Bayes' rule, each weight is in proportion to the model's prior probability times e^score. Real records "
        f"seldom keep to a curve, so the drifting rate starts with {DRIFT_PRIOR:.0%}, and any others share the rest. "
        f"With fewer than {FEWEST_FAILURES} failures they get no weight."
    )


def _row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _prior_count(analysis: Analysis, posterior: Posterior) -> str:
    """The failures that a model's priors predict over the length of the record, or why they predict nothing."""
    data = analysis.modelled

    def predict() -> Spread:
        system = posterior.model.prior_predictive(data.end, analysis.seed, failures=data.n)
        # A simulation warns that its longest runs count as infinite. The words below already say "upwards".
        with collected_warnings():
            return spread_of(system.count(data.end), analysis.level)

    count = attempt(predict)
    if count.value is None:
        return count.problem
    return f"about {count.value.median:,.0f} ({level_of(analysis)}: {between(count.value)})"


def _term(value: float | None) -> str:
    if value is None:
        return "none"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value:,.6g}"


def _drawn(draw: Callable[[], alt.LayerChart]) -> list[alt.LayerChart]:
    """A curve that cannot be followed that far costs its chart, and not the page."""
    chart = attempt(draw).value
    return [] if chart is None else [chart]
