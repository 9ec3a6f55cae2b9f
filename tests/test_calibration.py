"""A quick part of `python -m benchmarks.calibration`, and proof that it can fail."""

import dataclasses

import pytest

import bayesrel as br
from benchmarks.calibration import resuming
from benchmarks.calibration.judging import calibrate, threshold
from benchmarks.calibration.replication import Case, all_cases
from tests.support import ALL_MODELS

QUICK = [
    Case("GoelOkumoto", "exact"),
    Case("PowerLaw", "exact", True),
    Case("MusaOkumoto", "mcmc"),
    Case("JelinskiMoranda", "exact"),
    Case("HiddenMarkov", "mcmc"),
    Case("hierarchy", "mcmc"),
]


def passes(case, replications):
    result = calibrate(case, replications)
    return result.p_values[result.worst] >= threshold([result] * len(QUICK))


@pytest.mark.parametrize("case", QUICK, ids=str)
@pytest.mark.long
def test_ranks_are_uniform_and_intervals_cover(case):
    assert passes(case, 200 if case.method == "exact" else 50)


def test_every_model_has_a_case():
    covered = {type(case.model) for case in all_cases() if case.name != "hierarchy"}
    assert covered == {*ALL_MODELS, br.models.OnEffort, br.NHPP, br.PointProcess}
    assert set(QUICK) <= set(all_cases())


@pytest.mark.parametrize(
    "seen_as",
    [
        lambda data: br.FailureTimes(sorted([*data.times, *data.times]), 2 * data.end),
        lambda data: br.FailureTimes([], 1e-9),
        lambda data: br.FailureTimes(data.times, 1.4 * data.end),
    ],
    ids=["counting the data twice", "ignoring the data", "the wrong end"],
)
def test_a_wrong_posterior_is_caught(seen_as):
    @dataclasses.dataclass(frozen=True)
    class Wrong(Case):
        def fit(self, data, rng):
            """Only the parameter's law is wrong, so the predictions cannot give it away."""
            posterior, wrong = super().fit(data, rng), super().fit(seen_as(data), rng)
            posterior.draws["rate"] = wrong.draws["rate"]
            return posterior

    assert not passes(Wrong("Homogeneous", "exact"), 200)


def test_a_finished_case_is_not_run_again(tmp_path):
    runs = []

    @dataclasses.dataclass(frozen=True)
    class Counted(Case):
        def replicate(self, rng):
            runs.append(self)
            return super().replicate(rng)

    case = Counted("Homogeneous", "exact")
    first = resuming.calibrate_once(case, 5, 0, tmp_path)
    assert resuming.calibrate_once(case, 5, 0, tmp_path) == first
    assert len(runs) == 5
    assert resuming.calibrate_once(case, 5, 1, tmp_path) != first
    assert resuming.calibrate_once(case, 6, 0, tmp_path).replications == 6


def test_saved_results_outlive_a_change_of_words_but_not_of_code(tmp_path):
    def fingerprint(source):
        (tmp_path / "model.py").write_text(source)
        return resuming.fingerprint([tmp_path / "model.py"])

    original = fingerprint('"""A rate."""\nrate = 1')
    assert fingerprint('"""The rate."""\nrate = 1  # A day.') == original
    assert fingerprint('"""A rate."""\nrate = 2') != original
