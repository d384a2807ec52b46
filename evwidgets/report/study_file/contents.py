"""What a study file holds, and its members: study.json and a Parquet file for each table."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import pandas as pd

from evwidgets.core.engine import run_study
from evwidgets.core.inputs.events import checked_events
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.results.conditions import Condition
from evwidgets.core.results.requests import Group, Request
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings, View
from evwidgets.core.support.errors import MAX_BYTES, InputError, require_within_limit
from evwidgets.core.support.types import Progress
from evwidgets.report.methods import SOFTWARE
from evwidgets.report.study_file import storage, validation

VERSION = 2
MANIFEST = "study.json"
# Parsed, JSON takes many times the memory of its text.
MAX_MANIFEST_BYTES = 50_000_000
_UPGRADE = "Install the latest evwidgets to open it."
_SHRINK = "Keep only the securities and dates that the study needs."

Writer = Callable[[pd.DataFrame], tuple[bytes, dict[str, Any]]]


@dataclass(frozen=True, eq=False)
class Contents:
    """A study that is being put together in the app may still lack its events or its data."""

    events: pd.DataFrame | None
    data: MarketData | None
    settings: Settings
    view: View
    switched_off: tuple[int, ...] = ()
    filters: tuple[Condition, ...] = ()
    requests: tuple[Request, ...] = ()

    @classmethod
    def of(cls, study: Study) -> Contents:
        chosen = tuple(study.unticked.tolist()), study.filters, study.requests
        return cls(study.all_events, study.data, study.settings, study.view, *chosen)

    def fitted(self, progress: Progress | None = None) -> Study:
        if self.events is None or self.data is None:
            lacking = "events" if self.events is None else "prices"
            raise InputError(f"It has no {lacking} yet. Open it in the app, and add them.")
        study = run_study(self.events, self.data, self.settings, progress)
        study = study.reselected(self.switched_off, self.filters).with_view(**vars(self.view))
        return replace(study, requests=self.requests)


def to_members(contents: Contents, write: Writer = storage.to_parquet) -> dict[str, bytes]:
    tables: dict[str, bytes] = {}

    def stored(name: str, value: Any) -> Any:
        if not isinstance(value, pd.DataFrame | pd.Series):
            return storage.to_json(value, lambda table: stored(f"table_{len(tables)}", table))
        is_series = isinstance(value, pd.Series)
        file = f"{name}.parquet"
        tables[file], layout = write(value.to_frame() if is_series else value)
        return {"table": file, "series": is_series, **layout}

    def each_of(values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: stored(name, value) for name, value in values.items()}

    data = contents.data and {p.name: getattr(contents.data, p.name) for p in fields(MarketData)}
    characteristics = enumerate(data.pop("characteristics").items() if data else (), 1)
    manifest = {
        "format": "evstudy",
        "version": VERSION,
        "written_by": SOFTWARE,
        "settings": each_of(vars(contents.settings)),
        "view": each_of(vars(contents.view)),
        "switched_off": list(contents.switched_off),
        "filters": [each_of(vars(condition)) for condition in contents.filters],
        "analyses": [
            {
                **each_of(vars(each) | {"group": each.group and list(each.group), "options": None}),
                "options": {
                    name: stored(f"table_{len(tables)}", value)
                    for name, value in each.options.items()
                },
            }
            for each in contents.requests
        ],
        "events": stored("events", contents.events),
        "data": data and each_of(data),
        "characteristics": {
            name: stored(f"characteristic_{number}", table)
            for number, (name, table) in characteristics
        },
    }
    text = json.dumps(manifest, indent=1, allow_nan=False).encode()
    # What could not be opened again must not be saved.
    require_size("The study", len(text), len(text), tables.values())
    return {MANIFEST: text, **tables}


def from_members(member: Callable[[str], bytes], name: str) -> Contents:
    """Damage may raise any exception, which `archive.explaining` puts into words."""
    text = member(MANIFEST)
    manifest = json.loads(text)
    _require_known(manifest, name)
    files = list(_tables_in(manifest))
    tables = {file: member(file) for file in set(files)}
    require_size(name, len(text), len(text), [tables[file] for file in files])

    def table(entry: Any) -> Any:
        frame = storage.from_parquet(tables[entry["table"]], entry)
        return frame.iloc[:, 0] if entry["series"] else frame

    def each_of(entries: Mapping[str, Any]) -> dict[str, Any]:
        return {key: storage.from_json(entry, table) for key, entry in entries.items()}

    def request(entry: dict[str, Any]) -> Request:
        group = entry["group"] and Group(*storage.from_json(entry["group"]))
        options = each_of(entry["options"])
        return Request(entry["analysis"], options, group, entry["number"], entry["status"])

    data = events = None
    if manifest["data"] is not None:
        characteristics = each_of(manifest["characteristics"])
        data = MarketData(**each_of(manifest["data"]), characteristics=characteristics)
        validation.require_data(data)
    try:
        if manifest["events"] is not None:
            events = checked_events(table(manifest["events"]))
        settings = Settings(**validation.plain(each_of(manifest["settings"]), Settings))
        view = View(**validation.plain(each_of(manifest["view"]), View))
        requests = tuple(map(request, manifest.get("analyses", [])))
        for each in requests:
            validation.require_request(each)
    except InputError as error:
        raise InputError(f"{name} holds a setting that cannot be used. {error}") from error
    filters = tuple(Condition(**each_of(entry)) for entry in manifest.get("filters", []))
    off = tuple(manifest["switched_off"])
    contents = Contents(events, data, settings, view, off, filters, requests)
    validation.require_types(contents, "switched_off")
    for condition in filters:
        validation.require_types(condition, "low", "high", "choices")
    hash((view, filters))  # the app keeps results under these
    return contents


def _require_known(manifest: dict[str, Any], name: str) -> None:
    if manifest["format"] != "evstudy" or manifest["version"] < 1:
        raise ValueError("not a study file")
    if manifest["version"] > VERSION:
        raise InputError(
            f"{name} was saved by a newer evwidgets: its format has version "
            f"{manifest['version']}, and this one reads up to {VERSION}. {_UPGRADE}"
        )
    for part, kind in {"settings": Settings, "view": View, "data": MarketData}.items():
        if unknown := set(manifest[part] or ()) - {known.name for known in fields(kind)}:
            raise InputError(
                f"{name} was saved by a newer evwidgets: this one does not know "
                f"{min(unknown)!r}. {_UPGRADE}"
            )


def _tables_in(entry: Any) -> Iterable[str]:
    if storage.is_table(entry):
        yield entry["table"]
    elif isinstance(entry, dict | list):
        for inner in entry.values() if isinstance(entry, dict) else entry:
            yield from _tables_in(inner)


def require_size(name: str, manifest: int, unpacked: int, tables: Iterable[bytes] = ()) -> None:
    tables = list(tables)
    require_within_limit(sum(map(storage.cells_in, tables)), f"{name}: the cells", _SHRINK)
    for content in tables:
        unpacked += storage.bytes_in(content, MAX_BYTES - unpacked)
    for size, limit in ((unpacked, MAX_BYTES), (manifest, MAX_MANIFEST_BYTES)):
        if size > limit:
            what = "" if limit == MAX_BYTES else f" for its {MANIFEST}"
            raise InputError(
                f"{name} is too large: it takes at least {size / 1e6:,.0f} MB unpacked{what}, and "
                f"the limit is {limit / 1e6:g} MB. {_SHRINK}"
            )
