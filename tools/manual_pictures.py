"""Draw the pictures in the guides again: python -m tools.manual_pictures

A picture that follows an example is the chart on that example's last line, so the two can't disagree.
"""

import ast
import contextlib
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import altair as alt
import numpy as np
from playwright.sync_api import sync_playwright

import bayesrel as br
from bayesrel import cli
from tools.lab import launch_chromium

DOCS = Path(__file__).parent.parent / "docs"
PICTURES = DOCS / "pictures"
PIXELS_PER_POINT = 1.25
_EXAMPLE = re.compile(r"```python\n(?P<code>.*?)```\n(?:\n!\[[^]]+\]\(pictures/(?P<picture>[^)]+)\))?", re.DOTALL)

_DAYS = np.arange(100) + 0.5
_IN_A_BURST = np.isin(_DAYS // 3, [4, 14, 18, 28])
DAILY_RATES = {
    "Getting rarer": 3.2 * np.exp(-_DAYS / 25),
    "Slow to start": 2.2 * np.exp(-(((_DAYS - 50) / 20) ** 2)),
    "Steady": np.full(_DAYS.size, 0.8),
    "Getting worse": 2.4 * (_DAYS / 100) ** 2,
    "In bursts": np.where(_IN_A_BURST, 5.5, 0.15),
    "Something changed": np.select([_DAYS < 30, _DAYS < 75], [1.6, 0.1], 1.2),
}


def charts_of_examples(page: Path) -> Iterator[tuple[str, Any]]:
    """Run a page's examples, and give the name and the chart of each that has a picture after it."""
    examples = list(_EXAMPLE.finditer(page.read_text(encoding="utf-8")))
    if not any(example["picture"] for example in examples):
        return
    names: dict[str, Any] = {}
    for example in examples:
        statements = ast.parse(example["code"]).body
        chart = statements.pop() if example["picture"] else None
        exec(ast.unparse(statements), names)
        if chart:
            yield example["picture"], eval(ast.unparse(chart), names)


def shapes() -> alt.ConcatChart:
    """A simulated record of each kind that "Choosing a model" tells apart."""
    rng = np.random.default_rng(0)
    panels = []
    for title, rates in DAILY_RATES.items():
        so_far = rng.poisson(rates).cumsum()
        plot = br.charts.Plot(title, "day", "failures so far", y_range=(0, 100), height=130)
        panels.append(plot.steps(_DAYS, so_far, "_record", colour="orange").chart(width=190))
    return alt.concat(*panels, columns=3)


def photograph_the_report(picture: Path) -> None:
    """The top of the report on the file that "Analysing your own failures" starts with."""
    guide = (DOCS / "your-data.md").read_text(encoding="utf-8")
    Path("bugs.csv").write_text(re.findall(r"```text\n(.*?)```", guide, re.DOTALL)[0], encoding="utf-8")
    cli.main(["report", "bugs.csv", "--horizon", "4 weeks", "-o", "report.html"])
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(viewport={"width": 860, "height": 650})
        page.goto(Path("report.html").resolve().as_uri())
        page.screenshot(path=picture)


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page in DOCS.glob("*.md"):
            for name, chart in charts_of_examples(page):
                chart.save(PICTURES / name, scale_factor=PIXELS_PER_POINT)
        shapes().save(PICTURES / "shapes.png", scale_factor=PIXELS_PER_POINT)
        photograph_the_report(PICTURES / "report.png")


if __name__ == "__main__":
    main()
