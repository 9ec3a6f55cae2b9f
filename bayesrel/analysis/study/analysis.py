"""The figures of a whole analysis. Each is worked out when first asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayesrel._checks import inner_probability, positive, whole
from bayesrel._display import html_card, text_card
from bayesrel.analysis.checks import Check, laplace
from bayesrel.analysis.questions import Answers, four_questions
from bayesrel.analysis.release import Release, release, release_terms
from bayesrel.analysis.study.beliefs import Range, named_models
from bayesrel.analysis.study.candidates import Candidate, reason, try_model
from bayesrel.analysis.study.checking import checks_of
from bayesrel.data.records import Fleet, Record, require_record
from bayesrel.data.trend import shows_growth
from bayesrel.errors import BayesrelError, DataError
from bayesrel.inference.posterior import Posterior
from bayesrel.inference.prediction.averaged import Averaged
from bayesrel.models.base import Model
from bayesrel.reporting import figures, wording

if TYPE_CHECKING:
    import pandas as pd

# A model with less weight hardly moves a probability, but its far tail could rule an expected cost.
_LEAST_WEIGHT = 0.005
NEEDED_COSTS = ("test_cost", "test_failure_cost", "field_failure_cost", "life")


class Spread(NamedTuple):
    low: float
    median: float
    high: float


class Analysis:
    """What `br.analyse` returns. `posteriors` holds the models that were fitted, and `failures` why others were not."""

    def __init__(
        self,
        data: Record,
        models: dict[str, Model],
        fit: Callable[[Model, Record, int], Candidate],
        *,
        use: str | None = None,
        horizon: float | None = None,
        at_most: int = 0,
        target: float | None = None,
        level: float = 0.9,
        costs: Mapping[str, Any] | None = None,
        seed: int = 1,
    ) -> None:
        self.data, self.models, self._seed = data, models, whole(seed, "seed")
        self.horizon = data.end / 10 if horizon is None else positive(horizon, "horizon")
        self.at_most, self.level = whole(at_most, "at_most"), inner_probability(level, "level")
        self._target, self._use = None if target is None else positive(target, "target"), use
        self._costs = _checked_costs(costs)
        if use is not None and use not in models:
            raise BayesrelError(f"There is no model called {use!r} to use. Choose from: {', '.join(models)}.")

        self.forecasts: dict[str, Spread] = {}
        """Each model's count of failures over the horizon."""
        tried = {name: self._with_forecast(name, fit(model, data, self._seed)) for name, model in models.items()}
        self._candidates = dict(sorted(tried.items(), key=lambda item: -item[1].score))
        self.posteriors = {name: each.posterior for name, each in self._candidates.items() if each.posterior}
        self.failures = {name: each.note for name, each in self._candidates.items() if not each.posterior}
        self.scores = {name: self._candidates[name].score for name in self.posteriors}
        if not self.posteriors or use in self.failures:
            name = use or next(iter(self.failures))
            raise BayesrelError(f"{'No model could be fitted. ' * (not self.posteriors)}{name}: {self.failures[name]}")

    @cached_property
    def trend(self) -> Check | None:
        """Laplace's test, or None if the record is too short for it."""
        try:
            return laplace(self.data)
        except DataError:
            return None

    @cached_property
    def weights(self) -> dict[str, float]:
        """Each model's probability, from equal odds at the end of the opening. Best first."""
        odds = np.exp(np.array([*self.scores.values()]) - max(self.scores.values()))
        return dict(zip(self.scores, (odds / odds.sum()).tolist(), strict=True))

    @cached_property
    def used(self) -> dict[str, float]:
        """The share that each model has in the answers."""
        kept = {self._use: 1.0} if self._use else {k: w for k, w in self.weights.items() if w >= _LEAST_WEIGHT}
        return {name: weight / sum(kept.values()) for name, weight in kept.items()}

    @cached_property
    def posterior(self) -> Posterior:
        """The one that the answers come from: a model's own, or the average."""
        members = {name: self.posteriors[name] for name in self.used}
        return Averaged(members, [*self.used.values()]) if len(members) > 1 else next(iter(members.values()))

    @cached_property
    def checks(self) -> list[Check]:
        """Of the model with the largest share."""
        return checks_of(self._candidates[next(iter(self.used))], self._seed)

    @cached_property
    def forecast(self) -> Spread:
        return self._spread(self.posterior.count(self.data.end + self.horizon))

    @cached_property
    def rate(self) -> Spread:
        """The intensity when the record ends."""
        return self._spread(self.posterior.intensity(self.data.end))

    @cached_property
    def faults_left(self) -> tuple[float, Spread] | None:
        """The share of the models in which faults run out, and how many they say are left. None without growth."""
        if not shows_growth(self.data):
            return None
        finite = {name: self.posteriors[name] for name in self.used if self.posteriors[name].faults_run_out()}
        if not finite:
            return None
        shares = [self.used[name] for name in finite]
        return sum(shares), self._spread(Averaged(finite, shares).count(math.inf))

    @property
    def target(self) -> float:
        """With none given, half the present rate."""
        return self._target or max(self.rate.median, 1e-6 / self.data.end) / 2

    @cached_property
    def answers(self) -> Answers:
        by = self.data.end + self.horizon
        return four_questions(self.posterior, by=by, at_most=self.at_most, target=self.target, level=self.level)

    @cached_property
    def release(self) -> Release | None:
        return release(self.posterior, **self._costs) if self._costs else None

    @cached_property
    def headline(self) -> list[str]:
        """The answer, in sentences."""
        return wording.headline(self)

    @cached_property
    def caveats(self) -> list[str]:
        return wording.caveats(self)

    def table(self) -> pd.DataFrame:
        """A row for each model, best first, with its count of failures over the horizon."""
        import pandas as pd

        rows = {name: [self.scores[name], self.weights[name], *self.forecasts[name]] for name in self.posteriors}
        columns = ["score", "weight", *Spread._fields]
        table = pd.DataFrame(
            [rows.get(name, [None] * 5) for name in self._candidates], columns=columns, dtype="Float64"
        )
        table.index = pd.Index(list(self._candidates), name="model")
        notes = [each.note for each in self._candidates.values()]
        return table.assign(note=notes) if any(notes) else table

    def figures(self) -> dict[str, Any]:
        """Everything as plain values that `json.dumps` accepts. Infinity is the text "inf"."""
        return figures.of(self)

    def __repr__(self) -> str:
        return text_card("\n".join(self.headline), [], notes=[f"Caveat: {each}" for each in self.caveats])

    def _repr_html_(self) -> str:
        return html_card(" ".join(self.headline), [], notes=[f"Caveat: {each}" for each in self.caveats])

    def _attempt(self, part: str) -> tuple[Any, str]:
        """One part and no reason, or None and the reason, so that a page can go on without it."""
        try:
            return getattr(self, part), ""
        except (BayesrelError, Warning) as failure:
            return None, str(failure)

    def _spread(self, law: Any) -> Spread:
        return Spread(*law.ppf([(1 - self.level) / 2, 0.5, (1 + self.level) / 2]).tolist())

    def _with_forecast(self, name: str, candidate: Candidate) -> Candidate:
        try:
            if candidate.posterior:
                self.forecasts[name] = self._spread(candidate.posterior.count(self.data.end + self.horizon))
        except (BayesrelError, Warning) as failure:
            return Candidate(note=reason(failure))
        return candidate


