"""The nonhomogeneous Poisson process (NHPP): a model that is one formula for m(t), and its priors."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, generator, numbers, times_from_start
from bayesrel._display import html_card, text_card
from bayesrel._warnings import warn
from bayesrel.data.records import FailureTimes, Record, require_record
from bayesrel.distributions.base import plain
from bayesrel.distributions.priors import as_prior
from bayesrel.distributions.ranges import POSITIVE, REAL
from bayesrel.errors import BayesrelError
from bayesrel.inference.estimate import Estimate
from bayesrel.inference.log_posterior import LogPosterior
from bayesrel.inference.outside_draws import checked_draws, warn_if_doubtful
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.inference.quadrature.grid import RoughError
from bayesrel.inference.schedule import Schedule
from bayesrel.models.base import Model, PriorLike
from bayesrel.models.poisson import simulation
from bayesrel.models.poisson.augmentation import Conditionals, fit_augmented
from bayesrel.models.poisson.fast import Likelihood, SharedLikelihood
from bayesrel.models.poisson.from_draws import PosteriorFromDraws
from bayesrel.models.poisson.log_posterior import PoissonLogPosterior
from bayesrel.models.poisson.maximum_likelihood import maximise
from bayesrel.models.poisson.posterior import PoissonPosterior
from bayesrel.models.poisson.predictive import PoissonPredictive, exponentiated
from bayesrel.models.poisson.priors import ResolvedPrior, resolve
from bayesrel.models.poisson.quadrature import MOST_EXACT_AXES, fit_exactly
from bayesrel.models.poisson.sampler import (
    CHAINS,
    fit_by_independence,
    fit_by_sampling,
    fit_either_way,
    starting_points,
)
from bayesrel.models.poisson.target import Target
from bayesrel.sampling import Step
from bayesrel.sampling.diagnostics import warn_if_unconverged
from bayesrel.symbolic.evaluation import NEXT_TO_ZERO

# SymPy takes longer to import than a fit takes to run, so only the methods that need it import it.
if TYPE_CHECKING:
    import sympy as sp

    from bayesrel.symbolic.derivation import Derivation
    from bayesrel.symbolic.evaluation import Curves


class NHPP(Model[PoissonPosterior]):
    """A Poisson process, from the formula for its expected number of failures by time t.

    A fit multiplies the priors by the likelihood. If m(t) = theta g(t), and theta has a Gamma, flat, reciprocal or
    default prior, the Gamma integral takes theta out. Up to two other parameters are then integrated on a grid, which
    makes the fit exact. With more, they are sampled by Metropolis-Hastings.

    Parameters are positive, unless their symbol is declared real or their prior has negative values, and m(t) still
    rises there. A fit warns if the data press against a sign that was only assumed.

    Parameters
    ----------
    m : sympy.Expr
        m(t). The symbol named t is time, and every other symbol is a parameter.
    name : str, optional
        What results call the model.
    **priors
        For each parameter, a prior, a number that fixes it, or nothing for the default. Defaults are weak, and the
        same in any unit of time; a posterior prints them.

    See Also
    --------
    bayesrel.models.poisson.likelihood.log_likelihood : The likelihood.
    bayesrel.models.poisson.gamma_integral.integrate_out_theta : The Gamma integral.
    bayesrel.models.poisson.augmentation.sweep : The Gibbs sampler of the method "augmented".
    bayesrel.models.poisson.simulation.simulate_times : How a record is simulated.

    Notes
    -----
    We subtract m(0) from the formula, so that the curve starts at 0. Your formula's posterior may have several peaks,
    and the fit searches for them. If SymPy cannot find the limit of m(t), the faults are taken to run out if m has
    stopped rising by t = 1e100.

    Besides a plain factor, a real parameter p can be integrated out if exp(p) multiplies m(t), and its prior is flat or
    the default. `Flat()` on a symbol that is not declared real covers only the positive numbers.

    The default priors use the length of the record, T, and nothing else about it. We work out each parameter's unit
    from the formula, and then follow these rules. If the formula has a unit built in, as ln(1 + t) does, every
    parameter counts as a pure number.

    - A number of faults, such as theta, is Gamma(0.5, 0.0001).
    - Any other factor of m(t) is such that m(T) is Gamma(0.5, 0.0001), whatever the other parameters are.
    - A positive parameter in units of time^k is log-normal, with median T^k and log standard deviation 1.5.
    - A positive pure number is log-normal, with median 1 and log standard deviation 1.
    - In a formula with no factor, those log standard deviations are 3.
    - A real parameter in units of time^k is Normal(0, 5 T^k), but the logarithm of a rate is centred on -ln T.

    Many published curves have more parameters than any record can tell apart. In Yamada's testing-effort curves, for
    example, r and alpha appear only as a product. `mle` then raises `NoMaximumError` and names them, and you can fix
    one, as in `alpha=1`. A Bayesian fit works either way. If the likelihood is highest where a parameter is 0, `mle`
    lists it under `boundary`, and `log_likelihood` and `simulate` accept that 0.

    Examples
    --------
    >>> import bayesrel as br
    >>> import sympy
    >>> t, a, beta = sympy.symbols("t a beta")
    >>> br.NHPP(a * beta * t / (1 + beta * t), a=br.Gamma(2, 0.05)).parameters
    ('a', 'beta')
    """

    methods = ("auto", "exact", "mcmc", "augmented")
    cdf: sp.Expr | None = None
    _unsigned: frozenset[str] = frozenset()

    def __init__(self, m: sp.Expr, /, *, name: str | None = None, **priors: PriorLike) -> None:
        from bayesrel.models.poisson.formulas import curves_of
        from bayesrel.models.poisson.signs import unsigned
        from bayesrel.symbolic.formula import require_function_of_time

        given = {key: as_prior(value, key) for key, value in priors.items()}
        curves = curves_of(require_function_of_time(m, "m(t)"), given)
        self._set_up(curves, "NHPP" if name is None else str(name), given)
        self._unsigned = unsigned(m)

    @staticmethod
    def from_text(m: str, /, *, name: str | None = None, **priors: PriorLike) -> NHPP:
        """A model from a typed formula, which is parsed as mathematics and never run.

        Parameters
        ----------
        m : str
            m(t), in which every name but t is a parameter. A parameter is taken to be positive, with a warning if the
            data press against that. To declare signs, end the text as in "; a, b real; c positive".
        name : str, optional
            What results call the model.
        **priors
            For each parameter, a prior, a number that fixes it, or nothing for the default.

        Returns
        -------
        NHPP

        Notes
        -----
        A formula may use numbers, the operators `+ - * / ^`, the constants `e` and `pi`, and the functions `exp`, `ln`,
        `log`, `sqrt`, `erf`, `sin`, `cos`, `tanh`, `atan`, `min` and `max`. So that SymPy stays quick, it may have at
        most seven parameters, 500 characters and 80 operations, and no fixed power above 8. The same text works in
        `bayesrel report --model` and in the workbench.

        Write a change point with `min` and `max`, as in "a * (1 - exp(-b1 * min(t, tau) - b2 * max(t - tau, 0)))". A
        denominator such as `b - alpha` does no harm where it is 0, provided that the curve has a limit there.

        Examples
        --------
        >>> import bayesrel as br
        >>> br.NHPP.from_text("a * (1 - exp(-b * t))").formula
        a*(1 - exp(-b*t))
        >>> model = br.NHPP.from_text("exp(a) * (exp(b * t) - 1) / b; a, b real")
        >>> round(model.fit(br.datasets.load("ntds")).reliability(10), 3)
        0.626
        """
        from bayesrel.symbolic.parsing import parse_formula

        expression = parse_formula(m)
        model = NHPP(expression, name=name or " ".join(m.split()), **priors)
        for symbol in sorted(expression.free_symbols, key=str):
            if symbol.is_real and not symbol.is_positive and model.ranges.get(symbol.name) == POSITIVE:
                raise BayesrelError(
                    f"{symbol} is declared real, but m(t) cannot rise from a finite start when {symbol} alone is "
                    "negative. Take it out of the declaration, or rewrite the formula."
                )
        return model

    @staticmethod
    def from_record_values(cdf: sp.Expr, /, *, name: str | None = None, **priors: PriorLike) -> NHPP:
        """Failures at the records of an endless sample from F, so that m(t) = -ln(1 - F(t)).

        Parameters
        ----------
        cdf : sympy.Expr
            The distribution function F, in a symbol named t.
        name : str, optional
            What results call the model.
        **priors
            For each parameter, a prior, a number that fixes it, or nothing for the default.

        Returns
        -------
        NHPP

        Examples
        --------
        >>> import bayesrel as br
        >>> import sympy
        >>> t, beta = sympy.symbols("t beta")
        >>> br.NHPP.from_record_values(1 - sympy.exp(-beta * t)).formula
        beta*t
        """
        import sympy as sp

        from bayesrel.models.poisson.formulas import real_candidates, record_curves_for, require_distribution_function
        from bayesrel.models.poisson.signs import unsigned
        from bayesrel.symbolic.formula import require_function_of_time, tidy, with_signs

        cdf = require_function_of_time(cdf, "F(t)")
        require_distribution_function(cdf)
        real = real_candidates(cdf, {key: as_prior(value, key) for key, value in priors.items()})
        undeclared = unsigned(cdf)
        cdf = with_signs(cdf, real)
        m = -sp.expand_log(sp.log(tidy(1 - cdf)))
        model = NHPP(m, name=name or "Record values", **priors)
        vars(model).update(_unsigned=undeclared)
        model.cdf = cdf
        model.curves = record_curves_for(model.curves.formula, cdf)
        return model

    @staticmethod
    def from_order_statistics(cdf: sp.Expr, /, *, name: str | None = None, **priors: PriorLike) -> NHPP:
        """A Poisson(theta) number of faults, each found at a time drawn from F, so that m(t) = theta F(t).

        Parameters
        ----------
        cdf : sympy.Expr
            The distribution function F, in a symbol named t.
        name : str, optional
            What results call the model.
        **priors
            For each parameter, a prior, a number that fixes it, or nothing for the default.

        Returns
        -------
        NHPP

        Examples
        --------
        >>> import bayesrel as br
        >>> import sympy
        >>> t, beta = sympy.symbols("t beta")
        >>> br.NHPP.from_order_statistics(1 - sympy.exp(-beta * t)).formula
        theta*(1 - exp(-beta*t))
        """
        import sympy as sp

        from bayesrel.models.poisson.formulas import require_distribution_function
        from bayesrel.symbolic.formula import require_function_of_time, t

        cdf = require_function_of_time(cdf, "F(t)")
        require_distribution_function(cdf)
        if "theta" in map(str, cdf.free_symbols):
            raise BayesrelError("theta is the expected number of faults, so the parameter of F needs another name.")
        m = sp.Symbol("theta", positive=True) * cdf
        priors = {"theta": None} | priors  # This lists theta first among the parameters.
        model = NHPP(m, name=name or "Order statistics", **priors)
        signed = model.curves.formula.symbols | {"t": t}
        model.cdf = cdf.xreplace({symbol: signed.get(symbol.name, symbol) for symbol in cdf.free_symbols})
        return model

    @property
    def formula(self) -> sp.Expr:
        """m(t), shifted if need be so that m(0) = 0."""
        return self.curves.formula.mean_value

    def derive(self, counts: bool = False) -> Derivation:
        """The steps from m(t) and the priors to the posterior and its predictions, each a SymPy expression.

        Parameters
        ----------
        counts : bool
            Whether the record is of counts in intervals, and not of failure times.

        Returns
        -------
        Derivation

        Examples
        --------
        >>> import bayesrel as br
        >>> br.models.GoelOkumoto().derive(counts=True)["rate"]
        b + 1 - exp(-T*beta)
        """
        from bayesrel.models.poisson import derivation

        return derivation.derive(self.curves, self._priors, self.cdf, counts)

    def with_priors(self, **priors: PriorLike) -> Self:
        """A copy of the model with other priors for some of its parameters, which keep their signs.

        Parameters
        ----------
        **priors
            For each parameter to change, a prior, a number that fixes it, or None for the default.

        Returns
        -------
        NHPP

        Examples
        --------
        >>> import bayesrel as br
        >>> br.models.GoelOkumoto().with_priors(theta=br.Gamma(2, 0.05)).priors
        {'theta': Gamma(shape=2, rate=0.05), 'beta': None}
        """
        self._require_known(priors)
        model = copy.copy(self)
        vars(model).update(_priors=self._priors | self._checked_priors(priors))
        return model

    def mean_value(self, t: ArrayLike, params: Mapping[str, ArrayLike]) -> Any:
        times = times_from_start(t, "t")
        return plain(exponentiated(self.curves.log_mean_value, times, self._complete(params)))

    def intensity(self, t: ArrayLike, params: Mapping[str, ArrayLike]) -> Any:
        times = times_from_start(t, "t")
        return plain(exponentiated(self.curves.log_intensity, times, self._complete(params)))

    def log_likelihood(self, data: Record, params: Mapping[str, ArrayLike]) -> Any:
        likelihood = Likelihood(self.curves, require_record(data))
        values = likelihood(self._complete(params))
        return plain(np.where(np.isnan(values), -np.inf, values))

    def mle(self, data: Record) -> Estimate:
        data = require_record(data)
        return maximise(self.curves, data, self.resolved_priors(data.end), self._ready_made)

    def log_posterior(self, data: Record) -> LogPosterior:
        """The log posterior as a function of a vector with no bounds, for emcee or a sampler of your own.

        Parameters
        ----------
        data : FailureTimes or FailureCounts
            The record.

        Returns
        -------
        LogPosterior
            It also has a `gradient`, a `start`, and maps between its coordinates and the parameters.

        Examples
        --------
        >>> import bayesrel as br
        >>> log_posterior = br.models.GoelOkumoto().log_posterior(br.datasets.load("ntds"))
        >>> log_posterior(log_posterior.start(chains=4)).shape
        (4,)
        """
        data = require_record(data)
        return PoissonLogPosterior(self._target(data, collapse=False), self._target(data))

    def from_draws(self, data: Record, draws: Any, *, check: bool = True) -> PoissonPosterior:
        """An ordinary posterior, with all its predictions, from the draws of any sampler.

        It refuses draws that are impossible, but it takes your word that the rest are from this model's posterior.

        Parameters
        ----------
        data : FailureTimes or FailureCounts
            The record that the sampler was given.
        draws : dict, pandas.DataFrame, Run, InferenceData or DataTree
            Draws of each parameter that is not fixed, without the warm-up. A dict has arrays shaped (draw,) or
            (chain, draw). A table has a row for each draw, and may have a column called "chain". A run on
            `log_posterior` is converted from its coordinates.
        check : bool
            Whether to examine R-hat and ESS, and warn if they are poor.

        Returns
        -------
        Posterior

        Notes
        -----
        Missing names, NaN, and values that the prior or the likelihood rules out are all errors. Draws do not give the
        evidence, so the posterior's `log_evidence` comes from an ordinary fit.

        Examples
        --------
        >>> import bayesrel as br
        >>> rates = br.Gamma(2 + 26, 10 + 250).rvs(4000, random_state=1)
        >>> model = br.models.Homogeneous(br.Gamma(2, 10))
        >>> round(model.from_draws(br.datasets.load("ntds"), {"rate": rates}).count(300).mean(), 1)
        5.4
        """
        chains = checked_draws(draws, self.log_posterior(data), self._fixed)
        posterior = PosteriorFromDraws(self, self._target(data, collapse=False), self._target(data), chains)
        if check:
            warn_if_doubtful(chains)
        return posterior

    def augmented_sampler(self, data: Record) -> Step:
        """One sweep of the "augmented" method, to run with br.sampling.sample from starts of your own.

        Parameters
        ----------
        data : FailureTimes or FailureCounts
            The record.

        Returns
        -------
        Step
            Its state holds `unseen`, the number of faults not yet found, and each parameter that is not fixed.

        See Also
        --------
        bayesrel.models.poisson.augmentation.sweep : The same sweep, written out for one chain.

        Examples
        --------
        >>> import bayesrel as br
        >>> sweep = br.models.GoelOkumoto().augmented_sampler(br.datasets.load("ntds"))
        >>> start = {"unseen": 0, "theta": 30.0, "beta": 0.01}
        >>> sorted(br.sampling.sample(sweep, start, draws=40, warmup=10, seed=1, check=False).draws)
        ['beta', 'theta', 'unseen']
        """
        target = self._target(require_record(data))
        conditionals = Conditionals(target)
        start = starting_points(target, 1, generator(0))  # Raises if the posterior is improper.
        return conditionals.gibbs(start.jumps)

    def resolved_priors(self, end: float) -> dict[str, ResolvedPrior]:
        """The prior of each parameter, with the defaults filled in.

        Parameters
        ----------
        end : float
            The length of the record, which is all that the defaults depend on.

        Returns
        -------
        dict

        Examples
        --------
        >>> import bayesrel as br
        >>> br.models.GoelOkumoto().resolved_priors(250)["beta"]
        LogNormal(mu=-5.52146, sigma=1.5)
        """
        return resolve(self.curves, self._priors, end)

    def __repr__(self) -> str:
        return text_card(f"{self.name}: m(t) = {self.formula}", self._prior_rows())

    def _repr_html_(self) -> str:
        from bayesrel.symbolic.derivation import latex

        return html_card(self.name, self._prior_rows()) + f"<div>$m(t) = {escape(latex(self.formula))}$</div>"

    @property
    def _ready_made(self) -> bool:
        """Whether the formula is one of the library's own, and not a user's, in a subclass or otherwise."""
        return type(self) is not NHPP and type(self).__module__.startswith("bayesrel.")

    def _set_up(self, curves: Curves, name: str, priors: Mapping[str, PriorLike]) -> None:
        if "name" in curves.names:
            raise BayesrelError('"name" is the name of the model, so a parameter needs another.')
        self.curves = curves
        self.name = name
        self.ranges = {key: POSITIVE if curves.is_positive(key) else REAL for key in curves.names}
        self._priors = self._checked_priors(priors) | {key: None for key in curves.names if key not in priors}

    def _checked_values(self, name: str, given: ArrayLike) -> Array:
        """A positive parameter may also be 0 if the curve exists there, as it may be in an estimate from `mle`."""
        values = numbers(given, name)
        if name not in self._fixed and np.any(values == 0) and self.curves.exists_at_zero(name):
            given = np.where(values == 0, NEXT_TO_ZERO, values)
        return super()._checked_values(name, given)

    def _fit(self, data: Record, method: str, schedule: Schedule, rng: np.random.Generator) -> PoissonPosterior:
        """Find the posterior, and then warn if the data press against a sign that was only assumed."""
        posterior = self._posterior(data, method, schedule, rng)
        if self._unsigned:
            from bayesrel.models.poisson.signs import warn_if_pressed

            warn_if_pressed(posterior, self._unsigned, self._priors)
        return posterior

    def _posterior(self, data: Record, method: str, schedule: Schedule, rng: np.random.Generator) -> PoissonPosterior:
        """Fit by the method that was asked for. "auto" tries a grid first, and samples if that cannot be done."""
        target = self._target(data)
        fits_on_a_grid = target.dimension <= MOST_EXACT_AXES
        if method == "exact" or (method == "auto" and fits_on_a_grid):
            try:
                fit = fit_exactly(target, strict=method == "exact")
                return PoissonPosterior(self, fit, schedule.exact_shape, rng)
            except RoughError as error:
                if method == "exact":
                    raise
                warn(f"{error} It is sampled instead.")

        if method == "augmented":
            posterior: PoissonPosterior = fit_augmented(self, target, schedule, rng)
        else:
            posterior = self._sampled(target, method, schedule, rng)
        if schedule.check:
            warn_if_unconverged(posterior.draws)
        return posterior

    def _sampled(self, target: Target, method: str, schedule: Schedule, rng: np.random.Generator) -> PoissonPosterior:
        if not target.dimension:  # Nothing would be left to sample, so the scale is sampled too.
            target = self._target(target.data, collapse=False)
        if not target.dimension:
            raise BayesrelError('Every parameter is fixed, so there is nothing to sample. Use method="exact".')
        chains = schedule.chains or CHAINS
        sampler = fit_by_independence if method == "auto" and target.dimension > MOST_EXACT_AXES else fit_by_sampling
        fit = sampler(target, schedule, rng)
        return PoissonPosterior(self, fit, (chains, math.ceil(schedule.draws / chains)), rng)

    def _prior_predictive(self, end: float, failures: int, rng: np.random.Generator) -> NewSystem:
        """The prior is the posterior given no records at all, so we fit that."""
        no_records = SharedLikelihood(self.curves, [])
        priors = self.resolved_priors(end)
        target = Target(self.curves, FailureTimes([], end), priors, collapse=True, likelihood=no_records)
        fit = fit_either_way(target, rng)
        return NewSystem(PoissonPredictive(fit.nodes, start=0.0))

    def _simulate_record(
        self, params: Mapping[str, Any], end: float, most: float, unit: str | None, rng: np.random.Generator
    ) -> tuple[FailureTimes, dict[str, Array]]:
        record = simulation.simulate_record(self.curves, self._one_value_each(params), end, most, unit, rng)
        return record, {}

    def _target(self, data: Record, collapse: bool = True) -> Target:
        return Target(self.curves, data, self.resolved_priors(data.end), collapse, ready_made=self._ready_made)
