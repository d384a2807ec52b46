"""Which of the events given a study uses, and why it leaves out the others."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from evwidgets.core.results.conditions import Condition
from evwidgets.core.results.estimates import Estimates, with_columns
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.compatibility import TEXT
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Bools, Ints

SWITCHED_OFF = "switched off: not in the chosen subset"
FILTERED = "filtered out"


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    estimates: Estimates
    rows: Ints  # the events used, as rows of `estimates`
    filters: tuple[Condition, ...] = field(default=(), kw_only=True)
    # The positions given to `without`. None where events were picked instead, as in a group.
    _dropped: tuple[int, ...] | None = field(default=(), kw_only=True)
    # For a group, the rows of the study that it is part of.
    _pool: Ints | None = field(default=None, kw_only=True)

    @property
    def all_events(self) -> pd.DataFrame:
        """The events that were given, used or not."""
        return self.estimates.sample.events.copy()

    @property
    def events(self) -> pd.DataFrame:
        """One row per event used: its columns, `day0` and its fit."""
        return self.estimates.table.take(self.rows)

    @property
    def excluded(self) -> pd.DataFrame:
        """One row per event left out, with its `reason`."""
        reasons = self._reasons
        out = reasons != ""
        return with_columns(self.all_events[out], {"reason": pd.array(reasons[out], dtype=TEXT)})

    @property
    def positions(self) -> Ints:
        """Where the events used stand in `all_events`."""
        return self.estimates.sample.time.event[self.rows]

    @property
    def switched_off(self) -> Ints:
        """Where the events stand that are usable and pass the filters, and yet are left out."""
        usable = (self.estimates.reasons == "") & self._passing
        return np.setdiff1d(np.flatnonzero(usable), self.positions)

    @property
    def unticked(self) -> Ints:
        """The positions that a refit must leave out before it applies the filters again.

        Nothing tells whether an event that could not be used belongs to a subset or a group.
        """
        everyone = np.arange(len(self.estimates.reasons))
        if self._dropped is None:
            return np.setdiff1d(everyone, self.positions)
        return everyone[np.isin(everyone, self._dropped)]

    @property
    def unchosen(self) -> Ints:
        """The positions that an analysis of this sample must leave out, usable here or not."""
        return np.union1d(self.unticked, np.flatnonzero(~self._passing))

    def where(self, conditions: Mapping[str, Any]) -> Self:
        """The events that meet every condition, with no refit. A refit applies them again.

        A tuple is an inclusive range, in which None is an open end, and a list is a choice:
        {"date": ("2010", "2015"), "news": ["good news"], "beta": (1, None)}. Besides the columns
        of `events`, there are `price_before` and `value_before` the event window.
        """
        if not isinstance(conditions, Mapping):
            raise InputError(
                "The conditions must be a dict, such as {'beta': (1, None)}. "
                "For a mask of True and False, use subset."
            )
        added = [Condition.of(column, wanted) for column, wanted in conditions.items()]
        for condition in added:
            condition.require_found(self.estimates.column(condition.column, "filter by"))
        return self.reselected(self.unticked, [*self.filters, *added])

    def reselected(self, unticked: Iterable[int] = (), filters: Iterable[Condition] = ()) -> Self:
        """All usable events again, less these positions and those that fail these filters."""
        usable = np.flatnonzero(self.estimates.fit.failure == "")
        whole = replace(self, rows=usable, filters=tuple(dict.fromkeys(filters)), _dropped=())
        return replace(whole, rows=usable[whole._passing[whole.positions]]).without(unticked)

    def subset(self, mask: pd.Series | Sequence[bool] | np.ndarray) -> Self:
        """The events where `mask` is true, with no refit. The others are listed as switched off."""
        if isinstance(mask, pd.Series) and not mask.index.equals(self._index):
            if mask.index.equals(self.estimates.sample.events.index):
                mask = mask.iloc[self.positions]
            elif mask.index.is_unique and self._index.isin(mask.index).all():
                mask = mask.loc[self._index]
            else:
                mask = []
        if isinstance(mask, pd.Series) and mask.dtype == "boolean":
            mask = mask.fillna(False).astype(bool)
        flags = np.asarray(mask)
        if flags.shape != self.rows.shape or (flags.dtype != bool and flags.size):
            raise InputError(
                f"The mask must hold True or False for each of the {len(self.rows):,} events used, "
                "such as study.events['beta'] > 1."
            )
        return replace(self, rows=self.rows[flags.astype(bool)], _dropped=None, _pool=None)

    def without(self, positions: Iterable[int]) -> Self:
        """The study with the events at these positions of `all_events` switched off."""
        last = len(self.estimates.reasons) - 1
        positions = tuple(checked_count(place, "position", 0, last) for place in positions)
        dropped = None if self._dropped is None else (*self._dropped, *positions)
        rows = self.rows[~np.isin(self.positions, positions)]
        return replace(self, rows=rows, _dropped=dropped, _pool=None)

    def selection(self) -> pd.DataFrame:
        """How the sample shrank: a row per `step`, with the events `removed` and `remaining`."""
        reasons, own = self._reasons, self.estimates.reasons
        causes = pd.Series([reason.partition(":")[0] for reason in own[own != ""]], dtype=object)
        steps = [("Events given", 0)]
        steps += [(cause[:1].upper() + cause[1:], n) for cause, n in causes.value_counts().items()]
        steps += [
            (f"Keep where {condition}", (reasons == _unmet(condition)).sum())
            for condition in self.filters
        ]
        if off := (reasons == SWITCHED_OFF).sum():
            steps.append(("Switched off", off))
        table = pd.DataFrame(steps, columns=["step", "removed"])
        return table.assign(remaining=len(reasons) - table["removed"].cumsum())

    def _part(self, rows: Ints) -> Self:
        return replace(self, rows=rows, _dropped=None, _pool=self._pooled_rows)

    @property
    def _pooled_rows(self) -> Ints:
        return self.rows if self._pool is None else self._pool

    @property
    def _index(self) -> pd.Index:
        return self.estimates.sample.events.index[self.positions]

    def _meets(self, condition: Condition) -> Bools:
        return condition.met_by(self.estimates.column(condition.column, "filter by"))

    @property
    def _passing(self) -> Bools:
        everyone = np.ones(len(self.estimates.reasons), bool)
        return np.all([everyone, *map(self._meets, self.filters)], axis=0)

    @property
    def _reasons(self) -> np.ndarray:
        reasons = self.estimates.reasons.copy()
        for condition in self.filters:
            reasons[(reasons == "") & ~self._meets(condition)] = _unmet(condition)
        reasons[self.switched_off] = SWITCHED_OFF
        return reasons


def _unmet(condition: Condition) -> str:
    return f"{FILTERED}: events are kept only where {condition}"
