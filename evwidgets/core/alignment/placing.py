"""Giving each event its calendar and its day 0."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evwidgets.core.alignment.activity import Activity, activity_of
from evwidgets.core.alignment.calendar import Calendar, calendar_of
from evwidgets.core.alignment.event_time import EventTime, Reasons
from evwidgets.core.alignment.nearby import leave_out_neighbours
from evwidgets.core.alignment.own_estimation import own_estimation
from evwidgets.core.inputs.events import after_close
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.settings import MAX_LAGS, Settings
from evwidgets.core.support.errors import require_within_limit
from evwidgets.core.support.types import Bools, Ints


@dataclass(frozen=True)
class _Group:
    """Events that share a calendar: their market's, less the days on which they cannot trade."""

    events: Ints
    day0: Ints  # places in `rows`
    rows: Ints
    halt: int = 0  # the periods that were cut out before day 0


def place_events(
    events: pd.DataFrame,
    data: MarketData,
    settings: Settings,
    security: Ints,
    market: Ints,
    reasons: Reasons,
) -> EventTime:
    """All events that have a day 0, whether or not they can be used. It adds to their reasons."""
    dates = events["date"].to_numpy().astype("datetime64[D]")
    reasons.add(np.isnat(dates), "no date: the event's date is empty or unreadable")
    late, activity = after_close(events, settings.close), activity_of(data)
    groups, spans = [], {}
    for column, here in _split(np.flatnonzero(reasons.usable), market):
        calendar = calendar_of(activity, column, data.exact_dates, settings.keep_padded)
        if not len(calendar.rows):
            reasons.add(here, f"outside the data: {calendar.name} has no values")
            continue
        spans[column] = calendar.span
        exchange, open_days = calendar.exchanges
        for number, ours in _split(here, exchange[security]):
            group = _day0(ours, dates, late, calendar, open_days[number], settings, reasons)
            resume = settings.halts == "resume"
            groups += _after_halts(group, security, activity, reasons) if resume else [group]

    time = _end_to_end([group for group in groups if len(group.events)], security, market, settings)
    time = replace(time, estimation=own_estimation(time, events, data, settings, reasons))
    if time.estimation:
        time = _with_margins(time, int(np.abs(time.estimation.shift).max(initial=0)))
    if settings.edges == "drop":
        _leave_out_at_edges(time, settings, spans, reasons)
    leave_out_neighbours(time, events, data, settings, reasons)
    return time


def _split(events: Ints, keys: Ints) -> Iterator[tuple[int, Ints]]:
    """The events with each key."""
    events = events[np.argsort(keys[events], kind="stable")]
    distinct, starts = np.unique(keys[events], return_index=True)
    return zip(distinct.tolist(), np.split(events, starts[1:]), strict=False)


def _day0(
    events: Ints,
    dates: np.ndarray,
    late: Bools,
    calendar: Calendar,
    is_open: Bools,
    settings: Settings,
    reasons: Reasons,
) -> _Group:
    days, dates = calendar.last_days[is_open], dates[events]
    earliest = dates + late[events].astype("timedelta64[D]")
    day0 = days.searchsorted(earliest)
    outside = (earliest < calendar.dates[0]) | (day0 == len(days))
    reasons.add(events[outside], f"outside the data: the date is not within {calendar.span}")
    wait = days.take(day0, mode="clip") - earliest
    # Every date lies in some week or month, so only daily data have dates to roll.
    if calendar.frequency == "daily" and settings.roll != "forward":
        closed = ~np.isin(dates, days)
        if settings.roll == "drop":
            reasons.add(events[closed], "no trading day: the market is closed on the date")
        day0 = np.where(closed, days.searchsorted(dates) - 1, day0)
        wait = np.where(closed, dates - days.take(day0, mode="clip"), wait)
        reasons.add(events[day0 < 0], f"outside the data: the date is not within {calendar.span}")
    reasons.add(
        events[wait > np.timedelta64(calendar.longest_closure, "D")],
        f"outside the data: {calendar.name} has no values in the {calendar.long_periods} "
        f"{'before' if settings.roll == 'backward' else 'after'} the date",
    )
    usable = reasons.usable[events]
    return _Group(events[usable], day0[usable], calendar.rows[is_open])


