"""Several models on the same data, in one table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from bayesrel._checks import Seed, generator
from bayesrel._display import distinct
from bayesrel.analysis.prequential import prequential, require_scored, scored_indices
from bayesrel.data.records import Record, require_record
from bayesrel.errors import BayesrelError
from bayesrel.models.base import Model, require_model
from bayesrel.models.history import HistoryModel

if TYPE_CHECKING:
    import pandas as pd


def compare(
    models: Iterable[Model] | Mapping[str, Model],
    data: Record,
    method: str = "auto",
    draws: int = 4000,
    seed: Seed = None,
    *,
    drop: Iterable[int] = (),
    start: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Rank models by their prequential score, best first.

    Parameters
    ----------
    models : list or dict of Model
        A dict's keys name the rows.
    data : FailureTimes or FailureCounts
        The record.
    method : {"auto", "exact", "monte-carlo", "mcmc"}
        "exact" integrates each ordinate, "monte-carlo" averages over independent posterior draws, and "mcmc" over a
        sampler's. "auto" is exact whenever it can be. A model with a history is scored by sequential Monte Carlo,
        unless it has an exact fit and the method is "auto" or "exact". So is a Poisson process that has too many
        parameters for a grid, if the method is "auto".
    draws : int
        How many draws each fit keeps. It also sets the number of particles.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable.
    drop : iterable of int
        The numbers of the predictions to leave out.
    start : int, optional
        The first failure or interval to predict: by default the second, or the first that has any observed time before
        it.
    progress : bool
        Whether to show a bar in a long run.

    Returns
    -------
    pandas.DataFrame
        `log_C` sums the log ordinates. `behind_best` is the gap to the winner, counting also `log_quiet_end` if the
        record runs on after its last failure. `log_evidence` is blank under an improper prior. Monte Carlo errors have
        columns where there are any. A model that cannot be scored keeps its row, with the reason under `note`.
        That column also marks each `log_evidence` whose default priors were scaled to the failures themselves, and
        which therefore cannot be set beside the others. `log_C` is free of that fault.

    See Also
    --------
    bayesrel.analysis.prequential.predict_and_score : How each model is scored.

    Notes
    -----
    Treat a gap of less than about 1 as a tie. You cannot compare a score for times with one for counts, or scores in
    different units of time.

    The evidence is the probability of the whole record, averaged over the priors. Unlike the score, it counts the first
    failure, and scales its default priors to the whole record, so it can put two close models in the other order.

    Both judge a model together with its priors, and a vague prior costs a few log units. A later `start` makes the
    priors matter less to the score. Under an improper prior the evidence is meaningless, but the score is not.

    Examples
    --------
    >>> import bayesrel as br
    >>> table = br.compare([br.models.GoelOkumoto(), br.models.PowerLaw()], br.FailureTimes([2, 5, 11, 30]))
    >>> table["log_C"].round(1).to_dict()
    {'Goel-Okumoto': -11.6, 'Power law': -13.0}
    """
    named, data, rng = by_name(models), require_record(data), generator(seed)
    drop = require_scored(drop, scored_indices(data, start))
    rows: dict[str, dict[str, float | str | None]] = {}
    failures = []
    for name, model in named.items():
        try:
            scores = prequential(model, data, method, draws, rng, start=start, progress=progress)
            log_evidence, log_evidence_error = _evidence(model, data, method, draws, rng)
        except BayesrelError as error:
            rows[name] = {"note": str(error)}
            failures.append(error)
            continue
        rows[name] = {
            "log_C": scores.log_score(drop),
            "log_C_error": scores.log_score_error(drop),
            "log_quiet_end": scores.log_quiet_end,
            "log_evidence": log_evidence,
            "log_evidence_error": log_evidence_error,
            "note": _evidence_note(model, data),
        }
    if len(failures) == len(named):
        raise failures[0]
    return _ranked(rows)


def _ranked(rows: dict[str, dict[str, float | str | None]]) -> pd.DataFrame:
    """The table of `compare`, best first, and without the columns that have nothing to say."""
    import pandas as pd

    columns = ["log_C", "log_C_error", "log_quiet_end", "behind_best", "log_evidence", "log_evidence_error"]
    index = pd.Index(list(rows), name="model")
    table = pd.DataFrame(list(rows.values()), index=index, columns=columns, dtype="Float64")
    total = table["log_C"] + table["log_quiet_end"]
    table["behind_best"] = total.max() - total
    notes = [row["note"] for row in rows.values()]
    if any(notes):
        table["note"] = notes
    unused = [column for column in ("log_C_error", "log_quiet_end", "log_evidence_error") if not table[column].any()]
    return table.drop(columns=unused).sort_values("behind_best", kind="stable")


def _evidence(
    model: Model, data: Record, method: str, draws: int, rng: np.random.Generator
) -> tuple[float | None, float]:
    """The log evidence, or None under an improper prior, and its Monte Carlo error, which is 0 if it was integrated."""
    if isinstance(model, HistoryModel) and not model.is_exact:
        return model.evidence(model.observe(data), draws, int(rng.integers(2**62)))
    posterior = model.fit(data, "auto" if method == "monte-carlo" else method, draws, rng, progress=False)
    if posterior.improper_priors:
        return None, 0.0
    return posterior.log_evidence, posterior.log_evidence_error if posterior.method != "exact" else 0.0


def _evidence_note(model: Model, data: Record) -> str:
    """A warning if the model's default priors were set from the failures, as only a model with a history can do."""
    names = model.priors_from_failures(model.observe(data)) if isinstance(model, HistoryModel) else []
    if not names:
        return ""
    return (
        f"log_evidence is not comparable: the failures set the default prior of {' and '.join(names)}. "
        "Use log_C, or give your own."
    )


def by_name(models: Iterable[Model] | Mapping[str, Model]) -> dict[str, Model]:
    """The models, checked, and each under a name of its own."""
    if not isinstance(models, Iterable):
        raise BayesrelError("Give a list of models, as in compare([model, other], data) or analyse(data, [model]).")
    checked = [require_model(model) for model in (models.values() if isinstance(models, Mapping) else models)]
    if not checked:
        raise BayesrelError("There must be at least one model.")
    names = distinct(models if isinstance(models, Mapping) else (model.name for model in checked))
    return dict(zip(names, checked, strict=True))
