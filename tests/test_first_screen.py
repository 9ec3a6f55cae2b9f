"""The report's first screen, questions in dates, and the exit code for a requirement."""

import datetime as dt
import html
import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel import cli
from bayesrel.reporting import counted, decision, first_screen, lately, sections, times

CONSTANT = [br.models.Homogeneous(0.5)]
COSTS = {"test_cost": 500, "test_failure_cost": 20, "field_failure_cost": 400, "life": "6 months"}
FIRST = dt.date(2024, 1, 1)


def export(days):
    """A row for each of these days. The priorities take turns."""
    priorities = ["Blocker", "Critical", "Minor"]
    rows = (f"{priorities[row % 3]},{FIRST + dt.timedelta(day)} 12:00" for row, day in enumerate(days))
    return "\n".join(["Priority,Created", *rows])


def record(days):
    return br.read(export(days), start="2024-01-01", end="2024-10-07 00:00")  # 280 days


STEADY = record(range(0, 280, 2))
WORSE = record([*range(0, 220, 10), *range(220, 280)])
BETTER = record([*range(140), *range(140, 280, 10)])


def words(analysis):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", first_screen.html(analysis), flags=re.DOTALL))


def drawn(chart, series):
    return [row for row in chart.data.values if row["series"].startswith(series)]


@pytest.fixture(autouse=True)
def _in_a_folder_with_an_export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("jira.csv").write_text(export(range(0, 280, 2)))


@pytest.mark.parametrize("horizon", [None, 28, "4 weeks", "2024-11-03", dt.date(2024, 11, 3), dt.timedelta(28)])
def test_a_horizon_is_a_number_a_duration_or_a_date(horizon):
    analysis = br.analyse(STEADY, CONSTANT, horizon=horizon)
    low, median, high = stats.poisson(14).ppf([0.05, 0.5, 0.95]).astype(int)
    expected = (
        f"In the next 4 weeks, to 3 November 2024, expect about {median} more failures (90% interval {low} to {high})."
    )
    assert (analysis.horizon, analysis.headline[1]) == (28, expected)


@pytest.mark.parametrize(("end", "horizon"), [(45, 4.5), (96, 10), (253, 25), (91_208, 9000)])
def test_without_dates_the_default_horizon_is_a_round_number(end, horizon):
    assert br.analyse(br.FailureTimes([1], end), CONSTANT).horizon == horizon


@pytest.mark.parametrize(
    ("days", "said"),
    [(0.25, "6 hours"), (1, "1 day"), (7, "1 week"), (30.2, "30 days"), (200, "7 months"), (1871.44, "5.1 years")],
)
def test_a_length_on_a_calendar_is_rounded(days, said):
    assert times.length(STEADY, days) == said
    assert times.length(STEADY.rescaled("hours"), 24 * days) == said


def test_every_chart_ends_at_the_one_horizon_and_has_dates():
    analysis = br.analyse(STEADY, CONSTANT, horizon="10 days")
    parts = (sections.forecast, sections.questions, sections.comparison)
    for chart in [first_screen.chart(analysis), *(part(analysis).charts[0] for part in parts)]:
        axis = chart.to_dict()["layer"][0]["encoding"]["x"]["axis"]
        labels = json.loads(axis["labelExpr"].partition("[indexof")[0])
        dates = [dt.datetime.strptime(" ".join(label), "%d %b %Y").date() for label in labels]
        assert [(date - FIRST).days for date in dates] == axis["values"] != []
        assert 280 < max(row["x"] for row in chart.data.values) <= 290


