"""A derivation as an object: named steps that typeset in a notebook and are SymPy expressions in code."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy as sp
from sympy import Expr
from sympy.core.function import AppliedUndef


def latex(expression: sp.Basic) -> str:
    """Python reserves the word lambda, so that letter is spelled lam."""
    names = {symbol: r"\lambda" for symbol in expression.free_symbols if str(symbol) == "lam"}
    text = sp.latex(expression, ln_notation=True, symbol_names=names)
    return re.sub(r"\\operatorname\{(\w')\}", r"\1", text)  # SymPy would set the g of g' upright, as a word.


class Line(NamedTuple):
    """`left` is LaTeX up to and including the equals sign; `reason` is Markdown.

    `expression` is what the step computes. `short` is the same in terms of named quantities, if it uses any.
    """

    name: str
    reason: str
    left: str
    expression: Expr
    short: Expr | None = None

    @property
    def shown(self) -> Expr:
        return self.expression if self.short is None else self.short


class Definitions:
    """Quantities that are named once, such as S or g(t). Lines show the names, and compute with what they mean."""

    def __init__(self) -> None:
        self._meanings: dict[Expr, Expr] = {}

    def define(self, name: str, reason: str, quantity: Expr, meaning: Expr) -> Line:
        """The line that defines a symbol, or a function applied to symbols. It may use earlier definitions."""
        line = self.line(name, reason, f"{latex(quantity)} =", meaning)
        self.let(quantity, meaning)
        return line

    def let(self, quantity: Expr, meaning: Expr) -> None:
        """Define a quantity that some other line introduces."""
        self._meanings[quantity] = self.expand(meaning)

    def line(self, name: str, reason: str, left: str, short: Expr) -> Line:
        return Line(name, reason, left, self.expand(short), short)

    def expand(self, expression: Expr) -> Expr:
        for quantity, meaning in self._meanings.items():
            if isinstance(quantity, AppliedUndef):
                expression = expression.replace(quantity.func, sp.Lambda(quantity.args, meaning))
            else:
                expression = expression.xreplace({quantity: meaning})
        return expression


class Derivation(Mapping[str, Expr]):
    """Named steps that typeset in a notebook, and are SymPy expressions in code.

    It is a mapping from the name of each step to its expression. A step is shown in terms of quantities that earlier
    steps named, such as g(t). Its expression has them written out, so that it can be evaluated.

    Attributes
    ----------
    symbols : dict
        The symbols of the steps by name, to substitute for.

    Examples
    --------
    >>> import bayesrel as br
    >>> steps = br.models.Rayleigh().derive()
    >>> steps["intensity"]
    2*beta*t
    >>> steps["intensity"].subs(steps.symbols["beta"], 3)
    6*t
    """

    def __init__(self, lines: Iterable[Line], symbols: Mapping[str, sp.Basic]) -> None:
        self._lines = {line.name: line for line in lines}
        self.symbols = dict(symbols)

    def __getitem__(self, name: str) -> Expr:
        return self._line(name).expression

    def __iter__(self) -> Iterator[str]:
        return iter(self._lines)

    def __len__(self) -> int:
        return len(self._lines)

    def only(self, *names: str) -> Derivation:
        """Just these steps, to show a long derivation a piece at a time.

        Parameters
        ----------
        *names : str
            The steps to keep, in the order to show them.

        Returns
        -------
        Derivation
            The shorter derivation.

        Examples
        --------
        >>> import bayesrel as br
        >>> br.models.Rayleigh().derive().only("mean_value", "intensity")
        mean_value: beta*t**2
        intensity: 2*beta*t
        """
        return Derivation(map(self._line, names), self.symbols)

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {sp.sstr(line.shown, full_prec=False)}" for name, line in self._lines.items())

    def _repr_markdown_(self) -> str:
        return "\n\n".join(
            f"**{line.name.replace('_', ' ').capitalize()}.** {line.reason}\n\n$${line.left} {latex(line.shown)}$$"
            for line in self._lines.values()
        )

    def _line(self, name: str) -> Line:
        if name not in self._lines:
            raise KeyError(f"There is no step called {name!r}. The steps are {', '.join(self._lines)}.")
        return self._lines[name]


def derivation_of(lines: Sequence[Line], parameters: Mapping[str, Expr]) -> Derivation:
    """Its symbols are all those in the lines, with each parameter also under the name that the model gives it."""
    symbols = {str(symbol): symbol for line in lines for symbol in line.expression.atoms(sp.Symbol)}
    indexed = {str(base): base for line in lines for base in line.expression.atoms(sp.IndexedBase)}
    return Derivation(lines, symbols | indexed | dict(parameters))
