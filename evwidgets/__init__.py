"""Jupyter widgets for financial event studies."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evwidgets.analysis.explain.cross_section.regress import regress
    from evwidgets.analysis.explain.event_date import event_date
    from evwidgets.analysis.explain.joint.joint_test import joint_test
    from evwidgets.analysis.explain.risk_change import risk_change
    from evwidgets.analysis.explain.surprise.event_regression import event_regression
    from evwidgets.analysis.explain.variance_breaks import variance_breaks
    from evwidgets.analysis.long_run import long_run
    from evwidgets.analysis.trust.advice.advise import advise
    from evwidgets.analysis.trust.power import power
    from evwidgets.analysis.trust.robustness import robustness
    from evwidgets.analysis.trust.simulation.simulate import simulate
    from evwidgets.core.engine import event_study
    from evwidgets.core.inputs.events import events_from_rule
    from evwidgets.core.inputs.market_data import MarketData
    from evwidgets.core.results.study import Study
    from evwidgets.core.support.errors import InputError
    from evwidgets.data.events.read import read_events
    from evwidgets.data.prices.read import read_market
    from evwidgets.data.samples.catalog import load_sample
    from evwidgets.report.export import export
    from evwidgets.report.study_file.archive import load, save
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
    "InputError": "core.support.errors",
    "MarketData": "core.inputs.market_data",
    "Study": "core.results.study",
    "advise": "analysis.trust.advice.advise",
    "event_date": "analysis.explain.event_date",
    "event_regression": "analysis.explain.surprise.event_regression",
    "event_study": "core.engine",
    "events_from_rule": "core.inputs.events",
    "export": "report.export",
    "joint_test": "analysis.explain.joint.joint_test",
    "load": "report.study_file.archive",
    "load_sample": "data.samples.catalog",
    "long_run": "analysis.long_run",
    "power": "analysis.trust.power",
    "read_events": "data.events.read",
    "read_market": "data.prices.read",
    "regress": "analysis.explain.cross_section.regress",
    "risk_change": "analysis.explain.risk_change",
    "robustness": "analysis.trust.robustness",
    "save": "report.study_file.archive",
    "simulate": "analysis.trust.simulation.simulate",
    "variance_breaks": "analysis.explain.variance_breaks",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'evwidgets' has no attribute {name!r}")
    return getattr(import_module(f"evwidgets.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
