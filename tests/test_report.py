import base64
import json
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from scipy import stats

import bayesrel as br
from bayesrel import cli
from bayesrel.reporting import sections

NTDS = br.datasets.load("ntds")
COSTS = "--test-cost 5 --test-failure-cost 20 --field-failure-cost 400 --life 365"


@pytest.fixture(autouse=True)
def _in_a_folder_with_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    NTDS.to_csv("log.csv")
    br.Fleet({"A\nB": NTDS, "C": NTDS.first(9)}).to_csv("fleet.csv")
    Path("bare.csv").write_text("1\n2\n3\n")
    Path("dates.csv").write_text("Created\n01/02/2024\n03/02/2024\n")


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href") or name.startswith("on")]

    def handle_data(self, data):
        self.text += data


def test_the_page_leads_with_the_answer_and_needs_nothing_else(capsys):
    assert cli.main(f"report log.csv {COSTS}".split()) == 0
    advice, page = capsys.readouterr().out.splitlines()[0], Tags(Path("log-report.html").read_text("utf-8"))
    assert advice.startswith("Test for")
    assert page.text.index(advice) < page.text.index("Caveats") < page.text.index("The four questions")
    assert len(page.sources) >= 6
    assert all(source.startswith("data:image/svg+xml;base64,") for source in page.sources)
    assert not {"script", "link"} & page.tags
    assert not re.search(r"url\(|@import", page.text)


def test_names_stay_text():
    nasty = '"><script>alert(1)</script><i>'
    data = br.FailureTimes(NTDS.times, unit=nasty, name=nasty, credit=nasty)
    page = Tags(br.report(br.analyse(data, {nasty: br.models.GoelOkumoto()})))
    assert not {"script", "i"} & page.tags
    assert nasty in page.text
    for source in page.sources:
        drawing = ElementTree.fromstring(base64.b64decode(source.partition(",")[2]))
        assert not [node for node in drawing.iter() if node.tag.endswith("script")]


def test_the_priors_predict_for_a_model_with_a_history():
    """With a known rate, each of a Poisson number of faults is found by the end with a known probability."""
    model = br.models.JelinskiMoranda(br.Poisson(35), 0.005)
    predicted = sections.priors(br.analyse(NTDS, [model])).table[1][1]
    median, low, high = map(int, re.fullmatch(r"about (\d+) \(90%: (\d+) to (\d+)\)", predicted).groups())
    exact = stats.poisson(35 * stats.expon.cdf(0.005 * NTDS.end))
    assert [median, low, high] == pytest.approx(exact.ppf([0.5, 0.05, 0.95]), abs=1)  # Simulated counts are whole.


@pytest.mark.filterwarnings("error")
def test_priors_whose_longest_runs_cannot_be_simulated_give_an_open_interval():
    model = br.models.Moranda(br.Gamma(0.5, 0.02), 0.9999)
    assert sections.priors(br.analyse(NTDS.first(6), [model])).table[1][1].endswith(" upwards)")


def test_json_gives_the_librarys_figures_and_writes_nothing(capsys):
    words = (
        "report fleet.csv --json --system C --range 0 60 --faults 10 50 --horizon 9 --model goel-okumoto --model a*t^b"
    )
    assert cli.main(words.split()) == 0
    chosen = [br.models.GoelOkumoto(), br.NHPP.from_text("a*t^b")]
    expected = br.analyse(NTDS.until(60), chosen, faults=(10, 50), horizon=9).figures()
    printed = json.loads(capsys.readouterr().out)
    assert printed | {"data": None} == expected | {"data": None}
    assert "from 0 to 60" in printed["data"]["reading"]
    assert not list(Path().glob("*.html"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent.csv", "Cannot open"),
        ("bare.csv", '--kind "gaps"'),
        ("dates.csv", "--dayfirst or --no-dayfirst"),
        ("fleet.csv", "--system"),
        ("log.csv --system A", "leave out --system"),
        ("log.csv --life 3", "--test-cost"),
        ("log.csv --model Gol", "GoelOkumoto"),
        ("log.csv --column gaps", "ROLE=NAME"),
        ("log.csv --level 90", "0.9"),
        ("log.csv --horizon soon", "--horizon"),
        ("log.csv -o log.csv --force", "is the data file"),
        ("log.csv -o bare.csv", "--force"),
        ("log.csv -o no/such/page.html", "Cannot write"),
        ("", "FILE"),
    ],
)
def test_an_error_is_one_line_and_changes_nothing(words, message, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    try:
        code = cli.main(["report", *words.split()])
    except SystemExit as stop:
        code = stop.code
    printed = capsys.readouterr()
    assert code
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


def test_force_replaces_a_page():
    Path("page.html").write_text("old")
    assert cli.main(["report", "bare.csv", "--kind", "gaps", "-o", "page.html", "--force"]) == 0
    assert "The answer" in Path("page.html").read_text("utf-8")
