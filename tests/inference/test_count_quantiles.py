"""The search for a count's quantile, against running sums of its probabilities."""

import numpy as np
import pytest

import bayesrel as br

LEVELS = np.array([1e-6, 0.05, 0.3, 0.5, 0.95, 0.999])


@pytest.mark.parametrize("guess", [None, 0, 7, 10**14])
@pytest.mark.parametrize("until", [250.001, 260, 400, 5000])
@pytest.mark.parametrize("model", [br.models.Homogeneous, br.models.GoelOkumoto])
def test_it_is_the_least_count_to_reach_the_level_wherever_the_search_starts(ntds, monkeypatch, model, until, guess):
    law = model().fit(ntds).count(until)
    if guess is not None:
        monkeypatch.setattr(law, "_guess_quantile", lambda *_: guess)
    totals = np.cumsum(law.pmf(np.arange(1500)))
    assert totals[-1] > LEVELS[-1]
    assert law.ppf(LEVELS).tolist() == np.searchsorted(totals, LEVELS).tolist()
    assert law.ppf(0) == 0
