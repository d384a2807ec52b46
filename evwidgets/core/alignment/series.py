"""Reading values out of the market data for many events at once."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from evwidgets.core.alignment.event_time import Calendar, EventTime
from evwidgets.core.inputs.events import as_flags
from evwidgets.core.inputs.factor_names import factor_series, find_factor
from evwidgets.core.inputs.market_data import MarketData, checked_table
from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Bools, Floats, Ints


class Grid:
    """A table of dates x series, addressed by the rows and columns of `MarketData.returns`."""

    def __init__(self, table: pd.DataFrame, data: MarketData) -> None:
        self._column = np.append(table.columns.get_indexer(data.returns.columns), -1)
        aligned = table.reindex(data.returns.index) if table.size else table
        # Series by series in memory, so that an event's days are neighbours.
        self._values = np.ascontiguousarray(aligned.to_numpy(dtype=float).T)

    def has(self, columns: Ints) -> Bools:
        return self._column[columns] >= 0

    def take(self, rows: Ints, columns: Ints) -> Floats:
        """Events x days, for one column per event. Row or column -1 gives NaN."""
        if not self._values.size:
            return np.full(rows.shape, np.nan)
        own = self._column[columns]
        values = self._values.take(rows + (own * self._values.shape[1])[:, None], mode="clip")
        if rows.min(initial=0) < 0:
            values[rows < 0] = np.nan
        values[own < 0] = np.nan
        return values


class Source:
    """The data as one study measures it: simple or log returns, differences, or log turnover."""

    def __init__(self, data: MarketData, settings: Settings, placed: EventTime) -> None:
        self.data, self.settings, self.placed = data, settings, placed
        self.returns, self.prices = Grid(data.returns, data), Grid(data.prices, data)

    def read(self, time: EventTime, days: Ints, columns: Ints) -> Floats:
        """Each event's own column on these days of its calendar."""
        one_series = len(time) > 1 and not (np.ptp(columns) or np.ptp(time.market))
        if one_series and len(time.calendars) < len(time) * len(days):
            # Such as the market: work out each date once, and hand it to all events that need it.
            start = replace(time[:1], origin=np.zeros(1, dtype=int))
            whole = self.read(start, np.arange(len(time.calendars)), columns[:1])[0]
            return whole.take(time.origin[:, None] + days, mode="clip")
        if self.settings.measure == "volume":
            return self._turnover.take(time.rows(days), columns)
        if self.settings.returns == "difference":
            return self._without_holes(self._differences(time, days, columns), time, days)
        return self.as_measured(self.simple_returns(time, days, columns))

    @remembered
    def calendar(self, market: int) -> Calendar:
        return Calendar(self.data, market)

    @remembered
    def factor(self, name: str) -> str | None:
        """The series that holds a Fama-French factor. A security under study is none."""
        found = find_factor(self.data, name)
        studied = self.data.returns.columns[np.unique(self.placed.security)]
        return None if found in studied and found not in self.data.benchmarks else found

    @cached_property
    def firms(self) -> Bools:
        """Per series: whether it is no index, market, factor or rate."""
        data, settings = self.data, self.settings
        names, markets = data.returns.columns, np.unique(self.placed.market)
        chosen = [data.names.find(name) for name in (settings.risk_free, *settings.factors) if name]
        others = [*data.benchmarks, *names[markets[markets >= 0]], *factor_series(data), *chosen]
        return ~names.isin(others)

    def as_measured(self, simple: Floats) -> Floats:
        if self.settings.returns == "log":
            return np.log1p(np.where(simple > -1, simple, np.nan))
        return simple

    def simple_returns(self, time: EventTime, days: Ints, columns: Ints) -> Floats:
        """Returns over the previous day of each event's calendar."""
        priced = self.prices.has(columns)
        if priced.all():
            now, then = (self.prices.take(time.rows(d), columns) for d in (days, days - 1))
            values = now / np.where((now > 0) & (then > 0), then, np.nan) - 1
        elif not priced.any():
            values = self._given_returns(time, days, columns)
        else:
            values = np.empty((len(time), len(days)))
            for kind in (priced, ~priced):
                values[kind] = self.simple_returns(time[kind], days, columns[kind])
        return self._without_holes(values, time, days)

    def _without_holes(self, values: Floats, time: EventTime, days: Ints) -> Floats:
        """The change over weeks without data is no period's return."""
        for market in np.unique(time.market):
            if len(after_hole := self.calendar(market).after_hole):
                here = (time.market == market)[:, None]
                values[here & np.isin(time.rows(days), after_hole)] = np.nan
        return values

    def _given_returns(self, time: EventTime, days: Ints, columns: Ints) -> Floats:
        rows = time.rows(days)
        values = self.returns.take(rows, columns)
        spanning = np.isin(
            time.market, [m for m in np.unique(time.market) if self.calendar(m).spans]
        )
        if spanning.any():
            before = time.rows(days - 1)
            skipped = np.where(spanning[:, None] & (before >= 0), rows - before - 1, 0)
            event, day = np.nonzero(skipped > 0)
            for back in range(1, skipped.max() + 1):
                within = skipped[event, day] >= back
                event, day = event[within], day[within]
                extra = self.returns.take(rows[event, day][:, None] - back, columns[event])[:, 0]
                values[event, day] += np.nan_to_num(extra) * (1 + values[event, day])
        return values

    def _differences(self, time: EventTime, days: Ints, columns: Ints) -> Floats:
        unpriced = columns[~self.prices.has(columns) & (columns >= 0)]
        if len(unpriced):
            raise InputError(
                f"Differences need levels, but {self.data.returns.columns[unpriced[0]]} was given "
                "as returns. Give its prices, or use simple or log returns."
            )
        now, then = time.rows(days), time.rows(days - 1)
        return self.prices.take(now, columns) - self.prices.take(then, columns)

    @cached_property
    def excess_market(self) -> tuple[int, int] | tuple[None, None]:
        """The columns of French's excess market return and of the rate that it is net of."""
        data, chosen = self.data, self.settings.risk_free
        excess = find_factor(data, "Mkt-RF")
        rate = excess and (self.factor("RF") or (chosen and data.names.find(chosen)))
        if not rate or not self.settings.in_percent:
            return None, None
        return data.returns.columns.get_loc(excess), data.returns.columns.get_loc(rate)

    @cached_property
    def _turnover(self) -> Grid:
        """Log turnover. A series with no volume, such as an index, gets the firms' average."""
        data = self.data
        if data.volume.empty:
            raise InputError(
                "Abnormal volume needs trading volume, and the data have none. "
                "Add a price file that has a volume column."
            )
        for calendar in map(self.calendar, np.unique(self.placed.market)):
            if calendar.coarser:
                raise InputError(
                    f"{calendar.name} is {calendar.frequency} and the volume is {data.frequency}. "
                    f"Abnormal volume needs a {data.frequency} market, or none."
                )
        logs = np.log(data.volume.where(data.volume > 0))
        if "shares" in data.characteristics:
            shares = data.characteristics["shares"].reindex(columns=logs.columns).ffill()
            shares = shares.where(shares > 0).reindex(logs.index, method="ffill")
            logs -= np.log(shares.loc[:, shares.notna().any()]).reindex(
                columns=logs.columns, fill_value=0.0
            )
        logs = logs.dropna(axis=1, how="all")
        firms = logs.loc[:, logs.columns.isin(data.returns.columns[self.firms])]
        # About each firm's own mean, so that a firm that comes or goes does not move the average.
        average = (firms - firms.mean()).mean(axis=1)
        markets = data.returns.columns[np.unique(self.placed.market[self.placed.market >= 0])]
        without = {name: average for name in markets if name not in logs}
        return Grid(pd.concat([logs, pd.DataFrame(without, index=logs.index)], axis=1), data)

    @cached_property
    def barred(self) -> Bools | None:
        """Series x rows: the days that estimation may not use."""
        data, settings, mask = self.data, self.settings, self.settings.estimation_mask
        if mask is None and not settings.exclude_other_events:
            return None
        barred = np.zeros(data.returns.shape[::-1], dtype=bool)
        if mask is not None:
            table = mask.to_frame("all") if isinstance(mask, pd.Series) else mask
            flags = checked_table(as_flags(table, "estimation mask", missing=True), "mask")
            unusable = (flags.reindex(data.returns.index) == 0).to_numpy().T
            if isinstance(mask, pd.Series):
                barred |= unusable
            else:
                names = [data.names.require(name, "masked series") for name in flags]
                barred[data.returns.columns.get_indexer(names)] = unusable
        if settings.exclude_other_events:
            time = self.placed
            # Counting margins tells whether a day still lies on the event's own calendar.
            calendar = np.cumsum(time.calendars < 0)
            for day in range(settings.window[0], settings.window[1] + 1):
                place = np.clip(time.origin + day, 0, len(calendar) - 1)
                inside = (calendar[place] == calendar[time.origin]) & (time.calendars[place] >= 0)
                barred[time.security[inside], time.calendars[place[inside]]] = True
        return barred
