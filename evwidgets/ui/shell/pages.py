"""The app's tabs. A tab is the name of a panel, or several of them under their questions."""

from collections.abc import Callable, Mapping
from functools import partial

from evwidgets import ui
from evwidgets.ui.panel import Frame, Tabs
from evwidgets.ui.state import State

PAGES: dict[str, str | dict[str, str]] = {
    "Overview": "OverviewTab",
    "Events": "EventsTab",
    "Diagnostics": "DiagnosticsTab",
    "Explain": {
        "What drives the reaction?": "Drivers",
        "How much per unit of surprise?": "Surprise",
        "Did any firm react?": "JointTest",
        "Did risk change?": "RiskChange",
        "Which day was it?": "EventDate",
    },
    "Trust": {
        "Advice": "Advice",
        "Placebo check": "Placebo",
        "Robustness": "Robustness",
        "Power": "Power",
        "Simulation lab": "SimulationLab",
    },
    "Long run": "LongRun",
}


def makers(pages: Mapping[str, str | dict[str, str]]) -> dict[str, Callable[[State], Frame]]:
    return {title: partial(_make, page) for title, page in pages.items()}


def _make(page: str | dict[str, str], state: State) -> Frame:
    return getattr(ui, page)(state) if isinstance(page, str) else Tabs(state, makers(page))
