"""A whole analysis: its findings, with the sentences that state them."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from bayesrel._display import html_card, text_card
from bayesrel.analysis.study import Findings
from bayesrel.analysis.study.beliefs import Range, named_models
from bayesrel.analysis.study.candidates import try_model
from bayesrel.data.records import Fleet, Record, require_record
from bayesrel.models.base import Model
from bayesrel.reporting import figures, wording


class Analysis(Findings):
    """What `br.analyse` returns."""

    @cached_property
    def headline(self) -> list[str]:
        """The answer, in sentences."""
        return wording.headline(self)

    @cached_property
    def caveats(self) -> list[str]:
        return wording.caveats(self)

    def figures(self) -> dict[str, Any]:
        """Everything as plain values that `json.dumps` accepts. Infinity is the text "inf"."""
        return figures.of(self, self.headline, self.caveats)

    def __repr__(self) -> str:
        return text_card("\n".join(self.headline), [], notes=[f"Caveat: {each}" for each in self.caveats])

    def _repr_html_(self) -> str:
        return html_card(" ".join(self.headline), [], notes=[f"Caveat: {each}" for each in self.caveats])


def analyse(
    data: Record,
    models: Iterable[Model] | Mapping[str, Model] | None = None,
    *,
    faults: Range | None = None,
    half_found: Range | None = None,
    use: str | None = None,
    horizon: float | None = None,
    at_most: int = 0,
    target: float | None = None,
    level: float = 0.9,
    costs: Mapping[str, Any] | None = None,
    seed: int = 1,
) -> Analysis:
    """Test for a trend, fit and weigh several models, check the best, and answer the questions with their average.

    `faults` is a 90% range for the expected number of faults in all, and `half_found` one for the time by which half
    of them are found. `use` names one model to answer with. `horizon` is the further time to predict, by default a
    tenth of the record. `costs` holds the arguments of `br.release`.
    """
    if isinstance(data, Fleet) and len(data) == 1:
        (data,) = data.values()
    return Analysis(
        require_record(data),
        named_models(models, faults, half_found),
        try_model,
        use=use,
        horizon=horizon,
        at_most=at_most,
        target=target,
        level=level,
        costs=costs,
        seed=seed,
    )
