import pytest

import bayesrel as br

NTDS = br.datasets.load("ntds")


@pytest.mark.parametrize(
    "text",
    [
        "a*(1-exp(-b*t))",
        "m(t) = N * (1 − e^(−lambda × t))",
        "θ * (1 - exp(-β*t))",
        "gamma - gamma / exp(0.5 * 2 * S * t)",
    ],
)
def test_a_typed_formula_is_the_model_that_it_spells(text):
    expected = br.models.GoelOkumoto().fit(NTDS).reliability(10)
    assert br.NHPP.from_text(text).fit(NTDS).reliability(10) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "not a formula"),
        ("print(t)", "not arithmetic"),
        ("t.real", "not arithmetic"),
        ("t if a else b", "not arithmetic"),
        ("exp", "not arithmetic"),
        ("a(1 - t)", r"a \* for every product"),
        ("2t", "not a formula"),
        ("a t", "not a formula"),
        ("", "not a formula"),
        ("t * 9^9^9^9", "power"),
        ("((1 + t)^8)^8", "power"),
        ("exp(10000000 * ln(3)) * t", "power"),
        ("2^(99999999999 + t)", "power"),
        ("t / 0", "zero"),
        ("t * 1e999", "finite"),
        ("t * sqrt(-1)", "real"),
        ("exp(exp(exp(exp(t))))", "deep"),
        ("a * b * c * d * f * g * t", "5 parameters"),
        ("t + " * 100, "characters"),
        ("a * x", "named t"),
        ("-a * t", "does not rise"),
    ],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.NHPP.from_text(text)


def test_the_text_is_never_run(tmp_path, monkeypatch):
    monkeypatch.setattr("builtins.spy", lambda *_: (tmp_path / "ran").touch(), raising=False)
    with pytest.raises(br.BayesrelError, match="not arithmetic"):
        br.NHPP.from_text("t * spy(1)")
    assert not list(tmp_path.iterdir())
