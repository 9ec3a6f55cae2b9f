import math
import re

import arviz_stats
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel import models
from tests.support import ROOT

COUNTS = br.FailureCounts([1, 2, 3, 4, 5], [5, 3, 4, 2, 1])
OF_THE_MAXIMUM = ["log_likelihood", "AIC", "BIC", "MSE", "PRR"]


def row(model, data, draws=400, **options):
    return br.criteria([model], data, draws=draws, seed=1, **options).iloc[0]


def test_counts_agree_with_a_hand_calculation():
    # The rate is 15 / 5 = 3, so m is 3, 6, 9, 12, 15 against 5, 8, 12, 14, 15. The first three give a rate of 4.
    result = row(models.Homogeneous(), COUNTS, holdout=0.4)
    log_likelihood = stats.poisson(3).logpmf(COUNTS.counts).sum()
    expected = {
        "parameters": 1,
        "log_likelihood": log_likelihood,
        "AIC": -2 * log_likelihood + 2,
        "BIC": -2 * log_likelihood + math.log(5),
        "MSE": (4 + 4 + 9 + 4 + 0) / 4,
        "PRR": (2 / 3) ** 2 + (2 / 6) ** 2 + (3 / 9) ** 2 + (2 / 12) ** 2,
        "PMSE": ((16 - 14) ** 2 + (20 - 15) ** 2) / 2,
    }
    assert result[list(expected)].to_dict() == pytest.approx(expected)


def test_times_agree_with_a_hand_calculation():
    # The rate is 4 / 8, so m is 0.5, 1, 2, 3 against 1, 2, 3, 4. The first three give a rate of 3 / 4.
    result = row(models.Homogeneous(), br.FailureTimes([1, 2, 4, 6], end=8))
    log_likelihood = 4 * math.log(0.5) - 4
    expected = {
        "BIC": -2 * log_likelihood + math.log(4),
        "MSE": 3.25 / 3,
        "PRR": 1 + 1 + 1 / 4 + 1 / 9,
        "PMSE": (4.5 - 4) ** 2,
    }
    assert result[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        pytest.param("Weibull", -180.7614, marks=pytest.mark.long),
        ("InflectionS", -172.6565),
        pytest.param("Gamma", -182.2326, marks=pytest.mark.long),
        pytest.param("LogLogistic", -181.6148, marks=pytest.mark.long),
        pytest.param("ExtremeValue", -166.5841, marks=pytest.mark.long),
    ],
)
def test_the_maximum_is_the_one_that_rsrat_prints(name, printed):
    """Rsrat's README has these for System 1 by day. Its EM stops within 0.003 of the maximum."""
    result = row(getattr(models, name)(), br.datasets.load("musa_sys1_daily"))
    assert result["log_likelihood"] == pytest.approx(printed, abs=0.003)
    assert result["AIC"] == pytest.approx(-2 * printed + 6, abs=0.006)


def test_loo_agrees_with_leaving_each_count_out_in_closed_form():
    # Without one count, the rate is Gamma(2 + the others, 1 + 4), and so that count is negative binomial.
    counts, draws = COUNTS.counts, 4000
    exact = stats.nbinom(2 + counts.sum() - counts, 5 / 6).logpmf(counts).sum()
    # To first order, the estimate's error is that of the mean of the normalised weights, summed over the counts.
    rates = stats.gamma(17, scale=1 / 6).ppf((np.arange(draws) + 0.5) / draws)
    weights = 1 / stats.poisson(rates[:, None]).pmf(counts)
    error = (weights / weights.mean(axis=0)).sum(axis=1).std() / math.sqrt(draws)
    assert row(models.Homogeneous(br.Gamma(2, 1)), COUNTS, draws)["elpd_loo"] == pytest.approx(exact, abs=4.5 * error)


def test_loo_is_arvizs_and_says_when_it_is_unreliable():
    model, data = models.Homogeneous(), br.FailureCounts([1, 2, 3, 4], [1, 0, 2, 90])
    result = row(model, data)
    with pytest.warns(UserWarning, match="Pareto"):
        loo = arviz_stats.loo(model.fit(data, draws=400, seed=1).to_arviz(), pointwise=True, reff=1.0)
    assert (result["elpd_loo"], result["pareto_k"]) == pytest.approx((loo.elpd, float(loo.pareto_k.max())))
    assert "elpd_loo: It is unreliable" in result["note"]


def test_fixed_parameters_are_not_counted(ntds):
    assert row(models.GoelOkumoto(beta=0.01), ntds)["parameters"] == 1
    result = row(models.Homogeneous(3), COUNTS)
    log_likelihood = stats.poisson(3).logpmf(COUNTS.counts).sum()
    assert (result["parameters"], result["note"]) == (0, "")
    assert (result["AIC"], result["elpd_loo"]) == pytest.approx((-2 * log_likelihood, log_likelihood))


