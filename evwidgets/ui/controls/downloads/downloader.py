"""Runs a download in the background, and puts what came into the document as one step."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import traitlets

from evwidgets.core.inputs.countries import country_markets
from evwidgets.core.inputs.factor_names import find_factor
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.inputs.names import as_name
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import first_few
from evwidgets.core.support.types import Progress
from evwidgets.data.assembly import Events, Found, Ingredients, Prices
from evwidgets.data.events import editing
from evwidgets.data.inspection import Inspection
from evwidgets.data.online import edgar, french, market, symbols
from evwidgets.data.online.client import Client
from evwidgets.data.online.items import KINDS
from evwidgets.data.online.services import YAHOO
from evwidgets.data.online.yahoo import Match
from evwidgets.ui.adaptation import adapted
from evwidgets.ui.jobs import Job
from evwidgets.ui.state import State

_OVERTAKEN = "The study changed meanwhile, so the download was stopped. Start it again."


@dataclass(frozen=True)
class Wish:
    """What the user may choose for a download, as typed."""

    index: str = ""
    start: str = ""
    end: str = ""
    refresh: bool = False


def is_downloaded(data: MarketData | None) -> bool:
    """Wholly, so that downloading again loses nothing."""
    files = {data.files.get(name, "") for name in data.returns} if data else set()
    return {file for file in files if not file.startswith(french.PLACE)} == {YAHOO.name}


def index_of(name: str, data: MarketData) -> str:
    return country_markets(data).get(data.countries.get(data.names.find(name) or "", ""), "")


class Downloader(traitlets.HasTraits):
    """One for each State, so that nothing of one visitor's reaches another."""

    asker = traitlets.Any()  # the control that started the last download, and shows its progress
    problem = traitlets.Unicode()
    to_review = traitlets.Any()  # data that came with a guess or a failure

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state, self.job = state, Job()
        self.firms: dict[str, Match] = {}  # by ticker
        self.matches: dict[str, list[Match]] = {}  # by the name that was searched for
        self._region: str | None = None
        state.observe(self._follow, "inputs")

    @staticmethod
    def of(state: State) -> Downloader:
        if state not in _downloaders:
            _downloaders[state] = Downloader(state)
        return _downloaders[state]

    @property
    def _events(self) -> Events:
        given = self.state.inputs.given
        return Events() if given.are_example else given.events

    def prices(self, wish: Wish, pasted: Inspection | None = None) -> None:
        events = self._events.followed_by(pasted, keep=True) if pasted else self._events
        if events.table is None or events.table.empty:
            raise InputError("Add your events first. Their tickers and dates say what to download.")
        self._download(lambda _: events, wish, self._region)

    def events_and_prices(self, tickers: str, kind: str, contact: str, wish: Wish) -> None:
        earlier = self._events

        def found(client: Client) -> Events:
            table = edgar.fetch_events(client, tickers, kind, wish.start, wish.end, contact)
            title = f"{KINDS[kind][0]}: {first_few(table['security'].unique(), 3)}"
            return earlier.followed_by(Found(title, table), keep=False)

        self._download(found, replace(wish, start="", end=""), self._region)

    def correct(self, tickers: Mapping[str, str], indexes: Mapping[str, str]) -> None:
        """Both are by the names that the events have."""
        events = self._events
        assert events.table is not None
        names, rows = events.table["security"].map(as_name), None
        if texts := {row: tickers[name] for row, name in enumerate(names) if name in tickers}:
            table = editing.with_cells(events.table, "security", texts)
            events, rows = Events(table, edition=events.edition), range(len(table))
        indexes = {tickers.get(name, name): index for name, index in indexes.items()}
        self._download(lambda _: events, self._same_dates(), self._region, indexes, rows)

    def factors(self, region: str | None, in_dollars: bool) -> None:
        inputs = self.state.inputs
        data, model = inputs.data, inputs.settings.model
        homes = filter(None, map(symbols.home_of, data.returns.columns))
        abroad = any(home.region != "US" for home in homes)
        if is_downloaded(data) and abroad:
            self._download(lambda _: inputs.given.events, self._same_dates(), region)
            return
        region = region or "US"
        if (abroad or region != "US") and not (in_dollars or is_downloaded(data)):
            raise InputError(
                "French's factors are in US dollars, and the currency of your prices is not known. "
                "Tick the box if they are in dollars; if not, convert them, or download them."
            )

        def work(progress: Progress) -> MarketData:
            with Client(progress=progress) as client:
                return french.with_factors(client, data, model, region, inputs.events["date"])

        def take(more: MarketData) -> None:
            old = self.state.inputs
            new = adapted(old, replace(old.given, prices=Prices(more), standing=None))
            self.state.propose(new.changed({"market": old.settings.market}))

        self._start(work, take)

    def _same_dates(self) -> Wish:
        """Those of the prices, where the user had asked for more than the windows need."""
        inputs = self.state.inputs
        settings, dates = inputs.settings, inputs.data.returns.index
        first, last = market.dates_needed(
            inputs.events, None, None, settings.estimation, settings.window
        )
        return Wish(start=str(min(first, dates[0])), end=str(max(last, dates[-1])))

    def _download(
        self,
        events_by: Callable[[Client], Events],
        wish: Wish,
        region: str | None,
        indexes: Mapping[str, str] | None = None,
        rows: range | None = None,
    ) -> None:
        inputs = self.state.inputs
        earlier = inputs.given.data if is_downloaded(inputs.given.data) else None
        settings = (inputs.blank() if inputs.given.are_example else inputs).settings
        factors = settings.model if settings.model in french.MODEL_FILES else None

        def work(progress: Progress) -> tuple[Events, market.Downloaded]:
            with Client(refresh=wish.refresh, progress=progress) as client:
                events = events_by(client)
                table = events.table
                assert table is not None
                windows = settings.estimation, settings.window
                span = market.dates_needed(table, wish.start, wish.end, *windows)
                names = symbols.listed_names(table)
                chosen = _own_choices(names, earlier) | dict(indexes or {})
                markets = wish.index.strip() or {n: i for n, i in chosen.items() if i}
                return events, market.fetch_market(
                    client, table, span, markets, factors, region if factors else None
                )

        def take(both: tuple[Events, market.Downloaded]) -> None:
            self._region = region
            self._take(*both, rows)

        self._start(work, take)

    def _take(self, events: Events, got: market.Downloaded, rows: range | None) -> None:
        for each in got.listings:
            self.matches[each.given] = each.matches
            if own := each.history:
                self.firms[own.ticker] = Match(own.ticker, own.name, own.exchange)
        old = self.state.inputs
        old = old.blank() if old.given.are_example else old
        new = adapted(old, Ingredients(Prices(got.data), events), rows)
        excess = find_factor(got.data, "Mkt-RF")
        chosen = excess if excess and old.settings.market == excess else got.market
        self.state.propose(new.changed({"market": chosen}))
        if got.failures or any(each.is_guess for each in got.listings):
            self.to_review = got.data

    def _start(self, work: Callable[[Progress], Any], take: Callable[[Any], object]) -> None:
        self.job.start(work, take, lambda message: setattr(self, "problem", message), slow=True)

    def _follow(self, change: Any) -> None:
        if change.new.given is not change.old.given:
            self.problem = _OVERTAKEN * self.job.running
            self.job.cancel()


def _own_choices(names: list[str], earlier: MarketData | None) -> dict[str, str]:
    """The indexes that securities have had so far."""
    return {name: index_of(name, earlier) for name in names} if earlier else {}


_downloaders: WeakKeyDictionary[State, Downloader] = WeakKeyDictionary()
