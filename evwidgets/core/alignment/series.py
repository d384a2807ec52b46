"""Reading values out of the market data for many events at once."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from evwidgets.core.alignment.activity import activity_of
from evwidgets.core.alignment.calendar import Calendar, calendar_of
from evwidgets.core.alignment.event_time import EventTime
from evwidgets.core.alignment.grid import Grid as Grid
from evwidgets.core.alignment.grid import along
from evwidgets.core.alignment.treated import Treated
from evwidgets.core.alignment.volume import Turnover
from evwidgets.core.inputs.countries import by_country, countries_of, version_columns
from evwidgets.core.inputs.events import as_flags
from evwidgets.core.inputs.factor_names import factor_series, versions_of
from evwidgets.core.inputs.identity import columns_of
from evwidgets.core.inputs.market_data import MarketData, checked_table
from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.memo import cached_property, remembered
from evwidgets.core.support.types import Bools, Floats, Ints


class Source:
    """The data as one study measures it: simple or log returns, differences, or log turnover."""

    def __init__(
        self,
        data: MarketData,
        settings: Settings,
        placed: EventTime,
        events: pd.DataFrame | None = None,
    ) -> None:
        self.data, self.settings, self.placed = data, settings, placed
        self.events = pd.DataFrame(index=placed.event) if events is None else events
        self.activity = activity_of(data)
        self.days, self.estimation_length = settings.days, settings.estimation_length
        self._wholes: dict[int, tuple[Ints, Floats]] = {}
        # The firms whose prices are repeated after a delisting, and the first row of that.
        self.padded_from = {
            firm: row
            for firm, row in self.activity.padded_from.items()
            if self.firms[firm] or firm in placed.security
        }
        self.returns = Grid(data.returns, data, self.padded_from)
        self.prices = Grid(data.prices, data, self.padded_from)

    def read(self, time: EventTime, days: Ints, columns: Ints) -> Floats:
        """Each event's own column on these days of its calendar."""
        one_series = len(time) > 1 and not np.ptp(columns)
        if one_series and len(time.calendars) < len(time) * len(days):
            # Such as the market: work out each date once, and hand it to all events that need it.
            return along(self._whole(int(columns[0]), time), time, days)
        if self.settings.measure == "volume":
            return self.turnover.logs.take(time.rows(days), columns)
        if self.settings.returns == "difference":
            return self._without_holes(self._differences(time, days, columns), time, days)
        return self.as_measured(self.simple_returns(time, days, columns))

    def _whole(self, column: int, time: EventTime) -> Floats:
        """A series at each place of the calendars."""
        calendars, values = self._wholes.get(column, (None, None))
        if calendars is not time.calendars or values is None:
            start = replace(time.plain[:1], origin=np.zeros(1, dtype=int))
            values = self.read(start, np.arange(len(time.calendars)), np.array([column]))[0]
            if len(self._wholes) < 32:
                self._wholes[column] = time.calendars, values
        return values

    def calendar(self, market: int) -> Calendar:
        data, keep_padded = self.data, self.settings.keep_padded
        return calendar_of(self.activity, int(market), data.exact_dates, keep_padded)

    @remembered
    def versions(self, factor: str) -> list[str]:
        """The series that hold a Fama-French factor. A security under study is none."""
        studied = self.data.returns.columns[np.unique(self.placed.security)]
        firms = set(studied).difference(self.data.benchmarks)
        return [name for name in versions_of(self.data, factor) if name not in firms]

    @cached_property
    def excess_markets(self) -> Bools:
        """Per series, and last for none: whether it is a market net of the risk-free rate."""
        excess = set(versions_of(self.data, "Mkt-RF"))
        return np.array([*(name in excess for name in self.data.returns.columns.tolist()), False])

    def factor(self, name: str) -> str | None:
        return next(iter(self.versions(name)), None)

    def factor_columns(self, factor: str, time: EventTime) -> Ints:
        """Each event's column of a Fama-French factor: that of its country or market, or -1."""
        return self._version_columns(self.versions(factor), time)

    def columns(self, name: str, role: str, time: EventTime) -> Ints:
        """Each event's column for a series, or for an event column that names one; or -1."""
        data = self.data
        if not isinstance(name, str):
            raise InputError(
                f"{name!r} cannot be the {role}. Name one series, or an event column that names "
                "one for each event."
            )
        if data.names.find(name) is None:
            if name in self.events:
                return self._named_in(name, role)[time.event]
            if versions := by_country(name, data):
                return self._version_columns(versions, time)
        return np.full(len(time), data.returns.columns.get_loc(data.names.require(name, role)))

    @remembered
    def _named_in(self, column: str, role: str) -> Ints:
        columns = columns_of(self.events[column], self.data)
        if (columns < 0).all():
            raise InputError(
                f"The event column {column!r} names no series of the data, so it cannot be a "
                f"{role}. Fill it with the names of series."
            )
        return columns

    def _version_columns(self, versions: list[str], time: EventTime) -> Ints:
        countries = self._countries[time.event] if self.data.countries else np.full(len(time), "")
        return version_columns(versions, time.market, countries, self.data)

    @cached_property
    def _countries(self) -> np.ndarray:
        security = np.full(len(self.events), -1)
        security[self.placed.event] = self.placed.security
        return countries_of(self.events, security, self.data)

    @cached_property
    def firms(self) -> Bools:
        """Per series: whether it is no index, market, factor or rate."""
        data, settings, placed = self.data, self.settings, self.placed
        names = data.returns.columns
        firms = ~names.isin(factor_series(data))
        firms[placed.security] = True
        firms &= ~names.isin(data.benchmarks)
        others = [placed.market]
        for name in (settings.risk_free, *settings.factors):
            if isinstance(name, str):
                cells = self.events[name] if name in self.events else pd.Series([], dtype=object)
                others += [columns_of(cells, data), columns_of(pd.Series([name]), data)]
        return firms & ~np.isin(np.arange(len(names)), np.concatenate(others))

    @cached_property
    def treated(self) -> Treated:
        return Treated(self.placed, self.events, self.data, self.settings)

    def as_measured(self, simple: Floats) -> Floats:
        if self.settings.returns == "log":
            return np.log1p(np.where(simple > -1, simple, np.nan))
        return simple

    def simple_returns(self, time: EventTime, days: Ints, columns: Ints) -> Floats:
        """Returns over the previous day of each event's calendar."""
        priced = self.prices.has(columns)
        if (
            priced.all()
            and self._many
            and (ready := self._changes.stretch(time, days, columns)) is not None
        ):
            values = ready
        elif priced.all():
            now, then = self.prices.now_and_before(time, days, columns, positive=True)
            values = now / then
            values -= 1
        elif not priced.any():
            values = self.returns.compounded(time, days, columns)
        else:
            values = np.empty((len(time), len(days)))
            for kind in (priced, ~priced):
                values[kind] = self.simple_returns(time[kind], days, columns[kind])
        return self._without_holes(values, time, days)

    @cached_property
    def _many(self) -> bool:
        """Whether it is less work to turn all prices into returns than those of each event."""
        return len(self.placed) * len(self.days) > self.data.prices.size

    @cached_property
    def _changes(self) -> Grid:
        return self.prices.changes()

    def _without_holes(self, values: Floats, time: EventTime, days: Ints) -> Floats:
        """The change over weeks without data is no period's return."""
        if len(self._holes):
            values[np.isin(time.places(days), self._holes)] = np.nan
        return values

    @cached_property
    def _holes(self) -> Ints:
        """The places that follow a hole in their market's data."""
        placed, places = self.placed, [np.empty(0, dtype=int)]
        for market in np.unique(placed.market):
            if len(after_hole := self.calendar(market).after_hole):
                ours = placed[placed.market == market]
                ours = ours[np.unique(ours.calendar, return_index=True)[1].repeat(len(after_hole))]
                places.append(ours.origin + ours.offsets(np.resize(after_hole, len(ours))))
        return np.concatenate(places)

    def _differences(self, time: EventTime, days: Ints, columns: Ints) -> Floats:
        unpriced = columns[~self.prices.has(columns) & (columns >= 0)]
        if len(unpriced):
            name = self.data.returns.columns[unpriced[0]]
            remedy = (
                'If it is a yield, read its file with values="prices" (in the app: What was read '
                "> Interest rates are > levels)."
                if name in self.data.benchmarks
                else "Give its prices, or use simple or log returns."
            )
            raise InputError(f"Differences need levels, but {name} was given as returns. {remedy}")
        return np.subtract(*self.prices.now_and_before(time, days, columns, positive=False))

    @cached_property
    def turnover(self) -> Turnover:
        for calendar in map(self.calendar, np.unique(self.placed.market)):
            if calendar.coarser and not self.data.volume.empty:
                frequency = self.data.frequency
                raise InputError(
                    f"{calendar.name} is {calendar.frequency} and the volume is {frequency}. "
                    f"Abnormal volume needs a {frequency} market, or none."
                )
        return Turnover(self.data, self.firms, self.padded_from)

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
