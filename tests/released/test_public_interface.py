"""Programs written against a release must keep working, so nothing public may go or change."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import evwidgets as ev
from evwidgets import ui

FOLDER = Path(__file__).parent
MEMBERS = {
    ev.Study: "car compare daily diagnostics event_tests groups subset "
    "table test with_view without where selection bhar gains volatility to_frame",
    ev.MarketData: "from_prices from_returns",
    ui.State: "set switch_off",
}
EXTENSION_POINTS = {
    "evwidgets.core.fit": "Equation Fit",
    "evwidgets.core.models.registry": "linear_model model",
    "evwidgets.core.references": "Reference BROWN_WARNER_1985",
    "evwidgets.core.significance.distributions": "t_of Statistic",
    "evwidgets.core.significance.registry": "significance_test Guard NotApplicable",
    "evwidgets.analysis.result": "Result Section Table",
    "evwidgets.ui.panel": "Panel",
    "evwidgets.ui.analysis_panel": "AnalysisPanel",
    "evwidgets.ui.chart": "Chart",
    "evwidgets.ui.marks": "Dots",
}


def arguments(name, function):
    yield name
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = f" #{place}" if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}{where} {parameter.name}{default}"


def interface():
    for module in (ev, ui):
        for name in module.__all__:
            full, value = f"{module.__name__}.{name}", getattr(module, name)
            # These are made by functions, and not by calling the class.
            made = value in (ev.Study, ev.MarketData)
            yield from [full] if made else arguments(full, value)
    for owner, names in MEMBERS.items():
        for name in names.split():
            yield from arguments(f"{owner.__name__}.{name}", getattr(owner, name))


@pytest.mark.parametrize(
    "record", FOLDER.glob("*/public_interface.txt"), ids=lambda p: p.parent.name
)
def test_a_release_only_adds_to_the_interface(record):
    recorded = record.read_text(encoding="utf-8").splitlines()
    now = set(interface())
    assert [line for line in recorded if line not in now] == []
    # A new argument that must be given would break every call.
    functions = {line for line in recorded if " " not in line}
    added = [line for line in now - set(recorded) if line.split()[0] in functions]
    assert [line for line in added if " = " not in line] == []


@pytest.mark.parametrize("module", EXTENSION_POINTS)
def test_the_paths_for_extensions_import_and_are_in_the_manual(module):
    manual = (FOLDER.parents[1] / "docs" / "extending.md").read_text(encoding="utf-8")
    row = next(line for line in manual.splitlines() if line.startswith(f"| `{module}` |"))
    for name in EXTENSION_POINTS[module].split():
        assert hasattr(import_module(module), name)
        assert f"`{name}`" in row


def test_every_public_name_is_in_the_manual():
    manual = (FOLDER.parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    assert {*ev.__all__, *ui.__all__} <= set(re.findall(r"\w+", manual))
