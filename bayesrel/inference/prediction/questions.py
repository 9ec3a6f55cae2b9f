"""The arguments and wording that every kind of posterior shares."""

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, moment, numbers, probabilities
from bayesrel.errors import BayesrelError


def later_time(t: float, end: float) -> float:
    t = moment(t, "t", infinite=True)
    if t < end:
        raise BayesrelError(
            f"count(t) is the number of failures after the record ends, at {end:g}, and t counts from the start "
            f"of testing. For the next {t:g}, ask for count({end + t:g})."
        )
    return t


def stretches(after: ArrayLike, duration: ArrayLike) -> tuple[Array, Array]:
    """Checked, and broadcast against each other."""
    after, duration = numbers(after, "after"), numbers(duration, "duration")
    for name, values in (("after", after), ("duration", duration)):
        if (values < 0).any():
            raise BayesrelError(f"{name} cannot be negative, but it is {values.min():g}.")
    if np.isinf(after).any():
        raise BayesrelError("after is the further test time before the stretch starts, so it must be finite.")
    try:
        after, duration = np.broadcast_arrays(after, duration)
    except ValueError:
        raise BayesrelError(f"after has shape {after.shape} and duration {duration.shape}; they must match.") from None
    return after, duration


def band(values: Array, level: float) -> Array:
    """The lower limit, median and upper limit of each row of draws."""
    tail = (1 - float(probabilities(level, "level"))) / 2
    return np.quantile(values, [tail, 0.5, 1 - tail], axis=1, method="nearest")


def count_label(end: float, t: float) -> str:
    return f"the failures in ({end:g}, {t:g}]" if t < np.inf else "the failures still to come"


def wait_label(k: int) -> str:
    return "the wait for the next failure" if k == 1 else f"the wait for {k} more failures"
