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


class Step(ABC):
    """A Markov kernel: a random move that leaves the target distribution unchanged.

    To write a sampler of your own, subclass this and define ``__call__(state, rng)``. A state is a dict of arrays with
    a row for each chain.

    Examples
    --------
    An autoregression that leaves a standard normal as it is:

    >>> import bayesrel as br
    >>> class Autoregression(br.sampling.Step):
    ...     def __call__(self, state, rng):
    ...         return {"x": rng.normal(0.6 * state["x"], 0.8)}, {}
    >>> run = br.sampling.sample(Autoregression(), {"x": 5.0}, seed=1, check=False)
    >>> print(run.draws["x"].std().round(1))
    1.0
    """

    @abstractmethod
    def __call__(self, state: State, rng: np.random.Generator) -> tuple[State, StepRecord]:
        """Move every chain once. Returns a new state and a record of what happened; `state` is left as it was."""

    def adapt(self, state: State, record: StepRecord, progress: float) -> None:  # noqa: B027
        """Tune the step. `sample` calls this after each warm-up move, and never afterwards.

        Parameters
        ----------
        state, record : dict of arrays
            What the move returned.
        progress : float
            The share of the warm-up that is done, up to 1.

        Examples
        --------
        >>> import numpy as np
        >>> import bayesrel as br
        >>> step = br.sampling.Metropolis(lambda state: -0.5 * state["x"] ** 2, step_size=100)
        >>> state, record = step({"x": np.zeros(4)}, np.random.default_rng(1))
        >>> step.adapt(state, record, 0.1)
        >>> round(step.step_size)
        41
        """

    def fresh(self) -> Self:
        """A copy to tune, so that a run never changes the step it was given."""
        return copy(self)


class DensityStep(Step):
    """A step that needs only a log density. It moves the named variables, or all of them, as one vector."""

    def __init__(self, log_density: LogDensity, names: str | Sequence[str] | None) -> None:
        if not callable(log_density):
            raise BayesrelError("log_density must be a function that takes the state and returns a value per chain.")
        self.log_density = log_density
        if isinstance(names, str):
            names = [names]
        self.names = None if names is None else list(names)
        self._last: tuple[State, Array] | None = None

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
            if not self._works_on_one_chain(state):
                raise
            raise BayesrelError(
                "The log density is given an array, with a value for each chain, but treats it as one number. "
                "Use np.where in place of if, and np.log in place of math.log. To combine x with an array of data, "
                'write state["x"][:, None].'
            ) from error
        if values.shape != (chains,):
            raise BayesrelError(
                f"The log density must return one value per chain, shape ({chains},), but returned shape "
                f"{values.shape}. Each variable has a row per chain: sum over the data with axis=-1."
            )
        if (values == np.inf).any():
            raise BayesrelError(f"The log density is +inf at {_describe(state, int(np.argmax(values == np.inf)))}.")
        return np.where(np.isnan(values), -np.inf, values)

    def _works_on_one_chain(self, state: State) -> bool:
        """Whether the log density gives an answer when each variable has no axis of chains."""
        try:
            with np.errstate(all="ignore"):
                float(self.log_density({name: values[0] for name, values in state.items()}))
        except Exception:  # The caller then raises the error that it first met.
            return False
        return True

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
