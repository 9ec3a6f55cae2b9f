"""The numbers of a whole analysis. Each is worked out when first asked for."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from bayesrel._checks import inner_probability, positive, whole
from bayesrel.analysis.checks import Check, laplace, trend
from bayesrel.analysis.covariates import CovariateComparison, compare_covariates
from bayesrel.analysis.questions import Answers, four_questions
from bayesrel.analysis.recent import Recent, recent
from bayesrel.analysis.release import Release, release, release_terms
from bayesrel.analysis.workflow.candidates import Candidate, checks_of, modelled_part, reason, try_model
from bayesrel.analysis.workflow.clocks import Choice, Effort, choose_clock
from bayesrel.analysis.workflow.faults_left import FaultsLeft, count_faults_left
from bayesrel.analysis.workflow.horizon import horizon_of
from bayesrel.analysis.workflow.model_weights import scores_of, shares_in_answers, weigh
from bayesrel.analysis.workflow.spread import Spread, spread_of
from bayesrel.data.records import FailureCounts, Record, When, effort_of, require_record
from bayesrel.data.rounding import Rounded, as_counts
from bayesrel.data.units import seconds_in
from bayesrel.distributions.priors import Prior
from bayesrel.errors import BayesrelError, DataError
from bayesrel.inference.posterior import Posterior
from bayesrel.inference.prediction.averaged import Averaged
from bayesrel.inference.prediction.calendar import CalendarPosterior, at_last_pace
from bayesrel.models import DriftingRate, OnEffort
from bayesrel.models.base import Model
from bayesrel.models.poisson.model import NHPP

if TYPE_CHECKING:
    import pandas as pd

# A rate that would give fewer failures than this, in as long as the record, comes from the models and not the data.
_LEAST_MEASURABLE = 0.05
_UNUSED_PRIORS = (
    "The priors that you gave the curves, such as a range for the faults, do not reach its share of the answers. To "
    "rely on them, name the curves alone, or use one."
)
Costs = Mapping[str, Any]
"""The keyword arguments of `br.release`."""
NEEDED_COSTS = ("test_cost", "test_failure_cost", "field_failure_cost", "life")


class Findings:
    """The numbers of an analysis. `bayesrel.reporting.Analysis` adds the words, and describes the attributes."""

    def __init__(
        self,
        data: Record,
        models: dict[str, Model],
        fit: Callable[[Model, Record, int], Candidate],
        *,
        use: str | None = None,
        horizon: When | None = None,
        at_most: int | None = None,
        target: float | None = None,
        level: float = 0.9,
        costs: Costs | None = None,
        seed: int = 1,
        effort: Effort | Choice = None,
        plan: ArrayLike | None = None,
    ) -> None:
        self.data = data
        self.clock, self.effort_gains, self.effort_notes = (
            effort if isinstance(effort, Choice) else choose_clock(data, effort, plan, models.values())
        )
        self.is_planned = plan is not None
        self.modelled = modelled_part(data, models.values()) if self.clock is None else self.clock.record_of(data)
        self.models = models
        self.seed = whole(seed, "seed")
        self.horizon = horizon_of(data, horizon)
        self.limits_failures = at_most is not None
        self.at_most = 0 if at_most is None else whole(at_most, "at_most")
        self.level = inner_probability(level, "level")
        self.given_target = None if target is None else positive(target, "target")
        self.costs = _checked_costs(costs, data)
        if use is not None and use not in models:
            raise BayesrelError(f"There is no model called {use!r} to use. Choose from: {', '.join(models)}.")
        self._use = use

        self.forecasts: dict[str, Spread] = {}
        self.candidates = self._try_each(fit)
        self.posteriors = {
            name: self._in_calendar_time(each.posterior) for name, each in self.candidates.items() if each.posterior
        }
        self.failures = {name: each.note for name, each in self.candidates.items() if not each.posterior}
        self.scores = scores_of(self.candidates)
        if not self.posteriors:
            name = use or next(iter(self.failures))
            raise BayesrelError(f"No model could be fitted. {name}: {self.failures[name]}")
        if use in self.failures:
            raise BayesrelError(f"{use}: {self.failures[use]}")

    @cached_property
    def rounded(self) -> Rounded | None:
        """The counts that the record's times stand for, or None unless they are coarsely rounded."""
        return as_counts(self.data)

    @property
    def is_counted(self) -> bool:
        """Whether the models were fitted to those counts, in place of the times."""
        return self.rounded is not None and isinstance(self.modelled, FailureCounts)

    @property
    def replayed(self) -> Record:
        """The record for a backtest to cut. Rounded times go as their counts, so that no cut falls within a day."""
        return self.modelled if self.is_counted else self.data

    @cached_property
    def recent(self) -> Recent:
        """The latest stretch of the record against what came before. It does not depend on the models."""
        end = self.data.end
        seconds = seconds_in(self.data.unit)
        week = end / 40 if seconds is None else min(7 * 86400 / seconds, end)
        if self.clock is None:
            return recent(self.rounded.counts if self.rounded else self.modelled, week)
        found = recent(self.modelled, self.modelled.end - float(self.clock.spent(end - week)))
        return replace(found, began=float(self.clock.time_of(found.began)))

    @cached_property
    def trend(self) -> Check | None:
        """Laplace's test, or None if the record is too short for it."""
        try:
            return laplace(self.modelled)
        except DataError:
            return None

    @cached_property
    def growth(self) -> Check | None:
        """The test for a trend that allows for bursts, or None if the record is too short for it."""
        try:
            return trend(self.modelled)
        except DataError:
            return None

    @property
    def is_growing(self) -> bool:
        """Whether that test finds that failures are growing rarer."""
        return self.growth is not None and self.growth.flagged and self.growth.statistic < 0

    @cached_property
    def weights(self) -> dict[str, float]:
        """Each model's weight, largest first. It is in proportion to its prior probability times e^score."""
        return weigh(self.scores, self.models, self.modelled)

    @cached_property
    def used(self) -> dict[str, float]:
        """The share that each model has in the answers."""
        return {self._use: 1.0} if self._use else shares_in_answers(self.weights, self.candidates)

    @property
    def leader(self) -> str:
        """The name of the model with the largest share in the answers."""
        return next(iter(self.used))

    @property
    def allows_for_drift(self) -> bool:
        """Whether a drifting rate has a share in the answers. If not, they take the curves at their word."""
        return any(isinstance(self.models[name], DriftingRate) for name in self.used)

    @cached_property
    def posterior(self) -> Posterior:
        """The one that the answers come from: a model's own, or the weighted average of them."""
        return self._average(self.used)

    @cached_property
    def checks(self) -> list[Check]:
        """The checks of the model with the largest share."""
        return checks_of(self.candidates[self.leader], self.seed)

    @cached_property
    def forecast(self) -> Spread:
        """The count of failures over the horizon."""
        return self._forecast_by(self.posterior)

    @cached_property
    def rate(self) -> Spread:
        """The intensity when the record ends. On a clock of effort, it is at the pace that the plan settles on."""
        return spread_of(at_last_pace(self.posterior).intensity(self.data.end), self.level)

    @cached_property
    def faults_left(self) -> FaultsLeft | None:
        """The share of the curves in which faults run out, and how many are left if so. None if it cannot be told."""
        posteriors = {name: each.posterior for name, each in self.candidates.items() if each.posterior}
        return count_faults_left(self.modelled, posteriors, self.used, self.scores, self.level)

    @property
    def target(self) -> float:
        """The acceptable intensity: the one given, or else half the present rate, kept just above 0."""
        return self.given_target or max(self.rate.median, 1e-6 / self.data.end) / 2

    @property
    def has_target(self) -> bool:
        """Whether the target means anything. Half of a rate that is too low to measure does not."""
        return self.given_target is not None or is_measurable(self.rate.median, self.data)

    @cached_property
    def target_chance(self) -> float:
        """The probability that the intensity meets the target after as long again as the record."""
        return at_last_pace(self.posterior).intensity(2 * self.data.end).cdf(self.target)

    @cached_property
    def answers(self) -> Answers:
        """The four questions, asked about the end of the horizon."""
        by = self.data.end + self.horizon
        return four_questions(self.posterior, by=by, at_most=self.at_most, target=self.target, level=self.level)

    @cached_property
    def release(self) -> Release | None:
        """The release decision, or None if no costs were given."""
        return release(self.posterior, **self.costs) if self.costs else None

    @cached_property
    def covariates(self) -> CovariateComparison | None:
        """Which of the record's kinds of effort help to explain its failures, or None if it has no effort."""
        if not effort_of(self.data):
            return None
        return compare_covariates(self.data, level=self.level, seed=self.seed)

    def table(self) -> pd.DataFrame:
        """A row for each model, best first, with its count of failures over the horizon."""
        import pandas as pd

        rows = {name: [self.scores[name], self.weights[name], *self.forecasts[name]] for name in self.posteriors}
        columns = ["score", "weight", *Spread._fields]
        table = pd.DataFrame.from_dict(rows, orient="index", columns=columns, dtype="Float64")
        table = table.reindex(pd.Index([*self.weights, *self.failures], name="model"))
        notes = [self.candidates[name].note for name in table.index]
        return table.assign(note=notes) if any(notes) else table

    def refit(self, record: Record) -> Findings:
        """The same models, weighed and used in the same way, on another record.

        Parameters
        ----------
        record : FailureTimes or FailureCounts
            Such as an earlier part of this one.

        Returns
        -------
        Findings
            The numbers of an analysis, without its sentences. The horizon and the target are the default ones.
            On a clock of effort, an earlier part of this record has the effort that really followed it as its plan.

        Examples
        --------
        >>> import bayesrel as br
        >>> analysis = br.analyse(br.datasets.load("ntds"), [br.models.Homogeneous()])
        >>> analysis.refit(analysis.data.first(20)).data.n
        20
        """
        record = require_record(record)
        effort: Effort | Choice = False if self.clock is None else self.clock.name
        if isinstance(record, FailureCounts) and isinstance(self.data, FailureCounts) and self.clock is not None:
            is_earlier_part = record.end <= self.data.end and record == self.data.first(
                min(record.ends.size, self.data.ends.size)
            )
            effort = Choice(self.clock, {}, []) if is_earlier_part else effort
        return Findings(record, self.models, try_model, use=self._use, level=self.level, seed=self.seed, effort=effort)

    def _try_each(self, fit: Callable[[Model, Record, int], Candidate]) -> dict[str, Candidate]:
        """Fit, score and forecast with each model, and put the best score first."""
        curves_have_priors = any(map(_is_curve_with_priors, self.models.values()))
        tried = {}
        for name, model in self.models.items():
            candidate = fit(model, self.modelled, self.seed)
            candidate = self._with_forecast(name, candidate)
            tried[name] = _noting_unused_priors(model, candidate) if curves_have_priors else candidate
        return dict(sorted(tried.items(), key=lambda item: -item[1].score))

    def _in_calendar_time(self, posterior: Posterior) -> Posterior:
        if self.clock is None:
            return posterior
        model = posterior.model
        return CalendarPosterior(
            OnEffort(model, self.clock.name) if isinstance(model, Model) else model, self.data, posterior, self.clock
        )

    def _average(self, weights: Mapping[str, float]) -> Posterior:
        if len(weights) == 1:
            return self.posteriors[next(iter(weights))]
        members = {name: fitted for name in weights if (fitted := self.candidates[name].posterior)}
        return self._in_calendar_time(Averaged(members, [*weights.values()]))

    def _forecast_by(self, posterior: Posterior) -> Spread:
        return spread_of(posterior.count(self.data.end + self.horizon), self.level)

    def _with_forecast(self, name: str, candidate: Candidate) -> Candidate:
        """Note its forecast. A model that cannot make one is left out."""
        try:
            if candidate.posterior:
                self.forecasts[name] = self._forecast_by(self._in_calendar_time(candidate.posterior))
        except (BayesrelError, Warning) as failure:
            return Candidate(note=reason(failure))
        return candidate


