"""The independence Metropolis-Hastings sampler (Tierney, 1994), which a default fit tries before Gibbs sampling.

Given a path, the rates are Gamma and the rows of the matrix are Dirichlet. The posterior is the average of those
distributions over all the paths, so a mixture of them over a few likely paths is close to it (Frühwirth-Schnatter,
2004). We propose from that mixture, and accept or reject by the likelihood with the path summed out. No proposal
depends on where the chain is, so one run of the forward filter scores thousands of them, which is why this is quick.

The danger is a mode that the mixture misses, since the draws would miss it too and show no sign of that. So the paths
of some scattered pilot chains always stay in the mixture, and we test the final draws with a Gibbs step.

A point is a column of an array. It holds ln of each rate, and then ln of each entry of the matrix, or 0 for a forbidden
entry. The efficiency of a proposal is the effective sample size of its importance weights, as a share of their number.

With two states the efficiency is usually about 0.8, and a fit is five to ten times quicker than by Gibbs sampling. An
attempt that fails adds about a fifth to the time.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from bayesrel._arrays import log_gamma_draws, log_sum_exp, slices
from bayesrel._checks import Array
from bayesrel._progress import checkpoint
from bayesrel.inference.history.metropolis_within_gibbs import gamma_like
from bayesrel.models.hidden.fast import LEAST_PROBABILITY, log_likelihoods
from bayesrel.models.hidden.markov_chain import count_moves, relabelled
from bayesrel.models.hidden.sampler import StateSampler
from bayesrel.sampling.importance import effective_size, resample
from bayesrel.sampling.independence import independence_chains
from bayesrel.sampling.step import State

# The mixture. These settings affect only how often proposals are accepted, and not the distribution of the draws.
_PATHS = 64  # The number of pilot chains, and of the paths that adaptation adds to theirs.
_PILOT_SWEEPS = 6  # Enough for a pilot chain to reach a mode.
_PILOT_SHARE = 0.2  # The share of the mixture that the pilot chains keep.
_PRIOR_SHARE = 0.03  # The prior is a component too, so that no region goes without proposals (Hesterberg, 1995).
_TEMPERING = 0.75  # A component takes this share of its path's data, which widens it to cover the paths left out.

# Its adaptation.
_MOST_ROUNDS = 3
_TRIAL_POINTS = 600  # In each round.
_GOOD_EFFICIENCY = 0.5  # Above this we stop adapting.
_LEAST_EFFICIENCY = 0.1  # Below this we give up, and leave the fit to Gibbs sampling.

# The run.
_PROPOSALS_PER_DRAW = 1.2  # Divided by the efficiency, this makes the draws that we keep nearly independent.
_WARMUP_DRAWS = 5  # Few are needed, as the chains start from points that are already close to posterior draws.
_TESTED_DRAWS = 500  # How many draws the final Gibbs step tests.
_PATHS_AT_ONCE = 1000  # This limits the memory that the filter takes.
_MOST_CELLS = 1500  # On a larger problem a Gibbs sweep spends its time on arithmetic, and there is little to gain.


class IndependentRun(NamedTuple):
    chains: State
    """The draws, shaped (chain, draw, ...)."""
    efficiency: float


def is_worth_trying(sampler: StateSampler) -> bool:
    """Whether the independence sampler can handle this model, and is likely to be quicker on this record."""
    return (
        sampler.chain_prior.half_life is None
        and sampler.chain_prior.states > 1
        and "rate" in sampler.free
        and sampler.cells <= _MOST_CELLS
    )


def sample_independently(
    sampler: StateSampler, chains: int, length: int, rng: np.random.Generator
) -> IndependentRun | None:
    """Run that many chains of that length, or return None if the proposal does not fit the posterior.

    A chain moves to each new proposal with probability min(1, its weight / the weight of the point it holds), where a
    weight is the posterior density over the proposal's. Each draw that we keep then gets a path of its own.
    """
    with np.errstate(all="ignore"):
        mixture, likely_points, efficiency = _adapt(sampler, rng)
        if efficiency < _LEAST_EFFICIENCY:
            return None

        thin = math.ceil(_PROPOSALS_PER_DRAW / efficiency)
        starts = likely_points[:, rng.integers(likely_points.shape[1], size=chains)]
        proposals = mixture.draw(chains * thin * (_WARMUP_DRAWS + length), rng)
        points = np.hstack([starts, proposals])
        log_weights = _log_weights(sampler, mixture, points)
        held = independence_chains(log_weights, chains, rng)
        kept = held[::thin][-length:].T
        state = _with_paths(sampler, points.take(kept.ravel(), axis=1), rng)

        efficiency = _efficiency(log_weights[chains:])
        tested = _efficiency_after_a_gibbs_step(sampler, mixture, state, log_weights[chains:], rng)
        # The second estimate is the noisier, so it gets more room.
        if not (efficiency >= _LEAST_EFFICIENCY and tested >= _LEAST_EFFICIENCY / 2):
            return None
    by_chain = {name: values.reshape(chains, length, *values.shape[1:]) for name, values in state.items()}
    return IndependentRun(by_chain, efficiency)


class PathMixture:
    """The proposal: a mixture with a component for each of some paths, and one more that is the prior.

    `paths` is (component, gap), and their `shares` add up to 1.
    """

    def __init__(self, sampler: StateSampler, paths: Array, shares: Array) -> None:
        self._states = sampler.chain_prior.states
        self._allowed = sampler.chain_prior.allowed.ravel()
        self._shares = np.append((1 - _PRIOR_SHARE) * shares, _PRIOR_SHARE)

        moves = count_moves(paths, self._states)
        failures = moves.sum(axis=2)
        allowed_moves = moves.reshape(len(paths), -1) * self._allowed
        priors = [gamma_like(prior) for prior in sampler.rate_priors]
        # A Dirichlet row is Gamma draws over their sum, so its weights are Gamma shapes too, and follow the rates'.
        prior_shapes = np.append([prior.shape for prior in priors], sampler.chain_prior.weights)
        prior_rates = np.array([prior.rate for prior in priors])
        self._shapes = prior_shapes + _tempered(np.hstack([failures, allowed_moves]))
        self._rates = prior_rates + _tempered(sampler.exposure(paths))

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Choose a component for each point, and draw the rates and the matrix from it."""
        states = self._states
        counts = rng.multinomial(size, self._shares).astype(np.intp)
        components = rng.permutation(np.repeat(np.arange(counts.size), counts))

        is_free = np.append(np.ones(states, bool), self._allowed)
        points = np.full((is_free.size, size), -np.inf)
        points[is_free] = log_gamma_draws(self._shapes.T[is_free].take(components, axis=1), rng)
        # A rate is a standard Gamma draw over the component's rate.
        points[:states] -= np.log(self._rates).T.take(components, axis=1)
        # A row of the matrix is standard Gamma draws over their sum. `rows` is a view, so this changes `points`.
        rows = points[states:].reshape(states, states, size)
        rows -= log_sum_exp(rows, axis=1)[:, None]
        points[~is_free] = 0
        return points

    def log_density(self, points: Array) -> Array:
        """ln of the mixture's density at each point.

        Each component's log density is linear in the same few statistics, so one matrix product gives them all::

            sum(shape × ln rate) + sum(weight × ln P) - sum(Gamma's rate × rate) + a constant
        """
        coefficients = np.column_stack([self._shapes, -self._rates, self._log_constants()])
        statistics = np.vstack([points, np.exp(points[: self._states]), np.ones(points.shape[1])])
        result = np.empty(points.shape[1])
        for part in slices(result.size, 4 * len(coefficients)):  # Small pieces stay in the processor's cache.
            terms = coefficients @ statistics[:, part]
            largest = terms.max(axis=0)
            terms -= largest
            # Single precision is several times quicker, and its error of 1e-7 is far below any Monte Carlo error.
            result[part] = largest + np.log(np.exp(terms, dtype=np.float32).sum(axis=0))
        return result

    def _log_constants(self) -> Array:
        """For each component, ln of its share times the normalising constants of its Gammas and Dirichlets."""
        states = self._states
        shapes, weights = self._shapes[:, :states], self._shapes[:, states:]
        of_gammas = (shapes * np.log(self._rates) - gammaln(shapes)).sum(axis=1)
        row_totals = weights.reshape(-1, states, states).sum(axis=2)
        of_dirichlets = gammaln(row_totals).sum(axis=1) - gammaln(weights[:, self._allowed]).sum(axis=1)
        return np.log(self._shares) + of_gammas + of_dirichlets


