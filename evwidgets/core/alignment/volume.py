"""Log turnover, and the market's where an index has no volume of its own."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evwidgets.core.alignment.event_time import EventTime, Reasons
from evwidgets.core.alignment.grid import Grid
from evwidgets.core.alignment.treated import Treated
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Ints

_LEAST_TURNOVER = 0.00000255  # Campbell and Wasley (1996)


class Turnover:
    """`firms` may enter an average, and `ends` are the rows from which some no longer count."""

    def __init__(self, data: MarketData, firms: Bools, ends: Mapping[int, int]) -> None:
        if data.volume.empty:
            raise InputError(
                "Abnormal volume needs trading volume, and the data have none. "
                "Add a price file that has a volume column."
            )
        # An index whose volume is given as 0 throughout has none.
        volume = data.volume.loc[:, (data.volume > 0).any()]
        volume, least = volume.where(volume >= 0), pd.Series(1.0, volume.columns)
        if "shares" in data.characteristics:
            shares = data.characteristics["shares"].reindex(columns=volume.columns).ffill()
            shares = shares.where(shares > 0).reindex(volume.index, method="ffill")
            known = shares.notna().any()
            volume = volume / shares.loc[:, known].reindex(columns=volume.columns, fill_value=1.0)
            least[known] = _LEAST_TURNOVER
        self.with_zeros = volume.columns[(volume == 0).any()]
        logs = np.log(volume + least * volume.columns.isin(self.with_zeros))
        self.logs = Grid(logs.dropna(axis=1, how="all"), data, ends)
        self._rows = len(data.returns)
        self._firms = np.flatnonzero(firms & self.logs.has(np.arange(len(firms))))
        self._deviations: Floats | None = None

    def others(self, treated: Treated, time: EventTime) -> Bools:
        """Events x firms with volume: neither the event's own, nor with an event in its window."""
        return ~treated.near(time)[:, self._firms]

    def require_others(self, treated: Treated, placed: EventTime, reasons: Reasons) -> None:
        """Leave out the events whose market has no volume and no firm to stand in for it."""
        bare = placed[reasons.usable[placed.event] & ~self.logs.has(placed.market)]
        for block in arrays.blocks(len(bare), 1024):
            alone = ~self.others(treated, bare[block]).any(axis=1)
            reasons.add(
                bare.event[block][alone],
                "no match: the market has no volume, and no other firm is free of events",
            )
        if len(bare) and not reasons.usable.any():
            raise InputError(
                "The market has no volume of its own, and there is no other firm with volume and "
                "no event in the same window whose average could stand in. Choose the constant "
                "mean model, add such firms, or add the market's volume."
            )

    def average(self, others: Bools, rows: Ints) -> Floats:
        """Events x days: the mean over each event's `others`."""
        if self._deviations is None:
            every = np.broadcast_to(np.arange(self._rows), (len(self._firms), self._rows))
            # About each firm's own mean, so that one that comes or goes does not move the average.
            self._deviations = arrays.centred(self.logs.take(every, self._firms))
        needed, place = np.unique(rows, return_inverse=True)
        deviations, weights = self._deviations[:, needed], others.astype(float)
        means = arrays.ratio(
            weights @ arrays.zero_filled(deviations), weights @ ~np.isnan(deviations)
        )
        values = np.take_along_axis(means, place.reshape(rows.shape), axis=1)
        return np.where(rows >= 0, values, np.nan)
