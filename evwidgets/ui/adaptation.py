"""What becomes of the rest of the document when its events or its data change."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core import options as kinds
from evwidgets.core.inputs.countries import by_country, market_named
from evwidgets.core.results.requests import Request
from evwidgets.core.settings import OPTIONS, Settings
from evwidgets.data.assembly import Ingredients
from evwidgets.data.suggest import own_windows, suggest_settings
from evwidgets.ui.document import UNTITLED, Inputs

# The options of analyses that take keys, which a column's name may happen to equal.
_NOT_COLUMNS = ("errors", "method", "variance", "benchmark", "model", "estimation", "tests")


def adapted(old: Inputs, given: Ingredients, rows: Sequence[int] | None = None) -> Inputs:
    """The user's choices stand, except those that name a series or a column that is gone.

    The model is never changed. `rows` says that the events were edited, and where each stood.
    """
    new = replace(old, given=given)
    if old.view.title in (UNTITLED, old.given.events.title) and given.events.title:
        new = new.changed({"title": given.events.title})
    if given.assembly is None:
        return new
    events, data = given.assembly.events, given.assembly.data
    is_set_up = old.is_set_up or given.assembly.coverage.found > 0
    new = replace(new, events=events, data=data, is_set_up=is_set_up)
    if events is not old.events:
        new = _with_other_events(old, new, rows)
    if data is not old.data:
        new = _with_other_data(new)
    if not old.is_set_up or data is not old.data or _is_another_list(old, new):
        new = new.changed(_suggested(old, new))
    return new


def _is_another_list(old: Inputs, new: Inputs) -> bool:
    return new.given.events.edition != old.given.events.edition


def _with_other_events(old: Inputs, new: Inputs, rows: Sequence[int] | None) -> Inputs:
    if not old.is_set_up:
        return new
    off = old.switched_off
    if off:
        stood = _positions(new.events, old.events) if rows is None else rows
        off = frozenset(np.flatnonzero(np.isin(stood, list(off))).tolist())
    # Panels that the user only looked at choose again, where the events are others.
    gone = set(old.events.columns) - set(new.events.columns)
    others = gone or _is_another_list(old, new)
    asked = tuple(each for each in old.requests if not (others and each.status == "seen"))
    return with_columns_renamed(replace(new, switched_off=off, requests=asked), dict.fromkeys(gone))


def _positions(events: pd.DataFrame, before: pd.DataFrame) -> np.ndarray:
    """Where each event stood before, or -1."""

    def keys(table: pd.DataFrame) -> pd.MultiIndex:
        pairs = table[["security", "date"]].astype(object).map(str).reset_index(drop=True)
        return pd.MultiIndex.from_frame(pairs.assign(n=pairs.groupby([*pairs]).cumcount()))

    return keys(before).get_indexer(keys(events))


def _with_other_data(new: Inputs) -> Inputs:
    def known(name: str | None) -> bool:
        if name is None:
            return False
        return bool(
            market_named(name, new.data) or name in new.events or by_country(name, new.data)
        )

    settings = new.settings
    return new.changed(
        {
            "market": settings.market if known(settings.market) else None,
            "risk_free": settings.risk_free if known(settings.risk_free) else None,
            "factors": [name for name in settings.factors if known(name)],
        }
    )


def _suggested(old: Inputs, new: Inputs) -> dict[str, Any]:
    """The suggestions for the new data, where the user had left those for the old."""
    now, settings = suggest_settings(new.events, new.data), new.settings
    before = suggest_settings(old.events, old.data) if old.is_set_up else vars(settings)
    changes: dict[str, Any] = {}
    windows = ("estimation", "window")
    untouched = all(getattr(settings, name) == before[name] for name in windows)
    stated = new.events is not old.events and "window_start" in new.events
    if untouched or stated or new.data.frequency != old.data.frequency:
        changes |= {name: now[name] for name in windows}
    if settings.market is None or (settings.market == before["market"] and now["market"]):
        changes["market"] = now["market"]
    # These follow the data too, unless the user has set them.
    usual = vars(Settings())
    for name in ("own_estimation", "measure", "edges", "missing"):
        if getattr(settings, name) == (before if old.is_set_up else usual).get(name, usual[name]):
            changes[name] = now.get(name, usual[name])
    if "estimation" not in changes or "estimation_end" not in new.events:
        changes["own_estimation"] = settings.own_estimation and "estimation_end" in new.events
    if stated and (own := own_windows(new.events)):
        changes["windows"] = [*new.view.windows, *own]
    fresh = not old.is_set_up or _is_another_list(old, new)
    if fresh and "group" in new.events and 1 < new.events["group"].nunique() < 9:
        changes["by"] = "group"
    return changes


def with_columns_renamed(inputs: Inputs, names: Mapping[Any, str | None]) -> Inputs:
    """What names a column follows it. None is for a column that is gone, and resets the choice.

    An analysis of a column that is gone stays, and says why it cannot be computed.
    """
    if not names:
        return inputs
    values = {**vars(inputs.settings), **vars(inputs.view)}
    changes: dict[str, Any] = {}
    for name, declared in OPTIONS.items():
        value, kind = values[name], declared.kind
        of_columns = getattr(kind, "offered", "series") not in ("series", "characteristics")
        if isinstance(kind, kinds.SpanList):
            spans = [tuple(names.get(e, e) if isinstance(e, str) else e for e in s) for s in value]
            changes[name] = [span for span in spans if None not in span]
        elif of_columns and isinstance(kind, kinds.Names):
            changes[name] = [new for old in value if (new := names.get(old, old)) is not None]
        elif of_columns and value in names:
            changes[name] = names[value]
    if changes.get("by"):
        changes["bins"] = inputs.view.bins
    columns = {each: names.get(each.column, each.column) for each in inputs.filters}
    filters = [replace(each, column=name) for each, name in columns.items() if name is not None]
    inputs = inputs.changed({**changes, "filters": filters})
    renames = {old: new for old, new in names.items() if new is not None}
    return replace(inputs, requests=tuple(_renamed(each, renames) for each in inputs.requests))


def _renamed(request: Request, names: Mapping[Any, str]) -> Request:
    def within(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: v if key in _NOT_COLUMNS else within(v) for key, v in value.items()}
        if isinstance(value, list | tuple):
            return type(value)(map(within, value))
        return names.get(value, value) if isinstance(value, str) else value

    if not names:
        return request
    group = request.group and request.group._replace(by=within(request.group.by))
    return replace(request, options=within(request.options), group=group)
