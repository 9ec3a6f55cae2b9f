"""Derivations for the models whose beta changes at failures. In each, x_i is ln beta in gap i.

The samplers do not always draw from these conditionals one at a time, because a walk would then mix slowly. The
derivations leave out the rule that a zero gap counts as half the shortest gap above 0.
"""

import sympy as sp
from sympy import Expr

from bayesrel.distributions.priors import Beta, Gamma, InverseGamma, LogNormal, Normal
from bayesrel.models.change_points.derivation import (
    F,
    M,
    Setup,
    beta,
    conditional_line,
    curve_lines,
    derivation_of,
    g,
    gamma_lines,
    i,
    j,
    k,
    n,
    prior_density,
    y,
)
from bayesrel.symbolic.derivation import Definitions, Derivation, Line, latex

_x, _z, _c = (sp.IndexedBase(name) for name in "xzc")
_area, _gap, _normal = (sp.Function(name) for name in ("G", "L", "N"))
_a, _b, _p, _sigma2, _tau2 = sp.symbols("a b p sigma^2 tau^2", positive=True)
_B, _R, _W = sp.symbols("B R W", positive=True)
_phi, _S = sp.symbols("phi S", real=True)

_METROPOLIS = "This is known up to a constant, so Metropolis-Hastings samples it."


def hierarchical(setup: Setup) -> Derivation:
    """The derivation of `HierarchicalChanges`: the conditionals of each x_i, and of their mean and variance."""
    names = Definitions()
    phi, sigma2 = setup.value("phi", _phi), setup.value("sigma2", _sigma2)
    lines = _likelihood(names, setup)
    population = _normal(_x[i], phi, sigma2)
    lines += [
        names.line("law", "Each gap draws its own value, independently.", "p(x_i) =", population),
        names.line(
            "beta_conditional", f"Only its own gap bears on $x_i$. {_METROPOLIS}", _given("x_i"), _gap(i) * population
        ),
    ]
    if setup.is_free("phi"):
        lines.append(names.define("total", r"All that $\phi$ needs of the $n + 1$ gaps.", _S, sp.Sum(_x[i], (i, 0, n))))
        if isinstance(setup.priors["phi"], Normal):
            mean, spread = _normal_prior("phi")
            reason = r"With a normal prior of mean $\mu_\phi$ and variance $s_\phi^2$, $\phi$ is normal."
            lines += _normal_lines(names, "phi", reason + setup.stated("phi"), mean, spread**2, n + 1, sigma2)
        else:
            lines.append(conditional_line(names, setup, "phi", _phi, _normal(_S / (n + 1), _phi, sigma2 / (n + 1))))
    if setup.is_free("sigma2"):
        squares = sp.Sum((_x[i] - phi) ** 2, (i, 0, n))
        lines.append(names.define("squares", "The squared distances from the mean.", _R, squares))
        lines += _variance_lines(names, setup, "sigma2", _sigma2, n + 1, _R)
    return derivation_of(lines)


def dynamic(setup: Setup) -> Derivation:
    """The derivation of `DynamicChanges`: the conditionals of each x_i, and of the drift and variance of a step."""
    names = Definitions()
    log_a, sigma2 = sp.log(setup.value("a", _a)), setup.value("sigma2", _sigma2)
    lines = _likelihood(names, setup)
    step = _normal(_x[i], _x[i - 1] + log_a, sigma2)
    between = _normal(_x[i], (_x[i - 1] + _x[i + 1]) / 2, sigma2 / 2)
    lines += [
        names.line("law", r"Each failure adds $\ln a$ and a normal error.", r"p(x_i \mid x_{i-1}) =", step),
        names.line(
            "beta_conditional",
            rf"For $0 < i < n$, the steps into and out of gap $i$ make one normal, in which $a$ cancels. {_METROPOLIS}",
            _given("x_i"),
            _gap(i) * between,
        ),
        names.line("last_conditional", "No step leaves the last gap.", _given("x_n"), _gap(n) * step.subs(i, n)),
    ]
    lines += _first_lines(names, setup, "x_0", _x[0], _gap(0) * step.subs(i, 1))
    return derivation_of(lines + _step_lines(names, setup, n, sp.S.One))


