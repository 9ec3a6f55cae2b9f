"""A fitted model, and the questions it can answer."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, inner_probability, moment, numbers, positive, whole
from bayesrel._display import figure, html_card, text_card
from bayesrel.errors import BayesrelError, BayesrelWarning
from bayesrel.inference import future, target_time
from bayesrel.inference.coordinates import Coordinate
from bayesrel.inference.distribution import Certain, Continuous, plain
from bayesrel.inference.fitting import Fit
from bayesrel.inference.mixtures import CountMixture, GammaMixture, LogGammaMixture, Smoothed
from bayesrel.inference.moments import Moments
from bayesrel.inference.new_system import NewSystem
from bayesrel.inference.nodes import OfPoints
from bayesrel.inference.prior_density import marginal_prior_density
from bayesrel.inference.questions import band, later_time, stretches, wait_label
from bayesrel.inference.target import Points
from bayesrel.inference.waiting import Wait
from bayesrel.symbolic.curves import Params

if TYPE_CHECKING:
    import pandas as pd


class Posterior:
    """What `model.fit` returns. `post["name"]` is a parameter's distribution, and predictions are distributions too."""

    def __init__(self, model: Any, fit: Fit, draws_shape: tuple[int, int], rng: np.random.Generator) -> None:
        self._fit, self._nodes, self._target = fit, fit.nodes, fit.nodes.target
        self._draws_shape, self._seed = draws_shape, int(rng.integers(2**63))
        self._marginals: dict[str, Continuous] = {}
        self._target_times: dict[tuple[float, float], target_time.TargetTimes] = {}
        self._future = future.Future(fit.nodes)
        self.model = model
        self.data = self._target.data
        self.method = "mcmc" if fit.sampled else "exact"
        self.parameters = tuple(name for name in self._target.priors if name not in self._target.fixed)

    @property
    def priors(self) -> dict[str, str]:
        """The prior that each parameter had, in words, with the defaults filled in."""
        return {name: self._target.describe_prior(name) for name in self._target.priors}

    @property
    def improper_priors(self) -> tuple[str, ...]:
        """The parameters whose prior has infinite area."""
        return tuple(self._target.improper)

    @property
    def log_evidence(self) -> float:
        """ln p(data): the area under prior times likelihood."""
        if self.improper_priors:
            warnings.warn(
                f"The prior on {', '.join(self.improper_priors)} is improper, so this evidence holds an arbitrary "
                "constant and cannot be compared with another model's. br.prequential can.",
                BayesrelWarning,
                stacklevel=2,
            )
        return self._fit.log_evidence

    @property
    def log_evidence_error(self) -> float:
        """A cautious estimate of the quadrature error, or the Monte Carlo standard error."""
        return self._fit.log_evidence_error

    @cached_property
    def draws(self) -> dict[str, Array]:
        """For each parameter that is not fixed, an array (chain, draw). An exact fit's are independent."""
        target, rng, size = self._target, np.random.default_rng(self._seed), math.prod(self._draws_shape)
        params = target.params(self._nodes.draw(size, rng) if self.method == "exact" else self._nodes.base.points)
        if target.scale:
            with np.errstate(divide="ignore", over="ignore"):
                log_factor = np.log(rng.standard_gamma(target.shape, size)) - target.log_rate(params)
                params[target.scale] = np.exp(log_factor) if target.is_positive(target.scale) else log_factor
        return {name: params[name].reshape(self._draws_shape) for name in self.parameters}

    __iter__ = None  # Otherwise Python would try post[0], post[1], ...

    def __getitem__(self, name: str) -> Continuous:
        if name not in self._target.priors:
            raise KeyError(f"There is no parameter called {name!r}. This model has {', '.join(self._target.priors)}.")
        if name not in self._marginals:
            self._marginals[name] = self._marginal(name)
        return self._marginals[name]

    def mean_value(self, t: float) -> Continuous:
        """m(t), the expected number of failures from time 0 to t."""
        t = moment(t, "t", infinite=True)
        return self._rate_like(f"m({t:g})", lambda params: self._target.curves.log_mean_value(t, params))

    def mean_value_band(self, times: ArrayLike, level: float = 0.9) -> Array:
        """Rows of the lower limit, median and upper limit of m at each time. They are read off the draws, for speed."""
        return self._band(self.model.mean_value, times, level)

    def intensity_band(self, times: ArrayLike, level: float = 0.9) -> Array:
        """The same for the intensity."""
        return self._band(self.model.intensity, times, level)

    def parameter_draws(self, most: int) -> dict[str, Array]:
        """Up to that many draws, spread evenly over the chains, as flat arrays that a model's methods accept."""
        size = math.prod(self._draws_shape)
        picked = np.linspace(0, size - 1, min(whole(most, "most", minimum=1), size)).round().astype(int)
        return {name: self.draws[name].ravel()[picked] for name in self.parameters}

    def intensity(self, t: float) -> Continuous:
        """The failure rate at time t."""
        t = moment(t, "t")
        return self._rate_like(f"the intensity at {t:g}", lambda params: self._target.curves.log_intensity(t, params))

    def count(self, t: float) -> CountMixture:
        """The number of further failures between the end of the record and time t."""
        end = self.data.end
        t = later_time(t, end)
        label = f"the failures in ({end:g}, {t:g}]" if t < math.inf else "the failures still to come"
        return CountMixture(
            label, self._nodes, lambda points: future.log_mean_count(self._target, end, t - end, points)
        )

    def remaining(self) -> CountMixture:
        """The number of faults left. It is infinite for a model in which failures never stop."""
        return self.count(math.inf)

    def next_failure(self, k: int = 1) -> Wait:
        """The wait from the end of the record to the next failure, or to the k-th from now."""
        k = whole(k, "k", minimum=1)
        return Wait(wait_label(k), self._nodes, self.data.end, k)

    def new_system(self) -> NewSystem:
        """Predictions for a second system with the same parameters, tested from its own time 0."""
        return NewSystem(self._nodes)

    def reliability(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        """The probability of no failure for this long, starting when the record ends or `after` more testing.

        With `frozen`, faults are no longer fixed during that stretch, so the intensity stays where it started.
        """
        return self._over_stretches(self._future.quiet_chances, duration, after, frozen)

    def expected_failures(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        """The mean number of failures in such a stretch."""
        return self._over_stretches(self._future.expected_counts, duration, after, frozen)

    def time_to_intensity(self, target: float, level: float = 0.9, *, lasting: bool = False) -> float:
        """The further test time until the intensity is at most `target` with probability `level`.

        It is 0 if that holds now and inf if it never will. An intensity that is low now may rise later: with
        `lasting`, the answer is the time from which it holds at every later time too.
        """
        target, level = positive(target, "target"), inner_probability(level, "level")
        if (target, level) not in self._target_times:
            end = self.data.end
            waits = end * target_time.SEARCHED_WAITS
            rough = target_time.rough_chances(self._nodes, end + waits, target)
            times = target_time.TargetTimes(lambda wait: self.intensity(end + wait).cdf(target), waits, rough, level)
            self._target_times = {(target, level): times}
        return self._target_times[target, level].lasting if lasting else self._target_times[target, level].first

    def prior_density(self, name: str, x: ArrayLike) -> Any:
        """The prior density of one parameter. If it depends on the others, it is averaged over their priors."""
        return plain(marginal_prior_density(self._target, name, numbers(x, "x")))

    def summary(self) -> pd.DataFrame:
        """A row for each parameter that is not fixed; after MCMC, with the diagnostics."""
        import pandas as pd

        return pd.DataFrame.from_dict({name: self._statistics(name) for name in self.parameters}, orient="index")

    def to_arviz(self) -> Any:
        """The draws as the DataTree that ArviZ works on."""
        from bayesrel.sampling.diagnostics import to_arviz

        return to_arviz(self.draws)

    def __repr__(self) -> str:
        return text_card(*self._card())

    def _repr_html_(self) -> str:
        return html_card(*self._card())

    def _band(self, curve: Callable[..., Array], times: ArrayLike, level: float) -> Array:
        times = numbers(times, "times").ravel()
        return band(np.reshape(curve(times[:, None], self.parameter_draws(4000)), (times.size, -1)), level)

    def _over_stretches(
        self, function: Callable[..., Array], duration: ArrayLike, after: ArrayLike, frozen: bool
    ) -> Any:
        after, duration = stretches(after, duration)
        return plain(function(self.data.end + after.ravel(), duration.ravel(), frozen).reshape(after.shape))

    def _statistics(self, name: str) -> dict[str, float]:
        marginal = self[name]
        low, median, high = marginal.ppf([0.025, 0.5, 0.975])
        statistics = {"mean": marginal.mean(), "sd": marginal.std(), "2.5%": low, "median": median, "97.5%": high}
        if self.method != "exact":
            from bayesrel.sampling import ess, mcse, rhat

            statistics |= {function.__name__: function(self.draws[name]) for function in (mcse, ess, rhat)}
        return statistics

    def _card(self) -> tuple[str, list[list[str]], list[str], list[str]]:
        table = {name: self._statistics(name) for name in self.parameters}
        rows = [[name, *map(figure, statistics.values())] for name, statistics in table.items()]
        how = "MCMC" if self.method != "exact" else "quadrature" if self._target.dimension else "closed form"
        notes = [f"Prior of {name}: {prior}" for name, prior in self.priors.items()]
        return (
            f"{self.model.name} posterior ({how}) from {self.data}",
            rows,
            ["", *next(iter(table.values()), ())],
            notes,
        )

    def _marginal(self, name: str) -> Continuous:
        target = self._target
        if name in target.fixed:
            return Certain(name, target.fixed[name])
        if name == target.scale:
            kind = GammaMixture if target.is_positive(name) else LogGammaMixture
            return kind(name, self._nodes, self._mean_over_scale(lambda params: np.zeros(())))
        index, axis = list(target.axes).index(name), target.axes[name]
        moments = Moments.of_values(name, self._nodes, lambda points: axis.value(points[index]))
        return Smoothed(name, self._nodes, lambda points: points[index], axis, moments)

    def _mean_over_scale(self, log_value: Callable[[Params], Array]) -> OfPoints:
        def log_mean(points: Points) -> Array:
            params, log_scale = self._target.at(points)
            with np.errstate(invalid="ignore"):
                return log_value(params) + log_scale

        return log_mean

    def _rate_like(self, label: str, log_value: Callable[[Params], Array]) -> Continuous:
        """A positive quantity that is proportional to the scale, if there is one."""
        log_mean = self._mean_over_scale(log_value)
        values = np.ravel(log_mean(self._nodes.base.points))
        if (values == values[0]).all() and not (self._target.scale and np.isfinite(values[0])):
            with np.errstate(over="ignore"):
                return Certain(label, float(np.exp(values[0])))
        if self._target.scale:
            return GammaMixture(label, self._nodes, log_mean)
        return Smoothed(label, self._nodes, log_mean, Coordinate(), Moments(label, self._nodes, log_mean, math.inf))


def require_posterior(value: object) -> Posterior:
    if not isinstance(value, Posterior):
        raise BayesrelError(f"This takes a posterior, from model.fit(data), but got a {type(value).__name__}.")
    return value