@pytest.mark.parametrize("data", [STEADY, STEADY.binned(14)], ids=["times", "counts"])
@pytest.mark.parametrize(("horizon", "period"), [(14, 14), (280, 28)])
def test_the_bars_are_failures_per_period(data, horizon, period):
    chart = first_screen.chart(br.analyse(data, CONSTANT, horizon=horizon))
    assert [row["y"] for row in drawn(chart, "recorded")] == pytest.approx(np.full(280 // period, period / 2))
    assert drawn(chart, "forecast")[0]["y"] == pytest.approx(period / 2)


@pytest.mark.parametrize(
    ("data", "verdict"), [(BETTER, "Improving"), (STEADY, "No clear change"), (WORSE, "Getting worse")]
)
def test_it_opens_with_the_verdict_and_has_nothing_that_was_not_asked_for(data, verdict):
    analysis = br.analyse(data, CONSTANT)
    text = words(analysis)
    assert text.strip().startswith(verdict)
    assert f"{data.n} failures from 1 January 2024 to 6 October 2024" in text
    assert "which has passed" in text
    assert not re.search("decision|requirement|half the present", text + repr(analysis))


def test_a_worsening_record_is_not_simply_told_to_release():
    worse, steady = (br.analyse(data, CONSTANT, costs=COSTS) for data in (WORSE, STEADY))
    assert worse.release.release_now
    assert "Release now" not in words(worse) + repr(worse)
    assert "find out why failures are rising" in words(worse)
    assert steady.costs["life"] == (dt.date(2025, 4, 7) - dt.date(2024, 10, 7)).days
    # 28 days at 500, and 14 failures at 20.
    assert re.search(r"Release now\. +Testing for 4 weeks more would cost about 14,300, and is not", words(steady))


def test_the_command_says_what_its_filters_and_range_left_out(capsys):
    flags = ["--where", "Priority=Blocker,Critical", "--range", "2024-01-13", "2024-04-29", "--horizon", "today"]
    assert cli.main(["report", "jira.csv", "--model", "Homogeneous", *flags]) == 0
    printed = capsys.readouterr().out
    assert "36 failures from 13 January 2024 to 29 April 2024" in printed
    assert (
        "46 rows where Priority is Minor; the time before 13 January 2024, with 4 failures; the time after" in printed
    )
    assert re.search(r"to \d+ \w+ 20\d\d, expect", printed)


@pytest.mark.parametrize(
    ("flags", "failures", "days"),
    [
        (["--start", "2024-01-01", "--end", "50 weeks"], 140, 350),
        (["--start", "2024-01-01", "--range", "1 week", "3 weeks"], 7, 14),
        (["--start", "1 week", "--end", "3 weeks"], 7, 14),
    ],
)
def test_a_start_an_end_and_a_range_may_be_durations(flags, failures, days, capsys):
    assert cli.main(["report", "jira.csv", "--json", "--model", "Homogeneous", *flags]) == 0
    data = json.loads(capsys.readouterr().out)["data"]
    assert (data["failures"], data["end"]) == (failures, days)


def test_a_doubt_is_flags_in_the_terminal_and_words_on_the_page(capsys):
    Path("types.csv").write_text(export(range(30)).replace("Priority", "Issue Type").replace("Minor", "Story"))
    assert cli.main(["report", "types.csv", "--model", "Homogeneous"]) == 0
    assert re.search(r'Pass --\w+ "Issue Type=', capsys.readouterr().out)
    page = re.sub(r"<style>.*?</style>|<[^>]+>", " ", Path("types-report.html").read_text("utf-8"), flags=re.DOTALL)
    assert page.index("What was counted") < page.index("The count may be wrong") < page.index("the rows where Issue")
    assert not re.search(r"--\w|where=|exclude=|\bbr\.|Pass |When to release", page)


def test_only_advice_to_a_programmer_is_dropped():
    assert (
        counted.without_code("Not used: 'a=b'. Pass end= if it went on.\nIt is short.")
        == "Not used: 'a=b'. It is short."
    )


def test_each_requirement_has_its_own_chance():
    costs = COSTS | {"reliability": 0.3, "mission": "2 days"}
    analysis = br.analyse(STEADY, [br.models.Homogeneous(br.Gamma(1, 1))], at_most=15, target=0.6, costs=costs)
    expected = [stats.nbinom(141, 281 / 309).cdf(15), stats.gamma(141, scale=1 / 281).cdf(0.6), (281 / 283) ** 141]
    found = decision.requirements(analysis)
    assert [each.probability for each in found] == pytest.approx(expected)
    assert [each.is_met for each in found] == [False, True, True]
    assert analysis.headline[0] == "Do not release yet: a requirement is not met."


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        ("--at-most 5 --fail-if-unmet", 3),
        ("--at-most 40 --fail-if-unmet", 0),
        ("--at-most 5", 0),
        ("--fail-if-unmet", 1),
    ],
)
def test_an_unmet_requirement_fails_the_command_only_when_asked(flags, code, capsys):
    assert cli.main(["report", "jira.csv", "--json", "--model", "Homogeneous", *flags.split()]) == code
    printed = capsys.readouterr()
    assert ("is not met" in printed.err) == (code == 3)
    if code != 1:
        assert [each["met"] for each in json.loads(printed.out)["requirements"]] == ["40" in flags]


