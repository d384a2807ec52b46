"""The list of analyses. From an entry follow its place in a tab, its exports and its code."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, Literal

from evwidgets.analysis.result import Result, Section
from evwidgets.core.results.requests import Request
from evwidgets.core.results.study import Study
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.types import Progress


@dataclass(frozen=True)
class Analysis:
    # Its name in `evwidgets`, or "module:name". It takes a study and plain keywords, and returns
    # a Result.
    function: str
    tab: Literal["Overview", "Explain", "Trust", "Long run"]
    question: str
    panel: str  # its name in `evwidgets.ui`

    @property
    def path(self) -> tuple[str, str]:
        module, _, name = self.function.rpartition(":")
        return module or "evwidgets", name

    @property
    def callable(self) -> Callable[..., Any]:
        module, name = self.path
        return getattr(import_module(module), name)


# By name, so that listing them imports none. Study files hold the keys, so a key never changes.
ANALYSES = {
    "drivers": Analysis("regress", "Explain", "What drives the reaction?", "Drivers"),
    "surprise": Analysis(
        "event_regression", "Explain", "How much per unit of surprise?", "Surprise"
    ),
    "switching": Analysis("switching_model", "Explain", "Did the form matter?", "Switching"),
    "joint_test": Analysis("joint_test", "Explain", "Did any firm react?", "JointTest"),
    "risk_change": Analysis("risk_change", "Explain", "Did risk change?", "RiskChange"),
    "event_date": Analysis("event_date", "Explain", "Which day was it?", "EventDate"),
    "advice": Analysis("advise", "Trust", "Advice", "Advice"),
    "placebo": Analysis(
        "evwidgets.analysis.trust.simulation.simulate:placebo_check",
        "Trust",
        "Placebo check",
        "Placebo",
    ),
    "robustness": Analysis("robustness", "Trust", "Robustness", "Robustness"),
    "power": Analysis("power", "Trust", "Power", "Power"),
    "simulation_lab": Analysis("simulate", "Trust", "Simulation lab", "SimulationLab"),
    "long_run": Analysis("long_run", "Long run", "Long run", "LongRun"),
}

# Those that have no page of their own in a tab.
WITHOUT_PAGE = {
    "regression_table": Analysis(
        "evwidgets.analysis.explain.cross_section.table:table_of_models",
        "Explain",
        "Regression table",
        "Drivers",
    ),
    "variance_breaks": Analysis(
        "evwidgets.analysis.explain.series_breaks:series_breaks",
        "Explain",
        "When did the variance change?",
        "VarianceBreaks",
    ),
    "volatility": Analysis("other_measure", "Overview", "Abnormal volatility", "OverviewTab"),
    "benchmark": Analysis(
        "benchmark", "Explain", "What is the benchmark made of?", "BenchmarkFirms"
    ),
    "buy_and_hold": Analysis("other_measure", "Overview", "Buy-and-hold returns", "OverviewTab"),
    "gains": Analysis("other_measure", "Overview", "Gains in money", "OverviewTab"),
    "deals": Analysis("other_measure", "Overview", "Deals combined", "OverviewTab"),
    "model_comparison": Analysis(
        "evwidgets.analysis.trust.model_comparison:compare_models",
        "Trust",
        "How much does the model matter?",
        "ModelComparison",
    ),
}

# Arguments that are no part of a question, so that no study file may set them.
_NOT_DATA = {"study", "progress", "executor", "on_update"}


@dataclass(frozen=True, repr=False)
class Shown(Result):
    """A section that was put together from others."""

    content: Section

    def section(self) -> Section:
        return self.content


def analysis_named(key: str) -> Analysis:
    if (entry := ANALYSES.get(key) or WITHOUT_PAGE.get(key)) is None:
        raise InputError(f"The analysis {key!r} is not known. Install the latest evwidgets.")
    return entry


def title_of(request: Request) -> str:
    number = f" ({request.number})" * (request.number > 1)
    group = f", for {request.group.label}" if request.group else ""
    return f"{analysis_named(request.analysis).question}{number}{group}"


def events_of(request: Request, study: Study) -> Study:
    """The study, or the group of it that the request names."""
    if request.group is None:
        return study
    by, bins, label = request.group
    if label not in (groups := study.groups(by, bins=bins)):
        raise InputError(f"No event is in the group {label!r} of {by}. Choose another group.")
    return groups[label]


def answer(request: Request, study: Study, progress: Progress | None = None, **more: Any) -> Any:
    """The request's result for this study. `more` is passed on, and must not change it."""
    function = analysis_named(request.analysis).callable
    parameters = inspect.signature(function).parameters
    takes_any = any(each.kind == each.VAR_KEYWORD for each in parameters.values())
    for name in request.options:
        if name in _NOT_DATA or not (takes_any or name in parameters):
            raise InputError(
                f"The analysis has the option {name!r}, which is not known. Set it up again, or "
                "install the latest evwidgets."
            )
    if "progress" in parameters:
        more["progress"] = progress
    return function(events_of(request, study), **request.options, **more)


def for_export(request: Request, result: Result) -> Result:
    """An export shows no controls, so its title must name the group."""
    if request.group is None:
        return result
    section = result.section()
    return Shown(replace(section, title=f"{section.title} ({request.group.label})"))


def answers(
    study: Study,
    progress: Progress | None = None,
    known: Callable[[Request], Result | None] = lambda request: None,
) -> list[Result]:
    """A result for each analysis that the study keeps. One that fails gives its reason."""
    results = []
    for request in kept(study.requests):
        try:
            result = known(request)
            result = answer(request, study, progress) if result is None else result
            results.append(for_export(request, result))
        except InputError as error:
            finding = "This analysis cannot be computed for the study as it stands."
            results.append(Shown(Section(title_of(request), finding, (), (Caution(error),))))
    return results


def kept(requests: Iterable[Request]) -> list[Request]:
    return [request for request in requests if request.is_kept]
