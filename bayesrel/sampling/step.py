"""What every sampler is: a step from one state to the next."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesrel._checks import Array
from bayesrel.errors import BayesrelError

State = dict[str, NDArray[Any]]
StepRecord = dict[str, NDArray[Any]]
LogDensity = Callable[[State], Array]

_SIGNS_OF_SCALAR_CODE = ("truth value of an array", "converted to Python scalars")


class Step(ABC):
    """A random move that leaves the target distribution unchanged."""

    @abstractmethod
    def __call__(self, state: State, rng: np.random.Generator) -> tuple[State, StepRecord]:
        """Move every chain once. Returns a new state and a record of what happened; `state` is left as it was."""

    def adapt(self, state: State, record: StepRecord, progress: float) -> None:  # noqa: B027
        """Tune the step. Called after each warm-up move only, with the share of the warm-up that is done."""

    def fresh(self) -> Self:
        """A copy to tune, so that a run never changes the step it was given."""
        return copy(self)


class DensityStep(Step):
    """A step that needs only a log density. It moves the named variables, or all of them, as one vector."""

    def __init__(self, log_density: LogDensity, names: str | Sequence[str] | None) -> None:
        if not callable(log_density):
            raise BayesrelError("log_density must be a function that takes the state and returns a value per chain.")
        self.log_density = log_density
        self.names = [names] if isinstance(names, str) else None if names is None else list(names)
        self._last: tuple[State, Array] | None = None

    def fresh(self) -> Self:
        step = copy(self)
        step._last = None
        return step

    def _moved(self, state: State) -> list[str]:
        for name in self.names or ():
            if name not in state:
                raise BayesrelError(f"The step moves {name!r}, but the state has only {', '.join(state)}.")
        return self.names or list(state)

    def _pack(self, state: State) -> Array:
        """The moved variables side by side, as (chain, coordinate)."""
        return np.concatenate(
            [state[name].reshape(len(state[name]), -1) for name in self._moved(state)], 1, dtype=float
        )

    def _unpack(self, position: Array, state: State) -> State:
        new, column = dict(state), 0
        for name in self._moved(state):
            width = state[name][0].size
            new[name] = position[:, column : column + width].reshape(state[name].shape).copy()
            column += width
        return new

    def _evaluate(self, state: State) -> Array:
        """NaN counts as impossible, because that is what log(x) gives when a proposal strays below zero."""
        chains = len(next(iter(state.values())))
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.log_density(state), dtype=float)
        except (TypeError, ValueError) as error:
            if not any(sign in str(error) for sign in _SIGNS_OF_SCALAR_CODE):
                raise
            raise BayesrelError(
                "The log density is given an array, with a value for each chain, but treats it as one number. "
                "Use np.where in place of if, and np.log in place of math.log."
            ) from error
        if values.shape != (chains,):
            raise BayesrelError(
                f"The log density must return one value per chain, shape ({chains},), but returned shape "
                f"{values.shape}. Each variable has a row per chain: sum over the data with axis=-1."
            )
        if (values == np.inf).any():
            raise BayesrelError(f"The log density is +inf at {_describe(state, int(np.argmax(values == np.inf)))}.")
        return np.where(np.isnan(values), -np.inf, values)

    def _current(self, state: State) -> Array:
        """The log density of the state, reused if this step produced that state."""
        if self._last is not None and self._last[0] is state:
            return self._last[1]
        values = self._evaluate(state)
        if np.isinf(values).any():
            raise BayesrelError(
                f"The log density is -inf or NaN at {_describe(state, int(values.argmin()))}. "
                "Start every chain at a value that is possible."
            )
        return values


def _describe(state: State, chain: int) -> str:
    return ", ".join(f"{name} = {np.array2string(values[chain], threshold=6)}" for name, values in state.items())
