"""The app's tabs. A tab is the name of a panel, or several of them under their questions."""

from collections.abc import Callable, Mapping
from functools import partial

from evwidgets import ui
from evwidgets.analysis.registry import ANALYSES
from evwidgets.ui.panel import Frame, Tabs
from evwidgets.ui.state import State


def _page(tab: str) -> str | dict[str, str]:
    panels = {entry.question: entry.panel for entry in ANALYSES.values() if entry.tab == tab}
    return panels if len(panels) > 1 else next(iter(panels.values()))


PAGES: dict[str, str | dict[str, str]] = {
    "Overview": "OverviewTab",
    "Events": "EventsTab",
    "Diagnostics": "DiagnosticsTab",
    **{entry.tab: _page(entry.tab) for entry in ANALYSES.values()},
}


def makers(pages: Mapping[str, str | dict[str, str]]) -> dict[str, Callable[[State], Frame]]:
    return {title: partial(_make, page) for title, page in pages.items()}


def _make(page: str | dict[str, str], state: State) -> Frame:
    return getattr(ui, page)(state) if isinstance(page, str) else Tabs(state, makers(page))
