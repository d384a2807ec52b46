"""The five steps, of which one is open at a time."""

from functools import partial

from evwidgets.ui.controls.data import DataControls
from evwidgets.ui.controls.model import ModelControls
from evwidgets.ui.controls.sample import SampleControls
from evwidgets.ui.controls.step import Step
from evwidgets.ui.controls.tests import TestControls
from evwidgets.ui.controls.windows import WindowControls
from evwidgets.ui.parts import Box, Drawer, Text, button, column, set_visible, toggle_class
from evwidgets.ui.state import State

STEPS: dict[str, type[Step]] = {
    step.name: step
    for step in (DataControls, WindowControls, ModelControls, TestControls, SampleControls)
}


class Sidebar(Box):
    def __init__(self, state: State, drawer: Drawer) -> None:
        self._state, self._drawer = state, drawer
        self._open: str | None = None
        self.steps: dict[str, Step] = {}
        self._summaries = {name: Text(tone="help") for name in STEPS}
        self._sections = {
            name: column(
                button(f"{number}  {name}", partial(self.toggle, name), classes="ev-step-name"),
                self._summaries[name],
                classes="ev-section",
            )
            for number, name in enumerate(STEPS, 1)
        }
        super().__init__(list(self._sections.values()), _dom_classes=["ev-sidebar"])
        state.observe(self._summarize, "inputs")
        self._summarize(None)
        self.toggle("Windows")

    def show(self, name: str) -> None:
        if self._open != name:
            self.toggle(name)

    def toggle(self, name: str) -> None:
        self._open = None if self._open == name else name
        if name not in self.steps:
            self.steps[name] = STEPS[name](self._state, self._drawer)
            self._sections[name].children += (self.steps[name],)
        for other, step in self.steps.items():
            set_visible(step, other == self._open)
            toggle_class(self._sections[other], "ev-open", other == self._open)

    def _summarize(self, _: object) -> None:
        for name, step in STEPS.items():
            self._summaries[name].show(step.summary(self._state.inputs))
