"""The control that follows from an option's declaration."""

from collections.abc import Callable
from typing import Any

import ipywidgets as w

from evwidgets.core import options as kinds
from evwidgets.core.alignment.event_time import columns_of
from evwidgets.core.options import Given, Offered, Option
from evwidgets.core.settings import BY_VALUE
from evwidgets.ui import fields

_LARGEST = 2**31

_CONTROLS: dict[type, Callable[[Any, str], w.Widget]] = {
    kinds.Choice: lambda kind, label: fields.select(label, kind.labels),
    kinds.Switch: lambda _, label: fields.check(label),
    kinds.Count: lambda kind, label: fields.integer(
        label, kind.least, low=kind.least, high=kind.most or _LARGEST
    ),
    kinds.Text: lambda _, label: fields.text(label),
    kinds.TimeOfDay: lambda _, label: fields.text(label, example="16:00"),
    kinds.Name: lambda _, label: fields.select(label, []),
    kinds.Names: lambda _, label: fields.several(label),
    kinds.Key: lambda _, label: fields.select(label, []),
    kinds.Share: lambda _, label: fields.select(label, []),
    kinds.Level: lambda _, label: fields.select(label, []),
}


def control_for(option: Option) -> w.Widget:
    control = _CONTROLS[type(option.kind)](option.kind, option.label)
    control.tooltip = option.help
    return control


def menu_for(option: Option, value: Any, given: Given) -> dict[Any, str] | None:
    """The entries of a menu that depends on the data. What is chosen is always among them."""
    kind = option.kind
    if isinstance(kind, kinds.Name):
        return {None: "None"} | _with(_OFFERS[kind.offered](given), [value] if value else [])
    if isinstance(kind, kinds.Names):
        return _with(_OFFERS[kind.offered](given), value)
    if isinstance(kind, kinds.Level):
        return {level: f"{100 * level:g}%" for level in sorted({0.001, 0.01, 0.05, 0.1, value})}
    if isinstance(kind, kinds.Share):
        shares = sorted({0.0, *kind.offered, value})
        return {share: f"{100 * share:g}% at each end" for share in shares} | {0.0: "No"}
    return None


def _with(entries: dict[Any, str], chosen: Any) -> dict[Any, str]:
    return entries | {name: name for name in chosen if name not in entries}


def _series(given: Given) -> dict[str, str]:
    return _with({}, [*given.data.benchmarks, *given.data.returns.columns])


def _factors(given: Given) -> dict[str, str]:
    """First the event columns that name a series for each event, such as its industry's index."""
    texts = given.events.select_dtypes(exclude=["number", "datetime", "bool"])
    per_event = {
        name: f"{name} (per event)"
        for name in texts.columns.difference(["security", "market"])
        if (columns_of(texts[name].head(200), given.data) >= 0).mean() > 0.5
    }
    # A long file has a version of each factor for each country, such as "SMB (US)".
    keyed = [
        name.rpartition(" (")[0] for name in given.data.benchmarks if name in given.data.countries
    ]
    per_event |= {name: f"{name} (per country)" for name in keyed if keyed.count(name) > 1 and name}
    return _with(per_event, [name for name in _series(given) if name != given.settings.market])


def _columns(given: Given, dtype_kinds: str) -> dict[str, str]:
    dtypes = given.events.dtypes.drop("date", errors="ignore")
    return _with({}, [name for name, dtype in dtypes.items() if dtype.kind in dtype_kinds])


_OFFERS: dict[Offered, Callable[[Given], dict[str, str]]] = {
    "series": _series,
    "factors": _factors,
    "characteristics": lambda given: _with(
        {"size": "Size (market value)", "past_return": "Past return"}, given.data.characteristics
    ),
    "columns": lambda given: _with({}, given.events.columns),
    "date columns": lambda given: _columns(given, "M"),
    "weights": lambda given: (
        ({BY_VALUE: "Market value"} if given.data.market_value.size else {})
        | {name: name for name in _columns(given, "iuf") if not (given.events[name] < 0).any()}
    ),
}
