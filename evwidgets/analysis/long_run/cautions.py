"""What in the data makes long-horizon results untrustworthy, under the keys of `warnings`."""

import numpy as np

from evwidgets.analysis.long_run.controls import ENOUGH_TO_MATCH
from evwidgets.analysis.long_run.months import Events, Months, take
from evwidgets.analysis.long_run.sign_flips import variance_inflation
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.formatting import counted
from evwidgets.core.support.types import Bools, Floats, Ints

_ONLY_THE_FLIPS = (
    "The sign flips and calendar time allow for that; the other tests may reject too often."
)


def overlapping(events: Events, horizon: int) -> Bools:
    """Which events fall in the horizon of the same firm's previous one. They come by date."""
    order = np.argsort(events.security, kind="stable")
    flags = np.zeros(len(events), dtype=bool)
    flags[order[1:]] = (np.diff(events.security[order]) == 0) & (
        np.diff(events.month[order]) < horizon
    )
    return flags


def cautions(
    months: Months, events: Events, abnormal: Floats, clean: Ints | None, unmatched: bool
) -> dict[str, str]:
    """clean: each event's number of candidates, unless the index was asked for.
    unmatched: other firms were asked for, and the index stands in.
    """
    found, listed = {}, months.listed[:, months.firms]
    horizon = abnormal.shape[1]
    if listed.size and (listed[-2:].any(axis=0) == listed.any(axis=0)).all():
        found["survivors"] = (
            "Only survivors: no firm in the data ever stops trading, so returns against the index "
            "or the factors are too high. Add the firms that were delisted."
        )
    if clean is not None and (typical := int(np.median(clean))) < ENOUGH_TO_MATCH:
        instead = " So the index is the benchmark instead." if unmatched else ""
        found["small_universe"] = (
            f"Too few firms to match in: a typical event has {counted(typical, 'firm')} with no "
            f"event of their own to choose from.{instead} Add more firms."
        )
    found |= _of_missing_months(months, events, horizon)
    found |= _of_dependence(events, abnormal)
    return {key: Caution(text) for key, text in found.items()}


def _of_missing_months(months: Months, events: Events, horizon: int) -> dict[str, str]:
    found, when, n = {}, events.holding(horizon), len(events)
    stopped = np.isnan(months.take(when[:, -1:], events.security)).sum()
    if stopped > n / 2:
        found["cut_short"] = (
            f"Data stop early: {stopped:,} of {n:,} events have no return at the end of "
            "the horizon, and count as delisted. If they were not, add their later prices."
        )
    halted = take(months.halted, events.holding(horizon + 3), events.security) == 1
    as_returns = ~months.data.returns.columns[events.security].isin(months.data.prices.columns)
    in_doubt = (halted[:, :horizon].sum(axis=1) >= 2) & as_returns
    if (outlasting := halted[:, horizon - 1 :].all(axis=1).sum()) > n / 10:
        found["halts"] = (
            f"Long halts: {outlasting:,} of {n:,} events do not trade until months after the "
            "horizon ends, and their next price counts in full. If data are only missing, add them."
        )
    elif in_doubt.sum() > n / 10:
        found["halts"] = (
            f"Gaps in returns: {in_doubt.sum():,} of {n:,} events have months with none, and the "
            "next return is taken to cover the whole gap. If it does not, give prices."
        )
    return found


def _of_dependence(events: Events, abnormal: Floats) -> dict[str, str]:
    found, (n, horizon) = {}, abnormal.shape
    if (repeats := int(overlapping(events, horizon).sum())) > n / 20:
        found["overlap"] = (
            f"Horizons overlap: {repeats:,} of {n:,} events follow another of the same firm "
            f"within {counted(horizon, 'month')}. {_ONLY_THE_FLIPS}"
        )
    if (crowd := np.bincount(events.month).max()) >= max(5, n / 4):
        found["clustering"] = (
            f"Shared dates: {crowd:,} of {n:,} events fall in one month. {_ONLY_THE_FLIPS}"
        )
    inflation, z = variance_inflation(abnormal, events.holding(horizon))
    if not found and inflation > 1.5 and z > 3:
        found["dependence"] = (
            f"The events move together, as in one industry, so their mean has {inflation:.1f} "
            f"times the variance of independent ones. {_ONLY_THE_FLIPS}"
        )
    return found
