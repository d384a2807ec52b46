"""What was understood of a file, for the app to show and to let the user correct."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from evwidgets.core.inputs.identity import identified
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.data.events.read import events_in
from evwidgets.data.files.sources import File
from evwidgets.data.prices.combine import combine
from evwidgets.data.prices.read import panels_in
from evwidgets.data.prices.table_series import Panel
from evwidgets.data.reading import Reading, notes_of

_ROWS, _COLUMNS = 3, 6


@dataclass(frozen=True, eq=False)
class Understood:
    """`reading` has the choices that were made before any `problem` arose."""

    reading: Reading
    problem: InputError | None = None
    panels: list[Panel] = field(default_factory=list)
    result: MarketData | pd.DataFrame | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(notes_of(self.reading)) if self.result is None else notes_in(self.result)


@dataclass(frozen=True, eq=False)
class Inspection:
    """A file with the options given for it. It is read when `understood` is first asked for."""

    file: File
    holds: Literal["prices", "events"]
    options: Mapping[str, str | Sequence[str]] = field(default_factory=dict)

    def with_option(self, option: str, value: str | Sequence[str]) -> Inspection:
        return replace(self, options={**self.options, option: value})

    @cached_property
    def understood(self) -> Understood:
        reading = Reading(self.file.name, self.options)
        try:
            if self.holds == "events":
                return Understood(reading, result=events_in(self.file, reading))
            panels = panels_in(self.file, reading)
            has_series = any(panel.order or "volume" in panel.tables for panel in panels)
            data = combine(panels, notes_of(reading)) if has_series else None
            return Understood(reading, panels=panels, result=data)
        except InputError as problem:
            return Understood(reading, problem)
        except MemoryError:
            remedy = "Export fewer securities or years."
            return Understood(reading, reading.error(f"there is not enough memory. {remedy}"))
        except Exception as error:
            # Whatever goes wrong, the file must stay in the app's list, to be removed.
            logging.getLogger("evwidgets").error("Unexpected error", exc_info=error)
            cause = f"it cannot be read ({type(error).__name__}), which is not your fault."
            return Understood(
                reading, reading.error(f"{cause} Try a template, and please report it.")
            )

    @property
    def has_cautions(self) -> bool:
        return any(isinstance(note, Caution) for note in self.understood.notes)

    @property
    def problem(self) -> InputError | None:
        return self.understood.problem


def notes_in(result: MarketData | pd.DataFrame) -> tuple[str, ...]:
    return tuple(result.notes if isinstance(result, MarketData) else result.attrs.get("notes", ()))


def describe(result: MarketData | pd.DataFrame) -> str:
    if isinstance(result, MarketData):
        dates = result.returns.index
        what = f"{result.returns.shape[1]:,} series on {len(dates):,} {result.frequency} dates"
    else:
        dates, firms = result["date"].dropna(), result["security"].nunique()
        securities = f"{firms:,} {'security' if firms == 1 else 'securities'}"
        what = f"{formatting.counted(len(result), 'event')} of {securities}"
    return f"{what}, {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}" if len(dates) else what


def preview(result: MarketData | pd.DataFrame) -> pd.DataFrame:
    """A corner of the table as text: the first events, or the first prices and returns."""
    if not isinstance(result, MarketData):
        corner = result.iloc[:_ROWS, :_COLUMNS].items()
        return pd.DataFrame(
            {
                name: _aligned(cells) if cells.dtype.kind == "f" else cells.map(_cell)
                for name, cells in corner
            }
        )
    first = result.returns.columns[0]
    source = result.prices if first in result.prices else result.returns
    if first in result.volume and source[first].isna().all():
        source = result.volume
    dates = source[first].dropna().index[:_ROWS]
    columns = {"Date": [_cell(date) for date in dates]}
    for name in result.returns.columns[:_COLUMNS]:
        if len(columns) + (name in result.prices) >= _COLUMNS + 1:
            break
        if source is result.volume and name in source:
            columns[f"{name} volume"] = _aligned(source[name][dates])
            continue
        if name in result.prices:
            columns[f"{name} price"] = _aligned(result.prices[name].reindex(dates))
        returns = result.returns[name][dates]
        columns[f"{name} return"] = [formatting.percent(value, 3, sign=True) for value in returns]
    return pd.DataFrame(columns)


def _aligned(values: pd.Series) -> list[str]:
    """With as many decimals as the longest needs, up to four."""
    digits = next((n for n in range(4) if values.round(n).equals(values.round(4))), 4)
    return [formatting.number(value, digits) for value in values]


def _cell(value: object) -> str:
    if pd.isna(value):
        return formatting.number(np.nan)
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    text = str(value)
    return text if len(text) <= 30 else f"{text[:29]}…"


@dataclass(frozen=True)
class Coverage:
    """How many events have a series with values around their date, and why others have none."""

    found: int
    total: int
    reasons: tuple[str, ...]

    def __str__(self) -> str:
        whose = "its" if self.total == 1 else "their"
        return f"{self.found:,} of {formatting.counted(self.total, 'event')} found {whose} prices."


def coverage(events: pd.DataFrame, data: MarketData) -> Coverage:
    events, match, chosen = identified(events, data)
    columns = match.columns
    present = (data.returns.notna() | data.volume.reindex_like(data.returns).notna()).to_numpy()
    days = data.returns.index.to_numpy()
    first, last = days[present.argmax(axis=0)], days[::-1][present[::-1].argmax(axis=0)]
    dates = events["date"].dt.normalize().to_numpy()
    known = columns >= 0
    found = known & (dates >= first[columns]) & (dates <= last[columns])
    unknown = events["security"].reset_index(drop=True)[~known].dropna().drop_duplicates().index
    reasons = [f"{text[:1].upper()}{text[1:]}." for text in map(match.why_not, unknown[:3])]
    if len(unknown) > 3:
        reasons.append(f"Further securities that are not in the data: {len(unknown) - 3:,}.")
    if outside := int((known & ~found & ~np.isnat(dates)).sum()):
        reasons.append(f"{formatting.counted(outside, 'event')} outside the dates of the prices.")
    notes: list[str] = [*map(Caution, reasons), *chosen]
    if data.frequency == "daily" and len(closed := dates[found & ~np.isin(dates, days)]):
        notes.append(
            f"{formatting.counted(len(closed), 'event')} on a day without trading, such as "
            f"{closed[0].astype('M8[D]')}: by default, day 0 is the next trading day."
        )
    return Coverage(int(found.sum()), len(events), tuple(notes))
