import pytest
import sympy as sp

import bayesrel as br
from bayesrel.symbolic.kernel import gamma_integral, gamma_kernel
from tests.support import MODELS

t, p, q = sp.symbols("t p q", positive=True)
DATA = br.FailureTimes([2, 3, 7, 7, 12], end=15)


def evaluate(steps, name, **values):
    symbols = steps.symbols
    expression = steps[name].subs(symbols["n"], DATA.n).doit().subs(symbols["T"], DATA.end)
    expression = expression.subs({symbols["x"][i + 1]: time for i, time in enumerate(DATA.times)})
    return float(expression.subs({symbols[key]: value for key, value in values.items()}))


def test_a_gamma_kernel_is_recognised_and_nothing_else_is():
    kernel = 3 * p**q * sp.exp(-2 * p + q) * p * sp.exp(-p * t)
    assert gamma_kernel(kernel, p) == (q + 1, t + 2)
    assert sp.simplify(gamma_integral(kernel, p) - sp.integrate(kernel, (p, 0, sp.oo))) == 0
    for other in (sp.exp(-(p**2)), 1 + p, p**p, sp.log(p)):
        assert gamma_kernel(p * other, p) is None


@pytest.mark.parametrize("kind", MODELS)
def test_the_derived_likelihood_is_the_one_that_is_computed(kind):
    model = kind()
    steps, params = model.derive(), {name: 0.11 + 0.1 * place for place, name in enumerate(model.parameters)}
    assert all(isinstance(step, sp.Expr) for step in steps.values())
    assert sp.log(evaluate(steps, "likelihood", **params)) == pytest.approx(model.log_likelihood(DATA, params))
    assert evaluate(steps, "intensity", t=4, **params) == pytest.approx(model.intensity(4, params))


@pytest.mark.parametrize("g", [t**2, 1 - sp.exp(-q * t), sp.log(1 + q * t), sp.atan(q * t) + t])
def test_conjugate_steps_equal_the_numbers_of_the_fit(g):
    known = {"q": 0.2} if g.has(q) else {}
    model = br.NHPP(p * g, p=br.Gamma(2, 0.5), **known)
    steps, post, values = model.derive(), model.fit(DATA), {"a": 2, "b": 0.5, "s": 4, **known}
    assert evaluate(steps, "shape", **values) / evaluate(steps, "rate", **values) == pytest.approx(post["p"].mean())
    assert evaluate(steps, "posterior", p=post["p"].mean(), **values) == pytest.approx(post["p"].pdf(post["p"].mean()))
    assert sp.log(evaluate(steps, "evidence", **values)) == pytest.approx(post.log_evidence)
    assert evaluate(steps, "predictive", k=3, **values) == pytest.approx(post.count(19).pmf(3))
    assert evaluate(steps, "reliability", **values) == pytest.approx(post.reliability(4))
    assert evaluate(steps, "next_failure", **values) == pytest.approx(post.next_failure().pdf(4))


def test_an_exponentiated_scale_is_conjugate_under_a_flat_prior():
    model = br.models.Gompertz(alpha=-0.1, beta=br.Flat())
    assert evaluate(model.derive(), "reliability", alpha=-0.1, s=4) == pytest.approx(model.fit(DATA).reliability(4))


def test_no_kernel_is_claimed_without_conjugacy():
    assert "kernel" in br.models.Rayleigh(br.Gamma(1, 1)).derive()
    assert "kernel" not in br.models.Rayleigh(br.LogNormal(0, 1)).derive()
    assert "kernel" not in br.models.Gamma2(br.Gamma(1, 1)).derive()


def test_a_parameter_keeps_a_letter_that_the_derivation_also_wants():
    a, b = sp.symbols("a b")
    steps = br.NHPP(a * (1 - sp.exp(-b * t)), a=br.Gamma(2, 1)).derive()
    assert {str(symbol) for symbol in steps["rate"].free_symbols} == {"T", "b", "b'"}


def test_steps_are_typeset_and_can_be_picked():
    steps = br.models.DoubleExponential().derive()
    assert r"\ln{\left(2 \right)}$, has been subtracted" in steps._repr_markdown_()
    assert list(steps.only("rate", "shape")) == ["rate", "shape"]
    with pytest.raises(KeyError, match="The steps are mean_value"):
        steps["nonsense"]
