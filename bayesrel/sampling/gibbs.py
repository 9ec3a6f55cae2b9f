"""Gibbs sampling (Geman and Geman, 1984; Gelfand and Smith, 1990): update each variable in turn, given the others."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import BayesrelError
from bayesrel.sampling.step import State, Step, StepRecord


class Conditional(Step):
    """Replace one variable by a draw from its full conditional distribution.

    Parameters
    ----------
    name : str
        The variable to replace.
    draw : callable
        ``draw(state, rng)`` returns its new values, with a row for each chain.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesrel as br
    >>> step = br.sampling.Conditional("found", lambda state, rng: rng.poisson(state["mean"]))
    >>> state, record = step({"mean": np.array([0, 50]), "found": np.zeros(2)}, np.random.default_rng(1))
    >>> state["found"].tolist()
    [0, 50]
    """

    def __init__(self, name: str, draw: Callable[[State, np.random.Generator], ArrayLike]) -> None:
        self.name, self.draw = name, draw

    def __call__(self, state: State, rng: np.random.Generator) -> tuple[State, StepRecord]:
        if self.name not in state:
            raise BayesrelError(f"The step draws {self.name!r}, but the state has only {', '.join(state)}.")
        values = np.asarray(self.draw(state, rng))
        if values.shape != state[self.name].shape:
            raise BayesrelError(
                f"The draw of {self.name!r} must have a row per chain, shape {state[self.name].shape}, "
                f"but has shape {values.shape}."
            )
        if not np.isfinite(values).all():
            raise BayesrelError(f"The draw of {self.name!r} is NaN or infinite. Check its conditional distribution.")
        return {**state, self.name: values}, {}


class Block(Step):
    """Replace several variables at once, by a draw from their joint conditional distribution.

    Variables that are strongly correlated mix far better as a block than one at a time.

    Parameters
    ----------
    draw : callable
        ``draw(state, rng)`` returns a dict of their new values, each with a row for each chain.

    Examples
    --------
    >>> import bayesrel as br
    >>> def both(state, rng):
    ...     x = rng.standard_normal(state["x"].shape)
    ...     return {"x": x, "y": rng.normal(0.6 * x, 0.8)}
    >>> run = br.sampling.sample(br.sampling.Block(both), {"x": 0.0, "y": 0.0}, seed=1)
    >>> print((run.draws["x"] * run.draws["y"]).mean().round(1))
    0.6
    """

    def __init__(self, draw: Callable[[State, np.random.Generator], State]) -> None:
        self.draw = draw

    def __call__(self, state: State, rng: np.random.Generator) -> tuple[State, StepRecord]:
        return state | self.draw(state, rng), {}


class Deterministic(Step):
    """Work out values that follow from the others, such as a log density that the next steps will share.

    Parameters
    ----------
    function : callable
        ``function(state)`` returns a dict of the new values.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesrel as br
    >>> step = br.sampling.Deterministic(lambda state: {"mtbf": 1 / state["rate"]})
    >>> state, record = step({"rate": np.array([0.5, 4.0])}, np.random.default_rng(1))
    >>> state["mtbf"].tolist()
    [2.0, 0.25]
    """

    def __init__(self, function: Callable[[State], State]) -> None:
        self.function = function

    def __call__(self, state: State, rng: np.random.Generator) -> tuple[State, StepRecord]:
        return state | self.function(state), {}


class Gibbs(Step):
    """A sweep through several steps, in order.

    In the record, "0.accepted" is the `accepted` of the first step, and so on.

    Parameters
    ----------
    *steps : Step
        Usually a `Conditional` for each variable whose full conditional is known, and a `Metropolis` or `Slice` for
        the rest. Between them they must move every variable.

    Examples
    --------
    Two standard normal variables with a correlation of 0.6:

    >>> import bayesrel as br
    >>> sweep = br.sampling.Gibbs(
    ...     br.sampling.Conditional("x", lambda state, rng: rng.normal(0.6 * state["y"], 0.8)),
    ...     br.sampling.Conditional("y", lambda state, rng: rng.normal(0.6 * state["x"], 0.8)),
    ... )
    >>> run = br.sampling.sample(sweep, {"x": 0.0, "y": 0.0}, seed=1, check=False)
    >>> print((run.draws["x"] * run.draws["y"]).mean().round(1))
    0.6
    """

    def __init__(self, *steps: Step) -> None:
        if not steps or not all(isinstance(step, Step) for step in steps):
            raise BayesrelError(
                'Gibbs takes steps, as in Gibbs(Conditional("x", draw_x), Metropolis(log_density, "y")).'
            )
        self.steps = steps

    def __call__(self, state: State, rng: np.random.Generator) -> tuple[State, StepRecord]:
        records: StepRecord = {}
        for place, step in enumerate(self.steps):
            state, record = step(state, rng)
            for key, value in record.items():
                records[f"{place}.{key}"] = value
        return state, records

    def adapt(self, state: State, record: StepRecord, progress: float) -> None:
        own_records: list[StepRecord] = [{} for _ in self.steps]
        for key, value in record.items():
            place, _, own_key = key.partition(".")
            own_records[int(place)][own_key] = value
        for step, own_record in zip(self.steps, own_records, strict=True):
            step.adapt(state, own_record, progress)

    def fresh(self) -> Gibbs:
        return Gibbs(*(step.fresh() for step in self.steps))
