"""Correlation between events that share calendar days, from sums per day in linear time."""

from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from evwidgets.core.alignment.event_time import EventTime
from evwidgets.core.fit import Fit
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats, Ints


class _DailySums:
    """Sums over the events of a group on each calendar day. A group lies within one cohort."""

    def __init__(self, group: Ints, cohort: Ints, time: EventTime, days: Ints) -> None:
        # Estimation that is counted from another date may lie on either side of the event.
        ends = time.nearest_rows(days if time.estimation else days[[0, -1]])
        first, last = ends.min(axis=-1), ends.max(axis=-1)
        # Lay the groups' days end to end, and close the gaps that no event covers.
        offset = group * (last.max() + 1)
        order = np.argsort(first + offset)
        start, reach = (first + offset)[order], np.maximum.accumulate((last + offset)[order])
        gaps = np.cumsum(np.maximum(start - np.append(-1, reach[:-1]) - 1, 0))
        self._shift = np.empty_like(offset)
        self._shift[order] = offset[order] - gaps
        self._cohort_starts = (start - gaps)[np.flatnonzero(np.diff(cohort[order], prepend=-1))]
        self._sums = np.zeros(reach[-1] - gaps[-1] + 1)

    def copy(self) -> Self:
        twin = copy(self)
        twin._sums = self._sums.copy()
        return twin

    def add(self, events: slice | Ints, rows: Ints, values: Floats) -> None:
        np.add.at(self._sums, (rows + self._shift[events, None]).ravel(), values.ravel())

    def add_runs(self, events: Ints, first: Ints, length: int, value: float) -> None:
        """The same value on each event's `length` rows from its first."""
        starts = first + self._shift[events]
        steps = np.bincount(starts, minlength=len(self._sums) + 1)
        steps -= np.bincount(starts + length, minlength=len(steps))
        self._sums += value * steps.cumsum()[:-1]

    def squares(self) -> Floats:
        """The sum of the squared daily sums, for each cohort."""
        if len(self._cohort_starts) == 1:
            return np.einsum("d,d->", self._sums, self._sums)[None]  # `@` would wake BLAS's threads
        return np.add.reduceat(self._sums**2, self._cohort_starts)


def _flattened(time: EventTime) -> tuple[EventTime, Ints]:
    """All cohorts' events in one row, and the cohort of each."""
    per_event = ("event", "security", "market", "origin")
    flat = replace(time, **{name: getattr(time, name).ravel() for name in per_event})
    return flat, np.arange(len(flat)) // time.event.shape[-1]


def shared_days(time: EventTime, days: Ints) -> Floats:
    """The mean share of these days that two events of a cohort have in common."""
    *cohorts, n = time.event.shape
    if n < 2:
        return np.zeros(cohorts)
    flat, cohort = _flattened(time)
    rows, inside = flat.nearest_rows(days), flat.rows(days) >= 0
    events_per_day = _DailySums(cohort, cohort, flat, days)
    events_per_day.add(slice(None), rows, inside.astype(float))
    pairs = events_per_day.squares() - inside.reshape(-1, n * len(days)).sum(axis=1)
    return (pairs / max(n * (n - 1) * len(days), 1)).reshape(cohorts)


def mean_product(scores: Floats, events: Ints, time: EventTime, days: Ints) -> Floats:
    """Of two events' scores on the same calendar day. `events` are rows of `scores`."""
    flat, cohort = _flattened(time)
    sums = _DailySums(cohort, cohort, flat, days)
    counts, own = sums.copy(), np.empty((2, events.size))
    for block in arrays.blocks(events.size, arrays.events_per_block(len(days))):
        values, rows = scores[events.ravel()[block]], flat[block].nearest_rows(days)
        sums.add(block, rows, arrays.zero_filled(values))
        counts.add(block, rows, 1.0 * ~np.isnan(values))
        own[:, block] = arrays.total(values**2), arrays.count(values)
    squares, present = own.reshape(2, -1, events.shape[-1]).sum(axis=-1)
    mean = arrays.ratio(sums.squares() - squares, counts.squares() - present)
    return arrays.zero_filled(mean).reshape(events.shape[:-1])


class ResidualSums:
    """What gives the mean product of two securities' standardized residuals on the same day."""

    def __init__(self, fit: Fit, events: Ints, time: EventTime, days: Ints) -> None:
        self._fit, self._events, self._days = fit, events, days
        self._time, cohort = _flattened(time)
        security = self._time.security
        groupings = (cohort, cohort * (security.max() + 1) + security)
        self._sums = [_DailySums(group, cohort, self._time, days) for group in groupings]
        self._counts = [sums.copy() for sums in self._sums]
        self._add(np.arange(events.size), 1.0)

    def without(self, places: Ints) -> Self:
        """The sums if the events at these places are left out."""
        rest = copy(self)
        rest._sums = [sums.copy() for sums in self._sums]
        rest._counts = [counts.copy() for counts in self._counts]
        rest._add(places, -1.0)
        return rest

    @property
    def correlation(self) -> Floats:
        # The square of a day's sum holds every pair; those within one security are taken out.
        products, pairs = (
            all_.squares() - own.squares() for all_, own in (self._sums, self._counts)
        )
        return arrays.zero_filled(arrays.ratio(products, pairs)).reshape(self._events.shape[:-1])

    def _add(self, places: Ints, sign: float) -> None:
        events, length = self._events.ravel()[places], len(self._days)
        first, last = self._time[places].nearest_rows(self._days[[0, -1]]).T
        # Most events have a residual on every row in between, and are counted all at once.
        whole = (self._fit.observations[events] == length) & (last - first == length - 1)
        for counts in self._counts:
            counts.add_runs(places[whole], first[whole], length, sign)
        for block in arrays.blocks(len(places), arrays.events_per_block(length)):
            here, others = places[block], ~whole[block]
            values = self._fit.standardized_residuals(events[block])
            if others.any():
                rows = self._time[here].nearest_rows(self._days)
                present, values = sign * ~np.isnan(values[others]), arrays.zero_filled(values)
                for counts in self._counts:
                    counts.add(here[others], rows[others], present)
            else:
                rows = first[block, None] + np.arange(length)
            for sums in self._sums:
                sums.add(here, rows, values if sign > 0 else -values)
