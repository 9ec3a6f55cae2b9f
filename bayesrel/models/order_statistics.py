"""Order-statistics processes: m(t) = theta F(t), for theta faults on average, each found at a time drawn from F."""

import sympy as sp

from bayesrel.models.nhpp import NHPP, PriorLike
from bayesrel.symbolic.formula import t

_theta, _beta = sp.symbols("theta beta", positive=True)


class GoelOkumoto(NHPP):
    """m(t) = theta (1 - e^(-beta t)): each fault is found at the constant rate beta."""

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None) -> None:
        super().__init__(_theta * (1 - sp.exp(-_beta * t)), name="Goel-Okumoto", theta=theta, beta=beta)


class DelayedS(NHPP):
    """m(t) = theta (1 - (1 + beta t) e^(-beta t)): the intensity rises until time 1 / beta, then falls."""

    def __init__(self, theta: PriorLike = None, beta: PriorLike = None) -> None:
        found = 1 - (1 + _beta * t) * sp.exp(-_beta * t)
        super().__init__(_theta * found, name="Delayed S", theta=theta, beta=beta)
