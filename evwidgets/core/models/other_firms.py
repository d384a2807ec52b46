"""The firms that may stand in for an event's firm, and their returns."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Floats, Ints

RULE = "The benchmark never holds the firm itself, or a firm with an event in the event window."
ALL_TREATED = (
    "every firm that could serve has an event of its own in the window; add the prices of firms "
    "that have none, or shorten the event window"
)
_COVERAGE = 0.8  # of the estimation days that the best-covered firm has


def require_other_firms(sample: Sample, purpose: str) -> None:
    if sample.firms.sum() < 2:
        raise InputError(
            f"{purpose} needs other firms to choose from, and the data have none. "
            "Add the prices of firms that had no event."
        )


def untreated(sample: Sample) -> Bools:
    """Events x series: the firms that an event's benchmark may hold."""
    return sample.firms & ~sample.source.treated.near(sample.time)


@dataclass(frozen=True)
class Pool:
    """The firms from which one event's benchmark is made."""

    event: int  # its row in the sample
    columns: Ints
    returns: Floats  # firms x days, as the study measures them


def pools(sample: Sample, allowed: Bools) -> Iterator[Pool]:
    """One event at a time, since events x firms x days would not fit in memory."""
    time = sample.time
    # Events with the same days read the other firms together.
    days = np.column_stack([time.origin, time.places(sample.days[:1])])
    for same in np.unique(days, axis=0):
        events = np.flatnonzero((days == same).all(axis=1))
        columns = np.flatnonzero(allowed[events].any(axis=0))
        if not len(columns):
            continue
        returns = sample.source.read(time[np.full(len(columns), events[0])], sample.days, columns)
        for event in events.tolist():
            if (own := allowed[event, columns]).any():
                yield Pool(event, columns[own], returns[own])


def complete_pools(sample: Sample, allowed: Bools) -> Iterator[Pool]:
    """Only the firms that trade in both windows, with the others' mean in their gaps."""
    for pool in pools(sample, allowed):
        history, window = sample.split(pool.returns)
        days = arrays.count(history)
        enough = max(_COVERAGE * days.max(), sample.settings.required_observations)
        moves = np.fmax.reduce(history, axis=1) > np.fmin.reduce(history, axis=1)
        kept = (days >= enough) & moves & (arrays.count(window) > 0)
        if kept.any():
            returns = pool.returns[kept]
            if (gaps := np.isnan(returns)).any():
                returns = np.where(gaps, arrays.mean(returns, axis=0), returns)
            yield Pool(pool.event, pool.columns[kept], returns)


def why_none(sample: Sample, allowed: Bools) -> np.ndarray:
    """For each event, the reason to give if `complete_pools` has none for it."""
    reasons = [f"no benchmark: {ALL_TREATED}", "no benchmark: no other firm trades in both windows"]
    return np.array(reasons, dtype=object)[allowed.any(axis=1).astype(int)]
