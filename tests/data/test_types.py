"""What the overloads promise a type checker is what a call returns."""

from typing import get_args, get_overloads, get_type_hints

import pytest

import bayesrel as br


def promised(function, argument):
    hints = [get_type_hints(overload) for overload in get_overloads(function)]
    return {value: hint["return"] for hint in hints for value in get_args(hint[argument]) if isinstance(value, str)}


def test_each_data_set_has_its_own_type():
    assert promised(br.datasets.load, "name") == {name: type(br.datasets.load(name)) for name in br.datasets.names()}


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("times", "time\n1\n5"),
        ("times", "system,time\nA,1\nB,5"),
        ("gaps", "gap\n4\n1"),
        ("counts", "system,interval_end,count\nA,1,4\nA,2,1"),
        ("cumulative counts", "T,CFC\n1,4\n2,5"),
        ("dates", "system,date\nA,2024-03-04\nB,2024-03-19"),
        ("fleet", "system,time\nA,1\nA,5"),
    ],
)
def test_the_kind_of_a_file_gives_the_type(kind, text):
    assert isinstance(br.read(text, kind=kind), promised(br.read, "kind")[kind])
