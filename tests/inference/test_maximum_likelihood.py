import numpy as np
import pytest
import sympy as sp

import bayesrel as br
from bayesrel.models import DelayedS, GoelOkumoto, Gompertz, MusaOkumoto, PowerLaw, Rayleigh

t, a, b, c = sp.symbols("t a b c", positive=True)
NTDS = br.datasets.load("ntds")


@pytest.mark.parametrize(
    ("kind", "record", "params", "log_likelihood"),
    [
        (GoelOkumoto, "ntds", {"theta": 33.993503, "beta": 0.00579016}, -82.690150),
        (MusaOkumoto, "ntds", {}, -83.087378),
        (PowerLaw, "ntds", {"beta": 0.8365405}, -84.407579),
        (DelayedS, "ntds", {"theta": 27.4915, "beta": 0.0185792}, -80.917979),
        (Gompertz, "ntds", {"alpha": -0.00579016, "beta": np.log(33.993503 * 0.00579016)}, -82.690150),
        (GoelOkumoto, "musa_sys1", {"theta": 141.933135, "beta": 3.480839e-5}, -975.363738),
        (MusaOkumoto, "musa_sys1", {}, -968.951040),
        (PowerLaw, "musa_sys1", {"beta": 0.474384}, -971.853916),
    ],
)
def test_reference_maxima(kind, record, params, log_likelihood):
    estimate = kind().mle(br.datasets.load(record))
    assert {name: estimate.params[name] for name in params} == pytest.approx(params, rel=2e-6)
    assert estimate.log_likelihood == pytest.approx(log_likelihood, abs=1e-6)


def test_counts():
    estimate = PowerLaw().mle(br.FailureCounts([20, 40, 60, 80, 100], [13, 16, 5, 8, 7]))
    assert estimate.params == pytest.approx({"eta": 1.529306, "beta": 0.752851}, rel=1e-6)


def test_the_same_maximum_in_a_form_with_no_scale():
    estimate = br.NHPP(sp.log(1 + a * b * t) / b).mle(NTDS)
    assert estimate.log_likelihood == pytest.approx(-83.087378, abs=1e-6)


def test_three_free_parameters_reach_the_maximum_of_a_simpler_form():
    simple = br.NHPP(a * (1 - sp.exp(-b * t**c))).mle(NTDS)
    awkward = br.NHPP((1 - sp.exp(-((b * t) ** c))) / a).mle(NTDS)
    assert (awkward.log_likelihood, awkward.params["c"]) == pytest.approx((simple.log_likelihood, simple.params["c"]))


def test_fixed_parameters_stay_fixed_and_priors_do_not_matter():
    assert GoelOkumoto(br.Flat(1, 2), 0.01).mle(NTDS).params == pytest.approx(
        {"theta": 26 / -np.expm1(-2.5), "beta": 0.01}
    )


@pytest.mark.parametrize(
    ("model", "data", "why"),
    [
        *(
            (kind(), data, "beta goes to 0")
            for kind in (GoelOkumoto, MusaOkumoto)
            for data in (NTDS.first(20), br.datasets.load("musa_ss2"))
        ),
        (br.NHPP(sp.log(1 + a * b * t) / b), NTDS.first(20), "b goes to 0"),
        (Rayleigh(), br.FailureTimes([], end=5), "no failures"),
        (PowerLaw(), br.FailureTimes([5]), "beta goes to infinity"),
        (Gompertz(), br.FailureTimes([5, 5]), "alpha goes to infinity"),
        (MusaOkumoto(), br.FailureTimes([0, 1, 2, 30]), "beta goes to infinity"),
        (GoelOkumoto(), br.FailureCounts([1, 2, 3], [9, 0, 0]), "no maximum"),
        (GoelOkumoto(), br.FailureCounts([10], [7]), "no maximum"),
        (br.NHPP(a * b * t), NTDS, "stays level"),
        (br.NHPP((a + b) * t), NTDS, "stays level"),
    ],
)
def test_no_maximum(model, data, why):
    with pytest.raises(br.NoMaximumError, match=why):
        model.mle(data)


@pytest.mark.parametrize("seed", range(30))
def test_goel_okumoto_has_a_maximum_exactly_when_failures_lean_early(seed):
    data = br.FailureTimes(np.sort(np.random.default_rng(seed).uniform(0, 1e6, 12)), end=1e6)
    if data.times.mean() < 5e5:
        beta = GoelOkumoto().mle(data).params["beta"]
        assert 1 / beta - 1e6 / np.expm1(beta * 1e6) == pytest.approx(data.times.mean(), rel=1e-7)
    else:
        with pytest.raises(br.NoMaximumError):
            GoelOkumoto().mle(data)


@pytest.mark.parametrize("end", [0.01, 1e8])
def test_a_scale_beyond_floating_point_is_refused(end):
    with pytest.raises(br.BayesrelError, match="unit of time"):
        PowerLaw().mle(br.FailureTimes(end * np.array([0.995, 0.998, 0.999]), end=end))
