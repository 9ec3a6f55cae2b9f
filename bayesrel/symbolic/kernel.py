"""Recognising the kernel of a Gamma density."""

from typing import NamedTuple

import sympy as sp
from sympy import Expr


class GammaKernel(NamedTuple):
    """variable**power * exp(-rate * variable), times factors that do not hold the variable."""

    power: Expr
    rate: Expr


def gamma_kernel(expression: Expr, variable: sp.Symbol) -> GammaKernel | None:
    """Read off the power and the rate, or return None if the variable enters in any other way."""
    power = rate = sp.S.Zero
    for factor in sp.Mul.make_args(expression):
        if not factor.has(variable):
            continue
        base, exponent = factor.as_base_exp()
        if base == variable and not exponent.has(variable):
            power += exponent
        elif base == sp.E and not (slope := sp.diff(exponent, variable)).has(variable):
            rate -= slope
        else:
            return None
    return GammaKernel(power, rate)


def gamma_integral(expression: Expr, variable: sp.Symbol) -> Expr:
    """The integral of a Gamma kernel over all positive values of the variable."""
    kernel = gamma_kernel(expression, variable)
    if kernel is None:
        raise ValueError(f"{expression} is not a Gamma kernel in {variable}.")
    constant = expression.as_independent(variable, as_Add=False)[0]
    in_exponents = sp.Mul(*(factor.subs(variable, 0) for factor in _exponentials(expression, variable)))
    return constant * in_exponents * sp.gamma(kernel.power + 1) / kernel.rate ** (kernel.power + 1)


def _exponentials(expression: Expr, variable: sp.Symbol) -> list[Expr]:
    return [factor for factor in sp.Mul.make_args(expression) if isinstance(factor, sp.exp) and factor.has(variable)]
