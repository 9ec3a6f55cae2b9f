"""The exercises of lesson 01."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import sympy as sp

from bayesrel import models
from bayesrel.analysis.prequential import prequential
from bayesrel.data import datasets
from bayesrel.data.records import FailureTimes
from bayesrel.distributions.priors import Flat, Gamma
from bayesrel.inference.poisson.posterior import PoissonPosterior
from bayesrel.widgets.answers import read_formula, read_log_density
from bayesrel.widgets.judging import Exercise

_t, _beta = sp.symbols("t beta", positive=True)
_LOG_LOGISTIC = (_beta * _t) ** 2 / (1 + (_beta * _t) ** 2)
_VAGUE = Gamma(1, 1e-4)


def _rayleigh(data: FailureTimes, prior: Gamma = _VAGUE) -> PoissonPosterior:
    return models.Rayleigh(prior).fit(data)


def _ntds() -> FailureTimes:
    return datasets.load("ntds")


def _gumbel(adjust: Callable[[float, float], float] = lambda beta, value: value) -> Callable[[float], float]:
    return lambda beta: adjust(beta, models.Gumbel(Flat()).log_likelihood(_ntds(), {"beta": beta}))


def _lead(name: Literal["ntds", "ntds34"] = "ntds34", drop: tuple[int, ...] = ()) -> float:
    growth, constant = (
        prequential(model, datasets.load(name), progress=False)
        for model in (models.MusaOkumoto(), models.DoubleExponential(_VAGUE))
    )
    return growth.log_score(drop) - constant.log_score(drop)


EXERCISES = {
    "01.1": Exercise(
        lambda: sp.diff(-sp.log(1 - _LOG_LOGISTIC), _t),
        "It rises until t = 1/beta and then falls, which none of the paper's five can do.",
        "Form m(t) = -ln(1 - F(t)), then differentiate with respect to t.",
        [
            (lambda: -sp.log(1 - _LOG_LOGISTIC), "That is m(t). The intensity is its slope."),
            (lambda: sp.diff(_LOG_LOGISTIC, _t), "That is the density f(t). Divide by 1 - F(t) to get the hazard."),
            (lambda: sp.diff(sp.log(1 - _LOG_LOGISTIC), _t), "Check the sign: an intensity cannot be negative."),
        ],
        read=read_formula("t", "beta"),
        relative=1e-6,
    ),
    "01.2": Exercise(
        lambda: _rayleigh(_ntds().first(20)).reliability(10),
        "After 20 quick failures the model expects more of the same, and faster.",
        "Fit to ntds.first(20), then ask for the reliability over 10 days.",
        [
            (lambda: 1 - _rayleigh(_ntds().first(20)).reliability(10), "That is the chance of at least one failure."),
            (lambda: _rayleigh(_ntds()).reliability(10), "That uses all 26 failures. On day 105 only 20 were known."),
            (
                lambda: _rayleigh(_ntds().first(20)).reliability(115),
                "reliability takes the length of the mission, not its end.",
            ),
            (
                lambda: (
                    models.Rayleigh(_rayleigh(_ntds().first(20))["beta"].mean()).fit(_ntds().first(20)).reliability(10)
                ),
                "That plugs in the posterior mean. Average over the posterior instead.",
            ),
            (
                lambda: _rayleigh(_ntds().first(20), Gamma(1, 1e4)).reliability(10),
                "The prior's 0.0001 is a rate, not a scale.",
            ),
        ],
        relative=0.02,
    ),
    "01.3": Exercise(
        _gumbel,
        "Now sample it, and compare your mean with the two in the table above.",
        "Add up ln(intensity) over the failure times, then subtract m(250). Constants may be left out.",
        [
            (
                lambda: _gumbel(lambda beta, value: value - beta * (_ntds().times.sum() - _ntds().gaps.sum())),
                "You summed the gaps. The intensity is taken at the failure times, ntds.times.",
            ),
            (
                lambda: _gumbel(lambda beta, value: value - 2 * beta * _ntds().times.sum()),
                "Check the sign of the sum of the times: this intensity rises.",
            ),
            (lambda: _gumbel(lambda beta, value: value + np.exp(250 * beta)), "You left out the -m(T) term."),
            (lambda: _gumbel(lambda beta, value: value + 2 * np.exp(250 * beta)), "m(T) is subtracted, not added."),
            (
                lambda: _gumbel(lambda beta, value: value - 26 * np.log(beta)),
                "Each failure also brings a factor of beta.",
            ),
            (lambda: _gumbel(lambda beta, value: np.exp(value)), "That is the density. Return its logarithm."),
        ],
        read=read_log_density([0.011, 0.004, 0.008, 0.015]),
        relative=1e-4,
    ),
    "01.4": Exercise(
        _lead,
        "Eight more failures turn a near tie into a rout. The rate really was falling.",
        "Run br.prequential for both models, and subtract their log_score().",
        [
            (lambda: -_lead(), "Subtract the other way round: the Musa-Okumoto score minus the double exponential's."),
            (lambda: _lead("ntds"), 'That is the lead after 26 failures. Load "ntds34".'),
            (lambda: _lead(drop=(22, 24)), "That leaves out failures 22 and 24. Count them all."),
            (lambda: np.exp(_lead()), "That is the ratio of the two C. Give the difference of their logarithms."),
        ],
        relative=0,
        absolute=0.06,
    ),
}