def test_a_model_with_no_maximum_has_blanks_and_a_reason(ntds):
    result = row(models.GoelOkumoto(), ntds.first(20))
    assert result[[*OF_THE_MAXIMUM, "PMSE"]].isna().all()
    assert "has no maximum" in result["note"]
    assert result["elpd_loo"] < 0


def test_one_failure_does_not_stop_the_table():
    class Broken(models.Homogeneous):
        def mle(self, data):
            raise ZeroDivisionError("oh dear")

    named = {"broken": Broken(), "needs times": models.Moranda(), "sound": models.Homogeneous()}
    table = br.criteria(named, COUNTS, draws=400, seed=1)
    assert list(table.index) == list(named)
    assert "ZeroDivisionError: oh dear" in table.loc["broken", "note"]
    assert table.loc["needs times", "note"].count("needs the time of each failure") == 1
    assert table.loc["sound"].notna().all()


def test_a_model_with_a_history_has_what_does_not_need_a_curve(ntds):
    # With delta = 1 the rate is constant, and after 23 failures in 156 days its posterior is Gamma(2 + 23, 10 + 156).
    draws = 1000
    result = row(models.Moranda(phi=br.Gamma(2, 10), delta=1), ntds, draws)
    assert result["AIC"] == pytest.approx(-2 * (26 * math.log(26 / 250) - 26) + 2)
    assert result[["MSE", "PRR"]].isna().all()
    assert "no formula for m(t)" in result["note"]
    waits = ntds.times[23:] - 156
    errors = 25 / 166 * waits - [1, 2, 3]
    count_variance = 25 / 166 * waits[-1] + 25 / 166**2 * waits[-1] ** 2
    tolerance = 4.5 * math.sqrt(count_variance / draws)
    assert math.sqrt(result["PMSE"]) == pytest.approx(math.sqrt(np.mean(errors**2)), abs=tolerance)


def test_a_hidden_markov_model_counts_its_rates_and_free_moves(ntds):
    result = row(models.HiddenMarkov(2, structure="upper"), ntds, draws=100)
    assert result["parameters"] == 3
    assert pd.isna(result["elpd_loo"])
    assert "hidden values" in result["note"]


def test_the_curve_follows_the_recorded_effort_and_not_the_plan():
    hours = np.array([2.0, 1, 4, 1, 3, 2])
    data = br.FailureCounts(np.arange(1, 7), [14, 5, 13, 2, 4, 1], effort={"hours": hours})
    observed = np.cumsum(data.counts)
    fitted = 39 / 13 * np.cumsum(hours)
    result = row(models.OnEffort(models.Homogeneous(), plan=50), data)
    assert result["MSE"] == pytest.approx(np.sum((fitted - observed) ** 2) / 5)

    model = models.Covariates(["hours"], plan={"hours": 4})
    params = model.mle(data).params
    hazards = params["rate"] * np.exp(params["effect of hours"] * hours)
    fitted = params["theta"] * (1 - np.exp(-np.cumsum(hazards)))
    assert row(model, data)["MSE"] == pytest.approx(np.sum((fitted - observed) ** 2) / 3)


@pytest.mark.parametrize(
    ("data", "column", "reason"),
    [
        (br.FailureTimes([], end=5), "AIC", "no failures"),
        (br.FailureTimes([2], end=5), "MSE", "more observations than parameters"),
        (br.FailureTimes([2], end=5), "PMSE", "leaves none to fit"),
        (br.FailureTimes([0, 2, 3], end=5), "PRR", "divides by m(t)"),
    ],
)
def test_an_undefined_criterion_is_blank_with_its_reason(data, column, reason):
    result = row(models.Homogeneous(), data)
    assert pd.isna(result[column])
    assert reason in result["note"]


@pytest.mark.parametrize(("name", "value"), [("holdout", 1), ("holdout", 0), ("draws", 5)])
def test_a_bad_option_is_named(name, value):
    with pytest.raises(br.BayesrelError, match=name):
        br.criteria([models.Homogeneous()], COUNTS, **{name: value})


def test_the_manuals_export_escapes_names_and_marks_blanks():
    page = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    named = {"a_1*t^b & 5%": models.Homogeneous(), "blank": models.Moranda()}
    scope = {"table": br.criteria(named, COUNTS, draws=400, seed=1)}
    exec(re.search(r"^latex = .*", page, flags=re.MULTILINE)[0], scope)
    rows = [line for line in scope["latex"].splitlines() if line.endswith(r"\\")]
    assert [len(re.findall(r"(?<!\\)&", line)) for line in rows] == [9, 9, 9]
    assert not re.search(r"(?<!\\)[_%^]", scope["latex"])
    assert rows[2] == "blank" + " & --" * 9 + r" \\"


def test_a_maximum_on_a_boundary_is_noted():
    slowing = br.FailureCounts(range(1, 7), [20, 9, 4, 1, 0, 0])
    model = br.NHPP.from_text("a * (1 - exp(-b * t)) + c * t; c positive")
    assert "on the boundary, at c = 0" in row(model, slowing)["note"]
