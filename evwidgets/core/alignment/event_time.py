"""Placing events on their markets' calendars, and the reasons why some cannot be."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evwidgets.core.inputs.events import after_close
from evwidgets.core.inputs.market_data import PERIOD, MarketData, frequency_of
from evwidgets.core.settings import MAX_LAGS, Settings
from evwidgets.core.support.types import Bools, Ints

_MARGIN = np.full(MAX_LAGS + 1, -1)


class Reasons:
    """Why each event is left out, as "cause: detail". The first reason given stands."""

    def __init__(self, count: int) -> None:
        self.text = np.full(count, "", dtype=object)
        self.usable = np.ones(count, dtype=bool)

    def add(self, where: Bools, reason: str | Callable[[int], str]) -> None:
        events = np.flatnonzero(where & self.usable)
        self.text[events] = reason if isinstance(reason, str) else [*map(reason, events.tolist())]
        self.usable[events] = False


@dataclass(frozen=True)
class EventTime:
    """Where events lie in the data. Rows and columns are those of `MarketData.returns`."""

    event: Ints  # position in the table of events
    security: Ints  # column
    market: Ints  # column, or -1 for none
    origin: Ints  # day 0's place in `calendars`
    calendars: Ints  # each market's rows, end to end, with margins of -1

    def __len__(self) -> int:
        return len(self.event)

    def __getitem__(self, events: slice | Ints | Bools) -> EventTime:
        per_event = ("event", "security", "market", "origin")
        return replace(self, **{name: getattr(self, name)[events] for name in per_event})

    def rows(self, days: Ints) -> Ints:
        """The row of each event (first axes) on each of these days (last axis)."""
        return self.calendars.take(self.origin[..., None] + days, mode="clip")

    @property
    def day0(self) -> Ints:
        return self.calendars[self.origin]


def calendar_rows(data: MarketData, market: int) -> Ints:
    """The rows on which a market traded; all rows for -1."""
    if market < 0:
        return np.arange(len(data.returns))
    name = data.returns.columns[market]
    series = data.prices[name] if name in data.prices else data.returns[name]
    return np.flatnonzero(series.reindex(data.returns.index).notna())


class Calendar:
    """A market's trading periods."""

    def __init__(self, data: MarketData, market: int) -> None:
        self.name = "the data" if market < 0 else data.returns.columns[market]
        self.rows = calendar_rows(data, market)
        dates = data.returns.index[self.rows]
        self.dates = dates.to_numpy().astype("datetime64[D]")
        self.frequency = frequency_of(dates)
        steps = np.diff(self.dates).astype(int)
        # A longer wait for the next period is a hole in the data, not a holiday.
        self.longest_closure = max(30, 2 * int(np.median(steps))) if len(steps) else 30
        self.after_hole = self.rows[1:][steps > self.longest_closure]
        self.coarser = market >= 0 and self.frequency != data.frequency
        # Whether a period also covers the rows since the last one: a price change does, and so
        # does a monthly return among daily ones. A missing daily return is just missing.
        self.spans = self.name in data.prices or self.coarser
        self.spans &= market >= 0 and bool((np.diff(self.rows) > 1).any())
        vague = not data.exact_dates
        self.labels_months = vague and self.frequency == "monthly" and dates.is_month_start.all()
        self._on_mondays = vague and self.frequency == "weekly" and not dates.day_of_week.any()

    @property
    def last_days(self) -> np.ndarray:
        """The last date of each period."""
        if self.labels_months:
            return (self.dates.astype("datetime64[M]") + 1).astype("datetime64[D]") - 1
        return self.dates

    @property
    def notes(self) -> list[str]:
        period, notes = PERIOD[self.frequency], []
        if self.coarser:
            notes.append(f"{self.name} is {self.frequency}, so the windows count {period}s.")
        if self.labels_months:
            notes.append(
                f"Every date of {self.name} is the first of a month. Each is taken to stand for "
                "that whole month."
            )
        if self._on_mondays:
            notes.append(
                f"Every date of {self.name} is a Monday, and is taken as the end of its week. "
                "If it is the start, move the dates to Friday, or events fall a week late."
            )
        if len(self.after_hole):
            first = self.dates[self.rows.searchsorted(self.after_hole[0])]
            notes.append(
                f"There are no values of {self.name} for weeks before {first} (holes in all: "
                f"{len(self.after_hole):,}). The return across a hole counts as missing."
            )
        return notes


