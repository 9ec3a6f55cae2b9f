"""A fitted Poisson process, and the questions it can answer."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, moment, numbers, whole
from bayesrel.distributions.base import Continuous, PointMass, plain
from bayesrel.distributions.coordinates import Coordinate
from bayesrel.errors import BayesrelError, BayesrelWarning
from bayesrel.inference.mixtures import CountMixture, GammaMixture, LogGammaMixture, Smoothed
from bayesrel.inference.moments import Moments
from bayesrel.inference.poisson import future
from bayesrel.inference.poisson.fitting import Fit
from bayesrel.inference.poisson.nodes import OfPoints
from bayesrel.inference.poisson.prior_density import marginal_prior_density
from bayesrel.inference.poisson.target import Points
from bayesrel.inference.posterior import Posterior, require_posterior
from bayesrel.inference.prediction import target_time
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.inference.prediction.questions import count_label, later_time, stretches, wait_label
from bayesrel.inference.waiting import Wait
from bayesrel.symbolic.curves import Params


class PoissonPosterior(Posterior):
    """The posterior of a Poisson process."""

    def __init__(self, model: Any, fit: Fit, draws_shape: tuple[int, int], rng: np.random.Generator) -> None:
        self._fit, self.nodes, self.target = fit, fit.nodes, fit.nodes.target
        self._draws_shape, self._seed = draws_shape, int(rng.integers(2**63))
        self._marginals: dict[str, Continuous] = {}
        self._future = future.Future(fit.nodes)
        self.model = model
        self.data = self.target.data
        self.method = "mcmc" if fit.sampled else "exact"
        self.parameters = tuple(name for name in self.target.priors if name not in self.target.fixed)

    @property
    def priors(self) -> dict[str, str]:
        return {name: self.target.describe_prior(name) for name in self.target.priors}

    @property
    def improper_priors(self) -> tuple[str, ...]:
        return tuple(self.target.improper)

    @property
    def log_evidence(self) -> float:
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
        return self._fit.log_evidence_error

    @cached_property
    def draws(self) -> dict[str, Array]:
        target, rng, size = self.target, np.random.default_rng(self._seed), math.prod(self._draws_shape)
        params = target.params(self.nodes.draw(size, rng) if self.method == "exact" else self.nodes.base.points)
        if target.scale:
            with np.errstate(divide="ignore", over="ignore"):
                log_factor = np.log(rng.standard_gamma(target.shape, size)) - target.log_rate(params)
                params[target.scale] = np.exp(log_factor) if target.is_positive(target.scale) else log_factor
        return {name: params[name].reshape(self._draws_shape) for name in self.parameters}

    def __getitem__(self, name: str) -> Continuous:
        if name not in self.target.priors:
            raise KeyError(f"There is no parameter called {name!r}. This model has {', '.join(self.target.priors)}.")
        if name not in self._marginals:
            self._marginals[name] = self._marginal(name)
        return self._marginals[name]

    def mean_value(self, t: float) -> Continuous:
        t = moment(t, "t", infinite=True)
        return self._rate_like(f"m({t:g})", lambda params: self.target.curves.log_mean_value(t, params))

    def intensity(self, t: float) -> Continuous:
        t = moment(t, "t")
        return self._rate_like(f"the intensity at {t:g}", lambda params: self.target.curves.log_intensity(t, params))

    def count(self, t: float) -> CountMixture:
        end = self.data.end
        t = later_time(t, end)
        label = count_label(end, t)
        return CountMixture(label, self.nodes, lambda points: future.log_mean_count(self.target, end, t - end, points))

    def next_failure(self, k: int = 1) -> Wait:
        k = whole(k, "k", minimum=1)
        return Wait(wait_label(k), self.nodes, self.data.end, k)

    def new_system(self) -> NewSystem:
        """Predictions for a second system with the same parameters, tested from its own time 0."""
        return NewSystem(self.nodes)

    def reliability(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        return self._over_stretches(self._future.quiet_chances, duration, after, frozen)

    def expected_failures(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        return self._over_stretches(self._future.expected_counts, duration, after, frozen)

    def prior_density(self, name: str, x: ArrayLike) -> Any:
        return plain(marginal_prior_density(self.target, name, numbers(x, "x")))

    @property
    def _how(self) -> str:
        return "MCMC" if self.method != "exact" else "quadrature" if self.target.dimension else "closed form"

    def _drawn_curves(self, times: ArrayLike, rates: bool) -> Array:
        times, curve = numbers(times, "times").ravel(), self.model.intensity if rates else self.model.mean_value
        return np.reshape(curve(times[:, None], self.parameter_draws(4000)), (times.size, -1))

    def _rough_chances(self, times: Array, target: float) -> Array:
        return target_time.rough_chances(self.nodes, times, target)

    def _chance_of_meeting(self, time: float, target: float) -> float:
        return self.intensity(time).cdf(target)

    def faults_run_out(self) -> bool:
        """Under nearly all of the posterior. With every parameter fixed, the count is given and not inferred."""
        points, log_weights = self.nodes.base
        finite = future.log_mean_count(self.target, self.data.end, math.inf, points) < np.inf
        return bool(self.parameters and np.sum(finite * np.exp(log_weights)) > 0.999)

    def _over_stretches(
        self, function: Callable[..., Array], duration: ArrayLike, after: ArrayLike, frozen: bool
    ) -> Any:
        after, duration = stretches(after, duration)
        return plain(function(self.data.end + after.ravel(), duration.ravel(), frozen).reshape(after.shape))

    def _marginal(self, name: str) -> Continuous:
        target = self.target
        if name in target.fixed:
            return PointMass(name, target.fixed[name])
        if name == target.scale:
            kind = GammaMixture if target.is_positive(name) else LogGammaMixture
            return kind(name, self.nodes, self._mean_over_scale(lambda params: np.zeros(())))
        index, axis = list(target.axes).index(name), target.axes[name]
        moments = Moments.of_values(name, self.nodes, lambda points: axis.value(points[index]))
        return Smoothed(name, self.nodes, lambda points: points[index], axis, moments)

    def _mean_over_scale(self, log_value: Callable[[Params], Array]) -> OfPoints:
        def log_mean(points: Points) -> Array:
            params, log_scale = self.target.at(points)
            with np.errstate(invalid="ignore"):
                return log_value(params) + log_scale

        return log_mean

    def _rate_like(self, label: str, log_value: Callable[[Params], Array]) -> Continuous:
        """A positive quantity that is proportional to the scale, if there is one."""
        log_mean = self._mean_over_scale(log_value)
        values = np.ravel(log_mean(self.nodes.base.points))
        if (values == values[0]).all() and not (self.target.scale and np.isfinite(values[0])):
            with np.errstate(over="ignore"):
                return PointMass(label, float(np.exp(values[0])))
        if self.target.scale:
            return GammaMixture(label, self.nodes, log_mean)
        return Smoothed(label, self.nodes, log_mean, Coordinate(), Moments(label, self.nodes, log_mean, math.inf))


def require_poisson_posterior(value: object) -> PoissonPosterior:
    posterior = require_posterior(value)
    if not isinstance(posterior, PoissonPosterior):
        raise BayesrelError(
            f"This check rests on m(t), but in {posterior.model.name} the intensity is not one smooth formula. Check "
            "its forecasts instead, with br.checks.u_plot(br.prequential(model, data))."
        )
    return posterior
