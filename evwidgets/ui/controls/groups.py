"""Groups of events, which are part of step 5."""

import re
from collections.abc import Sequence

import ipywidgets as w

from evwidgets.core.results.groups import is_numeric
from evwidgets.ui import fields
from evwidgets.ui.controls.step import Menu, Step
from evwidgets.ui.parts import set_visible
from evwidgets.ui.state import Inputs

_BINS = {None: "Automatic", 2: "Halves", 3: "Thirds", 4: "Quarters", 5: "Fifths", 10: "Tenths"}
_FITTED = ("beta", "sigma")


class GroupControls(Step):
    """Group by any event column, with bins for numbers and periods for dates."""

    name = "Groups"

    @staticmethod
    def summary(inputs: Inputs) -> str:
        return "All events together" if inputs.view.by is None else f"By {inputs.view.by}"

    def build(self) -> Sequence[w.DOMWidget]:
        self._by = self.control("by")
        self._bins = fields.select(
            "Bins of equal size", _BINS, on=lambda n: self.state.request(bins=n)
        )
        self._cuts = fields.text("Or cut at", on=self._cut)
        return [self._by, self._bins, self._cuts]

    def sync(self, inputs: Inputs) -> None:
        view, fitted = inputs.view, self.state.study.events
        table = inputs.events.assign(**{n: 0.0 for n in _FITTED if n in fitted})
        self._dated = view.by in table and table[view.by].dtype.kind == "M"
        numeric = self._dated or (view.by in table and is_numeric(table[view.by]))
        cuts = view.bins if isinstance(view.bins, Sequence) else ()
        options = dict(_BINS)
        if isinstance(view.bins, int):
            options.setdefault(view.bins, f"{view.bins} bins")
        fields.put(self._bins, None if cuts else view.bins, options=options)
        fields.put(
            self._cuts,
            ", ".join(cut if isinstance(cut, str) else f"{cut:.12g}" for cut in cuts),
            description="Or start a period on" if self._dated else "Or cut at",
            placeholder="such as 2008-09-15, 2020" if self._dated else "such as -2.5, 2.5",
        )
        for control in (self._bins, self._cuts):
            set_visible(control, numeric)

    def menu(self, name: str, inputs: Inputs, entries: Menu) -> Menu:
        if entries is None or name != "by":
            return entries
        fitted = {column: column for column in _FITTED if column in self.state.study.events}
        return entries | fitted | {None: "No groups"}

    def _cut(self, typed: str) -> None:
        cuts = re.findall(r"[^\s,;]+", typed) if self._dated else fields.numbers_in(typed)
        if typed.strip() and not cuts:
            self.state.message = f"{typed!r} holds no cut points. Type numbers, like -2.5, 2.5."
        else:
            self.state.request(bins=cuts or None)
