"""On which dates each series has a value, on which it stands still, and where it ends."""

from __future__ import annotations

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from evwidgets.core.inputs.factor_names import factor_series
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import cached_property
from evwidgets.core.support.types import Bools, Floats, Ints

_SHORTEST_PADDING = {"daily": 5, "weekly": 4, "monthly": 3}
_BY_CHANCE = 1e-4


class Activity:
    """Its tables are series x rows, in the order of `MarketData.returns`."""

    def __init__(self, data: MarketData) -> None:
        self.names, self.frequency = data.returns.columns, data.frequency
        self.dates = data.returns.index.to_numpy().astype("datetime64[D]")
        self.priced = self.names.isin(data.prices.columns)
        self.firms = ~self.names.isin([*data.benchmarks, *factor_series(data)])
        returns = data.returns.to_numpy(dtype=float).T
        self.quoted: Bools = np.ascontiguousarray(~np.isnan(returns))
        self.unchanged: Bools = np.ascontiguousarray(returns == 0)
        priced = np.flatnonzero(self.priced)
        for block in arrays.blocks(len(priced), 256):
            prices = self._aligned(data.prices, priced[block], data)
            self.quoted[priced[block]] = ~np.isnan(prices)
            self.unchanged[priced[block]] = _repeats(prices)
        if not data.volume.empty and len(bare := np.flatnonzero(~self.quoted.any(axis=1))):
            self.quoted[bare] = ~np.isnan(self._aligned(data.volume, bare, data))
        self.calendars: dict[tuple[int, bool], Any] = {}  # those made from it so far
        self._no_volume = data.volume == 0
        self.padded_from = self._padded_ends(data)

    def _aligned(self, table: pd.DataFrame, columns: Ints, data: MarketData) -> Floats:
        aligned = table.reindex(data.returns.index, columns=self.names[columns])
        return aligned.to_numpy(dtype=float).T

    def _padded_ends(self, data: MarketData) -> dict[int, int]:
        """For each firm whose price never changes again: the first row after its last change."""
        ends, last = {}, _last(self.quoted)
        for firm in np.flatnonzero(self.firms & self.unchanged[np.arange(len(last)), last]):
            rows = np.flatnonzero(self.quoted[firm])
            changes = np.flatnonzero(~self.unchanged[firm, rows])
            frozen = rows[changes[-1] + 1 :] if len(changes) > 1 else rows[:0]
            if len(frozen) < _SHORTEST_PADDING[self.frequency]:
                continue
            # A rate that is set now and then, or a thinly traded share, often stands still.
            usual = 1 - len(changes) / (changes[-1] + 1)
            volume = self._aligned(data.volume, np.array([firm]), data)[0, frozen]
            if usual ** len(frozen) < _BY_CHANCE and len(np.unique(volume[volume > 0])) < 2:
                ends[int(firm)] = int(frozen[0])
        return ends

    @cached_property
    def present(self) -> Bools:
        """The values, less those that pad a delisting."""
        present = self.quoted.copy() if self.padded_from else self.quoted
        for firm, row in self.padded_from.items():
            present[firm, row:] = False
        return present

    @cached_property
    def traded(self) -> Bools:
        """The values, less a price that is repeated with no volume."""
        if self._no_volume.empty:
            return self.present
        idle = self._no_volume.reindex(
            pd.DatetimeIndex(self.dates), columns=self.names, fill_value=False
        )
        return self.present & ~(idle.to_numpy(dtype=bool).T & self.unchanged)

    @cached_property
    def first(self) -> Ints:
        return self.present.argmax(axis=1)

    @cached_property
    def last(self) -> Ints:
        """Each series' last row, or -1 if it is empty."""
        return np.where(self.present.any(axis=1), _last(self.present), -1)

    def listed(self, series: Ints, rows: Ints) -> Bools:
        """Series x rows: from its first value to its last."""
        return (rows >= self.first[series, None]) & (rows <= self.last[series, None])


def _last(flags: Bools) -> Ints:
    return flags.shape[1] - 1 - flags[:, ::-1].argmax(axis=1)


def _repeats(prices: Floats) -> Bools:
    """Where a price equals the last one before it, however long ago."""
    known = pd.DataFrame(prices.T).ffill().to_numpy().T if np.isnan(prices).any() else prices
    return np.pad(prices[:, 1:] == known[:, :-1], ((0, 0), (1, 0)))


_KNOWN: WeakKeyDictionary[MarketData, tuple[tuple, Activity]] = WeakKeyDictionary()


def activity_of(data: MarketData) -> Activity:
    """Worked out once for all studies of the same data, and again if a value has been edited."""
    tables = (data.returns, data.prices, data.volume)
    digest = tuple((t.shape, t.to_numpy(dtype=float).view(np.uint64).sum()) for t in tables)
    known = _KNOWN.get(data)
    if known is None or known[0] != digest:
        known = _KNOWN[data] = digest, Activity(data)
    return known[1]
