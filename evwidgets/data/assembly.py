"""Putting a study's events and data together from what the user has given so far."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Literal

import pandas as pd

from evwidgets.core.inputs.events import events_from_rule
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import first_few
from evwidgets.core.support.types import Progress
from evwidgets.data.all_firms import firms_in
from evwidgets.data.events.editing import appended
from evwidgets.data.inspection import Coverage, Inspection, coverage
from evwidgets.data.prices.combine import combine, panel_of
from evwidgets.data.reading import notes_of
from evwidgets.data.samples.recognition import OWN, is_example, is_example_data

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
        try:
            returns = data.returns[firms_in(data)]
        except InputError:  # with no firms, the indexes are what is studied
            returns = data.returns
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

    earlier: MarketData | None = None
    files: tuple[Inspection, ...] = ()
    keep_earlier: bool | None = None  # None: see `keeps_earlier`

    @property
    def firms(self) -> list[str]:
        """Those in the files that could be read."""
        panels = [panel for file in self.files for panel in file.understood.panels]
        return [name for panel in panels for name in panel.order if name not in panel.benchmarks]

    @property
    def keeps_earlier(self) -> bool:
        """Files join the earlier data, unless they bring the same firms again, or bring firms
        to the example."""
        if self.earlier is None or self.keep_earlier is not None:
            return self.earlier is not None and bool(self.keep_earlier)
        if is_example_data(self.earlier):
            return not self.firms
        return not self.earlier.returns.columns.isin(self.firms).any()

    @cached_property
    def outcome(self) -> MarketData | InputError | None:
        if unread := [file.file.name for file in self.files if file.problem]:
            return InputError(f"Not read yet: {first_few(unread, 3)}. Click its name to see why.")
        try:
            return self._combined() if self.files else self.earlier
        except InputError as error:
            return error

    def _combined(self) -> MarketData:
        read = [file.understood for file in self.files]
        panels = [panel for each in read for panel in each.panels]
        notes = notes_of(*(each.reading for each in read))
        if self.earlier is not None and self.keeps_earlier:
            earlier = panel_of(self.earlier, "the earlier data")
            return combine([earlier, *panels], [*self.earlier.notes, *notes])
        if len(read) == 1 and isinstance(read[0].result, MarketData):
            return read[0].result
        return combine(panels, notes)


@dataclass(frozen=True, eq=False)
class Found:
    """Events that came from no file, such as those of a rule."""

    title: str
    table: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Events:
    """The events last given, and those that were there before them."""

    earlier: pd.DataFrame | None = None
    latest: Inspection | Found | None = None
    keep_earlier: bool = False
    before: Events | None = None  # what removing the latest goes back to
    # Names one list of events through its edits. The browser keeps a copy for each.
    edition: str = field(default_factory=lambda: secrets.token_hex(4))

    @property
    def title(self) -> str | None:
        if isinstance(self.latest, Inspection):
            return None if self.keep_earlier else PurePath(self.latest.file.name).stem
        return self.latest.title if self.latest else None

    @cached_property
    def table(self) -> pd.DataFrame | None:
        """Until the latest can be read, the earlier ones stand."""
        latest = self.latest
        new = (
            latest.understood.result if isinstance(latest, Inspection) else latest and latest.table
        )
        if not isinstance(new, pd.DataFrame):
            return self.earlier
        if self.keep_earlier and self.earlier is not None:
            return appended(self.earlier, new)
        new = new.copy()
        new.attrs[OWN] = True
        return new

    def followed_by(self, latest: Inspection | Found, *, keep: bool) -> Events:
        if isinstance(self.latest, Inspection) and self.latest.problem and self.before:
            return self.before.followed_by(latest, keep=keep)
        following = Events(self.table, latest, keep, self)
        return replace(following, edition=self.edition) if keep or self.table is None else following


@dataclass(frozen=True, eq=False)
class Assembly:
    events: pd.DataFrame
    data: MarketData

    @cached_property
    def coverage(self) -> Coverage:
        return coverage(self.events, self.data)


@dataclass(frozen=True, eq=False)
class Ingredients:
    prices: Prices = field(default_factory=Prices)
    events: Events = field(default_factory=Events)
    are_example: bool = False  # the events are the example's, and on its own prices
    standing: MarketData | None = None  # the data that hold while a price file has a problem

    @classmethod
    def of(cls, events: pd.DataFrame | None, data: MarketData | None) -> Ingredients:
        example = events is not None and data is not None and is_example(events, data)
        return cls(Prices(data), Events(events), example)

    @property
    def files(self) -> tuple[Inspection, ...]:
        latest = self.events.latest
        return self.prices.files + ((latest,) if isinstance(latest, Inspection) else ())

    @property
    def data(self) -> MarketData | None:
        outcome = self.prices.outcome
        return self.standing if isinstance(outcome, InputError) else outcome

    @property
    def problem(self) -> str:
        """Why the price files are not in use."""
        outcome = self.prices.outcome
        return str(outcome) if isinstance(outcome, InputError) else ""

    @cached_property
    def assembly(self) -> Assembly | None:
        events, data = self.events.table, self.data
        return None if events is None or events.empty or data is None else Assembly(events, data)

    def read(self, progress: Progress | None = None) -> Ingredients:
        """Do the slow work, after which every property is quick."""
        for done, file in enumerate(self.files):
            if progress and done:
                progress(done, len(self.files))
            _ = file.understood
        _ = self.assembly
        return self
