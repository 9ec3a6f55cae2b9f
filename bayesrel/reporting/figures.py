"""An analysis as plain values, for JSON."""

import dataclasses
import math
from typing import Any

import numpy as np

from bayesrel.analysis.checks import Check
from bayesrel.analysis.recent import Recent, Stretch
from bayesrel.analysis.release import Release
from bayesrel.analysis.workflow.findings import Costs, Findings
from bayesrel.data.records import effort_of
from bayesrel.reporting import testing
from bayesrel.reporting.attempts import attempt
from bayesrel.reporting.decision import requirements
from bayesrel.reporting.replays import Replay, replay_of

FORMAT = 1
JsonObject = dict[str, Any]


def of(findings: Findings, headline: list[str], caveats: list[str]) -> JsonObject:
    """The object that `Analysis.figures` describes. A part that has no answer is None."""
    data = findings.data
    answers = attempt(lambda: findings.answers).value
    decision = attempt(lambda: findings.release).value
    checks = attempt(lambda: findings.checks).value
    left = attempt(lambda: findings.faults_left).value
    figures = {
        "format": FORMAT,
        "headline": headline,
        "caveats": caveats,
        "data": {"name": data.name, "failures": data.n, "end": data.end, "unit": data.unit, "reading": data.reading},
        "recent": _recent(findings.recent),
        "rounding": _rounding(findings),
        "trend": _check(findings.trend) if findings.trend else None,
        "growth": _check(findings.growth) if findings.growth else None,
        "models": [_model(findings, name) for name in findings.candidates],
        "level": findings.level,
        "horizon": findings.horizon,
        "forecast": findings.forecast._asdict(),
        "rate": findings.rate._asdict(),
        "faults_left": {"share_in_answers": left.share, **left.spread._asdict()} if left else None,
        "checks": [_check(check) for check in checks or ()],
        "questions": dataclasses.asdict(answers) if answers else None,
        "release": _decision(decision, findings.costs) if decision else None,
        "requirements": [each._asdict() | {"met": each.is_met} for each in requirements(findings)],
        "effort": _effort(findings),
        "builds": _builds(findings),
        "backtest": _backtest(replay_of(findings)),
    }
    return {key: _plain(value) for key, value in figures.items()}


def _recent(recent: Recent) -> JsonObject:
    last_days = recent.last_days
    return {
        "verdict": recent.verdict,
        "began": recent.began,
        "latest": _stretch(recent.latest),
        "before": _stretch(recent.before) if recent.before else None,
        "surprise": recent.surprise,
        "last_days": _stretch(last_days.latest) | {"expected": last_days.expected} if last_days else None,
    }


def _stretch(stretch: Stretch) -> JsonObject:
    return stretch._asdict() | {"rate": stretch.rate}


def _rounding(findings: Findings) -> JsonObject | None:
    rounded = findings.rounded
    if rounded is None:
        return None
    return {"step": rounded.step, "direction": rounded.direction, "analysed_as_counts": findings.is_counted}


def _effort(findings: Findings) -> JsonObject | None:
    if not effort_of(findings.data):
        return None
    clock = findings.clock
    covariates = attempt(lambda: findings.covariates).value
    return {
        "clock": None if clock is None else clock.name,
        "plan": None if clock is None else clock.after(findings.data.end).paces.tolist(),
        "gains": findings.effort_gains,
        "covariates": covariates.figures() if covariates else None,
    }


def _builds(findings: Findings) -> list[JsonObject]:
    factors = {time: factor._asdict() for time, factor in testing.build_factors(findings).items()}
    return [{"time": time, "factor": factors.get(time)} for time in findings.data.builds.tolist()]


def _model(findings: Findings, name: str) -> JsonObject:
    if name in findings.failures:
        return {"name": name, "fitted": False, "reason": findings.failures[name]}
    return {
        "name": name,
        "fitted": True,
        "score": findings.scores[name],
        "weight": findings.weights[name],
        "share_in_answers": findings.used.get(name, 0.0),
        "forecast": findings.forecasts[name]._asdict(),
        "priors": findings.posteriors[name].priors,
    }


def _check(check: Check) -> JsonObject:
    return {"name": check.name, "finding": check.finding, "statistic": check.statistic, "p_value": check.p_value}


def _decision(decision: Release, costs: Costs) -> JsonObject:
    return {
        "advice": decision.advice,
        "further_time": decision.further_time,
        "expected_cost": decision.expected_cost,
        "cost_now": decision.cost_now,
        "tied_time": decision.tied_time,
        "costs": costs,
    }


def _backtest(replay: Replay) -> JsonObject:
    result = replay.result
    if result is None:
        return {"replayed": False, "note": replay.note}
    trials = [
        trial._asdict() | {"forecast": trial.forecast._asdict(), "guess": trial.guess._asdict()}
        for trial in result.trials
    ]
    return {
        "replayed": True,
        "note": replay.note,
        "findings": result.findings,
        "caveats": result.caveats,
        "analysis": result.measures._asdict(),
        "plain_guess": result.guess_measures._asdict(),
        "forecasts": trials,
        "faults_left": [claim._asdict() | {"refuted": claim.refuted} for claim in result.claims],
        "left_out": [{"cut": cut, "reason": why} for cut, why in sorted((result.skipped | result.failures).items())],
    }


def _plain(value: object) -> object:
    """With Python's numbers for NumPy's, and the text "inf" for infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic | np.ndarray):
        value = value.item()
    return "inf" if value == math.inf else value
