"""The trading periods of a market, and of the securities whose exchanges keep other holidays."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evwidgets.core.alignment.activity import Activity, activity_of
from evwidgets.core.alignment.holidays import closed_days, padded_holidays
from evwidgets.core.inputs.market_data import PERIOD, MarketData, frequency_of
from evwidgets.core.support.formatting import counted
from evwidgets.core.support.memo import cached_property
from evwidgets.core.support.types import Bools, Ints


class Calendar:
    """A market's trading periods, as rows of the data. Market -1 has all of the data's."""

    def __init__(self, activity: Activity, market: int, exact: bool, keep_padded: bool) -> None:
        self.name = "the data" if market < 0 else activity.names[market]
        quoted = activity.quoted[market] if market >= 0 else np.ones(len(activity.dates), bool)
        self.rows = np.flatnonzero(quoted)
        dates = pd.DatetimeIndex(activity.dates[self.rows])
        self.frequency = frequency_of(dates)
        self.padded = activity.dates[:0]
        if self.frequency == "daily" and not keep_padded:
            padded = padded_holidays(activity, market, self.rows)
            self.padded, self.rows = activity.dates[self.rows[padded]], self.rows[~padded]
        self.dates = activity.dates[self.rows]
        steps = np.diff(self.dates).astype(int)
        # A longer wait for the next period is a hole in the data, not a holiday.
        self.longest_closure = max(30, 2 * int(np.median(steps))) if len(steps) else 30
        self.after_hole = self.rows[1:][steps > self.longest_closure]
        self.coarser = market >= 0 and self.frequency != activity.frequency
        self.labels_months = (
            not exact and self.frequency == "monthly" and dates.is_month_start.all()
        )
        self._on_mondays = not exact and self.frequency == "weekly" and not dates.day_of_week.any()
        self.long_periods = "months" if self.frequency == "monthly" else "weeks"
        self._activity, self._market, self._keep_padded = activity, market, keep_padded

    @property
    def span(self) -> str:
        return f"{self.name}, from {self.dates[0]} to {self.last_days[-1]}"

    @property
    def last_days(self) -> np.ndarray:
        """The last date of each period."""
        if self.labels_months:
            following = self.dates.astype("datetime64[M]") + np.timedelta64(1, "M")
            return following.astype("datetime64[D]") - np.timedelta64(1, "D")
        return self.dates

    @cached_property
    def exchanges(self) -> tuple[Ints, list[Bools]]:
        """Each series' exchange, and the periods in which each is open. The first is ours."""
        exchange = np.zeros(len(self._activity.names), dtype=int)
        known: dict[bytes, int] = {}
        open_days = [np.ones(len(self.rows), dtype=bool)]
        if self.frequency != "daily":
            return exchange, open_days
        found = closed_days(self._activity, self._market, self.rows, padded=not self._keep_padded)
        for series, closed in found.items():
            exchange[series] = known.setdefault(closed.tobytes(), len(open_days))
            if exchange[series] == len(open_days):
                open_days.append(~closed)
        return exchange, open_days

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
        if len(self.padded):
            notes.append(
                f"Dropped from the calendar of {self.name} as padded holidays: "
                f"{counted(len(self.padded), 'date')} on which nearly all prices repeat exactly, "
                f"such as {self.padded[-1]}. The option keep_padded keeps them."
            )
        if len(self.after_hole):
            first = self.dates[self.rows.searchsorted(self.after_hole[0])]
            notes.append(
                f"There are no values of {self.name} for {self.long_periods} before {first} "
                f"(holes in all: {len(self.after_hole):,}). The return across a hole counts as "
                "missing."
            )
        return notes


def calendar_of(activity: Activity, market: int, exact: bool, keep_padded: bool) -> Calendar:
    key = (market, keep_padded)
    if key not in activity.calendars:
        activity.calendars[key] = Calendar(activity, market, exact, keep_padded)
    return activity.calendars[key]


def calendar_rows(data: MarketData, market: int) -> Ints:
    """The rows on which a market traded; all rows for -1."""
    return calendar_of(activity_of(data), market, data.exact_dates, False).rows


def rows_on(dates: np.ndarray, data: MarketData) -> tuple[Ints, Bools]:
    """The first row that ends on or after each date, and whether the date is within the data."""
    every = calendar_of(activity_of(data), -1, data.exact_dates, True)
    rows = every.last_days.searchsorted(dates)
    return rows, (dates >= every.dates[0]) & (rows < len(every.rows))
