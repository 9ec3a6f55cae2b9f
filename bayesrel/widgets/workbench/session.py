"""From the controls to an analysis, redoing only the steps whose controls have moved."""

import io
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets

from bayesrel.analysis.study.beliefs import named_models
from bayesrel.analysis.study.candidates import Candidate, modelled_part, try_model
from bayesrel.analysis.study.clocks import choose_clock
from bayesrel.data import datasets
from bayesrel.data.reading import read
from bayesrel.data.records import FailureCounts, FailureTimes, Fleet, Record
from bayesrel.errors import BayesrelError, BayesrelWarning
from bayesrel.models.base import Model
from bayesrel.reporting import Analysis
from bayesrel.reporting.replays import Replay, replay_of
from bayesrel.widgets.workbench.choices import Choices, Step, call
from bayesrel.widgets.workbench.form import OWN

_LONGEST_INLINE = 5000
_REMEMBERED_FITS = 40


class Session:
    """`given` is the data that the workbench was opened on, and `announce` says what is being worked out."""

    def __init__(
        self, controls: Mapping[str, ipywidgets.ValueWidget], given: object, announce: Callable[[str], None]
    ) -> None:
        self._controls = controls
        self._choices = Choices(controls)
        self._given = given
        self._announce = announce
        self._memory: dict[str, tuple[object, Step]] = {}
        self._fits: dict[str, Candidate] = {}
        self._source = "given"
        self._version = 0

    def take_from(self, control: str) -> None:
        """Note that new data have arrived in this control, "upload" or "paste"."""
        self._source = control
        self._version += 1

    def loaded(self) -> Step:
        key = self._controls["bundled"].value, self._version, self._choices.reading()
        with warnings.catch_warnings(action="ignore", category=BayesrelWarning):  # The page asks about them.
            return self._remembered("loaded", key, self._load)

    def record(self) -> Step:
        loaded = self.loaded()

        def shape() -> Step:
            data, code = loaded
            if isinstance(data, Fleet):
                system = self._controls["system"].value
                system = system if system in data else next(iter(data))
                data = data[system]
                code = f"{code}[{system!r}]"
            self._fits = {}
            shaped = self._choices.shaped(data)
            return Step(shaped.value, code + shaped.code)

        key = self._memory["loaded"][0], *(self._controls[name].value for name in ("system", "range", "width"))
        return self._remembered("record", key, shape)

    def on_its_clock(self) -> Record:
        """What the models will be fitted to."""
        data = self.record().value
        asked = self._choices.effort(data)
        models = [step.value for step in self._choices.models()]
        clock = choose_clock(data, asked.get("effort"), asked.get("plan"), models).clock
        return modelled_part(data) if clock is None else clock.record_of(data)

    def model_names(self) -> list[str]:
        return list(named_models([step.value for step in self._choices.models()], None, None))

    def analysis(self) -> Step:
        record = self.record()
        chosen = self._choices.models()
        beliefs = self._choices.beliefs()
        questions = self._choices.questions() | self._choices.effort(record.value)
        listing = "".join(f"    {step.code},\n" for step in chosen)
        code = (
            f"import bayesrel as br\n\ndata = {record.code}\nmodels = [\n{listing}]\n"
            f"analysis = {call('br.analyse', 'data', 'models', **beliefs, **questions)}\nanalysis"
        )

        def analyse() -> Step:
            named = named_models([step.value for step in chosen], beliefs.get("faults"), beliefs.get("half_found"))
            return Step(Analysis(record.value, named, self._fit, **questions), code)

        return self._remembered("analysis", (self._memory["record"][0], code), analyse)

    def replay(self) -> Replay:
        """The backtest. The horizon, the target and the costs do not bear on it."""
        analysis = self.analysis().value

        def replay() -> Step:
            self._announce("Replaying the record")
            return Step(replay_of(analysis), "br.backtest(analysis)")

        chosen = [step.code for step in self._choices.models()]
        key = (
            self._memory["record"][0],
            chosen,
            self._choices.beliefs(),
            self._controls["use"].value,
            analysis.level,
            analysis.modelled.unit,
        )
        return self._remembered("replay", key, replay).value

    def _fit(self, model: Model, data: Record, seed: int) -> Candidate:
        if (key := f"{model!r} on {data}") not in self._fits:
            self._announce(f"Fitting {model.name}")
            self._fits = dict(list(self._fits.items())[-_REMEMBERED_FITS:]) | {key: try_model(model, data, seed)}
        return self._fits[key]

    def _load(self) -> Step:
        if (name := self._controls["bundled"].value) != OWN:
            return Step(datasets.load(name), f"br.datasets.load({name!r})")
        options = self._choices.reading()
        if self._source == "upload":
            file = self._controls["upload"].value[0]
            return Step(read(file, **options), call("br.read", repr(file["name"]), **options))
        if self._source == "paste":
            text = self._controls["paste"].value + "\n"
            shown = repr(text) if len(text) <= _LONGEST_INLINE else "the_pasted_text"
            return Step(read(io.StringIO(text), **options), call("br.read", shown, **options))
        return self._load_given(options)

    def _load_given(self, options: dict[str, Any]) -> Step:
        given = self._given
        if given is None:
            raise BayesrelError("Upload a file, or paste some data.")
        if not isinstance(given, FailureTimes | FailureCounts | Fleet):
            text = str(given) if isinstance(given, str | os.PathLike) else ""
            shown = repr(text) if 0 < len(text) <= _LONGEST_INLINE else "your_data"
            return Step(read(given, **options), call("br.read", shown, **options))
        text = str(given.to_csv())
        is_all_in_text = not given.doubts and not (isinstance(given, FailureTimes) and given.started_by_failure)
        return Step(given, f"br.read({text!r})" if is_all_in_text and len(text) <= _LONGEST_INLINE else "your_data")

    def _remembered(self, step: str, key: object, make: Callable[[], Step]) -> Step:
        if step not in self._memory or self._memory[step][0] != key:
            self._memory[step] = key, make()
        return self._memory[step][1]
