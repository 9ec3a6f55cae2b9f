"""A whole analysis: its findings, with the sentences that state them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property

from numpy.typing import ArrayLike

from bayesrel._display import html_card, text_card
from bayesrel.analysis.workflow import Findings
from bayesrel.analysis.workflow.candidates import try_model
from bayesrel.analysis.workflow.elicitation import Range, named_models
from bayesrel.analysis.workflow.findings import Costs
from bayesrel.data.records import Fleet, Record, When, require_record
from bayesrel.models.base import Model
from bayesrel.reporting import figures, wording
from bayesrel.reporting.figures import JsonObject


class Analysis(Findings):
    """What `br.analyse` returns. It displays its headline and caveats, and `br.report` makes a page of it.

    Each part is worked out when first asked for. Models are keyed by name.

    Attributes
    ----------
    data : FailureTimes or FailureCounts
        The record.
    modelled : FailureTimes or FailureCounts
        What the models were fitted to: the record, less any first reports that only started its clock. On a
        clock of effort, it has effort for its time. The default models take coarsely rounded times as counts.
    effort_gains : dict
        If the analysis chose its clock, each effort's log evidence less the calendar's.
    models : dict
        Every model that was tried, with the priors that it had.
    posteriors : dict
        The posterior of each model that was fitted, best first.
    scores : dict
        For each of those, its log evidence if a drifting rate is among them. Otherwise it is ln p(the rest of the
        record | the first fifth of its failures), unless the record is too short for that. That score is also used if
        any model has an improper prior, or has a history and so is scored one failure at a time.
    forecasts : dict
        For each of those, the count of failures over the horizon, as `low`, `median` and `high`.
    failures : dict
        For each of the other models, why it was left out.
    horizon, at_most, level, costs, seed
        The arguments of `br.analyse`, with the defaults filled in.
    """

    @cached_property
    def headline(self) -> list[str]:
        """The answer, in sentences."""
        return wording.headline(self)

    @cached_property
    def caveats(self) -> list[str]:
        """The reasons to doubt that answer, in sentences."""
        return wording.caveats(self)

    def figures(self) -> JsonObject:
        """Everything as plain values that `json.dumps` accepts. This is what `bayesrel report --json` prints.

        Notes
        -----
        A part that has no answer is None, which is null in JSON, and infinity is the text "inf". Times and rates are in
        the record's unit, and are not rounded. They are the models' own figures, even where the headline holds one
        back. A *spread* below is an object with `low`, `median` and `high`, whose interval has the probability `level`.
        The keys are these:

        - `format` is 1.
        - `headline` and `caveats` are lists of sentences.
        - `data` has the record's `name`, its number of `failures`, and its `end`, `unit` and `reading`.
        - `recent` has a `verdict` of "falling", "rising" or "steady", and the time at which the latest stretch `began`.
          The stretches `latest` and `before` each have a `start`, `end`, `failures` and `rate`, which are in effort if
          that is the clock. They leave out a first report that only started the clock, though the headline counts it.
          If `surprise` is true, `last_days` is such a stretch too, with the failures that were `expected`.
        - `rounding`, if the times are coarsely rounded, has their `step`, a `direction` of "down", "up" or "to the
          nearest", and whether they were `analysed_as_counts`.
        - `trend` is Laplace's test, `growth` is the test that allows for bursts, and `checks` is a list of the leading
          model's checks. Each has a `name`, `finding`, `statistic` and `p_value`.
        - `models` lists each model's `name`, and whether it was `fitted`. If so, it has a `score`, a `weight`, a
          `share_in_answers`, a spread for its `forecast`, and its `priors` as text by parameter. If not, it has a
          `reason`.
        - `level` and `horizon` are as in `br.analyse`.
        - `forecast` is the spread of the failures over the horizon, and `rate` is that of the present failure rate.
        - `faults_left` is a spread, with the `share_in_answers` of the curves in which faults run out.
        - `questions` has the attributes of `Answers`: `name`, `unit`, `by`, `at_most`, `target`, `level`,
          `count_probability`, `target_probability`, `further_time`, `lasting_time` and `upper_limit`.
        - `release` has the `advice` in words, the `costs` that you gave, and the `further_time`, `expected_cost`,
          `cost_now` and `tied_time` of `Release`.
        - `requirements` lists what was `asked` in words, its `probability`, the probability `needed`, and whether it is
          `met`.
        - `effort`, if the record has any, has the name of the `clock` and the amounts of its `plan`, which are None on
          the calendar. It also has the `gains` of `effort_gains`, and the `covariates` of
          `CovariateComparison.figures`.
        - `builds` lists each build's `time`, and a spread for the `factor` by which the rate changed there.
        - `backtest` says whether the record was `replayed`, and has a `note`.

        If the record was replayed, `backtest` also has these keys:

        - `findings` and `caveats` are lists of sentences.
        - `analysis` and `plain_guess` each have the `cover`, `low`, `high`, `score`, `shocks` and `forecasts` of
          `Backtest.summary`.
        - `forecasts` lists each `cut`, its `horizon` as a multiple of the time before the cut, the time `until` which
          it ran, and the `outcome`. Its `forecast` and its `guess` are spreads that also have a `log_score`, and the
          outcome's shares `below` and `above` the interval.
        - `faults_left` lists each `cut` that stated them, the limit `at_most`, the failures that `followed`, and
          whether the limit was `refuted`.
        - `left_out` lists each `cut` that gave no forecast, with the `reason`.
        """
        return figures.of(self, self.headline, self.caveats)

    def __repr__(self) -> str:
        return text_card("\n".join(self.headline), [], notes=[f"Caveat: {each}" for each in self.caveats])

    def _repr_html_(self) -> str:
        return html_card(" ".join(self.headline), [], notes=[f"Caveat: {each}" for each in self.caveats])


def analyse(
    data: Record | Fleet,
    models: Iterable[Model] | Mapping[str, Model] | None = None,
    *,
    faults: Range | None = None,
    half_found: Range | None = None,
    use: str | None = None,
    horizon: When | None = None,
    at_most: int | None = None,
    target: float | None = None,
    level: float = 0.9,
    costs: Costs | None = None,
    seed: int = 1,
    effort: str | bool | None = None,
    plan: ArrayLike | None = None,
) -> Analysis:
    """Say what is happening now, fit and weigh several models, and answer the questions with their average.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        The record of one system.
    models : list or dict of models, optional
        The models to try; a dict names them. By default they are the drifting rate, the constant rate, Goel-Okumoto,
        delayed S, Musa-Okumoto and the power law. A prior that a model already has is kept. Curves named without
        `br.models.DriftingRate()` are taken at their word, and on real records their intervals are too narrow.
    faults : (float, float), optional
        Your 90% range for the expected number of faults in all. It goes to each model of the form theta F(t).
    half_found : (float, float), optional
        Your 90% range for the time by which half of the faults are found. It goes to Goel-Okumoto, delayed S,
        log-normal and log-logistic.
    use : str, optional
        The name of one model to answer with, in place of the average.
    horizon : float, str, date or timedelta, optional
        How far ahead to predict: a further time in the record's unit, a duration such as "4 weeks", or a date such as
        "2024-03-17" or "today". By default it is a round period near a tenth of the record.
    at_most : int, optional
        A requirement: the most failures that would be acceptable over the horizon. Without it, the four questions ask
        about none.
    target : float, optional
        A requirement: the acceptable intensity, in failures per unit of time. Without it, `answers` asks about half
        the present rate, and the headline and the report leave that out.
    level : float
        The probability that intervals hold, and how sure the answers must be.
    costs : dict, optional
        The keyword arguments of `br.release`, where `life` and `mission` may also be durations. Without them there is
        no release decision.
    seed : int
        The seed of every fit and check.
    effort : str or bool, optional
        The kind of effort that every model takes as its clock; `half_found` and the parameters are then in its unit.
        True chooses the clock that best explains the counts, and False takes the calendar. The default is True for
        the default models, and the calendar for models that you name.
    plan : float or list of float, optional
        The effort in each further unit of time. The last amount of a list goes on. By default it is the average of
        the last third of the record. The answers are in calendar time, for this plan.

    Returns
    -------
    Analysis

    Notes
    -----
    "Forecasts on real records" in the manual says how the models are weighed, and how often the forecasts came true.

    **Weights** compare only the models that were tried, so two that are nearly the same give one idea a double share.
    Beside a drifting rate, `faults` and `half_found` hardly move the answer, because they are priors for the curves
    alone. To rely on them, name the curves without it, or `use` one. With one failure or none, the power law expects
    infinitely many more, so without a drifting rate there may then be no release decision.

    **A model is left out,** with the reason in `failures`, if it cannot be fitted, does not converge, or has a score
    that is not finite. So is any but the drifting rate whose score has a Monte Carlo error above 1.

    **Only the model with the most weight is checked.** A curve gets the Q-Q plot and the residuals on failure times,
    and replications on counts. Other models get the u-plot. A curve's record of over 2,000 failures or 200 intervals is
    checked in at most 200 bins.

    **Rounded times,** such as dates with no time of day, are really counts. If the times lie on a grid, and at least
    five of them and a fifth of all are ties, the default models are fitted to the counts. Models that you name take the
    times as they are, with a caveat. A date stands for the day that it begins. Otherwise, failures at time 0 show that
    the times were rounded down, and failures at the very end that they were rounded up. If there are both, and they do
    not look rounded to the nearest step, those at time 0 are left out. To keep them, give an end after the last day.

    **Effort** becomes the clock of the trend test, the weights and the checks if you name it, or if you give a `plan`
    and the record has only one kind. A plan is per unit of time, and not per row, so a caveat questions one that is
    over twice the busiest pace on record. The release decision supposes that use in the field finds failures as fast as
    testing does at the plan's last amount, so state the life and the mission in those terms. The faults left do not
    depend on the plan. If `Covariates` or `OnEffort` is among your models, it uses its own plan, and the clock is the
    calendar.

    Examples
    --------
    >>> import bayesrel as br
    >>> analysis = br.analyse(br.datasets.load("ntds"), [br.models.Homogeneous(), br.models.GoelOkumoto()], horizon=50)
    >>> analysis.headline[1]
    'In the next 50 days, expect about 3 more failures (90% interval 0 to 8).'
    >>> round(analysis.weights["Goel-Okumoto"], 2)
    0.81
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
        effort=True if effort is None and models is None else effort,
        plan=plan,
    )