def analyse(
    data: Record,
    models: Iterable[Model] | Mapping[str, Model] | None = None,
    *,
    faults: Range | None = None,
    half_found: Range | None = None,
    use: str | None = None,
    horizon: float | None = None,
    at_most: int = 0,
    target: float | None = None,
    level: float = 0.9,
    costs: Mapping[str, Any] | None = None,
    seed: int = 1,
) -> Analysis:
    """Test for a trend, fit and weigh several models, check the best, and answer the questions with their average.

    `faults` is a 90% range for the expected number of faults in all, and `half_found` one for the time by which half
    of them are found. `use` names one model to answer with. `horizon` is the further time to predict, by default a
    tenth of the record. `costs` holds the arguments of `br.release`.
    """
    if isinstance(data, Fleet) and len(data) == 1:
        (data,) = data.values()
    return Analysis(
        require_record(data),
        named_models(models, faults, half_found),
        try_model,
        use=use,
        horizon=horizon,
        at_most=at_most,
        target=target,
        level=level,
        costs=costs,
        seed=seed,
    )


def _checked_costs(costs: Mapping[str, Any] | None) -> dict[str, Any]:
    if costs is None:
        return {}
    optional = ("reliability", "mission", "fixes_in_field")
    if not isinstance(costs, Mapping) or not set(NEEDED_COSTS) <= set(costs) <= {*NEEDED_COSTS, *optional}:
        raise BayesrelError(f"costs is a dict with {', '.join(NEEDED_COSTS)}, and optionally {', '.join(optional)}.")
    release_terms(**costs)
    return dict(costs)
