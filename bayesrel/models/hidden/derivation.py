"""The full conditionals of the hidden Markov model, for its own states, moves and priors.

The steps `gamma_shape` and `gamma_rate` give the conditional of a rate, and `rate_conditional` takes their place if its
prior is not a Gamma. `state` is the conditional of one state between two neighbours, which method="single-site" draws.
`filter` is the forward recursion, from which a whole path is drawn.

The first gap has the chances in `first` in place of a move in. The time after the last failure has no move out, and has
the chance of lasting that long in place of a density.
"""

import numpy as np
import sympy as sp
from sympy import Expr

from bayesrel._checks import Array
from bayesrel.distributions.priors import Gamma, Prior
from bayesrel.symbolic.derivation import Definitions, Derivation, Line
from bayesrel.symbolic.kernel import gamma_kernel

_rate, _time, _stay, _gap = sp.symbols("lam X P x", positive=True)
_weight, _stays, _leaves = sp.symbols("alpha n_stay n_leave", positive=True)
_n, _i, _j, _k, _m, _r, _s = sp.symbols("n i j k m r s", integer=True, nonnegative=True)
_rates, _early, _late = sp.IndexedBase("lambda"), sp.IndexedBase("P"), sp.IndexedBase("Q")
_moves, _late_moves, _filtered = sp.IndexedBase("N"), sp.IndexedBase("M"), sp.IndexedBase("f")
_RATE_LIKELIHOOD = _rate**_n * sp.exp(-_rate * _time)

RatePrior = Prior | tuple[Prior, ...] | Array | float | None


def hidden_markov(weights: Array | None, rate: RatePrior, exchangeable: bool, half_life: float | None) -> Derivation:
    """The steps that `HiddenMarkov.derive` shows: the likelihood given a path, and then each full conditional.

    `weights` holds the Dirichlet weights, with 0 for a forbidden move. It is None if the number of states is unknown.
    """
    states = _k if weights is None else sp.Integer(len(weights))
    lines = [_likelihood(weights, states, half_life is not None), *_rate_lines(rate, exchangeable)]
    if states != 1:
        lines += _row_lines(weights, states, half_life is not None)
        lines += _state_lines(states, half_life)
    if weights is None:
        lines.append(_number_of_states())
    scalars = set().union(*(line.expression.free_symbols for line in lines))
    symbols = {str(each): each for each in scalars if isinstance(each, sp.Symbol) and each.is_nonnegative}
    arrays = {"rate": _rates, "transition": _early, "moves": _moves, "filtered": _filtered}
    if half_life is not None:
        arrays |= {"late_transition": _late, "late_moves": _late_moves}
    return Derivation(lines, symbols | arrays)


def _likelihood(weights: Array | None, states: Expr, changing: bool) -> Line:
    """One state's factor in the likelihood, given the path, in the simplest form that this model allows."""
    if states == 1:
        return Line(
            "likelihood",
            "With one state this is a Poisson process: $n$ failures in a time $X$.",
            "L =",
            _RATE_LIKELIHOOD,
        )
    if states == 2 and weights is not None and weights.all() and not changing:
        reason = (
            "One state's share, of two, if the states were known: $n$ failures in a total time $X$, each followed by "
            "staying, with chance $P$, or leaving."
        )
        return Line("likelihood", reason, "L =", _RATE_LIKELIHOOD * _stay**_stays * (1 - _stay) ** _leaves)
    reason = (
        f"The share of state $i$, of ${states}$, if the states were known: $n$ failures in a total time $X$, of which "
        "$N_{i,j}$ led to state $j$ by the matrix $P$"
    )
    chance = _early[_i, _j] ** _moves[_i, _j]
    if changing:
        reason += ", and $M_{i,j}$ by the late matrix $Q$"
        chance *= _late[_i, _j] ** _late_moves[_i, _j]
    if weights is not None and not weights.all():
        reason += ". A forbidden move has a count of 0, and so a factor of 1"
    return Line("likelihood", reason + ".", "L =", _RATE_LIKELIHOOD * sp.Product(chance, (_j, 0, states - 1)))


def _rate_lines(rate: RatePrior, exchangeable: bool) -> list[Line]:
    """The full conditional of the rates: once if they share a prior, and otherwise once for each state."""
    if isinstance(rate, tuple):
        return [line for i, prior in enumerate(rate) for line in _conditional(prior, f"the rate of state {i}", f"_{i}")]
    if rate is not None and not isinstance(rate, Prior):
        return [Line("rates", "The rates are fixed.", r"\lambda =", sp.Tuple(*np.atleast_1d(rate).tolist()))]
    limits = "" if exchangeable else " It is cut to lie between its neighbours' rates, which keeps them in order."
    return _conditional(rate, "its rate", "", limits)


