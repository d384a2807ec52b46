"""Settings that suit some events and data, for a first result."""

from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core.alignment.event_time import calendar_rows
from evwidgets.core.alignment.series import find_factor
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.types import Window
from evwidgets.data.parsing.vocabulary import benchmark_kind

_WINDOWS: dict[str, tuple[Window, Window]] = {
    "daily": ((-270, -21), (-20, 20)),
    "weekly": ((-109, -6), (-5, 5)),
    "monthly": ((-63, -4), (-3, 3)),
}
_SHORTEST_ESTIMATION = 12


def suggest_settings(events: pd.DataFrame, data: MarketData) -> dict[str, Any]:
    """Arguments for `event_study`: always market, model, estimation and window."""
    own = _own_market(events, data)
    market = own or _evident_market(events, data)
    stated = [_stated(events, name) for name in ("estimation", "window")]
    estimation, window = _fitting_windows(events, data, market, stated[1])
    if stated[0] and (stated[0][1] < window[0] or stated[0][0] > window[1]):
        estimation = stated[0]
    model = "market" if market else "mean"
    return {"market": market, "model": model, "estimation": estimation, "window": window}


def _own_market(events: pd.DataFrame, data: MarketData) -> str | None:
    named = events["market"].value_counts().index[:20] if "market" in events else ()
    return next(filter(None, map(data.names.find, named)), None)


def _evident_market(events: pd.DataFrame, data: MarketData) -> str | None:
    studied = {data.names.find(name) for name in events["security"].dropna().unique()}
    others = [name for name in data.returns.columns if name not in studied]
    known = [*data.benchmarks, *(name for name in others if benchmark_kind(name) == "market")]
    usable = [
        name
        for name in known
        if name not in studied and benchmark_kind(name) in (None, "market", "index")
    ]
    if (excess := find_factor(data, "Mkt-RF")) is not None:
        usable.append(excess)
    if not usable and len(others) == 1 and not data.benchmarks:
        usable = others
    dates = events["date"]

    def covered(name: str) -> float:
        series = data.returns[name]
        if (first := series.first_valid_index()) is None:
            return 0
        return dates.between(first, series.last_valid_index()).mean()

    shares = [covered(name) for name in usable[:50]]
    return next(
        (name for name, n in zip(usable, shares, strict=False) if n >= 0.9 * max(shares)), None
    )


def _stated(events: pd.DataFrame, name: str) -> Window | None:
    """A window that the events file gives, if it is the same for all."""
    columns = [f"{name}_start", f"{name}_end"]
    if not set(columns) <= set(events):
        return None
    spans = events[columns].apply(pd.to_numeric, errors="coerce").drop_duplicates().to_numpy()
    if len(spans) != 1 or not spans[0, 0] <= spans[0, 1]:
        return None
    return int(spans[0, 0]), int(spans[0, 1])


def _fitting_windows(
    events: pd.DataFrame, data: MarketData, market: str | None, stated: Window | None
) -> tuple[Window, Window]:
    """The usual windows, shortened where they would run off the data for many events."""
    (first, last), (start, end) = _WINDOWS[data.frequency]
    length = last - first + 1
    column = data.returns.columns.get_loc(market) if market else -1
    days = data.returns.index[calendar_rows(data, column)]
    dates = events["date"].dropna().dt.normalize()
    before = days.searchsorted(dates[dates.between(days.min(), days.max())])
    if not len(before):
        start, end = stated or (start, end)
        return (start - length, start - 1), (start, end)
    # One period is spared at each end, for the first price and for events after the close.
    room = int(np.quantile(before, 0.2, method="lower")) - 1
    room_after = int(np.quantile(len(days) - before, 0.2, method="lower")) - 2
    start = max(start, -max(room // 6, 1))
    start, end = stated or (start, max(min(end, -start, room_after), 0))
    length = max(min(length, room + start), _SHORTEST_ESTIMATION)
    return (start - length, start - 1), (start, end)
