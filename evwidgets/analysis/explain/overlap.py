"""The covariance between events whose windows share calendar days.

Two ARs covary if they fall on the same day, and then as the two events' estimation residuals do on
the dates that those have in common. No events x events matrix is formed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evwidgets.core.results.estimates import Estimates
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Bools, Floats, Ints

# A variance that is this much too small turns a 5% test into one of 7%. Below it, the estimated
# factor is mostly noise, and the textbook errors are kept.
MATERIAL = 1.15
_BLOCK_CELLS = 1_000_000


@dataclass(frozen=True)
class SharedDays:
    residuals: Floats  # events x estimation days
    history: Ints  # their rows in the data
    window: Ints  # events x days tested: rows in the data, or -1 after an event's window ends

    @classmethod
    def of(
        cls, estimates: Estimates, rows: Ints, days: slice, covered: Bools | None = None
    ) -> SharedDays:
        """`days` are columns of the event window, of which each event has those `covered`."""
        settings, time = estimates.sample.settings, estimates.sample.time[rows]
        history, window = estimates.sample.split(time.rows(settings.days))
        window = window[:, days] if covered is None else np.where(covered, window[:, days], -1)
        return cls(estimates.fit.residuals[rows], history, window)

    def __add__(self, other: SharedDays) -> SharedDays:
        """The events of both."""

        def stacked(name: str) -> np.ndarray:
            parts = getattr(self, name), getattr(other, name)
            width = max(part.shape[1] for part in parts)
            padding = [((0, 0), (0, width - part.shape[1])) for part in parts]
            return np.vstack(
                [np.pad(*both, constant_values=-1) for both in zip(parts, padding, strict=True)]
            )

        return SharedDays(*(stacked(entry.name) for entry in fields(self)))

    def moved(self, rows: Ints) -> SharedDays:
        """For other data, in which each row of ours is at `rows`."""
        rows = np.append(rows, -1)
        return SharedDays(self.residuals, rows[self.history], rows[self.window])

    @property
    def overlapping(self) -> float:
        """The share of events that have a day in common with another."""
        crowd = np.bincount(self.window.ravel() + 1)[self.window + 1]
        return float(((crowd > 1) & (self.window >= 0)).any(axis=1).mean())

    def of_cars(self, weights: Floats, sd: Floats, within: Ints | None = None) -> Floats:
        """Each CAR's covariance with weighted sums (events x sums) of the other CARs.

        `sd` is each CAR's own. With `within`, only events with the same code count.
        """
        daily = (sd / np.sqrt((self.window >= 0).sum(axis=1)))[:, None]
        scaled, result = weights * daily, np.zeros(weights.shape)
        for event, _, correlated in self._days(weights.shape[1], within):
            np.add.at(result, event, correlated(scaled[event]))
        return result * daily

    def of_days(self, weights: Floats) -> Floats:
        """What pairs of events add to the covariance (days x days) of each day's weighted sum.

        `weights` (events x days) are those of standardized ARs.
        """
        length = weights.shape[1]
        result = np.zeros((length, length))
        for event, day, correlated in self._days(length):
            own = np.eye(length)[day] * weights[event, day][..., None]
            result += own.reshape(-1, length).T @ correlated(own).reshape(-1, length)
        return result

    def _days(
        self, width: int, within: Ints | None = None
    ) -> Iterator[tuple[Ints, Ints, Callable[[Floats], Floats]]]:
        """Calendar days with equally many events: those (days x events), their places in their
        windows, and the product with their correlation matrix less its diagonal."""
        event, day = np.nonzero(self.window >= 0)
        key = self.window[event, day]
        if within is not None:
            key = key * (within.max() + 1) + within[event]
        order = np.argsort(key, kind="stable")
        _, starts, counts = np.unique(key[order], return_index=True, return_counts=True)
        if not self.residuals.size or counts.max() < 2:
            return
        event, day = event[order], day[order]
        first, unit = self._unit_residuals()
        earliest = np.repeat(np.minimum.reduceat(first[event], starts), counts)
        # An event whose history starts after the earliest one's ends is uncorrelated with all.
        late = np.minimum(first[event] - earliest, unit.shape[1])
        margin = late.max()
        apart = late == unit.shape[1]
        padded = np.pad(unit, ((0, 0), (margin, margin)))
        aligned = sliding_window_view(padded, unit.shape[1] + margin, axis=1)
        for count in np.unique(counts[counts > 1]):
            every = starts[counts == count, None] + np.arange(count)
            size = max(_BLOCK_CELLS // (count * (padded.shape[1] + width)), 1)
            for block in arrays.blocks(len(every), size):
                cells = every[block]
                history = aligned[event[cells], margin - late[cells]]
                history[apart[cells]] = 0
                yield event[cells], day[cells], _correlated(history)

    def _unit_residuals(self) -> tuple[Ints, Floats]:
        """Each event's first date, and its residuals by date from there on, with a norm of 1."""
        known = self.history >= 0
        rows = np.where(known, self.history, self.history.max(axis=1, initial=0)[:, None])
        places = np.cumsum(np.bincount(rows.ravel()) > 0)[rows]
        first = places.min(axis=1)
        values = arrays.zero_filled(arrays.centred(self.residuals))
        values = arrays.zero_filled(arrays.ratio(values, np.linalg.norm(values, axis=1)[:, None]))
        unit = np.zeros((len(values), (places.max(axis=1) - first).max() + 1))
        unit[np.nonzero(known)[0], (places - first[:, None])[known]] = values[known]
        return first, unit


def _correlated(history: Floats) -> Callable[[Floats], Floats]:
    """`history` is days x events x dates."""
    # A product of two rows covers only their common dates, so scale it up to all of them.
    present = history != 0
    own = present.sum(axis=2)
    common = (present.sum(axis=1) ** 2).sum(axis=1) - own.sum(axis=1)
    possible = np.sqrt(own).sum(axis=1) ** 2 - own.sum(axis=1)
    scale = np.minimum(possible / np.maximum(common, 1), 4)[:, None, None]

    def product(values: Floats) -> Floats:
        if history.shape[1] < values.shape[2]:
            total = (history @ history.mT) @ values
        else:
            total = history @ (history.mT @ values)
        return scale * (total - values * (own > 0)[..., None])

    return product


def white_widening(
    shared: SharedDays, sd: Floats, basis: Floats, influence: Floats, white: Floats
) -> Floats:
    """How many times too small shared days make `white`, White's variance of each coefficient.

    They add covariance to the estimate, and hide the common part of the errors from the residuals.
    For a mean the factor is that of the test `adjusted_t`.

    basis: orthonormal, events x regressors. influence: coefficients x events.
    """
    own, others = sd[:, None] ** 2 * basis, shared.of_cars(basis, sd)
    if not others.any():
        return np.ones(len(influence))
    along = influence @ basis

    def true_and_seen(covariances: Floats) -> tuple[Floats, Floats]:
        inner = basis.T @ covariances
        residual = sd**2 + ((basis @ inner - 2 * covariances) * basis).sum(axis=1)
        return ((along @ inner) * along).sum(axis=1), influence**2 @ residual

    true, seen = true_and_seen(own + others)
    factor = arrays.ratio(arrays.ratio(true, seen), arrays.ratio(*true_and_seen(own)))
    # Residuals that happen to be small say nothing about the part that they cannot show.
    hidden = arrays.ratio(true - arrays.ratio(true, factor), white)
    return np.where(factor > MATERIAL, np.fmax(factor, 1 + hidden), 1.0)
