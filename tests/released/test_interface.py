"""Public names and arguments. Objects are made by public calls, so their classes may move or be renamed."""

import inspect

import pytest

import bayesrel as br
from tests.released.signatures import breaks, written
from tests.released.support import command, load, text

NAMES = load("names.json")
MEMBERS = {call: group["members"] for group in load("members.json") for call in group["calls"]}
FLAGS = load("flags.json")

# The chains here are too short to converge, because only the names of their results matter.
pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")


@pytest.fixture(scope="module")
def namespace():
    made = {}
    exec(text("members-setup.txt"), made)
    return made


def member_breaks(owner, name, released):
    """`released` is a signature, "callable" where that had none of its own, or "attribute"."""
    # A property is not evaluated: it may be slow, or have no answer for this record.
    static = inspect.getattr_static(owner, name, None)
    if static is None and not hasattr(owner, name):
        return ["is gone"]
    if released == "attribute":
        return ["is now a method"] if inspect.isfunction(static) else []
    if not callable(getattr(owner, name)):
        return ["cannot be called"]
    if released == "callable":
        return []
    return list(breaks(released, written(getattr(owner, name))))


def all_breaks(owner, members):
    found = {name: member_breaks(owner, name, released) for name, released in members.items()}
    return [f"{name}: {fault}" for name, faults in found.items() for fault in faults]


@pytest.mark.parametrize("module", NAMES)
def test_a_module_keeps_its_names_and_their_arguments(module):
    owner = br if module == "bayesrel" else getattr(br, module)
    assert set(NAMES[module]) - set(owner.__all__) == set()
    assert all_breaks(owner, NAMES[module]) == []


@pytest.mark.parametrize("call", MEMBERS)
def test_a_result_keeps_its_members_and_their_arguments(call, namespace):
    assert all_breaks(eval(call, namespace), MEMBERS[call]) == []


def test_jelinski_moranda_keeps_the_options_that_it_passed_on(ntds):
    options = {"chains": 2, "warmup": 10, "thin": 1, "progress": False, "check": False}
    post = br.models.JelinskiMoranda().fit(ntds, "mcmc", 40, 1, **options)
    assert post.draws["N"].shape == (2, 20)


@pytest.mark.parametrize(("name", "bases"), load("errors.json").items())
def test_an_error_is_caught_by_the_same_handlers(name, bases):
    assert set(bases) <= {base.__name__ for base in getattr(br, name).__mro__}


@pytest.mark.parametrize(("name", "released"), load("datasets.json").items())
def test_a_data_set_keeps_its_name_and_size(name, released):
    data = br.datasets.load(name)
    assert name in br.datasets.names()
    assert isinstance(data, getattr(br, released["kind"]))
    assert len(data.to_csv().splitlines()) == released["csv_lines"]


@pytest.mark.parametrize("words", FLAGS["report"], ids=" ".join)
def test_report_takes_each_flag(words, tmp_path, monkeypatch):
    """A missing file gives exit code 1, where a flag that is not understood gives 2."""
    monkeypatch.chdir(tmp_path)
    assert command("report", "missing.csv", *words) == 1


def test_report_refuses_a_flag_that_it_never_had():
    assert command("report", "missing.csv", "--no-such-flag") == 2


@pytest.mark.parametrize("words", FLAGS["informative"], ids=" ".join)
def test_help_and_version_answer(words, capsys):
    assert command(*words) == 0
    assert "bayesrel" in capsys.readouterr().out


def test_lessons_keeps_its_default_folder_and_takes_jupyters_options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("lessons", "--no-launch", "--port", "9999", "--no-browser") == 0
    assert [path.name for path in tmp_path.iterdir()] == ["bayesrel-lessons"]


@pytest.mark.parametrize(
    ("old", "new", "compatible"),
    [
        ("(a, b=1)", "(a, b=1, c=2, *, d=3)", True),
        ("(a, b=1)", "(a, b=None)", True),
        ("(a, *, b=1)", "(a=0, b=1.0)", True),
        ("(a, /, b=inf)", "(x, b=inf)", True),
        ("(a, b=1)", "(a)", False),
        ("(a, b=1)", "(a, c=1)", False),
        ("(a, b)", "(b, a)", False),
        ("(a, b=1)", "(a, b)", False),
        ("(a, b=1)", "(a, *, b=1)", False),
        ("(a, b=1)", "(a, /, b=1)", False),
        ("(a, b=1)", "(a, b=2)", False),
        ("(a, b=None)", "(a, b=2)", False),
        ("(a)", "(a, *, b)", False),
        ("(a, *, b=1)", "(a, **rest)", False),
        ("(*steps)", "(first=None, *steps)", False),
        ("(a, **priors)", "(a)", False),
    ],
)
def test_the_comparison_of_signatures(old, new, compatible):
    assert (list(breaks(old, new)) == []) == compatible
