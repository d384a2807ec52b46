"""The base of the controls: they show `state.inputs`, and ask the state for changes."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import ipywidgets as w

from evwidgets.core.models.registry import is_read
from evwidgets.core.settings import OPTIONS
from evwidgets.ui import fields
from evwidgets.ui.attention import Attention
from evwidgets.ui.controls.options import control_for, menu_for
from evwidgets.ui.panel import Frame, Source
from evwidgets.ui.parts import Drawer, More, set_visible
from evwidgets.ui.shell.notice import Notice
from evwidgets.ui.state import Inputs

Menu = dict[Any, str] | None


class Step(Frame):
    """Without the app's `drawer`, a step brings its own, and shows progress and errors itself."""

    name: ClassVar[str]

    def __init__(self, source: Source = None, drawer: Drawer | None = None) -> None:
        super().__init__(source)
        self.drawer = drawer or Drawer()
        self._bound: dict[str, w.Widget] = {}
        self.fill(*self.build(), *([] if drawer else [Notice(self.state), self.drawer]))
        self.add_class("ev-step")
        Attention.of(self.state).frames.add(self)
        self.state.observe(lambda _: self._sync(), "inputs")
        self._sync()

    @staticmethod
    def summary(inputs: Inputs) -> str:
        """What is chosen, in a few words under the step's name."""
        raise NotImplementedError

    def build(self) -> Sequence[w.DOMWidget]:
        raise NotImplementedError

    def sync(self, inputs: Inputs) -> None:
        """Update whatever is not just a bound value: options, help, what is visible."""

    def control(self, name: str) -> w.Widget:
        """The control of a declared option. It shows the value, and changes it."""
        if name not in self._bound:
            self.bind(name, control_for(OPTIONS[name]))
        return self._bound[name]

    def declared(self, more: bool = False) -> list[w.Widget]:
        """The controls of the options that name this step as their place."""
        place = f"{self.name}, more" if more else self.name
        return [self.control(name) for name, entry in OPTIONS.items() if entry.place == place]

    def bind(self, name: str, control: w.Widget) -> w.Widget:
        """Make a control of the step's own show and change the option with this name."""
        self._bound[name] = control
        return fields.heard(control, lambda value: self.state.request(**{name: value}))

    def menu(self, name: str, inputs: Inputs, entries: Menu) -> Menu:
        """The entries of an option's menu, which a step may word in its own way."""
        return entries

    def more(self, build: Callable[[], Sequence[w.DOMWidget]] = tuple) -> w.Box:
        """Controls that few people need, made when they are first asked for."""
        return More(build=lambda: [*build(), *self.declared(more=True)], opened=self._sync)

    def _sync(self) -> None:
        inputs = self.state.inputs
        self.sync(inputs)
        values: dict[str, Any] = {**vars(inputs.settings), **vars(inputs.view)}
        for name, control in self._bound.items():
            entry, value = OPTIONS[name], values[name]
            shown = is_read(name, inputs.settings) and entry.applies(inputs)
            set_visible(control, shown)
            if shown:
                entries = self.menu(name, inputs, menu_for(entry, value, inputs))
                fields.put(control, value, options=entries)
