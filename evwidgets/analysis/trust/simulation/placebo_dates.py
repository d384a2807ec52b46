"""Pseudo-events for a study's own securities, on dates when nothing is known to have happened."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evwidgets.analysis.trust.simulation.batch import Draw
from evwidgets.core.alignment.sample import Sample
from evwidgets.core.models.registry import MODELS
from evwidgets.core.results.groups import ALL_EVENTS
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Ints, Window

FEWEST_DATES = 20
_CANDIDATES = 48  # dates tried for a cluster
_ENOUGH = 0.9  # of a cluster's events must find room; the others go to dates of their own


@dataclass(frozen=True)
class FreeDates:
    """For each pair of security and market, the days that can be a placebo's day 0.

    A row is a day on which any of the events' markets trades.
    """

    pair: Ints  # of each event
    free: Bools  # pairs x rows
    origins: Ints  # markets x rows: the place on the market's calendar
    market: Ints  # of each event, as a row of `origins`
    day0: Ints  # each real event's row

    @classmethod
    def of(cls, sample: Sample, window: Window) -> FreeDates:
        time = sample.time
        # Margins separate the calendars, so counting them names an event's calendar.
        calendar = np.cumsum(time.calendars < 0)
        calendars, market = np.unique(calendar[time.origin], return_inverse=True)
        _, examples, pair = np.unique(
            time.security * len(calendars) + market, return_index=True, return_inverse=True
        )
        open_days = np.unique(time.calendars[np.isin(calendar, calendars) & (time.calendars >= 0)])
        free = np.zeros((len(examples), len(open_days)), dtype=bool)
        origins = np.zeros((len(calendars), free.shape[1]), dtype=np.intp)
        for m, own in enumerate(calendars):
            places = np.flatnonzero((calendar == own) & (time.calendars >= 0))
            rows = open_days.searchsorted(time.calendars[places])
            pairs = np.flatnonzero(market[examples] == m)
            origins[m, rows] = places
            for block in arrays.blocks(len(pairs), 128):
                part = sample[examples[pairs[block]]]
                free[np.ix_(pairs[block], rows)] = _free(part, places, window)
        return cls(pair, free, origins, market, open_days.searchsorted(time.day0))

    def __getitem__(self, events: Ints) -> FreeDates:
        return replace(
            self, pair=self.pair[events], market=self.market[events], day0=self.day0[events]
        )

    @property
    def counts(self) -> Ints:
        return self.free.sum(axis=1)[self.pair]

    def anywhere(self, rng: np.random.Generator, events: Ints, times: int = 1) -> Ints:
        """Free rows for each of these events, as events x times."""
        (rows, first), pair = self._free_rows, self.pair[events, None]
        return rows[rng.integers(first[pair], first[pair + 1], (len(events), times))]

    @cached_property
    def _free_rows(self) -> tuple[Ints, Ints]:
        """Those of all pairs end to end, and where each pair's begin."""
        return np.nonzero(self.free)[1].copy(), np.append(0, self.free.sum(axis=1).cumsum())

    def allow(self, events: Ints, rows: Ints) -> Bools:
        inside = (rows >= 0) & (rows < self.rows)
        return inside & self.free[self.pair[events], rows * inside]

    @property
    def rows(self) -> int:
        return self.free.shape[1]


def _free(sample: Sample, places: Ints, window: Window) -> Bools:
    """Securities x the days of one calendar: both windows have data, and no real event is near."""
    source, settings, time = sample.source, sample.settings, sample.time
    whole = replace(time.plain, origin=0 * time.origin)
    present = ~np.isnan(source.read(whole, places, time.security))
    between_trades = MODELS[settings.model].between_trades
    if between_trades:
        present |= ~np.isnan(source.prices.take(whole.rows(places), time.security))
    named = [name for name in (settings.risk_free, *settings.factors) if name]
    series = [source.columns(name, "series", time) for name in named]
    series += [source.factor_columns(each, time) for each in MODELS[settings.model].factors]
    for columns in series:
        present &= ~np.isnan(source.read(whole, places, columns))

    rows, placed = time.calendars[places], source.placed
    real = np.zeros(present.shape, dtype=bool)
    ours = np.isin(placed.security, time.security)
    order = np.argsort(time.security)
    which = order[time.security[order].searchsorted(placed.security[ours])]
    real[which, rows.searchsorted(placed.day0[ours]).clip(max=len(rows) - 1)] = True

    (start, end), (first, last) = window, settings.window
    if between_trades or settings.missing == "zero":
        free = _within(present, window) > 0
    else:
        needed = settings.window if settings.missing == "drop" else window
        free = _within(present, needed) == needed[1] - needed[0] + 1
    free &= _within(real, (start - max(last, 0), end - min(first, 0))) == 0
    if source.barred is not None:
        present &= ~source.barred[time.security][:, rows]
    history = sum(_within(present, span) for span in settings.spans)
    day = np.arange(len(rows))
    inside = (day + settings.days.min() >= 0) & (day + settings.days.max() < len(rows))
    return free & inside & (history >= settings.required_observations)


