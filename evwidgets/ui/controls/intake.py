"""What the user gives, on its way into the document. Each call is one step to undo."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import traitlets

from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.errors import InputError
from evwidgets.data.all_firms import firms_in
from evwidgets.data.assembly import Events, Found, Ingredients, Prices, Rule
from evwidgets.data.events import editing, typed
from evwidgets.data.files.sources import File
from evwidgets.data.inspection import Inspection
from evwidgets.data.samples.recognition import OWN
from evwidgets.ui.adaptation import adapted, with_columns_renamed
from evwidgets.ui.jobs import Job
from evwidgets.ui.state import State


class Intake(traitlets.HasTraits):
    """The example is left, and a new study begun, as soon as the user's own data come."""

    asking = traitlets.Any()  # a file that was just read, and has a question

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state, self.job = state, Job()
        self._reading: Ingredients | None = None
        state.observe(self._drop_if_overtaken, "inputs")

    @property
    def given(self) -> Ingredients:
        """With the files that are still being read."""
        return self._reading if self.job.running and self._reading else self.state.inputs.given

    def add_price_files(self, uploads: list[io.BytesIO]) -> None:
        new = {f.name: Inspection(File(f.name, f.getvalue()), "prices") for f in uploads}
        kept = [file for file in self.given.prices.files if file.file.name not in new]
        self._set_prices([*kept, *new.values()])

    def give_prices(self, data: MarketData) -> None:
        """Finished data, in the place of all earlier prices."""
        self._give(replace(self._without_example(), prices=Prices(data)))

    def keep_earlier_prices(self, keep: bool) -> None:
        self._give(replace(self.given, prices=replace(self.given.prices, keep_earlier=keep)))

    def give_events(self, latest: Inspection | Found, *, keep: bool = False) -> None:
        """With `keep`, they are added to the user's earlier events."""
        self._give(self._with_events(self._without_example(), latest, keep))

    def keep_earlier_events(self, keep: bool) -> None:
        self._give(replace(self.given, events=replace(self.given.events, keep_earlier=keep)))

    def use_rule(self, rule: Rule) -> None:
        found = Found(rule.title, rule.events(self._prices_for("A rule")))
        self._give(self._with_events(self._without_example(keep_prices=True), found, False))

    def add_on_dates(self, securities: str, dates: str) -> None:
        """Both are lists as typed. No security means every firm in the prices."""
        days = typed.listed_dates(dates)
        names = list(dict.fromkeys(filter(None, map(str.strip, re.split(r"[,;\t]", securities)))))
        given = self._without_example(keep_prices=not names)
        if not names:
            data, settings = self._prices_for("“All firms”"), self.state.inputs.settings
            names = firms_in(data, but=[settings.market, settings.risk_free, *settings.factors])
        self._give(self._with_events(given, Found("", editing.on_dates(names, days)), True))

    def use_examples_events(self, events: pd.DataFrame) -> None:
        self.give_events(Found("", events))

    def edit(
        self,
        table: pd.DataFrame,
        rows: Sequence[int],
        renames: Mapping[Any, str] | None = None,
    ) -> None:
        """`rows` says where each event stood before the edit, with -1 for a new one."""
        if self.job.running:
            raise InputError("A file is still being read. Wait for it, or cancel it.")
        old = self.state.inputs
        if old.given.events.table is None:
            table.attrs[OWN] = True
        events = Events(table, edition=old.given.events.edition)
        if renames and old.is_set_up:
            old = with_columns_renamed(replace(old, events=table), renames)
        self.state.propose(adapted(old, replace(old.given, events=events), rows))

    def remove(self, *files: Inspection) -> None:
        given, events = self.given, self.given.events
        if events.latest not in files:
            self._set_prices([file for file in given.prices.files if file not in files])
            return
        past = self.state.history.past
        before = past[-1].given if past and not self.job.running else given
        if before.prices is given.prices and before.events is events.before:
            # It was the last change, so its cost comes back too: unticked events and conditions.
            self.state.propose(past[-1])
            return
        self._give(replace(given, events=events.before or Events()))

    def swap(self, file: Inspection) -> None:
        """Events that were dropped among the prices, or the reverse."""
        given, prices = self.given, self.given.prices
        if file.holds == "events":
            files = (*prices.files, Inspection(file.file, "prices"))
            given = replace(given, events=given.events.before or Events())
        else:
            files = tuple(each for each in prices.files if each is not file)
            given = self._with_events(
                self._without_example(), Inspection(file.file, "events"), False
            )
        self._give(replace(given, prices=replace(given.prices, files=files)))

    def answer(self, files: list[Inspection], option: str, value: str) -> None:
        changed = {file: file.with_option(option, value) for file in files}
        if files[0].holds == "events":
            events = replace(self.given.events, latest=changed[files[0]])
            self._give(replace(self.given, events=events))
        else:
            self._set_prices([changed.get(file, file) for file in self.given.prices.files])

    def _prices_for(self, what: str) -> MarketData:
        if (data := self.state.inputs.given.data) is None:
            raise InputError(f"{what} needs the prices. Add them first.")
        return data

    def _without_example(self, *, keep_prices: bool = False) -> Ingredients:
        given = self.given
        if not given.are_example:
            return given
        return Ingredients(given.prices if keep_prices else Prices(None, given.prices.files))

    @staticmethod
    def _with_events(given: Ingredients, latest: Inspection | Found, keep: bool) -> Ingredients:
        return replace(given, events=given.events.followed_by(latest, keep=keep))

    def _set_prices(self, files: list[Inspection]) -> None:
        prices = self.given.prices
        keep = prices.keep_earlier if files else None
        prices = replace(prices, files=tuple(files), keep_earlier=keep)
        self._give(replace(self.given, prices=prices, standing=self.state.inputs.given.data))

    def _give(self, given: Ingredients) -> None:
        self._reading = given
        self.job.start(given.read, self._take, self._failed)

    def _take(self, given: Ingredients) -> None:
        old = self.state.inputs
        known = old.given.files
        if given.are_example and given.prices.firms:
            given = Ingredients(given.prices)
        leaves_example = old.given.are_example and not given.are_example
        self.state.propose(adapted(old.blank() if leaves_example else old, given))
        asking = [file for file in given.files if file.problem]
        if any(file not in known for file in given.files) and asking:
            self.asking = next((file for file in asking if file not in known), asking[0])
            self.asking = None

    def _failed(self, message: str) -> None:
        self.state.message = message

    def _drop_if_overtaken(self, change: Any) -> None:
        """By Undo, New or Open, after which the files belong to a study that is gone."""
        if change.new.given is not change.old.given:
            self.job.cancel()
