"""The one object that holds the document, the study and the selection."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import pandas as pd
import traitlets

from evwidgets.analysis.registry import answers
from evwidgets.core.engine import event_study
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.results import summary
from evwidgets.core.results.requests import Request, with_request
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress
from evwidgets.data.assembly import Ingredients
from evwidgets.data.samples.catalog import SAMPLES, load_sample
from evwidgets.ui.adaptation import adapted
from evwidgets.ui.document import History
from evwidgets.ui.document import Inputs as Inputs
from evwidgets.ui.jobs import Job

if TYPE_CHECKING:
    from evwidgets.analysis.result import Result

_NO_MARKET = (
    "This model needs a market index, and none was recognised. Under Data, add its file, choose "
    "its series, or go without."
)


_samples: WeakKeyDictionary[MarketData, str] = WeakKeyDictionary()


def sample_study(name: str) -> Study:
    sample, (events, data) = SAMPLES[name], load_sample(name)
    _samples[data] = name
    return event_study(events, data, market=sample.market).with_view(
        title=sample.title, by=sample.by
    )


def sample_data(name: str) -> MarketData:
    _samples[data := load_sample(name)[1]] = name
    return data


def sample_of(data: MarketData) -> str | None:
    """The sample whose data these are, if one of the two functions above made them."""
    return _samples.get(data)


class State(traitlets.HasTraits):
    """Panels that are given the same State are linked.

    study: the last good result. Observe it with ``state.observe(handler, "study")``.
    selected: the selected event's position in ``study.all_events``, or None.
    """

    study = traitlets.Instance(Study)
    selected = traitlets.CInt(None, allow_none=True)
    inputs = traitlets.Instance(Inputs)
    message = traitlets.Unicode()

    def __init__(self, study: Study | None = None) -> None:
        if study is not None and not isinstance(study, Study):
            raise InputError("Give the result of event_study, or nothing for the earnings sample.")
        study = sample_study("earnings") if study is None else study
        if not len(study.rows):
            raise InputError(summary.why_empty(study))
        self._shown = Inputs.of(study)
        super().__init__(study=study, inputs=self._shown)
        self.job = Job()
        self.history = History()
        self._earlier_fit: tuple[Inputs, Study] | None = None  # the one before, or one that failed
        self._joined: bool | None = None  # inside `one_step`: whether its step is recorded
        self._analyses: dict[object, Callable[[], Result | None]] = {}

    def set(self, **changes: Any) -> None:
        """Change any arguments of `event_study` or `Study.with_view`, and wait for the result."""
        unfinished = self.inputs.given.assembly is None
        inputs = (self._shown if unfinished else self.inputs).changed(changes)
        study = inputs.applied_to(self.study if inputs.fits_like(self._shown) else inputs.fit())
        self.job.cancel()
        self._record(inputs)
        self._show(inputs, study)

    def request(self, **changes: Any) -> None:
        """As `set`, for controls: slow work goes to the background, and errors to `message`."""
        try:
            inputs = self.inputs.changed(changes)
        except InputError as error:
            self._refuse(str(error))
        else:
            self._pursue(inputs)

    def load(self, events: pd.DataFrame, data: MarketData, **changes: Any) -> None:
        """Turn to other events or data. What names a series or column that is gone is reset."""
        try:
            inputs = adapted(self.inputs, Ingredients.of(events, data)).changed(changes)
        except InputError as error:
            self._refuse(str(error))
        else:
            self._pursue(inputs)

    def propose(self, inputs: Inputs) -> None:
        """As `request`, for a whole document."""
        self._pursue(inputs)

    def new(self) -> None:
        """Start a study with no events and no prices."""
        self._pursue(self.inputs.blank())

    def open(self, study: Study) -> None:
        """Show a finished study, with its own settings and view."""
        if not len(study.rows):
            self._refuse(summary.why_empty(study))
            return
        self.job.cancel()
        self._record(inputs := Inputs.of(study))
        self._show(inputs, study)

    def switch_off(self, positions: Iterable[int]) -> None:
        """Leave out exactly these events, with no refit."""
        self._pursue(replace(self.inputs, switched_off=frozenset(map(int, positions))))

    def revert(self) -> None:
        """Give up on inputs that failed or are still being fitted."""
        if not (self.has_result or self.job.running):
            self.message = ""
            return
        self.job.cancel()
        if self.is_behind:
            present = self.inputs
            if any(old.shows_like(self._shown) for old in self.history.past):
                while not present.shows_like(self._shown):
                    present = self.history.back(present)
            else:
                self._record(self._shown)
        self.inputs, self.message = self._shown, ""

    def undo(self) -> None:
        """Take back the last change, if there is one."""
        if self.history.past:
            self._pursue(self.history.back(self.inputs), record=False)

    def redo(self) -> None:
        if self.history.future:
            self._pursue(self.history.forward(self.inputs), record=False)

    @contextmanager
    def one_step(self) -> Iterator[None]:
        """The changes made inside are undone together."""
        outer, self._joined = self._joined, bool(self._joined)
        try:
            yield
        finally:
            self._joined = None if outer is None else self._joined

    def asked(self, slot: tuple[str, int]) -> Request | None:
        return next((each for each in self.study.requests if each.slot == slot), None)

    def ask(self, request: Request, *, undoable: bool = True) -> None:
        """Put an analysis in the study, in the place of the one with its slot.

        Merely opening a panel is no step to undo, so the other steps get its request too.
        """
        present, shown = self.inputs, self._shown

        def holding(inputs: Inputs) -> Inputs:
            return replace(inputs, requests=with_request(inputs.requests, request))

        def is_akin(other: Inputs) -> bool:
            return other.events is shown.events and other.origin == shown.origin

        def also(other: Inputs) -> Inputs:
            lacks = all(each.slot != request.slot for each in other.requests)
            return holding(other) if lacks and is_akin(other) else other

        if self.asked(request.slot) == request:
            return
        inputs = holding(present) if undoable or is_akin(present) else present
        if undoable:
            self._record(inputs)
        else:
            self.history.amend(also)
        self._shown = holding(self._shown) if self.is_behind else inputs
        with self.hold_trait_notifications():
            self.inputs, self.study = inputs, replace(self.study, requests=self._shown.requests)

    @property
    def is_behind(self) -> bool:
        """Whether the study is not what the controls show."""
        return self.inputs is not self._shown

    @property
    def shown(self) -> Inputs:
        """The document that `study` came from."""
        return self._shown

    @property
    def has_result(self) -> bool:
        """False while `study` is still that of the document before New or Open."""
        return self.inputs.origin == self._shown.origin

    @property
    def fit(self) -> Study | None:
        """The fit of the document's events, if it is done, even if no event could be used."""
        return next((fit for its, fit in self._fits() if self.inputs.fits_like(its)), None)

    @property
    def event(self) -> int:
        """The event that panels of one event show: the selected one, or else the first."""
        return int(self.study.positions[0]) if self.selected is None else self.selected

    @property
    def analyses(self) -> list[Result]:
        """The results of the further analyses, all for the study as it is now."""
        return self.results()

    def results(self, progress: Progress | None = None) -> list[Result]:
        """As `analyses`. What a hidden panel has not followed is computed here."""
        return self.results_of_now()(progress)

    def results_of_now(self) -> Callable[[Progress | None], list[Result]]:
        """`results` for another thread to finish, whatever happens to the study meanwhile."""
        study, ready = self.study, {key: current() for key, current in self._analyses.items()}
        others = [r for key, r in ready.items() if not (isinstance(key, tuple) or r is None)]
        return lambda progress: answers(study, progress, lambda each: ready.get(each.slot)) + others

    def free_slot(self, analysis: str, *, empty: bool) -> tuple[str, int]:
        """The first one that no panel shows and, if `empty`, that holds no request."""
        number = 1
        while (analysis, number) in self._analyses or (empty and self.asked((analysis, number))):
            number += 1
        return analysis, number

    def offer_analysis(self, key: object, current: Callable[[], Result | None]) -> None:
        """`current` gives a finished result or None. `key` is a request's slot, or any name."""
        self._analyses[key] = current

    def _fits(self) -> list[tuple[Inputs, Study]]:
        return [(self._shown, self.study), *filter(None, [self._earlier_fit])]

    def _record(self, inputs: Inputs) -> None:
        if not (self._joined or inputs.is_like(self.inputs)):
            self.history.leave(self.inputs)
            self._joined = None if self._joined is None else True

    def _pursue(self, inputs: Inputs, *, record: bool = True) -> None:
        if inputs.lacks:
            self.job.cancel()
            if record:
                self._record(inputs)
            told = inputs.origin == self._shown.origin
            lack = f"The study has no {inputs.lacks[0]}. Add them under Data."
            self.inputs = inputs
            self.message = told * (_NO_MARKET if inputs.lacks == ("market",) else lack)
            return
        fitted = next((fit for its, fit in self._fits() if inputs.fits_like(its)), None)
        if fitted is not None:
            try:
                study = inputs.applied_to(fitted)
            except InputError as error:
                if record and not self.is_behind and inputs.fits_like(self._shown):
                    self._refuse(str(error))
                else:
                    self.job.cancel()
                    if record:
                        self._record(inputs)
                    self.inputs, self.message = inputs, str(error)
            else:
                self.job.cancel()
                if record:
                    self._record(inputs)
                self._show(inputs, study)
            return
        if record:
            self._record(inputs)
        already_fitting = self.job.running and inputs.fits_like(self.inputs)
        self.inputs, self.message = inputs, ""
        if not already_fitting:
            # The view may change during the fit, so it is read when the fit ends.
            self.job.start(
                inputs.fit,
                lambda fitted: self._show(self.inputs, self._viewed(fitted)),
                lambda message: setattr(self, "message", message),
            )

    def _viewed(self, fitted: Study) -> Study:
        """A grouping that the new events cannot take is given up, rather than the result."""
        self._earlier_fit = self.inputs, fitted
        try:
            return self.inputs.applied_to(fitted)
        except InputError:
            plain = replace(self.inputs, view=replace(self.inputs.view, by=None, bins=None))
            study = plain.applied_to(fitted)
            self.inputs = plain
            return study

    def _show(self, inputs: Inputs, study: Study) -> None:
        other_events = inputs.events is not self._shown.events
        if not inputs.fits_like(self._shown):
            self._earlier_fit = self._shown, self.study
        self._shown = inputs
        with self.hold_trait_notifications():
            if self.selected is not None and (
                other_events or study.estimates.reasons[self.selected]
            ):
                self.selected = None
            self.inputs, self.message, self.study = inputs, "", study

    def _refuse(self, message: str) -> None:
        # A fresh but equal object makes the controls go back to what holds.
        same = replace(self.inputs)
        if not self.is_behind:
            self._shown = same
        self.inputs, self.message = same, message
