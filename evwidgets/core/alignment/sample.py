"""The aligned arrays, events x days, from which a model is fitted."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evwidgets.core.alignment.event_time import EventTime
from evwidgets.core.alignment.halts import Halts, find_halts
from evwidgets.core.alignment.own_estimation import usable_days
from evwidgets.core.alignment.series import Source
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.settings import Settings
from evwidgets.core.support.memo import cached_property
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
        return self.source.days

    @property
    def firms(self) -> Bools:
        """Per series: whether it is no index, market, factor or rate."""
        return self.source.firms

    def offsets_of(self, dates: np.ndarray) -> Floats:
        """The periods from each event's day 0 to a date of its own, rolled forward. NaN outside."""
        return self.time.offsets_of(dates, self.data)

    def split(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The estimation days and the event window of an array with days as its last axis."""
        length = self.source.estimation_length
        return values[..., :length], values[..., length:]

    @cached_property
    def returns(self) -> Floats:
        """The securities' returns; NaN where missing or barred from estimation."""
        values = self.source.read(self.time, self.days, self.time.security)
        history, window = self.split(values)
        if (barred := self.barred) is not None:
            history[barred] = np.nan
        if halts := self.halts:
            halted, moves = (each[:, -window.shape[1] :] for each in (halts.halted, halts.moves))
            unhalted = np.where(np.isnan(moves), window[halts.events], moves)
            window[halts.events] = np.where(halted, 0.0, unhalted)
        values.flags.writeable = False
        return values

    @property
    def barred(self) -> Bools | None:
        """Events x estimation days: those that may not be used, if there can be any."""
        days, time, barred = self.split(self.days)[0], self.time, None
        if self.source.barred is not None:
            barred = self.source.barred[time.security[:, None], time.rows(days)]
        if time.estimation:
            barred = ~usable_days(time, days) | (False if barred is None else barred)
        return barred

    @cached_property
    def halts(self) -> Halts | None:
        """Under `missing="zero"`: a halt's days have returns of 0, and the next has its move."""
        bridged = self.settings.missing == "zero" and self.settings.measure == "return"
        return find_halts(self.source, self.time) if bridged else None

    def market(self, shift: int = 0) -> Floats:
        """Each event's market return, `shift` days later."""
        return self.market_on(self.days, self.time.later(shift))

    def market_on(self, days: Ints, time: EventTime | None = None) -> Floats:
        source, time = self.source, self.time if time is None else time
        values = source.read(time, days, time.market)
        if self.settings.measure == "volume":
            if (bare := ~source.turnover.logs.has(time.market) & (time.market >= 0)).any():
                others = self[bare].firms_for_volume
                values[bare] = source.turnover.average(others, time[bare].rows(days))
        elif self.settings.in_percent and (net := source.excess_markets[time.market]).any():
            # French's market is net of the risk-free rate, which must not be taken off twice.
            rates = source.factor_columns("RF", time)
            if self.settings.risk_free:
                rates = np.where(rates >= 0, rates, self.columns(self.settings.risk_free, "rate"))
            net &= rates >= 0
            parts = [source.simple_returns(time[net], days, c[net]) for c in (time.market, rates)]
            values[net] = source.as_measured(parts[0] + parts[1])
        return values

    @property
    def firms_for_volume(self) -> Bools:
        """Events x firms: those whose average volume stands in for an index that has none."""
        return self.source.turnover.others(self.source.treated, self.time)

    def series(self, name: str, role: str = "series", shift: int = 0) -> Floats:
        """A series of the data, or the series that an event column names for each event."""
        return self.read(self.columns(name, role), shift)

    def read(self, columns: Ints, shift: int = 0) -> Floats:
        """A column of the data for each event."""
        return self.source.read(self.time.later(shift), self.days, columns)

    def columns(self, name: str, role: str) -> Ints:
        """Each event's column for `series`; -1 where its cell names none."""
        return self.source.columns(name, role, self.time)

    def excess(self, returns: Floats) -> Floats:
        """Less the risk-free rate, if there is one."""
        return returns - self.risk_free() if self.settings.risk_free else returns

    def risk_free(self, shift: int = 0) -> Floats | float:
        name = self.settings.risk_free
        return 0.0 if name is None else self.series(name, "risk-free rate", shift)
