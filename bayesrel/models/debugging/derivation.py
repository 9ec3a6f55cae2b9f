"""The derivations of the debugging models, with one function for each.

Each returns the lines that `derive()` shows, as SymPy expressions with a sentence of explanation. The symbols are those
of the slides: d_i is a gap, T is the end of the record, and n is its number of failures.

Each parameter has a step that states its prior, such as `phi_prior`, or its value, such as `phi_fixed`. A default prior
is written in terms of T and n. A conjugate step appears only if the prior is conjugate. Otherwise a step such as
`phi_conditional` gives the density that the sampler uses.
"""

from collections.abc import Iterator, Mapping

import sympy as sp
from sympy import Expr

from bayesrel.distributions.discrete_priors import PoissonGamma
from bayesrel.distributions.priors import Gamma, Normal, Poisson
from bayesrel.symbolic.derivation import Definitions, Derivation, Line, derivation_of, latex
from bayesrel.symbolic.functions import NormalCdf
from bayesrel.symbolic.kernel import gamma_integral, gamma_kernel
from bayesrel.symbolic.prior_lines import Priors, gamma_density, normal_density

_a, _b, _T, _phi = sp.symbols("a b T phi", positive=True)
_n, _i = sp.symbols("n i", integer=True, nonnegative=True)
_N = sp.Symbol("N", integer=True, positive=True)
_L, _E, _W = sp.symbols("L E W", positive=True)
_d, _rates = sp.IndexedBase("d"), sp.IndexedBase("lambda")
_FAILURES, _GAPS = (_i, 1, _n), (_i, 1, _n + 1)
_TYPICAL_GAP = _T / (_n + 1)
_p = sp.Function("p")

_RECORD = "The gaps $d_1, \\dots, d_n$ end in failures, and $d_{n+1}$ is the quiet time from the last to the end, $T$."
_ZERO_GAP = "A zero gap counts as half the shortest gap above 0."


def jelinski_moranda(priors: Priors) -> Derivation:
    """The likelihood and the full conditionals of phi and N. With a Poisson prior, N is also summed out."""
    total = sp.Symbol("S", positive=True)
    symbols = {"N": _N, "phi": _phi}
    likelihood = sp.factorial(_N) / sp.factorial(_N - _n) * _phi**_n * sp.exp(-_phi * (total + (_N - _n) * _T))
    reason = r"The rate during gap $i$, with $i - 1$ of the $N$ faults gone."
    lines = [
        Line("rate", reason, r"\lambda_i =", _phi * (_N - _i + 1)),
        Line("likelihood", r"For $n$ failures whose times add up to $S$, observed to $T$.", "L =", likelihood),
        *priors.lines(symbols, {"phi": 1 / _T}),
        *_scale_lines(Definitions(), priors, "phi", symbols, likelihood),
    ]
    if priors.is_free("N"):
        reason = "Keep the factors that hold $N$, which is at least $n$."
        conditional = _p(_N) * sp.expand(likelihood).as_independent(_N, as_Add=False)[1]
        lines.append(Line("N_conditional", reason, r"p(N \mid \phi, \text{data}) \propto", conditional))
    if isinstance(priors.of("N"), Poisson | PoissonGamma):
        lines += _with_poisson_faults(likelihood)
    return derivation_of(lines, symbols)


def imperfect_debugging(priors: Priors) -> Derivation:
    chance = sp.Symbol("p", positive=True)
    reason = "The faults left in gap $i$, when each earlier fix has removed $p$ of one."
    weight = sp.Max(_N - chance * (_i - 1), 0)
    return _scaled_rate(priors, {"N": _N, "phi": _phi, "p": chance}, weight, reason, 1 / _T)


def moranda(priors: Priors) -> Derivation:
    delta = sp.Symbol("delta", positive=True)
    reason = r"Each fix leaves the same share $\delta$ of the rate."
    return _scaled_rate(priors, {"phi": _phi, "delta": delta}, delta**_i, reason, 1 / _TYPICAL_GAP)


