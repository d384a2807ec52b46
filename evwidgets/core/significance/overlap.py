"""How much variance overlapping test windows add, measured on the estimation days.

The test windows are all shifted by the same number of calendar days into the estimation window,
so that the same events share days there. The products of their residuals on those days, over all
shifts, give the covariance between the CARs. `SharedResiduals` does that for the mean CAR, quickly
for any window, and `covariance` for any weighted sums of CARs.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from evwidgets.core.alignment.event_time import EventTime
from evwidgets.core.fit import Fit
from evwidgets.core.settings import Settings
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import cached_property, remembered
from evwidgets.core.support.types import Bools, Floats, Ints, Window

# Pairs of events that have residuals on common days stand for those that have none, up to here.
_MOST_EXTRAPOLATION = 10
_FURTHEST_ESTIMATION = 1500  # days beyond the usual, where it is counted from another date
_LAGS_AT_ONCE = 32


class _Timeline:
    """The days on which any of the events' markets is open, and where the residuals lie on it."""

    def __init__(self, time: EventTime, settings: Settings) -> None:
        self.time, self.days = time, settings.days[: settings.estimation_length]
        listed = time.calendars >= 0
        calendar = np.cumsum(~listed)
        is_open = np.zeros(time.calendars.max() + 1, dtype=bool)
        is_open[time.calendars[listed & np.isin(calendar, np.unique(calendar[time.origin]))]] = True
        self._places = np.cumsum(is_open)
        self.day0 = self._places[time.day0]
        ends = np.array(settings.spans).ravel()
        offsets = self.offsets(ends)
        # Several countries' holidays, or estimation from another date, move the residuals about.
        self.regular = bool((offsets == ends).all())
        reach = np.abs(ends).max() + _FURTHEST_ESTIMATION
        self.first, last = np.clip([offsets.min(), offsets.max()], -reach, reach)
        self.width = int(last - self.first + 1)
        self._spans = tuple(settings.spans) if self.regular else None

    def offsets(self, days: Ints, part: slice = slice(None)) -> Ints:
        """How far these days of each event lie from its day 0."""
        index = (..., part)
        rows = self.time[index].rows(days)  # type: ignore[index]
        # A day beyond the data has no row and no value, so any place will do.
        return np.where(rows < 0, days, self._places[rows] - self.day0[index][..., None])

    def placed(self, residuals: Floats, part: slice = slice(None)) -> tuple[Floats, Ints]:
        """The residuals of a part of the events, and their columns."""
        if self.regular:
            return residuals, self.days - self.first
        columns = self.offsets(self.days, part) - self.first
        inside = (columns >= 0) & (columns < self.width)
        return np.where(inside, residuals, np.nan), columns * inside

    def starts(self, length: int) -> Bools | None:
        """The columns at which a shifted window can start. None: any, and what sticks out is
        missing."""
        return _starts(self._spans, self.width, length)

    def weights(self, length: int) -> Floats:
        """Lags x columns: how many shifts bring a shared day of two events that far apart there."""
        # A band asks for every length in every group. Long windows would fill the memory.
        weights = _kept_weights if length * self.width < 20_000 else _weights
        return weights(self._spans, self.width, length)


def _starts(spans: tuple[Window, ...] | None, width: int, length: int) -> Bools | None:
    if spans is None:
        return None
    estimated, first = np.zeros(width + 1, dtype=int), min(start for start, _ in spans)
    for start, end in spans:
        estimated[start - first + 1 : end - first + 2] = 1
    running = estimated.cumsum()
    starts = np.zeros(width, dtype=bool)
    starts[: max(width + 1 - length, 0)] = running[length:] - running[:-length] == length
    return starts if starts.any() else None


def _weights(spans: tuple[Window, ...] | None, width: int, length: int) -> Floats:
    lags, columns = np.arange(length)[:, None], np.arange(width)
    if (starts := _starts(spans, width, length)) is None:
        return (length - lags) * (1.0 * (columns >= lags))
    running = np.append(np.zeros(length), starts.cumsum())
    return running[columns + length - lags] - running[columns]


_kept_weights = lru_cache(maxsize=128)(_weights)


