"""The class that users call: a model with a history that is one formula for its intensity, and its priors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from bayesrel._checks import Array, generator
from bayesrel._warnings import warn
from bayesrel.data.records import Record
from bayesrel.distributions.base import plain
from bayesrel.distributions.priors import as_prior
from bayesrel.errors import BayesrelError, DataError
from bayesrel.inference.estimate import Estimate
from bayesrel.inference.history.observations import Observations
from bayesrel.inference.log_posterior import LogPosterior
from bayesrel.inference.outside_draws import checked_draws, warn_if_doubtful
from bayesrel.inference.schedule import Schedule
from bayesrel.models.base import PriorLike
from bayesrel.models.gap_simulation import never_stops
from bayesrel.models.history import HistoryModel, Tuning, one_chain
from bayesrel.models.point_process import derivation, simulation
from bayesrel.models.point_process.intensity import VARIABLES, intensity_of
from bayesrel.models.point_process.likelihood import Likelihood, tie_for
from bayesrel.models.point_process.log_posterior import FormulaLogPosterior
from bayesrel.models.point_process.maximum_likelihood import maximise
from bayesrel.models.point_process.paths import FormulaPaths
from bayesrel.models.point_process.posterior import PointProcessPosterior
from bayesrel.models.point_process.priors import default_prior
from bayesrel.models.point_process.sampler import FormulaSampler
from bayesrel.sampling.importance import is_even, log_area_and_error
from bayesrel.sampling.step import State
from bayesrel.symbolic.derivation import Derivation
from bayesrel.symbolic.parsing import parse_formula

_MOST_SIMULATED = 10_000
"""Each simulated failure may need an equation solved, so a longer record would take minutes."""
_FEWEST_WEIGHTS = 4000
_NOTICEABLE_SHARE = 0.025
"""Less of the posterior than this lies outside a 95% interval."""


class PointProcess(HistoryModel[PointProcessPosterior]):
    """A model with a history, from the formula for its failure rate given the failures so far.

    That rate is called the conditional intensity. Its formula may use three variables, and every other symbol is a
    parameter:

    - t, the time since testing began;
    - n, the number of failures so far;
    - u, the time since the last failure, or since testing began if there has been none.

    An `excitation` is added once for each earlier failure, with u the time since that one. This makes a Hawkes process.

    Parameters
    ----------
    intensity : sympy.Expr
        The failure rate, in symbols named t, n and u.
    excitation : sympy.Expr, optional
        What each failure adds to the rate, in a symbol named u.
    name : str, optional
        What results call the model.
    **priors
        For each parameter, a proper prior, a number that fixes it, or nothing for the default. Defaults are weak, and
        the same in any unit of time; a posterior prints them.

    See Also
    --------
    bayesrel.models.point_process.likelihood.Likelihood : The likelihood.
    bayesrel.models.point_process.simulation.simulate : How failures are simulated.

    Notes
    -----
    A parameter is positive, unless its symbol is declared real, its prior has negative values, or it is a coefficient
    in exp(a + b t). It is a whole number if its symbol is declared an integer or its prior is for whole numbers.

    Wherever either formula is negative or undefined, it counts as 0. So an excitation cannot lower the rate, and a fit
    warns if it is often negative. A failure that shares its time with the one before gets the rate at u equal to half
    of the record's shortest gap.

    The model needs failure times, at most 5,000 of them.

    For the default priors, we work out each parameter's unit from the formula, and take its typical size from a tenth
    of the record's length. If the formula has a unit built in, as a / (1 + t) does, every parameter counts as a pure
    number, so give priors of your own.

    - A positive parameter with a unit is log-normal around its typical size, with log standard deviation 2.5.
    - A power of t, n or u is LogNormal(0, 1). If it is whole, it is Poisson with a mean that is Gamma(2, 1).
    - A factor at each failure, as in delta^n, is LogNormal(0, 0.2).
    - Any other pure number is LogNormal(0, 3), or LogNormal(-1, 1) if it is only in the excitation.
    - Any other whole number is Poisson, with a mean that is Gamma(0.5, 0.0001).
    - A real parameter is normal, with a standard deviation of five times its typical size.

    A fit finds the posterior by tempering, and fits a mixture of t distributions to it. That mixture proposes the moves
    of a Metropolis-Hastings sampler, and gives the evidence by importance sampling. The area under the rate has a
    closed form if the formula is a sum of simple powers and exponentials. Any other formula needs quadrature, which can
    make its fit ten times as slow or more.

    Predictions beyond the next failure simulate one future for each draw. A future stops at 2,000 further failures, or
    ten times the record's if that is more, and counts as infinite from then on. You get a warning if many futures do
    that, and an error if most do. `simulate` stops at 10,000 failures.

    `mle` raises `NoMaximumError` if the likelihood keeps rising or is level along a ridge. If it is highest where a
    parameter is 0, you get that point with a warning.

    Examples
    --------
    This is the Jelinski-Moranda model.

    >>> import bayesrel as br
    >>> import sympy
    >>> phi, N, n = sympy.symbols("phi N n")
    >>> model = br.PointProcess(phi * (N - n), N=br.Poisson(30))
    >>> model.mle(br.datasets.load("ntds")).params["N"]
    31.0
    """

    _tuning = Tuning(chains=32, warmup=20, thin=2)
    _posterior = PointProcessPosterior

    def __init__(
        self, intensity: sp.Expr, /, *, excitation: sp.Expr | None = None, name: str | None = None, **priors: PriorLike
    ) -> None:
        self.name = "Point process" if name is None else str(name)
        given = {key: as_prior(value, key) for key, value in priors.items()}
        self._intensity, self.ranges = intensity_of(intensity, excitation, given)
        for reserved in {"name", "excitation"} & set(self.ranges):
            raise BayesrelError(f'"{reserved}" is an argument of the model, so a parameter needs another name.')
        if not self.ranges:
            raise BayesrelError("The formula has no parameter. Write a symbol for one, and give a number to fix it.")
        self._priors = dict.fromkeys(self.ranges)
        self._require_known(given)
        self._priors = self._checked_priors(self._priors | given)
        self.description = f"intensity = {self.formula}"
        if self.excitation is not None:
            self.description += f", plus {self.excitation} for each earlier failure"

    @staticmethod
    def from_text(
        intensity: str, /, *, excitation: str | None = None, name: str | None = None, **priors: PriorLike
    ) -> PointProcess:
        """A model from typed formulas, which are parsed as mathematics and never run.

        Parameters
        ----------
        intensity : str
            The failure rate, in which every name but t, n and u is a parameter. To declare what values they take, end
            the text as in "; N whole; a, b real; c positive".
        excitation : str, optional
            What each failure adds to the rate, a time u after it. It may end with declarations of its own.
        name : str, optional
            What results call the model.
        **priors
            For each parameter, a proper prior, a number that fixes it, or nothing for the default.

        Returns
        -------
        PointProcess

        Examples
        --------
        >>> import bayesrel as br
        >>> br.PointProcess.from_text("mu", excitation="a * b * exp(-b * u)").parameters
        ('mu', 'a', 'b')
        """
        texts = [intensity] if excitation is None else [intensity, excitation]
        baseline, *rest = (parse_formula(text, tuple(VARIABLES), allow_whole=True) for text in texts)
        name = name or " + sum of ".join(" ".join(text.partition(";")[0].split()) for text in texts)
        return PointProcess(baseline, excitation=rest[0] if rest else None, name=name, **priors)

    @property
    def formula(self) -> sp.Expr:
        """The intensity, apart from any excitation."""
        return self._intensity.baseline.expression

    @property
    def excitation(self) -> sp.Expr | None:
        """What each failure adds to the intensity, or None."""
        return self._intensity.excitation.expression if self._intensity.excitation else None

    def derive(self, counts: bool = False) -> Derivation:
        self._refuse_counts(counts)
        whole = [name for name, allowed in self.ranges.items() if allowed.whole]
        return derivation.derive(self._intensity, self._priors, whole)

    def log_likelihood(self, data: Record, params: Mapping[str, ArrayLike]) -> Any:
        observed = self.observe(data)
        return plain(Likelihood(self._intensity, observed, tie_for(observed)).of_arrays(self._complete(params)))

    def mle(self, data: Record) -> Estimate:
        observed = self.observe(data)
        likelihood = Likelihood(self._intensity, observed, tie_for(observed))
        return maximise(FormulaSampler(likelihood, self._defaults(observed) | self._fixed))

    def log_posterior(self, data: Record) -> LogPosterior:
        """The log posterior as a function of a vector with no bounds, for emcee or a sampler of your own.

        Parameters
        ----------
        data : FailureTimes
            The record.

        Returns
        -------
        LogPosterior
            It also has a `gradient`, a `start`, and maps between its coordinates and the parameters. There is none if
            a parameter that is not fixed is a whole number.
        """
        observed = self.observe(data)
        return FormulaLogPosterior(self.sampler(observed, observed))

    def from_draws(self, data: Record, draws: Any, *, check: bool = True) -> PointProcessPosterior:
        """An ordinary posterior, with all its predictions, from the draws of any sampler.

        It refuses draws that are impossible, but it takes your word that the rest are from this model's posterior.

        Parameters
        ----------
        data : FailureTimes
            The record that the sampler was given.
        draws : dict, pandas.DataFrame, Run, InferenceData or DataTree
            Draws of each parameter that is not fixed, in any form that `NHPP.from_draws` takes. None of those
            parameters may be a whole number.
        check : bool
            Whether to examine R-hat and ESS, and warn if they are poor.

        Returns
        -------
        Posterior
        """
        observed = self.observe(data)
        sampler = self.sampler(observed, observed)
        sampler.name = "draws from your sampler"
        chains = checked_draws(draws, FormulaLogPosterior(sampler), self._fixed)
        if check:
            warn_if_doubtful(chains)
        shape = next(iter(chains.values())).shape
        fixed = {name: np.full(shape, value) for name, value in self._fixed.items()}
        return PointProcessPosterior(self, data, sampler, fixed | chains, "mcmc", seed=0)

    def observe(self, data: Record) -> Observations:
        observed = super().observe(data)
        if observed.n and observed.times[0] == 0:
            rates = self._intensity.trial_values(self._intensity.baseline, t=0, n=0)
            if np.isinf(rates).any() or not (rates > 0).any():
                raise DataError(
                    f"There is a failure at time 0, where {self.formula} may be 0 or infinite. Start the clock before "
                    "the first failure."
                )
        return observed

    def sampler(self, observed: Observations, reference: Observations) -> FormulaSampler:
        return FormulaSampler(Likelihood(self._intensity, observed, tie_for(reference)), self._resolved(reference))

    def evidence(self, observed: Observations, draws: int, seed: int) -> tuple[float, float]:
        """ln p(data), by importance sampling from the proposal that a fit uses.

        Parameters
        ----------
        observed : Observations
            The record, from `observe`.
        draws : int
            The number of MCMC draws whose effort is to be matched.
        seed : int
            Makes the result repeatable.

        Returns
        -------
        log_evidence : float
        error : float
            Its Monte Carlo standard error.
        """
        sampler, rng = self.sampler(observed, observed), generator(seed)
        state = sampler.start(1, rng)
        if sampler.proposal is None:  # Every parameter is fixed.
            return float(sampler.likelihood(state, 1)[0]), 0.0
        _, log_weights = sampler.proposal.weighted_draws(sampler.log_density, max(2 * draws, _FEWEST_WEIGHTS), rng)
        if not is_even(log_weights):
            warn(f"A few draws decide the evidence of {self.name}, so it may be too low. Try narrower priors.")
        return log_area_and_error(log_weights)

    def _defaults(self, reference: Observations) -> dict[str, Any]:
        return {
            name: default_prior(self._intensity, name, allowed.whole, reference.end)
            for name, allowed in self.ranges.items()
        }

    def _fit(self, data: Record, method: str, schedule: Schedule, rng: np.random.Generator) -> PointProcessPosterior:
        """Fit, and then warn if the excitation is often negative, since its user may expect that to lower the rate."""
        posterior = super()._fit(data, method, schedule, rng)
        if excitation := self._intensity.excitation:
            lags = np.geomspace(tie_for(self.observe(data)), data.end, 30)[:, None]
            with np.errstate(all="ignore"):
                values = excitation.signed(self._fixed | posterior.parameter_draws(1000) | {"u": lags})
            if (values < 0).any(axis=0).mean() > _NOTICEABLE_SHARE:
                warn(
                    f"The excitation {self.excitation} is negative for some of the posterior. There it counts as 0, "
                    "and does not lower the rate. If that is what you mean, write it as max(0, ...)."
                )
        return posterior

    def _simulate(
        self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator
    ) -> tuple[Array, State]:
        """Simulate one future of an empty record, and refuse one that would not end."""
        nothing, values = Observations(np.empty(0), 0.0), one_chain(params)
        seed = int(rng.integers(2**62))
        if end == most == math.inf:
            paths = FormulaPaths(Likelihood(self._intensity, nothing, 0.0), values, seed)
            if paths.is_endless[0]:
                raise never_stops()
        futures = simulation.simulate(self._intensity, nothing, values, 1, end, int(min(most, _MOST_SIMULATED)), seed)
        times = futures.times[np.isfinite(futures.times)]
        if futures.stopped[0] < math.inf and times.size < most:
            raise BayesrelError(
                f"The failures explode, or are too many: there are {times.size:,} by time {times[-1]:.4g}, where the "
                "simulation stops. Give an earlier end, or milder parameters."
            )
        return times, {}
