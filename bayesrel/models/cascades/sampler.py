"""Gibbs and Metropolis steps for the self-exciting process. A sweep costs n² for each chain."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import expit

from bayesrel._checks import Array
from bayesrel.distributions.priors import Beta, Gamma
from bayesrel.inference.particles.moves import Move, MoveSampler, Point
from bayesrel.inference.particles.observations import Observations
from bayesrel.models.cascades.branching import Cascades
from bayesrel.models.cascades.kernels import Kernel, PowerKernel
from bayesrel.sampling.step import State, StepRecord


class BugSampler(MoveSampler):
    """`bugs` is Z, as (chain, fix), and `chances` holds the probability with which each was last drawn as 1."""

    scale = "M"

    def __init__(self, observed: Observations, priors: Mapping[str, Any], kernel: Kernel, span: float) -> None:
        super().__init__(observed, priors)
        self._kernel, self._span = kernel, span
        self._later = observed.times > observed.times[:, None]
        ages = np.where(self._later, observed.times - observed.times[:, None], span)
        # Either kernel is a constant times exp(coefficient × this), which saves n² logarithms at each value of beta.
        self._table = np.log(ages / span) if isinstance(kernel, PowerKernel) else -ages

    @property
    def cells(self) -> int:
        return self.observed.n**2 // 4 + 10

    def parts(self, state: State) -> tuple[Array, Array]:
        weights, bugs = state["bugs"] * self._decay(state), state["bugs"].sum(axis=1)
        sources, some = np.flatnonzero(weights.any(axis=0)), state["beta"][:, None]
        heights = self._own_heights(some) + (weights[:, None, sources] @ self._heights(some, sources))[:, 0]
        exposure = self._kernel.area(state["beta"], self.observed.end) + (weights * self._areas(some)).sum(axis=1)
        log_bugs = (
            bugs * np.log(state["p"]) + (self.observed.n - bugs) * np.log1p(-state["p"]) if "p" in self.free else 0
        )
        return np.log(heights).sum(axis=1) + log_bugs, exposure

    def moves(self) -> dict[str, Move]:
        moves = {name: move for name, move in super().moves().items() if name != "p" or not self._beta_prior}
        return moves | ({"p and the bugs": self._raise_the_bar} if "p" in self.free else {})

    def restarted(self, state: State, rng: np.random.Generator) -> State:
        chains = state["p"].size
        return state | {"bugs": np.zeros((chains, 0), bool), "chances": np.zeros((chains, 0))}

    def extended(self, state: State, time: float, rng: np.random.Generator) -> State:
        new = {"bugs": rng.random(state["p"].size) < state["p"], "chances": state["p"]}
        return state | {name: np.column_stack([state[name], values]) for name, values in new.items()}

    def paths(self, state: State, seed: int) -> Cascades:
        return Cascades(self._kernel, state, self.observed, seed, self._span)

    def reported(self, state: State) -> State:
        values = super().reported(state) | {"bugs_added": state["bugs"].sum(axis=1)}
        if "M" in values and isinstance(self._kernel, PowerKernel):
            values["M"] = np.exp((np.log(state["M"]) - state["beta"] * np.log(self._kernel.time_scale)).clip(-700, 700))
        return values

    @property
    def _beta_prior(self) -> bool:
        return isinstance(self.priors["p"], Beta)

    def _sweep(self, point: Point, record: StepRecord, rng: np.random.Generator) -> Point:
        state = super()._sweep(point, record, rng).state
        state = self._each_bug(state, rng)
        if self._beta_prior:
            bugs, prior = state["bugs"].sum(axis=1), self.priors["p"]
            state["p"] = rng.beta(prior.a + bugs, prior.b + self.observed.n - bugs).clip(1e-300, 1 - 1e-16)
        return Point(state, point.log_rest, point.exposure)

    def _each_bug(self, state: State, rng: np.random.Generator) -> State:
        """Each Z_j in turn, given the others. A Gamma M is integrated out for this, and drawn again afterwards.

        The intensity without bug j is built by adding, never by subtracting: a near tie could swamp the rest.
        """
        n, beta, decay = self.observed.n, state["beta"][:, None], self._decay(state)
        added, areas = decay[..., None] * self._heights(beta, np.arange(n)), decay * self._areas(beta)
        old = state["bugs"]
        others = np.zeros_like(added)
        np.cumsum((added * old[..., None])[:, :0:-1], axis=1, out=others[:, -2::-1])
        earlier, exposure = self._own_heights(beta), self._kernel.area(beta[:, 0], self.observed.end)
        later_areas = np.cumsum((areas * old)[:, ::-1], axis=1)[:, ::-1] - areas * old
        prior, collapsed = self.priors["M"], isinstance(self.priors["M"], Gamma)
        log_odds = np.repeat(np.log(state["p"] / (1 - state["p"]))[:, None], n, axis=1)
        bars, bugs = rng.logistic(size=old.shape), old.copy()
        for j in range(n):
            gain = np.log1p(added[:, j, j:] / (earlier[:, j:] + others[:, j, j:])).sum(axis=1)
            if collapsed:
                cost = (prior.shape + n) * np.log1p(areas[:, j] / (prior.rate + exposure + later_areas[:, j]))
            else:
                cost = state["M"] * areas[:, j]
            log_odds[:, j] += gain - cost
            bugs[:, j] = chosen = log_odds[:, j] > bars[:, j]
            earlier += added[:, j] * chosen[:, None]
            exposure = exposure + areas[:, j] * chosen
        scale = rng.gamma(prior.shape + n, 1 / (prior.rate + exposure)).clip(1e-300) if collapsed else state["M"]
        return state | {"bugs": bugs, "chances": np.nan_to_num(expit(log_odds)), "M": scale}

    def _raise_the_bar(self, state: State, step: Array, rng: np.random.Generator) -> tuple[State, Any]:
        """Z_j is 1 when a uniform number is below p. Move p with those numbers held, and the Z_j follow."""
        changes, log_jacobian = self.nudge("p")(state, step, rng)
        old, new, uniform = state["p"][:, None], changes["p"][:, None], rng.random(state["bugs"].shape)
        bugs = np.where(state["bugs"], uniform * old, old + uniform * (1 - old)) < new
        # The move already respects the Bernoulli probabilities, so they are taken back out of the ratio.
        before, after = (np.log(np.where(z, p, 1 - p)).sum(axis=1) for z, p in ((state["bugs"], old), (bugs, new)))
        return changes | {"bugs": bugs}, log_jacobian + before - after

    def _rough_start(self, chains: int, rng: np.random.Generator) -> State:
        state = super()._rough_start(chains, rng)
        chances = np.repeat(state["p"][:, None], self.observed.n, axis=1)
        return state | {"bugs": rng.random(chances.shape) < chances, "chances": chances}

    def _decay(self, state: State) -> Array:
        return state["rho"][:, None] ** np.arange(1, self.observed.n + 1)

    def _own_heights(self, beta: Array) -> Array:
        return np.exp(self._kernel.log_height(beta, self.observed.times))

    def _areas(self, beta: Array) -> Array:
        return self._kernel.area(beta, self.observed.end - self.observed.times)

    def _heights(self, beta: Array, sources: Array) -> Array:
        """(chain, source, failure): what a bug from each of these fixes adds at each failure."""
        power = isinstance(self._kernel, PowerKernel)
        log_constant = self._kernel.log_height(beta, self._span if power else 0.0)
        logs = (beta - power)[..., None] * self._table[sources]
        logs += log_constant[..., None]
        return np.multiply(np.exp(logs, out=logs), self._later[sources], out=logs)
