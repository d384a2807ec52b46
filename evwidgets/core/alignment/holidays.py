"""Telling holidays from halts and quiet days, by the other securities and by the pattern.

A holiday shows either as a missing value or, where a vendor pads it, as a repeated one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from dateutil.easter import easter
from scipy.special import bdtrc

from evwidgets.core.alignment.activity import Activity
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import cached_property
from evwidgets.core.support.types import Bools, Floats, Ints

_NEARLY_ALL = 0.8
_FEWEST_CLOSURES = 3
_CLOSURES_A_YEAR = (1.5, 32)  # from two exchanges that nearly agree, to Japan's and China's
_LONGEST_CLOSURE = 10  # trading days; the Lunar New Year takes up to eight
_WIDELY_KEPT = (101, 501, 1224, 1225, 1226, 1231)  # as month and day, beside Easter


def padded_holidays(activity: Activity, market: int, rows: Ints) -> Bools:
    """Which of a market's rows repeat its level and nearly all of its securities' prices."""
    padded = np.zeros(len(rows), dtype=bool)
    if market >= 0:
        suspect = np.flatnonzero(activity.unchanged[market, rows])
        series = np.flatnonzero(activity.firms & (np.arange(len(activity.firms)) != market))
    else:
        series = np.flatnonzero(activity.firms | activity.priced)
        suspect = np.flatnonzero(activity.unchanged[series].sum(axis=0)[rows] >= 2)
    if not len(suspect) or not len(series):
        return padded
    listed = activity.listed(series, rows[suspect])
    cells = np.ix_(series, rows[suspect])
    repeated = listed & activity.unchanged[cells]
    still = repeated | (listed & ~activity.present[cells])

    def nearly_all(among: Bools) -> Bools:
        return still[among].sum(axis=0) >= np.maximum(_NEARLY_ALL * listed[among].sum(axis=0), 1)

    found = nearly_all(np.ones(len(series), dtype=bool))
    if market >= 0:
        # Among several countries, its securities are those that rest when it does.
        own = still.sum(axis=1) >= np.maximum(0.7 * listed.sum(axis=1), _FEWEST_CLOSURES)
        own &= _usually_still(activity, series, repeated) < 0.3
        found |= nearly_all(own)
    usual = _usually_still(activity, series, repeated & found)
    by_chance = np.log(np.maximum(usual, 1e-9)) @ repeated > np.log(1e-4)
    habit = market >= 0 and found.sum() >= max(_FEWEST_CLOSURES, len(suspect) / 2)
    padded[suspect] = found & (habit | ~by_chance)
    return padded


def _usually_still(activity: Activity, series: Ints, apart_from: Bools) -> Floats:
    """Each series' share of unchanged values."""
    present, left_out = activity.present[series], apart_from.sum(axis=1)
    unchanged = (activity.unchanged[series] & present).sum(axis=1)
    return (unchanged - left_out) / np.maximum(present.sum(axis=1) - left_out, 1)


def closed_days(activity: Activity, market: int, rows: Ints, *, padded: bool) -> dict[int, Bools]:
    """For each series whose exchange is closed on some of a daily calendar's rows: on which."""
    present = activity.present[:, rows]
    values = present.sum(axis=1)
    span = rows.searchsorted(activity.last, "right") - rows.searchsorted(activity.first)
    dates, closed = activity.dates[rows], {}

    series = np.flatnonzero((values < span) & (values > 0))
    if len(series):
        listed = activity.listed(series, rows)
        weekend = _weekdays_off(present[series], listed, dates)
        missing = _Rests(~present[series] & listed & ~weekend, listed & ~weekend, dates)
        elsewhere = np.ones(len(activity.dates), dtype=bool)
        elsewhere[rows] = False
        # It trades on the market's holidays, or no series at all has the dates as its calendar.
        foreign = activity.present[series][:, elsewhere].sum(axis=1) >= missing.years.clip(min=3)
        # Where several such have gaps of their own, they are more likely one exchange's quiet days.
        foreign &= (foreign & missing.plausible & ~missing.have_peers).sum() <= 2
        foreign |= market < 0 and not ((values == span) & (span > len(rows) / 2)).any()
        shut = missing.closures(foreign | missing.regular | missing.by_the_calendar)
        # Returns that were made without regard to holidays lack the day after each as well.
        last_days = missing.idle & ~_shifted(missing.idle, -1)
        lossy = ~activity.priced[series] & ~(last_days & missing.starts).any(axis=1)
        shut[lossy] &= ~last_days[lossy]
        closed = dict(zip(series.tolist(), shut | weekend, strict=True))

    series = np.flatnonzero(activity.unchanged.sum(axis=1) >= _FEWEST_CLOSURES)
    series = series[activity.firms[series] | activity.priced[series]]
    if padded and len(series):
        repeats = _Rests(
            activity.unchanged[series][:, rows] & present[series], present[series], dates
        )
        # Shares also rest by chance, so a lone one's holidays are those that the calendar shows.
        only_series = repeats.regular if len(activity.names) == 1 else np.zeros(len(series), bool)
        shut = repeats.closures(only_series | repeats.by_the_calendar)
        shut &= (repeats.have_peers | only_series)[:, None] | repeats.expected
        for column, days in zip(series.tolist(), shut, strict=True):
            closed[column] = days | closed.get(column, False)
    return {column: days for column, days in closed.items() if days.any()}


