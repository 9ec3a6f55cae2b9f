"""What a Poisson process was given, put in the terms that its derivation needs."""

from collections.abc import Mapping

from sympy import Expr

from bayesrel.distributions.priors import Prior
from bayesrel.inference.poisson.target import conjugate_scale, gamma_form
from bayesrel.symbolic import poisson_process
from bayesrel.symbolic.curves import Curves
from bayesrel.symbolic.derivation import Derivation


def derive(curves: Curves, given: Mapping[str, Prior | float | None], cdf: Expr | None, counts: bool) -> Derivation:
    formula = curves.formula
    scale = conjugate_scale(formula, given)
    form = gamma_form(given[scale], formula.is_positive(scale)) if scale else None
    fixed = [name for name, prior in given.items() if isinstance(prior, float)]
    return poisson_process.derive(formula, scale, form, fixed, cdf, counts)
