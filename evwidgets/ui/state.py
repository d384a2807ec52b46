"""The one object that holds the settings, the study and the selection."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd
import traitlets

from evwidgets.core.engine import event_study, run_study
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.models.registry import without_unread_options
from evwidgets.core.results import summary
from evwidgets.core.results.event_detail import with_all_events
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings, View
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress
from evwidgets.data.samples.catalog import SAMPLES, load_sample
from evwidgets.ui.jobs import Job

if TYPE_CHECKING:
    from evwidgets.analysis.result import Result

_SETTINGS = frozenset(vars(Settings()))


@dataclass(frozen=True, eq=False)
class Inputs:
    """What the controls show. It is ahead of the study while that is fitted, or if it failed."""

    events: pd.DataFrame
    data: MarketData
    settings: Settings  # keeps the options of other models, for when the user goes back to them
    view: View
    switched_off: frozenset[int] = frozenset()

    @classmethod
    def of(cls, study: Study) -> Inputs:
        off = frozenset(study.unchosen.tolist())
        return cls(study.all_events, study.data, study.settings, study.view, off)

    def fits_like(self, other: Inputs) -> bool:
        return (
            self.events is other.events
            and self.data is other.data
            and self.settings is other.settings
        )

    def fit(self, progress: Progress | None = None) -> Study:
        return run_study(self.events, self.data, without_unread_options(self.settings), progress)

    def applied_to(self, fitted: Study) -> Study:
        study = with_all_events(fitted).without(self.switched_off)
        if not len(study.rows):
            raise InputError(summary.why_empty(study))
        return study.with_view(**vars(self.view))


def sample_study(name: str) -> Study:
    sample = SAMPLES[name]
    study = event_study(*load_sample(name), market=sample.market)
    return study.with_view(title=sample.title, by=sample.by)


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
        self._analyses: dict[object, Callable[[], Result | None]] = {}

    def set(self, **changes: Any) -> None:
        """Change any arguments of `event_study` or `Study.with_view`, and wait for the result."""
        inputs = self._changed(changes)
        study = inputs.applied_to(self.study if inputs.fits_like(self._shown) else inputs.fit())
        self.job.cancel()
        self._show(inputs, study)

    def request(self, **changes: Any) -> None:
        """As `set`, for controls: slow work goes to the background, and errors to `message`."""
        try:
            inputs = self._changed(changes)
        except InputError as error:
            self._refuse(str(error))
        else:
            self._pursue(inputs)

    def load(self, events: pd.DataFrame, data: MarketData, **changes: Any) -> None:
        """Turn to other events or data. What names a series or column that is gone is reset."""
        old = self.inputs
        same_events = events is old.events

        def known(name: str | None) -> bool:
            return name is not None and data.names.find(name) is not None

        settings, view = old.settings, old.view
        resets: dict[str, Any] = {
            "market": settings.market if known(settings.market) else None,
            "risk_free": settings.risk_free if known(settings.risk_free) else None,
            "factors": [name for name in settings.factors if known(name) or name in events],
            **({} if same_events else {"by": view.by if view.by in events else None}),
        }
        try:
            inputs = self._changed({**resets, **changes})
        except InputError as error:
            self._refuse(str(error))
        else:
            off = old.switched_off if same_events else frozenset()
            self._pursue(replace(inputs, events=events, data=data, switched_off=off))

    def open(self, study: Study) -> None:
        """Show a finished study, with its own settings and view."""
        if not len(study.rows):
            self._refuse(summary.why_empty(study))
            return
        self.job.cancel()
        self._show(Inputs.of(study), study)

    def switch_off(self, positions: Iterable[int]) -> None:
        """Leave out exactly these events, with no refit."""
        self._pursue(replace(self.inputs, switched_off=frozenset(map(int, positions))))

    def revert(self) -> None:
        """Give up on inputs that failed or are still being fitted."""
        self.job.cancel()
        self.inputs, self.message = self._shown, ""

    @property
    def is_behind(self) -> bool:
        """Whether the study is not what the controls show."""
        return self.inputs is not self._shown

    @property
    def event(self) -> int:
        """The event that panels of one event show: the selected one, or else the first."""
        return int(self.study.positions[0]) if self.selected is None else self.selected

    @property
    def analyses(self) -> list[Result]:
        """The further analyses that were looked at, and that still describe this study."""
        results = (current() for current in self._analyses.values())
        return [result for result in results if result is not None]

    def offer_analysis(self, key: object, current: Callable[[], Result | None]) -> None:
        self._analyses[key] = current

    def _changed(self, changes: dict[str, Any]) -> Inputs:
        settings, view = self.inputs.settings, self.inputs.view
        to_settings = {name: value for name, value in changes.items() if name in _SETTINGS}
        to_view = {name: value for name, value in changes.items() if name not in _SETTINGS}
        if unknown := to_view.keys() - vars(view).keys():
            raise InputError(f"{min(unknown)!r} is no argument of event_study or with_view.")
        if to_settings.keys() & {"estimation"} and "min_observations" not in to_settings:
            length = replace(settings, **to_settings, min_observations=None).estimation_length
            if (settings.min_observations or 0) > length:
                to_settings["min_observations"] = None
        if to_settings:
            settings = replace(settings, **to_settings)
        if to_view.get("by", view.by) != view.by:
            to_view.setdefault("bins", None)
        view = replace(view.within(settings.window), **to_view)
        return replace(self.inputs, settings=settings, view=view)

    def _pursue(self, inputs: Inputs) -> None:
        if inputs.fits_like(self._shown):
            try:
                study = inputs.applied_to(self.study)
            except InputError as error:
                self._refuse(str(error))
            else:
                self.job.cancel()
                self._show(inputs, study)
            return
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
        try:
            return self.inputs.applied_to(fitted)
        except InputError:
            plain = replace(self.inputs, view=replace(self.inputs.view, by=None, bins=None))
            study = plain.applied_to(fitted)
            self.inputs = plain
            return study

    def _show(self, inputs: Inputs, study: Study) -> None:
        other_events = inputs.events is not self._shown.events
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
