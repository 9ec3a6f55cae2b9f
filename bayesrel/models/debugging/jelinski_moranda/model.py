"""The class that users call, which fits by the exact sum where it can."""

from types import MappingProxyType

import numpy as np

from bayesrel.data.records import Record
from bayesrel.distributions.priors import Gamma
from bayesrel.distributions.ranges import POSITIVE, WHOLE
from bayesrel.errors import BayesrelError
from bayesrel.inference.estimate import Estimate
from bayesrel.inference.history.observations import Observations
from bayesrel.inference.history.posterior import HistoryPosterior
from bayesrel.inference.schedule import Schedule
from bayesrel.models.base import PriorLike
from bayesrel.models.debugging import derivation
from bayesrel.models.debugging.equal_faults import EqualFaultsModel
from bayesrel.models.debugging.jelinski_moranda.posterior import SummedPosterior
from bayesrel.models.debugging.jelinski_moranda.sampler import JelinskiMorandaGaps, JelinskiMorandaSampler
from bayesrel.models.history import Tuning
from bayesrel.symbolic.derivation import Derivation
from bayesrel.symbolic.prior_lines import Priors


class JelinskiMoranda(EqualFaultsModel):
    """N equal faults, and a perfect fix after each failure.

    Gap i is exponential, with

        rate = phi (N - i + 1)

    Parameters
    ----------
    N : prior or int, optional
        The number of faults at the start. By default it is Poisson, with a mean that is Gamma(0.5, 0.0001). A
        continuous prior is rounded.
    phi : prior or float, optional
        The failure rate of one fault, per unit of time. The default is Gamma(1, T / 3), where T is the length of the
        record.

    See Also
    --------
    bayesrel.models.debugging.jelinski_moranda.posterior.log_weights_of_N : The terms of the exact sum over N.
    bayesrel.models.debugging.jelinski_moranda.sampler.draw_phi : The Gibbs step for phi.
    bayesrel.models.debugging.jelinski_moranda.sampler.draw_faults_left : The Gibbs step for N.
    bayesrel.models.debugging.likelihood.gap_log_likelihood : The likelihood, given the rate in each gap.

    Notes
    -----
    If phi has a Gamma prior, it can be integrated out. That leaves one number for each whole N, so the fit lists them
    and is exact, as it also is if phi is fixed. With method="mcmc" the fit alternates between phi and N instead. That
    is a Gibbs sampler if the priors are Gamma and Poisson, and any other prior takes Metropolis steps.

    `mle` finds a whole N. A posterior's `mean_value(t)` is N (1 - e^(-phi t)).

    A number in place of a prior fixes that parameter. The model needs failure times, at most a million of them.

    The faults are taken to be equal. If those that are left are rarer than those already found, the model is too
    hopeful.

    References
    ----------
    Jelinski and Moranda (1972), "Software reliability research".

    Examples
    --------
    >>> import bayesrel as br
    >>> model = br.models.JelinskiMoranda()
    >>> model.mle(br.datasets.load("ntds")).params["N"]
    31.0
    >>> model.fit(br.datasets.load("ntds"), seed=1).count(300).interval(0.9)
    (0.0, 7.0)
    """

    ranges = MappingProxyType({"N": WHOLE, "phi": POSITIVE})
    methods = ("auto", "exact", "mcmc")
    _dynamics = JelinskiMorandaGaps()
    _tuning = Tuning(chains=16, warmup=200, thin=6, particles=1.0)
    _most_failures = 1_000_000

    def __init__(self, N: PriorLike = None, phi: PriorLike = None) -> None:
        super().__init__("Jelinski-Moranda", "gap i has rate phi (N - i + 1)", N=N, phi=phi)

    def mle(self, data: Record) -> Estimate:
        return self._best_whole_N(self.observe(data), {})

    @property
    def is_exact(self) -> bool:
        return isinstance(self._priors["phi"], Gamma | float | None)

    def sampler(self, observed: Observations, reference: Observations) -> JelinskiMorandaSampler:
        return JelinskiMorandaSampler(self._dynamics, observed, self._resolved(reference))

    def _fit(self, data: Record, method: str, schedule: Schedule, rng: np.random.Generator) -> HistoryPosterior:
        if method == "mcmc" or (method == "auto" and not self.is_exact):
            return super()._fit(data, method, schedule, rng)
        if not self.is_exact:
            raise BayesrelError('An exact fit needs phi to be fixed or to have a Gamma prior. Use method="mcmc".')
        observed = self.observe(data)
        return SummedPosterior(self, data, self.sampler(observed, observed), schedule.exact_shape, rng)

    def _derive(self, priors: Priors) -> Derivation:
        return derivation.jelinski_moranda(priors)