def occasional(setup: Setup) -> Derivation:
    """The derivation of `OccasionalChanges`: the conditional of a flat piece, a birth's ratio, and the rest."""
    names = Definitions()
    log_a, sigma2, p = sp.log(setup.value("a", _a)), setup.value("sigma2", _sigma2), setup.value("p", _p)
    last = sp.Symbol("l", integer=True, nonnegative=True)
    level = sp.Symbol("w", real=True)
    old, new = sp.symbols("L L_new", positive=True)
    lines = _likelihood(names, setup)
    shown = sp.Product(_gap(i), (i, j, last))
    written = names.expand(shown).xreplace({_x[i]: level})
    between = _normal(level, (_x[j - 1] + _x[last + 1]) / 2, sigma2 / 2)
    lines += [
        names.line(
            "law",
            "Failure $i$ brings a change, $c_i = 1$, with chance $p$. Otherwise $x_i = x_{i-1}$.",
            r"p(c_i = 1, x_i \mid x_{i-1}) =",
            p * _normal(_x[i], _x[i - 1] + log_a, sigma2),
        ),
        names.define("changes", "The number of changes.", k, sp.Sum(_c[i], (i, 1, n))),
        Line(
            "beta_conditional",
            f"Gaps $j$ to $l$, with a change just before and just after, share one value $x_i = w$. {_METROPOLIS}",
            _given("w"),
            written * names.expand(between),
            shown * between,
        ),
        names.line(
            "birth_ratio",
            "A birth picks one of the $n - k$ other failures, draws a step from its prior, and adds it to every later "
            r"$x_i$. A death picks one of the changes. With $M$ held, a birth is accepted with chance $\min(1, r)$.",
            "r =",
            p / (1 - p) * (n - k) / (k + 1) * new / old,
        ),
    ]
    if isinstance(setup.priors["p"], Beta):
        successes, failures = sp.symbols("a_p b_p", positive=True)
        reason = "With a Beta($a_p$, $b_p$) prior, $p$ is Beta." + setup.stated("p")
        lines.append(names.line("p_parameters", reason, r"\text{Beta}", sp.Tuple(successes + k, failures + n - k)))
    elif setup.is_free("p"):
        lines.append(conditional_line(names, setup, "p", _p, _p**k * (1 - _p) ** (n - k)))
    return derivation_of(lines + _step_lines(names, setup, k, _c[i]))


def dynamic_linear(setup: Setup) -> Derivation:
    """The derivation of `DynamicLinearChanges`: the conditionals of x_i, of the hidden walk, and of the rest."""
    names = Definitions()
    a, b = setup.value("a", _a), setup.value("b", _b)
    sigma2, tau2 = setup.value("sigma2", _sigma2), setup.value("tau2", _tau2)
    variance = a**2 * tau2
    noise = _normal(_x[i], _z[i], sigma2)
    step = _normal(_z[i], b * _z[i - 1], variance)
    precision = sp.Symbol("P", positive=True)
    lines = _likelihood(names, setup)
    lines += [
        names.line("law", r"Each value is a hidden walk, $z_i = a\theta_i$, plus noise.", r"p(x_i \mid z_i) =", noise),
        names.line("walk", r"$a$ and $\tau^2$ enter only as $a^2\tau^2$.", r"p(z_i \mid z_{i-1}) =", step),
        names.line("beta_conditional", f"Its gap, and the walk. {_METROPOLIS}", _given("x_i"), _gap(i) * noise),
        names.define(
            "walk_precision",
            "For $0 < i < n$, $z_i$ is normal. Its precision comes from $x_i$ and from the steps on both sides.",
            precision,
            1 / sigma2 + (1 + b**2) / variance,
        ),
        names.line(
            "walk_mean",
            "Each of those three counts by its precision.",
            r"\text{mean} =",
            (_x[i] / sigma2 + b * (_z[i - 1] + _z[i + 1]) / variance) / precision,
        ),
    ]
    lines += _first_lines(names, setup, "z_0", _z[0], noise.subs(i, 0) * step.subs(i, 1))
    if setup.is_free("sigma2"):
        squares = sp.Sum((_x[i] - _z[i]) ** 2, (i, 0, n))
        lines.append(names.define("squares", "The squared noise of the $n + 1$ gaps.", _R, squares))
        lines += _variance_lines(names, setup, "sigma2", _sigma2, n + 1, _R)
    if any(map(setup.is_free, ("tau2", "a", "b"))):
        squares = sp.Sum((_z[i] - b * _z[i - 1]) ** 2, (i, 1, n))
        lines.append(names.define("walk_squares", "The squared errors of the walk's $n$ steps.", _W, squares))
    if setup.is_free("tau2"):
        lines += _variance_lines(names, setup, "tau2", _tau2, n, _W / a**2)
    if setup.is_free("a"):
        lines.append(conditional_line(names, setup, "a", _a, a**-n * sp.exp(-_W / (2 * variance))))
    if setup.is_free("b"):
        lines.append(conditional_line(names, setup, "b", _b, sp.exp(-_W / (2 * variance))))
    return derivation_of(lines)


