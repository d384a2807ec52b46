"""Each event's CAR over a test window, whose ends may be columns of the events."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.core.alignment.event_time import Reasons
from evwidgets.core.models.registry import MODELS
from evwidgets.core.results.conditions import days_of
from evwidgets.core.results.estimates import Estimates
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Ints, TestWindow

# A takeover target's last trade comes up to this many periods before the deal is completed.
DELISTING_LEAD = 5
_FURTHEST = 10_000


@dataclass(frozen=True, eq=False)
class Sums:
    """A value for each row of a study's estimates."""

    source: Estimates  # those estimates, or the same with a wider event window
    rows: Ints  # in `source`
    days: slice  # the columns of `source` that any event's window covers
    first: Ints  # each window's first day
    car: Floats
    variance: Floats
    covered: Bools | None = None  # rows x days, where the windows differ
    reasons: np.ndarray | None = None  # why a CAR is missing, where the windows differ


def is_fixed(window: TestWindow) -> bool:
    return not any(isinstance(end, str) for end in window)


def sums_over(estimates: Estimates, window: TestWindow, *, widen: bool = False) -> Sums:
    """A window with a column for an end may always reach beyond the event window."""
    start, end = window
    first, last = estimates.sample.settings.window
    if isinstance(start, str) or isinstance(end, str):
        return _own_sums(estimates, window)
    if first <= start and end <= last:
        days, count = slice(start - first, end - first + 1), len(estimates.sample)
        starts = np.full(count, start)
        return Sums(estimates, np.arange(count), days, starts, *estimates.fit.cumulate(days))
    if widen:
        return _own_sums(estimates, window)
    raise InputError(
        f"The test window ({start}, {end}) is not inside the event window "
        f"({first}, {last}). Narrow it, or widen the event window."
    )


def _own_sums(estimates: Estimates, window: TestWindow) -> Sums:
    if window not in estimates.sums:
        estimates.sums[window] = _computed_sums(estimates, window)
    return estimates.sums[window]


def _computed_sums(estimates: Estimates, window: TestWindow) -> Sums:
    sample, reasons = estimates.sample, Reasons(len(estimates.sample))
    starts, ends = (_offsets(estimates, end, reasons) for end in window)
    if isinstance(window[1], str):
        traded = _last_trades(estimates)
        just_before = (traded < ends) & (ends - traded <= DELISTING_LEAD)
        ends = np.where(just_before, traded, ends).astype(int)
    reasons.add(ends < starts, "the window would end before it starts")
    reasons.add(np.maximum(-starts, ends) > _FURTHEST, "the window is far too long")
    reasons.add(estimates.reasons[sample.time.event] != "", "the event is not used")
    known, (first, last) = reasons.usable, sample.settings.window
    span = (int(starts[known].min()), int(ends[known].max())) if known.any() else (first, first)
    source = estimates.widened((min(first, span[0]), max(last, span[1])))

    row_of = np.full(len(source.reasons), -1)
    row_of[source.sample.time.event] = np.arange(len(source.sample))
    rows, failures = row_of[sample.time.event], source.reasons[sample.time.event]
    reasons.add(failures != "", failures.__getitem__)
    offsets = np.arange(span[0], span[1] + 1)
    origin = span[0] - source.sample.settings.window[0]
    days = slice(origin, origin + len(offsets))
    covered = (starts[:, None] <= offsets) & (offsets <= ends[:, None])
    car, variance = np.full((2, len(rows)), np.nan)
    known = reasons.usable
    car[known], variance[known] = _cumulated(source, rows[known], days, covered[known])
    reasons.add(np.isnan(car), "a return in the window is missing")
    alike = covered[reasons.usable].all()
    return Sums(source, rows, days, starts, car, variance, None if alike else covered, reasons.text)


def _cumulated(source: Estimates, rows: Ints, days: slice, covered: Bools) -> tuple[Floats, Floats]:
    fit, model = source.fit, MODELS[source.sample.settings.model]
    if fit.refit is None:
        car, noise = (np.where(covered, x[rows, days], 0).sum(axis=1) for x in (fit.ar, fit.noise))
        errors = np.where(covered[:, None], fit.loadings[rows, :, days], 0).sum(axis=-1)
        return car, noise + (errors**2).sum(axis=-1)
    spans, which = np.unique([covered.argmax(1), covered.sum(1)], return_inverse=True, axis=1)
    if model.refits and spans.shape[1] > 1:
        raise InputError(
            f"The model {model.label} is fitted anew for each window, so all events need the same "
            "one. Give the window as two numbers, or choose the GARCH market model."
        )
    car, variance = np.empty((2, len(rows)))
    for number, (start, length) in enumerate(spans.T.tolist()):
        own = which.ravel() == number
        both = fit.cumulate(slice(days.start + start, days.start + start + length))
        car[own], variance[own] = (values[rows[own]] for values in both)
    return car, variance


def _offsets(estimates: Estimates, end: int | str, reasons: Reasons) -> Ints:
    """A column of dates, or of offsets from day 0, as offsets. Dates roll forward."""
    time = estimates.sample.time
    if not isinstance(end, str):
        return np.full(len(time), end)
    values = estimates.column(end, "end a window at").iloc[time.event]
    reasons.add(values.isna().to_numpy(), f"{end} is empty")
    if values.dtype.kind in "iuf":
        if (values.dropna() % 1 != 0).any():
            raise _no_dates(end)
        return values.fillna(0).clip(-_FURTHEST - 1, _FURTHEST + 1).to_numpy(int)
    if values.dtype.kind != "M":
        dates = pd.to_datetime(values.astype(object), format="ISO8601", errors="coerce", utc=True)
        if (dates.isna() & values.notna()).any():
            raise _no_dates(end)
        values = dates
    offsets = estimates.sample.offsets_of(days_of(values).to_numpy().astype("datetime64[D]"))
    reasons.add(np.isnan(offsets), f"{end} is outside the data")
    return np.nan_to_num(offsets).astype(int)


def _no_dates(column: str) -> InputError:
    return InputError(
        f"The column {column!r} cannot end a window. It must hold dates such as 2015-12-31, or "
        "whole numbers of periods from the event."
    )


def _last_trades(estimates: Estimates) -> Floats:
    """The day of each security's last return, where that is before the end of the data."""
    sample = estimates.sample
    activity = sample.source.activity
    last = activity.last[sample.time.security]
    return np.where(last < len(activity.dates) - 1, sample.offsets_of(activity.dates[last]), np.inf)
