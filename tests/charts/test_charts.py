import json
from html import escape

import altair as alt
import numpy as np
import pytest
import vl_convert
from scipy import stats

import bayesrel as br
from bayesrel import charts


@pytest.fixture(scope="module")
def post(ntds):
    return br.models.GoelOkumoto(br.Gamma(2, 0.05), br.Gamma(1, 100)).fit(ntds, seed=1)


def series(chart, label):
    return np.array(
        [[row[key] for key in "xyz" if key in row] for row in chart.data.values if row["series"] == label]
    ).T


CHARTS = {
    "record": lambda post: charts.cumulative(post.data),
    "counts": lambda post: charts.cumulative(br.models.DelayedS().fit(br.datasets.load("musa_sys1_daily"))),
    "no failures": lambda post: charts.cumulative(br.models.PowerLaw().fit(br.FailureTimes([], end=3))),
    "all fixed": lambda post: charts.cumulative(br.models.Rayleigh(1).fit(post.data)),
    "densities": charts.prior_posterior,
    "default priors": lambda post: charts.prior_posterior(br.models.PowerLaw().fit(post.data)),
    "improper prior": lambda post: charts.prior_posterior(br.models.Gamma2(br.Flat()).fit(post.data)),
    "reliability": charts.reliability,
    "traces": charts.traces,
    "ordinates": lambda post: charts.ordinates(br.prequential(post.model, post.data)),
    "histogram": lambda post: charts.histogram(
        post.draws["beta"], {"exact": post["beta"]}, title="Draws", x_label="beta"
    ),
    "check": lambda post: charts.check(br.checks.laplace(post.data)),
    "intensity": lambda post: charts.intensity(post, 400, target=0.03),
    "costs": lambda post: charts.costs(
        br.release(post, test_cost=1, test_failure_cost=5, field_failure_cost=90, life=1000)
    ),
    "contours": lambda _: charts.contours(
        [0, 1], [0, 1], [[0, 1], [1, 2]], [1], title="A slope", x_label="x", y_label="y"
    ),
    "shrinkage": lambda _: charts.shrinkage([br.fleets.no_pooling(br.datasets.load("musa_systems"))]),
    "mean cumulative": lambda _: charts.mean_cumulative(br.datasets.load("valve_seats")),
    "gaps": lambda _: charts.gaps(br.datasets.load("musa_sys1")),
    "stems": lambda _: charts.stems(
        [1, 2], {"a": [1, 2], "b": [2, 1]}, title="Two sets", x_label="k", y_label="chance"
    ),
    "whole numbers": lambda post: charts.prior_posterior(br.models.JelinskiMoranda().fit(post.data)),
    "vectors": lambda post: charts.prior_posterior(br.models.HiddenMarkov().fit(post.data, seed=1), "rate"),
    "combined": lambda post: charts.cumulative(post) | charts.reliability(post),
}


@pytest.mark.parametrize("name", CHARTS)
def test_a_chart_is_valid_and_shows_offline_with_a_description(post, name):
    chart = CHARTS[name](post)
    json.dumps(chart.to_dict(), allow_nan=False)
    output, _ = chart._repr_mimebundle_()
    assert set(output) == {"image/png", "text/plain"}
    assert output["image/png"].startswith(b"\x89PNG")
    assert len(output["text/plain"]) > 30


def test_the_band_holds_the_stated_share_of_m(post):
    times, low, high = series(charts.cumulative(post, until=400, level=0.8), "80% band of m(t)")
    assert times[-1] == 400
    assert post.mean_value(400).cdf([low[-1], high[-1]]) == pytest.approx([0.1, 0.9], abs=4.5 * 0.3 / np.sqrt(4000))


def test_the_lines_are_the_posteriors_own(post):
    x, y = series(charts.prior_posterior(post, "beta"), "prior")
    assert y == pytest.approx(stats.expon(scale=0.01).pdf(x))
    x, y = series(charts.reliability(post, 10), "Goel-Okumoto")
    assert (x[-1], y[-1]) == pytest.approx((10, 0.6250031))


def test_labels_stay_text():
    text = "<b>'x\" ${1} \\"
    svg = vl_convert.vegalite_to_svg(
        charts.curves([0, 1], {text: [1, 2]}, title=text, x_label="x", y_label="y").to_dict()
    )
    assert svg.count(escape(text, quote=False) + "<") == 2
    assert "mark-line" in svg


def test_a_readers_own_interactive_chart_stays_interactive():
    chart = alt.Chart(alt.InlineData(values=[{"x": 1}])).mark_point().encode(x="x:Q").interactive()
    assert "application/vnd.jupyter.widget-view+json" in chart._repr_mimebundle_()[0]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda post: charts.reliability(post.model), "takes a posterior"),
        (lambda post: charts.traces(post.data), "traces takes"),
        (lambda post: charts.ordinates(post), "br.prequential"),
        (lambda post: charts.curves([1, 2], {"a": [1, 2, 3]}, title="", x_label="", y_label=""), "has 3 values"),
        (lambda post: charts.histogram([np.inf], title="", x_label=""), "finite"),
    ],
)
def test_the_wrong_argument_is_named(post, draw, message):
    with pytest.raises(br.BayesrelError, match=message):
        draw(post)
