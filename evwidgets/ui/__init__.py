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
    "Advice": "panels.advice",
    "DiagnosticsTab": "panels.diagnostics",
    "DiagnosticsSummary": "panels.diagnostics",
    "DiagnosticsTable": "panels.diagnostics",
    "ResidualPlot": "panels.diagnostics",
    "VolatilityPlot": "panels.diagnostics",
    "ResidualShape": "panels.diagnostics",
    "Drivers": "panels.drivers",
    "EventDate": "panels.event_date",
    "CarPaths": "panels.event_plots",
    "CarHistogram": "panels.event_plots",
    "EventDetail": "panels.event_plots",
    "EventsTab": "panels.events",
    "EventTable": "panels.events",
    "LeftOut": "panels.events",
    "Headline": "panels.headline",
    "Finding": "panels.headline",
    "JointTest": "panels.joint_test",
    "LongRun": "panels.long_run",
    "ModelComparison": "panels.model_comparison",
    "OverviewTab": "panels.overview",
    "CaarPlot": "panels.overview_plots",
    "AarPlot": "panels.overview_plots",
    "SummaryTable": "panels.overview_tables",
    "GroupDifferences": "panels.overview_tables",
    "DailyTable": "panels.overview_tables",
    "Placebo": "panels.placebo",
    "Power": "panels.power",
    "RiskChange": "panels.risk_change",
    "Robustness": "panels.robustness",
    "SimulationLab": "panels.simulation_lab",
    "Surprise": "panels.surprise",
    "TopFinding": "panels.top_finding",
    "VarianceBreaks": "panels.variance_breaks",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
