"""Which covariates help: against brute force, and on simulated records whose truth is known."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import special, stats

import bayesrel as br
from benchmarks.covariates import record
from tests.support import BruteForce

ENDS, COUNTS = np.array([2, 3, 6, 7, 8, 12.0]), np.array([7, 15, 1, 5, 0, 4])
HOURS, LENGTHS = np.array([6, 9, 0, 7, 2, 20.0]), np.diff(ENDS, prepend=0)
DATA = br.FailureCounts(ENDS, COUNTS, effort={"hours": HOURS})


def log_joint(log_theta, log_rate, log_bursts, effect=0.0):
    """Without the effect's prior. `log_rate` is that at the average effort."""
    total = stats.gamma.logpdf(np.exp(log_theta), 0.5, scale=1e4) + log_theta
    total = total + stats.norm.logpdf(log_rate, -math.log(12), 1.5) + stats.norm.logpdf(log_bursts, -0.7, 1)
    left = np.exp(log_theta)
    for count, length, hours in zip(COUNTS, LENGTHS, HOURS, strict=True):
        exposure = length * np.exp(log_rate + effect * (hours / length - HOURS.sum() / 12))
        mean, shape = left * -np.expm1(-exposure) + 1e-300, length / 2 * np.exp(-2 * log_bursts)
        ways = special.gammaln(shape + count) - special.gammaln(shape) - math.lgamma(count + 1)
        total = total + ways + count * np.log(mean / (mean + shape)) - shape * np.log1p(mean / shape)
        left = left * np.exp(-exposure)
    return total


def test_the_evidence_and_the_interval_match_brute_force():
    axes = {
        "log_theta": np.linspace(1, 12, 45),
        "log_rate": np.linspace(-10, 1, 45),
        "log_bursts": np.linspace(-5, 2, 22),
    }
    spread = 2 / math.sqrt(np.sum(HOURS**2 / LENGTHS) / 12)
    effects = np.linspace(-1, 1.6, 53)
    without = BruteForce(log_joint, **axes)
    grid = BruteForce(lambda **at: log_joint(**at) + stats.norm.logpdf(at["effect"], 0, spread), **axes, effect=effects)
    comparison = br.compare_covariates(DATA, level=0.8, seed=1)
    expected = {(): without.log_evidence, ("hours",): grid.log_evidence}
    for subset in comparison.subsets:
        assert abs(subset.log_evidence - expected[subset.columns]) < 4.5 * subset.log_evidence_error < 0.15

    (effect,) = comparison.effects
    error = math.hypot(*(subset.log_evidence_error for subset in comparison.subsets))
    assert abs(special.logit(effect.inclusion) - grid.log_evidence + without.log_evidence) < 4.5 * error
    below = np.cumsum(grid.weights.sum(axis=(0, 1, 2)))
    levels = np.interp([effect.low, effect.median, effect.high], effects + 0.025, below)
    assert levels == pytest.approx([0.1, 0.5, 0.9], abs=4.5 * 0.5 / math.sqrt(1500))


@pytest.mark.parametrize("link", ["cloglog", "logit"])
def test_without_bursts_the_evidence_is_the_models_own(link):
    for subset in br.compare_covariates(DATA, link=link, bursts=False, seed=1).subsets:
        post = br.models.Covariates(subset.columns, link=link).fit(DATA, seed=2, check=False)
        error = math.hypot(subset.log_evidence_error, post.log_evidence_error)
        assert abs(subset.log_evidence - post.log_evidence) < 4.5 * error


def test_bursts_are_not_taken_for_an_effect():
    rng = np.random.default_rng(1)
    records = [record(rng, bursts=1.2) for _ in range(20)]
    guarded, poisson = (
        sum(br.compare_covariates(data, bursts=bursts, seed=rng).any_helps > 0.9 for data in records)
        for bursts in (True, False)
    )
    assert guarded <= stats.binom.isf(1e-3, 20, 0.02) < poisson


def test_a_search_finds_the_two_columns_that_matter_among_seven():
    rng = np.random.default_rng(1)
    like = br.FailureCounts(np.arange(1, 21), np.zeros(20), effort={name: rng.gamma(2, 3, 20) for name in "abcdefg"})
    truth = {"theta": 20_000, "rate": 0.01, "effect of b": 0.1, "effect of f": -0.1}
    comparison = br.compare_covariates(br.models.Covariates().simulate_counts(truth, like, rng), level=0.999, seed=rng)
    assert comparison.best == ("b", "f")
    for effect in comparison.effects[:2]:
        assert effect.verdict == "helps"
        assert effect.low < truth[f"effect of {effect.column}"] < effect.high
    assert "of the 128 subsets" in repr(comparison)
    assert "More of 'f' goes with fewer failures" in repr(comparison)


def test_twins_share_the_credit_and_a_constant_is_left_out():
    data = record(np.random.default_rng(1), bursts=0, power=1)
    effort = {"<i>hours": data.effort["hours"], "minutes": 60 * data.effort["hours"], "staff": np.full(30, 4)}
    comparison = br.compare_covariates(br.FailureCounts(data.ends, data.counts, effort=effort), seed=1)
    assert [effect.verdict for effect in comparison.effects] == ["unclear", "unclear"]
    assert "cannot tell which kind" in comparison.headline
    assert "never varies: 'staff'" in repr(comparison)
    assert "all but determine" in repr(comparison)
    assert "<i>" not in comparison._repr_html_()


def test_the_result_is_plain_data():
    comparison = br.compare_covariates(br.datasets.load("printer_1"), seed=1)
    assert pickle.loads(pickle.dumps(comparison)) == comparison
    figures = comparison.figures()
    assert json.loads(json.dumps(figures, allow_nan=False)) == figures
    assert sum(subset["probability"] for subset in figures["subsets"]) == pytest.approx(1)
    for effect in comparison.effects:
        holding = [subset.probability for subset in comparison.subsets if effect.column in subset.columns]
        assert effect.inclusion == pytest.approx(sum(holding))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (br.datasets.load("ntds"), {}, "no effort to compare"),
        (DATA, {"columns": ["days"]}, "no effort called 'days'"),
        (DATA, {"columns": []}, "nothing to compare"),
        (DATA, {"link": "probit"}, "link must be"),
        (DATA, {"level": 90}, "level"),
        (br.FailureCounts(ENDS, 0 * COUNTS, effort={"hours": HOURS}), {}, "no failures"),
        (br.FailureCounts(ENDS, COUNTS, effort={"hours": 8 * LENGTHS}), {}, "never varies"),
        (br.FailureCounts(ENDS, COUNTS, effort={str(k): HOURS + k for k in range(21)}), {}, "At most 20"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.compare_covariates(data, **options)
