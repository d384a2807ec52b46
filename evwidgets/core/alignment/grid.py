"""Gathering each event's days out of a table of dates x series."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from evwidgets.core.alignment.event_time import EventTime
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.types import Bools, Floats, Ints


class Grid:
    """A table of dates x series, addressed by the rows and columns of `MarketData.returns`.

    `ends` gives the row from which a column's values do not count.
    """

    def __init__(
        self, table: pd.DataFrame, data: MarketData, ends: Mapping[int, int] | None = None
    ) -> None:
        dates = data.returns.index
        self._column = np.append(table.columns.get_indexer(data.returns.columns), -1)
        aligned = table.reindex(dates) if table.size and not table.index.equals(dates) else table
        # Series by series in memory, so that an event's days are neighbours.
        self._values = np.array(aligned.to_numpy(dtype=float).T, order="C", copy=bool(ends) or None)
        for column, row in (ends or {}).items():
            if self._column[column] >= 0:
                self._values[self._column[column], row:] = np.nan

    def has(self, columns: Ints) -> Bools:
        return self._column[columns] >= 0

    def take(self, rows: Ints, columns: Ints) -> Floats:
        """Events x days, for one column per event. Row or column -1 gives NaN."""
        if not self._values.size:
            return np.full(rows.shape, np.nan)
        own = self._column[columns]
        values = self._values.take(rows + (own * self._values.shape[1])[:, None], mode="clip")
        if rows.min(initial=0) < 0:
            values[rows < 0] = np.nan
        values[own < 0] = np.nan
        return values

    def now_and_before(
        self, time: EventTime, days: Ints, columns: Ints, *, positive: bool
    ) -> tuple[Floats, Floats]:
        """The levels on these days, and one period earlier."""
        now, before = self.stretch(time, days, columns), time.later(-1)
        if now is None:
            now, then = (self.take(each.rows(days), columns) for each in (time, before))
        else:
            then = np.hstack([self.take(before.rows(days[:1]), columns), now[:, :-1]])
        return (_positive(now), _positive(then)) if positive else (now, then)

    def compounded(self, time: EventTime, days: Ints, columns: Ints) -> Floats:
        """Each day's return, with those of the rows that the calendar skips on the way to it."""
        if (stretch := self.stretch(time, days, columns)) is not None:
            return stretch
        rows, before = time.rows(days), time.later(-1).rows(days)
        values = self.take(rows, columns)
        skipped = np.where(before >= 0, rows - before - 1, 0)
        event, day = np.nonzero(skipped > 0)
        for back in range(1, skipped.max(initial=0) + 1):
            within = skipped[event, day] >= back
            event, day = event[within], day[within]
            extra = self.take(rows[event, day][:, None] - back, columns[event])[:, 0]
            values[event, day] += np.nan_to_num(extra) * (1 + values[event, day])
        return values

    def stretch(self, time: EventTime, days: Ints, columns: Ints) -> Floats | None:
        """The days copied in one piece, which is quick; None if some event skips a row."""
        if not _consecutive(time, days) or not self.has(columns).all():
            return None
        first, last = (
            time.calendars.take(time.origin + d, mode="clip") for d in (days[0] - 1, days[-1])
        )
        if first.min() < 0 or (last - first != len(days)).any():
            return None
        return sliding_window_view(self._values, len(days), axis=1)[
            self._column[columns], first + 1
        ]

    def changes(self) -> Grid:
        """The grid of each positive level's return over the row before."""
        changes, levels = copy(self), _positive(self._values)
        changes._values = np.full(levels.shape, np.nan)
        np.divide(levels[:, 1:], levels[:, :-1], out=changes._values[:, 1:])
        changes._values -= 1
        return changes


def _positive(levels: Floats) -> Floats:
    return np.where(levels > 0, levels, np.nan) if (levels <= 0).any() else levels


def along(values: Floats, time: EventTime, days: Ints) -> Floats:
    """Events x days, from a value for each place of the calendars."""
    if _consecutive(time, days):
        first = time.origin + days[0]
        if first.min() >= 0 and first.max() + len(days) <= len(values):
            return sliding_window_view(values, len(days))[first]
    return values.take(time.places(days), mode="clip")


def _consecutive(time: EventTime, days: Ints) -> bool:
    return bool(len(time) and len(days) and not time.estimation and (np.diff(days) == 1).all())
