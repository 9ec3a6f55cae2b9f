"""The release decision with its reason, and whether each requirement that the user stated is met."""

import math
from typing import NamedTuple

from bayesrel._display import chance, figure, with_unit
from bayesrel.analysis.release import Release
from bayesrel.analysis.workflow import Findings
from bayesrel.inference.prediction.calendar import at_last_pace
from bayesrel.reporting import lately, times
from bayesrel.reporting.attempts import attempt

_HOLD_BACK = "Do not release yet: a requirement is not met."
_CHANCE_STEP = 0.001
"""A chance is printed to a tenth of a percent, and never as more than 99.9%."""


class Requirement(NamedTuple):
    """Something that the user `asked` for, its `probability` as things stand, and the probability that is `needed`."""

    asked: str
    probability: float
    needed: float

    @property
    def is_met(self) -> bool:
        """Whether it is probable enough."""
        return bool(self.probability >= self.needed)

    def __str__(self) -> str:
        if self.is_met:
            verdict, sureness = "met", f"can be {chance(self.probability)} sure"
        elif round(self.probability, 3) >= min(self.needed, 1 - _CHANCE_STEP):  # In figures, it would look met.
            verdict, sureness = "not met", "fall just short"
        else:
            verdict, sureness = "not met", f"can be only {chance(self.probability)} sure"
        return (
            f"The requirement of {self.asked} is {verdict}. "
            f"You need to be {100 * self.needed:g}% sure of it, and you {sureness}."
        )


def requirements(findings: Findings) -> list[Requirement]:
    """Each of a limit on failures, a target rate and a reliability that was given, judged at the end of the record."""
    data, costs = findings.data, findings.costs
    in_use = at_last_pace(findings.posterior)
    found = []
    if findings.limits_failures:
        limit = {0: "no failure", 1: "at most 1 failure"}.get(
            findings.at_most, f"at most {findings.at_most:,} failures"
        )
        probability = findings.posterior.count(data.end + findings.horizon).cdf(findings.at_most)
        asked = f"{limit} in the next {times.period(data, findings.horizon, 4)}"
        found.append(Requirement(asked, float(probability), findings.level))
    if findings.given_target is not None:
        probability = in_use.intensity(data.end).cdf(findings.given_target)
        asked = f"at most one failure every {times.period(data, 1 / findings.given_target)}"
        found.append(Requirement(asked, float(probability), findings.level))
    if costs.get("mission") is not None:
        probability = in_use.reliability(costs["mission"], 0, frozen=not costs.get("fixes_in_field", True))
        asked = f"{times.length(data, costs['mission'])} without a failure"
        found.append(Requirement(asked, float(probability), costs["reliability"]))
    return found


def is_beyond_record(findings: Findings, decision: Release) -> bool:
    """Whether the best time to release is further ahead than forecasts are tested."""
    return findings.allows_for_drift and findings.data.end < decision.further_time < math.inf


def advice(findings: Findings, decision: Release) -> list[str]:
    """The release decision, any close call, the reason, and then any doubt about it."""
    # The costs may be nearly tied, but that is not why the release is held back.
    held_back = decision.release_now and (lately.is_worsening(findings) or unmet(findings))
    close_call = "" if held_back else _close_call(findings, decision)
    sentences = [_action(findings, decision), close_call, _reason(findings, decision)]
    if findings.allows_for_drift and 0 < decision.further_time < math.inf:
        if findings.recent.verdict == "rising":
            sentences.append("That advice counts on the rate coming down again.")
        elif findings.recent.verdict == "steady" and not findings.is_growing:
            sentences.append("That advice counts on growth, which most records show in time but this one does not yet.")
    if held_back:
        sentences.append("So more testing alone would not pay, but that does not mean that the software is ready.")
    if decision.further_time < math.inf or decision.tied_time is not None:
        sentences.append("The sums of money are in the units of your costs.")
    return [sentence for sentence in sentences if sentence]


def unmet(findings: Findings) -> list[Requirement]:
    """The requirements that were given and are not met."""
    return [each for each in requirements(findings) if not each.is_met]


def what_to_do(findings: Findings) -> str:
    """The one thing that the costs and requirements say to do, or "" if they call for nothing."""
    if release := attempt(lambda: findings.release).value:
        return _action(findings, release)
    return _HOLD_BACK if unmet(findings) else ""


def cost_rows(findings: Findings, decision: Release) -> list[tuple[str, str]]:
    """The figures behind the advice, without a time that is further ahead than the record can speak for."""
    if not is_beyond_record(findings, decision):
        return decision.rows()
    further = findings.data.end
    rows = [
        ("Expected cost of releasing now", figure(decision.cost_now)),
        (
            f"Expected cost of releasing after {times.length(findings.data, further)} more",
            figure(decision.cost(further)),
        ),
    ]
    rows += [(f"of which {part}", figure(float(cost))) for part, cost in decision.cost_parts(further).items()]
    if decision.requirement:
        rows.append(
            ("Is the reliability requirement met then?", "yes" if decision.meets_requirement(further) else "no")
        )
    return rows


def _action(findings: Findings, decision: Release) -> str:
    data = findings.data
    if decision.further_time == math.inf:
        return f"{decision.advice}."
    if decision.release_now and lately.is_worsening(findings):
        return "Do not release yet: find out why failures are rising."
    if decision.release_now:
        return _HOLD_BACK if unmet(findings) else "Release now."
    further = data.end if is_beyond_record(findings, decision) else decision.further_time
    date = times.last_day(data, data.end + further)
    action = f"Test for {times.wait(data, further)} more" + (f", until {date}" if date else "")
    if is_beyond_record(findings, decision):
        return f"{action}, and analyse again: the best time is beyond what the record can tell."
    return f"{action}." if further == decision.unconstrained_time else f"{action}, to meet the requirement."


def _close_call(findings: Findings, decision: Release) -> str:
    tied = decision.tied_time
    if tied is None:
        return ""
    other = f"testing for {times.length(findings.data, tied)} more" if tied else "releasing now"
    other_cost, best_cost = _money(decision.cost(tied)), _money(decision.expected_cost)
    costs = f"{best_cost} either way" if other_cost == best_cost else f"{other_cost} against {best_cost}"
    return f"It is a close call: {other} would cost about the same in all ({costs}, counting later failures)."


def _reason(findings: Findings, decision: Release) -> str:
    """What further testing costs, against what it saves. If none is advised, the horizon stands in for it."""
    if decision.further_time == math.inf:
        return "The record does not show failures thinning out enough for that."
    further = findings.data.end if is_beyond_record(findings, decision) else decision.further_time or findings.horizon
    parts = decision.cost_parts(further)
    spent = float(parts["test time"] + parts["failures in test"])
    saved = decision.cost_now - float(parts["failures in the field"])
    testing = f"Testing for {times.length(findings.data, further)} more" if decision.release_now else "That testing"
    if not saved > 0:
        return f"{testing} would cost about {_money(spent)}, and is not expected to prevent failures after release."
    saving = f"{'about' if saved > spent else 'only about'} {_money(saved)}"
    return f"{testing} would cost about {_money(spent)}, and save {saving} by preventing failures after release."


def _money(amount: float) -> str:
    return with_unit(amount, None, 3)
