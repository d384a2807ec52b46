"""Which firms may stand in for an event's firm, and their returns.

A benchmark never holds the firm itself, or a firm whose own event falls in the event window.
Every event that was given counts, whether or not the study can use it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evwidgets.core.alignment.event_time import EventTime, columns_of
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.inputs.events import after_close
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Ints

RULE = "The benchmark never holds the firm itself, or a firm with an event in the event window."
ALL_TREATED = (
    "every firm that could serve has an event of its own in the window; add the prices of firms "
    "that have none, or shorten the event window"
)
_COVERAGE = 0.8  # of the estimation days that the best-covered firm has


def require_other_firms(sample: Sample, purpose: str) -> None:
    if sample.firms.sum() < 2:
        raise InputError(
            f"{purpose} needs other firms to choose from, and the data have none. "
            "Add the prices of firms that had no event."
        )


def untreated(sample: Sample) -> Bools:
    """Events x series: the firms that an event's benchmark may hold."""
    time, placed = sample.time, sample.source.placed
    treated = _with_event_near(sample, time)
    # An event that was moved to a placebo date keeps out the firms that its real date does.
    real = placed[placed.event.searchsorted(time.event)]
    if (real.origin != time.origin).any():
        treated |= _with_event_near(sample, real)
    treated[np.arange(len(time)), time.security] = True
    return sample.firms & ~treated


def _with_event_near(sample: Sample, time: EventTime) -> Bools:
    first, last = sample.settings.window
    rows = time.rows(np.arange(min(first, 0) - 1, max(last, 0) + 1))
    # A return covers the dates since the day before, on which another market may have traded.
    after = np.where(rows[:, 0] >= 0, rows[:, 0], np.where(rows < 0, rows.max(), rows).min(1) - 1)
    dates, series = sample.data.returns.shape
    security, day0 = _all_events(sample)
    cells, starts = np.sort(security * dates + day0), np.arange(series) * dates
    until = [cells.searchsorted(starts + end[:, None], "right") for end in (after, rows.max(1))]
    return until[1] > until[0]


def _all_events(sample: Sample) -> tuple[Ints, Ints]:
    """The column and the row of each event's day 0, or of its date if it has no day 0."""
    placed, dates = sample.source.placed, sample.data.returns.index
    others = sample.events.iloc[np.setdiff1d(np.arange(len(sample.events)), placed.event)]
    others = others[others["date"].notna()]
    late = after_close(others, sample.settings.close).astype("timedelta64[D]")
    days = others["date"].to_numpy().astype("datetime64[D]") + late
    known = dates.to_numpy().astype("datetime64[D]")
    security, row = columns_of(others["security"], sample.data), known.searchsorted(days)
    inside = (security >= 0) & (days >= known[0]) & (row < len(known))
    return np.append(placed.security, security[inside]), np.append(placed.day0, row[inside])


@dataclass(frozen=True)
class Pool:
    """The firms from which one event's benchmark is made."""

    event: int  # its row in the sample
    columns: Ints
    returns: Floats  # firms x days, as the study measures them


def pools(sample: Sample, allowed: Bools) -> Iterator[Pool]:
    """One event at a time, since events x firms x days would not fit in memory."""
    time = sample.time
    for origin in np.unique(time.origin):
        events = np.flatnonzero(time.origin == origin)
        columns = np.flatnonzero(allowed[events].any(axis=0))
        if not len(columns):
            continue
        returns = sample.source.read(time[np.full(len(columns), events[0])], sample.days, columns)
        for event in events.tolist():
            if (own := allowed[event, columns]).any():
                yield Pool(event, columns[own], returns[own])


def complete_pools(sample: Sample, allowed: Bools) -> Iterator[Pool]:
    """Only the firms that trade in both windows, with the others' mean in their gaps."""
    for pool in pools(sample, allowed):
        history, window = sample.split(pool.returns)
        days = arrays.count(history)
        enough = max(_COVERAGE * days.max(), sample.settings.required_observations)
        moves = np.fmax.reduce(history, axis=1) > np.fmin.reduce(history, axis=1)
        kept = (days >= enough) & moves & (arrays.count(window) > 0)
        if kept.any():
            returns = pool.returns[kept]
            if (gaps := np.isnan(returns)).any():
                returns = np.where(gaps, arrays.mean(returns, axis=0), returns)
            yield Pool(pool.event, pool.columns[kept], returns)


def why_none(sample: Sample, allowed: Bools) -> np.ndarray:
    """For each event, the reason to give if `complete_pools` has none for it."""
    reasons = [f"no benchmark: {ALL_TREATED}", "no benchmark: no other firm trades in both windows"]
    return np.array(reasons, dtype=object)[allowed.any(axis=1).astype(int)]
