import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.models import DoubleExponential, Gamma2, GoelOkumoto, Gompertz, Gumbel, MusaOkumoto, PowerLaw, Rayleigh

VAGUE = br.Gamma(1, 1e-4)
PAPER = [DoubleExponential(VAGUE), Gamma2(br.Flat()), Rayleigh(VAGUE), Gumbel(br.Flat())]
PROPER = GoelOkumoto(br.Gamma(2, 0.05), br.LogNormal(-6, 3))


@pytest.mark.parametrize(
    ("model", "whole", "trimmed"),
    list(zip(PAPER, [-83.4233, -84.4051, -100.4992, -105.3621], [-62.6424, -62.0924, -64.5681, -66.3834], strict=True)),
)
def test_reference_scores(ntds, model, whole, trimmed):
    scores = br.prequential(model, ntds)
    assert scores.indices.tolist() == list(range(2, 27))
    assert (scores.log_ordinates.sum(), scores.log_score(drop=(22, 24))) == pytest.approx((whole, trimmed), abs=5e-5)


@pytest.mark.parametrize("name", ["ntds34", "musa_sys1", "musa_sys1_daily"])
def test_ordinates_multiply_up_to_the_evidence(name):
    data = br.datasets.load(name)
    scores = br.prequential(PROPER, data)
    total = PROPER.fit(data.first(1)).log_evidence + scores.log_score() + scores.log_quiet_end
    assert total == pytest.approx(PROPER.fit(data).log_evidence, abs=1e-6)


def test_a_huge_surprise_is_still_scored_exactly(ntds):
    model, data = Gumbel(br.Gamma(1, 1)), br.FailureTimes([*ntds.times[:20], 1e5])
    expected = model.fit(data).log_evidence - model.fit(data.first(20)).log_evidence
    assert expected < -100
    assert br.prequential(model, data, start=21).log_ordinates == pytest.approx([expected], abs=1e-6)


@pytest.mark.parametrize("kind", [GoelOkumoto, MusaOkumoto, PowerLaw, Gompertz, Gamma2])
def test_no_prediction_sees_later_data_even_through_a_default_prior(ntds, kind):
    changed = br.FailureTimes([*ntds.times[:10], 1e4, 1e6], end=1e7)
    assert np.array_equal(
        br.prequential(kind(), changed).log_ordinates[:9], br.prequential(kind(), ntds).log_ordinates[:9]
    )


@pytest.mark.parametrize(("method", "failures"), [("monte-carlo", 21), ("mcmc", 6)])
@pytest.mark.long
def test_the_monte_carlo_estimate_agrees_within_its_error(ntds, method, failures):
    data = ntds.first(failures)
    exact, estimate = br.prequential(PAPER[1], data), br.prequential(PAPER[1], data, method, seed=1)
    z = (estimate.log_ordinates - exact.log_ordinates) / estimate.errors
    assert 1e-4 < stats.chi2(z.size).sf(z @ z) < 1 - 1e-4
    assert not exact.errors.any()


def test_an_estimate_that_rests_on_a_few_draws_warns(ntds):
    with pytest.warns(br.BayesrelWarning, match="number 24 so surprising"):
        br.prequential(PAPER[3], ntds, "monte-carlo", seed=1, start=24)


def test_an_improper_first_step_says_where_to_start(ntds):
    model = Gompertz(br.Flat(), br.Flat())
    with pytest.raises(br.ImproperPosteriorError, match="start=3"):
        br.prequential(model, ntds)
    assert br.prequential(model, ntds, start=3).indices[0] == 3


def test_scoring_starts_once_some_time_has_passed():
    assert br.prequential(GoelOkumoto(), br.FailureTimes([0, 2, 3, 3])).indices.tolist() == [3, 4]
    with pytest.raises(br.DataError, match="only 1"):
        br.prequential(GoelOkumoto(), br.FailureTimes([2]))


def test_dropping_the_outliers_changes_the_winner(ntds):
    whole, trimmed = br.compare(PAPER, ntds), br.compare(PAPER, ntds, drop=(22, 24))
    assert (whole.index[0], trimmed.index[0]) == ("Double exponential", "Gamma-2")
    assert whole.behind_best["Rayleigh"] == pytest.approx(100.4992 - 83.4233, abs=1e-4)
    assert whole.log_evidence.isna().to_dict() == {model.name: model.priors["beta"] != VAGUE for model in PAPER}


def test_a_long_quiet_end_counts_in_the_ranking(ntds):
    pair = [Rayleigh(), GoelOkumoto()]
    assert br.compare(pair, ntds.first(20)).index[0] == "Rayleigh"
    assert br.compare(pair, br.FailureTimes(ntds.times[:20], end=1000)).index[0] == "Goel-Okumoto"


def test_a_model_that_cannot_be_scored_keeps_its_row_and_namesakes_keep_theirs(ntds):
    table = br.compare([Gompertz(br.Flat(), br.Flat()), Gompertz()], ntds)
    assert list(table.index) == ["Gompertz (2)", "Gompertz"]
    assert "improper" in table.note["Gompertz"]


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        ([], {}, "at least one"),
        (PROPER, {}, "list of models"),
        ([GoelOkumoto], {}, "Call it"),
        ([PROPER], {"drop": [1]}, "Cannot drop 1"),
        ([PROPER], {"method": "guess"}, "method must be"),
    ],
)
def test_bad_comparisons_name_the_cause(ntds, models, options, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.compare(models, ntds, **options)


def test_with_default_priors_the_two_growth_models_tie_on_ntds(ntds):
    assert br.compare([GoelOkumoto(), MusaOkumoto()], ntds).behind_best.max() < 0.1
