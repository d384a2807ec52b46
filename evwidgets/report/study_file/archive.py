"""The .evstudy file: a zip of study.json and Parquet tables. The manual has the format."""

import io
import json
import os
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import IO, Any

import pandas as pd

from evwidgets.analysis.arguments import require_study
from evwidgets.core.engine import run_study
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.results.conditions import Condition
from evwidgets.core.results.requests import Group, Request
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings, View
from evwidgets.core.support.errors import MAX_BYTES, InputError, require_within_limit
from evwidgets.core.support.types import Progress
from evwidgets.report.files import FilePath, checked_target, write_atomically
from evwidgets.report.methods import SOFTWARE
from evwidgets.report.study_file import storage

SUFFIX = ".evstudy"
VERSION = 2
_MANIFEST = "study.json"
_UPGRADE = "Install the latest evwidgets to open it."
_SHRINK = "Keep only the securities and dates that the study needs."


def save(study: Study, path: FilePath) -> Path:
    """Write the data, the events, the settings and the view to one file, and return its path."""
    require_study(study)
    target = checked_target(path)
    write_atomically(target, to_bytes(study))
    return target


def load(source: FilePath | IO[bytes], *, progress: Progress | None = None) -> Study:
    """The study in a file that `save` wrote, from a path or an open binary file.

    The model is fitted again; `progress` is called with (done, total) meanwhile.
    """
    is_path = isinstance(source, str | os.PathLike)
    name = str(source if is_path else getattr(source, "name", "The file"))
    try:
        with zipfile.ZipFile(Path(name).expanduser() if is_path else source) as archive:
            events, data, settings, view, chosen, requests = _read(archive, name)
    except (InputError, MemoryError):
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}. Check its name.") from error
    except Exception as error:
        # The readers of zip, JSON and Parquet each fail in many ways of their own.
        raise InputError(
            f"{name} is damaged, or is not a study file. Open another copy, or save it again."
        ) from error
    try:
        study = run_study(events, data, settings, progress)
        return replace(study.reselected(*chosen).with_view(**vars(view)), requests=requests)
    except InputError as error:
        raise InputError(f"{name} holds a study that cannot be run. {error}") from error


def to_bytes(study: Study) -> bytes:
    tables: dict[str, bytes] = {}

    def stored(name: str, value: Any) -> Any:
        if not isinstance(value, pd.DataFrame | pd.Series):
            return storage.to_json(value)
        is_series = isinstance(value, pd.Series)
        file = f"{name}.parquet"
        tables[file], layout = storage.to_parquet(value.to_frame() if is_series else value)
        return {"table": file, "series": is_series, **layout}

    data = {part.name: getattr(study.data, part.name) for part in fields(MarketData)}
    characteristics = enumerate(data.pop("characteristics").items(), 1)
    manifest = {
        "format": "evstudy",
        "version": VERSION,
        "written_by": SOFTWARE,
        "settings": {name: stored(name, value) for name, value in vars(study.settings).items()},
        "view": {name: storage.to_json(value) for name, value in vars(study.view).items()},
        "switched_off": study.unticked.tolist(),
        "filters": [
            {name: storage.to_json(value) for name, value in vars(condition).items()}
            for condition in study.filters
        ],
        "analyses": [
            {
                "analysis": each.analysis,
                "number": each.number,
                "status": each.status,
                "group": storage.to_json(each.group and list(each.group)),
                "options": {
                    name: stored(f"analysis_{place}_{name}", value)
                    for name, value in each.options.items()
                },
            }
            for place, each in enumerate(study.requests, 1)
        ],
        "events": stored("events", study.all_events),
        "data": {name: stored(name, value) for name, value in data.items()},
        "characteristics": {
            name: stored(f"characteristic_{number}", table)
            for number, (name, table) in characteristics
        },
    }
    text = json.dumps(manifest, indent=1, allow_nan=False).encode()
    # What could not be opened again must not be saved.
    _require_size("The study", len(text), tables.values())
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(_MANIFEST, text, zipfile.ZIP_DEFLATED)
        for file, content in tables.items():
            archive.writestr(file, content)
    return buffer.getvalue()


