"""Which kinds of effort help to explain the failures: the evidence for each subset of them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesrel._checks import Array, Seed, generator, inner_probability
from bayesrel._display import Card, ShownAsCard, chance, figure, html_card, plural, text_card
from bayesrel.data.records import Record, effort_of, require_record
from bayesrel.errors import BayesrelError, DataError
from bayesrel.models.covariates.design import HOW_TO_ADD_EFFORT, Design, checked_columns, quoted
from bayesrel.models.covariates.likelihood import LINKS, Link
from bayesrel.models.covariates.sampler import evidence, importance_sample
from bayesrel.models.covariates.target import BurstyTarget, Target
from bayesrel.sampling.importance import normalised

HELPS, NO_SIGN = 0.9, 0.25  # The inclusion probabilities at which a column's verdict changes.
_EXPECTED_HELPERS = 2  # However many columns there are, the prior expects no more than this many to matter.
_MOST_FOR_ALL_SUBSETS = 5  # Five columns have 32 subsets.
_MOST_COLUMNS = 20
_FITS_PER_COLUMN = 6  # The budget of a search among more columns.
_SHOWN_SUBSETS = 8


@dataclass(frozen=True)
class Subset:
    """One set of columns in a comparison.

    Attributes
    ----------
    columns : tuple of str
    log_evidence, log_evidence_error : float
        ln p(data) under the model with just these, and its Monte Carlo standard error.
    probability : float
        The posterior probability that these are the columns that matter.
    """

    columns: tuple[str, ...]
    log_evidence: float
    log_evidence_error: float
    probability: float


@dataclass(frozen=True)
class Effect:
    """What a comparison says of one column.

    Attributes
    ----------
    column : str
    inclusion : float
        The posterior probability that it has an effect.
    verdict : str
        "helps" if that is at least 0.9, "no sign" if it is under 0.25, and otherwise "unclear".
    median, low, high : float
        The effect and its credible interval, given that there is one, averaged over the subsets that hold the column.
        One more of it per unit of time multiplies a fault's hazard by e^effect.
    """

    column: str
    inclusion: float
    verdict: str
    median: float
    low: float
    high: float


@dataclass(frozen=True, repr=False)
class CovariateComparison(ShownAsCard):
    """What `compare_covariates` returns.

    Attributes
    ----------
    effects : tuple of Effect
        One for each column, the likeliest to help first.
    subsets : tuple of Subset
        Those that were fitted, the most probable first.
    any_helps : float
        The posterior probability that at least one column has an effect.
    prior_inclusion : float
        The probability that each column had beforehand.
    bursts : float
        In the most probable subset, the median standard deviation of the factor on an interval's mean; 0 for Poisson.
    level : float
        The probability inside each effect's interval.
    notes : tuple of str
        What to know before trusting it.
    """

    effects: tuple[Effect, ...]
    subsets: tuple[Subset, ...]
    any_helps: float
    prior_inclusion: float
    bursts: float
    level: float
    notes: tuple[str, ...]

    @property
    def best(self) -> tuple[str, ...]:
        """The columns of the most probable subset, as `br.models.Covariates` takes them."""
        return self.subsets[0].columns

    @property
    def headline(self) -> str:
        """The finding, in a sentence."""
        if helpers := [effect.column for effect in self.effects if effect.verdict == "helps"]:
            *others, last = helpers
            subject = f"{quoted(others)} and {last!r} help" if others else f"{last!r} helps"
            return f"Of the kinds of effort, {subject} to explain the failures."
        if self.any_helps >= HELPS:
            return "Effort helps to explain the failures, but the record cannot tell which kind."
        if all(effect.verdict == "no sign" for effect in self.effects):
            return "There is no sign that effort helps to explain the failures."
        return "The record leaves it unclear whether effort helps to explain the failures."

    def figures(self) -> dict[str, Any]:
        """The attributes and the headline as plain data for JSON, where an unknown error is None."""
        subsets = [
            asdict(subset)
            | {"columns": list(subset.columns)}
            | ({"log_evidence_error": None} if math.isinf(subset.log_evidence_error) else {})
            for subset in self.subsets
        ]
        lists = {"effects": list(map(asdict, self.effects)), "subsets": subsets, "notes": list(self.notes)}
        return {"headline": self.headline, "best": list(self.best)} | asdict(self) | lists

    def __repr__(self) -> str:
        return f"{text_card(*self._card())}\n{text_card(*self._subsets_card())}"

    def _repr_html_(self) -> str:
        return html_card(*self._card()) + html_card(*self._subsets_card())

    def _card(self) -> Card:
        header = ["column", "P(an effect)", "verdict", "effect, if any", f"{100 * self.level:g}% interval"]
        rows = [
            [e.column, chance(e.inclusion), e.verdict, figure(e.median), f"{figure(e.low)} to {figure(e.high)}"]
            for e in self.effects
        ]
        return Card(self.headline, rows, header)

    def _subsets_card(self) -> Card:
        rows = [
            [quoted(s.columns) or "none", chance(s.probability), f"{s.log_evidence:.2f}", f"{s.log_evidence_error:.2f}"]
            for s in self.subsets[:_SHOWN_SUBSETS]
        ]
        title = (
            "The subsets" if len(rows) == len(self.subsets) else f"The best {len(rows)} of {len(self.subsets)} subsets"
        )
        return Card(title, rows, ["columns", "probability", "ln evidence", "its error"], self.notes)


class _SubsetFit(NamedTuple):
    """One subset's fit, as weighted draws."""

    log_evidence: float
    error: float
    log_posterior: float
    """Up to a constant."""
    effects: dict[str, Array]
    weights: Array
    bursts: float