def _weekdays_off(present: Bools, listed: Bools, dates: np.ndarray) -> Bools:
    """The days of the week on which a series all but never trades, such as Fridays in Riyadh."""
    weekday = pd.DatetimeIndex(dates).day_of_week.to_numpy()
    by_weekday = (weekday[:, None] == np.arange(7)).astype(np.float32)
    traded, possible = present @ by_weekday, listed @ by_weekday
    off = (traded < 0.1 * possible) & (possible >= 8)
    # With fewer days than these it is a weekly or thinly traded series.
    off &= ((traded > 0.6 * possible).sum(axis=1) >= 4)[:, None]
    return off[:, weekday] & listed & ~present


def _shifted(flags: Bools, days: int) -> Bools:
    moved = np.roll(flags, days, axis=1)
    moved[:, slice(days) if days > 0 else slice(days, None)] = False
    return moved


@dataclass(frozen=True)
class _Rests:
    """Series x days: where they do not trade, among the days on which they could."""

    idle: Bools
    listed: Bools
    dates: np.ndarray

    @cached_property
    def starts(self) -> Bools:
        return self.idle & ~_shifted(self.idle, 1)

    @cached_property
    def years(self) -> Floats:
        return self.listed.sum(axis=1) / 260

    @cached_property
    def lengths(self) -> np.ndarray:
        """On each idle day, the length of its run."""
        run = self.starts[self.idle].cumsum()
        lengths = np.zeros(self.idle.shape, dtype=np.int32)
        lengths[self.idle] = np.bincount(run)[run]
        return lengths

    @cached_property
    def short(self) -> Bools:
        return self.idle & (self.lengths <= _LONGEST_CLOSURE)

    @cached_property
    def plausible(self) -> Bools:
        """Whether a series rests about as often as an exchange does."""
        runs, (fewest, most) = self.starts.sum(axis=1), _CLOSURES_A_YEAR
        enough = runs >= np.maximum(_FEWEST_CLOSURES, fewest * self.years)
        return enough & (self.short.sum(axis=1) <= most * np.maximum(self.years, 0.5))

    @cached_property
    def regular(self) -> Bools:
        """Whether it rests at steadier intervals than chance or news would give."""
        regular = self.plausible & (self.starts.sum(axis=1) >= np.maximum(4.5 * self.years, 6))
        for series in np.flatnonzero(regular):
            steps = np.diff(np.flatnonzero(self.starts[series]))
            regular[series] = np.mean(np.abs(steps - np.median(steps)) <= 1) > 0.7
        return regular

    @cached_property
    def _widely_kept(self) -> Bools:
        days = pd.DatetimeIndex(self.dates)
        years = range(days[0].year, days[-1].year + 1)
        sundays = np.array([easter(year) for year in years], dtype="datetime64[D]")
        around = np.add.outer(sundays, np.array([-2, 1], dtype="timedelta64[D]"))
        return np.isin(days.month * 100 + days.day, _WIDELY_KEPT) | np.isin(self.dates, around)

    @cached_property
    def expected(self) -> Bools:
        """The widely kept holidays, and the dates or weekdays of a rest a year earlier or later."""
        expected = np.tile(self._widely_kept, (len(self.idle), 1))
        series, day = np.nonzero(self.short & self.plausible[:, None])
        number = (self.dates - self.dates[0]).astype(int) + 371
        place = np.full(number[-1] + 372, -1)
        place[number] = np.arange(len(number))
        for apart in (-371, -366, -365, -364, 364, 365, 366, 371):
            other = place[number[day] + apart]
            expected[series[other >= 0], other[other >= 0]] = True
        return expected

    @cached_property
    def by_the_calendar(self) -> Bools:
        """Whether its rests fall on such days far more often than by chance."""
        if not self.plausible.any():
            return self.plausible
        rests, found = self.short.sum(axis=1), np.zeros(len(self.idle), dtype=bool)
        for days, share, level in ((self._widely_kept, 0.15, 2e-3), (self.expected, 0.6, 1e-6)):
            hits = (self.short & days).sum(axis=1)
            chance = (self.listed & days).sum(axis=1) / self.listed.sum(axis=1).clip(min=1)
            beyond_chance = (bdtrc(hits - 1, rests, chance) < level) & (hits > 3 * chance * rests)
            found |= (hits >= np.maximum(_FEWEST_CLOSURES, share * rests)) & beyond_chance
        return found & self.plausible

    @cached_property
    def _by_peers(self) -> tuple[Bools, Bools]:
        """Which series share their rests with others, and the days on which all of those rest."""
        have_peers, closed = np.zeros(len(self.idle), dtype=bool), np.zeros_like(self.idle)
        witnesses = np.flatnonzero(self.plausible)
        if not len(witnesses):
            return have_peers, closed
        # Only the days on which some witness rests can tell anything.
        days = np.flatnonzero(self.idle[witnesses].any(axis=0))
        starts, idle, listed = (
            table[:, days].astype(np.float32) for table in (self.starts, self.idle, self.listed)
        )
        # Shares that all rested more in some years, as under wide ticks, share no exchange.
        year = np.flatnonzero(np.diff(np.arange(len(self.dates)) // 260, prepend=-1))
        yearly = [
            np.add.reduceat(t, year, axis=1, dtype=np.float32) for t in (self.idle, self.listed)
        ]
        rates = yearly[0] / yearly[1].clip(min=1)
        their_rests = np.add.reduceat(self.starts[witnesses], year, axis=1, dtype=np.float32)
        their_starts, their_idle, their_listed = (t[witnesses].T for t in (starts, idle, listed))
        for block in arrays.blocks(len(self.idle), 256):
            shared, possible = idle[block] @ their_starts, listed[block] @ their_starts
            chance = np.minimum(rates[block] @ their_rests.T / possible.clip(min=1), 1)
            peers = (shared >= np.maximum(_FEWEST_CLOSURES, 0.4 * possible)) & (
                shared > 2.5 * chance * possible
            )
            peers &= witnesses != np.arange(block.start, block.stop)[:, None]
            tail = bdtrc(shared[peers] - 1, possible[peers].astype(int), chance[peers])
            peers[peers] = tail < 1e-3 / len(witnesses)
            # Its own exchange explains the most of its rests; a neighbour explains some.
            explained = starts[block] @ their_idle / (starts[block] @ their_listed).clip(min=1)
            peers &= explained >= 0.75 * (explained * peers).max(axis=1, keepdims=True)
            resting, there = (peers.astype(np.float32) @ t.T for t in (their_idle, their_listed))
            have_peers[block] = peers.any(axis=1)
            closed[block, days] = (resting >= 0.9 * there) & (there > 0)
        return have_peers, closed & self.idle

    @property
    def have_peers(self) -> Bools:
        return self._by_peers[0]

    def closures(self, believed: Bools) -> Bools:
        """The days on which each one's exchange is closed. Those `believed` need no peers."""
        have_peers, closed = self._by_peers
        lone = believed & self.plausible & ~have_peers
        if not lone.any():
            return closed
        # Alone, a rest of three days or more is a halt, unless one comes at that time each year.
        long = self.short & (self.lengths > 2)
        running = np.pad(long.cumsum(axis=1), ((0, 0), (1, 0)))
        seasonal = np.zeros_like(long)
        for apart in (-365, 365):
            ends = (self.dates + np.timedelta64(apart + edge, "D") for edge in (-21, 21))
            start, end = (running[:, self.dates.searchsorted(days)] for days in ends)
            seasonal |= end > start
        run = self.starts[self.idle].cumsum()
        festive = np.zeros_like(long)
        festive[self.idle] = np.bincount(run, (self.idle & self._widely_kept)[self.idle])[run] > 0
        return closed | (lone[:, None] & self.short & (~long | seasonal | festive))
