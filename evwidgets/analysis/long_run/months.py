"""A study's data as monthly returns, and its events placed on those months."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.analysis.long_run import halts
from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.engine import run_study
from evwidgets.core.inputs.factor_names import versions_of
from evwidgets.core.inputs.identity import securities_of
from evwidgets.core.inputs.market_data import MarketData, frequency_of
from evwidgets.core.results.selection import SWITCHED_OFF
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings
from evwidgets.core.support.types import Bools, Floats, Ints

FACTORS = ("SMB", "HML", "Mom")
_PLACING = (
    "market",
    "close",
    "min_gap",
    "roll",
    "halts",
    "keep_padded",
    "other_news",
    "other_news_within",
)
_LONGEST_INDEX_GAP = 3  # months


@dataclass(frozen=True)
class Events:
    position: Ints  # in the table of events
    security: Ints  # column
    market: Ints  # column, or -1; so too the next two
    rate: Ints
    factors: Ints  # events x FACTORS
    month: Ints  # that holds day 0; the holding period starts with the next

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, chosen: slice | Ints | Bools) -> "Events":
        return Events(*(values[chosen] for values in vars(self).values()))

    def holding(self, horizon: int) -> Ints:
        return self.month[:, None] + np.arange(1, horizon + 1)


@dataclass(frozen=True)
class News:
    """The column and month of every event in the table, whether or not it can be used."""

    security: Ints
    month: Ints


@dataclass(frozen=True, eq=False)
class Months:
    """Tables of months x series, with the columns of `MarketData.returns`."""

    data: MarketData
    periods: pd.PeriodIndex
    returns: Floats  # with no gap in a firm's life: see `halts.through_halts`
    listed: Bools  # from the first trade to the last
    halted: Bools  # listed, and with no trade in the month
    to_come: Floats  # in a halt: the move against the market that the next price brings
    gaps_are_lost: bool  # in the series given as returns, a gap is missing data and no halt
    firms: Bools  # per series: no index, factor or rate
    lag: pd.Timedelta  # a date less this lies in the month that its return covers
    on_calendar: bool  # whether these months are, within days, those of the calendar

    def __len__(self) -> int:
        return len(self.periods)

    def take(self, months: Ints, columns: Ints) -> Floats:
        """Events x months, for one column per event; NaN off the data and for column -1."""
        return take(self.returns, months, columns)

    def held(self, months: Ints, columns: Ints) -> Floats:
        """The same, with the whole move of a halt that outlasts these months in the last one."""
        returns = self.take(months, columns)
        returns[:, -1:] += (1 + returns[:, -1:]) * take(self.to_come, months[:, -1:], columns)
        return returns

    def by_month(self, table: pd.DataFrame, oldest: int | None = 18) -> pd.DataFrame:
        """The latest value known at each month's end, if it is at most `oldest` months old."""
        last = table.groupby((table.index - self.lag).to_period("M")).last()
        span = pd.period_range(min(last.index[0], self.periods[0]), self.periods[-1])
        return last.reindex(span).ffill(limit=oldest).reindex(self.periods)

    def month_end(self, table: pd.DataFrame) -> Floats:
        return self.by_month(table).reindex(columns=self.data.returns.columns).to_numpy()


def take(table: np.ndarray, months: Ints, columns: Ints) -> Floats:
    inside = (months >= 0) & (months < len(table)) & (columns[:, None] >= 0)
    return np.where(inside, table[np.clip(months, 0, len(table) - 1), columns[:, None]], np.nan)


def commonest(columns: Ints) -> int:
    """Of those that are not -1."""
    return int(np.bincount(columns[columns >= 0]).argmax()) if (columns >= 0).any() else -1


def place(study: Study) -> tuple[Months, Events, News, Reasons]:
    """The months, the events to follow, all events' dates, and each event's reason."""
    own, data, table = study.settings, study.data, study.all_events
    placing = {name: getattr(own, name) for name in _PLACING}
    bare = Settings(model="raw", estimation=None, window=(0, 0), **placing)
    estimates = run_study(table, data, bare).estimates
    source, time = estimates.sample.source, estimates.sample.time
    market = np.where(time.market < 0, source.factor_columns("Mkt-RF", time), time.market)
    rate = published = source.factor_columns("RF", time)
    if own.risk_free:
        rate = source.columns(own.risk_free, "risk-free rate", time)
    factors = np.stack([source.factor_columns(name, time) for name in FACTORS], axis=1)
    markets = np.full(data.returns.shape[1], commonest(market))
    markets[time.security] = market
    net_of = np.where(published >= 0, published, rate)
    excess = data.returns.columns.get_indexer(versions_of(data, "Mkt-RF"))
    rates = {column: commonest(net_of[market == column]) for column in excess}
    months = _monthly(data, study.estimates.sample.firms, markets, rates)

    def month_of(dates: pd.DatetimeIndex) -> Ints:
        return (dates - months.lag).to_period("M").asi8 - months.periods[0].ordinal

    month = month_of(data.returns.index[time.day0])
    dated = Events(time.event, time.security, market, rate, factors, month)
    reasons, positions = Reasons(len(table)), np.arange(len(table))
    unplaced = ~np.isin(positions, dated.position)
    reasons.add(unplaced, lambda i: estimates.reasons[i])
    reasons.add(np.isin(positions, study.unchosen), SWITCHED_OFF)
    others = unplaced & table["date"].notna().to_numpy()
    news = News(
        np.append(time.security, securities_of(table, data)[others]),
        np.append(month, month_of(pd.DatetimeIndex(table["date"][others]))),
    )
    return months, dated[reasons.usable[dated.position]], news, reasons


