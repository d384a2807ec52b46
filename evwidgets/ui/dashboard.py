"""A page of the user's own choice of panels and controls."""

from collections.abc import Sequence

import ipywidgets as w

from evwidgets.ui.catch_up import send_all
from evwidgets.ui.controls.step import Step
from evwidgets.ui.panel import frames_in, share_stylesheet
from evwidgets.ui.panels.overview.cautions import Cautions, EffectPanel
from evwidgets.ui.panels.overview.headline import Finding
from evwidgets.ui.panels.overview.tab import OverviewTab
from evwidgets.ui.parts import Text, column, columns, stylesheet
from evwidgets.ui.shell.notice import Notice
from evwidgets.ui.widgets.connection import Connection


class Dashboard(w.Box):
    """Rows of panels, with any `controls` at the left. A list in place of a panel shares a row.

    Panels and controls are linked if they were given the same State.
    """

    def __init__(
        self, *rows: w.DOMWidget | Sequence[w.DOMWidget], controls: Sequence[w.DOMWidget] = ()
    ) -> None:
        main = [columns(*row) if isinstance(row, Sequence) else row for row in rows]
        states = dict.fromkeys(frame.state for frame in frames_in([*main, *controls]))
        frames = list(frames_in(main))
        told = {frame.state for frame in frames if isinstance(frame, Finding | OverviewTab)}
        shown = {frame.state for frame in frames if isinstance(frame, EffectPanel)}
        cautions = [Cautions(state) for state in states if state in shown - told]
        parts = [stylesheet(), column(*map(Notice, states), *main, *cautions, classes="ev-main")]
        if controls:
            parts.insert(1, w.Box(list(map(_section, controls)), _dom_classes=["ev-sidebar"]))
        share_stylesheet(parts)
        parts.append(Connection(lambda: send_all(self)))
        super().__init__(parts, _dom_classes=["ev-root", "ev-body", "ev-dashboard"])


def _section(control: w.DOMWidget) -> w.Box:
    name = [Text(control.name, tone="heading")] if isinstance(control, Step) else []
    return column(*name, control, classes="ev-section ev-open")
