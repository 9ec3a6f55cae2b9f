import numpy as np
import pytest
import vl_convert
from scipy import stats

import bayesrel as br

CONSTANT = br.models.Homogeneous(br.Gamma(3, 2))


def series(chart, label):
    rows = [row for row in chart.data.values if row["series"] == label]
    return np.array([[row[key] for key in "xyzw" if key in row] for row in rows]).T


@pytest.mark.parametrize(("label", "ends"), [("90% band", (0.05, 0.95)), ("50% band", (0.25, 0.75))])
def test_the_fan_is_the_negative_binomials(ntds, label, ends):
    times, *limits = series(br.charts.forecast(CONSTANT.fit(ntds), 400), label)
    assert (times[0], times[-1]) == (250, 400)
    for limit, share in zip(limits, ends, strict=True):
        assert limit.tolist() == (26 + stats.nbinom.ppf(share, 29, 252 / (2 + times))).tolist()


def test_an_analysis_is_drawn_at_least_to_its_horizon(ntds):
    assert series(br.charts.forecast(br.analyse(ntds, [CONSTANT], horizon=500)), "median")[0, -1] == 750


@pytest.mark.parametrize("times", [[], [4], [7, 9, 9.5, 9.9]])
@pytest.mark.long
def test_an_empty_or_exploding_forecast_is_drawn(times):
    chart = br.charts.forecast(br.models.PowerLaw().fit(br.FailureTimes(times, end=10)), 1000)
    assert series(chart, "90% band").shape == (3, 13)
    assert "NaN" not in vl_convert.vegalite_to_svg(chart.to_dict())


def test_the_backtest_shows_every_forecast_and_marks_the_misses(ntds):
    result = br.backtest(CONSTANT, ntds)
    chart, table = br.charts.backtest(result), result.table()
    missed = table[(table.outcome < table.low) | (table.outcome > table.high)]
    assert series(chart, "forecast")[1:].T.tolist() == table[["median", "low", "high"]].to_numpy().tolist()
    assert series(chart, "plain guess")[3].tolist() == table.guess_high.tolist()
    assert series(chart, "what came (missed)").tolist() == [missed.index.tolist(), missed.outcome.tolist()]
    assert f"in {10 - len(missed)} of 10" in chart.description
    assert "to 82.5" in vl_convert.vegalite_to_svg(chart.to_dict())


def test_bad_input_is_named(ntds):
    with pytest.raises(br.BayesrelError, match="give 300"):
        br.charts.forecast(CONSTANT.fit(ntds), 50)
    with pytest.raises(br.BayesrelError, match="takes a posterior"):
        br.charts.forecast(ntds)
    with pytest.raises(br.BayesrelError, match=r"result of br\.backtest"):
        br.charts.backtest(ntds)
