"""`ChangePoints`: an unknown number of changes, at any times."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from bayesrel._checks import Array, numbers, whole
from bayesrel.data.records import Record
from bayesrel.distributions.discrete_priors import log_chances_between
from bayesrel.distributions.priors import Poisson, Prior
from bayesrel.distributions.ranges import POSITIVE, WHOLE
from bayesrel.errors import BayesrelError, DataError
from bayesrel.inference.history.observations import Observations
from bayesrel.inference.history.sampler import Sampler
from bayesrel.models.base import PriorLike
from bayesrel.models.change_points.curves import CurveLike, PowerCurve, curve_of
from bayesrel.models.change_points.derivation import Setup, anywhere
from bayesrel.models.change_points.fast import ChangeSampler
from bayesrel.models.change_points.posterior import ChangePosterior
from bayesrel.models.gap_simulation import never_stops, require_tame
from bayesrel.models.history import HistoryModel, Tuning, count_prior, require_late_start
from bayesrel.sampling.step import State
from bayesrel.symbolic.derivation import Derivation

_MOST_CHANGES = 200  # Every chain keeps a slot for each possible change.
_MOST_POWER_LAW_FAILURES = 1_000_000  # Under a power law, a sweep costs no more for a longer record.
_DEFAULT_CHANGES = Poisson(2)


class ChangePoints(HistoryModel[ChangePosterior]):
    """A Poisson process that takes a new M and beta at each of an unknown number of times.

    The changes fall uniformly over the record. Segment k has its own M and beta from the priors, and

        intensity = M_k g(t, beta_k), with t counted from the start of testing

    By default it is a power law, with g = beta t^(beta - 1).

    It is fitted by reversible jump (Green, 1995). The chain proposes the birth of a change, the death of one, a shift
    of one, or a new M and beta for one segment, and accepts each with its Metropolis-Hastings ratio. See Also lists
    the plain functions, for one chain and constant rates. `fit` runs their quicker twin, for many chains and any curve.

    Parameters
    ----------
    M : prior or float, optional
        The scale of a segment. A prior that you give is in the data's unit of time. By default M F(T, beta) is
        Gamma(0.5, 0.1 / (n + 1)).
    beta : prior or float, optional
        The shape of a segment, in the data's unit of time. In a power law 1 makes the rate constant. The default is
        LogNormal(0, 0.5) for a pure number, and LogNormal(-ln T, 1.5) for a rate.
    changes : prior or int, optional
        The number of changes. The default is Poisson(2).
    max_changes : int
        Where the prior of `changes` is cut. It can be at most 200.
    kernel : str, sympy.Expr or NHPP
        The curve F(t, beta), whose slope is g. It is "power" for t^beta, "exponential" for 1 - e^(-beta t) or
        "musa-okumoto" for ln(1 + beta t). Or give any m(t) with a scale and one other positive parameter, as text, in
        SymPy or as a Poisson-process model. Those two are then called M and beta.

    See Also
    --------
    bayesrel.models.change_points.evidence.log_segment : A segment's evidence, by the Gamma integral.
    bayesrel.models.change_points.evidence.log_evidence : The evidence W for a list of changes.
    bayesrel.models.change_points.evidence.single_change_posterior : The exact posterior of one change point.
    bayesrel.models.change_points.sampler.birth : A birth, and its acceptance ratio factor by factor.
    bayesrel.models.change_points.sampler.death : The death that undoes it.
    bayesrel.models.change_points.sampler.reversible_jump : The whole sampler.
    bayesrel.models.change_points.fast.ChangeSampler : The twin that `fit` runs.

    Notes
    -----
    In the defaults, T is the length of the record and n its number of failures.

    The number of changes depends on the prior of M, and a vaguer one finds fewer (Lindley's paradox). Predictions
    suppose that no further change comes.

    A number in place of a prior fixes that parameter. The model takes counts, or up to a million failure times
    (5,000 unless it is a power law). None may be at time 0 unless g is finite and above 0 there.

    A formula for `kernel` must have two free parameters, both positive, and just one of them must multiply the whole of
    m(t). Fix any others, as in `kernel=br.models.Weibull(alpha=2)`. Priors go to `M` and `beta`, so a model with priors
    of its own is refused. So is a formula that falls, though that is checked on a grid which can miss a narrow dip. The
    three named curves are quicker to fit than any other.

    With the exponential kernel the failures run out, so `post.count(math.inf)` is the number still to come, and the
    next may never come. With "musa-okumoto" they never stop, but the mean wait is infinite if M can be small.

    With a fixed number of changes there are no births or deaths, so `post.sampler` does not say "reversible jump".

    References
    ----------
    Ruggeri and Sivaganesan (2005), as presented by Ruggeri and Soyer, "Advances in Bayesian software reliability"
    (slides).

    Examples
    --------
    >>> import bayesrel as br
    >>> truth = {"locations": [40], "M": [1, 0.1], "beta": 1}
    >>> br.models.ChangePoints().simulate(truth, end=100, seed=1).n
    48
    """

    ranges = MappingProxyType({"M": POSITIVE, "beta": POSITIVE, "changes": WHOLE})
    rescaled = ("M", "beta")
    _posterior = ChangePosterior
    _takes_counts = True

    def __init__(
        self,
        M: PriorLike = None,
        beta: PriorLike = None,
        changes: PriorLike = None,
        max_changes: int = 10,
        *,
        kernel: CurveLike = "power",
    ) -> None:
        self._curve = curve_of(kernel)
        description = f"a new M and beta after each change, in m(t) = {self._curve}"
        if isinstance(self._curve, PowerCurve):
            description = "a new power law after each change"
            self._most_failures = _MOST_POWER_LAW_FAILURES
        super().__init__("Change points", description, M=M, beta=beta, changes=changes)
        self._curve.require_rising(self._priors["beta"])
        self.max_changes = whole(max_changes, "max_changes")
        if self.max_changes > _MOST_CHANGES:
            raise BayesrelError(f"max_changes can be at most {_MOST_CHANGES}, but it is {self.max_changes}.")
        prior = self._priors["changes"]
        most = min(int(prior), self.max_changes) if isinstance(prior, float) else self.max_changes
        self._log_chances = log_chances_between(_DEFAULT_CHANGES if prior is None else prior, 0, most, "changes")

    def derive(self, counts: bool = False) -> Derivation:
        # A prior's family does not depend on the record, so any record serves.
        priors = self._resolved(Observations.planned(1.0, 0))
        return anywhere(Setup(self._curve.formula, priors, self.priors), self.max_changes, counts)

    def observe(self, data: Record) -> Observations:
        observed = super().observe(data)
        if isinstance(self._curve, PowerCurve):
            return observed if self._priors["beta"] == 1 else require_late_start(observed)
        if not self._curve.finite_at_zero and observed.counts is None and 0 in observed.times:
            raise DataError(
                f"There is a failure at time 0, where the intensity of m(t) = {self._curve} is 0 or infinite. Start "
                "the clock before the first failure."
            )
        return observed

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        return {
            "M": count_prior(reference),
            "beta": self._curve.default_beta(reference.end),
            "changes": _DEFAULT_CHANGES,
        }

    def sampler(self, observed: Observations, reference: Observations) -> ChangeSampler:
        # The default prior is for the failures expected by the record's end, so the curve is then scaled to 1 there.
        kernel = self._curve.normalised(reference.end) if self._priors["M"] is None else self._curve.kernel()
        sampler = ChangeSampler(observed, self._resolved(reference), kernel, reference.end, self._log_chances)
        sampler.first_infinite_moment = self._curve.first_infinite_moment(sampler.priors["M"])
        return sampler

    def _tuning_for(self, observed: Observations) -> Tuning:
        if observed.counts is None:
            return Tuning(chains=32, warmup=200, thin=16, particles=0.25)
        # With counts, a sweep costs more for each chain, so we run fewer chains for longer.
        return Tuning(chains=8, warmup=400, thin=8, particles=0.1)

    def describe_priors(self, sampler: Sampler) -> dict[str, str]:
        words = super().describe_priors(sampler)
        if self._priors["M"] is None:
            end = sampler.observed.end
            expected = f"M {end:g}^beta" if isinstance(self._curve, PowerCurve) else f"m({end:g})"
            words["M"] = f"such that {expected} ~ {words['M']}"
        if "changes" in sampler.free:
            words["changes"] += f", cut at {self.max_changes}"
        return words

    def _one_value_each(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Check the parameters of a simulation, and give every segment its own M and beta."""
        values = self._fixed | dict(params) if isinstance(params, Mapping) else {}
        if set(values) - {"changes"} != {"M", "beta", "locations"}:
            raise BayesrelError('This model takes a dict such as {"locations": [40], "M": [3, 1], "beta": [1, 0.9]}.')
        locations = numbers(values["locations"], "locations").ravel()
        if not POSITIVE.holds(locations) or (np.diff(locations) <= 0).any():
            raise BayesrelError("locations must be above 0, finite and rising.")
        result = {"locations": locations}
        for name in ("M", "beta"):
            given = self._checked_values(name, values[name])
            if given.shape not in ((), (locations.size + 1,)):
                raise BayesrelError(f"{name} must be one number, or one for each of {locations.size + 1} segments.")
            result[name] = np.broadcast_to(given, locations.size + 1)
        return result

    def _simulate(
        self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator
    ) -> tuple[Array, State]:
        """Simulate each segment in turn, by inversion.

        The values of m(t) at the failures form a Poisson process of rate 1. So we draw those, and then find the times
        at which the segment's curve reaches them.
        """
        self._curve.require_rising(params["beta"])
        kernel = self._curve.kernel()
        if end == most == math.inf and np.isinf(kernel.area(params["beta"][-1], math.inf)):
            raise never_stops()
        edges = np.r_[0, params["locations"], np.inf].clip(max=end)
        times = np.empty(0)
        for M, beta, start, stop in zip(params["M"], params["beta"], edges, edges[1:], strict=False):
            expected = float(M * kernel.rise(beta, start, stop - start))
            wanted = most - times.size
            require_tame(times.size + min(expected, wanted), stop)
            if wanted < expected:  # The segment may hold far more failures than we want, so draw only the first ones.
                levels = np.cumsum(rng.standard_exponential(int(wanted)))
            else:
                levels = np.sort(rng.uniform(0, expected, rng.poisson(expected)))
            new = start + kernel.length_for(beta, start, levels[levels < expected] / M)
            times = np.append(times, new.clip(max=stop))
            if times.size > most:
                times = times[: int(most)]
        return times, {}
