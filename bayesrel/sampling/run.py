"""Running a step many times, and the result."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Seed, generator, numbers, whole
from bayesrel._display import figure, html_card, plural, text_card
from bayesrel._progress import with_progress
from bayesrel.errors import BayesrelError
from bayesrel.sampling import diagnostics
from bayesrel.sampling.step import State, Step, StepRecord

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("mean", "sd", "mcse", "ess", "rhat")


@dataclass(frozen=True, repr=False, eq=False)
class Run:
    """The output of `sample`. Arrays in `draws` and `records` are shaped (chain, draw, ...)."""

    draws: State
    records: StepRecord
    step: Step
    """The step as the warm-up left it."""

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame.from_dict(self._statistics(), orient="index", columns=list(_COLUMNS))

    def to_arviz(self) -> Any:
        """The draws as the DataTree that ArviZ works on."""
        return diagnostics.to_arviz(self.draws)

    def _statistics(self) -> dict[str, tuple[float, ...]]:
        return {
            label: (x.mean(), x.std(ddof=1), diagnostics.mcse(x), diagnostics.ess(x), diagnostics.rhat(x))
            for label, x in diagnostics.scalars(self.draws)
        }

    def _card(self) -> tuple[str, list[list[str]], list[str]]:
        chains, draws = next(iter(self.draws.values())).shape[:2]
        rows = [[label, *map(figure, values)] for label, values in self._statistics().items()]
        return f"{plural(chains, 'chain')} of {draws} draws", rows, ["", *_COLUMNS]

    def __repr__(self) -> str:
        return text_card(*self._card())

    def _repr_html_(self) -> str:
        return html_card(*self._card())


def sample(
    step: Step,
    start: Mapping[str, ArrayLike],
    *,
    draws: int = 4000,
    chains: int = 4,
    warmup: int = 1000,
    thin: int = 1,
    seed: Seed = None,
    record: bool = False,
    progress: bool = True,
    check: bool = True,
) -> Run:
    """Run `chains` chains together and keep `draws` states in all, rounded up to fill every chain.

    `start` gives each variable one number for all chains, or an array with a row per chain. Each chain first makes
    `warmup` moves that tune the step and are thrown away, then keeps every `thin`-th state. `record` keeps the
    step's record of each kept move, `progress` shows a bar once a run has taken two seconds, and `check` warns of
    a poor R-hat or ESS.
    """
    if not isinstance(step, Step):
        raise BayesrelError("sample takes a step first, as in sample(Metropolis(log_density), start).")
    chains, warmup, thin = whole(chains, "chains", 1), whole(warmup, "warmup"), whole(thin, "thin", 1)
    length = math.ceil(whole(draws, "draws", diagnostics.FEWEST_DRAWS * chains) / chains)
    state, step, rng = _first_state(start, chains), step.fresh(), generator(seed)

    states, records = [], []
    moves = range(1, warmup + length * thin + 1)
    for move in with_progress(moves, "Sampling", progress):
        state, what_happened = step(state, rng)
        if move <= warmup:
            step.adapt(state, what_happened, move / warmup)
        elif (move - warmup) % thin == 0:
            states.append(state)
            records.append(what_happened if record else {})

    run = Run(_by_chain(states), _by_chain(records), step)
    if check:
        diagnostics.warn_if_unconverged(run.draws, stacklevel=2)
    return run


def _first_state(start: Mapping[str, ArrayLike], chains: int) -> State:
    if not isinstance(start, Mapping) or not start:
        raise BayesrelError('start must map each variable to its first value, as in {"x": 0.0}.')
    state = {}
    for name, value in start.items():
        if not np.isfinite(numbers(value, f"The start of {name!r}")).all():
            raise BayesrelError(f"The start of {name!r} must be finite.")
        state[name] = np.array(value) if np.ndim(value) else np.full(chains, value)
        if len(state[name]) != chains:
            raise BayesrelError(
                f"The start of {name!r} has {plural(len(state[name]), 'row')}, but chains={chains}. "
                "Give one number, or a row for each chain."
            )
    return state


def _by_chain(moves: list[State]) -> State:
    return {name: np.stack([move[name] for move in moves], axis=1) for name in moves[0]}
