"""Deriving the likelihood, posterior and predictions of a Poisson process from its m(t)."""

from collections.abc import Collection, Iterator

import sympy as sp
from sympy import Expr

from bayesrel.symbolic.derivation import Derivation, Line, latex
from bayesrel.symbolic.formula import Formula, t, tidy
from bayesrel.symbolic.kernel import gamma_integral, gamma_kernel


class Notation:
    """The symbols of the data and the prior. One gains a prime if a parameter has taken its letter."""

    def __init__(self, taken: Collection[str], counts: bool = False) -> None:
        def symbol(letter: str, **assumptions: bool) -> sp.Symbol:
            return symbol(letter + "'", **assumptions) if letter in taken else sp.Symbol(letter, **assumptions)

        self.n, self.k = (symbol(letter, integer=True, nonnegative=True) for letter in "nk")
        self.T, self.s, self.a, self.b, self.w = (symbol(letter, positive=True) for letter in "Tsabw")
        self.i = symbol("i", integer=True, positive=True)
        self.x = sp.IndexedBase(symbol("x"))
        self.counts = counts
        self.y, self.K = sp.IndexedBase(symbol("y")), symbol("K", integer=True, positive=True)

    def by_name(self) -> dict[str, sp.Basic]:
        return {str(symbol): symbol for symbol in vars(self).values() if isinstance(symbol, sp.Basic)}


def derive(
    formula: Formula,
    scale: str | None,
    prior: tuple[float, float] | None,
    fixed: Collection[str],
    cdf: Expr | None,
    counts: bool,
) -> Derivation:
    """`scale` is the parameter with a conjugate prior, if any; `prior` is that prior's shape and rate, if given."""
    v = Notation(formula.symbols, counts)
    lines = list(_process(formula, v, cdf))
    others = [symbol for name, symbol in formula.symbols.items() if name != scale and name not in fixed]
    if scale and not formula.is_positive(scale):
        reason = "This factor multiplies the whole of $m(t)$, so the rest is written in terms of it."
        lines.append(Line("scale", reason, f"{latex(v.w)} =", sp.exp(formula.symbols[scale])))
        lines += _conjugate(
            Formula(formula.mean_value.subs(formula.symbols[scale], sp.log(v.w))), v, v.w, prior, others
        )
    elif scale:
        lines += _conjugate(formula, v, formula.symbols[scale], prior, others)
    else:
        lines += _general(formula, v, others)
    return Derivation(lines, {"t": t} | v.by_name() | formula.symbols)


def likelihood(formula: Formula, v: Notation) -> Expr:
    """The intensity at each failure, times the chance of no others. Factors free of time come out as powers."""
    if v.counts:
        constant, varying = formula.mean_value.as_independent(t, as_Add=False)
        rise = varying.subs(t, v.x[v.i]) - varying.subs(t, v.x[v.i - 1])
        product = sp.Product(rise ** v.y[v.i] / sp.factorial(v.y[v.i]), (v.i, 1, v.K))
        return sp.expand_power_base(constant**v.n) * product * sp.exp(-formula.mean_value.subs(t, v.T))
    constant, varying = sp.expand_power_exp(formula.intensity).as_independent(t, as_Add=False)
    powers = sp.Mul(*(factor**v.n for factor in sp.Mul.make_args(constant)))
    product = sp.Product(sp.powsimp(varying).subs(t, v.x[v.i]), (v.i, 1, v.n)) if varying != 1 else 1
    return powers * product * sp.exp(-formula.mean_value.subs(t, v.T))


def rise(formula: Formula, v: Notation) -> Expr:
    """m(T + s) - m(T)."""
    difference = formula.mean_value.subs(t, v.T + v.s) - formula.mean_value.subs(t, v.T)
    return sp.factor_terms(
        min(difference, sp.expand_mul(difference, deep=False), sp.expand(difference), key=sp.count_ops)
    )


def _process(formula: Formula, v: Notation, cdf: Expr | None) -> Iterator[Line]:
    if cdf is not None:
        yield Line("distribution", "The distribution function that the process is built from.", "F(t) =", cdf)
    shift = f" Its value at 0, ${latex(formula.offset)}$, has been subtracted." if formula.offset != 0 else ""
    yield Line("mean_value", f"The expected number of failures by time $t$.{shift}", "m(t) =", formula.mean_value)
    left = "m'(t) =" if {"lam", "lambda"} & set(formula.symbols) else r"\lambda(t) = m'(t) ="
    yield Line("intensity", "The failure rate is the slope of $m$.", left, formula.intensity)
    if v.counts:
        reason = "The count $y_i$ of each interval $(x_{i-1}, x_i]$ is Poisson, and they are independent."
        yield Line("likelihood", reason, "L =", likelihood(formula, v))
        return
    yield Line(
        "likelihood",
        f"For failures at ${latex(v.x[1])}, \\dots, {latex(v.x[v.n])}$, observed to time ${latex(v.T)}$: "
        "the intensity at each failure, times the chance of no others.",
        "L =",
        likelihood(formula, v),
    )


