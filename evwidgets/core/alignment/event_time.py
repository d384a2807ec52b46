"""Where events lie in the data, and the reasons why some are left out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from evwidgets.core.alignment.calendar import calendar_rows as calendar_rows
from evwidgets.core.alignment.calendar import rows_on
from evwidgets.core.inputs.identity import columns_of as columns_of
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.types import Bools, Floats, Ints, Window


class Reasons:
    """Why each event is left out, as "cause: detail". The first reason given stands."""

    def __init__(self, count: int) -> None:
        self.text = np.full(count, "", dtype=object)
        self.usable = np.ones(count, dtype=bool)

    def add(self, where: Bools | Ints, reason: str | Callable[[int], str]) -> None:
        events = where.nonzero()[0] if where.dtype == bool else where
        if not len(events):
            return
        events = events[self.usable[events]]
        self.text[events] = reason if isinstance(reason, str) else [*map(reason, events.tolist())]
        self.usable[events] = False


@dataclass(frozen=True)
class OwnEstimation:
    """Estimation windows that differ by event. The arrays have a row for each event given."""

    spans: tuple[Window, ...]  # the study's, which the columns of all arrays stand for
    shift: Ints  # how many periods later the event's own lie
    start: Ints  # its first offset from day 0, after the shift
    window: Ints  # the first and last offset that it must keep clear of


@dataclass(frozen=True)
class EventTime:
    """Rows and columns are those of `MarketData.returns`."""

    event: Ints  # position in the table of events
    security: Ints  # column
    market: Ints  # column, or -1 for none
    origin: Ints  # day 0's place in `calendars`
    calendars: Ints  # the rows of each calendar, end to end, with margins of -1
    halted: Ints | None = None  # for each place: the periods of a halt that were cut out before it
    estimation: OwnEstimation | None = None

    def __len__(self) -> int:
        return len(self.event)

    def __getitem__(self, events: slice | Ints | Bools) -> EventTime:
        per_event = ("event", "security", "market", "origin")
        return replace(self, **{name: getattr(self, name)[events] for name in per_event})

    def later(self, periods: int) -> EventTime:
        return replace(self, origin=self.origin + periods) if periods else self

    @property
    def plain(self) -> EventTime:
        """With every day counted from day 0, even one that the estimation window covers."""
        return replace(self, estimation=None) if self.estimation else self

    def places(self, days: Ints) -> Ints:
        """The place in `calendars` of each event (first axes) on each of these days (last axis)."""
        places = self.origin[..., None] + days
        if own := self.estimation:
            moved = np.any([(first <= days) & (days <= last) for first, last in own.spans], axis=0)
            places += own.shift[self.event][..., None] * moved
        return places

    def rows(self, days: Ints) -> Ints:
        """The row of each event on each of these days; -1 beyond the data."""
        return self.calendars.take(self.places(days), mode="clip")

    def nearest_rows(self, days: Ints) -> Ints:
        """Like `rows`, but a day beyond the data gets its calendar's first or last row."""
        rows = self.rows(days)
        if rows.min(initial=0) >= 0:
            return rows
        first, last = (edge[..., None] for edge in self._edges)
        return self.calendars[self.places(days).clip(first, last)]

    def offsets(self, rows: Ints) -> Ints:
        """The offset from each event's day 0 of its first period on or after a row of its own."""
        places = np.flatnonzero(self.calendars >= 0)
        calendar, stride = np.cumsum(self.calendars < 0), max(self.calendars.max(), 0) + 2
        keys = calendar[places] * stride + self.calendars[places]
        wanted = calendar[self.origin] * stride + rows.clip(0, stride - 1)
        first = self._edges[0]
        return first + keys.searchsorted(wanted) - places.searchsorted(first) - self.origin

    def offsets_of(self, dates: np.ndarray, data: MarketData) -> Floats:
        """The same for a date of each event's own; NaN where its calendar does not reach it."""
        rows, inside = rows_on(dates, data)
        offsets, (before, after) = self.offsets(rows), self.room
        inside &= (rows >= self.calendars[self.origin - before]) & (offsets <= after)
        return np.where(inside, offsets, np.nan)

    @property
    def day0(self) -> Ints:
        return self.calendars[self.origin]

    @property
    def calendar(self) -> Ints:
        """A number for each event, the same for those that share market and trading days."""
        return self._edges[0]

    @property
    def room(self) -> tuple[Ints, Ints]:
        """How many periods each event's calendar has before day 0, and how many after it."""
        first, last = self._edges
        return self.origin - first, last - self.origin

    def calendar_rows(self, event: int = 0) -> Ints:
        """All rows of one event's calendar."""
        first, last = self._edges
        return self.calendars[first[event] : last[event] + 1]

    @property
    def _edges(self) -> tuple[Ints, Ints]:
        """The first and last place of each event's calendar."""
        margins = np.concatenate([[-1], np.flatnonzero(self.calendars < 0), [len(self.calendars)]])
        after = margins.searchsorted(self.origin)
        return margins[after - 1] + 1, margins[after] - 1