def is_measurable(rate: float, data: Record) -> bool:
    """Whether the record is long enough to tell this rate from none at all."""
    return rate * data.end >= _LEAST_MEASURABLE


def _is_curve_with_priors(model: Model) -> bool:
    return isinstance(model, NHPP) and any(isinstance(prior, Prior) for prior in model.priors.values())


def _noting_unused_priors(model: Model, candidate: Candidate) -> Candidate:
    """A drifting rate often has nearly all the weight, and then the curves' priors change nothing. Say so."""
    if not isinstance(model, DriftingRate) or not candidate.posterior:
        return candidate
    return replace(candidate, note=f"{candidate.note} {_UNUSED_PRIORS}".strip())


def _checked_costs(costs: Costs | None, data: Record) -> Costs:
    if costs is None:
        return {}
    optional = ("reliability", "mission", "fixes_in_field")
    if not isinstance(costs, Mapping) or not set(NEEDED_COSTS) <= set(costs) <= {*NEEDED_COSTS, *optional}:
        raise BayesrelError(f"costs is a dict with {', '.join(NEEDED_COSTS)}, and optionally {', '.join(optional)}.")
    checked = dict(costs)
    for name in ("life", "mission"):
        if isinstance(costs.get(name), str | dt.date | dt.timedelta):
            checked[name] = data.time_of(costs[name], "length", name=name)
    release_terms(**checked)
    return checked
