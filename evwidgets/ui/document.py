"""All that the user made, as one value that never changes, and the trail of those before it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from evwidgets.core.engine import run_study
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.models.registry import without_unread_options
from evwidgets.core.results import summary
from evwidgets.core.results.conditions import Condition
from evwidgets.core.results.requests import Request
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings, View
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress

MOST_STEPS = 200
# Earlier prices that only Undo still needs are let go beyond this, but never the last ones.
MOST_KEPT_CELLS = 50_000_000


@dataclass(frozen=True, eq=False)
class Inputs:
    """The document. It is ahead of the study while that is fitted, or if it failed."""

    events: pd.DataFrame
    data: MarketData
    settings: Settings  # keeps the options of other models, for when the user goes back to them
    view: View
    switched_off: frozenset[int] = frozenset()
    filters: tuple[Condition, ...] = ()
    requests: tuple[Request, ...] = ()

    @classmethod
    def of(cls, study: Study) -> Inputs:
        off = frozenset(study.unticked.tolist())
        asked = study.settings, study.view, off, study.filters, study.requests
        return cls(study.all_events, study.data, *asked)

    def fits_like(self, other: Inputs) -> bool:
        return (
            self.events is other.events
            and self.data is other.data
            and self.settings is other.settings
        )

    def shows_like(self, other: Inputs) -> bool:
        return (
            self.fits_like(other)
            and self.view == other.view
            and self.switched_off == other.switched_off
            and self.filters == other.filters
        )

    def is_like(self, other: Inputs) -> bool:
        return self.shows_like(other) and self.requests == other.requests

    def fit(self, progress: Progress | None = None) -> Study:
        return run_study(self.events, self.data, without_unread_options(self.settings), progress)

    def applied_to(self, fitted: Study) -> Study:
        study = fitted.reselected(self.switched_off, self.filters)
        if not len(study.rows):
            raise InputError(summary.why_empty(study))
        return replace(study.with_view(**vars(self.view)), requests=self.requests)


class History:
    """The documents before and after the present one. They share what did not change."""

    def __init__(self) -> None:
        self.past: list[Inputs] = []
        self.future: list[Inputs] = []

    def leave(self, present: Inputs) -> None:
        """A change leads away from `present`."""
        self.past, self.future = [*self.past[1 - MOST_STEPS :], present], []
        while len(held := {id(old.data): old.data.returns.size for old in self.past}) > 2:
            if sum(held.values()) <= MOST_KEPT_CELLS:
                break
            del self.past[0]

    def back(self, present: Inputs) -> Inputs:
        self.future.append(present)
        return self.past.pop()

    def forward(self, present: Inputs) -> Inputs:
        self.past.append(present)
        return self.future.pop()

    def amend(self, change: Callable[[Inputs], Inputs]) -> None:
        self.past, self.future = list(map(change, self.past)), list(map(change, self.future))