def _conjugate(
    formula: Formula, v: Notation, scale: sp.Symbol, prior: tuple[float, float] | None, others: list[sp.Symbol]
) -> Iterator[Line]:
    name, other_names = latex(scale), ", ".join(map(latex, others))
    given = f"{other_names}, \\text{{data}}" if others else "\\text{data}"
    if prior is None or prior[1] > 0:
        density = v.b**v.a * scale ** (v.a - 1) * sp.exp(-v.b * scale) / sp.gamma(v.a)
        values = f" Here ${latex(v.a)} = {prior[0]:g}$ and ${latex(v.b)} = {prior[1]:g}$." if prior else ""
        yield Line("prior", f"A Gamma density, with a shape and a rate.{values}", f"p({name}) =", density)
    else:
        density = scale ** (int(prior[0]) - 1)
        yield Line("prior", "An improper prior: a Gamma kernel whose rate is 0.", f"p({name}) \\propto", density)

    joint = density * likelihood(formula, v)
    kernel = gamma_kernel(joint, scale)
    assert kernel is not None
    shape, rate = kernel.power + 1, kernel.rate
    core = scale**kernel.power * sp.exp(-scale * rate)
    yield Line(
        "kernel",
        f"Multiply prior by likelihood and keep the factors that hold ${name}$. What is left is a power times an "
        "exponential: the kernel of a Gamma density.",
        f"p({name} \\mid {given}) \\propto",
        core,
    )
    yield Line("shape", "The posterior's shape is one more than the power.", "\\text{shape} =", shape)
    yield Line("rate", f"Its rate is what multiplies $-{name}$ in the exponent.", "\\text{rate} =", rate)
    posterior = core / gamma_integral(core, scale)
    yield Line("posterior", "Divide the kernel by its area.", f"p({name} \\mid {given}) =", posterior)

    rest = f" Times the prior of ${other_names}$, this is what is left to integrate or sample." if others else ""
    yield Line(
        "evidence",
        f"The area under prior times likelihood, with ${name}$ integrated out.{rest}",
        f"p(\\text{{data}} \\mid {other_names}) =" if others else "p(\\text{data}) =",
        gamma_integral(joint, scale),
    )
    count = gamma_integral(poisson_probability(rise(formula, v), v.k) * posterior, scale)
    yield from _predictions(count, v, given, f"Poisson; averaged over ${name}$, it is negative binomial", others)


def _general(formula: Formula, v: Notation, free: list[sp.Symbol]) -> Iterator[Line]:
    names = ", ".join(map(latex, free))
    if free:
        yield Line(
            "posterior",
            "Prior times likelihood. No parameter has both a Gamma kernel and a Gamma prior, so the area under this "
            "is found by quadrature, or avoided by sampling.",
            f"p({names} \\mid \\text{{data}}) \\propto",
            sp.Function("p")(*free) * likelihood(formula, v),
        )
    yield from _predictions(poisson_probability(rise(formula, v), v.k), v, names or "\\text{data}", "Poisson", free)


def poisson_probability(mean: Expr, k: Expr) -> Expr:
    return sp.Mul(*(factor**k for factor in sp.Mul.make_args(mean))) * sp.exp(-mean) / sp.factorial(k)


def _predictions(count: Expr, v: Notation, given: str, law: str, unknown: list[sp.Symbol]) -> Iterator[Line]:
    average = (
        f" A prediction averages this over the posterior of ${', '.join(map(latex, unknown))}$." if unknown else ""
    )
    k, s = latex(v.k), latex(v.s)
    reason = f"The number of failures in a further time ${s}$ is {law}.{average}"
    yield Line("predictive", reason, f"P({k} \\mid {given}) =", count)
    survival = count.subs(v.k, 0)
    yield Line("reliability", f"The chance of no failure in a further time ${s}$.", f"R({s} \\mid {given}) =", survival)
    hazard = tidy(-sp.diff(survival, v.s) / survival)
    reason = "The density of the wait for the next failure is the rate at which that chance falls."
    yield Line(
        "next_failure", reason, f"p({s} \\mid {given}) = -R'({s}) =", sp.powsimp(hazard * survival, combine="exp")
    )
