"""Full conditional distributions, read off a joint density by recognising kernels."""

from functools import cache

import sympy as sp
from sympy import Expr

from bayesrel.symbolic.derivation import Derivation, Line
from bayesrel.symbolic.kernel import gamma_integral, gamma_kernel

_a, _b, _T = sp.symbols("a b T", positive=True)
_n, _i, _j = sp.symbols("n i j", integer=True, nonnegative=True)


@cache
def jelinski_moranda() -> Derivation:
    (phi, nu, total), faults = sp.symbols("phi nu S", positive=True), sp.Symbol("N", integer=True, positive=True)
    left = sp.Symbol("R", integer=True, nonnegative=True)
    ways = sp.factorial(faults) / sp.factorial(faults - _n)
    likelihood = ways * phi**_n * sp.exp(-phi * (total + (faults - _n) * _T))
    with_poisson = (likelihood * nu**faults * sp.exp(-nu) / sp.factorial(faults)).subs(faults, _n + left)
    mean = sp.simplify(sp.combsimp((left + 1) * with_poisson.subs(left, left + 1) / with_poisson))
    summed = sp.powsimp(sp.expand(with_poisson.subs(left, 0) * sp.exp(mean)))
    joint = likelihood * _gamma(phi)
    lines = [
        Line(
            "rate",
            r"The rate during gap $i$, with $i - 1$ of the $N$ faults gone.",
            r"\lambda_i =",
            phi * (faults - _i + 1),
        ),
        Line("likelihood", r"For $n$ failures whose times add up to $S$, observed to $T$.", "L =", likelihood),
        *_gamma_lines("phi", joint, phi, r"With a Gamma($a$, $b$) prior, $\phi$ given $N$ is Gamma."),
        Line(
            "left_mean",
            r"With a Poisson($\nu$) prior on $N$, the faults left, $N - n$, are Poisson given $\phi$.",
            r"\text{mean} =",
            mean,
        ),
        Line("summed", r"Add up over $N$. This is the Goel-Okumoto likelihood.", r"p(\text{data} \mid \phi) =", summed),
        Line(
            "marginal",
            r"Integrate $\phi$ out, which leaves one term for each $N$.",
            r"p(\text{data} \mid N) \propto",
            gamma_integral(joint, phi) / sp.gamma(_a + _n),
        ),
    ]
    return _derivation(lines)


@cache
def hidden_markov() -> Derivation:
    rate, time, stay = sp.symbols("lam X P", positive=True)
    weight, stays, leaves = sp.symbols("alpha n_stay n_leave", positive=True)
    likelihood = rate**_n * sp.exp(-rate * time) * stay**stays * (1 - stay) ** leaves
    joint = likelihood * _gamma(rate) * stay ** (weight - 1) * (1 - stay) ** (weight - 1)
    lines = [
        Line(
            "likelihood",
            r"One state's share, of two, if the states were known: $n$ failures in a total time $X$, each followed by "
            r"staying, with chance $P$, or leaving.",
            "L =",
            likelihood,
        ),
        *_gamma_lines("gamma", joint, rate, r"With a Gamma($a$, $b$) prior, its rate is Gamma."),
        _beta_line("stay", joint, stay, r"With a Beta($\alpha$, $\alpha$) prior, $P$ is Beta."),
    ]
    return _derivation(lines)


@cache
def self_exciting(power_law: bool) -> Derivation:
    scale, beta, chance, mu, sigma, u = sp.symbols("M beta p mu sigma u", positive=True)
    total, product, bug = sp.symbols("B A Z", positive=True)
    area = u**beta if power_law else 1 - sp.exp(-beta * u)
    t, bugs = sp.IndexedBase("t"), sp.IndexedBase("Z")
    shape = sp.powsimp(sp.diff(area, u) / beta)
    likelihood = scale**_n * beta**_n * product * sp.exp(-scale * total)
    joint = likelihood * _gamma(scale) * chance ** (bug + mu - 1) * (1 - chance) ** (1 - bug + sigma - 1)
    lines = [
        Line(
            "height",
            r"The intensity at failure $i$ is $M\beta A_i$: the original faults, and every earlier fix that added one.",
            "A_i =",
            shape.subs(u, t[_i]) + sp.Sum(bugs[_j] * shape.subs(u, t[_i] - t[_j]), (_j, 1, _i - 1)),
        ),
        Line(
            "area",
            r"The area under the intensity, up to $T$, is $MB$.",
            "B =",
            area.subs(u, _T) + sp.Sum(bugs[_j] * area.subs(u, _T - t[_j]), (_j, 1, _n)),
        ),
        Line("likelihood", r"With $A$ for the product of the $A_i$.", "L =", likelihood),
        *_gamma_lines("M", joint, scale, r"With a Gamma($a$, $b$) prior, $M$ given the rest is Gamma."),
        _beta_line("p", joint, chance, r"With a Beta($\mu$, $\sigma$) prior, a fix's $p$ given its $Z$ is Beta."),
    ]
    return _derivation(lines)


@cache
def segment() -> Derivation:
    scale, beta, start, stop, product = sp.symbols("M beta u v Q", positive=True)
    area = sp.Symbol("G", positive=True)
    likelihood = scale**_n * beta**_n * product ** (beta - 1) * sp.exp(-scale * area)
    joint = likelihood * _gamma(scale) * _b**_a / sp.gamma(_a)
    lines = [
        Line("area", r"A segment from time $u$ to $v$ expects $MG$ failures.", "G =", stop**beta - start**beta),
        Line("likelihood", r"For its $n$ failures, whose times multiply to $Q$.", "L =", likelihood),
        *_gamma_lines("M", joint, scale, r"With a Gamma($a$, $b$) prior, its $M$ is Gamma."),
        Line("marginal", r"Integrate $M$ out.", r"p(\text{segment}) =", gamma_integral(joint, scale)),
    ]
    return _derivation(lines)


def _gamma(variable: sp.Symbol) -> Expr:
    return variable ** (_a - 1) * sp.exp(-_b * variable)


def _gamma_lines(name: str, joint: Expr, variable: sp.Symbol, reason: str) -> list[Line]:
    kernel = gamma_kernel(joint, variable)
    assert kernel
    return [
        Line(f"{name}_shape", reason, r"\text{shape} =", kernel.power + 1),
        Line(f"{name}_rate", "The prior's rate, plus the exposure.", r"\text{rate} =", kernel.rate),
    ]


def _beta_line(name: str, joint: Expr, variable: sp.Symbol, reason: str) -> Line:
    powers = sp.powsimp(joint.as_independent(variable, as_Add=False)[1]).as_powers_dict()
    return Line(f"{name}_parameters", reason, r"\text{Beta}", sp.Tuple(powers[variable] + 1, powers[1 - variable] + 1))


def _derivation(lines: list[Line]) -> Derivation:
    return Derivation(lines, {str(symbol): symbol for line in lines for symbol in line.expression.free_symbols})
