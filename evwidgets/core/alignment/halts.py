"""Halts in the event window under `missing="zero"`: the first price afterwards has the move."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evwidgets.core.alignment.event_time import EventTime
from evwidgets.core.alignment.series import Source
from evwidgets.core.support.types import Bools, Floats, Ints

RUIN = -1 + 1e-15  # a loss of 100% has no logarithm


@dataclass(frozen=True)
class Halts:
    """The events that trade again within their windows. Arrays are those events x `days`."""

    events: Ints
    days: Ints  # from the last trade before any of the halts to the end of the event window
    until: Ints  # on a day of a halt, the column of the next trade; otherwise the day's own
    moves: Floats  # on that trade, the change since the last one

    @property
    def halted(self) -> Bools:
        return self.until != np.arange(len(self.days))

    def summed(self, values: Floats) -> Floats:
        """With the values of each halt's days added to that of the next trade, and 0 in them."""
        sums = np.zeros_like(values)
        np.add.at(sums, (np.arange(len(values))[:, None], self.until), values)
        return sums


def find_halts(source: Source, time: EventTime) -> Halts | None:
    first, last = source.settings.window
    present, time = source.activity.present, time.plain
    rows = time.rows(np.arange(first - 1, last + 1))
    events = np.flatnonzero(~_trades(source, time, rows).all(axis=1))
    if not len(events):
        return None
    time, opening = time[events], rows[events, :1]
    earlier = present[time.security] & (np.arange(present.shape[1]) <= opening)
    waited = (opening[:, 0] - (present.shape[1] - 1 - earlier[:, ::-1].argmax(axis=1)))[
        earlier.any(axis=1)
    ]
    days = np.arange(first - 1 - waited.max(initial=0), last + 1)
    rows, column = time.rows(days), np.arange(len(days))
    trades = _trades(source, time, rows) & (days >= -time.room[0][:, None])
    latest = np.maximum.accumulate(np.where(trades, column, -1), axis=1)
    previous = np.pad(latest[:, :-1], ((0, 0), (1, 0)), constant_values=-1)
    priced = source.prices.has(time.security)[:, None]
    given, count = _given_since(source, time, rows, previous)
    # A single blank among returns is taken for a lost value, and leaves the next one as it is.
    shortest = np.where(priced | (count > 1), 1, 2)
    resumed = trades & (previous >= 0) & (column - previous > shortest) & (days >= first)
    if not resumed.any():
        return None
    following = np.minimum.accumulate(np.where(trades, column, column[-1])[:, ::-1], axis=1)[
        :, ::-1
    ]
    until = np.where(np.take_along_axis(resumed, following, axis=1), following, column)

    now = source.prices.take(rows, time.security)
    before = np.take_along_axis(now, previous, axis=1)
    if source.settings.returns == "difference":
        moves = now - before
    else:
        simple = np.where(resumed, now, np.nan) / before - 1
        moves = source.as_measured(np.where(priced, simple, given))
    some = resumed.any(axis=1)
    return Halts(events[some], days, until[some], np.where(resumed, moves, np.nan)[some])


def _given_since(
    source: Source, time: EventTime, rows: Ints, previous: Ints
) -> tuple[Floats, Ints]:
    """The returns since each day's previous trade, on any date: compounded, and counted."""
    first = np.where(rows >= 0, rows, rows.max()).min(axis=1, keepdims=True)
    place = (rows - first).clip(min=0)
    returns = source.returns.take(first + np.arange(place.max() + 1), time.security)

    def since(values: np.ndarray) -> np.ndarray:
        running = np.take_along_axis(values.cumsum(axis=1), place, axis=1)
        return running - np.take_along_axis(running, previous, axis=1)

    logs = np.log1p(np.nan_to_num(returns).clip(min=RUIN))
    return np.expm1(since(logs)), since(~np.isnan(returns))


def _trades(source: Source, time: EventTime, rows: Ints) -> Bools:
    trades = source.activity.present[time.security[:, None], rows] & (rows >= 0)
    if source.settings.returns != "difference":
        trades &= ~(source.prices.take(rows, time.security) <= 0)
    return trades