def _likelihood(names: Definitions, setup: Setup) -> list[Line]:
    """The steps that all four models share, up to the conditional of M."""
    scale, shape = setup.value("M", M), sp.exp(_x[i])
    value, mean = sp.symbols("w m", real=True)
    variance = sp.Symbol("v", positive=True)
    height = g(y[i + 1], shape)
    lines = curve_lines(names, setup.curve, beta)
    lines += [
        names.define(
            "area",
            r"Gap $i$ runs from $y_i$ to $y_{i+1}$, has $\beta = e^{x_i}$, and expects $MG$ failures. Times are in "
            "multiples of `time_scale`. The $n$ failures lie between $y_0 = 0$ and the record's end, $y_{n+1}$.",
            _area(i),
            F(y[i + 1], shape) - F(y[i], shape),
        ),
        names.define(
            "gap_likelihood",
            "The factors that hold $x_i$. The last gap ends in no failure, so it has no $g$.",
            _gap(i),
            sp.Piecewise((height, i < n), (1, True)) * sp.exp(-scale * _area(i)),
        ),
        names.define("total_area", "The record expects $MB$ failures.", _B, sp.Sum(_area(i), (i, 0, n))),
        names.line(
            "likelihood",
            "The intensity at each failure, times the chance of no others.",
            "L =",
            scale**n * sp.Product(height, (i, 0, n - 1)) * sp.exp(-scale * _B),
        ),
    ]
    factors = M**n * sp.exp(-M * _B)
    if isinstance(setup.priors["M"], Gamma):
        prior_shape, prior_rate = sp.symbols("a_M b_M", positive=True)
        reason = "With a Gamma($a_M$, $b_M$) prior, $M$ is Gamma." + setup.stated("M")
        lines += gamma_lines(names, reason, factors * M ** (prior_shape - 1) * sp.exp(-prior_rate * M))
    elif setup.is_free("M"):
        lines.append(conditional_line(names, setup, "M", M, factors))
    density = sp.exp(-((value - mean) ** 2) / (2 * variance)) / sp.sqrt(2 * sp.pi * variance)
    reason = "The normal density, with mean $m$ and variance $v$."
    return [*lines, names.define("normal", reason, _normal(value, mean, variance), density)]


def _first_lines(names: Definitions, setup: Setup, label: str, first: Expr, factors: Expr) -> list[Line]:
    """The conditional of the walk's start, which is ln of the parameter beta."""
    if not setup.is_free("beta"):
        return [Line("first", r"The walk starts at $\ln \beta$.", f"{label} =", sp.log(setup.value("beta", beta)))]
    if isinstance(setup.priors["beta"], LogNormal):
        mean, variance = _log_normal_prior(setup, "beta")
        prior = _normal(first, mean, variance)
        reason = r"The walk starts at $\ln \beta$, whose prior is normal."
    else:
        prior = prior_density(sp.exp(first)) * sp.exp(first)
        reason = r"The walk starts at $\ln \beta$, and $\beta$ has the prior $\pi$."
    return [names.line("first_conditional", reason + setup.stated("beta"), _given(label), prior * factors)]