def littlewood_verrall(priors: Priors, power: int) -> Derivation:
    """Integrate each rate out to get a Pareto gap, and build the likelihood from those. `power` is that of i in psi."""
    alpha, beta0, beta1, rate = sp.symbols("alpha beta0 beta1 lam", positive=True)
    symbols = {"alpha": alpha, "beta0": beta0, "beta1": beta1}
    psi = sp.Function("psi")(_i)
    names = Definitions()
    prior = gamma_density(rate, alpha, psi)
    survival = gamma_integral(prior * sp.exp(-rate * _d[_i]), rate)
    given_gap = gamma_kernel(prior * rate * sp.exp(-rate * _d[_i]), rate)
    assert given_gap is not None
    likelihood = alpha**_n * _W * sp.exp(-alpha * _E)
    lines = [
        names.define("psi", "It grows with each fix, so the rates tend to fall.", psi, beta0 + beta1 * _i**power),
        names.line("rate", r"The rate of gap $i$ is Gamma($\alpha$, $\psi(i)$).", r"p(\lambda) =", prior),
        names.line(
            "survival",
            r"Given its rate the gap is exponential. Average $e^{-\lambda d_i}$ over that rate: a Gamma integral.",
            r"\Pr(\text{gap} > d_i) =",
            survival,
        ),
        names.line(
            "gap_density",
            "The rate at which that chance falls. It is a Pareto density, whose tail is heavier than an exponential's.",
            "p(d_i) =",
            sp.powsimp(-sp.diff(survival, _d[_i])),
        ),
        names.define(
            "exposure",
            rf"{_RECORD} {_ZERO_GAP} The survivals of them all multiply to $e^{{-\alpha E}}$.",
            _E,
            sp.Sum(sp.log(1 + _d[_i] / psi), _GAPS),
        ),
        names.define(
            "product",
            r"A failure multiplies its gap's survival by the hazard, $\alpha / (\psi(i) + d_i)$.",
            _W,
            sp.Product(1 / (psi + _d[_i]), _FAILURES),
        ),
        names.line("likelihood", "The rates are independent, and so the gaps are too.", "L =", likelihood),
        *priors.lines(symbols, {"beta0": _TYPICAL_GAP, "beta1": _TYPICAL_GAP / (_n + 1) ** power}),
        *_scale_lines(names, priors, "alpha", symbols, likelihood),
        *_posterior(names, priors, symbols, likelihood),
        names.line(
            "rate_shape",
            "Given its gap, a rate is Gamma again. The last gap has no failure, so its shape lacks the 1.",
            r"\text{shape} =",
            given_gap.power + 1,
        ),
        names.line("rate_rate", "The prior's rate, plus the gap.", r"\text{rate} =", given_gap.rate),
    ]
    return derivation_of(lines, symbols)


def proportional(priors: Priors) -> Derivation:
    """The joint density of the log rates and the record, and the full conditionals of a log rate and the effect."""
    first, spread = sp.symbols("lambda_1 sigma", positive=True)
    effect = sp.Symbol("mu", real=True)
    symbols = {"rate": first, "effect": effect, "spread": spread}
    level = sp.IndexedBase("u")
    theta = sp.Function("theta")(_i)
    names = Definitions()

    def log_step(fix: Expr) -> Expr:
        return -((theta.subs(_i, fix) - effect) ** 2) / (2 * spread**2)

    lines = [
        Line("rate", r"Work with $u_i$, the logarithm of the rate of gap $i$.", r"\lambda_i =", sp.exp(level[_i])),
        names.define("step", r"Fix $i$ multiplies the rate by $e^{-\theta(i)}$.", theta, level[_i] - level[_i + 1]),
        names.define(
            "likelihood",
            f"{_RECORD} {_ZERO_GAP} Given the rates, the gaps are exponential.",
            _L,
            sp.exp(sp.Sum(level[_i], _FAILURES) - sp.Sum(sp.exp(level[_i]) * _d[_i], _GAPS)),
        ),
        names.define(
            "walk",
            r"The density of the levels after the first. The steps are normal, with mean $\mu$ (`effect`) and standard "
            r"deviation $\sigma$ (`spread`).",
            _W,
            sp.Product(normal_density(theta, effect, spread), _FAILURES),
        ),
        *priors.lines(symbols, {"rate": 1 / _TYPICAL_GAP}),
        *_posterior(names, priors, symbols, _W * _L, "u"),
        names.line(
            "level_conditional",
            "A level between the first and the last appears in its own gap, and in the steps on either side. This is "
            "not a standard distribution, so the levels are moved by Metropolis steps.",
            r"\ln p(u_i \mid \text{the rest}) = \text{constant} +",
            level[_i] - _d[_i] * sp.exp(level[_i]) + log_step(_i - 1) + log_step(_i),
        ),
    ]
    if isinstance(priors.of("effect"), Normal):
        mean = sp.Symbol("m", real=True)
        sd, precision = sp.symbols("s P", positive=True)
        reason = r"With a Normal($m$, $s$) prior, $\mu$ given the levels is normal. Precisions add."
        lines.append(names.define("effect_precision", reason, precision, 1 / sd**2 + _n / spread**2))
        reason = "Its mean weighs the prior's against the steps, which add up to $u_1 - u_{n+1}$."
        weighted = mean / sd**2 + (level[1] - level[_n + 1]) / spread**2
        lines.append(names.line("effect_mean", reason, r"\text{mean} =", weighted / precision))
    return derivation_of(lines, symbols)


