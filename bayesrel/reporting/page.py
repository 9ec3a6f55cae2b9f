"""An analysis as one HTML page, with no script and nothing to fetch."""

import base64
import os
from html import escape
from pathlib import Path

import altair as alt
import vl_convert

from bayesrel import __version__
from bayesrel._files import save
from bayesrel.charts import theme
from bayesrel.errors import BayesrelError
from bayesrel.reporting import sections
from bayesrel.reporting.analysis import Analysis
from bayesrel.reporting.replays import Replay, replay_of

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def report(analysis: Analysis, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> str | None:
    """Write an analysis as one HTML page, which has no script and fetches nothing.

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
        sections.answer(analysis),
        sections.caveats(analysis),
        sections.forecast(analysis),
        sections.track_record(replay),
        sections.decision(analysis),
        sections.questions(analysis),
        sections.record(data, data.reading),
        *sections.effort(analysis),
        *sections.builds(analysis),
        sections.trend(analysis.modelled),
        sections.comparison(analysis),
        sections.checks(analysis),
        sections.priors(analysis),
    ]
    title = escape(f"Reliability report: {data.name}" if data.name else "Reliability report")
    body = "\n".join(
        f"<section><h2>{part.title}</h2>{part.html()}{''.join(map(_image, part.charts))}</section>" for part in parts
    )
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1">\n<title>{title}</title>'
        f"<style>{style}</style></head>\n<body><h1>{title}</h1>\n{body}\n"
        f"<footer>Written by bayesrel {__version__}.</footer></body></html>\n"
    )


def _image(chart: alt.LayerChart) -> str:
    svg = vl_convert.vegalite_to_svg(chart.to_dict(validate=False) | {"config": theme.config()})
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return f'<img src="{source}" alt="{escape(chart.description)}">'
