"""Jupyter widgets for financial event studies."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evwidgets.analysis.advice import advise
    from evwidgets.analysis.event_date import event_date
    from evwidgets.analysis.event_regression import event_regression
    from evwidgets.analysis.joint_test import joint_test
    from evwidgets.analysis.long_run import long_run
    from evwidgets.analysis.power import power
    from evwidgets.analysis.regress import regress
    from evwidgets.analysis.risk_change import risk_change
    from evwidgets.analysis.robustness import robustness
    from evwidgets.analysis.simulate import simulate
    from evwidgets.analysis.variance_breaks import variance_breaks
    from evwidgets.core.engine import event_study
    from evwidgets.core.errors import InputError
    from evwidgets.core.events import events_from_rule
    from evwidgets.core.market_data import MarketData
    from evwidgets.core.study import Study
    from evwidgets.data.events import read_events
    from evwidgets.data.market import read_market
    from evwidgets.data.samples import load_sample
    from evwidgets.report.export import export
    from evwidgets.report.study_file import load, save
    from evwidgets.ui.app import App

__all__ = [
    "App",
    "InputError",
    "MarketData",
    "Study",
    "advise",
    "event_date",
    "event_regression",
    "event_study",
    "events_from_rule",
    "export",
    "joint_test",
    "load",
    "load_sample",
    "long_run",
    "power",
    "read_events",
    "read_market",
    "regress",
    "risk_change",
    "robustness",
    "save",
    "simulate",
    "variance_breaks",
]

# Imported on first use, so that a script pays for no widget and the app for no exporter.
_HOMES = {
    "App": "ui.app",
    "InputError": "core.errors",
    "MarketData": "core.market_data",
    "Study": "core.study",
    "advise": "analysis.advice",
    "event_date": "analysis.event_date",
    "event_regression": "analysis.event_regression",
    "event_study": "core.engine",
    "events_from_rule": "core.events",
    "export": "report.export",
    "joint_test": "analysis.joint_test",
    "load": "report.study_file",
    "load_sample": "data.samples",
    "long_run": "analysis.long_run",
    "power": "analysis.power",
    "read_events": "data.events",
    "read_market": "data.market",
    "regress": "analysis.regress",
    "risk_change": "analysis.risk_change",
    "robustness": "analysis.robustness",
    "save": "report.study_file",
    "simulate": "analysis.simulate",
    "variance_breaks": "analysis.variance_breaks",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'evwidgets' has no attribute {name!r}")
    return getattr(import_module(f"evwidgets.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
