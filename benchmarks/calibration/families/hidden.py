"""Cases for bayesrel/models/hidden."""

import numpy as np

import bayesrel as br
from bayesrel import models

OWN_PRIORS = [br.Gamma(3, 0.4), br.LogNormal(1, 0.7)]
WEIGHTS = np.array([[3, 1], [1, 1.5]])
CHANGING = "HiddenMarkov, own priors and a half-life"


def _changing_truth(rng: np.random.Generator) -> dict[str, np.ndarray]:
    rates = {"rate": np.array([prior.rvs(random_state=rng) for prior in OWN_PRIORS])}
    names = "transition", "late_transition"
    return rates | {name: np.array([rng.dirichlet(row) for row in WEIGHTS]) for name in names}


def _changing_parameters(state: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {"rate": np.exp(state["log_rate"])} | {name: state[name] for name in ("transition", "late_transition")}


MODELS = {
    "HiddenMarkov": models.HiddenMarkov(3, br.Gamma(1.5, 0.3)),
    "HiddenMarkov, two states": models.HiddenMarkov(2, br.Gamma(1.5, 0.3)),
    "HiddenMarkov, upper": models.HiddenMarkov(3, br.LogNormal(1.3, 0.8), structure="upper", first=[0.8, 0.2, 0]),
    "HiddenMarkov, jumps": models.HiddenMarkov(br.Poisson(2), br.Gamma(1.5, 0.3), max_states=4),
    CHANGING: models.HiddenMarkov(2, OWN_PRIORS, WEIGHTS, first=[0.7, 0.3], half_life=3),
}
INDEPENDENT = ("HiddenMarkov, two states", "HiddenMarkov, upper")
"""The cases that are also fitted by the default method, which tries the independence sampler."""
TRUTHS = {CHANGING: _changing_truth}
PARAMETERS = {CHANGING: _changing_parameters}
