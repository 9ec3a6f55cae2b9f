"""The two ways to a posterior: integrate it, or sample it."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from bayesrel._arrays import log_sum_exp
from bayesrel._checks import Array
from bayesrel._warnings import warn
from bayesrel.distributions.priors import Prior, normal_log_density
from bayesrel.errors import BayesrelError, DataError, ImproperPosteriorError
from bayesrel.inference.poisson.nodes import ROUGHEST, GridNodes, TargetNodes
from bayesrel.inference.poisson.target import Target
from bayesrel.inference.quadrature.grid import (
    EscapeError,
    QuadratureError,
    RoughError,
    UndefinedError,
    integrate,
    survey,
)
from bayesrel.inference.quadrature.search import (
    axis_widths,
    climb,
    curvature,
    escape_route,
    height_at,
    highest_point,
    or_impossible,
)
from bayesrel.inference.schedule import Schedule

MOST_EXACT_AXES = 2
_IMPOSSIBLE = "The model cannot produce this record with any values that its priors allow."


class Fit(NamedTuple):
    nodes: TargetNodes
    log_evidence: float
    log_evidence_error: float
    sampled: bool = False


def fit_exactly(target: Target, strict: bool = True) -> Fit:
    if target.dimension == 0:
        log_evidence = float(target([]))
        if not math.isfinite(log_evidence):
            raise DataError(_IMPOSSIBLE)
        return Fit(TargetNodes(target, np.empty((0, 1))), log_evidence, 0.0)
    if target.dimension > MOST_EXACT_AXES:
        raise QuadratureError(
            f"An exact fit integrates at most {MOST_EXACT_AXES} parameters numerically, but this needs "
            f'{", ".join(target.axes)}. Use method="mcmc", or fix one of them.'
        )
    _require_open_ends_closed(target, np.zeros(target.dimension))
    try:
        nodes = GridNodes(target, 0.0 if strict else ROUGHEST)
    except EscapeError as error:
        raise _escaped(target, error.point, certain=False) from None
    return Fit(nodes, nodes.grid.log_total, max(nodes.grid.errors))


def fit_by_sampling(target: Target, schedule: Schedule, rng: np.random.Generator) -> Fit:
    """Metropolis on the axes, rotated and scaled so that the posterior looks like a standard normal at its peak."""
    from bayesrel.sampling import Metropolis, sample

    options = schedule.options(chains=4, warmup=500, thin=3 * target.dimension)
    peak, frame, start = starting_points(target, options["chains"], rng)
    step = Metropolis(
        lambda state: target(peak[:, None] + frame @ state["z"].T), step_size=2.38 / math.sqrt(target.dimension)
    )
    run = sample(step, {"z": start}, seed=rng, check=False, progress=schedule.progress, **options)
    return from_chains(target, np.moveaxis(peak + run.draws["z"] @ frame.T, -1, 0), frame, rng)


def fit_either_way(target: Target, rng: np.random.Generator) -> Fit:
    """For a fit that is a step towards something else, and so has no schedule of the user's."""
    if target.dimension <= MOST_EXACT_AXES:
        with contextlib.suppress(RoughError):
            return fit_exactly(target, strict=False)
    return fit_by_sampling(target, Schedule(chains=16, warmup=300), rng)


