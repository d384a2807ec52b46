"""What the page shows while a new study has no result: the checklist of what it needs."""

from collections.abc import Sequence

import ipywidgets as w

from evwidgets.core.support.formatting import listed
from evwidgets.ui.controls.data import DataControls, likely_market
from evwidgets.ui.controls.sidebar import Sidebar
from evwidgets.ui.panel import Frame
from evwidgets.ui.parts import Box, Drawer, Text, row, set_visible
from evwidgets.ui.state import State


class Start(Box):
    """It hides the `results` and the `steps`, which would still be those of the study before."""

    def __init__(
        self, state: State, drawer: Drawer, results: Sequence[w.Widget], steps: Sidebar
    ) -> None:
        super().__init__(_dom_classes=["ev-column", "ev-start", "ev-hidden"])
        self._state, self._drawer, self._results, self._steps = state, drawer, results, steps
        self.checklist: DataControls | None = None
        self._has_result, self._was_listing, self._origin = True, False, ""
        state.observe(self._follow, ["inputs", "study"])

    def _follow(self, _: object) -> None:
        state = self._state
        lacks = () if state.has_result else state.inputs.lacks
        if lacks and self.checklist is None:
            self._missing, self.checklist = Text(), DataControls(state, self._drawer)
            top = row(Text("Your own study", tone="heading"), self._missing)
            self.children = [top, self.checklist]
        if lacks:
            data = state.inputs.given.data
            also = () if data is not None and likely_market(data) else ("market",)
            self._missing.show(f"Still missing: the {listed(dict.fromkeys([*lacks, *also]))}.")
        elif self._was_listing and state.inputs.origin == self._origin:
            self._steps.show(DataControls.name)
        self._was_listing, self._origin = bool(lacks), state.inputs.origin
        set_visible(self, bool(lacks))
        set_visible(self._steps, not lacks)
        if self._has_result != state.has_result:
            self._has_result = state.has_result
            for widget in self._results:
                set_visible(widget, state.has_result)
                if isinstance(widget, Frame):
                    widget.activate(state.has_result)
