"""Turning a user's expression into a formula that can serve as a mean value function, or saying why it cannot."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import sympy as sp

from bayesrel.distributions.priors import Flat, Prior
from bayesrel.errors import BayesrelError
from bayesrel.symbolic.curves import curves_for
from bayesrel.symbolic.evaluation import Curves
from bayesrel.symbolic.formula import formula_for, t, with_signs
from bayesrel.symbolic.stable import compile_to_numpy

_TRIAL_TIMES = np.geomspace(1e-3, 1e4, 15)[:, None]


def curves_of(expression: sp.Expr, priors: Mapping[str, Prior | float | None]) -> Curves:
    """Check the priors against the formula, and compile it."""
    symbols = {symbol.name: symbol for symbol in expression.free_symbols if symbol.name != "t"}
    if unknown := [name for name in priors if name not in symbols]:
        raise BayesrelError(
            f"{unknown[0]} is not a parameter of m(t) = {expression}, which has {', '.join(sorted(symbols)) or 'none'}."
        )
    curves = curves_with_real(expression, real_candidates(expression, priors))
    for name in priors:
        if name not in curves.names:
            raise BayesrelError(f"{name} only shifts m(t), which must start at 0, so it has no effect. Remove it.")
    return curves


def real_candidates(expression: sp.Expr, priors: Mapping[str, Prior | float | None]) -> frozenset[str]:
    """Parameters that may be negative: those declared real, and undeclared ones whose prior says so."""

    def may_be_negative(symbol: sp.Symbol) -> bool:
        prior = priors.get(symbol.name)
        if symbol.is_nonnegative or symbol.name == "t":
            return False
        if symbol.is_real or isinstance(prior, float):
            return bool(symbol.is_real) or (isinstance(prior, float) and prior <= 0)
        return isinstance(prior, Prior) and prior != Flat() and prior.support()[0] < 0

    return frozenset(symbol.name for symbol in expression.free_symbols if may_be_negative(symbol))


def require_distribution_function(cdf: sp.Expr) -> None:
    cdf = with_signs(cdf, ())
    symbols = sorted(cdf.free_symbols - {t}, key=str)
    trials = np.random.default_rng(0).lognormal(0, 1, (len(symbols), 64))
    with np.errstate(all="ignore"):
        values = np.broadcast_to(compile_to_numpy([t, *symbols], [cdf])(_TRIAL_TIMES, *trials)[0], (15, 64))
    valid = ~((values < -1e-9) | (values > 1 + 1e-9)).any(axis=0) & ~(np.diff(values, axis=0) < -1e-9).any(axis=0)
    if not valid.any():
        raise BayesrelError(
            f"{cdf} is not a distribution function: F(t) must rise, and stay between 0 and 1. "
            "Give F itself, not its density or 1 - F."
        )


@lru_cache(maxsize=256)
def curves_with_real(expression: sp.Expr, candidates: frozenset[str]) -> Curves:
    """A candidate stays real only if m(t) can still rise when it is negative."""
    try:
        real = frozenset(name for name in candidates if _can_rise(expression, frozenset({name}), negative=name))
        rises = _can_rise(expression, real)
    except (NameError, TypeError, NotImplementedError) as error:
        raise BayesrelError(
            f"m(t) = {expression} uses something that NumPy and SciPy cannot compute: {error}"
        ) from None
    if not rises:
        raise BayesrelError(
            f"m(t) = {expression} does not rise, so it cannot be the expected number of failures by time t. "
            "Check its signs: parameters are positive unless they are declared real."
        )
    return curves_for(formula_for(expression, real))


def _can_rise(expression: sp.Expr, real: frozenset[str], negative: str | None = None) -> bool:
    try:
        curves = curves_for(formula_for(expression, real))
    except BayesrelError:
        if negative:
            return False
        raise
    rng = np.random.default_rng(0)
    signs = {name: rng.choice([-1, 1], 64) for name in curves.names if name in real and name != negative}
    params = {name: signs.get(name, 1) * rng.lognormal(0, 1, 64) for name in curves.names}
    if negative in params:
        params[negative] *= -1
    log_rates = curves.log_intensity(_TRIAL_TIMES, params)
    if np.iscomplexobj(log_rates):
        return False
    return bool((~np.isnan(log_rates[:5]).any(axis=0) & np.isfinite(log_rates).any(axis=0)).any())