def columns_of(names: pd.Series, data: MarketData) -> Ints:
    """The column that each name stands for, or -1."""
    codes, distinct = pd.factorize(names)
    found = data.returns.columns.get_indexer([data.names.find(name) for name in distinct])
    return np.append(found, -1)[codes]


def place_events(
    events: pd.DataFrame, data: MarketData, settings: Settings, markets: pd.Series
) -> tuple[EventTime, Reasons]:
    """All events that have a day 0, whether or not they can be used, and every event's reason."""
    reasons = Reasons(len(events))
    security, market = _firm_columns(events["security"], data), columns_of(markets, data)
    reasons.add(security < 0, _unknown("security", events["security"], data))
    reasons.add((market < 0) & markets.notna().to_numpy(), _unknown("market", markets, data))
    reasons.add(
        events["date"].isna().to_numpy(), "no date: the event's date is empty or unreadable"
    )

    dates = events["date"].to_numpy().astype("datetime64[D]")
    earliest = dates + after_close(events, settings.close)
    ends = [day for span in (*settings.spans, settings.window) for day in span]
    origin = np.full(len(events), -1)
    calendars = [_MARGIN]
    for column in np.unique(market[reasons.usable]):
        here = reasons.usable & (market == column)
        calendar = Calendar(data, column)
        rows, name, days = calendar.rows, calendar.name, calendar.last_days
        if not len(rows):
            reasons.add(here, f"outside the data: {name} has no values")
            continue
        first, closure = calendar.dates[0], np.timedelta64(calendar.longest_closure, "D")
        span = f"{name}, from {first} to {days[-1]}"
        day0 = np.searchsorted(days, earliest)
        reasons.add(
            here & ((earliest < first) | (day0 == len(days))),
            f"outside the data: the date is not within {span}",
        )
        reasons.add(
            here & (days.take(day0, mode="clip") - earliest > closure),
            f"outside the data: {name} has no values in the weeks after the date",
        )
        here &= reasons.usable
        origin[here] = day0[here] + sum(map(len, calendars))
        calendars += [rows, _MARGIN]
        reasons.add(
            here & ((day0 + min(ends) < 0) | (day0 + max(ends) >= len(days))),
            f"outside the data: the windows ({min(ends)} to {max(ends)}) run off {span}",
        )

    placed = np.flatnonzero(origin >= 0)
    time = EventTime(
        placed, security[placed], market[placed], origin[placed], np.concatenate(calendars)
    )
    _leave_out_repeats(time, events, data, settings.min_gap, reasons)
    return time, reasons


def _firm_columns(names: pd.Series, data: MarketData) -> Ints:
    """Where a factor has taken a ticker's name, an event means the firm: "RF (its file)"."""
    columns, series = columns_of(names, data), data.returns.columns
    for benchmark in series.intersection(data.benchmarks):
        namesakes = series.str.startswith(f"{benchmark} (") & ~series.isin(data.benchmarks)
        if namesakes.sum() == 1 and benchmark not in data.prices:
            columns[columns == series.get_loc(benchmark)] = namesakes.argmax()
    return columns


def _unknown(role: str, names: pd.Series, data: MarketData) -> Callable[[int], str]:
    labels = names.to_numpy()
    explained: dict[object, str] = {}

    def reason(event: int) -> str:
        name = labels[event]
        if pd.isna(name):
            return f"unknown {role}: the cell is empty"
        if name not in explained:
            # Searching for near names is slow, and a wrong file has thousands of unknown ones.
            few = len(explained) < 200
            explained[name] = data.names.explain(name) if few else f"{name!r} is not in the data"
        return f"unknown {role}: {explained[name]}"

    return reason


def _leave_out_repeats(
    time: EventTime, events: pd.DataFrame, data: MarketData, min_gap: int, reasons: Reasons
) -> None:
    time = time[np.lexsort((events["date"].to_numpy()[time.event], time.day0, time.security))]
    later, earlier = time[1:], time[:-1]
    same_firm = later.security == earlier.security

    def leave_out(where: Bools, reason: str) -> None:
        reasons.add(np.isin(np.arange(len(events)), later.event[where & same_firm]), reason)

    leave_out(later.day0 == earlier.day0, "duplicate: the security has another event on this day 0")
    if min_gap:
        gap = np.zeros(len(later), dtype=int)
        for column in np.unique(later.market):
            rows, here = calendar_rows(data, column), later.market == column
            gap[here] = rows.searchsorted(later.day0[here]) - rows.searchsorted(earlier.day0[here])
        leave_out(
            gap <= min_gap, f"too close: within {min_gap} trading periods of an earlier event"
        )
