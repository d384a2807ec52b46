"""The app's panels and controls. Each takes a Study, or a State that links it to others."""

from importlib import import_module
from typing import Any

# The public names and their modules, imported on first use so that the app starts fast.
_HOMES = {
    "Dashboard": "dashboard",
    "State": "state",
    "DataControls": "controls.data",
    "WindowControls": "controls.windows",
    "ModelControls": "controls.model",
    "TestControls": "controls.tests",
    "GroupControls": "controls.groups",
    "Advice": "panels.trust.advice",
    "DiagnosticsTab": "panels.diagnostics.tab",
    "DiagnosticsSummary": "panels.diagnostics.tab",
    "DiagnosticsTable": "panels.diagnostics.tab",
    "ResidualPlot": "panels.diagnostics.tab",
    "VolatilityPlot": "panels.diagnostics.tab",
    "ResidualShape": "panels.diagnostics.tab",
    "Drivers": "panels.explain.drivers",
    "EventDate": "panels.explain.event_date",
    "CarPaths": "panels.events.plots",
    "CarHistogram": "panels.events.plots",
    "EventDetail": "panels.events.plots",
    "EventsTab": "panels.events.tab",
    "EventTable": "panels.events.tab",
    "LeftOut": "panels.events.tab",
    "Headline": "panels.overview.headline",
    "Finding": "panels.overview.headline",
    "JointTest": "panels.explain.joint_test",
    "LongRun": "panels.long_run.tab",
    "ModelComparison": "panels.trust.model_comparison",
    "OverviewTab": "panels.overview.tab",
    "CaarPlot": "panels.overview.plots",
    "AarPlot": "panels.overview.plots",
    "SummaryTable": "panels.overview.tables",
    "GroupDifferences": "panels.overview.tables",
    "DailyTable": "panels.overview.tables",
    "Placebo": "panels.trust.placebo",
    "Power": "panels.trust.power",
    "RiskChange": "panels.explain.risk_change",
    "Robustness": "panels.trust.robustness",
    "SimulationLab": "panels.trust.simulation_lab",
    "Surprise": "panels.explain.surprise",
    "TopFinding": "panels.overview.top_finding",
    "VarianceBreaks": "panels.explain.variance_breaks",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
