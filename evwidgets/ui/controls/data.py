"""Step 1: which events and prices. It is also the checklist of a new study."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import ipywidgets as w
import pandas as pd

from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support import formatting
from evwidgets.data.events.editing import on_dates
from evwidgets.data.inspection import Inspection, coverage, describe
from evwidgets.data.samples.catalog import SAMPLES
from evwidgets.data.samples.recognition import is_example, is_example_data
from evwidgets.data.suggest import suggest_settings
from evwidgets.ui import fields
from evwidgets.ui.controls.data_inputs import EVENT_WAYS, PRICE_WAYS, FileList, Ways, templates
from evwidgets.ui.controls.data_review import Review
from evwidgets.ui.controls.downloads.forms import event_ways, price_ways
from evwidgets.ui.controls.downloads.review import Reviews, why_none
from evwidgets.ui.controls.intake import Intake
from evwidgets.ui.controls.own_markets import OwnMarkets
from evwidgets.ui.controls.step import Step
from evwidgets.ui.panels.long_run.true_effects import reveal_link
from evwidgets.ui.parts import (
    Box,
    Busy,
    Drawer,
    Text,
    button,
    column,
    row,
    set_visible,
    toggle_class,
)
from evwidgets.ui.state import Inputs, State, sample_study

if TYPE_CHECKING:
    from evwidgets.ui.controls.editor import EventsEditor

_REVIEW = "What was read"
_KEPT = "You still see the last result that worked."


class Desk:
    """What opens in a drawer. The step and the checklist of one app share it."""

    def __init__(self, state: State, drawer: Drawer) -> None:
        self.intake, self._state, self._drawer = Intake(state), state, drawer
        self.review: Review | None = None
        self._asked = False  # the review opened by itself, and shuts once it has its answers
        self.intake.observe(self._ask, "asking")
        state.observe(self._follow, "inputs")

    @cached_property
    def editor(self) -> EventsEditor:
        from evwidgets.ui.controls.editor import EventsEditor

        return EventsEditor(self.intake, self._drawer)

    @cached_property
    def _templates(self) -> w.Widget:
        return templates()

    def toggle_editor(self) -> None:
        self._drawer.toggle("Events", self.editor)
        self.editor.refresh()

    def toggle_templates(self) -> None:
        self._drawer.toggle("Templates to fill in", self._templates)

    def toggle_review(self) -> None:
        if self.review and self._drawer.content is self.review:
            self._drawer.shut()
        else:
            given = self._state.inputs.given
            self.look_at(given.files[0] if given.files and not given.assembly else None)

    def look_at(self, file: Inspection | None) -> None:
        intake, given = self.intake, self._state.inputs.given
        self.review = self.review or Review(intake.answer, intake.remove, intake.swap)
        self.review.show(given.files, given.assembly, given.problem)
        self.review.select(file)
        self._asked = False
        self._drawer.show(_REVIEW, self.review)

    def _ask(self, change: Any) -> None:
        if change.new:
            self.look_at(change.new)
            self._asked = True

    def _follow(self, change: Any) -> None:
        given, before = change.new.given, change.old.given
        if given is before or self._drawer.content is not self.review or self.review is None:
            return
        self.review.show(given.files, given.assembly, given.problem)
        if answered := [file for file in given.files if file not in before.files]:
            self.review.select(answered[0])
        if self._asked and not any(file.problem for file in given.files) and not given.problem:
            self._drawer.shut()


_desks: WeakKeyDictionary[Drawer, Desk] = WeakKeyDictionary()


def desk_of(state: State, drawer: Drawer) -> Desk:
    if drawer not in _desks:
        _desks[drawer] = Desk(state, drawer)
    return _desks[drawer]


class _Item(Box):
    """One line of the checklist, with its controls."""

    def __init__(self, name: str, link: w.Widget | None, *controls: w.Widget) -> None:
        self._name, self._status = Text(name), Text(tone="help")
        self._name.add_class("ev-item-name")
        top = row(self._name, *filter(None, [link]), classes="ev-spread")
        head = column(top, self._status, classes="ev-item-head")
        super().__init__([head, *controls], _dom_classes=["ev-column", "ev-item"])

    def show(self, done: bool, *lines: str) -> None:
        toggle_class(self, "ev-done", done)
        self._status.show(*lines)


class DataControls(Step):
    """A sample, or your own events, prices and market."""

    name = "Data"

    @staticmethod
    def summary(inputs: Inputs) -> str:
        if inputs.lacks:
            return f"Needs its {formatting.listed(inputs.lacks)}"
        events = formatting.counted(len(inputs.events), "event")
        return f"{events}, {inputs.data.returns.shape[1]:,} {inputs.data.frequency} series"

    def build(self) -> Sequence[w.DOMWidget]:
        desk = self.desk = desk_of(self.state, self.drawer)
        intake = self.intake = desk.intake
        self._sample = fields.select("Sample", [], on=self._open_sample)
        self._price_files = FileList(desk.look_at, intake.remove)
        self._event_files = FileList(desk.look_at, intake.remove)
        self._keep_events = fields.check("", on=intake.keep_earlier_events)
        self._keep_prices = fields.check("", on=intake.keep_earlier_prices)
        self._its_events = button("Use the example's events", self._use_its_events)
        self._its_prices = button("Use the example's prices", self._use_its_prices)
        self._market = fields.select("Its series", [], on=self._choose_market)
        self._go_without = button(
            "Go without: use the constant mean model",
            lambda: self.state.request(model="mean"),
            classes="ev-link",
        )
        self._edit = button("", desk.toggle_editor, classes="ev-link")
        self._review = button(_REVIEW, desk.toggle_review, classes="ev-link")
        self._problem, self._warning = Text(tone="error"), Text(tone="warning")
        self._items = {
            "events": _Item(
                "Events",
                self._edit,
                Reviews(self.state, self.drawer),
                Ways(intake, EVENT_WAYS | event_ways(), "Give events by"),
                self._event_files,
                self._keep_events,
                self._its_events,
            ),
            "prices": _Item(
                "Prices",
                None,
                Ways(intake, PRICE_WAYS | price_ways(), "Give prices by"),
                *why_none(),
                self._price_files,
                self._keep_prices,
                self._problem,
                self._its_prices,
            ),
            "market": _Item("Market", None, self._market, self._go_without),
        }
        self._shown: tuple = ()
        templates_link = button("Templates", desk.toggle_templates, classes="ev-link")
        self.own_markets = OwnMarkets(intake)
        return [
            self._sample,
            self.own_markets,
            reveal_link(self.state, self.drawer).add_class("ev-of-example"),
            Box(self._items.values(), _dom_classes=["ev-items"]),
            Busy(intake.job, "Reading", intake.job.cancel),
            self._warning,
            row(self._review, templates_link, classes="ev-spread ev-data-links"),
        ]

    def sync(self, inputs: Inputs) -> None:
        key = (inputs.given, inputs.settings.market, inputs.settings.model)
        if key != self._shown:
            self._shown = key
            self._show_sample(inputs)
            self._show_events(inputs)
            self._show_prices(inputs)
            self._show_market(inputs)
            set_visible(self._review, bool(inputs.given.files or inputs.given.assembly))
        self._warning.show(_KEPT if inputs.lacks and not self.state.has_result else "")

    def _show_sample(self, inputs: Inputs) -> None:
        titles: dict[str | None, str] = {name: sample.title for name, sample in SAMPLES.items()}
        sample = next((name for name in titles if titles[name] == inputs.view.title), None)
        if sample is None or not inputs.given.are_example:
            sample, titles = None, {None: "Open an example…", **titles}
        fields.put(self._sample, sample, options=titles)

    def _show_events(self, inputs: Inputs) -> None:
        given, events = inputs.given, inputs.given.events
        lines, lacking = ["A security and a date for each."], "events" in inputs.lacks
        if events.table is not None and not lacking:
            lines = [f"{describe(events.table)}."]
        if given.assembly and given.assembly.coverage.found < given.assembly.coverage.total:
            lines.append(str(given.assembly.coverage))
        self._items["events"].show(not lacking, *lines)
        self._edit.description = "Type them in" if lacking else "Edit events"
        self._event_files.show([file for file in given.files if file.holds == "events"])
        earlier = 0 if events.earlier is None else len(events.earlier)
        replaces = earlier and events.latest and events.table is not events.earlier
        set_visible(self._keep_events, bool(replaces))
        label = f"Keep the {formatting.counted(earlier, 'earlier event')} too"
        fields.put(self._keep_events, events.keep_earlier, description=label)
        study = self.state.study
        offered = lacking and given.data is not None and is_example(study.all_events, study.data)
        set_visible(self._its_events, offered and _meet(study.all_events, given.data))

    def _show_prices(self, inputs: Inputs) -> None:
        given, prices = inputs.given, inputs.given.prices
        line = "Daily, weekly or monthly, as your vendor gives them."
        if given.data is not None:
            whose = "The example's: " if is_example_data(given.data) else ""
            line = f"{whose}{describe(given.data)}."
        self._items["prices"].show(given.data is not None, line)
        self._price_files.show(prices.files)
        readable = any(not file.problem for file in prices.files)
        set_visible(self._keep_prices, readable and prices.earlier is not None)
        whose = "example's" if prices.earlier and is_example_data(prices.earlier) else "earlier"
        label = f"Keep the {whose} prices too"
        fields.put(self._keep_prices, prices.keeps_earlier, description=label)
        self._problem.show(given.problem)
        theirs = self.state.study.data
        offered = given.data is None and not prices.files and is_example_data(theirs)
        set_visible(self._its_prices, offered and _meet(given.events.table, theirs))

    def _show_market(self, inputs: Inputs) -> None:
        data, settings = inputs.given.data, inputs.settings
        waiting, lacking = inputs.given.assembly is None, inputs.lacks == ("market",)
        line = "An index such as the S&P 500. It is looked for among the prices."
        found = waiting and data is not None and likely_market(data)
        if found:
            line = f"{found}, found among the prices."
        elif lacking or (waiting and data is not None):
            how = "here" if lacking else "once there are events"
            line = (
                f"No market index was recognised. Add its file to the prices, or choose it {how}."
            )
        elif not waiting:
            unused = " The constant mean model does not use it." * (settings.model == "mean")
            none = (
                "None. The model needs none." if settings.model == "mean" else "Each event's own."
            )
            line = f"{settings.market}.{unused}" if settings.market else none
            line = "Each event's own." if inputs.names_markets else line
        self._items["market"].show(bool(found) or not (waiting or lacking), line)
        if lacking and data is not None:
            names = dict.fromkeys([*data.benchmarks, *data.returns.columns])
            fields.put(self._market, None, options={None: "Choose…", **{n: n for n in names}})
        for control in (self._market, self._go_without):
            set_visible(control, lacking)

    def _open_sample(self, name: str | None) -> None:
        if name:
            self.state.open(sample_study(name))

    def _choose_market(self, name: str | None) -> None:
        self.state.request(market=name)

    def _use_its_events(self) -> None:
        self.intake.use_examples_events(self.state.study.all_events)

    def _use_its_prices(self) -> None:
        self.intake.give_prices(self.state.study.data)


def likely_market(data: MarketData) -> str | None:
    """Before there are events, for which it is chosen again."""
    any_event = on_dates([""], [data.returns.index[len(data.returns) // 2]])
    return suggest_settings(any_event, data)["market"] if data.benchmarks else None


def _meet(events: pd.DataFrame | None, data: MarketData | None) -> bool:
    return events is not None and data is not None and coverage(events, data).found > 0