def good_and_bad_fixes(priors: Priors) -> Derivation:
    """How each rate follows from the one before, where it settles, and the likelihood given the rates."""
    first, good, bad, mu, spread = sp.symbols("lambda_1 g h mu sigma", positive=True)
    symbols = {"rate": first, "good": good, "bad": bad, "mu": mu, "spread": spread}
    alpha, beta = sp.Function("alpha")(_i), sp.Function("beta")(_i)
    names = Definitions()
    varies = priors.of("spread") != 0
    good_luck, bad_luck = sp.IndexedBase("z")[_i], sp.IndexedBase("v")[_i]

    def share(median: Expr, luck: Expr) -> Expr:
        return median / (median + (1 - median) * sp.exp(-spread * luck)) if varies else median

    def in_words(median: str, luck: Expr) -> str:
        if not varies:
            return f"It is always {median}, since `spread` is 0."
        return rf"Its logit is that of {median}, plus $\sigma$ (`spread`) times a standard normal ${latex(luck)}$."

    removed = f"The share of the rate that fix $i$ removes. {in_words('$g$ (`good`)', good_luck)}"
    replaced = f"The fix then replaces a share of what is left. {in_words('$h$ (`bad`)', bad_luck)}"
    lines = [
        names.define("removed", removed, alpha, share(good, good_luck)),
        names.define("replaced", replaced, beta, (1 - alpha) * share(bad, bad_luck)),
        names.line(
            "rate",
            r"The old code that is kept fails as before, and the new code at the rate $\mu$.",
            r"\lambda_{i+1} =",
            (1 - alpha - beta) * _rates[_i] + mu * beta,
        ),
        names.line(
            "settled_rate",
            "The rate that this fix would leave as it is. A fix lowers any rate above it, and raises any below.",
            r"\lambda^* =",
            mu * beta / (alpha + beta),
        ),
        names.define(
            "likelihood",
            f"{_RECORD} Given the rates, which follow from the first, the gaps are exponential.",
            _L,
            sp.Product(_rates[_i], _FAILURES) * sp.exp(-sp.Sum(_rates[_i] * _d[_i], _GAPS)),
        ),
        *priors.lines(symbols, {"rate": 1 / _TYPICAL_GAP, "mu": 1 / _TYPICAL_GAP}),
    ]
    if varies:
        luck_density = sp.exp(-sp.Sum(good_luck**2 + bad_luck**2, _FAILURES) / 2)
        lines += _posterior(names, priors, symbols, luck_density * _L, "z", "v")
    else:
        lines += _posterior(names, priors, symbols, _L)
    return derivation_of(lines, symbols)


def autoregressive(priors: Priors) -> Derivation:
    """Integrate each random power out to get a log-normal gap, and build the likelihood from those."""
    spread, noise, scale = sp.symbols("tau sigma c", positive=True)
    power = sp.Symbol("mu", real=True)
    symbols = {"power": power, "spread": spread, "noise": noise, "scale": scale}
    y = sp.IndexedBase("y")
    mean, variance, density = (sp.Function(letter)(_i) for letter in "mvf")
    names = Definitions()
    varies = priors.of("spread") != 0
    coefficient = r"Normal($\mu$, $\tau$), by `power` and `spread`" if varies else r"always $\mu$ (`power`)"
    quiet = NormalCdf((mean - y[_i]) / sp.sqrt(variance)).subs(_i, _n + 1)
    lines = [
        Line(
            "log_gap",
            f"{_RECORD} Measure them against $c$ (`scale`), and let $y_0 = 0$. A zero gap counts as half the "
            "resolution of the clock.",
            "y_i =",
            sp.log(_d[_i] / scale),
        ),
        names.define(
            "mean",
            rf"The model is $y_i = \theta_i y_{{i-1}} + e_i$, where $\theta_i$ is {coefficient}, and $e_i$ is "
            r"Normal(0, $\sigma$), by `noise`. So $y_i$ is normal, given the one before.",
            mean,
            power * y[_i - 1],
        ),
        names.define(
            "variance",
            r"Independent variances add, and $\theta_i$ is gone." if varies else "Only the noise is random.",
            variance,
            noise**2 + spread**2 * y[_i - 1] ** 2 if varies else noise**2,
        ),
        names.define(
            "gap_density",
            "Change the variable from $y_i$ back to $d_i$, which divides by $d_i$: a log-normal density.",
            density,
            normal_density(y[_i], mean, sp.sqrt(variance)) / _d[_i],
        ),
        names.define(
            "likelihood",
            "The density of each whole gap, times the chance that the last is longer than the quiet time.",
            _L,
            sp.Product(density, _FAILURES) * quiet,
        ),
        *priors.lines(symbols, {"scale": _TYPICAL_GAP}),
        *_posterior(names, priors, symbols, _L),
    ]
    return derivation_of(lines, symbols)


