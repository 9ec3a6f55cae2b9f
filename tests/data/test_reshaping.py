import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesrel as br

TIMES = br.FailureTimes([0, 2, 4, 4, 9], 10, "hours")
COUNTS = br.FailureCounts([2, 4, 8, 10], [2, 2, 0, 1], "hours")


def test_a_range_restarts_the_clock():
    assert TIMES.between(2, 9.5) == br.FailureTimes([2, 2, 7], 7.5, "hours")
    assert TIMES.between() == TIMES
    assert COUNTS.between(2, 8) == br.FailureCounts([2, 6], [2, 0], "hours")


def test_binning_keeps_every_failure():
    assert TIMES.binned(ends=[2, 4, 8]) == COUNTS
    assert TIMES.binned(4) == COUNTS.binned(4) == br.FailureCounts([4, 8, 10], [4, 0, 1], "hours")
    assert br.FailureTimes([0.9, 2.1]).binned(0.3).counts.tolist() == [0, 0, 1, 0, 0, 0, 1]


def test_rescaling():
    assert TIMES.rescaled("minutes") == br.FailureTimes(60 * TIMES.times, 600, "minutes")
    assert COUNTS.rescaled("shifts", factor=1 / 8).end == 1.25
    assert br.Fleet({"a": TIMES}).rescaled("s")["a"].end == 36000


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: TIMES.between(5, 5), "start before it ends"),
        (lambda: TIMES.between(0, 11), "stopped at 10"),
        (lambda: TIMES.binned(1e-9), "larger"),
        (lambda: TIMES.binned(), "either"),
        (lambda: TIMES.binned(ends=[4, 12]), "stopped at 10"),
        (lambda: TIMES.rescaled("shifts"), "factor="),
        (lambda: COUNTS.between(3), "from 2 to 4"),
        (lambda: COUNTS.binned(3), "cannot be split"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(br.BayesrelError, match=message):
        attempt()


@pytest.mark.parametrize("name", br.datasets.names())
def test_bundled_data_reads_back_unchanged(name, tmp_path):
    br.datasets.load(name).to_csv(tmp_path / "copy.csv")
    assert br.read(tmp_path / "copy.csv") == br.datasets.load(name)


TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=8) | st.sampled_from(
    ["=1+1", "'", "'=a", " a", "1.0", "time", "a;b;c", "2024-01-01", "a) (b"]
)
STAMPS = st.lists(st.floats(1e-9, 1e12), min_size=1, max_size=5, unique=True).map(sorted)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.dictionaries(TEXT, STAMPS, min_size=1, max_size=3), TEXT.filter(bool) | st.none(), st.booleans())
def test_any_record_reads_back_unchanged(systems, unit, quiet_end):
    records = {
        name: br.FailureTimes(times[: -1 if quiet_end else None], times[-1], unit) for name, times in systems.items()
    }
    ends = next(iter(systems.values()))
    for data in (br.Fleet(records), *records.values(), br.FailureCounts(ends, np.arange(len(ends)), unit)):
        assert br.read(data.to_csv().encode()) == data


@pytest.mark.parametrize("unit", ["s", "S", "ms", "sec", "min", "h", "d", "wk", "yr", "CPU s"])
def test_a_short_unit_reads_back(unit):
    times = br.FailureTimes([1, 2], 3, unit)
    for data in (times, times.binned(1), br.Fleet({"A": times, "B": times})):
        assert br.read(data.to_csv().encode()) == data


def test_a_name_is_never_written_as_a_formula():
    assert "\n'=1+1," in br.Fleet({"=1+1": TIMES}).to_csv()


def test_a_file_is_replaced_only_on_request(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("my work")
    with pytest.raises(br.BayesrelError, match="overwrite=True"):
        TIMES.to_csv(path)
    assert path.read_text() == "my work"
    TIMES.to_csv(path, overwrite=True)
    assert br.read(path) == TIMES
