"""The interface that every posterior shares. It checks the arguments, and leaves the sums to a `Predictive`."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._arrays import band, spread_evenly
from bayesrel._checks import (
    Array,
    Seed,
    generator,
    inner_probability,
    moment,
    numbers,
    positive,
    times_from_start,
    whole,
)
from bayesrel._display import Card, ShownAsCard, figure
from bayesrel._warnings import warn
from bayesrel.data.records import Record
from bayesrel.data.trend import shows_growth
from bayesrel.distributions.base import Continuous, Discrete, Distribution, plain
from bayesrel.distributions.empirical import EmpiricalArray
from bayesrel.errors import BayesrelError, NoGrowthWarning
from bayesrel.inference.model_interface import ModelLike
from bayesrel.inference.prediction.base import Predictive
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.inference.prediction.target_time import TargetTimes

if TYPE_CHECKING:
    import pandas as pd
    from xarray import DataTree

Marginal = Continuous | Discrete | EmpiricalArray
"""The distribution of one parameter, which may be a whole number or have several entries."""


class Posterior(ShownAsCard):
    """What `model.fit` returns. `post["name"]` is a parameter's distribution, and predictions are distributions too.

    Every prediction is judged from the record as it stands, so refit when more failures have been seen.

    Attributes
    ----------
    model : Model
    data : FailureTimes or FailureCounts
    method : str
        How it was fitted: "exact", "mcmc" or "augmented". `sampler` names the algorithm.
    parameters : tuple of str
        Those that are not fixed.

    Notes
    -----
    Each distribution has SciPy's `mean`, `std`, `var`, `median`, `cdf`, `sf`, `ppf`, `isf`, `interval` and `rvs`, and
    either `pdf` or `pmf`. So `post.remaining().pmf(0)` is the chance that no fault is left.

    A time `t` counts from the start of testing. A wait or a duration counts from the end of the record. The mean wait
    for a failure is infinite if it is so for any parameter values that the posterior allows.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
    >>> round(post["beta"].median(), 4)
    0.0034
    >>> post.count(300).interval(0.9)  # The record ends on day 250, so this is for the next 50 days.
    (0.0, 7.0)
    """

    model: ModelLike[Posterior]
    data: Record
    method: str
    parameters: tuple[str, ...]
    predictive: Predictive
    _draws_shape: tuple[int, int]
    _last_search: TargetTimes | None = None

    __iter__ = None  # Otherwise Python would try post[0], post[1], ...

    @abstractmethod
    def __getitem__(self, name: str) -> Marginal: ...

    @property
    @abstractmethod
    def draws(self) -> dict[str, Array]:
        """For each parameter that is not fixed, an array (chain, draw). An exact fit's are independent."""

    @property
    @abstractmethod
    def priors(self) -> dict[str, str]:
        """The prior that each parameter had, in words, with the defaults filled in."""

    @property
    @abstractmethod
    def sampler(self) -> str:
        """What really ran, such as "Gibbs" or "reversible jump", or for an exact fit "quadrature" or "closed form"."""

    @property
    def improper_priors(self) -> tuple[str, ...]:
        """The parameters whose prior has infinite area."""
        return ()

    @property
    @abstractmethod
    def log_evidence(self) -> float:
        """ln p(data): the area under prior times likelihood."""

    @property
    @abstractmethod
    def log_evidence_error(self) -> float:
        """A cautious estimate of the quadrature error, or the Monte Carlo standard error."""

    @abstractmethod
    def prior_density(self, name: str, x: ArrayLike) -> Any:
        """The prior density of one parameter. If it depends on the others, it is averaged over their priors.

        Parameters
        ----------
        name : str
            A parameter.
        x : float or array_like
            Its values.

        Returns
        -------
        float or ndarray
        """

    def has_prior_density(self, name: str) -> bool:
        """Whether `prior_density` has an answer.

        Parameters
        ----------
        name : str
            A parameter.

        Returns
        -------
        bool
        """
        return name in self.parameters

    def mean_value(self, t: float) -> Continuous:
        """m(t), the expected number of failures from time 0 to t: the area under the intensity.

        Parameters
        ----------
        t : float
            The time from the start of testing, in the unit of the data. It may be inf.

        Returns
        -------
        Continuous

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
        >>> round(post.mean_value(250).median())
        26
        """
        t = moment(t, "t", infinite=True)
        return self.predictive.mean_value(f"m({t:g})", t)

    def intensity(self, t: float) -> Continuous:
        """The failure rate at time t, in failures per unit of time.

        Parameters
        ----------
        t : float
            The time from the start of testing, in the unit of the data.

        Returns
        -------
        Continuous

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
        >>> round(post.intensity(250).median(), 3)
        0.065
        """
        t = moment(t, "t")
        return self.predictive.intensity(f"the intensity at {t:g}", t)

    def mean_value_band(self, times: ArrayLike, level: float = 0.9) -> Array:
        """A credible band for m(t).

        Parameters
        ----------
        times : array_like
            Times from the start of testing.
        level : float
            The probability inside the band at each time.

        Returns
        -------
        ndarray
            Three rows: the lower limit, the median and the upper limit. They are read off the draws, for speed.

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
        >>> post.mean_value_band([100, 200]).shape
        (3, 2)
        """
        return band(self._curves(times, rates=False), level)

    def intensity_band(self, times: ArrayLike, level: float = 0.9) -> Array:
        """A credible band for the intensity.

        Parameters
        ----------
        times : array_like
            Times from the start of testing.
        level : float
            The probability inside the band at each time.

        Returns
        -------
        ndarray
            Three rows: the lower limit, the median and the upper limit. They are read off the draws, for speed.
        """
        return band(self._curves(times, rates=True), level)

    def count(self, t: float) -> Discrete:
        """The number of further failures between the end of the record and time t.

        Parameters
        ----------
        t : float
            The time from the start of testing, in the unit of the data. It may be inf.

        Returns
        -------
        Discrete

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
        >>> post.count(300).interval(0.9)
        (0.0, 7.0)
        """
        t, end = moment(t, "t", infinite=True), self.data.end
        if t < end:
            raise BayesrelError(
                f"count(t) is the number of failures after the record ends, at {end:g}, and t counts from the start "
                f"of testing. For the next {t:g}, ask for count({end + t:g})."
            )
        label = f"the failures in ({end:g}, {t:g}]" if t < math.inf else "the failures still to come"
        return self.predictive.count(label, t)

    def remaining(self) -> Discrete:
        """The number of faults left. It is infinite for a model in which failures never stop.

        It warns if the record shows no growth, because such a record cannot tell.
        """
        for doubt in self._doubts():
            warn(doubt, NoGrowthWarning)
        return self.count(math.inf)

    def faults_run_out(self) -> bool:
        """Whether the model has a finite number of faults, which this fit infers."""
        return self.predictive.faults_run_out()

    def next_failure(self, k: int = 1) -> Continuous:
        """The wait from the end of the record to a later failure.

        Parameters
        ----------
        k : int
            Which failure: 1 is the next.

        Returns
        -------
        Continuous
            Its `probability_of_never` is the chance that the faults run out first. Its mean is often inf, so quote
            the median.

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
        >>> round(post.next_failure().median(), 1)
        11.2
        """
        k = whole(k, "k", minimum=1)
        label = "the wait for the next failure" if k == 1 else f"the wait for {k} more failures"
        return self.predictive.wait(label, k)

    @abstractmethod
    def new_system(self) -> NewSystem:
        """Predictions for a second system with the same parameters, tested from its own time 0."""

    def reliability(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        """The probability of no failure in a period of time after the record.

        Parameters
        ----------
        duration : float or array_like
            The length of the period. It may be inf.
        after : float or array_like
            The further test time before the period starts.
        frozen : bool
            Whether faults are no longer fixed during the period, so that the intensity stays where it started.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
        >>> round(post.reliability(10), 3)
        0.535
        """
        return _over_periods(self.predictive.quiet_chances, duration, after, frozen)

    def expected_failures(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        """The mean number of failures in a period of time after the record.

        Parameters
        ----------
        duration : float or array_like
            The length of the period. It may be inf.
        after : float or array_like
            The further test time before the period starts.
        frozen : bool
            Whether faults are no longer fixed during the period, so that the intensity stays where it started.

        Returns
        -------
        float or ndarray
            For a model with a history, it is inf if any simulated future runs away by then.

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
        >>> round(post.expected_failures(100, after=50), 1)
        5.2
        """
        return _over_periods(self.predictive.expected_counts, duration, after, frozen)

    def time_to_intensity(self, target: float, level: float = 0.9, *, lasting: bool = False) -> float:
        """The further test time until the intensity is probably low enough.

        Parameters
        ----------
        target : float
            The highest intensity that will do, in failures per unit of time.
        level : float
            The probability that is needed.
        lasting : bool
            Whether it must hold at every later time too. An intensity that is low now may rise.

        Returns
        -------
        float
            0 if it holds now, and inf if it never will.

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), seed=1)
        >>> round(post.time_to_intensity(0.05))
        1104
        """
        goal = positive(target, "target"), inner_probability(level, "level")
        if self._last_search is None or self._last_search.goal != goal:
            self._last_search = TargetTimes(self.predictive, *goal)
        return self._last_search.lasting if lasting else self._last_search.first

    def parameter_draws(self, most: int) -> dict[str, Array]:
        """Draws spread evenly over the chains, with the chains joined into one axis.

        Parameters
        ----------
        most : int
            How many at most.

        Returns
        -------
        dict of ndarray
        """
        picked = spread_evenly(math.prod(self._draws_shape), whole(most, "most", minimum=1))
        return {name: np.concatenate(self.draws[name])[picked] for name in self.parameters}

    def scalars(self) -> Iterator[tuple[str, Distribution, Array | None]]:
        """Each number that the summary has a row for: its label, its distribution, and its chains if it was sampled."""
        for name in self.parameters:
            marginal = cast(Distribution, self[name])  # A family with array parameters overrides this method.
            yield name, marginal, None if self.method == "exact" else self.draws[name]

    def summary(self) -> pd.DataFrame:
        """A row for each parameter that is not fixed; after MCMC, with the diagnostics."""
        import pandas as pd

        return pd.DataFrame.from_dict(self._table(), orient="index")

    def to_arviz(self, groups: Iterable[str] | None = None, seed: Seed = 0) -> DataTree:
        """The fit as the DataTree that ArviZ works on.

        It always has the `posterior`, the `observed_data`, and in `constant_data` the `start` and `end` of each
        observation. An observation is the `count` in an interval, or the `gap` before a failure. Any failure-free
        time at the end is one more gap, marked as `censored`. Failures and intervals are numbered from 1, and hidden
        states from 0. Four more groups are there if the fit has them.

        `prior` holds independent draws of the parameters. There is none if a prior is improper, or for a system in
        a hierarchy, which has no prior of its own. After empirical Bayes it is the estimated prior.

        `log_prior` holds each parameter's term of the log prior at the posterior's draws, up to a constant, for ArviZ's
        power-scaling. A prior that is stated for another quantity, such as m(T), gives that quantity's density, so that
        the sensitivity is the same in any unit of time. There is none for a system in a hierarchy, or if the number of
        parameters varies.

        `posterior_predictive` draws each observation again, given the recorded failures before it and the draw's
        parameters and hidden values. So a row of gaps is not one new record. A gap is inf if the faults run out, and
        the censored gap is cut at its recorded length. ChangePoints and DriftingRate have none for failure times.

        `log_likelihood` holds ln p(observation | those before it, parameters), and adds up to `model.log_likelihood`.
        There is none for a model with hidden states, rates, bugs or changes: they are fitted to the very observation
        that would be left out, so LOO would mislead. Even without them, LOO predicts each observation from later ones
        too. It judges how a model fills a hole in the record; to judge forecasts, use br.prequential.

        Parameters
        ----------
        groups : list of str, optional
            Which of those four to include. It is an error to name one that the fit does not have. By default, the
            last two are left out with a warning if draws times observations is over 4 million. Naming them lifts
            that limit.
        seed : int or numpy.random.Generator, optional
            For the prior and the posterior predictive. By default every call gives the same numbers.

        Returns
        -------
        xarray.DataTree

        Notes
        -----
        `arviz_stats.psense_summary` comes with `pip install "arviz-stats[xarray]"`.
        It needs both `log_prior` and `log_likelihood`. For a model with hidden values, use
        `arviz_stats.psense(tree, group="prior", var_names=[...])` instead. If every prior is flat, raising it to a
        power changes nothing, and ArviZ stops with "All tail values are the same".

        Examples
        --------
        >>> import bayesrel as br
        >>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"), draws=400, seed=1)
        >>> tree = post.to_arviz()
        >>> dict(tree.log_likelihood["gap"].sizes)
        {'chain': 4, 'draw': 100, 'failure': 26}
        >>> list(post.to_arviz(groups=["prior"]).children)
        ['posterior', 'observed_data', 'constant_data', 'prior']
        """
        from bayesrel.inference.arviz import Sources, data_tree

        # Spawned streams share no numbers with a fit that was given the same seed.
        prior_rng, replicate_rng = generator(seed).spawn(2)
        sources = Sources(
            partial(self._prior_draws, math.prod(self._draws_shape), prior_rng),
            self._log_priors,
            partial(self._replicates, rng=replicate_rng),
            self._pointwise_log_likelihood,
        )
        return data_tree(self.data, self.draws, self._draws_shape, sources, groups)

    def _prior_draws(self, size: int, rng: np.random.Generator) -> dict[str, Array] | None:
        """Independent draws of the parameters from their joint prior, if there is one."""
        return None

    def _log_priors(self) -> dict[str, Array] | None:
        """Each parameter's term of the log prior, with a value for each draw, if there is a prior density."""
        return None

    def _replicates(self, part: slice, rng: np.random.Generator) -> Array | None:
        """Each count, or each of the n + 1 gaps, drawn again for that part of the draws, as (observation, draw)."""
        return None

    def _pointwise_log_likelihood(self, part: slice) -> Array | None:
        """The terms of the log likelihood, shaped like `_replicates`, or None if they depend on hidden values."""
        return None

    def _curves(self, times: ArrayLike, rates: bool) -> Array:
        times = times_from_start(times, "A time").ravel()
        if np.isinf(times).any():
            raise BayesrelError("These times must be finite. For all time, ask for mean_value(math.inf).")
        return self.predictive.curves(times, rates)

    @property
    def _modelled(self) -> Record:
        """The record on the model's own clock."""
        return self.data

    def _doubts(self) -> list[str]:
        """Any reasons to distrust the number of faults left, as sentences."""
        if shows_growth(self._modelled) or not self.faults_run_out():
            return []
        return [
            "The record shows no reliability growth (by br.checks.laplace), so it cannot tell how many faults are "
            "left: that number comes from the model and its priors."
        ]

    def _table(self) -> dict[str, dict[str, float]]:
        """The statistics in each row of the summary."""
        table = {}
        for label, marginal, chains in self.scalars():
            low, median, high = marginal.ppf([0.025, 0.5, 0.975])
            table[label] = {"mean": marginal.mean(), "sd": marginal.std(), "2.5%": low, "median": median, "97.5%": high}
            if chains is not None:
                from bayesrel.sampling import ess, mcse, rhat

                table[label] |= {function.__name__: function(chains) for function in (mcse, ess, rhat)}
        return table

    def _card(self) -> Card:
        table = self._table()
        rows = [[name, *map(figure, statistics.values())] for name, statistics in table.items()]
        notes = [f"Prior of {name}: {prior}" for name, prior in self.priors.items()] + self._doubts()
        title = f"{self.model.name} posterior ({self.sampler}) from {self.data}"
        return Card(title, rows, ["", *next(iter(table.values()), ())], notes)


def require_posterior(value: object) -> Posterior:
    if not isinstance(value, Posterior):
        raise BayesrelError(f"This takes a posterior, from model.fit(data), but got a {type(value).__name__}.")
    return value


def _over_periods(
    function: Callable[[Array, Array, bool], Array], duration: ArrayLike, after: ArrayLike, frozen: bool
) -> Any:
    """Check and broadcast the arguments of `reliability` or `expected_failures`, and apply the function to them."""
    after, duration = numbers(after, "after"), numbers(duration, "duration")
    for name, values in (("after", after), ("duration", duration)):
        if (values < 0).any():
            raise BayesrelError(f"{name} cannot be negative, but it is {values.min():g}.")
    if np.isinf(after).any():
        raise BayesrelError("after is the further test time before the period starts, so it must be finite.")
    try:
        after, duration = np.broadcast_arrays(after, duration)
    except ValueError:
        raise BayesrelError(f"after has shape {after.shape} and duration {duration.shape}; they must match.") from None
    return plain(function(after.ravel(), duration.ravel(), bool(frozen)).reshape(after.shape))
