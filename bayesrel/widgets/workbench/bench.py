"""The workbench's pages. Only the one that is showing is worked out."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from html import escape
from pathlib import Path

import altair as alt
import ipywidgets

from bayesrel.analysis.study.candidates import reason
from bayesrel.charts.panel import joined
from bayesrel.charts.view import LiveView, widget_output
from bayesrel.data import datasets
from bayesrel.data.records import FailureCounts, FailureTimes, Fleet, effort_of
from bayesrel.errors import BayesrelError
from bayesrel.reporting import Analysis, sections
from bayesrel.reporting.page import render
from bayesrel.widgets.assembly import Assembly
from bayesrel.widgets.workbench import form
from bayesrel.widgets.workbench.session import Session

_STYLE = (Path(__file__).parent / "workbench.css").read_text(encoding="utf-8")
# These are in the unit of one record, or describe one file, so they would mislead with the next.
_ABOUT_THE_DATA = (
    *form.READING,
    "range",
    "width",
    "clock",
    "plan",
    "Covariates",
    "faults",
    "half_found",
    "horizon",
    "target",
    "life",
    "mission",
    "test_cost",
)
# Two wider charts side by side would be shrunk until their labels could not be read.
_WIDEST_PAIRED = 400
_SECTIONS = {
    2: [sections.priors],
    3: [sections.comparison],
    4: [sections.checks],
    5: [sections.forecast, sections.questions],
    6: [sections.decision],
    7: [sections.answer, sections.caveats, sections.forecast],
}


class Workbench(Assembly):
    """Eight pages that lead from a record to a report. It is an `ipywidgets.VBox`, so it can go inside other widgets.

    Attributes
    ----------
    controls : dict of str to widget
        The controls by name, to move them from code. `analysis` and `code` follow them.
    """

    def __init__(self, data: object) -> None:
        bundled = _bundled_name(data)
        self.controls = form.controls()
        self.controls["bundled"].value = bundled
        self._holding = False
        self._initial = {name: self.controls[name].value for name in _ABOUT_THE_DATA}
        self._session = Session(self.controls, data, self._announce)
        self._layouts = form.layouts(self.controls)
        self._tabs = ipywidgets.Tab([ipywidgets.VBox(own) for own in self._layouts], titles=form.PAGES)
        self._status = ipywidgets.HTML(layout={"height": "26px"})
        self._text = ipywidgets.HTML()
        self._view = LiveView({}, "")
        self._footer = ipywidgets.HTML()
        style = ipywidgets.HTML(f"<style>{_STYLE}</style>")
        super().__init__([self._tabs, self._status, self._text, self._view, self._footer, style])
        self.add_class("bayesrel-workbench")
        self._refresh()
        self._tabs.observe(self._refresh, "selected_index")
        for name, control in self.controls.items():
            control.observe(lambda _, name=name: self._changed(name), "value")

    @property
    def analysis(self) -> Analysis:
        """The analysis that the controls ask for, as `br.analyse` gives it."""
        return self._session.analysis().value

    @property
    def code(self) -> str:
        """The Python that gives the same analysis."""
        return self._session.analysis().code

    def page(self, number: int) -> str:
        """Turn to a page, from 1 to 8, and return its HTML.

        Parameters
        ----------
        number : int
            The page.

        Returns
        -------
        str
            What stands below the controls.

        Examples
        --------
        >>> import bayesrel as br
        >>> "26 failures" in br.explore().page(1)
        True
        """
        if number not in range(1, len(form.PAGES) + 1):
            raise BayesrelError(f"The pages are numbered 1 to {len(form.PAGES)}, but this is {number!r}.")
        self._tabs.selected_index = number - 1
        return self._text.value + self._footer.value

    def _changed(self, name: str) -> None:
        if self._holding:
            return
        with self._held():
            if name in ("upload", "paste") and self.controls[name].value:
                self._session.take_from(name)
                self.controls["bundled"].value = form.OWN
            if name in ("bundled", "upload", "paste"):
                # Editing pasted text is not a new file, so the way to read it stands.
                for other in self._initial.keys() - (form.READING if name == "paste" else ()):
                    self.controls[other].value = self._initial[other]
        self._refresh()

    @contextmanager
    def _held(self) -> Iterator[None]:
        self._holding = True
        try:
            yield
        finally:
            self._holding = False

    def _refresh(self, _: object = None) -> None:
        self._announce("Working")
        try:
            with self._held():
                self._offer_choices()
            page = self._tabs.selected_index or 0
            parts = self._sections(page)
            html = "".join(f"<h3>{part.title}</h3>{part.html()}" for part in parts)
            html = self._questions(page) + html
            footer = _styled(self._offers()) if page == 7 else ""
            self._draw([chart for part in parts for chart in part.charts])
        except Exception as error:  # Jupyter would send it to a log that the reader never sees.
            html = f'<p class="bayesrel-problem" role="alert">{escape(reason(error))}</p>'
            footer = ""
            self._draw([])
            if self._tabs.selected_index == 0 and self.controls["bundled"].value == form.OWN:
                self._layouts[0][-1].selected_index = 0
        self._text.value = _styled(html)
        self._footer.value = footer
        self._status.value = ""

    def _questions(self, page: int) -> str:
        """The reader's doubts, above every page until they are answered. The last page's answer has them already."""
        doubts = self._session.record().value.doubts
        if not doubts or page == 7:
            return ""
        self._layouts[0][-1].selected_index = 0
        asked = "".join(f"<p>{escape(doubt)}</p>" for doubt in doubts)
        where = "<p>Answer on page 1, under How to read the file.</p>"
        return f'<div class="bayesrel-problem" role="status">{asked}{where}</div>'

    def _offer_choices(self) -> None:
        systems: list[str] = []
        with suppress(BayesrelError):  # The page itself reports these.
            data = self._session.loaded().value
            systems = list(data) if isinstance(data, Fleet) else []
        _offer(self.controls["system"], systems)
        self.controls["system"].layout.display = None if systems else "none"
        efforts: list[str] = []
        with suppress(BayesrelError):
            efforts = list(effort_of(self._session.loaded().value))
        _offer(self.controls["clock"], [form.BEST_CLOCK, *efforts, form.CALENDAR])
        for name in ("clock", "plan", "Covariates"):
            self.controls[name].layout.display = None if efforts else "none"
        with suppress(BayesrelError):
            _offer(self.controls["use"], [form.AVERAGE, *self._session.model_names()])

    def _sections(self, page: int) -> list[sections.Section]:
        data = self._session.record().value
        if page == 0:
            return [sections.record(data, self._session.loaded().value.reading)]
        if page == 1:
            trend = sections.trend(self._session.on_its_clock())
            trend.paragraphs = [f"In use: {data}.", *trend.paragraphs]
            return [trend]
        parts = [build(self.analysis) for build in _SECTIONS[page]]
        if page == 3:
            parts += [*sections.effort(self.analysis), *sections.builds(self.analysis)]
        if page == 7:
            parts.append(sections.track_record(self._session.replay()))
        return parts

    def _offers(self) -> str:
        page = base64.b64encode(render(self.analysis, self._session.replay()).encode()).decode()
        link = f'<a download="reliability-report.html" href="data:text/html;base64,{page}">Download the report</a>'
        return f"{link}<h3>The same in Python</h3><pre>{escape(self.code)}</pre>"

    def _draw(self, charts: list[alt.LayerChart]) -> None:
        self._view.layout.display = None if charts else "none"
        if charts:
            with self._view.hold_sync():
                self._view.description = " ".join(chart.description for chart in charts)
                spec = joined(charts).to_dict(validate=False, context={"pre_transform": False})
                if len(charts) > 1 and charts[0].width > _WIDEST_PAIRED:
                    spec["columns"] = 1
                self._view.spec = spec

    def _announce(self, doing: str) -> None:
        self._status.value = f'<em class="tex2jax_ignore mathjax_ignore">{escape(doing)} ...</em>'

    def __repr__(self) -> str:
        return f"The workbench, with the pages {', '.join(form.PAGES)}. Run the cell in JupyterLab to use it."

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        return {"text/plain": repr(self)} | widget_output(self)


def _styled(html: str) -> str:
    return f'<div class="bayesrel-page tex2jax_ignore mathjax_ignore">{html}</div>'


def _bundled_name(data: object) -> str:
    if not isinstance(data, FailureTimes | FailureCounts | Fleet):
        return "ntds" if data is None else form.OWN
    bundled = ((name, datasets.load(name)) for name in datasets.names())
    return next((name for name, own in bundled if own.name == data.name and own == data), form.OWN)


def _offer(dropdown: ipywidgets.Dropdown, options: list[str]) -> None:
    """Keep the selection if it is still on offer."""
    if list(dropdown.options) != options:
        kept = dropdown.value
        dropdown.options = options
        dropdown.value = kept if kept in options else next(iter(options), None)