def _after_halts(
    group: _Group, security: Ints, activity: Activity, reasons: Reasons
) -> list[_Group]:
    """Where a halt covers day 0 or ends on it, the event gets a calendar without that halt."""
    rows, firms = group.rows, security[group.events]
    eve, day0 = (activity.traded[firms, rows.take(group.day0 - k, mode="clip")] for k in (1, 0))
    halted = np.flatnonzero(~(eve & day0))
    require_within_limit(
        len(halted) * len(rows), "The days of halted events", "Use fewer events or years."
    )
    traded = activity.traded[firms[halted]][:, rows]
    after = np.arange(len(rows)) >= group.day0[halted, None]
    resumes = (traded & after).argmax(axis=1)
    stops = len(rows) - (traded & ~after)[:, ::-1].argmax(axis=1)
    again, before = (traded & after).any(axis=1), (traded & ~after).any(axis=1)
    reasons.add(group.events[halted[~again]], "outside the data: the security does not trade again")
    # One that has never traded is not halted but yet to be listed.
    cut = again & before
    others = np.setdiff1d(np.arange(len(firms)), halted[cut])
    groups = [_Group(group.events[others], group.day0[others], rows)]
    halts = (stops * len(rows) + resumes)[cut]
    for halt, same in _split(np.arange(len(halts)), halts):
        stop, resume = divmod(halt, len(rows))
        without = np.delete(rows, slice(stop, resume))
        events = group.events[halted[cut][same]]
        groups.append(_Group(events, np.full(len(events), stop), without, resume - stop))
    return groups


def _end_to_end(
    groups: list[_Group], security: Ints, market: Ints, settings: Settings
) -> EventTime:
    # The margins keep leads and lags, and windows that run off the data, out of the next calendar.
    reach = int(np.abs(settings.days).max()) if settings.edges == "partial" else 0
    margin = np.full(reach + MAX_LAGS + 1, -1)
    starts = np.cumsum([len(margin), *(len(group.rows) + len(margin) for group in groups)])
    require_within_limit(starts[-1], "The days of all calendars", "Use fewer events or years.")
    calendars = np.concatenate([margin, *(part for g in groups for part in (g.rows, margin))])
    origin = np.full(len(security), -1)
    halted = np.zeros_like(calendars) if any(group.halt for group in groups) else None
    for group, start in zip(groups, starts, strict=False):
        origin[group.events] = start + group.day0
        if halted is not None:
            halted[start + group.day0] = group.halt
    placed = np.flatnonzero(origin >= 0)
    return EventTime(placed, security[placed], market[placed], origin[placed], calendars, halted)


def _with_margins(time: EventTime, extra: int) -> EventTime:
    """With every margin wider by this much."""
    margin = time.calendars < 0
    widths = np.where(margin & ~np.append(False, margin[:-1]), extra + 1, 1)
    halted = None if time.halted is None else time.halted.repeat(widths)
    origin = widths.cumsum()[time.origin] - 1
    return replace(time, origin=origin, calendars=time.calendars.repeat(widths), halted=halted)


def _leave_out_at_edges(
    time: EventTime, settings: Settings, spans: dict[int, str], reasons: Reasons
) -> None:
    ends = np.array([day for span in (*settings.spans, settings.window) for day in span])
    offsets = time.places(ends) - time.origin[:, None]
    if time.estimation:
        offsets[:, 0] = np.maximum(offsets[:, 0], time.estimation.start[time.event])
    first, last = offsets.min(axis=1), offsets.max(axis=1)
    before, after = time.room
    off = (first < -before) | (last > after)

    def reason(event: int) -> str:
        i = time.event.searchsorted(event)
        windows = f"the windows ({first[i]} to {last[i]})"
        return f"outside the data: {windows} run off {spans[time.market[i]]}"

    reasons.add(time.event[off], reason)
