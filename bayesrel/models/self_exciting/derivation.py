"""The likelihood and the full conditionals of the self-exciting process, with the options and priors it was given.

The slides' formulas for A_i, Z_j and beta have slips, which lesson 5.7 corrects.
"""

from collections.abc import Collection, Mapping

import sympy as sp
from sympy import Expr

from bayesrel.distributions.priors import Beta, Gamma, Prior
from bayesrel.models.self_exciting.fixes import CHANCE_PARAMETERS
from bayesrel.symbolic.derivation import Derivation, Line
from bayesrel.symbolic.kernel import gamma_kernel

Given = Prior | float | tuple[Prior | float, ...] | None
"""A prior, a fixed value, one of those for each fix, or None for a default that depends on the record."""

_a, _b, _b0, _T, _u, _mu, _sigma = sp.symbols("a b b_0 T u mu sigma", positive=True)
_A, _B, _B0, _C, _G, _K, _Z = sp.symbols("A B B_0 C G K Z", positive=True)
_n, _i, _j = sp.symbols("n i j", integer=True, nonnegative=True)
_times, _bugs, _without, _shocks = map(sp.IndexedBase, ("t", "Z", "H", "epsilon"))
_strengths, _chances = map(sp.IndexedBase, ("M", "p"))
_prior = sp.Function("pi")
_SYMBOLS = {name: sp.Symbol(name, positive=True) for name in ("M", "beta", "p", "rho", "phi", "tau")}
_SYMBOLS |= {name: sp.Symbol(name, real=True) for name in ("delta", "eta")}
_SYMBOLS |= {"bug_M": sp.Symbol("M_0", positive=True), "bug_beta": sp.Symbol("beta_b", positive=True)}


def self_exciting(priors: Mapping[str, Given], power_law: bool, shared: bool, scaled: Collection[str]) -> Derivation:
    """The lines that `SelfExciting.derive` shows, in the notation of the slides.

    `priors` has the parameters that are in use. Those named in `scaled` have their prior on their product with T^beta.
    """
    model = _Formulas(priors, power_law, shared, scaled)
    lines = [*model.likelihood(), *model.source_conditionals(), *model.chance_conditionals(), *model.bug_conditional()]
    found = {str(symbol): symbol for line in lines for symbol in line.expression.free_symbols}
    # A plain symbol wins over an indexed one of the same name.
    plain = {str(symbol): symbol for symbol in (_a, _b, _mu, _sigma, _Z)}
    return Derivation(lines, found | plain | {name: _SYMBOLS[name] for name in priors})


