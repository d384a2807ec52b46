"""What one run of the model found. A study and all of its subsets share it."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Fit
from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.memo import cached_property, remembered
from evwidgets.core.support.types import Floats, Ints, Window

# What is known of a firm on the last day before the event window, and the table that holds it.
BEFORE = {"price_before": "prices", "value_before": "market_value"}
# A level is carried forward over this many days, so that monthly values serve daily returns.
_STALE_AFTER = np.timedelta64(400, "D")


@dataclass(frozen=True, eq=False)
class Estimates:
    sample: Sample
    fit: Fit  # a row for each event of `sample`
    reasons: np.ndarray  # for each event given; "" where it is usable
    notes: tuple[str, ...]
    run: Callable[[Settings], Estimates]  # the same events and data under other settings
    sums: dict[Any, Any] = field(default_factory=dict)  # kept for windows that differ by event

    def widened(self, window: Window) -> Estimates:
        """With a longer event window, in which a gap costs only the test windows that it is in."""
        return self if window == self.sample.settings.window else self._widened(window)

    @remembered
    def _widened(self, window: Window) -> Estimates:
        settings = self.sample.settings
        missing: Any = "zero" if settings.missing == "zero" else "keep"
        return self.run(replace(settings, window=window, missing=missing, edges="partial"))

    @cached_property
    def table(self) -> pd.DataFrame:
        """The events of `sample` with their fits."""
        time, fit = self.sample.time, self.fit
        found = {"day0": self.sample.data.returns.index[time.day0], **fit.parameters}
        found.setdefault("sigma", np.sqrt(fit.s2))
        return with_columns(self.sample.events.iloc[time.event], found)

    @property
    def column_names(self) -> list[str]:
        """Those that events can be chosen or weighted by."""
        known = [name for name, table in BEFORE.items() if getattr(self.sample.data, table).size]
        return list(dict.fromkeys([*self.table, *known]))

    def column(self, name: str, use: str) -> pd.Series:
        """A value for each event given, by position. Only those with a fit have a fitted one."""
        if not isinstance(name, Hashable) or name not in self.column_names:
            raise InputError(
                f"Neither the events nor this model's fit have a column {name!r} to {use}. "
                f"Leave that out, or choose one of: {', '.join(map(str, self.column_names))}."
            )
        events, time = self.sample.events, self.sample.time
        if name in events and f"{name}_input" not in self.table.columns.difference(events.columns):
            return events[name].reset_index(drop=True)
        if name in self.table:
            fitted = self.table[name].set_axis(time.event)
        else:
            first = np.full(len(time), self.sample.settings.window[0])
            fitted = pd.Series(self.level_before(BEFORE[name], first), time.event)
        return fitted.reindex(range(len(events)))

    def level_before(self, table: str, first_days: Ints) -> Floats:
        """Each firm's last known price or market value before its own day in `first_days`."""
        time, data = self.sample.time, self.sample.data
        levels, known_on = self._carried_forward(table)
        rows = time.calendars.take(time.origin + first_days - 1, mode="clip")
        dates = data.returns.index.to_numpy()[rows]
        frame = getattr(data, table)
        row = frame.index.searchsorted(dates, side="right") - 1
        column = frame.columns.get_indexer(data.returns.columns[time.security])
        fresh = dates - frame.index.to_numpy()[known_on[row, column]] <= _STALE_AFTER
        return np.where(
            (rows >= 0) & (row >= 0) & (column >= 0) & fresh, levels[row, column], np.nan
        )

    @remembered
    def _carried_forward(self, table: str) -> tuple[Floats, Ints]:
        """The table with its gaps filled from above, and the row that each value is from."""
        frame = getattr(self.sample.data, table)
        if not frame.size:
            raise InputError(
                "This needs the firms' market values, and the data have none. Add a file that has "
                "market values, or prices with shares outstanding."
            )
        values = frame.to_numpy(float)
        rows = np.arange(len(values), dtype=np.int32)[:, None]
        known_on = np.maximum.accumulate(np.where(np.isnan(values), 0, rows), axis=0)
        return np.take_along_axis(values, known_on, axis=0), known_on


def with_columns(events: pd.DataFrame, columns: dict[str, Any]) -> pd.DataFrame:
    """Ours take their names; a column of the user's with the same name gets "_input" added."""
    renamed = {}
    for name in events.columns.intersection(list(columns)):
        renamed[name] = f"{name}_input"
        while renamed[name] in events:
            renamed[name] += "_"
    return events.rename(columns=renamed).assign(**columns)
