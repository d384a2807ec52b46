"""Estimation windows that differ by event: counted from another date, or stated in each row."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evwidgets.core.alignment.event_time import EventTime, OwnEstimation, Reasons
from evwidgets.core.inputs.events import dates_in, stated_windows
from evwidgets.core.inputs.market_data import PERIOD, MarketData
from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Ints


def own_estimation(
    time: EventTime, events: pd.DataFrame, data: MarketData, settings: Settings, reasons: Reasons
) -> OwnEstimation | None:
    if not settings.spans or not (settings.estimation_from or settings.own_estimation):
        return None
    shift, start = np.zeros(len(events), dtype=int), np.full(len(events), settings.spans[0][0])
    window = np.tile(settings.window, (len(events), 1))
    if settings.own_estimation:
        start, end = _stated_spans(events, data, settings, reasons).T
        shift = end - settings.spans[0][1]
        stated = stated_windows(events, "window")
        window = np.where(np.isnan(stated), window, stated.clip(-1e9, 1e9)).astype(int)
    if column := settings.estimation_from:
        dates = dates_in(events, column, "estimation_from")
        reasons.add(np.isnat(dates), f"no date: the event's {column} is empty")
        offsets = np.zeros(len(events))
        offsets[time.event] = time.offsets_of(dates[time.event], data)
        reasons.add(np.isnan(offsets), f"outside the data: the event's {column} is not within them")
        moved = np.nan_to_num(offsets).astype(int)
        shift, start = shift + moved, start + moved
    return OwnEstimation(settings.spans, shift, start, window)


def _stated_spans(
    events: pd.DataFrame, data: MarketData, settings: Settings, reasons: Reasons
) -> Ints:
    """Each row's estimation window; the study's where it states none."""
    if not {"estimation_start", "estimation_end"} <= set(events) or len(settings.spans) > 1:
        raise InputError(
            "Each event's own estimation window needs the event columns estimation_start and "
            "estimation_end, and an estimation window in one part. Add them, or turn "
            "own_estimation off."
        )
    stated = stated_windows(events, "estimation")
    far = np.abs(stated).max(axis=1) > len(data.returns) + np.abs(settings.days).max()
    reasons.add(far, "outside the data: the event's own estimation window runs off them")
    backwards = stated[:, 0] > stated[:, 1]
    reasons.add(backwards, "too few observations: its estimation window ends before it starts")
    unusable = np.isnan(stated).any(axis=1) | far | backwards
    spans = np.where(unusable[:, None], settings.spans[0], stated).astype(int)
    if (longest := int(np.diff(spans).max(initial=0)) + 1) > settings.estimation_length:
        last = settings.spans[0][1]
        raise InputError(
            f"An event's own estimation window has {longest:,} {PERIOD[data.frequency]}s, and the "
            f"study's has room for {settings.estimation_length:,}. Widen it to "
            f"({last - longest + 1}, {last})."
        )
    return spans


def usable_days(time: EventTime, days: Ints) -> Bools:
    """Events x estimation days: within the event's own window, and clear of its event window."""
    assert time.estimation is not None
    offsets = time.places(days) - time.origin[:, None]
    first, last = time.estimation.window[time.event].T[..., None]
    clear = (offsets < first) | (offsets > last)
    return clear & (offsets >= time.estimation.start[time.event, None])


def required_observations(time: EventTime, settings: Settings) -> Ints:
    """For each event; by default, half of its own window."""
    own = time.estimation
    if own is None or settings.min_observations or not settings.own_estimation:
        return np.full(len(time), settings.required_observations)
    return ((own.spans[0][1] + own.shift - own.start + 2) // 2)[time.event]
