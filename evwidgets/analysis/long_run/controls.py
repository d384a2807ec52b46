"""Each event's benchmark over its horizon, and the firms that could have stood in its place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from evwidgets.analysis.long_run.months import Events, Months
from evwidgets.core.models import matching
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Bools, Floats, Ints, Progress

SMALLEST_POOL = 5
_BLOCK = 256


@dataclass(frozen=True, eq=False)
class Universe:
    """The firms that may serve as controls, and what they are compared on."""

    months: Months
    criteria: Sequence[Floats]  # months x series
    dated: Events  # every event of the study, followed or not
    horizon: int

    def candidates(self, month: int) -> tuple[Ints, Bools]:
        """The firms that could be bought at this month's end, and which had no recent event."""
        months, dated = self.months, self.dated
        usable = months.firms & months.listed[month] & ~np.isnan(months.returns[month + 1])
        for table in self.criteria:
            usable &= ~np.isnan(table[month])
        firms = np.flatnonzero(usable)
        recent = (month - self.horizon < dated.month) & (dated.month <= month)
        return firms, ~np.isin(firms, dated.security[recent])

    def ranked(self, month: int, securities: Ints, firms: Ints) -> tuple[Ints, Ints, Ints]:
        """Each event's candidates from the nearest on, their number, and how many form its pool."""
        values = np.array([table[month] for table in self.criteria])
        own, itself = values[:, securities], securities[:, None] == firms
        distance = matching.distances(own, np.where(itself, np.nan, values[:, None, firms]))
        count = (~itself).sum(axis=1)
        tenth = np.minimum(count, np.maximum(np.ceil(count / 10).astype(int), SMALLEST_POOL))
        # A firm with no characteristics can still be compared with the index. All are its peers.
        size = np.where(np.isnan(own).any(axis=0), count, tenth)
        return np.lexsort((distance, itself)), count, size

    def clean_counts(self, events: Events) -> Ints:
        """For each event, how many candidates had no recent event."""
        distinct, which = np.unique(events.month, return_inverse=True)
        return np.array([self.candidates(month)[1].sum() for month in distinct], dtype=int)[which]


@dataclass(frozen=True, eq=False)
class Controls:
    returns: Floats  # events x months: the benchmark's; NaN where it has none
    firm: Ints  # the matched firm at the start, or -1
    replaced: Bools  # the matched firm stopped trading
    pool_size: Ints
    contaminated: Bools  # matched among firms with events of their own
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
        np.zeros(n, dtype=bool),
        {name: np.full(n, np.nan) for name in ranks if benchmark != "index"},
        np.zeros(resamples),
    )
    own = months.take(events.holding(horizon), events.security)
    if benchmark == "index":
        found.returns[:] = months.take(events.holding(horizon), events.market)
    random, done = np.random.default_rng(seed), 0
    for month in np.unique(events.month):
        firms, clean = universe.candidates(month)
        here = np.flatnonzero(events.month == month)
        found.contaminated[here] = few = clean.sum() < SMALLEST_POOL
        firms = firms if few else firms[clean]
        future = months.returns[month + 1 : month + 1 + horizon, firms]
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
    normal = _log_growth(benchmark)
    peers = _log_growth(future).sum(axis=0) + normal @ np.isnan(future)
    itself = (_log_growth(own) + normal * np.isnan(own)).sum(axis=1, keepdims=True)
    choices = np.hstack([itself, np.take_along_axis(peers, order[:, : size.max()], axis=1)])
    abnormal = np.exp(choices) - np.exp(normal.sum(axis=1, keepdims=True))
    drawn = random.integers(size[:, None] + 1, size=(len(size), resamples))
    return np.take_along_axis(abnormal, drawn, axis=1)


def _log_growth(returns: Floats) -> Floats:
    return np.log1p(np.maximum(arrays.zero_filled(returns), -1 + 1e-15))
