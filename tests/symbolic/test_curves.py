"""The compiled formulas against 400-digit arithmetic, far outside the range where plain floats work."""

import itertools
import tracemalloc

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import bayesrel as br
from bayesrel.symbolic.formula import t
from bayesrel.symbolic.units import Dimension, dimensions
from tests.support import MODELS

a, b, c = sp.symbols("a b c", positive=True)
TYPED = [
    a * (1 - (1 + b * t) * sp.exp(-b * t)),
    a * (1 - 1 / (1 + b * t)),
    a * (1 - sp.exp(-b * t)) ** sp.Rational(5, 2),
    a * (1 + sp.erf(sp.log(b * t))),
    -a * sp.log(1 - sp.erf(b * t)),
    a * (2 - sp.exp(-b * t) - sp.exp(-3 * b * t)),
]
CANDIDATES = [kind() for kind in MODELS if len(kind().parameters) <= 2] + [br.NHPP(m) for m in TYPED]


@pytest.mark.parametrize("model", CANDIDATES, ids=lambda model: str(model.formula))
def test_logs_keep_their_digits(model):
    curves = model.curves
    symbols = list(curves.formula.symbols.values())
    m, rate = (sp.lambdify([t, *symbols], f, "mpmath") for f in (model.formula, sp.diff(model.formula, t)))
    for value, (start, length) in itertools.product(
        [1e-9, 1e-3, 2.0], [(0, 0.01), (0, 9), (3, 1e-9), (3, 5), (0.01, 10)]
    ):
        params = {symbol.name: 1.7 if symbol.name in curves.formula.scales else value for symbol in symbols}
        with mpmath.workdps(400):
            exact = [mpmath.mpf(params[symbol.name]) for symbol in symbols]
            end = mpmath.mpf(start) + length
            log_rise = float(mpmath.log(m(end, *exact) - (m(mpmath.mpf(start), *exact) if start else 0)))
            log_rate = float(mpmath.log(rate(end, *exact)))
        assert curves.log_increment(start, length, params) == pytest.approx(log_rise, abs=1e-8), (value, start, length)
        assert curves.log_intensity(start + length, params) == pytest.approx(log_rate, abs=1e-8)


@pytest.mark.parametrize("model", CANDIDATES, ids=lambda model: str(model.formula))
@pytest.mark.parametrize("guess", [None, 1e-200, 1e200], ids=["no guess", "far too short", "far too long"])
def test_the_length_for_a_rise_is_the_one_that_made_it(model, guess):
    rng, curves = np.random.default_rng(1), model.curves
    params = {name: rng.uniform(0.5, 1.5, 200) for name in curves.names}
    starts, lengths = rng.choice([0, 0.3, 1], 200), 10 ** rng.uniform(-2, 0, 200)
    log_rises = curves.log_increment(starts, lengths, params)
    assert curves.length_for(log_rises, starts, params, guess=guess) == pytest.approx(lengths, rel=1e-7)


def test_a_rise_that_never_comes_takes_the_longest_time_allowed():
    curves, params = br.models.GoelOkumoto().curves, {"theta": 10.0, "beta": 1.0}
    assert curves.length_for(np.log([5, 11]), 0.0, params, longest=50) == pytest.approx([np.log(2), 50])


def test_far_tails_neither_overflow_nor_vanish():
    assert br.models.Gumbel().curves.log_mean_value(1e3, {"beta": 2.0}) == pytest.approx(2000)
    curves, params = br.models.GoelOkumoto().curves, {"theta": 1.0, "beta": 1.0}
    assert curves.log_increment(900, np.inf, params) == pytest.approx(-900)
    assert curves.log_increment(900, 1, params) == pytest.approx(-900 + np.log(1 - np.exp(-1)))


def test_gompertz_is_smooth_through_alpha_zero():
    assert br.models.Gompertz().mean_value(7, {"alpha": [-1e-14, 0, 1e-14], "beta": 0}) == pytest.approx([7, 7, 7])


def test_the_limit_of_m_follows_the_sign_of_a_parameter():
    assert br.models.Gompertz().mean_value(np.inf, {"alpha": [-0.5, 0.5], "beta": 0}) == pytest.approx([2, np.inf])


@pytest.mark.parametrize(
    ("m", "scale", "expected"),
    [
        (a * (1 - sp.exp(-b * t)), "a", {"b": Dimension(-1)}),
        (a * t / (t + b), "a", {"b": Dimension(1)}),
        (a * t + b * t**2, None, {"a": Dimension(-1), "b": Dimension(-2)}),
        (a * (1 - sp.exp(-b * t**c)), "a", {"b": Dimension(powers={"c": -1}), "c": Dimension()}),
        (br.models.Gompertz().formula, None, {"alpha": Dimension(-1), "beta": Dimension(shift=-1)}),
        (a * t + b * sp.log(1 + t), None, {"a": Dimension(), "b": Dimension()}),
    ],
)
def test_units_are_worked_out_from_the_formula(m, scale, expected):
    assert dimensions(br.NHPP(m).curves, scale) == expected


def test_memory_for_a_large_grid_does_not_grow_with_the_failures():
    curves, grid = br.models.Weibull().curves, np.linspace(0.5, 2, 200_000)
    total, params = curves.summed_log_intensity(np.linspace(0.1, 3, 100)), {"theta": 1.0, "beta": grid, "alpha": grid}
    tracemalloc.start()
    found, peak = total(params)[0], tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found[-1] == pytest.approx(stats.weibull_min.logpdf(np.linspace(0.1, 3, 100), 2, scale=0.5).sum())
    assert peak < 30 * grid.nbytes


def test_a_large_number_in_an_exponent_does_not_stall_the_derivation():
    model = br.NHPP.from_text("a * t + b * erf(1000 * (t - c))")
    assert model.intensity(2, {"a": 1, "b": 3, "c": 2}) == pytest.approx(1 + 6000 / np.sqrt(np.pi))