def _monthly(data: MarketData, firms: Bools, markets: Ints, rates: dict[int, int]) -> Months:
    """markets: the column of each series' market.
    rates: for a column of excess market returns, that of the rate which it is net of, or -1.
    """
    periods, lag, on_calendar = _periods(data, firms)
    names, given = data.returns.columns, data.returns.to_numpy(copy=True)
    for excess, rate in rates.items():
        if rate >= 0:
            # From here on this column holds the whole market return, which compounds properly.
            given[:, excess] += given[:, rate]

    as_returns = np.flatnonzero(firms & ~names.isin(data.prices.columns))
    lost = halts.gaps_are_lost(own := given[:, as_returns])
    if lost:
        gaps = np.isnan(own) & halts.within_life(~np.isnan(own))
        given[:, as_returns] = np.where(gaps, _columns(given, markets[as_returns]), own)
    unpriced = pd.DataFrame(1 + given, columns=names).drop(columns=data.prices, errors="ignore")
    by_month = unpriced.groupby((data.returns.index - lag).to_period("M"))
    table = by_month.prod(min_count=1).reindex(periods) - 1
    trades = table.notna()
    if not data.prices.empty:
        prices = data.prices.where(data.prices > 0)
        closes = prices.groupby((prices.index - lag).to_period("M")).last().reindex(periods)
        trades = pd.concat([trades, closes.notna()], axis=1)
        closes = _bridged(closes, closes.columns.isin(names[firms]))
        table = pd.concat([table, closes / closes.shift() - 1], axis=1)

    returns = table[names].to_numpy()
    traded = trades[names].to_numpy()
    traded = traded & ~(halts.padded(np.where(traded, returns, np.nan)) & firms)
    listed = halts.within_life(traded)
    halted = listed & ~traded & firms
    returns, to_come = halts.through_halts(
        np.where(listed, returns, np.nan), halted, _columns(returns, markets)
    )
    return Months(data, periods, returns, listed, halted, to_come, lost, firms, lag, on_calendar)


def _columns(table: Floats, columns: Ints) -> Floats:
    return np.where(columns >= 0, table[:, columns], np.nan)


def _periods(data: MarketData, firms: Bools) -> tuple[pd.PeriodIndex, pd.Timedelta, bool]:
    dates = data.returns.index
    # An index that runs on after all the firms' data must not make them look delisted.
    present = data.returns.loc[:, firms].notna().any(axis=1)
    priced = data.prices.loc[:, data.prices.columns.isin(data.returns.columns[firms])]
    traded = dates[present | dates.isin(priced.dropna(how="all").index[1:])]
    traded = traded if len(traded) else dates
    monthly, day = frequency_of(traded) == "monthly", np.median(traded.day)
    # A price of 1 November ends October, unless such dates merely name their months.
    names_months = not data.exact_dates and traded.is_month_start.all()
    lag = pd.Timedelta(days=14 if monthly and day <= 7 and not names_months else 0)
    end = traded[-1] - lag
    periods = pd.period_range(dates[0] - lag, end, freq="M")
    if not monthly and end.days_in_month - end.day > 6:
        periods = periods[: max(len(periods) - 1, 1)]
    return periods, lag, not (monthly and 7 < day < 24)


def _bridged(closes: pd.DataFrame, firms: Bools) -> pd.DataFrame:
    """The last price stands through any gap of a firm, and through a short one of an index."""
    traded = closes.notna().to_numpy()
    month = pd.DataFrame(np.where(traded, np.arange(len(closes))[:, None], np.nan))
    short = (month.bfill() - month.ffill() <= _LONGEST_INDEX_GAP + 1).to_numpy()
    return closes.ffill().where(short | firms)
