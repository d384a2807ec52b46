"""The study's name, and under it what the study is and holds."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import ipywidgets as w

from evwidgets.analysis.registry import kept, title_of
from evwidgets.core.results.conditions import Condition
from evwidgets.core.support.formatting import counted
from evwidgets.data.inspection import describe
from evwidgets.data.samples.recognition import is_example_data
from evwidgets.ui import fields
from evwidgets.ui.parts import Box, Drawer, Text, button, row, set_visible
from evwidgets.ui.state import State
from evwidgets.ui.widgets.heading import Heading


class Title(Box):
    def __init__(self, state: State, drawer: Drawer, *more: w.Widget) -> None:
        self._state, self._drawer = state, drawer
        self.name = Heading(label="Title of the study", _dom_classes=["ev-title"])
        fields.heard(self.name, lambda title: state.request(title=title))
        self._mark = Text().add_class("ev-mark")
        self._link = button("", self._toggle, classes="ev-link", tooltip="What this study holds")
        under = row(self._mark, self._link, *more, classes="ev-under-title")
        super().__init__([self.name, under], _dom_classes=["ev-column", "ev-naming"])
        state.observe(self._show, "inputs")
        self._show(None)

    @cached_property
    def holdings(self) -> "Holdings":
        return Holdings(self._state, self._drawer)

    def _toggle(self) -> None:
        self._drawer.toggle("What this study holds", self.holdings)
        self.holdings.refresh()

    def _show(self, _: object) -> None:
        inputs = self._state.inputs
        given, analyses = inputs.given, len(kept(inputs.requests))
        fields.put(self.name, str(inputs.view.title))
        borrowed = given.data is not None and is_example_data(given.data)
        self._mark.show("Example" if given.are_example else "Example prices" * borrowed)
        self._link.description = f"Contents ({analyses})" if analyses else "Contents"
        set_visible(self._link, bool(analyses or inputs.filters) or not given.are_example)


class Holdings(Box):
    """Follows the document while it is in the drawer."""

    def __init__(self, state: State, drawer: Drawer) -> None:
        self._state, self._drawer = state, drawer
        super().__init__(_dom_classes=["ev-column", "ev-tight", "ev-holdings"])
        state.observe(self.refresh, "inputs")

    def refresh(self, _: object = None) -> None:
        from evwidgets.ui.controls.data_inputs import replace_children

        if self._drawer.content is not self:
            return
        inputs = self._state.inputs
        events, data, off = inputs.given.events.table, inputs.given.data, len(inputs.switched_off)
        unticked = f"; {counted(off, 'event')} unticked" * bool(off)
        lines = [
            _line("Events", "None yet" if events is None else describe(events) + unticked),
            _line("Prices", "None yet" if data is None else describe(data)),
            *(_line("Condition", str(f), partial(self._drop_filter, f)) for f in inputs.filters),
            *(
                _line("Analysis", title_of(each), partial(self._drop_analysis, each.slot))
                for each in kept(inputs.requests)
            ),
        ]
        note = Text(
            "Save, Export and Code hold all of this, with the settings of the five steps. An "
            "analysis joins the study when you open it, and follows every change.",
            tone="help",
        )
        replace_children(self, [*lines, note])

    def _drop_filter(self, condition: Condition) -> None:
        self._state.request(filters=[f for f in self._state.inputs.filters if f != condition])

    def _drop_analysis(self, slot: tuple[str, int]) -> None:
        for request in self._state.inputs.requests:
            if request.slot == slot:
                self._state.ask(replace(request, status="removed"))


def _line(kind: str, text: str, remove: Callable[[], object] | None = None) -> w.Box:
    link = (
        [button("Remove", remove, classes="ev-link", tooltip=f"Remove: {text}")] if remove else []
    )
    return row(Text(kind, tone="help"), Text(text), *link, classes="ev-holding")
