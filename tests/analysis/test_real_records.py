"""The default forecast, replayed on Musa's ten systems as times and by day."""

import pytest

import bayesrel as br
from benchmarks import backtest as benchmark


@pytest.mark.long
def test_the_default_keeps_its_cover_and_beats_the_plain_guess():
    records = benchmark.bundled_records()
    results = {name: br.backtest(br.analyse, data, progress=False) for name, data in records.items()}
    assert len(results) == 20
    assert not any(result.failures for result in results.values())
    default, guess = benchmark.table(results).loc["all"], benchmark.table(results, guess=True).loc["all"]
    assert 0.82 <= default.cover <= 0.96
    assert default.score > guess.score
