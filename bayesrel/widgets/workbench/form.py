"""The workbench's controls, and the page that each is on."""

from collections.abc import Iterable

import ipywidgets

from bayesrel import models
from bayesrel.analysis.study.beliefs import DEFAULT_MODELS
from bayesrel.data import datasets
from bayesrel.data.reading.options import KINDS
from bayesrel.models.poisson.nhpp import NHPP

OWN = "(your own)"
AVERAGE = "the average, by weight"
BEST_CLOCK = "work it out"
CALENDAR = "the calendar"
# The choice of clock puts every model on effort.
MODELS = [name for name in models.__all__ if name != "OnEffort"]
PAGES = ("1 Data", "2 Trend", "3 Models", "4 Compare", "5 Checks", "6 Predict", "7 Release", "8 Report")
READING = (
    "kind",
    "columns",
    "where",
    "exclude",
    "sheet",
    "unit",
    "start",
    "end",
    "dayfirst",
    "decimal",
    "encoding",
    "separator",
    "effort",
    "builds",
)


def controls() -> dict[str, ipywidgets.ValueWidget]:
    """Numbers are typed as text, so that a blank box can mean the default."""
    made = {
        "bundled": _choice("A bundled set", [*datasets.names(), OWN]),
        "upload": ipywidgets.FileUpload(description="Upload a file", layout={"width": "170px"}),
        "paste": ipywidgets.Textarea(
            placeholder="a column or a table; then click outside",
            rows=3,
            continuous_update=False,
            **_look("Or paste", 734),
        ),
        "system": _choice("System of the fleet", []),
        "kind": _choice("It holds (kind)", [("work it out", None), *((kind, kind) for kind in KINDS)]),
        "columns": _text("Use (columns)", "gaps=TBF"),
        "where": _text("Only rows (where)", "Issue Type=Bug"),
        "exclude": _text("Not rows (exclude)", "Resolution=Duplicate, Invalid"),
        "sheet": _text("Workbook's (sheet)", "its name"),
        "unit": _text("Time in (unit)", "days, hours, ..."),
        "start": _text("Testing began (start)", "a date or a number"),
        "end": _text("Testing stopped (end)", "a date or a number"),
        "dayfirst": _choice("Dates (dayfirst)", [("work it out", None), ("day first", True), ("month first", False)]),
        "decimal": _choice("Mark (decimal)", [("work it out", None), ("1,234.5", "."), ("1.234,5", ",")]),
        "encoding": _text("Text (encoding)", "utf-8, cp1251, ..."),
        "separator": _text("Between cells (separator)", "; or tab"),
        "effort": _text("Testing done (effort)", "Hours, Test cases"),
        "builds": _text("New builds (builds)", "2024-03-31, 2024-05-02"),
        "clock": _choice("Failures follow (clock)", [BEST_CLOCK]),
        "plan": _text("Planned effort per unit", "40, or 40, 0, 20"),
        "range": ipywidgets.IntRangeSlider(
            value=(0, 100), continuous_update=False, **_look("Range, % of the time", 600)
        ),
        "width": _text("Count per interval of", "blank: as it is"),
        "formula": _text("Your own m(t)", "a * (1 - exp(-(b * t)^c)), or with signs: exp(a) * t^b; a real", 734),
        "faults": _text("Faults in all, 90% sure", "100 to 300"),
        "half_found": _text("Half are found by time", "20 to 60"),
        "use": _choice("Answer with", [AVERAGE]),
        "horizon": _text("Look ahead by", "a tenth of the record"),
        "at_most": _text("Failures you can bear", "0"),
        "target": _text("Target failure rate", "half the present rate"),
        "level": ipywidgets.SelectionSlider(
            options=[(f"{p:.0%}", p) for p in (0.5, 0.8, 0.9, 0.95, 0.99)],
            value=0.9,
            continuous_update=False,
            **_look("How sure"),
        ),
        "test_cost": _text("Cost per unit of test time", "needed"),
        "life": _text("Life in the field", "needed"),
        "test_failure_cost": _text("Cost of a failure in test", "needed"),
        "field_failure_cost": _text("Cost of one in the field", "needed"),
        "reliability": _text("Required reliability", "optional, such as 0.9"),
        "mission": _text("over a mission of", "optional"),
        "fixes_in_field": ipywidgets.Checkbox(True, description="Faults found in the field get fixed", indent=False),
    }
    for name in MODELS:
        made[name] = ipywidgets.Checkbox(
            name in DEFAULT_MODELS, description=name, indent=False, layout={"width": "180px"}
        )
    return made


def layouts(made: dict[str, ipywidgets.ValueWidget]) -> list[list[ipywidgets.Widget]]:
    """What stands above the results on each page."""

    def row(*names: str) -> ipywidgets.Box:
        return ipywidgets.Box([made[name] for name in names], layout={"flex_flow": "row wrap"})

    def folded(title: str, names: Iterable[str]) -> ipywidgets.Accordion:
        return ipywidgets.Accordion([row(*names)], titles=[title])

    others = [name for name in MODELS if name not in (*DEFAULT_MODELS, "Covariates")]
    poisson = [name for name in others if issubclass(getattr(models, name), NHPP)]
    return [
        [row("bundled", "upload", "paste", "system"), folded("How to read the file", READING)],
        [row("range", "width", "clock")],
        [
            row(*DEFAULT_MODELS, "Covariates"),
            folded("More Poisson processes", poisson),
            folded("Models with a history (each can take a minute)", (name for name in others if name not in poisson)),
            row("formula", "faults", "half_found"),
        ],
        [row("use")],
        [],
        [row("horizon", "at_most", "target", "level", "plan")],
        [
            row(
                "test_cost",
                "life",
                "test_failure_cost",
                "field_failure_cost",
                "reliability",
                "mission",
                "fixes_in_field",
            )
        ],
        [],
    ]


def _text(label: str, example: str, width: int = 365) -> ipywidgets.Text:
    return ipywidgets.Text(placeholder=example, continuous_update=False, **_look(label, width))


def _choice(label: str, options: Iterable[object]) -> ipywidgets.Dropdown:
    return ipywidgets.Dropdown(options=options, **_look(label))


def _look(label: str, width: int = 365) -> dict[str, object]:
    return {"description": label, "style": {"description_width": "165px"}, "layout": {"width": f"{width}px"}}
