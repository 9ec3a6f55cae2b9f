"""Running a step many times, and the result."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Seed, generator, numbers, whole
from bayesrel._display import Card, ShownAsCard, figure, plural
from bayesrel._progress import with_progress
from bayesrel.errors import BayesrelError
from bayesrel.sampling import diagnostics
from bayesrel.sampling.step import State, Step, StepRecord

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("mean", "sd", "mcse", "ess", "rhat")


@dataclass(frozen=True, repr=False, eq=False)
class Run(ShownAsCard):
    """The output of `sample`.

    Parameters
    ----------
    draws : dict of arrays
        Each variable's values, shaped (chain, draw, ...).
    records : dict of arrays
        What the step recorded of each kept move, in the same shape. It is empty unless ``record=True``.
    step : Step
        The step as the warm-up left it.

    Examples
    --------
    >>> import bayesrel as br
    >>> step = br.sampling.Metropolis(lambda state: -0.5 * state["x"] ** 2)
    >>> run = br.sampling.sample(step, {"x": 0.0}, draws=400, warmup=100, seed=1, check=False)
    >>> run.draws["x"].shape
    (4, 100)
    """

    draws: State
    records: StepRecord
    step: Step

    def summary(self) -> pd.DataFrame:
        """A table of each variable's mean, standard deviation, Monte Carlo standard error, ESS and R-hat."""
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

    def _card(self) -> Card:
        chains, draws = next(iter(self.draws.values())).shape[:2]
        rows = [[label, *map(figure, values)] for label, values in self._statistics().items()]
        return Card(f"{plural(chains, 'chain')} of {draws} draws", rows, ["", *_COLUMNS])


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
    """Run several Markov chains together.

    Parameters
    ----------
    step : Step
        The move that every chain makes. A copy is tuned, so this one is left as it was.
    start : mapping
        Each variable's first value: one number for all chains, or an array with a row for each.
    draws : int
        The states to keep, counting all chains. It is rounded up to fill every chain.
    chains : int
        The number of chains.
    warmup : int
        The moves that each chain makes first, which tune the step and are thrown away.
    thin : int
        Keep one state in this many.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same draws.
    record : bool
        Whether to keep the step's record of each kept move.
    progress : bool
        Whether to show a bar once the run has taken two seconds.
    check : bool
        Whether to warn of an R-hat above 1.01 or an ESS under 400.

    Returns
    -------
    Run
        The draws, the records and the tuned step.

    Examples
    --------
    >>> import bayesrel as br
    >>> step = br.sampling.Metropolis(lambda state: -0.5 * state["x"] ** 2)
    >>> run = br.sampling.sample(step, {"x": [-2.0, 2.0]}, draws=1000, chains=2, seed=1, check=False)
    >>> run.draws["x"].shape
    (2, 500)
    """
    if not isinstance(step, Step):
        raise BayesrelError("sample takes a step first, as in sample(Metropolis(log_density), start).")
    chains = whole(chains, "chains", 1)
    warmup = whole(warmup, "warmup")
    thin = whole(thin, "thin", 1)
    length = math.ceil(whole(draws, "draws", diagnostics.FEWEST_DRAWS * chains) / chains)
    state = _first_state(start, chains)
    step = step.fresh()
    rng = generator(seed)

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
        diagnostics.warn_if_unconverged(run.draws)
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
