"""What an analysis says about the testing itself: its effort and its builds."""

from bayesrel._display import plural, with_unit
from bayesrel.analysis.study import Findings, Spread
from bayesrel.analysis.study.findings import spread_of
from bayesrel.data.records import FailureCounts
from bayesrel.inference.prediction.calendar import plan_in_words
from bayesrel.models import DriftingRate
from bayesrel.models.drift.posterior import DriftPosterior

_MOST_LISTED = 8


def has_effort(findings: Findings) -> bool:
    return isinstance(findings.data, FailureCounts) and bool(findings.data.effort)


def plan(findings: Findings) -> list[str]:
    """The effort that the answers are for."""
    if findings.clock is None:
        return []
    default = [] if findings.is_planned else ["That is its recent average; give a plan for any other."]
    return [" ".join([plan_in_words(findings.clock, findings.data), *default])]


def caveats(findings: Findings) -> list[str]:
    notes = list(findings.effort_notes) if findings.clock is None else []
    if findings.clock is not None:
        data = findings.data
        so_far, later = findings.clock.spent([data.end, data.end + findings.horizon])
        if later > 2.05 * so_far and findings.horizon <= 1.05 * data.end:
            notes.append(
                "The plan spends more effort over the horizon than the whole record did, which it cannot check."
            )
        if findings.costs:
            notes.append("The release decision takes use in the field to find failures as fast as the planned testing.")
    if findings.data.builds.size and findings.allows_for_drift:
        notes.append("The rate may have jumped at each new build. The forecast assumes that no further build comes.")
    elif findings.data.builds.size:
        notes.append("These models take no notice of the record's builds. The drifting rate does.")
    return notes


def builds(findings: Findings) -> str:
    data = findings.data
    if not data.builds.size:
        return ""
    times = [with_unit(time, None, 4) for time in data.builds[:_MOST_LISTED]]
    more = ", ..." if data.builds.size > _MOST_LISTED else ""
    return (
        f"The record has {plural(data.builds.size, 'new build')}, at {', '.join(times)}{more} {data.unit or ''}".strip()
        + "."
    )


def build_factors(findings: Findings) -> dict[float, Spread]:
    """For each of the latest builds, the drifting rate just after it over that just before, if it was fitted."""
    name = next((name for name in findings.posteriors if isinstance(findings.models[name], DriftingRate)), None)
    posterior = None if name is None else findings.candidates[name].posterior
    if not isinstance(posterior, DriftPosterior):
        return {}
    times = findings.data.builds[-_MOST_LISTED:]
    on_clock = times if findings.clock is None else findings.clock.spent(times)
    return {
        time: spread_of(posterior.change_at(own), findings.level)
        for time, own in zip(times.tolist(), on_clock.tolist(), strict=True)
        if own > 0
    }
