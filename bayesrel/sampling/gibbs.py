"""Gibbs sampling: update each variable in turn, given all the others."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import BayesrelError
from bayesrel.sampling.step import State, Step, StepRecord


class Conditional(Step):
    """Replace one variable by a draw from its full conditional. `draw(state, rng)` returns a row per chain."""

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


class Gibbs(Step):
    """A sweep through several steps. In the record, "0.accepted" is the `accepted` of the first, and so on."""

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
            records |= {f"{place}.{key}": value for key, value in record.items()}
        return state, records

    def adapt(self, state: State, record: StepRecord, progress: float) -> None:
        for place, step in enumerate(self.steps):
            own = {key.partition(".")[2]: value for key, value in record.items() if key.startswith(f"{place}.")}
            step.adapt(state, own, progress)

    def fresh(self) -> "Gibbs":
        return Gibbs(*(step.fresh() for step in self.steps))
