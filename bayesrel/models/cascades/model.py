"""The self-exciting process's arguments, simulation and results."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, numbers, times_from_start
from bayesrel.data.records import Record
from bayesrel.distributions.base import plain
from bayesrel.distributions.priors import Beta, LogNormal, Prior
from bayesrel.distributions.ranges import CHANCE, FRACTION, POSITIVE
from bayesrel.errors import BayesrelError
from bayesrel.inference.particles.observations import Observations
from bayesrel.inference.particles.posterior import HistoryPosterior
from bayesrel.inference.particles.sampler import Sampler
from bayesrel.models.base import PriorLike, in_words
from bayesrel.models.cascades.branching import Cascades
from bayesrel.models.cascades.kernels import ExponentialKernel, Kernel, PowerKernel
from bayesrel.models.cascades.sampler import BugSampler
from bayesrel.models.gap_simulation import MOST_SIMULATED, never_stops
from bayesrel.models.history import HistoryModel, Tuning, count_prior, require_late_start
from bayesrel.sampling.step import State
from bayesrel.symbolic.derivation import Derivation

_USUAL_CHANCE = Beta(1, 19)


class CascadePosterior(HistoryPosterior):
    """`draws` also holds `bugs`, which is Z, and each fix's own `p` if that has a Beta prior."""

    @property
    def bug_probabilities(self) -> Array:
        """For each failure, the chance that its fix added a bug."""
        return self._state["chances"].mean(axis=0)

    def _further_draws(self) -> State:
        bugs, given = self._state["bugs"], self.model.priors["p"]
        prior = _USUAL_CHANCE if given is None else given
        is_shared = "p" in self._sampler.free
        if is_shared or not isinstance(prior, Beta):
            return {"bugs": bugs}
        return {"bugs": bugs, "p": np.random.default_rng(self._seed).beta(prior.a + bugs, prior.b + ~bugs)}


