"""An analysis as plain values, for JSON."""

import dataclasses
import math
from typing import Any

from bayesrel.analysis.checks import Check
from bayesrel.analysis.study import Findings
from bayesrel.reporting.attempts import attempt

FORMAT = 1


def of(analysis: Findings, headline: list[str], caveats: list[str]) -> dict[str, Any]:
    data = analysis.data
    answers = attempt(lambda: analysis.answers).value
    decision = attempt(lambda: analysis.release).value
    checks = attempt(lambda: analysis.checks).value
    left = attempt(lambda: analysis.faults_left).value
    fitted = [
        {
            "name": name,
            "fitted": True,
            "score": analysis.scores[name],
            "weight": analysis.weights[name],
            "share_in_answers": analysis.used.get(name, 0.0),
            "forecast": analysis.forecasts[name]._asdict(),
            "priors": posterior.priors,
        }
        for name, posterior in analysis.posteriors.items()
    ]
    decided = ("advice", "further_time", "expected_cost", "cost_now")
    return _finite(
        {
            "format": FORMAT,
            "headline": headline,
            "caveats": caveats,
            "data": {
                "name": data.name,
                "failures": data.n,
                "end": data.end,
                "unit": data.unit,
                "reading": data.reading,
            },
            "trend": analysis.trend and _check(analysis.trend),
            "models": fitted + [{"name": k, "fitted": False, "reason": why} for k, why in analysis.failures.items()],
            "level": analysis.level,
            "horizon": analysis.horizon,
            "forecast": analysis.forecast._asdict(),
            "rate": analysis.rate._asdict(),
            "faults_left": left and {"share_in_answers": left[0]} | left[1]._asdict(),
            "checks": [_check(check) for check in checks or ()],
            "questions": answers and dataclasses.asdict(answers),
            "release": decision and {name: getattr(decision, name) for name in decided} | {"costs": analysis.costs},
        }
    )


def _check(check: Check) -> dict[str, Any]:
    return {name: getattr(check, name) for name in ("name", "finding", "statistic", "p_value")}


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_finite(each) for each in value]
    value = value.item() if hasattr(value, "item") else value
    return "inf" if value == math.inf else value
