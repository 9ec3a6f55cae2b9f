"""The nonhomogeneous Poisson process: one formula and its priors."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from bayesrel._checks import Array, Seed, generator, number, numbers, positive, whole
from bayesrel._display import html_card, text_card
from bayesrel.data.records import FailureTimes, Record, require_record
from bayesrel.distributions.base import plain
from bayesrel.distributions.priors import Prior, as_prior
from bayesrel.errors import BayesrelError, BayesrelWarning
from bayesrel.inference.poisson import fitting, simulation
from bayesrel.inference.poisson.likelihood import Likelihood, SharedLikelihood
from bayesrel.inference.poisson.maximum_likelihood import Estimate, maximise
from bayesrel.inference.poisson.posterior import PoissonPosterior
from bayesrel.inference.poisson.scaled_priors import ResolvedPrior
from bayesrel.inference.poisson.target import Target, conjugate_scale, gamma_form
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.inference.quadrature.grid import RoughError
from bayesrel.models.base import Model, PriorLike
from bayesrel.models.poisson import default_priors
from bayesrel.models.poisson.validation import (
    curves_of,
    real_candidates,
    require_distribution_function,
    require_in_range,
)
from bayesrel.symbolic.derivation import Derivation, latex
from bayesrel.symbolic.formula import require_function_of_time, tidy, with_signs
from bayesrel.symbolic.parsing import parse_formula
from bayesrel.symbolic.record_curves import record_curves_for

if TYPE_CHECKING:
    from bayesrel.sampling import Step


class NHPP(Model):
    """A Poisson process whose expected number of failures by time t is the SymPy expression `m`.

    The symbol named t is time, and every other symbol is a parameter that takes its prior by name. Parameters are
    positive, unless their symbol is declared real or their prior has negative values, and m(t) still rises there.
    """

    def __init__(self, m: sp.Expr, /, *, name: str | None = None, **priors: PriorLike) -> None:
        given = {key: as_prior(value, key) for key, value in priors.items()}
        self.curves = curves_of(require_function_of_time(m, "m(t)"), given)
        if "name" in self.curves.names:
            raise BayesrelError('"name" is the name of the model, so a parameter needs another.')
        self._priors = given | {key: None for key in self.curves.names if key not in given}
        self._fixed = {key: value for key, value in given.items() if isinstance(value, float)}
        self._cdf: sp.Expr | None = None
        self.name = "NHPP" if name is None else str(name)

    @staticmethod
    def from_text(m: str, /, *, name: str | None = None, **priors: PriorLike) -> NHPP:
        """From a typed formula such as "a * (1 - exp(-b * t))". It is parsed as mathematics, and never run."""
        return NHPP(parse_formula(m), name=name or " ".join(m.split()), **priors)

    @staticmethod
    def from_record_values(cdf: sp.Expr, /, *, name: str | None = None, **priors: PriorLike) -> NHPP:
        """Failures at the records of an endless sample from the distribution function F: m(t) = -ln(1 - F(t))."""
        cdf = require_function_of_time(cdf, "F(t)")
        require_distribution_function(cdf)
        real = real_candidates(cdf, {key: as_prior(value, key) for key, value in priors.items()})
        cdf = with_signs(cdf, real)
        model = NHPP(-sp.expand_log(sp.log(tidy(1 - cdf))), name=name or "Record values", **priors)
        model._cdf, model.curves = cdf, record_curves_for(model.curves.formula, cdf)
        return model

    @staticmethod
    def from_order_statistics(cdf: sp.Expr, /, *, name: str | None = None, **priors: PriorLike) -> NHPP:
        """A Poisson(theta) number of faults, each found at a time drawn from F: m(t) = theta F(t)."""
        cdf = require_function_of_time(cdf, "F(t)")
        require_distribution_function(cdf)
        if "theta" in map(str, cdf.free_symbols):
            raise BayesrelError("theta is the expected number of faults, so the parameter of F needs another name.")
        model = NHPP(
            sp.Symbol("theta", positive=True) * cdf, name=name or "Order statistics", **{"theta": None} | priors
        )
        model._cdf = cdf.xreplace({symbol: model._symbol(symbol.name) for symbol in cdf.free_symbols})
        return model

    @property
    def formula(self) -> sp.Expr:
        """m(t), shifted if need be so that m(0) = 0."""
        return self.curves.formula.mean_value

    def derive(self) -> Derivation:
        """The steps from m(t) to the posterior and its predictions, each a SymPy expression."""
        from bayesrel.symbolic.poisson_process import derive

        formula = self.curves.formula
        scale = conjugate_scale(formula, self._priors)
        form = gamma_form(self._priors[scale], formula.is_positive(scale)) if scale else None
        return derive(formula, scale, form, self._fixed, self._cdf)

    def mean_value(self, t: ArrayLike, params: Mapping[str, ArrayLike]) -> Any:
        """m(t) for known parameters. Times and parameters may be arrays that broadcast together."""
        return _exponentiate(self.curves.log_mean_value(_times(t), self._complete(params)))

    def intensity(self, t: ArrayLike, params: Mapping[str, ArrayLike]) -> Any:
        """The failure rate for known parameters. Times and parameters may be arrays that broadcast together."""
        return _exponentiate(self.curves.log_intensity(_times(t), self._complete(params)))

    def log_likelihood(self, data: Record, params: Mapping[str, ArrayLike]) -> Any:
        """ln p(data | params), and -inf where m(t) would fall. The parameters may be arrays."""
        likelihood = Likelihood(self.curves, require_record(data))
        values = likelihood(self._complete(params))
        return plain(np.where(np.isnan(values), -np.inf, values))

    def mle(self, data: Record) -> Estimate:
        """The maximum likelihood estimate. Fixed parameters stay fixed, and priors play no part."""
        return maximise(self.curves, require_record(data), self.parameters, self._fixed)

    def simulate(
        self,
        params: Mapping[str, float],
        end: float | None = None,
        seed: Seed = None,
        *,
        failures: int | None = None,
        unit: str | None = None,
    ) -> FailureTimes:
        """A record that stops at `end`, at that many `failures`, or when the faults run out, whichever is first."""
        values = {name: number(value, name) for name, value in self._complete(params).items()}
        end = math.inf if end is None else positive(end, "end", infinite=True)
        failures = None if failures is None else whole(failures, "failures", minimum=1)
        return simulation.simulate(self.curves, values, end, failures, unit, generator(seed))

    def fit(
        self,
        data: Record,
        method: str = "auto",
        draws: int = 4000,
        seed: Seed = None,
        *,
        chains: int = 4,
        warmup: int = 500,
        thin: int | None = None,
        progress: bool = True,
    ) -> PoissonPosterior:
        """The posterior: "exact" integrates it, "mcmc" samples it, and "auto" integrates whenever it can.

        "augmented" is Achcar and Storani's Gibbs sampler, for models of the form theta F(t).
        `draws` counts all chains. MCMC rounds it up to fill them; an exact fit then returns a single chain.
        """
        if method not in ("auto", "exact", "mcmc", "augmented"):
            raise BayesrelError(f'method must be "auto", "exact", "mcmc" or "augmented", but it is {method!r}.')
        data, rng = require_record(data), generator(seed)
        draws, chains = whole(draws, "draws", minimum=1), whole(chains, "chains", minimum=1)
        target = self._target(data)

        if method == "exact" or (method == "auto" and target.dimension <= fitting.MOST_EXACT_AXES):
            try:
                shape = (chains, draws // chains) if draws % chains == 0 else (1, draws)
                return PoissonPosterior(self, fitting.fit_exactly(target, strict=method == "exact"), shape, rng)
            except RoughError as error:
                if method == "exact":
                    raise
                warnings.warn(f"{error} It is sampled instead.", BayesrelWarning, stacklevel=2)

        # The samplers are imported late, to keep the first exact fit quick.
        from bayesrel.models.poisson.augmentation import fit_augmented
        from bayesrel.sampling.diagnostics import warn_if_unconverged

        schedule = fitting.Schedule(draws, chains, warmup, thin, progress)
        posterior: PoissonPosterior
        if method == "augmented":
            posterior = fit_augmented(self, target, schedule, rng)
        else:
            # With no axes nothing would be left to sample, so the scale is sampled too.
            target = target if target.dimension else self._target(data, collapse=False)
            if not target.dimension:
                raise BayesrelError('Every parameter is fixed, so there is nothing to sample. Use method="exact".')
            fit = fitting.fit_by_sampling(target, schedule, rng)
            posterior = PoissonPosterior(self, fit, (chains, math.ceil(draws / chains)), rng)
        warn_if_unconverged(posterior.draws, stacklevel=2)
        return posterior

    def prior_predictive(self, end: float, seed: Seed = None) -> NewSystem:
        """What the priors alone predict. `end` is the planned length of the record, which default priors depend on."""
        plan, nothing = FailureTimes([], positive(end, "end")), SharedLikelihood(self.curves, [])
        if improper := [name for name, prior in self._priors.items() if isinstance(prior, Prior) and not prior.proper]:
            raise BayesrelError(f"The prior on {improper[0]} is improper, so it predicts nothing without data.")
        target = Target(self.curves, plan, self.resolved_priors(plan.end), True, nothing)
        return NewSystem(fitting.fit_either_way(target, generator(seed)).nodes)

    def augmented_sampler(self, data: Record) -> Step:
        """One sweep of the "augmented" method, to run with br.sampling.sample from starts of your own.

        Its state holds `unseen`, the number of faults not yet found, and each parameter that is not fixed.
        """
        from bayesrel.models.poisson.augmentation import Conditionals

        target = self._target(require_record(data))
        conditionals = Conditionals(target)
        fitting.starting_points(target, 1, generator(0))  # Raises if the posterior is improper.
        return conditionals.sweep()

    def __repr__(self) -> str:
        return text_card(f"{self.name}: m(t) = {self.formula}", self._prior_rows())

    def _repr_html_(self) -> str:
        return html_card(self.name, self._prior_rows()) + f"<div>$m(t) = {escape(latex(self.formula))}$</div>"

    def _target(self, data: Record, collapse: bool = True) -> Target:
        return Target(self.curves, data, self.resolved_priors(data.end), collapse)

    def resolved_priors(self, end: float) -> dict[str, ResolvedPrior]:
        return default_priors.resolve(self.curves, self._priors, end)

    def _symbol(self, name: str) -> sp.Symbol:
        return self.curves.formula.symbols.get(name, sp.Symbol(name, positive=True))

    def _complete(self, params: Mapping[str, ArrayLike]) -> dict[str, Array]:
        """Checked values for every parameter, with the fixed ones filled in."""
        expected = f"This model takes a dict with {', '.join(self.parameters)}."
        if not isinstance(params, Mapping):
            raise BayesrelError(f"The parameters are a {type(params).__name__}. {expected}")
        if unknown := [name for name in params if name not in self._priors]:
            raise BayesrelError(f"There is no parameter called {unknown[0]!r}. {expected}")
        values = {name: numbers(value, name) for name, value in {**self._fixed, **params}.items()}
        for name in self.parameters:
            if name not in values:
                raise BayesrelError(f"{name} has no value. {expected}")
            require_in_range(self.curves, name, values[name])
            if name in self._fixed and np.any(values[name] != self._fixed[name]):
                raise BayesrelError(f"This model fixes {name} at {self._fixed[name]:g}, so it takes no other value.")
        return values


def _times(t: ArrayLike) -> Array:
    times = numbers(t, "t")
    if (times < 0).any():
        raise BayesrelError(f"t counts from the start of testing, so it cannot be {times.min():g}.")
    return times


def _exponentiate(log_values: Array) -> Any:
    if np.isnan(log_values).any():
        raise BayesrelError("With these parameters, m(t) is falling or undefined at some of these times.")
    with np.errstate(over="ignore"):
        return plain(np.exp(log_values))
