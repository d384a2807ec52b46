"""The panels. Each takes a Study, or a State that links it to other panels."""

from importlib import import_module
from typing import Any

# A panel's module is imported when the panel is first asked for, so that the app starts fast.
_MODULES = {
    "Drivers": "drivers",
    "Surprise": "surprise",
    "JointTest": "joint_test",
    "EventDate": "event_date",
    "LongRun": "long_run",
    "RiskChange": "risk_change",
    "VarianceBreaks": "variance_breaks",
    "Advice": "advice",
    "Placebo": "placebo",
    "Power": "power",
    "Robustness": "robustness",
    "SimulationLab": "simulation_lab",
    "TopFinding": "top_finding",
    "Headline": "headline",
    "Finding": "headline",
    "OverviewTab": "overview",
    "CaarPlot": "overview_plots",
    "AarPlot": "overview_plots",
    "SummaryTable": "overview_tables",
    "GroupDifferences": "overview_tables",
    "DailyTable": "overview_tables",
    "EventsTab": "events",
    "EventTable": "events",
    "LeftOut": "events",
    "CarPaths": "event_plots",
    "CarHistogram": "event_plots",
    "EventDetail": "event_plots",
    "DiagnosticsTab": "diagnostics",
    "DiagnosticsSummary": "diagnostics",
    "DiagnosticsTable": "diagnostics",
    "ResidualPlot": "diagnostics",
    "VolatilityPlot": "diagnostics",
    "ResidualShape": "diagnostics",
}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