def compare_covariates(
    data: Record,
    columns: Iterable[str] | None = None,
    *,
    link: str = "cloglog",
    bursts: bool = True,
    level: float = 0.9,
    seed: Seed = None,
) -> CovariateComparison:
    """Find which kinds of effort help to explain the failures, by the evidence for each subset of them.

    Each subset is `br.models.Covariates` with its default priors. Beforehand, each column has an effect with
    probability 1/2, or 2 / (the number of columns) if that is less. With up to five columns every subset is fitted.
    With more, up to 20, a search adds and drops columns in the best subsets so far. Each evidence is estimated by
    importance sampling, and the effects are averaged over the subsets (Bayesian model averaging).

    Parameters
    ----------
    data : FailureCounts
        A record with effort.
    columns : list of str, optional
        The efforts to weigh. By default they are all of the record's. One that never varies is left out.
    link : {"cloglog", "logit"}
        As for `br.models.Covariates`.
    bursts : bool
        Whether counts may vary more than Poisson counts do, by an amount that is inferred. Real counts do, and without
        this a useless column is often said to help.
    level : float
        The probability inside each effect's interval.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable.

    Returns
    -------
    CovariateComparison

    See Also
    --------
    bayesrel.models.covariates.sampler.importance_sample : The weighted draws for one subset.
    bayesrel.models.covariates.target.BurstyTarget : The model with bursts.

    Notes
    -----
    Columns that rise and fall together share the credit, so each can be "unclear" even when `any_helps` is high. After
    a search, the probabilities are shares among the subsets that it fitted.

    To allow for bursts, each interval's mean gets a Gamma factor, whose standard deviation has the prior
    LogNormal(-0.7, 1). The intervals are therefore wider than those of `br.models.Covariates`. Bursts are taken to be
    independent, so the comparison errs more often when they last for days and the effort drifts as slowly.

    The table shows how often one column was said to help, in 200 simulated records of 30 days and about 100 failures
    (``python -m benchmarks.covariates``). A burst there is a log-normal factor with a log standard deviation of 0.8.

    =====================================================  ==========  ============
    The column                                             By default  bursts=False
    =====================================================  ==========  ============
    is useless, and the counts are Poisson                 0%          0.5%
    is useless, and there are bursts                       0.5%        12.5%
    is useless, and both it and the bursts last for days   5.5%        18%
    sets the failures in proportion, and there are bursts  48%         78.5%
    =====================================================  ==========  ============

    Examples
    --------
    >>> import bayesrel as br
    >>> comparison = br.compare_covariates(br.datasets.load("printer_1"), seed=1)
    >>> comparison.best
    ('test cases',)
    """
    data, level, rng = require_record(data), inner_probability(level, "level"), generator(seed)
    if link not in LINKS:
        raise BayesrelError(f"link must be one of {quoted(LINKS)}, but it is {link!r}.")
    design, constant = _varying(data, columns)
    prior = min(0.5, _EXPECTED_HELPERS / len(design.columns))
    log_prior_odds = float(special.logit(prior))
    hazard_link = Link(link, step=float(design.lengths[0]))

    def fit(subset: tuple[str, ...]) -> _SubsetFit:
        own = Design.of(data, subset)
        target = BurstyTarget(own, hazard_link) if bursts else Target(own, hazard_link, {})
        # Each column that a subset includes multiplies its prior probability by the prior odds.
        return _fit_subset(target, len(subset) * log_prior_odds, rng)

    fits = _search(design.columns, fit)
    ranked = sorted(fits, key=lambda subset: -fits[subset].log_posterior)
    probabilities = special.softmax([fits[subset].log_posterior for subset in ranked]).tolist()
    subsets = [
        Subset(subset, fits[subset].log_evidence, fits[subset].error, probability)
        for subset, probability in zip(ranked, probabilities, strict=True)
    ]
    effects = [_effect(column, fits, level) for column in design.columns]
    effects.sort(key=lambda effect: -effect.inclusion)
    any_helps = 1 - probabilities[ranked.index(())]
    burst_size = fits[ranked[0]].bursts
    notes = _notes(design, constant, subsets, effects, prior, burst_size)
    return CovariateComparison(tuple(effects), tuple(subsets), any_helps, prior, burst_size, level, notes)