def _conditional(prior: Prior | None, subject: str, suffix: str, limits: str = "") -> list[Line]:
    """The full conditional of one rate. A prior of None stands for the default, which is a Gamma."""
    if prior is not None and not isinstance(prior, Gamma):
        reason = rf"The prior $\pi$ of {subject}, {prior}, is not conjugate, so Metropolis-Hastings draws it.{limits}"
        density = sp.Function("pi")(_rate) * _RATE_LIKELIHOOD
        return [Line(f"rate_conditional{suffix}", reason, r"p(\lambda \mid \text{path}) \propto", density)]
    a, b = sp.symbols(f"a{suffix} b{suffix}", positive=True)
    kernel = gamma_kernel(_RATE_LIKELIHOOD * _rate ** (a - 1) * sp.exp(-b * _rate), _rate)
    assert kernel
    given = "" if prior is None else f" Here the prior is {prior}."
    reason = f"With a Gamma(${sp.latex(a)}$, ${sp.latex(b)}$) prior, {subject} is Gamma.{given}{limits}"
    return [
        Line(f"gamma_shape{suffix}", reason, r"\text{shape} =", kernel.power + 1),
        Line(f"gamma_rate{suffix}", "The prior's rate, plus the exposure.", r"\text{rate} =", kernel.rate),
    ]


def _row_lines(weights: Array | None, states: Expr, changing: bool) -> list[Line]:
    """The Dirichlet conditionals of the matrix: one formula if all the weights are equal, or else one for each row."""
    if weights is not None and (changing or np.ptp(weights)):
        rows = _each_row("row", "P", weights, _moves)
        return rows + _each_row("late_row", "Q", weights, _late_moves) if changing else rows
    stay = sp.Tuple(_weight + _stays, (states - 1) * _weight + _leaves)
    if states == 2:
        return [Line("stay_parameters", r"With a Beta($\alpha$, $\alpha$) prior, $P$ is Beta.", r"\text{Beta}", stay)]
    reason = r"Row $i$ of $P$ has a Dirichlet prior with weights $\alpha$, so it is Dirichlet. Its weight $j$ is"
    return [
        Line("row", reason, r"\text{weight} =", _weight + _moves[_i, _j]),
        Line("stay_parameters", "Adding up the ways to leave, the chance of staying is Beta.", r"\text{Beta}", stay),
    ]


def _each_row(name: str, matrix: str, weights: Array, moves: sp.IndexedBase) -> list[Line]:
    lines = []
    for i, row in enumerate(weights):
        targets = np.flatnonzero(row).tolist()
        if len(targets) > 1:
            reason = f"Row {i} of ${matrix}$, over the states {targets}: each prior weight plus the count of that move."
            posterior = sp.Tuple(*(_number(row[j]) + moves[i, j] for j in targets))
            lines.append(Line(f"{name}_{i}", reason, r"\text{Dirichlet}", posterior))
    return lines


def _state_lines(states: Expr, half_life: float | None) -> list[Line]:
    """The conditional of one hidden state and the forward filter, after the changing matrix if there is one."""
    names = Definitions()
    density, weight = sp.Function("g"), sp.Function("w")
    lines = []
    into, out_of, onward = _early[_r, _j], _early[_j, _s], _early[_i, _j]
    if half_life is not None:
        share, chance = sp.Function("e"), sp.Function("T")
        early = share(_m) * _early[_i, _j]
        lines += [
            names.define(
                "early_share",
                "The share of $P$ in the move at failure $m$.",
                share(_m),
                2 ** ((1 - _m) / _number(half_life)),
            ),
            names.define("move", "The rest follows $Q$.", chance(_m, _i, _j), early + (1 - share(_m)) * _late[_i, _j]),
            names.line(
                "early_move",
                "The chance that a move from $i$ to $j$ is counted in $N$ and not in $M$, by Bayes' rule.",
                r"\Pr(\text{early}) =",
                early / chance(_m, _i, _j),
            ),
        ]
        into, out_of, onward = chance(_m - 1, _r, _j), chance(_m, _j, _s), chance(_m - 1, _i, _j)
    return [
        *lines,
        names.define(
            "gap_density",
            "The density of gap $m$, of length $x$, in state $j$.",
            density(_j),
            _rates[_j] * sp.exp(-_rates[_j] * _gap),
        ),
        names.define(
            "state_weight",
            "Between states $r$ and $s$, three factors hold its state: the move in, the gap and the move out.",
            weight(_j),
            into * density(_j) * out_of,
        ),
        names.line(
            "state",
            "So this is the conditional of one hidden state.",
            r"\Pr(s_m = j \mid \text{the rest}) =",
            weight(_j) / sp.Sum(weight(_i), (_i, 0, states - 1)),
        ),
        names.line(
            "filter",
            "To draw a whole path, first carry forward the chances $f$ of the gap before, given the gaps up to it.",
            r"\Pr(s_m = j \mid \text{gaps } 1 \ldots m) \propto",
            density(_j) * sp.Sum(_filtered[_i] * onward, (_i, 0, states - 1)),
        ),
    ]


def _number_of_states() -> Line:
    reason = (
        r"The filter sums over the paths, which gives the likelihood $\ell$ of $k$ states with parameters $\theta$. "
        r"Reversible jump then moves between values of $k$, whose prior with $\theta$ is $\pi$."
    )
    theta = sp.Symbol("theta")
    density = sp.Function("pi")(_k, theta) * sp.Function("ell")(_k, theta)
    return Line("states", reason, r"p(k, \theta \mid \text{data}) \propto", density)


def _number(value: float) -> Expr:
    return sp.Integer(int(value)) if value == int(value) else sp.Float(value)
