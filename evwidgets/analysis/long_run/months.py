"""A study's data as monthly returns, and its events placed on those months."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.engine import run_study
from evwidgets.core.inputs.factor_names import find_factor
from evwidgets.core.inputs.market_data import MarketData, frequency_of
from evwidgets.core.results.selection import SWITCHED_OFF
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings
from evwidgets.core.support.types import Bools, Floats, Ints

LONGEST_SUSPENSION = 3  # months


@dataclass(frozen=True, eq=False)
class Months:
    """Tables of months x series, with the columns of `MarketData.returns`."""

    data: MarketData
    periods: pd.PeriodIndex
    returns: Floats
    listed: Bools  # has a price or a return in the month
    firms: Bools  # per series: no index, factor or rate
    lag: pd.Timedelta  # a date less this lies in the month that its return covers
    on_calendar: bool  # whether these months are, within days, those of the calendar

    def __len__(self) -> int:
        return len(self.periods)

    def take(self, months: Ints, columns: Ints) -> Floats:
        """Events x months, for one column per event; NaN off the data and for column -1."""
        return take(self.returns, months, columns)

    def month_end(self, table: pd.DataFrame) -> Floats:
        """The latest value known at each month's end, if it is at most 18 months old."""
        last = table.groupby((table.index - self.lag).to_period("M")).last()
        span = pd.period_range(min(last.index[0], self.periods[0]), self.periods[-1])
        known = last.reindex(span).ffill(limit=18)
        return known.reindex(index=self.periods, columns=self.data.returns.columns).to_numpy()

    def factor(self, name: str) -> Floats | None:
        found = find_factor(self.data, name)
        return None if found is None else self.returns[:, self.data.returns.columns.get_loc(found)]


@dataclass(frozen=True)
class Events:
    position: Ints  # in the table of events
    security: Ints  # column
    market: Ints  # column, or -1
    month: Ints  # that holds day 0; the holding period starts with the next

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, chosen: slice | Ints | Bools) -> "Events":
        return Events(*(values[chosen] for values in vars(self).values()))

    def holding(self, horizon: int) -> Ints:
        return self.month[:, None] + np.arange(1, horizon + 1)


def take(table: Floats, months: Ints, columns: Ints) -> Floats:
    inside = (months >= 0) & (months < len(table)) & (columns[:, None] >= 0)
    return np.where(inside, table[np.clip(months, 0, len(table) - 1), columns[:, None]], np.nan)


def place(study: Study) -> tuple[Months, Events, Events, Reasons]:
    """The months, the events to follow, all events with a date, and each event's reason."""
    own, data, table = study.settings, study.data, study.all_events
    bare = Settings(market=own.market, model="raw", estimation=None, window=(0, 0), close=own.close)
    estimates = run_study(table, data, replace(bare, min_gap=own.min_gap)).estimates
    time = estimates.sample.time
    months = _monthly(data, study.estimates.sample.firms, own.risk_free)
    month = (data.returns.index[time.day0] - months.lag).to_period("M").asi8
    month = month - months.periods[0].ordinal
    excess_market = find_factor(data, "Mkt-RF")
    market = time.market
    if excess_market:
        market = np.where(market < 0, data.returns.columns.get_loc(excess_market), market)
    dated = Events(time.event, time.security, market, month)

    reasons, positions = Reasons(len(table)), np.arange(len(table))
    reasons.add(~np.isin(positions, dated.position), lambda i: estimates.reasons[i])
    reasons.add(np.isin(positions, study.unchosen), SWITCHED_OFF)
    return months, dated[reasons.usable[dated.position]], dated, reasons


def _monthly(data: MarketData, firms: Bools, risk_free: str | None) -> Months:
    dates = data.returns.index
    # An index that runs on after all the firms' data must not make them look delisted.
    traded = dates[~np.isnan(data.returns.to_numpy()[:, firms]).all(axis=1)]
    traded = traded if len(traded) else dates
    monthly, day = frequency_of(traded) == "monthly", np.median(traded.day)
    # A price of 1 November ends October, unless such dates merely name their months.
    names_months = not data.exact_dates and traded.is_month_start.all()
    lag = pd.Timedelta(days=14 if monthly and day <= 7 and not names_months else 0)
    dates, end = dates - lag, traded[-1] - lag
    periods = pd.period_range(dates[0], end, freq="M")
    if not monthly and end.days_in_month - end.day > 6:
        periods = periods[: max(len(periods) - 1, 1)]

    given = data.returns.drop(columns=data.prices.columns, errors="ignore")
    excess = find_factor(data, "Mkt-RF")
    rate = find_factor(data, "RF") or (risk_free and data.names.find(risk_free))
    if excess and rate:
        # From here on this column holds the whole market return, which compounds properly.
        given[excess] = given[excess] + data.returns[rate]
    returns = (1 + given).groupby(dates.to_period("M")).prod(min_count=1).reindex(periods) - 1
    listed = returns.notna()
    if not data.prices.empty:
        prices = data.prices.where(data.prices > 0)
        closes = _bridged(
            prices.groupby((prices.index - lag).to_period("M")).last().reindex(periods)
        )
        returns = pd.concat([returns, closes / closes.shift() - 1], axis=1)
        listed = pd.concat([listed, closes.notna()], axis=1)
    returns, listed = (table[data.returns.columns].to_numpy() for table in (returns, listed))
    return Months(data, periods, returns, listed, firms, lag, not (monthly and 7 < day < 24))


def _bridged(closes: pd.DataFrame) -> pd.DataFrame:
    """A firm is held through a short suspension, so that the price change across it counts."""
    traded = closes.notna().to_numpy()
    month = pd.DataFrame(np.where(traded, np.arange(len(closes))[:, None], np.nan))
    short = (month.bfill() - month.ffill() <= LONGEST_SUSPENSION + 1).to_numpy()
    return closes.ffill().where(short)