@pytest.mark.parametrize("data", [br.FailureTimes(np.arange(1, 100), 100), br.FailureCounts(range(1, 101), [1] * 100)])
def test_the_bars_add_up_to_the_failures_when_the_first_period_is_short(data):
    chart = first_screen.chart(br.analyse(data, CONSTANT, horizon=14))
    assert [row["y"] for row in drawn(chart, "a shorter first period")] == [2]
    assert sum(row["y"] for row in drawn(chart, "recorded")) == data.n - 2


@pytest.mark.parametrize(
    ("time", "unit", "said"),
    [
        (9000, "seconds", "2.5 hours"),
        (3600, "s", "1 hour"),
        (600, "seconds", "10 minutes"),
        (45, "seconds", "45 seconds"),
        (2500, "ms", "2.5 seconds"),
        (900, "hours", "900 hours"),
        (9000, "runs", "9,000 runs"),
    ],
)
def test_a_long_time_without_dates_is_said_in_a_larger_unit(time, unit, said):
    assert times.length(br.FailureTimes([1], 10, unit), time) == said


def test_a_record_in_seconds_is_named_and_answered_in_hours_but_its_figures_keep_their_unit():
    analysis = br.analyse(br.datasets.load("musa_sys1"), [br.models.Homogeneous(1 / 900)])
    text, chart = words(analysis), first_screen.chart(analysis)
    assert "136 failures of Musa System 1 in 25.3 hours" in text
    assert "in the next 2.5 hours" in text
    assert "seconds" not in text + chart.to_json()
    assert max(row["x"] for row in chart.data.values) == pytest.approx((91_208 + 9000) / 3600, rel=0.01)
    assert analysis.horizon == 9000


@pytest.mark.parametrize(
    ("flags", "said"), [([], "140 failures from"), (["--name", "the <shop>"], "140 failures of the <shop> from")]
)
def test_the_command_names_what_failed_without_repeating_the_file(flags, said, capsys):
    assert cli.main(["report", "jira.csv", "--model", "Homogeneous", *flags]) == 0
    assert said in capsys.readouterr().out
    assert html.escape(said) in Path("jira-report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("days", "said"),
    [
        ([70, 210], ["10 weeks", "30 weeks"]),
        ([70, 200], ["70 days", "200 days"]),
        ([200, 1461], ["7 months", "48 months"]),
    ],
)
def test_lengths_that_are_compared_share_a_unit(days, said):
    assert times.lengths(STEADY, days) == said


@pytest.mark.parametrize(
    "days",
    [
        range(0, 280, 2),
        [0, 0, 0, *range(1, 140), *range(140, 280, 10)],
        [*range(60), *range(60, 220, 10), *range(220, 280)],
    ],
    ids=["steady", "tied first reports", "two changes"],
)
def test_the_stretches_add_up_to_the_count_when_no_start_is_given(days):
    analysis = br.analyse(br.read(export(days)), CONSTANT)
    pattern = r"(\d+) failures in the last \d+ (\w+), after (\d+) in the \d+ \2 before(?:, and (\d+) before that)?\."
    latest, _, before, earlier = re.search(pattern, lately.paragraph(analysis)).groups("0")
    assert int(latest) + int(before) + int(earlier) == len(days) > analysis.modelled.n


def test_the_banner_leads_with_the_decision_and_warns_of_an_unmet_requirement():
    def banner(data, **questions):
        return words(br.analyse(data, CONSTANT, **questions)).partition("What was counted")[0]

    assert banner(WORSE, costs=COSTS).strip().startswith("Do not release yet: find out why")
    assert "releasing now" not in banner(WORSE, costs=COSTS)
    assert banner(STEADY, costs=COSTS).strip().startswith("Release now.")
    assert banner(STEADY, at_most=2).strip().startswith("Do not release yet")
    assert "at most 2 failures in the next 4 weeks is not met" in banner(STEADY, at_most=2)
    assert "Warning" not in banner(WORSE) + banner(STEADY, costs=COSTS, at_most=40)


