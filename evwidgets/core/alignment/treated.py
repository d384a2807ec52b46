"""The firms that a benchmark may not hold: the event's own, and those with an event in its window.

Every event that was given counts, whether or not the study can use it.
"""

import numpy as np
import pandas as pd

from evwidgets.core.alignment.calendar import rows_on
from evwidgets.core.alignment.event_time import EventTime
from evwidgets.core.inputs.events import after_close
from evwidgets.core.inputs.identity import securities_of
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.settings import Settings
from evwidgets.core.support.types import Bools


class Treated:
    def __init__(
        self, placed: EventTime, events: pd.DataFrame, data: MarketData, settings: Settings
    ) -> None:
        security, rows = placed.security, placed.day0
        if len(others := np.setdiff1d(np.arange(len(events)), placed.event)):
            # An event without a day 0 counts on its date.
            late = after_close(events, settings.close).astype("m8[D]")
            dated, inside = rows_on(events["date"].to_numpy().astype("M8[D]") + late, data)
            columns = securities_of(events, data)
            others = others[inside[others] & (columns[others] >= 0)]
            security, rows = np.append(security, columns[others]), np.append(rows, dated[others])
        order = np.argsort(rows)
        self._security, self._rows = security[order], rows[order]
        self._placed, self._series = placed, data.returns.shape[1]
        self._span = np.array([min(settings.window[0], 0) - 1, max(settings.window[1], 0)])

    def near(self, time: EventTime) -> Bools:
        """Events x series. An event moved to a placebo date keeps those of its real date too."""
        flags = np.zeros((len(time), self._series), dtype=bool)
        flags[np.arange(len(time)), time.security] = True
        real = self._placed[self._placed.event.searchsorted(time.event)]
        for each in (time, real) if (real.origin != time.origin).any() else (time,):
            # A return covers all dates since the day before, on which other markets may trade.
            before, last = each.plain.nearest_rows(self._span).T
            before = np.where(each.room[0] < -self._span[0], before - 1, before)
            start = self._rows.searchsorted(before, "right")
            counts = self._rows.searchsorted(last, "right") - start
            found = np.arange(counts.sum()) + np.repeat(start - (counts.cumsum() - counts), counts)
            flags[np.repeat(np.arange(len(time)), counts), self._security[found]] = True
        return flags