class _Formulas:
    """The model's pieces as expressions, with each fixed parameter replaced by its value."""

    def __init__(self, priors: Mapping[str, Given], power_law: bool, shared: bool, scaled: Collection[str]) -> None:
        self.priors = priors
        self.power_law = power_law
        self.shared = shared
        self.scaled = scaled
        self.free = [name for name, prior in priors.items() if not isinstance(prior, float)]
        self.values = {
            name: _number(prior) if isinstance(prior, float) else _SYMBOLS[name] for name, prior in priors.items()
        }
        self.M = self.values["M"]
        self.beta = self.values["beta"]
        self.bug_beta = self.values.get("bug_beta", self.beta)
        # As in the slides, a factor that every source has is taken out of A and B.
        self.common_M = "bug_M" not in priors and "delta" not in priors
        self.outer_M = self.M if self.common_M else sp.S.One
        self.outer_beta = self.beta if self.common_M and "bug_beta" not in priors else sp.S.One
        self.weight = self.values["rho"] ** _j if self.common_M else _strengths[_j]
        self.conjugate = self.common_M and isinstance(priors["M"], Gamma | None)

    def area(self, beta: Expr, age: Expr) -> Expr:
        return age**beta if self.power_law else 1 - sp.exp(-beta * age)

    def height(self, beta: Expr, age: Expr) -> Expr:
        return sp.powsimp(sp.diff(self.area(beta, _u), _u) / self.outer_beta).subs(_u, age)

    def likelihood(self) -> list[Line]:
        """The intensity at each failure, the area under the intensity, and the likelihood that they make."""
        own = self.M / self.outer_M
        added = _bugs[_j] * self.weight * self.height(self.bug_beta, _times[_i] - _times[_j])
        added_area = _bugs[_j] * self.weight * self.area(self.bug_beta, _T - _times[_j])
        factor = self.outer_M * self.outer_beta
        return [
            *self._strength(),
            Line(
                "height",
                f"The intensity at failure $i$ is ${_times_name(factor, 'A_i')}$: the original faults, and every "
                "strictly earlier fix that added one.",
                "A_i =",
                own * self.height(self.beta, _times[_i]) + sp.Sum(added, (_j, 1, _i - 1)),
            ),
            Line(
                "area",
                f"The area under the intensity, up to $T$, is ${_times_name(self.outer_M, 'B')}$.",
                "B =",
                own * self.area(self.beta, _T) + sp.Sum(added_area, (_j, 1, _n)),
            ),
            Line("likelihood", "With $A$ for the product of the $A_i$.", "L =", self._likelihood()),
        ]

    def source_conditionals(self) -> list[Line]:
        """The full conditionals of the free parameters that describe a source, such as M and beta."""
        lines = self._gamma_conditional() if self.conjugate else []
        for name in self.free:
            if name not in CHANCE_PARAMETERS and not (name == "M" and self.conjugate):
                lines.append(self._metropolis_conditional(name, self._likelihood_in(name)))
        return lines

    def chance_conditionals(self) -> list[Line]:
        """The full conditionals of the parameters that set the chance of a bug."""
        if "phi" in self.priors:
            return self._moving_chances()
        if "p" not in self.free:
            return []
        return self._shared_chance() if self.shared else self._separate_chances()

    def bug_conditional(self) -> list[Line]:
        """The gain, the cost and the odds of one bug indicator, and the odds with a Gamma M integrated out."""
        added = self.weight * self.height(self.bug_beta, _times[_i] - _times[_j])
        area = self.weight * self.area(self.bug_beta, _T - _times[_j])
        varies = "phi" in self.priors or ("p" in self.free and not self.shared)
        chance = _chances[_j] if varies else self.values["p"]
        if chance in (0, 1):
            return [Line("bug", "The chance of a bug leaves no doubt.", "Z_j =", chance)]
        odds = chance / (1 - chance)
        lines = [
            Line(
                "bug_gain",
                "A bug from fix $j$ raises the intensity at each strictly later failure. $H_i$ is $A_i$ without it.",
                "G =",
                sp.Product(1 + added / _without[_i], (_i, _j + 1, _n)),
            ),
            Line("bug_cost", "It also adds to the area under the intensity.", "C =", self.outer_M * area),
            Line(
                "bug_odds",
                "The odds of $Z_j = 1$ given the rest are the prior odds times the ratio of the two likelihoods.",
                r"\text{odds} =",
                odds * _G * sp.exp(-_C),
            ),
        ]
        if self.conjugate:
            reason = "The sampler integrates $M$ out of both likelihoods first. $B_0$ is $B$ without this bug."
            collapsed = odds * _G * (1 + area / (_b + _B0)) ** -(_a + _n)
            lines.append(Line("bug_odds_collapsed", reason, r"\text{odds} =", collapsed))
        return lines

    def _strength(self) -> list[Line]:
        if self.common_M:
            return []
        first = self.values.get("bug_M", self.M)
        rho = self.values["rho"]
        if "delta" not in self.priors:
            return [Line("strength", "The bug of fix $j$ has a scale of its own.", "M_j =", first * rho**_j)]
        reason = f"Each bug's scale follows from that of the fix before, starting from ${sp.latex(first)}$."
        return [Line("strength", reason, "M_j =", sp.Max(0, rho * _strengths[_j - 1] + self.values["delta"]))]

    def _likelihood(self) -> Expr:
        return self.outer_M**_n * self.outer_beta**_n * _A * sp.exp(-self.outer_M * _B)

    def _likelihood_in(self, name: str) -> Expr:
        """The factors that change with this parameter. A and B hold every one but a common M."""
        inside = () if name == "M" and self.common_M else (_A,)
        return self._likelihood().as_independent(_SYMBOLS[name], _B, *inside, as_Add=False)[1]

    def _gamma_conditional(self) -> list[Line]:
        """The shape and rate of M's full conditional, read off from the prior times the likelihood."""
        kernel = gamma_kernel(self._likelihood() * self.M ** (_a - 1) * sp.exp(-_b * self.M), self.M)
        assert kernel
        prior = self.priors["M"]
        lines = []
        if isinstance(prior, Gamma):
            values = f"Here $a = {prior.shape:g}$ and $b = {prior.rate:g}$."
        elif "M" in self.scaled:
            reason = r"By default $M T^\beta$ is Gamma($a$, $b_0$), with $a = 0.5$ and $b_0 = 0.1 / (n + 1)$."
            lines.append(Line("M_prior_rate", reason, "b =", _b0 * _T**self.beta))
            values = r"Under the default prior, $b$ is proportional to $T^\beta$."
        else:
            values = "By default $a = 0.5$ and $b = 0.1 / (n + 1)$."
        reason = f"With a Gamma($a$, $b$) prior, $M$ given the rest is Gamma. {values}"
        return [
            *lines,
            Line("M_shape", reason, r"\text{shape} =", kernel.power + 1),
            Line("M_rate", "The prior's rate, plus the exposure.", r"\text{rate} =", kernel.rate),
        ]

    def _metropolis_conditional(self, name: str, likelihood: Expr) -> Line:
        """A full conditional that has no standard form: the prior, times these factors of the likelihood."""
        symbol = _SYMBOLS[name]
        own = self._prior_density(name)
        # A default prior that is scaled to the record depends on beta, so it is part of beta's conditional.
        others = sp.Mul(*(self._prior_density(other) for other in self.scaled if other != name))
        linked = others.as_independent(symbol, as_Add=False)[1]
        prior = self.priors[name]
        words = "the default" if prior is None or name in self.scaled else str(prior)
        reason = f"Its prior, {words}, times the factors of the likelihood that depend on it."
        if linked != 1:
            reason += " A scale's default prior depends on it too."
        reason += " It takes a Metropolis step."
        density = own.as_independent(symbol, as_Add=False)[1] * linked * likelihood
        return Line(f"{name}_conditional", reason, rf"p({sp.latex(symbol)} \mid \text{{rest}}) \propto", density)

    def _prior_density(self, name: str) -> Expr:
        """Up to a constant. Gamma and Beta densities are written out."""
        x, prior = _SYMBOLS[name], self.priors[name]
        if name in self.scaled:
            unit = _T ** (self.beta if name == "M" else self.bug_beta)
            shape, rate = (_number(prior.shape), _number(prior.rate)) if isinstance(prior, Gamma) else (_a, _b0)
            return unit**shape * x ** (shape - 1) * sp.exp(-rate * unit * x)
        if isinstance(prior, Gamma):
            return x ** _number(prior.shape - 1) * sp.exp(-_number(prior.rate) * x)
        if isinstance(prior, Beta):
            return x ** _number(prior.a - 1) * (1 - x) ** _number(prior.b - 1)
        return _prior(x)

    def _shared_chance(self) -> list[Line]:
        prior, p = self.priors["p"], _SYMBOLS["p"]
        count = Line("bugs_added", "The fixes share one $p$.", "K =", sp.Sum(_bugs[_j], (_j, 1, _n)))
        if not isinstance(prior, Beta):
            return [count, self._metropolis_conditional("p", p**_K * (1 - p) ** (_n - _K))]
        reason = rf"With a Beta($\mu$, $\sigma$) prior, $p$ given the bugs is Beta. {_beta_values(prior)}"
        return [count, Line("p_parameters", reason, r"\text{Beta}", sp.Tuple(_mu + _K, _sigma + _n - _K))]

    def _separate_chances(self) -> list[Line]:
        """The lines for a model in which each fix has a chance of its own, from one prior or from a list."""
        given = self.priors["p"]
        entries = given if isinstance(given, tuple) else (given,)
        unknown = [entry for entry in entries if not isinstance(entry, float)]
        lines = []
        if isinstance(given, tuple):
            means = [_number(float(f"{entry.mean() if isinstance(entry, Prior) else entry:.12g}")) for entry in given]
            pieces = [(mean, sp.Eq(_j, fix)) for fix, mean in enumerate(means[:-1], 1)]
            reason = "Each fix has its own entry in the list, and the last entry holds for all later fixes."
            lines.append(Line("p_mean", reason, "E[p_j] =", sp.Piecewise(*pieces, (means[-1], True))))
        if not unknown:
            return lines
        collapsed = "The sampler integrates each $p_j$ out, which puts its prior mean in the odds of a bug."
        if all(isinstance(entry, Beta) for entry in unknown):
            values = _beta_values(given) if isinstance(given, Beta) else "Those are the numbers of its own entry."
            reason = rf"With a Beta($\mu$, $\sigma$) prior, a fix's $p$ given its $Z$ is Beta. {values} {collapsed}"
            return [*lines, Line("p_parameters", reason, r"\text{Beta}", sp.Tuple(_mu + _Z, _sigma + 1 - _Z))]
        p = _SYMBOLS["p"]
        reason = f"A fix's own prior, times the chance of its $Z$. {collapsed}"
        return [*lines, Line("p_conditional", reason, r"p(p \mid Z) \propto", _prior(p) * p**_Z * (1 - p) ** (1 - _Z))]

    def _moving_chances(self) -> list[Line]:
        """The lines for a model in which each chance follows from the one before, with or without a random step."""
        linear = sp.Min(1, sp.Max(0, self.values["phi"] * _chances[_j - 1] + self.values["eta"]))
        start = f"starting from $p_1 = {sp.latex(self.values['p'])}$"
        if "tau" in self.priors:
            median = sp.Symbol("m", positive=True)
            reason = r"A standard normal $\epsilon_j$ moves the log odds. The $\epsilon_j$ are sampled with the rest."
            moved = median / (median + (1 - median) * sp.exp(-self.values["tau"] * _shocks[_j]))
            lines = [
                Line("median_chance", f"The median of $p_j$ given the chance before it, {start}.", "m =", linear),
                Line("chance", reason, "p_j =", moved),
            ]
        else:
            lines = [Line("chance", f"Each chance follows from the one before, {start}.", "p_j =", linear)]
        tosses = sp.Product(_chances[_j] ** _bugs[_j] * (1 - _chances[_j]) ** (1 - _bugs[_j]), (_j, 1, _n))
        lines.append(Line("bugs_probability", "Given their chances, the fixes are independent.", "Q =", tosses))
        probability = sp.Symbol("Q", positive=True)
        return lines + [
            self._metropolis_conditional(name, probability) for name in self.free if name in CHANCE_PARAMETERS
        ]


def _number(value: float) -> Expr:
    return sp.Integer(int(value)) if float(value).is_integer() else sp.Float(value)


def _times_name(factor: Expr, name: str) -> str:
    return name if factor == 1 else f"{sp.latex(factor)} {name}"


def _beta_values(prior: Beta) -> str:
    return rf"Here $\mu = {prior.a:g}$ and $\sigma = {prior.b:g}$."