def _adapt(sampler: StateSampler, rng: np.random.Generator) -> tuple[PathMixture, Array, float]:
    """Fit a mixture to the posterior. Return it, some points that are close to posterior draws, and its efficiency.

    The first round has only the pilot chains' paths. Each round draws trial points and resamples them by weight, and
    the next round adds their paths. This is population Monte Carlo (Cappé, Guillin, Marin and Robert, 2004).
    """
    pilot_paths = _pilot_paths(sampler, rng)
    paths, shares = pilot_paths, _equal_shares(pilot_paths)
    for round_number in range(1, _MOST_ROUNDS + 1):
        mixture = PathMixture(sampler, paths, shares)
        points = mixture.draw(_TRIAL_POINTS, rng)
        log_weights = _log_weights(sampler, mixture, points)
        efficiency = _efficiency(log_weights)
        if not efficiency:
            return mixture, points, 0.0
        likely_points = points[:, resample(log_weights, _PATHS, rng)]
        if round_number == _MOST_ROUNDS or (round_number > 1 and efficiency > _GOOD_EFFICIENCY):
            break
        # Resampling repeats some points, and a Gibbs sweep spreads them out again.
        swept, _ = sampler(_with_paths(sampler, likely_points, rng), rng)
        new_paths = swept["state"]
        paths = np.vstack([pilot_paths, new_paths])
        shares = np.append(_PILOT_SHARE * _equal_shares(pilot_paths), (1 - _PILOT_SHARE) * _equal_shares(new_paths))
    return mixture, likely_points, efficiency


