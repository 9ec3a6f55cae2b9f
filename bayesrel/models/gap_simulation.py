"""Simulating a record one gap at a time, and refusing one that would never end."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesrel.errors import BayesrelError
from bayesrel.inference.particles.dynamics import Dynamics
from bayesrel.sampling.step import State

MOST_SIMULATED = 200_000


def simulate_gaps(
    dynamics: Dynamics, params: Mapping[str, Any], end: float, most: float, rng: np.random.Generator
) -> tuple[list[float], State]:
    state = {name: np.asarray(value)[None] for name, value in params.items()}
    gap = (
        state | dynamics.first(state, rng) | {"index": np.array(0), "since": np.zeros(1), "last_gap": np.array(np.nan)}
    )
    if end == most == math.inf and np.isinf(dynamics.remaining(gap)).any():
        raise never_stops()
    times: list[float] = []
    history = [gap]
    while len(times) < most:
        time = gap["since"] + dynamics.wait(gap, gap["since"], rng.standard_exponential(1))
        if not time[0] <= min(end, 1e290):
            break
        times.append(float(time[0]))
        require_tame(times, len(times), lambda: len(times) > 50 and times[-50] == times[-1])
        history.append(gap := dynamics.after_failure(gap, time, rng))
    return times, {name: np.concatenate([gap[name] for gap in history]) for name in dynamics.latent}


def require_tame(times: Any, count: float, stuck: Callable[[], bool] = bool) -> None:
    if count > MOST_SIMULATED or stuck():
        raise BayesrelError(
            f"The failures explode, or are too many: there are over {min(count, MOST_SIMULATED):,.0f} by time "
            f"{max(times, default=0):.4g}, where the simulation stops. Give an earlier end, or milder parameters."
        )


def never_stops() -> BayesrelError:
    return BayesrelError("The failures would never stop. Give an end, or a number of failures to stop at.")