def _within(flags: Bools, span: Window) -> Ints:
    """For each day, how many flags are set in this span around it."""
    running = np.pad(flags.cumsum(axis=1), ((0, 0), (1, 0)))
    day = np.arange(flags.shape[1])
    end, start = (running.take(day + edge, axis=1, mode="clip") for edge in (span[1] + 1, span[0]))
    return end - start


@dataclass(frozen=True)
class PlaceboDates:
    """The study's events on other dates. Events whose test windows overlap move together."""

    sample: Sample
    dates: FreeDates
    groups: dict[str, Ints]
    length: int  # of the test window

    @classmethod
    def of(cls, study: Study, window: Window) -> PlaceboDates:
        """The design for those events that are complete in the window and have room to move."""
        groups = study.groups(study.view.by, bins=study.view.bins)
        study = study.subset(study.car(window).notna().to_numpy())
        dates = FreeDates.of(study.estimates.sample[study.rows], window)
        room = dates.counts >= FEWEST_DATES
        if room.mean() < 0.5:
            raise InputError(
                f"For {(~room).sum():,} of {len(room):,} events, the data hold fewer than "
                f"{FEWEST_DATES} other dates on which both windows fit and no real event is near. "
                "Add a longer price history, or shorten the estimation or the event window."
            )
        # In the order of date and security, so that the order of the events changes nothing.
        time = study.estimates.sample.time[study.rows]
        order = np.lexsort((time.security, time.day0))
        order = order[room[order]]
        rows = study.rows[order]
        places = {name: np.flatnonzero(np.isin(rows, group.rows)) for name, group in groups.items()}
        places = {name: members for name, members in places.items() if len(members)}
        return cls(study.estimates.sample[rows], dates[order], places, window[1] - window[0] + 1)

    @property
    def settings(self) -> Settings:
        return self.sample.settings

    def draw(self, rng: np.random.Generator, replications: int) -> Draw:
        day0 = self.dates.day0
        chain = np.cumsum(np.diff(day0, prepend=day0[0]) >= self.length)
        # A chain of overlaps that runs for months would find room nowhere, so it is cut.
        piece = (day0 - day0[chain.searchsorted(chain)]) // (10 * self.length)
        leads = (np.diff(chain, prepend=-1) != 0) | (np.diff(piece, prepend=-1) != 0)
        offset = day0 - day0[leads][leads.cumsum() - 1]
        events = np.arange(len(day0))
        return self.placed(rng, *(np.tile(each, replications) for each in (events, leads, offset)))

    def placed(self, rng: np.random.Generator, events: Ints, leads: Bools, offset: Ints) -> Draw:
        """Each run of events from one that `leads` is a cluster, and keeps these offsets."""
        starts, cluster = np.flatnonzero(leads), leads.cumsum() - 1
        tried = self.dates.anywhere(rng, events[starts], _CANDIDATES)
        rows = tried[cluster, 0] + offset
        # Most clusters have room on the first date that is tried.
        misses = np.bincount(cluster, ~self.dates.allow(events, rows))
        if len(again := np.flatnonzero(misses[cluster])):
            _, firsts, which, sizes = np.unique_all(cluster[again])
            choices = tried[cluster[again]] + offset[again, None]
            fits = self.dates.allow(events[again, None], choices)
            share = np.add.reduceat(fits, firsts, dtype=int) / sizes[:, None]
            best = np.minimum(share, _ENOUGH).argmax(axis=1)
            rows[again] = choices[np.arange(len(again)), best[which]]
        stray = ~self.dates.allow(events, rows)
        rows[stray] = self.dates.anywhere(rng, events[stray])[:, 0]
        origin = self.dates.origins[self.dates.market[events], rows]
        # Nothing happens before a placebo, so its estimation window is counted from its own date.
        time = replace(self.sample.time[events].plain, origin=origin)
        return Draw(replace(self.sample, time=time), time)


@dataclass(frozen=True)
class RandomEvents:
    """Brown and Warner's design: n of the study's securities at random, on random dates."""

    placebo: PlaceboDates
    n: int
    clustering: float

    def __post_init__(self) -> None:
        if self.together > len(self._firms):
            raise InputError(
                f"{self.together:,} events on one date need as many securities, and the study has "
                f"{len(self._firms):,}. Lower n or clustering."
            )

    @property
    def settings(self) -> Settings:
        return self.placebo.settings

    @property
    def groups(self) -> dict[str, Ints]:
        return {ALL_EVENTS: np.arange(self.n)}

    @property
    def together(self) -> int:
        return round(self.clustering * self.n)

    @property
    def _firms(self) -> Ints:
        """One event of each security."""
        return np.unique(self.placebo.sample.time.security, return_index=True)[1]

    def draw(self, rng: np.random.Generator, replications: int) -> Draw:
        events = rng.integers(len(self.placebo.sample), size=(replications, self.n))
        if self.together:
            firms = rng.permuted(np.tile(self._firms, (replications, 1)), axis=1)
            events[:, : self.together] = firms[:, : self.together]
        place = np.arange(events.size) % self.n
        leads = (place == 0) | (place >= self.together)
        return self.placebo.placed(rng, events.ravel(), leads, 0 * place)