def _pilot_paths(sampler: StateSampler, rng: np.random.Generator) -> Array:
    """The paths of scattered Gibbs chains, after a few sweeps.

    Where each state has its own prior, every order of the labels makes a mode, so we add copies with shuffled labels.
    """
    state = sampler.start(_PATHS, rng)
    for _ in range(_PILOT_SWEEPS):
        state, _ = sampler(state, rng)
    paths = state["state"]
    if sampler.is_sorted:
        return paths
    new_labels = rng.random(state["log_rate"].shape).argsort(axis=1).astype(np.int8)
    shuffled = np.take_along_axis(new_labels, paths.astype(np.intp), axis=1)
    return np.vstack([paths, shuffled])


def _efficiency_after_a_gibbs_step(
    sampler: StateSampler, mixture: PathMixture, state: State, log_weights: Array, rng: np.random.Generator
) -> float:
    """A second estimate of the efficiency: the mean weight of the proposals over the mean weight of posterior draws.

    The proposals cannot warn us of a region that they never reach. A Gibbs step from our draws can reach it, and any
    draw that lands there has a huge weight, which makes this estimate small.
    """
    chosen = rng.integers(len(state["state"]), size=_TESTED_DRAWS)
    moved = sampler.draw_parameters({name: values[chosen] for name, values in state.items()}, rng)
    if sampler.is_sorted:
        moved = relabelled(moved, np.argsort(-moved["log_rate"], axis=1))
    log_P = np.log(np.where(sampler.chain_prior.allowed, moved["transition"], 1))
    points = np.vstack([moved["log_rate"].T, log_P.reshape(_TESTED_DRAWS, -1).T])
    moved_log_weights = _log_weights(sampler, mixture, points)
    if not np.isfinite(moved_log_weights).all():
        return 0.0
    return float(np.exp(_log_mean(log_weights) - _log_mean(moved_log_weights)))


def _log_weights(sampler: StateSampler, mixture: PathMixture, points: Array) -> Array:
    """ln(prior × likelihood / the mixture's density) at each point, up to a constant. NaN counts as impossible."""
    chain_prior = sampler.chain_prior
    log_rate, log_P = np.split(points, [chain_prior.states])
    log_prior = sampler.log_rate_priors(log_rate.T).sum(axis=1) + chain_prior.weights.ravel() @ log_P
    log_likelihood = np.empty_like(log_prior)
    for part in slices(log_prior.size, 15 * len(log_P)):  # The filter's arrays for one piece fit the processor's cache.
        checkpoint()
        P = _matrices(sampler, log_P[:, part])
        log_likelihood[part] = log_likelihoods(sampler.observed, log_rate[:, part], P, chain_prior.first)
    log_weights = log_prior + log_likelihood - mixture.log_density(points)

    possible = np.isfinite(log_weights)
    if sampler.is_sorted:
        possible &= (log_rate[:-1] >= log_rate[1:]).all(axis=0)
    return np.where(possible, log_weights, -np.inf)


def _with_paths(sampler: StateSampler, points: Array, rng: np.random.Generator) -> State:
    """Turn points into states of the Gibbs sampler, by drawing a path for each."""
    log_rate, log_P = np.split(points, [sampler.chain_prior.states])
    state = {"log_rate": log_rate.T, "transition": np.moveaxis(_matrices(sampler, log_P), -1, 0)}
    paths = []
    for start in range(0, points.shape[1], _PATHS_AT_ONCE):
        checkpoint()
        filtered = sampler.filter({name: values[start : start + _PATHS_AT_ONCE] for name, values in state.items()})
        paths.append(filtered.paths(filtered.uniforms(rng)[::-1]))  # The first number goes to the last gap.
    return state | {"state": np.concatenate(paths)}


def _matrices(sampler: StateSampler, log_P: Array) -> Array:
    """The points' transition matrices, as (from, to, point). Exactly the forbidden entries are 0."""
    states = sampler.chain_prior.states
    P = np.maximum(np.exp(log_P), LEAST_PROBABILITY).reshape(states, states, -1)
    return P * sampler.chain_prior.allowed[..., None]


def _tempered(totals: Array) -> Array:
    """The data that each component takes from its path, and a last row of zeros for the component that is the prior."""
    return np.vstack([_TEMPERING * totals, np.zeros(totals.shape[1])])


def _equal_shares(paths: Array) -> Array:
    return np.full(len(paths), 1 / len(paths))


def _efficiency(log_weights: Array) -> float:
    return effective_size(log_weights) / log_weights.size


def _log_mean(log_weights: Array) -> float:
    return log_sum_exp(log_weights) - math.log(log_weights.size)
