"""What must hold for any record and any model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesrel as br
from bayesrel import models

QUICK = [models.Homogeneous, models.GoelOkumoto, models.DelayedS, models.MusaOkumoto, models.PowerLaw, models.Gamma2]
KINDS = st.sampled_from(QUICK)
RECORDS = st.builds(
    lambda gaps, quiet: br.FailureTimes(np.cumsum(gaps), sum(gaps) * (1.001 + quiet)),
    st.lists(st.floats(0.05, 20), min_size=2, max_size=12),
    st.floats(0, 1),
)
LEVELS = np.array([0.01, 0.2, 0.5, 0.8, 0.99])


def laws_of(posterior):
    later = 1.5 * posterior.data.end
    parameters = [posterior[name] for name in posterior.parameters]
    return [
        *parameters,
        posterior.count(later),
        posterior.intensity(later),
        posterior.mean_value(later),
        posterior.next_failure(),
        posterior.next_failure(3),
    ]


@given(st.sampled_from([*QUICK, models.JelinskiMoranda, models.LogLogistic]), RECORDS, st.floats(-6, 8))
def test_the_unit_of_time_changes_no_prediction(kind, data, decades):
    factor = 10**decades
    own, other = kind().fit(data, seed=1), kind().fit(data.rescaled(None, factor), seed=1)
    assert other.reliability(0.2 * data.end * factor) == pytest.approx(own.reliability(0.2 * data.end), abs=1e-5)
    assert other.count(2 * other.data.end).cdf(3) == pytest.approx(own.count(2 * data.end).cdf(3), abs=1e-5)
    assert other.log_evidence + data.n * np.log(factor) == pytest.approx(own.log_evidence, abs=1e-4)


@given(KINDS, RECORDS)
def test_counts_approach_times_as_the_bins_shrink(kind, data):
    """A failure moves by at most half a bin, so the error is in proportion to the width over the earliest time."""
    exact = kind().fit(data).reliability(0.2 * data.end)
    for bins in (2000, 100_000):
        width = data.end / bins
        binned = kind().fit(data.binned(width)).reliability(0.2 * data.end)
        assert abs(binned - exact) < 1e-6 + width / data.times[0]


def assert_coherent(law, accuracy):
    points = law.ppf(LEVELS)
    finite = np.isfinite(points)
    grid = np.sort(np.outer(points[finite], [0.5, 0.999, 1, 1.001, 2]).ravel())
    assert (points[1:] >= points[:-1]).all()
    assert (np.diff(law.cdf(grid)) >= -1e-12).all()
    assert law.cdf(grid) + law.sf(grid) == pytest.approx(1, abs=1e-9)
    # These two define a quantile, also where the law has steps.
    nudges = 1e-9 * np.abs(points[finite])
    assert (law.cdf(points[finite] + nudges) >= LEVELS[finite] - accuracy).all()
    assert (law.cdf(points[finite] - nudges - 1e-300) <= LEVELS[finite] + accuracy).all()
    assert (law.cdf(1e250) <= LEVELS[~finite] + accuracy).all()


@given(KINDS, RECORDS, st.booleans())
def test_exact_distributions_rise_and_match_their_quantiles(kind, data, as_counts):
    for law in laws_of(kind().fit(data.binned(data.end / 4) if as_counts else data)):
        assert_coherent(law, 1e-6)


@settings(max_examples=8)
@given(RECORDS)
def test_averaged_distributions_rise_and_match_their_quantiles(data):
    for law in laws_of(br.analyse(data).posterior):
        assert_coherent(law, 1e-6)


@pytest.mark.parametrize("kind", [models.JelinskiMoranda, models.Moranda, models.ChangePoints, models.SelfExciting])
@settings(max_examples=3)
@given(RECORDS)
@pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
def test_sampled_distributions_rise_and_match_their_quantiles(kind, data):
    posterior = kind().fit(data, "mcmc", draws=200, seed=1, chains=20, warmup=30, thin=1, check=False)
    for law in laws_of(posterior):
        assert_coherent(law, 1 / 200)