def _scaled_rate(priors: Priors, symbols: Mapping[str, Expr], meaning: Expr, reason: str, size: Expr) -> Derivation:
    """The derivation of a model in which the rate of gap i is phi times a weight.

    `meaning` is the formula for that weight, and `reason` explains it. The default prior of phi is scaled to `size`.
    """
    names = Definitions()
    weight = sp.Function("w")(_i)
    likelihood = _phi**_n * _W * sp.exp(-_phi * _E)
    lines = [
        names.define("weight", reason, weight, meaning),
        names.line("rate", "Gap $i$ is exponential, with this rate.", r"\lambda_i =", _phi * weight),
        names.define("exposure", f"{_RECORD} Each counts by its weight.", _E, sp.Sum(weight * _d[_i], _GAPS)),
        names.define("product", "The weights at the failures.", _W, sp.Product(weight, _FAILURES)),
        names.line("likelihood", "The rate at each failure, times the chance of no others.", "L =", likelihood),
        *priors.lines(symbols, {"phi": size}),
        *_scale_lines(names, priors, "phi", symbols, likelihood),
        *_posterior(names, priors, symbols, likelihood),
    ]
    return derivation_of(lines, symbols)


def _with_poisson_faults(likelihood: Expr) -> Iterator[Line]:
    """Show that with a Poisson prior the faults left are Poisson, and that summing them out gives Goel-Okumoto."""
    nu, left = sp.Symbol("nu", positive=True), sp.Symbol("R", integer=True, nonnegative=True)
    joint = (likelihood * nu**_N * sp.exp(-nu) / sp.factorial(_N)).subs(_N, _n + left)
    # In a Poisson distribution, (k + 1) P(k + 1) / P(k) is constant, and that constant is the mean.
    mean = sp.simplify(sp.combsimp((left + 1) * joint.subs(left, left + 1) / joint))
    reason = r"With a Poisson($\nu$) prior on $N$, the faults left, $N - n$, are Poisson given $\phi$."
    yield Line("left_mean", reason, r"\text{mean} =", mean)
    summed = sp.powsimp(sp.expand(joint.subs(left, 0) * sp.exp(mean)))
    reason = "Add up over $N$. This is the Goel-Okumoto likelihood."
    yield Line("summed", reason, r"p(\text{data} \mid \phi) =", summed)


def _scale_lines(
    names: Definitions, priors: Priors, name: str, symbols: Mapping[str, Expr], likelihood: Expr
) -> Iterator[Line]:
    """The full conditional of a parameter in which the likelihood is a Gamma kernel.

    With a Gamma prior the conditional is Gamma too, and a further line integrates the parameter out. With any other
    prior we can only state its density.
    """
    if not priors.is_free(name):
        return
    scale = symbols[name]
    letter = latex(scale)
    others = ", ".join(latex(symbol) for key, symbol in symbols.items() if key != name and priors.is_free(key))
    if not isinstance(priors.of(name), Gamma):
        yield names.line(
            f"{name}_conditional",
            f"Keep the factors that hold ${letter}$. Its prior is not a Gamma, so it takes Metropolis steps.",
            rf"p({letter} \mid \text{{the rest}}) \propto",
            _p(scale) * likelihood.as_independent(scale, as_Add=False)[1],
        )
        return
    joint = likelihood * scale ** (_a - 1) * sp.exp(-_b * scale)
    kernel = gamma_kernel(joint, scale)
    assert kernel is not None
    given = f" given ${others}$" if others else ""
    reason = f"With a Gamma($a$, $b$) prior, ${letter}${given} is Gamma."
    yield names.line(f"{name}_shape", reason, r"\text{shape} =", kernel.power + 1)
    yield names.line(f"{name}_rate", "The prior's rate, plus the exposure.", r"\text{rate} =", kernel.rate)
    if others:
        yield names.line(
            "marginal",
            f"Integrate ${letter}$ out, which leaves a function of ${others}$ alone.",
            rf"p(\text{{data}} \mid {others}) \propto",
            gamma_integral(joint, scale) / sp.gamma(_a + _n),
        )


def _posterior(
    names: Definitions, priors: Priors, symbols: Mapping[str, Expr], density: Expr, *hidden: str
) -> Iterator[Line]:
    """The posterior, up to a constant. `density` is that of the record and the hidden values, given the parameters."""
    free = [symbol for name, symbol in symbols.items() if priors.is_free(name)]
    if unknown := ", ".join([*map(latex, free), *hidden]):
        reason = "Multiply by the priors, which are independent. The sampler draws from this."
        prior = _p(*free) if free else 1
        yield names.line("posterior", reason, rf"p({unknown} \mid \text{{data}}) \propto", prior * density)