class SelfExciting(HistoryModel[CascadePosterior]):
    """The intensity is g(t) plus, for each earlier fix j that added a bug, rho^j g(t - t_j).

    g(u) is M beta u^(beta - 1), or with kernel="exponential" M beta e^(-beta u). Fix j adds a bug with chance p_j. Each
    has its own p_j from the prior `p`, unless `shared`. A record may hold at most 500 failures.
    """

    ranges = MappingProxyType({"M": POSITIVE, "beta": POSITIVE, "p": CHANCE, "rho": FRACTION})
    rescaled = ("M",)
    _posterior = CascadePosterior
    _most_failures = 500

    def __init__(
        self,
        M: PriorLike = None,
        beta: PriorLike = None,
        p: PriorLike = None,
        *,
        rho: PriorLike = 1,
        shared: bool = False,
        kernel: str = "power",
    ) -> None:
        if kernel not in ("power", "exponential"):
            raise BayesrelError(f'kernel must be "power" or "exponential", but it is {kernel!r}.')
        self.shared, self.kernel = bool(shared), kernel
        source = "M beta u^(beta - 1)" if kernel == "power" else "M beta e^(-beta u)"
        super().__init__(
            "Self-exciting", f"each fix may add a source of intensity {source}", M=M, beta=beta, p=p, rho=rho
        )
        self._mean_chance = None if isinstance(p := self._priors["p"], float | None) else float(p.mean())

    def derive(self) -> Derivation:
        """The likelihood given the bugs, and the Gamma and Beta conditionals."""
        from bayesrel.symbolic.conditionals import self_exciting

        return self_exciting(self.kernel == "power")

    def intensity(  # type: ignore[override]  # It depends on the record too.
        self, t: ArrayLike, data: Record, params: Mapping[str, float] | None = None, bugs: ArrayLike | None = None
    ) -> Any:
        """The failure rate for known parameters, if the fixes marked in `bugs` added one and no more fail."""
        times, paths = times_from_start(t, "t"), self._given(data, params, bugs)
        with np.errstate(over="ignore"):
            return plain(np.exp(paths.log_known_intensity(times.ravel())).reshape(times.shape))

    def log_likelihood(self, data: Record, params: Mapping[str, float], bugs: ArrayLike | None = None) -> float:
        """ln p(data | params, bugs). It leaves out the chance of those bugs, so p is not needed."""
        paths = self._given(data, params, bugs)
        return float(
            paths.log_known_intensity(paths.observed.times).sum()
            - paths.cumulative(np.array([paths.observed.end]))[0, 0]
        )

    def _given(self, data: Record, params: Mapping[str, float] | None, bugs: ArrayLike | None) -> Cascades:
        if params is None or bugs is None:
            raise BayesrelError(
                f"In the {self.name.lower()} model this depends on which fixes added a bug. Give the record, the "
                "parameters, and bugs, which holds a 0 or a 1 for each failure."
            )
        observed, marks = self.observe(data), numbers(bugs, "bugs")
        if marks.shape != (observed.n,) or not np.isin(marks, (0, 1)).all():
            raise BayesrelError(f"bugs must hold a 0 or a 1 for each of the {observed.n} failures.")
        unused = {} if isinstance(self._priors["p"], float) else {"p": 0}
        values = self._one_value_each(unused | dict(params) if isinstance(params, Mapping) else params)
        state = {name: np.array([value]) for name, value in values.items()} | {"bugs": marks[None]}
        return Cascades(self._kernel(1.0), state, observed, 0, observed.end)

    def _kernel(self, time_scale: float) -> Kernel:
        return PowerKernel(time_scale) if self.kernel == "power" else ExponentialKernel()

    def observe(self, data: Record) -> Observations:
        observed = super().observe(data)
        return require_late_start(observed) if self.kernel == "power" and self._priors["beta"] != 1 else observed

    def _defaults(self, reference: Observations) -> dict[str, Prior | float]:
        beta = LogNormal(0, 1) if self.kernel == "power" else LogNormal(-math.log(reference.end), 1.5)
        return {"M": count_prior(reference), "beta": beta, "p": _USUAL_CHANCE, "rho": Beta(9, 1)}

    def sampler(self, observed: Observations, reference: Observations) -> BugSampler:
        priors = self._resolved(reference)
        if not self.shared and isinstance(priors["p"], Prior):  # A p_j that is used once matters only by its mean.
            priors["p"] = self._mean_chance or _USUAL_CHANCE.a / (_USUAL_CHANCE.a + _USUAL_CHANCE.b)
        return BugSampler(
            observed, priors, self._kernel(reference.end if self._priors["M"] is None else 1.0), reference.end
        )

    def _tuning_for(self, observed: Observations) -> Tuning:
        return Tuning(16, 100, 4, 0.5) if observed.n < 50 else Tuning(4, 100, 1, 0.08)

    def describe_priors(self, sampler: Sampler) -> dict[str, str]:
        words = super().describe_priors(sampler)
        if self._priors["M"] is None and self.kernel == "power":
            words["M"] = f"such that M {sampler.observed.end:g}^beta ~ {words['M']}"
        if not isinstance(prior := self._priors["p"], float):
            words["p"] = (
                f"{in_words(prior or _USUAL_CHANCE)}, {'shared by all fixes' if self.shared else 'for each fix'}"
            )
        return words

    def _simulate(self, params: dict[str, Any], end: float, most: float, rng: np.random.Generator) -> tuple[Any, State]:
        kernel, state = self._kernel(1.0), {name: np.array([value]) for name, value in params.items()}
        if end == most == math.inf and kernel.endless:
            raise never_stops()
        first_failure = kernel.length_for(state["beta"], 0.0, min(1 / params["M"], 0.5))[0]
        observed, seed = Observations(np.empty(0), 0.0), int(rng.integers(2**62))
        paths = Cascades(
            kernel, state | {"bugs": np.zeros((1, 0))}, observed, seed, end if end < math.inf else first_failure
        )
        paths.most_failures = MOST_SIMULATED
        paths.grow(end, most, exactly=True)
        if paths.lost_at[0] < math.inf:
            raise BayesrelError(
                f"The cascade explodes: soon after time {paths.lost_at[0]:.4g} it passes {MOST_SIMULATED:,} failures, "
                "where the simulation stops. Give an earlier end, or a smaller p or M."
            )
        order = np.argsort(paths.failures.time)[: int(min(most, MOST_SIMULATED))]
        return paths.failures.time[order], {"bugs": paths.failures.strength[order] > 0}
