"""How far to trust a set of chains. The statistics are ArviZ's; each takes an array shaped (chain, draw)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._checks import Array, numbers
from bayesrel._warnings import warn
from bayesrel.errors import BayesrelError, ConvergenceWarning

FEWEST_DRAWS = 4
_WORST_RHAT = 1.01
_LEAST_ESS = 400


def rhat(draws: ArrayLike) -> float:
    """Rank-normalised split R-hat (Vehtari, Gelman, Simpson, Carpenter and Bürkner, 2021).

    Parameters
    ----------
    draws : array_like
        One quantity's draws, shaped (chain, draw), or a single chain.

    Returns
    -------
    float
        Near 1 when the chains agree. Above 1.01, do not trust them yet. It is inf if they never moved.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesrel as br
    >>> draws = np.random.default_rng(1).standard_normal((4, 1000))
    >>> round(br.sampling.rhat(draws), 2)
    1.0
    """
    chains = _chains(draws)
    if np.ptp(chains, axis=1).max() == 0:
        return math.inf  # Chains that never moved show no agreement, even if they share a start.
    if len(chains) == 1:
        chains = chains[:, : chains.size // 2 * 2].reshape(2, -1)
        return rhat(chains) if chains.shape[1] >= FEWEST_DRAWS else math.inf
    return _arviz("rhat", chains, undefined=math.inf)


def ess(draws: ArrayLike) -> float:
    """The bulk effective sample size (Vehtari, Gelman, Simpson, Carpenter and Bürkner, 2021).

    Parameters
    ----------
    draws : array_like
        One quantity's draws, shaped (chain, draw), or a single chain.

    Returns
    -------
    float
        How many independent draws these are worth. Aim for 400 or more.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesrel as br
    >>> draws = np.random.default_rng(1).standard_normal((4, 1000))
    >>> round(br.sampling.ess(draws.repeat(5, axis=1)), -3)  # Repeating each draw adds nothing.
    4000.0
    """
    chains = _chains(draws)
    if np.ptp(chains) == 0:
        return 1.0
    return _arviz("ess", chains, undefined=1.0)


def mcse(draws: ArrayLike) -> float:
    """The Monte Carlo standard error of the mean of the draws.

    Parameters
    ----------
    draws : array_like
        One quantity's draws, shaped (chain, draw), or a single chain.

    Returns
    -------
    float
        The error, in the unit of the draws. It is inf if they are all the same.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesrel as br
    >>> draws = np.random.default_rng(1).standard_normal((4, 1000))
    >>> round(br.sampling.mcse(draws), 3)  # About 1 / sqrt(4000).
    0.016
    """
    chains = _chains(draws)
    # ArviZ takes a range under 1e-15 for a constant, and a failure rate can be smaller than that.
    spread = float(np.ptp(chains))
    return math.inf if spread == 0 else spread * _arviz("mcse", chains / spread, undefined=math.inf)


def scalars(draws: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
    """Each number in the state as (label, chains), with x[0], x[1], ... for a vector."""
    for name, values in draws.items():
        for index in np.ndindex(values.shape[2:]):
            yield f"{name}{list(index) or ''}", values[(slice(None), slice(None), *index)]


def convergence_faults(draws: Mapping[str, Array]) -> list[str]:
    faults = []
    for label, chains in scalars(draws):
        if chains.dtype.kind in "iub" and np.ptp(chains) == 0:
            continue  # A whole number can be all but certain, so that every draw of it is the same.
        agreement, worth = rhat(chains), ess(chains)
        if agreement > _WORST_RHAT or worth < _LEAST_ESS:
            faults.append(f"{label} has R-hat {agreement:.3f} and ESS {worth:.0f}")
    return faults


def warn_if_unconverged(draws: Mapping[str, Array]) -> None:
    if faults := convergence_faults(draws):
        warn(
            f"Do not trust these draws yet: {'; '.join(faults[:4])}. Aim for R-hat under {_WORST_RHAT} and ESS over "
            f"{_LEAST_ESS}. Ask for more draws, or a longer warm-up; if that does not help, look at the traces.",
            ConvergenceWarning,
        )


def to_arviz(draws: Mapping[str, Array]) -> Any:
    from arviz_base import from_dict

    return from_dict({"posterior": dict(draws)})


def _chains(draws: ArrayLike) -> Array:
    chains = np.atleast_2d(numbers(draws, "draws"))
    if chains.ndim != 2 or chains.shape[1] < FEWEST_DRAWS or not np.isfinite(chains).all():
        raise BayesrelError(
            f"draws must be finite and shaped (chain, draw), with at least {FEWEST_DRAWS} draws in a chain. "
            f"These have shape {chains.shape}."
        )
    return chains


def _arviz(statistic: str, chains: Array, undefined: float) -> float:
    from arviz_stats.base import array_stats  # Slow to import, and exact fits never need it.

    with np.errstate(all="ignore"):
        value = float(getattr(array_stats, statistic)(chains))
    return undefined if math.isnan(value) else value
