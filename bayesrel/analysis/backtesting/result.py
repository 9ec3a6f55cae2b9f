"""What a backtest found, in numbers and in words."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from bayesrel._display import html_card, plural, text_card, with_unit
from bayesrel.analysis.backtesting.scoring import Measures, ScoredForecast, measures
from bayesrel.data.records import Record

if TYPE_CHECKING:
    import pandas as pd

PLAIN_GUESS = "the plain guess"
# A smaller gap in the mean log score is a factor of about 1.1 in probability.
_CLOSE_SCORES = 0.1


class Trial(NamedTuple):
    """The failures that came in (cut, until], with the model's forecast of them and the plain guess."""

    cut: float
    horizon: float
    until: float
    outcome: int
    forecast: ScoredForecast
    guess: ScoredForecast


class FaultsClaim(NamedTuple):
    """The upper limit of the faults left that was stated at a cut, and the failures that the record went on to have."""

    cut: float
    at_most: float
    followed: int

    @property
    def refuted(self) -> bool:
        """Whether the limit was passed before the record ended."""
        return self.followed > self.at_most


@dataclass(frozen=True, repr=False)
class Backtest:
    """What `br.backtest` returns. It displays its findings, and `br.charts.backtest` draws them.

    Attributes
    ----------
    name : str
        What made the forecasts.
    data : FailureTimes or FailureCounts
        The whole record.
    level : float
        The probability inside each interval.
    trials : list
        For each forecast: `cut`, `horizon`, `until`, `outcome`, and the model's `forecast` and the plain `guess`.
    claims : list
        For each cut that stated the faults left: `cut`, the upper limit `at_most`, and the failures that `followed`.
    skipped : dict
        From each cut with too little before or after it, to the reason.
    failures : dict
        From each cut at which the model could not be fitted, to the reason. The plain guess leaves these out too.
    warnings : dict
        From each cut at which the model warned, to the warning.
    """

    name: str
    data: Record
    level: float
    trials: list[Trial]
    claims: list[FaultsClaim]
    skipped: dict[float, str]
    failures: dict[float, str]
    warnings: dict[float, str]

    @property
    def measures(self) -> Measures:
        """The model's `cover`, `low`, `high`, `score`, `shocks` and `forecasts`, as in `summary`."""
        return measures([trial.forecast for trial in self.trials])

    @property
    def guess_measures(self) -> Measures:
        """The same for the plain guess."""
        return measures([trial.guess for trial in self.trials])

    @property
    def held(self) -> int:
        """How many of the model's intervals held their outcome, ends included."""
        return sum(trial.forecast.low <= trial.outcome <= trial.forecast.high for trial in self.trials)

    @property
    def guess_held(self) -> int:
        """The same for the plain guess."""
        return sum(trial.guess.low <= trial.outcome <= trial.guess.high for trial in self.trials)

    @property
    def findings(self) -> list[str]:
        """How the forecasts did, in sentences."""
        cuts = plural(len({trial.cut for trial in self.trials}), "earlier time")
        sentences = [
            f"Replayed from {cuts}, the {100 * self.level:g}% interval of {self.name} held what came next in "
            f"{self.held} of {plural(len(self.trials), 'forecast')}. That of the plain guess, that the recent rate "
            f"goes on, held it in {self.guess_held}.",
            self._comparison(),
        ]
        if shocks := round(self.measures.shocks * len(self.trials)):
            sentences.append(f"It gave {plural(shocks, 'outcome')} less than one chance in a million.")
        sentences += [
            f"At {self._time(claim.cut)} it put the faults left at no more than {claim.at_most:,.0f}, and "
            f"{claim.followed:,} failures followed."
            for claim in self.claims
            if claim.refuted
        ]
        return sentences

    @property
    def caveats(self) -> list[str]:
        """The cuts that gave no forecast or a warning, and how little one record can show, in sentences."""
        kinds = {"was not used": self.skipped, "gave no forecast": self.failures, "gave a warning": self.warnings}
        notes = [
            f"The cut at {self._time(cut)} {what}. {why}" for what, cuts in kinds.items() for cut, why in cuts.items()
        ]
        weak = (
            "A few overlapping forecasts on one record are weak evidence: they can expose a poor model, but cannot "
            "prove a good one."
        )
        return [*notes, weak]

    def rows(self) -> list[list[str]]:
        """Each forecast as text, under a row of headings."""
        unit = f" ({self.data.unit})" if self.data.unit else ""
        rows = [[f"from{unit}", "to", "failures", f"forecast ({100 * self.level:g}% interval)", "plain guess"]]
        for trial in self.trials:
            times = [with_unit(time, None, 4) for time in (trial.cut, trial.until)]
            forecasts = [_in_words(forecast, trial.outcome) for forecast in (trial.forecast, trial.guess)]
            rows.append([*times, f"{trial.outcome:,}", *forecasts])
        return rows

    def table(self) -> pd.DataFrame:
        """A row for each forecast of the failures in (`cut`, `until`], with the plain guess in the last columns."""
        import pandas as pd

        shown = ["low", "median", "high", "log_score"]
        rows = [
            {"cut": trial.cut, "horizon": trial.horizon, "until": trial.until, "outcome": trial.outcome}
            | {name: getattr(trial.forecast, name) for name in shown}
            | {f"guess_{name}": getattr(trial.guess, name) for name in shown}
            for trial in self.trials
        ]
        return pd.DataFrame(rows)

    def summary(self) -> pd.DataFrame:
        """A row for the model, and one for the plain guess.

        `cover`, `low` and `high` are the shares of the outcomes inside, below and above the interval. An outcome at an
        end counts in part, so that a right model covers exactly its level. `score` is the mean log probability of the
        outcomes, each with a floor of -20; higher is better. `shocks` is the share that had under one chance in a
        million. `stated` counts the cuts that gave the faults left, and `refuted` those whose upper limit was passed.
        """
        import pandas as pd

        table = pd.DataFrame([self.measures, self.guess_measures], index=[self.name, PLAIN_GUESS])
        return table.assign(stated=[len(self.claims), 0], refuted=[sum(claim.refuted for claim in self.claims), 0])

    def __repr__(self) -> str:
        header, *rows = self.rows()
        return text_card("\n".join(self.findings), rows, header, self.caveats)

    def _repr_html_(self) -> str:
        header, *rows = self.rows()
        return html_card(" ".join(self.findings), rows, header, self.caveats)

    def _comparison(self) -> str:
        ours = self.measures.score
        plain = self.guess_measures.score
        verdict = "better than" if ours > plain else "worse than"
        if abs(ours - plain) < _CLOSE_SCORES:
            verdict = "about as well as"
        return (
            f"By the probability that it gave to what happened, it did {verdict} the plain guess "
            f"(mean log score {ours:.2f} against {plain:.2f})."
        )

    def _time(self, time: float) -> str:
        return with_unit(time, self.data.unit, 4)


def _in_words(forecast: ScoredForecast, outcome: int) -> str:
    low, median, high = (f"{count:,.0f}" for count in (forecast.low, forecast.median, forecast.high))
    text = f"{median} ({low} to {high})" if forecast.high < math.inf else f"{median} ({low} upwards)"
    if outcome < forecast.low:
        return f"{text}: too many"
    if outcome > forecast.high:
        return f"{text}: too few"
    return text
