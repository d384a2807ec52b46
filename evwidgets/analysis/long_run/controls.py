"""Each event's benchmark over its horizon, and the firms that could have stood in its place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from evwidgets.analysis.long_run.months import Events, Months, News
from evwidgets.analysis.long_run.sign_flips import log_growth
from evwidgets.core.models import matching
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Bools, Floats, Ints, Progress

SMALLEST_POOL = 5
ENOUGH_TO_MATCH = 20
_BLOCK = 256
_FAR = 1e3  # standard deviations


@dataclass(frozen=True, eq=False)
class Universe:
    """The firms that may serve as controls, and what they are compared on."""

    months: Months
    criteria: Sequence[Floats]  # months x series
    news: News
    horizon: int
    sectors: Floats | None = None  # months x series: codes, where controls should share them

    def candidates(self, month: int) -> Ints:
        """The firms that could be bought at this month's end, less those with an event in this
        horizon, or in whose own horizon it starts."""
        months, news = self.months, self.news
        usable = months.firms & months.listed[month] & ~months.halted[month]
        usable &= ~np.isnan(months.returns[month + 1])
        for table in self.criteria:
            usable &= ~np.isnan(table[month])
        near = (month - self.horizon < news.month) & (news.month <= month + self.horizon)
        return np.setdiff1d(np.flatnonzero(usable), news.security[near])

    def unknown(self, events: Events) -> Bools:
        """The events whose firm lacks something to match on."""
        tables = [*self.criteria, *([] if self.sectors is None else [self.sectors])]
        return np.isnan(np.sum([table[events.month, events.security] for table in tables], axis=0))

    def ranked(self, month: int, securities: Ints, firms: Ints) -> tuple[Ints, Ints, Ints]:
        """Each event's candidates from the nearest on, their number, and how many form its pool."""
        values = np.array([table[month] for table in self.criteria])
        own, itself = values[:, securities], securities[:, None] == firms
        distance = matching.distances(own, np.where(itself, np.nan, values[:, None, firms]))
        if self.sectors is not None:
            codes = self.sectors[month]
            distance = distance + _FAR * (codes[securities, None] != codes[firms])
        count = (~itself).sum(axis=1)
        tenth = np.minimum(count, np.maximum(np.ceil(count / 10).astype(int), SMALLEST_POOL))
        # A firm with no characteristics can still be compared with the index. All are its peers.
        size = np.where(np.isnan(own).any(axis=0), count, tenth)
        return np.lexsort((distance, itself)), count, size

    def clean_counts(self, events: Events) -> Ints:
        """For each event, how many candidates there are."""
        distinct, which = np.unique(events.month, return_inverse=True)
        return np.array([len(self.candidates(month)) for month in distinct], dtype=int)[which]


@dataclass(frozen=True, eq=False)
class Controls:
    returns: Floats  # events x months: the benchmark's; NaN where it has none
    firm: Ints  # the matched firm at the start, or -1
    replaced: Bools  # the matched firm stopped trading
    pool_size: Ints
    percentiles: dict[str, Floats]
    # Per resample: the summed buy-and-hold abnormal returns of similar firms drawn at random, one
    # for each event that has a pool and a benchmark in every month.
    pseudo: Floats


def find_controls(
    universe: Universe,
    events: Events,
    benchmark: str,
    ranks: Mapping[str, Floats],
    resamples: int,
    seed: int,
    progress: Progress | None,
) -> Controls:
    """Events of one month share their candidates, so they are matched together."""
    months, horizon, n = universe.months, universe.horizon, len(events)
    found = Controls(
        np.full((n, horizon), np.nan),
        np.full(n, -1),
        np.zeros(n, dtype=bool),
        np.zeros(n, dtype=int),
        {name: np.full(n, np.nan) for name in ranks if benchmark != "index"},
        np.zeros(resamples),
    )
    own = months.held(events.holding(horizon), events.security)
    if benchmark == "index":
        found.returns[:] = months.take(events.holding(horizon), events.market)
    random, done = np.random.default_rng(seed), 0
    for month in np.unique(events.month):
        firms, here = universe.candidates(month), np.flatnonzero(events.month == month)
        future = months.held(events[here[:1]].holding(horizon), firms).T
        for block in arrays.blocks(len(here) if len(firms) else 0, _BLOCK):
            if progress:
                progress(done, n)
            rows = here[block]
            done += len(rows)
            order, count, size = universe.ranked(month, events.security[rows], firms)
            found.pool_size[rows] = size
            members = _members(order, size)
            if benchmark == "matched_portfolio":
                found.returns[rows] = _held_portfolios(members, future)
            elif benchmark == "matched_firm":
                chain = _chain_of_controls(order, count, future)
                returns = future[np.arange(horizon), chain]
                found.returns[rows] = np.where(chain >= 0, returns, np.nan)
                found.firm[rows] = np.where(chain[:, 0] >= 0, firms[chain[:, 0]], -1)
                found.replaced[rows] = (chain != chain[:, :1]).any(axis=1)
                members = _members(order, np.minimum(size, 1))
            for name, values in found.percentiles.items():
                place = ranks[name][month, firms]
                values[rows] = arrays.ratio(
                    members @ arrays.zero_filled(place), members @ ~np.isnan(place)
                )
            drawn = _drawn_peers(
                own[rows], found.returns[rows], future, order, size, resamples, random
            )
            complete = ~np.isnan(found.returns[rows]).any(axis=1) & (size > 0)
            found.pseudo[:] += drawn[complete].sum(axis=0)
    return found


def _members(order: Ints, size: Ints) -> Floats:
    members = np.empty(order.shape)
    np.put_along_axis(members, order, np.arange(order.shape[1]) < size[:, None], axis=1)
    return members


def _held_portfolios(members: Floats, future: Floats) -> Floats:
    """Monthly returns of equal stakes that are never rebalanced (6.8).

    What is left of a firm that delists is spread over the others in proportion to their value.
    """
    returns = arrays.zero_filled(future)
    growth = np.cumprod(np.vstack([np.ones_like(returns[:1]), 1 + returns[:-1]]), axis=0)
    stakes = growth * ~np.isnan(future)
    return arrays.ratio(members @ (stakes * returns).T, members @ stakes.T)


def _chain_of_controls(order: Ints, count: Ints, future: Floats) -> Ints:
    """Events x months: the nearest candidate that has traded in every month so far, or -1."""
    lifetime = np.logical_and.accumulate(~np.isnan(future), axis=0).sum(axis=0)
    longest = np.maximum.accumulate(lifetime[order], axis=1)
    place = np.stack([(longest <= month).sum(axis=1) for month in range(len(future))], axis=1)
    chosen = np.take_along_axis(order, np.minimum(place, order.shape[1] - 1), axis=1)
    return np.where(place < count[:, None], chosen, -1)


def _drawn_peers(
    own: Floats,
    benchmark: Floats,
    future: Floats,
    order: Ints,
    size: Ints,
    resamples: int,
    random: np.random.Generator,
) -> Floats:
    """The event firm is among those drawn, so that with no effect it is just one more draw."""
    normal = log_growth(benchmark)
    peers = log_growth(future).sum(axis=0) + normal @ np.isnan(future)
    itself = (log_growth(own) + normal * np.isnan(own)).sum(axis=1, keepdims=True)
    choices = np.hstack([itself, np.take_along_axis(peers, order[:, : size.max()], axis=1)])
    abnormal = np.exp(choices) - np.exp(normal.sum(axis=1, keepdims=True))
    drawn = random.integers(size[:, None] + 1, size=(len(size), resamples))
    return np.take_along_axis(abnormal, drawn, axis=1)
