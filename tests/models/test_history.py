"""What every model with a history must do."""

import numpy as np
import pytest

import bayesrel as br
from bayesrel import models
from tests.support import HISTORY_MODELS

QUICK = {"draws": 160, "seed": 1, "warmup": 30, "thin": 1, "check": False}
TIED = br.FailureTimes([2, 5, 5, 9, 17, 30], end=45)


def answers(post):
    end = post.data.end
    return np.r_[
        post.reliability([0.1 * end, 0.1 * end], [0, 0.1 * end]),
        post.reliability(0.1 * end, 0.1 * end, frozen=True),
        post.count(1.1 * end).cdf(1),
        post.next_failure().cdf(0.05 * end),
        post.next_failure().pdf(0.05 * end) * end,
        post.next_failure(2).cdf(0.1 * end),
        post.intensity_band([0.5 * end, 1.1 * end], 0.5).ravel() * end,
        post.mean_value_band([0.5 * end, end, 1.1 * end], 0.5).ravel(),
    ]


@pytest.mark.filterwarnings("ignore:.*simulated futures")
@pytest.mark.parametrize("kind", HISTORY_MODELS)
@pytest.mark.parametrize("data", [TIED, br.FailureTimes([3]), br.FailureTimes([], 5)], ids=["ties", "one", "none"])
@pytest.mark.long
def test_awkward_records_give_finite_answers_in_any_unit(kind, data):
    post = kind().fit(data, **QUICK)
    found = answers(post)
    assert np.isfinite(found).all()
    assert "nan" not in repr(post)
    # A power of 2 changes no digit of the times, so the same random numbers should give the same chain.
    other = kind().fit(br.FailureTimes(data.times * 2**24, data.end * 2**24), **QUICK)
    assert answers(other) == pytest.approx(found, rel=1e-5, abs=1e-9)


@pytest.mark.filterwarnings("ignore:.*simulated futures")
@pytest.mark.parametrize("kind", HISTORY_MODELS)
@pytest.mark.long
def test_the_next_failure_the_count_and_the_decisions_agree(kind):
    post = kind().fit(TIED, **QUICK | {"draws": 1600})
    assert post.count(55).pmf(0) == pytest.approx(post.reliability(10), abs=4.5 * 0.5 / 40)
    assert post.count(55).sf(1) == pytest.approx(post.next_failure(2).cdf(10), abs=4.5 * 0.7 / 40)
    wait = post.next_failure()
    assert wait.cdf(wait.ppf(0.3)) == pytest.approx(0.3)
    assert wait.pdf(3) == pytest.approx((wait.cdf(3.001) - wait.cdf(2.999)) / 0.002, rel=1e-4)
    assert post.time_to_intensity(post.intensity(45).ppf(0.95)) == 0
    assert br.charts.intensity(post, 50).to_dict()


def test_a_target_time_and_a_release_match_the_same_process_written_as_a_formula(ntds):
    post = models.JelinskiMoranda(br.Poisson(35), br.Gamma(1, 100)).fit(ntds, seed=1)
    twin = models.GoelOkumoto(35, br.Gamma(1, 100)).fit(ntds)
    costs = {"test_cost": 1, "test_failure_cost": 5, "field_failure_cost": 90, "life": 1000}
    assert br.release(post, **costs).further_time == pytest.approx(br.release(twin, **costs).further_time, rel=1e-3)
    wait = post.time_to_intensity(0.02)
    assert post.intensity(250 + wait).cdf(0.02) == pytest.approx(0.9, abs=4.5 * 0.3 * np.sqrt(2 / 4000))


def test_sequential_scores_match_exact_ones(ntds):
    model, data = models.JelinskiMoranda(), br.FailureTimes(ntds.times[:23], 200)
    exact, carried = br.prequential(model, data), br.prequential(model, data, "monte-carlo", seed=1)
    assert carried.log_score() == pytest.approx(exact.log_score(), abs=4.5 * carried.log_score_error())
    assert np.exp(carried.log_survivals) == pytest.approx(np.exp(exact.log_survivals), abs=4.5 * 0.3 / np.sqrt(1000))
    assert carried.log_score_error() < 0.2


@pytest.mark.parametrize("kind", [models.ChangePoints, models.DynamicChanges, models.SelfExciting, models.HiddenMarkov])
@pytest.mark.long
def test_a_sequential_score_matches_a_fresh_fit(kind, ntds):
    scores = br.prequential(kind(), ntds.first(12), seed=1)
    post = kind().fit(ntds.first(11), draws=2000, seed=1, check=False)
    error = np.hypot(scores.errors[-1], 1 / np.sqrt(2000))
    assert scores.log_ordinates[-1] == pytest.approx(post.next_failure().logpdf(ntds.gaps[11]), abs=4.5 * error)


def test_they_are_compared_beside_poisson_processes():
    table = br.compare([models.GoelOkumoto(), models.JelinskiMoranda(), models.Moranda()], TIED, seed=1)
    assert (table.log_C_error > 0).to_dict() == {"Goel-Okumoto": False, "Jelinski-Moranda": False, "Moranda": True}
    assert table.log_evidence_error["Moranda"] > 0
    counts = br.compare([models.ChangePoints(beta=1), models.Moranda()], br.FailureCounts([1, 2, 4], [5, 3, 1]), seed=1)
    assert "needs the time of each failure" in counts.note["Moranda"]
    assert np.isfinite(counts.log_C["Change points"])


def test_a_short_run_warns_and_a_check_on_m_says_what_to_use():
    with pytest.warns(br.ConvergenceWarning):
        post = models.Moranda().fit(TIED, draws=40, seed=1)
    with pytest.raises(br.BayesrelError, match="u_plot"):
        br.checks.qq(post)
