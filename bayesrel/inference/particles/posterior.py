"""The posterior of a model with a history, and the questions it can answer."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, inner_probability, moment, numbers, positive, whole
from bayesrel.data.records import Record
from bayesrel.distributions.base import Distribution, PointMass, plain
from bayesrel.errors import BayesrelError, BayesrelWarning
from bayesrel.inference.particles.laws import Categorical, Drawn, WaitMixture, law_of
from bayesrel.inference.particles.paths import Paths, affordable_futures
from bayesrel.inference.particles.sampler import Sampler
from bayesrel.inference.posterior import Posterior
from bayesrel.inference.prediction.questions import count_label, later_time, stretches, wait_label
from bayesrel.sampling.diagnostics import scalars
from bayesrel.sampling.step import State

# Multiples of the record's length, for the search for a target intensity.
_SEARCHED_WAITS = np.concatenate([[0], np.geomspace(1e-3, 1e2, 41), np.geomspace(1e3, 1e12, 10)])
# Past this share of runaway futures, a 95% interval would end at infinity.
_NOTICEABLE_SHARE = 0.025


class HistoryPosterior(Posterior):
    """The next failure is averaged over the draws. What lies beyond it comes from one simulated future for each."""

    def __init__(self, model: Any, data: Record, sampler: Sampler, chains: State, method: str, seed: int) -> None:
        """`chains` holds the sampler's states, shaped (chain, draw, ...)."""
        self.model, self.data, self.method, self._sampler, self._seed = model, data, method, sampler, seed
        self._draws_shape = next(iter(chains.values())).shape[:2]
        self._state = {name: np.concatenate(values) for name, values in chains.items()}
        self._main = self._by_chain(sampler.reported(self._state))
        self.parameters = tuple(self._main)
        self._target_times: dict[tuple[float, float, bool], float] = {}

    @cached_property
    def draws(self) -> dict[str, Array]:
        return self._main | self._by_chain(self._further_draws())

    @property
    def priors(self) -> dict[str, str]:
        return self.model._describe_priors(self._sampler)

    @property
    def log_evidence(self) -> float:
        """ln p(data). It is estimated by sequential Monte Carlo when first asked for, which can take seconds."""
        return self._evidence[0]

    @property
    def log_evidence_error(self) -> float:
        return self._evidence[1]

    def __getitem__(self, name: str) -> Any:
        if name in self.draws:
            return law_of(name, self.draws[name])
        if isinstance(fixed := self._sampler.priors.get(name), float):
            return Categorical(name, np.array([fixed])) if name in self.model._whole else PointMass(name, fixed)
        names = ", ".join(dict.fromkeys([*self.draws, *self.model.parameters]))
        raise KeyError(f"There is no parameter called {name!r} with a distribution of its own. This fit has {names}.")

    def prior_density(self, name: str, x: ArrayLike) -> Any:
        if not self.has_prior_density(name):
            raise BayesrelError(
                f"{name} has no prior density of its own to draw. Try br.charts.histogram of its draws."
            )
        return plain(np.asarray(self._sampler.priors[name].pdf(numbers(x, "x"))))

    def mean_value(self, t: float) -> Drawn:
        t = moment(t, "t")
        return Drawn(f"m({t:g})", self._checked(self._paths.cumulative, [t]))

    def intensity(self, t: float) -> Drawn:
        t = moment(t, "t")
        return Drawn(f"the intensity at {t:g}", self._checked(self._intensities, [t]))

    def count(self, t: float) -> Distribution:
        t = later_time(t, self.data.end)
        label = count_label(self.data.end, t)
        if t == math.inf:
            return Categorical(label, self._paths.remaining())
        law = self._paths.count_law(label, t)
        if isinstance(law, Categorical):
            self._mind_runaways(law.sf(self._paths.most_failures), t)
        return law

    def next_failure(self, k: int = 1) -> Distribution:
        k, paths = whole(k, "k", minimum=1), self._paths
        if k > paths.most_failures:
            raise BayesrelError(f"A simulated future holds at most {paths.most_failures:,} failures, but k is {k:,}.")
        if k > 1:
            return Drawn(wait_label(k), paths.wait_for(k))
        weights, order = np.full(paths.size, 1 / paths.size), self._sampler.first_infinite_moment
        return WaitMixture(
            wait_label(1), paths.quiet_exposure, paths.log_hazard, weights, paths.observed.mean_gap, order
        )

    def reliability(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        after, duration = stretches(after, duration)
        if not frozen and not after.any():
            return self.next_failure().sf(duration) if np.isfinite(duration).all() else self._with_forever(duration)
        return plain(np.exp(-self._exposures(after, duration, frozen)).mean(axis=1).reshape(after.shape))

    def expected_failures(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        """The mean number of failures in such a stretch. It is inf if any simulated future runs away by then."""
        after, duration = stretches(after, duration)
        if frozen:
            return plain(self._exposures(after, duration, frozen).mean(axis=1).reshape(after.shape))
        return plain(self._paths.expected(self.data.end + after.ravel(), duration.ravel()).reshape(after.shape))

    def time_to_intensity(self, target: float, level: float = 0.9, *, lasting: bool = False) -> float:
        key = positive(target, "target"), inner_probability(level, "level"), bool(lasting)
        if key not in self._target_times:
            self._target_times[key] = self._search(*key)
        return self._target_times[key]

    @property
    def _how(self) -> str:
        return "exact sum" if self.method == "exact" else "MCMC"

    @property
    def _monitored(self) -> State:
        """The main quantities one number at a time, without those that the model settles, such as a forbidden move."""
        numbers = scalars(self._main)
        return {label: chains for label, chains in numbers if np.ptp(chains) or label in self._sampler.free}

    @cached_property
    def _paths(self) -> Paths:
        size = math.prod(self._draws_shape)
        picked = np.linspace(0, size - 1, min(size, affordable_futures(self._sampler.observed))).round().astype(int)
        return self._sampler.paths({name: values[picked] for name, values in self._state.items()}, self._seed)

    @cached_property
    def _evidence(self) -> tuple[float, float]:
        return self.model._evidence(self._sampler.observed, math.prod(self._draws_shape), self._seed + 1)

    @cached_property
    def _far_log_intensities(self) -> Array:
        return self._paths.log_intensity(self.data.end * (1 + _SEARCHED_WAITS))

    def _drawn_curves(self, times: ArrayLike, rates: bool) -> Array:
        return self._checked(self._intensities if rates else self._paths.cumulative, times)

    def _rough_chances(self, times: Array, target: float) -> Array:
        """Read between the points of one grid, because each new time would mean simulating the futures again."""
        chances = (self._far_log_intensities <= math.log(target)).mean(axis=1)
        return np.interp(times, self.data.end * (1 + _SEARCHED_WAITS), chances)

    def faults_run_out(self) -> bool:
        return "N" in self.parameters

    def has_prior_density(self, name: str) -> bool:
        return name in self._sampler.free and name not in self.model._rescaled

    def _further_draws(self) -> State:
        """Hidden quantities that are too many for the summary."""
        return {}

    def scalars(self) -> Iterator[tuple[str, Distribution, Array | None]]:
        for label, chains in self._monitored.items():
            law = self[label] if label in self._main else law_of(label, chains)
            yield label, law, None if self.method == "exact" else chains

    def _by_chain(self, flat: State) -> State:
        return {name: values.reshape(*self._draws_shape, *values.shape[1:]) for name, values in flat.items()}

    def _intensities(self, times: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(self._paths.log_intensity(times))

    def _with_forever(self, duration: Array) -> Any:
        wait: Any = self.next_failure()
        return plain(np.where(np.isinf(duration), wait.probability_of_never, wait.sf(duration)))

    def _exposures(self, after: Array, duration: Array, frozen: bool) -> Array:
        starts, lengths = self.data.end + after.ravel(), duration.ravel()
        if not frozen:
            return np.where(lengths[:, None] > 0, self._paths.exposure(starts, lengths), 0)
        rates = self._intensities(starts)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where((rates > 0) & (lengths[:, None] > 0), rates * lengths[:, None], 0)

    def _checked(self, function: Callable[[Array], Array], times: ArrayLike) -> Array:
        times = numbers(times, "times").ravel()
        if ((times < 0) | np.isinf(times)).any():
            raise BayesrelError("Times count from the start of testing, so they must be finite and not negative.")
        values = function(times)
        if times.size and times.max() > self.data.end:
            self._mind_runaways(float(np.isinf(values[times.argmax()]).mean()), times.max())
        return values

    def _mind_runaways(self, share: float, t: float) -> None:
        what = (
            f"{share:.0%} of the simulated futures pass {self._paths.most_failures:,} more failures before time {t:g}"
        )
        if share > 0.5:
            cause = "Under this posterior the failures explode" if self._paths.can_explode else "That is too far ahead"
            raise BayesrelError(f"{what}, where a simulation stops. {cause}: ask about an earlier time.")
        if share > _NOTICEABLE_SHARE:
            warnings.warn(f"{what}. They count as infinite, so quote quantiles.", BayesrelWarning, stacklevel=4)

    def _search(self, target: float, level: float, lasting: bool) -> float:
        """On a coarse grid of waits, as far as the futures can be followed, and then on a fine one."""
        waits, logs = self.data.end * _SEARCHED_WAITS, self._far_log_intensities
        followed = self._paths.can_explode | ((logs == np.inf).mean(axis=1) <= _NOTICEABLE_SHARE)
        waits, met = waits[followed], (logs[followed] <= math.log(target)).mean(axis=1) >= level

        def crossing(met: Array) -> int | None:
            good = np.flatnonzero(np.logical_and.accumulate(met[::-1])[::-1] if lasting else met)
            return int(good[0]) if good.size else None

        if not (place := crossing(met)):
            return math.inf if place is None else 0.0
        fine = np.linspace(waits[place - 1], waits[place], 81)
        met = (self._paths.log_intensity(self.data.end + fine) <= math.log(target)).mean(axis=1) >= level
        return float(fine[crossing(np.append(met[:-1], True))])
