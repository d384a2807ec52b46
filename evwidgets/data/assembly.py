"""Putting a study's events and data together from what the user has given so far."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any, Literal

import pandas as pd

from evwidgets.core.alignment.event_time import columns_of
from evwidgets.core.inputs.events import events_from_rule
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.formatting import first_few
from evwidgets.core.support.types import Progress
from evwidgets.data.inspection import Coverage, Inspection, coverage, notes_in
from evwidgets.data.prices.combine import combine, panel_of
from evwidgets.data.reading import notes_of
from evwidgets.data.suggest import suggest_settings

MOVES = {"fall": "Falls", "rise": "Rises", "move": "Moves"}


@dataclass(frozen=True)
class Rule:
    """An event wherever a firm's return goes beyond a threshold."""

    direction: Literal["fall", "rise", "move"]
    percent: float

    @property
    def title(self) -> str:
        return f"{MOVES[self.direction]} of more than {self.percent:g}%"

    def events(self, data: MarketData) -> pd.DataFrame:
        firms = data.returns.drop(columns=list(data.benchmarks))
        returns = firms if firms.shape[1] else data.returns
        sizes = {"fall": -returns, "rise": returns, "move": returns.abs()}[self.direction]
        events = events_from_rule(sizes > self.percent / 100)
        if events.empty:
            raise InputError(f"The data have no {self.title.lower()}. Choose a smaller threshold.")
        rows = returns.index.get_indexer(events["date"])
        moves = returns.to_numpy()[rows, returns.columns.get_indexer(events["security"])]
        direction = pd.Series(moves > 0).map({True: "rise", False: "fall"})
        return events.assign(direction=direction, return_pct=100 * moves)


@dataclass(frozen=True, eq=False)
class Prices:
    """Price files, and the data that were there before them."""

    earlier: MarketData
    files: tuple[Inspection, ...] = ()
    keep_earlier: bool | None = None  # None: only if the files add no firm

    @property
    def keeps_earlier(self) -> bool:
        if self.keep_earlier is not None:
            return self.keep_earlier
        panels = [panel for file in self.files for panel in file.understood.panels]
        return all(name in panel.benchmarks for panel in panels for name in panel.order)

    @cached_property
    def data(self) -> MarketData:
        if not self.files:
            return self.earlier
        read = [file.understood for file in self.files]
        panels = [panel for each in read for panel in each.panels]
        notes = notes_of(*(each.reading for each in read))
        if self.keeps_earlier:
            earlier = panel_of(self.earlier, "the earlier data")
            return combine([earlier, *panels], [*self.earlier.notes, *notes])
        if len(read) == 1 and isinstance(read[0].result, MarketData):
            return read[0].result
        return combine(panels, notes)


@dataclass(frozen=True, eq=False)
class Assembly:
    events: pd.DataFrame
    data: MarketData
    title: str
    coverage: Coverage
    suggested: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Ingredients:
    """The events and title of an earlier study stand until `events` are given."""

    prices: Prices
    earlier_events: pd.DataFrame
    earlier_title: str
    events: Inspection | Rule | None = None

    @property
    def files(self) -> tuple[Inspection, ...]:
        return self.prices.files + ((self.events,) if isinstance(self.events, Inspection) else ())

    def assemble(self, progress: Progress | None = None) -> Assembly:
        unread = []
        for done, file in enumerate(self.files):
            if progress and done:
                progress(done, len(self.files))
            if file.problem:
                unread.append(file.file.name)
        if unread:
            raise InputError(f"Not read yet: {first_few(unread, 3)}. Click its name to see why.")
        data = self.prices.data
        events, title = self.earlier_events, self.earlier_title
        if isinstance(self.events, Rule):
            events, title = self.events.events(data), self.events.title
        elif self.events:
            events = _without_unknown_markets(self.events.understood.result, data)
            title = PurePath(self.events.file.name).stem
        return Assembly(events, data, title, coverage(events, data), suggest_settings(events, data))


def _without_unknown_markets(events: pd.DataFrame, data: MarketData) -> pd.DataFrame:
    """A column called market may hold exchanges or countries, which would leave all events out."""
    if "market" not in events or (columns_of(events["market"], data) >= 0).any():
        return events
    named = first_few(events["market"].dropna().unique(), 3)
    note = f"The events' markets ({named}) are not in the data, so the one under Model is used."
    renamed = events.rename(columns={"market": "market (as given)"})
    renamed.attrs["notes"] = (*notes_in(events), Caution(note))
    return renamed
