"""Step 5: which events are kept, their groups, and how the sample shrank."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ipywidgets as w
import pandas as pd

from evwidgets.core.inputs.names import as_name
from evwidgets.core.results.conditions import Condition
from evwidgets.core.support import formatting
from evwidgets.ui import fields
from evwidgets.ui.controls.groups import GroupControls
from evwidgets.ui.parts import Box, Grid, Text, button, column, row, set_visible
from evwidgets.ui.state import Inputs

_LABELS = {
    "day0": "Day 0",
    "beta": "Beta",
    "sigma": "Own risk (sigma)",
    "r_squared": "R² of the model",
    "price_before": "Price before the event window",
    "value_before": "Market value before the event window",
}
_MOST_CHOICES = 2000
Slot = tuple[str, int]  # a column, and which of the conditions on it


class SampleControls(GroupControls):
    """Keep events by conditions, group them, and winsorize, trim or weight their CARs."""

    name = "Sample"

    @staticmethod
    def summary(inputs: Inputs) -> str:
        view = inputs.view
        parts = [
            inputs.filters and formatting.counted(len(inputs.filters), "condition"),
            view.by is not None and f"by {view.by}",
            view.winsorize and "winsorized",
            view.trim and "trimmed",
            view.weights and "weighted",
        ]
        said = ", ".join(part for part in parts if isinstance(part, str))
        return said[:1].upper() + said[1:] or "All events together"

    def build(self) -> Sequence[w.DOMWidget]:
        self._editors: dict[Slot, _Editor] = {}
        self._begun: Slot | None = None  # a column was picked, and no value yet
        self._add = fields.select("Keep events where", [], on=self._begin)
        self._conditions, self._steps = column(), Grid().add_class("ev-selection")
        self.state.observe(lambda _: self._sync(), "study")
        groups = super().build()
        return [self._conditions, self._add, *groups, *self.declared(), self.more(), self._steps]

    def sync(self, inputs: Inputs) -> None:
        super().sync(inputs)
        estimates, shown = self.state.study.estimates, _by_slot(inputs.filters)
        names = estimates.column_names
        columns: dict[Any, str] = {
            name: name if name in inputs.events else _LABELS.get(name, name)
            for name in names
            if name in inputs.events or name in _LABELS
        }
        fields.put(self._add, None, options={None: "Choose a column…", **columns})
        if self._begun and (self._begun in shown or self._begun[0] not in names):
            self._begun = None
        slots = [*shown, *filter(None, [self._begun])]
        for slot in slots:
            if slot not in self._editors:
                self._editors[slot] = _Editor(partial(self._change, slot), self._complain)
            name = slot[0]
            values = estimates.column(name, "filter by") if name in names else pd.Series([0.0])
            self._editors[slot].show(
                columns.get(name, name), values, shown.get(slot, Condition(name))
            )
        self._conditions.children = [self._editors[slot] for slot in slots]
        set_visible(self._conditions, bool(slots))
        self._show_steps()

    def _show_steps(self) -> None:
        steps = self.state.study.selection()
        table = {
            "Step": steps["step"],
            "Out": ["", *(f"{n:,}" for n in steps["removed"][1:])],
            "Left": [f"{n:,}" for n in steps["remaining"]],
        }
        last = steps.index == steps.index[-1]
        self._steps.show(pd.DataFrame(table), text_columns=["Step"], marked=last)
        set_visible(self._steps, len(steps) > 1)

    def _begin(self, name: str | None) -> None:
        if name is not None:
            self._begun = (name, sum(old.column == name for old in self.state.inputs.filters))
        self._sync()

    def _change(self, slot: Slot, condition: Condition | None) -> None:
        filters = _by_slot(self.state.inputs.filters) | {slot: condition}
        # An editor that was emptied stays open for the next value.
        empty = condition is not None and condition in (Condition(slot[0]), _nothing(slot[0]))
        if condition is None or empty:
            self._begun, filters[slot] = (slot if empty else None), None
        wanted = tuple(filter(None, filters.values()))
        if wanted != self.state.inputs.filters:
            self.state.request(filters=wanted)
        self._sync()

    def _complain(self, message: str) -> None:
        self.state.message = message


def _nothing(name: str) -> Condition:
    return Condition(name, choices=())


def _by_slot(filters: Sequence[Condition]) -> dict[Slot, Any]:
    seen: Counter[str] = Counter()
    slots = {}
    for condition in filters:
        slots[condition.column, seen[condition.column]] = condition
        seen[condition.column] += 1
    return slots


class _Editor(Box):
    """One condition: a range for numbers and dates, and a choice of values for the rest."""

    def __init__(
        self, change: Callable[[Condition | None], None], complain: Callable[[str], None]
    ) -> None:
        self._change, self._complain = change, complain
        self._name = Text()
        self._low, self._high = (fields.text(end, on=self._typed) for end in ("From", "To"))
        self._range = row(self._low, self._high, classes="ev-pair")
        self._values = fields.several("Is one of", on=self._chosen)
        remove = button("Remove", lambda: change(None), classes="ev-link")
        top = row(self._name, remove, classes="ev-spread")
        super().__init__(
            [top, self._range, self._values], _dom_classes=["ev-column", "ev-condition"]
        )

    def show(self, label: str, values: pd.Series, condition: Condition) -> None:
        self._column, self._dated = condition.column, values.dtype.kind == "M"
        self._name.show(label)
        ranged = values.dtype.kind in "iufM" and condition.choices is None
        set_visible(self._range, ranged)
        set_visible(self._values, not ranged)
        if ranged:
            ends = (values.min(), values.max())
            for control, end, extreme in zip(
                (self._low, self._high), (condition.low, condition.high), ends, strict=True
            ):
                example = (
                    ""
                    if pd.isna(extreme)
                    else format(extreme, "%Y-%m-%d" if self._dated else ".4g")
                )
                fields.put(control, "" if end is None else as_name(end), placeholder=example)
            return
        chosen = condition.choices or ()
        known = sorted({as_name(value) for value in values.dropna().unique()})[:_MOST_CHOICES]
        options: dict[Any, str] = {name: name for name in known}
        options |= {None: "(empty)"} if values.hasnans or None in chosen else {}
        picked = tuple(None if value is None else as_name(value) for value in chosen)
        fields.put(self._values, picked, options={name: str(name) for name in picked} | options)

    def _typed(self, _: str) -> None:
        ends: list[Any] = [control.value.strip() or None for control in (self._low, self._high)]
        for place, typed in enumerate(ends):
            if typed and not self._dated:
                if len(numbers := fields.numbers_in(typed)) != 1:
                    self._complain(f"{typed!r} is no number. Type one like -2.5 or 1000.")
                    return
                ends[place] = numbers[0]
        self._change(Condition.of(self._column, tuple(ends)))

    def _chosen(self, values: tuple) -> None:
        self._change(Condition.of(self._column, list(values)))
