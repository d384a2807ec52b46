"""Correlation between events that share calendar days, from sums per day in linear time."""

from dataclasses import replace

import numpy as np

from evwidgets.core import arrays
from evwidgets.core.event_time import EventTime
from evwidgets.core.fit import Fit
from evwidgets.core.types import Floats, Ints


class _DailySums:
    """Sums over the events of a group on each calendar day. A group lies within one cohort."""

    def __init__(self, group: Ints, cohort: Ints, first: Ints, last: Ints) -> None:
        # Lay the groups' days end to end, and close the gaps that no event covers.
        offset = group * (last.max() + 1)
        order = np.argsort(first + offset)
        start, reach = (first + offset)[order], np.maximum.accumulate((last + offset)[order])
        gaps = np.cumsum(np.maximum(start - np.append(-1, reach[:-1]) - 1, 0))
        self._shift = np.empty_like(offset)
        self._shift[order] = offset[order] - gaps
        self._cohort_starts = (start - gaps)[np.flatnonzero(np.diff(cohort[order], prepend=-1))]
        self._sums = np.zeros(reach[-1] - gaps[-1] + 1)

    def add(self, events: slice, rows: Ints, values: Floats) -> None:
        np.add.at(self._sums, (rows + self._shift[events, None]).ravel(), values.ravel())

    def squares(self) -> Floats:
        """The sum of the squared daily sums, for each cohort."""
        return np.add.reduceat(self._sums**2, self._cohort_starts)


def _flattened(time: EventTime) -> tuple[EventTime, Ints]:
    """All cohorts' events in one row, and the cohort of each."""
    per_event = ("event", "security", "market", "origin")
    flat = replace(time, **{name: getattr(time, name).ravel() for name in per_event})
    return flat, np.arange(len(flat)) // time.event.shape[-1]


def shared_days(time: EventTime, days: Ints) -> Floats:
    """The mean share of these days that two events of a cohort have in common."""
    *cohorts, n = time.event.shape
    flat, cohort = _flattened(time)
    rows = flat.rows(days)
    events_per_day = _DailySums(cohort, cohort, rows[:, 0], rows[:, -1])
    events_per_day.add(slice(None), rows, np.ones(rows.shape))
    pairs = events_per_day.squares() - n * len(days)
    return (pairs / max(n * (n - 1) * len(days), 1)).reshape(cohorts)


def same_day_correlation(fit: Fit, events: Ints, time: EventTime, days: Ints) -> Floats:
    """The mean product of two different securities' standardized residuals on the same day."""
    flat, cohort = _flattened(time)
    first, last = flat.rows(days[[0, -1]]).T
    groupings = (cohort, cohort * (flat.security.max() + 1) + flat.security)
    sums = [_DailySums(group, cohort, first, last) for group in groupings]
    counts = [_DailySums(group, cohort, first, last) for group in groupings]
    for block in arrays.blocks(len(flat), 512):
        residuals = fit.standardized_residuals(events.ravel()[block])
        rows, values = flat[block].rows(days), arrays.zero_filled(residuals)
        present = 1.0 - np.isnan(residuals)
        for daily_sum, daily_count in zip(sums, counts, strict=True):
            daily_sum.add(block, rows, values)
            daily_count.add(block, rows, present)
    # The square of a day's sum holds every pair; those within one security are taken out.
    products, pairs = (every.squares() - own.squares() for every, own in (sums, counts))
    return arrays.zero_filled(arrays.ratio(products, pairs)).reshape(events.shape[:-1])
