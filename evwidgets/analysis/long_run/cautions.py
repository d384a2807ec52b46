"""What in the data makes long-horizon results untrustworthy."""

import numpy as np

from evwidgets.analysis.long_run.controls import SMALLEST_POOL
from evwidgets.analysis.long_run.months import Events, Months
from evwidgets.core.support.formatting import counted
from evwidgets.core.support.types import Bools, Ints

SMALL_UNIVERSE = 50


def overlapping(events: Events, horizon: int) -> Bools:
    """Which events fall in the horizon of the same firm's previous one. They come by date."""
    order = np.argsort(events.security, kind="stable")
    flags = np.zeros(len(events), dtype=bool)
    flags[order[1:]] = (np.diff(events.security[order]) == 0) & (
        np.diff(events.month[order]) < horizon
    )
    return flags


def cautions(
    months: Months, events: Events, horizon: int, clean: Ints, contaminated: Bools
) -> dict[str, str]:
    found, listed = {}, months.listed[:, months.firms]
    if listed.size and (listed[-2:].any(axis=0) == listed.any(axis=0)).all():
        found["survivors"] = (
            "Only survivors: no firm in the data ever stops trading, so returns against the index "
            "or the factors are too high. Add the firms that were delisted."
        )
    if (typical := int(np.median(clean))) < SMALL_UNIVERSE:
        shared = (
            f" For {counted(int(contaminated.sum()), 'event')} there are under {SMALLEST_POOL}, so "
            "other event firms stand in, which hides an effect."
        )
        found["small_universe"] = (
            f"Too few firms to match in: a typical event has {counted(typical, 'firm')} with no "
            f"recent event to choose from.{shared if contaminated.any() else ''} Add more firms."
        )
    stopped = np.isnan(months.take(events.holding(horizon)[:, -1:], events.security)).sum()
    if stopped > len(events) / 2:
        found["cut_short"] = (
            f"Data stop early: {stopped:,} of {len(events):,} events have no return at the end of "
            "the horizon, and count as delisted. If they were not, add their later prices."
        )
    if repeats := int(overlapping(events, horizon).sum()):
        found["overlap"] = (
            f"Horizons overlap: {repeats:,} of {len(events):,} events follow another of the same "
            f"firm within {counted(horizon, 'month')}, so the buy-and-hold tests reject too often. "
            "Drop the overlaps, or use calendar time."
        )
    if (crowd := np.bincount(events.month).max()) >= max(5, len(events) / 4):
        found["clustering"] = (
            f"Shared dates: {crowd:,} of {len(events):,} events fall in one month, so the "
            "buy-and-hold tests may reject too often. Use calendar time."
        )
    return found
