"""What the panels of simulations and grids share."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets as w

from evwidgets.ui.chart import Chart
from evwidgets.ui.fields import put
from evwidgets.ui.kept_panel import KeptPanel
from evwidgets.ui.parts import Text, row, set_visible

VERDICTS = (
    "A test “holds” if its false alarms are near the level. “Unclear” means that they are "
    "further off, but that chance could explain it."
)

_REDRAW_INTERVAL = 0.5


class Growing(KeptPanel):
    """A panel whose result fills in while it is computed, and stays if that is cancelled."""

    slow = True

    def so_far(self) -> Callable[[Any], None]:
        """For `compute`: draws a partial result, as often as a browser can follow."""
        token, last = self.job.token, time.monotonic() - _REDRAW_INTERVAL / 2

        def show(result: Any) -> None:
            self._drawn_for = self._asked_for
            self._problem.show()
            self._reveal(True)
            self.draw(result)

        def update(result: Any) -> None:
            nonlocal last
            if self.job.running and time.monotonic() - last > _REDRAW_INTERVAL:
                last = time.monotonic()
                self.job.post(lambda: show(result), token)

        return update


def top_line(question: Text, *controls: w.DOMWidget) -> w.Box:
    """The question with its few controls beside it, which leaves the height to the plots."""
    for control in controls:
        control.add_class("ev-inline")
    return row(question, row(*controls, classes="ev-controls"), classes="ev-spread")


def offer_groups(menu: w.Dropdown, groups: Iterable[str]) -> None:
    """The menu keeps its choice if it can, and hides when there is nothing to choose."""
    names = list(groups)
    put(menu, menu.value, options=names)
    set_visible(menu, len(names) > 1)


def with_room_for_names(chart: Chart) -> Chart:
    chart.figure.fig_margin = {**chart.figure.fig_margin, "left": 150}
    return chart
