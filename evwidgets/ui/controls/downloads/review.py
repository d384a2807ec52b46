"""What was downloaded, to check and to correct: the securities, and the filings."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import pandas as pd

from evwidgets.core.inputs.market_data import DOWNLOADED, NOT_DOWNLOADED, MarketData
from evwidgets.core.inputs.names import as_name
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import first_few
from evwidgets.data.online import symbols
from evwidgets.data.online.items import filing_link
from evwidgets.data.online.services import SWITCHED_OFF, YAHOO, are_allowed
from evwidgets.ui import fields
from evwidgets.ui.controls.downloads.downloader import Downloader, index_of, is_downloaded
from evwidgets.ui.controls.downloads.forms import Fetch, line
from evwidgets.ui.parts import Box, Drawer, Text, button, row, set_visible
from evwidgets.ui.state import Inputs, State
from evwidgets.ui.widgets import DataTable

_SECURITIES, _FILINGS = "What was downloaded", "Check the filings"


def _has_downloads(inputs: Inputs) -> bool:
    return is_downloaded(inputs.given.data) and any(
        map(as_name, inputs.events["security"].dropna())
    )


def _has_filings(inputs: Inputs) -> bool:
    table = inputs.given.events.table
    return table is not None and "filing" in table and any(map(filing_link, table["filing"][:500]))


class Securities(Box):
    """Which firm each name was taken for, and its index."""

    def __init__(self, state: State) -> None:
        self._state = state
        downloader = self._downloader = Downloader.of(state)
        self.table = DataTable(160, searchable=False, label="Securities")
        self._problems, self._others = Text(tone="warning"), Text(tone="help")
        self._source = Text(tone="help")
        self._ticker, self._index = line("Ticker"), line("Index", "Its home index")
        self._alike = fields.check("Also for the others with this index")
        self._confirm = Fetch(downloader, "These are the right firms", self._confirm_all)
        self._again = Fetch(downloader, "Try the missing ones again", self._try_again)
        change = Fetch(downloader, "Change", self._change, primary=False)
        editing = row(self._ticker, self._index, self._alike, change, classes="ev-correction")
        actions = [editing, self._others, row(self._confirm, self._again)] * are_allowed()
        super().__init__(
            [self.table, self._problems, *actions, self._source], _dom_classes=["ev-column"]
        )
        self._rows = pd.DataFrame()
        self._guesses: dict[str, str] = {}
        self.table.observe(self._select, "selected")

    def show(self, inputs: Inputs) -> None:
        data = inputs.data
        names = dict.fromkeys(filter(None, map(as_name, inputs.events["security"].dropna())))
        self._rows = pd.DataFrame([self._row(name, data) for name in names])
        pairs = zip(names, self._rows["Ticker"], strict=True)
        self._guesses = {n: t for n, t in pairs if t and t != symbols.as_ticker(n)}
        self.table.show(self._rows)
        doubtful = (self._rows["Ticker"] == "") | self._rows["You gave"].isin(list(self._guesses))
        self.table.selected = int(doubtful.argmax())
        self._select()
        failures = [note for note in data.notes if NOT_DOWNLOADED in note]
        self._problems.show(*failures[:3])
        set_visible(self._again, bool(failures) or bool((self._rows["Ticker"] == "").any()))
        set_visible(self._confirm, bool(self._guesses))
        sources = [note for note in data.notes if note.startswith(DOWNLOADED)]
        self._source.show(" ".join([*sources, YAHOO.terms]))

    def _row(self, name: str, data: MarketData) -> dict[str, str]:
        ticker = data.names.find(name) or ""
        _, firm, exchange = self._downloader.firms.get(ticker, ("", "", ""))
        prices = data.prices[ticker].dropna().index if ticker in data.prices else []
        why = (n.partition(NOT_DOWNLOADED) for n in data.notes)
        lacking = next((said.partition(". ")[0] for whose, _, said in why if whose == name), "")
        return {
            "You gave": name,
            "Ticker": ticker,
            "Name": firm,
            "Exchange": exchange,
            "Index": index_of(name, data),
            "Prices": f"{prices[0]:%Y-%m-%d} to {prices[-1]:%Y-%m-%d}"
            if len(prices)
            else f"None: {lacking or 'not downloaded yet'}",
        }

    @property
    def _chosen(self) -> pd.Series:
        return self._rows.iloc[min(self.table.selected or 0, len(self._rows) - 1)]

    def _select(self, _: object = None) -> None:
        name, ticker = self._chosen["You gave"], self._chosen["Ticker"]
        self._ticker.description = f"Ticker of {name[:24]}"
        self._ticker.value, self._index.value = ticker or name, self._chosen["Index"]
        others = [m for m in self._downloader.matches.get(name, []) if m.ticker != ticker]
        self._others.show(f"Also found: {first_few(others)}." * bool(others))

    def _change(self) -> None:
        chosen, ticker = self._chosen, self._ticker.value.strip()
        if not ticker:
            raise InputError("Give a ticker, a company's name or an ISIN.")
        names, index = [chosen["You gave"]], self._index.value.strip()
        if self._alike.value:
            names = list(self._rows["You gave"][self._rows["Index"] == chosen["Index"]])
        indexes = dict.fromkeys(names, index) if index != chosen["Index"] else {}
        self._downloader.correct({chosen["You gave"]: ticker}, indexes)

    def _confirm_all(self) -> None:
        self._downloader.correct(self._guesses, {})

    def _try_again(self) -> None:
        self._downloader.correct({}, {})


class Filings(Box):
    """Each event with a link to its filing, and a tick."""

    def __init__(self, state: State) -> None:
        self.table = DataTable(210, selectable=False, switchable=True, label="Filings")
        self._notes = Text(tone="help")
        self._events: pd.DataFrame | None = None
        fields.heard(self.table, state.switch_off, "switched_off")
        super().__init__([self.table, self._notes], _dom_classes=["ev-column"])

    def show(self, inputs: Inputs) -> None:
        if inputs.events is not self._events:
            events = self._events = inputs.events
            shown = events.reindex(
                columns=["security", "date", "filing", "kind", "items", "reported"]
            )
            shown["date"] = shown["date"].dt.strftime("%Y-%m-%d %H:%M")
            names = {"date": "Filed (New York)", "reported": "Date of the news"}
            self.table.show(shown.rename(columns=lambda name: names.get(name, name.capitalize())))
            notes = " ".join(map(str, events.attrs.get("notes", ())))
            self._notes.show("Open a filing to read it. Untick an event to leave it out.", notes)
        with fields.quiet(self.table):
            self.table.switched_off = sorted(inputs.switched_off)


class Reviews(Box):
    """The data step's links to both, each shown only where there is something to see."""

    def __init__(self, state: State, drawer: Drawer) -> None:
        super().__init__(_dom_classes=["ev-row", "ev-download-links", "ev-hidden"])
        self._state, self._drawer = state, drawer
        self._pages: dict[str, tuple[Callable[[Inputs], bool], Callable[[], Any]]] = {
            _FILINGS: (_has_filings, lambda: self.filings),
            _SECURITIES: (_has_downloads, lambda: self.securities),
        }
        self._open = ""
        self._given: object = None
        Downloader.of(state).observe(lambda _: self._opened(_SECURITIES), "to_review")
        state.observe(self._follow, "inputs")
        self._follow()

    @cached_property
    def securities(self) -> Securities:
        return Securities(self._state)

    @cached_property
    def filings(self) -> Filings:
        return Filings(self._state)

    @cached_property
    def _links(self) -> dict[str, Any]:
        return {t: button(t, lambda t=t: self._toggle(t), classes="ev-link") for t in self._pages}  # type: ignore[misc]

    def _is_open(self, title: str) -> bool:
        return title == self._open and self._drawer.content is self._pages[title][1]()

    def _toggle(self, title: str) -> None:
        if self._is_open(title):
            self._drawer.shut()
        else:
            self._opened(title)

    def _opened(self, title: str) -> None:
        self._open, page = title, self._pages[title][1]()
        page.show(self._state.inputs)
        self._drawer.show(title, page)

    def _follow(self, _: object = None) -> None:
        inputs = self._state.inputs
        changed, self._given = inputs.given is not self._given, inputs.given
        if changed:
            ready = inputs.given.assembly is not None
            titles = [title for title, (has, _) in self._pages.items() if ready and has(inputs)]
            self.children = [self._links[title] for title in titles]
            set_visible(self, bool(titles))
            if self._open and self._open not in titles and self._is_open(self._open):
                self._drawer.shut()
        if self._open and self._is_open(self._open) and (changed or self._open == _FILINGS):
            self._pages[self._open][1]().show(inputs)


def why_none() -> list[Text]:
    return [] if are_allowed() else [Text(SWITCHED_OFF, tone="help")]
