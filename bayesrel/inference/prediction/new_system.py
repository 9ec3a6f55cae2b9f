"""Two-sample prediction: what one system's record says about another."""

import math

from bayesrel._checks import moment, whole
from bayesrel.inference.mixtures import CountMixture
from bayesrel.inference.poisson.future import log_mean_count
from bayesrel.inference.poisson.nodes import Nodes
from bayesrel.inference.waiting import Wait


class NewSystem:
    """A system that has not been tested yet. Its clock starts at 0."""

    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes

    def count(self, t: float) -> CountMixture:
        """Its number of failures by time t."""
        t = moment(t, "t", infinite=True)
        label = f"a new system's failures {f'by {t:g}' if t < math.inf else 'in all'}"
        return CountMixture(label, self._nodes, lambda points: log_mean_count(self._nodes.target, 0.0, t, points))

    def failure_time(self, k: int = 1) -> Wait:
        """The time of its k-th failure."""
        k = whole(k, "k", minimum=1)
        return Wait(f"the time of a new system's failure {k}", self._nodes, 0.0, k)

    def __repr__(self) -> str:
        return "<NewSystem: ask for count(t) or failure_time(k)>"
