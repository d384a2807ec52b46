"""All that the user made, as one value that never changes, and the trail of those before it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from secrets import token_hex
from typing import Any

import pandas as pd

from evwidgets.core.engine import run_study
from evwidgets.core.inputs.countries import market_columns
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.models.registry import MODELS, without_unread_options
from evwidgets.core.results import summary
from evwidgets.core.results.conditions import Condition
from evwidgets.core.results.requests import Request, alike
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Settings, View
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Progress
from evwidgets.data.assembly import Ingredients
from evwidgets.data.suggest import suggest_settings

UNTITLED = "My study"
MOST_STEPS = 200
# Earlier prices that only Undo still needs are let go beyond this, but never the last ones.
MOST_KEPT_CELLS = 50_000_000


@dataclass(frozen=True, eq=False)
class Inputs:
    """The document. It is ahead of the study while that is fitted, or if it failed.

    While `given` lacks events or prices, `events` and `data` are those of the study before, so
    that the controls have something to show. They are never fitted.
    """

    events: pd.DataFrame
    data: MarketData
    settings: Settings  # keeps the options of other models, for when the user goes back to them
    view: View
    given: Ingredients  # where the events and the data came from
    switched_off: frozenset[int] = frozenset()
    filters: tuple[Condition, ...] = ()
    requests: tuple[Request, ...] = ()
    origin: str = field(default_factory=lambda: token_hex(6))  # New and Open start another
    is_set_up: bool = True  # False until the first events and prices have suggested settings

    @classmethod
    def of(cls, study: Study) -> Inputs:
        events, off = study.all_events, frozenset(study.unticked.tolist())
        given = Ingredients.of(events, study.data)
        chosen = off, study.filters, study.requests
        return cls(events, study.data, study.settings, study.view, given, *chosen)

    def blank(self) -> Inputs:
        """A new study, with nothing of this one."""
        view = View(title=UNTITLED)
        return Inputs(self.events, self.data, Settings(), view, Ingredients(), is_set_up=False)

    @cached_property
    def lacks(self) -> tuple[str, ...]:
        """Which of "events", "prices" and "market" the study still needs."""
        given, settings = self.given, self.settings
        table = given.events.table
        missing = {"events": table is None or table.empty, "prices": given.data is None}
        if any(missing.values()):
            return tuple(name for name in missing if missing[name])
        model = MODELS.get(settings.model)
        needed = model and model.needs_market and not model.calendar and settings.market is None
        return ("market",) if needed and not self._has_own_markets() else ()

    @cached_property
    def names_markets(self) -> bool:
        """Whether the events have markets of their own, which go before that of the settings."""
        cells = self.events.get("market")
        return cells is not None and bool((market_columns(cells, self.data) >= 0).any())

    def _has_own_markets(self) -> bool:
        named = {"market", "country"} & set(self.events.columns) or self.data.countries
        return bool(named and suggest_settings(self.events, self.data)["model"] == "market")

    def changed(self, changes: Mapping[str, Any]) -> Inputs:
        """With other `filters`, or arguments of `event_study` or `Study.with_view`."""
        settings, view, changes = self.settings, self.view, dict(changes)
        filters = tuple(dict.fromkeys(changes.pop("filters", self.filters)))
        to_settings = {name: value for name, value in changes.items() if name in vars(settings)}
        to_view = {name: value for name, value in changes.items() if name not in to_settings}
        if unknown := to_view.keys() - vars(view).keys():
            raise InputError(f"{min(unknown)!r} is no argument of event_study or with_view.")
        if to_settings.keys() & {"estimation"} and "min_observations" not in to_settings:
            length = replace(settings, **to_settings, min_observations=None).estimation_length
            if (settings.min_observations or 0) > length:
                to_settings["min_observations"] = None
        if to_settings and not alike(vars(new := replace(settings, **to_settings)), vars(settings)):
            settings = new
        if to_view.get("by", view.by) != view.by:
            to_view.setdefault("bins", None)
        view = replace(view.within(settings.window), **to_view)
        return replace(self, settings=settings, view=view, filters=filters)

    def fits_like(self, other: Inputs) -> bool:
        return (
            self.events is other.events
            and self.data is other.data
            and self.settings is other.settings
        )

    def shows_like(self, other: Inputs) -> bool:
        parts = ("origin", "lacks", "view", "switched_off", "filters")
        return self.fits_like(other) and all(getattr(self, n) == getattr(other, n) for n in parts)

    def is_like(self, other: Inputs) -> bool:
        same = self.given is other.given and self.requests == other.requests
        return same and self.shows_like(other)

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
