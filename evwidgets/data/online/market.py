"""From tickers to MarketData: each security, its index, and perhaps the factors."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core.inputs.events import checked_events, stated_windows
from evwidgets.core.inputs.market_data import DOWNLOADED, MarketData
from evwidgets.core.inputs.names import as_name
from evwidgets.core.settings import Estimation, Settings
from evwidgets.core.support.checks import checked_spans, checked_window
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.formatting import first_few
from evwidgets.core.support.types import Progress, Window
from evwidgets.data.online import french, symbols
from evwidgets.data.online.client import Client, by_cause, day_of, notes_on, on_days, require_order
from evwidgets.data.online.dollars import in_dollars
from evwidgets.data.online.services import YAHOO, Failure
from evwidgets.data.online.yahoo import History, Match, Yahoo
from evwidgets.data.prices.combine import combine
from evwidgets.data.prices.table_series import Panel

Markets = str | Mapping[str, str] | None

SURVIVORS = Caution(
    "Yahoo lists only firms that still trade, so these are survivors: firms that failed or were "
    "taken over are missing, which can bias the result."
)
_DAYS_PER_TRADING_DAY = 1.55  # enough for the exchanges with most holidays
_SPARE_DAYS = 30
_EARLIEST = pd.Timestamp("1927-01-01")
_MOST_NAMED = 30


@dataclass
class Listing:
    """What became of one name that the user gave."""

    given: str
    history: History | None = None
    failure: Failure | None = None
    matches: list[Match] = field(default_factory=list)  # where the name was searched for
    index: str = ""

    @property
    def is_guess(self) -> bool:
        return self.history is not None and self.history.ticker != symbols.as_ticker(self.given)


@dataclass(frozen=True, eq=False)
class Downloaded:
    data: MarketData
    listings: list[Listing]
    failures: dict[str, Failure]  # of indexes too

    @property
    def market(self) -> str | None:
        """The index, if all securities have the same one."""
        indexes = {each.index for each in self.listings if each.history}
        return self.data.names.find(indexes.pop()) if len(indexes) == 1 else None


def download_market(
    events: pd.DataFrame | str | Iterable[str],
    *,
    market: Markets = None,
    factors: str | None = None,
    region: str | None = None,
    start: Any = None,
    end: Any = None,
    estimation: Estimation = Settings.estimation,
    window: Window = Settings.window,
    refresh: bool = False,
    session: Any = None,
    progress: Progress | None = None,
) -> MarketData:
    """Daily adjusted prices and volume from Yahoo Finance, which are for personal use.

    A security that fails is left out, and `notes` of the result gives the cause.

    events: A table of events, or a list of tickers with `start`. Names and ISINs are looked up.
    market: An index such as "^GSPC", or a dict from securities to indexes. By default each
        security gets its exchange's, which a study uses unless it names a market.
    factors: "capm", "ff3", "carhart" or "ff5" adds that model's factors from Kenneth French's
        library, and converts all prices to US dollars.
    region: That of the factors, such as "US" or "Europe"; by default the narrowest that fits.
    start, end: The first and last date; by default what `estimation` and `window` need.
    refresh: Fetch again what the cache holds.
    session: A requests.Session through which every request goes.
    progress: Called with (done, total). Raise from it to cancel.
    """
    with Client(session, refresh, progress) as client:
        span = dates_needed(events, start, end, estimation, window)
        return fetch_market(client, events, span, market, factors, region).data


def dates_needed(
    events: object, start: Any, end: Any, estimation: Estimation, window: Window
) -> tuple[pd.Timestamp, pd.Timestamp]:
    first, last = day_of(start, "start"), day_of(end, "end")
    require_order(first, last)
    tomorrow = pd.Timestamp.now().normalize() + pd.Timedelta(days=1)  # it is today somewhere
    if isinstance(events, pd.DataFrame) and (first is None or last is None):
        table = checked_events(events)
        if table["date"].isna().all():
            raise InputError("No event has a date. Give each one, such as 2020-03-16.")
        # A window may be counted from, or end at, any column of dates.
        dates = pd.concat([cells for _, cells in table.select_dtypes("datetime").items()])
        offsets = np.concatenate(
            [
                np.ravel([*checked_spans(estimation), checked_window(window, "event window")]),
                *(stated_windows(table, name).ravel() for name in ("estimation", "window")),
            ]
        )
        before, after = (
            pd.Timedelta(days=int(np.clip(n, 0, 25_000) * _DAYS_PER_TRADING_DAY) + _SPARE_DAYS)
            for n in (-np.nanmin(offsets), np.nanmax(offsets))
        )
        first = first or max(dates.min().normalize(), _EARLIEST) - before
        last = last or min(dates.max().normalize(), tomorrow) + after
    if first is None:
        raise InputError("A list of tickers needs a start, such as start='2015-01-01'.")
    if first > tomorrow:
        raise InputError(f"The prices would start on {first:%Y-%m-%d}, in the future. Check that.")
    require_order(first, last := min(last or tomorrow, tomorrow))
    return max(first, _EARLIEST), max(last, _EARLIEST)


def fetch_market(
    client: Client,
    events: pd.DataFrame | str | Iterable[str],
    span: tuple[pd.Timestamp, pd.Timestamp],
    market: Markets = None,
    factors: str | None = None,
    region: str | None = None,
) -> Downloaded:
    names, yahoo = symbols.listed_names(events), Yahoo(client)
    table = events if isinstance(events, pd.DataFrame) else pd.DataFrame()
    if factors:
        factors, region = french.checked_choice(factors, region)
    elif region:
        raise InputError("A region is only for factors. Add factors='ff3', or leave it out.")
    chosen = _chosen_indexes(market, names)
    client.report(more=len(names) + 1)
    listings = []
    for name in names:
        listings.append(_listing(yahoo, name, span))
        client.report(1)
    failures = {each.given: each.failure for each in listings if each.failure}
    histories = {each.history.ticker: each.history for each in listings if each.history}
    if not histories:
        raise InputError(" ".join(["No prices were downloaded.", *by_cause(failures)]))
    firms = list(histories)
    for each in listings:
        if each.history:
            home = symbols.home_of(each.history.ticker)
            each.index = chosen.get(each.given) or (home.index if home else "")
    own = map(symbols.as_ticker, map(as_name, table.get("market", pd.Series()).dropna().unique()))
    indexes = list(dict.fromkeys(filter(None, [*(each.index for each in listings), *own])))
    client.report(more=len(indexes) - 1)
    for index in symbols.listed_names(indexes) if indexes else []:
        try:
            histories[index] = histories.get(index) or yahoo.history(index, *span)
        except Failure as failure:
            failures[index] = failure
        client.report(1)
    indexes = [index for index in indexes if index in histories]
    notes = [*_notes(listings, histories, indexes), *notes_on(failures)]
    if factors:
        region = region or french.region_of(firms)
        histories, said = in_dollars(yahoo, histories, *span)
        notes += said
        if strangers := french.outside(region, firms):
            whose = f"The factors are for {french.label(region)}"
            notes.append(Caution(f"{whose}, which does not cover {first_few(strangers)}."))
    data = combine(_panels(listings, histories, indexes), notes)
    if factors and region:
        dates = checked_events(table)["date"] if "date" in table else None
        data = french.with_factors(client, data, factors, region, dates)
    return Downloaded(data, listings, failures)


def _chosen_indexes(market: Markets, names: list[str]) -> dict[str, str]:
    if market is None:
        return {}
    given = market if isinstance(market, Mapping) else dict.fromkeys(names, market)
    by_ticker, chosen = {symbols.as_ticker(name) or name: name for name in names}, {}
    for key, index in given.items():
        name = as_name(key)
        if name not in names and not (name := by_ticker.get(symbols.as_ticker(name) or name, "")):
            raise InputError(f"An index is given for {key!r}, which is none of the securities.")
        if not (ticker := isinstance(index, str) and symbols.as_ticker(index)):
            raise InputError(f"The index {index!r} is no ticker. Write it like ^GSPC or ^FTSE.")
        chosen[name] = ticker
    return chosen


def _listing(yahoo: Yahoo, given: str, span: tuple[pd.Timestamp, pd.Timestamp]) -> Listing:
    listing, ticker = Listing(given), symbols.as_ticker(given)
    searchable = symbols.is_isin(given) or symbols.could_be_a_name(given)

    def found() -> str | None:
        listing.matches = yahoo.search(given)
        return _best(given, listing.matches)

    try:
        # "Ford" is the firm, although FORD is another's ticker.
        if searchable and (ticker is None or given.istitle()):
            ticker, searchable = found() or ticker, False
            if ticker is None:
                raise Failure(YAHOO, "unknown")
        if ticker is None:
            raise Failure(YAHOO, "no_ticker")
        try:
            listing.history = yahoo.history(ticker, *span)
        except Failure as failure:
            if failure.cause != "unknown" or not (searchable and (ticker := found())):
                raise
            listing.history = yahoo.history(ticker, *span)
    except Failure as failure:
        listing.failure = failure
        if failure.cause == "unknown" and listing.matches:
            nearest = f"Give its ticker. The nearest: {first_few(listing.matches, 3)}."
            listing.failure = Failure(YAHOO, "unknown", nearest)
    return listing


def _best(given: str, matches: list[Match]) -> str | None:
    """The firm of that very name, or else one whose name begins with it."""
    words = symbols.name_words(given)
    named = [(symbols.name_words(match.name), match.ticker) for match in matches]
    if not symbols.is_isin(given):
        named = [each for each in named if words and each[0][: len(words)] == words]
    return min(named, key=lambda each: each[0] != words, default=(None, None))[1]


def _notes(listings: list[Listing], histories: dict[str, History], indexes: list[str]) -> list[str]:
    when = on_days(history.fetched for history in histories.values())
    notes = [
        f"{DOWNLOADED}daily prices, adjusted for splits and dividends, come from {YAHOO.name}, "
        f"{when}.",
        YAHOO.terms,
    ]
    found = [(each, each.history) for each in listings if each.history]
    described = {
        each.given: f"{own.ticker} ({', '.join(filter(None, [own.name, own.exchange]))})"
        for each, own in found
    }
    notes.append(f"The securities are {first_few(described.values(), _MOST_NAMED)}.")
    if guesses := [each.given for each, _ in found if each.is_guess]:
        taken = "; ".join(f"“{name}” as {described[name]}" for name in guesses)
        notes.append(Caution(f"Check what was matched by name or ISIN: {taken}."))
    members = defaultdict(list)
    for each, own in found:
        members[each.index].append(own.ticker)
    if homeless := members.pop("", []):
        notes.append(Caution(f"No home index is known for {first_few(homeless)}. Choose one."))
    notes += [f"The index of {first_few(some)} is {index}." for index, some in members.items()]
    if any(own.kind not in ("INDEX", "CURRENCY", "FUTURE", "CRYPTOCURRENCY") for _, own in found):
        notes.append(SURVIVORS)
    bare = [
        index
        for index in indexes
        if (histories[index].kind == "INDEX" or index.startswith("^"))
        and index not in symbols.WITH_DIVIDENDS
        and not index.endswith("TR")
    ]
    if bare:
        notes.append(
            Caution(
                f"The securities' prices include dividends, and {first_few(bare)} "
                f"{'does' if len(bare) == 1 else 'do'} not. The market model's alpha absorbs that; "
                "market-adjusted and long-run returns come out too high."
                + " The index ^SP500TR has them."
                * ("^GSPC" in bare)
            )
        )
    return notes


def _panels(
    listings: list[Listing], histories: dict[str, History], indexes: list[str]
) -> list[Panel]:
    """One for each home, so that a return runs from one of its own trading days to the next."""
    # A study finds a security's market as the index that has the same place.
    homes = {index: symbols.home_of(index) for index in indexes}
    places = {i: home.city if home and home.index == i else i for i, home in homes.items()}
    aliases = set()
    for each in listings:
        if each.history:
            places.setdefault(each.history.ticker, places.get(each.index, "no index"))
            aliases.add((each.given, each.history.ticker))
    groups = defaultdict(list)
    for ticker in histories:
        groups[symbols.home_of(ticker) or ticker].append(ticker)
    panels = []
    for tickers in groups.values():
        prices, volume = (
            pd.DataFrame({ticker: histories[ticker].days[name] for ticker in tickers}).sort_index()
            for name in ("price", "volume")
        )
        volume = volume.loc[:, (volume > 0).any()]
        panels.append(
            Panel(
                YAHOO.name,
                {"prices": prices} | ({"volume": volume} if volume.shape[1] else {}),
                "daily",
                benchmarks={ticker: "market" for ticker in tickers if ticker in indexes},
                aliases=aliases,
                adjusted=True,
                order=tuple(tickers),
                countries={ticker: places[ticker] for ticker in tickers},
            )
        )
    return panels
