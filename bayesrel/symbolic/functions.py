"""The normal distribution function as one SymPy function, so that its far tail is never 1 minus nearly 1."""

from typing import Any

import sympy as sp
from sympy import Expr


class NormalCdf(sp.Function):
    nargs = 1

    @classmethod
    def eval(cls, z: Expr) -> Expr | None:
        return {sp.oo: sp.S.One, -sp.oo: sp.S.Zero, sp.S.Zero: sp.S.Half}.get(z)

    def fdiff(self, argindex: int = 1) -> Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def _eval_is_positive(self) -> bool:
        return True

    def _eval_rewrite_as_erfc(self, z: Expr, **_: Any) -> Expr:
        return sp.erfc(-z / sp.sqrt(2)) / 2

    def _eval_evalf(self, precision: int) -> Expr | None:
        return self.rewrite(sp.erfc)._eval_evalf(precision) if self.args[0].is_number else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\Phi{f'^{{{exp}}}' if exp else ''}\left({printer._print(self.args[0])}\right)"


def with_normal_cdf(expression: Expr) -> Expr:
    """Write erfc(z), 1 + erf(z) and 1 - erf(z) as multiples of the normal distribution function."""
    if not expression.has(sp.erf, sp.erfc):
        return expression
    merged = expression.replace(lambda part: part.is_Add, _merge_with_constant)
    return merged.replace(sp.erfc, lambda z: 2 * NormalCdf(-sp.sqrt(2) * z))


def _merge_with_constant(total: Expr) -> Expr:
    for term in total.args:
        for function in term.atoms(sp.erf, sp.erfc):
            size, z = term / function, sp.sqrt(2) * function.args[0]
            if isinstance(function, sp.erf):
                sums = {size: 2 * size * NormalCdf(z), -size: -2 * size * NormalCdf(-z)}
            else:
                sums = {-2 * size: -2 * size * NormalCdf(z)}
            for constant, merged in sums.items():
                if constant in total.args and not size.has(function):
                    return total - term - constant + merged
    return total
