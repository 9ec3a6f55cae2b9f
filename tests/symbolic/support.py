"""Putting numbers into the steps of a derivation."""

import re

import sympy as sp


def written_out(expression, sizes):
    """With these numbers of terms, and each sum and product as its terms."""

    def terms(series):
        ((index, low, high),) = series.limits
        combine = sp.Add if isinstance(series, sp.Sum) else sp.Mul
        return combine(*(series.function.xreplace({index: sp.Integer(i)}) for i in range(low, high + 1)))

    sized = expression.xreplace({symbol: sp.Integer(size) for symbol, size in sizes.items()})
    return sized.replace(lambda part: isinstance(part, sp.Sum | sp.Product), terms)


def shown_formulas(steps):
    """The LaTeX that a notebook displays for each step."""
    formulas = re.findall(r"\$\$(.+?)\$\$", steps._repr_markdown_())
    assert len(formulas) == len(steps)
    return formulas
