"""An analysis as one HTML page, with nothing to fetch."""

import base64
import datetime as dt
import hashlib
import json
import os
from html import escape
from pathlib import Path

import altair as alt

from bayesrel import __version__
from bayesrel._files import save
from bayesrel.charts import theme, vega
from bayesrel.errors import BayesrelError
from bayesrel.reporting import counted, first_screen, sections, times, wording
from bayesrel.reporting.analysis import Analysis
from bayesrel.reporting.replays import Replay, replay_of

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def report(analysis: Analysis, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> str | None:
    """Write an analysis as one HTML page, which fetches nothing.

    Its first screen is the answer, for a reader who knows no statistics. The detail is in a folded appendix.
    Its charts are pictures, and it has no script. Where vl-convert cannot draw, as in Pyodide or under
    `ulimit -v`, the page carries Vega and draws them when it is opened. Only on a platform that has no vl-convert at
    all does the page fetch Vega from the web, and it then says so.

    Parameters
    ----------
    analysis : Analysis
        The result of `br.analyse`.
    path : str or path, optional
        The file to write.
    overwrite : bool
        Whether an existing file may be replaced.

    Returns
    -------
    str or None
        The page's text if there is no path.

    Notes
    -----
    The page calls the system by the record's `name`. Its chart has a bar for each period so far, in grey if the first
    is shorter than the rest, and a line in a band for the forecast and its interval. The appendix is printed only if
    you open it. The file is written whole or not at all, as `FailureTimes.to_csv` describes.

    A record with dates is answered in dates, and in whole days, weeks or months. Without dates, long times are said in
    minutes or hours, but never in days, since they may be running time. The appendix's charts keep the record's unit.

    A decision appears only if you gave costs or a requirement. It is called a close call if the other choice would cost
    at most 5% more. A rate that would give under 0.05 failures in as long as the record is too low to measure, and is
    not printed.

    The appendix has a backtest of the record. Above 20,000 failure times or intervals, or with a sampled model, that
    makes only one cut, in the middle.

    Examples
    --------
    >>> import bayesrel as br
    >>> analysis = br.analyse(br.FailureTimes([3, 9], end=20), [br.models.Homogeneous()])
    >>> br.report(analysis)[:15]
    '<!DOCTYPE html>'
    """
    if not isinstance(analysis, Analysis):
        raise BayesrelError(f"report takes the result of br.analyse(data), but got a {type(analysis).__name__}.")
    page = render(analysis, replay_of(analysis))
    if path is None:
        return page
    save(path, page, overwrite)
    return None


def render(analysis: Analysis, replay: Replay) -> str:
    """The page's text."""
    data = analysis.data
    parts = [
        sections.Section("The answer in full", wording.statements(analysis)),
        sections.Section("Caveats", warnings=[*filter(None, map(counted.without_code, analysis.caveats))]),
        sections.forecast(analysis),
        sections.track_record(replay),
        *([sections.decision(analysis)] if analysis.costs else []),
        sections.questions(analysis),
        sections.record(data, counted.without_code(data.reading)),
        *sections.effort(analysis),
        *sections.builds(analysis),
        sections.trend(analysis.modelled),
        sections.comparison(analysis),
        sections.checks(analysis),
        sections.priors(analysis),
    ]
    title = escape(f"Reliability report: {data.name}" if data.name else "Reliability report")
    answer = first_screen.html(analysis, _chart(first_screen.chart(analysis)))
    today = dt.date.today()
    appendix = "\n".join(
        f"<section><h2>{part.title}</h2>{part.html()}{''.join(map(_chart, part.charts))}</section>" for part in parts
    )
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    scripts = _scripts()
    network = "" if vega.works_offline() else f" To draw its charts, this page fetches Vega from {vega.WEB_HOST}."
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_policy(scripts)}">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1">\n<title>{title}</title>'
        f"<style>{style}</style></head>\n<body><header><h1>{title}</h1>"
        f'<p>Written on <time datetime="{today}">{times.day(today)}</time></p></header>\n<main>{answer}\n'
        f"<details><summary>Appendix: caveats, models and checks</summary>\n{appendix}</details></main>\n"
        f"<footer>Written by bayesrel {__version__}.{network}</footer>"
        + "".join(f'<script type="module">{script}</script>' for script in scripts)
        + "</body></html>\n"
    )


def _chart(chart: alt.LayerChart) -> str:
    """A picture, or else a place and a specification for the page's scripts to draw."""
    spec = chart.to_dict(validate=False) | {"config": theme.config()}
    description = escape(chart.description)
    if vl_convert := vega.converter():
        svg = vl_convert.vegalite_to_svg(spec)
        return f'<img src="data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}" alt="{description}">'
    inert = json.dumps(spec).replace("<", r"\u003c")  # No title can then end the element, or open a comment in it.
    return (
        f'<div class="chart" role="img" aria-label="{description}">{description}'
        f"<noscript> <em>The chart is not drawn, because scripts are turned off.</em></noscript></div>"
        f'<script class="spec" type="application/json">{inert}</script>'
    )


def _scripts() -> list[str]:
    """Vega and the code that calls it, if the page must draw its own charts."""
    if vega.converter():
        return []
    return [vega.bundle(), Path(__file__).with_suffix(".js").read_text(encoding="utf-8")]


def _policy(scripts: list[str]) -> str:
    """The page may run these scripts alone. It may fetch nothing, unless Vega has to come from the web."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    if not vega.works_offline():
        allowed += f" {vega.WEB_HOST}"
    return f"{_POLICY}; script-src {allowed}" if scripts else _POLICY
