"""Any model, run on effort as its clock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, times_from_start
from bayesrel._display import Card, ShownAsCard
from bayesrel.data.clock import EffortClock, checked_plan, clock_for, effort_column
from bayesrel.data.records import FailureCounts, FailureTimes, Record, require_record
from bayesrel.data.validation import as_column
from bayesrel.distributions.base import plain
from bayesrel.errors import BayesrelError
from bayesrel.inference.estimate import Estimate
from bayesrel.inference.prediction.calendar import CalendarPosterior, in_calendar_time
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.inference.schedule import Schedule
from bayesrel.models.base import Model, require_model
from bayesrel.models.drift.model import DriftingRate
from bayesrel.symbolic.derivation import Derivation


class OnEffort(Model[CalendarPosterior], ShownAsCard):
    """A model whose clock is the testing done, and not the calendar.

    With E(t) for the effort spent by time t, the failures by t are those that the model has by E(t). For a Poisson
    process the mean is m(E(t)), as in Yamada, Ohtera and Narihisa's (1986) testing-effort models. Effort is taken to be
    even within an interval, and nothing fails while there is none.

    The parameters and priors are the model's own, with effort for their unit of time. The posterior answers in
    calendar time, for the plan, and its `on_effort` answers in units of effort.

    Parameters
    ----------
    model : Model, optional
        The default is `DriftingRate()`.
    effort : str or array, optional
        The name of one of the record's kinds of effort, which is needed if it has several. Or the amount in each of
        the intervals that `ends` marks, which also serves a record of failure times.
    plan : float or list of float, optional
        The effort in each unit of time after the record. The last amount of a list goes on. The default is the average
        of the last third of the intervals. Amounts that were given for times after the record come before that.
    ends : array, optional
        The time at which each interval of `effort` ends. The default is 1, 2, 3 and so on.

    Notes
    -----
    One hour is taken to be as good as another, and the plan is taken as certain. If the last third of the intervals
    were idle, the default plan is the average of them all. A target for the intensity is judged at the plan's last
    amount, so a planned holiday does not meet it.

    The evidence and the prequential score are those of the record in calendar time, so `br.compare` can set this model
    beside one on the calendar. A score or a backtest is told the effort that really followed each cut. To check the
    fit, give its `on_effort` to `br.checks`.

    Examples
    --------
    >>> import bayesrel as br
    >>> data = br.FailureCounts([1, 2, 3, 4], [9, 12, 0, 4], "weeks", effort={"hours": [40, 60, 0, 40]})
    >>> model = br.models.OnEffort(br.models.Homogeneous(br.Gamma(5, 10)), plan=20)
    >>> round(model.fit(data).count(6).mean(), 1)  # 30 failures in 150 hours, and 40 more hours.
    8.0
    """

    def __init__(
        self,
        model: Model | None = None,
        effort: str | ArrayLike | None = None,
        plan: ArrayLike | None = None,
        *,
        ends: ArrayLike | None = None,
    ) -> None:
        self.model = DriftingRate() if model is None else require_model(model)
        if isinstance(self.model, OnEffort):
            raise BayesrelError(f"{self.model.name} has a clock of effort already.")
        self.plan = checked_plan(plan)
        self.column: str | None = None
        self.log: FailureCounts | None = None
        if effort is None or isinstance(effort, str):
            if ends is not None:
                raise BayesrelError("ends goes with amounts of effort. A record's own effort has the record's ends.")
            self.column = effort
        else:
            size = as_column(effort, "effort").size
            ends = as_column(np.arange(1, size + 1) if ends is None else ends, "ends")
            self.log = FailureCounts(ends, np.zeros(ends.size), effort={"effort": effort})
        self.name = f"{self.model.name} on {self.column or 'effort'}"
        self.methods = self.model.methods
        self.ranges = self.model.ranges
        self._priors = self.model.priors

    def derive(self, counts: bool = False) -> Derivation:
        return self.model.derive(counts)

    def mle(self, data: Record) -> Estimate:
        clock = clock_of(self, data)
        estimate = self.model.mle(clock.record_of(data))
        return replace(estimate, log_likelihood=estimate.log_likelihood + clock.log_jacobian(data))

    def log_likelihood(self, data: Record, params: Mapping[str, Any]) -> Any:
        clock = clock_of(self, data)
        return self.model.log_likelihood(clock.record_of(data), params) + clock.log_jacobian(data)

    def mean_value(self, t: ArrayLike, params: Mapping[str, Any]) -> Any:
        return self.model.mean_value(self._own_clock().spent(times_from_start(t, "t")), params)

    def intensity(self, t: ArrayLike, params: Mapping[str, Any]) -> Any:
        clock, times = self._own_clock(), times_from_start(t, "t")
        # By the chain rule, the slope of m(E(t)) is m'(E(t)) × E'(t).
        per_effort = self.model.intensity(clock.spent(times), params)
        paces = clock.pace(times)
        return plain(np.where(paces > 0, per_effort, 0) * paces)

    def _fit(self, data: Record, method: str, schedule: Schedule, rng: np.random.Generator) -> CalendarPosterior:
        """Rewrite the record with effort as its time, fit the model to that, and convert the answers back."""
        clock = clock_of(self, data)
        on_effort = self.model.fit(clock.record_of(data), method, seed=rng, **schedule._asdict())
        return CalendarPosterior(self, data, on_effort, clock)

    def _prior_predictive(self, end: float, failures: int, rng: np.random.Generator) -> NewSystem:
        clock = self._own_clock()
        on_effort = self.model.prior_predictive(float(clock.spent(end)), rng, failures=failures)
        return in_calendar_time(on_effort, clock, end)

    def _simulate_record(
        self, params: Mapping[str, Any], end: float, most: float, unit: str | None, rng: np.random.Generator
    ) -> tuple[FailureTimes, dict[str, Array]]:
        clock = self._own_clock()
        failures = None if most == np.inf else int(most)
        record, hidden = self.model.simulate_hidden(params, float(clock.spent(end)), rng, failures=failures)
        times = clock.time_of(record.times).clip(max=end)
        return FailureTimes(times, None if record.ends_at_failure else end, unit), hidden

    def _own_clock(self) -> EffortClock:
        """The clock to use when there is no record: the amounts that were given, and then the plan."""
        if self.log is not None:
            return clock_of(self, self.log)
        if self.plan is None:
            raise BayesrelError(f"Without a record, {self.name} does not know the effort. Give it amounts, or a plan.")
        return EffortClock(self.column or "effort", np.arange(float(self.plan.size)), self.plan)

    def _card(self) -> Card:
        plan = [] if self.plan is None else [("plan", ", ".join(f"{amount:g}" for amount in self.plan))]
        return Card(f"{self.name}: its clock is the testing done", [*self._prior_rows(), *plan])


def clock_of(model: OnEffort, data: Record) -> EffortClock:
    """The map between this record's calendar and its effort, with the plan after it."""
    log = require_record(data) if model.log is None else model.log
    name = effort_column(log, model.column)
    assert isinstance(log, FailureCounts)  # Only those have a column.
    return clock_for(name, log.ends, log.effort[name], data.end, model.plan)


def with_effort_of(model: OnEffort, data: Record) -> OnEffort:
    """The model for earlier parts of this record, with the effort that really followed them as its plan."""
    backdated = OnEffort(model.model, model.column)
    backdated.log = data if model.log is None and isinstance(data, FailureCounts) else model.log
    return backdated