class SharedResiduals:
    """The products of residuals on one calendar day, by how far the two events lie apart."""

    def __init__(
        self, fit: Fit, events: Ints, time: EventTime, settings: Settings, standardized: bool
    ) -> None:
        self._read = fit.standardized_residuals if standardized else fit.residuals.__getitem__
        self._events = events
        self._line = line = _Timeline(time, settings)
        self._cohorts = int(np.prod(events.shape[:-1]))
        self._longest = settings.window[1] - settings.window[0] + 1
        stride = line.day0.max() + self._longest + 1
        cohort = np.arange(self._cohorts).reshape(*events.shape[:-1], 1)
        # Events of one cohort and day 0 are summed, so a shared date costs no more than one event.
        self._dates, date, self._sizes = np.unique(
            cohort * stride + line.day0, return_inverse=True, return_counts=True
        )
        self._date, self._cohort = date.reshape(events.shape), self._dates // stride
        self._gaps = not line.regular or len(line.days) < line.width
        self._gaps |= bool((fit.observations[events] < len(line.days)).any())
        self._pairs = np.empty((0, self._cohorts))  # lags x cohorts
        self._products = np.empty((1 + self._gaps, self._cohorts, 0, line.width))
        self._by_length: dict[int, Floats] = {}

    @property
    def regular(self) -> bool:
        return self._line.regular

    def pair_days(self, length: int) -> np.ndarray:
        """For each cohort, the days that two windows share, summed over ordered pairs."""
        return np.arange(length, 0, -1) @ self._pairs_below(length)

    def _pairs_below(self, length: int) -> np.ndarray:
        known = self._pairs  # read once, since another thread may be adding to it too
        if length > len(known):
            lags = self._next_lags(len(known), length)
            known = self._pairs = np.vstack([known, *map(self._pairs_at, lags)])
        return known[:length]

    def _products_below(self, length: int) -> Floats:
        known = self._products
        if length > known.shape[2]:
            lags = self._next_lags(known.shape[2], length)
            known = self._products = np.concatenate([known, *map(self._products_at, lags)], axis=2)
        return known[:, :, :length]

    def _next_lags(self, known: int, length: int) -> list[range]:
        """A band asks for one more lag at a time, and several at once cost much less."""
        lags = range(known, max(length, min(2 * known, self._longest)))
        return [lags[part] for part in arrays.blocks(len(lags), _LAGS_AT_ONCE)]

    def _pairs_at(self, lags: range) -> np.ndarray:
        lag, earlier, later = self._apart(lags)
        others = np.where(earlier == later, self._sizes[later] - 1, 2 * self._sizes[later])
        cells, size = lag * self._cohorts + self._cohort[earlier], len(lags) * self._cohorts
        return np.bincount(cells, self._sizes[earlier] * others, size).reshape(len(lags), -1)

    def inflation(self, length: int, pair_days: Floats | None = None) -> Floats:
        """The variance of the sum of the CARs, over what it would be without overlap."""
        if pair_days is not None:
            return self._inflation(length, pair_days)
        if length not in self._by_length:
            self._by_length[length] = self._inflation(length, None)
        return self._by_length[length]

    def _inflation(self, length: int, pair_days: Floats | None) -> Floats:
        shape, n = self._events.shape[:-1], self._events.shape[-1]
        on_line = self.pair_days(length)
        if not on_line.any():
            return np.ones(shape)
        weights = self._line.weights(length)
        shifts = weights[0].sum() / length
        cross = np.vecdot(self._products_below(length), weights).sum(axis=-1)
        own = self._sums[1] @ weights[0]
        wanted = on_line if pair_days is None else pair_days.ravel()
        if self._gaps:
            measured, variance = cross[1], arrays.ratio(own[0], own[1]) * n * length
        else:
            measured = weights.sum(axis=1) @ self._pairs_below(length)
            variance = own[0] / shifts
        between = _extrapolated(cross[0], measured, wanted, min(shifts, len(self._line.days)))
        return np.where(on_line > 0, 1 + arrays.ratio(between, variance), 1).reshape(shape)

    @remembered
    def _apart(self, lags: range) -> tuple[Ints, Ints, Ints]:
        """The pairs of dates that lie so far apart: which of the lags, the earlier, the later."""
        wanted = self._dates + np.array(lags)[:, None]
        later = self._dates.searchsorted(wanted)
        lag, earlier = (self._dates.take(later, mode="clip") == wanted).nonzero()
        return lag, earlier, later[lag, earlier]

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        """Each date's sums, and each cohort's sums of squares: of residuals, then of presence."""
        line, n = self._line, self._events.shape[-1]
        sums = np.zeros((1 + self._gaps, len(self._dates) * line.width))
        squares = np.zeros((1 + self._gaps, self._cohorts, line.width))
        for part in arrays.blocks(n, arrays.events_per_block(self._cohorts * len(line.days))):
            residuals, columns = line.placed(self._read(self._events[..., part]), part)
            cells = (self._date[..., part, None] * line.width + columns).ravel()
            kinds = [residuals]
            if self._gaps:
                kinds = [arrays.zero_filled(residuals), 1.0 * ~np.isnan(residuals)]
            for kind, values in enumerate(kinds):
                np.add.at(sums[kind], cells, values.ravel())
                values = values.reshape(self._cohorts, -1, len(line.days))
                # Off a regular timeline all columns weigh the same, so it matters not which.
                to = line.days - line.first if line.regular else slice(1)
                total = np.einsum("cnt,cnt->ct", values, values)
                squares[kind][:, to] += total if line.regular else total.sum(-1, keepdims=True)
        return sums.reshape(len(sums), -1, line.width), squares

    def _products_at(self, lags: range) -> Floats:
        """Over ordered pairs of events, on the earlier one's columns."""
        (sums, squares), (which, earlier, later) = self._sums, self._apart(lags)
        products = np.zeros((len(sums), self._cohorts, len(lags), self._line.width))
        cohorts = self._cohort[earlier]
        edges = np.flatnonzero(np.diff(which * self._cohorts + cohorts, prepend=-1, append=-1))
        for start, end in pairwise(edges.tolist()):
            if (lag := lags[which[start]]) < self._line.width:
                first = sums[:, earlier[start:end], lag:]
                second = sums[:, later[start:end], : -lag or None]
                found = np.einsum("kpt,kpt->kt", first, second)
                products[:, cohorts[start], which[start], lag:] = 2 * found if lag else found
        if lags[0] == 0:
            products[:, :, 0] -= squares
        return products


