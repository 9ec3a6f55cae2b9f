"""What the posterior of every kind of model can do."""

from __future__ import annotations

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, inner_probability, positive, whole
from bayesrel._display import figure, html_card, text_card
from bayesrel.data.records import Record
from bayesrel.data.trend import shows_growth
from bayesrel.distributions.base import Distribution
from bayesrel.errors import BayesrelError, NoGrowthWarning
from bayesrel.inference.prediction.questions import band
from bayesrel.inference.prediction.target_time import SEARCHED_WAITS, TargetTimes

if TYPE_CHECKING:
    import pandas as pd


class Posterior(ABC):
    """What `model.fit` returns. `post["name"]` is a parameter's distribution, and predictions are distributions too."""

    model: Any
    data: Record
    method: str
    parameters: tuple[str, ...]
    """Those that are not fixed."""
    _draws_shape: tuple[int, int]
    _last_search: tuple[tuple[float, float], TargetTimes] | None = None

    __iter__ = None  # Otherwise Python would try post[0], post[1], ...

    @abstractmethod
    def __getitem__(self, name: str) -> Any: ...

    @property
    @abstractmethod
    def draws(self) -> dict[str, Array]:
        """For each parameter that is not fixed, an array (chain, draw). An exact fit's are independent."""

    @property
    @abstractmethod
    def priors(self) -> dict[str, str]:
        """The prior that each parameter had, in words, with the defaults filled in."""

    @property
    def improper_priors(self) -> tuple[str, ...]:
        """The parameters whose prior has infinite area."""
        return ()

    @property
    @abstractmethod
    def log_evidence(self) -> float:
        """ln p(data): the area under prior times likelihood."""

    @property
    @abstractmethod
    def log_evidence_error(self) -> float:
        """A cautious estimate of the quadrature error, or the Monte Carlo standard error."""

    @abstractmethod
    def prior_density(self, name: str, x: ArrayLike) -> Any:
        """The prior density of one parameter. If it depends on the others, it is averaged over their priors."""

    @abstractmethod
    def mean_value(self, t: float) -> Any:
        """m(t), the expected number of failures from time 0 to t: the area under the intensity."""

    @abstractmethod
    def intensity(self, t: float) -> Any:
        """The failure rate at time t."""

    def mean_value_band(self, times: ArrayLike, level: float = 0.9) -> Array:
        """Rows of the lower limit, median and upper limit of m at each time. They are read off the draws, for speed."""
        return band(self._drawn_curves(times, rates=False), level)

    def intensity_band(self, times: ArrayLike, level: float = 0.9) -> Array:
        """The same for the intensity."""
        return band(self._drawn_curves(times, rates=True), level)

    @abstractmethod
    def count(self, t: float) -> Any:
        """The number of further failures between the end of the record and time t."""

    def remaining(self) -> Any:
        """The number of faults left. It is infinite for a model in which failures never stop.

        It warns if the record shows no growth, because such a record cannot tell.
        """
        for doubt in self._doubts():
            warnings.warn(doubt, NoGrowthWarning, stacklevel=2)
        return self.count(math.inf)

    @abstractmethod
    def next_failure(self, k: int = 1) -> Any:
        """The wait from the end of the record to the next failure, or to the k-th from now."""

    @abstractmethod
    def reliability(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        """The probability of no failure for this long, starting when the record ends or `after` more testing.

        With `frozen`, faults are no longer fixed during that stretch, so the intensity stays where it started.
        """

    @abstractmethod
    def expected_failures(self, duration: ArrayLike, after: ArrayLike = 0, *, frozen: bool = False) -> Any:
        """The mean number of failures in such a stretch."""

    def time_to_intensity(self, target: float, level: float = 0.9, *, lasting: bool = False) -> float:
        """The further test time until the intensity is at most `target` with probability `level`.

        It is 0 if that holds now and inf if it never will. An intensity that is low now may rise later: with
        `lasting`, the answer is the time from which it holds at every later time too.
        """
        goal = positive(target, "target"), inner_probability(level, "level")
        if self._last_search is None or self._last_search[0] != goal:
            end, waits = self.data.end, self.data.end * SEARCHED_WAITS
            rough = self._rough_chances(end + waits, goal[0])
            times = TargetTimes(lambda wait: self._chance_of_meeting(end + wait, goal[0]), waits, rough, goal[1])
            self._last_search = goal, times
        return self._last_search[1].lasting if lasting else self._last_search[1].first

    def parameter_draws(self, most: int) -> dict[str, Array]:
        """Up to that many draws, spread evenly over the chains, with the chains joined into one axis."""
        size = math.prod(self._draws_shape)
        picked = np.linspace(0, size - 1, min(whole(most, "most", minimum=1), size)).round().astype(int)
        return {name: np.concatenate(self.draws[name])[picked] for name in self.parameters}

    def summary(self) -> pd.DataFrame:
        """A row for each parameter that is not fixed; after MCMC, with the diagnostics."""
        import pandas as pd

        return pd.DataFrame.from_dict(self._table(), orient="index")

    def to_arviz(self) -> Any:
        """The draws as the DataTree that ArviZ works on."""
        from bayesrel.sampling.diagnostics import to_arviz

        return to_arviz(self.draws)

    def __repr__(self) -> str:
        return text_card(*self._card())

    def _repr_html_(self) -> str:
        return html_card(*self._card())

    @property
    @abstractmethod
    def _how(self) -> str:
        """The method, in words."""

    @abstractmethod
    def _drawn_curves(self, times: ArrayLike, rates: bool) -> Array:
        """m or the intensity, with a row for each time and a column for each draw."""

    @abstractmethod
    def _rough_chances(self, times: Array, target: float) -> Array:
        """That the intensity is at most the target at each time, well enough to know where to look."""

    def _chance_of_meeting(self, time: float, target: float) -> float:
        return float(self._rough_chances(np.array([time]), target)[0])

    @abstractmethod
    def faults_run_out(self) -> bool: ...

    def _doubts(self) -> list[str]:
        if shows_growth(self.data) or not self.faults_run_out():
            return []
        return [
            "The record shows no reliability growth (by br.checks.laplace), so it cannot tell how many faults are "
            "left: that number comes from the model and its priors."
        ]

    def has_prior_density(self, name: str) -> bool:
        return name in self.parameters

    def scalars(self) -> Iterator[tuple[str, Distribution, Array | None]]:
        """Each number that the summary has a row for, with its chains if it was sampled."""
        for name in self.parameters:
            yield name, self[name], None if self.method == "exact" else self.draws[name]

    def _table(self) -> dict[str, dict[str, float]]:
        table = {}
        for label, law, chains in self.scalars():
            low, median, high = law.ppf([0.025, 0.5, 0.975])
            table[label] = {"mean": law.mean(), "sd": law.std(), "2.5%": low, "median": median, "97.5%": high}
            if chains is not None:
                from bayesrel.sampling import ess, mcse, rhat

                table[label] |= {function.__name__: function(chains) for function in (mcse, ess, rhat)}
        return table

    def _card(self) -> tuple[str, list[list[str]], list[str], list[str]]:
        table = self._table()
        rows = [[name, *map(figure, statistics.values())] for name, statistics in table.items()]
        notes = [f"Prior of {name}: {prior}" for name, prior in self.priors.items()] + self._doubts()
        title = f"{self.model.name} posterior ({self._how}) from {self.data}"
        return title, rows, ["", *next(iter(table.values()), ())], notes


def require_posterior(value: object) -> Posterior:
    if not isinstance(value, Posterior):
        raise BayesrelError(f"This takes a posterior, from model.fit(data), but got a {type(value).__name__}.")
    return value
