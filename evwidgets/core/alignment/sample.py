"""The aligned arrays, events x days, from which a model is fitted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from evwidgets.core.alignment.event_time import EventTime, columns_of
from evwidgets.core.alignment.series import Source
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Ints


@dataclass(frozen=True)
class Sample:
    """Some events. Every array has the estimation days first and the event window last."""

    source: Source
    events: pd.DataFrame  # all that were given; `time.event` picks ours
    time: EventTime

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, events: slice | Ints | Bools) -> Sample:
        return replace(self, time=self.time[events])

    @property
    def settings(self) -> Settings:
        return self.source.settings

    @property
    def data(self) -> MarketData:
        return self.source.data

    @cached_property
    def days(self) -> Ints:
        return self.settings.days

    @property
    def firms(self) -> Bools:
        """The source's firms, less the series that an event column names as a factor or rate."""
        firms, settings = self.source.firms, self.settings
        for name in (settings.risk_free, *settings.factors):
            if name in self.events:
                named = columns_of(self.events[name], self.data)
                firms = firms & ~np.isin(np.arange(len(firms)), named)
        return firms

    def offsets_of(self, dates: np.ndarray) -> Floats:
        """The periods from each event's day 0 to a date of its own, rolled forward. NaN outside."""
        offsets = np.full(len(self), np.nan)
        for market in np.unique(self.time.market):
            calendar, own = self.source.calendar(market), self.time.market == market
            place = calendar.last_days.searchsorted(dates[own])
            inside = (place < len(calendar.rows)) & (dates[own] >= calendar.dates[0])
            day0 = calendar.rows.searchsorted(self.time.day0[own])
            offsets[own] = np.where(inside, place - day0, np.nan)
        return offsets

    def split(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The estimation days and the event window of an array with days as its last axis."""
        length = self.settings.estimation_length
        return values[..., :length], values[..., length:]

    @cached_property
    def returns(self) -> Floats:
        """The securities' returns; NaN where missing or barred from estimation."""
        values = self.source.read(self.time, self.days, self.time.security)
        if self.source.barred is not None:
            rows, _ = self.split(self.time.rows(self.days))
            self.split(values)[0][self.source.barred[self.time.security[:, None], rows]] = np.nan
        values.flags.writeable = False
        return values

    def market(self, shift: int = 0) -> Floats:
        """Each event's market return, `shift` days later."""
        return self.market_on(self.days + shift)

    def market_on(self, days: Ints) -> Floats:
        return self._whole_returns(self.time.market, days)

    def series(self, name: str, role: str = "series", shift: int = 0) -> Floats:
        """A series of the data, or the series that an event column names for each event."""
        return self.source.read(self.time, self.days + shift, self.columns(name, role))

    def columns(self, name: str, role: str) -> Ints:
        """Each event's column for `series`; -1 where its cell names none."""
        if self.data.names.find(name) is not None or name not in self.events:
            return self._column(self.data.names.require(name, role))
        columns = columns_of(self.events[name].iloc[self.time.event], self.data)
        if (columns < 0).all() and (columns_of(self.events[name], self.data) < 0).all():
            raise InputError(
                f"The event column {name!r} names no series of the data, so it cannot be a "
                f"{role}. Fill it with the names of series, such as industry indexes."
            )
        return columns

    def market_factor(self, name: str) -> Floats:
        """The whole market return behind a series of excess market returns."""
        return self._whole_returns(self._column(name), self.days)

    def risk_free(self, shift: int = 0) -> Floats | float:
        name = self.settings.risk_free
        return 0.0 if name is None else self.series(name, "risk-free rate", shift)

    def _column(self, name: str) -> Ints:
        return np.full(len(self), self.data.returns.columns.get_loc(name))

    def _whole_returns(self, columns: Ints, days: Ints) -> Floats:
        """French's market is net of the risk-free rate, which must not be taken off twice."""
        source = self.source
        values = source.read(self.time, days, columns)
        excess, rate = source.excess_market
        if rate is not None and (net := columns == excess).any():
            time = self.time[net]
            parts = [
                source.simple_returns(time, days, np.full(len(time), c)) for c in (excess, rate)
            ]
            values[net] = source.as_measured(parts[0] + parts[1])
        return values
