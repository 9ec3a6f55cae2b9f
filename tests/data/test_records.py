import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesrel as br


def test_a_record_ends_at_its_last_failure_unless_told_otherwise():
    assert br.FailureTimes([9, 21, 32]).end == 32
    data = br.FailureTimes([9, 21, 32], end=40, unit="days")
    assert (data.end, data.gaps.tolist(), data.ends_at_failure) == (40, [9, 12, 11], False)
    assert data == br.FailureTimes.from_gaps([9, 12, 11], end=40, unit="days")


def test_ties_and_silence_are_valid():
    assert br.FailureTimes([0, 3, 3]).gaps.tolist() == [0, 3, 0]
    assert br.FailureTimes([], end=5).n == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "empty and there is no end"),
        (([1, -2, 3],), r"times\[1\] is -2"),
        (([1, np.inf],), r"times\[1\] is inf"),
        (([np.nan, 1],), r"times\[0\] is nan"),
        (([1, None],), r"times\[1\] must be one number"),
        (([1, "two"],), r"times\[1\] must be one number"),
        (([1, 5, 4],), r"times\[2\] is 4, but times\[1\] is 5.*from_gaps"),
        (([[1, 2], [3, 4]],), r"shape \(2, 2\)"),
        (([[1], [3, 4]],), "different lengths"),
        ((7,), "single int"),
        (("123",), "single str"),
        (([True, False],), r"times\[0\]"),
        (([1 + 2j],), r"times\[0\]"),
        ((np.array([1, 2], dtype="timedelta64[D]"),), "dates or durations"),
        ((np.ma.array([1, 2], mask=[0, 1]),), r"times\[1\] is masked"),
        (([1, 5], 4), "end is 4, before the last failure"),
        (([1], np.inf), "end must be a finite"),
        (([1], "soon"), "end must be one number"),
        (([0],), "no time was observed"),
    ],
)
def test_bad_times_are_refused_by_place(arguments, message):
    with pytest.raises(br.DataError, match=message):
        br.FailureTimes(*arguments)


@pytest.mark.parametrize(
    ("ends", "counts", "message"),
    [
        ([], [], "empty"),
        ([1, 2], [3], "2 values and counts has 1"),
        ([0, 2], [1, 1], r"ends\[0\] is 0"),
        ([2, 2], [1, 1], r"ends\[1\] is 2"),
        ([1, 2], [1, -1], r"counts\[1\] is -1"),
        ([1, 2], [1.5, 1], r"counts\[0\] is 1.5"),
        ([1, 2], [[1, 1]], "one-dimensional"),
    ],
)
def test_bad_counts_are_refused_by_place(ends, counts, message):
    with pytest.raises(br.DataError, match=message):
        br.FailureCounts(ends, counts)


def test_a_bad_gap_is_named_as_a_gap():
    with pytest.raises(br.DataError, match=r"gaps\[1\] is -1"):
        br.FailureTimes.from_gaps([1, -1])


def test_rounding_in_a_sum_of_gaps_does_not_overshoot_the_end():
    assert br.FailureTimes.from_gaps([0.1, 0.2], end=0.3).ends_at_failure


def test_a_record_is_its_own_unchangeable_copy():
    source = np.array([1.0, 2.0])
    data = br.FailureTimes(source)
    source[0] = 9
    assert data.times[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.times[0] = 5


@pytest.mark.parametrize("wrap", [tuple, iter, pd.Series, lambda values: pd.Series(values, dtype="Int64")])
def test_any_flat_sequence_will_do(wrap):
    assert br.FailureTimes(wrap([1, 2, 4])).times.tolist() == [1, 2, 4]


@given(st.lists(st.integers(0, 10**6), min_size=1).filter(any))
def test_gaps_and_times_are_inverse(gaps):
    assert br.FailureTimes.from_gaps(gaps).gaps.tolist() == gaps


def test_cutting_a_record_back(ntds):
    assert (ntds.first(20).n, ntds.first(20).end) == (20, 105)
    assert (ntds.until(200).n, ntds.until(200).end) == (23, 200)
    with pytest.raises(br.BayesrelError, match="no first 27"):
        ntds.first(27)
    with pytest.raises(br.BayesrelError, match="stopped at 250"):
        ntds.until(251)


@pytest.mark.parametrize(
    ("systems", "message"),
    [
        ({}, "mapping"),
        ({"A": [1, 2]}, "'A' is a list"),
        ({"A": br.FailureTimes([1], unit="days"), "B": br.FailureTimes([1], unit="hours")}, "different units"),
    ],
)
def test_bad_fleets_are_refused(systems, message):
    with pytest.raises(br.DataError, match=message):
        br.Fleet(systems)


def test_names_and_units_stay_text_on_a_page():
    text = "<img src=x> $a$"
    data = br.FailureTimes([1, 2], unit=text, name=text, credit=text)
    model = br.NHPP(br.models.Homogeneous().formula, name=text)
    for shown in (
        data,
        br.FailureCounts([1], [1], text),
        br.Fleet({text: data}),
        model,
        model.fit(data),
        br.prequential(model, data),
    ):
        assert "<img" not in shown._repr_html_()
        assert "&lt;img src=x&gt;" in shown._repr_html_()
