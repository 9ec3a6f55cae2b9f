"""Hamiltonian Monte Carlo (Duane, Kennedy, Pendleton and Roweth, 1987), as Neal (2011) describes it.

Picture a puck that slides without friction over a landscape whose height is minus the log density. We give it a random
push, follow it for a while, and propose the place that it reaches. Its total energy hardly changes on the way, so even
a distant proposal is nearly always accepted.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from bayesrel._checks import Array, positive, whole
from bayesrel.errors import BayesrelError
from bayesrel.sampling.hastings import Proposal, accept_or_reject
from bayesrel.sampling.step import DensityStep, LogDensity, State, StepRecord

_TARGET_RATE = 0.8
"""The best rate for a normal target is about 0.65. Aiming higher gives shorter steps, which cope with tight corners."""


def leapfrog(
    gradient: Callable[[Array], Array], position: Array, momentum: Array, step_size: Array | float, steps: int
) -> tuple[Array, Array]:
    """Follow Hamilton's equations, dq/dt = p and dp/dt = d ln density / dq, for a position q and a momentum p.

    The steps are only approximate, but they keep volumes as they are, and they retrace their path if the momentum is
    reversed. Those two facts are all that the Metropolis rule needs to correct their error.

    Parameters
    ----------
    gradient : callable
        From a position to the gradient of the log density there.
    position, momentum : ndarray
        Where the path starts.
    step_size : float or ndarray
        The time h that each step covers.
    steps : int
        The number of steps.

    Returns
    -------
    position, momentum : ndarray
        Where the path ends.

    Examples
    --------
    For a standard normal, the path is a circle, and a time of pi takes it halfway round.

    >>> import numpy as np
    >>> import bayesrel as br
    >>> position, momentum = br.sampling.leapfrog(lambda q: -q, np.ones(1), np.zeros(1), np.pi / 100, steps=100)
    >>> position.round(3)
    array([-1.])
    """
    slope = gradient(position)
    for _ in range(steps):
        # p(t + h/2) = p(t) + h/2 × gradient at q(t)
        momentum = momentum + step_size / 2 * slope
        # q(t + h) = q(t) + h × p(t + h/2)
        position = position + step_size * momentum
        # p(t + h) = p(t + h/2) + h/2 × gradient at q(t + h)
        slope = gradient(position)
        momentum = momentum + step_size / 2 * slope
    return position, momentum


class Hamiltonian(DensityStep):
    """Draw a momentum, follow the gradient by `leapfrog`, and accept with probability min(1, exp(-change in energy)).

    This is the plain algorithm, with no mass matrix and no rule for stopping at a U-turn. It works best if the
    variables have similar scales and no bounds. The record holds `proposal`, `log_ratio` and `accepted`.

    Parameters
    ----------
    log_density : callable
        From a state to ln of the target's density, up to a constant, with one value for each chain. NaN counts as
        impossible.
    gradient : callable
        From a state to a dict with the log density's derivative in each variable that moves, shaped like that variable.
    names : str or sequence of str, optional
        The variables to move, together. By default, all of them.
    step_size : float
        The average size of a leapfrog step, in the variables' own units.
    steps : int
        The number of leapfrog steps in a move.
    adapt : bool
        Whether the warm-up tunes the step size, towards accepting 80% of the proposals.

    Notes
    -----
    A long, thin posterior needs more `steps`. The density should be smooth, because the gradient cannot see a jump,
    such as a change point makes at each failure time. This sampler is written to be read, and is much slower than
    `model.fit`.

    Examples
    --------
    >>> import bayesrel as br
    >>> def log_density(state):
    ...     return -0.5 * (state["x"] - 3) ** 2
    >>> def gradient(state):
    ...     return {"x": 3 - state["x"]}
    >>> step = br.sampling.Hamiltonian(log_density, gradient)
    >>> run = br.sampling.sample(step, {"x": 0.0}, draws=400, warmup=100, seed=1, check=False)
    >>> round(run.draws["x"].mean())
    3
    """

    def __init__(
        self,
        log_density: LogDensity,
        gradient: Callable[[State], State],
        names: str | Sequence[str] | None = None,
        *,
        step_size: float = 0.1,
        steps: int = 10,
        adapt: bool = True,
    ) -> None:
        super().__init__(log_density, names)
        if not callable(gradient):
            raise BayesrelError("gradient must be a function that takes the state and returns a dict of derivatives.")
        self.gradient = gradient
        self.step_size = positive(step_size, "step_size")
        self.steps = whole(steps, "steps", minimum=1)
        self._adapts = adapt

    def __call__(self, state: State, rng: np.random.Generator) -> tuple[State, StepRecord]:
        here = self._pack(state)
        log_here = self._current(state)
        momentum = rng.standard_normal(here.shape)
        # A path of one fixed length could bring a chain back to its start every time, so the length varies.
        step_size = self.step_size * rng.uniform(0.5, 1.5, (len(here), 1))

        with np.errstate(all="ignore"):  # A path that flies off may overflow. It is then rejected.
            there, last_momentum = leapfrog(lambda at: self._slope(at, state), here, momentum, step_size, self.steps)
            proposal = Proposal(self._unpack(there, state))
            # energy = -ln density + |momentum|^2 / 2
            energy_before = -log_here + np.sum(momentum**2, axis=1) / 2
            energy_after = -self._evaluate(proposal.state) + np.sum(last_momentum**2, axis=1) / 2
        log_ratio = np.where(np.isnan(energy_after), -np.inf, energy_before - energy_after)

        new, record = accept_or_reject(state, proposal, log_ratio, rng)
        return new, {"proposal": there} | record

    def adapt(self, state: State, record: StepRecord, progress: float) -> None:
        # Lengthen the steps if too many proposals are accepted, and by less and less as the warm-up goes on.
        if self._adapts:
            rate = np.exp(np.minimum(record["log_ratio"], 0)).mean()
            self.step_size *= np.exp((1.05 - progress) * (rate - _TARGET_RATE))

    def _slope(self, position: Array, state: State) -> Array:
        """The gradient at a position, laid out as the position is."""
        slopes = self.gradient(self._unpack(position, state))
        names = self._moved(state)
        for name in names:
            if not isinstance(slopes, Mapping) or name not in slopes or np.shape(slopes[name]) != state[name].shape:
                raise BayesrelError(
                    f"The gradient must return a dict in which {name!r} has the shape {state[name].shape}, as it has "
                    "in the state."
                )
        return self._pack({name: np.asarray(slopes[name]) for name in names})
