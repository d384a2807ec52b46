"""The controls under the summary table, which add and remove its windows."""

import re
from collections.abc import Sequence

import ipywidgets as w

from evwidgets.core.results.study import Study
from evwidgets.core.settings import OPTIONS
from evwidgets.core.support import formatting
from evwidgets.core.support.types import TestWindow
from evwidgets.ui import fields
from evwidgets.ui.parts import Box, More, button, set_visible
from evwidgets.ui.state import State
from evwidgets.ui.widening import request_window


class WindowList(Box):
    def __init__(self, state: State) -> None:
        self._state = state
        self._new = fields.text("Add a window", on=self._add_typed, example="such as -2, 2")
        self._new.add_class("ev-inline")
        self._until = fields.select(
            "Test up to each event's own date",
            [],
            on=lambda name: self._add((state.inputs.view.test_window[0], name)),
            help="From the start of the test window to a date such as a deal's completion.",
        ).add_class("ev-wide")
        self._by_value = fields.check(
            "Weight events by market value",
            on=lambda on: state.request(weights="value" if on else None),
        )
        self._by_value.tooltip = OPTIONS["weights"].help
        self._more = More(self._until, self._by_value)
        self._chips: dict[TestWindow, w.Button] = {}
        super().__init__(_dom_classes=["ev-row"])

    def show(self, study: Study) -> None:
        windows = study.view.windows
        for window in set(windows) - self._chips.keys():
            self._chips[window] = self._chip(window)
        self.children = [self._new, *(self._chips[window] for window in windows), self._more]
        dates = [
            n for n, kind in study.all_events.dtypes.items() if kind.kind == "M" and n != "date"
        ]
        fields.put(self._until, None, options={None: "Choose a column…", **{n: n for n in dates}})
        fields.put(self._by_value, study.view.weights == "value")
        set_visible(self._until, bool(dates))
        set_visible(self._by_value, not study.data.market_value.empty and len(study.rows) > 1)
        if typed_window(self._new.value, list(study.all_events)) in study.view.all_windows:
            fields.put(self._new, "")

    def _chip(self, window: TestWindow) -> w.Button:
        def remove() -> None:
            windows = self._state.inputs.view.windows
            self._state.request(windows=[other for other in windows if other != window])

        label = f"{formatting.window(window)}  ✕"
        return button(label, remove, classes="ev-chip", tooltip="Remove this window")

    def _add_typed(self, typed: str) -> None:
        if window := typed_window(typed, list(self._state.inputs.events)):
            self._add(window)
        elif typed.strip():
            self._state.message = (
                f"{typed!r} is no window. Type its first and last day, like -2, 2."
            )

    def _add(self, window: TestWindow) -> None:
        state = self._state
        if window[1] is not None:
            request_window(state, window, windows=[*state.inputs.view.windows, window])
            self.show(state.study)


def typed_window(typed: str, columns: Sequence[object]) -> TestWindow | None:
    """From "-2, 2", "0" or "-1 to completed", where `completed` is a column."""
    names = {name.casefold(): name for name in columns if isinstance(name, str)}
    ends: list[int | str] = []
    days = fields.numbers_in(typed)
    for part in (
        map(str, days) if days else re.split(r"[,;]|\sto\s", typed.strip("()[] "), maxsplit=1)
    ):
        day = fields.numbers_in(part)
        if len(day) == 1 and day[0].is_integer():
            ends.append(int(day[0]))
        elif name := names.get(part.strip(" \"'").casefold()):
            ends.append(name)
        else:
            return None
    return (ends[0], ends[-1]) if len(ends) <= 2 else None