def _varying(data: Record, columns: Iterable[str] | None) -> tuple[Design, list[str]]:
    """The design of the columns that vary, and the names of those that do not."""
    if not effort_of(data):
        raise DataError(f"The record has no effort to compare. {HOW_TO_ADD_EFFORT}")
    design = Design.of(data, checked_columns(effort_of(data) if columns is None else columns))
    if not design.columns:
        raise BayesrelError("columns is empty, so there is nothing to compare.")
    if not data.n:
        raise DataError("The record has no failures, so it cannot show which effort finds them.")
    varying = [column for column in design.columns if column not in design.constant]
    if not varying:
        raise DataError(f"The amount of {quoted(design.columns)} per unit of time never varies, so no effect can show.")
    if len(varying) > _MOST_COLUMNS:
        raise BayesrelError(
            f"At most {_MOST_COLUMNS} columns can be compared, not {len(varying)}. Choose with columns=."
        )
    return Design.of(data, varying), design.constant


def _fit_subset(target: Target, log_prior: float, rng: np.random.Generator) -> _SubsetFit:
    """One subset's evidence and effects, by importance sampling."""
    points, log_weights = importance_sample(target, rng)
    log_evidence, error = evidence(log_weights)
    weights = normalised(log_weights)
    effects = dict(zip(target.design.columns, target.hazard_values(points)[1], strict=True))
    bursts = _quantiles(target.bursts(points), weights, [0.5])[0] if isinstance(target, BurstyTarget) else 0.0
    return _SubsetFit(log_evidence, error, log_evidence + log_prior, effects, weights, bursts)


