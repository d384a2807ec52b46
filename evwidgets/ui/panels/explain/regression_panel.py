"""What the panels of the regression methods share."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as w
import numpy as np

from evwidgets.analysis.explain.suggestions import WINSORIZING
from evwidgets.analysis.result import Result
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Ints
from evwidgets.ui.analysis_panel import AnalysisPanel
from evwidgets.ui.fields import put
from evwidgets.ui.panel import Source

OUTLIERS = {
    share: f"Winsorize {100 * share:g}% each side" if share else "Keep" for share in WINSORIZING
}


class RegressionPanel(AnalysisPanel):
    """Takes presets, and follows the selected event with no new fit."""

    def __init__(self, source: Source, **presets: Any) -> None:
        """`presets` are starting values, under the names of the controls; None is no wish."""
        self.presets = {name: value for name, value in presets.items() if value is not None}
        self._events: object = None
        super().__init__(source)

    def offer(self, study: Study, new_events: bool) -> None:
        """Fill the menus. With `new_events`, also choose values that suit them."""

    def arrange_controls(self) -> None:
        """Show only the controls and options that apply to the present choices."""

    def sync(self, study: Study) -> None:
        super().sync(study)
        # Choices outlive a change of model or window, but not another table of events.
        before, self._events = self._events, self.state.inputs.events
        self.offer(study, before is not self._events)
        self.arrange_controls()
        presets, self.presets = self.presets, {}
        for name, value in presets.items():
            control = getattr(self, name)
            offered = [option for _, option in getattr(control, "options", [("", value)])]
            if not set(value if isinstance(value, tuple) else [value]) <= set(offered):
                raise InputError(
                    f"{name}={value!r} is not on offer. Choose from: "
                    f"{', '.join(map(repr, offered[:20]))}."
                )
            put(control, value)
            self.arrange_controls()

    def restore(self, options: Mapping[str, Any]) -> None:
        super().restore(options)
        self.arrange_controls()

    def changed(self, _: object) -> None:
        self.arrange_controls()
        self.refresh()

    def build(self) -> Sequence[w.DOMWidget]:
        self._drawn_selection: int | None = None
        self.state.observe(lambda _: self._show_selection(), "selected")
        return super().build()

    def draw(self, result: Result) -> None:
        self._drawn_selection = self.state.selected
        super().draw(result)

    def activate(self, active: bool) -> None:
        super().activate(active)
        self._show_selection()

    def select(self, position: Any) -> None:
        self.state.selected = int(position)

    def selected_in(self, positions: Ints) -> Ints:
        return np.flatnonzero(positions == self.state.selected)

    def _show_selection(self) -> None:
        if self._active and self.is_current and self._drawn_selection != self.state.selected:
            self._drawn_selection = self.state.selected
            self.plot(self.result)


def name_ticks(names: Sequence[str], room: int = 110) -> dict[float, str]:
    """Names at 0, 1, ...: every one if they fit in `room` characters, else every so many."""
    width = min(max(map(len, names)), 14)
    step = -(-len(names) * (width + 1) // room)
    short = [name if len(name) <= width else name[: width - 1] + "…" for name in names]
    return {float(place): short[place] for place in range(0, len(names), step)}