def test_a_release_that_is_held_back_is_no_close_call():
    nearly_free = COSTS | {"test_cost": 1e-3, "test_failure_cost": 1e-3}
    tied, unmet = (br.analyse(STEADY, CONSTANT, costs=nearly_free, at_most=limit) for limit in (40, 2))
    assert "close call" in words(tied).partition("Appendix")[0]
    assert "close call" not in words(unmet).partition("Appendix")[0]


def test_a_close_call_does_not_set_a_sum_against_itself():
    def close_call(test_cost):
        costs = COSTS | {"test_cost": test_cost, "test_failure_cost": 1e-3}
        return br.analyse(STEADY, CONSTANT, costs=costs).headline[1]

    # 400 for each of 0.5 failures a day, for the 182 days to 7 April.
    assert "(36,400 either way," in close_call(1e-3)
    assert "against 36,400," in close_call(5)


@pytest.mark.parametrize(
    ("probability", "needed", "ending"),
    [
        (0.8996, 0.9, "you fall just short."),
        (0.9995, 0.9999, "you fall just short."),
        (0.8994, 0.9, "you can be only 89.9% sure."),
        (0.9004, 0.9, "you can be 90.0% sure."),
    ],
)
def test_a_requirement_that_is_narrowly_missed_does_not_look_met(probability, needed, ending):
    assert str(decision.Requirement("no failure", probability, needed)).endswith(ending)


@pytest.mark.parametrize(("column", "unit"), [("Hours", "hours"), ("Test Cases", "test cases"), ("CPU Hz", "CPU Hz")])
def test_a_unit_loses_the_capitals_of_its_heading(column, unit):
    data = br.FailureCounts(range(1, 7), [30, 28, 31, 4, 2, 3], "Weeks", effort={column: [40] * 6})
    headline = " ".join(br.analyse(data, CONSTANT, effort=column, horizon=4).headline)
    assert re.search(rf"in the last \d+ {unit},", headline)
    assert "the next 4 weeks" in headline


def test_no_looser_limit_stands_beside_an_unmet_requirement():
    data = br.FailureTimes(np.arange(1, 100), 100)
    unmet, met = (words(br.analyse(data, CONSTANT, horizon=10, at_most=limit)) for limit in (2, 20))
    assert "You need to be 90% sure of it, and you can be only" in unmet
    assert not re.search("count passes|Plan for up to", unmet)
    assert "count passes" in met


@pytest.mark.parametrize(("further", "days"), [(110.6, 111), (111, 111), (111.4, 112)])
def test_a_wait_agrees_with_its_date(further, days):
    assert times.wait(STEADY, further) == times.length(STEADY, days)
    assert times.last_day(STEADY, STEADY.end + further) == times.day(dt.date(2024, 10, 6) + dt.timedelta(days))


def test_a_part_that_would_not_add_up_is_left_unsaid():
    assert "after 75 in the time before" in lately.paragraph(br.analyse(br.datasets.load("musa_sys1"), CONSTANT))
    assert times.add_up(["1,020.2 hours", "5.1 hours"], "1,025.3 hours")


def test_a_forecast_far_from_the_last_bar_is_explained():
    assert "below the pace of the last 4 weeks, because the forecast also weighs the quieter time" in words(
        br.analyse(WORSE, CONSTANT)
    )
    assert "the pace of the last" not in words(br.analyse(STEADY, CONSTANT))


def test_the_unit_of_money_is_stated_once():
    assert words(br.analyse(STEADY, CONSTANT, costs=COSTS)).count("in the units of your costs") == 1


def test_the_range_is_a_band_in_the_chart_and_in_its_legend():
    chart = first_screen.chart(br.analyse(STEADY, CONSTANT))
    ends = [(row["y"], row["z"]) for row in drawn(chart, "likely range")]
    assert ends == [tuple(stats.poisson(14).ppf([0.05, 0.95]))] * 2
    layers = chart.to_dict()["layer"]
    assert [layer["mark"]["type"] for layer in layers] == ["rect", "area", "line"]
    shapes = layers[0]["encoding"]["color"]["legend"]["symbolType"]["expr"].partition("[indexof")[0]
    _, band, line = json.loads(shapes)
    assert band == "square" != line
