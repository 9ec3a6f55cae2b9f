"""What an analysis says about the testing itself: its effort and its builds."""

import numpy as np

from bayesrel._display import figure, plural, with_unit
from bayesrel.analysis.workflow import Findings, Spread
from bayesrel.analysis.workflow.spread import spread_of
from bayesrel.data.clock import EffortClock, recent_part
from bayesrel.data.records import effort_of
from bayesrel.inference.prediction.calendar import per_unit, plan_in_words
from bayesrel.models import DriftingRate
from bayesrel.models.drift.posterior import DriftPosterior
from bayesrel.reporting.times import in_prose, moment

_MOST_LISTED = 8
# A plan this many times the busiest pace on record was probably meant per row, and not per unit of time.
_IMPLAUSIBLE_PACE = 2


def plan(findings: Findings) -> list[str]:
    """The effort that the answers are for."""
    if findings.clock is None:
        return []
    default = [] if findings.is_planned else [f"That is its {_average(findings)}; give a plan for any other."]
    return [" ".join([plan_in_words(findings.clock, findings.data), *default])]


def _average(findings: Findings) -> str:
    """Which average stands in for a plan."""
    assert findings.clock is not None
    is_recent = recent_part(effort_of(findings.data)[findings.clock.name]).any()
    return "recent average" if is_recent else "average over the whole record, since testing has lately stood still"


def _unusual_plan(findings: Findings, clock: EffortClock) -> list[str]:
    data = findings.data
    busiest, planned = clock.paces[clock.starts < data.end].max(), clock.after(data.end).paces.max()
    if planned <= _IMPLAUSIBLE_PACE * busiest:
        return []
    per = per_unit(data)
    return [
        f"The plan has {figure(float(planned))} {per}, and the record never had more than {figure(float(busiest))}. "
        f"Check that the plan is {per}, and not per row of the file."
    ]


def caveats(findings: Findings) -> list[str]:
    notes = list(findings.effort_notes) if findings.clock is None else []
    if findings.clock is not None:
        data = findings.data
        so_far, later = findings.clock.spent([data.end, data.end + findings.horizon])
        if later > 2.05 * so_far and findings.horizon <= 1.05 * data.end:
            notes.append(
                "The plan spends more effort over the horizon than the whole record did, which it cannot check."
            )
        notes += _unusual_plan(findings, findings.clock)
        if findings.costs:
            notes.append(
                "The release decision takes use in the field to find failures as fast as testing does at "
                f"{figure(float(findings.clock.paces[-1]))} {per_unit(data)}."
            )
    if findings.data.builds.size and findings.allows_for_drift:
        notes.append("The rate may have jumped at each new build. The forecast assumes that no further build comes.")
    elif findings.data.builds.size:
        notes.append("These models take no notice of the record's builds. The drifting rate does.")
    return notes


def builds(findings: Findings) -> str:
    data = findings.data
    if not data.builds.size:
        return ""
    listed = data.builds[:_MOST_LISTED].tolist()
    more = ", ..." if data.builds.size > _MOST_LISTED else ""
    if data.calendar:
        when = f"on {', '.join(moment(data, time) for time in listed)}{more}"
    else:
        when = f"at {', '.join(with_unit(time, None, 4) for time in listed)}{more} {in_prose(data.unit) or ''}".strip()
    return f"The record has {plural(data.builds.size, 'new build')}, {when}."


def build_notes(findings: Findings) -> list[str]:
    """Why a build has no factor of its own in the table."""
    builds = findings.data.builds
    on_clock = builds if findings.clock is None else findings.clock.spent(builds)
    notes = []
    if builds.size > _MOST_LISTED:
        notes.append(f"Only the latest {_MOST_LISTED} are listed.")
    if not on_clock.all():
        notes.append("A build that came before any effort was spent is the one that testing began with.")
    factors = list(build_factors(findings).values())
    if len(set(factors)) < len(factors):
        notes.append("Builds with too little testing between them share one factor, which is that of them all.")
    if np.isclose(on_clock[-1], findings.modelled.end, rtol=1e-9, atol=0):
        notes.append("No testing has followed the last build, so its factor is only a forecast.")
    return notes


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
