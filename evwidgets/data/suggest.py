"""Settings that suit some events and data, for a first result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core.alignment.activity import activity_of
from evwidgets.core.alignment.calendar import calendar_rows
from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.alignment.markets import markets_of
from evwidgets.core.alignment.placing import place_events
from evwidgets.core.inputs.countries import countries_of, country_markets, market_columns
from evwidgets.core.inputs.events import checked_events, stated_windows
from evwidgets.core.inputs.factor_names import find_factor
from evwidgets.core.inputs.identity import securities_of
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Ints, TestWindow, Window
from evwidgets.data.parsing.vocabulary import benchmark_kind

_WINDOWS: dict[str, tuple[Window, Window]] = {
    "daily": ((-270, -21), (-20, 20)),
    "weekly": ((-109, -6), (-5, 5)),
    "monthly": ((-63, -4), (-3, 3)),
}
_SHORTEST_ESTIMATION = 12
_FURTHEST = 10_000


def suggest_settings(events: pd.DataFrame, data: MarketData) -> dict[str, Any]:
    """Arguments for `event_study`: always market, model, estimation and window."""
    events = checked_events(events)
    securities = securities_of(events, data)
    by_country = not set(countries_of(events, securities, data)).isdisjoint(country_markets(data))
    market = _own_market(events, data)
    if market is None and not by_country:
        market = _evident_market(events, securities, data)
    chosen: dict[str, Any] = {
        "market": market,
        "model": "market" if market or by_country else "mean",
    }
    if not data.volume.empty and data.returns.isna().all(axis=None):
        chosen |= {"market": None, "model": "mean", "measure": "volume"}

    stated = _stated(events, "window")
    estimation, window = _fitting_windows(events, data, chosen["market"], stated)
    chosen |= {"estimation": estimation, "window": window}
    if span := _stated(events, "estimation"):
        if len(np.unique(stated_windows(events, "estimation"), axis=0)) > 1:
            longest = int(np.nanmax(np.diff(stated_windows(events, "estimation")))) + 1
            room = (window[0] - max(longest, 1), window[0] - 1)
            chosen |= {"estimation": room, "own_estimation": True}
        elif span[1] < window[0] or span[0] > window[1]:
            chosen["estimation"] = span
    return chosen | saving_options(events, data, chosen)


def own_windows(events: pd.DataFrame) -> list[TestWindow]:
    """The test window of a request file whose rows state different ones; else none."""
    ends = events.reindex(columns=["window_start", "window_end"])
    stated = all(dtype.kind in "iuf" for dtype in ends.dtypes) and ends.notna().to_numpy().all()
    return [("window_start", "window_end")] * bool(stated and len(ends.drop_duplicates()) > 1)


def saving_options(
    events: pd.DataFrame, data: MarketData, chosen: Mapping[str, Any]
) -> dict[str, str]:
    """The `edges` and `missing` that save events whose windows run off the data, or a delisting."""
    try:
        settings = Settings(**{**chosen, "edges": "partial"})
        events, reasons = checked_events(events), Reasons(len(events))
        securities = securities_of(events, data)
        reasons.add(securities < 0, "unknown security")
        markets, _ = markets_of(events, data, securities, settings.market, None, reasons)
        time = place_events(events, data, settings, securities, markets, reasons)
    except InputError:
        return {}  # the study itself will say what is wrong
    time, activity = time[reasons.usable[time.event]], activity_of(data)
    rows = time.rows(settings.days)
    present = activity.present[time.security[:, None], rows] & (rows >= 0)
    length = settings.estimation_length
    window = present[:, length:]
    day0 = np.clip(-settings.window[0], 0, window.shape[1] - 1)
    fewest = 0 if settings.own_estimation else settings.required_observations
    usable = (present[:, :length].sum(axis=1) >= fewest) & window[:, day0]
    beyond = rows[usable] < 0
    ended = activity.last[time.security] < rows[:, -1]
    options = {"edges": "partial"} if beyond.any() else {}
    if beyond[:, length:].any() or (ended & usable).any():
        options["missing"] = "keep"
    return options


def _own_market(events: pd.DataFrame, data: MarketData) -> str | None:
    if "market" not in events:
        return None
    columns = market_columns(events["market"].value_counts().index.to_series()[:20], data)
    return next(iter(data.returns.columns[columns[columns >= 0]]), None)


def _evident_market(events: pd.DataFrame, securities: Ints, data: MarketData) -> str | None:
    studied = set(data.returns.columns[np.unique(securities[securities >= 0])])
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
    """The span that covers the windows that the events file gives."""
    spans = stated_windows(events, name)
    spans = spans[spans[:, 0] <= spans[:, 1]]
    if not len(spans) or np.abs(spans).max() > _FURTHEST:
        return None
    return int(spans[:, 0].min()), int(spans[:, 1].max())


def _fitting_windows(
    events: pd.DataFrame, data: MarketData, market: str | None, stated: Window | None
) -> tuple[Window, Window]:
    """The usual windows, shortened where the data hold too little of them for many events."""
    (first, last), (start, end) = _WINDOWS[data.frequency]
    length = last - first + 1
    column = data.returns.columns.get_loc(market) if market else -1
    days = data.returns.index[calendar_rows(data, column)]
    dates = events["date"].dropna().dt.normalize()
    before = days.searchsorted(dates[dates.between(days.min(), days.max())])
    # One period is spared for the first price.
    room = int(np.quantile(before, 0.2, method="lower")) - 1 if len(before) else -first
    start, end = stated or (start, end)
    if room + start < (length + 1) // 2:
        start = start if stated else max(start, -max(room // 6, 1))
        end = end if stated else min(end, -start)
        length = max(min(length, room + start), _SHORTEST_ESTIMATION)
    return (start - length, start - 1), (start, end)