@dataclass(frozen=True)
class Covariance:
    """Of k weighted sums of CARs, each k x k, at the variance of the estimation days."""

    joint: Floats
    independent: Floats  # what it would be if no windows overlapped

    @property
    def inflation(self) -> Floats:
        """For each sum, the factor by which overlap multiplies its variance."""
        return arrays.ratio(np.diag(self.joint), np.diag(self.independent))


def covariance(
    residuals: Floats,
    time: EventTime,
    settings: Settings,
    days: Ints,
    weights: Floats,
    covered: Bools,
) -> Covariance:
    """days: the test window's offsets. covered: events x days, which of them each CAR sums."""
    line, length = _Timeline(time, settings), len(days)
    values, columns = line.placed(residuals)
    laid_out = np.full((len(values), line.width + 1), np.nan)
    if line.regular:
        laid_out[:, columns] = values
    else:
        laid_out[np.arange(len(values))[:, None], np.where(np.isnan(values), -1, columns)] = values
    on_day = line.weights(length)[0]
    squared = laid_out[:, :-1] ** 2
    variance = arrays.ratio(
        np.vecdot(arrays.zero_filled(squared), on_day), np.vecdot(~np.isnan(squared), on_day)
    )
    independent = weights.T @ (weights * (arrays.zero_filled(variance) * covered.sum(1))[:, None])

    offsets = line.offsets(days)
    place = line.day0[:, None] + offsets - (line.day0.min() + offsets.min())
    shared = covered & (np.bincount(place[covered], minlength=place.max() + 1)[place] > 1)
    if not shared.any():
        return Covariance(independent, independent)
    from scipy import sparse

    event, column = np.nonzero(shared)[0], offsets[shared] - line.first
    _, day, sizes = np.unique(place[shared], return_inverse=True, return_counts=True)
    starts, k = line.starts(length), weights.shape[1]
    shifts = np.arange(-column.max(), line.width - column.min())
    if starts is not None:
        shifts = np.flatnonzero(starts) + line.first - days[0]
    cell, which = np.nonzero(weights[event])
    summing = sparse.csr_array(
        (weights[event[cell], which], (which * len(sizes) + day[cell], cell)),
        shape=(k * len(sizes), len(event)),
    )
    counting = sparse.csr_array((np.ones(len(day)), (day, np.arange(len(day)))))
    products, squares, measured = np.zeros((k, k)), np.zeros(len(event)), 0.0
    for block in arrays.blocks(len(shifts), max(1_000_000 // max(summing.shape), 1)):
        # Just before and after an event's row, the table has its column of NaN.
        cells = np.clip(column[:, None] + shifts[block], -1, line.width)
        cells += event[:, None] * (line.width + 1)
        shifted = laid_out.take(cells)
        counts = np.broadcast_to(sizes[:, None], (len(sizes), shifted.shape[1]))
        if (missing := np.isnan(shifted)).any():
            counts, shifted[missing] = counting @ ~missing, 0
        sums = (summing @ shifted).reshape(k, -1)
        products += sums @ sums.T
        squares += np.vecdot(shifted, shifted)
        measured += (counts * (counts - 1)).sum()
    products -= weights.T @ (weights * np.bincount(event, squares, len(weights))[:, None])
    between = _extrapolated(
        products, measured, sizes @ (sizes - 1), min(len(shifts), len(line.days))
    )
    return Covariance(independent + between, independent)


def _extrapolated(
    products: Floats, measured: Floats | float, pair_days: np.ndarray, shifts: float
) -> Floats:
    """The mean of the products that could be measured, for each day that two windows share."""
    fewest = np.maximum(pair_days * shifts / _MOST_EXTRAPOLATION, 1)
    return products * pair_days / np.maximum(measured, fewest)