def _search(
    columns: tuple[str, ...], fit: Callable[[tuple[str, ...]], _SubsetFit]
) -> dict[tuple[str, ...], _SubsetFit]:
    """Fit every subset if there are few, and otherwise make a best-first search.

    The search takes the most probable subset that it has not yet explored, and fits each neighbour, which has one
    column more or fewer. It stops when its budget is spent and the best subset so far has been explored.
    """
    if len(columns) <= _MOST_FOR_ALL_SUBSETS:
        sizes = range(len(columns) + 1)
        return {subset: fit(subset) for size in sizes for subset in itertools.combinations(columns, size)}
    fits: dict[tuple[str, ...], _SubsetFit] = {(): fit(())}
    explored: list[tuple[str, ...]] = []
    while unexplored := [subset for subset in fits if subset not in explored]:
        start = max(unexplored, key=lambda subset: fits[subset].log_posterior)
        is_best = fits[start].log_posterior == max(each.log_posterior for each in fits.values())
        if len(fits) >= _FITS_PER_COLUMN * len(columns) and not is_best:
            break
        explored.append(start)
        for changed in columns:
            neighbour = set(start) ^ {changed}
            subset = tuple(column for column in columns if column in neighbour)
            if subset not in fits:
                fits[subset] = fit(subset)
    return fits


def _effect(column: str, fits: dict[tuple[str, ...], _SubsetFit], level: float) -> Effect:
    """One column's inclusion probability, and its effect averaged over the subsets that hold it.

    To average, we pool their draws, and multiply each draw's weight by the posterior probability of its subset.
    """
    holding = [fit for subset, fit in fits.items() if column in subset]
    log_holding = [fit.log_posterior for fit in holding]
    log_all = [fit.log_posterior for fit in fits.values()]
    log_inclusion = special.logsumexp(log_holding) - special.logsumexp(log_all)
    inclusion = min(math.exp(log_inclusion), 1.0)
    verdict = "helps" if inclusion >= HELPS else "no sign" if inclusion < NO_SIGN else "unclear"

    shares = special.softmax(log_holding)
    values = np.concatenate([fit.effects[column] for fit in holding])
    weights = np.concatenate([share * fit.weights for share, fit in zip(shares, holding, strict=True)])
    median, low, high = _quantiles(values, weights, [0.5, (1 - level) / 2, (1 + level) / 2])
    return Effect(column, inclusion, verdict, median, low, high)


def _quantiles(values: Array, weights: Array, levels: Sequence[float]) -> list[float]:
    return list(map(float, np.quantile(values, levels, weights=weights, method="inverted_cdf")))


def _notes(
    design: Design, constant: list[str], subsets: list[Subset], effects: list[Effect], prior: float, bursts: float
) -> tuple[str, ...]:
    """The sentences that say how to read a comparison, and how far to trust it."""
    notes = [
        "One more of a column per unit of time multiplies the pace at which faults are found by about e^effect. "
        f"Beforehand, each column had a chance of {prior:.0%} of having an effect."
    ]
    if bursts:
        notes.append(
            f"It allows for bursts: an interval's mean strays from the model by about {bursts:.0%}. It takes them to "
            "be independent, so a column that drifts slowly can get the credit for a drift that has another cause."
        )
    else:
        notes.append("It takes the counts to be Poisson. Real counts vary more, and then it is far too sure.")
    if negative := [effect.column for effect in effects if effect.verdict == "helps" and effect.high < 0]:
        notes.append(
            f"More of {quoted(negative)} goes with fewer failures. That is an association, and may only mark a phase "
            "of testing."
        )
    if constant:
        notes.append(f"Left out, because the amount per unit of time never varies: {quoted(constant)}.")
    if len(subsets) < 2 ** len(design.columns):
        notes.append(
            f"A search fitted {len(subsets)} of the {plural(2 ** len(design.columns), 'subset')}. The probabilities "
            "are shares among those, which makes the small ones too small."
        )
    if any(math.isinf(subset.log_evidence_error) for subset in subsets):
        notes.append("The evidence for some subsets could not be found reliably, so do not trust the probabilities.")
    return (*notes, *design.confounding())
