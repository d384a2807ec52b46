"""Programs written against a release must keep working, so nothing public may go or change."""

import inspect
import re
from pathlib import Path

import evwidgets as ev
from evwidgets import ui

FOLDER = Path(__file__).parent
MEMBERS = {
    ev.Study: "car compare daily diagnostics event_tests groups subset "
    "table test with_view without",
    ev.MarketData: "from_prices from_returns",
    ui.State: "set switch_off",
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


def test_the_interface_is_the_one_on_record():
    recorded = (FOLDER / "v0_1" / "public_interface.txt").read_text(encoding="utf-8").splitlines()
    assert sorted(interface()) == recorded


def test_every_public_name_is_in_the_manual():
    manual = (FOLDER.parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    assert {*ev.__all__, *ui.__all__} <= set(re.findall(r"\w+", manual))
