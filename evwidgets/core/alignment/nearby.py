"""Events that lie near one another, or near other news."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evwidgets.core.alignment.calendar import rows_on
from evwidgets.core.alignment.event_time import EventTime, Reasons
from evwidgets.core.inputs.events import after_close, checked_news
from evwidgets.core.inputs.identity import securities_of
from evwidgets.core.inputs.market_data import PERIOD, MarketData
from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import counted, first_few
from evwidgets.core.support.types import Ints

_EVERYONE, _UNKNOWN = -1, -2


def leave_out_neighbours(
    time: EventTime, events: pd.DataFrame, data: MarketData, settings: Settings, reasons: Reasons
) -> None:
    period = PERIOD[data.frequency]
    order = np.lexsort((events["date"].to_numpy()[time.event], time.day0, time.security))
    later, earlier = time[order[1:]], time[order[:-1]]
    same_firm = later.security == earlier.security
    reasons.add(
        later.event[same_firm & (later.day0 == earlier.day0)],
        f"duplicate: the security has another event on this {period} 0",
    )
    if gap := settings.min_gap:
        reasons.add(
            later.event[same_firm & (later.offsets(earlier.day0) >= -gap)],
            f"too close: within {counted(gap, f'trading {period}')} of an earlier event",
        )
    if settings.other_news is not None:
        _leave_out_near_news(time, data, settings, reasons)


def _leave_out_near_news(
    time: EventTime, data: MarketData, settings: Settings, reasons: Reasons
) -> None:
    security, rows, dates = _news(data, settings)
    within, stride = settings.other_news_within, len(data.returns) + 1
    # News counts on the first trading day from its date on, so the range starts just after a day.
    before, last = time.plain.nearest_rows(np.array([-within - 1, within])).T
    first = np.where(time.room[0] > within, before + 1, before)
    keys = security * stride + rows
    order = np.argsort(keys, kind="stable")
    found = np.full(len(reasons.text), -1)
    for whose in (np.full(len(time), _EVERYONE), time.security):
        start = keys[order].searchsorted(whose * stride + first)
        near = keys[order].searchsorted(whose * stride + last, "right") > start
        found[time.event[near]] = order[start[near]]
    span = counted(within, f"trading {PERIOD[data.frequency]}")
    reasons.add(found >= 0, lambda i: f"other news: on {dates[found[i]]}, within {span}")


def _news(data: MarketData, settings: Settings) -> tuple[Ints, Ints, np.ndarray]:
    """The security, row and date of each piece of other news within the data."""
    news = checked_news(settings.other_news)
    security = _news_securities(news, data)
    if len(news) and (security == _UNKNOWN).all():
        raise InputError(
            f"The other news names {first_few(news['security'].unique(), 3)}, and none of them is "
            "in the data. Name the securities as the events do."
        )
    dates = news["date"].to_numpy().astype("datetime64[D]")
    rows, inside = rows_on(dates + after_close(news, settings.close).astype("m8[D]"), data)
    return security[inside], rows[inside], dates[inside]


def _news_securities(news: pd.DataFrame, data: MarketData) -> Ints:
    columns = securities_of(news, data)
    return np.where((columns < 0) & news["security"].notna(), _UNKNOWN, columns)


def notes_on_news(data: MarketData, settings: Settings) -> list[str]:
    if settings.other_news is None:
        return []
    news = checked_news(settings.other_news)
    unknown = news["security"][_news_securities(news, data) == _UNKNOWN].unique()
    notes = [f"The other news of {first_few(unknown)} is not used: they are not in the data."]
    undated = [f"The other news has {counted(news['date'].isna().sum(), 'row')} with no date."]
    return notes * bool(len(unknown)) + undated * bool(news["date"].isna().any())
