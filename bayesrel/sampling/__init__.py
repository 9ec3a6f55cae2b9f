"""Markov chain Monte Carlo for any log density. Nothing here knows about reliability.

A state is a dict of arrays with one row per chain, so all chains advance in one NumPy operation:

    def log_density(state):
        return -0.5 * state["x"] ** 2

    run = sample(Metropolis(log_density), {"x": 0.0}, seed=1)
    run.draws["x"]  # (chain, draw)

`Gibbs` joins several steps into one sweep, as in `Gibbs(Slice(log_density, "x"), Conditional("y", draw_y))`. To write a
step of your own, subclass `Step`. `rhat`, `ess` and `mcse` take any array that is shaped (chain, draw).
"""

from bayesrel.sampling.diagnostics import ess, mcse, rhat
from bayesrel.sampling.gibbs import Block, Conditional, Deterministic, Gibbs
from bayesrel.sampling.hamiltonian import Hamiltonian, leapfrog
from bayesrel.sampling.hastings import MetropolisHastings, Proposal
from bayesrel.sampling.importance import resample
from bayesrel.sampling.metropolis import Metropolis
from bayesrel.sampling.particles import particle_filter
from bayesrel.sampling.run import Run, sample
from bayesrel.sampling.slice import Slice
from bayesrel.sampling.step import Step

__all__ = [
    "Block",
    "Conditional",
    "Deterministic",
    "Gibbs",
    "Hamiltonian",
    "Metropolis",
    "MetropolisHastings",
    "Proposal",
    "Run",
    "Slice",
    "Step",
    "ess",
    "leapfrog",
    "mcse",
    "particle_filter",
    "resample",
    "rhat",
    "sample",
]
