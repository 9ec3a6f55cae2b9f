"""Results go to a process pool and back, and still answer questions that had not been asked before."""

import pickle

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel import models

NTDS = br.datasets.load("ntds")
COSTS = {"test_cost": 5, "test_failure_cost": 20, "field_failure_cost": 400, "life": 365}


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.fixture(scope="module")
def posterior():
    return models.GoelOkumoto().fit(NTDS, seed=1)


def test_an_analysis_before_and_after_its_parts_are_worked_out():
    tried = [models.GoelOkumoto(), models.Homogeneous()]
    analysis = br.analyse(NTDS, tried, faults=(25, 80), target=0.05, costs=COSTS)
    early = copied(analysis)
    figures = analysis.figures()
    late = copied(analysis)
    assert len(analysis.used) == 2
    assert early.figures() == late.figures() == figures
    assert late.posterior.time_to_intensity(0.08, 0.5) == analysis.posterior.time_to_intensity(0.08, 0.5)


def test_an_analysis_of_a_model_with_a_history():
    analysis = br.analyse(NTDS.first(8), [models.JelinskiMoranda(br.Poisson(35), br.Gamma(1, 100))])
    copy = copied(analysis)
    assert copy.forecast == analysis.forecast
    assert copy.checks[0].p_value == analysis.checks[0].p_value


def test_a_decision_and_the_four_answers(posterior):
    decision = br.release(posterior, **COSTS, reliability=0.8, mission=5)
    answers = br.four_questions(posterior, by=300, at_most=2, target=0.03)
    assert copied(decision).cost_parts(77) == decision.cost_parts(77)
    assert copied(decision).rows() == decision.rows()
    assert copied(answers) == answers


def test_checks(posterior):
    residuals = br.checks.residuals(posterior, replicates=39, seed=1)
    reruns = br.checks.replications(posterior, 39, seed=1)
    for check in (br.checks.laplace(NTDS), residuals, reruns):
        assert copied(check).p_value == check.p_value
    np.testing.assert_array_equal(copied(residuals).in_order, residuals.in_order)
    assert copied(reruns).share_at_least(lambda record: record.n) == reruns.share_at_least(lambda record: record.n)


def test_prequential_scores():
    scores = br.prequential(models.Homogeneous(), NTDS.first(8))
    assert copied(scores).log_score(drop=[3]) == scores.log_score(drop=[3])
    assert br.checks.u_plot(copied(scores)).p_value == br.checks.u_plot(scores).p_value


@pytest.mark.parametrize(
    ("method", "options"),
    [
        (br.empirical_bayes, {"hyperparameters": 3}),
        (br.fleets.hierarchical, {"draws": 200, "check": False}),
        (br.fleets.no_pooling, {}),
        (br.fleets.complete_pooling, {}),
    ],
)
def test_a_fleet_with_one_posterior_made_and_the_others_not(method, options):
    fit = method(br.datasets.load("valve_seats"), seed=1, **options)
    made, unmade = list(fit.fleet)[:2]
    reliability = fit.posteriors[made].reliability(100)
    copy = copied(fit)
    assert copy.posteriors[made].reliability(100) == reliability
    assert copy.posteriors[unmade].reliability(100) == fit.posteriors[unmade].reliability(100)
    pd.testing.assert_frame_equal(copy.summary(), fit.summary())
