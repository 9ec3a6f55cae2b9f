"""The workbench: controls on pages, and the work that they start. Only the page that is showing is worked out."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import ipywidgets

from bayesrel.analysis.workflow.candidates import reason
from bayesrel.app import amounts, browser, form, pages
from bayesrel.app.boxes import reveal, set_class
from bayesrel.app.choices import Step, as_entries
from bayesrel.app.display import Display
from bayesrel.app.jobs import Job, Stages
from bayesrel.app.rows import RowPicker
from bayesrel.app.session import Session
from bayesrel.charts.theme import Output
from bayesrel.charts.view import widget_output
from bayesrel.data import datasets
from bayesrel.data.records import FailureCounts, FailureTimes, Fleet, effort_of
from bayesrel.errors import BayesrelError
from bayesrel.reporting import Analysis
from bayesrel.widgets.assembly import Assembly

_STYLE = (Path(__file__).parent / "workbench.css").read_text(encoding="utf-8")
_SOURCES = ("bundled", "upload", "paste")
# These are about one record, or in its unit, so they would mislead with the next.
_ABOUT_THE_DATA = (
    *form.READING,
    *form.IN_UNITS,
    *form.COSTS,
    "range",
    "clock",
    "Covariates",
    "faults",
    "use",
    "at_most",
)
# These shape the answer from other pages, so the Answer page says when they have been moved.
_OUT_OF_SIGHT = (*form.RANGE, "width", "formula", "faults", "half_found", "use", "at_most", "target")


class Workbench(Assembly):
    """The answer, and eight pages that lead to it. It is an `ipywidgets.VBox`, so it can go inside other widgets.

    What a person changes is worked out in the background, and can be cancelled. What code asks for is there at once.

    Attributes
    ----------
    controls : dict of str to widget
        The controls by name, to move them from code. `analysis` and `code` follow them.
    """

    def __init__(self, data: object, is_app: bool = False) -> None:
        """The app shows no Python, keeps its tabs out of sight until asked, and with no data asks for some."""
        self._job: Job | None = None
        self._lock = threading.RLock()  # JupyterLab can deliver a click in one thread while a cell runs in another.
        self._is_app = is_app
        self._is_holding = self._is_cancelled = False
        self._page_shown: int | None = None
        # What each page last showed of these data, and what the reading boxes held when the data last could be read.
        self._last_good: dict[int, pages.Contents] = {}
        self._good_reading: dict[str, object] = {}
        self.controls = form.controls()
        self.controls["bundled"].value = form.OWN if is_app else _bundled_name(data)
        self._initial = {name: control.value for name, control in self.controls.items()}
        self._units = amounts.Units()
        self._session = Session(self.controls, data)
        self._rows = RowPicker(self._take_suggestion)
        self._form = form.Form(self.controls, self._rows)
        self._tabs = self._form.tabs
        self._display = Display(self._take_suggestion)
        style = ipywidgets.HTML(f"<style>{_STYLE}</style>", layout={"display": "none"})
        super().__init__([self._tabs, *self._display.widgets, style, browser.Lookout(self._open)])
        self.add_class("bayesrel-workbench")
        self._show_tabs(not is_app)
        self._introduce()
        self._connect()

    @property
    def analysis(self) -> Analysis:
        """The analysis that the controls ask for, as `br.analyse` gives it."""
        with self._lock:
            return self._finished().value

    @property
    def code(self) -> str:
        """The Python that gives the same analysis."""
        with self._lock:
            return self._finished().code

    def page(self, number: int) -> str:
        """Turn to a page, and return its HTML.

        Parameters
        ----------
        number : int
            The page, from 1 to 8, or 0 for the answer.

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
        if number not in range(len(form.PAGES) + 1):
            raise BayesrelError(
                f"The pages are numbered 1 to {len(form.PAGES)}, and 0 is the answer, but this is {number!r}."
            )
        with self._lock:
            with self._held():
                self._tabs.selected_index = number
            self._is_cancelled = False
            self._refresh(in_background=False)
            return self._display.html

    def close(self) -> None:
        """Stop any work, remove the workbench from the page, and release every widget that it made."""
        self._stop()
        super().close()

    def _connect(self) -> None:
        browser.notice_hands_on([self._tabs, *self.controls.values()])
        self._tabs.observe(lambda _: self._turned(), "selected_index")
        for name, control in self.controls.items():
            control.observe(lambda _, name=name: self._changed(name, browser.is_by_hand()), "value")
        for name, button in self._form.examples.items():
            button.on_click(lambda _, name=name: self._enter({"bundled": name}))
        self._display.cancel.on_click(lambda _: self._cancel())
        self._display.resume.on_click(lambda _: self._turn_to(self._tabs.selected_index))
        self._display.to_report.on_click(lambda _: self._turn_to(pages.REPORT))
        self._display.to_details.on_click(lambda _: self._turn_to(pages.DATA))

    def _show_tabs(self, is_wanted: bool) -> None:
        reveal(self._display.to_details, not is_wanted)
        set_class(self, "bayesrel-no-tabs", not is_wanted)

    def _introduce(self) -> None:
        """What shows until the browser is heard from, which can be after a notebook's later cells have run."""
        self._display.show(pages.awaited(self._session.record().value) if self._read() else pages.Contents())

    def _open(self, is_narrow: bool) -> None:
        """Nothing is fitted until someone looks."""
        with self._lock:
            self._display.fit_screen(is_narrow)
            if self._page_shown is None:
                self._refresh(in_background=True)

    def _turned(self) -> None:
        with self._lock:
            if not self._is_holding:
                self._refresh(browser.is_by_hand())

    def _turn_to(self, page: int) -> None:
        with self._lock:
            with self._held():
                self._tabs.selected_index = page
            self._is_cancelled = False
            self._refresh(in_background=True)

    def _take_suggestion(self, offer: Mapping[str, Any]) -> None:
        """Fill in the boxes for these arguments of `br.read`."""
        self._enter(as_entries(offer))

    def _enter(self, entries: Mapping[str, object]) -> None:
        """Fill in controls for a person, as one change."""
        with self._lock:
            with self._held():
                for name, entry in entries.items():
                    self.controls[name].value = entry
            self._changed(name, by_hand=True)

    def _changed(self, name: str, by_hand: bool) -> None:
        with self._lock:
            if self._is_holding:
                return
            self._stop()
            self._is_cancelled = False
            if by_hand:
                self.add_class("bayesrel-has-work")  # The app's page then warns before a reload.
            if name == "bundled" or (name in _SOURCES and self.controls[name].value):
                with self._held():
                    self._take_new_data(name)
            if by_hand or self._page_shown is not None:
                self._refresh(in_background=by_hand)
            else:
                self._introduce()

    def _take_new_data(self, source: str) -> None:
        """Turn to the data in this control, and forget the choices that were about the data before."""
        value = self.controls[source].value
        # Mended text is not a new file, so the way to read it stands.
        kept = form.READING if source == "paste" and self._session.is_edit_of_paste(value) else ()
        for name in _ABOUT_THE_DATA:
            if name not in kept:
                self.controls[name].value = self._initial[name]
        if source != "bundled":
            self._session.take_from(source, value)
            self.controls["bundled"].value = form.OWN
        # A control reports only a change, so it is emptied in order to notice the same file or text a second time.
        self.controls["upload"].value = ()
        if source != "paste":
            self.controls["paste"].value = ""
        self._last_good, self._good_reading = {}, {}
        self._display.show(pages.Contents())

    @contextmanager
    def _held(self) -> Iterator[None]:
        self._is_holding = True
        try:
            yield
        finally:
            self._is_holding = False

    def _refresh(self, in_background: bool) -> None:
        self._stop()
        page = self._tabs.selected_index or 0
        self._display.begin(keep=page == self._page_shown)
        self._page_shown = page
        if page != pages.ANSWER:
            self._show_tabs(True)
        if not self._read():
            if page in self._last_good:
                self._display.show_last_good(self._last_good[page])
            else:
                self._display.show(pages.Contents())
        elif self._is_cancelled and page not in (pages.DATA, pages.TREND):
            self._display.show_cancelled()
        else:
            self._job = Job(self._work(page), self._display.report)
            try:
                self._job.start() if in_background else self._job.run()
            except KeyboardInterrupt:
                self._cancel()
                raise

    def _work(self, page: int) -> Stages:
        try:
            contents = yield from pages.contents(page, self._session, with_code=not self._is_app)
        except Exception as error:  # Jupyter would send it to a log that the reader never sees.
            self._display.show_problem(_as_error(error).problem)
        else:
            self._last_good[page] = contents
            self._display.show(contents, offer_report=page == pages.ANSWER)

    def _stop(self) -> bool:
        """Stop any work, and say whether that left some undone."""
        job, self._job = self._job, None
        if job is None:
            return False
        job.stop()
        return not job.is_finished

    def _cancel(self) -> None:
        with self._lock:
            if self._stop():
                self._is_cancelled = True
                self._show_tabs(True)  # The message points to the page of models.
                self._display.show_cancelled()

    def _finished(self) -> Step:
        """The analysis, for code. Work in the background is finished here, and a slip in a box is an error."""
        if self._stop():
            self._refresh(in_background=False)
        if slips := self._session.choices.slips:
            raise BayesrelError(" ".join(slips.values()))
        return self._session.analysis()

    def _read(self) -> bool:
        """Read the controls and the data, ask about any doubt, and say whether there is a record to work on."""
        session = self._session
        with self._held():
            self._offer_choices()
        session.read_controls()
        self._form.welcome(session.is_empty)
        self._display.note()
        if session.is_empty:
            self._display.ask([])
            return False
        try:
            session.choices.set_aside_slips(session.whole().value)
            doubts = session.record().value.doubts
        except Exception as failure:  # A file can be wrong in any way.
            error = _as_error(failure)
            self._display.ask([error])
            blamed = self._boxes_behind(error)
            self._form.mark(dict.fromkeys(blamed, error.problem))
            if not error.choices and blamed not in (["start"], ["end"]):
                self._form.reading.set_open(True)
            return False
        self._good_reading = {name: session.choices[name] for name in form.READING}
        self._display.ask(doubts)
        self._display.note(list(session.choices.slips.values()), self._remarks())
        self._form.mark(session.choices.slips)
        return True

    def _boxes_behind(self, error: BayesrelError) -> list[str]:
        """The box to put right: the only one changed since the data could be read, or else the one the error names."""
        changed = [name for name, entry in self._good_reading.items() if self.controls[name].value != entry]
        if len(changed) == 1 or not error.option:
            return changed
        return [error.option]

    def _remarks(self) -> list[str]:
        """What a release decision still needs, and which choices on other pages the answer follows."""
        choices, page = self._session.choices, self._tabs.selected_index
        remarks = []
        if (missing := choices.missing_costs()) and page in (pages.ANSWER, pages.RELEASE, pages.REPORT):
            remarks.append(f"To say when to release, we still need {' and '.join(f'“{box}”' for box in missing)}.")
        moved = {name for name, value in self._initial.items() if choices[name] != value}
        in_force = [f"{self.controls[name].description}: {choices[name]}" for name in _OUT_OF_SIGHT if name in moved]
        if moved.intersection(form.MODELS):
            in_force.append("your own choice of models")
        if "level" in moved:
            in_force.append(f"being {choices['level']:.0%} sure")
        if in_force and page == pages.ANSWER:
            remarks.append(f"This answer follows what you chose on other pages ({'; '.join(in_force)}).")
        return remarks

    def _offer_choices(self) -> None:
        """Fit the lists, the labels and the rows on offer to the data."""
        session = self._session
        session.read_controls()
        systems: list[str] = []
        efforts: list[str] = []
        with suppress(Exception):  # `_read` reports it.
            data = session.loaded().value
            systems = list(data) if isinstance(data, Fleet) else []
            efforts = list(effort_of(data))
            whole = session.whole().value
            self._change_units(amounts.units_of(whole))
            self._form.name_dates(whole.calendar, whole.end)
        reveal(self.controls["range"], self.controls["range"].value != self._initial["range"])
        try:
            self._rows.offer(session.column_values(), session.choices.reading())
        except Exception:  # `_read` reports this too.
            self._rows.offer({}, {})
        _offer(self.controls["system"], systems)
        reveal(self.controls["system"], bool(systems))
        _offer(self.controls["clock"], [form.BEST_CLOCK, *efforts, form.CALENDAR])
        for name in ("clock", "Covariates"):
            reveal(self.controls[name], bool(efforts))
        reveal(self.controls["plan"], bool(efforts) and self.controls["clock"].value != form.CALENDAR)
        with suppress(Exception):  # The page reports it.
            _offer(self.controls["use"], [form.AVERAGE, *session.model_names()])

    def _change_units(self, units: amounts.Units) -> None:
        """Relabel the boxes. A number that was typed under the old label gets the old unit written after it."""
        for name in form.IN_UNITS:
            self.controls[name].value = amounts.with_old_unit(name, self.controls[name].value, self._units, units)
        self._units = units
        self._form.name_units(units)

    def __repr__(self) -> str:
        return f"The workbench, with the pages {', '.join(form.PAGES)}. Run the cell in JupyterLab to use it."

    def _repr_mimebundle_(self, **_: object) -> Output:
        return widget_output(self, ({"text/plain": repr(self)}, {}))


def _as_error(failure: Exception) -> BayesrelError:
    return failure if isinstance(failure, BayesrelError) else BayesrelError(reason(failure))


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