def _read(
    archive: zipfile.ZipFile, name: str
) -> tuple[pd.DataFrame, MarketData, Settings, View, tuple, tuple[Request, ...]]:
    _require_size(name, sum(member.file_size for member in archive.infolist()), [])
    text = _member(archive, _MANIFEST)
    manifest = json.loads(text)
    if manifest["format"] != "evstudy" or manifest["version"] < 1:
        raise ValueError("not a study file")
    if manifest["version"] > VERSION:
        raise InputError(
            f"{name} was saved by a newer evwidgets: its format has version "
            f"{manifest['version']}, and this one reads up to {VERSION}. {_UPGRADE}"
        )
    for part, kind in {"settings": Settings, "view": View, "data": MarketData}.items():
        if unknown := manifest[part].keys() - {known.name for known in fields(kind)}:
            raise InputError(
                f"{name} was saved by a newer evwidgets: this one does not know "
                f"{min(unknown)!r}. {_UPGRADE}"
            )
    entries = [manifest["events"], *manifest["characteristics"].values()]
    entries += [*manifest["settings"].values(), *manifest["data"].values()]
    asked = manifest.get("analyses", [])
    entries += [value for each in asked for value in each["options"].values()]
    files = [entry["table"] for entry in entries if _is_table(entry)]
    tables = {file: _member(archive, file) for file in set(files)}
    _require_size(name, len(text), [tables[file] for file in files])

    def restored(entry: Any) -> Any:
        if not _is_table(entry):
            return storage.from_json(entry)
        frame = storage.from_parquet(tables[entry["table"]], entry)
        return frame.iloc[:, 0] if entry["series"] else frame

    def all_of(part: str) -> dict[str, Any]:
        return {key: restored(entry) for key, entry in manifest[part].items()}

    data = MarketData(**all_of("data"), characteristics=all_of("characteristics"))
    _require_tables(data)
    try:
        settings, view = Settings(**all_of("settings")), View(**all_of("view"))
    except InputError as error:
        raise InputError(f"{name} holds a setting that cannot be used. {error}") from error
    switched_off = [int(position) for position in manifest["switched_off"]]
    filters = [
        Condition(**{key: restored(value) for key, value in each.items()})
        for each in manifest.get("filters", [])
    ]
    requests = tuple(
        Request(
            each["analysis"],
            {key: restored(value) for key, value in each["options"].items()},
            each["group"] and Group(*restored(each["group"])),
            each["number"],
            each["status"],
        )
        for each in asked
    )
    return restored(manifest["events"]), data, settings, view, (switched_off, filters), requests


def _member(archive: zipfile.ZipFile, file: str) -> bytes:
    # Asking for the stated size keeps a false one from filling the memory.
    with archive.open(file) as member:
        return member.read(archive.getinfo(file).file_size + 1)


def _is_table(entry: Any) -> bool:
    return isinstance(entry, Mapping) and "table" in entry


def _require_tables(data: MarketData) -> None:
    others = [data.prices, data.volume, data.market_value, *data.characteristics.values()]
    for table in [data.returns, *(other for other in others if other.size)]:
        dated = isinstance(table.index, pd.DatetimeIndex) and table.index.is_monotonic_increasing
        unique = table.index.is_unique and table.columns.is_unique
        if not (table.size and dated and unique and all(t.kind in "fiu" for t in table.dtypes)):
            raise ValueError("not a table of dates x series")


def _require_size(name: str, unpacked: int, tables: Iterable[bytes]) -> None:
    sizes = [storage.parquet_size(content) for content in tables]
    require_within_limit(sum(cells for cells, _ in sizes), f"{name}: the cells", _SHRINK)
    unpacked += sum(size for _, size in sizes)
    if unpacked > MAX_BYTES:
        raise InputError(
            f"{name} takes {unpacked / 1e6:,.0f} MB unpacked, and the limit is "
            f"{MAX_BYTES / 1e6:g} MB. {_SHRINK}"
        )