def _step_lines(names: Definitions, setup: Setup, steps: Expr, taken: Expr) -> list[Line]:
    """The conditionals of a and sigma2 from that many steps. `taken` is 1 where failure i brought one."""
    log_a, sigma2 = sp.log(setup.value("a", _a)), setup.value("sigma2", _sigma2)
    lines = []
    if setup.is_free("a"):
        lines.append(names.define("total", f"The sum of the ${steps}$ steps.", _S, _x[n] - _x[0]))
        if isinstance(setup.priors["a"], LogNormal):
            mean, variance = _log_normal_prior(setup, "a")
            reason = (
                rf"Its prior makes $\ln a$ normal, with mean $\mu_a$ and variance ${latex(variance)}$. So $a$ stays "
                f"lognormal, and these two steps are of its logarithm.{setup.stated('a')}"
            )
            lines += _normal_lines(names, "a", reason, mean, variance, steps, sigma2)
        else:
            factors = sp.exp((_S * log_a - steps * log_a**2 / 2) / sigma2)
            lines.append(conditional_line(names, setup, "a", _a, factors))
    if setup.is_free("sigma2"):
        squares = sp.Sum(taken * (_x[i] - _x[i - 1] - log_a) ** 2, (i, 1, n))
        linked = {name: log for name, log in (("a", log_a), ("beta", _x[0])) if setup.conjugate and setup.is_free(name)}
        reason = "The squared errors of the steps."
        for name, log in linked.items():
            mean, spread = _normal_prior(name)
            squares += (log - mean) ** 2 / spread**2
            reason += (
                rf" Given $\sigma^2$, the prior of ${latex(log)}$ has mean ${latex(mean)}$ and variance "
                rf"${latex(spread**2)} \sigma^2$, so it counts as one more."
            )
        lines.append(names.define("squares", reason, _R, squares))
        lines += _variance_lines(names, setup, "sigma2", _sigma2, steps + len(linked), _R)
    return lines


def _normal_lines(
    names: Definitions, name: str, reason: str, mean: Expr, variance: Expr, count: Expr, noise: Expr
) -> list[Line]:
    """A normal prior, updated by that many values whose sum is S and whose variance is `noise`."""
    updated = sp.Symbol("V", positive=True)
    return [
        names.define(f"{name}_variance", f"{reason} Precisions add.", updated, 1 / (1 / variance + count / noise)),
        names.line(
            f"{name}_mean",
            "The prior and the values each count by their precision.",
            r"\text{mean} =",
            updated * (mean / variance + _S / noise),
        ),
    ]


def _variance_lines(
    names: Definitions, setup: Setup, name: str, symbol: sp.Symbol, count: Expr, squares: Expr
) -> list[Line]:
    """The conditional of the variance of that many normal errors."""
    if not isinstance(setup.priors[name], InverseGamma):
        return [conditional_line(names, setup, name, symbol, symbol ** (-count / 2) * sp.exp(-squares / (2 * symbol)))]
    letter = name.removesuffix("2")
    shape, scale = sp.symbols(f"rho_{letter} gamma_{letter}", positive=True)
    reason = (
        f"With an inverse gamma prior of shape ${latex(shape)}$ and scale ${latex(scale)}$, ${latex(symbol)}$ is "
        f"inverse gamma. Each error adds a half to the shape.{setup.stated(name)}"
    )
    return [
        names.line(f"{name}_shape", reason, r"\text{shape} =", shape + count / 2),
        names.line(f"{name}_scale", "Each adds half its square to the scale.", r"\text{scale} =", scale + squares / 2),
    ]


def _normal_prior(name: str) -> tuple[sp.Symbol, sp.Symbol]:
    return sp.Symbol(f"mu_{name}", real=True), sp.Symbol(f"s_{name}", positive=True)


def _log_normal_prior(setup: Setup, name: str) -> tuple[Expr, Expr]:
    """The mean and variance of the logarithm."""
    mean, spread = _normal_prior(name)
    return mean, spread**2 * (setup.value("sigma2", _sigma2) if setup.conjugate else 1)


def _given(label: str) -> str:
    return rf"p({label} \mid \text{{rest}}) \propto"