def starting_points(target: Target, chains: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """The peak, a frame shaped like it, and a scattered start for each chain in that frame."""
    if not target.dimension:
        return np.empty(0), np.empty((0, 0)), np.empty((chains, 0))
    peak = highest_point(target, target.dimension)
    if target.landmark:
        rival = climb(target, np.append(target.landmark.centre, peak[1:]), target.landmark.width[0])
        peak = max(peak, rival, key=lambda point: height_at(target, point))
    if height_at(target, peak) == -np.inf:
        raise DataError(_IMPOSSIBLE)
    _require_proper(target, peak)
    frame, lowest = _frame(target, peak), height_at(target, peak) - 10 * target.dimension
    start = 2 * rng.standard_normal((chains, target.dimension))
    for _ in range(20):  # Drawn in wherever they are far out in a tail.
        start[~(target(peak[:, None] + frame @ start.T) > lowest)] /= 2
    return peak, frame, start


def from_chains(target: Target, positions: Array, frame: Array, rng: np.random.Generator) -> Fit:
    """`positions` is (axis, chain, draw)."""
    if not target.dimension:
        return fit_exactly(target)
    points = positions.reshape(target.dimension, -1)
    # A sampler takes undefined for impossible, and would pile up against that edge without complaint.
    if (
        np.isnan(target(points + 0.05 * points.std(axis=1, keepdims=True) * rng.standard_normal(points.shape))).mean()
        > 0.005
    ):
        raise UndefinedError
    return Fit(TargetNodes(target, points), *_importance_evidence(target, points, frame, rng), sampled=True)


def _frame(target: Target, peak: Array) -> Array:
    """A square root of the covariance of the normal approximation, or the widths along the axes if it has none."""
    precision = curvature(target, peak)[1]
    if np.isfinite(precision).all():
        values, vectors = np.linalg.eigh(precision)
        if values.min() > 0:
            return vectors / np.sqrt(values + 0.25)
    return np.diag(axis_widths(target, peak))


def _importance_evidence(target: Target, points: Array, frame: Array, rng: np.random.Generator) -> tuple[float, float]:
    """The log evidence and its standard error, by defensive importance sampling (Hesterberg, 1995).

    The proposal is shaped like the draws, but has far heavier tails.
    """
    size, spreads = 8000, np.array([1.0, 1.0, 2.0, 5.0])
    root = np.linalg.cholesky(np.atleast_2d(np.cov(points)) + 1e-6 * frame @ frame.T)
    z = rng.standard_normal((target.dimension, size)) * rng.choice(spreads, size)
    by_spread = normal_log_density(z, 0.0, spreads[:, None, None]).sum(axis=1)
    log_proposal = log_sum_exp(by_spread, axis=0) - math.log(spreads.size) - np.log(np.diag(root)).sum()
    log_ratios = or_impossible(target(points.mean(axis=1, keepdims=True) + root @ z)) - log_proposal
    log_evidence = float(log_sum_exp(log_ratios)) - math.log(size)
    return log_evidence, float(np.exp(log_ratios - log_evidence).std() / math.sqrt(size))


def _require_proper(target: Target, peak: Array) -> None:
    """A sampler runs happily on an improper posterior, so that has to be ruled out first."""
    _require_open_ends_closed(target, peak)
    if target.improper and target.dimension > MOST_EXACT_AXES:
        warn(
            f"The prior on {', '.join(target.improper)} is improper, and with this many parameters the posterior "
            "could be checked for finite area in a few directions only. Proper priors remove the doubt."
        )
    elif target.improper:
        try:
            integrate(survey(target, target.dimension))
        except RoughError:
            pass  # Too rough to integrate accurately, but its area is finite.
        except EscapeError as error:
            raise _escaped(target, error.point, certain=False) from None


def _require_open_ends_closed(target: Target, centre: Array) -> None:
    if target.improper and (point := escape_route(target, centre)) is not None:
        raise _escaped(target, point)
    for name, axis in target.axes.items():
        prior = target.priors[name]
        for limit, inward in ((axis.lower, 1), (axis.upper, -1)):
            if isinstance(prior, Prior) and limit and prior.logpdf(limit) == np.inf:
                unreachable = abs(prior.cdf(limit + inward * 1e-15 * abs(limit)) - prior.cdf(limit))
                if unreachable > 1e-6:
                    raise BayesrelError(
                        f"The prior of {name}, {prior}, puts probability {unreachable:.2g} closer to {limit:g} than "
                        "floating point can tell apart. Use a prior that is less extreme there."
                    )


def _escaped(target: Target, point: Array, certain: bool = True) -> BayesrelError:
    far = np.abs(point) >= np.abs(point).max() / 3
    leaving = [
        (name, axis, u) for (name, axis), u, is_far in zip(target.axes.items(), point, far, strict=True) if is_far
    ]
    where = " and ".join(axis.heading(name, u) for name, axis, u in leaving)
    if not target.improper:
        return BayesrelError(
            f"The posterior spreads beyond the range of floating-point numbers as {where}. The data say little "
            f"there, so give {' and '.join(name for name, _, _ in leaving)} a prior that rules out absurd values."
        )
    culprits = [name for name, _, _ in leaving if name in target.improper]
    culprits = culprits if len(culprits) == 1 else target.improper
    verdict = (
        f"The posterior is improper: prior times likelihood does not die away as {where}, so no constant can scale "
        "it to area 1."
        if certain
        else f"The posterior is improper, or too nearly so to use: as {where}, prior times likelihood dies away too "
        "slowly to follow, if at all."
    )
    return ImproperPosteriorError(
        f"{verdict} Give {' and '.join(culprits)} a proper prior, such as br.Gamma(shape, rate), or a cut-off, as in "
        "br.Reciprocal(lower, upper); or leave the priors out to get the defaults."
    )
