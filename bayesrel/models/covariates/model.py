"""The arguments of a model with covariates, its likelihood and its simulation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._arrays import slices
from bayesrel._checks import Array, Seed, generator, positive, times_from_start
from bayesrel._display import Card, figure
from bayesrel.data.records import FailureCounts, FailureTimes, Record, effort_of, require_record
from bayesrel.distributions.base import plain
from bayesrel.distributions.ranges import POSITIVE, REAL
from bayesrel.errors import BayesrelError
from bayesrel.inference.estimate import Estimate
from bayesrel.inference.history.observations import Observations
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.inference.schedule import Schedule
from bayesrel.models.base import PriorLike, ProperPriorModel
from bayesrel.models.covariates import maximum_likelihood, sampler
from bayesrel.models.covariates.derivation import covariates
from bayesrel.models.covariates.design import Design, checked_columns, effect_name, quoted
from bayesrel.models.covariates.likelihood import LINKS, Link, Values, log_interval_chances, log_likelihood_terms
from bayesrel.models.covariates.paths import CovariatePaths, CovariatePredictive
from bayesrel.models.covariates.posterior import CovariatePosterior, checked_plan
from bayesrel.models.covariates.target import EFFECT_SPREAD, RATE_SPREAD, SMALLEST_THETA, Target
from bayesrel.models.poisson.priors import EXPECTED_COUNT
from bayesrel.models.poisson.simulation import MOST_FAILURES
from bayesrel.sampling.diagnostics import FEWEST_DRAWS, warn_if_unconverged
from bayesrel.symbolic.derivation import Derivation

_PRIOR_DRAWS = 4000
_LARGEST_MEAN = 1e11  # A simulated count must stay within what a record can hold.


class Covariates(ProperPriorModel[CovariatePosterior]):
    """Finitely many faults, each found in an interval with a chance that depends on the effort made in it.

    The number of faults is Poisson with mean theta. In an interval of length d, let x_j be the amount of covariate j
    per unit of time. A fault that is still there is found with the chance

        1 - exp(-d rate e^(sum of effect_j x_j)).

    That is C-SFRAT's discrete proportional hazards model with a geometric baseline, whose b is 1 - e^-rate. With no
    covariates it is Goel and Okumoto's model, and that is what a record with no effort gets. Under the logit link
    (Okamura, Etani and Dohi, 2010), the odds of being found within one `step` are step rate e^(sum of effect_j x_j).

    An idle interval still finds faults, at the pace `rate`. The counts are Poisson, so on a record with bursts the
    intervals are too narrow, and the posterior says so. `br.compare_covariates` allows for bursts.

    To fit it, we integrate out a Gamma prior on theta, and sample the rest by independence Metropolis-Hastings. The
    proposal is a mixture of Student t distributions, fitted to the posterior. The same proposals give the evidence, by
    importance sampling.

    Parameters
    ----------
    columns : list of str, optional
        The efforts to use. By default they are all of the record's that are ever above 0. Where parameters are
        given, as to `simulate` or `log_likelihood`, they are by default those that have an effect among them.
    theta : prior or float, optional
        The mean number of faults. The default is Gamma(0.5, 0.0001).
    rate : prior or float, optional
        A fault's hazard, per unit of time, when every covariate is 0. By default the hazard at the record's average
        effort is LogNormal(-ln T, 1.5), where T is the length of the record.
    effects : dict, optional
        A prior or a number for any column. An effect is per unit of the covariate per unit of time, and its
        parameter is called "effect of hours" for the column "hours". The default is Normal(0, 2 / s), where s is the
        root mean square of that x: a typical effort may well multiply or divide the idle hazard by e^2.
    link : {"cloglog", "logit"}
        Whether covariates multiply a fault's hazard or its odds. The two agree while its chance in a step is small.
    step : float, optional
        The length of time that the logit link's odds refer to. By default it is that of the record's first
        interval, or 1 where there are no intervals.
    plan : dict, optional
        The amount of a covariate in every unit of time after the record, which predictions assume. The default is its
        average over the last third of the intervals, or over all if those were wholly idle. `simulate`, `mean_value`,
        `intensity` and `prior_predictive` have no record, and follow the plan from time 0.

    See Also
    --------
    bayesrel.models.covariates.likelihood.log_likelihood_terms : The likelihood of each count.
    bayesrel.models.covariates.sampler.fit : The sampler.

    Notes
    -----
    On intervals of length 1, the two links give pysrat's `MFCloglogNHPP` and `MFLogitNHPP`. Its intercept is ln `rate`,
    and its omega is `theta`. The tests compare `mle` with pysrat 0.2.7 on the three printer records.

    With the default priors, no forecast or evidence depends on the unit of a column or of time. A prior of your own
    must be proper. The effects are exponential, so a plan with over twice the most effort on record gets a warning.

    If a column is constant, or the others determine it, its effect rests on its prior. The posterior says so, and `mle`
    refuses it. The faults left are often barely known, because if falling effort explains the fall in failures, nothing
    shows the faults running out. That is why `printer_2` and `printer_3` have no maximum likelihood fit with both
    columns.

    `br.prequential` and `br.compare` score each count given the effort that was really made in its interval, which a
    model without covariates is not told. `br.backtest` uses the plan.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.Covariates(plan={"test cases": 50}).fit(br.datasets.load("printer_1"), seed=1)
    >>> round(post.effects["test cases"].median(), 2)
    0.01
    """

    def __init__(
        self,
        columns: Iterable[str] | None = None,
        theta: PriorLike = None,
        rate: PriorLike = None,
        effects: Mapping[str, PriorLike] | None = None,
        *,
        link: str = "cloglog",
        step: float | None = None,
        plan: Mapping[str, float] | None = None,
    ) -> None:
        if link not in LINKS:
            raise BayesrelError(f"link must be one of {quoted(LINKS)}, but it is {link!r}.")
        if effects is not None and not isinstance(effects, Mapping):
            raise BayesrelError('effects is a dict with a prior for any column, as in {"hours": br.Normal(0, 0.1)}.')
        self.columns = None if columns is None else checked_columns(columns)
        self.link, self.plan = link, checked_plan(plan)
        self.step = None if step is None else positive(step, "step")
        effects = effects or {}
        self._named = checked_columns(dict.fromkeys([*(self.columns or ()), *effects, *self.plan]))
        if self.columns is not None and (others := self._named[len(self.columns) :]):
            raise BayesrelError(f"effects or plan has {quoted(others)}, which is not among the columns.")
        _require_distinct(self._named)
        priors = {effect_name(column): effects.get(column) for column in self._named}
        self.ranges = {"theta": POSITIVE, "rate": POSITIVE} | dict.fromkeys(priors, REAL)
        name = "Covariates" if self.columns is None else f"Covariates ({', '.join(self.columns) or 'none'})"
        name += ", logit" if link == "logit" else ""
        description = f"effort multiplies each fault's {'odds' if link == 'logit' else 'hazard'} of being found"
        super().__init__(name, description, theta=theta, rate=rate, **priors)

    def derive(self, counts: bool = False) -> Derivation:
        """The steps from the model to its posterior, for the columns that it names, or else for any number of them.

        Parameters
        ----------
        counts : bool
            It changes nothing, because effort is recorded for intervals, and so the steps are always those for counts.

        Returns
        -------
        Derivation

        Examples
        --------
        >>> import bayesrel as br
        >>> br.models.Covariates(["hours"]).derive()["shape"]
        a + n
        """
        effects = None if self.columns is None else [self._priors[effect_name(column)] for column in self.columns]
        theta = EXPECTED_COUNT if self._priors["theta"] is None else self._priors["theta"]
        return covariates(self.link, theta, self._priors["rate"], effects, RATE_SPREAD, EFFECT_SPREAD)

    def mle(self, data: Record) -> Estimate:
        design = self._design(require_record(data))
        values, log_likelihood = maximum_likelihood.maximise(design, self._link(design), self._fixed)
        names = ["theta", "rate", *map(effect_name, design.columns)]
        best = np.concatenate([values.theta, np.exp(values.log_rate), values.effects[:, 0]])
        return Estimate(dict(zip(names, best.tolist(), strict=True)) | self._fixed, log_likelihood)

    def log_likelihood(self, data: Record, params: Mapping[str, Any]) -> Any:
        data = require_record(data)
        design = Design.of(data, self._columns_in(params, effort_of(data)))
        values, shape = self._values(params, design.columns)
        parts = slices(values.theta.size, design.lengths.size)
        sums = [log_likelihood_terms(design, self._link(design), values.take(part)).sum(axis=0) for part in parts]
        return plain(np.concatenate([[], *sums]).reshape(shape))

    def mean_value(self, t: ArrayLike, params: Mapping[str, Any]) -> Any:
        theta, hazard = self._steady(params)
        return plain(theta * -np.expm1(-hazard * times_from_start(t, "t")))

    def intensity(self, t: ArrayLike, params: Mapping[str, Any]) -> Any:
        theta, hazard = self._steady(params)
        return plain(theta * hazard * np.exp(-hazard * times_from_start(t, "t")))

    def simulate_counts(self, params: Mapping[str, Any], like: FailureCounts, seed: Seed = None) -> FailureCounts:
        """New counts for the intervals and the effort of a record.

        Parameters
        ----------
        params : dict
            A value for each parameter that is not fixed.
        like : FailureCounts
            The record whose intervals and effort to keep. Its own counts play no part.
        seed : int or numpy.random.Generator, optional
            Makes the result repeatable.

        Returns
        -------
        FailureCounts

        Examples
        --------
        >>> import bayesrel as br
        >>> truth = {"theta": 100, "rate": 0.02, "effect of test cases": 0.01}
        >>> br.models.Covariates().simulate_counts(truth, br.datasets.load("printer_1"), seed=1).counts.size
        20
        """
        if not isinstance(like, FailureCounts):
            raise BayesrelError(f"like is a record of counts with their effort, but it is a {type(like).__name__}.")
        design = Design.of(like, self._columns_in(params, like.effort))
        values, shape = self._values(params, design.columns)
        _require_one_value_each(shape)
        hazards = self._link(design).hazards(design.covariates, values.log_rate, values.effects)
        means = values.theta * np.exp(log_interval_chances(design, hazards))
        if means.max() > _LARGEST_MEAN:
            raise BayesrelError(f"With these parameters an interval expects {means.max():.3g} failures, too many.")
        return FailureCounts(like.ends, generator(seed).poisson(means[:, 0]), like.unit, effort=like.effort)

    def _fit(self, data: Record, method: str, schedule: Schedule, rng: np.random.Generator) -> CovariatePosterior:
        design = self._design(data)
        target = Target(design, self._link(design), self._priors)
        posterior = CovariatePosterior(self, data, target, sampler.fit(target, schedule, rng), self.plan)
        posterior.warn_of_extrapolation()
        if schedule.check and all(chains.shape[1] >= FEWEST_DRAWS for chains in posterior.draws.values()):
            warn_if_unconverged(posterior.draws)
        return posterior

    def _prior_predictive(self, end: float, failures: int, rng: np.random.Generator) -> NewSystem:
        design = Design.planned(self._whole_plan(), end)
        values = Target(design, self._link(), self._priors).prior_values(_PRIOR_DRAWS, rng)
        paths = CovariatePaths(
            values._replace(theta=values.theta.clip(SMALLEST_THETA)), self._link(), design.covariates[0]
        )
        return NewSystem(CovariatePredictive(paths, Observations.planned(end, failures)))

    def _simulate_record(
        self, params: Mapping[str, Any], end: float, most: float, unit: str | None, rng: np.random.Generator
    ) -> tuple[FailureTimes, dict[str, Array]]:
        """Simulate failure times under the plan, by inversion.

        The values of m(t) at the failures form a Poisson process of rate 1. So we draw those, and solve for t.
        """
        theta, hazard = self._steady(params)
        _require_one_value_each(theta.shape)
        expected = float(theta * -np.expm1(-hazard * end))
        if min(expected, most) > MOST_FAILURES:
            raise BayesrelError(
                f"A simulation holds at most {MOST_FAILURES:,} failures, and this one would pass that. Give an "
                "earlier end, or a number of failures to stop at."
            )
        if most <= MOST_FAILURES:
            areas = np.cumsum(rng.standard_exponential(int(most)))
            areas = areas[areas < expected]
        else:
            areas = np.sort(rng.uniform(0, expected, rng.poisson(expected)))
        times = (-np.log1p(-areas / theta) / hazard).clip(max=end)
        if end == math.inf and not times.size:
            raise BayesrelError("This simulation has no failures, so give it an end.")
        return FailureTimes(times, None if times.size == most or end == math.inf else end, unit), {}

    def _card(self) -> Card:
        card = super()._card()
        notes = ["Each effort in the record gets an effect."] if self.columns is None else []
        notes += [f"Plan: {figure(amount)} of {column!r} per unit of time" for column, amount in self.plan.items()]
        return card._replace(notes=notes)

    def _design(self, data: Record) -> Design:
        """The design for the named columns, or by default for every effort that is ever above 0."""
        if self.columns is not None:
            return Design.of(data, self.columns)
        used = [column for column, amounts in effort_of(data).items() if amounts.any() or column in self._named]
        columns = list(dict.fromkeys([*used, *self._named]))
        _require_distinct(columns)
        return Design.of(data, columns)

    def _link(self, design: Design | None = None) -> Link:
        """The first interval sets the step because it alone is the same however much of a record is known."""
        return Link(self.link, self.step or (1.0 if design is None or design.timed else float(design.lengths[0])))

    def _columns_in(self, params: Mapping[str, Any], available: Iterable[str]) -> Sequence[str]:
        """The columns that the model names. If it leaves them open, add any that have an effect in `params`."""
        if self.columns is not None or not isinstance(params, Mapping):
            return self._named
        return list(dict.fromkeys([*self._named, *(column for column in available if effect_name(column) in params)]))

    def _values(self, params: Mapping[str, Any], columns: Sequence[str]) -> tuple[Values, tuple[int, ...]]:
        """The checked parameters as flat arrays, and the shape that they broadcast to."""
        names = [effect_name(column) for column in columns]
        extra = [name for name in names if name not in self._priors]
        own = {name: value for name, value in params.items() if name not in extra} if extra else params
        given = self._complete(own) | {name: REAL.require(name, params[name]) for name in extra}
        try:
            arrays = np.broadcast_arrays(*(given[name] for name in ("theta", "rate", *names)))
        except ValueError:
            raise BayesrelError("The parameters' arrays must have the same shape.") from None
        flat = np.reshape(arrays, (len(arrays), arrays[0].size))
        return Values(flat[0], np.log(flat[1]), flat[2:]), arrays[0].shape

    @property
    def _expected_params(self) -> str:
        more = " It also takes an effect for each effort in the record or the plan." if self.columns is None else ""
        return super()._expected_params + more

    def _whole_plan(self) -> dict[str, float]:
        if missing := [column for column in self._named if column not in self.plan]:
            raise BayesrelError(f"With no record to show the effort, this needs a plan for {quoted(missing)}.")
        return {column: self.plan[column] for column in self._named}

    def _steady(self, params: Mapping[str, Any]) -> tuple[Array, Array]:
        """theta, and a fault's hazard under the plan."""
        plan = self._whole_plan()
        values, shape = self._values(params, list(plan))
        hazards = self._link().hazards(np.array([list(plan.values())]), values.log_rate, values.effects)
        return values.theta.reshape(shape), hazards.reshape(shape)


def _require_distinct(columns: Sequence[str]) -> None:
    if len({effect_name(column) for column in columns}) < len(columns):
        raise BayesrelError(f'Rename one of {quoted(columns)}: in the name of an effect, "/" is written " per ".')


def _require_one_value_each(shape: tuple[int, ...]) -> None:
    if shape:
        raise BayesrelError("A simulation takes one value for each parameter, and not an array of them.")
