"""The drifting rate's arguments, default priors and simulation."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from bayesrel._checks import Array, positive
from bayesrel.data.records import FailureTimes, Record, require_record
from bayesrel.distributions.priors import Gamma, LogNormal, Normal, Prior
from bayesrel.distributions.ranges import NOT_NEGATIVE, POSITIVE, REAL
from bayesrel.errors import BayesrelError
from bayesrel.inference.prediction.new_system import NewSystem
from bayesrel.inference.schedule import Schedule
from bayesrel.models.base import PriorLike, ProperPriorModel
from bayesrel.models.drift.axes import quantile
from bayesrel.models.drift.derivation import drifting_rate
from bayesrel.models.drift.integration import Problem, integrate
from bayesrel.models.drift.paths import future_rates, with_fine_bursts
from bayesrel.models.drift.posterior import DriftPosterior, untested
from bayesrel.models.drift.steps import KNEE, STEPS, Steps
from bayesrel.models.poisson.simulation import MOST_FAILURES
from bayesrel.symbolic.derivation import Derivation
from bayesrel.symbolic.prior_lines import Priors

LEARNED_PRIORS = MappingProxyType(
    {"trend": Normal(-0.7, 0.3), "volatility": LogNormal(-0.2, 0.8), "bursts": Gamma(1, 2)}
)
"""From real records. `python -m benchmarks.learning` finds them again, and tests them on records left out."""
_JUMP_PRIOR = LogNormal(-0.3, 0.7)  # A build typically doubles or halves the rate.
_PRIOR_DRAWS = 4000
_LARGEST = {"trend": 10, "volatility": 10, "bursts": 30, "jump": 10}
"""Beyond these, the rate could move further than the grid of levels can follow."""


class DriftingRate(ProperPriorModel[DriftPosterior]):
    """A failure rate that follows a growth curve only loosely: it wanders, and failures come in bursts.

    With T for the time scale, the rate at time t is

        rate (1 + t / (0.03 T))^trend e^W(t) B(t).

    W is a random walk from W(0) = 0. Its variance grows by volatility^2 2 / (T + t) for each unit of time, so it calms
    as testing goes on. B is the bursts: a Gamma factor with mean 1, drawn afresh for each step of length T / 30. The
    rate is constant within a step, so a step's count is negative binomial. It takes failure times or counts.
    A fit cuts the last step finer, and any step that holds many of the failures. B's variance is in inverse proportion
    to a step's length, so the parts of a step are together as bursty as the whole.

    At each of the record's `builds`, W also moves by a normal amount with mean 0 and standard deviation `jump`.
    A forecast assumes that no further build comes.

    It is one of the dynamic models for the failure rate that Ruggeri and Soyer propose, and its default priors are
    learned across records, as Chen's are across systems.

    The fit needs no MCMC. It runs a forward filter, which predicts and updates a probability for each level of the
    rate, once for each of about a thousand combinations of the parameters. It then weighs them by Bayes' rule.

    A posterior's `intensity` is the rate without B. Its counts, waits and reliability include B, unless `frozen`.
    Failures never stop, so there is no number of faults left.

    Parameters
    ----------
    rate : prior or float, optional
        The rate at time 0, in failures per unit of time. The default is LogNormal(ln(200 / T), 2.5).
    trend : prior or float, optional
        The power of time that the rate follows. It has no unit: 0 is a steady rate, and -1 is Musa and Okumoto's
        curve. The default is Normal(-0.7, 0.3).
    volatility : prior or float, optional
        About the standard deviation by which ln of the rate wanders over a time T. The default is
        LogNormal(-0.2, 0.8).
    bursts : prior or float, optional
        The standard deviation of B. The default is Gamma(1, 2). Keep its tail light: if huge bursts are plausible,
        then so is a high rate behind a silent record, and that rules the expected number of failures.
    jump : prior or float, optional
        The standard deviation of the move in ln of the rate at a new build. It is a parameter only of a fit to a
        record with builds. The default is LogNormal(-0.3, 0.7), by which a build typically doubles or halves the rate.
    time_scale : float, optional
        T, in the unit of the data. By default it is the length of the record.
    ceiling : float
        A forecast assumes that W never lifts the rate by more than this factor from where it is now. Without one
        (inf), a few soaring futures rule the expected number of failures, and so every expected cost.

    See Also
    --------
    bayesrel.models.drift.filtering.drift_filter : The filter, written plainly.
    bayesrel.models.drift.filtering.transition_matrix : The drift from one level to another.
    bayesrel.models.drift.filtering.count_chances : The probability of a count, with its burst integrated out.

    Notes
    -----
    The prior of `bursts` is a little lighter than the one that forecast best, and that of `jump` is a judgement that
    was not learned from records. The trend does not wander, and nothing pulls the rate back to its path, because
    neither changed the log score on real records by more than 0.01.

    **The steps limit what a fit sees.** It uses only the count in each step, and never splits an interval of counts, so
    it takes a long interval to have one rate throughout. A burst ends with the record, so a rush in the last few days
    raises the forecast only a little. With your own `time_scale`, the record has from 1 to 300 steps before any is cut
    finer. Forecasts and the u-plot use the even steps. A simulation draws bursts on the finest parts, so that a fit to
    it finds them again, and its failures can come very close together.

    **The grid limits its precision.** It has at most about 500 levels, so a million failures take only about 30 times
    as long as thirty do. But it blurs a rate that is known to better than 1%, and the intervals are then too wide. It
    reaches as far into a prior's tail as 7 standard deviations of a normal distribution. If the record pulls a
    parameter further, the posterior stops there, and `log_evidence_error` is about 1.

    **Each fit is checked** at its most probable point by a filter with three times the levels, and `log_evidence_error`
    includes twice the difference. That is only an estimate. Where the posterior has a sharp peak or edge, a finer grid
    can move the log evidence by up to four times as much, and by up to 0.3. A difference above 5 raises an error, which
    happens when the priors and fixed values give the record a chance under about 1e-100.

    **Predictions average one simulated future for each draw,** of which there are 4,000 by default. So probabilities
    under about 1 in 10,000 are rough, and `br.prequential` does not report this Monte Carlo error. Future steps
    lengthen from two time scales ahead, and the rate is held constant after a billion.

    Examples
    --------
    >>> import bayesrel as br
    >>> post = br.models.DriftingRate().fit(br.datasets.load("musa_sys1"), seed=1)
    >>> post.count(100_000).median()
    3.0
    """

    methods = ("auto", "exact")
    ranges = MappingProxyType(
        {"rate": POSITIVE, "trend": REAL, "volatility": NOT_NEGATIVE, "bursts": NOT_NEGATIVE, "jump": NOT_NEGATIVE}
    )

    def __init__(
        self,
        rate: PriorLike = None,
        trend: PriorLike = None,
        volatility: PriorLike = None,
        bursts: PriorLike = None,
        *,
        jump: PriorLike = None,
        time_scale: float | None = None,
        ceiling: float = 5,
    ) -> None:
        description = "a growth curve, times a random walk, times bursts"
        super().__init__("Drifting rate", description, rate=rate, trend=trend, volatility=volatility, bursts=bursts)
        given = self._checked_prior("jump", jump)
        self.jump = _JUMP_PRIOR if given is None else given
        self.time_scale = None if time_scale is None else positive(time_scale, "time_scale")
        self.ceiling = positive(ceiling, "ceiling", infinite=True)
        if self.ceiling <= 1:
            raise BayesrelError(f"ceiling is a factor above 1, or inf for none, but it is {self.ceiling:g}.")
        for name, largest in _LARGEST.items():
            prior = self._priors.get(name, self.jump)
            if prior is not None and np.abs(quantile(prior, np.array([-1.0, 1.0]))).max() > largest:
                raise BayesrelError(
                    f"{name} is {prior}, but the filter cannot follow values beyond {largest:g}. Real records have "
                    "values under 3, since it has no unit."
                )

    def derive(self, counts: bool = False) -> Derivation:
        priors = Priors(self._priors, self._resolved(1.0))
        return drifting_rate(priors, self.time_scale, counts, knee=KNEE, steps=STEPS)

    def log_likelihood(self, data: Record, params: Mapping[str, Any]) -> float:
        data = require_record(data)
        time_scale = self.time_scale or data.end
        values = self._one_value_each(params) | self._jump_for(data)
        return integrate(Problem(Steps.of(data, time_scale), values, time_scale)).log_evidence

    def _fit(self, data: Record, method: str, schedule: Schedule, rng: np.random.Generator) -> DriftPosterior:
        time_scale = self.time_scale or data.end
        priors = self._resolved(time_scale) | self._jump_for(data)
        problem = Problem(Steps.of(data, time_scale), priors, time_scale, self.ceiling)
        return DriftPosterior(self, data, problem, schedule.exact_shape, int(rng.integers(2**62)))

    def _prior_predictive(self, end: float, failures: int, rng: np.random.Generator) -> NewSystem:
        time_scale = self.time_scale or end
        priors = self._resolved(time_scale)
        state = {name: quantile(prior, rng.standard_normal(_PRIOR_DRAWS)) for name, prior in priors.items()}
        state["level"] = np.log(state["rate"].clip(1e-300) * time_scale)
        return untested(state, priors, time_scale, int(rng.integers(2**62)))

    def _simulate_record(
        self, params: Mapping[str, Any], end: float, most: float, unit: str | None, rng: np.random.Generator
    ) -> tuple[FailureTimes, dict[str, Array]]:
        """Simulate the rate, and then the failures by inversion.

        Measured by the area under the rate, the failures are a Poisson process of rate 1. So we draw those areas, and
        turn each into the time at which it is reached.
        """
        time_scale = self.time_scale or end
        if time_scale == math.inf:
            raise BayesrelError(
                "Time is measured in lengths of the record, so give an end, or give the model a time_scale."
            )
        state = {name: np.array([value]) for name, value in self._one_value_each(params).items()}
        state["level"] = np.log(state["rate"] * time_scale)
        rates = future_rates(state, 0.0, 0.0, time_scale, math.inf, rng)
        bursty = with_fine_bursts(rates, state["bursts"], time_scale, rng)

        expected = float(bursty.area(np.array([end]))[0, 0])
        if min(expected, most) > MOST_FAILURES:
            raise BayesrelError(
                f"A simulation holds at most {MOST_FAILURES:,} failures, and this one would pass that. Give an "
                "earlier end, or a number of failures to stop at."
            )
        if most <= MOST_FAILURES:
            areas = np.cumsum(rng.standard_exponential(int(most)))
            areas = areas[areas < expected]
        else:
            areas = np.sort(rng.uniform(0, expected, rng.poisson(expected)))
        times = bursty.time_of(areas).clip(max=end)
        record = FailureTimes(times, None if times.size == most else end, unit)
        reached = rates.edges < record.end
        hidden = {"step_start": rates.edges[reached], "step_rate": np.exp(rates.log_rates[reached, 0])}
        return record, hidden

    def _jump_for(self, data: Record) -> dict[str, Prior | float]:
        return {"jump": self.jump} if data.builds.size else {}

    def _resolved(self, time_scale: float) -> dict[str, Prior | float]:
        defaults = {"rate": LogNormal(math.log(200 / time_scale), 2.5), **LEARNED_PRIORS}
        return {name: defaults[name] if prior is None else prior for name, prior in self._priors.items()}
