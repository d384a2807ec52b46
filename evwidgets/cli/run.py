"""`evwidgets run`: a study from files and flags, with no browser."""

import os
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from evwidgets.cli import downloads, flags
from evwidgets.core.engine import rerun, run_study
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.models.registry import without_unread_options
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.printing import printable
from evwidgets.data.events.news import read_news
from evwidgets.data.events.read import read_events
from evwidgets.data.prices.read import read_market
from evwidgets.data.samples.catalog import SAMPLES, load_sample
from evwidgets.data.suggest import own_windows, saving_options, suggest_settings
from evwidgets.report.document import Document
from evwidgets.report.export import export, format_of
from evwidgets.report.files import checked_target
from evwidgets.report.parts import checked_parts
from evwidgets.report.study_file import archive as study_file


def main(argv: Sequence[str] | None = None) -> int:
    try:
        given = flags.parse(sys.argv[1:] if argv is None else argv)
        if given.get("help"):
            _say(flags.parser().format_help().rstrip(), sys.stdout)
        else:
            _run(given)
    except InputError as error:
        message = flags.in_flags(str(error), [*flags.SETTINGS, *flags.VIEW, "include"])
        _say(f"evwidgets run: {' '.join(message.split())}", sys.stderr)
        return 1
    except MemoryError:
        _say("evwidgets run: Out of memory. Use fewer events or shorter windows.", sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _say(text: str, stream: TextIO, end: str = "\n") -> None:
    """Also on a console that is not UTF-8, and into a pipe that was closed early."""
    try:
        print(printable(text, stream), end=end, file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class _Status:
    """Progress on stderr. Quick work shows none, so that an error stands alone."""

    def __init__(self, quiet: bool) -> None:
        self._quiet, self._last = quiet, time.monotonic()
        self._interval = 0.5 if sys.stderr.isatty() else 3.0

    def say(self, text: str) -> None:
        if not self._quiet:
            _say(text, sys.stderr)

    def fitting(self, done: int, total: int) -> None:
        self._now_and_then(f"Fitting: {done:,} of {total:,} events", done)

    def downloading(self, done: int, total: int) -> None:
        self._now_and_then(f"Downloading: {done:,} of {total:,}", done)

    def _now_and_then(self, line: str, done: int) -> None:
        if done and not self._quiet and time.monotonic() - self._last > self._interval:
            self._last = time.monotonic()
            _say(line, sys.stderr, "\r" if sys.stderr.isatty() else "\n")


def _run(given: dict[str, Any]) -> None:
    targets = _targets(given)
    status = _Status(given["quiet"])
    study, chosen = _study(given, status)
    for condition in given["where"]:
        study = study.where(condition)
    if not len(study.rows):
        raise InputError(summary.why_empty(study))
    study = study.with_view(**_among(given, flags.VIEW))
    status.say(f"Fitted the model: {summary.counts(study)}.")

    notes = [note for note in Document(study).notes if note not in study.notes]
    notes += [f"Left out, {cause}: {n:,}." for cause, n in summary.causes(study.excluded).items()]
    _say("\n".join([*notes, *chosen, "", repr(study)]).lstrip(), sys.stdout)
    for target in targets:
        long = given["long"] and format_of(target).is_flat
        export(study, target, figure=given["figure"], include=given["include"], long=long)
        status.say(f"Wrote {target}")


def _targets(given: dict[str, Any]) -> list[Path]:
    targets = [checked_target(name) for name in given["output"]]
    inputs = {Path(name).resolve() for name in given["files"]}
    for target in targets:
        format_of(target)
        if target.resolve() in inputs and target.suffix.lower() != study_file.SUFFIX:
            raise InputError(f"--output {target} would replace an input. Choose another name.")
    if given["long"] and not any(format_of(target).is_flat for target in targets):
        raise InputError("--long is for a .csv or .dta file. Add one, as in -o returns.csv.")
    checked_parts(given["include"])
    return targets


def _among(given: Mapping[str, Any], names: Any, prefix: str = "") -> dict[str, Any]:
    return {name: given[prefix + name] for name in names if prefix + name in given}


def _study(given: dict[str, Any], status: _Status) -> tuple[Study, list[str]]:
    """The study, and a line on the settings that were chosen for the user."""
    files, name = given["files"], given.get("sample")
    saved = any(file.lower().endswith(study_file.SUFFIX) for file in files)
    online = downloads.are_wanted(given)
    if not online and (bool(files) == bool(name) or (saved and len(files) > 1)):
        raise InputError(
            "Give an events file and price files, or one study file, or --sample earnings. "
            "See evwidgets run --help."
        )
    reading = [*flags.MARKET_OPTIONS, *(flags.EVENTS_PREFIX + o for o in flags.EVENT_OPTIONS)]
    if online and files:
        reading = flags.MARKET_OPTIONS
    if (saved or name or online) and (unused := _among(given, reading)):
        raise InputError(f"{flags.flag(min(unused))} is for reading data files. Leave it out.")

    if saved:
        study = study_file.load(files[0], progress=status.fitting)
        if changes := _changes(given, study.data):
            kept = replace(study.settings, model=changes.get("model", study.settings.model))
            study = rerun(study, replace(without_unread_options(kept), **changes), status.fitting)
        return study, []
    index = None
    if online:
        events = _read_events(given) if files else None
        events, got = downloads.fetched(given, events, status.downloading)
        data, index = got.data, got.market
    else:
        events, data = load_sample(name) if name else _read(given)
    changes = _changes(given, data)
    chosen = _suggestions(events, data, changes)
    if index and "market" in chosen:
        chosen["market"] = index
    study = run_study(events, data, Settings(**chosen, **changes), status.fitting)
    study = study.with_view(windows=[*study.view.windows, *own_windows(study.all_events)])
    if name:
        study = study.with_view(title=SAMPLES[name].title, by=SAMPLES[name].by)
    spelt = [f"{flags.flag(option)} {_spelt(value)}".strip() for option, value in chosen.items()]
    return study, [f"Chosen for you: {' '.join(spelt)}"] if spelt else []


def _spelt(value: Any) -> str:
    if value is True:
        return ""
    return f"{value[0]}:{value[1]}" if isinstance(value, tuple) else value or "none"


def _suggestions(events: pd.DataFrame, data: MarketData, changes: dict[str, Any]) -> dict[str, Any]:
    """What the reader suggests for the settings not given, made to suit those that are."""
    chosen = suggest_settings(events, data)
    if "market" in changes:
        chosen["model"] = "market" if changes["market"] else "mean"
    first, last = chosen["estimation"]
    start, end = changes.get("window", chosen["window"])
    if first <= end and start <= last:
        chosen["estimation"] = (start - 1 - (last - first), start - 1)
    if "estimation" in changes:
        chosen.pop("own_estimation", None)
    chosen = {name: value for name, value in chosen.items() if name not in ("edges", "missing")}
    chosen |= saving_options(events, data, chosen | changes)
    return {name: value for name, value in chosen.items() if name not in changes}


def _changes(given: dict[str, Any], data: MarketData) -> dict[str, Any]:
    changes = _among(given, flags.SETTINGS)
    if path := changes.get("estimation_mask"):
        try:
            mask = pd.read_csv(Path(path), index_col=0)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--estimation-mask {path} cannot be read. Give a CSV file with dates as "
                "YYYY-MM-DD, and columns of 0 and 1."
            ) from error
        for_all = mask.shape[1] == 1 and data.names.find(mask.columns[0]) is None
        changes["estimation_mask"] = mask.iloc[:, 0] if for_all else mask
    if path := changes.get("other_news"):
        changes["other_news"] = read_news(path)
    return changes


def _read_events(given: dict[str, Any]) -> pd.DataFrame:
    options = _among(given, flags.EVENT_OPTIONS, flags.EVENTS_PREFIX)
    try:
        return read_events(given["files"][0], **options)
    except InputError as error:
        message = flags.in_flags(str(error), flags.EVENT_OPTIONS, flags.EVENTS_PREFIX)
        raise InputError(message) from error


def _read(given: dict[str, Any]) -> tuple[pd.DataFrame, MarketData]:
    first, *others = given["files"]
    files, events = others or [first], _read_events(given)
    options = {
        option: _per_file(option, values, files)
        for option, values in _among(given, flags.MARKET_OPTIONS).items()
    }
    try:
        return events, read_market(*files, **options)
    except InputError as error:
        message = flags.in_flags(str(error), flags.MARKET_OPTIONS)
        if error.option and len(files) > 1:
            message += f" For this file alone, write {flags.flag(error.option)} FILE=VALUE."
        if not others and not error.option:
            message += " Price files follow the events file."
        raise InputError(message) from error


def _per_file(option: str, values: list[str], files: list[str]) -> Any:
    """VALUE is for all files, and FILE=VALUE for one."""
    own = dict(value.split("=", 1) for value in values if "=" in value)
    common = [value for value in values if "=" not in value]
    if option == "sheet" and len(common) > 1 and not own:
        return common
    if len(set(common)) > 1:
        raise InputError(f"{flags.flag(option)} has two values. Write each as FILE=VALUE.")
    if not own:
        return common[0]
    # The first key that names a file decides.
    return own | {file: common[0] for file in files if common and file not in own}
